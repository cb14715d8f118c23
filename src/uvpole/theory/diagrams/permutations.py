"""From the legs in a graph's order to those of a function, and the sum over the permutations of equal ones.

That sum takes n(n - 1)/2 steps rather than n!.
"""

import itertools
from collections.abc import Iterable

from uvpole.algebra.atoms import Atom, permutation_sign
from uvpole.algebra.ring import Poly, Powers
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import relabelled, shifted, substituted
from uvpole.algebra.tensor import Tensor, total, with_atoms
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.couplings import group_labels
from uvpole.theory.diagrams.lorentz import flipped, spinor_label
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.waves import discrete_labels, leg_vectors, momentum, polarization

_LARGE = 20_000  # terms from which the products of couplings are shared among processes


def independent_vectors(model: Model, legs: Legs) -> set[str]:
    return set(leg_vectors(model, legs)) - {momentum(len(legs) - 1)}


def with_projectors(tensor: Tensor, projectors: Iterable[tuple[int, int]]) -> Tensor:
    """End the chain at each of some legs with (1 + chirality * gamma5)/2."""
    for leg, chirality in projectors:
        terms: list[tuple[Structure, Poly]] = []
        for structure, poly in tensor.terms.items():
            atoms = (
                Atom(head._replace(five=True) if head.right == spinor_label(leg) else head, slots)
                for head, slots in structure.atoms
            )
            terms += [(structure, poly / 2), *with_atoms(structure, tuple(atoms), poly / (2 * chirality))]
        tensor = tensor.with_terms(terms)
    return tensor


def in_leg_labels(model: Model, seats: Legs, legs: Legs, tensor: Tensor) -> Tensor:
    """Take a pole from the labels of a layout, whose legs are the fields `seats`, to those of `waves`."""
    fields, last = [model.fields[name] for name in seats], len(legs) - 1
    unused = {name: iter([n for n, leg in enumerate(legs) if leg == name]) for name in legs}
    numbers = [next(unused[name]) for name in seats]
    if tensor.used()[0] & set(map(momentum, range(last))):
        for n in reversed(range(1, last)):
            tensor = shifted(tensor, momentum(n), {momentum(n): 1, momentum(n - 1): 1})
        if numbers[last] != last:
            tensor = shifted(tensor, momentum(numbers.index(last)), {momentum(n): -1 for n in range(last)})
    if numbers != sorted(numbers):
        vectors = {
            momentum(m): {momentum(n if n < last else numbers[last]): 1} for m, n in enumerate(numbers[:-1])
        }
        vectors |= {polarization(m): {polarization(n): 1} for m, n in enumerate(numbers) if fields[m].rank}
        tensor = substituted(tensor, vectors, model.ring(independent_vectors(model, legs)))
    labels: dict[str, str] = {}
    for m, (n, field) in enumerate(zip(numbers, fields, strict=True)):
        labels |= dict(
            zip([*group_labels(m, field), spinor_label(m)], discrete_labels(n, field), strict=False)
        )
    if spinors := [m for m, field in enumerate(fields) if field.spinor]:
        pairs = itertools.combinations(spinors, 2)
        tensor = flipped(
            tensor, {(spinor_label(a), spinor_label(b)) for a, b in pairs if not fields[a].barred}
        )
    tensor = relabelled(tensor, labels) if labels else tensor
    return (
        tensor
        if permutation_sign([n for n, x in zip(numbers, fields, strict=True) if x.odd]) > 0
        else -tensor
    )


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
