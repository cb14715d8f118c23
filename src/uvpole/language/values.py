"""Values of the integrand language: sums of fractions whose factors stay apart as long as they can."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from uvpole.algebra.ring import DIMENSION, Ring
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.substitution import reciprocal
from uvpole.algebra.tensor import NO_INDICES, Tensor, product, total
from uvpole.errors import Place, refusal
from uvpole.language.sizes import check_degree, check_inverse, check_product, check_sum, check_terms
from uvpole.language.spinors import Shape, common_shape, line_up
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.records import dataclass

_FRACTION = 1000  # a fraction with propagators of its own costs as much as so many monomials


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


def _multiplied_out(ring: Ring, factors: Sequence[Tensor], place: Place) -> Tensor:
    check_product(ring, factors, place)
    result = product(ring, factors)
    if len(factors) > 1 and any(structure.color for structure in result.terms):
        from uvpole.language.color_values import summed_color  # start-up counts

        return summed_color(result, place)
    return result


def _total(ring: Ring, terms: Sequence[Tensor], place: Place) -> Tensor:
    check_sum(ring, terms, place)
    return total(terms).cancelled()


def merged(ring: Ring, terms: Iterable[Integrand], place: Place) -> tuple[Integrand, ...]:
    """Multiply out the numerators, and add those that have the same denominators."""
    spellings: dict[int, str] = {}
    groups: dict[frozenset[tuple[str, int]], tuple[tuple[Denominator, ...], list[Tensor]]] = {}
    for term in list(terms):
        powers: dict[str, int] = {}
        for line in term.denominators:
            key = spellings.get(id(line.value)) or spellings.setdefault(id(line.value), _spelling(line))
            powers[key] = powers.get(key, 0) + line.power
        groups.setdefault(frozenset(powers.items()), (term.denominators, []))[1].append(
            _multiplied_out(ring, term.factors, place)
        )
    return tuple(
        Integrand((_total(ring, numerators, place),), lines) for lines, numerators in groups.values()
    )


def expanded(ring: Ring, value: Value, place: Place) -> Value:
    if len(value.terms) == 1 and len(value.terms[0].factors) == 1:
        return value
    return Value(merged(ring, value.terms, place), value.free, NO_INDICES, value.shape)


def coefficient(ring: Ring, scale: Value | None, place: Place) -> Tensor | None:
    """Return the coefficient of a vector, unless it has a loop momentum below a line."""
    return Tensor.of(ring, 1) if scale is None else expanded(ring, scale, place).single()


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


def _length(term: Integrand) -> int:
    return len(term.factors) + len(term.denominators)


def _in_order(ring: Ring, values: Sequence[Value], shape: Shape, place: Place) -> Value:
    """Multiply values whose chains are lined up."""
    taken = NO_INDICES.union(*(value.free for value in values))
    free, bound = NO_INDICES, NO_INDICES
    result: tuple[Integrand, ...] = (Integrand(()),)
    for given in values:
        value = expanded(ring, given, place) if given.bound & (taken | bound) else given
        bound |= value.bound | (free & value.free)
        free ^= value.free
        several = len(result) > 1 and len(value.terms) > 1
        if several:
            check_terms(
                ring, len(result) * len(value.terms) * _FRACTION, 0, "this product of fractions", place
            )
        check_degree(_length(result[0]) + _length(value.terms[0]), place)
        result = tuple(left * right for left in result for right in value.terms)
        if several:
            result = merged(ring, result, place)
    return Value(result, free, bound, shape)


def multiplied(ring: Ring, values: Sequence[Value], place: Place) -> Value:
    check_repeats([label for value in values for label in value.free], place)
    if all(value.shape is Shape.SCALAR for value in values):
        return _in_order(ring, values, Shape.SCALAR, place)
    closed, line, shape = line_up([value.shape for value in values], place)
    if not line:
        return _in_order(ring, [values[n] for group in closed for n in group], shape, place)
    # A closed chain is multiplied out before it can come to stand inside an open one.
    scalars = [_in_order(ring, [values[n] for n in group], Shape.SCALAR, place) for group in closed]
    scalars = [expanded(ring, value, place) if _has_chains(value) else value for value in scalars]
    return _in_order(ring, scalars + [values[n] for n in line], shape, place)


def check_repeats(labels: Sequence[str], place: Place) -> None:
    for label, count in Counter(labels).items() if len(labels) > 2 else ():
        if count > 2:
            raise refusal(f"{label[1:]} stands {'three' if count == 3 else count} times in a product", place)


def _has_chains(value: Value) -> bool:
    return any(
        is_chain(atom) for term in value.terms for factor in term.factors for atom in factor.all_atoms()
    )


def _repeated(lines: Iterable[Denominator]) -> list[Tensor]:
    return [line.value for line in lines for _ in range(line.power)]


def _one_fraction(ring: Ring, value: Value, place: Place) -> Integrand:
    """Bring a value over one denominator, with factors that have no index or chain left to contract."""
    if len(value.terms) == 1 and not value.bound and not _has_chains(value):
        return value.terms[0]
    terms = merged(ring, value.terms, place)
    numerators = []
    for n, term in enumerate(terms):
        lines = [line for other in terms[:n] + terms[n + 1 :] for line in other.denominators]
        numerators.append(_multiplied_out(ring, [term.factors[0], *_repeated(lines)], place))
    return Integrand(
        (_total(ring, numerators, place),), tuple(line for term in terms for line in term.denominators)
    )


def _scalar_inverse(scalar: Tensor, loops: Sequence[str], place: Place) -> Integrand:
    if not scalar:
        raise refusal("the denominator is zero", place)
    if not scalar.used()[0].isdisjoint(loops):
        imaginary = [poly for structure, poly in scalar.terms.items() if structure.imaginary]
        if len(loops) > 1 and DIMENSION in scalar.ring.used(imaginary)[1]:
            raise refusal(
                "eps regulates the dimension, so i*eps in a propagator would change the simple pole",
                place,
                "Leave out Feynman's prescription: no ultraviolet pole depends on it.",
            )
        return Integrand((), (Denominator(scalar, 1, place),))
    if any(scalar.all_atoms()):
        raise refusal("levi, tensors and spinors cannot stand in a denominator of their own", place)
    if len(scalar.terms) > 1:
        check_product(scalar.ring, [scalar], place, 2)  # times its complex conjugate
    return Integrand((reciprocal(scalar),))


def _matrix_inverse(matrix: Tensor, loops: Sequence[str], place: Place) -> Integrand:
    from uvpole.algebra.linear import inverse

    ring = matrix.ring
    if any(atom.head.left != OPEN for atom in matrix.all_atoms()):
        raise refusal(
            "a matrix that holds levi, tensors or spinors cannot be inverted",
            place,
            "Expand in those terms: 1/(A - B) = 1/A + 1/A * B * 1/A + ...",
        )
    check_inverse(matrix, place)
    found = inverse(
        {0: Tensor.of(ring, 1)},
        lambda power: {0: _multiplied_out(ring, [power[0], matrix], place)},
        2 ** (ring.dimension // 2 + 1),
    )
    if found is None:
        raise refusal("this matrix cannot be inverted", place)
    return Integrand((found[0].numerator(),)) * _scalar_inverse(
        Tensor.of(ring, found[0].denominator), loops, place
    )


def inverted(ring: Ring, value: Value, loops: Sequence[str], place: Place) -> Value:
    if value.free or value.shape in (Shape.ROW, Shape.COLUMN):
        raise refusal("a denominator cannot have open indices, or be a spinor", place)
    fraction = _one_fraction(ring, value, place)
    result, inverses = Integrand(tuple(_repeated(fraction.denominators))), dict[int, Integrand]()
    for factor in fraction.factors:
        if id(factor) not in inverses:
            matrix = value.shape is Shape.MATRIX and any(map(is_chain, factor.all_atoms()))
            inverses[id(factor)] = (_matrix_inverse if matrix else _scalar_inverse)(factor, loops, place)
        result *= inverses[id(factor)]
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
    if exponent and monomial and not value.free and not value.bound and not _has_chains(value):
        check_product(ring, term.factors, place, exponent)
        check_degree(exponent * sum(line.power for line in term.denominators), place)
        lines = tuple(replace(line, power=line.power * exponent) for line in term.denominators)
        return Value(
            (Integrand(tuple(factor**exponent for factor in term.factors), lines),), shape=value.shape
        )
    check_degree(exponent * _length(term), place)
    fractions = math.comb(len(value.terms) + exponent - 1, exponent) * exponent
    check_terms(
        ring, fractions * _FRACTION if len(value.terms) > 1 else 0, 0, "this power of fractions", place
    )
    return multiplied(ring, [value] * exponent, place) if exponent else Value.of(Tensor.of(ring, 1))
