"""How large a term is, so that one past the limits is refused where it is written."""

from collections.abc import Sequence
from typing import NamedTuple

from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, refusal
from uvpole.language.spinors import Shape
from uvpole.limits import (
    MAX_COEFFICIENT_DEGREE,
    MAX_COEFFICIENT_TERMS,
    MAX_MATRICES,
    MAX_TERM_DEPTH,
    MAX_TERM_FACTORS,
    MAX_TERM_FIELDS,
)
from uvpole.theory.model import terms
from uvpole.theory.model.fields import Model
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.terms import Term


class Extent(NamedTuple):
    """The most that one monomial of a term holds, and the levels of the term's tree."""

    fields: int = 0
    matrices: int = 0
    factors: int = 0
    depth: int = 0


_LIMITS = Extent(MAX_TERM_FIELDS, MAX_MATRICES, MAX_TERM_FACTORS, MAX_TERM_DEPTH)
_UNITS = ("fields", "gamma matrices", "fields and tensors", "levels of derivatives, products and definitions")


def _check(extent: Extent, place: Place) -> None:
    for count, limit, unit in zip(extent, _LIMITS, _UNITS, strict=True):
        if count > limit:
            raise refusal(f"this term is past the limit of {limit} {unit}", place)


def _check_coefficient(value: Tensor, place: Place) -> None:
    polys = [*value.terms.values(), value.denominator]
    if max(poly.total_degree() for poly in polys) > MAX_COEFFICIENT_DEGREE:
        raise refusal(f"this coefficient is past the limit of {MAX_COEFFICIENT_DEGREE} on the degree", place)
    if max(map(len, polys)) > MAX_COEFFICIENT_TERMS:
        raise refusal(f"this coefficient is past the limit of {MAX_COEFFICIENT_TERMS:,} terms", place)


def _multiplied(extents: Sequence[Extent]) -> Extent:
    return Extent(*(sum(extent[n] for extent in extents) for n in range(3)))


class Extents:
    """Measures the terms of one model as they are built."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[Term, Extent] = {}
        self.cutoff_errors: dict[Term, InputError] = {}  # which a series in the same term may yet lift

    def check_product(self, factors: Sequence[Term], place: Place) -> None:
        """Refuse a product before it is built."""
        _check(_multiplied([self._of(factor, place) for factor in factors]), place)

    def check(self, term: Term, place: Place) -> None:
        _check(self._of(term, place), place)

    def check_cutoff(self, term: Term, place: Place) -> None:
        """Refuse a finished coefficient that is not a polynomial in the inverse cutoff scale."""
        if isinstance(term, terms.Constant):
            try:
                by_order(self._model, term.value)
            except InputError as error:
                raise refusal(str(error), place) from None
        elif self.is_open_coefficient(term):
            for part in terms.parts(term):
                self.check_cutoff(part, place)

    def is_open_coefficient(self, term: Term) -> bool:
        """Say whether a term is a sum or product without fields, which only flavours leave unevaluated."""
        return bool(self._model.flavours and terms.parts(term) and not self._of(term, terms.NOWHERE).fields)

    def _of(self, term: Term, place: Place) -> Extent:
        if term not in self._known:
            self._known[term] = self._measured(term, place)
        return self._known[term]

    def _measured(self, term: Term, place: Place) -> Extent:
        if (value := terms.scalar_of(term)) is not None:
            _check_coefficient(value, place)
            return Extent()
        if isinstance(term, terms.Constant | terms.Invariant):
            return Extent(matrices=len(term.free) * (term.shape is Shape.MATRIX), factors=1)
        parts = terms.parts(term)
        if not parts:
            return Extent(fields=1, factors=1)
        inner = [self._of(part, place) for part in parts]
        for part in parts if not self._model.flavours or any(each.fields for each in inner) else ():
            try:
                self.check_cutoff(part, place)
            except InputError as error:
                self.cutoff_errors.setdefault(term, error)
        for part in filter(self.cutoff_errors.__contains__, parts):
            self.cutoff_errors[term] = self.cutoff_errors[part]
        most = Extent(*map(max, zip(*inner, strict=True)))
        if isinstance(term, terms.TaylorSeries):  # it is written out only as far as the legs need
            most = most._replace(fields=1, factors=1)
        whole = _multiplied(inner) if isinstance(term, terms.Multiplication) else most
        return whole._replace(depth=most.depth + 1)
