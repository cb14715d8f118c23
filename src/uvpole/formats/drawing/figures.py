"""What all plots share. They are Matplotlib figures that need no window, and leave pyplot alone."""

import io

import matplotlib
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser


class Plot(Figure):
    """A figure that a notebook shows by itself."""

    def _repr_png_(self) -> bytes:
        return picture(self, "png", 100)


def picture(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    """Return a PNG or an SVG file, with the same bytes each time."""
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "uvpole"}):
        figure.savefig(file, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()


def math_label(latex: str, plain: str) -> str:
    r"""Matplotlib knows only a part of LaTeX, and gets the `plain` name for the rest.

    >>> math_label(r"\lambda", "lam"), math_label(r"\mine", "lam")
    ('$\\lambda$', 'lam')
    """
    latex = latex.replace(r"\sqcap\!\!\!\!\sqcup", "□").replace(r"\Box", "□")
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return plain
    return f"${latex}$"
