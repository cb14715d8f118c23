"""The operators that no parameter, rescaling or field equation accounts for, level by level.

The field equations trade derivatives for fields, and masses lower the dimension. So the levels are taken by
falling dimension and rising number of fields. Since every later level gets filled too, only that part of a
change of the action matters which lies in its first level. Each parameter accounts for one level.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import TypeAlias, cast

from uvpole.algebra.flavour import SPURION
from uvpole.algebra.linear import combination
from uvpole.errors import refusal
from uvpole.parallel.progress import tracked
from uvpole.theory.completion.choice import Complement, partly_flavoured
from uvpole.theory.completion.coefficients import NewTerm
from uvpole.theory.completion.dimensions import Dimensions, can_conjugate
from uvpole.theory.operators.bases import Level, content_of
from uvpole.theory.operators.functionals import Direction, Functional, Functionals
from uvpole.theory.operators.shifts import Rescaling, Shift, Variation, rescalings, shifts_for
from uvpole.theory.renormalization.absorption import running_parameters
from uvpole.theory.renormalization.topological import runs_euler_density
from uvpole.theory.rules.feynman import Rules

_Cause: TypeAlias = Direction | Rescaling  # of a change of the action


class GeneralRules(Rules):
    """Rules in which parity and fermion number are broken wherever the language can say so."""

    @functools.cached_property
    def parity_odd(self) -> bool:
        return self.model.dimension == 4

    @functools.cached_property
    def fermion_step(self) -> int:
        return 2 * can_conjugate(self.model)


class _Completion:
    def __init__(self, rules: GeneralRules, suppressed: bool, max_fields: int | None) -> None:
        self._space = space = Functionals(rules, 1, max_fields, runs_euler_density(rules, max_fields))
        self._model, self._dimensions, self._suppressed = rules.model, Dimensions(rules), suppressed
        self._variation = Variation(space.matcher, rules.lagrangian)
        found = self._dimensions.levels(space.orders[1:] if suppressed else [0], max_fields)
        levels = (x for x in found if x.legs in space.matcher.probes([x.legs]))
        euler = [space.matcher.euler] if space.matcher.euler and not suppressed else []
        self._levels = sorted([*levels, *euler], key=self._position)
        changes = ((cause, self._lowest(change)) for cause, change in self._changes())
        self._pending = {
            cause: change
            for cause, change in changes
            if change and any(self._dimensions.order(x.level) for _, x in change) == suppressed
        }

    def _position(self, level: Level) -> tuple[object, ...]:
        content, gravity = content_of(self._model, level), self._model.gravity
        curvatures = content.count(gravity.field) if gravity else 0
        sources = sum(leg in self._model.sources for leg in content)
        return (
            -self._dimensions.of(level),
            len(content) - curvatures,
            sources,
            -level.derivatives,
            curvatures,
            level,
        )

    def _change_under(self, shift: Shift) -> Functional:
        """Return X S' without the insertions."""
        space = self._space
        return self._lowest(space.change_of_action({(shift, space.orders[-1]): space.number(1)}))

    def _changes(self) -> Iterator[tuple[_Cause, Functional]]:
        space, rules = self._space, self._space.rules
        for entry in () if self._suppressed else rescalings(rules):
            yield entry, self._change_under(entry.shift)
        action = space.of(space.matcher.of_term(rules.lagrangian))
        for name in running_parameters(rules):
            for phase in rules.parameters[name].phases if name in rules.parameters else (False,):
                yield Direction(name, phase), space.slope(action, Direction(name, phase))

    def _lowest(self, change: Functional) -> Functional:
        """Return the lowest order of a change as the order 0, if possible without too high dimensions."""
        lowest = min((order for order, _ in change), default=0)
        own = {(0, x): value for (order, x), value in change.items() if order == lowest}
        natural = {key: value for key, value in own.items() if self._dimensions.order(key[1].level) <= lowest}
        return natural or own

    def _field_equations(self, level: Level, complement: Complement) -> None:
        """Take in the X S' that begin at a level. Those through a mass begin at a higher dimension."""
        space, dimensions = self._space, self._dimensions
        for added, shift in shifts_for(space.rules, level, constraints=False):
            if complement.full:
                return
            gain = sum(dimensions.of_field[leg] for leg in added.legs) + 2 * added.derivatives
            if gain - dimensions.of_field[shift[0].field] + 2 * self._model.dimension == dimensions.of(level):
                for vector in complement.vectors(space.of(self._variation.at_level(shift, level))):
                    complement.given.add_sum({shift: space.number(1)}, vector)

    def _account(self, level: Level, complement: Complement) -> dict[Direction, Functional]:
        """Let the pending changes account for a level. Returns those of its universal couplings."""
        space, used = self._space, dict[object, Functional]()
        parts = {
            cause: own
            for cause, change in self._pending.items()
            if (own := {key: value for key, value in change.items() if key[1].level == level})
        }
        plain = [cause for cause, own in parts.items() if complement.is_universal(own)]
        for cause, own in parts.items():
            vectors = complement.vectors(own)
            added = [complement.given.add_sum({cause: space.number(1)}, vector) for vector in vectors]
            if any(added) or cause in plain:
                used[cause] = self._pending.pop(cause)
            elif vectors and not complement.flavoured:
                weights = complement.given.split(vectors[0])[0].items()
                same = combination((used.get(x) or self._change_under(cast(Shift, x)), c) for x, c in weights)
                self._pending[cause] = space.plus(self._pending[cause], same, -1)
        return {x: parts[x] for x in plain if isinstance(x, Direction) and complement.is_universal(parts[x])}

    def terms(self) -> list[NewTerm]:
        found: list[tuple[Level, NewTerm]] = []
        for level in tracked(self._levels, "operators"):
            if operators := self._space.matcher.basis(level).whole():
                complement = Complement(self._space, level, operators)
                if self._suppressed:
                    self._field_equations(level, complement)
                found += [(level, x) for x in complement.terms(self._account(level, complement))]
        self._check_all_accounted()
        found.sort(key=lambda item: self._listed(item[0]))
        return [
            term._replace(
                dimension=(self._dimensions.of(level) + 1) // 2, order=self._dimensions.order(level)
            )
            for level, term in found
        ]

    def _listed(self, level: Level) -> tuple[object, ...]:
        fermions = sum(self._model.fields[leg].spinor for leg in level.legs)
        return self._dimensions.of(level), fermions, -len(level.legs), level

    def _check_all_accounted(self) -> None:
        """Refuse a parameter that the new ones would make redundant."""
        top, levels = self._model.top_order, set(self._levels)
        for cause, change in self._pending.items():
            if isinstance(cause, Rescaling) or any(self._dimensions.order(x.level) > top for _, x in change):
                continue
            if any(x.flavour.atoms and x.level in levels for _, x in change) and not self._redundant(change):
                raise partly_flavoured(cause.name)
            raise refusal(
                f"{cause.name} could not be told apart from the other parameters of the complete model",
                self._space.rules.spelt.get(cause.name),
                "Rescalings or the field equations turn its operator into others. Take its term out.",
            )

    def _redundant(self, change: Functional) -> bool:
        """Say whether some flavour tensor stands alone in a change that has accounted for nothing."""
        return any(len(x.flavour.atoms) == 1 and x.flavour.atoms[0].head == SPURION for _, x in change)


def missing_terms(rules: GeneralRules, *, suppressed: bool, max_fields: int | None) -> Sequence[NewTerm]:
    """Return the new terms up to the dimension d0 or, once those are there, the ones with 1/cutoff."""
    return _Completion(rules, suppressed, max_fields).terms()
