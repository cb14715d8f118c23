"""Kronecker's substitution: many variables with small exponents as the digits of a few exponents.

FLINT spends at least a byte on each variable of each term. Packed, a term takes a word or two, which
makes arithmetic several times faster, and a table can spell all the variables of an exponent at once.
The order of the terms stays lexicographic.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from uvpole.algebra.ring import Poly, Powers, Ring

Packed: TypeAlias = fmpz_mpoly

_FIELD = 1 << 15  # FLINT puts four exponents below this into one word
_FIELDS_IN_WORD = 4
_MANY_FIELDS, _NARROW_FIELD = 20, 1 << 9  # each field needs a table of its size, so many must be smaller


class Digit(NamedTuple):
    """A variable of the ring is the generator of `field` to the power `stride`."""

    field: int
    stride: int
    radix: int


def _digits(radices: Mapping[int, int]) -> dict[int, Digit]:
    """Share the variables out, in their order, among as few fields as hold them. The last is field -1."""
    digits, field, size = {}, -1, 1
    most = _FIELD if math.prod(radices.values()) < _FIELD**_MANY_FIELDS else _NARROW_FIELD
    for variable, radix in reversed(list(radices.items())):
        if size * radix > most and size > 1:
            field, size = field - 1, 1
        digits[variable], size = Digit(field, size, radix), size * radix
    return dict(reversed(digits.items()))


@functools.lru_cache(maxsize=1 << 12)
def _monomial(context: fmpz_mpoly_ctx, field: int, exponent: int) -> Packed:
    return context.gens()[field] ** exponent


def _by_powers(poly: Packed, digit: Digit) -> Iterator[tuple[int, Packed]]:
    """Yield each (k, c_k) of poly = sum of c_k x^k, by halving it. No variable before x may stand in it."""
    (field, stride, _), context = digit, poly.context()
    todo = [(0, poly)] if poly else []
    while todo:
        power, part = todo.pop()
        highest = int(part.monomial(0)[field]) // stride
        while highest:
            middle = (int(part.monomial(len(part) // 2)[field]) // stride or 1) if highest > 2 else 1
            part, lower = divmod(part, _monomial(context, field, middle * stride))
            if lower and middle > 1:
                todo.append((power, lower))
            elif lower:
                yield power, lower
            power, highest = power + middle, highest - middle
        yield power, part


def _refined(groups: Iterator[tuple[Powers, Packed]], digits: list[Digit]) -> Iterator[tuple[Powers, Packed]]:
    """Split each group by the powers of the next few variables, which share a field."""
    last = digits[-1]
    spelt = functools.cache(lambda code: tuple(code * last.stride // x.stride % x.radix for x in digits))
    for powers, poly in groups:
        for code, part in _by_powers(poly, last):
            yield powers + spelt(code), part


class Packing:
    """Packs the variables of a ring whose exponents have the given `bounds`.

    The products l.q of the loop momentum with the `vectors` come first, and need the `wide` context. The
    other variables are the `digits` of the `fields`, which are the last generators of both contexts.
    On the way to a result within the bounds, a digit may overflow without harm.
    """

    def __init__(self, ring: Ring, loop: str, bounds: Powers) -> None:
        self.ring = ring
        products = {vector: variable for vector, variable in ring.dot_at[loop].items() if bounds[variable]}
        self.vectors = list(products)
        others = [n for n, bound in enumerate(bounds) if bound and n not in products.values()]
        every = _digits({n: bounds[n] + 1 for n in [*products.values(), *others]})
        self._loop_digits = [every[n] for n in products.values()]
        self.digits = {n: every[n] for n in others}
        self.fields: dict[int, list[int]] = {}
        for variable, digit in self.digits.items():
            self.fields.setdefault(digit.field, []).append(variable)
        count = max((-digit.field for digit in every.values()), default=1)
        names = tuple(f"field{n}" for n in range(count))
        self.wide, self._rational = fmpz_mpoly_ctx.get(names, "lex"), fmpq_mpoly_ctx.get(names, "lex")
        # Dropping fields takes time, which only shorter terms repay.
        room = math.ceil(len(self.fields) / _FIELDS_IN_WORD) * _FIELDS_IN_WORD
        self.context = self.wide if count <= room else fmpz_mpoly_ctx.get(names[-len(self.fields) :], "lex")
        self._targets: dict[str | int, str | int] = {n: digit.field % count for n, digit in every.items()}
        self._strides = [every[n].stride if n in every else 1 for n in range(len(bounds))]

    def power(self, variable: int, exponent: int) -> Packed:
        """Return a power of a variable, which is zero if the variable cannot stand in the result."""
        if variable not in self.digits:
            return self.context.constant(0)
        field, stride, _ = self.digits[variable]
        return _monomial(self.context, field, stride * exponent)

    def packed(self, polys: Mapping[int, Poly]) -> tuple[dict[int, Packed], int]:
        """Return polynomials in the `wide` context, times their common denominator, and that."""
        images = {
            n: poly.inflate(self._strides).project_to_context(self._rational, self._targets)
            for n, poly in polys.items()
        }
        common = math.lcm(*(int(c.q) for image in images.values() for c in image.coeffs()))
        return {
            n: self.wide.from_dict({exponents: c.p for exponents, c in (image * common).terms()})
            for n, image in images.items()
            if image
        }, common

    def unpacked(self, prefix: Powers, poly: Packed) -> Poly:
        """Return (the first variables to the powers `prefix`) * poly in the ring, term by term."""
        poly = math.prod(map(self.power, self.digits, prefix), start=poly)
        digits = [self.digits.get(n, Digit(0, 1, 1)) for n in range(len(self.ring.names))]
        return self.ring.context.from_dict(
            {
                tuple(int(codes[field]) // stride % radix for field, stride, radix in digits): c
                for codes, c in poly.terms()
            }
        )

    def grouped(self, poly: Packed) -> Iterator[tuple[Powers, Packed]]:
        """Group a polynomial of the `wide` context by its powers of the l.q, a field of them at a time."""
        groups: Iterator[tuple[Powers, Packed]] = iter([((), poly)] if poly else [])
        for _, digits in itertools.groupby(self._loop_digits, key=lambda digit: digit.field):
            groups = _refined(groups, list(digits))
        if self.context is self.wide:
            return groups
        shift: dict[str | int, str | int] = {name: name for name in self.context.names()}
        return ((powers, part.project_to_context(self.context, shift)) for powers, part in groups)

    def powers(self, poly: Packed, variable: int) -> Iterator[tuple[int, Packed]]:
        """Yield each (k, c_k) of poly = sum of c_k x^k. No variable before x may stand in it."""
        return _by_powers(poly, self.digits[variable])
