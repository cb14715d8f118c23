"""The output formats by name."""

from collections.abc import Iterable

from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.latex import Latex
from uvpole.formats.notation import Notation

FORMATS = ("text", "json", "latex", "form", "feyncalc")


def notation_for(name: str, tensors: Iterable[Tensor]) -> Notation:
    """Return the notation of any format but JSON, for writing these tensors."""
    if name == "text":
        return Notation(tensors)
    if name == "latex":
        return Latex(tensors)
    raise refusal(f"'{name}' is not a format", hint=f"Choose one of {', '.join(FORMATS)}.")
