"""Exact ultraviolet divergences: from an integrand to its pole, and from a Lagrangian to its beta functions.

>>> import uvpole
>>> uvpole.integral("1/((l^2 - m^2) * ((l + p)^2 - M^2))").coefficient(1)
1

Everything outside `__all__` is private.
"""

import importlib
from typing import TYPE_CHECKING

from uvpole.errors import CheckError, InputError

__version__ = "0.2.0"
__all__ = [
    "CheckError",
    "Expression",
    "InputError",
    "Model",
    "Pole",
    "examples",
    "expression",
    "integral",
    "integrals",
    "load",
    "loads",
    "pairings",
]

if TYPE_CHECKING:
    from uvpole.api.examples import examples
    from uvpole.api.expression import Expression, expression
    from uvpole.api.integral import integral
    from uvpole.api.integrals import integrals
    from uvpole.api.model import Model, load, loads
    from uvpole.api.pairings import pairings
    from uvpole.api.pole import Pole
else:

    def __getattr__(name: str) -> object:
        """Import each part only when it is used, so that a small job starts quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'uvpole' has no attribute {name!r}")
        home = "model" if name in ("load", "loads") else name.lower()
        return globals().setdefault(name, getattr(importlib.import_module(f"uvpole.api.{home}"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
