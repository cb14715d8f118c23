"""The parameters against the scale. Those of very different sizes get panels of their own."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from uvpole.errors import refusal
from uvpole.flow.integration import Trajectory
from uvpole.formats.documents.flows import History, latex_for, loop_orders, visible_curves
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.drawing.figures import Plot, math_label
from uvpole.formats.notation.text import Notation

_SAMPLES = 300
_PER_PANEL, _PANELS = 10, 6
_RANGE = 30  # the greatest ratio of two curves in one panel
_NORM = "norm"


def _size(curve: History) -> float:
    """Near a Landau pole everything is large, so the last tenth does not count."""
    return float(np.abs(curve.numbers[: _SAMPLES * 9 // 10]).max())


def _panels(shown: Sequence[History]) -> list[list[History]]:
    """Group curves by size. The groups, and the curves in each, keep the model's order."""
    groups: list[list[int]] = []
    for n in sorted(range(len(shown)), key=lambda n: -_size(shown[n])):
        if (
            not groups
            or len(groups[-1]) == _PER_PANEL
            or _size(shown[groups[-1][0]]) > _RANGE * _size(shown[n])
        ):
            groups.append([])
        groups[-1].append(n)
    return [[shown[n] for n in group] for group in sorted(map(sorted, groups[:_PANELS]))]


def _chosen(flow: Trajectory, scales: NDArray[np.float64]) -> tuple[list[list[History]], int]:
    """Return the panels, and how many curves do not fit. Norms stand for entries where those are too many."""
    values = flow.at(scales)
    shown = visible_curves(values)
    if sum(map(len, _panels(shown))) < len(shown):
        norms = {
            name: History(name, (), _NORM, np.linalg.norm(array.reshape(len(scales), -1), axis=1))
            for name, array in values.items()
        }
        shown = list(
            {(x.name, x.part * (not x.entry)): norms[x.name] if x.entry else x for x in shown}.values()
        )
    panels = _panels(shown)
    return panels, len(shown) - sum(map(len, panels))


def _draw(axes: Axes, scales: NDArray[np.float64], panel: Sequence[History], latex: Notation) -> None:
    lines = [axes.plot(scales, x.numbers, "--" if x.part == "Im" else "-")[0] for x in panel]
    labels = [
        math_label(rf"\Vert {latex.name(x.name)}\Vert" if x.part == _NORM else x.typeset(latex), x.label)
        for x in panel
    ]
    axes.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, labelspacing=0.3)
    if min(x.numbers.min() for x in panel) < 0 < max(x.numbers.max() for x in panel):
        axes.axhline(0, color="0.4", linewidth=0.6, zorder=1.9)
    axes.grid(color="0.9")
    axes.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)


def flow_plot(asked: Calculation, flow: Trajectory) -> Plot:
    if flow.start == flow.end:
        raise refusal("there is nothing to plot, since the flow starts where it ends")
    last = flow.stopped.scale if flow.stopped else flow.end
    length = (math.log(last) - math.log(flow.start)) * (0.99 if flow.stopped else 1)
    scales = np.exp(math.log(flow.start) + np.linspace(0, length, _SAMPLES))
    (panels, left_out), latex = _chosen(flow, scales), latex_for(asked)
    heights = [max(1.4, min(3.2, 0.8 * len(panel))) for panel in panels] or [1]
    figure = Plot(figsize=(7, 0.8 + max(3, sum(heights))), layout="constrained")
    rows = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, panel in zip(rows, panels, strict=False):
        _draw(axes, scales, panel, latex)
    title = f"Running at {loop_orders(asked)}" + f", without the {left_out} smallest" * bool(left_out)
    rows[-1].set(xscale="log", xlabel=r"$\mu$")
    if flow.stopped:
        kind = "Landau pole" if flow.stopped.divergent else "singularity"
        title += rf"; {kind} at $\mu = {latex.decimal(f'{last:.4g}')}$"
        for axes in rows:
            axes.axvline(last, color="0.3", linestyle=":")
    else:
        rows[-1].set_xlim(sorted([flow.start, flow.end]))
    rows[0].set_title(title, fontsize="medium")
    return figure
