"""FeynCalc's propagators: FAD, SFAD, GFAD and their internal forms."""

from collections.abc import Callable, Sequence

from uvpole.errors import Place, refusal
from uvpole.formats.read.feyncalc_names import (
    unknown,
)
from uvpole.formats.read.feyncalc_options import items_of
from uvpole.formats.read.translation import negated, number
from uvpole.language.exponents import numeric, power_of
from uvpole.language.syntax import (
    Call,
    Caveats,
    Dot,
    Name,
    Node,
    Power,
    Product,
    Sum,
    walk,
)


def _eta_sign(given: Sequence[Node]) -> int:
    """Return the first of the signs of i eta that are given, or else Feynman's."""
    if given and numeric(given[0]) not in (1, -1):
        raise refusal("the sign of i*eta must be 1 or -1", given[0].place)
    return -1 if given and numeric(given[0]) == -1 else 1


class PropagatorReader:
    """`value` and `vector` translate the parts. The signs of i eta go into the caveats."""

    def __init__(
        self, value: Callable[[Node], Node], vector: Callable[[Node], Node], caveats: Caveats
    ) -> None:
        self._value, self._vector, self._caveats = value, vector, caveats

    def _propagator(
        self, momentum: Node, others: Sequence[Node], power: Sequence[Node], place: Place, sign: int = 1
    ) -> Node:
        """Return 1/(momentum^2 + others + sign i eta)^power."""
        vector = self._vector(momentum)
        below = Sum(place, [Dot(place, vector, vector), *others])
        if sign < 0 or any(isinstance(x, Name) and x.name == "i" for x in walk([vector])):
            self._caveats.prescriptions[below] = sign
        return power_of(below, negated(power[0]) if power else number(-1, place), place)

    def _dotted(self, node: Node) -> Node:
        """Read the linear part of SFAD, in which a dot is a scalar product."""
        match node:
            case Call(name="Dot", arguments=[left, right]):
                return Dot(node.place, self._vector(left), self._vector(right))
            case Sum():
                return Sum(node.place, [self._dotted(term) for term in node.terms])
            case Product():
                return Product(node.place, [self._dotted(factor) for factor in node.factors])
        return self._value(node)

    def line(self, head: str, items: Sequence[Node], place: Place, eta: Sequence[Node] = ()) -> Node:
        """FAD takes a mass, SFAD its square, and StandardPropagatorDenominator minus its square."""
        match head, items:
            case "FAD", [momentum, *rest] if len(rest) <= 2:
                masses = [negated(Power(place, self._value(mass), 2)) for mass in rest[:1]]
                return self._propagator(momentum, masses, rest[1:], place, _eta_sign(eta))
            case "SFAD", [momenta, *rest] if len(rest) <= 2 and len(items_of(momenta)) <= 2:
                momentum, *linear = items_of(momenta)
                masses = [negated(self._value(items_of(square)[0])) for square in rest[:1]]
                sign = _eta_sign([*(items_of(rest[0])[1:] if rest else ()), *eta])
                others = [*map(self._dotted, linear), *masses]
                return self._propagator(momentum, others, rest[1:], place, sign)
            case "GFAD", [below, *power] if len(power) <= 1:
                exponent = negated(power[0]) if power else number(-1, place)
                line = Sum(place, [self._value(items_of(below)[0])])  # a node of its own, to bear the sign
                self._caveats.prescriptions[line] = _eta_sign([*items_of(below)[1:], *eta])
                return power_of(line, exponent, place)
        raise refusal(f"this is not a propagator of {head}", place)

    def denominator(self, node: Node) -> Node:
        match node:
            case Call(name="PropagatorDenominator" | "PD", arguments=[_] | [_, _] as items):
                return self.line("FAD", items, node.place)
            case Call(name="StandardPropagatorDenominator", arguments=[momentum, linear, constant, power]):
                others = [self._value(linear), self._value(constant)]
                sign = _eta_sign(items_of(power)[1:])
                return self._propagator(momentum, others, items_of(power), node.place, sign)
            case Call(name="GenericPropagatorDenominator", arguments=[below, power]):
                return self.line("GFAD", [below, items_of(power)[0]], node.place, items_of(power)[1:])
        raise unknown(node) if isinstance(node, Call) else refusal("a propagator is needed here", node.place)
