"""Changes of the loop momenta, which bring a graph's lines to standard form or set a subgraph apart."""

import functools
import itertools
import operator
from collections.abc import Iterator, Sequence

from flint import fmpz_mat

from uvpole.algebra.ring import Powers
from uvpole.loops.lines import LINES


def normalized(direction: Sequence[int]) -> Powers:
    """Return a direction or its negative, whichever begins with a positive number."""
    return max(tuple(direction), tuple(-x for x in direction))


def _rank(directions: Sequence[Powers]) -> int:
    return fmpz_mat(directions).rank() if directions else 0


def is_basis(directions: Sequence[Powers]) -> bool:
    return abs(fmpz_mat(directions).det()) == 1


def times_matrix(directions: Sequence[Powers], matrix: Sequence[Powers]) -> list[Powers]:
    columns = list(zip(*matrix, strict=True))
    return [tuple(sum(map(operator.mul, row, column)) for column in columns) for row in directions]


def inverse_of(basis: Sequence[Powers]) -> list[Powers]:
    return [tuple(map(int, row)) for row in fmpz_mat(basis).inv().tolist()]


def in_basis_of(basis: Sequence[Powers], directions: Sequence[Powers]) -> list[Powers]:
    return times_matrix(directions, inverse_of(basis))


def flats(directions: Sequence[Powers]) -> list[tuple[int, tuple[Powers, ...]]]:
    """Return the sets of lines that can stay fixed while the others grow, each with its number of loops.

    >>> [len(flat) for _, flat in flats(LINES[3])]
    [1, 1, 1, 1, 1, 1, 3, 3, 2, 3, 2, 2, 3]
    """
    loops = len(directions[0]) if directions else 0
    found = {
        tuple(x for x in directions if _rank([*some, x]) == rank): rank
        for rank in range(1, loops)
        for some in itertools.combinations(directions, rank)
        if _rank(some) == rank
    }
    return [(rank, flat) for flat, rank in found.items()]


def _onto_lines(directions: Sequence[Powers], loops: int) -> Iterator[list[Powers]]:
    """Yield the matrices that take the first `LINES`, and some other directions, to `LINES`."""
    lines = LINES[loops]
    for images in filter(is_basis, itertools.permutations(lines, loops)):
        for signs in itertools.product((1, -1), repeat=loops - 1):
            matrix = [tuple(sign * x for x in image) for sign, image in zip((1, *signs), images, strict=True)]
            if all(normalized(x) in lines for x in times_matrix(directions, matrix)):
                yield matrix


@functools.cache
def line_symmetries(loops: int) -> list[Powers]:
    """Return the permutations of `LINES` that a change of loop momenta brings about."""
    lines = LINES[loops]
    return [
        tuple(lines.index(normalized(x)) for x in times_matrix(lines, matrix))
        for matrix in _onto_lines(lines, loops)
    ]


@functools.lru_cache(maxsize=1 << 10)
def standard_routing(directions: tuple[Powers, ...], loops: int) -> list[Powers] | None:
    """Return each loop momentum in new ones, in which the directions are `LINES`, or None if there are none.

    The change has the determinant 1 or -1.
    """
    if all(normalized(x) in LINES[loops] for x in directions):
        return LINES[loops][:loops]
    basis = [x for n, x in enumerate(directions) if _rank(directions[: n + 1]) > _rank(directions[:n])]
    _, transform = fmpz_mat(basis).transpose().hnf(True)
    change = [tuple(map(int, row)) for row in transform.transpose().tolist()]
    if times_matrix(basis, change) != LINES[loops][: len(basis)]:
        return None
    matrix = next(_onto_lines(times_matrix(directions, change), loops), None)
    return matrix and times_matrix(change, matrix)


@functools.cache
def routing_around(flat: tuple[Powers, ...], rank: int) -> list[Powers]:
    """Return each loop momentum in new ones, of which only the last `rank` flow through some `LINES`."""
    loops = len(flat[0])
    options = ([*inner, *flat[:rank]] for inner in itertools.combinations(LINES[loops], loops - rank))
    return inverse_of(next(filter(is_basis, options)))
