"""Diagrams as a result."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

from uvpole.api.result import Result
from uvpole.errors import refusal
from uvpole.formats.documents.diagrams import Diagram, Sheet, diagrams_document, diagrams_heading, numbered
from uvpole.formats.drawing.sheet import drawing
from uvpole.limits import MAX_DRAWN
from uvpole.theory.diagrams.amplitudes import check_loops
from uvpole.theory.diagrams.graphs import ANY
from uvpole.theory.diagrams.listed import graphs
from uvpole.theory.model.fields import Legs
from uvpole.theory.rules.feynman import Rules

SHOWN_DIAGRAMS = 200  # the most that a terminal, a prompt or a notebook shows unasked


def check_drawable(rules: Rules, legs: Legs, loops: int) -> None:
    """Refuse a sheet that must be past the limit, without listing its diagrams.

    There are far fewer graphs whose equal legs are not told apart. Their symmetry factors, times the
    permutations of those legs, add up to the symmetry factors of the diagrams, and none of these exceeds 1.
    """
    check_loops(rules.model, loops)
    permutations = math.prod(map(math.factorial, Counter(legs).values()))
    least = sum(
        int(permutations * weight) for weight in graphs(rules, [(leg, ANY) for leg in legs], loops).values()
    )
    if least > MAX_DRAWN:
        raise refusal(f"at least {least:,} diagrams are past the limit of {MAX_DRAWN:,} on a drawing")


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Diagrams(Result, Sequence[Diagram]):
    """A sequence of diagrams, each with its `weight`, `vertices` and `lines`."""

    _sheet: Sheet

    def __len__(self) -> int:
        return len(self._sheet.diagrams)

    @overload
    def __getitem__(self, position: int) -> Diagram: ...
    @overload
    def __getitem__(self, position: slice) -> list[Diagram]: ...
    def __getitem__(self, position: int | slice) -> Diagram | list[Diagram]:
        chosen = self._sheet.diagrams[position]
        return list(map(numbered, chosen)) if isinstance(chosen, Sequence) else numbered(chosen)

    def _document(self, format_name: str) -> Iterator[str]:
        return diagrams_document(self._sheet, format_name)

    def _summary(self) -> str | None:
        return f"{diagrams_heading(self._sheet)}\n" if len(self) > SHOWN_DIAGRAMS else None

    def svg(self) -> str:
        """Return a sheet with a picture of each diagram, as the text of an SVG file."""
        return "".join(drawing(self._sheet))

    def _repr_svg_(self) -> str | None:
        return None if self._summary() else self.svg()
