"""Exact ultraviolet divergences: from an integrand to its pole, and from a Lagrangian to its beta functions.

>>> integral("1/((l^2 - m^2) * ((l + p)^2 - M^2))").coefficient(1)
1

Everything outside `__all__` is private.
"""

from uvpole.api.expression import Expression, expression
from uvpole.api.integral import integral
from uvpole.api.pairings import pairings
from uvpole.api.pole import Pole
from uvpole.errors import InputError

__version__ = "0.1.0"
__all__ = ["Expression", "InputError", "Pole", "expression", "integral", "pairings"]
