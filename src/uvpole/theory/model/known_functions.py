"""The elementary functions and rational powers of terms, as exact constants and series in the fields."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra import elementary
from uvpole.algebra.components import vanishes
from uvpole.algebra.constants import NUMBERS, is_constant, plain_scalars
from uvpole.algebra.ring import DIMENSION
from uvpole.algebra.substitution import at_dimension, reciprocal
from uvpole.algebra.tensor import Tensor
from uvpole.errors import Place, refusal
from uvpole.language.spinors import Shape
from uvpole.theory.model import terms
from uvpole.theory.model.cutoff_series import CutoffExpansion
from uvpole.theory.model.fields import FLAVOURED, Legs, Model
from uvpole.theory.model.series import holds_series, matrix_product, separated, summed, taylor, unit_like
from uvpole.theory.model.signatures import first_sectors
from uvpole.theory.model.terms import Constant, Term, times

VertexOf: TypeAlias = Callable[[Term, Legs], Tensor]  # the coefficient of some legs in a term
Function: TypeAlias = str | fmpq  # a name, or an exponent

_ANY_ORDER = 1 << 20
_SHIFT = "Each function and each division must be regular by itself. To expand about v, write v + phi."


class NewConstantsError(Exception):
    """The model's ring lacks some exact constants. Read the model again with them."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(sorted(names))


def is_known(model: Model, name: str) -> bool:
    return name in elementary.FUNCTIONS and name not in model.names


def _binomial(exponent: fmpq, n: int) -> fmpq:
    return math.prod(((exponent - k) / (k + 1) for k in range(n)), start=fmpq(1))


def _check_argument(argument: Term, place: Place) -> None:
    if argument.shape is not Shape.SCALAR or argument.odd:
        raise refusal("a function or a denominator cannot take a spinor, a Dirac matrix or a ghost", place)
    for group, charge in argument.charges.items():
        raise terms.broken(group, place, f"a function's argument or a denominator has the charge {charge}")
    slots = list(argument.free.values())
    if slots and not (len(slots) == 2 and slots[0].same_kind(slots[1]) and slots[0].same_side(slots[1].dual)):
        raise refusal(
            "a function or a denominator takes a scalar, or a matrix with one index and one conjugate index",
            place,
            f"Its open indices are {', '.join(argument.free)}.",
        )


class KnownFunctions:
    def __init__(self, model: Model, vertex: VertexOf) -> None:
        self._model, self._vertex, self._ring = model, vertex, model.ring()

    def _expansion(self, place: Place) -> CutoffExpansion | None:
        cutoff = self._model.cutoff
        return CutoffExpansion(self._model, cutoff.scale, place) if cutoff else None

    def _value(self, constant: Term, place: Place) -> Tensor:
        """Return a term without fields as a number. Invariance makes a matrix a multiple of the unit."""
        if constant.free:
            if any(slot.kind.value == FLAVOURED for slot in constant.free.values()):
                raise refusal("a function of a flavour matrix must have a field in each of its terms", place)
            unit = unit_like(constant)
            trace, size = (self._value(terms.named(x, "j", "j"), place) for x in (constant, unit))
            return (trace * reciprocal(size)).cancelled()
        if (value := terms.scalar_of(constant)) is not None:
            return value.to(self._ring)
        if not _has_groups(constant):
            raise refusal("the group of a tensor in this argument does not follow from its indices", place)
        if not (expansion := self._expansion(place)):
            return self._vertex(constant, ()).to(self._ring).cancelled()
        pieces = expansion.pieces(constant, _ANY_ORDER).items()
        values = (self._vertex(piece, ()).to(self._ring) * expansion.inverse_scale(k) for k, piece in pieces)
        return sum(values, Tensor(self._ring, {})).cancelled()

    def _adopted(self, value: Tensor, place: Place) -> Tensor:
        """Move a function's value to the model's ring."""
        names = [name for name in value.ring.scalars if is_constant(name)]
        if new := set(names) - self._ring.scalar_at.keys():
            inside = plain_scalars(new)
            if not inside <= {*self._model.scalars, *NUMBERS}:
                raise refusal(
                    "an exact constant cannot be a function of a complex parameter",
                    place,
                    "Write that with real parameters, as r*exp(i*theta).",
                )
            cutoff = self._model.cutoff
            if cutoff and cutoff.scale in plain_scalars(filter(is_constant, value.used()[1])):
                raise refusal("the cutoff scale may stand only in whole powers", place)
            elementary.check_independent(value.ring.extended(scalars=self._ring.scalars))
            raise NewConstantsError(new)
        return value.to(self._ring).cancelled()

    def applied(self, function: Function, argument: Term, place: Place) -> Term:
        """Return a function of a scalar or of a matrix."""
        _check_argument(argument, place)
        constant, rest = separated(argument)
        start = self._value(constant, place) if constant else Tensor(self._ring, {})
        if any(x.atoms or x.color for x in start.terms) or DIMENSION in start.used()[1]:
            raise refusal(
                "where the fields vanish, this argument must be made of numbers and parameters without slots",
                place,
            )
        if start and (expansion := self._expansion(place)):  # what the cutoff suppresses joins the series
            order, piece = min(expansion.of_value(start).items())
            if order < 0 and isinstance(function, str) and function != "sqrt":
                raise expansion.error()
            scaled = function == "sqrt" or not isinstance(function, str)
            first = piece * expansion.inverse_scale(order) * int(scaled or not order)
            if small := (start - first).cancelled():
                rest = summed(argument, [rest, times(Constant({}, small), unit_like(argument))])
            start = first.cancelled()
        try:
            return self._series(
                elementary.HALF if function == "sqrt" else function, start, rest, argument, place
            )
        except elementary.DomainError as error:
            if rest:
                raise refusal(f"this is singular where the fields vanish: {error}", place, _SHIFT) from None
            raise refusal(f"this has no exact value: {error}", place) from None

    def _series(self, function: Function, start: Tensor, rest: Term | None, like: Term, place: Place) -> Term:
        value = (
            elementary.FUNCTIONS[function](start)
            if isinstance(function, str)
            else elementary.power(start, function)
        )
        value = self._adopted(value, place)
        if not rest:
            return times(Constant({}, value), unit_like(like))
        matrix_product(rest, rest, place)
        if isinstance(function, str) and function != "log":
            coefficient = functools.partial(elementary.taylor_coefficient, function, start)
            self._adopted(coefficient(1), place)
            return taylor(rest, lambda n: self._adopted(coefficient(n), place))
        if not start:
            raise elementary.DomainError("a root of 0 has no Taylor series")
        ring, ratio = self._ring, times(Constant({}, reciprocal(start)), rest)
        if isinstance(function, str):
            return taylor(ratio, lambda n: Tensor.of(ring, fmpq((-1) ** (n + 1), n)) if n else value)
        return times(Constant({}, value), taylor(ratio, lambda n: Tensor.of(ring, _binomial(function, n))))

    def within_cutoff(self, term: Term, place: Place) -> Term:
        """Multiply out a term's positive powers of the cutoff scale, which must cancel.

        Without gravity, a term without fields is no part of the action, so it may have any power.
        """
        if not (expansion := self._expansion(place)):
            return term
        for piece in expansion.pieces(term, -1).values():
            if (rest := piece if self._model.gravity else separated(piece).rest) is None:
                continue
            if rest.free or rest.shape is not Shape.SCALAR or holds_series(rest):
                raise expansion.error()
            for legs in first_sectors(self._model, rest):
                momenta = [f"k{n + 1}" for n in range(len(legs))]
                if not vanishes(at_dimension(self._vertex(rest, legs)), momenta):
                    raise expansion.error()
        return expansion.polynomial(term, self._model.top_order)


def _has_groups(term: Term) -> bool:
    known = all(slot.lorentz or slot.group.value for slot in term.free.values())
    return known and all(map(_has_groups, terms.parts(term)))
