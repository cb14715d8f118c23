"""Local functionals as vectors, and how they change with the fields and the parameters.

An effective theory is solved order by order: a coordinate is a power of the inverse cutoff with an operator.
"""

import functools
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import is_dummy
from uvpole.algebra.flavour import ONE, FlavourPart, PartSum, plugged, size_of, slope_of
from uvpole.algebra.linear import Vector, added, combination
from uvpole.algebra.ring import Number
from uvpole.algebra.substitution import differentiated, reciprocal
from uvpole.algebra.tensor import Tensor, total
from uvpole.theory.model import terms
from uvpole.theory.model.fields import real_variables
from uvpole.theory.model.orders import by_order
from uvpole.theory.operators.bases import Coefficients, Operator, with_couplings
from uvpole.theory.operators.labels import exchanges, holds_its_conjugates, open_labels
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.operators.shifts import Shift, Variation, with_value
from uvpole.theory.rules.feynman import Rules

Coordinate: TypeAlias = tuple[int, Operator]
Functional: TypeAlias = Vector[Coordinate]
Redefinition: TypeAlias = Vector[tuple[Shift, int]]  # shifts, each with a power of the inverse cutoff


class Direction(NamedTuple):
    """A real change of a parameter, or an imaginary one."""

    name: str
    imaginary: bool = False


class Functionals:
    """The space of one model's functionals, with at most `max_fields` fields in an operator."""

    def __init__(self, rules: Rules, loops: int, max_fields: int | None, topological: bool = False) -> None:
        self.rules, self.model, self.loops, self.max_fields = rules, rules.model, loops, max_fields
        self.matcher = self._new_matcher(topological)
        self.orders = range(self.model.top_order + 1)
        self._variation = Variation(self.matcher, rules.lagrangian)
        self._change = functools.cache(self._change_of_action)
        self.kinds: dict[Hashable, int] = {}  # what `kind_of_coordinate` has found
        self._one = Tensor.of(self.model.ring(), 1)
        self.labels = open_labels(self.model)

    def _new_matcher(self, topological: bool) -> Matcher:
        return Matcher(self.rules, self.max_fields, self.loops, topological)

    def number(self, value: Number) -> Tensor:
        return self._one if value == 1 else Tensor.of(self.model.ring(), value)

    def inverse_cutoff(self, order: int) -> Tensor:
        ring, cutoff = self.model.ring(), self.model.cutoff
        return Tensor.of(ring, 1).over(ring.scalar(cutoff.scale) ** order if cutoff else ring.one)

    def of(self, coefficients: Coefficients, raised_by: int = 0) -> Functional:
        """Split operators by order, after multiplying them by a power of the inverse cutoff."""
        return {
            (order + raised_by, operator): (part * reciprocal(self.inverse_cutoff(order))).cancelled()
            for operator, coefficient in coefficients.items()
            for order, part in by_order(self.model, coefficient).items()
            if order + raised_by in self.orders and (not part.ring.relations or part.cancelled())
        }

    def plus(self, first: Functional, second: Functional, factor: Number = 1) -> Functional:
        return added(first, second, self.number(factor))

    def precedence(self, coordinate: Coordinate) -> tuple[object, ...]:
        """Sort first what the field equations remove first: they trade derivatives for fields or sources."""
        order, operator = coordinate
        gravity = self.model.gravity
        curvatures = operator.content.count(gravity.field) if gravity else 0
        legs, derivatives = operator.level
        return (
            order,
            len(operator.content) - curvatures,
            sum(map(self.model.sources.__contains__, legs)),
            -derivatives,
            curvatures,
            legs,
            -operator.traces,
            -operator.number,
            len(operator.flavour.atoms),
            operator.flavour,
        )

    def leading(self, functional: Functional) -> Coordinate:
        return min(functional, key=self.precedence)

    def _with_products(self, functional: Functional, image: Callable[[FlavourPart], PartSum]) -> Functional:
        """Apply a linear map to the products of couplings."""
        sums: dict[Coordinate, list[Tensor]] = {}
        for (order, operator), value in functional.items():
            for (part, sizes), number in image(operator.flavour).items():
                scaled = value if number == 1 else value * number
                scaled = (scaled * size_of(value.ring, sizes)).cancelled() if sizes else scaled
                sums.setdefault((order, operator.times(part)), []).append(scaled)
        found = ((key, total(parts).cancelled() if parts[1:] else parts[0]) for key, parts in sums.items())
        return {key: value for key, value in found if value}

    def member(self, generic: Functional, value: FlavourPart) -> Functional:
        """Put a value for the spurion. `ONE` leaves the functional generic."""
        if value == ONE:
            return generic
        labels = self.labels[: sum(not is_dummy(slot) for atom in value.atoms for slot in atom.slots)]
        return self._with_products(generic, lambda part: plugged(part, value, labels))

    def _change_of_action(self, shift: Shift, order: int) -> Functional:
        if shift[0].flavour != ONE:
            return self.member(self._change(with_value(shift, ONE), order), shift[0].flavour)
        return self.of(self._variation.under(shift, self.model.top_order - order), order)

    def change_of_action(self, redefinition: Redefinition) -> Functional:
        """Return X S', the change of the action S when the fields gain X."""
        if len(redefinition) == 1:
            ((key, weight),) = redefinition.items()
            if weight is self._one:
                return self._change(*key)
        return combination((self._change(*key), weight) for key, weight in redefinition.items())

    def varied(self, functional: Functional, redefinition: Redefinition) -> Functional:
        """Return X F', the change of any functional F when the fields gain X."""
        model, parts = self.model, []
        summed = with_couplings((x, value * self.inverse_cutoff(n)) for (n, x), value in functional.items())
        for operator, value in summed.items():
            copies = exchanges(model, operator.content) * (1 + holds_its_conjugates(model, operator.content))
            parts.append(
                terms.times(terms.Constant(operator.term.free, value * fmpq(1, copies)), operator.term)
            )
        under = functools.cache(Variation(self.matcher, terms.plus(terms.number(0), *parts)).under)
        result: Functional = {}
        for (shift, order), value in redefinition.items() if functional else ():
            generic = self.of(under(with_value(shift, ONE), model.top_order - order), order)
            result = added(result, self.member(generic, shift[0].flavour), value)
        return result

    def raised(self, functional: Functional, by: int) -> Functional:
        """Multiply by a power of the inverse cutoff."""
        return {
            (order + by, x): value for (order, x), value in functional.items() if order + by in self.orders
        }

    def slope(self, functional: Functional, direction: Direction) -> Functional:
        """Return dF/dc, which is generic if c has slots. With a gauge coupling g, g A is kept fixed."""
        name, imaginary = direction
        if name in self.model.slotted:
            change = self.rules.parameters[name].projected(imaginary)
            return self._with_products(functional, lambda part: slope_of(part, name, change))
        name = real_variables(name)[imaginary] if name in self.model.complex_parameters else name
        ring, result = self.model.ring(), {}
        gauge_fields = [group.field for group in self.model.gauge_groups if group.coupling == name]
        for (order, operator), value in functional.items():
            strengths = sum(map(operator.content.count, gauge_fields))
            if entry := (differentiated(value, name) - value.over(ring.scalar(name)) * strengths).cancelled():
                result[order, operator] = entry
        return result
