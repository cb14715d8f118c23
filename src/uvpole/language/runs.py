"""The terms of a long sum that hold nothing new but their numbers.

An expanded input repeats a few factors in ever new combinations. Only the parser says what a factor is:
once it has read one in a product of a sum, later terms of that sum look it up by its text. Even half
a term seldom is new, so each is cut in two, and most cost two look-ups.
"""

import itertools
import re
from collections.abc import Iterable, Mapping

from flint import fmpq

from uvpole.errors import Place, Source
from uvpole.language.syntax import FactorNodes, Literal, Node, Power, Product, Row, Run
from uvpole.language.words import SHORT, balanced

_WHOLE = "[1-9][0-9]*+"
_BRACKET = f"{balanced('(', ')', 3)}|{balanced('[', ']', 3)}"
_PLAIN = r"[^-+()\[\]]*+"
# The signs, the two parts of a leading fraction, and the rest. Another term must follow.
_TERM = re.compile(
    rf"([-+][-+\s]*+)(?:({_WHOLE})(?:\s*+/\s*+({_WHOLE}))?\s*+\*(?![*^]))?+"
    rf"({_PLAIN}(?:(?:(?<=[*^])-|{_BRACKET}){_PLAIN})*+)(?=\+|-[^>])"
)
_FACTOR = re.compile(rf"([*/])((?:[^*/()\[\]]++|\*\*|{_BRACKET})*+)")
_NUMBER = re.compile(_WHOLE)


class RunReader:
    """Reads the runs of one sum, with the parser's `text` and its tables of `factors` and `powers`."""

    def __init__(
        self, source: Source, text: str, factors: Mapping[str, Node], powers: Mapping[tuple[Node, int], Node]
    ) -> None:
        self._source, self._text, self._factors, self._powers = source, text, factors, powers
        self._met: set[Node] = set()
        self._known: dict[str, FactorNodes] = {}

    def meet(self, terms: Iterable[Node]) -> None:
        """Note the factors of terms that the parser has read."""
        for term in terms:
            if isinstance(term, Product) and not term.middle_dots:
                self._met.update(term.factors)

    def run(self, start: int) -> Run | None:
        """Read as many terms as can be looked up, from the sign at `start` to the sign of another term."""
        text, term_at, known, at = self._text, _TERM.match, self._known.get, start
        rows: list[Row] = []
        while match := term_at(text, at, at + SHORT):
            signs, above, below, rest = match.groups()
            cut = rest.rfind("*", 0, len(rest) // 2 + 1)
            head, tail = known(rest[:cut]), known(rest[cut + 1 :])
            if cut < 0 or not head or not tail:
                head, tail = self._halves(rest, cut, at)
                if not tail or not (above or head or tail[1:]):  # one factor alone is no product
                    break
            number, first, at = int(above) if above else 1, at + len(signs), match.end()
            if "-" in signs and signs.count("-") % 2:
                number = -number
            rows.append((first, at, number, int(below) if below else 1, head, tail))
        return Run(Place(self._source, start, at), rows, text) if rows else None

    def _halves(self, text: str, cut: int, at: int) -> tuple[FactorNodes, FactorNodes]:
        """Return the factors before and after a star. If that stands inside a factor, all come after it."""
        if cut > 0 and (head := self._found(text[:cut], at)) and (tail := self._found(text[cut + 1 :], at)):
            return head, tail
        return (), self._found(text, at)

    def _found(self, text: str, at: int) -> FactorNodes:
        """Return the factors of a product, or none unless all have been met."""
        if found := self._known.get(text):
            return found
        pieces = text.split("*")
        parts = [self._known.get(piece) or self._found(piece, at) for piece in pieces] if pieces[1:] else [()]
        found = tuple(itertools.chain(*parts)) if all(parts) else self._one_by_one(f"*{text}", at)
        if found:
            self._known[text] = found
        return found

    def _one_by_one(self, text: str, at: int) -> FactorNodes:
        found, done = list[Node](), 0
        while match := _FACTOR.match(text, done):
            done, spelling, divides = match.end(), match[2].strip(), match[1] == "/"
            factor = self._factors.get(spelling)
            if factor and divides:
                factor = self._powers.get((factor, -1))
            if factor and factor in self._met:
                found.append(factor)
            elif _NUMBER.fullmatch(spelling):
                number = Literal(Place(self._source, at, at + 1), fmpq(int(spelling)))
                found.append(Power(number.place, number, -1) if divides else number)
            else:
                return ()
        return tuple(found) if done == len(text) else ()
