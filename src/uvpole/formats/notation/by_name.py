"""The output formats by name. Each notation is imported when it is first needed, to keep start-up short."""

from collections.abc import Iterable, Mapping

from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.notation.text import Notation

FORMATS = ("text", "json", "latex", "form", "feyncalc")


def notation_for(name: str, tensors: Iterable[Tensor], symbols: Mapping[str, str] | None = None) -> Notation:
    """Return the notation of any format but JSON, for writing these tensors. `symbols` are for LaTeX."""
    if name == "text":
        return Notation(tensors)
    if name == "latex":
        from uvpole.formats.notation.latex import Latex

        return Latex(tensors, symbols)
    if name == "form":
        from uvpole.formats.notation.form import FormNotation

        return FormNotation(tensors)
    if name == "feyncalc":
        from uvpole.formats.notation.feyncalc import FeynCalc

        return FeynCalc(tensors)
    raise refusal(f"'{name}' is not a notation", hint="Choose text, latex, form or feyncalc.")
