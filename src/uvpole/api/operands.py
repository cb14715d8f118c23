"""What must hold before two finished results are added, multiplied or compared."""

import itertools

from uvpole.algebra.atoms import LEVI
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.group_marks import color_sizes
from uvpole.algebra.ring import DIMENSION, ring_of
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor, common_ring
from uvpole.errors import refusal
from uvpole.formats.notation.inventory import Inventory
from uvpole.language.spinors import Shape

DEFAULT_DIMENSION = 4


def shape_of(tensor: Tensor) -> Shape:
    heads = [atom.head for atom in tensor.all_atoms() if is_chain(atom)]
    return Shape((any(head.left == OPEN for head in heads), any(head.right == OPEN for head in heads)))


def _fits_any_dimension(tensor: Tensor) -> bool:
    """Say whether a tensor is in the default dimension, and has no gamma5, levi or d to tie it there."""
    tied = any(atom.head.five or atom.head.name == LEVI.name for atom in tensor.all_atoms())
    return tensor.ring.dimension == DEFAULT_DIMENSION and not tied and DIMENSION not in tensor.used()[1]


def check_names(first: Inventory, second: Inventory) -> None:
    """Refuse a name that would have two meanings."""
    for one, other in itertools.permutations([first, second]):
        for kind, names in (
            ("a scalar", other.scalars),
            ("an index", other.indices - other.color_indices()),
            ("a tensor", other.tensor_names - {atom.head.name for atom in other.color_atoms()}),
        ):
            if clash := one.vectors & names:
                name = min(clash)
                raise refusal(
                    f"{name} is a vector in one expression, and {kind} in the other",
                    hint=f"If it is a vector in both, read them with vectors='{name}'.",
                )
    for (head, rank), (twin, count) in itertools.product(sorted(first.tensors), sorted(second.tensors)):
        if plain_name(head.name) == plain_name(twin.name) and (head[1:], rank) != (twin[1:], count):
            raise refusal(
                f"the tensor {head.name} has different {'ranks' if rank != count else 'symmetries'} "
                "in the two expressions",
                hint="Read both with the same declarations.",
            )


def in_one_ring(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    ring = common_ring([first, second])
    return first.to(ring), second.to(ring)


def matched(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """Bring two tensors to one ring, or refuse if their dimensions or their names disagree."""
    check_names(Inventory.of([first]), Inventory.of([second]))
    dimensions = first.ring.dimension, second.ring.dimension
    if dimensions[0] != dimensions[1] and not _fits_any_dimension(second):
        if not _fits_any_dimension(first):
            raise refusal(
                f"one expression is in {dimensions[0]} dimensions, and the other in {dimensions[1]}",
                hint="Read both with the same dimension.",
            )
        first = first.to(ring_of(first.ring.vectors, first.ring.scalars, dimensions[1]))
    if color_sizes(first.ring, second.ring):
        from uvpole.language.color_values import with_common_color  # start-up counts

        first, second = with_common_color(first, second)
    return in_one_ring(first, second)
