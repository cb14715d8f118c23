"""The field equations, where coefficients are functions of the fields.

A redefinition is used if it removes an operator by algebra alone. One that has no derivative and no other
field, such as phi -> phi + f(phi), would have to solve a differential equation for f.
"""

import functools

from uvpole.algebra.linear import Span, added
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS, MAX_REDEFINITIONS
from uvpole.parallel.progress import tracked
from uvpole.theory.operators.bases import Level
from uvpole.theory.operators.closed_functionals import ClosedFunctionals, Layer
from uvpole.theory.operators.functionals import Coordinate, Functional, Redefinition
from uvpole.theory.operators.shifts import Shift, kinetic_orders, shifts_for


class FieldEquations:
    def __init__(self, space: ClosedFunctionals) -> None:
        self._space = space
        self._spans: dict[Layer, Span[Coordinate, tuple[Shift, int]]] = {}
        self._tried: set[tuple[int, Level | Shift]] = set()
        self._highest = functools.cache(
            lambda name: max((n for _, n in kinetic_orders(space.rules, name)), default=0)
        )

    def _span(self, layer: Layer, part: Functional) -> Span[Coordinate, tuple[Shift, int]]:
        """Return the beginnings of the X S' in a layer, as far as they bear on some of its operators."""
        space, order = self._space, layer.order
        span, todo = self._spans.setdefault(layer, Span(space.leading)), [x.level for _, x in part]
        for level in todo:
            if (order, level) in self._tried:
                continue
            self._tried.add((order, level))
            for gained, shift in tracked(
                shifts_for(space.rules, level), f"field equations for {' '.join(level.legs)}"
            ):
                through_kinetic = level.derivatives - gained.derivatives == self._highest(shift[0].field)
                if through_kinetic and (order, shift) not in self._tried:
                    self._tried.add((order, shift))
                    change = space.beginning(shift, order, layer.fields)
                    if change and min(map(space.layer, change)) == layer:
                        span.add((shift, order), column := space.part(change, layer))
                        todo += [x.level for _, x in column]
        return span

    def _first(self, functional: Functional) -> Redefinition:
        """Return the X that removes what can be removed from the first layer that has any such thing."""
        space = self._space
        for layer in sorted(set(map(space.layer, functional))):
            part = space.part(functional, layer)
            if layer.fields <= MAX_LEGS and (x := self._span(layer, part).split(part)[0]):
                return x
        return {}

    def split(self, functional: Functional) -> tuple[Redefinition, Functional]:
        """Return X and F - X S'."""
        space, whole = self._space, Redefinition()
        for _ in range(MAX_REDEFINITIONS):
            if not (x := self._first(functional)):
                return whole, functional
            whole = added(whole, x, space.number(1))
            functional = space.plus(functional, space.change_of_action(x), -1)
        raise refusal("the field equations lead to ever more operators", hint="Set an end with --max-fields.")

    def remainder(self, functional: Functional) -> Functional:
        return self.split(functional)[1]
