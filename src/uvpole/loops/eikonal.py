"""One-loop integrals with denominators v.l + w, as in the theories of heavy quarks and baryons.

They are expanded in w, which leaves negative powers of v.l. The count of pairings holds for these too:

    <(l.v)^s T(l)> = sum over j of binomial(s, j) (s - j - 1)!! (v.v)^((s - j)/2) [(v.d/dl)^j T]/P,

where [...] sums the pairings, and P(omega, d) and the double factorial go on to negative arguments. A
logarithmic term has an even rank, so it does not see on which side of v.l = 0 the contour passes.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.substitution import at_dimension, dot_of, polarized, reciprocal, substituted
from uvpole.algebra.tensor import Tensor, slopes, total
from uvpole.errors import Place, refusal
from uvpole.loops.expansion import expanded, power_count
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import factored, is_propagator
from uvpole.loops.one_loop import radial_pole
from uvpole.loops.pairings import average
from uvpole.loops.series import divided

_ALONG = "%along"  # stands for v


class Eikonal(NamedTuple):
    """An integrand over a product of c (v.l + w), each with its 1/c and w. `rest` holds all else."""

    direction: dict[str, Poly]
    lines: list[tuple[Tensor, Tensor]]
    rest: Integrand
    place: Place | None

    def square(self, ring: Ring) -> Poly:
        return dot_of(ring, self.direction, self.direction)


def _is_linear(line: Denominator, loop: str) -> bool:
    return max(line.value.numerator().graded([loop]), default=0) == 1


def eikonal(ring: Ring, integrand: Integrand, loop: str) -> Eikonal | None:
    """Set the linear denominators apart, if there are any."""
    split = Integrand(integrand.factors)
    for line in integrand.denominators:
        split *= Integrand((), (line,)) if is_propagator(line, loop) else factored(line)
    linear = [line for line in split.denominators if _is_linear(line, loop)]
    if not linear:
        return None
    lines, product = [], ring.zero
    for line in linear:
        parts = line.value.numerator().graded([loop])
        if not product:
            first = next(iter(parts[1].terms.values()))
            product = first / functools.reduce(Poly.gcd, (slope for _, slope in slopes(ring, first, loop)))
        scale = parts[1].with_terms(
            (structure, poly // product) for structure, poly in parts[1].terms.items()
        )
        if (parts[1] - scale * product) or any(line.value.all_atoms()):
            raise refusal(
                "the denominators that are linear in the loop momentum must all have one direction v",
                line.place,
                "With two, the pole depends on their angle by a logarithm.",
            )
        if not at_dimension(scale):
            raise refusal(f"the denominator is singular in {ring.dimension} dimensions", line.place)
        inverse = reciprocal(scale)
        lines += [(inverse * line.value.denominator, parts.get(0, Tensor(ring, {})) * inverse)] * line.power
    rest = Integrand(split.factors, tuple(x for x in split.denominators if not _is_linear(x, loop)))
    return Eikonal(dict(slopes(ring, product, loop)), lines, rest, linear[0].place)


def _steps_of_two(start: int, count: int) -> fmpq:
    """Return start (start + 2) ... with `count` factors, or else 1/((start - 2) (start - 4) ...)."""
    if count >= 0:
        return fmpq(math.prod(range(start, start + 2 * count, 2)))
    return fmpq(1, math.prod(range(start + 2 * count, start, 2)))


def _averaged(tensor: Tensor, loop: str, power: int, square: Poly) -> list[Tensor]:
    """Return the terms of the residue of a logarithmic tensor * (l.v)^power, for a negative power."""
    ring, dimension, found, ways = tensor.ring, tensor.ring.dimension, [], fmpq(1)

    def weight(omega: int, pairs: int) -> Poly:
        vanishes = 2 * (omega + pairs) + dimension <= 0  # no l^2 is left below
        return ring.zero if vanishes else ring.constant(1 / _steps_of_two(dimension, omega + pairs))

    taken = 0
    while tensor:
        if (power + taken) % 2 == 0:
            own = (power - taken) // 2
            paired = average(tensor, loop, functools.partial(weight, pairs=own + taken))
            found.append(
                (paired * (ways * _steps_of_two(1, own) * radial_pole(dimension))).over(square**-own)
            )
        ways, taken = ways * (power - taken) / (taken + 1), taken + 1
        tensor = polarized(tensor, loop, _ALONG)
    return found


def eikonal_residue(ring: Ring, given: Eikonal, loop: str) -> Tensor:
    counted = power_count(ring, given.rest, [loop])
    count, wider = len(given.lines), ring.extended([_ALONG])
    if (top := counted.degree - count) < 0:
        return Tensor(ring, {})
    series = {0: functools.reduce(Tensor.__mul__, (scale for scale, _ in given.lines))}
    for _, offset in given.lines:
        series = divided(series, {1: -offset}, top, total)
    orders, square = expanded(replace(counted, degree=top), range(top + 1)), wider.adopt(given.square(ring))
    parts = [
        term
        for n, factor in series.items()
        if top - n in orders
        for term in _averaged((orders[top - n] * factor).to(wider), loop, -count - n, square)
    ]
    along = {_ALONG: {vector: wider.adopt(poly) for vector, poly in given.direction.items()}}
    return at_dimension(substituted(total(parts, wider), along).to(ring))
