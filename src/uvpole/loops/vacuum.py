"""The poles of logarithmically divergent vacuum integrals, at two loops.

Each loop gives i/(4 pi)^(d0/2), which is left out. A Laurent series in eps that starts at 1/eps^2
is needed to two terms only, so eps^2 = 0 wherever `EPSILON` stands in a polynomial.
"""

import functools
import math

from flint import fmpq, fmpq_poly

from uvpole.algebra.ring import Poly, Powers, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import shifted
from uvpole.algebra.tensor import Tensor, gathered
from uvpole.errors import CheckError
from uvpole.loops.expansion import Counted, inverse_square, with_inner_integral
from uvpole.loops.lines import LINES
from uvpole.loops.one_loop import EPSILON, norm_slope
from uvpole.loops.pairings import angular_norm, average, one_pair

_EPS = fmpq_poly([0, 1])


@functools.cache
def _inverse_norm(omega: int, dimension: int) -> fmpq_poly:
    """Return 1/P(omega, dimension - 2 eps), to first order in eps."""
    return fmpq_poly([1, norm_slope(omega, dimension)]) / angular_norm(omega, dimension)


def _in_ring(ring: Ring, series: fmpq_poly) -> Poly:
    return ring.scalar(EPSILON) * series[1] + series[0]


def _rising(start: fmpq_poly, count: int) -> fmpq_poly:
    return math.prod((start + k for k in range(count)), start=fmpq_poly([1]))


def _ratio(above: fmpq_poly, below: fmpq_poly) -> fmpq_poly:
    """Divide to first order in eps, after cancelling the powers of eps below."""
    while below[0] == 0:
        above, below = above // _EPS, below // _EPS
    return fmpq_poly([above[0], above[1] - above[0] * below[1] / below[0]]) / below[0]


def _gamma(n: int, slope: int) -> tuple[fmpq_poly, fmpq_poly]:
    """Return Gamma(n + slope eps)/Gamma(1 + slope eps) as a fraction."""
    one = fmpq_poly([1])
    return (_rising(1 + slope * _EPS, n - 1), one) if n > 0 else (one, _rising(n + slope * _EPS, 1 - n))


def _bubble(b: int, c: int, half: int) -> fmpq_poly:
    """Return eps times the Euclidean massless bubble with the powers b and c, at unit momentum.

    The Gamma(1 + n eps) that are left out cancel the MS-bar factor up to second order.
    """
    if b <= 0 or c <= 0:
        return fmpq_poly([])
    upper = [_gamma(half - b, -1), _gamma(half - c, -1), _gamma(b + c - half, 1)]
    lower = [_gamma(b, 0), _gamma(c, 0), _gamma(2 * half - b - c, -2)]
    above = math.prod([x for x, _ in upper] + [y for _, y in lower], start=_EPS)
    return _ratio(above, math.prod([y for _, y in upper] + [x for x, _ in lower], start=fmpq_poly([1])))


def _soft(own: int, other: int, half: int) -> fmpq_poly:
    """Return the logarithmic term where the line with the power `own` is soft beside the other two.

    It is the average of the order (q^2)^k of 1/((l + q)^2)^other in d dimensions.
    """
    k = own - half
    if k < 0:
        return fmpq_poly([])
    above = _rising(fmpq_poly([other]), k) * _rising(other - half + 1 + _EPS, k)
    return _ratio(above, _rising(half - _EPS, k) * math.factorial(k))


def _cut_off(a: int, b: int, c: int, half: int) -> fmpq_poly:
    """Return eps^2 times the subtracted vacuum integral, with a cutoff at small momentum on the line a.

    The terms are: the bubble (b, c) integrated over the line a; the ultraviolet counterterm of
    that bubble; and the infrared counterterms of the lines b and c, each on its subtracted
    remainder. The last term restores the double poles of all three counterterms.
    """
    area = _ratio(*reversed(_gamma(half, -1)))
    first, second, third = _soft(a, c, half), _soft(b, c, half), _soft(c, b, half)
    others = second + third
    subtracted = area * _bubble(b, c, half) / 2 - area * area[0] * first[0]
    subtracted += (area * others - area[0] * others[0]) * area[0]
    return (subtracted + area[0] ** 2 * (first[0] + others[0])) % _EPS**2


@functools.cache
def sunset(a: int, b: int, c: int, dimension: int) -> fmpq_poly:
    """Return eps^2 times the pole of 1/((l1^2)^a (l2^2)^b ((l1 + l2)^2)^c), with a + b + c = d0.

    Subdivergences are subtracted, all but the products of two residues over eps^2, which the
    R-operation finds from the graph. What is left commutes with angular averages in d dimensions.
    """
    results = [_cut_off(*order, dimension // 2) for order in ((a, b, c), (b, c, a), (c, a, b))]
    if any(result != results[0] for result in results):
        raise CheckError(f"the vacuum integral {a, b, c} depends on its infrared regulator")
    return results[0]


@functools.cache
def _with_numerator(y: int, z: int, b: int, c: int, dimension: int) -> fmpq_poly:
    """Integrate (l2^2)^(y - b) (l1.l2)^z / ((l1 + l2)^2)^c, made logarithmic by a power of l1^2."""
    if y:
        return _with_numerator(0, z, b - y, c, dimension)
    if not z:
        return sunset(dimension - b - c, b, c, dimension)
    # 2 l1.l2 = (l1 + l2)^2 - l1^2 - l2^2
    both, first, second = (
        _with_numerator(0, z - 1, *powers, dimension) for powers in ((b, c - 1), (b, c), (b - 1, c))
    )
    return (both - first - second) / 2


@functools.cache
def _across(radial: Powers, rank: int, pairs: int, dimension: int) -> fmpq_poly:
    """Integrate a `radial` monomial times z^(rank - 2 pairs) (l2^2 - z^2)^pairs/P(pairs, d - 1)."""
    y, z, b, c = radial
    terms = (
        _with_numerator(y + pairs - m, z + rank - 2 * (pairs - m), b, c, dimension)
        * ((-1) ** m * math.comb(pairs, m))
        for m in range(pairs + 1)
    )
    return sum(terms, fmpq_poly([])) * _inverse_norm(pairs, dimension - 1) % _EPS**2


@functools.cache
def _tensor_weight(radial: Powers, rank: int, pairs: int, dimension: int) -> fmpq_poly:
    """Integrate a `radial` monomial times l2 to some rank: return the weight of so many eta, beside l1.

    With l1 a unit vector and z = l1.l2, write l2 = z l1 + u. Each pair of u gives eta - l1 l1.
    """
    free = rank - 2 * pairs
    terms = (
        _across(radial, rank, pairs + k, dimension)
        * fmpq((-1) ** k * math.perm(free, 2 * k), 2**k * math.factorial(k))
        for k in range(free // 2 + 1)
    )
    return sum(terms, fmpq_poly([]))


def _second_loop(tensor: Tensor, first: str, second: str) -> Tensor:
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
                    if weight := _tensor_weight(powers, held + degree, pairs, ring.dimension):
                        levels.setdefault(pairs, []).append((structure, part * _in_ring(ring, weight)))
    paired: list[tuple[Structure, Poly]] = []
    for pairs in range(max(levels, default=0), 0, -1):
        terms = gathered(ring, paired + levels.get(pairs, [])).items()
        paired = [
            term for structure, poly in terms for term in one_pair(ring, structure, poly / pairs, second)
        ]
    return shifted(tensor.with_terms(paired + levels.get(0, [])), second, {first: 1})


def two_loops(counted: Counted) -> Tensor:
    """Return eps^2 times the pole of the logarithmic part, in the sense of `sunset`."""
    ring, (first, second) = counted.ring, counted.loops
    planar = with_inner_integral(counted, lambda tensor: _second_loop(tensor, first, second))
    return average(planar, first, lambda omega: _in_ring(ring, _inverse_norm(omega, ring.dimension)))
