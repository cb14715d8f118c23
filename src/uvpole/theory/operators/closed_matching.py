"""From vertices about a constant value of some fields, to operators times functions of those fields.

In an operator, each of them is differentiated, but for the copies of a multiplet that take up indices. Its
vertex with the fewest legs gives the function at the constant value. The chain rule then gives what the
product adds to vertices with more legs, which is subtracted from those.

An operator that is a total derivative, as F * dual F is, shows only with one more leg. There it gives the
derivative of its function.
"""

import copy
import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from uvpole.algebra.color import reduced_color
from uvpole.algebra.components import vanishes
from uvpole.algebra.substitution import at_dimension, reciprocal
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError, refusal
from uvpole.parallel.progress import tracked
from uvpole.theory.model.arguments import bare_fields
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.terms import Coefficient, Term, minus, number, times
from uvpole.theory.model.unknown import Orders, UnknownFunctions, all_orders, antiderivative, value_of_field
from uvpole.theory.operators.bases import Basis, Coefficients, Level, Operator, Trial, content_of
from uvpole.theory.operators.enumeration import monomials
from uvpole.theory.operators.euler import euler_density
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.operators.monomials import FieldFactor
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import first_nonzero
from uvpole.theory.rules.waves import leg_vectors, momentum


def gauge_legs(model: Model, legs: Legs) -> int:
    return sum(leg == group.field for group in model.gauge_groups for leg in legs)


def weight_of(model: Model, level: Level) -> int:
    """Count the derivatives, with each curvature as the two of a commutator."""
    return level.derivatives + gauge_legs(model, level.legs)


def _momenta(legs: Legs) -> list[str]:
    return [momentum(n) for n in range(len(legs))]


class _Basis(Basis):
    """Its last candidates are a field times a total derivative, and stand for that."""

    def __init__(self, matcher: "ClosedMatcher", level: Level, dimensions: int) -> None:
        super().__init__(matcher.rules, matcher.term_of, level, dimensions)
        self._matcher = matcher
        self._lengths: dict[Operator, Tensor] = {}
        self.total_derivatives: dict[str, tuple[Operator, str]] = {}  # by text, each with the field

    def _hermitian_candidates(self) -> Iterator[tuple[Trial, Tensor]]:
        yield from super()._hermitian_candidates()
        model, (legs, derivatives) = self.rules.model, self.level
        matter = [leg for leg in legs if leg not in model.backgrounds]
        if len(matter) == 1 and matter[0] in model.arguments:
            name = model.fields[matter[0]].name
            curvatures = tuple(leg for leg in legs if leg in model.backgrounds)
            for operator in self._matcher.total_derivatives(Level(curvatures, derivatives)):
                self.total_derivatives[operator.text] = operator, name
                term = times(Coefficient({}, self._matcher.unknown.coordinate(name)), operator.term)
                yield Trial(operator.text, term), self._vertex(term)

    def _is_hermitian(self, term: Term, conjugate: Term) -> bool:
        """Beside a function, no total derivative may be left."""
        difference = minus(term, conjugate)
        if not vanishes(self._vertex(difference)):
            return False
        commutators = self.rules.model.backgrounds and self.level.derivatives > 2
        return not commutators or first_nonzero(self.rules, difference) is None

    def _length(self, operator: Operator) -> Tensor:
        """Return the power of the multiplet's length in a vertex, which the basis takes as 1."""
        if operator not in self._lengths:
            vertex, name = self._vertex(operator.term), value_of_field(self._matcher.unknown.multiplet)
            ring = vertex.ring
            power = min(poly.degrees()[ring.scalar_at[name]] for poly in vertex.terms.values())
            power = 1 if operator.text in self.total_derivatives else int(power)
            self._lengths[operator] = Tensor.of(
                self.rules.model.ring(), self.rules.model.ring().scalar(name) ** power
            )
        return self._lengths[operator]

    def solve(self, vertex: Tensor) -> Coefficients:
        model, unknown = self.rules.model, self._matcher.unknown
        try:
            solved = super().solve(vertex)
        except CheckError:
            if not self.rules.parity_odd:
                raise
            raise refusal(
                f"an operator of {' '.join(self.level.legs)} is a total derivative for a constant "
                "coefficient, and holds other fields than curvatures. Its coefficient has no closed form"
            ) from None
        result: Coefficients = {}
        for operator, value in solved.items():
            own, name = self.total_derivatives.get(operator.text, (operator, ""))
            if unknown.multiplet and name in ("", unknown.multiplet):
                value = (value * reciprocal(self._length(operator))).cancelled()
            if (whole := antiderivative(unknown, value, name) if name else value) is None:
                raise refusal(
                    f"the coefficient of the total derivative {own.text} is known only by its derivative "
                    f"along {name}, whose integral has no closed form"
                )
            result[own] = whole.to(model.ring())
        return result


class ClosedMatcher(Matcher):
    def __init__(
        self, rules: Rules, unknown: UnknownFunctions, max_fields: int | None, loops: int, topological: bool
    ) -> None:
        super().__init__(rules, max_fields, loops, topological)
        self.unknown, self.looks_beyond = unknown, True
        self.one = Operator("1", number(1), Level((), 0), (), 0, 0, frozenset(), (False, False))
        self.total_derivatives = functools.cache(self._total_derivatives)
        self._term = functools.cache(self._new_term)

    def up_to(self, fields: int) -> "ClosedMatcher":
        """Return a matcher with the same operators, which stops at so many fields and legs."""
        narrow = copy.copy(self)
        narrow.max_fields, narrow.looks_beyond = min(fields, self.max_fields), False
        return narrow

    def _new_basis(self, level: Level, dimensions: int) -> Basis:
        return _Basis(self, level, dimensions)

    def _total_derivatives(self, level: Level) -> list[Operator]:
        """Return the products of d0/2 curvatures whose vertex vanishes."""
        rules, model, legs = self.rules, self.rules.model, level.legs
        if not 2 * len(legs) == weight_of(model, level) == model.dimension:
            return []
        found = []
        if not gauge_legs(model, legs):
            text, term = euler_density(len(legs))
            found.append((text, term, False))
        for monomial, _, _ in monomials(model, *level, parity_odd=True) if rules.parity_odd else ():
            term = self.term_of(monomial)
            alone = sum(isinstance(x, FieldFactor) for x in monomial.factors) == len(legs)
            if (
                monomial.parity_odd
                and monomial.plainly_real
                and alone
                and vanishes(at_dimension(rules.classical(term, legs)), _momenta(legs))
            ):
                found.append((monomial.text(model), term, True))
        return [
            Operator(text, term, level, legs, -1 - n, 0, frozenset(), (odd, False))
            for n, (text, term, odd) in enumerate(found)
        ]

    def _beyond(self, legs: Legs) -> Iterator[Legs]:
        """Yield the legs at which the total derivatives among some operators would show."""
        model = self.rules.model
        fields = sum(leg in model.arguments for leg in legs)
        curvatures = sum(leg in model.backgrounds for leg in legs)
        if (
            not self.looks_beyond
            or fields + curvatures < len(legs)
            or fields + 2 * curvatures != model.dimension
        ):
            return
        directions = math.inf if self.unknown.multiplet else len(self.unknown.fields)
        if (self.rules.parity_odd and fields < directions) or not (fields or gauge_legs(model, legs)):
            longer = (tuple(sorted((*legs, name))) for name in model.arguments)
            yield from (x for x in longer if next(bare_fields(model, x), None) is not None)

    def probes(self, sectors: Iterable[Legs]) -> list[Legs]:
        """A covariant derivative of the constant value is a gauge field, so those come late."""
        model, sectors = self.rules.model, [x for x in sectors if len(x) <= self.max_fields]
        found = set(super().probes(sectors))
        found.update(
            min(x, model.conjugate(x), key=lambda x: [y for y in x if y not in model.backgrounds])
            for legs in sectors
            for x in self._beyond(legs)
        )
        found.update([()] if () in sectors and not model.gravity else [])
        metric = {model.gravity.field} if model.gravity else set()
        return sorted(found, key=lambda x: (len(x), not set(x) <= metric, gauge_legs(model, x), x))

    def _new_term(self, operator: Operator, orders: Orders, legs: Legs) -> Tensor:
        """Return the vertex of an operator times some powers of the changes of the coordinates."""
        split = self.rules.expansion(len(legs)).background
        if split.constant is None:
            raise TypeError("the model has no unknown functions")
        density = times(split.constant.power(orders), split.density(operator.term))
        return self.without_d(reduced_color(self.rules.evaluate(density, legs)))

    def _completions(self, operator: Operator, coefficient: Tensor, legs: Legs) -> Iterator[Tensor]:
        model, unknown = self.rules.model, self.unknown

        def others(legs: Legs) -> Legs:
            return tuple(x for x in legs if x not in model.backgrounds and x not in model.arguments)

        if others(legs) not in (others(operator.content), model.conjugate(others(operator.content))):
            return
        counts = Counter(model.fields[leg].name for leg in legs)
        for orders in all_orders(len(unknown.fields), len(legs) - len(operator.content)):
            possible = all(k <= counts[name] for k, name in zip(orders, unknown.fields, strict=True))
            value = possible and unknown.taylor_coefficient(coefficient, orders)
            if value and (vertex := self._term(operator, orders, legs)):
                yield vertex * -value.to(vertex.ring)

    def _operators_in(self, vertex: Tensor, legs: Legs) -> Iterator[tuple[Operator, Tensor]]:
        model = self.rules.model
        if not legs:
            yield from [(self.one, vertex.to(model.ring()).cancelled())] if vertex else []
            return
        for derivatives, part in sorted(vertex.graded(_momenta(legs)).items()):
            level = Level(legs, derivatives)
            if len(content_of(model, level)) <= self.max_fields or weight_of(model, level) == model.dimension:
                yield from (
                    x for x in self._solved(part, level).items() if len(x[0].content) <= self.max_fields
                )

    def match(
        self, vertex: Callable[[Legs], Tensor | None], sectors: Iterable[Legs], top_order: int
    ) -> Coefficients:
        model, found = self.rules.model, Coefficients()
        known = set(sectors)
        for legs in tracked(self._growing_probes(known), "matching"):
            given = vertex(legs)
            parts = [x for order, x in by_order(model, given).items() if order <= top_order] if given else []
            parts += [x for item in found.items() for x in self._completions(*item, legs)]
            ring = model.ring(leg_vectors(model, legs))
            for operator, value in list(
                self._operators_in(total([x.to(ring) for x in parts], ring).cancelled(), legs)
            ):
                found[operator] = (found[operator] + value).cancelled() if operator in found else value
                known.update(operator.sectors)
        return {operator: value for operator, value in found.items() if value}
