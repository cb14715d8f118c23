"""An integrand as the kernel takes it: factors that are kept apart, over denominators."""

from collections.abc import Callable
from dataclasses import replace

from uvpole.algebra.tensor import Tensor
from uvpole.errors import Place
from uvpole.records import dataclass


@dataclass(frozen=True, slots=True)
class Denominator:
    """1/value^power, for a scalar that holds a loop momentum. `place` is where the user wrote it."""

    value: Tensor
    power: int = 1
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class Integrand:
    """The product of the factors, from left to right, over the denominators. All share one ring."""

    factors: tuple[Tensor, ...]
    denominators: tuple[Denominator, ...] = ()

    def __mul__(self, other: "Integrand") -> "Integrand":
        return Integrand(self.factors + other.factors, self.denominators + other.denominators)

    def map(self, function: Callable[[Tensor], Tensor]) -> "Integrand":
        """Apply a substitution to every factor and denominator."""
        lines = tuple(replace(line, value=function(line.value)) for line in self.denominators)
        return Integrand(tuple(map(function, self.factors)), lines)
