"""Polynomial equations over a field: Groebner bases, and finitely many solutions in terms of one unknown.

FLINT's bases are over the integers only, and group sizes make the coefficients rational functions.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable
from typing import Generic, TypeAlias

from uvpole.algebra.ring import Powers
from uvpole.errors import refusal
from uvpole.flow.fixed_points.linear import combined, in_first_columns
from uvpole.flow.fixed_points.scalars import Element, ExactScalar

SparsePolynomial: TypeAlias = dict[Powers, Element]

MAX_SOLUTIONS = 64  # of one system, after the couplings that vanish are split off
_MAX_TERMS = 300  # of one coefficient that holds symbols
_MAX_PRODUCTS = 3_000_000  # of coefficients, for one basis


@functools.lru_cache(maxsize=1 << 16)
def _rank(powers: Powers) -> tuple[int, ...]:
    """The graded reverse lexicographic order."""
    return sum(powers), *(-k for k in reversed(powers))


def _divides(first: Powers, second: Powers) -> bool:
    return all(map(operator.le, first, second))


def _lcm(first: Powers, second: Powers) -> Powers:
    return tuple(map(max, first, second))


def raised(powers: Powers, variable: int, by: int = 1) -> Powers:
    return (*powers[:variable], powers[variable] + by, *powers[variable + 1 :])


def _too_large(what: str) -> Exception:
    return refusal(
        f"the one-loop equations of the fixed points are past the limit of {what}",
        hint="Give the group sizes values with --at, or take fewer couplings.",
    )


def _check_size(numbers: Iterable[object]) -> None:
    if any(isinstance(x, ExactScalar) and len(x.tensor) > _MAX_TERMS for x in numbers):
        raise _too_large(f"{_MAX_TERMS} terms in a coefficient")


class Ideal(Generic[Element]):
    """Some equations in `count` unknowns, by Buchberger's algorithm with both his criteria."""

    def __init__(self, equations: Iterable[SparsePolynomial[Element]], count: int, one: Element) -> None:
        self._count, self._one, self._zero, self._products = count, one, one - one, 0
        self._basis: list[tuple[Powers, SparsePolynomial[Element]]] = []  # monic, with the leading powers
        for equation in equations:
            self.add(equation)

    def _subtract(
        self, rest: SparsePolynomial[Element], factor: Element, powers: Powers, member: int
    ) -> None:
        """Take off the multiple of a member of the basis whose leading term is factor * powers."""
        _check_size([factor])
        leading, polynomial = self._basis[member]
        shift = tuple(map(operator.sub, powers, leading))
        self._products += len(polynomial)
        if self._products > _MAX_PRODUCTS:
            raise _too_large(f"{_MAX_PRODUCTS:,} steps")
        for own, number in polynomial.items():
            key = tuple(map(operator.add, own, shift))
            if value := rest.pop(key, self._zero) - number * factor:
                rest[key] = value

    def _remainder(self, polynomial: SparsePolynomial[Element]) -> SparsePolynomial[Element]:
        rest, found = dict(polynomial), {}
        while rest:
            powers = max(rest, key=_rank)
            members = (n for n in reversed(range(len(self._basis))) if _divides(self._basis[n][0], powers))
            if (member := next(members, None)) is None:
                found[powers] = rest.pop(powers)
            else:
                self._subtract(rest, rest[powers], powers, member)
        return found

    def add(self, equation: SparsePolynomial[Element]) -> None:
        pairs: dict[tuple[int, int], Powers] = {}

        def insert(polynomial: SparsePolynomial[Element]) -> None:
            if rest := self._remainder(polynomial):
                leading = next(iter(rest))
                new, inverse = len(self._basis), self._one / rest[leading]
                for n, (own, _) in enumerate(self._basis):
                    if any(map(min, own, leading)) or not any(leading):
                        pairs[n, new] = _lcm(own, leading)
                self._basis.append((leading, {powers: x * inverse for powers, x in rest.items()}))

        insert(equation)
        while pairs and any(self._basis[-1][0]):
            pair = min(pairs, key=lambda x: _rank(pairs[x]))
            common = pairs.pop(pair)
            if not any(
                n not in pair
                and _divides(own, common)
                and all((min(n, k), max(n, k)) not in pairs for k in pair)
                for n, (own, _) in enumerate(self._basis)
            ):
                difference: SparsePolynomial[Element] = {}
                self._subtract(difference, self._one, common, pair[0])
                self._subtract(difference, self._zero - self._one, common, pair[1])
                insert(difference)

    @property
    def is_finite(self) -> bool:
        """Say whether the solutions are finitely many."""
        return all(any(sum(x) == x[n] for x, _ in self._basis) for n in range(self._count))

    def _monomials(self) -> list[Powers]:
        """Return those that no member reduces. There is one for each solution, counted with multiplicity."""
        found, todo = list[Powers](), [(0,) * self._count]
        for powers in todo:
            if powers not in found and not any(_divides(own, powers) for own, _ in self._basis):
                found.append(powers)
                todo += [raised(powers, n) for n in range(self._count)]
                if len(found) > MAX_SOLUTIONS:
                    raise _too_large(f"{MAX_SOLUTIONS} solutions that no factor separates")
        return found

    def in_one_unknown(
        self, squarefree: Callable[[list[Element]], list[Element]]
    ) -> tuple[list[Element], list[list[Element]]]:
        """Return p(z) and q_n(z), lowest power first. Each simple root of p gives a solution x_n = q_n(z).

        z is the first of the sums of t^n x_n, for t = 2, 3, ..., that tells the solutions apart. Where its
        minimal polynomial has a multiple root, the `squarefree` part joins the equations.
        """
        one, zero, t = self._one, self._zero, self._one + self._one
        while monomials := self._monomials():
            products = [
                [
                    [x.get(key, zero) for key in monomials]
                    for x in (self._remainder({raised(m, n): one}) for m in monomials)
                ]
                for n in range(self._count)
            ]
            weights = list(itertools.accumulate([one, *[t] * (self._count - 1)], operator.mul))
            times_z = [combined(columns, weights, zero) for columns in zip(*products, strict=True)]
            powers = [[one, *[zero] * (len(monomials) - 1)]]
            for _ in monomials:
                powers.append(combined(times_z, powers[-1], zero))
                _check_size(powers[-1])
            rank, (top, *values) = in_first_columns([*powers, *(columns[0] for columns in products)], one)
            simple = squarefree([*(zero - x for x in top), one])
            if len(simple) <= rank:
                rest = combined(powers[: len(simple)], simple, zero)
                self.add({key: x for key, x in zip(monomials, rest, strict=True) if x})
            elif rank == len(monomials):
                return simple, values
            else:
                t = t + one
        return [one], []
