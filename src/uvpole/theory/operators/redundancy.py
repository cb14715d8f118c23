"""The field equations: a functional F is redundant if F = X S' for some redefinition X of the fields.

There are infinitely many X, so only those are tried whose X S' can begin with an operator that is left in F.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from uvpole.algebra.linear import Span
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS
from uvpole.parallel.progress import tracked
from uvpole.theory.operators.bases import Level
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals, Redefinition
from uvpole.theory.operators.shifts import Shift, shifts_for

Redundant: TypeAlias = Span[Coordinate, tuple[Shift, int]]  # `split` gives X and F - X S'
Reduction: TypeAlias = Callable[[Functional], Functional]
Candidates: TypeAlias = Callable[[Functionals, int, Level], Iterable[Redefinition]]


def unchanged(functional: Functional) -> Functional:
    return functional


def all_redefinitions(space: Functionals, order: int, level: Level) -> Iterator[Redefinition]:
    """Yield the redefinitions that act on a level's operators through a kinetic term."""
    return ({(shift, order): space.number(1)} for _, shift in shifts_for(space.rules, level))


def redundant_span(
    space: Functionals,
    functionals: Sequence[Functional],
    candidates: Candidates,
    always: Sequence[Redefinition] = (),
    modulo: Reduction = unchanged,
) -> Redundant:
    """Return the span of the X S' that bear on some functionals, each taken `modulo` something.

    The redefinitions `always` leave the kinetic terms alone, so that no level would call for them.
    """
    span: Redundant = Span(space.leading)
    last = [modulo(space.change_of_action(each)) for each in always]
    left = [*functionals, *last]
    done: set[tuple[int, Level]] = set()
    while True:
        left = [rest for each in left if (rest := span.remainder(each))]
        todo = [(order, x) for each in left for order, x in each if (order, x.level) not in done]
        if not todo:
            break
        order, operator = min(todo, key=space.precedence)
        done.add((order, operator.level))
        if len(operator.content) > MAX_LEGS:
            raise refusal(
                "the field equations lead to ever more fields", hint="Set an end with --max-fields."
            )
        label = f"field equations for {' '.join(operator.content)}"
        for weights in tracked(candidates(space, order, operator.level), label):
            span.add_sum(weights, modulo(space.change_of_action(weights)))
    for weights, change in zip(always, last, strict=True):
        span.add_sum(weights, change)
    return span
