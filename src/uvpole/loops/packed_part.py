"""The logarithmic part of a one-loop integral as one packed polynomial, where it is nothing more."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.algebra.ring import DIMENSION, Poly, Ring, balanced_sum, number_of
from uvpole.algebra.structure import OPEN, TRACE
from uvpole.algebra.tensor import Tensor
from uvpole.loops.bounds import exponent_bounds
from uvpole.loops.expansion import Counted, expansion_of, power_count
from uvpole.loops.integrand import Integrand
from uvpole.loops.packing import Packed, Packing
from uvpole.loops.series import Series, divided, times


class PackedPart(NamedTuple):
    """outside * poly/denominator. `outside` is 1 or i, over a monic polynomial in other variables."""

    packing: Packing
    poly: Packed
    denominator: int
    outside: Tensor


class _Term(NamedTuple):
    """The order `top` of the factors over the (1 - tail), times i if it is `imaginary`, over `below`."""

    top: int
    factors: list[Series[Poly]]
    tails: list[Series[Poly]]
    imaginary: bool
    below: Poly


def _may_be_scalar(counted: Counted) -> bool:
    """Tell whether the only atoms are gamma matrices in a trace, and the expansion needs no division."""
    heads = {atom.head for parts in counted.factors for part in parts.values() for atom in part.all_atoms()}
    return (
        all(head.left == OPEN and head.right in (OPEN, TRACE) and not head.five for head in heads)
        and (not heads or any(head.right == TRACE for head in heads))
        and DIMENSION not in counted.ring.used([counted.outside.denominator])[1]
        and not any(any(line.lead.used()) for line in counted.lines)
    )


def _polynomials(series: Series[Tensor], phase: int) -> Series[Poly] | None:
    """Return a series over i^phase at d = d0, if that is one of real polynomials."""
    result = {}
    for order, part in series.items():
        poly = part.times_i(-phase).polynomial()
        if poly is None or not part.denominator.is_constant():
            return None
        result[order] = poly.subs({DIMENSION: part.ring.dimension}) / number_of(part.denominator)
    return result


def _term(counted: Counted) -> _Term | None:
    """Expand an integrand, if each of its factors is either real or imaginary."""
    ring, expansion = counted.ring, expansion_of(counted)
    below = expansion.scale.denominator
    lead = below.leading_coefficient()
    given = [{0: expansion.scale.numerator() * (1 / lead)}, expansion.structured, *expansion.scalars]
    phases = [any(key.imaginary for part in series.values() for key in part.terms) for series in given]
    found = [*map(_polynomials, given, phases), *(_polynomials(tail, 0) for tail in expansion.tails)]
    polys = [series for series in found if series is not None]
    if len(polys) < len(found):
        return None
    pairs, imaginary = divmod(sum(phases), 2)
    factors = [{0: ring.constant((-1) ** pairs)}, *polys[: len(given)]]
    return _Term(expansion.top, factors, polys[len(given) :], bool(imaginary), below / lead)


def _logarithmic(packing: Packing, term: _Term) -> tuple[Packed, int]:
    """Return the order `top` of the factors over the (1 - tail), times an integer, and that integer."""
    top, factors, tails, *_ = term
    zero = packing.wide.constant(0)

    def add(terms: list[Packed]) -> Packed:
        return balanced_sum(terms, zero)

    packed_factors = [packing.packed(factor) for factor in factors]
    series, denominator = {0: zero + 1}, math.prod(common for _, common in packed_factors)
    *others, (last, _) = packed_factors
    for packed, _ in others:
        series = times(series, packed, range(top + 1), add)
    for tail in tails:
        packed, common = packing.packed(tail)
        if common != 1:  # t -> common * t makes the tail integer
            series = {k: poly * common**k for k, poly in series.items()}
            packed = {k: poly * common ** (k - 1) for k, poly in packed.items()}
        series = divided(series, packed, top, add)
        if common != 1:
            series = {k: poly * common ** (top - k) for k, poly in series.items()}
            denominator *= common**top
    # The last factor waits until now, since it is needed in one order only.
    return times(series, last, range(top, top + 1), add).get(top, zero), denominator


def packed_part(ring: Ring, integrands: Sequence[Integrand], loop: str) -> PackedPart | None:
    """Return the logarithmic part of a sum of integrands, or None if it does not have this form."""
    every = [power_count(ring, integrand, [loop]) for integrand in integrands]
    counts = [counted for counted in every if counted.degree >= 0]
    if not counts or not all(map(_may_be_scalar, every)):
        return None
    terms: list[_Term] = []
    for counted in counts:
        term = _term(counted)
        if term is None or (terms and (term.imaginary, term.below) != (terms[0].imaginary, terms[0].below)):
            return None
        terms.append(term)
    bounds = tuple(map(max, zip(*map(exponent_bounds, counts), strict=True)))
    if any(bound and degree for bound, degree in zip(bounds, terms[0].below.degrees(), strict=True)):
        return None  # only the whole pole could tell what cancels
    packing = Packing(ring, loop, bounds)
    parts = [_logarithmic(packing, term) for term in terms]
    common = math.lcm(*(denominator for _, denominator in parts))
    whole = balanced_sum((poly * (common // own) for poly, own in parts), packing.wide.constant(0))
    return PackedPart(packing, whole, common, Tensor.of(ring, 1, terms[0].imaginary).over(terms[0].below))
