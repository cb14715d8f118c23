"""Parameters between two scales. This module is imported on demand, since it needs SciPy."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uvpole.api.arguments import picture_kind
from uvpole.api.expression import SHOWN_TERMS
from uvpole.api.result import Result
from uvpole.api.wcxf import wcxf_file
from uvpole.errors import refusal
from uvpole.flow.integration import Rates, Trajectory, integrated
from uvpole.flow.points import GivenValue, basis_warnings
from uvpole.formats.documents.flows import ending, flow_document, visible_curves
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.files.values_file import read_scale
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.running import Running

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_END = 1e19
MAX_POINTS = 100_000
MAX_NUMBERS = 10**7  # in one result
_SAME_SCALE = 1.01  # scales within this ratio count as one, as 173 and 173.34 do


class ScaleRange(NamedTuple):
    start: float
    end: float
    points: int
    warnings: tuple[str, ...]


def checked_span(
    model: Model, given: Mapping[str, GivenValue], start: object, end: object, points: object
) -> ScaleRange:
    """Fill in the defaults, and refuse what is wrong before the long work."""
    if type(points) is not int or not 2 <= points <= MAX_POINTS:
        raise refusal(f"points must be a whole number from 2 to the limit of {MAX_POINTS:,}, not {points!r}")
    own = {x.scale: name for name, x in reversed(list(given.items())) if x.scale is not None}
    if start is None and not own:
        raise refusal(
            "the values do not say at which scale they hold",
            hint="Give --start, or add a line such as scale = 91.19 to the values.",
        )
    if start is None and max(own) > _SAME_SCALE * min(own):
        listed = ", and ".join(f"{name} at {scale:g}" for scale, name in reversed(own.items()))
        raise refusal(f"the values hold at different scales: {listed}", hint="Run them to one scale first.")
    if end is None and model.cutoff:
        raise refusal("a model with a cutoff has no default end", hint="Give --end.")
    first = next(iter(own)) if start is None else read_scale(start, "the start")
    warnings = tuple(
        f"the values that are given at mu = {scale:g}, such as {name}, are taken to hold at mu = {first:g}"
        for scale, name in own.items()
        if max(scale, first) > _SAME_SCALE * min(scale, first)
    )
    return ScaleRange(first, DEFAULT_END if end is None else read_scale(end, "the end"), points, warnings)


def saved(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    from uvpole.formats.drawing.figures import picture

    if path is not None:
        content = picture(figure, picture_kind(path))
        with open(path, "wb") as file:
            file.write(content)
    return figure


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Flow(Result):
    """The parameters that run, at scales that are evenly spaced in ln mu."""

    _asked: Calculation
    _found: Trajectory
    _points: int
    _warnings: tuple[str, ...]

    @property
    def scales(self) -> NDArray[np.float64]:
        """The values of mu. Those beyond a Landau pole are left out."""
        return self._found.scales(self._points)

    @property
    def values(self) -> dict[str, NDArray[np.float64] | NDArray[np.complex128]]:
        """An array for each parameter. The first axis goes over the scales, and others over flavours."""
        return self._found.at(self.scales)

    @property
    def stopped(self) -> float | None:
        """The scale of the Landau pole that ended the flow, if any."""
        return self._found.stopped.scale if self._found.stopped else None

    @property
    def warnings(self) -> list[str]:
        """The warnings of the beta functions, and what the flow leaves out."""
        return list(self._warnings)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Return a Matplotlib figure. With a `path` that ends in .png or .svg, also save it."""
        from uvpole.formats.drawing.flows import flow_plot

        return saved(flow_plot(self._asked, self._found), path)

    def _wcxf(self, *, as_yaml: bool = False) -> Result:
        return wcxf_file(self._asked.model, self._found, self._warnings, as_yaml=as_yaml)

    def _document(self, format_name: str) -> Iterator[str]:
        if format_name == "wcxf":
            return self._wcxf()._document(format_name)
        return flow_document(self._asked, self._found, self._points, self._warnings, format_name)

    def _summary(self) -> str | None:
        count, scales = len(visible_curves(self.values)), self.scales
        lines = [f"The flow has {count:,} real numbers at each of {len(scales):,} scales."]
        lines += [f"It {ending(self._found.stopped)}."] if self._found.stopped else []
        return "\n".join([*lines, ""]) if count * len(scales) > SHOWN_TERMS else None


def _omissions(model: Model, running: Running, rates: Rates) -> Iterator[str]:
    if lacking := list(dict.fromkeys(x.operator for found in running.generated.values() for x in found)):
        shown = ", ".join(lacking[:3]) + f" and {len(lacking) - 3} more" * (len(lacking) > 3)
        yield (
            f"the flow leaves out operators that are generated but not in the Lagrangian, and their "
            f"effect on all parameters: {shown}. 'uvpole complete' adds them"
        )
    if gauges := [x for x in model.gauge_parameters if x in rates.needed and x not in running.beta]:
        yield f"the beta functions depend on the gauge, and the flow holds {', '.join(gauges)} fixed"


def flow_of(asked: Calculation, running: Running, given: Mapping[str, GivenValue], span: ScaleRange) -> Flow:
    if not running.beta:
        raise refusal("the model has no parameter that could run")
    rates = Rates(asked.model, running, given)
    if len(rates.initial) * span.points > MAX_NUMBERS:
        raise refusal(
            f"the flow would be past the limit of {MAX_NUMBERS:,} numbers", hint="Ask for fewer points."
        )
    warnings = (*running.warnings, *span.warnings, *_omissions(asked.model, running, rates))
    warnings += basis_warnings(asked.model, running.parameters, given)
    return Flow(asked, integrated(rates, span.start, span.end), span.points, warnings)
