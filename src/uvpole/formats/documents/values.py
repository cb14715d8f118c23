"""The values of beta functions at a point, as whole outputs in each format."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from uvpole.flow.beta import Numerical, RunningValues
from uvpole.formats.documents.poles import weighted_sum
from uvpole.formats.documents.renormalization import Calculation, running_comments
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Equation, Notation, signed_sum
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.symbols import model_symbols

_DIGITS = 12  # outside JSON, which has all


def number_data(value: object) -> Data:
    if isinstance(value, list | np.ndarray):
        return list(map(number_data, value))
    if isinstance(value, complex):
        return {"Re": float(value.real), "Im": float(value.imag)}
    assert isinstance(value, float)
    return float(value)


def _by_loops(table: Mapping[str, Mapping[int, Numerical]]) -> Data:
    return {
        name: {str(loops): number_data(x) for loops, x in orders.items()} for name, orders in table.items()
    }


def spelt_number(number: complex, notation: Notation) -> str:
    """A part that lies below the other's last digit is left out."""
    parts = [(number.real, ""), (number.imag, notation.times + notation.imaginary_unit)]
    terms = (
        (part < 0, notation.decimal(f"{abs(part):.{_DIGITS}g}") + unit)
        for part, unit in parts
        if abs(part) > abs(number) * 10.0 ** -(_DIGITS + 2)
    )
    return signed_sum(terms, " ")


def entry_equations(
    asked: Calculation,
    kind: str,
    names: tuple[str, ...],
    orders: Mapping[int, Numerical],
    notation: Notation,
    *,
    zeros: bool = True,
) -> Iterator[Equation]:
    """Yield an equation for each entry of an array. Of its `zeros`, all but a first entry may be left out."""
    arrays = {asked.prefactor(loops, notation): np.asarray(x) for loops, x in orders.items()}
    for at in np.ndindex(np.shape(orders[1])):
        terms = [(front, [spelt_number(complex(x[at]), notation)]) for front, x in arrays.items() if x[at]]
        if terms or zeros or not any(at):
            yield Equation(kind, names, weighted_sum(terms, notation), tuple(str(n + 1) for n in at))


def _equations(asked: Calculation, values: RunningValues, notation: Notation) -> Iterator[Equation]:
    for kind, table in (("beta", values.beta), ("gamma", values.gamma)):
        for name, orders in table.items():
            yield from entry_equations(asked, kind, tuple(name.split(",")), orders, notation)


def values_formula(asked: Calculation, values: RunningValues) -> str:
    notation = notation_for("latex", [], model_symbols(asked.model))
    return notation.formula(notation.equations(_equations(asked, values, notation)))


def values_document(
    asked: Calculation, values: RunningValues, notes: Sequence[str], warnings: Sequence[str], format_name: str
) -> Iterator[str]:
    """Yield the values as a file. Outside JSON, each entry of an array has an equation."""
    if format_name == "json":
        indices = {"indices": values.indices} if values.indices else {}
        tables = {"beta": _by_loops(values.beta), "gamma": _by_loops(values.gamma)}
        return json_document({**tables, **indices, **warning_data(warnings)})
    notation = notation_for(format_name, [], model_symbols(asked.model))
    comments = [*running_comments(asked), *notes, *warning_lines(warnings)]
    return notation.listing(comments, _equations(asked, values, notation))
