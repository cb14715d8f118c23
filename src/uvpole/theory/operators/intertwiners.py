"""The invariant tensors that lead from one field's representations to equivalent ones of another."""

from typing import NamedTuple, TypeAlias

from uvpole.theory.model.fields import ADJOINT, ANTIFUNDAMENTAL, ANTISYMMETRIC, SYMMETRIC, Field, Group
from uvpole.theory.model.representations import representations_of
from uvpole.theory.operators.monomials import Factors, TensorFactor

_Indices: TypeAlias = list[str]


class Intertwiner(NamedTuple):
    """The indices of two fields, and the tensors by which the second transforms as the first.

    Between a field and its own conjugate, they may be an `antisymmetric` matrix.
    """

    first: _Indices
    second: _Indices
    tensors: Factors = ()
    antisymmetric: bool = False


class _Shape(NamedTuple):
    """A representation. One slot counts as antisymmetric, and a singlet has none."""

    kind: str = ANTISYMMETRIC
    rank: int = 0
    lower: bool = False


def _shapes(field: Field) -> dict[Group, _Shape]:
    return {
        x.group: _Shape(
            x.kind if x.kind in (ADJOINT, SYMMETRIC) else ANTISYMMETRIC,
            len(x.slots),
            x.is_complex and field.barred != (x.kind == ANTIFUNDAMENTAL),
        )
        for x in representations_of(field)
    }


def _of_group(group: Group, first: _Shape, second: _Shape, stem: str) -> Intertwiner | None:
    own, other = ([f"{stem}{side}{n}" for n in range(x.rank)] for side, x in (("a", first), ("b", second)))
    if first == second:
        return Intertwiner(own, own)

    def epsilon(*indices: str) -> TensorFactor:
        return TensorFactor("epsilon", indices, group)

    unitary, size = group.family == "SU", int(group.size) if group.size.isdigit() else -1
    if ADJOINT in (first.kind, second.kind):
        (adjoint,), slots, shape = (own, other, second) if first.kind == ADJOINT else (other, own, first)
        if group.orthogonal and shape[:2] == (ANTISYMMETRIC, 2):
            return Intertwiner(own, other, (TensorFactor("T", (adjoint, *slots), group),))
        if unitary and size == 2 and shape[:2] == (SYMMETRIC, 2):
            upper = shape.lower != (shape is first)  # the side that the tensors have at these slots
            pair = (slots[0], stem) if upper else (stem, slots[0])
            return Intertwiner(
                own, other, (TensorFactor("T", (adjoint, *pair), group), epsilon(stem, slots[1]))
            )
    elif unitary and first.kind == second.kind == ANTISYMMETRIC:
        if {first.rank, second.rank} <= {0, size}:
            return Intertwiner(own, other, tuple(epsilon(*each) for each in (own, other) if each))
        if first.lower != second.lower and first.rank + second.rank == size:
            return Intertwiner(own, other, (epsilon(*own, *other),), first.rank * second.rank % 2 == 1)
    elif unitary and size == 2 and first[:2] == second[:2]:
        return Intertwiner(own, other, tuple(map(epsilon, own, other)), first.rank % 2 == 1)
    return None


def intertwiner(first: Field, second: Field) -> Intertwiner | None:
    """Return what makes the second field transform as the first under the non-abelian groups, if anything."""
    own, other, parts = _shapes(first), _shapes(second), {}
    for n, group in enumerate(own | other):
        if not (part := _of_group(group, own.get(group, _Shape()), other.get(group, _Shape()), f"g{n}")):
            return None
        parts[group] = part
    return Intertwiner(
        [name for group in own for name in parts[group].first],
        [name for group in other for name in parts[group].second],
        tuple(tensor for part in parts.values() for tensor in part.tensors),
        sum(part.antisymmetric for part in parts.values()) % 2 == 1,
    )


def conjugated(tensors: Factors) -> Factors:
    """Return the complex conjugates. The generators are Hermitian, and the other tensors real."""
    return tuple(
        x._replace(indices=(x.indices[0], *x.indices[:0:-1])) if x.name == "T" else x for x in tensors
    )
