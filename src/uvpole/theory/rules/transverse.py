"""The part of a two-leg vertex that transverse and traceless polarizations see."""

import itertools

from uvpole.algebra.atoms import Atom, permutation_sign
from uvpole.algebra.structure import is_chain
from uvpole.algebra.tensor import Tensor, Terms, with_atoms
from uvpole.theory.model.fields import Field
from uvpole.theory.rules.polarizations import polarizations
from uvpole.theory.rules.waves import spinor


def is_longitudinal(vertex: Tensor, first: Field, second: Field) -> bool:
    """Say whether a vertex holds its fields only through their divergences, traces and gamma-traces.

    Where gamma[mu] psi[mu] = 0, the antisymmetric product of slash(e1), n matrices and slash(e2) is
    -(-1)^n e1.e2 times that of the n matrices.
    """
    ring, left, right = vertex.ring, polarizations(0, first), polarizations(1, second)
    own = {*left, *right}
    crossed = {ring.dot_at[a][b] for a, b in itertools.product(left, right)}
    zero: dict[str | int, int] = {n: 0 for a in own for n in ring.dot_at[a].values() if n not in crossed}

    def terms() -> Terms:
        for structure, poly in vertex.terms.items():
            held = [atom for atom in structure.atoms if own.intersection(atom.slots)]
            if not held:
                yield structure, poly.subs(zero)
            elif is_chain(held[0]) and len(own) == 2 and own <= set(held[0].slots):
                head, slots = held[0]
                a, b = (*left, *right) if head.left == spinor(0, first) else (*right, *left)
                rest = tuple(slot for slot in slots if slot not in own)
                sign = permutation_sign([slots.index(x) for x in (a, *rest, b)]) * (-1) ** (len(rest) + 1)
                atoms = tuple(Atom(head, rest) if x is held[0] else x for x in structure.atoms)
                yield from with_atoms(structure, atoms, poly.subs(zero) * ring.dot(a, b) * sign)

    return not any(vertex.with_terms(terms()).terms.values())
