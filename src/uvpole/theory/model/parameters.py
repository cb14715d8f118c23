"""Parameters that are complex or have flavour slots."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from uvpole.theory.model.fields import Group


class Image(NamedTuple):
    """(real + i imaginary) times a parameter, or its conjugate, whose n-th slot holds the index order[n]."""

    order: tuple[int, ...]
    conjugated: bool
    real: fmpq
    imaginary: fmpq


@dataclass(frozen=True)
class Parameter:
    """`real` is how it was declared, and `flavours` has the range of each slot.

    It equals each of its `symmetries`, which are all the relations of one term, without the identity.
    It also equals the sum of its `projector`, which says it all. That is empty if it has no symmetry.
    """

    name: str
    real: bool
    flavours: tuple[Group, ...] = ()
    symmetries: tuple[Image, ...] = ()
    projector: tuple[Image, ...] = ()
