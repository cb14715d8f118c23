"""Factors of an integrand that belong to the measure: 1/(2 pi)^d for each loop, and the power of the scale.

Each is a product of powers x^(a + b eps). The x^a stay in the integrand, and the b say what was taken out.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.errors import InputError, Place, refusal
from uvpole.language.exponents import numeric, rational_power
from uvpole.language.inference import CONSTANTS
from uvpole.language.prescriptions import mentions
from uvpole.language.syntax import SYMBOLIC_POWER, Call, Literal, Name, Node, Power, Product, Sum

_Slopes: TypeAlias = dict[str, fmpq]  # b for each x, which is 2, pi or a symbol
_TWO_PI = ("2", "pi")
_SQUARED = ("2", "sq", "Sq")  # how the name of a squared scale ends
_HINT = "The measure is 1/(2*pi)^d and scale^(2*eps) for each loop. Leave out other such factors."


class Measured(NamedTuple):
    """An integrand without the factors of the measure, and which those were."""

    body: Node
    two_pi: bool
    scales: list[str]
    warnings: tuple[str, ...]

    def note(self) -> str:
        factors = ["1/(2*pi)^d"] * self.two_pi + [f"the power of {scale}" for scale in self.scales]
        return f"taken as part of the measure: {' and '.join(factors)}" if factors else ""


def _combined(parts: Iterable[_Slopes], factor: fmpq | int = 1) -> _Slopes:
    total: _Slopes = {}
    for part in parts:
        total |= {x: total.get(x, fmpq(0)) + b * factor for x, b in part.items()}
    return {x: b for x, b in total.items() if b}


def _not_measure(place: Place) -> InputError:
    return refusal("powers must be integers, unless they are part of the measure", place, _HINT)


class _Remover:
    def __init__(self, loops: Sequence[str], dimension: int) -> None:
        self._loops, self._dimension = loops, dimension
        self._known: dict[Node, tuple[Node, _Slopes]] = {}
        self.scales: set[str] = set()

    def _linear(self, node: Node) -> tuple[fmpq, fmpq]:
        """Return a and b for an exponent a + b eps."""
        if (value := numeric(node)) is not None:
            return value, fmpq(0)
        match node:
            case Name(name="d"):
                return fmpq(self._dimension), fmpq(-2)
            case Name(name="eps"):
                return fmpq(0), fmpq(1)
            case Sum():
                terms = [self._linear(term) for term in node.terms]
                return sum((a for a, _ in terms), fmpq(0)), sum((b for _, b in terms), fmpq(0))
            case Product():
                a, b = fmpq(1), fmpq(0)
                for c, e in map(self._linear, node.factors):
                    if b and e:
                        raise _not_measure(node.place)
                    a, b = a * c, a * e + b * c
                return a, b
        raise _not_measure(node.place)

    def _powers(self, node: Node) -> _Slopes:
        """Return the powers of 2, pi and symbols of which a base is the product."""
        match node:
            case Literal(value=value) if value > 0 and value == fmpq(2) ** (
                power := value.p.bit_length() - value.q.bit_length()
            ):
                return {"2": fmpq(power)}
            case Name(name=name) if name not in self._loops and name not in CONSTANTS - {"pi"}:
                return {name: fmpq(1)}
            case Power():
                return _combined([self._powers(node.base)], node.exponent)
            case Product(middle_dots=()):
                return _combined(map(self._powers, node.factors))
        raise _not_measure(node.place)

    def _common(self, node: Sum, slopes: Sequence[_Slopes]) -> _Slopes:
        """At one loop, x^eps changes no pole, so the terms may differ in their scales."""
        if len(self._loops) == 1:
            slopes = [{x: b for x, b in own.items() if x in _TWO_PI} for own in slopes]
        if any(own != slopes[0] for own in slopes):
            raise refusal(
                "the terms of this sum have different factors of the measure",
                node.place,
                "Give all terms the same, or none.",
            )
        return slopes[0]

    def without(self, node: Node, *, below: bool = False) -> tuple[Node, _Slopes]:
        """Set eps to 0 in the powers that are factors. Any other stays, and its evaluation refuses it."""
        if below and isinstance(node, Sum):
            return node, {}
        if below:
            return self._without(node, below)
        if node not in self._known:
            self._known[node] = self._without(node, below)
        return self._known[node]

    def _without(self, node: Node, below: bool) -> tuple[Node, _Slopes]:
        place = node.place
        match node:
            case Call(name=name, arguments=[base, exponent]) if name == SYMBOLIC_POWER:
                a, b = self._linear(exponent)
                slopes = _combined([self._powers(base)], b)
                self.scales.update(x for x in slopes if x not in _TWO_PI)
                return rational_power(base, Literal(place, a), place) if a else Literal(
                    place, fmpq(1)
                ), slopes
            case Call(name="tr", arguments=[matrix]):
                new, slopes = self.without(matrix, below=below)
                return node if new is matrix else Call(place, "tr", [new]), slopes
            case Power():
                new, slopes = self.without(node.base, below=below or node.exponent < 0)
                power = node if new is node.base else Power(place, new, node.exponent)
                return power, _combined([slopes], node.exponent)
            case Product(factors=old) | Sum(terms=old):
                found = [self.without(part, below=below) for part in old]
                if (parts := [part for part, _ in found]) == old:
                    return node, {}
                if isinstance(node, Product):
                    return Product(place, parts, node.middle_dots), _combined(own for _, own in found)
                return Sum(place, parts), self._common(
                    node, [x for part, x in found if numeric(part) != 0] or [{}]
                )
        return node, {}


def _checked_scale(slopes: _Slopes, body: Node, loops: int, place: Place) -> tuple[str, ...]:
    """Beyond one loop, x^eps times a double pole has a logarithm. Return the warnings."""
    (scale, slope), *others = slopes.items()
    if others or mentions(body, [scale]):
        raise refusal(
            "beyond one loop, only one scale that stands nowhere else can have eps in its exponent",
            place,
            "Any other such power would put a logarithm into the pole.",
        )
    if slope == 2 * loops or (slope == loops and scale.endswith(_SQUARED)):
        return ()
    return (
        f"the measure of {loops} loops has the scale's power {2 * loops}*eps, and {scale} has {slope}*eps. "
        "The rest is taken to stand outside the pole; inside, it would add a logarithm to the lower orders",
    )


def without_measure(body: Node, loops: Sequence[str], dimension: int, place: Place) -> Measured:
    """Take the measure out of an integrand. `place` is that of one of its powers."""
    remover, count = _Remover(loops, dimension), len(loops)
    body, slopes = remover.without(body)
    two, pi = (slopes.pop(x, fmpq(0)) for x in _TWO_PI)
    if two != pi or pi not in (0, 2 * count):
        raise refusal(
            f"these powers of 2 and pi are not the measure 1/(2*pi)^({count}*d)".replace("(1*d)", "d"),
            place,
            "Leave them out, and choose the measure with --measure.",
        )
    warnings = _checked_scale(slopes, body, count, place) if count > 1 and slopes else ()
    if pi:
        two_pi = Product(place, [Literal(place, fmpq(2)), Name(place, "pi")])
        body = Product(body.place, [Power(place, two_pi, count * dimension), body])
    return Measured(body, bool(pi), sorted(remover.scales), warnings)
