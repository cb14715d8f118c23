"""Functions of numbers and symbols in the integrand language, such as sqrt(2) and cos(theta)."""

from uvpole.algebra import elementary
from uvpole.algebra.conjugates import is_conjugate
from uvpole.algebra.constants import is_constant, plain_scalars
from uvpole.algebra.ring import DIMENSION
from uvpole.algebra.tensor import Tensor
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
