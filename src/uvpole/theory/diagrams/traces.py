"""Traces with gamma5 beyond one loop.

With an anticommuting gamma5, the trace of it and six or more gamma matrices depends, at the order eps, on
where it is read from. An anomaly is the finite term that this leaves in a subgraph. So the part of a closed
fermion loop that is odd in gamma5 is dropped only where it cannot matter: where its coupling vanishes in
the sum over the fermions and both directions, or where its graph has no pole from any reading point.
"""

import functools
import itertools
from collections.abc import Sequence

from uvpole.algebra.atoms import LEVI
from uvpole.algebra.components import vanishes
from uvpole.theory.diagrams.integration import integrated, with_gamma5
from uvpole.theory.diagrams.kinematics import KinematicPart
from uvpole.theory.diagrams.layout import LEG, Wire


def may_be_odd(part: KinematicPart, loops: Sequence[list[Wire]], *, has_open_lines: bool) -> bool:
    """Say whether there are four vectors for the levi of each of some closed loops to hold."""
    if any(
        atom.head.name == LEVI.name
        for shape in part.vertices + part.lines
        for atom in shape.tensor.all_atoms()
    ):
        return True
    layout, ranks = part.layout, part.ranks()
    for loop in loops:
        vertices = [
            (wires, shape)
            for wires, shape in zip(layout.wires, part.vertices, strict=True)
            if not set(wires).isdisjoint(loop)
        ]
        attached = [wire for wires, _ in vertices for wire in wires if wire not in loop]
        plain = all(len(shape.chains) == 1 for _, shape in vertices)
        if plain and len(attached) - 1 + sum(ranks[wire] for wire in attached) < 4:
            return False
    legs = [rank for wire, rank in ranks.items() if wire.end == LEG]
    return has_open_lines or len(loops) > 1 or min(len(legs) - 1, part.degree()) + sum(legs) >= 4


@functools.lru_cache(maxsize=1 << 12)
def reaches_a_pole(part: KinematicPart, loops: tuple[tuple[Wire, ...], ...]) -> bool:
    """Say whether the odd part of some closed loops has a pole, for any way to read their traces."""
    for points in itertools.product(*loops):
        poles = integrated(with_gamma5(part, points)[1])
        if any(order > 1 or not vanishes(tensor) for order, tensor in poles.items()):
            return True
    return False
