"""The logarithmic part of two loops: integrate the second loop momentum beside the first, then the first."""

import functools
import math
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from uvpole.algebra.ring import Poly, Powers, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import shifted
from uvpole.algebra.tensor import Tensor, gathered
from uvpole.loops.expansion import Counted, inverse_square, with_inner_integral
from uvpole.loops.laurent import EPS, ZERO, Laurent, quotient
from uvpole.loops.lines import LINES
from uvpole.loops.one_loop import EPSILON, inverse_norm
from uvpole.loops.pairings import average, one_pair
from uvpole.loops.regions import Present, euclidean, present_lines


class _Setting(NamedTuple):
    """The dimension d0, the lines that have a cutoff, and how many orders in eps are wanted."""

    dimension: int
    present: Present
    orders: int


def _in_ring(ring: Ring, series: Laurent) -> Poly:
    return ring.sum(ring.scalar(EPSILON) ** int(n) * number for (n, _), number in series.terms())


@functools.cache
def _inverse_norm(omega: int, dimension: int) -> Laurent:
    """Return 1/P(omega, dimension - 2 eps)."""
    factors = (fmpq_poly([dimension + 2 * k, -2]) for k in range(omega))
    return quotient(fmpq_poly([1]), math.prod(factors, start=fmpq_poly([1])), 1)


@functools.cache
def _with_numerator(y: int, z: int, b: int, c: int, setting: _Setting) -> Laurent:
    """Integrate (l2^2)^(y - b) (l1.l2)^z / ((l1 + l2)^2)^c, made logarithmic by a power of l1^2."""
    if y:
        return _with_numerator(0, z, b - y, c, setting)
    if not z:
        dimension, present, orders = setting
        return euclidean((dimension - b - c, b, c), present, dimension // 2) % EPS**orders
    # 2 l1.l2 = (l1 + l2)^2 - l1^2 - l2^2
    both, first, second = (
        _with_numerator(0, z - 1, *powers, setting) for powers in ((b, c - 1), (b, c), (b - 1, c))
    )
    return (both - first - second) / 2


@functools.cache
def _across(radial: Powers, rank: int, pairs: int, setting: _Setting) -> Laurent:
    """Integrate a `radial` monomial times z^(rank - 2 pairs) (l2^2 - z^2)^pairs/P(pairs, d - 1)."""
    y, z, b, c = radial
    terms = (
        _with_numerator(y + pairs - m, z + rank - 2 * (pairs - m), b, c, setting)
        * ((-1) ** m * math.comb(pairs, m))
        for m in range(pairs + 1)
    )
    return sum(terms, ZERO) * _inverse_norm(pairs, setting.dimension - 1) % EPS**setting.orders


@functools.cache
def _tensor_weight(radial: Powers, rank: int, pairs: int, setting: _Setting) -> Laurent:
    """Integrate a `radial` monomial times l2 to some rank: return the weight of so many eta, beside l1.

    With l1 a unit vector and z = l1.l2, write l2 = z l1 + u. Each pair of u gives eta - l1 l1.
    """
    free = rank - 2 * pairs
    terms = (
        _across(radial, rank, pairs + k, setting)
        * fmpq((-1) ** k * math.perm(free, 2 * k), 2**k * math.factorial(k))
        for k in range(free // 2 + 1)
    )
    return sum(terms, ZERO)


def _second_loop(tensor: Tensor, first: str, second: str, setting: _Setting) -> Tensor:
    """Integrate over l2, and over the length of l1, in a term that a power of l1^2 makes logarithmic."""
    ring, dots = tensor.ring, tensor.ring.dot_at[second]
    radial = [dots[second], dots[first], *(ring.scalar_at[inverse_square(line)] for line in LINES[2][1:])]
    linear = {variable: 1 for vector, variable in dots.items() if vector not in (first, second)}
    cancels = ring.generators[radial[0]] * ring.generators[radial[2]] - 1  # l2^2 against its inverse
    levels: dict[int, list[tuple[Structure, Poly]]] = {}  # by the number of pairs that are still to be made
    for structure, poly in tensor.terms.items():
        held = sum(atom.slots.count(second) for atom in structure.atoms)
        for degree, homogeneous in ring.graded(poly % cancels, linear).items():
            for powers, part in ring.collect(homogeneous, radial).items():
                for pairs in range((held + degree) // 2 + 1):
                    if weight := _tensor_weight(powers, held + degree, pairs, setting):
                        levels.setdefault(pairs, []).append((structure, part * _in_ring(ring, weight)))
    paired: list[tuple[Structure, Poly]] = []
    for pairs in range(max(levels, default=0), 0, -1):
        terms = gathered(ring, paired + levels.get(pairs, [])).items()
        paired = [
            term for structure, poly in terms for term in one_pair(ring, structure, poly / pairs, second)
        ]
    return shifted(tensor.with_terms(paired + levels.get(0, [])), second, {first: 1})


def two_loops(counted: Counted, count: int) -> Tensor:
    """Return eps^2 times the integral of the logarithmic part. It is right to `count` orders."""
    ring, (first, second) = counted.ring, counted.loops
    setting = _Setting(ring.dimension, present_lines(counted), count)
    planar = with_inner_integral(counted, lambda tensor: _second_loop(tensor, first, second, setting))
    return average(planar, first, lambda omega: inverse_norm(ring, omega, count))
