"""Massless Euclidean self-energies of one and two loops, at unit momentum, for any whole powers of the lines.

Integration by parts (Chetyrkin and Tkachov, Nucl. Phys. B 192, 159) reduces those of two loops to bubbles,
which are Gamma functions. Each loop has the factors of `laurent`.
"""

import functools
import math

from flint import fmpq_poly

from uvpole.algebra.ring import Powers
from uvpole.loops.laurent import EPS, ZERO, Laurent, cut, gammas, master, quotient, rising
from uvpole.loops.pairings import shares

BUBBLE = master((-1, 3), (1, 1), (-2, -1))
TWO_BUBBLES = master((-1, 6), (1, 2), (-2, -2))
SUNSET = master((-1, 5), (2, 1), (-3, -1))


@functools.cache
def bubble(a: int, b: int, half: int, shift: int = 0) -> Laurent:
    """Integrate 1/((l^2)^(a + shift eps) ((l - p)^2)^b), and leave out the master."""
    if b <= 0 or (a <= 0 and not shift):
        return ZERO
    upper = (half - a, -1 - shift), (half - b, -1), (a + b - half, 1 + shift)
    return gammas(upper, ((a, shift), (b, 0), (2 * half - a - b, -2 - shift)), half)


@functools.cache
def _with_numerator(a: int, b: int, n: int, half: int) -> dict[tuple[int, int], Laurent]:
    """Integrate ((l - r)^2)^n/((l^2)^a ((l - p)^2)^b). Returns the weights of (r^2)^u ((r - p)^2)^v.

    A Feynman parameter x shifts l by x p, and (x p - r)^2 = (1 - x) r^2 + x (r - p)^2 - x (1 - x) p^2 gives
    the powers u, v and w. The other j factors hold the shifted l.
    """
    found = {}
    for u, v, _ in shares(n, (n, n, n)) if min(a, b) > 0 else ():
        rest, weight = n - u - v, ZERO
        ends = (half - a + rest + v, -1), (half - b + rest + u, -1)
        lower = (a, 0), (b, 0), (2 * half - a - b + 2 * rest + u + v, -2)
        for j in range(rest + 1):
            ways = (
                math.factorial(n) // math.prod(map(math.factorial, (u, v, j, rest - j))) * (-1) ** (rest - j)
            )
            pairs = quotient(rising((half + n - j, -1), j) * ways, fmpq_poly([1]), half)
            weight += pairs * gammas((*ends, (a + b - half - j, 1)), lower, half)
        found[u, v] = weight % cut(half)
    return found


def _mirrors(powers: Powers) -> list[Powers]:
    a, b, c, e, middle = powers
    return [(*sides, middle) for sides in ((a, b, c, e), (b, a, e, c), (c, e, a, b), (e, c, b, a))]


def kite(powers: Powers, half: int) -> Laurent:
    """Integrate over k and l, with these powers of 1/k^2, 1/(k - p)^2, 1/l^2, 1/(l - p)^2 and 1/(k - l)^2."""
    # The recursion would not end if k and l changed places within it.
    return _kite(min(_mirrors(powers)[: 2 if min(powers) > 0 else 4]), half)


@functools.cache
def _kite(powers: Powers, half: int) -> Laurent:
    a, b, c, e, middle = powers  # if any of the first four is not positive, a is
    if middle <= 0:
        inner = _with_numerator(a, b, -middle, half).items()
        return TWO_BUBBLES * sum((x * bubble(c - u, e - v, half) for (u, v), x in inner), ZERO) % cut(half)
    if a <= 0:
        # The loop through k - p and k - l is a bubble at l - p. In its labels, r = -p and r - p = -l.
        inner, own = _with_numerator(b, middle, -a, half).items(), e + b + middle + a - half
        return (
            SUNSET * sum((x * bubble(own + u + v, c - v, half, 1) for (u, v), x in inner), ZERO) % cut(half)
        )
    # The divergence of k - l: (d - 2 middle - a - b) = a a+ (middle- - c-) + b b+ (middle- - e-).
    right = a * (kite((a + 1, b, c, e, middle - 1), half) - kite((a + 1, b, c - 1, e, middle), half))
    right += b * (kite((a, b + 1, c, e, middle - 1), half) - kite((a, b + 1, c, e - 1, middle), half))
    if number := 2 * half - 2 * middle - a - b:
        return right * quotient(fmpq_poly([1]), fmpq_poly([number, -2]), half) % cut(half)
    return right / (-2 * EPS)
