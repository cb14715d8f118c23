"""Beta functions and anomalous dimensions. The bare action is the action S with the counterterms C:

    S(c + delta c, phi + delta phi) + G = S(c, phi) + C,    delta phi = (delta sqrt(Z)) phi + X.

`absorption` solves this to first order in the shifts. At L loops, beta is 2 L times the simple pole of
delta c, and gamma is -2 L times that of delta sqrt(Z). The second order of one-loop shifts is a double pole.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from uvpole.algebra.flavour import times_part, with_flavours
from uvpole.algebra.linear import Vector, added, combination
from uvpole.algebra.structure import chain
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError, refusal
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.amplitudes import check_loops
from uvpole.theory.diagrams.counting import check_end_on_shell, divergent_sectors, left_out
from uvpole.theory.model.anomalies import anomaly_warnings
from uvpole.theory.model.fields import Field, Model
from uvpole.theory.model.parameters import Parameter
from uvpole.theory.operators.functionals import Direction, Functional, Functionals
from uvpole.theory.operators.listing import Catalogue, Counterterm
from uvpole.theory.operators.shifts import Rescaling, with_value
from uvpole.theory.renormalization.absorption import Absorption, Offset, Unknown, columns_of, offset_columns
from uvpole.theory.renormalization.counterterms import off_shell
from uvpole.theory.renormalization.dependence import affected_parameters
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


def _summed(space: Functionals, deltas: Vector[Unknown]) -> dict[Direction | Rescaling | Offset, Tensor]:
    """Add up the orders in the inverse cutoff, and the products of couplings."""
    sums: dict[Direction | Rescaling | Offset, list[Tensor]] = {}
    for (what, order, flavour), value in deltas.items():
        sums.setdefault(what, []).append(times_part(value * space.inverse_cutoff(order), flavour))
    return {what: total(parts).cancelled() for what, parts in sums.items()}


def _shift_of(
    space: Functionals, name: str, delta: Mapping[Direction | Rescaling | Offset, Tensor]
) -> Tensor:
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


def _second_order(system: Absorption, c: Functional) -> Functional:
    """Return the double pole that the shifts of the one-loop C = delta S + G bring at second order.

    It is delta (delta S)/2, and the change of G under those shifts of the fields that carry 1/cutoff.
    So G does not depend on the variables in which an effective theory is written.
    """
    space, delta_s = system.space, system.generated.unlisted(c)
    deltas, delta_phi = system.shifts(c)
    half = space.plus({}, delta_s, fmpq(1, 2))
    slope, slopes = functools.cache(functools.partial(space.slope, half)), []
    for (what, order, flavour), value in deltas.items():
        if isinstance(what, Direction):
            slopes.append((space.raised(space.member(slope(what), flavour), order), value))
        else:
            delta_phi = added(delta_phi, {(with_value(what.shift, flavour), order): value}, space.number(1))
    result = combination(slopes)
    for suppressed, functional in ((False, half), (True, space.plus(c, half, -1))):
        part = {key: value for key, value in delta_phi.items() if bool(key[1]) == suppressed}
        result = space.plus(result, space.varied(functional, part))
    return result


def _key(first: Field, second: Field) -> str:
    return first.name if first == second else f"{first},{second.column}"


def _anomalous_dimensions(
    space: Functionals, rescaled: dict[Rescaling, Tensor], beta: dict[str, Tensor]
) -> dict[str, Tensor]:
    """Write the entries of gamma by their fields. A background's follows from the beta of its coupling."""
    model, ring, zero = space.model, space.model.ring(), space.number(0)
    gamma = {each.name: zero for each in model.matter}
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


def _by_loops(space: Functionals, tables: Sequence[dict[str, Tensor]]) -> dict[str, dict[int, Tensor]]:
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
    cut = space.loops > 1 and left_out(space.rules, 1, space.max_fields)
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


def running(rules: Rules, loops: int, max_fields: int | None, workers: Workers) -> Running:
    """Return the beta functions and anomalous dimensions of all orders up to `loops`."""
    check_loops(rules.model, loops)
    divergent_sectors(rules, loops, max_fields)
    if max_fields is not None and max_fields < 2:
        raise refusal("anomalous dimensions need the kinetic terms, so max-fields must be at least 2")
    if rules.model.top_order:
        check_end_on_shell(rules, loops, max_fields)
    topological = runs_euler_density(rules, loops, max_fields)
    space = Functionals(rules, loops, max_fields, topological)
    catalogue, columns = Catalogue(space), columns_of(space)
    Absorption(catalogue, columns, [])  # these steps refuse what they must before the long work
    c = {order: off_shell(space, order, workers) for order in range(1, loops + 1)}
    simple_poles = [poles[1] for poles in c.values()]
    system = _with_offsets(catalogue, Absorption(catalogue, columns, simple_poles), simple_poles)
    if loops > 1:
        c[2][2] = space.plus(c[2][2], _second_order(system, c[1][1]), -1)
        system = Absorption(catalogue, system.generic, [*simple_poles, c[2][2]])
        # An operator that is generated or left out has a running of its own, which this check would need.
        if not system.rest(c[1][1]) and not left_out(rules, 1, max_fields):
            deltas, rest = system.split(c[2][2])
            if rest or any(isinstance(x.what, Direction) for x in deltas):
                raise CheckError("the two-loop double poles do not follow from the one-loop counterterms")
    names = list(dict.fromkeys(x.what.name for x in columns if isinstance(x.what, Direction)))
    betas, gammas = [], []
    for order, simple in enumerate(simple_poles, 1):
        delta = _summed(space, system.split(system.generated.unlisted(simple))[0])
        betas.append({name: _shift_of(space, name, delta) * (2 * order) for name in names})
        rescaled = {x: value * (-2 * order) for x, value in delta.items() if isinstance(x, Rescaling)}
        gammas.append(_anomalous_dimensions(space, rescaled, betas[-1]))
    generated = {order: system.generated.written(poles) for order, poles in c.items()}
    affected = affected_parameters(system, simple_poles)
    warnings = anomaly_warnings(rules.model) + _warnings([name for name in names if name in affected])
    beta, gamma = _by_loops(space, betas), _by_loops(space, gammas)
    return Running(
        beta,
        gamma,
        generated,
        warnings,
        _open_indices(rules.model, [*beta, *gamma]),
        rules.parameters,
        topological,
    )
