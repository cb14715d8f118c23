"""The identities of exactly d0 dimensions that bring a result to its basis of Dirac matrices."""

import functools
import itertools
from collections.abc import Iterator

from flint import fmpq

from uvpole.algebra.atoms import LEVI, Atom, Atoms, dummy, is_dummy, permutation_sign
from uvpole.algebra.group_marks import marks_in
from uvpole.algebra.ring import DIMENSION, Poly, Ring, is_index, ring_of
from uvpole.algebra.structure import Structure, chain, contracted, is_chain
from uvpole.algebra.tensor import NO_INDICES, Tensor, Terms, gathered, structurewise


def _dual(atom: Atom, position: int) -> tuple[fmpq, Atoms] | None:
    """Return (c, atoms) if a chain is outside the sixteen basis matrices and equals i c atoms."""
    head, slots = atom
    a, b = dummy(900 + 2 * position), dummy(901 + 2 * position)
    flipped = head._replace(five=not head.five)
    if len(slots) == 4:  # gamma[mu,nu,rho,sigma] = i levi[mu,nu,rho,sigma] gamma5
        return fmpq(1), (Atom(LEVI, slots), Atom(flipped, ()))
    if len(slots) == 3:  # gamma[mu,nu,rho] = -i levi[mu,nu,rho,a] gamma[a] gamma5
        return fmpq(-1), (Atom(LEVI, (*slots, a)), Atom(flipped, (a,)))
    if len(slots) == 2 and head.five:  # gamma[mu,nu] gamma5 = -i/2 levi[mu,nu,a,b] gamma[a,b]
        return fmpq(-1, 2), (Atom(LEVI, (*slots, a, b)), Atom(flipped, (a, b)))
    return None


def _one_levi(ring: Ring, atoms: Atoms) -> Iterator[tuple[Poly, Atoms]]:
    """Use levi[a,b,c,e] levi[m,n,r,s] = -det(eta) until at most one is left."""
    levis = [n for n, atom in enumerate(atoms) if atom.head == LEVI]
    if len(levis) < 2:
        yield contracted(ring, atoms, ())
        return
    first, second = max(
        itertools.combinations(levis, 2),
        key=lambda pair: len(set(atoms[pair[0]].slots) & set(atoms[pair[1]].slots)),
    )
    others = tuple(atom for n, atom in enumerate(atoms) if n not in (first, second))
    for order in itertools.permutations(range(4)):
        pairs = tuple((a, atoms[second].slots[k]) for a, k in zip(atoms[first].slots, order, strict=True))
        factor, rest = contracted(ring, others, pairs)
        if factor:
            for more, reduced in _one_levi(ring, rest):
                yield factor * more * -permutation_sign(order), reduced


def is_epsilon_of_group(atom: Atom) -> bool:
    """Say whether a constant tensor is the epsilon of SU(n) in a result, whose slots d0 does not limit."""
    indices = all(is_index(slot) or is_dummy(slot) for slot in atom.slots)
    return atom.head.name == "epsilon" and atom.head.symmetry < 0 and indices


@functools.lru_cache(maxsize=1 << 14)
def _reduced(
    dimension: int, imaginary: bool, given: Atoms, of_groups: frozenset[str]
) -> dict[Structure, Poly]:
    """Return the terms of some atoms, in the ring of their own vectors. d0 limits no index `of_groups`."""
    long = (x for x in given if x.head.symmetry < 0 and len(x.slots) > dimension)
    if any(not is_epsilon_of_group(x) and of_groups.isdisjoint(x.slots) for x in long):
        return {}
    ring = ring_of((slot for atom in given for slot in atom.slots if not is_dummy(slot)), (), dimension)
    number, phase, atoms = fmpq(1), int(imaginary), list[Atom]()
    for position, atom in enumerate(given):
        dual = _dual(atom, position) if is_chain(atom) and ring.dimension == 4 else None
        if dual:
            number, phase = number * dual[0], phase + 1
            atoms += (part for part in dual[1] if part != chain())  # the unit matrix is never an atom
        else:
            atoms.append(Atom(LEVI, atom.slots) if atom.head.name == LEVI.name else atom)
    number = -number if phase % 4 > 1 else number
    terms = ((Structure(phase % 2 == 1, form), factor) for factor, form in _one_levi(ring, tuple(atoms)))
    values = {key: poly.subs({DIMENSION: dimension}) * number for key, poly in gathered(ring, terms).items()}
    return {key: poly for key, poly in values.items() if poly}


@structurewise
def in_basis(tensor: Tensor) -> Tensor:
    """Drop what is antisymmetric in more than d0 slots.

    In four dimensions, also keep only the sixteen basis matrices and at most one levi in a term.
    """

    def terms() -> Terms:
        ring = tensor.ring
        of_groups = frozenset(label for label, _ in marks_in(ring)) if ring.dimension == 2 else NO_INDICES
        for (imaginary, atoms, color), poly in tensor.terms.items():
            for (phase, form, _), factor in _reduced(ring.dimension, imaginary, atoms, of_groups).items():
                yield Structure(phase, form, color), poly if factor.is_one() else poly * ring.adopt(factor)

    return tensor.with_terms(terms())
