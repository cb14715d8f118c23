"""A value for one variable of a compact tensor: the kernel's sum of products, with no pairs to make."""

from uvpole.algebra.compact import CompactTensor, chunks_of, compact_tensor, content_of
from uvpole.algebra.ring import Poly
from uvpole.algebra.tensor import Tensor
from uvpole.kernel.integral import ChunkSeries, KernelFraction, KernelIntegral, KernelPart
from uvpole.loops.compiled.sums import kernel_sums
from uvpole.parallel.workers import Workers

_MOST_BITS = 10_000  # of a power of the value; the plain kernel has the stated limits


def compact_replaced(tensor: CompactTensor, variable: int, value: Poly, workers: Workers) -> Tensor | None:
    """Put a number or a monomial for a variable, or return None if FLINT must do that."""
    ring, polys = tensor.ring, dict(tensor.polys)
    if len(value) > 1 or tensor.denominator.degrees()[variable] > 0:
        return None
    changed = [structure for structure, poly in polys.items() if variable in poly.variables]
    numerators, sums, scales = list[ChunkSeries](), [], []
    try:
        for structure in changed:
            by_power: dict[int, list[bytes]] = {}
            for power, chunk in polys[structure].by_power(ring, variable):
                if value or not power:
                    by_power.setdefault(power, []).append(chunk)
            if value and max(by_power) * value.leading_coefficient().height_bits() > _MOST_BITS:
                return None
            multipliers = [value**power if power else ring.one for power in by_power]
            content, first = content_of(multipliers), len(numerators)
            numerators += ([chunks] for chunks in by_power.values())
            sums.append(
                [KernelPart(0, n, (), 0, chunks_of(x / content)) for n, x in enumerate(multipliers, first)]
            )
            scales.append(polys.pop(structure).scale * content)
        fraction = KernelFraction(0, (), (), numerators)
        results = kernel_sums(
            KernelIntegral(ring.dimension, len(ring.names), (), (), [fraction], sums), workers
        )
    except OverflowError:
        return None
    for structure, scale, (poly, _, _) in zip(changed, scales, results, strict=True):
        if poly is not None:
            polys[structure] = poly.times(scale)
    return compact_tensor(ring, polys, tensor.indices, tensor.denominator)
