"""From a model's own tensors to the integrand language, in which all results are written."""

import itertools

from uvpole.algebra.atoms import Atom, Head, is_dummy, side_by_side
from uvpole.algebra.projectors import CONJUGATE_EPSILON, EPSILON
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure
from uvpole.algebra.tensor import Tensor, Terms, with_atoms
from uvpole.theory.model.parameters import with_conjugates
from uvpole.theory.rules.feynman import Rules

_SHOWN_AS = {ADJOINT_DELTA: DELTA, CONJUGATE_EPSILON: EPSILON}


def _as_constants(tensor: Tensor) -> Tensor:
    """Write the invariant tensors of groups, and the couplings with slots, as constant tensors."""
    if not any(structure.color for structure in tensor.structures()):
        return tensor
    opened = {slot for s in tensor.terms for atom in s.color for slot in atom.slots if not is_dummy(slot)}
    tensor = tensor.to(tensor.ring.extended(opened))

    def terms() -> Terms:
        for (imaginary, atoms, color), poly in tensor.terms.items():
            heads = (Head(_SHOWN_AS.get(head.name, head.name), head.symmetry) for head, _ in color)
            plain = tuple(Atom(head, atom.slots) for head, atom in zip(heads, color, strict=True))
            yield from with_atoms(
                Structure(imaginary), tuple(itertools.chain(*side_by_side(atoms, plain))), poly
            )

    return tensor.with_terms(terms(), tensor.indices | opened)


def as_result(rules: Rules, tensor: Tensor) -> Tensor:
    tensor = tensor.cancelled() if tensor.ring.relations else tensor
    tensor = _as_constants(with_conjugates(rules.model, rules.parameters, tensor))
    return rules.model.unknown.shown(tensor) if rules.model.unknown else tensor
