"""The new terms of one level: a complement of what the Lagrangian and the field equations span there.

A generic functional is a sum of operators times the spurion, with its slots in various orders. Its members
span as much as the vectors of operators that stand beside each order, so no flavour is written out.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.atoms import Atom
from uvpole.algebra.flavour import ONE, SPURION, FlavourPart, flavour_delta, is_coupling, parts_with
from uvpole.algebra.linear import Span, Vector, combination, simplest
from uvpole.algebra.ring import Number
from uvpole.errors import CheckError, InputError, refusal
from uvpole.theory.completion.coefficients import (
    Exchanges,
    FlavourTrace,
    NewTerm,
    SlotImage,
    SlotOrder,
    SlotPairs,
    with_mirror,
)
from uvpole.theory.model.signatures import own_derivatives
from uvpole.theory.operators.bases import Level, Operator
from uvpole.theory.operators.contractions import matchings
from uvpole.theory.operators.functionals import Coordinate, Direction, Functional, Functionals
from uvpole.theory.operators.labels import closed

OperatorSpan: TypeAlias = Span[Operator, object]
_Phases: TypeAlias = dict[bool, Operator]  # plus_hc(X) and plus_hc(i X), or one Hermitian operator


class _Chosen(NamedTuple):
    term: NewTerm
    generic: list[Functional]  # what the real and the imaginary part of its parameter multiply


def _by_products(functional: Functional) -> dict[FlavourPart, Vector[Operator]]:
    found: dict[FlavourPart, Vector[Operator]] = {}
    for (_, operator), value in functional.items():
        found.setdefault(operator.flavour, {})[operator.times(ONE)] = value
    return found


def _rank(vectors: Iterable[Vector[Operator]]) -> int:
    span: OperatorSpan = Span(simplest)
    return sum(span.add_sum({}, vector) for vector in vectors)


class Complement:
    """`given` takes in what is there already. `terms` then gives the rest."""

    def __init__(self, space: Functionals, level: Level, operators: Sequence[Operator]) -> None:
        self._space, self._level, self._operators = space, level, operators
        self._exchanges = Exchanges(space.model, level.legs)
        self._labels = space.labels[: len(self._exchanges.identity)]
        self._generic = functools.cache(self._new_generic)
        self._chosen: OperatorSpan = Span(simplest)
        self.given: OperatorSpan = Span(simplest)
        self.flavoured = bool(self._labels)

    @property
    def full(self) -> bool:
        return len(self.given.pivots) + len(self._chosen.pivots) == len(self._operators)

    def vectors(self, functional: Functional) -> list[Vector[Operator]]:
        """Return the vectors in a functional whose coefficients can have any flavour structure."""
        heads = [SPURION] * self.flavoured
        return [x for part, x in _by_products(functional).items() if [a.head for a in part.atoms] == heads]

    def is_universal(self, functional: Functional) -> bool:
        """Say whether deltas alone join the flavours, in a functional that the given vectors do not hold."""
        parts = _by_products(functional)
        plain = self.flavoured and not any(is_coupling(atom) for part in parts for atom in part.atoms)
        return plain and any(map(self.given.remainder, parts.values()))

    def _new_generic(self, operator: Operator) -> Functional:
        space = self._space
        if not self.flavoured:
            return {(0, operator): space.number(1)}
        vertex = space.rules.classical(closed(space.model, operator.term), self._level.legs)
        return space.of(space.matcher.at_level(space.matcher.without_d(vertex), self._level))

    def _permuted(self, operator: Operator, order: SlotOrder) -> Functional:
        if order == self._exchanges.identity:
            return self._generic(operator)
        spurion = Atom(SPURION, tuple(self._labels[n] for n in order))
        return self._space.member(self._generic(operator), FlavourPart((spurion,)))

    def _summed(self, operator: Operator, summands: Sequence[SlotImage], *, imaginary: bool) -> Functional:
        return combination(
            (self._permuted(operator, order), self._space.number(-sign if bar and imaginary else sign))
            for sign, order, bar in summands
        )

    def _forms(self, phases: _Phases, symmetrizer: tuple[SlotImage, ...]) -> Iterator[_Chosen]:
        """Yield the terms with one monomial, those with a complex parameter first."""
        indices = self._space.model.flavour_indices[: len(self._labels)]
        mirrored = itertools.product(self._exchanges.mirrors(), (1, -1))
        sums = [symmetrizer, *(with_mirror(symmetrizer, *each) for each in mirrored)]
        hermitian = [with_mirror(symmetrizer, mirror, 1) for mirror in self._exchanges.mirrors()]
        complex_forms = [(symmetrizer, False), *itertools.product(hermitian, (False, True))]
        for summands, imaginary in complex_forms if len(phases) > 1 else ():
            term = NewTerm(phases[False].monomial, indices, summands, True, imaginary, plus_hc=True)
            first, second = (
                self._summed(phases[x != imaginary], summands, imaginary=x) for x in (False, True)
            )
            generic = [first, self._space.plus({}, second, -1) if imaginary else second]
            yield _Chosen(self._without_conjugate(term, phases), generic)
        for summands, (imaginary, operator) in itertools.product(sums, phases.items()):
            real = tuple(x._replace(conjugated=False) for x in summands)
            apart = bool(operator.monomial)
            term = NewTerm(operator.monomial or operator.text, indices, real, False, imaginary, apart)
            yield _Chosen(term, [self._summed(operator, real, imaginary=False)])

    def _without_conjugate(self, term: NewTerm, phases: _Phases) -> NewTerm:
        """Drop plus_hc if X is a Hermitian matrix. Derivatives could hide a commutator."""
        space, (legs, derivatives) = self._space, self._level
        loose = derivatives - sum(own_derivatives(space.model, leg) for leg in legs)
        for mirror in self._exchanges.mirrors() if len(term.summands) == 1 and not loose else ():
            if all(
                not space.plus(self._generic(x), self._permuted(x, mirror), 1 if imaginary else -1)
                for imaginary, x in phases.items()
            ):
                return term._replace(plus_hc=False)
        return term

    def _adopt(self, generic: Sequence[Functional]) -> bool:
        """Take in a term, unless a part of it is there already."""
        vectors = [vector for each in generic for vector in self.vectors(each)]
        new = [self._chosen.remainder(self.given.remainder(vector)) for vector in vectors]
        if not all(generic) or not all(new) or _rank(new) < _rank(vectors):
            return False
        for vector in new:
            self._chosen.add_sum({}, vector)
        return True

    def _preference(self, operator: Operator) -> tuple[int, ...]:
        """Put first what the field equations remove last, then what has the most flavour structures."""
        structures = _rank(self.vectors(self._generic(operator)))
        return operator.traces, -structures, operator.text.count("sigma["), bool(operator.monomial)

    def terms(self, universal: dict[Direction, Functional]) -> list[NewTerm]:
        """Return the terms that fill the level."""
        monomials: dict[str, _Phases] = {}
        for x in sorted(self._operators, key=self._preference) if not self.full else ():
            monomials.setdefault(x.monomial or x.text, {})[bool(x.monomial) and x.parities[1]] = x
        chosen: list[_Chosen] = []
        for symmetrizer in self._symmetrizers():
            for phases in monomials.values():
                for form in self._forms(phases, symmetrizer) if not self.full else ():
                    chosen += [form] if not self.full and self._adopt(form.generic) else []
            if self.full:
                return self._without_traces(chosen, universal) if universal else [x.term for x in chosen]
        raise CheckError(f"the operators of {' '.join(self._level.legs)} gave no independent terms")

    def _symmetrizers(self) -> Iterator[tuple[SlotImage, ...]]:
        yield (SlotImage(1, self._exchanges.identity),)
        yield from self._exchanges.symmetrizers()

    def _with_deltas(self, generic: Functional, pairs: SlotPairs) -> Functional:
        flavours, labels = self._exchanges.flavours, self._labels
        (value,) = parts_with(flavour_delta(flavours[a].size, labels[a], labels[b]) for a, b in pairs)
        return self._reduced(self._space.member(generic, value))

    def _reduced(self, functional: Functional) -> Functional:
        return {
            (0, operator.times(part)): value
            for part, vector in _by_products(functional).items()
            for operator, value in self.given.remainder(vector).items()
        }

    def _without_traces(self, chosen: list[_Chosen], universal: dict[Direction, Functional]) -> list[NewTerm]:
        """Take out of the new parameters one product of deltas for each universal coupling."""
        flavours, terms = self._exchanges.flavours, [x.term for x in chosen]
        pairings = [
            tuple(pairs)
            for pairs in matchings(self._exchanges.identity)
            if all(flavours[a] == flavours[b] for a, b in pairs)
        ]
        members = {
            (n, bool(imaginary), pairs): self._with_deltas(generic, pairs)
            for n, form in enumerate(chosen)
            for imaginary, generic in enumerate(form.generic)
            for pairs in pairings
        }
        span: Span[Coordinate, object] = Span(simplest)
        independent = [key for key, member in members.items() if span.add_sum({}, member)]
        span = Span(simplest)
        for functional in universal.values():
            span.add_sum({}, self._reduced(functional))
        lost = [key for key in independent[::-1] if not span.add_sum({}, members[key])]
        for n in {n for n, _, _ in lost}:
            own = [key for key in lost if key[0] == n]
            sums = {
                self._traces({x: members[n, phase, x] for x in pairings}, pairs) for _, phase, pairs in own
            }
            if len(sums) > 1 or len({pairs for _, _, pairs in own}) > 1 or not (traces := sums.pop()):
                raise partly_flavoured(next(iter(universal)).name)
            _, imaginary, pairs = own[0]
            whole = len(own) > 1 or not members.get((n, not imaginary, pairs))
            if not (norm := self._exchanges.norm(pairs, traces)):
                raise partly_flavoured(next(iter(universal)).name)
            terms[n] = terms[n]._replace(
                trace=FlavourTrace(pairs, traces, norm, None if whole else imaginary)
            )
        return terms

    def _traces(
        self, members: dict[SlotPairs, Functional], pairs: SlotPairs
    ) -> tuple[tuple[int, SlotPairs], ...]:
        """Return the pairings that give one member up to a sign, or none if other sums give it too."""

        def equal(member: Functional, sign: Number) -> bool:
            return not self._space.plus(member, members[pairs], -sign)

        signs = {x: sign for x, member in members.items() for sign in (1, -1) if equal(member, sign)}
        others: Span[Coordinate, object] = Span(simplest)
        for x in members.keys() - signs.keys():
            others.add_sum({}, members[x])
        return tuple((sign, x) for x, sign in signs.items()) if others.remainder(members[pairs]) else ()


def partly_flavoured(name: str) -> InputError:
    return refusal(
        f"{name} multiplies only some of its operator's flavour structures, and could not be told apart from "
        "a parameter for all of them",
        hint="Give it one slot for each flavour index of the fields, or take its term out.",
    )
