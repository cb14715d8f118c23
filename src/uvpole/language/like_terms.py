"""The terms of a sum, sorted into kinds that differ only by a monomial. An expanded input has few kinds."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from flint import fmpz

from uvpole.algebra.ring import Poly, Ring
from uvpole.errors import InputError, Place
from uvpole.language.sizes import check_monomials
from uvpole.language.syntax import FactorNodes, Node, Product, Run

# From factors to the product of those that are monomials, and the others.
MonomialSplit: TypeAlias = Callable[[Sequence[Node]], tuple[Poly, FactorNodes]]

# FLINT reads a term in half the time that Python needs to call it for a product and a sum. But it first
# lists the ring's variables, and then searches that list for each name.
_MOST_VARIABLES = 100


def _below(monomial: Poly) -> fmpz:
    return monomial.leading_coefficient().q


class _Half:
    """Half a term: a number times a monic monomial, which is spelt as `text`, times other factors."""

    __slots__ = ("key", "monic", "number", "others", "text")

    def __init__(self, monomial: Poly, others: FactorNodes) -> None:
        self.number, self.others = monomial.leading_coefficient(), others
        self.monic = monomial if self.number == 1 else monomial / self.number
        self.key = others, int(self.number.p), int(self.number.q)
        self.text = ""


class _Bracket:
    """`common` times a sum of whole numbers times monic monomials."""

    __slots__ = ("common", "halves", "numbers")

    def __init__(self, common: Poly) -> None:
        self.common, self.numbers, self.halves = common, list[int](), list[_Half]()

    def total(self, ring: Ring) -> Poly:
        if len(ring.names) <= min(len(self.numbers), _MOST_VARIABLES):
            for half in self.halves:
                half.text = half.text or f"*{half.monic}"
            text = "+".join([f"{n}{half.text}" for n, half in zip(self.numbers, self.halves, strict=True)])
            return self.common * Poly(text.replace("+-", "-"), ring.context)
        return self.common * ring.sum(map(operator.mul, [half.monic for half in self.halves], self.numbers))


class LikeTerms:
    """The monomials that multiply the same other factors. `place` is that of the first such term."""

    def __init__(self, place: Place) -> None:
        self.place, self.monomials, self.brackets = place, list[Poly](), list[_Bracket]()

    def total(self, ring: Ring, place: Place) -> Poly:
        """Add the monomials, unless the sum at `place` would be too large."""
        count = len(self.monomials) + sum(len(bracket.numbers) for bracket in self.brackets)
        try:
            check_monomials(
                ring, count, map(_below, self.monomials + [x.common for x in self.brackets]), place
            )
        except InputError:  # that was only a bound, since fractions may cancel
            every = self.monomials + [x.common * number for x in self.brackets for number in x.numbers]
            check_monomials(ring, count, map(_below, every), place)
        return ring.sum(self.monomials + [bracket.total(ring) for bracket in self.brackets])


class _Kinds:
    def __init__(self, split: MonomialSplit) -> None:
        self.found: dict[FactorNodes, LikeTerms] = {}
        self._split = split
        self._halves: dict[FactorNodes, _Half] = {}
        self._brackets: dict[tuple[FactorNodes, int, object], _Bracket] = {}

    def add_term(self, term: Node) -> None:
        monomial, others = self._split(term.factors if isinstance(term, Product) else [term])
        kind = self.found.get(others) or self.found.setdefault(others, LikeTerms(term.place))
        kind.monomials.append(monomial)

    def _half(self, factors: FactorNodes) -> _Half:
        return self._halves.get(factors) or self._halves.setdefault(factors, _Half(*self._split(factors)))

    def add_run(self, run: Run) -> None:
        """Put the terms that begin alike in a bracket, so that their first half is multiplied in once."""
        half_of, bracket_of = self._halves.get, self._brackets.get
        for row in run.rows:
            _, _, above, below, head, tail = row
            second = half_of(tail) or self._half(tail)
            if not (bracket := bracket_of((head, below, second.key))):
                first = self._half(head)
                bracket = _Bracket(first.monic * (first.number * second.number / below))
                self._brackets[head, below, second.key] = bracket
                if (others := first.others + second.others) not in self.found:
                    self.found[others] = LikeTerms(run.place_of(row))
                self.found[others].brackets.append(bracket)
            bracket.numbers.append(above)
            bracket.halves.append(second)


def like_terms(parts: Iterable[Node], split: MonomialSplit) -> dict[FactorNodes, LikeTerms]:
    """Return the kinds among the parts of a sum, by their other factors, in the order of the text."""
    kinds = _Kinds(split)
    for part in parts:
        if isinstance(part, Run):
            kinds.add_run(part)
        else:
            kinds.add_term(part)
    return kinds.found
