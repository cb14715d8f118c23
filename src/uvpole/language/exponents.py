"""Exponents, which are numbers that are known as soon as they are read."""

import math

from flint import fmpq

from uvpole.errors import Place, refusal
from uvpole.language.syntax import (
    RATIONAL_POWER,
    SYMBOLIC_POWER,
    Call,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    walk,
)
from uvpole.limits import MAX_EXPONENT

_DIMENSIONAL = {"d", "D", "eps", "Epsilon"}  # in any dialect


def numeric(node: Node) -> fmpq | None:
    """Return the value of a node that holds only numbers."""
    match node:
        case Literal():
            return node.value
        case Power():
            base = numeric(node.base)
            too_long = base is not None and base.height_bits() * abs(node.exponent) > 1 << 16
            return (
                None if base is None or too_long or (not base and node.exponent < 0) else base**node.exponent
            )
        case Sum(terms=parts) | Product(factors=parts):
            result = fmpq(isinstance(node, Product))
            for value in map(numeric, parts):
                if value is None or result.height_bits() > 1 << 16:
                    return None
                result = result * value if isinstance(node, Product) else result + value
            return result
    return None


def power_of(base: Node, exponent: Node, place: Place) -> Power:
    """Return base^exponent, for an exponent that must be a whole number within the limit."""
    value = numeric(exponent)
    if value is None or value.q != 1:
        names = {node.name for node in walk([exponent]) if isinstance(node, Name)}
        hint = "An index is written as in p[mu]." if isinstance(exponent, Name) else ""
        if names & _DIMENSIONAL:
            hint = "Leave out (2 pi)^d and the powers of the scale: the measure and MS-bar imply them."
        raise refusal(f"powers must be integers, up to the limit of {MAX_EXPONENT}", exponent.place, hint)
    if abs(value) > MAX_EXPONENT:
        raise refusal(f"this power is past the limit of {MAX_EXPONENT} on the degree", exponent.place)
    return Power(place, base, int(value.p))


def rational_power(base: Node, exponent: Node, place: Place) -> Power | Call:
    """Return base^exponent, for an exponent that may be a fraction too."""
    if (fraction := numeric(exponent)) is not None and fraction.q > 1:
        return Call(place, RATIONAL_POWER, [base, Literal(exponent.place, fraction)])
    return power_of(base, exponent, place)


def any_power(base: Node, exponent: Node, place: Place) -> Power | Call:
    """Return base^exponent, for an exponent that may hold symbols too."""
    if any(isinstance(node, Name | Call) for node in walk([exponent])):
        return Call(place, SYMBOLIC_POWER, [base, exponent])
    return rational_power(base, exponent, place)


def factorial(node: Node, place: Place) -> Literal:
    value = numeric(node)
    if value is None or value.q != 1 or not 0 <= value <= MAX_EXPONENT:
        raise refusal(f"a factorial takes a whole number, up to the limit of {MAX_EXPONENT}", place)
    return Literal(place, fmpq(math.factorial(int(value.p))))
