"""The logarithmic part of three loops: average over directions, and look up each scalar integral."""

import functools
import operator

from uvpole.algebra.constants import ZETA3
from uvpole.algebra.ring import Poly, Powers, Ring
from uvpole.algebra.tensor import Tensor
from uvpole.loops.expansion import Counted, inverse_square, logarithmic_part
from uvpole.loops.isotropy import isotropic, lost_orders
from uvpole.loops.laurent import ZERO, Laurent
from uvpole.loops.lines import LINES
from uvpole.loops.one_loop import EPSILON
from uvpole.loops.regions import Present, euclidean, present_lines


@functools.lru_cache(maxsize=1 << 18)
def _scalar(exponents: Powers, present: Present, half: int) -> Laurent:
    """Integrate powers of the squares of all lines but the first, and then of their inverses."""
    powers = [int(below - above) for above, below in zip(exponents[:5], exponents[5:], strict=True)]
    value = euclidean((3 * half - sum(powers), *powers), present, half)
    return -value if half % 2 else value  # from Wick's rotation


def _integrated(ring: Ring, poly: Poly, loops: tuple[str, ...], present: Present) -> Poly:
    first, second, third = loops
    squares = {first: ring.one, second: ring.dot(second, second), third: ring.dot(third, third)}
    pairs = (second, second), (third, third), (first, second), (first, third), (second, third)
    above = [ring.dot_at[a][b] for a, b in pairs]
    below = [ring.scalar_at[inverse_square(line)] for line in LINES[3][1:]]
    for a, b in pairs[2:]:  # from here on, the variable a.b stands for (a - b)^2
        poly = ring.replace(poly, ring.dot_at[a][b], (squares[a] + squares[b] - ring.dot(a, b)) / 2)
    for square, inverse in zip(above, below, strict=True):
        poly %= ring.generators[square] * ring.generators[inverse] - 1
    others = [n for n, degree in enumerate(poly.degrees()) if degree > 0 and n not in above + below]
    radial, half, results = operator.itemgetter(*above, *below), ring.dimension // 2, []
    eps, zeta = ring.scalar(EPSILON), ring.scalar(ZETA3)
    for powers, part in ring.collect(poly, others).items():
        series = ZERO
        for exponents, number in zip(part.monoms(), part.coeffs(), strict=True):
            series += _scalar(radial(exponents), present, half) * number
        value = ring.sum(eps ** int(n) * zeta ** int(k) * number for (n, k), number in series.terms())
        for variable, power in zip(others, powers, strict=True):
            value *= ring.generators[variable] ** power
        results.append(value)
    return ring.sum(results)


def three_loops(counted: Counted) -> Tensor:
    """Return eps^3 times the integral of the logarithmic part, to three orders."""
    tensor, present = isotropic(logarithmic_part(counted), counted.loops), present_lines(counted)
    ring = tensor.ring
    eps, lost = ring.scalar(EPSILON), lost_orders(ring.dimension)
    top = eps ** (3 + lost)
    return tensor.map(lambda poly: _integrated(ring, poly % top, counted.loops, present) % top / eps**lost)
