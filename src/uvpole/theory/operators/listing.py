"""Functionals written in the user's operators, then in the Lagrangian's own, and then in any others."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from uvpole.algebra.flavour import ONE, FlavourPart, times_part
from uvpole.algebra.linear import Span, Vector, combination
from uvpole.theory.operators.bases import Coefficients, Operator
from uvpole.theory.operators.flavoured import Families, simplest_terms
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals
from uvpole.theory.operators.preferred import Preferred, preferred_operators
from uvpole.theory.operators.redundancy import Reduction
from uvpole.theory.operators.rows import (
    Counterterm as Counterterm,
)  # pickles of release 0.1.0 look for it here
from uvpole.theory.operators.rows import Rows

Entry: TypeAlias = tuple[int, Preferred, FlavourPart]  # with a power of the inverse cutoff, and couplings
# Given an operator and what the reduction leaves of it: how late it is tried, or None if it is never listed.
Delay: TypeAlias = Callable[[Preferred, Functional, Functional], int | None]


def keeps_leading(space: Functionals, functional: Functional, reduced: Functional) -> bool:
    """Say whether a reduction has left something of the kind with which a functional begins."""
    lowest, leading = space.leading(functional)
    return any(order == lowest and x.level == leading.level for order, x in reduced)


class Catalogue:
    """A model's preferred operators, and the names that its other operators have been given."""

    def __init__(self, space: Functionals) -> None:
        self.space = space
        unused = (name for n in itertools.count(1) if (name := f"O{n}") not in space.model.operators)
        self.names = defaultdict[str, str](unused.__next__)  # by an operator's text, at all orders alike

    @functools.cached_property
    def preferred(self) -> dict[Preferred, Coefficients]:
        return preferred_operators(self.space.matcher)

    @functools.cached_property
    def entries(self) -> dict[Entry, Functional]:
        found = (
            ((order, each, ONE), self.space.of(coefficients, order))
            for order in self.space.orders
            for each, coefficients in self.preferred.items()
        )
        return {entry: functional for entry, functional in found if functional}

    def near(self, functionals: Iterable[Functional]) -> Iterator[Functional]:
        """Yield the preferred operators at the orders at which they can take part in some functionals.

        One that is larger than all of theirs at a lower order would only lead to larger ones still.
        """

        def size(operator: Operator) -> int:
            return len(operator.content) + operator.level.derivatives

        present = {(order, size(operator)) for each in functionals for order, operator in each}
        for functional in self.entries.values():
            lowest, leading = self.space.leading(functional)
            if lowest == self.space.orders[-1] or any(n == lowest and x >= size(leading) for n, x in present):
                yield functional


class Listing:
    """Writes functionals up to what `reduce` removes. `cover` readies that for more functionals."""

    def __init__(
        self,
        catalogue: Catalogue,
        reduce: Reduction,
        delay: Delay,
        cover: Callable[[list[Functional]], None] = lambda _: None,
    ) -> None:
        self._catalogue, self._space, self._reduce, self._delay = catalogue, catalogue.space, reduce, delay
        self._cover = cover
        self._entries: dict[Entry, Functional] = {}
        self._families = Families[tuple[int, Preferred]](self._space)
        self._span: Span[Coordinate, Entry] | None = None

    def _new_span(self) -> Span[Coordinate, Entry]:
        tried, positions = [], {each: n for n, each in enumerate(self._catalogue.preferred)}
        for entry, functional in self._entries.items():
            (order, each, _), reduced = entry, self._reduce(functional)
            if reduced and (delay := self._delay(each, functional, reduced)) is not None:
                lowest = self._space.leading(functional)[0]
                tried.append(((delay, lowest, not each.name, order, positions[each]), entry, reduced))
        span: Span[Coordinate, Entry] = Span(self._space.leading)
        for _, entry, reduced in sorted(tried, key=lambda item: item[0]):
            if entry[1].name or not self._displaces(span, reduced):
                span.add(entry, reduced)
        return span

    def _split(self, reduced: Functional) -> tuple[Vector[Entry], Functional]:
        """Return the preferred operators in a functional, and what they leave."""
        space = self._space
        if self._span is None:
            self._entries = dict(self._catalogue.entries)
            for (order, each, _), generic in self._entries.items() if space.model.flavours else ():
                leading = [*simplest_terms(generic), *simplest_terms(self._reduce(generic))]
                self._families.add((order, each), generic, leading)
            self._span = self._new_span()
        while True:
            named, others = self._span.split(reduced)
            new = {
                (order, each, value): space.member(self._entries[order, each, ONE], value)
                for (order, each), value in self._families.new_members([*reduced, *others])
            }
            if not new:
                return named, others
            self._entries |= {entry: member for entry, member in new.items() if member}
            self._cover(list(new.values()))
            self._span = self._new_span()

    def _displaces(self, span: Span[Coordinate, Entry], reduced: Functional) -> bool:
        """Say whether a term differs from the user's operators only at higher orders in the cutoff.

        Listing it for the sake of those orders would shift the coefficients of the user's operators.
        """
        lowest = self._space.leading(reduced)[0]
        return all(order > lowest for order, _ in span.remainder(reduced)) and any(
            entry[1].name and self._space.leading(self._entries[entry])[0] == lowest
            for entry in span.split(reduced)[0]
        )

    def unlisted(self, functional: Functional) -> Functional:
        """Return what is left of a functional without the operators that `written` lists for it."""
        if not (reduced := self._reduce(functional)):
            return functional
        named, others = self._split(reduced)
        listed = combination((self._entries[entry], value) for entry, value in named.items())
        return self._space.plus(self._space.plus(functional, listed, -1), others, -1)

    def written(self, poles: dict[int, Functional]) -> list[Counterterm]:
        reduced = {pole: rest for pole, functional in poles.items() if (rest := self._reduce(functional))}
        if not reduced:
            return []
        space, rows = self._space, Rows(self._space, self._catalogue.preferred)
        for functional in reduced.values():
            self._split(functional)  # so that all poles are written in the same operators
        for pole, functional in reduced.items():
            named, others = self._split(functional)
            for (order, each, flavour), value in named.items():
                rows.add_preferred(each, pole, times_part(value * space.inverse_cutoff(order), flavour))
            for (order, x), value in sorted(others.items(), key=lambda item: _position(item[0][1])):
                rows.add_operator(x, pole, times_part(value * space.inverse_cutoff(order), x.flavour))
        return list(rows.counterterms(self._catalogue.names))


def _position(operator: Operator) -> tuple[object, ...]:
    return len(operator.content), operator.level, operator.number
