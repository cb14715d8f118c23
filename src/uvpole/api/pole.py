"""The pole of an integral, or of a sum of diagrams."""

from collections.abc import Iterator
from dataclasses import dataclass

from uvpole.algebra.ring import ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.api.expression import SHOWN_TERMS, Expression, expression
from uvpole.api.result import Result
from uvpole.errors import refusal
from uvpole.formats.documents.poles import PoleSeries, pole_document, pole_summary, whole_pole
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.writing import printing_on


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Pole(Result):
    """`prefactor` times the sum over k of `coefficient(k)`/eps^k.

    `str` gives the command's text output, and `format(pole, "json")` and so on give its other formats.
    """

    _series: PoleSeries

    def coefficient(self, order: int) -> Expression:
        """Return R_k, the coefficient of 1/eps^k for k = `order`, without the prefactor."""
        if not isinstance(order, int) or order < 1:
            raise refusal(
                f"the order of a pole is 1, 2, ..., not {order!r}",
                hint="coefficient(1) multiplies 1/eps. The finite part is not computed.",
            )
        zero = Tensor(ring_of(dimension=self._series.prefactor.dimension), {})
        return Expression(self._series.orders.get(order, zero))

    @property
    def prefactor(self) -> Expression:
        """What multiplies every coefficient, such as i/(4*pi)^2."""
        return expression(self._series.prefactor.spelt(Notation([])))

    @property
    def warnings(self) -> list[str]:
        """The choices that this pole depends on, each with the coefficients that it affects."""
        return list(self._series.warnings)

    def _value(self) -> tuple[Expression, frozenset[tuple[int, Expression]]]:
        return self.prefactor, frozenset((order, self.coefficient(order)) for order in self._series.orders)

    def __eq__(self, other: object) -> bool:
        return self._value() == other._value() if isinstance(other, Pole) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def __bool__(self) -> bool:
        return bool(self._series.orders)

    def _document(self, format_name: str) -> Iterator[str]:
        return pole_document(self._series, format_name)

    def __format__(self, name: str) -> str:
        with printing_on(self._series.printers):
            return Result.__format__(self, name)

    def _summary(self) -> str | None:
        return "".join(pole_summary(self._series)) if self._series.terms > SHOWN_TERMS else None

    def latex(self) -> str:
        """Return the whole pole, with its prefactor, for LaTeX's math mode."""
        notation = notation_for("latex", self._series.orders.values(), self._series.symbols)
        return notation.formula(whole_pole(self._series, notation))

    def _repr_latex_(self) -> str | None:
        as_text = self._summary() or self._series.explanation or self.warnings  # a formula has no comments
        return None if as_text else f"$\\displaystyle {self.latex()}$"
