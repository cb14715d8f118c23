"""The dimensions of fields and operators, and all levels up to a dimension.

A field whose kinetic term has n derivatives has the dimension (d0 - n)/2. A field strength or a curvature has
at most the dimension 2 of a commutator of derivatives. Dimensions are doubled here, to be whole numbers.
"""

import math
from collections.abc import Iterable, Iterator, Mapping

from uvpole.algebra.components import vanishes
from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS, MAX_SIGNATURES
from uvpole.theory.model.conjugation import has_cc, missing_conjugation
from uvpole.theory.model.fields import ADJOINT, FLAVOURED, Field, Legs, Model, Role, quantum
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.signatures import own_derivatives
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.operators.bases import Level, content_of
from uvpole.theory.operators.monomials import FieldFactor
from uvpole.theory.rules.fermion_flow import fermion_number
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import momentum


def can_conjugate(model: Model) -> bool:
    return has_cc(model) and not missing_conjugation(model.dimension)


def _usual_derivatives(field: Field) -> int:
    return 1 if field.spinor else 2


def _most_derivatives(rules: Rules, legs: Legs) -> int:
    momenta = [momentum(0), momentum(1)]
    vertex = by_order(rules.model, rules.classical(rules.lagrangian, tuple(sorted(legs)))).get(0)
    parts = vertex.graded(momenta).items() if vertex else ()
    return max((n for n, part in parts if not vanishes(part, momenta)), default=0)


def _kinetic_derivatives(rules: Rules, field: Field) -> int:
    """Return the derivatives in a field's kinetic term, or 0. It may be one that joins it to another."""
    own = _most_derivatives(rules, (str(field), str(field.partner)))
    if own >= _usual_derivatives(field) or field.role is not Role.MATTER:
        return own
    fields = rules.model.fields.items()
    others = (name for name, x in fields if x.role is Role.MATTER and x.quantum and x.rank == field.rank)
    mixed = max(_most_derivatives(rules, (str(field), name)) for name in others)
    return mixed if mixed >= _usual_derivatives(field) else 0


def _kinetic_term(model: Model, field: Field) -> str:
    """Return the canonical kinetic term of a field, with its sign."""
    for group in (group for group in model.gauge_groups if group.field == field.name):
        strength = f"{group.strength}[mu,nu{'' if group.abelian else ',a'}]"
        return f"- 1/4 * {strength}*{strength}"
    if model.gravity and field.name == model.gravity.field:
        return f"- 2/{model.gravity.coupling}^2 * R"
    stems = [
        "abce" if kind == ADJOINT or group.orthogonal else "jkmn"
        for group, kind in field.representations
        if kind != FLAVOURED
    ]
    turns = [divmod(stems[:n].count(stem), 4) for n, stem in enumerate(stems)]
    groups = [f"{stem[n]}{turn or ''}" for stem, (turn, n) in zip(stems, turns, strict=True)]
    indices = field.all_indices(groups, model.flavour_indices)

    def gradient(of: Field, direction: str, *lorentz: str) -> str:
        return FieldFactor(of, of.name, (*lorentz, *indices), (direction,)).text(model)

    if field.higher_spin:
        lorentz, sign = LORENTZ_NAMES[1 : field.rank + 1], "+-"[field.rank % 2]
        slope = gradient(field, "mu", *lorentz)
        if field.spinor:
            return f"{sign} i * bar({field.spelt([*lorentz, *indices])})*gamma[mu]*{slope}"
        return f"{sign} 1/{2 * math.factorial(field.rank) ** field.antisymmetric} * {slope}*{slope}"
    if field.spinor:
        row = f"bar({field.spelt(indices)})"
        return f"+ {'i/2' if field.real else 'i'} * {row}*gamma[mu]*{gradient(field, 'mu')}"
    if field.rank:
        curls = (f"({gradient(x, 'mu', 'nu')} - {gradient(x, 'nu', 'mu')})" for x in (field.partner, field))
        return f"- {'1/4' if field.real else '1/2'} * {'*'.join(curls)}"
    return f"+ {'1/2 * ' * field.real}{gradient(field.partner, 'mu')}*{gradient(field, 'mu')}"


def _propagating(model: Model) -> list[Field]:
    return [
        *(model.fields[x] for x in model.backgrounds if quantum(x) in model.fields),
        *model.quantum_matter,
    ]


def missing_kinetic_terms(rules: Rules) -> list[str]:
    model = rules.model
    return [_kinetic_term(model, x) for x in _propagating(model) if not _kinetic_derivatives(rules, x)]


def _background_dimensions(rules: Rules, known: Mapping[str, int]) -> dict[str, int]:
    """Give each background matter field the highest dimension that makes none of its terms too large.

    Those in one term share what it leaves, the lowest first. One that stands in none is like a quantum field.
    """
    model, found = rules.model, dict(known)
    while todo := [name for name in model.fields if name in model.sources and name not in found]:
        bounds = []
        for signature in rules.signatures:
            if unknown := [leg for leg in signature.legs if leg not in found]:
                used = sum(found.get(leg, 0) + 2 * own_derivatives(model, leg) for leg in signature.legs)
                left = 2 * (model.dimension + signature.order - signature.derivatives) - used
                bounds += [(left // len(unknown), name) for name in unknown]
        usual = model.dimension - _usual_derivatives(model.fields[todo[0]])
        own, name = min(bounds, default=(usual, todo[0]))
        found |= dict.fromkeys((name, *model.conjugate([name])), own)
    return found


class Dimensions:
    """The doubled dimensions in a model that has all its kinetic terms."""

    def __init__(self, rules: Rules) -> None:
        model = self._model = rules.model
        self.of_field = {name: 4 - 2 * own_derivatives(model, name) for name in model.backgrounds}
        for field in _propagating(model):
            own = model.dimension - _kinetic_derivatives(rules, field)
            self.of_field |= {
                str(x): min(own, self.of_field.get(str(x), own)) for x in (field, field.partner)
            }
        self.of_field |= _background_dimensions(rules, self.of_field)

    def of(self, level: Level) -> int:
        return sum(self.of_field[leg] for leg in content_of(self._model, level)) + 2 * level.derivatives

    def order(self, level: Level) -> int:
        """Return the power of the inverse cutoff that belongs to a level's operators."""
        return max(math.ceil(self.of(level) / 2) - self._model.dimension, 0)

    def _contents(self, top: int, max_fields: int | None) -> list[Legs]:
        """Return the products of fields and curvatures that stay within a doubled dimension."""
        model = self._model
        costs = {name: own + 2 * own_derivatives(model, name) for name, own in sorted(self.of_field.items())}
        if max_fields is None and (endless := [name for name, cost in costs.items() if cost <= 0]):
            name = model.fields[endless[0]].name
            raise refusal(
                f"there is no end to the operators, since {name} has no positive dimension",
                hint="Choose one with --max-fields.",
            )
        most, least = max_fields or MAX_LEGS + 1, min(0, *costs.values())
        found: list[tuple[Legs, int]] = [((), 0)]
        for legs, spent in found:
            if len(legs) > MAX_LEGS or len(found) > 50 * MAX_SIGNATURES:
                limit = f"{MAX_LEGS} fields" if len(legs) > MAX_LEGS else f"{50 * MAX_SIGNATURES:,} products"
                raise refusal(
                    f"the operators are past the limit of {limit}",
                    hint="Use --max-fields, or a lower order of the cutoff.",
                )
            found += [
                ((*legs, name), spent + cost)
                for name, cost in costs.items()
                if len(legs) < most and (name,) >= legs[-1:]
                if spent + cost + least * (most - len(legs) - 1) <= top
            ]
        return [legs for legs, _ in found if _neutral(model, legs)]

    def levels(self, orders: Iterable[int], max_fields: int | None) -> Iterator[Level]:
        """Yield the levels that belong to some powers of the inverse cutoff, with their conjugates."""
        model, wanted = self._model, set(orders)
        for legs in self._contents(2 * (model.dimension + max(wanted)), max_fields):
            level = Level(legs, sum(own_derivatives(model, leg) for leg in legs))
            if model.gravity and set(legs) <= {model.gravity.field} and 2 * len(legs) < model.dimension:
                euler = Level((*legs, model.gravity.field), level.derivatives)  # it shows at one leg more
                yield from [euler] * (self.order(euler) in wanted)
            while legs and (order := self.order(level)) <= max(wanted):
                yield from [level] * (order in wanted)
                level = Level(legs, level.derivatives + 1)


def _neutral(model: Model, legs: Legs) -> bool:
    fields = [model.fields[leg] for leg in legs]
    if sum(field.spinor for field in fields) % 2 or (fermion_number(fields) and not can_conjugate(model)):
        return False
    charges = [each for field in fields for each in field.charges]
    return not any(sum(q for own, q in charges if own == group) for group, _ in charges)
