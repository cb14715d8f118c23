"""A numerator as a sum of monomials in the scalars, each times a slice that is free of them."""

import contextlib
import itertools
from collections.abc import Mapping

from uvpole.algebra.compact import CompactPoly, CompactTensor, compact_polys, compact_tensor, content_of
from uvpole.algebra.images import Summand, sum_of_products
from uvpole.algebra.ring import Poly, Powers, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor, total


def _monomial(ring: Ring, powers: Powers) -> Poly:
    return ring.context.term(1, powers + (0,) * len(ring.pairs))


def slices_of(tensor: Tensor) -> dict[Powers, Tensor]:
    """Return the slices of a tensor's numerator, by the powers of its ring's scalars."""
    ring, scalars = tensor.ring, range(len(tensor.ring.scalars))
    if not isinstance(tensor, CompactTensor):
        terms: dict[Powers, dict[Structure, Poly]] = {}
        for structure, poly in tensor.terms.items():
            for powers, part in ring.collect(poly, scalars).items():
                terms.setdefault(powers, {})[structure] = part
        return {powers: Tensor(ring, own, tensor.indices) for powers, own in terms.items()}
    polys: dict[Powers, dict[Structure, CompactPoly]] = {}
    for structure, whole in tensor.polys.items():
        for powers, piece in whole.by_leading_powers(ring, len(scalars)).items():
            polys.setdefault(powers, {})[structure] = piece
    return {powers: compact_tensor(ring, own, tensor.indices, ring.one) for powers, own in polys.items()}


def _concatenated(ring: Ring, slices: Mapping[Powers, CompactPoly]) -> CompactPoly:
    """The scalars are the first variables, so the terms of one slice all come before those of the next."""
    scale, parts = content_of(ring.constant(poly.scale) for poly in slices.values()), []
    for powers in sorted(slices, reverse=True):
        factor = _monomial(ring, powers)
        part = sum_of_products(ring, [Summand(slices[powers], ring, factor)], scale=scale)
        assert part is not None
        parts.append(part)
    chunks = tuple(itertools.chain(*(part.chunks for part in parts)))
    variables = frozenset[int]().union(*(part.variables for part in parts))
    return CompactPoly(scale, chunks, sum(part.terms for part in parts), variables)


def from_slices(ring: Ring, slices: Mapping[Powers, Tensor], denominator: Poly) -> Tensor:
    """Undo `slices_of`. The slices may have come to hold scalars, which only takes more memory."""
    free = all(x.ring is ring and x.denominator.is_one() and not x.used()[1] for x in slices.values())
    if free and (compact := [x for x in slices.values() if x.is_compact]):
        with contextlib.suppress(OverflowError):
            polys: dict[Structure, dict[Powers, CompactPoly]] = {}
            for powers, tensor in slices.items():
                for structure, poly in compact_polys(tensor).items():
                    polys.setdefault(structure, {})[powers] = poly
            whole = {structure: _concatenated(ring, own) for structure, own in polys.items()}
            return compact_tensor(ring, whole, compact[0].indices, denominator)
    factors = {powers: Tensor.of(ring, _monomial(ring, powers)).over(denominator) for powers in slices}
    return total((tensor * factors[powers] for powers, tensor in slices.items()), ring)
