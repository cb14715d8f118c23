"""The linear system that splits counterterms C into shifts of the action S and a generated rest G:

    C = sum of (delta c) dS/dc + (delta sqrt(Z)) phi S' + X S' + G.

Its unknowns are the delta c of the parameters and the entries of delta sqrt(Z), order by order in the inverse
cutoff and product by product of the couplings with flavour. The redefinitions X belong to an effective
theory, and are divided out first.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from uvpole.algebra.flavour import ONE, FlavourPart, is_coupling
from uvpole.algebra.linear import Span, Vector, combination
from uvpole.errors import refusal
from uvpole.parallel.progress import tracked
from uvpole.theory.diagrams.counting import softness
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.operators.bases import Level, Operator
from uvpole.theory.operators.flavoured import Families, simplest_terms
from uvpole.theory.operators.functionals import Coordinate, Direction, Functional, Functionals, Redefinition
from uvpole.theory.operators.labels import labelled_vertex
from uvpole.theory.operators.listing import Catalogue, Listing, keeps_leading
from uvpole.theory.operators.preferred import Preferred
from uvpole.theory.operators.redundancy import Redundant
from uvpole.theory.operators.shifts import (
    Rescaling,
    Shift,
    constant_shifts,
    rescalings,
    through_mass_term,
)
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.transverse import is_longitudinal
from uvpole.theory.rules.waves import momentum


class Offset(NamedTuple):
    """A field gains a constant."""

    shift: Shift


class Unknown(NamedTuple):
    """What multiplies a power of the inverse cutoff and a product of couplings, in a parameter or shift."""

    what: Direction | Rescaling | Offset
    order: int
    flavour: FlavourPart = ONE


Columns: TypeAlias = dict[Unknown, Functional]  # what each unknown does to S


def _background_couplings(model: Model) -> set[str]:
    """Return the couplings that cannot run: g A is never renormalized, and a background is never rescaled."""
    found = {group.coupling for group in model.gauge_groups if not group.quantum}
    for name in (x.coupling for x in model.gauge_groups if x.quantum and x.coupling in found):
        raise refusal(
            f"{name} runs with a quantum gauge field, so it cannot be the coupling of a background too",
            hint="Give the background a coupling of its own.",
        )
    return found


def running_parameters(rules: Rules) -> list[str]:
    model = rules.model
    names = [*model.parameters, *model.complex_parameters, *(group.coupling for group in model.gauge_groups)]
    if model.gravity and model.gravity.coupling in rules.spelt:
        names.append(model.gravity.coupling)
    fixed = {group.size for group in model.groups} | ({model.cutoff.scale} if model.cutoff else set())
    fixed |= set(model.gauge_parameters) - rules.spelt.keys()
    fixed |= _background_couplings(model)
    fixed |= {model.gravity.coupling} - rules.spelt.keys() if model.gravity else set()
    return [name for name in dict.fromkeys(names) if name not in fixed]


def columns_of(space: Functionals) -> Columns:
    rules, found = space.rules, Columns()
    action = space.of(space.matcher.of_term(rules.lagrangian))
    for entry in tracked(list(rescalings(rules)), "rescalings of fields"):
        change = space.change_of_action({(entry.shift, 0): space.number(1)})
        found |= {Unknown(entry, order): space.raised(change, order) for order in space.orders}
    for name in running_parameters(rules):
        phases = rules.parameters[name].phases if name in rules.parameters else (False,)
        slopes = {x: space.slope(action, x) for x in (Direction(name, phase) for phase in phases)}
        if not any(slopes.values()) and space.max_fields is None:
            raise refusal(
                f"the running of {name} cannot be found, since the action does not depend on it",
                rules.spelt.get(name),
                "It stands nowhere, only before a total derivative, or only beyond the cutoff's order.",
            )
        if any(slopes.values()) and not any(map(simplest_terms, slopes.values())):
            raise refusal(
                f"the running of {name} cannot be found, since it stands only in products of matrices",
                rules.spelt.get(name),
                "Give such a product a name of its own.",
            )
        found |= {Unknown(x, n): space.raised(slope, n) for x, slope in slopes.items() for n in space.orders}
    return {unknown: column for unknown, column in found.items() if column}


def offset_columns(space: Functionals) -> Columns:
    """Return the constant shifts that an effective theory's change of variables can call for."""
    found = (
        (Unknown(Offset(shift), order), space.change_of_action({(shift, order): space.number(1)}))
        for shift in constant_shifts(space.model)
        for order in space.orders[1:]
    )
    return {unknown: column for unknown, column in found if column}


def _redefinitions(
    space: Functionals, order: int, operator: Operator, shifts: Iterable[tuple[Level, Shift]]
) -> Iterator[Redefinition]:
    """Yield the X. Only an effective theory has any, and the metric is never rescaled.

    Linear shifts are Hermitian, as sqrt(Z) is: x gains box(y) only as y gains box(x). Their difference
    would rotate massive fields into each other, and leave the running of the couplings open.
    """
    level, linear = operator.level, dict[Operator, Redefinition]()
    for gained, shift in shifts if order else ():
        alone = {(shift, order): space.number(1)}
        if len(gained.legs) > 1:
            yield alone
        elif space.model.sources.intersection(gained.legs):
            # Like a rescaling, the plain shift is left to a kinetic mixing that the Lagrangian holds.
            mixed = level.derivatives in space.rules.kinetic(level.legs).graded([momentum(0), momentum(1)])
            if not mixed and not through_mass_term(
                space.rules, shift, level.derivatives - gained.derivatives
            ):
                yield alone
        elif gained.legs and gained.derivatives:
            if through_mass_term(space.rules, shift, level.derivatives - gained.derivatives):
                continue
            change = space.change_of_action(alone)
            quadratic = [x for n, x in change if n == order and len(x.content) == 2]
            most = max((x.level.derivatives for x in quadratic), default=0)
            for x in (x for x in quadratic if x.level == level and level.derivatives == most):
                if x.flavour.atoms == operator.flavour.atoms:
                    linear.setdefault(x, {})[shift, order] = change[order, x]
    yield from linear.values()


def softness_of(rules: Rules, operator: Operator) -> int:
    """Return 0 unless an operator is a mass, a tadpole, or another of their kind."""
    legs, derivatives = operator.level
    return 0 if derivatives else softness(rules, legs)


@functools.lru_cache(maxsize=1 << 10)
def longitudinal(rules: Rules, operator: Operator) -> bool:
    """Say whether an operator of two fields holds Lorentz indices, but only in divergences and traces."""
    legs = operator.level.legs
    fields = [rules.model.fields[leg] for leg in legs]
    if (
        len(legs) != 2
        or operator.content != legs
        or not any(x.rank for x in fields)
        or any(x.is_metric for x in fields)
    ):
        return False
    return is_longitudinal(labelled_vertex(rules, operator.term, legs), *fields)


class Absorption:
    """The linear system, set up for some functionals. `columns` adds members to the `generic` ones."""

    def __init__(self, catalogue: Catalogue, generic: Columns, functionals: list[Functional]) -> None:
        self.space, self.generic, self.columns = catalogue.space, generic, Columns()
        self.redundant = Redundant(self.space, [*generic.values(), *functionals], _redefinitions)
        self.solver: Span[Coordinate, Unknown] = Span(self._hardest)
        self._families, leading = Families[Unknown](self.space), list[Coordinate]()
        self._levels: dict[Unknown, set[tuple[int, Level]]] = {}  # at which each family calls for members
        self._adding: set[tuple[int, Level]] = set()  # those of the column that is being added
        self.read_from: dict[Unknown, set[Legs]] = {}  # the fields of the operators that fix each unknown
        for unknown, column in generic.items():
            if self.space.model.flavours:
                own = self._telling(unknown, column)
                self._levels[unknown] = {(order, x.level) for order, x in own}
                self._families.add(unknown, column, own)
                leading += own
            self._add(unknown, column)
        self._add_members(leading)  # where two unknowns do the same, this shows it
        self.cover(functionals)
        self.generated = Listing(catalogue, self.rest, self._delay, self.cover)

    def _telling(self, unknown: Unknown, column: Functional) -> list[Coordinate]:
        """Return the coordinates from which an unknown can be read, with and without those before it."""
        reduced = self.redundant.remainder(column)
        kinetic = [x for x in reduced if len(x[1].content) == 2 and x[1].level.derivatives]
        if kinetic and isinstance(unknown.what, Rescaling):
            return simplest_terms(kinetic)
        return [*simplest_terms(reduced), *simplest_terms(self.solver.remainder(reduced))]

    def _add_members(self, coordinates: Iterable[Coordinate]) -> bool:
        new = {
            unknown._replace(flavour=value): self.space.member(self.generic[unknown], value)
            for unknown, value in tracked(self._families.new_members(coordinates), "products of couplings")
        }
        self.redundant.cover(new.values())
        for unknown, column in new.items():
            self._add(unknown, column)
        return bool(new)

    def cover(self, functionals: list[Functional]) -> None:
        """Take in the members that some functionals need."""
        while functionals and self.space.model.flavours:
            self.redundant.cover(functionals)
            functionals = [rest for each in functionals if (rest := self.rest(each))]
            if not self._add_members(x for each in functionals for x in each):
                return

    def _hardest(self, column: Functional) -> Coordinate:
        """Choose the operator that fixes an unknown.

        Masses and tadpoles come last, since MS-bar is free of them. A vector field is normalized by its
        transverse part. With flavour, it must be one that calls for this member, or it might never be made.
        """
        rules = self.space.rules
        column = {x: value for x, value in column.items() if (x[0], x[1].level) in self._adding} or column
        ranks = {
            (order, x): (
                order,
                sum(map(is_coupling, x.flavour.atoms)),
                softness_of(rules, x),
                longitudinal(rules, x.times(ONE)),
            )
            for order, x in column
        }
        least = min(ranks.values())
        return self.space.leading({x: value for x, value in column.items() if ranks[x] == least})

    def _add(self, unknown: Unknown, column: Functional) -> None:
        self.columns[unknown], reduced = column, self.redundant.remainder(column)
        self._adding = self._levels.get(unknown._replace(flavour=ONE), set())
        if column and (relation := self.solver.add(unknown, reduced)) is not None:
            self._check(unknown, relation)
        elif column:
            self.read_from.setdefault(unknown._replace(flavour=ONE), set()).add(
                self.solver.last_pivot[1].content
            )

    def _check(self, unknown: Unknown, relation: Vector[Unknown]) -> None:
        """Refuse a relation among columns, unless it leaves the parameters as they are."""
        names = [x.what.name for x in (unknown, *relation) if isinstance(x.what, Direction)]
        if not names or isinstance(unknown.what, Offset) or (unknown.order and not relation):
            return
        name = names[0]
        rivals = [x.what for x in (unknown, *relation) if x.what[0] != name]
        alone = name in self.space.model.slotted and not rivals
        if alone and not self.space.plus(self.effect(relation), self.columns[unknown], -1):
            return  # a symmetry of the parameter
        others = [f"the normalization of {x.first}" if isinstance(x, Rescaling) else x[0] for x in rivals]
        rival = " and ".join(dict.fromkeys(map(str, others))) or "a field redefinition"
        if relation and not rivals and name in self.space.model.complex_numbers:
            rival = f"conj({name})"
        raise refusal(
            f"the running of {name} cannot be told apart from that of {rival}",
            self.space.rules.spelt.get(name),
            "Fix one of them to a number, or write the Lagrangian in independent parameters.",
        )

    def split(self, functional: Functional) -> tuple[Vector[Unknown], Functional]:
        """Return the unknowns, and what they leave."""
        return self.solver.split(self.redundant.remainder(functional))

    def effect(self, unknowns: Vector[Unknown]) -> Functional:
        return combination((self.columns[unknown], value) for unknown, value in unknowns.items())

    def rest(self, functional: Functional) -> Functional:
        return self.split(functional)[1]

    @functools.cached_property
    def normalizing(self) -> set[Coordinate]:
        """The kinetic operators that fix the normalization of a field."""
        couplings = {Direction(group.coupling) for group in self.space.model.gauge_groups}
        return {
            (order, x)
            for order, x in self.solver.pivots
            if len(x.level.legs) == 2 and x.level.derivatives
            for what, _, _ in self.split({(order, x): self.space.number(1)})[0]
            if isinstance(what, Rescaling) or what in couplings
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
        return unknowns, self.redundant.split(self.space.plus(rest, self.effect(unknowns), -1))[0]
