"""A product of fields, their derivatives and constant tensors, which gives its term, conjugate and text."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from uvpole.algebra.flavour import SPURION
from uvpole.theory.model import symbols, terms
from uvpole.theory.model.conjugation import turned
from uvpole.theory.model.fields import FLAVOURED, Field, Group, Model, Role
from uvpole.theory.model.slots import Slot
from uvpole.theory.model.terms import Covariant, Term, derivative, named, times
from uvpole.theory.operators.labels import spurion

GAMMA5 = "gamma5"


class FieldFactor(NamedTuple):
    """A matter field, or the curvature `name` of a background field, under covariant derivatives.

    The outermost derivative comes first. An index that stands twice among them is a box, next to the field.
    A `turned` spinor stands at the other end of its chain than its own, or on the left if it is Majorana.
    """

    field: Field
    name: str
    indices: tuple[str, ...] = ()
    derivatives: tuple[str, ...] = ()
    turned: bool = False

    @property
    def boxes(self) -> int:
        return len(self.derivatives) - len(set(self.derivatives))

    @property
    def gradients(self) -> list[str]:
        return [name for name in self.derivatives if self.derivatives.count(name) == 1]

    def _spelt(self) -> str:
        field = self.field
        if not self.turned:
            return field.spelt(self.indices, self.name)
        plain = (field.partner if field.barred else field).spelt(self.indices)
        return ("cc({})" if field.barred else "bar({})" if field.majorana else "bar(cc({}))").format(plain)

    def text(self, model: Model) -> str:
        text = "box(" * self.boxes + self._spelt() + ")" * self.boxes
        letter = "D" if model.gravity or self.field.gauged else "d"
        for name in reversed(self.gradients):
            text = f"{letter}[{name}]({text})"
        return text


class TensorFactor(NamedTuple):
    """eta, levi, gamma, sigma, gamma5 or the spurion, or else T, f or epsilon of a `group`."""

    name: str
    indices: tuple[str, ...] = ()
    group: Group | None = None

    def text(self, _: Model) -> str:
        return f"{self.name}[{','.join(self.indices)}]" if self.indices else self.name


Factors = tuple[FieldFactor | TensorFactor, ...]


def any_flavours(indices: Sequence[str]) -> Factors:
    """Return the spurion, if there are indices for it."""
    return (TensorFactor(SPURION.name, tuple(indices)),) if indices else ()


@dataclass(frozen=True)
class Monomial:
    """i^imaginary, times factors without spinor indices, times Dirac chains. The last chain may be open."""

    factors: Factors = ()
    chains: tuple[Factors, ...] = ()
    imaginary: bool = False

    @property
    def _all_factors(self) -> Factors:
        return tuple(itertools.chain(self.factors, *self.chains))

    @property
    def plainly_real(self) -> bool:
        """Whether it is its own conjugate, factor by factor."""
        return not self.imaginary and all(
            each.field.real and not each.field.spinor if isinstance(each, FieldFactor) else each.name != "T"
            for each in self._all_factors
        )

    @property
    def parity_odd(self) -> bool:
        """Whether it is odd in gamma5 and levi."""
        tensors = [each.name for each in self._all_factors if isinstance(each, TensorFactor)]
        return (tensors.count(GAMMA5) + tensors.count("levi")) % 2 == 1

    def text(self, model: Model) -> str:
        """Write it in the model language."""
        texts = []
        for text, run in itertools.groupby(each.text(model) for each in self.factors):
            count = len(list(run))
            texts += [f"{text}^{count}"] if count > 1 and "[" not in text else [text] * count
        for chain in self.chains:
            text = "*".join(each.text(model) for each in chain)
            texts.append(f"({text})" if len(self.chains) > 1 else text)
        return "i*" * self.imaginary + ("*".join(texts) or "1")


def _invariant(factor: TensorFactor, barred: bool) -> Term:
    """Return a new T, f or epsilon: epsilon learns the kind of its slots from its use, so none is shared."""
    name, (first, *rest), group = factor
    return named(
        terms.group_tensor(name, group, 1 + len(rest)),
        first,
        *(rest[::-1] if barred and name == "T" else rest),
    )


class MonomialTerms:
    """Gives the terms of one model's monomials. Equal parts are one term, which is evaluated once."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._strengths = {group.field: group for group in model.gauge_groups}
        self._differentiated = functools.cache(self._new_differentiated)
        self._factor = functools.cache(self._new_factor)
        self._product = functools.cache(self._new_product)

    def __call__(self, monomial: Monomial, barred: bool = False) -> Term:
        """Return a monomial or, if `barred`, its Hermitian conjugate."""
        tensors = [each for each in monomial.factors if isinstance(each, TensorFactor)]
        invariants, generic = [x for x in tensors if x.group], [x for x in tensors if x.name == SPURION.name]
        others = tuple(each for each in monomial.factors if each not in invariants + generic)
        parts = [self._product(each, barred) for each in (others, *monomial.chains) if each]
        phase = terms.number(-1 if barred and monomial.imaginary else 1, monomial.imaginary)
        for each in generic:
            phase = times(
                phase, spurion(self._model, {x: Slot.of(FLAVOURED, None, True) for x in each.indices})
            )
        return times(phase, *(_invariant(x, barred) for x in invariants), *(parts[::-1] if barred else parts))

    def _new_product(self, factors: Factors, barred: bool) -> Term:
        last = self._factor(factors[-1], barred)
        if len(factors) == 1:
            return last
        rest = self._product(factors[:-1], barred)
        return times(last, rest) if barred else times(rest, last)

    def _new_factor(self, factor: FieldFactor | TensorFactor, barred: bool) -> Term:
        name, indices = factor.name, factor.indices
        if isinstance(factor, FieldFactor):
            field, gradients = factor.field.partner if barred else factor.field, factor.gradients
            term = self._differentiated(field, name, factor.boxes, len(gradients))
            term = turned(term) if factor.turned != (barred and field.majorana) else term
            return named(term, *gradients, *indices)
        if name == GAMMA5:
            return symbols.constant_term(self._model, name, barred)
        return named(symbols.lorentz_tensor(self._model, name, len(indices)), *indices)

    def _new_differentiated(self, field: Field, name: str, boxes: int, gradients: int) -> Term:
        """Return D[.](... D[.](box(... box(field)))), with the field's own indices last."""
        if gradients:
            inner = self._differentiated(field, name, boxes, gradients - 1)
            return derivative(Covariant, f"D{gradients}", inner)
        if boxes:
            return terms.box(self._differentiated(field, name, boxes - 1, 0))
        if field.role is Role.MATTER:
            return symbols.field_term(self._model, field)
        group = self._strengths.get(field.name)
        return symbols.strength_term(group) if group else symbols.curvature_term(name)
