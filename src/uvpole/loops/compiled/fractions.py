"""The expansion of one integrand as series of real polynomials with integer coefficients."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.compact import chunks_of, content_of
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import UNIT, Structure
from uvpole.algebra.tensor import Tensor, total
from uvpole.kernel.integral import ChunkSeries, KernelFraction
from uvpole.loops.expansion import Expansion
from uvpole.loops.series import Series, times


class UnsuitableError(Exception):
    """The plain kernel must take this integral."""


class WholeFraction(NamedTuple):
    """The logarithmic part is number/below times the sum of each structure times its numerator's part."""

    fraction: KernelFraction
    structures: list[Structure]
    number: fmpq
    below: Poly
    indices: frozenset[str]
    degrees: list[int]  # bounds on the power of each variable


def real_polynomial(tensor: Tensor) -> Poly:
    poly = tensor.polynomial()
    if poly is None or not tensor.denominator.is_constant():
        raise UnsuitableError
    return poly / tensor.denominator.leading_coefficient()


def _by_structure(series: Series[Tensor]) -> dict[Structure, Series[Poly]]:
    result: dict[Structure, Series[Poly]] = {}
    for order, part in series.items():
        if not part.denominator.is_constant():
            raise UnsuitableError
        for structure, poly in part.cancelled().terms.items():
            result.setdefault(structure, {})[order] = poly
    return result


def _polys(many: Iterable[Series[Poly]]) -> list[Poly]:
    return [poly for series in many for poly in series.values()]


def _degrees(ring: Ring, many: Iterable[Series[Poly]]) -> list[int]:
    return [int(max(column)) for column in zip(*map(Poly.degrees, [ring.one, *_polys(many)]), strict=True)]


def _real_tail(ring: Ring, tail: Series[Tensor], top: int) -> tuple[Series[Poly], list[Series[Tensor]]]:
    """Return a real tail and the factors that it needs: 1/(1 - T) = (1 - T*)/((1 - T) (1 - T*))."""
    if all(part.polynomial() is not None for part in tail.values()):
        return {k: real_polynomial(part) for k, part in tail.items()}, []
    line = {0: Tensor.of(ring, 1)} | {k: -part for k, part in tail.items()}
    conjugate = {
        k: part.with_terms((key, -poly if key.imaginary else poly) for key, poly in part.terms.items())
        for k, part in line.items()
    }
    square = times(line, conjugate, range(1, top + 1), total)
    return {k: -real_polynomial(part) for k, part in square.items()}, [conjugate]


def whole_fraction(ring: Ring, expansion: Expansion, image: Callable[[Tensor], Tensor]) -> WholeFraction:
    """`image` is a substitution that is made in every piece."""

    def mapped(series: Series[Tensor]) -> Series[Tensor]:
        return {order: result for order, part in series.items() if (result := image(part))}

    top, scale = expansion.top, image(expansion.scale)
    front, factors = {0: scale.numerator()}, []
    lines = [_real_tail(ring, mapped(tail), top) for tail in expansion.tails]
    for series in [*map(mapped, expansion.scalars), *(x for _, conjugates in lines for x in conjugates)]:
        parts = _by_structure(series)
        if len(parts) == 1:  # real, or imaginary
            ((phase, factor),) = parts.items()
            factors.append(factor)
            series = {0: Tensor(ring, {phase: ring.one})}
        if series.keys() != {0} or series[0].terms != {UNIT: ring.one} or not series[0].denominator.is_one():
            front = times(front, series, range(top + 1), total)
    structured = times(mapped(expansion.structured), front, range(top + 1), total)
    numerators = _by_structure(structured)
    tails = [tail for tail, _ in lines]
    # t -> stretch * t makes the tails whole. Each other series has its content taken out.
    stretch = content_of(_polys(tails)).q
    contents = [content_of(factor.values()) for factor in factors]
    common = content_of(_polys(numerators.values()))

    def whole(series: Series[Poly], content: fmpq) -> ChunkSeries:
        orders = range(max(series, default=-1) + 1)
        return [chunks_of(series[k] * (stretch**k / content)) if k in series else [] for k in orders]

    def size(series: ChunkSeries) -> int:
        return sum(len(chunk) for chunks in series for chunk in chunks)

    first, last = list(map(whole, factors, contents)), [whole(x, common) for x in numerators.values()]
    # The longest series comes last, where only one order of the product is needed.
    if len(last) == 1:
        *first, last[0] = sorted([*last, *first], key=size)
    fraction = KernelFraction(top, [whole(x, fmpq(1)) for x in tails], sorted(first, key=size), last)
    bounds = [_degrees(ring, numerators.values()), *(_degrees(ring, [factor]) for factor in factors)]
    bounds.append([top * degree for degree in _degrees(ring, tails)])
    return WholeFraction(
        fraction,
        list(numerators),
        math.prod(contents, start=common) / stretch**top,
        scale.denominator,
        next((part.indices for part in structured.values()), frozenset()),
        list(map(sum, zip(*bounds, strict=True))),
    )
