"""A pole with its prefactor, as a whole output in each format."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from flint import fmpq

from uvpole.algebra.ring import natural_order
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.inventory import Inventory
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.writing import written
from uvpole.parallel.workers import Workers
from uvpole.records import dataclass

if TYPE_CHECKING:
    from uvpole.formats.documents.explanation import Explanation
    from uvpole.formats.printing.json_text import Data

MEASURES = {"standard": "/(2*pi)^d", "pave": "/(i*pi^(d/2))", "bare": ""}  # what follows d^d l


@dataclass(frozen=True)
class Prefactor:
    """i^phase * pi^pi_power / (4 pi)^loop_power, for so many loops near so many dimensions."""

    loops: int
    dimension: int
    phase: int = 0
    pi_power: int = 0
    loop_power: int = 0
    measure: str = "standard"

    @staticmethod
    def of_integral(loops: int, dimension: int, measure: str = "standard") -> "Prefactor":
        if not isinstance(measure, str) or measure not in MEASURES:
            raise refusal(f"{measure!r} is not a measure", hint=f"Choose one of {', '.join(MEASURES)}.")
        half = loops * dimension // 2
        powers = {"standard": (loops, 0, half), "pave": (0, 0, 0), "bare": (loops, half, 0)}
        return Prefactor(loops, dimension, *powers[measure], measure)

    @staticmethod
    def of_diagrams(loops: int, dimension: int) -> "Prefactor":
        return Prefactor(loops, dimension, 1, 0, loops * dimension // 2)

    def spelt(self, notation: Notation) -> str:
        """
        >>> Prefactor.of_integral(1, 4).spelt(Notation([]))
        'i/(4*pi)^2'
        """
        pi = notation.scalar("pi")
        above = [notation.imaginary_unit] * (self.phase % 2)
        above += [notation.power(pi, self.pi_power)] if self.pi_power else []
        below = [notation.power(f"(4{notation.times}{pi})", self.loop_power)] if self.loop_power else []
        return "-" * (self.phase % 4 > 1) + notation.fraction(fmpq(1), above, below)


@dataclass(frozen=True)
class PoleSeries:
    """The prefactor times the sum of R_k/eps^k. `orders` holds those R_k that are not zero."""

    orders: Mapping[int, Tensor]
    prefactor: Prefactor
    explanation: "Explanation | None" = None
    notes: tuple[str, ...] = ()  # on what it is the pole of
    printers: Workers = Workers(jobs=1)  # who may help to write it, long after the call that it came from
    warnings: tuple[str, ...] = ()
    symbols: Mapping[str, str] | None = None  # the LaTeX of a model's names

    @property
    def terms(self) -> int:
        return sum(map(len, self.orders.values()))


def _heading(series: PoleSeries, notation: Notation) -> list[str]:
    prefactor, eps = series.prefactor, notation.scalar("eps")
    below = f"(the expression below){f'/{eps}' if prefactor.loops == 1 else ''}"
    measure = MEASURES[prefactor.measure]
    return [
        f"d = {prefactor.dimension} - 2*{eps}, and each loop has the measure d^d l{measure}",
        f"pole = {prefactor.spelt(notation)} * {below}",
    ]


def weighted_sum(terms: Sequence[tuple[str, Iterable[str]]], notation: Notation) -> Iterator[str]:
    """Yield a sum whose terms are each a factor times a bracket, and each start a line."""
    opening, closing = notation.outer_brackets
    for n, (factor, body) in enumerate(terms):
        yield f"{notation.new_line}+ " * bool(n) + factor + notation.times + opening
        yield from body
        yield closing
    yield "" if terms else "0"


def inverse_eps(order: int, notation: Notation) -> str:
    return notation.fraction(fmpq(1), [], [notation.power(notation.scalar("eps"), order)])


def over_eps(bodies: Mapping[int, Iterable[str]], notation: Notation) -> Iterator[str]:
    """Yield the sum of each body over its power of eps, with the highest pole first."""
    return weighted_sum(
        [(inverse_eps(k, notation), bodies[k]) for k in sorted(bodies, reverse=True)], notation
    )


def laurent_sum(orders: Mapping[int, Tensor], notation: Notation) -> Iterator[str]:
    """Yield the sum of R_k/eps^k."""
    return over_eps({k: written(notation, tensor, broken=True) for k, tensor in orders.items()}, notation)


def pole_data(series: PoleSeries) -> "dict[str, Data]":
    """Return what the JSON of a pole holds."""
    return {
        "poles": {str(order): series.orders[order] for order in sorted(series.orders)},
        "terms": series.terms,
        "prefactor": series.prefactor.spelt(Notation([])),
        "vectors": sorted(Inventory.of(series.orders.values()).vectors, key=natural_order),
        **({"explanation": series.explanation.data()} if series.explanation else {}),
        **warning_data(series.warnings),
    }


def whole_pole(series: PoleSeries, notation: Notation) -> Iterator[str]:
    """Yield a pole with its prefactor."""
    opening, closing = notation.outer_brackets
    several, prefactor = len(series.orders) > 1, series.prefactor.spelt(notation)
    if series.orders and prefactor != "1":
        yield prefactor + notation.times
    yield opening * several
    yield from laurent_sum(series.orders, notation)
    yield closing * several


def pole_document(series: PoleSeries, format_name: str) -> Iterator[str]:
    """Yield a pole as a file. At one loop, its one expression is R_1; at more, the sum of R_k/eps^k."""
    if format_name == "json":
        from uvpole.formats.printing.json_text import json_document

        return json_document(pole_data(series))
    notation = notation_for(format_name, series.orders.values(), series.symbols)
    comments = [*series.notes, *(series.explanation.lines() if series.explanation else [])]
    comments += warning_lines(series.warnings)
    if notation.typeset:
        return notation.document([*comments, _heading(series, Notation([]))[0]], whole_pole(series, notation))
    if series.prefactor.loops == 1 and series.orders:
        body = written(notation, series.orders[1], broken=True)
    else:
        body = laurent_sum(series.orders, notation)
    return notation.document([*comments, *_heading(series, notation)], body)


def poles_document(poles: Sequence[tuple[str, PoleSeries]], format_name: str) -> Iterator[str]:
    """Yield the poles of several integrands, each with its label, as one file."""
    if format_name == "json":
        from uvpole.formats.printing.json_text import json_document

        return json_document({"results": [pole_data(series) for _, series in poles]})
    documents = ((label, pole_document(series, format_name)) for label, series in poles)
    return notation_for(format_name, []).several(documents)


def summary(tensor: Tensor) -> str:
    """Describe a tensor that is too large to show."""
    inventory = Inventory.of([tensor])
    kinds = {"vectors": inventory.vectors, "scalars": inventory.scalars, "indices": inventory.indices}
    lists = [
        f"the {kind} {', '.join(sorted(names, key=natural_order))}" for kind, names in kinds.items() if names
    ]
    return f"{len(tensor):,} terms{' in ' * bool(lists)}{' and '.join(lists)}"


def pole_summary(series: PoleSeries) -> Iterator[str]:
    """Yield what stands for a pole that is too large to show."""
    yield f"pole = {series.prefactor.spelt(Notation([]))} * (sum of R_k/eps^k)\n"
    yield from (f"R_{order} has {summary(tensor)}.\n" for order, tensor in series.orders.items())
