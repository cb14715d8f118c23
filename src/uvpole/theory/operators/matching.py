"""From vertices to the coefficients of local operators.

An operator is known by its vertex with the fewest legs, where derivatives are plain and curvatures
linear. A basis is found by linear algebra on values at random points, so that total derivatives and
the Bianchi, Gram, Schouten, Fierz and group identities all hold by themselves.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat, nmod_mat

from uvpole.algebra.components import Point, vanishes
from uvpole.algebra.ring import DIMENSION, Powers
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError, refusal
from uvpole.limits import MAX_LEGS
from uvpole.theory.model.fields import Legs, Model, Role
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.signatures import sectors_of, signatures
from uvpole.theory.model.symbols import curvature_term
from uvpole.theory.model.terms import Term, minus, number, plus, times
from uvpole.theory.operators.enumeration import monomials
from uvpole.theory.operators.monomials import MonomialTerms
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import first_nonzero, has_ghosts
from uvpole.theory.rules.waves import leg_vectors, momentum

_PRIME = 2**62 - 57
_MARGIN = 4  # points beyond the number of operators, at which every solution is checked


class Level(NamedTuple):
    """The legs at which operators first show, and their derivatives, with those inside curvatures."""

    legs: Legs
    derivatives: int


@dataclass(frozen=True, eq=False)
class Operator:
    """A Hermitian operator of the basis, the `number`-th of its level. `content` holds its fields."""

    text: str
    term: Term
    level: Level
    content: Legs
    number: int
    traces: int
    sectors: frozenset[Legs]  # the field contents that commuting its derivatives can bring
    parities: tuple[bool, bool]  # whether it is odd in gamma5 and levi, and whether it holds a factor i


Coefficients: TypeAlias = dict[Operator, Tensor]


def content_of(model: Model, level: Level) -> Legs:
    """Return the fields of a level's operators, with curvatures as fields."""
    pure = model.gravity and set(level.legs) == {model.gravity.field}
    return level.legs[1:] if pure and level.derivatives == 2 * len(level.legs) - 2 else level.legs


def _probes(model: Model, sectors: Iterable[Legs]) -> list[Legs]:
    """Return the legs that fix the operators of some field contents, the fewest first."""
    found = set()
    for legs in sectors:
        matter = [leg for leg in legs if model.fields[leg].role is Role.MATTER]
        mirrored = tuple(matter) > model.conjugate(matter) and not has_ghosts(model, legs)
        found.add(model.conjugate(legs) if mirrored else legs)
        if model.gravity and set(legs) <= {model.gravity.field} and 2 * len(legs) < model.dimension:
            found.add((*legs, model.gravity.field))
    return sorted(filter(None, found), key=lambda legs: (len(legs), legs))


class _Sampled:
    """A tensor's values at some points, a real and an imaginary row each, by powers of the scalars."""

    def __init__(self, tensor: Tensor) -> None:
        ring, self.tensor = tensor.ring, tensor
        self._parts = [ring.collect(poly, range(len(ring.scalars))) for poly in tensor.terms.values()]
        self._columns: dict[Powers, list[fmpq]] = {powers: [] for parts in self._parts for powers in parts}
        self._count = 0

    def columns(self, points: list[Point]) -> dict[Powers, list[fmpq]]:
        ring = self.tensor.ring
        for point in points[self._count :]:
            values = [fmpq(1)] * len(ring.scalars) + point.dots(ring)
            for column in self._columns.values():
                column += [fmpq(0), fmpq(0)]
            for (real, imaginary), parts in zip(point.weights(self.tensor), self._parts, strict=True):
                for powers, poly in parts.items():
                    value, column = poly(*values), self._columns[powers]
                    column[-2:] = column[-2] + value * real, column[-1] + value * imaginary
        self._count = len(points)
        return self._columns

    def column(self, points: list[Point]) -> list[fmpq]:
        """Return the values of a tensor that has one product of scalars, taken as 1."""
        return next(iter(self.columns(points).values()), [fmpq(0)] * (2 * len(points)))


def _independent(vectors: list[list[fmpq]]) -> list[int]:
    """Return the positions of the vectors that are independent of those before them."""
    integers = fmpq_mat(vectors).numer_denom()[0]
    reduced, rank = nmod_mat(integers.transpose(), _PRIME).rref()
    positions, n = [], 0
    for row in range(rank):
        while not reduced[row, n]:
            n += 1
        positions.append(n)
    return positions


class _Trial(NamedTuple):
    """An operator before its conjugate is added. That is None if it is plainly the same."""

    text: str
    term: Term
    conjugate: Term | None = None
    traces: int = 0
    parities: tuple[bool, bool] = (False, False)


def _euler_density(curvatures: int) -> list[_Trial]:
    """Return the product of n curvatures that is a total derivative at n legs, and first shows at n + 1."""
    scalar, ricci, riemann = map(curvature_term, ("R", "Ricci", "Riemann"))
    squares = plus(times(scalar, scalar), times(number(-4), ricci, ricci), times(riemann, riemann))
    gauss_bonnet = _Trial("R^2 - 4*Ricci[mu,nu]^2 + Riemann[mu,nu,rho,sigma]^2", squares)
    return [_Trial("1", number(1)), _Trial("R", scalar), gauss_bonnet][curvatures : curvatures + 1]


class _Basis:
    """The operators of one level. It grows, in a fixed order, only until it spans what it is asked for."""

    def __init__(self, rules: Rules, term_of: MonomialTerms, level: Level) -> None:
        self._term_of = term_of
        self.rules, self.level, self.content = rules, level, content_of(rules.model, level)
        self.operators: list[Operator] = []
        self._samples: list[_Sampled] = []
        self._points: list[Point] = []
        self._candidates = ((trial, _Sampled(x)) for trial, x in self._hermitian_candidates() if x)

    def _vertex(self, term: Term) -> Tensor:
        return at_dimension(self.rules.classical(term, self.level.legs))

    def _hermitian_candidates(self) -> Iterator[tuple[_Trial, Tensor]]:
        """Yield X and i X for each monomial, each with the vertex of it plus its conjugate."""
        model, term_of = self.rules.model, self._term_of
        if self.content != self.level.legs:
            yield from ((each, self._vertex(each.term)) for each in _euler_density(len(self.content)))
            return
        for monomial, _, traces in monomials(model, *self.level, parity_odd=self.rules.parity_odd):
            term, odd = term_of(monomial), monomial.parity_odd
            vertex = self._vertex(term)
            if monomial.plainly_real:
                yield _Trial(monomial.text(model), term, None, traces, (odd, False)), vertex
                continue
            conjugate = term_of(monomial, barred=True)
            mirrored = vertex * 0 if has_ghosts(model, self.content) else self._vertex(conjugate)
            yield _Trial(monomial.text(model), term, conjugate, traces, (odd, False)), vertex + mirrored
            text = replace(monomial, imaginary=True).text(model)
            term, conjugate = times(number(1, True), term), times(number(-1, True), conjugate)
            yield _Trial(text, term, conjugate, traces, (odd, True)), (vertex - mirrored).times_i()

    def _sample(self, count: int) -> list[Point]:
        momenta = [momentum(n) for n in range(len(self.level.legs))]
        self._points += [
            Point(n, self.rules.model.dimension, momenta) for n in range(len(self._points), count + _MARGIN)
        ]
        return self._points

    def _adopt(self, trial: _Trial) -> None:
        rules, (text, term, conjugate, traces, parities) = self.rules, trial
        if conjugate and first_nonzero(rules, minus(term, conjugate)) is not None:
            text, term = f"plus_hc({text})", plus(term, conjugate)
        sectors = frozenset(sectors_of(rules.model, signatures(rules.model, term)))
        self.operators.append(
            Operator(text, term, self.level, self.content, len(self.operators), traces, sectors, parities)
        )
        self._samples.append(_Sampled(self._vertex(term)))

    def _grow(self) -> bool:
        """Try some more candidates, and say whether there were any."""
        batch = list(itertools.islice(self._candidates, max(2, len(self.operators))))
        known = len(self.operators)
        points = self._sample(known + len(batch))
        columns = [sample.column(points) for sample in [*self._samples, *(sample for _, sample in batch)]]
        for position in _independent(columns)[known:]:
            self._adopt(batch[position - known][0])
        return bool(batch)

    def solve(self, vertex: Tensor) -> Coefficients:
        """Write a vertex of this level as a combination of operators."""
        model, ring, target = self.rules.model, vertex.ring, _Sampled(vertex)
        while True:
            points = self._sample(len(self.operators))
            columns, wanted = [sample.column(points) for sample in self._samples], target.columns(points)
            if len(_independent([*columns, *wanted.values()])) == len(columns):
                break
            if not self._grow():
                raise CheckError(
                    f"a vertex of {' '.join(self.level.legs)} is not that of any invariant operator"
                )
        if not columns:
            return {}
        rows = _independent([list(row) for row in zip(*columns, strict=True)])
        matrix, right = (
            fmpq_mat([[column[row] for column in side] for row in rows])
            for side in (columns, wanted.values())
        )
        solution, padding = matrix.solve(right), (0,) * len(ring.pairs)
        below = vertex.denominator
        if model.gravity:  # each graviton leg of an operator brings one factor of the coupling
            below = below * ring.scalar(model.gravity.coupling) ** self.level.legs.count(model.gravity.field)
        result = {}
        for n, operator in enumerate(self.operators):
            poly = ring.context.from_dict(
                {powers + padding: solution[n, k] for k, powers in enumerate(wanted)}
            )
            if poly:
                result[operator] = Tensor.of(ring, poly).over(below).cancelled().to(model.ring())
        return result


class Matcher:
    """Writes functionals in one basis of operators, leaving out those with more than `max_fields` fields."""

    def __init__(self, rules: Rules, max_fields: int | None, loops: int) -> None:
        self.rules, self.loops = rules, loops
        self.term_of = MonomialTerms(rules.model)
        self.max_fields = math.inf if max_fields is None else max_fields
        self._bases: dict[Level, _Basis] = {}
        self._vertices: dict[tuple[Operator, Legs], Tensor] = {}

    def without_d(self, vertex: Tensor) -> Tensor:
        """Put d = d0 in a vertex that has no loop. Beyond one loop, that would lose a simple pole."""
        if self.loops > 1 and DIMENSION in vertex.used()[1]:
            raise refusal(
                "an operator or its field equation depends on the dimension, as gamma[mu]*gamma[mu] does, "
                "so evanescent operators would matter at two loops"
            )
        return at_dimension(vertex)

    def _completion(self, operator: Operator, legs: Legs) -> Tensor | None:
        """Return an operator's vertex with more background fields than it needs."""
        own, given = Counter(operator.level.legs), Counter(legs)
        if not own < given or not (given - own).keys() <= set(self.rules.model.backgrounds):
            return None
        if (operator, legs) not in self._vertices:
            self._vertices[operator, legs] = self.without_d(self.rules.classical(operator.term, legs))
        return self._vertices[operator, legs]

    def probes(self, sectors: Iterable[Legs]) -> list[Legs]:
        kept = [legs for legs in sectors if len(legs) <= self.max_fields]
        if max(map(len, kept), default=0) > MAX_LEGS:
            raise refusal(
                f"an operator has more fields than the limit of {MAX_LEGS}", hint="Use --max-fields."
            )
        return _probes(self.rules.model, kept)

    def match(
        self, vertex: Callable[[Legs], Tensor | None], sectors: Iterable[Legs], top_order: int
    ) -> Coefficients:
        """Return the operators of a functional, from its vertices and the field contents that it can have."""
        model, found = self.rules.model, dict[Operator, Tensor]()
        known, done = set(sectors), set[Legs]()
        todo = self.probes(known)
        while todo:
            legs = todo.pop(0)
            done.add(legs)
            momenta, ring = [momentum(n) for n in range(len(legs))], model.ring(leg_vectors(model, legs))
            given = vertex(legs)
            parts = (
                [part for order, part in by_order(model, given).items() if order <= top_order]
                if given
                else []
            )
            for operator, coefficient in found.items():
                if completion := self._completion(operator, legs):
                    parts.append(completion * -coefficient.to(ring))
            for derivatives, part in sorted(total(parts, ring).graded(momenta).items()):
                level = Level(legs, derivatives)
                if len(content_of(model, level)) <= self.max_fields and not vanishes(part, momenta):
                    if level not in self._bases:
                        self._bases[level] = _Basis(self.rules, self.term_of, level)
                    solved = self._bases[level].solve(part)
                    found |= solved
                    # The basis may have moved derivatives to charged fields, where their order matters.
                    if more := {each for operator in solved for each in operator.sectors} - known:
                        known |= more
                        todo = [each for each in self.probes(known) if each not in done]
        return found

    def of_term(self, term: Term) -> Coefficients:
        """Return the operators of a Hermitian term."""
        model = self.rules.model
        sectors = sectors_of(model, signatures(model, term))
        return self.match(
            lambda legs: self.without_d(self.rules.classical(term, legs)), sectors, model.top_order
        )
