"""Counterterms as operators, off shell or with the field equations used.

An effective theory is solved order by order: a coordinate is a power of the inverse cutoff with an operator.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra.linear import Span, Vector, added
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS
from uvpole.loops.roperation import Poles
from uvpole.parallel.workers import Workers
from uvpole.theory import terms
from uvpole.theory.amplitudes import check_loops, divergences
from uvpole.theory.counting import check_end_on_shell, divergent_sectors
from uvpole.theory.evanescence import check_unambiguous
from uvpole.theory.fields import Legs
from uvpole.theory.matching import Coefficients, Level, Matcher, Operator
from uvpole.theory.preferred import Preferred, preferred_operators
from uvpole.theory.rules import Rules
from uvpole.theory.shifts import Shift, shifts_for, variation
from uvpole.theory.waves import by_order

Coordinate: TypeAlias = tuple[int, Operator]
Functional: TypeAlias = Vector[Coordinate]
Redefinition: TypeAlias = Vector[tuple[Shift, int]]  # shifts, each with a power of the inverse cutoff
Reduction: TypeAlias = Callable[[Functional], Functional]


@dataclass(frozen=True)
class Counterterm:
    """An operator in the model language, with its coefficients of 1/eps^k."""

    name: str
    operator: str
    poles: Poles
    warnings: tuple[str, ...] = ()


class Renormalization:
    """The linear algebra of one model's operators, with at most `max_fields` fields each."""

    lists_redundant = True  # whether results may hold operators of the Lagrangian that the reduction removes

    def __init__(self, rules: Rules, loops: int, max_fields: int | None, workers: Workers) -> None:
        self.rules, self.model, self.max_fields, self.workers = rules, rules.model, max_fields, workers
        self.matcher = Matcher(rules, max_fields, loops)
        self.change = functools.cache(self._change)
        self.orders = range(self.model.top_order + 1)
        unused = (name for n in itertools.count(1) if (name := f"O{n}") not in self.model.operators)
        self._names = defaultdict[str, str](unused.__next__)  # by an operator's text, at all orders alike

    def sectors(self, loops: int) -> set[Legs]:
        check_loops(self.model, loops)
        return divergent_sectors(self.rules, loops, self.max_fields)

    def counterterms(self, loops: int) -> dict[int, Coefficients]:
        """Return the off-shell counterterms, by the order of their pole."""
        sectors = self.sectors(loops)

        def computed(functions: list[Legs]) -> dict[Legs, Poles]:
            result = divergences(self.rules, functions, loops, self.workers)
            for legs, poles in result.items() if loops > 1 else ():
                check_unambiguous(self.model, legs, poles)
            return result

        found = computed(self.matcher.probes(sectors))

        def cancelling(order: int, legs: Legs) -> Tensor | None:
            if legs not in found:
                found.update(computed([legs]))
            return -found[legs][order] if order in found[legs] else None

        top = self.model.top_order
        return {
            k: self.matcher.match(functools.partial(cancelling, k), sectors, top) for k in range(1, loops + 1)
        }

    def inverse_cutoff(self, order: int) -> Tensor:
        ring, cutoff = self.model.ring(), self.model.cutoff
        return Tensor.of(ring, 1).over(ring.scalar(cutoff.scale) ** order if cutoff else ring.one)

    def functional(self, coefficients: Coefficients, raised_by: int = 0) -> Functional:
        """Split operators by order, after multiplying them by a power of the inverse cutoff."""
        return {
            (order + raised_by, operator): (part * reciprocal(self.inverse_cutoff(order))).cancelled()
            for operator, coefficient in coefficients.items()
            for order, part in by_order(self.model, coefficient).items()
            if order + raised_by in self.orders
        }

    def _precedence(self, coordinate: Coordinate) -> tuple[object, ...]:
        """Sort first what the field equations remove first: they trade derivatives for fields."""
        order, operator = coordinate
        gravity = self.model.gravity
        curvatures = operator.content.count(gravity.field) if gravity else 0
        legs, derivatives = operator.level
        return (
            order,
            len(operator.content) - curvatures,
            -derivatives,
            curvatures,
            legs,
            -operator.traces,
            -operator.number,
        )

    def first(self, functional: Functional) -> Coordinate:
        return min(functional, key=self._precedence)

    def _change(self, shift: Shift, order: int) -> Functional:
        """Return what a shift that carries a power of the inverse cutoff does to the action."""
        return self.functional(
            variation(self.matcher, self.rules.lagrangian, shift, self.model.top_order - order), order
        )

    def varied(self, action: Functional, redefinition: Redefinition) -> Functional:
        """Return the change of some operators under a redefinition, to first order."""
        parts = (
            terms.times(terms.Constant({}, value * self.inverse_cutoff(order)), operator.term)
            for (order, operator), value in action.items()
        )
        whole, result = terms.plus(terms.number(0), *parts), dict[Coordinate, Tensor]()
        for (shift, order), value in redefinition.items():
            change = variation(self.matcher, whole, shift, self.model.top_order - order)
            result = added(result, self.functional(change, order), value)
        return result

    def redefinitions(self, order: int, level: Level) -> Iterator[Redefinition]:
        """Yield the redefinitions that may be used on a level's operators."""
        return ({(shift, order): self.inverse_cutoff(0)} for _, shift in shifts_for(self.rules, level))

    def by_field_equations(self, functionals: Sequence[Functional]) -> Span[Coordinate, tuple[Shift, int]]:
        """Return the span of the shifts that bear on some functionals."""
        span: Span[Coordinate, tuple[Shift, int]] = Span(self.first)
        done: set[tuple[int, Level]] = set()
        while True:
            left = {(order, x.level): (order, x) for each in functionals for order, x in span.split(each)[1]}
            todo = [coordinate for key, coordinate in left.items() if key not in done]
            if not todo:
                return span
            order, operator = min(todo, key=self._precedence)
            done.add((order, operator.level))
            if len(operator.content) > MAX_LEGS:
                raise refusal(
                    "the field equations lead to ever more fields", hint="Set an end with --max-fields."
                )
            for weights in self.redefinitions(order, operator.level):
                change: Functional = {}
                for key, weight in weights.items():
                    change = added(change, self.change(*key), weight)
                span.add_sum(weights, change)

    def on_shell(
        self, functionals: Sequence[Functional]
    ) -> tuple[Span[Coordinate, tuple[Shift, int]], Reduction]:
        """Return the shifts that bear on some functionals and their operators, and the reduction by them."""
        span = self.by_field_equations([*functionals, *self.preferred_near(functionals)])
        return span, lambda functional: span.split(functional)[1]

    def left_by_one_loop(self) -> Functional:
        """Return the double pole that is left when the one-loop counterterms C are put on shell.

        If a shift X turns the action S into the part R of C that goes, the fields become phi - X/eps. At
        second order that adds X X S''/2 - X C', which is X (R/2 - C)' up to field equations.
        """
        first = self.functional(self.counterterms(1)[1])
        span, reduce = self.on_shell([first])
        minus = Tensor.of(self.model.ring(), -1)
        rest = self.without_preferred(first, reduce)
        removed = added(rest, reduce(rest), minus)
        return self.varied(added(added({}, first, minus), removed, minus * fmpq(-1, 2)), span.split(rest)[0])

    @functools.cached_property
    def preferred(self) -> list[tuple[Preferred, Coefficients]]:
        return [(each, self.matcher.of_term(each.term)) for each in preferred_operators(self.rules)]

    def preferred_near(self, functionals: Iterable[Functional]) -> Iterator[Functional]:
        """Yield the preferred operators at the orders at which they can take part in some functionals.

        One that is larger than all of theirs at a lower order would only lead to larger ones still.
        """

        def size(operator: Operator) -> int:
            return len(operator.content) + operator.level.derivatives

        present = {(order, size(operator)) for each in functionals for order, operator in each}
        for (_, coefficients), order in itertools.product(self.preferred, self.orders):
            if functional := self.functional(coefficients, order):
                lowest, leading = self.first(functional)
                if lowest == self.orders[-1] or any(n == lowest and x >= size(leading) for n, x in present):
                    yield functional

    def _preferred_span(self, reduce: Reduction) -> Span[Coordinate, tuple[int, Preferred]]:
        span: Span[Coordinate, tuple[int, Preferred]] = Span(self.first)
        redundant = []
        for order in self.orders:
            for each, coefficients in self.preferred:
                if functional := self.functional(coefficients, order):
                    reduced, (lowest, leading) = reduce(functional), self.first(functional)
                    if each.name or (lowest, leading.level) in {(n, x.level) for n, x in reduced}:
                        span.add((order, each), reduced)
                    elif self.lists_redundant:
                        redundant.append(((order, each), reduced))
        for name, reduced in redundant:
            span.add(name, reduced)
        return span

    def without_preferred(self, functional: Functional, reduce: Reduction) -> Functional:
        """Take from a functional the preferred operators that `written` lists, as they stand unreduced."""
        if not (reduced := reduce(functional)):
            return functional
        coefficients = dict(self.preferred)
        for (order, each), value in self._preferred_span(reduce).split(reduced)[0].items():
            functional = added(functional, self.functional(coefficients[each], order), -value)
        return functional

    def written(self, poles: dict[int, Functional], reduce: Reduction) -> list[Counterterm]:
        """Write reduced functionals in the user's operators, then the Lagrangian's, then any others."""
        span = self._preferred_span(reduce)
        found: dict[Preferred | Operator, dict[int, list[Tensor]]] = {each: {} for each, _ in self.preferred}
        for pole, functional in poles.items():
            named, others = span.split(reduce(functional))
            entries: list[tuple[tuple[int, Preferred | Operator], Tensor]] = [*named.items()]
            entries += sorted(others.items(), key=lambda item: self._listing(item[0][1]))
            for (order, x), value in entries:
                found.setdefault(x, {}).setdefault(pole, []).append(value * self.inverse_cutoff(order))
        return [
            Counterterm(
                x.name if isinstance(x, Preferred) and x.name else self._names[x.text],
                x.text,
                {pole: total(parts).cancelled() for pole, parts in sums.items()},
            )
            for x, sums in found.items()
            if sums
        ]

    @staticmethod
    def _listing(operator: Operator) -> tuple[object, ...]:
        return len(operator.content), operator.level, operator.number


def counterterms(
    rules: Rules, loops: int, max_fields: int | None, on_shell: bool, workers: Workers
) -> list[Counterterm]:
    system = Renormalization(rules, loops, max_fields, workers)
    if on_shell:
        check_loops(rules.model, loops)
        check_end_on_shell(rules, loops, max_fields)
    poles = {pole: system.functional(found) for pole, found in system.counterterms(loops).items()}
    if not on_shell:
        return system.written(poles, lambda functional: functional)
    if loops > 1:
        poles[2] = added(poles[2], system.left_by_one_loop(), system.inverse_cutoff(0))
    return system.written(poles, system.on_shell(list(poles.values()))[1])
