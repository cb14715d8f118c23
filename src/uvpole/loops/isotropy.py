"""The average over all rotations of several loop momenta at once, by counting pairings.

Pair the loop momenta that meet other vectors, b_ij times l_i with l_j. Each such way b has a weight, a
polynomial in the l_i.l_j. The weights follow from a small linear system: a product of the l_i.l_j is its own
average. With one loop momentum, that system is the one number P(omega, d).
"""

import functools
import itertools
import math
from collections.abc import Sequence

from flint import fmpq_poly

from uvpole.algebra.linear import Span, simplest
from uvpole.algebra.ring import DIMENSION, Poly, Powers, Ring, index, ring_of
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import polarized
from uvpole.algebra.tensor import Tensor, gathered
from uvpole.loops.laurent import quotient
from uvpole.loops.one_loop import EPSILON
from uvpole.loops.pairings import lowered, partitions

_ENDS = index("<"), index(">")


def _pairs(loops: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs in the order of `partitions`."""
    return list(itertools.combinations_with_replacement(loops, 2))


def _paired(tensor: Tensor, pair: tuple[str, str]) -> Tensor:
    """Apply d/d(l_i) . d/d(l_j)."""
    for loop, end in zip(pair, _ENDS, strict=True):
        tensor = polarized(tensor, loop, end)
    return tensor * Tensor.dot(tensor.ring, *_ENDS)


def _all_paired(tensor: Tensor, loops: Sequence[str], ranks: Powers) -> dict[Powers, Tensor]:
    pairs = _pairs(loops)

    @functools.cache
    def image(ways: Powers) -> Tensor:
        n = next((n for n, count in enumerate(ways) if count), None)
        return tensor if n is None else _paired(image(lowered(ways, n)), pairs[n])

    return {ways: found for ways in partitions(ranks) if (found := image(ways))}


def _product(ring: Ring, loops: Sequence[str], ways: Powers) -> Poly:
    return math.prod((ring.dot(*x) ** n for x, n in zip(_pairs(loops), ways, strict=True)), start=ring.one)


@functools.cache
def _inverse(ranks: Powers) -> dict[Powers, dict[Powers, Tensor]]:
    """Return, for each way of pairing, the coefficient of each product in its weight, as a function of d."""
    loops = [f"l{n}" for n in range(len(ranks))]
    ring, span = ring_of([*loops, *_ENDS]), Span[Powers, Powers](simplest)
    for ways in partitions(ranks):
        span.add(ways, _all_paired(Tensor.of(ring, _product(ring, loops, ways)), loops, ranks))
    return {ways: span.split({ways: Tensor.of(ring, 1)})[0] for ways in partitions(ranks)}


def lost_orders(dimension: int) -> int:
    """Return the order of the weights' pole: three vectors are dependent in two dimensions."""
    return int(dimension == 2)


def _in_eps(poly: Poly, dimension: int) -> fmpq_poly:
    d, position = fmpq_poly([dimension, -2]), poly.context().variable_to_index(DIMENSION)
    return sum((d ** int(powers[position]) * number for powers, number in poly.terms()), fmpq_poly([]))


@functools.lru_cache(maxsize=1 << 12)
def _weight(ring: Ring, loops: tuple[str, ...], ranks: Powers, ways: Powers) -> Poly:
    lost, eps, result = lost_orders(ring.dimension), ring.scalar(EPSILON), ring.zero
    for product, value in _inverse(ranks)[ways].items():
        above, below = (_in_eps(x, ring.dimension) for x in (*value.terms.values(), value.denominator))
        series = quotient(above.left_shift(lost), below, ring.dimension // 2).terms()
        result += _product(ring, loops, product) * ring.sum(eps ** int(n) * c for (n, _), c in series)
    return result.subs({ring.dot_at[loops[0]][loops[0]]: 1}) % eps ** (len(loops) + lost)


@functools.lru_cache(maxsize=1 << 16)
def _of_monomial(
    ring: Ring, loops: tuple[str, ...], structure: Structure, factors: tuple[tuple[str, str, int], ...]
) -> dict[tuple[Powers, Powers], Tensor]:
    """Pair the loop momenta of a structure times some powers of l.v, in every way."""
    slots = [slot for atom in structure.atoms for slot in atom.slots]
    ranks = tuple(slots.count(loop) + sum(n for own, _, n in factors if own == loop) for loop in loops)
    if sum(ranks) % 2:
        return {}
    wider = ring_of([*ring.vectors, *_ENDS], (), ring.dimension)
    poly = math.prod((wider.dot(a, b) ** n for a, b, n in factors), start=wider.one)
    found = _all_paired(Tensor(wider, {structure: poly}), loops, ranks)
    return {(ranks, ways): tensor.to(ring) for ways, tensor in found.items()}


def isotropic(tensor: Tensor, loops: tuple[str, ...]) -> Tensor:
    """Return eps^lost_orders times the average, to one order for each loop. The first has unit length."""
    ring = tensor.ring
    products = [(loop, vector) for loop in loops for vector in ring.vectors if vector not in loops]
    variables = [ring.dot_at[loop][vector] for loop, vector in products]
    sums: dict[tuple[Powers, Powers], list[tuple[Structure, Poly]]] = {}
    for structure, poly in tensor.terms.items():
        for powers, part in ring.collect(poly, variables).items():
            factors = tuple([(*pair, n) for pair, n in zip(products, powers, strict=True) if n])
            for key, paired in _of_monomial(ring, loops, structure, factors).items():
                sums.setdefault(key, []).extend(
                    [(own, part * factor) for own, factor in paired.terms.items()]
                )
    return tensor.with_terms(
        (structure, poly * _weight(ring, loops, *key))
        for key, terms in sums.items()
        for structure, poly in gathered(ring, terms).items()
    )
