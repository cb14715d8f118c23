"""A packed polynomial to the text that FLINT would print for it unpacked, from tables of pieces.

There is no loop over terms in Python. FLINT hands over coefficients many times faster than exponents, so
exponents are first turned into coefficients: by derivatives of the polynomial whose coefficients are all 1.
"""

import functools
import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import SupportsIndex

from flint import fmpq

from uvpole.errors import CheckError
from uvpole.loops.packing import Packed, Packing

_DIVISOR = 2**64 + 13  # FLINT rounds down only if the divisor does not fit into a word
_LONG = 2**56  # coefficients past it may not fit into a word, and are worth dividing by their content
_CHUNK_TERMS = 10_000  # joined at a time: large writes are faster, and the text still fits the cache
_MOST_COEFFICIENTS = 500_000  # whose texts are kept for the next slice
_ANCHOR_TERMS = 16_000  # half an arena
_SAMPLE = 1000  # terms that are searched for variables before all are


def _ones(poly: Packed) -> Packed:
    """Return the same monomials with the coefficients 1, as floor(x) + floor(-x) = -1 unless x is whole."""
    ones = poly // -_DIVISOR + poly // _DIVISOR
    if len(ones) < len(poly):
        divisor = _DIVISOR * max(map(abs, poly.coeffs()))
        ones = poly // -divisor + poly // divisor
    if len(ones) < len(poly):
        raise CheckError("FLINT's division of polynomials does not round down")
    return -ones


class _Coefficients(dict[int, str]):
    """The start of a term: the space, the sign, and an integer times `scale`."""

    def __init__(self, scale: fmpq, space: str) -> None:
        super().__init__()
        self.scale, self._above, self._below, self._space = scale, int(scale.p), int(scale.q), space

    def __missing__(self, key: int) -> str:
        common = math.gcd(key, self._below)
        above, below = key // common * self._above, self._below // common
        try:
            number = f"{abs(above)}/{below}" if below > 1 else str(abs(above))
        except ValueError:  # Python has a limit on digits, and FLINT, which is slower, has none
            number = str(fmpq(abs(above), below))
        text = self[key] = f"{self._space}{'-' if above < 0 else '+'} {number}"
        return text

    def holds_one(self) -> bool:
        return abs(self._above) == 1 and (self._below in self or -self._below in self)


class PackedText:
    """Prints terms, each after `space` and its sign. `spellings` has one for each packed variable."""

    def __init__(self, packing: Packing, spellings: dict[int, str], space: str) -> None:
        self._packing, self._spellings, self.space = packing, spellings, space
        self._table, self._starts = functools.cache(self._new_table), _Coefficients(fmpq(1), space)
        # Python gives an arena of objects back once it is empty, and the next column would fault it in again.
        self._anchors: list[object] = []
        self.variables: set[int] = set()  # that have been printed

    def _power(self, variable: int, exponent: int) -> str:
        return f"*{self._spellings[variable]}" * (exponent > 0) + f"^{exponent}" * (exponent > 1)

    def _new_table(self, field: int) -> list[str]:
        """Return the factors that each exponent of a field, plus one, stands for."""
        texts = [""]
        for variable in reversed(self._packing.fields[field]):
            powers = [self._power(variable, k) for k in range(self._packing.digits[variable].radix)]
            texts = [power + text for power in powers for text in texts]
        return ["", *texts]

    def _note_variables(self, field: int, keys: Sequence[SupportsIndex]) -> None:
        for step in len(keys) // _SAMPLE + 1, 1:
            unseen = [n for n in self._packing.fields[field] if n not in self.variables]
            codes = set(map(operator.index, keys[::step])) if unseen else ()
            for variable in unseen:
                _, stride, radix = self._packing.digits[variable]
                if any((code - 1) // stride % radix for code in codes):
                    self.variables.add(variable)

    def _column(self, raised: Packed, field: int) -> Sequence[str]:
        keys = raised.derivative(field % raised.context().nvars()).coeffs()
        self._note_variables(field, keys)
        self._anchors += keys[::_ANCHOR_TERMS]
        texts: Sequence[str] = operator.itemgetter(*keys, 0)(self._table(field))  # the 0 ensures a tuple
        return texts

    def _monomials(self, poly: Packed, fields: list[int], prefix: str) -> list[Iterable[str]]:
        """Return columns of text, whose rows are the monomials. Only `fields` may stand in them.

        The first half of the fields changes rarely, so its text is made once for each run of terms. Of three
        fields, the first two are taken as that half, which leaves one column for each term.
        """
        if not fields:
            return [itertools.repeat(prefix)]
        ones, gens, half = _ones(poly), poly.context().gens(), len(fields) // 2 + (len(fields) == 3)
        runs = ones.subs({field % len(gens): 1 for field in reversed(fields[half:])})  # needs no sorting
        lengths = list(map(operator.index, runs.coeffs()))
        if sum(lengths) != len(poly):
            raise CheckError("the runs of terms do not add up")
        heads = map("".join, zip(*self._monomials(runs, fields[:half], prefix), strict=False))
        ones *= math.prod(gens[field] for field in fields[half:])  # so that no derivative drops a term
        return [
            itertools.chain.from_iterable(map(itertools.repeat, heads, lengths)),
            *(self._column(ones, field) for field in fields[half:]),
        ]

    def printed(self, scale: fmpq, prefix: Sequence[int], poly: Packed) -> Iterator[str]:
        """Print scale * (the first variables to the powers `prefix`) * poly, which is not zero."""
        if abs(poly.coefficient(len(poly) // 2)) > _LONG:
            content, poly = poly.primitive()
            scale *= content
        digits, starts = self._packing.digits, self._starts  # read once, since threads may share this printer
        if starts.scale != scale or len(starts) > _MOST_COEFFICIENTS:
            starts = self._starts = _Coefficients(scale, self.space)
        self.variables.update(itertools.compress(digits, prefix))
        front = "".join(map(self._power, digits, prefix))
        monomials = self._monomials(poly, list(self._packing.fields), front)
        columns = [map(starts.__getitem__, map(operator.index, poly.coeffs())), *map(iter, monomials)]
        for done in range(0, len(poly), _CHUNK_TERMS):
            count = min(_CHUNK_TERMS, len(poly) - done)
            pieces = [""] * (len(columns) * count)
            for place, column in enumerate(columns):
                pieces[place :: len(columns)] = itertools.islice(column, count)
            yield "".join(pieces).replace(" 1*", " ") if starts.holds_one() else "".join(pieces)
