"""Fixed points as a result. This module is imported on demand."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from uvpole.algebra.tensor import Tensor
from uvpole.api.expression import SHOWN_TERMS, Expression
from uvpole.api.renormalization import BetaFunctions
from uvpole.api.result import Result
from uvpole.api.values import values_in
from uvpole.flow.fixed_points.equations import FlowEquations
from uvpole.flow.fixed_points.expansion import EpsTerms
from uvpole.flow.fixed_points.search import CriticalPoints, check_parameters, critical_points, exact_values
from uvpole.formats.documents.fixed_points import fixed_points_document, fixed_points_formula, series_text
from uvpole.formats.documents.renormalization import Calculation
from uvpole.theory.renormalization.scaling import running_names, scalings
from uvpole.theory.rules.feynman import Rules

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class EpsSeries:
    """A truncated series in eps. `str` gives it as JSON has it."""

    _terms: EpsTerms

    @property
    def terms(self) -> dict[int | Fraction, Expression | float | complex]:
        """The coefficients that are not zero, by the power of eps. They are exact, or else floats."""
        return {
            int(k) if k.q == 1 else Fraction(int(k.p), int(k.q)): (
                Expression(x) if isinstance(x, Tensor) else x if x.imag else x.real
            )
            for k, x in self._terms.items()
        }

    def __repr__(self) -> str:
        return series_text(self._terms)


@dataclass(frozen=True)
class FixedPoint:
    """The parameters, the eigenvalues of d beta/d parameter, and the fields' anomalous dimensions."""

    couplings: dict[str, EpsSeries]
    exponents: list[EpsSeries]
    gamma: dict[str, EpsSeries]


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class FixedPoints(Result):
    """The fixed points in d = d0 - 2 eps. Couplings are in units that drop the powers of 4 pi."""

    _asked: Calculation
    _found: CriticalPoints
    _values: Mapping[str, fmpq]

    @property
    def fixed_points(self) -> list[FixedPoint]:
        """The Gaussian one comes first, and those with complex couplings last."""
        return [
            FixedPoint(
                {name: EpsSeries(x) for name, x in each.couplings.items()},
                list(map(EpsSeries, each.exponents)),
                {name: EpsSeries(x) for name, x in each.gamma.items()},
            )
            for each in self._found.points
        ]

    @property
    def warnings(self) -> list[str]:
        """The choices that the result depends on, and the fixed points or orders that may be missing."""
        return list(self._found.warnings)

    def __len__(self) -> int:
        return len(self._found.points)

    def __getitem__(self, number: int) -> FixedPoint:
        return self.fixed_points[number]

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Return a Matplotlib figure of the one-loop flow of two couplings. With a `path`, also save it."""
        from uvpole.api.flow import saved
        from uvpole.formats.drawing.fixed_points import fixed_points_plot

        return saved(fixed_points_plot(self._asked, self._found), path)

    def _document(self, format_name: str) -> Iterator[str]:
        return fixed_points_document(self._asked, self._found, self._values, format_name)

    def _summary(self) -> str | None:
        series = (x for each in self._found.points for x in (*each.couplings.values(), *each.exponents))
        count = sum(len(x) if isinstance(x, Tensor) else 1 for terms in series for x in terms.values())
        return f"There are {len(self)} fixed points, with {count:,} terms.\n" if count > SHOWN_TERMS else None

    def latex(self) -> str:
        """Return all the fixed points, for LaTeX's math mode."""
        return fixed_points_formula(self._asked, self._found)


def fixed_points_of(rules: Rules, at: object, computed: Callable[[], BetaFunctions]) -> FixedPoints:
    """What can be refused is, before the beta functions are `computed`."""
    model = rules.model
    check_parameters(model)
    values = exact_values(model, running_names(rules), values_in([] if at is None else at, model))
    dimensions, beta = scalings(rules), computed()
    equations = FlowEquations(model, beta._found, dimensions, values)
    return FixedPoints(beta._asked, critical_points(model, beta._found, equations, beta._asked.loops), values)
