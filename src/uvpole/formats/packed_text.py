"""A packed polynomial to the text that FLINT would print for it unpacked, from tables of pieces."""

import bisect
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from uvpole.loops.packing import Packed, Packing

_PRIME = 2**31 - 1  # times an exponent, it still fits into one of FLINT's small integers
_PROBE_TERMS = 8  # looking one term up takes as long as reading the exponents of so many
_CHUNK_TERMS = 4000  # joined at a time, so that the text stays in the cache


def _integers(poly: Packed) -> list[int]:
    return list(map(operator.index, poly.coeffs()))


def _exponents(poly: Packed, coefficients: list[int], fields: range) -> list[list[int]]:
    """Read exponents, plus one, with no loop in Python: a derivative multiplies each coefficient by its own.

    This is much faster than `monoms`, as long as the products are small integers.
    """
    if abs(coefficients[len(coefficients) // 2]) > _PRIME << 8 and len(small := poly % _PRIME) == len(poly):
        poly, coefficients = small, _integers(small)
    raised = poly * math.prod(poly.context().gens())
    return [list(map(operator.floordiv, _integers(raised.derivative(n)), coefficients)) for n in fields]


def _runs(poly: Packed) -> list[tuple[int, int]] | None:
    """Find the first field's exponents, each with its number of terms, by bisection, unless they are many."""
    runs, start, probes = [], 0, len(poly) // _PROBE_TERMS
    exponent, ahead = poly.monomial(0)[0], [(len(poly), -1)]
    last = 0  # of the terms that are known to have this exponent; `ahead` holds later terms with theirs
    while ahead:
        position, found = ahead[-1]
        if found == exponent:
            last = ahead.pop()[0]
        elif position == last + 1:
            runs.append((int(exponent), position - start))
            start = last = position
            exponent = ahead.pop()[1]
        elif (probes := probes - 1) < 0:
            return None
        else:
            middle = (last + position) // 2
            ahead.append((middle, poly.monomial(middle)[0]))
    return runs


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

    def printed(self, scale: fmpq, prefix: Sequence[int], poly: Packed) -> Iterator[str]:
        """Print scale * (the first variables to the powers `prefix`) * poly, which is not zero."""
        content, poly = poly.primitive()
        scale *= content
        starts = _Coefficients(scale, self._space, "".join(map(self._power, self._packing.digits, prefix)))
        coefficients, runs, step = _integers(poly), _runs(poly), len(self._tables) + 1
        fields = range(bool(runs), len(self._tables))
        columns: list[tuple[int, dict[int, str], list[int]]] = [(0, starts, coefficients)]
        for field, exponents in zip(fields, _exponents(poly, coefficients, fields), strict=True):
            columns.append((field + 1, self._tables[field], exponents))
        heads = itertools.chain.from_iterable([self._tables[0][x + 1]] * count for x, count in runs or ())
        for start in range(0, len(poly), _CHUNK_TERMS):
            count = min(_CHUNK_TERMS, len(poly) - start)
            texts = [""] * (step * count)
            for place, table, keys in columns:
                texts[place::step] = map(table.__getitem__, keys[start : start + count])
            if runs:
                texts[1::step] = itertools.islice(heads, count)
            has_ones = abs(scale.p) == 1 and (int(scale.q) in starts or -int(scale.q) in starts)
            yield "".join(texts).replace(" 1*", " ") if has_ones else "".join(texts)
