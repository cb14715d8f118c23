"""Local functionals whose coefficients are functions of the fields.

Multiplying one by a function does not commute with integration by parts. But the first `Layer` of the
product holds the function undifferentiated, so the layers are taken in turn, each by linear algebra.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from uvpole.algebra.tensor import Tensor, total
from uvpole.theory.model.terms import Coefficient, Term, number, plus, times
from uvpole.theory.operators.closed_matching import ClosedMatcher, weight_of
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals, Redefinition
from uvpole.theory.operators.shifts import Shift, Variation
from uvpole.theory.rules.feynman import Rules


class Layer(NamedTuple):
    """Sorts by the power of the inverse cutoff, then the most derivatives first, then the fewest fields."""

    order: int
    lightness: int
    fields: int


class _Variation(Variation):
    """The change under a sum of shifts, each times a function."""

    def __init__(self, matcher: ClosedMatcher, action: Term, functions: Mapping[Shift, Tensor]) -> None:
        super().__init__(matcher, action)
        self._functions = functions

    def _gains(self, shift: Shift) -> dict[str, Term]:
        gains: dict[str, list[Term]] = {}
        for each, function in self._functions.items():
            for name, gain in super()._gains(each).items():
                gains.setdefault(name, []).append(times(Coefficient({}, function), gain))
        return {name: plus(*parts) for name, parts in gains.items()}


class ClosedFunctionals(Functionals):
    matcher: ClosedMatcher

    def __init__(self, rules: Rules, loops: int, max_fields: int | None, topological: bool = False) -> None:
        if rules.model.unknown is None:
            raise TypeError("the model has no unknown functions")
        self.unknown = rules.model.unknown
        super().__init__(rules, loops, max_fields, topological)

    def _new_matcher(self, topological: bool) -> ClosedMatcher:
        return ClosedMatcher(self.rules, self.unknown, self.max_fields, self.loops, topological)

    def layer(self, coordinate: Coordinate) -> Layer:
        order, operator = coordinate
        return Layer(order, -weight_of(self.model, operator.level), len(operator.content))

    def part(self, functional: Functional, layer: Layer) -> Functional:
        return {x: value for x, value in functional.items() if self.layer(x) == layer}

    def term(self, parts: Iterable[tuple[int, Term, Tensor]]) -> Term:
        """Add up some terms, each with a power of the inverse cutoff and a function."""
        return plus(
            number(0),
            *(
                times(Coefficient({}, (value * self.inverse_cutoff(n)).cancelled()), x)
                for n, x, value in parts
            ),
        )

    def _changed(self, action: Term, redefinition: Redefinition, matcher: ClosedMatcher) -> Functional:
        sums: dict[Shift, list[Tensor]] = {}
        for (shift, order), value in redefinition.items():
            sums.setdefault(shift, []).append(value * self.inverse_cutoff(order))
        functions = {shift: total(parts).cancelled() for shift, parts in sums.items()}
        return self.of(_Variation(matcher, action, functions).under((), self.model.top_order)) if sums else {}

    def change_of_action(self, redefinition: Redefinition) -> Functional:
        return self._changed(self.rules.lagrangian, redefinition, self.matcher)

    def beginning(self, shift: Shift, order: int, fields: int) -> Functional:
        """Return the operators of X S' that have at most so many fields."""
        return self._changed(
            self.rules.lagrangian, {(shift, order): self.number(1)}, self.matcher.up_to(fields)
        )

    def varied(self, functional: Functional, redefinition: Redefinition) -> Functional:
        action = self.term((order, x.term, value) for (order, x), value in functional.items())
        return self._changed(action, redefinition, self.matcher) if functional else {}
