"""Local expressions in the fields, with typed indices, and the functions that build them.

Every Lorentz index is one of a local frame, and is contracted with eta. `Covariant`, `TaylorSeries`,
`Strength` and `Curvature` stand only in what the user wrote; the background split rewrites them.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from uvpole.algebra.atoms import LEVI, permutation_sign
from uvpole.algebra.ring import Number, index, ring_of
from uvpole.algebra.structure import TRACE, chain
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.language.spinors import Shape, common_shape, line_up
from uvpole.theory.model.fields import ADJOINT, FUNDAMENTAL, GHOST_NUMBER, Field, Group
from uvpole.theory.model.representations import representations_of
from uvpole.theory.model.slots import Slot, lorentz_slot, slots_of

NOWHERE = Place(Source(""), 0, 0)


@dataclass(frozen=True, eq=False)
class Term:
    """`free` holds the open indices in their order, and `charges` the U(1) charges that are not zero."""

    free: Mapping[str, Slot]
    shape: Shape = field(default=Shape.SCALAR, kw_only=True)
    charges: Mapping[Group, fmpq] = field(default_factory=dict, kw_only=True)
    odd: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class Constant(Term):
    """A function of the parameters, eta, levi or a Dirac matrix. Its indices are those of `free`."""

    value: Tensor


@dataclass(frozen=True, eq=False)
class Invariant(Term):
    """delta, T, f, dsym or epsilon of the group of its indices, or the projector on a symmetry."""

    name: str


@dataclass(frozen=True, eq=False)
class Wave(Term):
    field: str


@dataclass(frozen=True, eq=False)
class Addition(Term):
    terms: Sequence[Term]
    curl: bool = False  # it is the exterior derivative of a vector or form without gauge charges


@dataclass(frozen=True, eq=False)
class Multiplication(Term):
    left: Term
    right: Term


@dataclass(frozen=True, eq=False)
class Renamed(Term):
    """`inner`, with its indices named as in `free`, in their order."""

    inner: Term


@dataclass(frozen=True, eq=False)
class Gradient(Term):
    """The partial derivative of `inner`, along the first index."""

    inner: Term


@dataclass(frozen=True, eq=False)
class Covariant(Term):
    """The covariant derivative of `inner`, along the first index."""

    inner: Term


@dataclass(frozen=True, eq=False)
class TaylorSeries(Term):
    """The sum over n >= 1 of coefficient(n) inner^n, for a scalar or matrix that vanishes with the fields."""

    inner: Term
    coefficient: Callable[[int], Tensor]


@dataclass(frozen=True, eq=False)
class Coefficient(Term):
    """A function of the parameters, of unknown functions and of their arguments."""

    value: Tensor


@dataclass(frozen=True, eq=False)
class Strength(Term):
    group: Group


@dataclass(frozen=True, eq=False)
class Curvature(Term):
    """R, Ricci or Riemann, told by the number of indices."""


def positional(slots: Iterable[Slot]) -> dict[str, Slot]:
    """Name indices by their position. No index of the user's has such a name."""
    return {str(n): slot for n, slot in enumerate(slots)}


def number(value: Number, imaginary: bool = False) -> Term:
    return Constant({}, Tensor.of(ring_of(), value, imaginary))


def symbol(name: str) -> Term:
    ring = ring_of(scalars=[name])
    return Constant({}, Tensor.of(ring, ring.scalar(name)))


def metric(a: str, b: str) -> Term:
    labels = index(a), index(b)
    return Constant({a: lorentz_slot(), b: lorentz_slot()}, Tensor.dot(ring_of(labels), *labels))


def group_tensor(name: str, group: Group | None = None, rank: int = 2) -> Term:
    """Return delta, T, f, dsym, or the epsilon of this `rank`, with indices named by position."""
    first = Slot.of({"delta": None, "epsilon": FUNDAMENTAL}.get(name, ADJOINT), group)
    if name == "T":
        slots = [first, Slot.of(FUNDAMENTAL, first.group, True), Slot.of(FUNDAMENTAL, first.group, False)]
    else:
        slots = [first, first.dual] if name == "delta" else [first] * (rank if name == "epsilon" else 3)
    return Invariant(positional(slots), name)


def projected(term: Term, given: Field) -> Term:
    """Give a term, whose indices are those of a field in their order, the symmetries of that field."""
    names, slots = list(term.free), slots_of(given)
    for _, kind, own in representations_of(given):
        if len(own) > 1:
            slot, outer = slots[given.rank + own[0]], [names[given.rank + n] for n in own]
            inner = {name: f"{name} summed" for name in outer}
            free = dict.fromkeys(outer, slot) | dict.fromkeys(inner.values(), slot.dual)
            summed = named(term, *(inner.get(name, name) for name in names))
            term = ordered(times(Invariant(free, kind), summed), *names)
    return term


def with_lorentz_symmetry(term: Term, given: Field) -> Term:
    """Project a term, whose indices are those of a field in their order, on that field's Lorentz symmetry."""
    names, rank = list(term.free), given.rank
    if rank < 2:
        return term
    return plus(
        *(
            times(
                number(fmpq(permutation_sign(order) if given.antisymmetric else 1, math.factorial(rank))),
                named(term, *(names[n] for n in order), *names[rank:]),
            )
            for order in itertools.permutations(range(rank))
        )
    )


def wave(given: Field) -> Term:
    shape = (Shape.ROW if given.barred else Shape.COLUMN) if given.spinor else Shape.SCALAR
    return Wave(
        positional(slots_of(given)), str(given), shape=shape, charges=dict(given.charges), odd=given.odd
    )


def broken(group: Group, place: Place, why: str, hint: str = "") -> InputError:
    """Return the refusal of a term that is not invariant."""
    if group is GHOST_NUMBER:
        return refusal("this term must hold as many ghosts as conjugate ghosts", place)
    what = f"is not gauge invariant under {group}" if group.field else f"breaks the symmetry {group}"
    return refusal(f"the term {' '.join(place.text.split())} {what}: {why}", place, hint)


def _alike(name: str, first: Slot, second: Slot, place: Place, *, contracted: bool) -> None:
    if not first.same_kind(second):
        raise refusal(f"the index {name} is mismatched: it stands as {first} and as {second}", place)
    if not first.same_side(second.dual if contracted else second):
        why = f"the index {name} must join a fundamental to a conjugate one"
        if first.group.value is None:
            first.clashes.append(refusal(why, place))
            return
        raise broken(
            first.group.value, place, why if contracted else f"the index {name} is conjugate in one term"
        )


def named(term: Term, *names: str, place: Place = NOWHERE) -> Term:
    """Give a term's indices new names, in their order. A name that stands twice is contracted."""
    if names == tuple(term.free):
        return term
    apart = [name + "'" * names[:n].count(name) for n, name in enumerate(names)]
    if any(names.count(name) > 2 for name in names):
        raise refusal("an index stands three times in a product", place)
    free = dict(zip(apart, term.free.values(), strict=True))
    result: Term = Renamed(free, term, shape=term.shape, charges=term.charges, odd=term.odd)
    for name, twin in zip(names, apart, strict=True):
        if name != twin:
            _alike(name, free[name], free[twin], place, contracted=True)
            closing = metric(name, twin) if free[name].lorentz else named(group_tensor("delta"), name, twin)
            result = times(result, closing, place=place)
    return result


def ordered(term: Term, *names: str) -> Term:
    """Put a term's indices in an order."""
    if names == tuple(term.free):
        return term
    free = {name: term.free[name] for name in names}
    return Addition(free, [term], shape=term.shape, charges=term.charges, odd=term.odd)


def derivative(kind: type[Gradient | Covariant], name: str, inner: Term, place: Place = NOWHERE) -> Term:
    free = {name + "''": lorentz_slot(), **inner.free}
    term = kind(free, inner, shape=inner.shape, charges=inner.charges, odd=inner.odd)
    return named(term, name, *inner.free, place=place)


def box(inner: Term) -> Term:
    return derivative(Covariant, "'", derivative(Covariant, "'", inner))


def trace(matrix: Term) -> Term:
    closing = Constant({}, Tensor.atom(ring_of(), chain(right=TRACE)), shape=Shape.MATRIX)
    return Multiplication(matrix.free, matrix, closing, charges=matrix.charges, odd=matrix.odd)


def scalar_of(term: Term) -> Tensor | None:
    """Return the value of a term that is only a function of the parameters."""
    return term.value if isinstance(term, Constant) and not term.free and term.shape is Shape.SCALAR else None


def _pair(left: Term, right: Term, place: Place) -> Term:
    for name in left.free.keys() & right.free.keys():
        _alike(name, left.free[name], right.free[name], place, contracted=True)
    both = itertools.chain(left.free.items(), right.free.items())
    free = {name: slot for name, slot in both if (name in left.free) != (name in right.free)}
    sums = {group: left.charges.get(group, 0) + q for group, q in right.charges.items()}
    charges = {group: q for group, q in {**left.charges, **sums}.items() if q}
    shape = line_up([left.shape, right.shape], place)[2]
    return Multiplication(free, left, right, shape=shape, charges=charges, odd=left.odd != right.odd)


def times(*factors: Term, place: Place = NOWHERE) -> Term:
    """Multiply, contracting the indices that stand twice. Functions of the parameters go first."""
    names = [name for factor in factors for name in factor.free]
    for name in names:
        if names.count(name) > 2:
            raise refusal(f"{name} stands three times or more in a product", place)
    closed, line, _ = line_up([factor.shape for factor in factors], place)
    order = [n for group in [*closed, line] for n in group]
    scale = Tensor.of(ring_of(), permutation_sign([n for n in order if factors[n].odd]))
    chains = []
    for group in filter(None, [*closed, line]):
        value = scalar_of(factors[group[0]])
        if value is None:
            chains.append(functools.reduce(lambda a, b: _pair(a, b, place), (factors[n] for n in group)))
        else:
            scale = (value * scale).cancelled()
    rest = functools.reduce(lambda a, b: _pair(a, b, place), chains) if chains else None
    if rest and scale.polynomial() == scale.ring.one == scale.denominator:
        return rest
    return _pair(Constant({}, scale), rest, place) if rest else Constant({}, scale)


def plus(*terms: Term, places: Sequence[Place] = ()) -> Term:
    """Add terms, which must transform alike."""
    first, *others = terms
    places = places or [NOWHERE] * len(terms)
    for term, place in zip(others, places[1:], strict=True):
        if term.free.keys() != first.free.keys():
            lists = (", ".join(each.free) or "none" for each in (first, term))
            raise refusal(f"the terms have different uncontracted indices: {' against '.join(lists)}", place)
        for name, slot in term.free.items():
            _alike(name, first.free[name], slot, place, contracted=False)
        for group in {**first.charges, **term.charges}:
            if first.charges.get(group) != term.charges.get(group):
                raise broken(
                    group, place if group in term.charges else places[0], "its charge differs from its sum's"
                )
    values = [value for value in map(scalar_of, terms) if value is not None]
    if len(values) == len(terms):
        return Constant({}, sum(values[1:], values[0]).cancelled())
    shape = common_shape({term.shape for term in terms}, places[-1])
    return Addition(first.free, terms, shape=shape, charges=first.charges, odd=first.odd) if others else first


def minus(first: Term, second: Term) -> Term:
    return plus(first, times(number(-1), second))


def parts(term: Term) -> Sequence[Term]:
    """Return the terms that a term is made of."""
    match term:
        case Addition():
            return term.terms
        case Multiplication():
            return term.left, term.right
        case Renamed() | Gradient() | Covariant() | TaylorSeries():
            return (term.inner,)
    return ()


def odd_in_levi(term: Term) -> bool:
    """Say whether some monomial of a term holds levi an odd number of times."""

    @functools.cache
    def parities(term: Term) -> frozenset[int]:
        match term:
            case Constant():
                levis = ([x for x in each.atoms if x.head.name == LEVI.name] for each in term.value.terms)
                return frozenset(len(each) % 2 for each in levis)
            case TaylorSeries():
                return parities(term.inner) | {0}
            case Multiplication():
                return frozenset(a ^ b for a in parities(term.left) for b in parities(term.right))
        return frozenset[int]().union(*map(parities, parts(term))) if parts(term) else frozenset([0])

    return 1 in parities(term)
