"""Counterterms of a model with unknown functions, to all orders in their arguments."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from flint import fmpq

from uvpole.algebra.components import vanishes
from uvpole.errors import refusal
from uvpole.loops.roperation import Poles
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.amplitudes import check_loops, divergences
from uvpole.theory.diagrams.counting import divergent_sectors, left_out
from uvpole.theory.model.fields import Legs, Model, quantum
from uvpole.theory.model.unknown import TooFewDerivativesError
from uvpole.theory.operators.closed_functionals import ClosedFunctionals
from uvpole.theory.operators.closed_listing import ClosedListing
from uvpole.theory.operators.closed_redundancy import FieldEquations
from uvpole.theory.operators.euler import check_topological
from uvpole.theory.operators.functionals import Functional
from uvpole.theory.operators.rows import Counterterm
from uvpole.theory.renormalization.counterterms import off_shell
from uvpole.theory.renormalization.higher_orders import ByPole, HigherOrders, Step
from uvpole.theory.rules.constant_background import DILATION, fluctuations, with_dilation, with_fluctuations
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import momentum

_Result = TypeVar("_Result")


def _vacuum_energy(rules: Rules, loops: int, workers: Workers) -> Poles:
    """Return the poles of the graphs without legs."""
    dilated, model = Rules(with_dilation(rules.model), rules.parameters), rules.model
    poles = divergences(dilated, [(DILATION,)], loops, workers)[DILATION,]
    return {k: pole.to(model.ring()) * fmpq(-1, loops * model.dimension) for k, pole in poles.items()}


def closed_off_shell(space: ClosedFunctionals, loops: int, workers: Workers) -> ByPole:
    def computed(rules: Rules, functions: list[Legs], loops: int, workers: Workers) -> dict[Legs, Poles]:
        gravity = rules.model.gravity
        if gravity and gravity.quantum and has_varying_weight(rules, gravity.field):
            rules = Rules(with_fluctuations(rules.model), rules.parameters)
        found = divergences(rules, list(filter(None, functions)), loops, workers) if any(functions) else {}
        return found | ({(): _vacuum_energy(rules, loops, workers)} if () in functions else {})

    return off_shell(space, loops, workers, poles_of=computed)


def in_space(
    rules: Rules,
    request: tuple[int, int | None, bool],
    spare: int,
    work: Callable[[ClosedFunctionals], _Result],
) -> _Result:
    """Do some work with as many derivatives of the functions as its diagrams need, and some to `spare`.

    The `request` is the loops, the most fields, and whether the Euler density is kept.
    """
    model, (loops, max_fields, topological) = rules.model, request
    gauged = any(model.fields[name].gauged for name in model.arguments)
    if max_fields is not None and gauged and rules.parity_odd:
        max_fields += 1  # F * dual F shows beside one more field, where all other operators have to be known
    sectors = divergent_sectors(rules, loops, max_fields)
    legs = max(map(len, ClosedFunctionals(rules, loops, max_fields, topological).matcher.probes(sectors)))
    needed = max(legs, 1) + 2 * loops + 1
    while True:
        unknown = model.unknown and replace(model.unknown, order=model.unknown.given + needed + spare)
        try:
            wider = Rules(replace(model, unknown=unknown), rules.parameters)
            return work(ClosedFunctionals(wider, loops, max_fields, topological))
        except TooFewDerivativesError:
            spare += needed


def holds_function(rules: Rules, name: str) -> bool:
    """Say whether an unknown function stands in the kinetic term of a field."""
    model = rules.model
    parts = rules.kinetic(tuple(sorted((name, *model.conjugate([name]))))).graded([momentum(0), momentum(1)])
    used = parts[max(parts)].cancelled().in_polynomials()[1] if parts and max(parts) else set()
    return model.unknown is not None and not used.isdisjoint(model.unknown.derivatives)


def weight_warnings(rules: Rules) -> tuple[str, ...]:
    model = rules.model
    names = [x for x in model.backgrounds if quantum(x) in model.fields and has_varying_weight(rules, x)]
    said = (
        f"the gauge fixing of {' and '.join(names)} is weighted with the function of the fields that "
        "stands in the kinetic term, and not with its value at zero. Coefficients off shell depend on that"
    )
    if model.gravity and model.gravity.field in names and fluctuations(with_fluctuations(model)):
        said += ", and on the scalars' fluctuations, which stand in the gauge condition of gravity"
    return (said,) * bool(names)


def has_varying_weight(rules: Rules, name: str) -> bool:
    unknown, parts = rules.model.unknown, rules.kinetic((name, name)).graded([momentum(0), momentum(1)])
    return unknown is not None and any(n and unknown.fields_of(x.cancelled()) for n, x in parts.items())


def on_shell_warning(model: Model) -> str:
    name = model.unknown.fields[0] if model.unknown else ""
    return (
        "the field equations are not used where that takes a differential equation, as a change of "
        f"{name} by a function of the arguments does. The coefficients that such a change would move, as "
        "those of the potential and of the arguments' kinetic terms, still depend on the choice of the "
        "fields and of the gauge"
    )


def _check_end_on_shell(rules: Rules, loops: int, max_fields: int | None) -> None:
    model = rules.model
    names = [
        *(x.name for x in model.quantum_matter),
        *([model.gravity.field] if model.gravity and model.gravity.quantum else []),
    ]
    for name in names if left_out(rules, loops, max_fields) else ():
        if not vanishes(rules.classical(rules.lagrangian, (name,)), [momentum(0)]):
            raise refusal(
                f"the field equation of {name} has a term without derivatives, so operators with more than "
                f"{max_fields} fields would change those that are kept",
                hint="Raise --max-fields or leave it out.",
            )


def _on_shell(space: ClosedFunctionals, workers: Workers, max_fields: int | None) -> list[Counterterm]:
    equations, orders = FieldEquations(space), HigherOrders(space)
    listing = ClosedListing(space, equations.remainder)

    def step(c: Functional) -> Step:
        g = listing.listed(c)
        x_s = space.plus(c, g, -1)
        varied = functools.partial(space.varied, redefinition=equations.split(x_s)[0])
        return Step(x_s, g, varied, varied)

    for lower in range(1, space.loops):
        poles = orders.without_lower(lower, closed_off_shell(space, lower, workers))
        orders.add(lower, {pole: step(functional) for pole, functional in poles.items()})
    c = closed_off_shell(space, space.loops, workers)
    return listing.written(orders.without_lower(space.loops, c), max_fields)


def closed_counterterms(
    rules: Rules, loops: int, max_fields: int | None, on_shell: bool, workers: Workers, topological: bool
) -> tuple[list[Counterterm], tuple[str, ...]]:
    """Return the counterterms, and the warnings that they carry."""
    check_loops(rules.model, loops)
    if topological:
        check_topological(rules, loops)
    request = loops, max_fields, topological
    if on_shell:
        _check_end_on_shell(rules, loops, max_fields)
        found = in_space(rules, request, 3 * loops, lambda space: _on_shell(space, workers, max_fields))
        return found, (on_shell_warning(rules.model),)

    def work(space: ClosedFunctionals) -> list[Counterterm]:
        return ClosedListing(space).written(closed_off_shell(space, loops, workers), max_fields)

    return in_space(rules, request, 2 * bool(rules.model.operators), work), weight_warnings(rules)
