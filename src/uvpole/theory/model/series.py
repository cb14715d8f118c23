"""Taylor series: f(c + x) = f(c) + the sum of f^(n)(c) x^n/n!, where x vanishes with the fields.

A series is never cut while it is read. The background split writes it out for each number of legs, so every
vertex is exact. Only `signatures` has to be told how many fields a request needs.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from uvpole.algebra.tensor import Tensor
from uvpole.errors import Place
from uvpole.theory.model import terms
from uvpole.theory.model.terms import NOWHERE, Constant, TaylorSeries, Term, named, plus, times


class Separated(NamedTuple):
    """A term's value where all fields vanish, and the rest. None stands for zero."""

    constant: Term | None
    rest: Term | None


def summed(like: Term, parts: list[Term | None]) -> Term | None:
    """Add terms that transform `like` another."""
    if not (kept := [part for part in parts if part]):
        return None
    if len(kept) == 1 and tuple(kept[0].free) == tuple(like.free):
        return kept[0]
    return terms.Addition(like.free, kept, shape=like.shape, charges=like.charges, odd=like.odd)


def separated(whole: Term) -> Separated:
    """Split a term so that each monomial of the rest holds a field."""

    @functools.cache
    def split(term: Term) -> Separated:
        if isinstance(term, Constant | terms.Invariant):
            return Separated(term, None)
        if not any(split(part).constant for part in terms.parts(term)):
            return Separated(None, term)
        match term:
            case terms.Renamed():
                return Separated(*(x and replace(term, inner=x) for x in split(term.inner)))
            case terms.Covariant() | terms.Gradient():
                rest = split(term.inner).rest
                return Separated(None, rest and replace(term, inner=rest))
            case terms.Multiplication():
                # (a + x) (b + y) = a b + a y + x (b + y)
                (a, x), (b, y) = split(term.left), split(term.right)
                if not (a and b):
                    return Separated(None, term)
                mixed = [y and replace(term, left=a, right=y), x and replace(term, left=x)]
                return Separated(replace(term, left=a, right=b), summed(term, mixed))
        halves = [split(part) for part in terms.parts(term)]
        return Separated(*(summed(term, [half[n] for half in halves]) for n in (0, 1)))

    return split(whole)


def unit_like(matrix: Term) -> Term:
    """Return the unit matrix with the two indices of another, or 1 if that has none."""
    if not matrix.free:
        return terms.number(1)
    if next(iter(matrix.free.values())).lorentz:
        return terms.metric(*matrix.free)
    return terms.Invariant(matrix.free, "delta")


def matrix_product(left: Term, right: Term, place: Place = NOWHERE) -> Term:
    """Multiply two scalars, or two matrices whose indices have the same names."""
    if not left.free:
        return times(left, right, place=place)
    row, column = left.free
    return times(named(left, row, "summed "), named(right, "summed ", column), place=place)


def taylor(rest: Term, coefficient: Callable[[int], Tensor]) -> Term:
    """Return the sum over n >= 0 of coefficient(n) rest^n, for a scalar or matrix without a constant."""
    series = TaylorSeries(rest.free, rest, functools.cache(coefficient))
    first = series.coefficient(0)
    return plus(series, times(Constant({}, first), unit_like(rest))) if first else series


def written_out(series: TaylorSeries, inner: Term, most: int) -> Term:
    """Return a series up to the power `most`, with `inner` for its argument."""
    powers = [inner]
    while len(powers) < most:
        powers.append(matrix_product(powers[-1], inner))
    scales = (Constant({}, series.coefficient(n)) for n in range(1, most + 1))
    parts = [times(scale, power) for scale, power in zip(scales, powers, strict=True) if scale.value]
    return summed(series, [*parts]) or times(terms.number(0), inner)


def holds_series(whole: Term) -> bool:
    @functools.cache
    def holds(term: Term) -> bool:
        return isinstance(term, TaylorSeries) or any(map(holds, terms.parts(term)))

    return holds(whole)
