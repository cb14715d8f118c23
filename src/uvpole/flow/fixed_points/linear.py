"""Dense linear algebra over any field. A matrix is the list of its columns."""

from collections.abc import Sequence
from typing import Generic

from uvpole.flow.fixed_points.scalars import Element


def combined(
    columns: Sequence[Sequence[Element]], weights: Sequence[Element], zero: Element
) -> list[Element]:
    """Return a matrix times a vector."""
    found = [zero] * len(columns[0])
    for column, weight in zip(columns, weights, strict=True):
        if weight:
            found = [x + y * weight if y else x for x, y in zip(found, column, strict=True)]
    return found


class ColumnSpace(Generic[Element]):
    """Columns in echelon form. Each is kept with the weights that make it from those that were added."""

    def __init__(self, one: Element, columns: Sequence[Sequence[Element]] = ()) -> None:
        self._one, self._zero, self._count = one, one - one, 0
        self._pivots: list[tuple[int, list[Element]]] = []
        self.kernel: list[list[Element]] = []  # each vector ends at the column that depends on the earlier
        for column in columns:
            self.add(column)

    @property
    def rank(self) -> int:
        return len(self._pivots)

    def _reduced(self, column: Sequence[Element]) -> list[Element]:
        """Return what is left of a column, followed by minus the weights that were taken off."""
        rest = [*column, *[self._zero] * self._count]
        for at, pivot in self._pivots:
            if factor := rest[at]:
                rest[: len(pivot)] = [x - y * factor if y else x for x, y in zip(rest, pivot, strict=False)]
        return rest

    def add(self, column: Sequence[Element]) -> None:
        rest = [*self._reduced(column), self._one]
        self._count += 1
        if (at := next((n for n in range(len(column)) if rest[n]), None)) is None:
            self.kernel.append(rest[len(column) :])
        else:
            inverse = self._one / rest[at]
            self._pivots.append((at, [x * inverse for x in rest]))

    def solve(self, target: Sequence[Element]) -> list[Element]:
        """Return weights of the columns that give a vector, which must lie in their span."""
        return [self._zero - x for x in self._reduced(target)[len(target) :]]
