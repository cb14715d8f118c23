"""Truncated power series in t, with coefficients of any kind that can be multiplied and added."""

from collections.abc import Callable
from typing import Protocol, Self, TypeAlias, TypeVar


class _Factor(Protocol):
    def __mul__(self, other: Self, /) -> Self: ...


Coefficient = TypeVar("Coefficient", bound=_Factor)
Series: TypeAlias = dict[int, Coefficient]  # by the power of t, without the orders that vanish
Adder: TypeAlias = Callable[[list[Coefficient]], Coefficient]


def times(
    first: Series[Coefficient], second: Series[Coefficient], orders: range, add: Adder[Coefficient]
) -> Series[Coefficient]:
    """Return some orders of a product.

    >>> times({0: 1, 1: 1}, {0: 1, 1: -1}, range(3), sum)
    {0: 1, 2: -1}
    """
    sums = ((n, [a * second[n - k] for k, a in first.items() if n - k in second]) for n in orders)
    return {n: result for n, parts in sums if parts and (result := add(parts))}


def divided(
    series: Series[Coefficient], tail: Series[Coefficient], top: int, add: Adder[Coefficient]
) -> Series[Coefficient]:
    """Divide by 1 - tail, by the recurrence b_n = a_n + sum of tail_k b_(n-k).

    >>> divided({0: 1}, {1: 1, 2: 1}, 4, sum)
    {0: 1, 1: 1, 2: 2, 3: 3, 4: 5}
    """
    result: Series[Coefficient] = {}
    for n in range(top + 1):
        parts = [result[n - k] * term for k, term in tail.items() if n - k in result]
        parts += [series[n]] if n in series else []
        if parts and (term := add(parts)):
            result[n] = term
    return result
