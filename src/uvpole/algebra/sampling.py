"""Linear relations among tensors, from their exact values at random points."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx, nmod_mat

from uvpole.algebra.components import Point, point
from uvpole.algebra.ring import Poly, Powers, Ring, ring_of
from uvpole.algebra.tensor import Tensor

_PRIME = 2**62 - 57
_MARGIN = 4  # points beyond the number of unknowns, at which every solution is checked
_BOUND = math.isqrt(_PRIME // 2)  # a residue belongs to at most one fraction of smaller numbers
_ZERO, _ONE = fmpz(0), fmpz(1)


class Sampled:
    """A numerator's values, a real and an imaginary row for each point, by the powers of its `scalars`.

    They are multiplied by `scale`, which makes them integers.
    """

    def __init__(self, tensor: Tensor) -> None:
        ring, polys = tensor.ring, tensor.terms.values()
        self.scalars = sorted(ring.used(polys)[1])
        self.scale = math.lcm(*{int(c.q) for poly in polys for c in poly.coeffs()})
        self._ring = ring_of(ring.vectors, (), ring.dimension)
        context = fmpz_mpoly_ctx.get(self._ring.context.names(), "lex")
        variables = [ring.scalar_at[name] for name in self.scalars]
        self._parts = [
            (
                structure,
                {
                    key: fmpz_mpoly(str(x), context)
                    for key, x in ring.collect(poly * self.scale, variables).items()
                },
            )
            for structure, poly in tensor.terms.items()
        ]
        self._columns: dict[Powers, list[fmpz]] = {key: [] for _, parts in self._parts for key in parts}
        self._count = 0

    def columns(self, points: Sequence[Point]) -> dict[Powers, list[fmpz]]:
        """Return the values at some points, which begin with those of the call before."""
        new, start = points[self._count :], 2 * self._count
        arguments = [[_ONE] * len(self._ring.scalars) + each.dots(self._ring) for each in new]
        for column in self._columns.values():
            column += [_ZERO] * (2 * len(new))
        for structure, parts in self._parts if new else ():
            weights = [each.weight(structure) for each in new]
            for powers, poly in parts.items():
                column = self._columns[powers]
                values = poly.coeffs() * len(new) if poly.is_constant() else [poly(*x) for x in arguments]
                for n, (value, (real, imaginary)) in enumerate(zip(values, weights, strict=True)):
                    if real:
                        column[start + 2 * n] += value * real
                    if imaginary:
                        column[start + 2 * n + 1] += value * imaginary
        self._count += len(new)
        return self._columns

    def column(self, points: Sequence[Point]) -> list[fmpz]:
        """Return the values of a tensor that has one product of scalars, taken as 1."""
        return next(iter(self.columns(points).values()), [_ZERO] * (2 * len(points)))


def _fraction(residue: int) -> fmpq:
    """Return the fraction of small numbers that has a residue, if there is one, by Euclid's algorithm."""
    a, b, x, y = _PRIME, residue, 0, 1
    while b > _BOUND:
        a, b, x, y = b, a % b, y, x - a // b * y
    return fmpq(b, y)


def _independent(matrix: nmod_mat) -> list[int]:
    """Return the columns that are independent of those before them."""
    reduced, rank = matrix.rref()
    positions, n = [], 0
    for row in range(rank):
        while not reduced[row, n]:
            n += 1
        positions.append(n)
    return positions


class _System:
    """The equations A x = b, for a matrix A with independent columns."""

    def __init__(self, columns: list[list[fmpz]]) -> None:
        self._whole = fmpz_mat(columns).transpose()
        self._residues = nmod_mat(self._whole, _PRIME)
        self._rows = _independent(self._residues.transpose())
        self._square = self._chosen(columns)
        self._inverse = nmod_mat(self._square, _PRIME).inv()

    def _chosen(self, columns: list[list[fmpz]]) -> fmpz_mat:
        return fmpz_mat([[column[row] for column in columns] for row in self._rows])

    def _holds(self, solution: fmpq_mat, right: fmpz_mat) -> bool:
        numerators, denominator = solution.numer_denom()
        return self._whole * numerators == right * denominator

    def solve(self, columns: list[list[fmpz]]) -> fmpq_mat | None:
        """Return x for each column b, or None if there is none for some b.

        It is found modulo the prime, which mostly tells its fractions too, and is checked exactly.
        """
        right, chosen = fmpz_mat(columns).transpose(), self._chosen(columns)
        residues = self._inverse * nmod_mat(chosen, _PRIME)
        if self._residues * residues != nmod_mat(right, _PRIME):
            return None
        solution = fmpq_mat([[_fraction(int(x)) for x in row] for row in residues.tolist()])
        if self._holds(solution, right):
            return solution
        solution = fmpq_mat(self._square).solve(fmpq_mat(chosen))
        return solution if self._holds(solution, right) else None


class SampledBasis:
    """Tensors that are independent in exactly d0 dimensions, where the momenta `conserved` add up to zero."""

    def __init__(self, dimension: int, conserved: Sequence[str]) -> None:
        self._dimension, self._conserved = dimension, tuple(conserved)
        self._members: list[Sampled] = []
        self._points: list[Point] = []
        self._system: _System | None = None

    def _sample(self, unknowns: int) -> list[Point]:
        for seed in range(len(self._points), unknowns + _MARGIN):
            self._points.append(point(seed, self._dimension, self._conserved))
            self._system = None
        return self._points

    def independent(self, others: Sequence[Sampled]) -> list[int]:
        """Return the positions of those tensors that the basis and the ones before them do not span."""
        known = len(self._members)
        points = self._sample(known + len(others))
        matrix = fmpz_mat([each.column(points) for each in [*self._members, *others]])
        return [n - known for n in _independent(nmod_mat(matrix, _PRIME).transpose())[known:]]

    def append(self, member: Sampled) -> None:
        self._members.append(member)
        self._system = None

    def coefficients(self, target: Sampled, ring: Ring) -> list[Poly] | None:
        """Return the polynomials in the scalars with which the members add up to a numerator, if any do."""
        points = self._sample(len(self._members))
        wanted = {powers: column for powers, column in target.columns(points).items() if any(column)}
        if not wanted or not self._members:
            return None if wanted else [ring.zero] * len(self._members)
        self._system = self._system or _System([each.column(points) for each in self._members])
        if (solution := self._system.solve(list(wanted.values()))) is None:
            return None
        products = [
            math.prod(
                (ring.scalar(x) ** n for x, n in zip(target.scalars, powers, strict=True) if n),
                start=ring.one,
            )
            for powers in wanted
        ]
        return [
            ring.sum(x * c for x, c in zip(products, row, strict=True) if c)
            * fmpq(member.scale, target.scale)
            for member, row in zip(self._members, solution.tolist(), strict=True)
        ]
