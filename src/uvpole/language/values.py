"""Values of the integrand language: sums of fractions whose factors stay apart as long as they can."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from uvpole.algebra.linear import inverse
from uvpole.algebra.ring import Ring
from uvpole.algebra.structure import is_chain
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import NO_INDICES, Tensor, product, total
from uvpole.errors import Place, refusal
from uvpole.language.spinors import Shape, common_shape, line_up
from uvpole.loops.integrand import Denominator, Integrand


@dataclass(frozen=True, slots=True)
class Value:
    """A sum of fractions with the open indices `free`. The factors still have to contract `bound`."""

    terms: tuple[Integrand, ...]
    free: frozenset[str] = NO_INDICES
    bound: frozenset[str] = NO_INDICES
    shape: Shape = Shape.SCALAR

    @staticmethod
    def of(tensor: Tensor, shape: Shape = Shape.SCALAR) -> "Value":
        return Value((Integrand((tensor,)),), tensor.indices, NO_INDICES, shape)

    def single(self) -> Tensor | None:
        """Return the tensor that this value is, if it is just one."""
        term, *others = self.terms
        return None if others or term.denominators or len(term.factors) != 1 else term.factors[0]


def _spelling(denominator: Denominator) -> str:
    return repr(denominator.value)


def merged(ring: Ring, terms: Iterable[Integrand]) -> tuple[Integrand, ...]:
    """Multiply out the numerators, and add those that have the same denominators."""
    spellings: dict[int, str] = {}
    groups: dict[frozenset[tuple[str, int]], tuple[tuple[Denominator, ...], list[Tensor]]] = {}
    for term in list(terms):
        powers: dict[str, int] = {}
        for line in term.denominators:
            key = spellings.get(id(line.value)) or spellings.setdefault(id(line.value), _spelling(line))
            powers[key] = powers.get(key, 0) + line.power
        groups.setdefault(frozenset(powers.items()), (term.denominators, []))[1].append(
            product(ring, term.factors)
        )
    return tuple(Integrand((total(numerators).cancelled(),), lines) for lines, numerators in groups.values())


def expanded(ring: Ring, value: Value) -> Value:
    if len(value.terms) == 1 and len(value.terms[0].factors) == 1:
        return value
    return Value(merged(ring, value.terms), value.free, NO_INDICES, value.shape)


def added(values: Sequence[Value], places: Sequence[Place], place: Place) -> Value:
    """Collect the terms of a sum, without multiplying any out."""
    first = values[0]
    nonzero = [n for n, value in enumerate(values) if value.free or value.single() is None or value.single()]
    for n in nonzero:
        first = values[nonzero[0]]
        if values[n].free != first.free:
            lists = (
                ", ".join(sorted(label[1:] for label in value.free)) or "none" for value in (first, values[n])
            )
            raise refusal(f"the terms have different free indices: {' against '.join(lists)}", places[n])
    shape = common_shape({values[n].shape for n in nonzero} or {Shape.SCALAR}, place)
    terms = tuple(term for value in values for term in value.terms)
    return Value(terms, first.free, frozenset().union(*(value.bound for value in values)), shape)


def _in_order(ring: Ring, values: Sequence[Value], shape: Shape) -> Value:
    """Multiply values whose chains are lined up."""
    taken = NO_INDICES.union(*(value.free for value in values))
    free, bound = NO_INDICES, NO_INDICES
    result: tuple[Integrand, ...] = (Integrand(()),)
    for given in values:
        value = expanded(ring, given) if given.bound & (taken | bound) else given
        bound |= value.bound | (free & value.free)
        free ^= value.free
        several = len(result) > 1 and len(value.terms) > 1
        result = tuple(left * right for left in result for right in value.terms)
        if several:
            result = merged(ring, result)
    return Value(result, free, bound, shape)


def multiplied(ring: Ring, values: Sequence[Value], place: Place) -> Value:
    labels = [label for value in values for label in value.free]
    for label in labels:
        if labels.count(label) > 2:
            raise too_often(label, labels.count(label), place)
    if all(value.shape is Shape.SCALAR for value in values):
        return _in_order(ring, values, Shape.SCALAR)
    closed, line, shape = line_up([value.shape for value in values], place)
    if not line:
        return _in_order(ring, [values[n] for group in closed for n in group], shape)
    # A closed chain is multiplied out before it can come to stand inside an open one.
    scalars = [_in_order(ring, [values[n] for n in group], Shape.SCALAR) for group in closed]
    scalars = [expanded(ring, value) if _has_chains(value) else value for value in scalars]
    return _in_order(ring, scalars + [values[n] for n in line], shape)


def too_often(label: str, count: int, place: Place) -> Exception:
    return refusal(f"{label[1:]} stands {'three' if count == 3 else count} times in a product", place)


def _has_chains(value: Value) -> bool:
    return any(
        is_chain(atom) for term in value.terms for factor in term.factors for atom in factor.all_atoms()
    )


def _one_fraction(ring: Ring, value: Value) -> Integrand:
    """Bring a value over one denominator, with factors that have no index or chain left to contract."""
    if len(value.terms) == 1 and not value.bound and not _has_chains(value):
        return value.terms[0]
    terms = merged(ring, value.terms)
    numerators = []
    for n, term in enumerate(terms):
        lines = [line for other in terms[:n] + terms[n + 1 :] for line in other.denominators]
        numerators.append(math.prod((line.value**line.power for line in lines), start=term.factors[0]))
    return Integrand((total(numerators),), tuple(line for term in terms for line in term.denominators))


def _scalar_inverse(scalar: Tensor, loops: Sequence[str], place: Place) -> Integrand:
    if not scalar:
        raise refusal("the denominator is zero", place)
    if not scalar.used()[0].isdisjoint(loops):
        return Integrand((), (Denominator(scalar, 1, place),))
    if any(scalar.all_atoms()):
        raise refusal("levi, tensors and spinors cannot stand in a denominator of their own", place)
    return Integrand((reciprocal(scalar),))


def _matrix_inverse(matrix: Tensor, loops: Sequence[str], place: Place) -> Integrand:
    ring = matrix.ring
    found = inverse(
        {0: Tensor.of(ring, 1)}, lambda power: {0: power[0] * matrix}, 2 ** (ring.dimension // 2 + 1)
    )
    if found is None:
        raise refusal("this matrix cannot be inverted", place)
    return Integrand((found[0].numerator(),)) * _scalar_inverse(
        Tensor.of(ring, found[0].denominator), loops, place
    )


def inverted(ring: Ring, value: Value, loops: Sequence[str], place: Place) -> Value:
    if value.free or value.shape in (Shape.ROW, Shape.COLUMN):
        raise refusal("a denominator cannot have open indices, or be a spinor", place)
    fraction = _one_fraction(ring, value)
    result = Integrand(tuple(line.value**line.power for line in fraction.denominators))
    for factor in fraction.factors:
        matrix = value.shape is Shape.MATRIX and any(map(is_chain, factor.all_atoms()))
        result *= (_matrix_inverse if matrix else _scalar_inverse)(factor, loops, place)
    return Value((result,), shape=value.shape)


def raised(ring: Ring, value: Value, exponent: int, place: Place) -> Value:
    """Return a power whose exponent is not negative."""
    if value.free and exponent not in (1, 2):
        raise refusal("only the square of something with open indices has a meaning", place)
    if exponent == 1:
        return value
    term = value.terms[0]
    monomial = len(value.terms) == 1 and all(
        len(factor) < 2 and not factor.indices for factor in term.factors
    )
    if exponent and monomial and not _has_chains(value):
        lines = tuple(replace(line, power=line.power * exponent) for line in term.denominators)
        return Value(
            (Integrand(tuple(factor**exponent for factor in term.factors), lines),), shape=value.shape
        )
    return multiplied(ring, [value] * exponent, place) if exponent else Value.of(Tensor.of(ring, 1))
