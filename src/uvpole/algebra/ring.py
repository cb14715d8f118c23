"""The ring of polynomials in scalars and in the scalar products of some vectors.

An open Lorentz index is a placeholder vector, so `p[mu]` and `eta[mu,nu]` are scalar products too.
Labels tell the kinds apart by their first character, which no user's name can have.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly

from uvpole.algebra.constants import is_constant, relations_of, with_relatives
from uvpole.algebra.termwise import Termwise, image_of

Poly: TypeAlias = fmpq_mpoly
AnyPoly = TypeVar("AnyPoly", fmpq_mpoly, fmpz_mpoly)
Number: TypeAlias = int | fmpq
Powers: TypeAlias = tuple[int, ...]

INDEX = "~"  # starts the label of an open index
DUMMY = "#"  # starts the label of an index that is summed over inside a structure
DIMENSION = "d"  # the scalar d0 - 2 eps
_GRADE = "%t"  # counts powers inside `Ring.graded`; every internal scalar starts with %
# FLINT moves each term to another ring by a matrix. Beyond so many entries, it prints and parses it faster.
_LARGE_PROJECTION = 2500


def index(name: str) -> str:
    """Return the label of the open index `name`."""
    return INDEX + name


def is_index(label: str) -> bool:
    return label[0] == INDEX


@functools.lru_cache(maxsize=1 << 14)
def natural_order(label: str) -> tuple[bool, list[str | int], str]:
    """Sort q2 before q10, and vectors before indices."""
    pieces = re.split(r"([0-9]{1,9})", label)
    return is_index(label), [int(x) if n % 2 else x for n, x in enumerate(pieces)], label


def spell_dot(a: str, b: str) -> str:
    """Write a scalar product as the integrand language does. `a` sorts before `b`.

    >>> spell_dot("p", "q"), spell_dot("p", index("mu")), spell_dot(index("mu"), index("nu"))
    ('p.q', 'p[mu]', 'eta[mu,nu]')
    """
    if is_index(a):
        return f"eta[{a[1:]},{b[1:]}]"
    return f"{a}[{b[1:]}]" if is_index(b) else f"{a}.{b}"


def balanced_sum(polys: Iterable[AnyPoly], zero: AnyPoly) -> AnyPoly:
    """Add in a balanced tree, so that no term is copied more than logarithmically often."""
    stack: list[AnyPoly] = []
    for poly in polys:
        total = poly
        while stack and len(stack[-1]) <= 2 * len(total):
            total = stack.pop() + total
        stack.append(total)
    total = stack.pop() if stack else zero
    while stack:
        total = stack.pop() + total
    return total


class Ring:
    """Q[scalars, a.b for all vectors a <= b], near `dimension` dimensions. Get one from `ring_of`.

    Variables are numbered: first the scalars, then the scalar products. FLINT knows each by its
    spelling in the integrand language, with backslash escapes for what is not ASCII.
    """

    def __init__(self, vectors: tuple[str, ...], scalars: tuple[str, ...], dimension: int) -> None:
        self.vectors, self.scalars, self.dimension = vectors, scalars, dimension
        self.pairs = tuple((a, b) for n, a in enumerate(vectors) for b in vectors[n:])
        self.names = scalars + tuple(spell_dot(a, b) for a, b in self.pairs)
        escaped = tuple(name.encode("ascii", "backslashreplace").decode() for name in self.names)
        self.context = fmpq_mpoly_ctx.get(escaped, "lex")
        self.generators = self.context.gens()
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.short = 2 * len(scalars)  # terms up to which `Termwise` is faster than FLINT
        self.scalar_at = {name: n for n, name in enumerate(scalars)}
        self.dot_at: dict[str, dict[str, int]] = {a: {} for a in vectors}
        for n, (a, b) in enumerate(self.pairs, len(scalars)):
            self.dot_at[a][b] = self.dot_at[b][a] = n
        self.constants = list(filter(is_constant, scalars))
        self.relations = relations_of(self) if self.constants else []

    def __reduce__(self) -> tuple[object, ...]:
        return ring_of, (self.vectors, self.scalars, self.dimension)

    def scalar(self, name: str) -> Poly:
        return self.generators[self.scalar_at[name]]

    def dot(self, a: str, b: str) -> Poly:
        return self.generators[self.dot_at[a][b]]

    def constant(self, value: Number) -> Poly:
        return self.context.constant(value)

    def extended(self, vectors: Iterable[str] = (), scalars: Iterable[str] = ()) -> "Ring":
        return ring_of([*self.vectors, *vectors], [*self.scalars, *scalars], self.dimension)

    def adopt(self, poly: Poly) -> Poly:
        """Move a polynomial into this ring, which must have all the variables that it uses."""
        if poly.context() is self.context:
            return poly
        if len(poly) <= self.short:
            return self.combination(_inclusion(poly.context(), self)(poly))
        if poly.context().nvars() * len(self.names) > _LARGE_PROJECTION:
            return Poly(str(poly), self.context)
        return poly.project_to_context(self.context)

    def sum(self, polys: Iterable[Poly]) -> Poly:
        return balanced_sum(polys, self.zero)

    def combination(self, terms: Sequence[tuple[Poly, fmpq]]) -> Poly:
        """Return the sum of a few short polynomials, each times a number."""
        result = self.zero
        for poly, number in terms:
            result = result + poly * number if result else poly * number
        return result

    def powers(self, poly: Poly, variable: int) -> Iterator[tuple[int, Poly]]:
        """Yield (k, c_k) for poly = sum of c_k x^k, where x is the variable."""
        generator, power = self.generators[variable], 0
        while poly:
            poly, part = divmod(poly, generator)
            if part:
                yield power, part
            power += 1

    def collect(self, poly: Poly, variables: Sequence[int]) -> dict[Powers, Poly]:
        """Group a polynomial by its powers of some variables."""
        if len(poly) <= self.short:
            found: dict[Powers, Poly] = {}
            for (key, rest), c in _separation(self, tuple(variables))(poly):
                found[key] = found[key] + rest * c if key in found else rest * c
            return {key: found[key] for key in sorted(found)}
        groups: dict[Powers, Poly] = {(): poly}
        degrees = poly.degrees()
        for variable in variables:
            if degrees[variable] > 0:
                groups = {
                    (*key, k): c for key, part in groups.items() for k, c in self.powers(part, variable)
                }
            else:
                groups = {(*key, 0): part for key, part in groups.items()}
        return groups

    def weights(self, vectors: Iterable[str]) -> dict[int, int]:
        """Return how many of the given vectors each scalar product holds."""
        weights: dict[int, int] = {}
        for a in vectors:
            for b, variable in self.dot_at.get(a, {}).items():
                weights[variable] = weights.get(variable, 0) + (2 if a == b else 1)
        return weights

    def graded(self, poly: Poly, weights: Mapping[int, int]) -> dict[int, Poly]:
        """Split a polynomial into parts that are homogeneous under the variables' weights."""
        degrees, grade = poly.degrees(), self.scalar(_GRADE)
        for variable, weight in weights.items():
            if degrees[variable] > 0:
                poly = self.replace(poly, variable, self.generators[variable] * grade**weight)
        return dict(self.powers(poly, self.scalar_at[_GRADE]))

    def replace(
        self, poly: Poly, variable: int, value: Poly, divisor: Poly | None = None, top: int = 0
    ) -> Poly:
        """Put x = value. With a divisor, put x = value/divisor and multiply by divisor^top."""
        total, last = self.zero, 0
        for power, part in reversed(list(self.powers(poly, variable))):
            term = part if divisor is None else part * divisor ** (top - power)
            total, last = (total * value ** (last - power) + term if total else term), power
        return total * value**last if last else total

    def used(self, polys: Iterable[Poly]) -> tuple[set[str], set[str]]:
        """Return the vectors and the scalars that stand in some polynomials."""
        present: set[int] = set()
        for poly in polys:
            if not poly.is_constant():
                present.update(itertools.compress(itertools.count(), poly.degrees()))
        first = len(self.scalars)
        vectors = {label for n in present if n >= first for label in self.pairs[n - first]}
        return vectors, {self.scalars[n] for n in present if n < first}


@functools.lru_cache(maxsize=1 << 10)
def _inclusion(source: fmpq_mpoly_ctx, ring: Ring) -> Termwise[Poly]:
    names, named = source.names(), dict(zip(ring.context.names(), ring.generators, strict=True))
    return Termwise(functools.partial(image_of, ring.one, lambda n: named[names[n]]))


@functools.lru_cache(maxsize=1 << 8)
def _separation(ring: Ring, variables: tuple[int, ...]) -> Termwise[tuple[Powers, Poly]]:
    """Split a monomial into its powers of some variables, and the rest."""
    chosen = set(variables)

    def split(powers: Powers) -> tuple[Powers, Poly]:
        rest = image_of(ring.one, lambda n: ring.one if n in chosen else ring.generators[n], powers)
        return tuple([int(powers[n]) for n in variables]), rest

    return Termwise(split)


_interned = functools.cache(Ring)


@functools.lru_cache(maxsize=1 << 12)
def _in_order(labels: frozenset[str]) -> tuple[str, ...]:
    whole = with_relatives(labels) if any(map(is_constant, labels)) else labels
    return tuple(sorted(whole, key=natural_order))


def ring_of(vectors: Iterable[str] = (), scalars: Iterable[str] = (), dimension: int = 4) -> Ring:
    """Return the one ring with these vectors and scalars. Every ring has the scalar d."""
    return _interned(
        _in_order(frozenset(vectors)), _in_order(frozenset((*scalars, DIMENSION, _GRADE))), dimension
    )


def factorization(poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """Return a polynomial's content, and its irreducible factors with their powers.

    FLINT's work space grows as the square of the number of variables, whether they are used or not.
    So the polynomial is factored in a ring of its own variables.
    """
    context = poly.context()
    used = tuple(name for name, degree in zip(context.names(), poly.degrees(), strict=True) if degree > 0)
    if not used:
        return number_of(poly), []
    content, factors = poly.project_to_context(fmpq_mpoly_ctx.get(used, "lex")).factor()
    return content, [(factor.project_to_context(context), int(power)) for factor, power in factors]


def number_of(poly: Poly) -> fmpq:
    """Return the value of a constant polynomial."""
    return poly.coefficient(0) if poly else fmpq(0)
