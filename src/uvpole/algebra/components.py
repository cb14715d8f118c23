"""Tensors at explicit vectors, spinors and matrices, where every identity holds by itself.

The Gram, Schouten and Fierz identities of d0 dimensions, and those of a group of fixed size, are
never written down. Components are seeded random integers, and all arithmetic is exact.
"""

import functools
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from flint import fmpq, fmpz_mat

from uvpole.algebra.atoms import LEVI, PLAIN, SYMMETRIC, Atom, Atoms, Head, dummies
from uvpole.algebra.ring import Poly, Ring
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, is_chain
from uvpole.algebra.tensor import Tensor

Complex: TypeAlias = tuple[int, int]
Components: TypeAlias = tuple[int, ...]

_RANGE = 1 << 15  # a polynomial of degree n vanishes by accident with a chance below n/2^16
_TRIALS = 5  # points at which something must vanish to count as zero
_GENERIC_SIZE = 7  # stands for a symbolic n; it leaves all structures of up to 14 slots independent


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


def _wedge(matrices: Sequence[fmpz_mat], unit: fmpz_mat) -> fmpz_mat:
    """Antisymmetrize a product of slashed vectors, one factor at a time."""
    result = unit
    for rank, matrix in enumerate(matrices):
        result = (result * matrix + matrix * result * (-1) ** rank) / 2
    return result


class Point:
    """One choice of components. The last of `conserved` is minus the sum of the others."""

    def __init__(self, seed: int, dimension: int, conserved: Sequence[str] = ()) -> None:
        self._seed, self.dimension = seed, dimension
        self._signs = (1,) + (-1,) * (dimension - 1)
        self._random: dict[object, Components] = {}
        self._values: dict[Atoms, Complex] = {}
        self._dots: dict[Ring, list[fmpq]] = {}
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
        return sum(sign * x * y for sign, x, y in zip(self._signs, a, b, strict=True))

    def dots(self, ring: Ring) -> list[fmpq]:
        """Return the values of a ring's scalar products."""
        if ring not in self._dots:
            self._dots[ring] = [fmpq(self._dot(self._vector(a), self._vector(b))) for a, b in ring.pairs]
        return self._dots[ring]

    def _chain(self, head: Head, vectors: Sequence[Components]) -> Complex:
        gammas, five = _gammas(self.dimension)
        size, zero = five.nrows() // 2, five * 0
        slashed = [sum((gamma * c for gamma, c in zip(gammas, v, strict=True)), zero) for v in vectors]
        matrix = _wedge(slashed, five**0)
        left, right = self._numbers(("left", head.left), size), self._numbers(("right", head.right), size)
        row, column = _kronecker(fmpz_mat([left]), _ONE), _kronecker(fmpz_mat([[x] for x in right]), _ONE)
        block = row * (matrix * five if head.five else matrix) * column
        return int(block[0, 0]), int(block[1, 0])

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
        vectors = [
            tuple(int(k == fixed[slot]) for k in range(self.dimension))
            if slot in fixed
            else self._vector(slot)
            for slot in atom.slots
        ]
        if is_chain(atom):
            return self._chain(atom.head, vectors)
        if atom.head.name == LEVI.name:
            return -int(fmpz_mat(vectors).det()), 0  # the upper component 0123 is -1
        return self._constant_tensor(atom.head, vectors), 0

    def _generator(self, label: str, size: int) -> fmpz_mat:
        """Return the traceless matrix A[a] T[a] that stands for an open adjoint index."""
        matrix = fmpz_mat(size, size, list(self._numbers(label, size * size)))
        matrix[0, 0] -= _trace(matrix)
        return matrix

    def _color(self, atom: Atom, fixed: dict[str, int]) -> Complex:
        name, size = atom.head.name, _size(atom.head)
        adjoint = {"T": 1, "f": 3, ADJOINT_DELTA: 2}.get(name, 0)
        matrices = [self._generator(slot, size) for slot in atom.slots[:adjoint]]
        if name == ADJOINT_DELTA:
            return 2 * _trace(matrices[0] * matrices[1]), 0
        if name == "f":
            a, b, c = matrices
            return 0, -2 * _trace((a * b - b * a) * c)
        left, right = (
            fmpz_mat(
                [[int(k == fixed[slot]) for k in range(size)] if slot in fixed else self._numbers(slot, size)]
            )
            for slot in atom.slots[adjoint:]
        )
        row = left if name == DELTA else left * (matrices[0] if matrices else -_I)
        return int((row * right.transpose())[0, 0]), 0

    def _entries(self, atom: Atom) -> Iterator[tuple[dict[str, int], Complex]]:
        labels, group = dummies([atom]), bool(atom.head.group)
        for choice in itertools.product(
            range(_size(atom.head) if group else self.dimension), repeat=len(labels)
        ):
            if atom.head.symmetry >= 0 or len(set(choice)) == len(choice):
                fixed = dict(zip(labels, choice, strict=True))
                yield fixed, (self._color if group else self._lorentz)(atom, fixed)

    def value(self, atoms: Atoms) -> Complex:
        """Evaluate a product of atoms. No adjoint index may be summed among them."""
        if atoms not in self._values:
            sums: dict[frozenset[tuple[str, int]], Complex] = {frozenset(): (1, 0)}
            for atom in atoms:
                sums = self._absorbed(sums, atom)
            self._values[atoms] = sums.get(frozenset(), (0, 0))
        return self._values[atoms]

    def _absorbed(
        self, sums: dict[frozenset[tuple[str, int]], Complex], atom: Atom
    ) -> dict[frozenset[tuple[str, int]], Complex]:
        """Multiply one more atom into partial sums, kept by the values of the dummies still open."""
        result: dict[frozenset[tuple[str, int]], Complex] = {}
        for fixed, entry in self._entries(atom):
            own = frozenset(item for item in fixed.items() if atom.slots.count(item[0]) == 1)
            for state, partial in sums.items():
                if all(fixed.get(label, k) == k for label, k in state):
                    key = state ^ own
                    summed = () if atom.head.group else (item for item in fixed.items() if item not in key)
                    sign = math.prod(self._signs[k] for _, k in summed)
                    (a, b), (x, y) = _times(partial, entry), result.get(key, (0, 0))
                    result[key] = x + sign * a, y + sign * b
        return result

    def weights(self, tensor: Tensor) -> list[Complex]:
        """Return the value of each of a tensor's structures."""
        return [
            _times(_times(self.value(atoms), self.value(color)), (0, 1) if imaginary else (1, 0))
            for imaginary, atoms, color in tensor.terms
        ]

    def numerator(self, tensor: Tensor) -> tuple[Poly, Poly]:
        """Return the real and imaginary parts of a tensor's numerator, as polynomials in its scalars."""
        ring = tensor.ring
        dots = list(enumerate(self.dots(ring), len(ring.scalars)))
        real = imaginary = ring.zero
        for (a, b), poly in zip(self.weights(tensor), tensor.terms.values(), strict=True):
            degrees = poly.degrees()
            rest = poly.subs({variable: value for variable, value in dots if degrees[variable] > 0})
            real, imaginary = real + rest * a, imaginary + rest * b
        return real, imaginary


def _trace(matrix: fmpz_mat) -> int:
    return sum(int(matrix[k, k]) for k in range(matrix.nrows()))


def _size(head: Head) -> int:
    return min(int(head.size), _GENERIC_SIZE) if head.size.isdigit() else _GENERIC_SIZE


def vanishes(tensor: Tensor, conserved: Sequence[str] = ()) -> bool:
    """Say whether a tensor is zero in exactly d0 dimensions, where the momenta `conserved` add up to zero."""
    points = (Point(-seed, tensor.ring.dimension, conserved) for seed in range(1, _TRIALS + 1))
    return not tensor or not any(any(point.numerator(tensor)) for point in points)
