"""Fixed points, as whole outputs in each format."""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq

from uvpole.algebra.tensor import Tensor
from uvpole.flow.fixed_points.expansion import CriticalPoint, EpsTerms
from uvpole.flow.fixed_points.search import CriticalPoints
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.documents.values import spelt_number
from uvpole.formats.documents.warnings import warning_data, warning_lines
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.notation.text import Equation, Notation, signed_sum
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.sums import scaled
from uvpole.formats.printing.symbols import model_symbols


def _power_of_eps(power: fmpq, notation: Notation) -> str:
    eps, (whole, rest) = notation.scalar("eps"), divmod(int(power.p), int(power.q))
    factors = [notation.power(eps, whole)] if whole else []
    factors += [notation.power(notation.root(int(power.q), eps), rest)] if rest else []
    return notation.times.join(factors) or "1"


def _term(
    power: fmpq, coefficient: Tensor | complex, notation: Notation, *, broken: bool
) -> tuple[bool, str]:
    factor = _power_of_eps(power, notation)
    if isinstance(coefficient, Tensor):
        return scaled(notation, coefficient, factor, broken=broken)
    text = spelt_number(coefficient, notation)
    text = notation.bracket(text) if coefficient.real and coefficient.imag else text
    return text.startswith("-"), notation.wide_times.join([text.removeprefix("-"), *[factor] * bool(power)])


def _tensors(series: Sequence[EpsTerms]) -> list[Tensor]:
    return [x for terms in series for x in terms.values() if isinstance(x, Tensor)]


def series_text(terms: EpsTerms, notation: Notation | None = None) -> str:
    """Write a series in lines of a notation, or else on one line of text."""
    own = notation or Notation(_tensors([terms]))
    spelt = [_term(power, x, own, broken=bool(notation)) for power, x in terms.items()]
    long = notation and sum(own.length(text) + 3 for _, text in spelt) > own.width - 20
    return signed_sum(spelt, own.new_line if long else " ")


def _notation(asked: Calculation, points: Sequence[CriticalPoint], name: str) -> Notation:
    series = [x for each in points for x in (*each.couplings.values(), *each.exponents, *each.gamma.values())]
    return notation_for(name, _tensors(series), model_symbols(asked.model))


def _equations(point: CriticalPoint, notation: Notation, *front: str) -> Iterator[Equation]:
    exponents = {str(n): terms for n, terms in enumerate(point.exponents, 1)}
    for kind, table in (("coupling", point.couplings), ("exponent", exponents), ("gamma", point.gamma)):
        for name, terms in table.items():
            yield Equation(kind, (*front, *name.split(",")), [series_text(terms, notation)])


def _title(number: int, point: CriticalPoint) -> str:
    remark = " (Gaussian)" if number == 1 else " (complex)" * any(complex(x).imag for x in point.leading)
    return f"fixed point {number}{remark}"


def _body(points: Sequence[CriticalPoint], notation: Notation) -> Iterator[str]:
    """Yield text or LaTeX, in which each fixed point has a heading."""
    for n, point in enumerate(points, 1):
        if notation.typeset:
            yield notation.new_line * (n > 1) + rf"\text{{{_title(n, point)}:}}"
        else:
            yield "\n" * (1 + (n > 1)) + notation.comment(_title(n, point)).rstrip()
        for each in _equations(point, notation):
            yield notation.new_line
            if each.kind == "coupling":
                indent = r"\quad " if notation.typeset else "  "
                body = "".join(each.body).replace(notation.new_line, notation.new_line + indent)
                yield f"{notation.scalar(each.names[0])} = {body}"
            else:
                yield from notation.equations([each])


def fixed_points_formula(asked: Calculation, found: CriticalPoints) -> str:
    notation = _notation(asked, found.points, "latex")
    return notation.formula(_body(found.points, notation))


def _comments(asked: Calculation, found: CriticalPoints, values: Mapping[str, fmpq]) -> Iterator[str]:
    equations, loops = found.equations, asked.loops
    yield from asked.conventions()
    yield f"fixed points at {'one loop' if loops == 1 else f'up to {loops} loops'}" + "".join(
        f", {name} = {value}" for name, value in values.items()
    )
    yield f"couplings are in units in which a loop's factor 1/(4*pi)^{asked.model.dimension // 2} is 1"
    yield "exponents are the eigenvalues of d beta/d parameter; a negative one is relevant"
    if equations.symbols:
        yield f"for generic {', '.join(equations.symbols)}; special values need --at"
    if any(
        mask >> n & 1 and x
        for mask in equations.sign_changes
        for p in found.points
        for n, x in enumerate(p.leading)
    ):
        yield "of the fixed points that a symmetry relates by signs of couplings, one is listed"
    yield from warning_lines(found.warnings)


def fixed_points_document(
    asked: Calculation, found: CriticalPoints, values: Mapping[str, fmpq], format_name: str
) -> Iterator[str]:
    if format_name == "json":
        points: list[Data] = [
            {
                "couplings": {name: series_text(terms) for name, terms in each.couplings.items()},
                "exponents": [series_text(terms) for terms in each.exponents],
                "gamma": {name: series_text(terms) for name, terms in each.gamma.items()},
            }
            for each in found.points
        ]
        return json_document({"fixed_points": points, **warning_data(found.warnings)})
    notation, comments = _notation(asked, found.points, format_name), list(_comments(asked, found, values))
    if format_name in ("text", "latex"):
        return notation.document(comments, _body(found.points, notation))
    equations = (x for n, each in enumerate(found.points, 1) for x in _equations(each, notation, str(n)))
    return notation.listing([*comments, "the first argument numbers the fixed point"], equations)
