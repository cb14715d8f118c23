"""From the legs in a graph's order to those of a function."""

import itertools
from collections.abc import Sequence

from uvpole.algebra.atoms import Atom, permutation_sign
from uvpole.algebra.ring import Poly
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import flipped, relabelled, substituted
from uvpole.algebra.tensor import Tensor, structurewise, with_atoms
from uvpole.theory.diagrams.couplings import group_labels
from uvpole.theory.diagrams.exchanges import in_leg_momenta
from uvpole.theory.diagrams.lorentz import spinor_label
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.polarizations import renumbered
from uvpole.theory.rules.waves import discrete_labels, leg_vectors, momentum


def independent_vectors(model: Model, legs: Legs) -> set[str]:
    return set(leg_vectors(model, legs)) - {momentum(len(legs) - 1)}


@structurewise
def with_projectors(tensor: Tensor, projectors: Sequence[tuple[int, int]]) -> Tensor:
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
    tensor = in_leg_momenta(tensor, numbers)
    if numbers != sorted(numbers):
        vectors = {
            momentum(m): {momentum(n if n < last else numbers[last]): 1} for m, n in enumerate(numbers[:-1])
        }
        vectors |= renumbered(tensor.ring, dict(enumerate(numbers)))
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
