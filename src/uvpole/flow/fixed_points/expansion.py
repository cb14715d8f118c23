"""From a one-loop solution to the series of its couplings, exponents and anomalous dimensions."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias

from flint import fmpq

from uvpole.algebra.tensor import Tensor
from uvpole.errors import CheckError, refusal
from uvpole.flow.fixed_points.eigenvalues import eigenvalues
from uvpole.flow.fixed_points.equations import ByLoops, FlowEquations
from uvpole.flow.fixed_points.linear import ColumnSpace
from uvpole.flow.fixed_points.scalars import EitherScalar, ExactScalar, InexactError, Scalar

EpsTerms: TypeAlias = dict[fmpq, Tensor | complex]  # the coefficients that are not zero, by the power of eps


@dataclass(frozen=True)
class CriticalPoint:
    """`caveats` are sentences about it, without their subject."""

    couplings: dict[str, EpsTerms]
    exponents: list[EpsTerms]
    gamma: dict[str, EpsTerms]
    leading: Sequence[EitherScalar]
    caveats: tuple[str, ...]


def _terms(series: Sequence[EitherScalar], lowest: int | fmpq) -> EpsTerms:
    return {
        fmpq(n) + lowest: x.tensor.tightened() if isinstance(x, ExactScalar) else complex(x)
        for n, x in enumerate(series)
        if x
    }


def _product(first: Sequence[Scalar], second: Sequence[Scalar]) -> list[Scalar]:
    zero = first[0].number(0)
    return [sum((first[k] * second[n - k] for k in range(n + 1)), zero) for n in range(len(first))]


def _blocks(linked: Sequence[set[int]]) -> list[list[int]]:
    """Return the diagonal blocks of a matrix's triangular form, given the columns that each row holds."""
    reached = [{n, *own} for n, own in enumerate(linked)]
    for middle in range(len(linked)):
        reached = [own | reached[middle] if middle in own else own for own in reached]
    blocks = [[k for k in sorted(own) if n in reached[k]] for n, own in enumerate(reached)]
    return [block for n, block in enumerate(blocks) if block[0] == n]


class PointSeries(Generic[Scalar]):
    """The series of the unknowns, from the `leading` values of the couplings themselves."""

    def __init__(self, equations: FlowEquations, leading: Sequence[Scalar], one: Scalar) -> None:
        self._equations, self._leading, self._one, self._zero = equations, leading, one, one.number(0)
        self._unknowns = [[x * x if s else x] for x, s in zip(leading, equations.squared, strict=False)]
        self._order, self._caveats = 1, list[str]()

    def _coupling(self, n: int) -> list[Scalar]:
        """Return the series of a coupling, which may be the root of its unknown."""
        square, root = self._unknowns[n], [self._leading[n]]
        if not self._equations.squared[n] or not any(square):
            return square
        if not root[0]:
            raise refusal(
                f"at a fixed point, the square of {self._equations.names[n]} first appears beyond one loop",
                hint="Make that square a parameter.",
            )
        for k in range(1, self._order):
            known = sum((root[j] * root[k - j] for j in range(1, k)), self._zero)
            root.append((square[k] - known) / (root[0] + root[0]))
        return root

    def _value(self, function: ByLoops) -> list[Scalar]:
        """Return the sum of eps^(L - 1) times the L-loop term, where dimensionful parameters vanish."""
        equations, found = self._equations, [self._zero] * self._order
        for shift, terms in enumerate(function[: self._order]):
            for powers, number in terms.items():
                if any(powers[equations.count :]):
                    continue
                factors = []
                for n, unknown in enumerate(self._unknowns):
                    whole, odd = divmod(powers[n], 1 + equations.squared[n])
                    factors += [unknown] * whole + ([self._coupling(n)] if odd else [])
                if all(map(any, factors)):
                    start = [self._one.like(number), *[self._zero] * (self._order - shift - 1)]
                    for k, x in enumerate(functools.reduce(_product, factors, start), shift):
                        found[k] += x
        return found

    def lift(self, loops: int, *, gaussian: bool) -> None:
        """Solve order by order, with the one-loop Jacobian of the couplings that do not stay zero."""
        equations, every = self._equations, range(self._equations.count)
        if any(self._value(equations.with_weight(n))[0] for n in every):
            raise CheckError("a fixed point does not solve its one-loop equations")
        jacobian = [[self._value(equations.slope(row, column))[0] for row in every] for column in every]
        zero = equations.stay_zero({n for n in every if not self._leading[n]})
        moving = [n for n in every if n not in zero and not gaussian]
        space = ColumnSpace(self._one, [[jacobian[k][n] for n in moving] for k in moving])
        if space.kernel:
            self._caveats.append(
                "is a multiple solution at one loop, or one of a family: only its leading order is given, "
                "and higher loops may split or remove it"
            )
            return
        if not gaussian and ColumnSpace(self._one, jacobian).kernel:
            self._caveats.append(
                "is a multiple solution at one loop, or one of a family: others may split off it, "
                "and are not listed"
            )
        for self._order in range(2, loops + 1):
            self._unknowns = [[*series, self._zero] for series in self._unknowns]
            errors = [self._value(equations.with_weight(n))[-1] for n in moving]
            for n, step in zip(moving, space.solve(errors), strict=True):
                self._unknowns[n][-1] -= step

    def _exponents(self) -> Iterator[EpsTerms]:
        equations, every = self._equations, range(len(self._equations.names))
        matrix = [[self._value(equations.slope(row, column)) for column in every] for row in every]
        for block in _blocks([{k for k in every if any(row[k])} for row in matrix]):
            orders = [[[matrix[n][k][order] for n in block] for k in block] for order in range(self._order)]
            names = ", ".join(equations.names[n] for n in block)
            # Where m vanishes, it has half the exponent of m^2. Elsewhere they have the same.
            halved = all(
                equations.squared[n] and not (n < equations.count and self._leading[n]) for n in block
            )
            canonical = -equations.scalings[block[0]].canonical * (1 + equations.squared[block[0]])
            try:
                found = _exponents_of(orders, canonical, 1 + halved)
            except InexactError:
                self._caveats.append(f"lacks the exponents of {names}, which need numbers: use --at")
                continue
            if any(known < self._order for _, known in found):
                self._caveats.append(f"has a Jordan block in {names}: its exponents stop at a lower order")
            yield from (terms for terms, _ in found)

    def point(self) -> CriticalPoint:
        equations = self._equations
        couplings: dict[str, EpsTerms] = {
            name: _terms(self._coupling(n), equations.scalings[n].weight / 2) if n < equations.count else {}
            for n, name in enumerate(equations.names)
        }
        gamma = {name: _terms(self._value(function), 1) for name, function in equations.gamma.items()}
        exponents = list(self._exponents())
        return CriticalPoint(couplings, exponents, gamma, self._leading, tuple(self._caveats))


def _exponents_of(
    orders: Sequence[Sequence[Sequence[Scalar]]], canonical: fmpq, divisor: int
) -> list[tuple[EpsTerms, int]]:
    """Return each eigenvalue of (canonical + eps * a matrix)/divisor, and how many orders it has."""
    number = orders[0][0][0].number
    try:
        found = eigenvalues(orders)
    except InexactError:
        return _exponents_of(
            [[[x.approximate() for x in own] for own in m] for m in orders], canonical, divisor
        )
    found.sort(key=lambda series: -complex(series[0]).real)
    return [(_terms([x / number(divisor) for x in (number(canonical), *own)], 0), len(own)) for own in found]
