"""Power counting and the propagator expansion: the logarithmically divergent part of an integrand.

All loop momenta are scaled by 1/t, and each factor becomes a series in t. Since each order is
homogeneous, the first loop momentum can be made a unit vector. The square of any other line's
momentum stays in the denominator, as the variable of `inverse_square`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from uvpole.algebra.ring import Powers, Ring
from uvpole.algebra.substitution import at_dimension, reciprocal
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.errors import refusal
from uvpole.limits import MAX_DEGREE
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import LINES, Line, line_of

Series: TypeAlias = dict[int, Tensor]  # by the power of t, counted from the leading one


def inverse_square(direction: Powers) -> str:
    """Name the scalar 1/u^2, for u = direction . loops."""
    return "%" + "".join(map(str, direction))


@dataclass(frozen=True)
class Counted:
    """An integrand with its superficial degree of divergence, ready for expansion."""

    ring: Ring
    loops: Sequence[str]
    degree: int
    outside: Tensor  # a scalar that is free of the loop momenta
    factors: list[dict[int, Tensor]]  # each split by its degree in the loop momenta
    lines: list[Line]


def _regular(scalar: Tensor, denominator: Denominator) -> Tensor:
    """Return the reciprocal of a denominator's leading coefficient."""
    if not at_dimension(scalar):
        raise refusal(f"the denominator is singular in {scalar.ring.dimension} dimensions", denominator.place)
    return reciprocal(scalar)


def power_count(ring: Ring, integrand: Integrand, loops: Sequence[str]) -> Counted:
    degree, outside, lines = ring.dimension * len(loops), Tensor.of(ring, 1), []
    for denominator in integrand.denominators:
        value = denominator.value
        if not value:
            raise refusal("the denominator is zero", denominator.place)
        if value.used()[0].isdisjoint(loops):
            outside *= _regular(value, denominator) ** denominator.power
            continue
        line = line_of(denominator, loops)
        outside *= (_regular(line.lead, denominator) * value.denominator) ** denominator.power
        degree -= 2 * line.half * denominator.power
        lines += [line] * denominator.power
    graded = {id(factor): factor.numerator().graded(loops) for factor in integrand.factors}
    factors = [graded[id(factor)] for factor in integrand.factors]
    for factor, parts in zip(integrand.factors, factors, strict=True):
        outside = outside.over(factor.denominator)
        degree += max(parts, default=0)
    if not all(factors):
        degree = -1
    if degree > MAX_DEGREE:
        raise refusal(f"the degree of divergence is {degree}, past the limit of {MAX_DEGREE}")
    return Counted(ring, loops, degree, outside, factors, lines)


def _times(first: Series, second: Series, orders: range) -> Series:
    sums = {n: [a * second[n - k] for k, a in first.items() if n - k in second] for n in orders}
    return {n: result for n, parts in sums.items() if parts and (result := total(parts))}


def _divided(series: Series, tail: Series, top: int) -> Series:
    """Divide by 1 - tail, by the recurrence b_n = a_n + sum of tail_k b_(n-k)."""
    result: Series = {}
    for n in range(top + 1):
        parts = [result[n - k] * term for k, term in tail.items() if n - k in result]
        parts += [series[n]] if n in series else []
        if parts and (term := total(parts)):
            result[n] = term
    return result


def logarithmic_part(counted: Counted) -> Tensor:
    """Return the order of the expansion whose degree of divergence is zero."""
    ring, top = counted.ring, counted.degree
    if top < 0:
        return Tensor(ring, {})
    square = ring.dot_at[counted.loops[0]][counted.loops[0]]

    def on_sphere(tensor: Tensor) -> Tensor:
        return tensor.map(lambda poly: poly.subs({square: 1}) if poly.derivative(square) else poly)

    def series_of(parts: dict[int, Tensor]) -> Series:
        lead = max(parts)
        return {lead - degree: on_sphere(part) for degree, part in parts.items() if lead - degree <= top}

    series: Series = {0: Tensor.of(ring, 1)}
    scales = [counted.outside]
    for line in counted.lines:
        scale = reciprocal(line.lead)
        if line.direction != LINES[len(counted.loops)][0]:
            scales.append(Tensor.of(ring, ring.scalar(inverse_square(line.direction)) ** line.half))
            scale *= scales[-1]
        tail = {k: -part * scale for k, part in series_of(dict(line.parts)).items() if k}
        series = _divided(series, tail, top)
    numerator: Series = {0: Tensor.of(ring, 1)}
    for parts in counted.factors:
        numerator = _times(numerator, series_of(parts), range(top + 1))
        if any(part.indices or any(part.all_atoms()) for part in parts.values()):
            numerator = {n: on_sphere(part) for n, part in numerator.items()}
    result = _times(numerator, series, range(top, top + 1)).get(top, Tensor(ring, {}))
    scale = product(ring, scales)
    if scale.polynomial() != ring.one:
        result *= scale.numerator()
    return on_sphere(result).over(scale.denominator)
