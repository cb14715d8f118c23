"""Linear maps of compact tensors, and their sums, without a conversion.

Such a map is f(structure * polynomial) = f(structure) * (the polynomial in other variables). FLINT finds the
first factor, and the compiled kernel the second and the sum. Where it cannot, the result is None.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.compact import (
    CompactPoly,
    check_names,
    chunks_of,
    compact_polys,
    compact_tensor,
    content_of,
)
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import UNCHANGED, NewVariables, Tensor, common_denominator, common_ring
from uvpole.kernel.binding import compiled
from uvpole.kernel.integral import KernelImage


class Summand(NamedTuple):
    """A polynomial of the ring `source`, times a small `factor`."""

    poly: CompactPoly
    source: Ring
    factor: Poly


def _products(tensor: Tensor) -> Iterator[tuple[CompactPoly, Tensor]]:
    """Yield each polynomial with what multiplies it."""
    for structure, poly in compact_polys(tensor).items():
        yield poly, Tensor(tensor.ring, {structure: tensor.ring.one}, tensor.indices, tensor.denominator)


@functools.lru_cache(maxsize=256)
def _renaming(names: tuple[str, ...], used: frozenset[int], ring: Ring) -> list[int]:
    return [ring.names.index(name) if n in used else 0 for n, name in enumerate(names)]


def sum_of_products(
    ring: Ring, products: Sequence[Summand], change: NewVariables = UNCHANGED, scale: fmpq | None = None
) -> CompactPoly | None:
    """Change each polynomial's variables, and add up. Returns None for zero, and may raise OverflowError.

    A given `scale` becomes that of the sum. It must leave the coefficients whole.
    """
    poly, source, factor = products[0]
    if len(products) == 1 and source is ring and factor.is_constant() and change == UNCHANGED and not scale:
        return poly.times(factor.leading_coefficient())
    factors = [factor * poly.scale for poly, _, factor in products]
    scale = scale or content_of(factors)
    replacements = [(variable, chunks_of(value)) for variable, value in change.replacements]
    images = [
        KernelImage(
            list(map(bytes, poly.chunks)),
            _renaming(change.names or source.names, poly.variables, ring),
            replacements,
            chunks_of(factor / scale),
        )
        for (poly, source, _), factor in zip(products, factors, strict=True)
    ]
    written = compiled.sum_of_images(images, len(ring.names))
    return CompactPoly.of(scale, written) if written else None


def _summed(parts: Sequence[tuple[CompactPoly, Ring, Tensor]], change: NewVariables) -> Tensor:
    ring = common_ring(image for _, _, image in parts)
    check_names(ring)
    images = [image.to(ring) for _, _, image in parts]
    denominator, products = common_denominator(images), dict[Structure, list[Summand]]()
    for (poly, source, _), image in zip(parts, images, strict=True):
        front = denominator / image.denominator
        for structure, factor in image.terms.items():
            products.setdefault(structure, []).append(Summand(poly, source, factor * front))
    sums = {structure: sum_of_products(ring, own, change) for structure, own in products.items()}
    polys = {structure: poly for structure, poly in sums.items() if poly is not None}
    return compact_tensor(ring, polys, images[0].indices, denominator)


def compact_image(
    tensor: Tensor, function: Callable[[Tensor], Tensor], change: NewVariables
) -> Tensor | None:
    parts = [(poly, tensor.ring, function(unit)) for poly, unit in _products(tensor)]
    with contextlib.suppress(OverflowError):
        return _summed(parts, change)
    return None


def compact_total(tensors: Sequence[Tensor]) -> Tensor | None:
    with contextlib.suppress(OverflowError):
        return _summed([(poly, x.ring, unit) for x in tensors for poly, unit in _products(x)], UNCHANGED)
    return None
