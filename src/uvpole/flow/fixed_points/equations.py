"""Beta functions as polynomials, in the variables in which fixed points are sought.

A parameter of weight k is eps^(k/2) times a series in eps. In those series, beta/eps is the `weight` term
-k x plus the sum over L of eps^(L - 1) times the L-loop term. A parameter whose sign does not matter to the
equations is `squared`: its square is the unknown, which also clears the m in beta(m) = (... + M^2)/m.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence, Set

from flint import fmpq

from uvpole.algebra.constants import ROOT, SIN, constant_named, is_constant, plain_scalars
from uvpole.algebra.ring import ring_of
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import replaced
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.flow.beta import gamma_quantities
from uvpole.flow.fixed_points.ideals import SparsePolynomial, raised
from uvpole.flow.fixed_points.scalars import ExactScalar
from uvpole.theory.model.fields import Model
from uvpole.theory.renormalization.running import Running
from uvpole.theory.renormalization.scaling import Scaling

ByLoops = list[SparsePolynomial[ExactScalar]]

MAX_COUPLINGS = 12


def _sign_changes(parities: Iterable[int], count: int) -> list[int]:
    """Return the sets of the first `count` variables that, with some others, leave all monomials alone."""
    pivots: dict[int, int] = {}  # an echelon form over the integers modulo 2
    for parity in set(parities):
        rest = parity
        while rest.bit_length() in pivots:
            rest ^= pivots[rest.bit_length()]
        pivots |= {rest.bit_length(): rest} if rest else {}
    rules = [parity for top, parity in pivots.items() if top <= count]
    return [mask for mask in range(1 << count) if not any((mask & x).bit_count() % 2 for x in rules)]


class FlowEquations:
    """The `count` dimensionless couplings come first among the `names`.

    `beta` has the running of each unknown, up to the terms that are linear in dimensionful ones. Its powers
    are those of the parameters themselves. `sign_changes` are the symmetries, as bit masks of couplings.
    """

    def __init__(
        self, model: Model, running: Running, scalings: Mapping[str, Scaling], values: Mapping[str, fmpq]
    ) -> None:
        if loose := [name for name in running.beta if name not in scalings]:
            raise refusal(
                f"the Lagrangian does not fix the dimension of {', '.join(loose)}, nor beta's term in eps",
                hint="Normalize the kinetic terms, and give each interaction one parameter.",
            )
        self.names = sorted(running.beta, key=lambda name: scalings[name].canonical != 0)
        self.scalings = [scalings[name] for name in self.names]
        self.count = sum(not x.canonical for x in self.scalings)
        self.one = ExactScalar(Tensor.of(ring_of(dimension=model.dimension), 1))
        self._values = {**values, **({model.cutoff.scale: fmpq(1)} if model.cutoff else {})}
        self._check_couplings()
        given = [self._series(f"beta({x})", running.beta[x], scalings[x]) for x in self.names]
        relative = [[raised(powers, n, -1) for x in own for powers in x] for n, own in enumerate(given)]
        marginal = [
            powers for own in relative[: self.count] for powers in own if not any(powers[self.count :])
        ]
        self.squared = [
            not any(x[n] % 2 for x in (marginal if n < self.count else itertools.chain(*relative)))
            for n in range(len(self.names))
        ]
        self.beta = [[self._of_unknown(n, x) for x in own] for n, own in enumerate(given)]
        self.gamma = {
            each.name: [
                self._near_zero(f"gamma({each.name})", x, 0)
                for x in self._series(f"gamma({each.name})", each.orders)
            ]
            for each in gamma_quantities(model, running)
        }
        kept = [
            raised(x, n, -1 - self.squared[n])
            for n, own in enumerate(self.beta)
            for x in itertools.chain(*own)
        ]
        kept += [x for name, own in self.gamma.items() if "," not in name for x in itertools.chain(*own)]
        self.sign_changes = _sign_changes(
            (sum(k % 2 << n for n, k in enumerate(x)) for x in kept), self.count
        )

    def _check_couplings(self) -> None:
        if self.count > MAX_COUPLINGS:
            raise refusal(f"fixed points of {self.count} couplings are past the limit of {MAX_COUPLINGS}")
        for name, (_, weight) in zip(self.names[: self.count], self.scalings, strict=False):
            if weight < 0:
                raise refusal(
                    f"{name} is the inverse of a coupling, and is infinite at the Gaussian fixed point",
                    hint=f"Write 1/{name} as a parameter.",
                )

    def polynomial(self, label: str, tensor: Tensor) -> SparsePolynomial[ExactScalar]:
        """Put in the values, and collect by the parameters. Their powers may be negative."""
        inside = plain_scalars(filter(is_constant, tensor.in_polynomials()[1]))
        if found := sorted(inside & {*self.names, *self._values}):
            raise refusal(f"{label} holds a function of {found[0]}, and fixed points need a polynomial")
        tensor = tensor.to(tensor.ring.extended(scalars=self.names))
        ring, used = tensor.ring, tensor.in_polynomials()[1]
        try:
            for name in used & self._values.keys():
                tensor = replaced(tensor, ring.scalar_at[name], Tensor.of(ring, self._values[name]))
        except ZeroDivisionError:
            raise refusal(f"{label} divides by zero at these values") from None
        tensor, variables = tensor.cancelled(), [ring.scalar_at[name] for name in self.names]
        (lowest, below), *others = ring.collect(tensor.denominator, variables).items()
        if others:
            raise refusal(f"{label} divides by a sum of parameters, so it has no limit where they vanish")
        terms: SparsePolynomial[ExactScalar] = {}
        for structure, poly in tensor.terms.items():  # without couplings with slots, an atom is a unit matrix
            for powers, part in ring.collect(poly, variables).items():
                term = (
                    Tensor(ring, {Structure(structure.imaginary): part}).over(below).cancelled().tightened()
                )
                key = tuple(a - b for a, b in zip(powers, lowest, strict=True))
                terms[key] = terms[key] + ExactScalar(term) if key in terms else ExactScalar(term)
        return terms

    def _series(self, label: str, orders: Mapping[int, Tensor], own: Scaling | None = None) -> ByLoops:
        found = [self.polynomial(label, orders[loops]) for loops in sorted(orders)]
        for loops, polynomial in enumerate(found, 1):
            for powers in polynomial:
                weight = sum(k * x.weight for k, x in zip(powers, self.scalings, strict=True))
                if not any(powers[self.count :]) and weight != 2 * loops + (own.weight if own else 0):
                    raise refusal(f"the powers of the couplings in {label} do not count its loops")
        return found

    def _near_zero(
        self, label: str, terms: SparsePolynomial[ExactScalar], degree: int
    ) -> SparsePolynomial[ExactScalar]:
        """Keep the terms up to a degree in the dimensionful unknowns."""
        kept = {
            powers: x
            for powers, x in terms.items()
            if sum(
                max(k, 0) // (1 + s)
                for k, s in zip(powers[self.count :], self.squared[self.count :], strict=True)
            )
            <= degree
            or min(powers[self.count :]) < 0
        }
        if found := [name for powers in kept for name, k in zip(self.names, powers, strict=True) if k < 0]:
            raise refusal(
                f"{label} divides by {found[0]}, so it has no limit where that vanishes",
                hint="Let each term of the Lagrangian be linear in its own parameter.",
            )
        return kept

    def _of_unknown(self, n: int, beta: SparsePolynomial[ExactScalar]) -> SparsePolynomial[ExactScalar]:
        terms = {raised(powers, n): x + x for powers, x in beta.items()} if self.squared[n] else beta
        return self._near_zero(f"beta({self.names[n]})", terms, int(n >= self.count))

    def with_weight(self, n: int) -> ByLoops:
        """Return the running of an unknown, with its term in eps."""
        first, power = dict(self.beta[n][0]), 1 + self.squared[n]
        if weight := self.scalings[n].weight:
            first[raised((0,) * len(self.names), n, power)] = self.one.number(-weight * power)
        return [first, *self.beta[n][1:]]

    def slope(self, row: int, column: int) -> ByLoops:
        """Differentiate by an unknown."""
        step = 1 + self.squared[column]
        return [
            {
                raised(k, column, -step): x * x.number(fmpq(k[column], step))
                for k, x in own.items()
                if k[column]
            }
            for own in self.with_weight(row)
        ]

    def one_loop(self, *, with_eps: bool) -> list[SparsePolynomial[ExactScalar]]:
        """Return the equations of the couplings, in powers of the unknowns."""
        found = [(self.with_weight(n) if with_eps else self.beta[n])[0] for n in range(self.count)]
        for name, terms in zip(self.names, found, strict=False):
            held = filter(
                is_constant, set[str]().union(*(x.tensor.in_polynomials()[1] for x in terms.values()))
            )
            if any(constant_named(x).function in (ROOT, SIN) for x in held):
                raise refusal(
                    f"beta({name}) holds a root or a sine at one loop, and fixed points need fractions",
                    hint="Take that constant into a coupling.",
                )
        steps = [1 + x for x in self.squared[: self.count]]
        return [
            {tuple(map(int.__floordiv__, map(int, k), steps)): x for k, x in terms.items()} for terms in found
        ]

    def stay_zero(self, zero: Set[int]) -> Set[int]:
        """Return the most of some vanishing couplings that no loop generates from the others."""
        kept = {n for n in zero if all(any(x[k] for k in zero) for x in itertools.chain(*self.beta[n]))}
        return zero if kept == zero else self.stay_zero(kept)

    @property
    def symbols(self) -> list[str]:
        tables: Sequence[ByLoops] = [*self.beta, *self.gamma.values()]
        numbers = (x for table in tables for terms in table for x in terms.values())
        return sorted(plain_scalars(set[str]().union(*(x.symbols for x in numbers))))
