"""Counterterms C, from

    vertex of C = -(pole of the 1PI diagrams),    for every set of legs.

On shell, C = X S' + G: the part X S' goes when the fields of the action S gain -X, and G is the result.
"""

import functools

from flint import fmpq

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
from uvpole.theory.rules.feynman import Rules


def off_shell(space: Functionals, loops: int, workers: Workers) -> dict[int, Functional]:
    """Return C at exactly so many loops, by the order of its pole."""
    sectors = divergent_sectors(space.rules, loops, space.max_fields)

    def computed(functions: list[Legs]) -> dict[Legs, Poles]:
        result = divergences(space.rules, functions, loops, workers)
        for legs, poles in result.items() if loops > 1 else ():
            check_unambiguous(space.model, legs, poles)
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


def _second_order(catalogue: Catalogue, c: Functional) -> Functional:
    """Return the double pole that is left when the one-loop C is put on shell.

    The fields gain -X/eps. At second order that adds X X S''/2 - X C', which is X (X S'/2 - C)' up to
    field equations.
    """
    space, (span, listing) = catalogue.space, _on_shell(catalogue, [c])
    x_s = listing.unlisted(c)
    x = span.split(x_s)[0]
    constants = set(constant_shifts(space.model))
    check_end_under_constant_shift(
        space.rules, [s[0].field for s, _ in x if with_value(s, ONE) in constants], space.max_fields
    )
    return space.varied(space.plus(space.plus({}, c, -1), x_s, fmpq(1, 2)), x)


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
        check_topological(rules.model, loops)
    space = Functionals(rules, loops, max_fields, topological)
    catalogue = Catalogue(space)
    if not on_shell:
        return Listing(catalogue, unchanged, lambda *_: 0).written(off_shell(space, loops, workers))
    check_end_on_shell(rules, loops, max_fields)
    c = off_shell(space, loops, workers)
    if loops > 1:
        c[2] = space.plus(c[2], _second_order(catalogue, off_shell(space, 1, workers)[1]))
    return _on_shell(catalogue, list(c.values()))[1].written(c)
