"""Series in eps with zeta(3) among their coefficients, and the ratios of Gamma functions that loops give.

Every loop comes with a factor eps, so no series has a pole. Each also has the factor Gamma(d/2)/Gamma(d0/2)
in place of that of MS-bar. No such factor changes KR', and this one removes Euler's constant and zeta(2).
"""

import functools
import math
from collections.abc import Iterable
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from uvpole.errors import CheckError

Laurent: TypeAlias = fmpq_mpoly
Argument: TypeAlias = tuple[int, int]  # (n, s) for n + s eps

_CONTEXT = fmpq_mpoly_ctx.get(("eps", "zeta"), "lex")
EPS, ZETA = _CONTEXT.gens()
ZERO = _CONTEXT.constant(0)


@functools.cache
def cut(half: int) -> Laurent:
    """Return the first power of eps that is dropped in 2 half dimensions.

    Three loops need three orders. The tensor reduction can cost one more, and integration by parts half - 1.
    """
    return EPS ** (half + 3)


def quotient(above: fmpq_poly, below: fmpq_poly, half: int) -> Laurent:
    """Expand a ratio of polynomials in eps, which must be finite."""
    zeros, terms = next(n for n, c in enumerate(below.coeffs()) if c), int(cut(half).total_degree())
    if any(above.coeffs()[:zeros]):
        raise CheckError("a vacuum integral has too high a pole")
    top, bottom = above.coeffs()[zeros:] + [fmpq(0)] * terms, below.coeffs()[zeros:]
    found: list[fmpq] = []
    for n in range(terms):
        found.append((top[n] - sum(c * x for c, x in zip(bottom[1:], found[::-1], strict=False))) / bottom[0])
    return _CONTEXT.from_dict({(n, 0): c for n, c in enumerate(found)})


def rising(start: Argument, count: int) -> fmpq_poly:
    """Return x (x + 1) ... (x + count - 1)."""
    return math.prod((fmpq_poly([start[0] + k, start[1]]) for k in range(count)), start=fmpq_poly([1]))


def gammas(upper: Iterable[Argument], lower: Iterable[Argument], half: int) -> Laurent:
    """Return one loop's ratio of Gamma(n + s eps)/Gamma(1 + s eps), with the factors that every loop has."""
    sides = [fmpq_poly([0, 1]), fmpq_poly([math.factorial(half - 1)])]
    for side, arguments in enumerate(([*upper, (half, -1)], lower)):
        for n, slope in arguments:
            if n > 0:
                sides[side] *= rising((1, slope), n - 1)
            else:
                sides[1 - side] *= rising((n, slope), 1 - n)
    return quotient(sides[0], sides[1], half)


def master(*exponents: tuple[int, int]) -> Laurent:
    """Return the product of Gamma(1 + s eps)^n over some (s, n), in which the first two orders cancel.

    log Gamma(1 + x) = -gamma x + sum of zeta(k) (-x)^k/k (Abramowitz and Stegun, 6.1.33, recalled). In all
    masters, zeta(4) stands only in zeta(3) + 3 eps zeta(4)/2. `ZETA` is that, so the fourth order is right.
    """
    sums = [sum(n * (-slope) ** k for slope, n in exponents) * fmpq(1, k) for k in (1, 2, 3, 4)]
    if sums[0] or sums[1] or sums[3] != sums[2] * fmpq(3, 2):
        raise CheckError("a master integral holds more than zeta(3)")
    return 1 + sums[2] * ZETA * EPS**3
