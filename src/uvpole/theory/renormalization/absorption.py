"""The linear system that splits counterterms C into shifts of the action S and a generated rest G:

    C = sum of (delta c) dS/dc + (delta sqrt(Z)) phi S' + X S' + G.

Its unknowns are the delta c of the parameters and the entries of delta sqrt(Z), order by order in the inverse
cutoff. The redefinitions X belong to an effective theory, and are divided out first.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from uvpole.algebra.linear import Span, Vector, added
from uvpole.errors import refusal
from uvpole.parallel.progress import tracked
from uvpole.theory.diagrams.counting import softness
from uvpole.theory.operators.bases import Level, Operator
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals, Redefinition
from uvpole.theory.operators.listing import Catalogue, Listing, keeps_leading
from uvpole.theory.operators.preferred import Preferred
from uvpole.theory.operators.redundancy import redundant_span
from uvpole.theory.operators.shifts import (
    Rescaling,
    Shift,
    constant_shifts,
    rescalings,
    shifts_for,
    through_mass_term,
)
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import polarization


class Offset(NamedTuple):
    """A field gains a constant."""

    shift: Shift


Unknown: TypeAlias = tuple[str | Rescaling | Offset, int]  # a parameter or a shift, with its order
Columns: TypeAlias = dict[Unknown, Functional]  # what each unknown does to S


def running_parameters(rules: Rules) -> list[str]:
    model = rules.model
    names = [*model.parameters, *(group.coupling for group in model.gauge_groups)]
    if model.gravity and model.gravity.coupling in rules.spelt:
        names.append(model.gravity.coupling)
    fixed = {group.size for group in model.groups} | ({model.cutoff.scale} if model.cutoff else set())
    fixed |= {group.xi for group in model.gauge_groups if isinstance(group.xi, str)} - rules.spelt.keys()
    fixed |= {model.gravity.coupling} - rules.spelt.keys() if model.gravity else set()
    return [name for name in dict.fromkeys(names) if name not in fixed]


def columns_of(space: Functionals) -> Columns:
    rules, found = space.rules, Columns()
    action = space.of(space.matcher.of_term(rules.lagrangian))
    for entry in tracked(list(rescalings(rules)), "rescalings of fields"):
        change = space.change_of_action({(entry.shift, 0): space.number(1)})
        found |= {(entry, order): space.raised(change, order) for order in space.orders}
    for name in running_parameters(rules):
        slope = space.slope(action, name)
        if not slope and space.max_fields is None:
            raise refusal(
                f"the running of {name} cannot be found, since the action does not depend on it",
                rules.spelt.get(name),
                "It stands nowhere, only before a total derivative, or only beyond the cutoff's order.",
            )
        found |= {(name, order): space.raised(slope, order) for order in space.orders}
    return {unknown: column for unknown, column in found.items() if column}


def offset_columns(space: Functionals) -> Columns:
    """Return the constant shifts that an effective theory's change of variables can call for."""
    found = (
        ((Offset(shift), order), space.change_of_action({(shift, order): space.number(1)}))
        for shift in constant_shifts(space.model)
        for order in space.orders[1:]
    )
    return {unknown: column for unknown, column in found if column}


def _redefinitions(space: Functionals, order: int, level: Level) -> Iterator[Redefinition]:
    """Yield the X. Only an effective theory has any, and the metric is never rescaled.

    Linear shifts are Hermitian, as sqrt(Z) is: x gains box(y) only as y gains box(x). Their difference
    would rotate massive fields into each other, and leave the running of the couplings open.
    """
    linear: dict[Operator, Redefinition] = {}
    for gained, shift in shifts_for(space.rules, level) if order else ():
        alone = {(shift, order): space.number(1)}
        if len(gained.legs) > 1:
            yield alone
        elif gained.legs and gained.derivatives:
            if through_mass_term(space.rules, shift, level.derivatives - gained.derivatives):
                continue
            change = space.change_of_action(alone)
            quadratic = [x for n, x in change if n == order and len(x.content) == 2]
            most = max((x.level.derivatives for x in quadratic), default=0)
            for x in (x for x in quadratic if x.level == level and level.derivatives == most):
                linear.setdefault(x, {})[shift, order] = change[order, x]
    yield from linear.values()


def softness_of(rules: Rules, operator: Operator) -> int:
    """Return 0 unless an operator is a mass, a tadpole, or another of their kind."""
    legs, derivatives = operator.level
    return 0 if derivatives else softness(rules, legs)


def _longitudinal(rules: Rules, operator: Operator) -> bool:
    """Say whether an operator of two fields holds a vector, but only through its divergence."""
    legs = operator.level.legs
    ranks = [rules.model.fields[leg].rank for leg in legs]
    if len(legs) != 2 or max(ranks) != 1 or operator.content != legs:
        return False
    vertex = rules.classical(operator.term, legs)
    crossed = vertex.ring.dot_at.get(polarization(0), {}).get(polarization(1))
    return crossed is None or not any(poly.derivative(crossed) for poly in vertex.terms.values())


class Absorption:
    """The linear system, set up for some functionals."""

    def __init__(self, catalogue: Catalogue, columns: Columns, functionals: list[Functional]) -> None:
        self.space, self.columns = catalogue.space, columns
        self.redundant = redundant_span(self.space, [*columns.values(), *functionals], _redefinitions)
        self.solver: Span[Coordinate, Unknown] = Span(self._hardest)
        for unknown, column in columns.items():
            self._add(unknown, self.redundant.remainder(column))
        self.generated = Listing(catalogue, self.rest, self._delay)

    def _hardest(self, column: Functional) -> Coordinate:
        """Choose the operator that fixes an unknown.

        Masses and tadpoles come last, since MS-bar is free of them. A vector field is normalized by its
        transverse part.
        """
        rules = self.space.rules
        ranks = {x: (x[0], softness_of(rules, x[1]), _longitudinal(rules, x[1])) for x in column}
        least = min(ranks.values())
        return self.space.leading({x: value for x, value in column.items() if ranks[x] == least})

    def _add(self, unknown: Unknown, column: Functional) -> None:
        (name, order), relation = unknown, self.solver.add(unknown, column)
        if relation is None or not isinstance(name, str) or (order and not relation):
            return
        others = [f"the normalization of {x.first}" if isinstance(x, Rescaling) else x for x, _ in relation]
        rival = " and ".join(dict.fromkeys(map(str, others))) or "a field redefinition"
        raise refusal(
            f"the running of {name} cannot be told apart from that of {rival}",
            self.space.rules.spelt.get(name),
            "Fix one of them to a number, or write the Lagrangian in independent parameters.",
        )

    def split(self, functional: Functional) -> tuple[Vector[Unknown], Functional]:
        """Return the unknowns, and what they leave."""
        return self.solver.split(self.redundant.remainder(functional))

    def rest(self, functional: Functional) -> Functional:
        return self.split(functional)[1]

    @functools.cached_property
    def normalizing(self) -> set[Coordinate]:
        """The kinetic operators that fix the normalization of a field."""
        couplings = {group.coupling for group in self.space.model.gauge_groups}
        return {
            (order, x)
            for order, x in self.solver.pivots
            if len(x.level.legs) == 2 and x.level.derivatives
            for name, _ in self.split({(order, x): self.space.number(1)})[0]
            if isinstance(name, Rescaling) or name in couplings
        }

    def _delay(self, operator: Preferred, functional: Functional, reduced: Functional) -> int | None:
        """What a shift absorbs is not generated, and nor is a kinetic term.

        Those of the Lagrangian's terms are tried last that would take a share from the unknowns.
        """
        lowest, leading = self.space.leading(functional)
        if any(x in self.normalizing and x[0] == lowest and x[1].level == leading.level for x in functional):
            return None
        if operator.name:
            return 0
        return (
            int(bool(self.split(functional)[0])) if keeps_leading(self.space, functional, reduced) else None
        )

    def shifts(self, c: Functional) -> tuple[Vector[Unknown], Redefinition]:
        """Return the unknowns and the X with which C is the sum of the shifts and the listed operators."""
        rest = self.generated.unlisted(c)
        unknowns = self.split(rest)[0]
        for unknown, value in unknowns.items():
            rest = added(rest, self.columns[unknown], -value)
        return unknowns, self.redundant.split(rest)[0]
