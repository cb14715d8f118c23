"""Linear relations among tensors, from their exact values at random points."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mat, nmod_mat

from uvpole.algebra.components import Point, point
from uvpole.algebra.ring import Poly, Powers, Ring, number_of, ring_of
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor

_PRIME = 2**62 - 57
_MARGIN = 4  # points beyond the number of unknowns, at which every solution is checked
_ZERO, _ONE = fmpq(0), fmpq(1)


class Sampled:
    """A numerator's values, a real and an imaginary row for each point, by the powers of its `scalars`."""

    def __init__(self, tensor: Tensor) -> None:
        self.scalars = sorted(tensor.ring.used(tensor.terms.values())[1])
        self._ring = ring = ring_of(tensor.ring.vectors, self.scalars, tensor.ring.dimension)
        variables = [ring.scalar_at[name] for name in self.scalars]
        self._parts: list[tuple[Structure, dict[Powers, Poly]]] = [
            (structure, ring.collect(ring.adopt(poly), variables)) for structure, poly in tensor.terms.items()
        ]
        self._columns: dict[Powers, list[fmpq]] = {key: [] for _, parts in self._parts for key in parts}
        self._count = 0

    def columns(self, points: Sequence[Point]) -> dict[Powers, list[fmpq]]:
        """Return the values at some points, which begin with those of the call before."""
        new, start = points[self._count :], 2 * self._count
        arguments = [[_ONE] * len(self._ring.scalars) + each.dots(self._ring) for each in new]
        for column in self._columns.values():
            column += [_ZERO] * (2 * len(new))
        for structure, parts in self._parts if new else ():
            weights = [each.weight(structure) for each in new]
            for powers, poly in parts.items():
                column = self._columns[powers]
                values = [number_of(poly)] * len(new) if poly.is_constant() else [poly(*x) for x in arguments]
                for n, (value, (real, imaginary)) in enumerate(zip(values, weights, strict=True)):
                    if real:
                        column[start + 2 * n] += value * real
                    if imaginary:
                        column[start + 2 * n + 1] += value * imaginary
        self._count += len(new)
        return self._columns

    def column(self, points: Sequence[Point]) -> list[fmpq]:
        """Return the values of a tensor that has one product of scalars, taken as 1."""
        return next(iter(self.columns(points).values()), [_ZERO] * (2 * len(points)))


def _residues(matrix: fmpq_mat) -> nmod_mat:
    integers, denominator = matrix.numer_denom()
    return nmod_mat(integers, _PRIME) * pow(int(denominator), -1, _PRIME)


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

    def __init__(self, columns: list[list[fmpq]]) -> None:
        self._whole = fmpq_mat(columns).transpose()
        self._residues = _residues(self._whole)
        self._rows = _independent(self._residues.transpose())
        self._square = self._chosen(columns)
        self._inverse = _residues(self._square).inv()

    def _chosen(self, columns: list[list[fmpq]]) -> fmpq_mat:
        return fmpq_mat([[column[row] for column in columns] for row in self._rows])

    def solve(self, columns: list[list[fmpq]]) -> fmpq_mat | None:
        """Return x for each column b, or None if there is none for some b."""
        whole, chosen = fmpq_mat(columns).transpose(), self._chosen(columns)
        # The chosen rows alone always have a solution. Where it is none of the rest, it is too long to find.
        if self._residues * (self._inverse * _residues(chosen)) != _residues(whole):
            return None
        solution = self._square.solve(chosen)
        return solution if self._whole * solution == whole else None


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
        matrix = fmpq_mat([each.column(points) for each in [*self._members, *others]])
        return [n - known for n in _independent(_residues(matrix).transpose())[known:]]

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
        return [ring.sum(x * c for x, c in zip(products, row, strict=True) if c) for row in solution.tolist()]
