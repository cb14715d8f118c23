"""Beta functions and anomalous dimensions. The bare action is the action S with the counterterms C:

    S(c + delta c, phi + delta phi) + G = S(c, phi) + C,    delta phi = (delta sqrt(Z)) phi + X.

`absorption` solves this to first order in the shifts. At L loops, beta is 2 L times the simple pole of
delta c, and gamma is -2 L times that of delta sqrt(Z). `higher_orders` has the products of shifts.
"""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from uvpole.algebra.flavour import times_part, with_flavours
from uvpole.algebra.linear import Vector, added, combination
from uvpole.algebra.structure import chain
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError, refusal
from uvpole.limits import LOOP_COUNTS
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.amplitudes import check_loops
from uvpole.theory.diagrams.counting import check_end_on_shell, divergent_sectors, left_out
from uvpole.theory.model.anomalies import anomaly_warnings
from uvpole.theory.model.fields import Field, Model
from uvpole.theory.model.gauge_dependence import breaking_backgrounds, gauge_warnings
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.operators.euler import check_topological
from uvpole.theory.operators.functionals import Direction, Functional, Functionals
from uvpole.theory.operators.listing import Catalogue, Counterterm
from uvpole.theory.operators.shifts import Rescaling, with_value
from uvpole.theory.renormalization.absorption import (
    Absorption,
    Columns,
    Offset,
    Unknown,
    columns_of,
    offset_columns,
)
from uvpole.theory.renormalization.counterterms import off_shell
from uvpole.theory.renormalization.dependence import affected_parameters
from uvpole.theory.renormalization.higher_orders import ByPole, HigherOrders, Step
from uvpole.theory.renormalization.selection import Selection, selection
from uvpole.theory.renormalization.topological import runs_euler_density
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.results import as_result


@dataclass(frozen=True)
class Running:
    """Each table gives the coefficients by name and by the number of loops."""

    beta: dict[str, dict[int, Tensor]]
    gamma: dict[str, dict[int, Tensor]]
    generated: dict[int, list[Counterterm]]
    warnings: tuple[str, ...] = ()
    indices: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # the open ones, of those that have any
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    topological: bool = False  # whether the Euler density is among the operators

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle of release 0.1.0 has no flavour."""
        vars(self).update({"indices": {}, "parameters": {}} | state)


def summed_shifts(
    space: Functionals, deltas: Vector[Unknown]
) -> dict[Direction | Rescaling | Offset, Tensor]:
    """Add up the orders in the inverse cutoff, and the products of couplings."""
    sums: dict[Direction | Rescaling | Offset, list[Tensor]] = {}
    for (what, order, flavour), value in deltas.items():
        sums.setdefault(what, []).append(times_part(value * space.inverse_cutoff(order), flavour))
    return {what: total(parts).cancelled() for what, parts in sums.items()}


def shift_of(space: Functionals, name: str, delta: Mapping[Direction | Rescaling | Offset, Tensor]) -> Tensor:
    """Return delta c from its real and imaginary parts, with the symmetries of c."""
    parts, labels = [space.number(0)], space.labels
    for imaginary in (False, True):
        if (value := delta.get(Direction(name, imaginary))) is None:
            continue
        if name not in space.model.slotted:
            parts.append(value.times_i(imaginary))
            continue
        for number, phase, order in space.rules.parameters[name].projected(imaginary):
            parts.append(
                with_flavours(value, {labels[n]: labels[k] for n, k in enumerate(order)}).times_i(phase)
                * number
            )
    return total(parts).cancelled()


def _step(system: Absorption, c: Functional) -> Step:
    """Split C = delta S + G. Only the shifts of the fields that carry 1/cutoff act on G.

    So G does not depend on the variables in which an effective theory is written.
    """
    space, delta_s = system.space, system.generated.unlisted(c)
    deltas, delta_phi = system.shifts(c)
    for (what, order, flavour), value in deltas.items():
        if not isinstance(what, Direction):
            delta_phi = added(delta_phi, {(with_value(what.shift, flavour), order): value}, space.number(1))

    def varied(functional: Functional) -> Functional:
        slope = functools.cache(functools.partial(space.slope, functional))
        slopes = (
            (space.raised(space.member(slope(what), flavour), order), value)
            for (what, order, flavour), value in deltas.items()
            if isinstance(what, Direction)
        )
        return space.plus(combination(slopes), space.varied(functional, delta_phi))

    suppressed = {key: value for key, value in delta_phi.items() if key[1]}
    return Step(delta_s, space.plus(c, delta_s, -1), varied, lambda g: space.varied(g, suppressed))


def _key(first: Field, second: Field) -> str:
    return first.name if first == second else f"{first},{second.column}"


def anomalous_dimensions(
    space: Functionals, rescaled: dict[Rescaling, Tensor], beta: dict[str, Tensor]
) -> dict[str, Tensor]:
    """Write the entries of gamma by their fields. A background's follows from the beta of its coupling."""
    model, ring, zero = space.model, space.model.ring(), space.number(0)
    gamma = {each.name: zero for each in model.quantum_matter}
    for entry, value in rescaled.items():
        first, second, phase = entry.first, entry.second, int(entry.imaginary)
        rows, labels = len(first.flavours), space.labels[: len(first.flavours + second.flavours)]
        transposed = with_flavours(value, dict(zip(labels[rows:] + labels[:rows], labels, strict=True)))
        if first.name == second.name:
            entries = {_key(first, second): (value + transposed * entry.mirror).times_i(phase)}
        else:
            entries = {
                _key(first, second): value.times_i(phase),
                f"{second.column},{first}": transposed.times_i(-phase),
            }
        for name, part in entries.items():
            five = Tensor.atom(ring, chain(five=True)) if entry.five else 1
            gamma[name] = (gamma.get(name, zero) + part * five).cancelled()
    couplings = {group.field: group.coupling for group in model.gauge_groups}
    couplings |= {model.gravity.field: model.gravity.coupling} if model.gravity else {}
    return gamma | {
        field: beta[name].over(ring.scalar(name)).cancelled()
        for field, name in couplings.items()
        if name in beta
    }


def by_loops(space: Functionals, tables: Sequence[dict[str, Tensor]]) -> dict[str, dict[int, Tensor]]:
    names, zero = dict.fromkeys(name for table in tables for name in table), space.number(0)
    return {
        name: {loops: as_result(space.rules, table.get(name, zero)) for loops, table in enumerate(tables, 1)}
        for name in names
    }


def _open_indices(model: Model, keys: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """An entry of gamma has the flavours of its first field, and then those of its second."""
    counts = {x.column: len(x.flavours) for x in model.fields.values()}
    found = {}
    for key in keys:
        first, _, second = key.partition(",")
        found[key] = model.slotted.get(key) or counts.get(first, 0) + counts.get(second or first, 0)
    return {key: model.flavour_indices[:count] for key, count in found.items() if count}


def _with_offsets(catalogue: Catalogue, system: Absorption, simple_poles: list[Functional]) -> Absorption:
    """Let an effective theory's fields gain constants, if that leaves nothing generated."""
    space = system.space
    # At second order a constant brings operators down from those that are left out.
    cut = space.loops > 1 and left_out(space.rules, space.loops - 1, space.max_fields)
    if cut or not any(map(system.rest, simple_poles)) or not (offsets := offset_columns(space)):
        return system
    wider = Absorption(catalogue, system.generic | offsets, simple_poles)
    return system if any(map(wider.rest, simple_poles)) else wider


def _warnings(names: Sequence[str]) -> tuple[str, ...]:
    if not names:
        return ()
    listed = ", ".join(f"beta({name})" for name in names)
    return (
        f"{listed} depend{'s' * (len(names) == 1)} on how the generated operators were split off: another "
        "basis for them, or another choice of the fields, gives other values. Give each generated operator "
        "its own parameter, as 'uvpole complete' does.",
    )


def _check_pole_equations(system: Absorption, loops: int, c: ByPole, names: Sequence[str]) -> None:
    for pole in range(2, loops + 1):
        deltas, rest = system.split(c[pole])
        if rest or any(isinstance(x.what, Direction) and x.what.name in names for x in deltas):
            raise CheckError(f"the {LOOP_COUNTS[loops]}-loop multiple poles do not follow from fewer loops")


def _linear_parts(
    catalogue: Catalogue,
    columns: Columns,
    c: dict[int, ByPole],
    chosen: Selection | None,
    names: Sequence[str],
) -> Absorption:
    """Take the products of shifts out of the counterterms, and return a system that splits what is left.

    If some parameters are `chosen`, the highest order has only the operators that they need.
    """
    space, orders = catalogue.space, HigherOrders(catalogue.space)
    functionals = [poles[1] for poles in c.values()]
    closed = not breaking_backgrounds(space.model)  # with those, the check would need the running of xi
    system = Absorption(catalogue, columns, functionals)
    if not chosen:
        system = _with_offsets(catalogue, system, functionals)
    for loops in c:
        if loops > 1:
            orders.add(loops - 1, {pole: _step(system, x) for pole, x in c[loops - 1].items()})
            # An operator that is generated or left out has a running of its own, which the check would need.
            closed &= not any(map(system.rest, c[loops - 1].values()))
            closed &= not left_out(space.rules, loops - 1, space.max_fields)
            c[loops] = orders.without_lower(loops, c[loops])
            functionals += list(c[loops].values())[1:]
            system = Absorption(catalogue, system.generic, functionals)
        if chosen and loops == space.loops:
            c[loops] = {k: space.plus(x, chosen.outside(system.rest(x)), -1) for k, x in c[loops].items()}
        if closed:
            _check_pole_equations(system, loops, c[loops], names)
    return system


def running(
    rules: Rules, loops: int, max_fields: int | None, workers: Workers, only: Sequence[str] | None = None
) -> Running:
    """Return the beta functions and anomalous dimensions of all orders up to `loops`, or `only` some."""
    check_loops(rules.model, loops)
    divergent_sectors(rules, loops, max_fields)
    if max_fields is not None and max_fields < 2:
        raise refusal("anomalous dimensions need the kinetic terms, so max-fields must be at least 2")
    if rules.model.top_order:
        check_end_on_shell(rules, loops, max_fields)
    if topological := runs_euler_density(rules, max_fields):
        check_topological(rules, loops)
    space = Functionals(rules, loops, max_fields, topological)
    catalogue, columns = Catalogue(space), columns_of(space)
    system = Absorption(catalogue, columns, [])  # these steps refuse what they must before the long work
    chosen = None if only is None else selection(system, only)
    names = list(dict.fromkeys(x.what.name for x in columns if isinstance(x.what, Direction)))
    names = [name for name in names if only is None or name in only]
    c = {order: off_shell(space, order, workers) for order in range(1, loops)}
    c[loops] = off_shell(space, loops, workers, chosen.needs) if chosen else off_shell(space, loops, workers)
    system = _linear_parts(catalogue, columns, c, chosen, names)
    simple_poles = [poles[1] for poles in c.values()]
    betas, gammas = [], []
    for order, simple in enumerate(simple_poles, 1):
        delta = summed_shifts(space, system.split(system.generated.unlisted(simple))[0])
        betas.append({name: shift_of(space, name, delta) * (2 * order) for name in names})
        rescaled = {x: value * (-2 * order) for x, value in delta.items() if isinstance(x, Rescaling)}
        gamma = anomalous_dimensions(space, rescaled, betas[-1])
        gammas.append({key: x for key, x in gamma.items() if not chosen or chosen.has_gamma(key)})
    generated = {order: system.generated.written(poles) for order, poles in c.items()}
    affected = affected_parameters(system, simple_poles)
    warnings = anomaly_warnings(rules.model) + gauge_warnings(rules.model)
    warnings += _warnings([name for name in names if name in affected])
    tables = by_loops(space, betas), by_loops(space, gammas)
    indices = _open_indices(rules.model, itertools.chain(*tables))
    return Running(*tables, generated, warnings, indices, rules.parameters, topological)
