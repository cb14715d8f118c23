"""Invariant tensors of groups as the constant tensors in which results are written, and back."""

import itertools
from collections.abc import Iterator, Sequence

from flint import fmpq

from uvpole.algebra.atoms import SYMMETRIC, Atom, Atoms, Head, canonical, is_dummy, side_by_side
from uvpole.algebra.color import invariant
from uvpole.algebra.group_marks import ADJOINT, GroupIndices, MarkedGroup, separated_groups
from uvpole.algebra.projectors import CONJUGATE_EPSILON, EPSILON
from uvpole.algebra.ring import Ring, index
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure
from uvpole.algebra.tensor import Tensor, Terms, product, total, with_atoms

COLOR = MarkedGroup("").name
UNCLEAR = "unclear color"  # the group of a delta that may be adjoint or fundamental
_SHOWN_AS = {ADJOINT_DELTA: DELTA, CONJUGATE_EPSILON: EPSILON}
_DSYM = Head("dsym", SYMMETRIC)


def _trace(ring: Ring, size: str, adjoints: Sequence[str]) -> Tensor:
    links = [index(f"link {n}") for n in (*range(len(adjoints)), 0)]
    generators = (invariant("T", COLOR, size, a, *links[n : n + 2]) for n, a in enumerate(adjoints))
    return product(ring, (Tensor.atom(ring, atom) for atom in generators))


def color_tensor(ring: Ring, name: str, size: str, kind: str, labels: Sequence[str]) -> Tensor:
    """Return T, f, dsym or delta of SU(size), not yet reduced. `kind` is that of its first index."""
    if name == _DSYM.name:  # 2 tr(T[a] {T[b], T[c]})
        return (_trace(ring, size, labels) + _trace(ring, size, labels[::-1])) * 2
    name = ADJOINT_DELTA if name == DELTA and kind == ADJOINT else name
    return Tensor.atom(ring, invariant(name, COLOR if kind else UNCLEAR, size, *labels))


def _without_triple_traces(color: Atoms) -> Iterator[tuple[fmpq, int, Atoms]]:
    """tr(T[a] T[b] T[c]) = (dsym[a,b,c] + i f[a,b,c])/4. Yields a number, a power of i, and atoms."""
    for cycle in itertools.permutations([atom for atom in color if atom.head.name == "T"], 3):
        if all(a.slots[2] == b.slots[1] for a, b in itertools.pairwise((*cycle, cycle[0]))):
            adjoints = tuple(atom.slots[0] for atom in cycle)
            for number, phase, rest in _without_triple_traces(tuple(x for x in color if x not in cycle)):
                yield number / 4, phase, (Atom(_DSYM, adjoints), *rest)
                yield number / 4, phase + 1, (invariant("f", COLOR, "", *adjoints), *rest)
            return
    yield fmpq(1), 0, color


def as_constants(tensor: Tensor, *, dsym: bool = False) -> Tensor:
    """Write the invariant tensors of groups, and the couplings with slots, as constant tensors.

    With `dsym`, that stands for the traces of three generators.
    """
    if not any(structure.color for structure in tensor.structures()):
        return tensor
    opened = {slot for s in tensor.terms for atom in s.color for slot in atom.slots if not is_dummy(slot)}
    tensor = tensor.to(tensor.ring.extended(opened))

    def terms() -> Terms:
        for (imaginary, atoms, given), poly in tensor.terms.items():
            for number, phase, color in _without_triple_traces(given) if dsym else [(fmpq(1), 0, given)]:
                plain = tuple(Atom(Head(_SHOWN_AS.get(x.name, x.name), x.symmetry), y) for x, y in color)
                half_turns, phase = divmod(phase + imaginary, 2)
                factor = -number if half_turns % 2 else number
                yield from with_atoms(
                    Structure(bool(phase)),
                    tuple(itertools.chain(*side_by_side(atoms, plain))),
                    poly if factor == 1 else poly * factor,
                )

    return tensor.with_terms(terms(), tensor.indices | opened)


def as_invariants(tensor: Tensor, size: str, opened: GroupIndices) -> Tensor | None:
    """Undo `as_constants` for SU(size), unless one of its indices stands on something else too."""
    ring, parts = tensor.ring, dict[Atoms, Tensor]()
    indices, values = tensor.indices - opened.keys(), dict[Atoms, Tensor]()
    if not tensor.in_polynomials()[0].isdisjoint(opened):
        return None
    for (imaginary, atoms, _), poly in tensor.terms.items():
        own, others, found = separated_groups(atoms, opened)
        if any(x in found for atom in others for x in atom.slots) or any(x.head.name == EPSILON for x in own):
            return None
        if own not in values:
            names = {label: index(label) for label in found if is_dummy(label)}
            factors = (
                color_tensor(ring, x.head.name, size, found[x.slots[0]].kind, x.renamed(names).slots)
                for x in own
            )
            values[own], parts[own] = product(ring, factors), Tensor(ring, {}, indices)
        sign, form = canonical(others)
        parts[own].terms[Structure(imaginary, form)] = poly * sign
    return total((parts[own] * values[own] for own in parts), ring).over(tensor.denominator)


def has_unclear_trace(tensor: Tensor) -> bool:
    return any(x.head.group == UNCLEAR and is_dummy(x.slots[0]) for s in tensor.terms for x in s.color)
