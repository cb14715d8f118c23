"""A model with unknown functions, rewritten about a constant value of their arguments."""

import functools
from collections.abc import Callable
from dataclasses import replace

from uvpole.algebra.color import direction
from uvpole.algebra.ring import index
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.theory.model import terms
from uvpole.theory.model.fields import Field, Legs, Model, Role, quantum
from uvpole.theory.model.signatures import signatures
from uvpole.theory.model.terms import Constant, Term, number, plus, times
from uvpole.theory.model.unknown import Orders, UnknownFunctions, all_orders, value_of_field
from uvpole.theory.rules.waves import momentum

DILATION = "%dilation"  # a background scalar that multiplies every derivative


class ConstantBackground:
    """Rewrites terms up to `order` fields. If `whole`, an argument that has a fluctuation gains it."""

    def __init__(self, model: Model, unknown: UnknownFunctions, order: int, *, whole: bool) -> None:
        self._fluctuations = fluctuations(model) if whole else {}
        self._model, self._unknown, self._order = model, unknown, order
        self._power = functools.cache(self._new_power)

    def _value(self, wave: Term, field: Field) -> Term:
        ring = self._model.ring()
        value = Tensor.of(ring, ring.scalar(value_of_field(field.name)))
        for name, (group, _) in zip(wave.free, field.representations, strict=True):
            value *= Tensor.atom(ring, direction(group.channel, group.size, index(name)))
        return Constant(wave.free, value)

    def shifted(self, wave: terms.Wave) -> Term:
        """Return a field, with its constant value if it has one."""
        field = self._model.fields[wave.field]
        if field.name not in self._unknown.fields:
            return wave
        inner = [self._fluctuations[field.name]] if field.name in self._fluctuations else []
        return terms.Addition(wave.free, [self._value(wave, field), wave, *inner], charges=wave.charges)

    def _change(self, name: str) -> Term:
        """Return what a field adds to its coordinate."""
        field = self._model.fields[name]
        own = terms.wave(field)
        if name != self._unknown.multiplet:
            return plus(own, self._fluctuations[name]) if name in self._fluctuations else own
        other = terms.wave(field.partner)
        pairs = (self._value(other, field), own), (other, self._value(own, field)), (other, own)
        return terms.Addition({}, [terms.Multiplication({}, *pair) for pair in pairs])

    def _new_power(self, orders: Orders) -> Term:
        if not any(orders):
            return number(1)
        n = next(n for n, k in enumerate(orders) if k)
        lower = tuple(k - (m == n) for m, k in enumerate(orders))
        if not any(lower):
            return self._change(self._unknown.fields[n])
        return times(self._power(lower), self._power(tuple(int(m == n) for m in range(len(orders)))))

    def power(self, orders: Orders) -> Term:
        """Return a product of the changes of the coordinates, as a flat term."""
        return self._power(orders)

    def series(self, term: terms.Coefficient) -> Term:
        value, unknown = term.value, self._unknown
        idle = [n for n, name in enumerate(unknown.fields) if name not in unknown.fields_of(value)]
        parts = [
            times(Constant({}, coefficient), self._power(orders))
            for orders in all_orders(len(unknown.fields), self._order)
            if not any(orders[n] for n in idle) and (coefficient := unknown.taylor_coefficient(value, orders))
        ]
        return plus(number(0), *parts)


def check_expansion(model: Model, lagrangian: Term) -> None:
    """Refuse what one real constant for each argument does not describe."""
    if not model.unknown or not model.unknown.multiplet:
        return
    field = model.fields[model.unknown.multiplet]
    for signature in () if field.representations or field.charges else signatures(model, lagrangian):
        legs = [x.field for x in signature.factors if not x.function]
        if legs.count(str(field)) != legs.count(str(field.partner)):
            raise refusal(
                f"the Lagrangian depends on the phase of {field}, which an unknown function does not see",
                hint="Write it as two real fields, or declare the U(1) that acts on it.",
            )


def with_fluctuations(model: Model) -> Model:
    """Make the real scalars among the arguments backgrounds, each with a fluctuation that runs in loops.

    Only so can gravity's gauge condition hold those fluctuations.
    """
    split = [
        x for x in model.quantum_matter if x.name in model.arguments and x.real and not x.representations
    ]
    matter = (replace(x, quantum=False) if x in split else x for x in model.matter)
    return replace(model, matter=(*matter, *(replace(x, name=quantum(x.name)) for x in split)))


def fluctuations(model: Model) -> dict[str, Term]:
    return {x: terms.wave(model.fields[quantum(x)]) for x in model.arguments if quantum(x) in model.fields}


def with_dilation(model: Model) -> Model:
    return replace(model, matter=(*model.matter, Field(DILATION, real=True, quantum=False)))


def dilated(model: Model, action: Term) -> Term:
    """Multiply each derivative of a flat term by 1 + `DILATION`.

    At L loops the momenta of a graph without legs have the dimension -L d0, so its tadpole is -L d0 times
    the sum of those graphs.
    """
    factor = plus(number(1), terms.wave(model.fields[DILATION]))

    @functools.cache
    def scaled(term: Term) -> Term:
        match term:
            case terms.Gradient():
                inner = replace(term, inner=scaled(term.inner))
                return terms.Multiplication(
                    term.free, factor, inner, shape=term.shape, charges=term.charges, odd=term.odd
                )
            case terms.Renamed():
                return replace(term, inner=scaled(term.inner))
            case terms.Addition():
                return replace(term, terms=list(map(scaled, term.terms)))
            case terms.Multiplication():
                return replace(term, left=scaled(term.left), right=scaled(term.right))
        return term

    return scaled(action)


def weaker_terms(model: Model, quadratic: Callable[[Legs], Tensor], legs: Legs) -> Tensor | None:
    """Return the masses and mixings in a two-leg vertex, if the kinetic terms can be inverted without them.

    Inserting them as a series is much less work than inverting them, and a pole is a polynomial in them.
    """

    def parts(legs: Legs) -> dict[int, Tensor]:
        return quadratic(legs).graded([momentum(0), momentum(1)])

    def usual(field: Field) -> int:
        return 1 if field.spinor else 2

    for field in (x for x in model.fields.values() if x.propagates and x.loop_weight == 1):
        degree = max(parts(tuple(sorted((str(field), str(field.partner))))), default=0)
        if degree != usual(field) or (field.rank and field.role is Role.MATTER):
            return None
    leading = sum(usual(model.fields[leg]) for leg in legs)
    return total((part for n, part in parts(legs).items() if 2 * n < leading), model.ring())
