"""The values of unknown functions, such as V''(phi), as scalars of a ring. They are all independent."""

import functools
from typing import NamedTuple

_PREFIX = "%value"
_MOST_PRIMES = 4


class FunctionValue(NamedTuple):
    """A derivative of a function at some `arguments`. Without a `function` it is its one argument.

    That is how an invariant such as phi[a]*phi[a] stands in a coefficient.
    """

    function: str
    orders: tuple[int, ...]
    arguments: tuple[str, ...]

    @property
    def name(self) -> str:
        """Return its name as a scalar, which has only letters that FLINT reads back."""
        parts = [self.function, ",".join(map(str, self.orders)), *self.arguments]
        return _PREFIX + ";".join(parts).encode().hex()

    @property
    def primes(self) -> str:
        """
        >>> [FunctionValue("V", orders, ()).primes for orders in [(2,), (5,), (0, 0), (1, 2)]]
        ["''", "'[5]", '', "'[1,2]"]
        """
        if not any(self.orders) or (len(self.orders) == 1 and self.orders[0] <= _MOST_PRIMES):
            return "'" * sum(self.orders)
        return f"'[{','.join(map(str, self.orders))}]"

    def __str__(self) -> str:
        return f"{self.function}{self.primes}({', '.join(self.arguments)})"


def is_function_value(name: str) -> bool:
    return name.startswith(_PREFIX)


@functools.lru_cache(maxsize=1 << 10)
def value_named(name: str) -> FunctionValue:
    function, orders, *arguments = bytes.fromhex(name.removeprefix(_PREFIX)).decode().split(";")
    return FunctionValue(function, tuple(map(int, filter(None, orders.split(",")))), tuple(arguments))
