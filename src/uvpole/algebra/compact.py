"""Large tensors in the compiled kernel's form, and the conversions between that form and FLINT's."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, SupportsBytes

from flint import fmpq, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from uvpole.algebra.ring import Number, Poly, Powers, Ring, balanced_sum
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import UNCHANGED, NewVariables, Tensor
from uvpole.kernel import is_compiled
from uvpole.kernel.binding import compiled
from uvpole.kernel.integral import Chunks, Written

LEAST_TERMS = 1000  # of a tensor that stays compact; fewer are converted in a few milliseconds
_LEAST_MEAN = 50  # of the terms for each structure, if a tensor is to be made compact

_names = functools.lru_cache(maxsize=64)(fmpq_mpoly_ctx.names)


def content_of(polys: Iterable[Poly]) -> fmpq:
    """Return the largest number that leaves the coefficients whole when it divides them, or 1 for zeros."""
    return functools.reduce(fmpq.gcd, (c for poly in polys for c in poly.coeffs()), fmpq(0)) or fmpq(1)


def chunks_of(poly: Poly) -> Chunks:
    """Convert a polynomial with integer coefficients. FLINT hands out its terms fastest as text."""
    return [compiled.parse_terms(str(poly), _names(poly.context()))] if poly else []


@functools.lru_cache(maxsize=64)
def check_names(ring: Ring) -> None:
    """Raise OverflowError, as for all that the kernel cannot hold, if it would misread a ring's text."""
    if any(not set(name).isdisjoint(" *^+-/()") for name in ring.names):
        raise OverflowError("the compiled kernel cannot read the name of a variable")


class CompactPoly(NamedTuple):
    """`scale` times the terms of some chunks, which are in the ring's order. It is not zero."""

    scale: fmpq
    chunks: tuple[SupportsBytes, ...]
    terms: int
    variables: frozenset[int]  # those that stand in it

    @staticmethod
    def of(scale: fmpq, written: Iterable[Written]) -> "CompactPoly":
        counts, presences, chunks = zip(*written, strict=True)
        used = itertools.compress(itertools.count(), map(any, zip(*presences, strict=True)))
        return CompactPoly(scale, chunks, sum(counts), frozenset(used))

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

    def by_leading_powers(self, ring: Ring, count: int) -> dict[Powers, "CompactPoly"]:
        """Return what multiplies each monomial in the first variables."""
        found: dict[Powers, list[Written]] = {}
        for chunk in self.chunks:
            for powers, part in compiled.split_by_leading(bytes(chunk), len(ring.names), count):
                found.setdefault(tuple(powers), []).append(part)
        return {powers: CompactPoly.of(self.scale, parts) for powers, parts in found.items()}


class CompactTensor(Tensor):
    """A tensor in lowest terms, whose `terms` are converted from its `polys` when they are first used.

    Its size, its names, its text, its sums and the maps of `under` need no conversion.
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

    def numerator(self) -> Tensor:
        return CompactTensor(self.ring, self.polys, self.indices, self.ring.one)

    def cancelled(self) -> Tensor:
        plain = Tensor(self.ring, self.terms, self.indices, self.denominator) if self.ring.relations else None
        return self if plain is None else plain.cancelled()

    def for_pipe(self) -> tuple[object, ...]:
        """Pickle the chunks as they are, which only the same build can be trusted to read."""
        polys = {key: x._replace(chunks=tuple(map(bytes, x.chunks))) for key, x in self.polys.items()}
        return _piped, (self.ring, polys, self.indices, str(self.denominator))

    def under(self, function: Callable[[Tensor], Tensor], change: NewVariables = UNCHANGED) -> Tensor:
        from uvpole.algebra.images import compact_image

        if (image := compact_image(self, function, change)) is not None:
            return image
        return function(Tensor(self.ring, self.terms, self.indices, self.denominator))

    def to(self, ring: Ring) -> Tensor:
        return self if ring is self.ring else self.under(lambda part: part.to(ring))

    def __neg__(self) -> Tensor:
        return self * -1

    def __mul__(self, other: "Tensor | Poly | Number") -> Tensor:
        if not isinstance(other, int | fmpq):
            if len(other) >= LEAST_TERMS or (isinstance(other, Tensor) and self.indices & other.indices):
                return super().__mul__(other)
            return self.under(lambda part: part * other)
        if not other:
            return Tensor(self.ring, {}, self.indices)
        polys = {structure: poly.times(other) for structure, poly in self.polys.items()}
        return CompactTensor(self.ring, polys, self.indices, self.denominator)


def _piped(ring: Ring, polys: Mapping[Structure, CompactPoly], indices: frozenset[str], below: str) -> Tensor:
    return CompactTensor(ring, polys, indices, Poly(below, ring.context))


def compact_polys(tensor: Tensor) -> Mapping[Structure, CompactPoly]:
    """Return the polynomials of any tensor in the kernel's form. May raise OverflowError."""
    if isinstance(tensor, CompactTensor):
        return tensor.polys
    check_names(tensor.ring)
    polys = {}
    for structure, poly in tensor.terms.items():
        scale, used = content_of([poly]), frozenset(itertools.compress(itertools.count(), poly.degrees()))
        polys[structure] = CompactPoly(scale, tuple(chunks_of(poly / scale)), len(poly), used)
    return polys


def compacted(tensor: Tensor) -> Tensor:
    """Return a tensor in the form that suits many changes of its variables."""
    if not tensor.is_compact and len(tensor) >= max(LEAST_TERMS, _LEAST_MEAN * len(tensor.terms)):
        with contextlib.suppress(OverflowError):
            if is_compiled():
                return compact_tensor(tensor.ring, compact_polys(tensor), tensor.indices, tensor.denominator)
    return tensor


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
