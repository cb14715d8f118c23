"""A tensor that is known as text before it is known as a polynomial."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from uvpole.algebra.atoms import Atom
from uvpole.algebra.ring import Poly
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor
from uvpole.errors import CheckError
from uvpole.formats.notation.text import Notation


class Text(NamedTuple):
    """So many terms in one kind of notation, with `space` between them. No chunk ends inside a term."""

    terms: int
    notation: type[Notation]
    space: str
    chunks: Callable[[], Iterator[str]]


class Printed(Tensor):
    """A factor times a long real polynomial, whose size, variables and text are at hand.

    Its `terms` are computed by `whole` when they are first used, since reading the text is slow too.
    The `outline` is that factor times one term that has all the variables.
    """

    __slots__ = ("_text", "_whole", "outline")

    def __init__(self, outline: Tensor, text: Text, whole: Callable[[], Tensor]) -> None:
        self.ring, self.indices, self.denominator = outline.ring, outline.indices, outline.denominator
        self.outline, self._text, self._whole = outline, text, whole

    def __getattr__(self, name: str) -> dict[Structure, Poly]:
        if name != "terms":
            raise AttributeError(name)
        whole = self._whole().to(self.ring)
        if len(whole) != len(self) or whole.used() != self.used():
            raise CheckError("the slices of a pole differ from the whole")
        self.terms = whole.terms
        return self.terms

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return self._text.terms

    def all_atoms(self) -> Iterator[Atom]:
        return iter(())

    def in_polynomials(self) -> tuple[set[str], set[str]]:
        return self.outline.in_polynomials()

    def chunks(self, notation: Notation, space: str) -> Iterator[str] | None:
        """Return the polynomial's text with `space` between its terms, if it is at hand in this notation."""
        text = self._text
        if type(notation) is not text.notation or text.space not in (space, notation.new_line):
            return None
        return text.chunks() if space == text.space else (x.replace(text.space, space) for x in text.chunks())
