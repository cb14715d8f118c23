"""Which beta functions depend on how the generated rest G was split off the counterterms.

G is fixed only up to what the unknowns absorb. Three kinds of choice are open to someone else:

- other operators of the same fields and dimension, in a basis that is just as good;
- another of the terms in which one parameter stands, to read its running from;
- a field redefinition that removes G, or part of it.

The normalization of a field by its kinetic term is no choice, and a mass never fixes a marginal coupling.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from uvpole.algebra.linear import Vector
from uvpole.errors import InputError
from uvpole.theory.model.fields import Model
from uvpole.theory.operators.bases import Operator
from uvpole.theory.operators.functionals import Coordinate, Direction, Functional
from uvpole.theory.operators.redundancy import Redundant, all_redefinitions
from uvpole.theory.operators.shifts import constant_shifts
from uvpole.theory.renormalization.absorption import Absorption, Unknown, softness_of


def _alike(model: Model, generated: Operator, other: Operator) -> bool:
    """Say whether another basis can add `other` to a generated operator, perhaps as a commutator of D."""
    own, others = Counter(generated.content), Counter(other.content)
    extra = list((others - own).elements())
    if own - others or not set(extra) <= set(model.backgrounds):
        return False
    if not extra:
        return generated.level == other.level and generated.parities == other.parities
    gauge_fields = sum(model.fields[name].rank == 1 for name in extra)
    return other.level.derivatives + gauge_fields == generated.level.derivatives and (
        not gauge_fields or any(model.fields[name].gauged for name in own)
    )


def _by_other_operators(system: Absorption, g: Functional) -> Iterator[Vector[Unknown]]:
    space = system.space

    def may_replace(generated: Coordinate, pivot: Coordinate, rest: Functional) -> bool:
        if generated[0] != pivot[0]:
            return False
        harder = softness_of(space.rules, generated[1]) and not softness_of(space.rules, pivot[1])
        shared = generated in rest and pivot in system.solver.pivots and not harder
        return shared or _alike(space.model, generated[1], pivot[1])

    for pivot in {*system.solver.pivots, *system.redundant.pivots} - system.normalizing:
        unknowns, rest = system.split({pivot: space.number(1)})
        if any(may_replace(generated, pivot, rest) for generated in g):
            yield unknowns


def _by_redefinitions(system: Absorption, rests: list[Functional]) -> Iterator[Vector[Unknown]]:
    space = system.space
    tadpoles = {x.content for g in rests for _, x in g if len(x.content) == 1 and not x.level.derivatives}
    constants = constant_shifts(space.model) if tadpoles else ()
    try:
        span = Redundant(space, rests, all_redefinitions, constants, system.rest)
    except InputError:  # the redefinition itself is past our limits, so nothing is known to be safe
        yield dict.fromkeys(system.columns, space.number(1))
        return
    for g in rests:
        yield system.split(space.change_of_action(span.split(g)[0]))[0]


def affected_parameters(system: Absorption, simple_poles: Iterable[Functional]) -> set[str]:
    rests, changes = [], list[Vector[Unknown]]()
    for c in simple_poles:
        if g := system.rest(c):
            rests.append(g)
            listed = system.space.plus(c, system.generated.unlisted(c), -1)
            changes += [system.split(listed)[0], *_by_other_operators(system, g)]
    changes += _by_redefinitions(system, rests) if rests else ()
    return {x.what.name for change in changes for x in change if isinstance(x.what, Direction)}
