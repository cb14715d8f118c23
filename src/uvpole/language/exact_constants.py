"""Functions of numbers and symbols in the integrand language, such as sqrt(2) and cos(theta)."""

from collections.abc import Callable, Set

from flint import fmpq

from uvpole.algebra import elementary
from uvpole.algebra.conjugates import is_conjugate
from uvpole.algebra.constants import ROOT, constant_named, is_constant, plain_scalars
from uvpole.algebra.ring import DIMENSION, Ring
from uvpole.algebra.substitution import reciprocal, replaced
from uvpole.algebra.tensor import Tensor, common_ring, product, total
from uvpole.errors import refusal
from uvpole.language.syntax import RATIONAL_POWER, Call, Literal


def value_of(node: Call, argument: Tensor | None) -> Tensor:
    """Return a call's value, in a ring that has its constants. None is an argument that is no scalar."""
    vectors, scalars = (set(), set()) if argument is None else argument.used()
    if argument is None or vectors or any(argument.all_atoms()) or DIMENSION in scalars:
        what = (
            "powers must be integers for"
            if node.name == RATIONAL_POWER
            else f"{node.name} is not a known function of"
        )
        raise refusal(
            f"{what} momenta, tensors, d or eps",
            node.place,
            "An integrand is a rational function of those. Numbers and symbols may stand here.",
        )
    try:
        if isinstance(exponent := node.arguments[-1], Literal) and node.name == RATIONAL_POWER:
            value = elementary.power(argument.cancelled(), exponent.value)
        else:
            value = elementary.FUNCTIONS[node.name](argument.cancelled())
        elementary.check_independent(value.ring)
    except elementary.DomainError as error:
        raise refusal(f"this has no exact value: {error}", node.place) from None
    if any(map(is_conjugate, plain_scalars(filter(is_constant, value.ring.scalars)))):
        raise refusal("an exact constant cannot be a function of a complex symbol", node.place)
    return value


def _value_under(ring: Ring, name: str, rules: Callable[[Tensor], Tensor]) -> Tensor:
    """Return a scalar's value where some symbols are set."""
    if not is_constant(name):
        return rules(Tensor.of(ring, ring.scalar(name)))
    function, scale, *sides = constant_named(name)
    above, below = (
        total(
            product(ring, (_value_under(ring, x, rules) ** k for x, k in powers)) * fmpq(p, q)
            for p, q, powers in side
        ).cancelled()
        for side in sides
    )
    argument = (above * reciprocal(below)).cancelled()
    if argument.used()[0] or any(map(_is_no_real_constant, argument.used()[1])):
        raise elementary.DomainError("it takes only numbers and real symbols")
    if function == ROOT:
        return elementary.power(argument, scale)
    return elementary.FUNCTIONS[function](argument * scale)


def _is_no_real_constant(name: str) -> bool:
    return name == DIMENSION or is_conjugate(name)


def with_new_arguments(tensor: Tensor, names: Set[str], rules: Callable[[Tensor], Tensor]) -> Tensor | None:
    """Find anew the constants that hold some names, which `rules` set. Returns None if there are none."""
    old = [x for x in tensor.used()[1] if is_constant(x) and not names.isdisjoint(plain_scalars([x]))]
    try:
        values = {name: _value_under(tensor.ring, name, rules) for name in sorted(old)}
        ring = common_ring([tensor, *values.values()])
        for name, value in values.items():
            tensor = replaced(tensor.to(ring), ring.scalar_at[name], value.to(ring))
    except elementary.DomainError as error:
        raise refusal(f"a function has no exact value at the values that are set: {error}") from None
    except ZeroDivisionError:
        raise refusal("a denominator is zero for the values that are set") from None
    return tensor.tightened() if old else None
