"""Beta functions and anomalous dimensions, from one linear system:

    counterterms = sum of (shift of c) dL/dc + sum of (shift of a field) * its field equation + generated.

At L loops, beta is 2 L times the simple pole of the shift of c, and gamma is -2 L times that of sqrt(Z).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.linear import Span, Vector, added
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import differentiated
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError, refusal
from uvpole.parallel.workers import Workers
from uvpole.theory.counterterms import Coordinate, Counterterm, Functional, Redefinition, Renormalization
from uvpole.theory.counting import check_end_on_shell, left_out, softness
from uvpole.theory.matching import Coefficients, Level, Operator
from uvpole.theory.rules import Rules
from uvpole.theory.shifts import Rescaling, rescalings, shifts_for, through_mass_term, variation

Unknown = tuple[str | Rescaling, int]  # a parameter or a rescaling, and the order in the inverse cutoff


@dataclass(frozen=True)
class Running:
    """Each table gives the coefficients by name and by the number of loops."""

    beta: dict[str, dict[int, Tensor]]
    gamma: dict[str, dict[int, Tensor]]
    generated: dict[int, list[Counterterm]]
    warnings: tuple[str, ...] = ()


class _System(Renormalization):
    lists_redundant = False  # what a shift absorbs is not generated

    def redefinitions(self, order: int, level: Level) -> Iterator[Redefinition]:
        """Only the shifts of an effective theory go beyond sqrt(Z), and the metric is never rescaled.

        Linear shifts are Hermitian, as sqrt(Z) is: x gains box(y) only as y gains box(x). Their difference
        would rotate massive fields into each other, and leave the running of the couplings open.
        """
        linear: dict[Operator, Redefinition] = {}
        for gained, shift in shifts_for(self.rules, level) if order else ():
            if len(gained.legs) > 1:
                yield {(shift, order): self.inverse_cutoff(0)}
            elif gained.legs and gained.derivatives:
                if through_mass_term(self.rules, shift, level.derivatives - gained.derivatives):
                    continue
                change = self.change(shift, order)
                quadratic = [x for n, x in change if n == order and len(x.content) == 2]
                most = max((x.level.derivatives for x in quadratic), default=0)
                for x in (x for x in quadratic if x.level == level and level.derivatives == most):
                    linear.setdefault(x, {})[shift, order] = change[order, x]
        yield from linear.values()

    def slope(self, coefficients: Coefficients, name: str) -> Coefficients:
        """Differentiate by a parameter. With a gauge coupling g, the background keeps g A fixed."""
        ring, result = self.model.ring(), {}
        gauge_fields = [group.field for group in self.model.gauge_groups if group.coupling == name]
        for operator, value in coefficients.items():
            strengths = sum(map(operator.content.count, gauge_fields))
            if entry := (differentiated(value, name) - value.over(ring.scalar(name)) * strengths).cancelled():
                result[operator] = entry
        return result

    def running_parameters(self) -> list[str]:
        model = self.model
        names = [*model.parameters, *(group.coupling for group in model.gauge_groups)]
        if model.gravity and model.gravity.coupling in self.rules.spelt:
            names.append(model.gravity.coupling)
        fixed = {group.size for group in model.groups} | ({model.cutoff.scale} if model.cutoff else set())
        fixed |= {
            group.xi for group in model.gauge_groups if isinstance(group.xi, str)
        } - self.rules.spelt.keys()
        fixed |= {model.gravity.coupling} - self.rules.spelt.keys() if model.gravity else set()
        return [name for name in dict.fromkeys(names) if name not in fixed]

    def columns(self) -> dict[Unknown, Functional]:
        lagrangian = self.matcher.of_term(self.rules.lagrangian)
        found: dict[Unknown, Functional] = {}
        for entry in rescalings(self.rules):
            change = variation(self.matcher, self.rules.lagrangian, entry.shift, self.model.top_order)
            found |= {(entry, order): self.functional(change, order) for order in self.orders}
        for name in self.running_parameters():
            slope = self.slope(lagrangian, name)
            if not slope and self.max_fields is None:
                raise refusal(
                    f"the running of {name} cannot be found, since the action does not depend on it",
                    self.rules.spelt.get(name),
                    "It stands nowhere, only before a total derivative, or only beyond the cutoff's order.",
                )
            found |= {(name, order): self.functional(slope, order) for order in self.orders}
        return {unknown: column for unknown, column in found.items() if column}

    def _hardest(self, column: Functional) -> Coordinate:
        """Choose the operator that fixes a shift. Masses and tadpoles come last: MS-bar is free of them."""

        def rank(coordinate: Coordinate) -> tuple[int, int]:
            order, (legs, derivatives) = coordinate[0], coordinate[1].level
            return order, 0 if derivatives else softness(self.rules, legs)

        least = min(map(rank, column))
        return self.first({x: value for x, value in column.items() if rank(x) == least})

    def solver(self, columns: dict[Unknown, Functional]) -> Span[Coordinate, Unknown]:
        span: Span[Coordinate, Unknown] = Span(self._hardest)
        for (name, order), column in columns.items():
            relation = span.add((name, order), column)
            if relation is None or isinstance(name, Rescaling) or (order and not relation):
                continue
            others = [
                f"the normalization of {x.first}" if isinstance(x, Rescaling) else x for x, _ in relation
            ]
            rival = " and ".join(dict.fromkeys(others)) or "a field redefinition"
            raise refusal(
                f"the running of {name} cannot be told apart from that of {rival}",
                self.rules.spelt.get(name),
                "Fix one of them to a number, or write the Lagrangian in independent parameters.",
            )
        return span

    def summed(self, shifts: Vector[Unknown]) -> dict[str | Rescaling, Tensor]:
        """Add up the orders in the inverse cutoff."""
        sums: dict[str | Rescaling, list[Tensor]] = {}
        for (name, order), value in shifts.items():
            sums.setdefault(name, []).append(value * self.inverse_cutoff(order))
        return {name: total(parts).cancelled() for name, parts in sums.items()}

    def second_order(
        self, first: Coefficients, parameters: dict[str, Tensor], fields: Redefinition
    ) -> Functional:
        """Return the change of the one-loop counterterms under the shifts that they stand for."""
        result = self.varied(self.functional(first), fields)
        for name, value in parameters.items():
            scaled = {
                operator: (entry * value).cancelled() for operator, entry in self.slope(first, name).items()
            }
            result = added(result, self.functional(scaled), Tensor.of(value.ring, 1))
        return result


def _anomalous_dimensions(
    system: _System, shifts: dict[str | Rescaling, Tensor], beta: dict[str, Tensor]
) -> dict[str, Tensor]:
    """`shifts` holds gamma for each rescaling. A background field's follows from the beta of its coupling."""
    model = system.model
    ring = model.ring()
    zero = Tensor(ring, {})
    gamma = {field.name: zero for field in model.matter}
    for entry, value in shifts.items():
        if isinstance(entry, Rescaling):
            first, second = entry.first, entry.second
            value = value * Tensor.atom(ring, chain(five=True)) if entry.five else value
            phase = int(entry.imaginary)
            entries = {first.name if first == second else f"{first},{second}": value.times_i(phase)}
            if first.name != second.name:
                entries[f"{second},{first}"] = value.times_i(-phase)
            for name, part in entries.items():
                gamma[name] = (gamma.get(name, zero) + part).cancelled()
    couplings = {group.field: group.coupling for group in model.gauge_groups}
    couplings |= {model.gravity.field: model.gravity.coupling} if model.gravity else {}
    return gamma | {
        field: beta[name].over(ring.scalar(name)).cancelled()
        for field, name in couplings.items()
        if name in beta
    }


def _by_loops(tables: Sequence[dict[str, Tensor]], zero: Tensor) -> dict[str, dict[int, Tensor]]:
    names = dict.fromkeys(name for table in tables for name in table)
    return {name: {loops: table.get(name, zero) for loops, table in enumerate(tables, 1)} for name in names}


class _Solution:
    """The linear system, set up for some functionals."""

    def __init__(
        self, system: _System, columns: dict[Unknown, Functional], functionals: list[Functional]
    ) -> None:
        self.system, self.columns = system, columns
        self.redundant = system.by_field_equations([*columns.values(), *functionals])
        self.solver = system.solver(
            {unknown: self.redundant.split(each)[1] for unknown, each in columns.items()}
        )

    def split(self, functional: Functional) -> tuple[Vector[Unknown], Functional]:
        """Return the shifts of the parameters and of sqrt(Z), and what no shift accounts for."""
        return self.solver.split(self.redundant.split(functional)[1])

    def rest(self, functional: Functional) -> Functional:
        return self.split(functional)[1]

    def check_double_poles(self, first: Coefficients, double: Functional) -> None:
        """The double pole must be half the change of the one-loop counterterms under their own shifts.

        That holds up to field redefinitions, which also absorb the running of the gauge parameters.
        """
        system, rest = self.system, self.system.functional(first)
        shifts = self.split(rest)[0]
        for unknown, value in shifts.items():
            rest = added(rest, self.columns[unknown], -value)
        fields = self.redundant.split(rest)[0]
        fields |= {
            (x.shift, order): value for (x, order), value in shifts.items() if isinstance(x, Rescaling)
        }
        parameters = {name: value for name, value in system.summed(shifts).items() if isinstance(name, str)}
        half = Tensor.of(system.model.ring(), fmpq(-1, 2))
        difference = added(double, system.second_order(first, parameters, fields), half)
        shifts, rest = _Solution(system, self.columns, [difference]).split(difference)
        if rest or any(isinstance(name, str) for name, _ in shifts):
            raise CheckError("the two-loop double poles do not follow from the one-loop counterterms")


def running(rules: Rules, loops: int, max_fields: int | None, workers: Workers) -> Running:
    """Return the beta functions and anomalous dimensions of all orders up to `loops`."""
    system, zero = _System(rules, loops, max_fields, workers), Tensor(rules.model.ring(), {})
    system.sectors(loops)
    if max_fields is not None and max_fields < 2:
        raise refusal("anomalous dimensions need the kinetic terms, so max-fields must be at least 2")
    if rules.model.top_order:
        check_end_on_shell(rules, loops, max_fields)
    columns = system.columns()
    _Solution(system, columns, [])  # these steps refuse what they must before the long work
    found = {order: system.counterterms(order) for order in range(1, loops + 1)}
    poles = {
        order: {k: system.functional(part) for k, part in parts.items()} for order, parts in found.items()
    }
    solution = _Solution(system, columns, [part for parts in poles.values() for part in parts.values()])
    names = [name for name, _ in columns if isinstance(name, str)]
    betas, gammas, generated = [], [], {}
    for order, parts in poles.items():
        # A generated operator may overlap with the Lagrangian's, and then takes its share from their shifts.
        shifts = system.summed(solution.split(system.without_preferred(parts[1], solution.rest))[0])
        betas.append({name: shifts.get(name, zero) * (2 * order) for name in names})
        gammas.append(
            _anomalous_dimensions(system, {x: v * (-2 * order) for x, v in shifts.items()}, betas[-1])
        )
        generated[order] = system.written(parts, solution.rest)
    # An operator that is generated or left out has a running of its own, which the double poles would need.
    if loops > 1 and not generated[1] and not left_out(rules, 1, max_fields):
        solution.check_double_poles(found[1][1], poles[2][2])
    return Running(_by_loops(betas, zero), _by_loops(gammas, zero), generated)
