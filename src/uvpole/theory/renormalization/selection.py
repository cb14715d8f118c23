"""Which counterterms the running of some parameters needs."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.errors import refusal, suggestion
from uvpole.limits import MAX_LEGS
from uvpole.theory.diagrams.counting import sourced_fields
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.operators.functionals import Direction, Functional
from uvpole.theory.operators.shifts import Rescaling
from uvpole.theory.renormalization.absorption import Absorption


class Selection(NamedTuple):
    """The fields of the operators that some parameters are read from, and those whose gamma follows."""

    model: Model
    contents: set[Legs]
    normalized: set[str]

    def needs(self, legs: Legs) -> bool:
        """Say whether the operators of some fields can change those that the parameters are read from."""
        if self.model.top_order:  # the field equations trade derivatives for more fields
            return len(legs) <= max(map(len, self.contents))
        backgrounds = set(self.model.backgrounds)
        return any(
            Counter(legs) <= Counter(content) and set(Counter(content) - Counter(legs)) <= backgrounds
            for own in self.contents
            for content in (own, self.model.conjugate(own))
        )

    def has_gamma(self, key: str) -> bool:
        fields = {field.column: field.name for field in self.model.fields.values()}
        return all(fields[name] in {*self.normalized, *self.model.backgrounds} for name in key.split(","))

    def outside(self, functional: Functional) -> Functional:
        return {key: value for key, value in functional.items() if not self.needs(key[1].content)}


def selection(system: Absorption, only: Sequence[str]) -> Selection:
    """An unknown is read from one operator, once all others are known that change operators of its fields."""
    model = system.space.model
    known = list(dict.fromkeys(x.what.name for x in system.generic if isinstance(x.what, Direction)))
    for name in only:
        if name not in known:
            hint = suggestion(name, known) or f"Those that run are {', '.join(known)}."
            raise refusal(f"'{name}' is not a parameter that runs", hint=hint)
    if not only:
        raise refusal("'only' must name a parameter")
    changes = {
        x: {key[1].content for key in system.redundant.remainder(c)} for x, c in system.generic.items()
    }
    needed = {x for x in system.generic if isinstance(x.what, Direction) and x.what.name in only}
    while True:
        contents = {content for x in needed for content in system.read_from.get(x, ())}
        if not (more := {x for x, own in changes.items() if own & contents} - needed):
            break
        needed |= more
    if model.top_order and sourced_fields(
        system.space.rules
    ):  # a constant in a field equation removes fields
        contents.add(("",) * MAX_LEGS)
    others = (x.what for x in system.generic if x not in needed)
    unknown = {field.name for x in others if isinstance(x, Rescaling) for field in (x.first, x.second)}
    return Selection(model, contents, {field.name for field in model.matter} - unknown)
