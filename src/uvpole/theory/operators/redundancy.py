"""The field equations: a functional F is redundant if F = X S' for some redefinition X of the fields.

There are infinitely many X, so only those are tried whose X S' can begin with an operator that is left in F.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from uvpole.algebra.flavour import ONE, FlavourPart, cofactor
from uvpole.algebra.linear import Span
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS
from uvpole.parallel.progress import tracked
from uvpole.theory.operators.bases import Level, Operator
from uvpole.theory.operators.flavoured import (
    Families,
    kind_of_coordinate,
    patterns,
    simplest_terms,
    values_for,
)
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals, Redefinition
from uvpole.theory.operators.shifts import Shift, shifts_for, with_value

Reduction: TypeAlias = Callable[[Functional], Functional]
# Given an order, an operator and the shifts that change it, each with the fields and derivatives it adds.
Candidates: TypeAlias = Callable[
    [Functionals, int, Operator, Iterable[tuple[Level, Shift]]], Iterable[Redefinition]
]


def unchanged(functional: Functional) -> Functional:
    return functional


def all_redefinitions(
    space: Functionals, order: int, _: Operator, shifts: Iterable[tuple[Level, Shift]]
) -> Iterator[Redefinition]:
    """Yield the redefinitions that act on an operator through a kinetic term."""
    return ({(shift, order): space.number(1)} for _, shift in shifts)


class Redundant(Span[Coordinate, tuple[Shift, int]]):
    """The span of the X S' that bear on some functionals, each taken `modulo` something.

    `split` gives X and F - X S'. The shifts `always` leave the kinetic terms alone, so that no level would
    call for them.
    """

    def __init__(
        self,
        space: Functionals,
        functionals: Sequence[Functional],
        candidates: Candidates,
        always: Sequence[Shift] = (),
        modulo: Reduction = unchanged,
    ) -> None:
        super().__init__(space.leading)
        self._space, self._candidates, self._modulo = space, candidates, modulo
        self._done: set[int] = set()
        self._generic = functools.cache(self._find_generic)
        last = {key: self._change(key) for key in ((x, order) for order in space.orders for x in always)}
        self.cover([*functionals, *last.values()])
        families = Families[tuple[Shift, int]](space)
        for key, change in last.items() if space.model.flavours else ():
            families.add(key, change, [*simplest_terms(change), *simplest_terms(self.remainder(change))])
        for each in functionals if last else ():
            for (shift, order), value in families.new_members(self.remainder(each)):
                last[key] = self._change(key := (with_value(shift, value), order))
                self.cover([last[key]])
        for key, change in last.items():
            self.add_sum({key: space.number(1)}, change)

    def _change(self, key: tuple[Shift, int]) -> Functional:
        return self._modulo(self._space.change_of_action({key: self._space.number(1)}))

    def _find_generic(self, order: int, level: Level) -> list[tuple[Level, Shift, list[FlavourPart]]]:
        """Return the shifts for a level, each with the places of the spurion there."""
        space, found = self._space, []
        for added, shift in shifts_for(space.rules, level):
            change = space.change_of_action({(shift, order): space.number(1)})
            own = [(n, x) for n, x in change if n == order and x.level == level and cofactor(x.flavour) == ()]
            flavoured = any(space.model.fields[leg].flavours for leg in level.legs)
            found.append((added, shift, patterns(space, change, own) if flavoured else [ONE]))
        return found

    def _shifts(self, order: int, operator: Operator) -> Iterator[tuple[Level, Shift]]:
        if operator.flavour == ONE:
            yield from shifts_for(self._space.rules, operator.level)
            return
        for added, shift, own in self._generic(order, operator.level):
            for value in values_for(self._space, operator.flavour, own):
                yield added, with_value(shift, value)

    def cover(self, functionals: Iterable[Functional]) -> None:
        """Take in the X S' that bear on some more functionals."""
        space, left = self._space, list(functionals)
        while True:
            left = [rest for each in left if (rest := self.remainder(each))]
            kinds = {kind_of_coordinate(space, x): x for x in dict.fromkeys(itertools.chain(*left))}
            if not (todo := {kind: x for kind, x in kinds.items() if kind not in self._done}):
                return
            order, first = min(todo.values(), key=space.precedence)
            if len(first.content) > MAX_LEGS:
                raise refusal(
                    "the field equations lead to ever more fields", hint="Set an end with --max-fields."
                )
            todo = {kind: x for kind, x in todo.items() if (x[0], x[1].level) == (order, first.level)}
            self._done.update(todo)
            found = (
                weights
                for _, operator in todo.values()
                for weights in self._candidates(space, order, operator, self._shifts(order, operator))
            )
            for weights in tracked(found, f"field equations for {' '.join(first.content)}"):
                self.add_sum(weights, self._modulo(space.change_of_action(weights)))
