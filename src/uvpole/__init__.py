"""Exact ultraviolet divergences: from an integrand to its pole, and from a Lagrangian to its beta functions.

>>> integral("1/((l^2 - m^2) * ((l + p)^2 - M^2))").coefficient(1)
1

Everything outside `__all__` is private.
"""

from typing import TYPE_CHECKING

from uvpole.api.examples import examples
from uvpole.api.expression import Expression, expression
from uvpole.api.integral import integral
from uvpole.api.pairings import pairings
from uvpole.api.pole import Pole
from uvpole.errors import CheckError, InputError

__version__ = "0.1.0"
__all__ = [
    "CheckError",
    "Expression",
    "InputError",
    "Model",
    "Pole",
    "examples",
    "expression",
    "integral",
    "load",
    "loads",
    "pairings",
]

if TYPE_CHECKING:
    from uvpole.api.model import Model, load, loads
else:

    def __getattr__(name: str) -> object:
        """Import the theory layer only when it is used, so that an integral starts quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'uvpole' has no attribute {name!r}")
        from uvpole.api import model

        return getattr(model, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
