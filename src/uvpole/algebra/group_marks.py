"""Which open indices of a result belong to a group.

In a result, the invariant tensors of groups are constant tensors. Their groups are kept in its ring, as
scalars that stand in no term, so they pass through sums, products, rules and pickles.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Atoms, is_dummy
from uvpole.algebra.ring import Ring

_MARK = "%group:"
ADJOINT, FUNDAMENTAL = "adjoint", "fundamental"
# A group is that of the declaration `color`, the one of a model that other tools take for colour, or another.
OF_INPUT, PRINCIPAL, SECONDARY = "input", "principal", "secondary"
COLOR_SYMMETRIES = {"T": PLAIN, "f": ANTISYMMETRIC, "dsym": SYMMETRIC, "delta": SYMMETRIC}
SLOT_KINDS = {"T": (ADJOINT, FUNDAMENTAL, FUNDAMENTAL), "f": (ADJOINT,) * 3, "dsym": (ADJOINT,) * 3}


class MarkedGroup(NamedTuple):
    size: str
    role: str = OF_INPUT
    family: str = "SU"
    name: str = "color"


class GroupIndex(NamedTuple):
    """The `kind` is empty if the index stands only on deltas, and nothing says what they are."""

    kind: str
    group: MarkedGroup


GroupIndices: TypeAlias = Mapping[str, GroupIndex]  # by their labels


def group_marks(indices: GroupIndices) -> list[str]:
    return [_MARK + ":".join((label, kind, *group)) for label, (kind, group) in indices.items()]


def color_marks(size: str, kinds: Mapping[str, str]) -> list[str]:
    """Return the marks of `color size;` and of its open indices. The empty label stands for the group."""
    return group_marks({x: GroupIndex(kind, MarkedGroup(size)) for x, kind in {"": "", **kinds}.items()})


def is_group_mark(scalar: str) -> bool:
    return scalar.startswith(_MARK)


def marks_in(*rings: Ring) -> list[tuple[str, GroupIndex]]:
    """Undo `group_marks`. An index of unknown kind comes before one that is known."""
    fields = {tuple(x.split(":", 6)[1:]) for ring in rings for x in ring.scalars if is_group_mark(x)}
    return [(label, GroupIndex(kind, MarkedGroup(*group))) for label, kind, *group in sorted(fields)]


def color_sizes(*rings: Ring) -> list[str]:
    """Return each N of the declarations `color N;` that some results were read with."""
    return [index.group.size for label, index in marks_in(*rings) if not label]


def may_be_invariant(atom: Atom) -> bool:
    name, rank = atom.head.name, len(atom.slots)
    return name == "epsilon" or (name in COLOR_SYMMETRIES and rank == (2 if name == "delta" else 3))


def separated_groups(
    atoms: Iterable[Atom], opened: GroupIndices
) -> tuple[Atoms, Atoms, dict[str, GroupIndex]]:
    """Return the invariant tensors that some open indices lead to, the other atoms, and all group indices."""
    atoms, found, before = tuple(atoms), dict(opened), None
    own = [x for x in atoms if may_be_invariant(x) and all(is_dummy(y) or y in opened for y in x.slots)]
    while found != before:
        before = dict(found)
        for head, slots in own:
            if known := max((found[slot] for slot in slots if slot in found), default=None):
                shared = FUNDAMENTAL if head.name == "epsilon" else known.kind
                for slot, kind in zip(slots, SLOT_KINDS.get(head.name, [shared] * len(slots)), strict=True):
                    if slot not in found or not found[slot].kind:
                        found[slot] = GroupIndex(kind, known.group)
    own = [atom for atom in own if atom.slots[0] in found]
    return tuple(own), tuple(atom for atom in atoms if atom not in own), found
