"""The one-loop flow of two couplings, with its fixed points. In units of eps, it does not depend on eps."""

from collections.abc import Mapping, Sequence

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from uvpole.algebra.ring import Powers
from uvpole.errors import refusal
from uvpole.flow.fixed_points.equations import FlowEquations
from uvpole.flow.fixed_points.scalars import ExactScalar
from uvpole.flow.fixed_points.search import CriticalPoints
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.drawing.figures import Plot, math_label
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.symbols import model_symbols

_GRID = 80
_MARGIN = 0.35  # round the fixed points, as a part of their spread


def _value(
    terms: Mapping[Powers, ExactScalar], x: NDArray[np.float64], y: NDArray[np.float64]
) -> NDArray[np.float64]:
    return sum((complex(number).real * x**j * y**k for (j, k), number in terms.items()), np.zeros_like(x))


def _label(equations: FlowEquations, n: int, latex: Notation) -> str:
    name, power = equations.names[n], 1 + equations.squared[n]
    weight = equations.scalings[n].weight * power / 2
    unit = {fmpq(0): "", fmpq(1): r"/\epsilon", fmpq(1, 2): r"/\sqrt{\epsilon}"}.get(
        weight, rf"/\epsilon^{{{weight}}}"
    )
    return math_label(latex.power(latex.scalar(name), power) + unit, f"{name}^{power}/eps^({weight})")


def _span(values: Sequence[float], *, squared: bool) -> NDArray[np.float64]:
    margin = _MARGIN * (max(values) - min(values)) or 1
    return np.linspace(0 if squared else min(values) - margin, max(values) + margin, _GRID)


def fixed_points_plot(asked: Calculation, found: CriticalPoints) -> Plot:
    equations = found.equations
    if equations.count != 2:
        raise refusal(f"a plot needs two dimensionless couplings, and this model has {equations.count}")
    flow, squared = equations.one_loop(with_eps=True), equations.squared[:2]
    if symbols := sorted({name for terms in flow for x in terms.values() for name in x.symbols}):
        raise refusal(f"a plot needs a value for {', '.join(symbols)}", hint="Give it with --at.")
    marks: dict[
        tuple[float, ...], int
    ] = {}  # the real fixed points and their mirror images, with their numbers
    for number, point in enumerate(found.points, 1):
        values = [0j if isinstance(x, ExactScalar) and x.symbols else complex(x) for x in point.leading]
        for mask in () if any(x.imag for x in values) else equations.sign_changes:
            signed = [x.real * (-1) ** (mask >> n & 1) for n, x in enumerate(values)]
            marks.setdefault(tuple(x ** (1 + s) for x, s in zip(signed, squared, strict=True)), number)
    x, y = np.meshgrid(*(_span([at[n] for at in marks], squared=squared[n]) for n in range(2)))
    figure = Plot(figsize=(6, 5.2), layout="constrained")
    axes = figure.subplots()
    axes.streamplot(
        x, y, -_value(flow[0], x, y), -_value(flow[1], x, y), color="0.6", linewidth=0.7, density=1.2
    )
    for at, number in marks.items():
        leading = [terms.get(fmpq(1), 0j) for terms in found.points[number - 1].exponents[:2]]
        stable = all(complex(x if isinstance(x, complex) else ExactScalar(x)).real > 0 for x in leading)
        axes.plot(*at, "o", color="C3", markerfacecolor="C3" if stable else "white", clip_on=False, zorder=5)
        axes.annotate(
            str(number), (at[0], at[1]), (6, 6), textcoords="offset points", color="C3", weight="bold"
        )
    latex = notation_for("latex", [], model_symbols(asked.model))
    axes.set(xlabel=_label(equations, 0, latex), ylabel=_label(equations, 1, latex))
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    axes.set_title("One-loop flow towards the infrared; a filled point is stable", fontsize="medium")
    return figure
