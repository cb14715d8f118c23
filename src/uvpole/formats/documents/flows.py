"""Parameters along a flow, as whole outputs in each format."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uvpole.errors import refusal
from uvpole.flow.integration import Singularity, Trajectory
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.documents.tables import columns
from uvpole.formats.documents.values import number_data
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.json_text import json_document
from uvpole.formats.printing.symbols import model_symbols

FLOW_FORMATS = ("text", "json", "csv", "latex", "wcxf")
_DIGITS = {"text": 10, "latex": 5}
_BESIDE = {"text": 6, "latex": 4}  # the columns of one table, without that of the scale


class History(NamedTuple):
    """An `entry` of a parameter along a flow, or its `part` Re or Im. Entries count from 1."""

    name: str
    entry: tuple[int, ...]
    part: str
    numbers: NDArray[np.float64]

    @property
    def label(self) -> str:
        whole = self.name + (f"[{','.join(map(str, self.entry))}]" if self.entry else "")
        return f"{self.part}({whole})" if self.part else whole

    def typeset(self, latex: Notation) -> str:
        symbol = latex.name(self.name)
        if self.entry:
            indices = ("," * (max(self.entry) > 9)).join(map(str, self.entry))
            symbol = (f"({symbol})" if {*symbol} & {*"_^"} else symbol) + f"_{{{indices}}}"
        return rf"\mathrm{{{self.part}}}\,{symbol}" if self.part else symbol


def curves(values: Mapping[str, NDArray[np.float64] | NDArray[np.complex128]]) -> Iterator[History]:
    for name, array in values.items():
        parts = {"Re": array.real, "Im": array.imag} if np.iscomplexobj(array) else {"": array.real}
        for at in np.ndindex(array.shape[1:]):
            for part, numbers in parts.items():
                yield History(name, tuple(n + 1 for n in at), part, numbers[:, *at])


def visible_curves(values: Mapping[str, NDArray[np.float64] | NDArray[np.complex128]]) -> list[History]:
    """Leave out what is no more than the rounding error of its parameter's largest entry."""
    floor = {name: 1e-15 * np.abs(array).max() for name, array in values.items()}
    return [x for x in curves(values) if np.abs(x.numbers).max() > floor[x.name]]


def latex_for(asked: Calculation) -> Notation:
    return notation_for("latex", [], model_symbols(asked.model))


def check_flow_format(format_name: str) -> None:
    if format_name not in FLOW_FORMATS:
        raise refusal(
            f"a flow is a table of floats, which has no form in {format_name}",
            hint=f"Use one of {', '.join(FLOW_FORMATS)}.",
        )


def ending(stopped: Singularity) -> str:
    names, where = stopped.divergent, f"at mu = {stopped.scale:.7g}"
    if not names:
        return f"stopped {where}, where the beta functions are singular"
    listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
    return f"stopped at a Landau pole {where}, where {listed} diverge{'s' * (len(names) == 1)}"


def _csv(scales: NDArray[np.float64], shown: Sequence[History]) -> Iterator[str]:
    file = io.StringIO()
    rows = np.column_stack([scales, *(x.numbers for x in shown)]).tolist()
    csv.writer(file, lineterminator="\n").writerows([["mu", *(x.label for x in shown)], *rows])
    yield file.getvalue()


def _tables(
    scales: NDArray[np.float64], shown: Sequence[History], notation: Notation, format_name: str
) -> Iterator[str]:
    def cell(number: float) -> str:
        return "-" * bool(number < 0) + notation.decimal(f"{abs(number):.{_DIGITS[format_name]}g}")

    for first in range(0, len(shown) or 1, _BESIDE[format_name]):
        some = shown[first : first + _BESIDE[format_name]]
        rows = [list(map(cell, row)) for row in zip(scales, *(x.numbers for x in some), strict=True)]
        if format_name == "text":
            lines = columns([["mu", *(x.label for x in some)], *rows])
        else:
            head, *body = (
                " & ".join(x) + r" \\" for x in [[r"\mu", *(x.typeset(notation) for x in some)], *rows]
            )
            lines = [
                rf"\[\begin{{array}}{{{'r' * (len(some) + 1)}}}",
                head,
                r"\hline",
                *body,
                r"\end{array}\]",
            ]
        yield "\n" * bool(first) + "".join(f"{line}\n" for line in lines)


def flow_document(
    asked: Calculation, flow: Trajectory, points: int, warnings: Sequence[str], format_name: str
) -> Iterator[str]:
    """Yield a row for each scale. CSV has no comments, and a column for every entry."""
    check_flow_format(format_name)
    scales = flow.scales(points)
    values = flow.at(scales)
    if format_name == "json":
        stopped = {"stopped": flow.stopped.scale} if flow.stopped else {}
        table = {name: number_data(array) for name, array in values.items()}
        return json_document(
            {"scales": scales.tolist(), "values": table, **stopped, **warning_data(warnings)}
        )
    if format_name == "csv":
        return _csv(scales, list(curves(values)))
    notation = latex_for(asked) if format_name == "latex" else Notation([])
    shown = visible_curves(values)
    comments = [*asked.conventions(), f"the parameters at the scale mu, run at {loop_orders(asked)}"]
    comments += ["what stays 0 is left out"] * (len(shown) < len(list(curves(values))))
    comments += [*warning_lines(warnings), *([ending(flow.stopped)] if flow.stopped else [])]
    return iter([*map(notation.comment, comments), *_tables(scales, shown, notation, format_name)])


def loop_orders(asked: Calculation) -> str:
    return "one loop" if asked.loops == 1 else f"up to {asked.loops} loops"
