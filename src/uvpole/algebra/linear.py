"""Sparse linear algebra over rational functions, and inverses by the minimal polynomial."""

import heapq
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from uvpole.algebra.ring import Poly, Ring, ring_of
from uvpole.algebra.structure import UNIT
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, common_ring, total

Key = TypeVar("Key", bound=Hashable)
Name = TypeVar("Name", bound=Hashable)
Vector: TypeAlias = dict[Key, Tensor]  # its non-zero entries, which are real scalars


def _fraction(scalar: Tensor, ring: Ring) -> tuple[Poly, Poly]:
    above = scalar.terms.get(UNIT, ring.zero)
    if len(scalar.terms) != bool(above):
        raise TypeError("an entry of a vector is not a real scalar")
    if scalar.ring is ring:
        return above, scalar.denominator
    return ring.adopt(above), ring.adopt(scalar.denominator)


def _add(vector: Vector[Key], other: Mapping[Key, Tensor], factor: Tensor) -> None:
    """Add factor * other to a vector, by a/b + (c/e) (x/y) = (a e y + b c x)/(b e y)."""
    ring = common_ring([*(vector[key] for key in other if key in vector), *other.values(), factor])
    x, y = _fraction(factor, ring)
    for key, entry in other.items():
        c, e = _fraction(entry, ring)
        above, below = c * x, e if y.is_one() else e * y
        if key in vector:
            a, b = _fraction(vector[key], ring)
            above, below = (a + above, b) if b == below else (a * below + b * above, b * below)
        if above and (value := Tensor(ring, {UNIT: above}, denominator=below).cancelled()):
            vector[key] = value
        else:
            vector.pop(key, None)


def added(vector: Mapping[Key, Tensor], other: Mapping[Key, Tensor], factor: Tensor) -> Vector[Key]:
    """Return vector + factor * other."""
    result = dict(vector)
    _add(result, other, factor)
    return result


def combination(terms: Iterable[tuple[Mapping[Key, Tensor], Tensor]]) -> Vector[Key]:
    """Return the sum of some vectors times their factors."""
    result: Vector[Key] = {}
    for vector, factor in terms:
        _add(result, vector, factor)
    return result


@dataclass(frozen=True)
class _Row(Generic[Key, Name]):
    """entries = scale * (the named vectors times `weights`, minus earlier rows times `removed`)."""

    pivot: Key
    entries: Vector[Key]
    scale: Tensor
    weights: Vector[Name]
    removed: Vector[int]


class Span(Generic[Key, Name]):
    """The span of named vectors, kept in echelon form. `pivot` picks the entry that a vector removes."""

    def __init__(self, pivot: Callable[[Vector[Key]], Key]) -> None:
        self._pivot = pivot
        self._rows: list[_Row[Key, Name]] = []
        self._numbers: dict[Key, int] = {}  # of the rows, by their pivots
        self._origins: list[Vector[Name]] = []  # the rows in the named vectors, as far as needed

    @property
    def pivots(self) -> list[Key]:
        return [row.pivot for row in self._rows]

    @property
    def last_pivot(self) -> Key:
        return self._rows[-1].pivot

    def _reduced(self, vector: Mapping[Key, Tensor]) -> tuple[Vector[int], Vector[Key]]:
        """Write a vector as a combination of the rows, plus a remainder without pivots."""
        removed, rest = dict[int, Tensor](), dict(vector)
        for key in [key for key, entry in rest.items() if entry.ring.relations]:
            if value := rest.pop(key).cancelled():  # it may vanish by a relation between exact constants
                rest[key] = value
        todo = sorted(map(self._numbers.__getitem__, filter(self._numbers.__contains__, rest)))
        while todo:
            row = self._rows[n := heapq.heappop(todo)]
            if row.pivot in rest:
                removed[n] = rest[row.pivot]
                for key in row.entries:
                    if key not in rest and key in self._numbers:
                        heapq.heappush(todo, self._numbers[key])
                _add(rest, row.entries, -removed[n])
        return removed, rest

    def _named(self, rows: Vector[int]) -> Vector[Name]:
        """Write a combination of rows in the named vectors."""
        for row in self._rows[len(self._origins) : max(rows, default=-1) + 1]:
            self._origins.append(
                added(added({}, row.weights, row.scale), self._named(row.removed), -row.scale)
            )
        return combination((self._origins[n], factor) for n, factor in rows.items())

    def remainder(self, vector: Mapping[Key, Tensor]) -> Vector[Key]:
        """Return what is left of a vector without pivots."""
        return self._reduced(vector)[1]

    def split(self, vector: Mapping[Key, Tensor]) -> tuple[Vector[Name], Vector[Key]]:
        """Write a vector as a combination of the named ones, plus its remainder."""
        removed, rest = self._reduced(vector)
        return self._named(removed), rest

    def add(self, name: Name, vector: Mapping[Key, Tensor]) -> Vector[Name] | None:
        """Take in a vector. If it adds nothing, return the combination that it equals."""
        return None if self.add_sum({name: Tensor.of(ring_of(), 1)}, vector) else self.split(vector)[0]

    def add_sum(self, weights: Vector[Name], vector: Mapping[Key, Tensor]) -> bool:
        """Take in a vector that is a weighted sum of named ones, and say whether it adds anything."""
        removed, rest = self._reduced(vector)
        if rest:
            key = self._pivot(rest)
            scale = reciprocal(rest[key])
            self._numbers[key] = len(self._rows)
            self._rows.append(_Row(key, added({}, rest, scale), scale, weights, removed))
        return bool(rest)


def simplest(vector: Vector[Key]) -> Key:
    """Pick the pivot that makes the least work."""
    return min(vector, key=lambda key: len(vector[key]) + len(vector[key].denominator))


def entries_of(matrix: Mapping[Key, Tensor], vectors: Iterable[str] = ()) -> Vector[Hashable]:
    """Return the scalar coefficients of everything with an index, a structure or one of some `vectors`."""
    entries: Vector[Hashable] = {}
    for key, tensor in matrix.items():
        ring = tensor.ring
        variables = sorted(ring.weights({*tensor.indices, *vectors}))
        for structure, poly in tensor.terms.items():
            for powers, part in ring.collect(poly, variables).items():
                entries[key, structure, powers] = Tensor.of(ring, part).over(tensor.denominator)
    return entries


def inverse(
    unit: Mapping[Key, Tensor],
    times: Callable[[Mapping[Key, Tensor]], Mapping[Key, Tensor]],
    most: int = 64,
    entries: Callable[[Mapping[Key, Tensor]], Vector[Hashable]] = entries_of,
) -> dict[Key, Tensor] | None:
    """Invert the matrix X by which `times` multiplies, or return None if it is singular.

    The first relation X^n = c_0 + c_1 X + ... gives 1/X = (X^(n-1) - c_1 - c_2 X - ...)/c_0.
    The search ends at n = `most`. Relations are those among the `entries` of the powers.
    """
    span: Span[Hashable, int] = Span(simplest)
    powers = [unit]
    while (relation := span.add(len(powers) - 1, entries(powers[-1]))) is None and len(powers) <= most:
        powers.append(times(powers[-1]))
    if not relation or 0 not in relation:
        return None
    scale = reciprocal(relation.pop(0))
    parts = [(powers[-2], scale)] + [(powers[n - 1], -scale * c) for n, c in relation.items()]
    keys = dict.fromkeys(key for power, _ in parts for key in power)
    sums = {key: total(power[key] * c for power, c in parts if key in power).cancelled() for key in keys}
    return {key: tensor for key, tensor in sums.items() if tensor}
