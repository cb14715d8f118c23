"""The one value type: a sum of structures with polynomial coefficients, over a common denominator."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Concatenate, NamedTuple, ParamSpec, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

from uvpole.algebra.atoms import Atom, Atoms, canonical, dummy
from uvpole.algebra.constants import rationalized, reduced
from uvpole.algebra.ring import DIMENSION, Number, Poly, Ring, is_index, ring_of
from uvpole.algebra.structure import UNIT, Structure, multiply_atoms, multiply_color

Terms: TypeAlias = Iterable[tuple[Structure, Poly]]
NO_INDICES: frozenset[str] = frozenset()
_NEW_DUMMY = dummy(999)
_SHORT = 64  # terms up to which copying a sum costs less than Python's keeping a list of its parts
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_Rest = ParamSpec("_Rest")


class NewVariables(NamedTuple):
    """New `names` for all variables, or `replacements` in turn, by linear forms with whole coefficients."""

    names: tuple[str, ...] = ()
    replacements: tuple[tuple[int, Poly], ...] = ()


UNCHANGED = NewVariables()


class Tensor:
    """sum of structure * polynomial, over `denominator`, with the open Lorentz `indices`.

    Immutable by convention. A product contracts the indices that its factors share, and keeps the
    order of open Dirac matrices. Tensors of different rings meet in the ring that holds both, which
    is slow for large ones, so a calculation should choose one ring at its start.
    """

    is_compact = False  # whether it is a `CompactTensor`, whose module is loaded only for large poles

    __slots__ = ("__weakref__", "denominator", "indices", "ring", "terms")

    def __init__(
        self,
        ring: Ring,
        terms: dict[Structure, Poly],
        indices: frozenset[str] = NO_INDICES,
        denominator: Poly | None = None,
    ) -> None:
        self.ring, self.terms, self.indices = ring, terms, indices
        self.denominator = ring.one if denominator is None or not terms else denominator

    @staticmethod
    def of(ring: Ring, value: Poly | Number, imaginary: bool = False) -> "Tensor":
        """Return a scalar."""
        poly = value if isinstance(value, Poly) else ring.constant(value)
        return Tensor(ring, {Structure(imaginary): poly} if poly else {})

    @staticmethod
    def dot(ring: Ring, a: str, b: str) -> "Tensor":
        """Return the scalar product of two labels, either of which may be an index."""
        if a == b and is_index(a):
            return Tensor.of(ring, ring.scalar(DIMENSION))
        return Tensor(ring, {UNIT: ring.dot(a, b)}, frozenset(filter(is_index, (a, b))))

    @staticmethod
    def atom(ring: Ring, atom: Atom) -> "Tensor":
        """Return one atom, summed over the indices that it holds twice."""
        if atom.head.group:
            sign, color = multiply_color((atom,), ())
            return Tensor(ring, {Structure(color=color): ring.constant(sign)} if sign else {})
        labels = [slot for slot in atom.slots if is_index(slot)]
        summed = {label: dummy(n) for n, label in enumerate(labels) if labels.count(label) > 1}
        sign, atoms = canonical((atom.renamed(summed),))
        terms = {Structure(atoms=atoms): ring.constant(sign)} if sign else {}
        return Tensor(ring, terms, frozenset(labels) - summed.keys())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __len__(self) -> int:
        return sum(map(len, self.terms.values()))

    def __repr__(self) -> str:
        return f"Tensor({self.terms} / {self.denominator})"

    def __reduce__(self) -> tuple[object, ...]:
        # FLINT prints and parses some thirty times faster than Python pickles its exponents.
        terms = {structure: str(poly) for structure, poly in self.terms.items()}
        return _unpickled, (self.ring, terms, self.indices, str(self.denominator))

    def with_terms(self, terms: Terms, indices: frozenset[str] | None = None) -> "Tensor":
        """Return the sum of some terms, over this tensor's denominator."""
        indices = self.indices if indices is None else indices
        return Tensor(self.ring, gathered(self.ring, terms), indices, self.denominator)

    def map(self, function: Callable[[Poly], Poly]) -> "Tensor":
        """Apply a linear function to each polynomial of the numerator."""
        terms = {structure: image for structure, poly in self.terms.items() if (image := function(poly))}
        return Tensor(self.ring, terms, self.indices, self.denominator)

    def under(self, function: Callable[["Tensor"], "Tensor"], change: NewVariables = UNCHANGED) -> "Tensor":
        """Apply a linear map for which f(structure * polynomial) = f(structure) * the changed polynomial.

        That is enough for a compact tensor to stay so.
        """
        return function(self)

    def numerator(self) -> "Tensor":
        return Tensor(self.ring, self.terms, self.indices)

    def over(self, denominator: Poly) -> "Tensor":
        """Divide by a polynomial."""
        if denominator.is_one():
            return self
        return Tensor(self.ring, self.terms, self.indices, self.denominator * denominator)

    def polynomial(self) -> Poly | None:
        """Return the numerator if it is one real polynomial."""
        return self.terms.get(UNIT, self.ring.zero) if self.terms.keys() <= {UNIT} else None

    def structures(self) -> Iterable[Structure]:
        return self.terms

    def all_atoms(self) -> Iterator[Atom]:
        return (atom for structure in self.structures() for atom in structure.atoms)

    def in_polynomials(self) -> tuple[set[str], set[str]]:
        """Return the vectors (indices among them) and the scalars that stand outside the atoms."""
        return self.ring.used([*self.terms.values(), self.denominator])

    def used(self) -> tuple[set[str], set[str]]:
        """Return the vectors (indices among them) and the scalars that stand in this tensor."""
        vectors, scalars = self.in_polynomials()
        slots = {slot for atom in self.all_atoms() for slot in atom.slots}
        return vectors | (slots & self.ring.dot_at.keys()), scalars

    def to(self, ring: Ring) -> "Tensor":
        """Move to a ring that has everything that this tensor uses."""
        if ring is self.ring:
            return self
        terms = {structure: ring.adopt(poly) for structure, poly in self.terms.items()}
        return Tensor(ring, terms, self.indices, ring.adopt(self.denominator))

    def tightened(self) -> "Tensor":
        """Move to the smallest ring that will do."""
        return self.to(ring_of(*self.used(), self.ring.dimension))

    def cancelled(self) -> "Tensor":
        """Return the one form in lowest terms, with a monic denominator."""
        if not self.ring.relations:
            return self._in_lowest_terms()
        factor, below = rationalized(self.ring, self.denominator)
        return (
            self.numerator()
            .map(lambda poly: reduced(self.ring, poly * factor))
            .over(below)
            ._in_lowest_terms()
        )

    def _in_lowest_terms(self) -> "Tensor":
        common = self.denominator
        if common.is_one():
            return self
        for poly in sorted(self.terms.values(), key=len):
            if not common.is_constant():
                common = common.gcd(poly)
        common *= self.denominator.leading_coefficient() / common.leading_coefficient()
        if common.is_one():
            return self
        terms = {structure: poly / common for structure, poly in self.terms.items()}
        return Tensor(self.ring, terms, self.indices, self.denominator / common)

    def __add__(self, other: "Tensor") -> "Tensor":
        return total([self, other])

    def __neg__(self) -> "Tensor":
        return self.map(Poly.__neg__)

    def __sub__(self, other: "Tensor") -> "Tensor":
        return total([self, -other])

    def times_i(self, power: int = 1) -> "Tensor":
        terms = {}
        for (imaginary, atoms, color), poly in self.terms.items():
            phase = (power + imaginary) % 4
            terms[Structure(phase % 2 == 1, atoms, color)] = -poly if phase > 1 else poly
        return Tensor(self.ring, terms, self.indices, self.denominator)

    def __mul__(self, other: "Tensor | Poly | Number") -> "Tensor":
        if not isinstance(other, Tensor):
            return self.map(lambda poly: poly * other)
        if other.ring is not self.ring:
            ring = common_ring([self, other])
            return self.to(ring) * other.to(ring)
        shared = sorted(self.indices & other.indices) if other.indices else []
        if len(other.terms) > 1 or (scalar := other.terms.get(UNIT)) is None:
            terms = gathered(self.ring, _products(self, other))
        elif shared:
            terms = gathered(self.ring, _contracted(self, scalar, shared.pop(0)))
        else:
            terms = {structure: poly * scalar for structure, poly in self.terms.items()}
        for label in shared:
            terms = gathered(self.ring, _summed_over(self.ring, terms, label))
        denominator = self.denominator
        if not other.denominator.is_one():
            denominator = denominator * other.denominator
        return Tensor(self.ring, terms, self.indices ^ other.indices, denominator)

    def __pow__(self, exponent: int) -> "Tensor":
        poly = self.polynomial()
        if poly is not None and not self.indices:
            return Tensor.of(self.ring, poly**exponent).over(self.denominator**exponent)
        return product(self.ring, [self] * exponent)

    def graded(self, vectors: Iterable[str]) -> dict[int, "Tensor"]:
        """Split the numerator into parts by their degree in some vectors."""
        labels = set(vectors)
        weights = self.ring.weights(labels)
        parts: dict[int, dict[Structure, Poly]] = {}
        for structure, poly in self.terms.items():
            held = sum(slot in labels for atom in structure.atoms for slot in atom.slots)
            for degree, part in self.ring.graded(poly, weights).items():
                parts.setdefault(held + degree, {})[structure] = part
        return {n: Tensor(self.ring, terms, self.indices, self.denominator) for n, terms in parts.items()}


def _unpickled(ring: Ring, terms: dict[Structure, str], indices: frozenset[str], denominator: str) -> Tensor:
    polys = {structure: Poly(text, ring.context) for structure, text in terms.items()}
    return Tensor(ring, polys, indices, Poly(denominator, ring.context))


def gathered(ring: Ring, terms: Terms) -> dict[Structure, Poly]:
    """Add the terms that have the same structure."""
    sums: dict[Structure, Poly] = {}
    long: dict[Structure, list[Poly]] = {}
    for structure, poly in terms:
        known = sums.get(structure)
        if known is None:
            sums[structure] = poly
        elif len(known) < _SHORT:
            sums[structure] = known + poly
        else:
            long.setdefault(structure, [known]).append(poly)
    for structure, polys in long.items():
        sums[structure] = ring.sum(polys)
    return sums if all(sums.values()) else {structure: poly for structure, poly in sums.items() if poly}


def remembered(function: Callable[[Tensor, _Key], _Value]) -> Callable[[Tensor, _Key], _Value]:
    """Keep a function's values for as long as their tensor lives. They must not hold that tensor."""
    known: WeakKeyDictionary[Tensor, dict[_Key, _Value]] = WeakKeyDictionary()

    @functools.wraps(function)
    def wrapper(tensor: Tensor, key: _Key, /) -> _Value:
        values = known.get(tensor) or known.setdefault(tensor, {})
        if key not in values:
            values[key] = function(tensor, key)
        return values[key]

    return wrapper


def structurewise(
    function: Callable[Concatenate[Tensor, _Rest], Tensor],
) -> Callable[Concatenate[Tensor, _Rest], Tensor]:
    """Mark a linear map for which f(structure * polynomial) = f(structure) * polynomial."""

    @functools.wraps(function)
    def wrapper(tensor: Tensor, /, *rest: _Rest.args, **named: _Rest.kwargs) -> Tensor:
        if not tensor.is_compact:
            return function(tensor, *rest, **named)
        return tensor.under(lambda part: function(part, *rest, **named))

    return wrapper


def common_denominator(tensors: Sequence[Tensor]) -> Poly:
    """Return the least common multiple of the denominators of some tensors of one ring."""
    denominator = tensors[0].denominator
    for tensor in tensors:
        if tensor.denominator != denominator:
            denominator = denominator * (tensor.denominator / denominator.gcd(tensor.denominator))
    return denominator


def common_ring(tensors: Iterable[Tensor]) -> Ring:
    ring, *others = dict.fromkeys(tensor.ring for tensor in tensors)
    for other in others:
        ring = ring.extended(other.vectors, other.scalars)
    return ring


def total(tensors: Iterable[Tensor], ring: Ring | None = None) -> Tensor:
    """Add tensors that have the same indices. An empty sum needs its `ring`."""
    given = list(tensors)
    parts = [tensor for tensor in given if tensor.is_compact or tensor.terms]
    if len(parts) == 1:
        return parts[0]
    if not parts:
        return given[0] if ring is None else Tensor(ring, {})
    if any(part.is_compact for part in parts):
        from uvpole.algebra.images import compact_total

        if (result := compact_total(parts)) is not None:
            return result
        parts = [Tensor(part.ring, part.terms, part.indices, part.denominator) for part in parts]
    ring, denominator = parts[0].ring, parts[0].denominator
    if not all(part.ring is ring and part.denominator is denominator for part in parts):
        ring = common_ring(parts)
        parts = [part.to(ring) for part in parts]
        denominator = common_denominator(parts)
        parts = [x if x.denominator == denominator else x * (denominator / x.denominator) for x in parts]
    terms = gathered(ring, [term for part in parts for term in part.terms.items()])
    return Tensor(ring, terms, parts[0].indices, denominator)


def product(ring: Ring, factors: Iterable[Tensor]) -> Tensor:
    """Multiply from left to right."""
    result = None
    for factor in factors:
        result = factor if result is None else result * factor
    return Tensor.of(ring, 1) if result is None else result


def _products(first: Tensor, second: Tensor) -> Terms:
    """Multiply term by term. A shared index is still a vector here, and stands twice."""
    for (imaginary1, atoms1, color1), poly1 in first.terms.items():
        for (imaginary2, atoms2, color2), poly2 in second.terms.items():
            sign, color = multiply_color(color1, color2) if color1 and color2 else (1, color1 or color2)
            imaginary = imaginary1 != imaginary2
            if imaginary1 and imaginary2:
                sign = -sign
            if not sign:
                continue
            if not atoms2:
                poly = poly1 * poly2
                yield Structure(imaginary, atoms1, color), poly if sign > 0 else -poly
                continue
            small, large = sorted((poly1, poly2), key=len)
            for phase, atoms, factor in multiply_atoms(first.ring, atoms1, atoms2):
                signed = factor if (sign > 0) != (phase and imaginary) else -factor
                yield Structure(imaginary != phase, atoms, color), small * signed * large


def slopes(ring: Ring, poly: Poly, label: str) -> list[tuple[str, Poly]]:
    """Return the derivatives by label.v, for each vector v on which they do not vanish."""
    derivative = poly.derivative
    return [(v, slope) for v, variable in ring.dot_at[label].items() if (slope := derivative(variable))]


def with_atoms(structure: Structure, atoms: Atoms, poly: Poly) -> Terms:
    """Yield a term with other atoms, in canonical form, unless it vanishes."""
    sign, form = canonical(atoms)
    if sign:
        yield Structure(structure.imaginary, form, structure.color), poly if sign > 0 else -poly


def _with_slot(structure: Structure, label: str, filling: str, poly: Poly) -> Terms:
    return with_atoms(structure, tuple([atom.renamed({label: filling}) for atom in structure.atoms]), poly)


def _contracted(tensor: Tensor, factor: Poly, label: str) -> Terms:
    """Multiply by a polynomial, and sum over an index that stands once in each, before they are expanded."""
    ring = tensor.ring
    vectors, filled = slopes(ring, factor, label), dict[str, Poly]()
    for structure, poly in tensor.terms.items():
        if any(label in atom.slots for atom in structure.atoms):
            for b, slope in vectors:
                yield from _with_slot(structure, label, b, poly * slope)
            continue
        for a, rest in slopes(ring, poly, label):
            if a not in filled:
                filled[a] = sum([slope * ring.dot(a, b) for b, slope in vectors], ring.zero)
            yield structure, rest * filled[a]


def _summed_over(ring: Ring, terms: Mapping[Structure, Poly], label: str) -> Terms:
    """Sum over an index that stands twice in each term."""
    for structure, poly in terms.items():
        held = sum(atom.slots.count(label) for atom in structure.atoms)
        if held:
            # h[mu,mu] gets a dummy, and h[mu,nu] p[mu] = h[p,nu].
            for filling, rest in [(_NEW_DUMMY, poly)] if held == 2 else slopes(ring, poly, label):
                yield from _with_slot(structure, label, filling, rest)
            continue
        # eta[mu,mu] = d, and p[mu] q[mu] = p.q.
        found, variables = slopes(ring, poly, label), ring.dot_at[label]
        for n, (a, slope) in enumerate(found):
            if a == label:
                yield structure, slope * ring.scalar(DIMENSION)
                continue
            for b, _ in found[n:]:
                if rest := slope.derivative(variables[b]):
                    yield structure, rest * (ring.dot(a, b) / 2 if a == b else ring.dot(a, b))
