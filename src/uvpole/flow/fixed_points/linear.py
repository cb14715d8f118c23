"""Dense linear algebra over any field. A matrix is the list of its columns."""

from collections.abc import Sequence
from typing import Generic, cast

from flint import fmpq, fmpq_mat, nmod_mat

from uvpole.flow.fixed_points.scalars import Element

_PRIME = 2**61 - 1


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


def _lifted(columns: Sequence[Sequence[fmpq]]) -> tuple[int, list[list[fmpq]]] | None:
    """Choose the pivots modulo a prime, and solve by p-adic lifting. An unlucky prime gives None."""
    residues = [
        [int(x.p % _PRIME) * pow(int(x.q), _PRIME - 2, _PRIME) % _PRIME for x in own] for own in columns
    ]
    echelon = nmod_mat(residues, _PRIME).transpose().rref()[0].tolist()
    rank = next((n for n, row in enumerate(echelon) if not int(row[n])), len(echelon))
    pivots = nmod_mat(residues[:rank], _PRIME).rref()[0].tolist()
    rows = [next(n for n, x in enumerate(own) if int(x)) for own in pivots]
    end = len(columns) if rank == len(echelon) else rank + 1
    square, others = (
        fmpq_mat([[x[n] for x in part] for n in rows]) for part in (columns[:rank], columns[rank:end])
    )
    weights = square.solve(others, "dixon").transpose()
    if rank < len(echelon) and weights * fmpq_mat(list(map(list, columns[:rank]))) != fmpq_mat(
        [list(columns[rank])]
    ):
        return None
    return rank, weights.tolist()


def in_first_columns(columns: Sequence[Sequence[Element]], one: Element) -> tuple[int, list[list[Element]]]:
    """Return how many columns precede the first that depends on the earlier, and the weights that give it.

    If those span the whole space, the weights of all later columns follow.
    """
    if isinstance(one, fmpq) and (found := _lifted(cast(list[list[fmpq]], columns))):
        return cast(tuple[int, list[list[Element]]], found)
    space = ColumnSpace(one)
    while not space.kernel:
        space.add(columns[space.rank])
    return space.rank, [space.solve(column)[: space.rank] for column in columns[space.rank :]]
