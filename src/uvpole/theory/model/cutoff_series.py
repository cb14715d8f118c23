"""Series behind a positive power of the cutoff scale, as in Lambda^4*(1 - sqrt(1 - X/Lambda^4)).

Every constant of a finished term is a polynomial in 1/Lambda. So such a term is multiplied out by its powers
of the scale, which also ends each series whose argument vanishes as the scale grows.
"""

import functools
from dataclasses import replace

from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, refusal
from uvpole.theory.model import terms
from uvpole.theory.model.fields import Model
from uvpole.theory.model.series import summed, written_out
from uvpole.theory.model.terms import Constant, TaylorSeries, Term, times


class CutoffExpansion:
    """Writes terms as the sum over k of Lambda^-k times a piece, where k may be negative."""

    def __init__(self, model: Model, scale: str, place: Place) -> None:
        self._model, self._scale, self._place = model, scale, place
        self.lowest, self.pieces = functools.cache(self._lowest), functools.cache(self._pieces)
        self._holds_scale = functools.cache(self._finds_scale)

    def error(self) -> InputError:
        return refusal(f"the cutoff scale may stand only in powers of 1/{self._scale}", self._place)

    def inverse_scale(self, order: int) -> Tensor:
        ring = self._model.ring()
        power = ring.scalar(self._scale) ** abs(order)
        return Tensor.of(ring, 1).over(power) if order > 0 else Tensor.of(ring, power)

    def of_value(self, value: Tensor) -> dict[int, Tensor]:
        ring = value.ring
        if (variable := ring.scalar_at.get(self._scale)) is None or not value:
            return {0: value}
        (depth, below), *others = ring.powers(value.denominator, variable)
        if others:
            raise self.error()
        found: dict[int, Tensor] = {}
        for structure, poly in value.terms.items():
            for power, part in ring.powers(poly, variable):
                piece = Tensor(ring, {structure: part}, value.indices, below)
                found[depth - power] = found[depth - power] + piece if depth - power in found else piece
        return {order: piece.cancelled() for order, piece in found.items()}

    def _finds_scale(self, term: Term) -> bool:
        if isinstance(term, Constant):
            return self._scale in term.value.in_polynomials()[1]
        return any(map(self._holds_scale, terms.parts(term)))

    def _lowest(self, term: Term) -> int:
        """Return a bound from below on the powers of 1/Lambda."""
        if isinstance(term, Constant):
            return min(self.of_value(term.value))
        orders = list(map(self.lowest, terms.parts(term)))
        if isinstance(term, TaylorSeries) and orders[0] < 0:
            raise self.error()
        return sum(orders) if isinstance(term, terms.Multiplication) else min(orders, default=0)

    def _pieces(self, term: Term, top: int) -> dict[int, Term]:
        """Return the pieces up to an order. A series with no end keeps the scale in its argument."""
        if self.lowest(term) > top:
            return {}
        if not self._holds_scale(term):
            return {0: term}
        found: dict[int, list[Term | None]] = {}
        match term:
            case Constant():
                return {k: replace(term, value=x) for k, x in self.of_value(term.value).items() if k <= top}
            case TaylorSeries() if step := self.lowest(term.inner):
                return self.pieces(written_out(term, term.inner, top // step), top)
            case TaylorSeries():
                return {0: replace(term, inner=self.polynomial(term.inner, top))}
            case terms.Renamed() | terms.Covariant():
                return {k: replace(term, inner=x) for k, x in self.pieces(term.inner, top).items()}
            case terms.Multiplication():
                for j, left in self.pieces(term.left, top - self.lowest(term.right)).items():
                    for k, right in self.pieces(term.right, top - self.lowest(term.left)).items():
                        found.setdefault(j + k, []).append(replace(term, left=left, right=right))
            case _:
                for part in terms.parts(term):
                    for k, piece in self.pieces(part, top).items():
                        found.setdefault(k, []).append(piece)
        return {k: whole for k, parts in found.items() if k <= top and (whole := summed(term, parts))}

    def polynomial(self, term: Term, top: int) -> Term:
        """Return a term from the order 0 up to `top`."""
        pieces = self.pieces(term, top).items()
        kept = [times(Constant({}, self.inverse_scale(k)), piece) for k, piece in pieces if k >= 0]
        return summed(term, [*kept]) or Constant(
            term.free, Tensor(self._model.ring(), {}), shape=term.shape, charges=term.charges, odd=term.odd
        )
