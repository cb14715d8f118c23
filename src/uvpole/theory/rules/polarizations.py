"""The vectors that stand in the Lorentz slots of a leg.

Leg j has one vector ej in all its slots if they are symmetric, and else the wedge product of ej, ej_1, ...
Such products span all tensors of their symmetry, so a vertex is known from its values on them.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence

from flint import fmpq

from uvpole.algebra.atoms import permutation_sign
from uvpole.algebra.ring import Ring
from uvpole.algebra.substitution import polarized
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.theory.model.fields import Field


def polarization(leg: int) -> str:
    return f"e{leg + 1}"


def _in_slot(vector: str, slot: int) -> str:
    return f"{vector}_{slot}" if slot else vector


def polarizations(leg: int, field: Field) -> list[str]:
    """Return a leg's different vectors."""
    count = field.rank if field.antisymmetric else min(field.rank, 1)
    return [_in_slot(polarization(leg), slot) for slot in range(count)]


@functools.lru_cache(maxsize=1 << 12)
def polarizations_in(ring: Ring, leg: int) -> tuple[str, ...]:
    """Return those of a leg's vectors that a ring has."""
    names = (_in_slot(polarization(leg), slot) for slot in itertools.count())
    return tuple(itertools.takewhile(ring.dot_at.__contains__, names))


def renumbered(ring: Ring, numbers: Mapping[int, int]) -> dict[str, dict[str, int]]:
    """Return the substitution that gives the vectors of some legs in a ring their new numbers."""
    return {
        vector: {_in_slot(polarization(new), slot): 1}
        for old, new in numbers.items()
        for slot, vector in enumerate(polarizations_in(ring, old))
    }


def symmetrized_product(ring: Ring, vectors: Sequence[str], labels: Sequence[str], *, odd: bool) -> Tensor:
    """Return the symmetric part of v1[a1] v2[a2] ... or, if `odd`, the antisymmetric one."""
    parts = (
        product(ring, (Tensor.dot(ring, vectors[n], label) for n, label in zip(order, labels, strict=True)))
        * (permutation_sign(order) if odd else 1)
        for order in itertools.permutations(range(len(labels)))
    )
    return total(parts) * fmpq(1, math.factorial(len(labels)))


def in_slots(ring: Ring, leg: int, field: Field, labels: Sequence[str]) -> list[Tensor]:
    """Return the factors of a leg's polarization tensor, with these indices."""
    if field.antisymmetric:
        return [symmetrized_product(ring, polarizations(leg, field), labels, odd=True)]
    return [Tensor.dot(ring, polarization(leg), label) for label in labels]


def with_indices(tensor: Tensor, vector: str, indices: list[str]) -> Tensor:
    """Take a polarization out of a tensor, leaving indices of its symmetry. `vector` is its first."""
    second = _in_slot(vector, 1)
    wedge = second in tensor.ring.dot_at and second in tensor.used()[0]
    for slot, label in enumerate(indices):
        tensor = polarized(tensor, _in_slot(vector, slot * wedge), label)
    return tensor if wedge or len(indices) < 2 else tensor * fmpq(1, math.factorial(len(indices)))
