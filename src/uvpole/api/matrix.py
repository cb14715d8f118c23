"""The anomalous-dimension matrix as a result. This module is imported on demand, since it needs NumPy."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uvpole.api.expression import SHOWN_TERMS, Expression
from uvpole.api.renormalization import ValuesSource
from uvpole.api.result import Result
from uvpole.api.values import values_in
from uvpole.errors import refusal
from uvpole.flow.beta import Numerical
from uvpole.flow.coefficients import wilson_coefficients
from uvpole.flow.matrix import matrix_at
from uvpole.flow.points import GivenValue
from uvpole.formats.documents.flavour import marked
from uvpole.formats.documents.matrix import (
    EntryValues,
    by_rows,
    matrix_document,
    matrix_formula,
    matrix_indices,
)
from uvpole.formats.documents.renormalization import Calculation
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.matrix import MatrixEntry, matrix_entries
from uvpole.theory.renormalization.running import Running


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class AnomalousMatrix(Result):
    """d beta(row)/d column is the sum over L of `matrix[row][column][L]`/(4 pi)^(L d0/2)."""

    _asked: Calculation
    _running: Running
    _entries: Sequence[MatrixEntry]
    _values: EntryValues = None

    @property
    def matrix(self) -> dict[str, dict[str, Mapping[int, Expression | Numerical]]]:
        """The entries, zeros included: expressions, or after `at` numbers and NumPy arrays."""
        if self._values is not None:
            return by_rows(self._entries, copy.deepcopy(self._values))
        cells = ({loops: Expression(x) for loops, x in each.orders.items()} for each in self._entries)
        return by_rows(self._entries, cells)

    @property
    def indices(self) -> dict[str, list[str]]:
        """The open flavour indices of each row, and under "row,column" those of each entry, in order."""
        return matrix_indices(self._asked, self._entries)

    @property
    def warnings(self) -> list[str]:
        """The choices that the beta functions depend on, each with the parameters that it affects."""
        return list(self._running.warnings)

    def at(self, values: ValuesSource | Sequence[ValuesSource]) -> "AnomalousMatrix":
        """Evaluate at a point: a mapping, a values file, the name of bundled values, or a list of those."""
        return self._at(values_in(values, self._asked.model))

    def _at(self, given: Mapping[str, GivenValue]) -> "AnomalousMatrix":
        found = matrix_at(self._asked.model, self._running.parameters, self._entries, given)
        return replace(self, _values=found)

    def _document(self, format_name: str) -> Iterator[str]:
        note = "operators that the Lagrangian lacks are generated too, and have no row; beta lists them"
        notes = [note] * any(self._running.generated.values())
        return matrix_document(self._asked, self._entries, self._values, notes, self.warnings, format_name)

    def _summary(self) -> str | None:
        if self._values is None:
            count, kind = sum(len(x) for each in self._entries for x in each.orders.values()), "terms"
        else:
            count, kind = sum(np.size(x) for orders in self._values for x in orders.values()), "numbers"
        return f"The matrix has {count:,} {kind}.\n" if count > SHOWN_TERMS else None

    def latex(self) -> str:
        """Return the entries that are not zero, with their prefactors, for LaTeX's math mode."""
        return matrix_formula(self._asked, self._entries, self._values)


def checked_columns(model: Model) -> set[str]:
    if not (found := wilson_coefficients(model)):
        raise refusal(
            "the matrix has a column for each coefficient of 1/cutoff, and this model has none",
            hint='Declare cutoff = { scale = "Lambda", order = 2 }, and write terms as c/Lambda^2 * ....',
        )
    return found


def matrix_of(asked: Calculation, running: Running) -> AnomalousMatrix:
    model, parameters = asked.model, running.parameters
    entries = [
        replace(each, orders={n: marked(x, model, parameters, x.indices) for n, x in each.orders.items()})
        for each in matrix_entries(model, running, checked_columns(model))
    ]
    return AnomalousMatrix(asked, running, entries)
