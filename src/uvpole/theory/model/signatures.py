"""What power counting needs to know of a term: its fields, derivatives and order, monomial by monomial."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS, MAX_SIGNATURES
from uvpole.theory.model import terms
from uvpole.theory.model.arguments import bare_fields
from uvpole.theory.model.fields import Legs, Model, Role
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.series import holds_series
from uvpole.theory.model.terms import Term


class Factor(NamedTuple):
    """A field, or the curvature of a background field. `derivatives` act on it alone."""

    field: str
    derivatives: int = 0
    curl: bool = False
    function: bool = False  # it stands for any power of the field, in an unknown function


class Signature(NamedTuple):
    """`derivatives` counts all but those inside curvatures."""

    factors: tuple[Factor, ...] = ()
    derivatives: int = 0
    order: int = 0

    @property
    def legs(self) -> Legs:
        return tuple(factor.field for factor in self.factors)

    def times(self, other: "Signature") -> "Signature":
        factors = tuple(sorted(self.factors + other.factors))
        return Signature(factors, self.derivatives + other.derivatives, self.order + other.order)


def signatures(
    model: Model, term: Term, most: float = math.inf, *, powers: float = math.inf
) -> frozenset[Signature]:
    """Return the signatures of the monomials of a covariant term.

    If it holds a series, they are complete up to `most` fields, or for the first `powers` of each series.
    A series to which neither these nor the cutoff set an end is refused.
    """
    if most < math.inf and not holds_series(term):
        most = math.inf
    known: dict[Term, frozenset[Signature]] = {}

    def of(term: Term) -> frozenset[Signature]:
        if term not in known:
            kept = set()
            for each in found(term):
                if each.order <= model.top_order and len(each.factors) <= most:
                    kept.add(each)
                if len(kept) > MAX_SIGNATURES:
                    raise refusal(
                        f"multiplied out, a term is past the limit of {MAX_SIGNATURES:,} kinds of monomial "
                        f"({model.text.name})"
                    )
            known[term] = frozenset(kept)
        return known[term]

    def of_series(series: terms.TaylorSeries) -> Iterator[Signature]:
        inner, power, count = of(series.inner), {Signature()}, 0
        if min(most, powers) == math.inf and not all(each.order for each in inner):
            raise refusal(
                "a function of the fields is a series with no end, whose operators have any number of fields",
                hint="Choose an end with --max-fields, or divide the function's argument by a cutoff.",
            )
        for n in itertools.count(1):
            products = itertools.starmap(Signature.times, itertools.product(power, inner))
            power = {x for x in products if x.order <= model.top_order and len(x.factors) <= most}
            if not power or count >= powers or n > 2 * powers + 1:
                return
            if series.coefficient(n):
                count += 1
                yield from power

    def found(term: Term) -> Iterable[Signature]:
        match term:
            case terms.TaylorSeries():
                return of_series(term)
            case terms.Constant():
                return [Signature(order=order) for order in by_order(model, term.value)]
            case terms.Coefficient() if model.unknown:
                own = [Signature((Factor(x, function=True),)) for x in model.unknown.fields_of(term.value)]
                return [
                    x._replace(order=n) for x in own or [Signature()] for n in by_order(model, term.value)
                ]
            case terms.Invariant():
                return [Signature()]
            case terms.Wave():
                return [Signature((Factor(term.field),))]
            case terms.Strength():
                return [Signature((Factor(term.group.field),))]
            case terms.Curvature() if model.gravity:
                return [Signature((Factor(model.gravity.field),))]
            case terms.Multiplication():
                return itertools.starmap(Signature.times, itertools.product(of(term.left), of(term.right)))
            case terms.Covariant():
                return [_differentiated(each) for each in of(term.inner) if each.factors]
            case terms.Addition(curl=True):
                return [
                    each._replace(factors=(each.factors[0]._replace(curl=True),))
                    for each in of(term.terms[0])
                ]
        return [each for part in terms.parts(term) for each in of(part)]

    return of(term)


def _differentiated(signature: Signature) -> Signature:
    factors = signature.factors
    if len(factors) == 1 and not factors[0].function:
        factors = (factors[0]._replace(derivatives=factors[0].derivatives + 1),)
    return Signature(factors, signature.derivatives + 1, signature.order)


def own_derivatives(model: Model, name: str) -> int:
    """Return the derivatives inside a field's curvature: one for a gauge field, and two for the metric."""
    field = model.fields[name]
    return field.rank if field.role is Role.BACKGROUND else 0


def stuck(model: Model, factor: Factor) -> int:
    """Return how many of a factor's derivatives can never turn into a connection or a curvature."""
    field = model.fields[factor.field]
    if field.gauged:
        return 0
    if model.gravity:
        return min(factor.derivatives, 1) if not field.rank and not field.spinor else 0
    return factor.derivatives


def connections(model: Model, legs: Iterable[str]) -> list[str]:
    """Return the background fields that stand in the covariant derivatives of some fields."""
    names = {group.field for leg in legs for group in model.fields[leg].gauged}
    return sorted(names | ({model.gravity.field} if model.gravity else set()))


def with_curvatures(legs: Legs, backgrounds: Iterable[str], most: int) -> Iterator[Legs]:
    """Yield some legs with up to `most` more: each commutator of two derivatives may bring a curvature."""
    names = list(backgrounds)
    for count in range(most + 1 if names else 1):
        for extra in itertools.combinations_with_replacement(names, count):
            yield tuple(sorted(legs + extra))


def with_arguments(
    model: Model, legs: Legs, backgrounds: Iterable[str], derivatives: int, most: float = math.inf
) -> Iterator[Legs]:
    """Yield some legs with the curvatures and the differentiated arguments that some derivatives can make."""
    room = int(min(derivatives, most - len(legs)))
    for count in range(room + 1):
        for extra in itertools.combinations_with_replacement(model.arguments, count):
            found = with_curvatures(legs + extra, backgrounds, min((derivatives - count) // 2, room - count))
            yield from (each for each in found if next(bare_fields(model, each), None) is not None)


def sectors_of(model: Model, monomials: Iterable[Signature]) -> set[Legs]:
    """Return the field contents of the operators into which some monomials can be rewritten."""
    found: set[Legs] = set()
    for signature in monomials:
        if model.unknown:  # beside a function, any derivative can be moved to its arguments
            legs = tuple(leg for leg in signature.legs if leg not in model.arguments)
            backgrounds = connections(model, legs + model.arguments)
            found.update(with_arguments(model, legs, backgrounds, signature.derivatives))
            continue
        loose = signature.derivatives - sum(stuck(model, factor) for factor in signature.factors)
        found.update(with_curvatures(signature.legs, connections(model, signature.legs), loose // 2))
    return found


def first_sectors(model: Model, term: Term, most: float = math.inf, *, powers: int = 1) -> set[Legs]:
    """Return the field contents at which a term is tested for a symmetry: all of them, if it is a polynomial.

    A series is tested up to `most` fields or, if that is not given, up to four and at its first `powers`.
    """
    if model.unknown:  # a total derivative of curvatures shows beside an argument
        found = sectors_of(model, signatures(model, term, most))
        curved = [legs for legs in found if legs and set(legs) <= set(model.backgrounds)]
        return found | {tuple(sorted((*legs, name))) for legs in curved for name in model.arguments}
    if most < math.inf or not holds_series(term):
        return sectors_of(model, signatures(model, term, most))
    return sectors_of(model, signatures(model, term, 4) | signatures(model, term, MAX_LEGS, powers=powers))
