"""The metric's frame, connection and curvature as series in its field.

With metric = eta + kappa h for the background, its vierbein is the symmetric root of that matrix.
The fluctuation has indices in the background's frame, so the whole vierbein is sqrt(1 + kappa h')
times the background's. Then metric = background + kappa h', and every step is covariant.
"""

import functools
import math
from collections.abc import Sequence

from flint import fmpq

from uvpole.theory.model.terms import (
    Gradient,
    Term,
    derivative,
    metric,
    minus,
    named,
    number,
    ordered,
    plus,
    symbol,
    times,
)

_HALF = fmpq(1, 2)


class _Perturbation:
    """Functions of the matrix 1 + kappa h, up to some power of h."""

    def __init__(self, h: Term, coupling: str, order: int) -> None:
        first = times(symbol(coupling), named(h, "a", "b"))
        self.powers = [first]
        while len(self.powers) < order:
            self.powers.append(times(named(self.powers[-1], "a", "c"), named(first, "c", "b")))

    def power(self, exponent: fmpq) -> Term:
        terms, binomial = [metric("a", "b")], fmpq(1)
        for n, matrix in enumerate(self.powers):
            binomial *= (exponent - n) / (n + 1)
            terms.append(times(number(binomial), matrix))
        return plus(*terms)

    def root_determinant(self) -> Term:
        """Return exp(tr log(1 + kappa h)/2)."""
        traces = (
            times(number(_HALF * (-1) ** n / (n + 1)), named(m, "a", "a")) for n, m in enumerate(self.powers)
        )
        exponent = plus(*traces)
        powers = [exponent]
        while len(powers) < len(self.powers):
            powers.append(times(powers[-1], exponent))
        return plus(
            number(1), *(times(number(fmpq(1, math.factorial(n))), x) for n, x in enumerate(powers, 1))
        )


class Geometry:
    """The geometry of the product of (1 + kappa h) over some fields: the background's comes first."""

    def __init__(self, fields: Sequence[Term], coupling: str, order: int) -> None:
        self._parts = [_Perturbation(h, coupling, order) for h in fields]
        self.vierbein, self.inverse = (self._frame(exponent) for exponent in (_HALF, -_HALF))
        self.volume = times(*(part.root_determinant() for part in self._parts))

    def _frame(self, exponent: fmpq) -> Term:
        """Return a matrix with a frame index, then a coordinate index."""
        frame, *others = (part.power(exponent) for part in self._parts)
        for other in others:
            frame = times(named(other, "a", "c"), named(frame, "c", "b"))
        return frame

    def in_frame(self, term: Term, name: str) -> Term:
        """Turn a lower coordinate index into a frame index."""
        return _converted(self.inverse, term, name, frame_first=True)

    def in_coordinates(self, term: Term, name: str) -> Term:
        return _converted(self.vierbein, term, name, frame_first=False)

    def _along(self, name: str, term: Term) -> Term:
        return self.in_frame(derivative(Gradient, name, term), name)

    @functools.cached_property
    def _anholonomy(self) -> Term:
        """Return C[c,a,b], with d e^c = C[c,a,b] e^a e^b/2."""
        half = self.in_frame(self._along("a", named(self.vierbein, "c", "b")), "b")
        return ordered(minus(half, named(half, "b", "c", "a")), "c", "a", "b")

    @functools.cached_property
    def connection(self) -> Term:
        """Return omega[a,b,c], with D[a](V[b]) = (derivative along a of V[b]) + omega[a,b,c] V[c]."""
        c = functools.partial(named, self._anholonomy)
        return ordered(times(number(_HALF), minus(plus(c(*"cab"), c(*"bca")), c(*"abc"))), *"abc")

    def curvature(self, b: str, c: str, m: str, n: str) -> Term:
        """Return Riemann[b,c,m,n], in which indices may be contracted."""
        omega = functools.partial(named, self.connection)

        def half(m: str, n: str) -> Term:
            slope = named(self._slope, m, n, b, c)
            return plus(slope, times(omega(m, b, "x"), omega(n, "x", c)))

        return plus(
            minus(half(m, n), half(n, m)), times(named(self._anholonomy, "x", m, n), omega("x", b, c))
        )

    @functools.cached_property
    def _slope(self) -> Term:
        return self._along("m", self.connection)


def _converted(matrix: Term, term: Term, name: str, *, frame_first: bool) -> Term:
    inner = named(term, *("*" if each == name else each for each in term.free))
    return ordered(times(named(matrix, *((name, "*") if frame_first else ("*", name))), inner), *term.free)
