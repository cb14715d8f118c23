"""Large tensors in the compiled kernel's form, and the conversions between that form and FLINT's."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, SupportsBytes

from flint import fmpq, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from uvpole.algebra.ring import Number, Poly, Ring, balanced_sum
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor
from uvpole.kernel.binding import compiled
from uvpole.kernel.integral import Chunks

LEAST_TERMS = 1000  # of a tensor that stays compact; fewer are converted in a few milliseconds

_names = functools.lru_cache(maxsize=64)(fmpq_mpoly_ctx.names)


def content_of(polys: Iterable[Poly]) -> fmpq:
    """Return the largest number that leaves the coefficients whole when it divides them, or 1 for zeros."""
    return functools.reduce(fmpq.gcd, (c for poly in polys for c in poly.coeffs()), fmpq(0)) or fmpq(1)


def chunks_of(poly: Poly) -> Chunks:
    """Convert a polynomial with integer coefficients. FLINT hands out its terms fastest as text."""
    return [compiled.parse_terms(str(poly), _names(poly.context()))] if poly else []


class CompactPoly(NamedTuple):
    """`scale` times the terms of some chunks, which are in the ring's order. It is not zero."""

    scale: fmpq
    chunks: tuple[SupportsBytes, ...]
    terms: int
    variables: frozenset[int]  # those that stand in it

    def times(self, number: Number) -> "CompactPoly":
        return self._replace(scale=self.scale * number)

    def converted(self, ring: Ring) -> Poly:
        context = fmpz_mpoly_ctx.get(_names(ring.context), "lex")
        texts = (compiled.print_nested(bytes(chunk), _names(ring.context)) for chunk in self.chunks)
        whole = balanced_sum((fmpz_mpoly(text, context) for text in texts), context.constant(0))
        return Poly(whole, ring.context) * self.scale

    def by_power(self, ring: Ring, variable: int) -> Iterator[tuple[int, bytes]]:
        """Yield chunks, each with the power of a variable that multiplies it. The scale is left out."""
        for chunk in self.chunks:
            yield from compiled.split_by_power(bytes(chunk), len(ring.names), variable).items()


class CompactTensor(Tensor):
    """A tensor in lowest terms, whose `terms` are converted from its `polys` when they are first used.

    Its size, its names, its text and its multiples need no conversion.
    """

    is_compact = True

    __slots__ = ("polys",)

    def __init__(
        self, ring: Ring, polys: Mapping[Structure, CompactPoly], indices: frozenset[str], denominator: Poly
    ) -> None:
        self.ring, self.polys, self.indices, self.denominator = ring, polys, indices, denominator

    def __getattr__(self, name: str) -> dict[Structure, Poly]:
        if name != "terms":
            raise AttributeError(name)
        self.terms = {structure: poly.converted(self.ring) for structure, poly in self.polys.items()}
        return self.terms

    def __bool__(self) -> bool:
        return bool(self.polys)

    def __len__(self) -> int:
        return sum(poly.terms for poly in self.polys.values())

    def structures(self) -> Iterable[Structure]:
        return self.polys

    def in_polynomials(self) -> tuple[set[str], set[str]]:
        present = frozenset[int]().union(*(poly.variables for poly in self.polys.values()))
        return self.ring.used([self.denominator, *(self.ring.generators[n] for n in present)])

    def cancelled(self) -> Tensor:
        return self

    def __neg__(self) -> Tensor:
        return self * -1

    def __mul__(self, other: "Tensor | Poly | Number") -> Tensor:
        if not isinstance(other, int | fmpq):
            return super().__mul__(other)
        if not other:
            return Tensor(self.ring, {}, self.indices)
        polys = {structure: poly.times(other) for structure, poly in self.polys.items()}
        return CompactTensor(self.ring, polys, self.indices, self.denominator)


def _is_coprime(ring: Ring, polys: Iterable[CompactPoly], denominator: Poly) -> bool:
    """Return True only if no factor of the denominator divides all polynomials. False may mean unknown."""
    below = {n for n, degree in enumerate(denominator.degrees()) if degree > 0}
    given = list(polys)
    if len(denominator) > 1:
        return any(below.isdisjoint(poly.variables) for poly in given)
    return all(
        any(n not in poly.variables for poly in given)
        or any(not power for poly in given for power, _ in poly.by_power(ring, n))
        for n in below
    )


def compact_tensor(
    ring: Ring, polys: Mapping[Structure, CompactPoly], indices: frozenset[str], denominator: Poly
) -> Tensor:
    """Return a tensor in lowest terms. It is converted if it is small, or if FLINT must cancel a factor."""
    lead = denominator.leading_coefficient()
    tensor = CompactTensor(ring, polys, indices, denominator / lead) * (1 / lead)
    if len(tensor) >= LEAST_TERMS and _is_coprime(ring, polys.values(), denominator):
        return tensor
    return Tensor(ring, tensor.terms, indices, tensor.denominator).cancelled()
