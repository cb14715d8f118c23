"""Kronecker's substitution: many variables with small exponents as the digits of a few exponents.

FLINT spends at least a byte on each variable of each term. Packed, a term takes a word or two, which
makes arithmetic several times faster, and a table can spell all the variables of an exponent at once.
The order of the terms stays lexicographic.
"""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from uvpole.algebra.ring import Poly, Powers, Ring

Packed: TypeAlias = fmpz_mpoly

_FIELD = 1 << 31  # FLINT puts two exponents below this into one word


class Digit(NamedTuple):
    """A variable of the ring is the generator of `field` to the power `stride`."""

    field: int
    stride: int
    radix: int


def _shared_out(radices: Mapping[int, int], most: float) -> list[list[int]]:
    fields: list[list[int]] = [[]]
    size = 1
    for variable, radix in radices.items():
        if fields[-1] and size * radix > most:
            fields.append([])
            size = 1
        fields[-1].append(variable)
        size *= radix
    return fields


def _fields(radices: Mapping[int, int]) -> list[list[int]]:
    """Share the variables out, in their order, among as few fields as hold them, and evenly."""
    fields, most = _shared_out(radices, _FIELD), _FIELD // 2
    while most > 1 and len(narrower := _shared_out(radices, most)) == len(fields):
        fields, most = narrower, most // 2
    return fields


class Packing:
    """Packs the variables of a ring whose exponents have the given `bounds`.

    The products l.q of the loop momentum with the `vectors` share one more field, which comes first in
    the `wide` context. On the way to a result within the bounds, a digit may overflow without harm.
    """

    def __init__(self, ring: Ring, loop: str, bounds: Powers) -> None:
        self.ring = ring
        products = ring.dot_at[loop]
        self.vectors = [vector for vector, variable in products.items() if bounds[variable]]
        self._radices = [bounds[products[vector]] + 1 for vector in self.vectors]
        radices = {n: bound + 1 for n, bound in enumerate(bounds) if bound and n not in products.values()}
        self.fields = _fields(radices)
        self.digits = {
            variable: Digit(field, math.prod(radices[n] for n in members[k + 1 :]), radices[variable])
            for field, members in enumerate(self.fields)
            for k, variable in enumerate(members)
        }
        names = tuple(f"field{n}" for n in range(len(self.fields)))
        self.context = fmpz_mpoly_ctx.get(names, "lex")
        self.wide = fmpz_mpoly_ctx.get(("loop", *names), "lex")
        self._rational = fmpq_mpoly_ctx.get(("loop", *names), "lex")
        first, *others = self._rational.gens()
        self._images = [self._rational.constant(0)] * len(bounds)
        for variable, (field, stride, _) in self.digits.items():
            self._images[variable] = others[field] ** stride
        for k, vector in enumerate(self.vectors):
            self._images[products[vector]] = first ** math.prod(self._radices[k + 1 :])
        self.power = functools.cache(self._power)

    def _power(self, variable: int, exponent: int) -> Packed:
        """Return a power of a variable, which is zero if the variable cannot stand in the result."""
        if variable not in self.digits:
            return self.context.constant(0)
        field, stride, _ = self.digits[variable]
        return self.context.gen(field) ** (stride * exponent)

    def packed(self, polys: Mapping[int, Poly]) -> tuple[dict[int, Packed], int]:
        """Return polynomials in the `wide` context, times their common denominator, and that."""
        images = {n: poly.compose(*self._images, ctx=self._rational) for n, poly in polys.items()}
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

    def _loop_powers(self, code: int) -> Powers:
        powers = []
        for radix in reversed(self._radices):
            code, power = divmod(code, radix)
            powers.append(power)
        return tuple(reversed(powers))

    def grouped(self, poly: Packed) -> Iterator[tuple[Powers, Packed]]:
        """Group a polynomial of the `wide` context by its powers of the l.q, by halving it."""
        generator, shift = self.wide.gen(0), dict[str | int, str | int]()
        shift.update((n + 1, n) for n in range(len(self.fields)))
        todo = [(0, poly)] if poly else []
        while todo:
            code, part = todo.pop()
            middle = int(part.monomial(len(part) // 2)[0])
            if not middle and not part.monomial(0)[0]:
                yield self._loop_powers(code), part.project_to_context(self.context, shift)
                continue
            upper, lower = divmod(part, generator ** max(middle, 1))
            todo.append((code + max(middle, 1), upper))
            if lower:
                todo.append((code, lower))

    def powers(self, poly: Packed, variable: int) -> Iterator[tuple[int, Packed]]:
        """Yield (k, c_k) for poly = sum of c_k x^k, where x is the first variable that may stand in it."""
        generator, power = self.power(variable, 1), 0
        while poly:
            poly, part = divmod(poly, generator)
            if part:
                yield power, part
            power += 1
