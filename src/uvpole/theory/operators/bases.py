"""The basis of the operators that first show at some legs, with some number of derivatives.

It is found by linear algebra on values at random points, so that total derivatives and the Bianchi, Gram,
Schouten, Fierz and group identities all hold by themselves.
"""

import functools
import itertools
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from uvpole.algebra.flavour import ONE, FlavourPart, by_parts, times_part
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.sampling import Sampled, SampledBasis
from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import CheckError
from uvpole.parallel.progress import tracked
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.model.signatures import sectors_of, signatures
from uvpole.theory.model.terms import Term, minus, number, plus, times
from uvpole.theory.operators.enumeration import monomials
from uvpole.theory.operators.euler import euler_density
from uvpole.theory.operators.labels import closed, holds_its_conjugates, labelled_vertex
from uvpole.theory.operators.monomials import MonomialTerms
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.hermiticity import first_nonzero, has_ghosts
from uvpole.theory.rules.waves import momentum


class Level(NamedTuple):
    """The legs at which operators first show, and their derivatives, with those inside curvatures."""

    legs: Legs
    derivatives: int


@dataclass(frozen=True, eq=False)
class Operator:
    """A Hermitian operator of the basis, the `number`-th of its level. `content` holds its fields.

    Its open flavour indices are those of `labels`. In a functional it comes with a real product of couplings.
    """

    text: str
    term: Term
    level: Level
    content: Legs
    number: int
    traces: int
    sectors: frozenset[Legs]  # the field contents that commuting its derivatives can bring
    parities: tuple[bool, bool]  # whether it is odd in gamma5 and levi, and whether it holds a factor i
    monomial: str = ""  # X, if it is plus_hc(X) or plus_hc(i*X)
    flavour: FlavourPart = ONE
    _multiples: dict[FlavourPart, "Operator"] = field(default_factory=dict)  # shared by all of them

    def times(self, flavour: FlavourPart) -> "Operator":
        """Return it with another product of couplings. Equal operators are the same object."""
        if (found := self._multiples.get(flavour)) is None:
            self._multiples.setdefault(self.flavour, self)
            found = self._multiples.setdefault(flavour, replace(self, flavour=flavour))
        return found


Coefficients: TypeAlias = dict[Operator, Tensor]


def with_couplings(coefficients: Iterable[tuple[Operator, Tensor]]) -> Coefficients:
    """Move the products of couplings from the operators to their coefficients."""
    sums: dict[Operator, list[Tensor]] = {}
    for operator, value in coefficients:
        sums.setdefault(operator.times(ONE), []).append(times_part(value, operator.flavour))
    return {operator: total(parts) for operator, parts in sums.items()}


def content_of(model: Model, level: Level) -> Legs:
    """Return the fields of a level's operators, with curvatures as fields."""
    pure = model.gravity and set(level.legs) == {model.gravity.field}
    return level.legs[1:] if pure and level.derivatives == 2 * len(level.legs) - 2 else level.legs


class Trial(NamedTuple):
    """An operator before its conjugate is added. That is None if it is plainly the same."""

    text: str
    term: Term
    conjugate: Term | None = None
    traces: int = 0
    parities: tuple[bool, bool] = (False, False)


def _without_common_factor(vertex: Tensor, ring: Ring) -> tuple[Tensor, Tensor]:
    """Write a vertex as a function of the parameters, in `ring`, times a numerator that is monic."""
    own, first = vertex.ring, min(vertex.terms)
    pieces = own.collect(vertex.terms[first], sorted(own.weights(own.vectors))).values()
    common = functools.reduce(Poly.gcd, [*pieces, *vertex.terms.values()], own.zero)
    common *= (vertex.terms[first] / common).leading_coefficient()
    shape = Tensor(
        own, {structure: poly / common for structure, poly in vertex.terms.items()}, vertex.indices
    )
    return Tensor.of(ring, ring.adopt(common)).over(ring.adopt(vertex.denominator)), shape


class Basis:
    """The operators of one level. It grows, in a fixed order, only until it spans what it is asked for.

    Its vertices are compared in so many `dimensions`.
    """

    def __init__(self, rules: Rules, term_of: MonomialTerms, level: Level, dimensions: int) -> None:
        self._term_of = term_of
        self.rules, self.level, self.content = rules, level, content_of(rules.model, level)
        self.operators: list[Operator] = []
        self._solved: dict[Hashable, Coefficients] = {}  # most products of couplings differ by a factor
        self._vertices = SampledBasis(dimensions, [momentum(n) for n in range(len(level.legs))])
        self._candidates = ((trial, Sampled(x)) for trial, x in self._hermitian_candidates() if x)

    def _vertex(self, term: Term) -> Tensor:
        return at_dimension(labelled_vertex(self.rules, term, self.level.legs))

    def _hermitian_candidates(self) -> Iterator[tuple[Trial, Tensor]]:
        """Yield X and i X for each monomial, each with the vertex of it plus its conjugate."""
        model, term_of = self.rules.model, self._term_of
        if self.content != self.level.legs:
            text, term = euler_density(len(self.content))
            yield Trial(text, term), self._vertex(term)
            return
        for monomial, _, traces in monomials(model, *self.level, parity_odd=self.rules.parity_odd):
            term, odd = term_of(monomial), monomial.parity_odd
            vertex = self._vertex(term)
            if monomial.plainly_real:
                yield Trial(monomial.text(model), term, None, traces, (odd, False)), vertex
                continue
            conjugate = term_of(monomial, barred=True)
            mirrored = vertex * 0 if has_ghosts(model, self.content) else self._vertex(conjugate)
            yield Trial(monomial.text(model), term, conjugate, traces, (odd, False)), vertex + mirrored
            text = replace(monomial, imaginary=True).text(model)
            term, conjugate = times(number(1, True), term), times(number(-1, True), conjugate)
            yield Trial(text, term, conjugate, traces, (odd, True)), (vertex - mirrored).times_i()

    def _is_hermitian(self, term: Term, conjugate: Term) -> bool:
        return first_nonzero(self.rules, closed(self.rules.model, minus(term, conjugate))) is None

    def _adopt(self, trial: Trial, vertex: Sampled) -> None:
        rules, (text, term, conjugate, traces, parities) = self.rules, trial
        model, monomial = rules.model, ""
        apart = holds_its_conjugates(model, self.content)
        if conjugate and (apart or not self._is_hermitian(term, conjugate)):
            monomial = text.removeprefix("i*") if parities[1] else text
            text, term = f"plus_hc({text})", plus(term, conjugate)
        elif conjugate:  # it is Hermitian by itself
            vertex = Sampled(self._vertex(term))
        sectors = frozenset(sectors_of(rules.model, signatures(rules.model, term)))
        place = self.level, self.content, len(self.operators)
        self.operators.append(Operator(text, term, *place, traces, sectors, parities, monomial))
        self._vertices.append(vertex)

    def _grow(self) -> bool:
        """Try some more candidates, if there are any. Each one in a batch costs one more point for all."""
        batch = list(itertools.islice(self._candidates, max(2, len(self.operators) // 4)))
        for position in self._vertices.independent([vertex for _, vertex in batch]) if batch else ():
            self._adopt(*batch[position])
        return bool(batch)

    def whole(self) -> list[Operator]:
        """Return all operators of the level."""
        while self._grow():
            pass
        return self.operators

    def solve(self, vertex: Tensor) -> Coefficients:
        """Write a vertex of this level as a combination of operators."""
        found: Coefficients = {}
        for flavour, part in by_parts(vertex).items():
            if flavour == ONE:
                found |= self._solve(part)
                continue
            factor, shape = _without_common_factor(part, self.rules.model.ring())
            key = shape.ring, frozenset((structure, str(poly)) for structure, poly in shape.terms.items())
            if key not in self._solved:
                self._solved[key] = self._solve(shape)
            found |= {
                x.times(flavour): (value * factor).cancelled() for x, value in self._solved[key].items()
            }
        return found

    def _solve(self, vertex: Tensor) -> Coefficients:
        model, ring, target = self.rules.model, self.rules.model.ring(), Sampled(vertex)
        numerators = self._vertices.coefficients(target, ring)
        if numerators is None:
            for _ in tracked(itertools.count(), f"basis of {' '.join(self.level.legs)}"):
                if not self._grow():
                    legs = " ".join(self.level.legs)
                    raise CheckError(f"a vertex of {legs} is not that of any invariant operator")
                if (numerators := self._vertices.coefficients(target, ring)) is not None:
                    break
        below = ring.adopt(vertex.denominator)
        if model.gravity:  # each graviton leg of an operator brings one factor of the coupling
            below = below * ring.scalar(model.gravity.coupling) ** self.level.legs.count(model.gravity.field)
        return {
            operator: Tensor.of(ring, poly).over(below).cancelled()
            for operator, poly in zip(self.operators, numerators or (), strict=True)
            if poly
        }
