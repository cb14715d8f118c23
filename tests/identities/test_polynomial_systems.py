"""The solver of the fixed points' equations and its eigenvalues, on problems whose answers are built in."""

import itertools
import random

import pytest
from flint import ctx, fmpq, fmpq_mat, fmpq_mpoly_ctx

from uvpole.algebra.ring import ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.flow.fixed_points.eigenvalues import eigenvalues
from uvpole.flow.fixed_points.leading import branches
from uvpole.flow.fixed_points.scalars import BITS, ExactScalar

ONE = ExactScalar(Tensor.of(ring_of(), 1))
X, Y, Z = fmpq_mpoly_ctx.get(("x", "y", "z"), "lex").gens()


def solved(*polynomials):
    equations = [{tuple(map(int, k)): ONE.number(c) for k, c in each.terms()} for each in polynomials]
    found = branches(equations, ONE, solved=True)
    with ctx.workprec(BITS):
        points = [list(map(complex, x)) for b in found for each in b.points or () for x in each.approximate()]
    return points, [branch.nonzero for branch in found if branch.points is None]


@pytest.mark.seeds(3)
def test_three_quadrics_have_eight_solutions(seed):
    draw = random.Random(seed).randint
    products = list(itertools.combinations_with_replacement((X, Y, Z), 2))
    equations = [sum(draw(1, 999) * a * b for a, b in products) - own for own in (X, Y, Z)]
    points, families = solved(*equations)
    assert (len(set(map(tuple, points))), len(points), families) == (8, 8, [])
    for (x, y, z), each in itertools.product(points, equations):
        assert (
            abs(sum(int(c) * x ** int(i) * y ** int(j) * z ** int(k) for (i, j, k), c in each.terms())) < 1e-9
        )


def test_multiple_solutions_come_once():
    points, _ = solved((X - 1) ** 2 * (X - 2), (Y - X) ** 2, Z**2 - 4)
    assert sorted(tuple(x.real for x in p) for p in points) == [(1, 1, -2), (1, 1, 2), (2, 2, -2), (2, 2, 2)]


def test_a_point_is_found_beside_a_line():
    assert solved(X * (X + Y - 1) + Z, Y * (X + Y - 1) + Z, Z) == (
        [[0, 0, 0], [0, 1, 0], [1, 0, 0]],
        [{0, 1}],
    )


@pytest.mark.parametrize("exact", [True, False])
def test_eigenvalues_that_part_at_higher_orders(exact):
    """Turn a diagonal matrix by S (1 + eps A), where A^2 = 0."""
    series = [[1, 2, 3], [1, 2, 5], [1, 4, 0], [7, 0, 1]]
    d0, d1, d2 = (
        fmpq_mat(4, 4, [x[k] * (n == m) for n, x in enumerate(series) for m in range(4)]) for k in range(3)
    )
    a = fmpq_mat([[1], [2], [1], [1]]) * fmpq_mat([[1, 1, -1, -2]])
    s = fmpq_mat([[1, 2, 0, 1], [0, 1, 3, 1], [2, 0, 1, 1], [1, 1, 1, 5]])
    orders = [s * x * s.inv() for x in (d0, d1 + a * d0 - d0 * a, d2 + a * d1 - d1 * a - a * d0 * a)]
    with ctx.workprec(BITS):
        one = ONE if exact else ONE.approximate()
        found = eigenvalues([[list(map(one.number, x)) for x in m.transpose().tolist()] for m in orders])
        assert sorted([complex(x).real for x in own] for own in found) == series
        block = [
            [[one.number(fmpq(x, 3)) for x in own] for own in m]
            for m in ([[1, -1], [1, 3]], [[1, 0], [0, 2]])
        ]
        assert [list(map(complex, own)) for own in eigenvalues(block)] == [[2 / 3], [2 / 3]]  # a Jordan block
