"""The eigenvalues of a matrix that is a series in eps, by degenerate perturbation theory."""

from collections.abc import Sequence

from uvpole.flow.fixed_points.linear import ColumnSpace, combined
from uvpole.flow.fixed_points.scalars import Scalar


def _shifted(columns: Sequence[Sequence[Scalar]], value: Scalar) -> list[list[Scalar]]:
    return [[x - value if n == k else x for n, x in enumerate(column)] for k, column in enumerate(columns)]


def _characteristic(columns: Sequence[Sequence[Scalar]]) -> list[Scalar]:
    """Return det(z - matrix), lowest power first, by Faddeev and LeVerrier's recursion."""
    number = columns[0][0].number
    found, product = [number(1)], list(columns)
    for k in range(1, len(columns) + 1):
        mean = sum((column[n] for n, column in enumerate(product)), number(0)) / number(k)
        found.insert(0, number(0) - mean)
        if k < len(columns):
            product = [combined(columns, column, number(0)) for column in _shifted(product, mean)]
    return found


def eigenvalues(orders: Sequence[Sequence[Sequence[Scalar]]]) -> list[list[Scalar]]:
    """Return the coefficients of each eigenvalue, given the columns of the matrix M at each order.

    For each eigenvalue of M_0, M V = V H is solved order by order, and H - H_0 is treated alike. Where M_0
    lacks eigenvectors, the next term may have a fractional power of eps, and the series stops short.
    """
    first, size = orders[0], len(orders[0])
    if size == 1:
        return [[order[0][0] for order in orders]]
    zero, one, found = first[0][0].number(0), first[0][0].number(1), list[list[Scalar]]()
    for value, count in one.roots(_characteristic(first)):
        space = ColumnSpace(one, _shifted(first, value) if len(orders) > 1 else [])
        if len(space.kernel) != count:
            found += [[value]] * count
            continue
        v, h = [[x + [zero] * (size - len(x)) for x in space.kernel]], list[list[list[Scalar]]]()
        for column in v[0]:
            space.add(column)
        for k in range(1, len(orders)):
            solutions = []
            for n in range(count):  # (M_0 - value) V_k - V_0 H_k = the terms with lower orders
                parts = [combined(v[k - j], h[j - 1][n], zero) for j in range(1, k)]
                parts += [combined(orders[j], v[k - j][n], zero) for j in range(1, k + 1)]
                solutions.append(space.solve(combined(parts, [one] * (k - 1) + [zero - one] * k, zero)))
            v.append([x[:size] for x in solutions])
            h.append([[zero - x for x in solution[size:]] for solution in solutions])
        found += [[value, *higher] for higher in eigenvalues(h)]
    return found
