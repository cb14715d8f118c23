"""The meaning of a syntax tree in the integrand language."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import ANTISYMMETRIC, LEVI, PLAIN, SYMMETRIC, Atom, Head
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.constants import NUMBERS
from uvpole.algebra.ring import DIMENSION, Poly, Ring, index, is_index, number_of
from uvpole.algebra.structure import OPEN, TRACE, chain
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import is_function_value, value_named
from uvpole.errors import InputError, Place, refusal
from uvpole.language import sizes, values
from uvpole.language.inference import CONSTANTS, FUNCTIONS, SPINORS, Names, is_elementary
from uvpole.language.like_terms import like_terms
from uvpole.language.spinors import Shape
from uvpole.language.syntax import (
    ELEMENTARY,
    SYMBOLIC_POWER,
    Call,
    ColorTensor,
    Declarations,
    Dot,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    walk,
)
from uvpole.language.unknown import KNOWN_CALLS, words_in
from uvpole.language.values import Value
from uvpole.limits import MAX_SLOTS
from uvpole.loops.integrand import Integrand

_VectorSum: TypeAlias = list[tuple[str, Value | None]]  # labels with their coefficients; None is 1

RANKS = {"eta": 2, "levi": 4, "gamma": 1, "sigma": 2}  # the tensors that the language knows
OTHER_NAMES = {"g": "eta", "delta": "eta", "δ": "eta", "eps": "levi", "epsilon": "levi", "ε": "levi"}
_OF_GROUPS = {"delta": SYMMETRIC, "epsilon": ANTISYMMETRIC}
_SHORT_NUMBER = 4000  # bits: a product of monomials with such numbers needs no check of its size
_SHORT_PRODUCT = 32  # terms: so few are multiplied out sooner than integrated apart
_CHOICE = 100  # a term of a tensor with sums in its slots costs as much as so many monomials


def constant(ring: Ring, name: str, place: Place) -> tuple[Tensor, Shape]:
    """Return the value of one of `CONSTANTS`."""
    if name == "i":
        return Tensor.of(ring, 1, imaginary=True), Shape.SCALAR
    if name == "eps":
        return Tensor.of(ring, (ring.dimension - ring.scalar(DIMENSION)) / 2), Shape.SCALAR
    if name in ("d", *NUMBERS):
        return Tensor.of(ring, ring.scalar(name)), Shape.SCALAR
    if ring.dimension != 4:
        raise refusal(f"{name} needs four dimensions", place)
    five = Tensor.atom(ring, chain(five=True))
    if name == "gamma5":
        return five, Shape.MATRIX
    return (Tensor.of(ring, 1) + (five if name == "PR" else -five)) * fmpq(1, 2), Shape.MATRIX


def check_rank(name: str, count: int, dimension: int, place: Place) -> Shape:
    """Check the use of one of `RANKS`, and return its shape."""
    if count != RANKS[name]:
        raise refusal(
            f"{name} takes {RANKS[name]} {'slot' if RANKS[name] == 1 else 'slots'}, not {count}", place
        )
    if name == "levi" and dimension != 4:
        raise refusal("levi needs four dimensions", place)
    return Shape.MATRIX if name in ("gamma", "sigma") else Shape.SCALAR


def known_tensor(ring: Ring, name: str, labels: Sequence[str]) -> Tensor:
    """Return one of `RANKS` with these labels in its slots."""
    if name == "eta":
        return Tensor.dot(ring, *labels)
    if name == "levi":
        return Tensor.atom(ring, Atom(LEVI, tuple(labels)))
    return Tensor.atom(ring, chain(labels)).times_i(name == "sigma")


def _unknown_function(name: str, place: Place) -> InputError:
    known = (
        "The functions are slash, tr, conj, u, v, ubar and vbar, and of one constant "
        f"{', '.join(ELEMENTARY)}. For a product, write {name}*(...)."
    )
    hint = f"Write {name.lower()}." if name.lower() in FUNCTIONS - SPINORS else known
    return refusal(f"{name} is not a known function", place, hint)


class Evaluator:
    """Evaluates trees in one ring, which has all their `names`."""

    def __init__(self, ring: Ring, names: Names, declared: Declarations, loops: Sequence[str]) -> None:
        self.ring, self.names, self.declared, self.loops = ring, names, declared, loops
        self._values: dict[Node, Value] = {}
        self._monomials: dict[Node, Poly | None] = {}
        self._ranks: dict[str, int] = {}

    def terms(self, node: Node) -> list[Integrand]:
        """Return the terms of a whole input. Those that are products of sums keep their factors."""
        value = self._sum(node) if isinstance(node, Sum) else self.value(node)
        short, long = list[Integrand](), list[Integrand]()
        for term in value.terms:
            sums = [len(factor) for factor in term.factors if len(factor) > 1]
            (long if len(sums) > 1 and math.prod(sums) > _SHORT_PRODUCT else short).append(term)
        terms = [*(values.merged(self.ring, short, node.place) if len(short) > 1 else short), *long]
        if not self.declared.color:
            return terms
        from uvpole.language.color_values import with_one_color_factor  # start-up counts

        return [with_one_color_factor(self.ring, term, node.place) for term in terms]

    def tensor(self, node: Node) -> Tensor:
        """Return the value of a tree that has no loop momentum below a line."""
        tensor = values.expanded(self.ring, self.value(node), node.place).single()
        if tensor is None:
            raise refusal("a loop momentum cannot stand here", node.place)
        return tensor

    def value(self, node: Node) -> Value:
        if node not in self._values:
            self._values[node] = self._evaluate(node)
        return self._values[node]

    def _monomial(self, node: Node) -> Poly | None:
        """Return the value of a factor if it is one real scalar monomial."""
        base, exponent = (node.base, node.exponent) if isinstance(node, Power) else (node, 1)
        if (
            isinstance(base, Literal)
            and base.value
            and base.value.height_bits() * abs(exponent) < _SHORT_NUMBER
        ):
            return self.ring.constant(base.value**exponent)
        value = self.value(node)
        tensor = value.single()
        if not tensor or value.free or value.shape is not Shape.SCALAR or not tensor.denominator.is_one():
            return None
        poly = tensor.polynomial()
        if poly is None or len(poly) > 1 or poly.leading_coefficient().height_bits() > _SHORT_NUMBER:
            return None
        sizes.check_degree(int(poly.total_degree()), node.place)
        return poly

    def _split(self, factors: Sequence[Node]) -> tuple[Poly, tuple[Node, ...]]:
        """Return the product of the factors that are monomials, and the others."""
        monomials, poly, others = self._monomials, self.ring.one, []
        for factor in factors:
            if factor not in monomials:
                monomials[factor] = self._monomial(factor)
            monomial = monomials[factor]
            if monomial is None:
                others.append(factor)
            else:
                poly = poly * monomial
        return poly, tuple(others)

    def _evaluate(self, node: Node) -> Value:
        match node:
            case Product():
                return self._product(*self._split(node.factors), node.place)
            case Sum():
                return values.expanded(self.ring, self._sum(node), node.place)
            case Literal():
                return Value.of(Tensor.of(self.ring, node.value))
            case Name():
                return self._name(node)
            case Power():
                return self._power(node)
            case Dot():
                return self._filled("eta", [self.vector(node.left), self.vector(node.right)], node.place)
            case Indexed(head=ColorTensor() as invariant):
                from uvpole.language.color_values import color_value

                return color_value(self.ring, invariant)
            case Indexed():
                return self._indexed(node)
            case Call():
                return self._call(node)
        raise TypeError(node)

    def _check_function(self, node: Name) -> None:
        """An unknown function is a constant. In an integrand, only primes tell it from a mistyped product."""
        value = value_named(node.name)
        values = map(value_named, filter(is_function_value, self.names.scalars))
        primed = any(x.function == value.function and any(x.orders) for x in values)
        constant = words_in(value).isdisjoint({*self.names.vectors, *self.loops, *CONSTANTS})
        misspelt = len(value.function) > 1 and value.function.lower() in KNOWN_CALLS  # as Tr is, and V is not
        if not constant or (value.function and not primed and (self.loops or misspelt)):
            raise _unknown_function(value.function or str(value), node.place)

    def _name(self, node: Name) -> Value:
        if node.name in self.names.vectors:
            raise refusal(
                f"{node.name} is a vector, and a scalar is needed here",
                node.place,
                f"Write {node.name}^2, a scalar product, or {node.name}[mu].",
            )
        if is_function_value(node.name):
            self._check_function(node)
        if node.name in CONSTANTS:
            return Value.of(*constant(self.ring, node.name, node.place))
        name = node.name
        if self.declared.color and plain_name(name) in self.declared.color:
            from uvpole.language.color_indices import declared_size

            name = declared_size(self.declared)
        return Value.of(Tensor.of(self.ring, int(name) if name.isdigit() else self.ring.scalar(name)))

    def _sum(self, node: Sum) -> Value:
        if self.names.is_vector(node):
            self.vector(node)  # says so if a scalar is among the terms
        sizes.check_terms(self.ring, node.count(), 0, "this sum", node.place)
        kinds = like_terms(node.parts, self._split)
        terms = [
            self._product(x.total(self.ring, node.place), others, x.place) for others, x in kinds.items()
        ]
        return values.added(terms, [kind.place for kind in kinds.values()], node.place)

    def _product(self, poly: Poly, others: Sequence[Node], place: Place) -> Value:
        factors = [self.value(factor) for factor in others]
        if not factors or not poly.is_one():
            factors.insert(0, Value.of(Tensor.of(self.ring, poly)))
        return values.multiplied(self.ring, factors, place) if len(factors) > 1 else factors[0]

    def _power(self, node: Power) -> Value:
        exponent = node.exponent
        if self.names.is_vector(node.base):
            vector = self.vector(node.base)
            if exponent % 2:
                text = node.base.place.text
                raise refusal(f"{text} is a vector, so only its even powers have a meaning", node.place)
            base, exponent = self._filled("eta", [vector, vector], node.place), exponent // 2
        else:
            base = self.value(node.base)
        if exponent < 0:
            base = values.inverted(self.ring, base, self.loops, node.place)
        return values.raised(self.ring, base, abs(exponent), node.place)

    def vector(self, node: Node) -> _VectorSum:
        match node:
            case Name() if node.name in self.names.vectors:
                return [(node.name, None)]
            case Literal() if not node.value:
                return []
            case Sum() if self.names.is_vector(node):
                for term in node.terms:
                    if not self.names.is_vector(term) and not (isinstance(term, Literal) and not term.value):
                        raise refusal("a vector is added to a scalar", term.place)
                return self._collected(
                    [entry for term in node.terms for entry in self.vector(term)], node.place
                )
            case Product() if self.names.is_vector(node):
                vector, *more = filter(self.names.is_vector, node.factors)
                if more:
                    raise refusal("two vectors are multiplied", node.place, "Write a scalar product as p.q.")
                scalars = [factor for factor in node.factors if factor is not vector]
                scale = self._product(*self._split(scalars), node.place)
                if scale.free or scale.shape is not Shape.SCALAR:
                    raise refusal("the coefficient of a vector must be a scalar", node.place)
                return [
                    (label, scale if own is None else values.multiplied(self.ring, [scale, own], node.place))
                    for label, own in self.vector(vector)
                ]
        raise refusal("a vector is needed here", node.place)

    def _collected(self, entries: _VectorSum, place: Place) -> _VectorSum:
        """Add the coefficients of each label, so that a vector never has more entries than the ring."""
        scales: dict[str, list[Value | None]] = {}
        for label, scale in entries:
            scales.setdefault(label, []).append(scale)
        one = Value.of(Tensor.of(self.ring, 1))
        return [
            (
                label,
                own[0] if len(own) == 1 else values.added([x or one for x in own], [place] * len(own), place),
            )
            for label, own in scales.items()
        ]

    def _slot(self, node: Node) -> _VectorSum:
        if isinstance(node, Name) and node.name in self.names.indices:
            return [(index(node.name), None)]
        if isinstance(node, Literal):
            raise refusal("a slot takes an index or a vector, not the number of a component", node.place)
        return self.vector(node)

    def _known(self, name: str, labels: Sequence[str]) -> Tensor:
        return known_tensor(self.ring, name, labels)

    def _filled(self, head: str | Head, slots: Sequence[_VectorSum], place: Place) -> Value:
        """Expand one of `RANKS` or a constant tensor, which is linear in each slot."""
        ring = self.ring
        labels = [label for slot in slots for label, _ in slot if is_index(label)]
        values.check_repeats(labels, place)
        if len(slots) > MAX_SLOTS:
            raise refusal(f"this tensor is past the limit of {MAX_SLOTS} slots", place)
        sizes.check_terms(ring, math.prod(map(len, slots)) * _CHOICE, 0, "this tensor", place)
        shape = check_rank(head, len(slots), ring.dimension, place) if isinstance(head, str) else Shape.SCALAR
        terms: list[Integrand] = []
        for choice in itertools.product(*slots):
            filling = tuple(label for label, _ in choice)
            tensor = (
                self._known(head, filling)
                if isinstance(head, str)
                else Tensor.atom(ring, Atom(head, filling))
            )
            scales = [values.expanded(ring, scale, place) for _, scale in choice if scale is not None]
            terms += values.multiplied(ring, [*scales, Value.of(tensor)], place).terms
        free = frozenset(label for label in labels if labels.count(label) == 1)
        return Value(values.merged(ring, terms or [Integrand((Tensor(ring, {}),))], place), free, shape=shape)

    def _indexed(self, node: Indexed) -> Value:
        head, slots = node.head, [self._slot(slot) for slot in node.slots]
        component, flavoured = len(slots) == 1 and self.names.is_vector(head), self.names.is_flavoured(node)
        if isinstance(head, Name) and head.name in RANKS and not component and not flavoured:
            return self._filled(head.name, slots, node.place)
        if len(slots) == 1 and not flavoured:
            return self._filled("eta", [self.vector(head), *slots], node.place)
        if not isinstance(head, Name) or head.name in self.names.vectors:
            raise refusal("a vector takes one index, and only a name can be a tensor", node.place)
        if self._ranks.setdefault(name := plain_name(head.name), len(slots)) != len(slots):
            raise refusal(f"{name} has {len(slots)} slots here and {self._ranks[name]} elsewhere", node.place)
        return self._filled(self._head(head.name, node), slots, node.place)

    def _head(self, spelt: str, node: Indexed) -> Head:
        """Return a constant tensor, or the conjugate of one, with its symmetry."""
        declared, name = self.declared, plain_name(spelt)
        if name in RANKS and name not in declared.flavoured:
            raise refusal(f"{name} cannot be conjugated", node.place)
        if name in OTHER_NAMES and name not in declared.all_tensors | declared.flavoured:
            fits = len(node.slots) == 2 or (name == "epsilon" and len(node.slots) > 2)
            if name in _OF_GROUPS and fits and self.names.has_group_slots(node):
                return Head(name, _OF_GROUPS[name])
            raise refusal(
                f"'{name}' has no meaning with Lorentz indices",
                node.place,
                f"Write {OTHER_NAMES[name]}, or declare it as a tensor: begin with 'tensors {name};'.",
            )
        symmetry = ANTISYMMETRIC if name in declared.antisymmetric else PLAIN
        return Head(spelt, SYMMETRIC if name in declared.symmetric else symmetry, name in declared.traceless)

    def exact_constant(self, node: Call) -> Tensor:
        from uvpole.language.exact_constants import value_of

        if self.names.is_vector(node.arguments[0]):
            return value_of(node, None)
        value = values.expanded(self.ring, self.value(node.arguments[0]), node.place)
        return value_of(node, None if value.free or value.shape is not Shape.SCALAR else value.single())

    def with_constants(self) -> "Evaluator":
        """Return the evaluator whose ring has the exact constants of all calls, the inner ones first."""
        result = self
        for node in sorted(self.names.calls, key=lambda call: len(list(walk([call])))):
            ring = result.ring.extended(scalars=result.exact_constant(node).ring.scalars)
            if ring is not result.ring:
                result = Evaluator(ring, self.names, self.declared, self.loops)
        return result

    def _call(self, node: Call) -> Value:
        name, ring = node.name, self.ring
        if is_elementary(node):
            return Value.of(self.exact_constant(node).cancelled().to(ring))
        if name == SYMBOLIC_POWER:
            hint = "Only the measure may have d or eps in an exponent, as a factor of an integrand."
            raise refusal("powers must be integers here", node.place, hint)
        if name not in FUNCTIONS or node.slots:
            raise _unknown_function(name, node.place)
        if len(node.arguments) != 1:
            raise refusal(f"{name} takes one argument", node.place)
        (argument,) = node.arguments
        if name == "slash":
            return self._filled("gamma", [self.vector(argument)], node.place)
        if name == "tr":
            matrix = self.value(argument)
            if matrix.shape in (Shape.ROW, Shape.COLUMN):
                raise refusal("a spinor has no trace", node.place)
            closing = Integrand((Tensor.atom(ring, chain(right=TRACE)),))
            return Value(tuple(term * closing for term in matrix.terms), matrix.free, matrix.bound)
        spinor = f"{name}({self._momentum(argument)})"
        if name.endswith("bar"):
            return Value.of(Tensor.atom(ring, chain(left=spinor, right=OPEN)), Shape.ROW)
        return Value.of(Tensor.atom(ring, chain(left=OPEN, right=spinor)), Shape.COLUMN)

    def _momentum(self, node: Node) -> str:
        """Spell the momentum that labels a spinor."""
        sums: dict[str, fmpq] = {}
        for label, scale in self.vector(node):
            tensor = values.coefficient(self.ring, scale, node.place)
            poly = None if tensor is None else tensor.cancelled().polynomial()
            if label in self.loops or tensor is None or poly is None or any(tensor.used()):
                raise refusal(
                    "a spinor takes a sum of external momenta with numbers as coefficients", node.place
                )
            sums[label] = sums.get(label, fmpq(0)) + number_of(poly)
        spelt = (
            f"{'+' if c > 0 else '-'}{'' if abs(c) == 1 else f'{abs(c)}*'}{v}"
            for v, c in sorted(sums.items())
            if c
        )
        return "".join(spelt).removeprefix("+") or "0"
