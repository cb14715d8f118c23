"""Functionals written in the user's operators, then in the Lagrangian's own, and then in any others."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from uvpole.algebra.linear import Span, added
from uvpole.algebra.tensor import Tensor, total
from uvpole.loops.roperation import Poles
from uvpole.theory.operators.bases import Coefficients, Operator
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals
from uvpole.theory.operators.preferred import Preferred, preferred_operators
from uvpole.theory.operators.redundancy import Reduction

Entry: TypeAlias = tuple[int, Preferred]  # with a power of the inverse cutoff
# Given an operator and what the reduction leaves of it: how late it is tried, or None if it is never listed.
Delay: TypeAlias = Callable[[Preferred, Functional, Functional], int | None]


@dataclass(frozen=True)
class Counterterm:
    """An operator in the model language, with its coefficients of 1/eps^k."""

    name: str
    operator: str
    poles: Poles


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
            ((order, each), self.space.of(coefficients, order))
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
    """Writes functionals up to what `reduce` removes."""

    def __init__(self, catalogue: Catalogue, reduce: Reduction, delay: Delay) -> None:
        self._catalogue, self._space, self._reduce, self._delay = catalogue, catalogue.space, reduce, delay

    @functools.cached_property
    def _span(self) -> Span[Coordinate, Entry]:
        tried = []
        for (order, each), functional in self._catalogue.entries.items():
            reduced = self._reduce(functional)
            if reduced and (delay := self._delay(each, functional, reduced)) is not None:
                tried.append(
                    ((delay, self._space.leading(functional)[0], not each.name), order, each, reduced)
                )
        span: Span[Coordinate, Entry] = Span(self._space.leading)
        for _, order, each, reduced in sorted(tried, key=lambda item: item[0]):
            if each.name or not self._displaces(span, reduced):
                span.add((order, each), reduced)
        return span

    def _displaces(self, span: Span[Coordinate, Entry], reduced: Functional) -> bool:
        """Say whether a term differs from the user's operators only at higher orders in the cutoff.

        Listing it for the sake of those orders would shift the coefficients of the user's operators.
        """
        entries, rest = span.split(reduced)
        lowest = self._space.leading(reduced)[0]
        return all(order > lowest for order, _ in rest) and any(
            each.name and self._space.leading(self._catalogue.entries[order, each])[0] == lowest
            for order, each in entries
        )

    def unlisted(self, functional: Functional) -> Functional:
        """Return what is left of a functional without the operators that `written` lists for it."""
        if not (reduced := self._reduce(functional)):
            return functional
        named, others = self._span.split(reduced)
        for entry, value in named.items():
            functional = added(functional, self._catalogue.entries[entry], -value)
        return self._space.plus(functional, others, -1)

    def written(self, poles: dict[int, Functional]) -> list[Counterterm]:
        reduced = {pole: rest for pole, functional in poles.items() if (rest := self._reduce(functional))}
        if not reduced:
            return []
        found: dict[Preferred | Operator, dict[int, list[Tensor]]] = {
            x: {} for x in self._catalogue.preferred
        }
        for pole, functional in reduced.items():
            named, others = self._span.split(functional)
            entries: list[tuple[tuple[int, Preferred | Operator], Tensor]] = [*named.items()]
            entries += sorted(others.items(), key=lambda item: _position(item[0][1]))
            for (order, x), value in entries:
                found.setdefault(x, {}).setdefault(pole, []).append(value * self._space.inverse_cutoff(order))
        return [
            Counterterm(
                x.name if isinstance(x, Preferred) and x.name else self._catalogue.names[x.text],
                x.text,
                {pole: total(parts).cancelled() for pole, parts in sums.items()},
            )
            for x, sums in found.items()
            if sums
        ]


def _position(operator: Operator) -> tuple[object, ...]:
    return len(operator.content), operator.level, operator.number
