"""The sum of a function over all permutations of its equal legs, in n(n - 1)/2 steps rather than n!."""

from uvpole.algebra.ring import Poly, Powers
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import relabelled, shifted, substituted
from uvpole.algebra.tensor import Tensor, total
from uvpole.parallel.workers import Workers
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.waves import discrete_labels, momentum, polarization

_LARGE = 20_000  # terms from which the products of couplings are shared among processes


def _exchanged(tensor: Tensor, pairs: list[tuple[str, str]]) -> Tensor:
    """Exchange labels in pairs."""
    ring, labels = tensor.ring, {a: b for pair in pairs for a, b in (pair, pair[::-1])}
    vectors = {a: {b: 1} for a, b in labels.items() if a in ring.dot_at}
    return relabelled(substituted(tensor, vectors) if vectors else tensor, labels)


def _swapped(model: Model, legs: Legs, tensor: Tensor, first: int, second: int) -> Tensor:
    """Exchange two equal legs, with the sign of their statistics. The last leg's momentum is eliminated."""
    field = model.fields[legs[first]]
    pairs = list(zip(discrete_labels(first, field), discrete_labels(second, field), strict=True))
    pairs += [(polarization(first), polarization(second))] if field.rank else []
    if second == len(legs) - 1:
        tensor = shifted(tensor, momentum(first), {momentum(n): -1 for n in range(second)})
    else:
        pairs.append((momentum(first), momentum(second)))
    tensor = _exchanged(tensor, pairs) if pairs else tensor
    return -tensor if field.odd else tensor


def _summed(shared: tuple[Model, Legs, list[Tensor]], part: int) -> Tensor:
    model, legs, parts = shared
    tensor = parts[part]
    for n, leg in enumerate(legs):
        earlier = [k for k in range(n) if legs[k] == leg]
        if earlier:
            # It is symmetric in the earlier legs already, so one exchange with leg n gives the others.
            moved = _swapped(model, legs, tensor, earlier[-1], n)
            tensor += moved
            for k in earlier[:-1]:
                tensor += _swapped(model, legs, moved, k, earlier[-1])
    return tensor


def symmetrized(model: Model, legs: Legs, tensor: Tensor, workers: Workers) -> Tensor:
    if len(tensor) < _LARGE:
        return _summed((model, legs, [tensor]), 0)
    ring, scalars = tensor.ring, range(len(tensor.ring.scalars))
    groups: dict[Powers, dict[Structure, Poly]] = {}
    for structure, poly in tensor.terms.items():
        for powers, part in ring.collect(poly, scalars).items():
            monomial = ring.context.term(1, powers + (0,) * len(ring.pairs))
            groups.setdefault(powers, {})[structure] = part * monomial
    parts = sorted((tensor.with_terms(terms.items()) for terms in groups.values()), key=len, reverse=True)
    shared = (model, legs, parts)
    return total(workers.sharing_memory().map(_summed, shared, range(len(parts)), "permutations", large=True))
