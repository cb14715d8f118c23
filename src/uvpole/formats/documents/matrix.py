"""The anomalous-dimension matrix, exact or at a point, as whole outputs in each format."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

from uvpole.flow.beta import Numerical
from uvpole.formats.documents.poles import weighted_sum
from uvpole.formats.documents.renormalization import Calculation, running_comments
from uvpole.formats.documents.values import entry_equations, number_data
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Equation, Notation
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.symbols import model_symbols
from uvpole.formats.printing.writing import written
from uvpole.theory.renormalization.matrix import MatrixEntry

EntryValues: TypeAlias = Sequence[Mapping[int, Numerical]] | None  # None if the matrix is exact
_Cell = TypeVar("_Cell")


def by_rows(entries: Sequence[MatrixEntry], cells: Iterable[_Cell]) -> dict[str, dict[str, _Cell]]:
    rows: dict[str, dict[str, _Cell]] = {}
    for each, cell in zip(entries, cells, strict=True):
        rows.setdefault(each.row, {})[each.column] = cell
    return rows


def matrix_indices(asked: Calculation, entries: Sequence[MatrixEntry]) -> dict[str, list[str]]:
    """Return the open indices of each row, and under "row,column" those of each entry."""
    found = {each.row: each.indices[: asked.model.slotted.get(each.row, 0)] for each in entries}
    found |= {f"{each.row},{each.column}": each.indices for each in entries}
    return {key: list(indices) for key, indices in found.items() if indices}


def _equations(
    asked: Calculation, entries: Sequence[MatrixEntry], values: EntryValues, notation: Notation
) -> Iterator[Equation]:
    """Yield the entries that are not zero, or the first one if all are."""
    shown = [n for n, each in enumerate(entries) if any(each.orders.values())]
    for n in shown or range(len(entries))[:1]:
        each, names = entries[n], (entries[n].row, entries[n].column)
        if values is not None:
            yield from entry_equations(asked, "matrix", names, values[n], notation, zeros=False)
            continue
        own, indexed = notation.for_equation(each.indices, each.orders.values())
        terms = [(asked.prefactor(k, own), written(own, x, broken=True)) for k, x in each.orders.items() if x]
        yield Equation("matrix", names, weighted_sum(terms, own), each.indices * indexed)


def _notation(asked: Calculation, entries: Sequence[MatrixEntry], values: EntryValues, name: str) -> Notation:
    tensors = [tensor for each in entries for tensor in each.orders.values() if tensor and values is None]
    return notation_for(name, tensors, model_symbols(asked.model))


def matrix_formula(asked: Calculation, entries: Sequence[MatrixEntry], values: EntryValues) -> str:
    notation = _notation(asked, entries, values, "latex")
    return notation.formula(notation.equations(_equations(asked, entries, values, notation)))


def matrix_document(
    asked: Calculation,
    entries: Sequence[MatrixEntry],
    values: EntryValues,
    notes: Sequence[str],
    warnings: Sequence[str],
    format_name: str,
) -> Iterator[str]:
    if format_name == "json":
        cells: list[Data] = (
            [{str(loops): x for loops, x in each.orders.items()} for each in entries]
            if values is None
            else [{str(loops): number_data(x) for loops, x in orders.items()} for orders in values]
        )
        indices = {"indices": found} if (found := matrix_indices(asked, entries)) else {}
        return json_document({"matrix": by_rows(entries, cells), **indices, **warning_data(warnings)})
    comments = [
        *(line for line in running_comments(asked) if not line.startswith("gamma(")),
        "matrix(row,column) = d beta(row)/d column, where the coefficients of 1/cutoff are 0",
        "what is not listed is zero",
        *["the indices of the row come first"] * any(each.indices for each in entries),
        *notes,
        *warning_lines(warnings),
    ]
    notation = _notation(asked, entries, values, format_name)
    return notation.listing(comments, _equations(asked, entries, values, notation))
