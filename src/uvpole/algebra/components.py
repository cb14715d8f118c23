"""Tensors at explicit vectors, spinors and matrices, where every identity holds by itself.

The Gram, Schouten and Fierz identities of d0 dimensions, and those of a group of fixed size, are
never written down. Components are seeded random integers, and all arithmetic is exact.
"""

import bisect
import functools
import itertools
import math
import operator
import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpz, fmpz_mat

from uvpole.algebra.atoms import LEVI, PLAIN, SYMMETRIC, Atom, Atoms, Head, dummies
from uvpole.algebra.basis import is_epsilon_of_group
from uvpole.algebra.color import DIRECTION
from uvpole.algebra.flavour import separated
from uvpole.algebra.group_components import ADJOINT_SLOTS, explicit, multiplet_value
from uvpole.algebra.projectors import is_multiplet
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure, has_conjugation, is_chain
from uvpole.algebra.substitution import relabelled
from uvpole.algebra.tensor import Tensor

Complex: TypeAlias = tuple[int, int]
Components: TypeAlias = tuple[int, ...]
_Table: TypeAlias = dict[Components, Complex]  # the entries that are not zero, by the values of dummies

_RANGE = 1 << 15  # a polynomial of degree n vanishes by accident with a chance below n/2^16
_TRIALS = 5  # points at which something must vanish to count as zero


def _times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _kronecker(a: fmpz_mat, b: fmpz_mat) -> fmpz_mat:
    return fmpz_mat([[x * y for x in first for y in second] for first in a.tolist() for second in b.tolist()])


# A complex matrix is kept as a real one of twice the size, with i as this block.
_I, _ONE = fmpz_mat([[0, -1], [1, 0]]), fmpz_mat([[1, 0], [0, 1]])


@functools.cache
def _gammas(dimension: int) -> tuple[list[fmpz_mat], fmpz_mat]:
    """Return the matrices gamma^mu, and i gamma^0 ... gamma^(d0 - 1)."""
    x, z, n = fmpz_mat([[0, 1], [1, 0]]), fmpz_mat([[1, 0], [0, -1]]), dimension // 2
    gammas = []
    for k, own in itertools.product(range(n), (x, _I)):
        phase = _I if own is x and k else _ONE  # makes all but the first square to -1
        gammas.append(functools.reduce(_kronecker, [*[z] * k, own, *[_ONE] * (n - k - 1), phase]))
    return gammas, math.prod(gammas, start=functools.reduce(_kronecker, [*[_ONE] * n, _I]))


@functools.cache
def _conjugation(dimension: int) -> fmpz_mat:
    """Return a real C with C gamma^T = -gamma C. It is the product of every other gamma, without its i."""
    size = range(0, 2 ** (dimension // 2 + 1), 2)
    gammas = [fmpz_mat([[x[a, b] + x[a + 1, b] for b in size] for a in size]) for x in _gammas(dimension)[0]]
    options = (functools.reduce(operator.mul, gammas[n::2]) for n in (0, 1))
    found: fmpz_mat = next(c for c in options if all(c * x.transpose() == -x * c for x in gammas))
    return found


@functools.lru_cache(maxsize=1 << 10)
def _basis_matrix(dimension: int, axes: Components, five: bool) -> fmpz_mat:
    """Return the product of some distinct gamma matrices, and of gamma5 on their right if `five`."""
    gammas, last = _gammas(dimension)
    return math.prod([*(gammas[k] for k in axes), *[last] * five], start=last**0)


@functools.lru_cache(maxsize=1 << 14)
def _wedge(vectors: tuple[Components, ...]) -> dict[Components, int]:
    """Return the exterior product of some vectors, by its rising axes."""
    if not vectors:
        return {(): 1}
    result: dict[Components, int] = {}
    for axes, minor in _wedge(vectors[:-1]).items():
        for k, component in enumerate(vectors[-1]):
            if component and k not in axes:
                n = bisect.bisect(axes, k)
                key = (*axes[:n], k, *axes[n:])
                result[key] = result.get(key, 0) + (-1) ** (len(axes) - n) * minor * component
    return result


def _add(table: _Table, key: Components, entry: Complex, sign: int) -> None:
    if any(entry):
        real, imaginary = table.get(key, (0, 0))
        table[key] = real + sign * entry[0], imaginary + sign * entry[1]


def _at(key: Components, positions: Sequence[int]) -> Components:
    return tuple(map(key.__getitem__, positions))


class _Step(NamedTuple):
    """Where the dummies stand when an atom joins those before it."""

    closed: list[int]  # among the dummies that were open: those that the atom has too
    kept: list[int]  # and the others
    closing: list[int]  # among the atom's: the same as `closed`
    opened: list[int]  # and the others


@functools.lru_cache(maxsize=1 << 14)
def _contraction_steps(atoms: Atoms) -> list[_Step]:
    steps, before = [], list[str]()
    for atom in atoms:
        own = [label for label in dummies([atom]) if atom.slots.count(label) == 1]
        shared = [label for label in before if label in own]
        kept, opened = ([label for label in side if label not in shared] for side in (before, own))
        sides = (before, shared), (before, kept), (own, shared), (own, opened)
        steps.append(_Step(*([side.index(label) for label in labels] for side, labels in sides)))
        before = kept + opened
    return steps


class Point:
    """One choice of components. The last of `conserved` is minus the sum of the others."""

    def __init__(self, seed: int, dimension: int, conserved: Sequence[str] = ()) -> None:
        self._seed, self.dimension = seed, dimension
        self._signs = (1,) + (-1,) * (dimension - 1)
        self._random: dict[object, Components] = {}
        self._values: dict[Atoms, Complex] = {}
        self._bilinears: dict[tuple[Head, Components], Complex] = {}
        self._tables: dict[Atom, _Table] = {}
        self._axes = [tuple(int(k == n) for k in range(dimension)) for n in range(dimension)]
        self._dots: dict[Ring, list[fmpz]] = {}
        if conserved:
            others = [(0,) * dimension, *map(self._vector, conserved[:-1])]
            self._random[conserved[-1], dimension] = tuple(
                -sum(column) for column in zip(*others, strict=True)
            )

    def _numbers(self, name: object, count: int) -> Components:
        if (name, count) not in self._random:
            generator = random.Random(f"{self._seed} {name}")
            self._random[name, count] = tuple(generator.randint(-_RANGE, _RANGE) for _ in range(count))
        return self._random[name, count]

    def _vector(self, label: str) -> Components:
        """Return a vector's lower components."""
        return self._numbers(label, self.dimension)

    def _dot(self, a: Components, b: Components) -> int:
        return 2 * a[0] * b[0] - sum(map(operator.mul, a, b))

    def dots(self, ring: Ring) -> list[fmpz]:
        """Return the values of a ring's scalar products."""
        if ring not in self._dots:
            self._dots[ring] = [fmpz(self._dot(self._vector(a), self._vector(b))) for a, b in ring.pairs]
        return self._dots[ring]

    def _spinor(self, end: str, label: str, size: int) -> Components:
        """Return the spinor at an end of a chain. u on the left is u^T C; ubar on the right is C ubar^T."""
        if not label.startswith("u(" if end == "left" else "ubar("):
            return self._numbers((end, label), size)
        own = self._numbers(("right" if end == "left" else "left", label), size)
        c = _conjugation(self.dimension)
        return tuple(map(int, ((c.transpose() if end == "left" else c) * fmpz_mat(size, 1, own)).entries()))

    def _bilinear(self, head: Head, axes: Components) -> Complex:
        """Return a product of distinct gamma matrices between the ends of a chain."""
        if (head, axes) not in self._bilinears:
            matrix = _basis_matrix(self.dimension, axes, head.five)
            size = matrix.nrows() // 2
            left, right = self._spinor("left", head.left, size), self._spinor("right", head.right, size)
            image = (matrix * fmpz_mat(2 * size, 1, [part for x in right for part in (x, 0)])).entries()
            real, imaginary = (int(sum(map(operator.mul, left, image[n::2]))) for n in (0, 1))
            self._bilinears[head, axes] = real, imaginary
        return self._bilinears[head, axes]

    def _chain(self, head: Head, vectors: Sequence[Components]) -> Complex:
        real = imaginary = 0
        for axes, minor in _wedge(tuple(vectors)).items():
            a, b = self._bilinear(head, axes)
            real, imaginary = real + minor * a, imaginary + minor * b
        return real, imaginary

    def _constant_tensor(self, head: Head, vectors: Sequence[Components]) -> int:
        """Evaluate a sum of products of vectors that has the head's symmetry.

        A traceless tensor is made of null vectors if it is symmetric, and else loses its trace at rank
        two. At higher rank its traces stay, which can hide an identity but never feign one.
        """
        rank, value = len(vectors), 0
        for term in range(self.dimension**rank if head.symmetry == PLAIN else (rank + 1) ** 3):
            names = [(head.name, term, 0 if head.symmetry == SYMMETRIC else k) for k in range(rank)]
            null = head.traceless and head.symmetry == SYMMETRIC
            factors = [self._null(name) if null else self._numbers(name, self.dimension) for name in names]
            if head.symmetry in (PLAIN, SYMMETRIC):
                entry = math.prod(map(self._dot, factors, vectors))
            else:
                entry = int(fmpz_mat([[self._dot(a, b) for a in factors] for b in vectors]).det())
            if head.traceless and rank == 2:
                entry = self.dimension * entry - self._dot(*factors) * self._dot(*vectors)
            value += self._numbers((head.name, term), 1)[0] * entry
        return value

    def _null(self, name: object) -> Components:
        first, *rest = self._numbers(name, self.dimension - 1)
        square, side = sum(x * x for x in rest), (-1) ** (first % 2)
        return (first**2 + square, side * (first**2 - square), *(2 * first * x for x in rest))

    def _lorentz(self, atom: Atom, fixed: dict[str, int]) -> Complex:
        vectors = [self._axes[fixed[slot]] if slot in fixed else self._vector(slot) for slot in atom.slots]
        if (rank := len(vectors)) > self.dimension and is_epsilon_of_group(atom):
            return int(fmpz_mat([self._numbers((vector, "longer"), rank) for vector in vectors]).det()), 0
        if is_chain(atom):
            return self._chain(atom.head, vectors)
        if atom.head.name == LEVI.name:
            return -int(fmpz_mat(vectors).det()), 0  # the upper component 0123 is -1
        return self._constant_tensor(atom.head, vectors), 0

    def _generator(self, label: str, size: int, orthogonal: bool) -> fmpz_mat:
        """Return the traceless matrix A[a] T[a] that stands for an open adjoint index."""
        matrix = fmpz_mat(size, size, list(self._numbers(label, size * size)))
        if orthogonal:
            return matrix - matrix.transpose()
        matrix[0, 0] -= _trace(matrix)
        return matrix

    def _color(self, atom: Atom, fixed: dict[str, int]) -> Complex:
        name, size, orthogonal = atom.head.name, int(atom.head.size), atom.head.orthogonal
        adjoint, norm = ADJOINT_SLOTS.get(name, 0), 1 if orthogonal else 2
        matrices = [self._generator(slot, size, orthogonal) for slot in atom.slots[:adjoint]]
        if name == ADJOINT_DELTA:
            return norm * _trace(matrices[0] * matrices[1]), 0
        if name == "f":
            a, b, c = matrices
            return 0, -norm * _trace((a * b - b * a) * c)
        vectors = [
            tuple(int(k == fixed[slot]) for k in range(size)) if slot in fixed else self._numbers(slot, size)
            for slot in atom.slots[adjoint:]
        ]
        if name == DIRECTION:
            return vectors[0][0], 0
        if is_multiplet(atom.head):
            return multiplet_value(atom.head, vectors, self._numbers), 0
        left, right = (fmpz_mat([vector]) for vector in vectors)
        row = left if name == DELTA else left * (matrices[0] if matrices else -_I)
        return int((row * right.transpose())[0, 0]), 0

    def _table(self, atom: Atom) -> _Table:
        """Return an atom's entries by the values of the dummies that stand once in it. It sums the others."""
        if atom not in self._tables:
            labels, group, table = dummies([atom]), bool(atom.head.group), _Table()
            values = range(int(atom.head.size) if group else self.dimension)
            traced = [atom.slots.count(label) > 1 for label in labels]
            for choice in (
                itertools.permutations(values, len(labels))
                if atom.head.symmetry < 0
                else itertools.product(values, repeat=len(labels))
            ):
                entry = (self._color if group else self._lorentz)(
                    atom, dict(zip(labels, choice, strict=True))
                )
                key = tuple(k for k, twice in zip(choice, traced, strict=True) if not twice)
                _add(table, key, entry, self._sign(atom, itertools.compress(choice, traced)))
            self._tables[atom] = table
        return self._tables[atom]

    def _sign(self, atom: Atom, summed: Iterable[int]) -> int:
        """Return the product of the metric's entries, for some values of an atom's dummies."""
        return 1 if atom.head.group else math.prod(self._signs[k] for k in summed)

    def value(self, atoms: Atoms) -> Complex:
        """Evaluate a product of atoms. No adjoint index may be summed among them."""
        if atoms not in self._values:
            sums: _Table = {(): (1, 0)}
            for atom, step in zip(atoms, _contraction_steps(atoms), strict=True):
                sums = self._absorbed(sums, atom, step)
            self._values[atoms] = sums.get((), (0, 0))
        return self._values[atoms]

    def _absorbed(self, sums: _Table, atom: Atom, step: _Step) -> _Table:
        """Multiply one more atom into partial sums, kept by the values of the dummies still open."""
        entries: dict[Components, list[tuple[Components, Complex]]] = {}
        for key, entry in self._table(atom).items():
            entries.setdefault(_at(key, step.closing), []).append((_at(key, step.opened), entry))
        result: _Table = {}
        for key, partial in sums.items():
            shared = _at(key, step.closed)
            for opened, entry in entries.get(shared, ()):
                _add(result, _at(key, step.kept) + opened, _times(partial, entry), self._sign(atom, shared))
        return result

    def weight(self, structure: Structure) -> Complex:
        sign, groups, flavours = separated(structure.color)
        flip, groups = explicit(groups)
        sign *= flip
        real, imaginary = _times(self.value(structure.atoms), self.value(groups))
        if flavours or sign != 1:  # each product of flavours is independent of all others
            factor = sign * self._numbers(flavours, 1)[0] if flavours else sign
            real, imaginary = factor * real, factor * imaginary
        return (-imaginary, real) if structure.imaginary else (real, imaginary)

    def numerator(self, tensor: Tensor) -> tuple[Poly, Poly]:
        """Return the real and imaginary parts of a tensor's numerator, as polynomials in its scalars."""
        ring = tensor.ring
        dots = list(enumerate(self.dots(ring), len(ring.scalars)))
        real = imaginary = ring.zero
        for (a, b), poly in zip(map(self.weight, tensor.terms), tensor.terms.values(), strict=True):
            degrees = poly.degrees()
            rest = poly.subs({variable: value for variable, value in dots if degrees[variable] > 0})
            real, imaginary = real + rest * a, imaginary + rest * b
        return real, imaginary


def _trace(matrix: fmpz_mat) -> int:
    return sum(int(matrix[k, k]) for k in range(matrix.nrows()))


@functools.lru_cache(maxsize=1 << 10)
def point(seed: int, dimension: int, conserved: tuple[str, ...]) -> Point:
    """Return a point that keeps the values found at it so far."""
    return Point(seed, dimension, conserved)


def with_conjugates_related(tensor: Tensor) -> Tensor:
    """Take v(k) for C ubar(k)^T, and vbar(k) for u(k)^T C, where the two are spinors of one leg.

    That is so if a tensor holds both, but no term does. Two in one term belong to different particles.
    """
    terms = [{end for head, _ in x.atoms for end in (head.left, head.right)} for x in tensor.structures()]
    ends = set[str]().union(*terms) if has_conjugation(tensor.ring.dimension) else set()
    twins = {
        end: new + end.removeprefix(old)
        for end in ends
        for old, new in (("v(", "ubar("), ("vbar(", "u("))
        if end.startswith(old)
    }
    labels = {a: b for a, b in twins.items() if b in ends and not any({a, b} <= term for term in terms)}
    return relabelled(tensor, labels) if labels else tensor


def vanishes(tensor: Tensor, conserved: Sequence[str] = ()) -> bool:
    """Say whether a tensor is zero in exactly d0 dimensions, where the momenta `conserved` add up to zero."""
    tensor = tensor.numerator().cancelled() if tensor.ring.relations else tensor
    points = (point(-seed, tensor.ring.dimension, tuple(conserved)) for seed in range(1, _TRIALS + 1))
    return not tensor or not any(any(each.numerator(tensor)) for each in points)
