"""A packed polynomial to the text that FLINT would print for it unpacked, from tables of pieces."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence

from flint import fmpq

from uvpole.loops.packing import Packed, Packing


class _Monomials(dict[int, str]):
    """The factors that an exponent of one field, plus one, stands for."""

    def __init__(self, packing: Packing, field: Sequence[int], spell: Callable[[int, int], str]) -> None:
        super().__init__({1: ""})
        self._variables, self._spell = field[::-1], spell
        self._strides = [packing.digits[variable].stride for variable in self._variables]

    def __missing__(self, key: int) -> str:
        first = bisect.bisect(self._strides, key - 1) - 1
        exponent, rest = divmod(key - 1, self._strides[first])
        text = self[key] = self._spell(self._variables[first], exponent) + self[rest + 1]
        return text


class _Coefficients(dict[int, str]):
    """The start of a term: the space, the sign, an integer times `scale`, and the factors `prefix`."""

    def __init__(self, scale: fmpq, space: str, prefix: str) -> None:
        super().__init__()
        self._above, self._below, self._space, self._prefix = int(scale.p), int(scale.q), space, prefix

    def __missing__(self, key: int) -> str:
        common = math.gcd(key, self._below)
        above, below = key // common * self._above, self._below // common
        number = f"{abs(above)}/{below}" if below > 1 else abs(above)
        text = self[key] = f"{self._space}{'-' if above < 0 else '+'} {number}{self._prefix}"
        return text


class PackedText:
    """Prints terms, each after `space` and its sign. `spellings` has one for each packed variable."""

    def __init__(self, packing: Packing, spellings: dict[int, str], space: str) -> None:
        self._packing, self._spellings, self._space = packing, spellings, space
        self._power = functools.cache(self._spelt_power)
        self._tables = [_Monomials(packing, field, self._power) for field in packing.fields]
        self.variables: set[int] = set()  # that have been printed

    def _spelt_power(self, variable: int, exponent: int) -> str:
        if not exponent:
            return ""
        self.variables.add(variable)
        return f"*{self._spellings[variable]}" + f"^{exponent}" * (exponent > 1)

    def printed(self, scale: fmpq, prefix: Sequence[int], poly: Packed) -> str:
        """Print scale * (the first variables to the powers `prefix`) * poly."""
        content, poly = poly.primitive()
        scale *= content
        starts = _Coefficients(scale, self._space, "".join(map(self._power, self._packing.digits, prefix)))
        coefficients, fields = self._packing.columns(poly)
        width = len(self._tables) + 1
        pieces = [""] * (width * len(poly))
        pieces[::width] = map(starts.__getitem__, coefficients)
        for n, (table, exponents) in enumerate(zip(self._tables, fields, strict=True), 1):
            pieces[n::width] = map(table.__getitem__, exponents)
        text = "".join(pieces)
        has_ones = abs(scale.p) == 1 and (int(scale.q) in starts or -int(scale.q) in starts)
        return text.replace(" 1*", " ") if has_ones else text
