"""Counterterms C, from

    vertex of C = -(pole of the 1PI diagrams),    for every set of legs.

On shell, C = X S' + G: the part X S' goes when the fields of the action S gain -X, and G is the result.
`higher_orders` says what the X of fewer loops add.
"""

import functools
from collections.abc import Callable

from uvpole.algebra.flavour import ONE
from uvpole.algebra.tensor import Tensor
from uvpole.loops.roperation import Poles
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.amplitudes import check_loops, divergences
from uvpole.theory.diagrams.counting import (
    check_end_on_shell,
    check_end_under_constant_shift,
    divergent_sectors,
)
from uvpole.theory.diagrams.evanescence import check_unambiguous
from uvpole.theory.model.fields import Legs
from uvpole.theory.operators.euler import check_topological
from uvpole.theory.operators.functionals import Functional, Functionals
from uvpole.theory.operators.listing import Catalogue, Counterterm, Listing, keeps_leading
from uvpole.theory.operators.preferred import Preferred
from uvpole.theory.operators.redundancy import Redundant, all_redefinitions, unchanged
from uvpole.theory.operators.shifts import constant_shifts, metric_rescalings, rotations, with_value
from uvpole.theory.renormalization.higher_orders import ByPole, HigherOrders, Step
from uvpole.theory.rules.feynman import Rules


def off_shell(
    space: Functionals,
    loops: int,
    workers: Workers,
    wanted: Callable[[Legs], bool] = lambda _: True,
    poles_of: Callable[[Rules, list[Legs], int, Workers], dict[Legs, Poles]] = divergences,
) -> ByPole:
    """Return C at exactly so many loops, or its operators of the `wanted` fields."""
    sectors = set(filter(wanted, divergent_sectors(space.rules, loops, space.max_fields)))

    def computed(functions: list[Legs]) -> dict[Legs, Poles]:
        result = poles_of(space.rules, functions, loops, workers)
        for legs, poles in result.items() if loops > 1 else ():
            check_unambiguous(space.model, legs, poles, loops)
        return result

    found = computed(space.matcher.probes(sectors))

    def vertex_of_c(order: int, legs: Legs) -> Tensor | None:
        if legs not in found:
            found.update(computed([legs]))
        return -found[legs][order] if order in found[legs] else None

    return {
        k: space.of(space.matcher.match(functools.partial(vertex_of_c, k), sectors, space.model.top_order))
        for k in range(1, loops + 1)
    }


def _on_shell(catalogue: Catalogue, functionals: list[Functional]) -> tuple[Redundant, Listing]:
    """Return the X S' that bear on some functionals, and the listing of what they leave."""
    space = catalogue.space
    shifts = [*constant_shifts(space.model), *metric_rescalings(space.model), *rotations(space.rules)]
    span = Redundant(space, [*functionals, *catalogue.near(functionals)], all_redefinitions, shifts)

    def delay(operator: Preferred, functional: Functional, reduced: Functional) -> int:
        """A term of the Lagrangian that the field equations turn into another kind is tried last."""
        return 0 if operator.name or keeps_leading(space, functional, reduced) else 1

    return span, Listing(catalogue, span.remainder, delay, span.cover)


def _step(catalogue: Catalogue, c: Functional) -> Step:
    """Split C = X S' + G."""
    space, (span, listing) = catalogue.space, _on_shell(catalogue, [c])
    x_s = listing.unlisted(c)
    x = span.split(x_s)[0]
    constants = set(constant_shifts(space.model))
    check_end_under_constant_shift(
        space.rules, [s[0].field for s, _ in x if with_value(s, ONE) in constants], space.max_fields
    )
    varied = functools.partial(space.varied, redefinition=x)
    return Step(x_s, space.plus(c, x_s, -1), varied, varied)


def counterterms(
    rules: Rules,
    loops: int,
    max_fields: int | None,
    on_shell: bool,
    workers: Workers,
    topological: bool = False,
) -> list[Counterterm]:
    check_loops(rules.model, loops)
    if topological:
        check_topological(rules, loops)
    space = Functionals(rules, loops, max_fields, topological)
    catalogue = Catalogue(space)
    if not on_shell:
        return Listing(catalogue, unchanged, lambda *_: 0).written(off_shell(space, loops, workers))
    check_end_on_shell(rules, loops, max_fields)
    c, orders = off_shell(space, loops, workers), HigherOrders(space)
    for lower in range(1, loops):
        poles = orders.without_lower(lower, off_shell(space, lower, workers))
        orders.add(lower, {pole: _step(catalogue, functional) for pole, functional in poles.items()})
    c = orders.without_lower(loops, c)
    return _on_shell(catalogue, list(c.values()))[1].written(c)
