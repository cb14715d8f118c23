"""All solutions of the one-loop equations, sorted by which couplings vanish."""

import functools
from collections.abc import Callable, Iterator, Sequence, Set
from typing import NamedTuple

from flint import acb_poly, fmpq

from uvpole.algebra.ring import number_of
from uvpole.flow.fixed_points.ideals import Ideal, SparsePolynomial, raised
from uvpole.flow.fixed_points.scalars import BITS, ApproximateScalar, Element, ExactScalar, Scalar


class Conjugates(NamedTuple):
    """A solution for each root z of an irreducible polynomial. Each coupling is a polynomial in z."""

    polynomial: list[ExactScalar]
    couplings: list[list[ExactScalar]]

    def _at(self, z: Scalar) -> list[Scalar]:
        return [
            functools.reduce(lambda value, x: value * z + z.like(x), reversed(own), z.number(0))
            for own in self.couplings
        ]

    def exact(self) -> list[list[ExactScalar]]:
        return [self._at(z) for z, _ in ExactScalar.roots(self.polynomial)]

    def approximate(self) -> list[list[ApproximateScalar]]:
        """Arb isolates the roots, so none is missed."""
        polynomial = acb_poly([x.approximate().value for x in self.polynomial])
        tolerance = fmpq(1, 2 ** (BITS // 2))
        return [self._at(ApproximateScalar(z)) for z in polynomial.roots(tol=tolerance, maxprec=2 * BITS)]


class Branch(NamedTuple):
    """The solutions in which some couplings vanish and some do not. A continuous family has no `points`."""

    zero: frozenset[int]
    nonzero: frozenset[int]
    points: list[Conjugates] | None


def _remainder(above: Sequence[ExactScalar], monic: Sequence[ExactScalar]) -> list[ExactScalar]:
    rest = list(above)
    while len(rest) >= len(monic):
        factor = rest.pop()
        for n, x in enumerate(monic[:-1], len(rest) - len(monic) + 1):
            rest[n] -= x * factor
    return rest


def _squarefree(polynomial: Sequence[ExactScalar]) -> list[ExactScalar]:
    zero, found = polynomial[0].number(0), [polynomial[0].number(1)]
    for factor, _ in ExactScalar.factors(polynomial):
        product = [zero] * (len(found) + len(factor) - 1)
        for n, x in enumerate(found):
            for k, y in enumerate(factor):
                product[n + k] += x * y
        found = product
    return found


def _branches(
    equations: Sequence[SparsePolynomial[Element]],
    lower: Callable[[ExactScalar], Element],
    lift: Callable[[Element], ExactScalar],
    one: Element,
    *,
    solved: bool,
) -> Iterator[Branch]:
    count = len(equations)
    unit = (0,) * (count + 1)  # one more unknown is 0, or the inverse of the couplings that do not vanish

    def restricted(
        given: SparsePolynomial[Element], zero: Set[int], nonzero: Set[int]
    ) -> SparsePolynomial[Element]:
        kept = {powers: x for powers, x in given.items() if not any(powers[n] for n in zero)}
        common = [min((powers[n] for powers in kept), default=0) * (n in nonzero) for n in range(count)]
        return {(*(k - c for k, c in zip(powers, common, strict=True)), 0): x for powers, x in kept.items()}

    def points(ideal: Ideal[Element], nonzero: Set[int]) -> Iterator[Conjugates]:
        whole, values = ideal.in_one_unknown(lambda x: list(map(lower, _squarefree(list(map(lift, x))))))
        for factor, _ in ExactScalar.factors(list(map(lift, whole))):
            couplings = [_remainder(list(map(lift, value)), factor) for value in values[:count]]
            if all(any(couplings[n]) for n in nonzero):
                yield Conjugates(factor, couplings)

    todo = [(frozenset[int](), frozenset[int]())]
    for zero, nonzero in todo:
        own = [x for given in equations if (x := restricted(given, zero, nonzero))]
        undecided = [n for n in range(count) if n not in zero | nonzero]
        splits = [n for n in undecided if any(all(powers[n] for powers in x) for x in own)]
        if not splits:
            own = [*({raised(unit, n): one} for n in zero), *sorted(own, key=lambda x: max(map(sum, x)))]
            ideal = Ideal([{raised(unit, count): one}, *own], count + 1, one)
            if not ideal.is_finite and not undecided:
                inverse = {(*(int(n in nonzero) for n in range(count)), 1): one, unit: one - one - one}
                ideal = Ideal([*own, inverse], count + 1, one)
            if ideal.is_finite or not undecided:
                found = list(points(ideal, nonzero)) if solved and ideal.is_finite else []
                yield Branch(zero, nonzero, found if ideal.is_finite else None)
                continue
        n = (splits or undecided)[0]
        todo += [(zero | {n}, nonzero), (zero, nonzero | {n})]


def branches(
    equations: Sequence[SparsePolynomial[ExactScalar]], one: ExactScalar, *, solved: bool
) -> list[Branch]:
    """Split the solutions of n equations in n unknowns into disjoint sets. Unless `solved`, list none."""
    if any(any(x.tensor.in_polynomials()) for equation in equations for x in equation.values()):
        return list(_branches(equations, lambda x: x, lambda x: x, one, solved=solved))

    def fraction(x: ExactScalar) -> fmpq:  # these are far quicker
        return number_of(x.tensor.polynomial() or x.tensor.ring.zero)

    numbers = [{powers: fraction(x) for powers, x in equation.items()} for equation in equations]
    return list(_branches(numbers, fraction, one.number, fmpq(1), solved=solved))
