"""The two kinds of number in which fixed points are found, with one interface.

An `ExactScalar` is a rational function of symbols, which may hold i and square roots. An `ApproximateScalar`
has thousands of bits, so that what lies below `_ZERO` can be taken to vanish.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

from flint import acb, acb_mat, arb, fmpq

from uvpole.algebra import elementary
from uvpole.algebra.constants import ROOT, ZETA3, constant_named, is_constant, polynomial_of
from uvpole.algebra.ring import Poly, Ring, factorization
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, common_ring, total

BITS = 4096
_ZERO = 2.0**-200
_UNKNOWN = "%root"


class InexactError(Exception):
    """A number has no exact form of the kind that is wanted."""


class Arithmetic(Protocol):
    """What linear algebra needs of a field. Zero is false. FLINT's fractions have it too."""

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...


Element = TypeVar("Element", bound=Arithmetic)


def _has_value(name: str) -> bool:
    if not is_constant(name):
        return name in ("pi", ZETA3)
    return constant_named(name).function == ROOT and all(map(_has_value, constant_named(name).scalars))


def _value_of(ring: Ring, poly: Poly) -> acb:
    def variable(name: str) -> acb:
        if not is_constant(name):
            return acb.pi() if name == "pi" else acb(3).zeta()
        constant = constant_named(name)
        return _value_of(ring, polynomial_of(ring, constant.above)) ** acb(constant.scale)

    values = {n: variable(ring.names[n]) for n, degree in enumerate(poly.degrees()) if degree > 0}
    terms = (math.prod((x ** int(k[n]) for n, x in values.items()), start=acb(c)) for k, c in poly.terms())
    return sum(terms, acb(0))


@dataclass(frozen=True, slots=True)
class ExactScalar:
    tensor: Tensor  # in lowest terms

    def __add__(self, other: "ExactScalar") -> "ExactScalar":
        return ExactScalar((self.tensor + other.tensor).cancelled()) if self and other else self or other

    def __sub__(self, other: "ExactScalar") -> "ExactScalar":
        return self + ExactScalar(-other.tensor)

    def __mul__(self, other: "ExactScalar") -> "ExactScalar":
        return self and other and ExactScalar((self.tensor * other.tensor).cancelled())

    def __truediv__(self, other: "ExactScalar") -> "ExactScalar":
        return self * ExactScalar(reciprocal(other.tensor))

    def __bool__(self) -> bool:
        return bool(self.tensor)

    def number(self, value: int | fmpq) -> "ExactScalar":
        return ExactScalar(Tensor.of(self.tensor.ring, value))

    def like(self, value: "ExactScalar") -> "ExactScalar":
        """Return an exact value as this kind of number."""
        return value

    @property
    def symbols(self) -> set[str]:
        """The scalars in it that have no numerical value."""
        return {name for name in self.tensor.in_polynomials()[1] if not _has_value(name)}

    def approximate(self) -> "ApproximateScalar":
        if self.symbols:
            raise InexactError
        ring, terms = self.tensor.ring, self.tensor.terms
        real, imaginary = (_value_of(ring, terms.get(Structure(x), ring.zero)) for x in (False, True))
        return ApproximateScalar((real + imaginary * acb(0, 1)) / _value_of(ring, self.tensor.denominator))

    def __complex__(self) -> complex:
        """Return a float by which to sort. What holds symbols counts as 1, or as i if it holds that."""
        if self.symbols:
            return 1j if self.tensor.polynomial() is None else 1 + 0j
        return complex(self.approximate())

    def sqrt(self) -> "ExactScalar":
        """Return one of the two roots. Nested roots of numbers are left to floats."""
        nested = any(map(is_constant, self.tensor.in_polynomials()[1])) and not self.symbols
        if nested or self.tensor.polynomial() is None:
            raise InexactError
        numbers = [*(self.tensor.polynomial() or self.tensor.ring.one).coeffs()]
        negative = max(numbers) < 0 < min(self.tensor.denominator.coeffs())
        for turns in (negative, not negative):
            try:
                root = elementary.power(self.tensor.times_i(2 * turns), elementary.HALF)
            except elementary.DomainError:
                continue
            return ExactScalar(root.times_i(turns).cancelled())
        raise InexactError

    @staticmethod
    def factors(polynomial: Sequence["ExactScalar"]) -> list[tuple[list["ExactScalar"], int]]:
        """Return the monic factors of a polynomial with their powers. Coefficients begin with the lowest."""
        ring = common_ring(x.tensor for x in polynomial).extended(scalars=[_UNKNOWN])
        unknown, at = ring.scalar(_UNKNOWN), ring.scalar_at[_UNKNOWN]
        whole = total(x.tensor.to(ring) * unknown**n for n, x in enumerate(polynomial)).polynomial()
        if whole is None:
            return [([x / polynomial[-1] for x in polynomial], 1)]
        found = []
        for factor, power in factorization(whole)[1]:
            parts = dict(ring.powers(factor, at))
            own = (
                Tensor.of(ring, parts.get(n, ring.zero)).over(parts[max(parts)])
                for n in range(max(parts) + 1)
            )
            found.append(([ExactScalar(x.cancelled().tightened()) for x in own], power))
        return [(factor, power) for factor, power in found if len(factor) > 1]

    @staticmethod
    def roots(polynomial: Sequence["ExactScalar"]) -> list[tuple["ExactScalar", int]]:
        """Return the distinct roots with their multiplicities, if no factor is more than quadratic."""
        found = []
        for (constant, linear, *higher), power in ExactScalar.factors(polynomial):
            if len(higher) > 1:
                raise InexactError
            middle = linear / linear.number(-2) if higher else constant * linear.number(-1)
            gap = (middle * middle - constant).sqrt() if higher else linear.number(0)
            found += [middle + gap, middle - gap] * power if higher else [middle] * power
        return _counted(found)


@dataclass(frozen=True, slots=True)
class ApproximateScalar:
    value: acb

    def __add__(self, other: "ApproximateScalar") -> "ApproximateScalar":
        return ApproximateScalar(self.value + other.value)

    def __sub__(self, other: "ApproximateScalar") -> "ApproximateScalar":
        return ApproximateScalar(self.value - other.value)

    def __mul__(self, other: "ApproximateScalar") -> "ApproximateScalar":
        return ApproximateScalar(self.value * other.value)

    def __truediv__(self, other: "ApproximateScalar") -> "ApproximateScalar":
        return ApproximateScalar(self.value / other.value)

    def __bool__(self) -> bool:
        return not abs(self.value) < _ZERO

    def __complex__(self) -> complex:
        real, imaginary = (0.0 if abs(x) < _ZERO else float(x) for x in (self.value.real, self.value.imag))
        return complex(real, imaginary)

    def number(self, value: int | fmpq) -> "ApproximateScalar":
        return ApproximateScalar(acb(value))

    def like(self, value: ExactScalar) -> "ApproximateScalar":
        return value.approximate()

    def approximate(self) -> "ApproximateScalar":
        return self

    def sqrt(self) -> "ApproximateScalar":
        """Keep away from the cut, where a ball would hold both roots."""
        negative = self.value.real < 0
        return ApproximateScalar((-self.value).sqrt() * acb(0, 1) if negative else self.value.sqrt())

    @staticmethod
    def roots(polynomial: Sequence["ApproximateScalar"]) -> list[tuple["ApproximateScalar", int]]:
        """Return the distinct roots with their multiplicities: the eigenvalues of the companion matrix."""
        *lower, top = (x.value for x in polynomial)
        rows = [
            [*(acb(int(n == k + 1)) for k in range(len(lower) - 1)), -x / top] for n, x in enumerate(lower)
        ]
        found = [ApproximateScalar(x.mid()) for x in acb_mat(rows).mid().eig(algorithm="approx")]
        return [  # the mean of a multiple root's copies is far better than each
            (ApproximateScalar(sum((x.value for x in found if not x - root), acb(0)) / arb(count)), count)
            for root, count in _counted(found)
        ]


class EitherScalar(Arithmetic, Protocol):
    def __complex__(self) -> complex: ...
    def number(self, value: int | fmpq) -> Self: ...
    def like(self, value: ExactScalar) -> Self: ...
    def approximate(self) -> ApproximateScalar: ...
    def sqrt(self) -> Self: ...
    def roots(self, polynomial: Sequence[Self]) -> list[tuple[Self, int]]: ...


Scalar = TypeVar("Scalar", bound=EitherScalar)


def _counted(values: Sequence[Element]) -> list[tuple[Element, int]]:
    distinct = [x for n, x in enumerate(values) if all(x - other for other in values[:n])]
    return [(x, sum(not x - other for other in values)) for x in distinct]
