"""Beta functions of unknown functions, and of the parameters beside them. No field equation is used."""

from collections.abc import Sequence

from uvpole.algebra.linear import combination
from uvpole.algebra.tensor import total
from uvpole.errors import CheckError, refusal, suggestion
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.amplitudes import check_loops
from uvpole.theory.diagrams.counting import left_out
from uvpole.theory.model.anomalies import anomaly_warnings
from uvpole.theory.operators.closed_functionals import ClosedFunctionals
from uvpole.theory.operators.closed_listing import ClosedListing
from uvpole.theory.operators.functionals import Direction, Functional
from uvpole.theory.operators.shifts import Rescaling
from uvpole.theory.renormalization.closed_absorption import ClosedAbsorption
from uvpole.theory.renormalization.closed_counterterms import closed_off_shell, in_space, weight_warnings
from uvpole.theory.renormalization.higher_orders import ByPole, HigherOrders, Step
from uvpole.theory.renormalization.running import (
    Running,
    anomalous_dimensions,
    by_loops,
    shift_of,
    summed_shifts,
)
from uvpole.theory.rules.feynman import Rules


def _step(system: ClosedAbsorption, c: Functional) -> Step:
    space, (changes, unknowns, g) = system.space, system.split(c)
    fields = {
        (x.what.shift, x.order): value for x, value in unknowns.items() if isinstance(x.what, Rescaling)
    }

    def varied(functional: Functional) -> Functional:
        slopes = combination(
            (space.raised(space.slope(functional, what), order), value)
            for (what, order, _), value in unknowns.items()
            if isinstance(what, Direction)
        )
        return space.plus(
            space.plus(slopes, system.changed(functional, changes)), space.varied(functional, fields)
        )

    suppressed = {key: value for key, value in fields.items() if key[1]}
    return Step(space.plus(c, g, -1), g, varied, lambda functional: space.varied(functional, suppressed))


def _linear_parts(system: ClosedAbsorption, workers: Workers) -> dict[int, ByPole]:
    """Return the counterterms without the products of shifts. Their multiple poles then change nothing."""
    space, c, orders, closed = system.space, dict[int, ByPole](), HigherOrders(system.space), True
    for loops in range(1, space.loops + 1):
        c[loops] = orders.without_lower(loops, closed_off_shell(space, loops, workers))
        for changes, unknowns, rest in (system.split(x) for k, x in c[loops].items() if closed and k > 1):
            if changes or rest or any(isinstance(x.what, Direction) for x in unknowns):
                raise CheckError(f"the multiple poles of {loops} loops do not follow from fewer loops")
        if loops < space.loops:
            steps = {pole: _step(system, x) for pole, x in c[loops].items()}
            orders.add(loops, steps)
            closed &= not any(x.generated for x in steps.values())
            closed &= not left_out(space.rules, loops, space.max_fields)
    return c


def _warnings(names: Sequence[str]) -> tuple[str, ...]:
    said = (
        f"{', '.join(f'beta({name})' for name in names)} depend{'s' * (len(names) == 1)} on how the "
        "generated operators were split off, since they are the same but for their coefficients. Give each "
        "of them a function of all the arguments."
    )
    return (said,) * bool(names)


def _running(
    space: ClosedFunctionals, workers: Workers, max_fields: int | None, only: Sequence[str] | None
) -> Running:
    system, zero, listing = ClosedAbsorption(space), space.number(0), ClosedListing(space)
    names = [*space.unknown.functions, *system.parameters]
    for name in (name for name in only or () if name not in names):
        hint = suggestion(name, names) or f"Those that run are {', '.join(names)}."
        raise refusal(f"'{name}' is not a function or a parameter that runs", hint=hint)
    betas, gammas, generated, affected = [], [], {}, set[str]()
    for loops, poles in _linear_parts(system, workers).items():
        changes, unknowns, rest = system.split(poles[1])
        delta = summed_shifts(space, unknowns)
        beta = {
            name: total(
                [zero, *(x * space.inverse_cutoff(n) for (own, n), x in changes.items() if own == name)]
            )
            for name in space.unknown.functions
        } | {name: shift_of(space, name, delta) for name in system.parameters}
        beta = {name: value * (2 * loops) for name, value in beta.items()}
        rescaled = {x: value * (-2 * loops) for x, value in delta.items() if isinstance(x, Rescaling)}
        betas.append({name: value for name, value in beta.items() if only is None or name in only})
        gammas.append(anomalous_dimensions(space, rescaled, beta))
        generated[loops] = listing.written({k: system.split(x)[2] for k, x in poles.items()}, max_fields)
        affected.update(system.affected(rest))
    warnings = anomaly_warnings(space.model) + weight_warnings(space.rules)
    warnings += _warnings([name for name in betas[0] if name in affected])
    return Running(
        by_loops(space, betas), by_loops(space, gammas), generated, warnings, {}, space.rules.parameters
    )


def closed_running(
    rules: Rules, loops: int, max_fields: int | None, workers: Workers, only: Sequence[str] | None = None
) -> Running:
    check_loops(rules.model, loops)
    if max_fields is not None and max_fields < 2:
        raise refusal("anomalous dimensions need the kinetic terms, so max-fields must be at least 2")
    if only is not None and not only:
        raise refusal("'only' must name a parameter")
    return in_space(
        rules, (loops, max_fields, False), 0, lambda space: _running(space, workers, max_fields, only)
    )
