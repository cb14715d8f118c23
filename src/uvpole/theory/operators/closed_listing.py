"""Functionals whose coefficients are functions, written in the user's operators and then in any others."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.linear import Span, Vector, added
from uvpole.algebra.substitution import reciprocal
from uvpole.errors import Place
from uvpole.language.parser import parse
from uvpole.theory.model.terms import Coefficient, minus, number, plus, times
from uvpole.theory.operators.bases import Coefficients
from uvpole.theory.operators.closed_functionals import ClosedFunctionals, Layer
from uvpole.theory.operators.functionals import Coordinate, Functional
from uvpole.theory.operators.listing import Catalogue
from uvpole.theory.operators.preferred import Preferred, hermitian_forms, one_line
from uvpole.theory.operators.redundancy import Reduction, unchanged
from uvpole.theory.operators.rows import Counterterm, Rows
from uvpole.theory.rules.hermiticity import first_nonzero, plainly_real


class ClosedListing:
    """Writes functionals up to what `reduce` removes."""

    def __init__(self, space: ClosedFunctionals, reduce: Reduction = unchanged) -> None:
        self._space, self._reduce, self._names = space, reduce, Catalogue(space).names

    def _operators(self) -> Iterator[Preferred]:
        """One that is Hermitian only up to a total derivative is not so beside a function."""
        space, rules = self._space, self._space.rules
        field = Coefficient({}, space.unknown.coordinate(space.unknown.fields[0]))
        for name, source in space.model.operators.items():
            node, text = parse(source).body, one_line(Place(source, 0, len(source.text)))
            for each in hermitian_forms(space.matcher, name, text, node):
                own, other = (rules.elaborator.operator(node, barred) for barred in (False, True))
                alone = each.text == text and not each.is_complex and not plainly_real(rules, node)
                if alone and first_nonzero(rules, times(field, minus(own, other))) is not None:
                    yield replace(
                        each, text=f"plus_hc({text})/2", term=times(number(fmpq(1, 2)), plus(own, other))
                    )
                else:
                    yield each

    @functools.cached_property
    def _preferred(self) -> dict[Preferred, Coefficients]:
        """A product of curvatures that is a total derivative is known by its product with a field."""
        matcher, found = self._space.matcher, {}
        field = self._space.unknown.coordinate(self._space.unknown.fields[0])
        for each in self._operators():
            beside = (
                matcher.of_term(times(Coefficient({}, field), each.term))
                if self._space.model.backgrounds
                else {}
            )
            hidden = {
                x: (value * reciprocal(field)).cancelled() for x, value in beside.items() if x.number < 0
            }
            found[each] = matcher.of_term(each.term) | hidden
        return found

    @functools.cached_property
    def _spans(self) -> dict[Layer, Span[Coordinate, tuple[int, Preferred]]]:
        """The user's operators, each in the layer with which it begins."""
        space, spans = self._space, dict[Layer, Span[Coordinate, tuple[int, Preferred]]]()
        for each, coefficients in self._preferred.items():
            for order in space.orders:
                if reduced := self._reduce(space.of(coefficients, order)):
                    layer = min(map(space.layer, reduced))
                    spans.setdefault(layer, Span(space.leading)).add(
                        (order, each), space.part(reduced, layer)
                    )
        return spans

    def _split(self, functional: Functional) -> tuple[Vector[tuple[int, Preferred]], Functional]:
        """Return the user's operators in a functional, and what they leave."""
        space, named, rest = self._space, Vector[tuple[int, Preferred]](), self._reduce(functional)
        for layer in sorted(self._spans) if rest else ():
            if found := self._spans[layer].split(space.part(rest, layer))[0]:
                named = added(named, found, space.number(1))
                rest = self._reduce(space.plus(rest, self._whole(found), -1))
        return named, rest

    def _whole(self, named: Vector[tuple[int, Preferred]]) -> Functional:
        space = self._space
        return space.of(
            space.matcher.of_term(space.term((n, x.term, value) for (n, x), value in named.items()))
        )

    def listed(self, functional: Functional) -> Functional:
        """Return the sum of the operators that `written` lists for a functional."""
        named, rest = self._split(functional)
        return self._space.plus(rest, self._whole(named)) if named else rest

    def written(self, poles: Mapping[int, Functional], max_fields: int | None) -> list[Counterterm]:
        space, rows = self._space, Rows(self._space, self._preferred)
        for pole, functional in poles.items():
            named, others = self._split(functional)
            for (order, each), value in named.items():
                fields = min((len(x.content) for x in self._preferred[each]), default=0)
                if max_fields is None or fields <= max_fields:
                    rows.add_preferred(each, pole, value * space.inverse_cutoff(order))
            for order, x in sorted(
                others, key=lambda key: (len(key[1].content), key[1].level, key[1].number)
            ):
                if max_fields is None or len(x.content) <= max_fields:
                    rows.add_operator(x, pole, others[order, x] * space.inverse_cutoff(order))
        return list(rows.counterterms(self._names))
