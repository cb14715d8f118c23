"""How a model's coefficients are known in WCxf, the exchange format of effective theories."""

from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

MassMatrix: TypeAlias = tuple[tuple[str, fmpq], ...]  # a sum of matrices, each with its factor


@dataclass(frozen=True)
class WcxfTable:
    """A coefficient has its name without the `prefix`, or else one of `names`, where a minus turns its sign.

    The mass matrices that are `diagonal` fix the basis of flavours. The `unshared` coefficients have no
    symmetry factors.
    """

    eft: str
    basis: str
    prefix: str = ""
    names: tuple[tuple[str, str], ...] = ()
    diagonal: tuple[MassMatrix, ...] = ()
    unshared: tuple[str, ...] = ()
