"""Kinetic terms with levi, whose powers close only by the identities of four dimensions.

Their linear relations are read from exact values at random points, where those identities hold.
"""

from collections.abc import Hashable, Mapping

from flint import fmpq

from uvpole.algebra.atoms import LEVI, Atoms
from uvpole.algebra.components import point
from uvpole.algebra.linear import Vector
from uvpole.algebra.structure import Structure
from uvpole.algebra.substitution import with_matrix_ends
from uvpole.algebra.tensor import Tensor

MOST_POWERS = 24  # in a relation, which a few more points than that then check
_POINTS = MOST_POWERS + 4


def holds_levi(tensor: Tensor) -> bool:
    return any(atom.head.name == LEVI.name for atom in tensor.all_atoms())


def sampled_entries(matrix: Mapping[tuple[str, str], Tensor], flow: str) -> Vector[Hashable]:
    """Return a matrix's values at some points, as functions of the square of the momentum `flow`.

    At a point with the momentum q, a part of degree 2 n or 2 n + 1 has its value there times (p^2/q^2)^n.
    """
    sums: dict[Hashable, Tensor] = {}
    for key, tensor in matrix.items():
        ring, by_color = tensor.ring, dict[Atoms, list[Tensor]]()
        for (imaginary, atoms, color), poly in with_matrix_ends(tensor, "left", "right").terms.items():
            by_color.setdefault(color, []).append(tensor.with_terms([(Structure(imaginary, atoms), poly)]))
        square, position = ring.dot(flow, flow), ring.dot_at[flow][flow] - len(ring.scalars)
        for color, (first, *others) in by_color.items():
            for degree, part in sum(others, first).graded([flow]).items():
                for seed in range(_POINTS):
                    own = point(seed, ring.dimension, ())
                    scale = (square * fmpq(1, own.dots(ring)[position])) ** (degree // 2)
                    for phase, value in enumerate(own.numerator(part)):
                        where = key, color, degree % 2, seed, phase
                        entry = Tensor.of(ring, value * scale).over(part.denominator)
                        sums[where] = sums[where] + entry if where in sums else entry
    return {where: entry for where, entry in sums.items() if entry}
