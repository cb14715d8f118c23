"""Local functionals as vectors, and how they change with the fields and the parameters.

An effective theory is solved order by order: a coordinate is a power of the inverse cutoff with an operator.
"""

import functools
from typing import TypeAlias

from uvpole.algebra.linear import Vector, added
from uvpole.algebra.ring import Number
from uvpole.algebra.substitution import differentiated, reciprocal
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model import terms
from uvpole.theory.model.orders import by_order
from uvpole.theory.operators.bases import Coefficients, Operator
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.operators.shifts import Shift, Variation
from uvpole.theory.rules.feynman import Rules

Coordinate: TypeAlias = tuple[int, Operator]
Functional: TypeAlias = Vector[Coordinate]
Redefinition: TypeAlias = Vector[tuple[Shift, int]]  # shifts, each with a power of the inverse cutoff


class Functionals:
    """The space of one model's functionals, with at most `max_fields` fields in an operator."""

    def __init__(self, rules: Rules, loops: int, max_fields: int | None) -> None:
        self.rules, self.model, self.loops, self.max_fields = rules, rules.model, loops, max_fields
        self.matcher = Matcher(rules, max_fields, loops)
        self.orders = range(self.model.top_order + 1)
        self._variation = Variation(self.matcher, rules.lagrangian)
        self._change = functools.cache(self._change_of_action)

    def number(self, value: Number) -> Tensor:
        return Tensor.of(self.model.ring(), value)

    def inverse_cutoff(self, order: int) -> Tensor:
        ring, cutoff = self.model.ring(), self.model.cutoff
        return Tensor.of(ring, 1).over(ring.scalar(cutoff.scale) ** order if cutoff else ring.one)

    def of(self, coefficients: Coefficients, raised_by: int = 0) -> Functional:
        """Split operators by order, after multiplying them by a power of the inverse cutoff."""
        return {
            (order + raised_by, operator): (part * reciprocal(self.inverse_cutoff(order))).cancelled()
            for operator, coefficient in coefficients.items()
            for order, part in by_order(self.model, coefficient).items()
            if order + raised_by in self.orders
        }

    def plus(self, first: Functional, second: Functional, factor: Number = 1) -> Functional:
        return added(first, second, self.number(factor))

    def precedence(self, coordinate: Coordinate) -> tuple[object, ...]:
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

    def leading(self, functional: Functional) -> Coordinate:
        return min(functional, key=self.precedence)

    def _change_of_action(self, shift: Shift, order: int) -> Functional:
        top = self.model.top_order - order
        return self.of(self._variation.under(shift, top), order)

    def change_of_action(self, redefinition: Redefinition) -> Functional:
        """Return X S', the change of the action S when the fields gain X."""
        result: Functional = {}
        for key, weight in redefinition.items():
            result = added(result, self._change(*key), weight)
        return result

    def varied(self, functional: Functional, redefinition: Redefinition) -> Functional:
        """Return X F', the change of any functional F when the fields gain X."""
        parts = (
            terms.times(terms.Constant({}, value * self.inverse_cutoff(order)), operator.term)
            for (order, operator), value in functional.items()
        )
        variation = Variation(self.matcher, terms.plus(terms.number(0), *parts))
        result: Functional = {}
        for (shift, order), value in redefinition.items() if functional else ():
            change = variation.under(shift, self.model.top_order - order)
            result = added(result, self.of(change, order), value)
        return result

    def raised(self, functional: Functional, by: int) -> Functional:
        """Multiply by a power of the inverse cutoff."""
        return {
            (order + by, x): value for (order, x), value in functional.items() if order + by in self.orders
        }

    def slope(self, functional: Functional, name: str) -> Functional:
        """Return dF/dc. With a gauge coupling g, the background keeps g A fixed."""
        ring, result = self.model.ring(), {}
        gauge_fields = [group.field for group in self.model.gauge_groups if group.coupling == name]
        for (order, operator), value in functional.items():
            strengths = sum(map(operator.content.count, gauge_fields))
            if entry := differentiated(value, name) - value.over(ring.scalar(name)) * strengths:
                result[order, operator] = entry.cancelled()
        return result
