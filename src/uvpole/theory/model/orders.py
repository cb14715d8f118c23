"""Powers of the inverse cutoff scale."""

from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.theory.model.fields import Model


def by_order(model: Model, tensor: Tensor) -> dict[int, Tensor]:
    """Split a tensor by its powers of the inverse cutoff scale, up to the model's order."""
    ring = tensor.ring
    if not model.cutoff or model.cutoff.scale not in ring.scalar_at:
        return {0: tensor} if tensor else {}
    variable = ring.scalar_at[model.cutoff.scale]
    (depth, _), *others = ring.powers(tensor.denominator, variable)
    parts: dict[int, Tensor] = {}
    for structure, poly in tensor.terms.items():
        for power, part in ring.powers(poly, variable):
            empty = Tensor(ring, {structure: ring.one}, tensor.indices, tensor.denominator)
            parts.setdefault(depth - power, empty).terms[structure] = (
                part * ring.generators[variable] ** power
            )
    if others or min(parts, default=0) < 0:
        raise refusal(f"the cutoff scale may stand only in powers of 1/{model.cutoff.scale}")
    return {order: part.cancelled() for order, part in parts.items() if order <= model.cutoff.order}
