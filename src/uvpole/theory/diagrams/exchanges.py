"""The momenta of the legs, and the sum over the permutations of equal legs.

That sum takes n(n - 1)/2 steps rather than n!. Large poles go through both in the compiled kernel's form.
"""

from collections.abc import Sequence

from uvpole.algebra.compact import compacted
from uvpole.algebra.substitution import relabelled, shifted, substituted
from uvpole.algebra.tensor import Tensor, total
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.polarizations import polarizations
from uvpole.theory.rules.waves import discrete_labels, momentum


def in_leg_momenta(tensor: Tensor, numbers: Sequence[int]) -> Tensor:
    """Go from partial sums to the momenta of a graph's legs, which have these `numbers` in their function.

    The function's last momentum is eliminated, and its label then stands for the graph's last.
    """
    last = len(numbers) - 1
    if tensor.used()[0] & set(map(momentum, range(last))):
        tensor = compacted(tensor)
        for n in reversed(range(1, last)):
            tensor = shifted(tensor, momentum(n), {momentum(n): 1, momentum(n - 1): 1})
        if numbers[last] != last:
            tensor = shifted(tensor, momentum(numbers.index(last)), {momentum(n): -1 for n in range(last)})
    return tensor


def _exchanged(tensor: Tensor, pairs: list[tuple[str, str]]) -> Tensor:
    """Exchange labels in pairs."""
    ring, labels = tensor.ring, {a: b for pair in pairs for a, b in (pair, pair[::-1])}
    vectors = {a: {b: 1} for a, b in labels.items() if a in ring.dot_at}
    return relabelled(substituted(tensor, vectors) if vectors else tensor, labels)


def _swapped(model: Model, legs: Legs, tensor: Tensor, first: int, second: int) -> Tensor:
    """Exchange two equal legs, with the sign of their statistics. The last leg's momentum is eliminated."""
    field = model.fields[legs[first]]
    pairs = list(zip(discrete_labels(first, field), discrete_labels(second, field), strict=True))
    pairs += zip(polarizations(first, field), polarizations(second, field), strict=True)
    if second == len(legs) - 1:
        tensor = shifted(tensor, momentum(first), {momentum(n): -1 for n in range(second)})
    else:
        pairs.append((momentum(first), momentum(second)))
    tensor = _exchanged(tensor, pairs) if pairs else tensor
    return -tensor if field.odd else tensor


def symmetrized(model: Model, legs: Legs, tensor: Tensor) -> Tensor:
    for n, leg in enumerate(legs):
        if earlier := [k for k in range(n) if legs[k] == leg]:
            # It is symmetric in the earlier legs already, so one exchange with leg n gives the others.
            tensor = compacted(tensor)
            moved = _swapped(model, legs, tensor, earlier[-1], n)
            tensor = total(
                [tensor, moved, *(_swapped(model, legs, moved, k, earlier[-1]) for k in earlier[:-1])]
            )
    return tensor
