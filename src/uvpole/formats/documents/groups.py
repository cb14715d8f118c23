"""What an output in another tool's notation must know about a model's groups."""

from uvpole.algebra.group_marks import (
    ADJOINT,
    FUNDAMENTAL,
    PRINCIPAL,
    SECONDARY,
    GroupIndex,
    MarkedGroup,
    group_marks,
)
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model.fields import Group, Legs, Model
from uvpole.theory.rules.waves import group_indices


def _rank(group: Group) -> tuple[bool, bool, bool, int]:
    numbered = group.size.isdigit()
    named = group.name.lower() in ("color", "colour")
    return named, bool(group.field), not numbered, int(group.size) if numbered else 0


def principal_group(model: Model) -> Group | None:
    """Return the SU(n) that is written as colour: that of this name, or else the largest gauged one."""
    return max((group for group in model.groups if group.family == "SU"), key=_rank, default=None)


def with_group_marks(tensor: Tensor, model: Model, legs: Legs) -> Tensor:
    """Note in a result's ring the group and the kind of each group index of its legs."""
    principal, indices = principal_group(model), {}
    for n, field in enumerate(model.fields[leg] for leg in legs):
        for label, (group, kind) in zip(group_indices(n, field), field.representations, strict=True):
            if group not in field.flavours:
                role = PRINCIPAL if group == principal else SECONDARY
                own = MarkedGroup(group.size, role, group.family, group.name)
                indices[label] = GroupIndex(ADJOINT if kind == ADJOINT else FUNDAMENTAL, own)
    return tensor.to(tensor.ring.extended(scalars=group_marks(indices))) if indices else tensor
