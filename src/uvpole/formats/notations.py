"""The output formats by name."""

from collections.abc import Iterable

from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.notation import Notation
from uvpole.formats.write_feyncalc import FeynCalc
from uvpole.formats.write_form import Form
from uvpole.formats.write_latex import Latex

_NOTATIONS = {"text": Notation, "latex": Latex, "form": Form, "feyncalc": FeynCalc}
FORMATS = ("text", "json", "latex", "form", "feyncalc")


def notation_for(name: str, tensors: Iterable[Tensor]) -> Notation:
    """Return the notation of any format but JSON, for writing these tensors."""
    if name not in _NOTATIONS:
        raise refusal(f"'{name}' is not a notation", hint=f"Choose one of {', '.join(_NOTATIONS)}.")
    return _NOTATIONS[name](tensors)
