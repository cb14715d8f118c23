"""The pole of a logarithmically divergent vacuum integral of one loop, without its i/(4 pi)^(d0/2).

As a part of two loops it is needed to first order in eps, so eps^2 = 0 wherever `EPSILON` stands.
"""

import functools
import math

from flint import fmpq

from uvpole.algebra.ring import Poly
from uvpole.algebra.tensor import Tensor
from uvpole.loops.expansion import inverse_square
from uvpole.loops.lines import LINES
from uvpole.loops.pairings import angular_norm, average

EPSILON = "%eps"


def radial_pole(dimension: int) -> fmpq:
    """Return the residue of the integral of 1/(l^2)^(d0/2): the sphere's area, with Wick's signs."""
    return fmpq((-1) ** (dimension // 2), math.factorial(dimension // 2 - 1))


def norm_slope(omega: int, dimension: int) -> fmpq:
    """Return s in P(omega, dimension)/P(omega, dimension - 2 eps) = 1 + s eps + ..."""
    return sum((fmpq(2, dimension + 2 * k) for k in range(omega)), fmpq(0))


def one_loop(tensor: Tensor, loop: str, *, to_first_order: bool = False) -> Tensor:
    """Return the residue of a logarithmic term. The angles are those of d0, or of d dimensions."""
    ring, radial = tensor.ring, radial_pole(tensor.ring.dimension)

    @functools.cache
    def weight(omega: int) -> Poly:
        leading = radial / angular_norm(omega, ring.dimension)
        if to_first_order:
            return (ring.scalar(EPSILON) * norm_slope(omega, ring.dimension) + 1) * leading
        return ring.constant(leading)

    return average(tensor, loop, weight)


def scalars_needed(loops: int) -> list[str]:
    """Return the internal scalars that a ring needs for so many loops."""
    return [] if loops == 1 else [EPSILON, *map(inverse_square, LINES[loops][1:])]
