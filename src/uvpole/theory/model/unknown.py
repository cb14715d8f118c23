"""Unknown functions. A model that has any is expanded about a constant value of their arguments.

That value and the functions' derivatives there are variables of its ring, so every coefficient is a function
of the `fields`, which the chain rule differentiates. The value of a multiplet is v times a unit vector, and
a coefficient depends on it through the norm v^2.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.ring import Poly, ring_of
from uvpole.algebra.substitution import differentiated
from uvpole.algebra.tensor import Tensor, remembered, total
from uvpole.algebra.unknown import FunctionValue
from uvpole.errors import CheckError

Orders: TypeAlias = tuple[int, ...]


class TooFewDerivativesError(CheckError):
    """A derivative is beyond the `order` of the model's ring."""


class UnknownFunction(NamedTuple):
    """Its arguments as they are spelt, and as polynomials in the values of the fields."""

    spelt: tuple[str, ...]
    arguments: tuple[Tensor, ...]


class Derivative(NamedTuple):
    function: str
    orders: Orders

    @property
    def variable(self) -> str:
        return f"%d{'_'.join(map(str, self.orders))}of{self.function}"

    def raised(self, argument: int, by: int = 1) -> "Derivative":
        return self._replace(orders=tuple(k + by * (n == argument) for n, k in enumerate(self.orders)))


def value_of_field(name: str) -> str:
    """Name the constant value of a real scalar, or the length of a multiplet's."""
    return f"%at{name}"


def all_orders(count: int, most: int) -> Iterator[Orders]:
    """Yield the tuples of `count` orders whose sum is at most `most`, the lowest first."""
    for size in range(most + 1):
        for chosen in itertools.combinations_with_replacement(range(count), size):
            yield tuple(map(chosen.count, range(count)))


@dataclass(frozen=True, eq=False)
class UnknownFunctions:
    """The functions of a model, with their derivatives up to `order`. Its file holds those up to `given`.

    At most one of the `fields` is a `multiplet`, whose invariant is spelt `norm`.
    """

    functions: Mapping[str, UnknownFunction]
    fields: tuple[str, ...]
    multiplet: str = ""
    norm: str = ""
    given: int = 0
    order: int = 0

    @functools.cached_property
    def derivatives(self) -> dict[str, Derivative]:
        found = (
            Derivative(name, orders)
            for name, function in self.functions.items()
            for orders in all_orders(len(function.arguments), self.order)
        )
        return {each.variable: each for each in found}

    @functools.cached_property
    def variables(self) -> list[str]:
        return [*map(value_of_field, self.fields), *self.derivatives]

    def fields_of(self, value: Tensor) -> list[str]:
        """Return the fields on which a coefficient depends."""
        used = value.in_polynomials()[1]
        for name in {self.derivatives[x].function for x in used if x in self.derivatives}:
            used = used.union(*(x.in_polynomials()[1] for x in self.functions[name].arguments))
        return [name for name in self.fields if value_of_field(name) in used]

    def coordinate(self, field: str) -> Tensor:
        """Return a real scalar, or the norm of the multiplet."""
        ring = ring_of(scalars=[value_of_field(field)])
        return Tensor.of(ring, ring.scalar(value_of_field(field)) ** (1 + (field == self.multiplet)))

    def slope(self, value: Tensor, field: str) -> Tensor:
        """Differentiate a coefficient by the coordinate of a field."""
        own, used = value_of_field(field), value.in_polynomials()[1]
        rates = {own: Tensor.of(value.ring, 1)} if own in used else {}
        for name in sorted(used.intersection(self.derivatives)):
            if rate := self._rate(self.derivatives[name], own):
                rates[name] = rate
        ring = value.ring.extended(scalars=self.variables)
        value, steps = value.to(ring), {ring.scalar_at[x]: y.to(ring).polynomial() for x, y in rates.items()}

        def along(poly: Poly) -> Poly:
            return ring.sum(poly.derivative(n) * rate for n, rate in steps.items() if rate)

        below, change = value.denominator, along(value.denominator)
        result = (
            value.map(lambda x: along(x) * below - x * change).over(below) if change else value.map(along)
        )
        return (result.over(2 * ring.scalar(own)) if field == self.multiplet else result).cancelled()

    def _rate(self, derivative: Derivative, variable: str) -> Tensor:
        parts = []
        for n, argument in enumerate(self.functions[derivative.function].arguments):
            if variable in argument.in_polynomials()[1]:
                if (following := derivative.raised(n).variable) not in self.derivatives:
                    raise TooFewDerivativesError("an unknown function is differentiated too often")
                ring = argument.ring.extended(scalars=[following])
                parts.append(differentiated(argument, variable).to(ring) * ring.scalar(following))
        return total(parts, ring_of())

    def taylor_coefficient(self, value: Tensor, orders: Orders) -> Tensor:
        """Return what multiplies these powers of the changes of the coordinates."""
        return _taylor_coefficient(value, (self, orders)) if any(orders) else value

    def shown(self, tensor: Tensor) -> Tensor:
        """Give the variables of a result the names that are printed."""
        tensor = tensor.cancelled().tightened()
        names = {value_of_field(name): name for name in self.fields}
        names[value_of_field(self.multiplet)] = FunctionValue("", (), (self.norm,)).name
        for name in self.derivatives.keys() & tensor.ring.scalars:
            function, orders = self.derivatives[name]
            names[name] = FunctionValue(function, orders, self.functions[function].spelt).name
        old = tensor.ring
        ring = ring_of(old.vectors, (names.get(x, x) for x in old.scalars), old.dimension)
        images = [ring.scalar(names.get(x, x)) for x in old.scalars] + [ring.dot(*x) for x in old.pairs]
        length = old.scalar_at.get(value_of_field(self.multiplet))

        def renamed(poly: Poly) -> Poly:
            if length is not None:
                if any(power % 2 for power, _ in old.powers(poly, length)):
                    raise CheckError(f"a coefficient is no function of {self.norm}")
                poly = old.sum(x * old.generators[length] ** (k // 2) for k, x in old.powers(poly, length))
            return poly.compose(*images, ctx=ring.context)

        terms = {structure: renamed(poly) for structure, poly in tensor.terms.items()}
        return Tensor(ring, terms, tensor.indices, renamed(tensor.denominator)).cancelled()


@remembered
def _taylor_coefficient(value: Tensor, key: tuple[UnknownFunctions, Orders]) -> Tensor:
    unknown, orders = key
    n = next(n for n, k in enumerate(orders) if k)
    lower = unknown.taylor_coefficient(value, tuple(k - (m == n) for m, k in enumerate(orders)))
    return unknown.slope(lower, unknown.fields[n]) * fmpq(1, orders[n])


def _integral_in(value: Tensor, name: str) -> Tensor | None:
    """Integrate a sum of powers of one variable, unless that gives a logarithm."""
    ring = value.ring
    variable, above = ring.scalar_at[name], value.polynomial()
    (depth, _), *others = ring.powers(value.denominator, variable)
    if others or above is None or any(power == depth - 1 for power, _ in ring.powers(above, variable)):
        return None
    x = ring.generators[variable]
    parts = (part * x ** (power + 1) / (power + 1 - depth) for power, part in ring.powers(above, variable))
    return Tensor.of(ring, ring.sum(parts)).over(value.denominator).cancelled()


def antiderivative(unknown: UnknownFunctions, value: Tensor, field: str) -> Tensor | None:
    """Return a coefficient whose slope along a field is this one, if integration by parts finds one.

    The highest derivative stands linearly in a slope, and its factor is the derivative by the one below it.
    """
    own, ring = value_of_field(field), value.ring.extended(scalars=unknown.variables)
    along = {
        name: n
        for name, function in unknown.functions.items()
        for n, argument in enumerate(function.arguments)
        if own in argument.in_polynomials()[1]
    }
    value, parts, last = value.to(ring).cancelled(), [], (math.inf, "")
    while value:
        used = (unknown.derivatives[x] for x in value.in_polynomials()[1] if x in unknown.derivatives)
        top = max(
            ((x.orders[along[x.function]], x.variable) for x in used if x.function in along), default=None
        )
        if top is None:
            part = _integral_in(value * ring.scalar(own) * 2 if field == unknown.multiplet else value, own)
        elif not top[0] or top >= last:
            return None
        else:
            highest, last = unknown.derivatives[top[1]], top
            lower = highest.raised(along[highest.function], -1).variable
            rate = differentiated(unknown.slope(Tensor.of(ring, ring.scalar(lower)), field), top[1])
            factor = differentiated(value, top[1]) * Tensor.of(ring, rate.denominator)
            part = _integral_in(factor.over(rate.polynomial() or ring.one).cancelled(), lower)
        if part is None:
            return None
        parts.append(part)
        value = (value - unknown.slope(part, field)).cancelled()
    return total(parts, ring).cancelled()
