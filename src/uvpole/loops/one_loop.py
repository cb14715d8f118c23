"""The pole of a logarithmically divergent vacuum integral of one loop, without its i/(4 pi)^(d0/2).

As a part of more loops it is needed to more orders, for which `EPSILON` stands in a polynomial.
"""

import functools
import math

from flint import fmpq

from uvpole.algebra.constants import ZETA3
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.tensor import Tensor
from uvpole.loops.expansion import inverse_square
from uvpole.loops.lines import LINES
from uvpole.loops.pairings import angular_norm, average

EPSILON = "%eps"


def radial_pole(dimension: int) -> fmpq:
    """Return the residue of the integral of 1/(l^2)^(d0/2): the sphere's area, with Wick's signs."""
    return fmpq((-1) ** (dimension // 2), math.factorial(dimension // 2 - 1))


@functools.lru_cache(maxsize=1 << 12)
def inverse_norm(ring: Ring, omega: int, count: int) -> Poly:
    """Return so many orders of 1/P(omega, d0 - 2 eps)."""
    if count == 1 or not omega:
        return ring.one / angular_norm(omega, ring.dimension)
    eps, last = ring.scalar(EPSILON), ring.dimension + 2 * omega - 2
    return (
        inverse_norm(ring, omega - 1, count)
        * ring.sum((2 * eps / last) ** n / last for n in range(count))
        % eps**count
    )


def one_loop(tensor: Tensor, loop: str, count: int = 1) -> Tensor:
    """Return so many orders of eps times the integral of a logarithmic term."""
    ring, radial = tensor.ring, radial_pole(tensor.ring.dimension)
    return average(tensor, loop, lambda omega: inverse_norm(ring, omega, count) * radial)


def scalars_needed(loops: int) -> list[str]:
    """Return the internal scalars that a ring needs for so many loops."""
    inverses = [inverse_square(line) for count in range(2, loops + 1) for line in LINES[count][1:]]
    return [*(EPSILON, ZETA3)[: loops - 1], *inverses]
