"""The split of counterterms C, where the action S holds unknown functions:

    C = sum of (delta V) dS/dV + (delta c) dS/dc + (delta sqrt(Z)) phi S' + G.

Each delta V is a function of V's arguments, and is read from one operator. The other unknowns are numbers.
They are read from what the functions leave, in which each power of the fields and functions counts by itself.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from uvpole.algebra.linear import Span, Vector, combination
from uvpole.algebra.ring import factorization
from uvpole.algebra.substitution import differentiated, reciprocal, replaced
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.theory.model.unknown import Derivative, antiderivative, value_of_field
from uvpole.theory.operators.closed_functionals import ClosedFunctionals
from uvpole.theory.operators.functionals import Coordinate, Direction, Functional
from uvpole.theory.operators.shifts import Rescaling, rescalings
from uvpole.theory.renormalization.absorption import Columns, Unknown, longitudinal, running_parameters
from uvpole.theory.renormalization.closed_counterterms import holds_function

Changes: TypeAlias = Vector[tuple[str, int]]  # each delta V, by its function and its power of 1/cutoff


class _Entry(NamedTuple):
    """An operator, times one product of the fields and functions. `degree` counts the fields in that."""

    coordinate: Coordinate
    product: str
    degree: int


class _Source(NamedTuple):
    """The operator from which a function is read, where one derivative of it stands with a `factor`."""

    coordinate: Coordinate
    derivative: Derivative
    factor: Tensor


class ClosedAbsorption:
    def __init__(self, space: ClosedFunctionals) -> None:
        self.space, self._unknown, self._ring = space, space.unknown, space.model.ring()
        self.action = space.of(space.matcher.of_term(space.rules.lagrangian))
        self.sources: dict[str, _Source] = {}
        self._choose_sources()
        self.columns: Columns = {}
        self._solver: Span[_Entry, Unknown] = Span(self._hardest)
        self.parameters = running_parameters(space.rules)
        self._add_rescalings()
        self._add_parameters()

    def _derivatives_in(self, value: Tensor, name: str = "") -> list[Derivative]:
        found = (self._unknown.derivatives.get(x) for x in sorted(value.in_polynomials()[1]))
        return [x for x in found if x and name in ("", x.function)]

    def _choose_sources(self) -> None:
        """Prefer an operator that holds no function which is still to be read, and holds its own linearly."""
        left, rules = list(self._unknown.functions), self.space.rules
        while left:
            options = []
            for coordinate, value in self.action.items():
                rivals = {x.function for x in self._derivatives_in(value)}.intersection(left)
                for name in rivals:
                    if len(own := self._derivatives_in(value, name)) == 1:
                        factor = differentiated(value, own[0].variable).cancelled()
                        rank = len(rivals), bool(self._derivatives_in(factor, name)), sum(own[0].orders)
                        key = *rank, left.index(name), self.space.precedence(coordinate)
                        options.append((key, name, _Source(coordinate, own[0], factor)))
            if not options:
                raise refusal(
                    f"the running of {left[0]} cannot be found, since no operator holds just one "
                    "of its derivatives",
                    hint="Declare a function for each coefficient.",
                )
            _, name, source = min(options, key=lambda option: option[0])
            for other, earlier in self.sources.items():
                if earlier.coordinate == source.coordinate and self._fields(other) == self._fields(name):
                    raise refusal(
                        f"the running of {name} cannot be told apart from that of {other}",
                        rules.spelt.get(name),
                        "Write one function for both.",
                    )
            self.sources[name] = source
            left.remove(name)

    def _fields(self, name: str) -> list[list[str]]:
        return list(map(self._unknown.fields_of, self._unknown.functions[name].arguments))

    def _rate(self, name: str, argument: int) -> tuple[str, Tensor]:
        """Return a field in an argument, and the argument's slope along it."""
        field = self._fields(name)[argument][0]
        return field, self._unknown.slope(self._unknown.functions[name].arguments[argument], field)

    def _differentiated(self, value: Tensor, derivative: Derivative) -> Tensor:
        """Differentiate a function of some function's arguments by those."""
        for n, count in enumerate(derivative.orders):
            field, rate = self._rate(derivative.function, n)
            for _ in range(count):
                value = (self._unknown.slope(value, field) * reciprocal(rate)).cancelled()
        return value

    def _integrated(self, value: Tensor, derivative: Derivative) -> Tensor:
        for n, count in enumerate(derivative.orders):
            field, rate = self._rate(derivative.function, n)
            for _ in range(count):
                if (whole := antiderivative(self._unknown, value * rate, field)) is None:
                    raise refusal(
                        f"the action holds only a derivative of {derivative.function}, and the integral "
                        "of its running has no closed form",
                        hint="Declare that derivative as the function.",
                    )
                value = whole
        return value

    def changed(self, functional: Functional, changes: Changes) -> Functional:
        """Return the change of a functional when the functions gain these."""
        parts = [
            ({(order + more, operator): differentiated(value, x.variable)}, self._differentiated(change, x))
            for (name, more), change in changes.items()
            for (order, operator), value in functional.items()
            for x in self._derivatives_in(value, name)
            if order + more in self.space.orders
        ]
        return combination((entry, factor) for entry, factor in parts if factor)

    def _terms(self, value: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
        """Write a coefficient as products of the fields and functions, each with a constant."""
        ring, value = self._ring, value.to(self._ring).cancelled()
        variables = sorted(
            ring.scalar_at[x] for x in value.in_polynomials()[1] & set(self._unknown.variables)
        )
        below = ring.one
        for factor, power in factorization(value.denominator)[1]:
            below *= factor**power if any(factor.degrees()[n] for n in variables) else 1
        constant = value.denominator / below
        whole, rest = divmod(value.polynomial() or ring.zero, below)
        for above, divisor in ((whole, ring.one), (rest, below)):
            for powers, part in ring.collect(above, variables).items() if above else ():
                product = ring.one
                for n, power in zip(variables, powers, strict=True):
                    product *= ring.generators[n] ** power
                yield Tensor.of(ring, product).over(divisor).cancelled(), Tensor.of(ring, part).over(constant)

    def _is_function_of(self, value: Tensor, name: str) -> bool:
        """Say whether a coefficient depends on the fields only through a function's arguments."""
        unknown, ring, fields = self._unknown, self._ring, self._fields(name)
        if not set(unknown.fields_of(value)) <= {field for own in fields for field in own}:
            return False
        for argument, (first, *others) in zip(unknown.functions[name].arguments, fields, strict=True):
            for other in others:
                a, b, c, e = (unknown.slope(x, field) for x in (value, argument) for field in (first, other))
                if a * e - b * c:
                    return False
            for variable in map(value_of_field, (first, *others)):
                at, flipped = ring.scalar_at[variable], Tensor.of(ring, -ring.scalar(variable))
                odd = [bool(replaced(x.to(ring), at, flipped) - x) for x in (argument, value)]
                others_odd = any(self._fields_beside(value, name))
                if not odd[0] and (odd[1] or others_odd):
                    return False
        return True

    def _fields_beside(self, value: Tensor, name: str) -> Iterator[bool]:
        """Yield for each function in a coefficient whether it has another argument of the same fields."""
        own = self._unknown.functions[name].arguments
        for other in {x.function for x in self._derivatives_in(value)}:
            for argument in self._unknown.functions[other].arguments:
                plain = self._unknown.fields_of(argument) == [self._unknown.multiplet]
                yield not plain and all(argument - x for x in own)

    def _without_functions(self, functional: Functional) -> tuple[Changes, Functional]:
        changes = Changes()
        for name, ((lowest, operator), derivative, factor) in self.sources.items():
            for order in self.space.orders:
                if (value := functional.get((lowest + order, operator))) is None:
                    continue
                value = (value * reciprocal(factor)).cancelled()
                if not self._is_function_of(value, name):
                    terms = (
                        x * constant for x, constant in self._terms(value) if self._is_function_of(x, name)
                    )
                    value = total(terms, self._ring).cancelled()
                if value:
                    changes[name, order] = change = self._integrated(value, derivative)
                    functional = self.space.plus(
                        functional, self.changed(self.action, {(name, order): change}), -1
                    )
        return changes, functional

    def _entries(self, functional: Functional) -> Vector[_Entry]:
        """Return what the functions leave of a functional."""
        values = [self._ring.scalar_at[value_of_field(x)] for x in self._unknown.fields]
        parts = []
        for coordinate, value in self._without_functions(functional)[1].items():
            for product, constant in self._terms(value):
                above = product.polynomial() or self._ring.one
                degree = int(sum(above.degrees()[n] for n in values))
                parts.append(
                    (
                        {_Entry(coordinate, f"{above}/{product.denominator}", degree): constant},
                        self.space.number(1),
                    )
                )
        return combination(parts)

    def _hardest(self, column: Vector[_Entry]) -> _Entry:
        """A field is normalized by its kinetic term, and masses come last."""

        def rank(entry: _Entry) -> tuple[object, ...]:
            order, x = entry.coordinate
            kinetic = len(x.content) == 2 and x.level.derivatives and not entry.degree
            size = entry.degree + len(x.content) + x.level.derivatives
            rest = longitudinal(self.space.rules, x), self.space.precedence(entry.coordinate), entry.product
            return order, not kinetic, -size, *rest

        return min(column, key=rank)

    def _add(self, what: Direction | Rescaling, column: Functional) -> None:
        for order in self.space.orders:
            if raised := self.space.raised(column, order):
                self.columns[unknown := Unknown(what, order)] = raised
                relation = self._solver.add(unknown, self._entries(raised))
                if relation is not None and isinstance(what, Direction) and not order:
                    others = [x.what for x in relation]
                    rivals = [
                        f"the normalization of {x.first}" if isinstance(x, Rescaling) else str(x[0])
                        for x in others
                    ]
                    rivals += [name for name, _ in self._without_functions(raised)[0]]
                    raise refusal(
                        f"the running of {what.name} cannot be told apart from that of "
                        + " and ".join(dict.fromkeys(rivals)),
                        self.space.rules.spelt.get(what.name),
                        "Fix it to a number, or let a function hold it.",
                    )

    def _add_rescalings(self) -> None:
        space = self.space
        for entry in rescalings(space.rules):
            names = str(entry.first), str(entry.second)
            if not any(x in space.model.arguments or holds_function(space.rules, x) for x in names):
                self._add(entry, space.change_of_action({(entry.shift, 0): space.number(1)}))

    def _add_parameters(self) -> None:
        """The coupling of a gauge field or of the metric runs only as that field is rescaled."""
        space, model = self.space, self.space.model
        fields = [(x.field, x.coupling) for x in model.gauge_groups]
        fields += [(model.gravity.field, model.gravity.coupling)] if model.gravity else []
        couplings = {coupling for _, coupling in fields}
        fixed = couplings - {coupling for field, coupling in fields if not holds_function(space.rules, field)}
        for name in (name for name in self.parameters if name not in fixed):
            phases = space.rules.parameters[name].phases if name in space.rules.parameters else (False,)
            slopes = {x: space.slope(self.action, x) for x in (Direction(name, phase) for phase in phases)}
            if not any(slopes.values()):
                if space.max_fields is not None:
                    self.parameters = [x for x in self.parameters if x != name]
                    continue
                raise refusal(
                    f"the running of {name} cannot be found, since the action does not depend on it",
                    space.rules.spelt.get(name),
                )
            for direction, slope in slopes.items():
                self._add(direction, slope)

    def split(self, c: Functional) -> tuple[Changes, Vector[Unknown], Functional]:
        """Return the changes of the functions, the other unknowns, and G."""
        unknowns = self._solver.split(self._entries(c))[0]
        effect = combination((self.columns[x], value) for x, value in unknowns.items())
        changes, rest = self._without_functions(self.space.plus(c, effect, -1))
        return changes, unknowns, rest

    def affected(self, generated: Functional) -> list[str]:
        """Return the functions and parameters whose operators are among the generated ones."""
        names = [
            name
            for name in self.sources
            if any(self._derivatives_in(x, name) for key, x in self.action.items() if key in generated)
        ]
        for pivot in self._solver.pivots:
            if pivot.coordinate in generated and len(pivot.coordinate[1].content) + pivot.degree:
                entries = self._entries({pivot.coordinate: generated[pivot.coordinate]})
                if any(x.degree <= pivot.degree and x.product != pivot.product for x in entries) or any(
                    "%d" in x.product for x in entries
                ):
                    found = self._solver.split({pivot: self.space.number(1)})[0]
                    names += [x.what.name for x in found if isinstance(x.what, Direction)]
        return list(dict.fromkeys(names))
