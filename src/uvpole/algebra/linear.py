"""Sparse linear algebra over rational functions, and inverses by the minimal polynomial."""

from collections.abc import Callable, Hashable, Mapping
from typing import Generic, TypeAlias, TypeVar

from uvpole.algebra.ring import ring_of
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, total

Key = TypeVar("Key", bound=Hashable)
Name = TypeVar("Name", bound=Hashable)
Vector: TypeAlias = dict[Key, Tensor]  # its non-zero entries, which are real scalars


def added(vector: Mapping[Key, Tensor], other: Mapping[Key, Tensor], factor: Tensor) -> Vector[Key]:
    """Return vector + factor * other."""
    result = dict(vector)
    for key, entry in other.items():
        term = entry * factor
        result[key] = (result[key] + term if key in result else term).cancelled()
        if not result[key]:
            del result[key]
    return result


class Span(Generic[Key, Name]):
    """The span of named vectors, kept in echelon form. `pivot` picks the entry that a vector removes."""

    def __init__(self, pivot: Callable[[Vector[Key]], Key]) -> None:
        self._pivot = pivot
        self._rows: list[tuple[Key, Vector[Key], Vector[Name]]] = []

    @property
    def pivots(self) -> list[Key]:
        return [key for key, _, _ in self._rows]

    def split(self, vector: Mapping[Key, Tensor]) -> tuple[Vector[Name], Vector[Key]]:
        """Write a vector as a combination of the named ones, plus a remainder without pivots."""
        combination: Vector[Name] = {}
        rest = dict(vector)
        for key, row, origin in self._rows:
            if key in rest:
                combination = added(combination, origin, rest[key])
                rest = added(rest, row, -rest[key])
        return combination, rest

    def add(self, name: Name, vector: Mapping[Key, Tensor]) -> Vector[Name] | None:
        """Take in a vector. If it adds nothing, return the combination that it equals."""
        return self.add_sum({name: Tensor.of(ring_of(), 1)}, vector)

    def add_sum(self, weights: Vector[Name], vector: Mapping[Key, Tensor]) -> Vector[Name] | None:
        """Like `add`, for a vector that is a weighted sum of named ones."""
        combination, rest = self.split(vector)
        if not rest:
            return combination
        key = self._pivot(rest)
        scale = reciprocal(rest[key])
        origin = added(added({}, weights, scale), combination, -scale)
        self._rows.append((key, added({}, rest, scale), origin))
        return None


def simplest(vector: Vector[Key]) -> Key:
    """Pick the pivot that makes the least work."""
    return min(vector, key=lambda key: len(vector[key]) + len(vector[key].denominator))


def _entries(matrix: Mapping[Key, Tensor]) -> Vector[Hashable]:
    """Return the scalar coefficients of everything that carries an index or a structure."""
    entries: Vector[Hashable] = {}
    for key, tensor in matrix.items():
        ring = tensor.ring
        variables = sorted(ring.weights(tensor.indices))
        for structure, poly in tensor.terms.items():
            for powers, part in ring.collect(poly, variables).items():
                entries[key, structure, powers] = Tensor.of(ring, part).over(tensor.denominator)
    return entries


def inverse(
    unit: Mapping[Key, Tensor], times: Callable[[Mapping[Key, Tensor]], Mapping[Key, Tensor]], most: int = 64
) -> dict[Key, Tensor] | None:
    """Invert the matrix X by which `times` multiplies, or return None if it is singular.

    The first relation X^n = c_0 + c_1 X + ... gives 1/X = (X^(n-1) - c_1 - c_2 X - ...)/c_0.
    The search ends at n = `most`.
    """
    span: Span[Hashable, int] = Span(simplest)
    powers = [unit]
    while (relation := span.add(len(powers) - 1, _entries(powers[-1]))) is None and len(powers) <= most:
        powers.append(times(powers[-1]))
    if not relation or 0 not in relation:
        return None
    scale = reciprocal(relation.pop(0))
    parts = [(powers[-2], scale)] + [(powers[n - 1], -scale * c) for n, c in relation.items()]
    keys = dict.fromkeys(key for power, _ in parts for key in power)
    sums = {key: total(power[key] * c for power, c in parts if key in power).cancelled() for key in keys}
    return {key: tensor for key, tensor in sums.items() if tensor}
