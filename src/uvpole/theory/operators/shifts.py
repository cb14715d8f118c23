"""Field redefinitions X, and what they do to an action S to first order:

    S(phi + X) = S(phi) + X S' + ...,    X S' = the integral of X delta S/delta phi, summed over the fields.

A `Shift` is one X of a basis. `Variation` finds X S' by the product rule.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.color import reduced_color
from uvpole.algebra.components import vanishes
from uvpole.algebra.flavour import ONE, FlavourPart
from uvpole.algebra.ring import Number, index
from uvpole.algebra.substitution import at_dimension, substituted
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model import terms
from uvpole.theory.model.conjugation import turned
from uvpole.theory.model.fields import Field, Legs, Model, Role, quantum
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.signatures import Signature, connections, own_derivatives, sectors_of, signatures
from uvpole.theory.model.terms import Term, named, ordered, plus
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.operators.bases import Coefficients, Level, content_of
from uvpole.theory.operators.enumeration import monomials
from uvpole.theory.operators.intertwiners import Intertwiner, conjugated, intertwiner
from uvpole.theory.operators.labels import flavour_names
from uvpole.theory.operators.matching import Matcher
from uvpole.theory.operators.monomials import (
    GAMMA5,
    Factors,
    FieldFactor,
    Monomial,
    TensorFactor,
    any_flavours,
)
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.polarizations import polarization, with_indices
from uvpole.theory.rules.waves import momentum


@dataclass(frozen=True)
class Change:
    """A field gains a multiple of a monomial with these indices, and its conjugate gains the conjugate.

    A spinor gains it as a column, which for a barred one is the charge conjugate.
    """

    field: str
    monomial: Monomial
    indices: tuple[str, ...] = ()
    weight: Number = 1
    flavour: FlavourPart = ONE  # the value of the monomial's spurion, or else one more factor


Shift = tuple[Change, ...]


def with_value(shift: Shift, flavour: FlavourPart) -> Shift:
    """Return a member of a shift's family, or with `ONE` the generic shift."""
    return shift if flavour == shift[0].flavour else tuple(replace(x, flavour=flavour) for x in shift)


class _ProductRule:
    """Varies flat terms, when each field in `gains` gains a term whose indices go by position."""

    def __init__(self, gains: Mapping[str, Term], fields_in: Callable[[Term], frozenset[str]]) -> None:
        self._gains, self._fields_in = gains, fields_in
        self._known: dict[Term, Term] = {}

    def applies(self, term: Term) -> bool:
        return not self._fields_in(term).isdisjoint(self._gains)

    def __call__(self, term: Term) -> Term:
        """Return the change of a term to which the rule applies."""
        if term not in self._known:
            self._known[term] = self._changed(term)
        return self._known[term]

    def _changed(self, term: Term) -> Term:
        match term:
            case terms.Wave():
                gain = self._gains[term.field]
                return named(gain if gain.shape is term.shape else turned(gain), *term.free)
            case terms.Renamed() | terms.Gradient():
                return replace(term, inner=self(term.inner))
            case terms.Multiplication():
                found: list[Term] = [replace(term, left=self(term.left))] if self.applies(term.left) else []
                found += [replace(term, right=self(term.right))] if self.applies(term.right) else []
            case _:
                found = [self(part) for part in terms.parts(term) if self.applies(part)]
        if len(found) == 1 and tuple(found[0].free) == tuple(term.free):
            return found[0]
        return terms.Addition(term.free, found, shape=term.shape, charges=term.charges, odd=term.odd)


def _varied_signatures(
    model: Model, action: Iterable[Signature], name: str, gain: Term
) -> Iterator[Signature]:
    field, own = model.fields[name], own_derivatives(model, name)
    for signature, added in itertools.product(action, signatures(model, gain)):
        factors, derivatives, order = signature
        for n in (n for n, factor in enumerate(factors) if factor.field == name):
            yield Signature(factors[:n] + factors[n + 1 :], derivatives + own, order).times(added)
        if (
            own
            and name in connections(model, signature.legs)
            and (field.is_metric or derivatives or name in signature.legs)
        ):
            yield Signature(factors, max(derivatives - (field.rank == 1), 0), order).times(added)


class Variation:
    """The changes X S' of one covariant action S."""

    def __init__(self, matcher: Matcher, action: Term) -> None:
        self._matcher, self._action, self._model = matcher, action, matcher.rules.model
        self._signatures = signatures(self._model, action, matcher.max_fields + 1)
        self._lowest_order = functools.cache(self._new_lowest_order)
        self._fields_in = functools.cache(self._new_fields_in)

    def _new_lowest_order(self, term: Term) -> int:
        if isinstance(term, terms.Constant):
            return min(by_order(self._model, term.value), default=0)
        orders = list(map(self._lowest_order, terms.parts(term)))
        return sum(orders) if isinstance(term, terms.Multiplication) else min(orders, default=0)

    def _new_fields_in(self, top_order: int, term: Term) -> frozenset[str]:
        """Return the fields of a flat term, without those of its parts that lie beyond an order."""
        if self._lowest_order(term) > top_order:
            return frozenset()
        own = [term.field] if isinstance(term, terms.Wave) else []
        return frozenset(own).union(*[self._fields_in(top_order, part) for part in terms.parts(term)])

    def _gains(self, shift: Shift) -> dict[str, Term]:
        """Return what each field gains, with indices by position."""
        gains: dict[str, list[Term]] = {}
        for change, barred in itertools.product(shift, (False, True)):
            field = self._model.fields[change.field]
            term = terms.times(terms.number(change.weight), self._matcher.term_of(change.monomial, barred))
            # Each gain takes its field's own shape, so that those of one field can be added.
            term = turned(term) if field.barred or (barred and field.majorana) else term
            term = terms.projected(ordered(term, *change.indices), field.partner if barred else field)
            term = terms.with_lorentz_symmetry(named(term, *terms.positional(term.free.values())), field)
            gain = terms.times(terms.number(2), term) if field.is_metric else term
            gains.setdefault(str(field.partner if barred else field), []).append(gain)
        return {name: plus(*parts) for name, parts in gains.items()}

    def _density(self, gains: Mapping[str, Term], top_order: int, count: int) -> Term | None:
        """Return X S' as a flat term, for vertices of `count` legs. None stands for zero."""
        expansion, flat = self._matcher.rules.expansion(count), {}
        for name, gain in gains.items():
            term = expansion.background.flat(gain)
            for slot in expansion.background.coordinate_indices(name, term):
                term = expansion.background.in_coordinates(term, slot)
            # A background field is shifted through its fluctuation, which transforms covariantly.
            flat[quantum(name) if name in self._model.backgrounds else name] = term
        rule = _ProductRule(flat, functools.partial(self._fields_in, top_order))
        whole = expansion.whole.density(self._action)
        return rule(whole) if rule.applies(whole) else None

    def at_level(self, shift: Shift, level: Level) -> Coefficients:
        """Return only the level with which X S' begins, for a generic shift."""
        matcher, term = self._matcher, self._density(self._gains(shift), 0, len(level.legs))
        if term is None:
            return {}
        return matcher.at_level(
            matcher.without_d(reduced_color(matcher.rules.evaluate(term, level.legs))), level
        )

    def under(self, shift: Shift, top_order: int) -> Coefficients:
        """Return X S' for a generic shift, up to an order in the inverse cutoff."""
        model, matcher, gains = self._model, self._matcher, self._gains(shift)
        found = (x for name in gains for x in _varied_signatures(model, self._signatures, name, gains[name]))
        sectors = sectors_of(model, (each for each in found if each.order <= top_order))
        density = functools.cache(functools.partial(self._density, gains, top_order))

        def vertex(legs: Legs) -> Tensor | None:
            term = density(len(legs))
            return matcher.without_d(reduced_color(matcher.rules.evaluate(term, legs))) if term else None

        return matcher.match(vertex, sectors, top_order)


def _kind(field: Field) -> tuple[object, ...]:
    return field.rank, field.antisymmetric, field.spinor, field.odd, dict(field.charges)


def _mixing(first: Field, second: Field) -> tuple[FieldFactor, FieldFactor, Intertwiner] | None:
    """Return two fields with indices and the tensors between them, if one can be added to the other."""
    if _kind(first) != _kind(second) or not (found := intertwiner(first, second)):
        return None
    if {first.chirality, second.turned_chirality if second.barred else second.chirality} == {"PL", "PR"}:
        return None
    lorentz = LORENTZ_NAMES[: first.rank]
    return (
        FieldFactor(first, first.name, (*lorentz, *found.first)),
        FieldFactor(second, second.name, (*lorentz, *found.second), turned=second.spinor and second.barred),
        found,
    )


def _with_flavours(factor: FieldFactor, field: Field, names: tuple[str, ...]) -> FieldFactor:
    lorentz, groups = factor.indices[: field.rank], factor.indices[field.rank :]
    return factor._replace(field=field, indices=lorentz + field.all_indices(groups, names))


def _linear(tensors: Factors, factor: FieldFactor, imaginary: bool, five: bool) -> Monomial:
    """Return i^imaginary gamma5^five times some tensors and a field."""
    if not factor.field.spinor:
        return Monomial((*tensors, factor), (), imaginary)
    return Monomial(tensors, ((TensorFactor(GAMMA5), factor) if five else (factor,),), imaginary)


class Rescaling(NamedTuple):
    """The entry i^imaginary gamma5^five of sqrt(Z), with its conjugate across the diagonal."""

    first: Field
    second: Field
    imaginary: bool
    five: bool
    shift: Shift
    mirror: int = 0  # on the diagonal, the sign with which the transposed flavours join the entry


def _entries(rules: Rules) -> Iterator[tuple[bool, Rescaling]]:
    """Yield a real basis of the matrices that act on the matter fields, each with whether it is Hermitian."""
    for first, given in itertools.combinations_with_replacement(rules.model.quantum_matter, 2):
        conjugates = not first.real and (rules.fermion_step or not first.spinor)
        for second in dict.fromkeys([given, given.partner] if conjugates else [given]):
            if not (found := _mixing(first.without_flavours, second.without_flavours)):
                continue
            own, other, (_, _, tensors, antisymmetric) = found
            if first.name == second.name and antisymmetric and not first.spinor and not first.flavours:
                continue  # an antisymmetric entry, which its own conjugate would cancel
            generators = sum(tensor.name == "T" for tensor in tensors)  # of SO(n), which are imaginary
            rows, columns = flavour_names(rules.model, [str(first), str(second)])
            own, other = _with_flavours(own, first, rows), _with_flavours(other, second, columns)
            generic, real = any_flavours(rows + columns), first.real and second.real
            axial = rules.parity_odd and first.spinor and not first.chirality and not second.chirality
            for imaginary, five in itertools.product((False, True), {False, axial}):
                if real and (imaginary + five + generators) % 2:
                    continue  # of i and gamma5, only the product keeps a Majorana field so
                # A change is made together with its conjugate, which for real fields is itself.
                weight = fmpq(1, 1 + real)
                gain = _linear((*tensors, *generic), other, imaginary, five)
                there = Change(str(first), gain, own.indices, weight)
                # Between a field and its conjugate, epsilon and gamma5 are each antisymmetric.
                mirror = (-1) ** (imaginary if first == second else five + antisymmetric)
                if first.name == second.name and not rows:
                    yield mirror > 0, Rescaling(first, second, imaginary, five, (there,))
                    continue
                for hermitian in (True, False):
                    sign = -1 if imaginary == hermitian else 1
                    back = Change(
                        str(second),
                        _linear((*conjugated(tensors), *generic), own, imaginary, five),
                        other.indices,
                        weight * sign,
                    )
                    yield hermitian, Rescaling(first, second, imaginary, five, (there, back), mirror)


def rescalings(rules: Rules) -> Iterator[Rescaling]:
    """Yield a real basis of the Hermitian matrices that act on the matter fields."""
    return (entry for hermitian, entry in _entries(rules) if hermitian)


def rotations(rules: Rules) -> Iterator[Shift]:
    """Yield the anti-Hermitian partners of `rescalings`, which leave canonical kinetic terms alone."""
    return (entry.shift for hermitian, entry in _entries(rules) if not hermitian)


def _etas(field: Field) -> Factors:
    return tuple(TensorFactor("eta", LORENTZ_NAMES[n : n + 2]) for n in range(0, field.rank, 2))


def constant_shifts(model: Model) -> list[Shift]:
    """Return a real basis of the constants that the fields can gain without breaking a symmetry."""
    singlets = (
        x for x in model.quantum_matter if not (x.odd or x.charges or x.without_flavours.representations)
    )
    return [
        (
            Change(
                x.name,
                Monomial(_etas(x) + any_flavours(names), (), imaginary),
                LORENTZ_NAMES[: x.rank] + names,
            ),
        )
        for x in singlets
        if x.rank % 2 == 0 and not x.antisymmetric
        for names in flavour_names(model, [x.name])
        for imaginary in (False, True)[: 2 - x.real]
    ]


def metric_rescalings(model: Model) -> list[Shift]:
    """Return the constant rescaling of a metric that has a field equation."""
    gravity = model.gravity
    eta = TensorFactor("eta", ("x", "y"))
    return [(Change(gravity.field, Monomial((eta,)), eta.indices),)] if gravity and gravity.quantum else []


def _traced(vertex: Tensor, leg: int) -> Tensor:
    """Put eta for the polarization of a graviton."""
    labels = [index("x"), index("y")]
    ring = vertex.ring.extended(labels)
    return with_indices(vertex.to(ring), polarization(leg), labels) * Tensor.dot(ring, *labels)


def _fixes_gauge(vertex: Tensor) -> bool:
    """Say whether a vertex of two vectors has both a transverse and a longitudinal part."""
    crossed = vertex.ring.dot_at[polarization(0)][polarization(1)]
    divergence = substituted(vertex, {polarization(0): {momentum(0): 1}}, vertex.ring)
    transverse = any(poly.derivative(crossed) for poly in vertex.terms.values())
    return transverse and not vanishes(divergence, [momentum(0), momentum(1)])


def kinetic_orders(rules: Rules, name: str) -> Iterator[tuple[Field, int]]:
    """Yield the fields whose equation holds this one linearly, with the derivatives on it there."""
    model = rules.model
    for other, field in model.fields.items():
        if not model.sources.isdisjoint((name, other)):
            continue  # a background has no equation, and the others' are not solved for it
        if field.role is Role.MATTER or (field.role is Role.BACKGROUND and quantum(other) in model.fields):
            legs, momenta = tuple(sorted((name, other))), [momentum(0), momentum(1)]
            degrees = sorted(rules.kinetic(legs).graded(momenta))
            # The divergence of a massive vector's equation has only the mass term, unless a gauge is fixed.
            lower = degrees[:1] if field.is_vector else []
            if lower and len(degrees) > 1 and name == str(field.partner):
                lower *= not _fixes_gauge(rules.kinetic(legs).graded(momenta)[degrees[-1]])
            if field.is_metric and len(degrees) > 1:  # and the trace of the metric's lacks a conformal term
                trace = at_dimension(_traced(rules.kinetic(legs), legs.index(other)))
                parts = trace.graded(momenta).items()
                lower = sorted(n for n, part in parts if not vanishes(part, momenta))[-1:]
            for degree in {*degrees[-1:], *lower}:
                yield field, degree


def _constraint_orders(rules: Rules, name: str) -> Iterator[tuple[Field, int]]:
    """Yield more such pairs, for the constraints that the equations of higher spins imply.

    J phi = X S' needs X = J times the propagator, so X can have as many more derivatives as that has. A
    massive spin 2 has two: its trace vanishes by the double divergence of its equation.
    """
    fields = rules.model.fields
    for ends, power in rules.falloff.items() if any(x.higher_spin for x in rules.model.matter) else ():
        pair = [fields[end] for end in ends]
        if name in ends and any(x.higher_spin for x in pair) and all(x.role is Role.MATTER for x in pair):
            top = max((n for end in ends for _, n in kinetic_orders(rules, end)), default=0)
            yield from ((pair[ends[0] == name], degree) for degree in reversed(range(-power, top)))


def through_mass_term(rules: Rules, shift: Shift, degree: int) -> bool:
    """Say whether terms of this degree lie below the kinetic term of a shifted field without constraints."""
    field = rules.model.fields[name := shift[0].field]
    return (field.is_metric or not field.rank) and any(n > degree for _, n in kinetic_orders(rules, name))


def shifts_for(rules: Rules, level: Level, *, constraints: bool = True) -> Iterator[tuple[Level, Shift]]:
    """Yield the shifts that change a level's operators, each with the fields and derivatives it adds."""
    model, content = rules.model, content_of(rules.model, level)
    for legs in dict.fromkeys([content, model.conjugate(content)]):
        for n, name in enumerate(legs):
            rest = legs[:n] + legs[n + 1 :]
            orders = itertools.chain(
                kinetic_orders(rules, name), _constraint_orders(rules, name) if constraints else ()
            )
            for field, degree in dict.fromkeys(orders) if name not in rest[:n] else ():
                # Of the constants, `constant_shifts` lacks only those of the metric, and levi.
                if field.barred or not (rest or field.is_metric or field.antisymmetric):
                    continue
                # Through a mixed mass, X S' would begin with more derivatives than this level has.
                if not field.rank and any(n > degree for _, n in kinetic_orders(rules, str(field))):
                    continue
                added = Level(rest, level.derivatives - degree)
                for monomial, indices, _ in monomials(
                    model, *added, parity_odd=rules.parity_odd, facing=field
                ):
                    yield added, (Change(str(field), monomial, indices),)
                    if not (field.real and monomial.plainly_real):
                        yield added, (Change(str(field), replace(monomial, imaginary=True), indices),)
