"""Where the nodes and paths of a skeleton stand. A point is a complex number."""

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.formats.drawing.lines import Curve
from uvpole.theory.diagrams.graphs import Graph
from uvpole.theory.diagrams.skeletons import RING

RADIUS, LEG_LENGTH = 52, 38


class Site(NamedTuple):
    """Where a vertex stands, and the direction and length of its legs."""

    point: complex
    outwards: complex
    reach: float = LEG_LENGTH
    both_ways: bool = False  # whether its legs are shared between that direction and the opposite one


class Track(NamedTuple):
    """The curve of a path, and its outer side: 1 is on the left of it."""

    curve: Curve
    side: int = 1
    reach: float = LEG_LENGTH

    def outwards(self, t: float) -> complex:
        return -1j * self.side * self.curve.direction(t)


Frame = tuple[list[Site], list[Track]]


def _petals(count: int, left: complex) -> Frame:
    """Place loops that share their one node."""
    sides = [left * cmath.exp(2j * math.pi * n / count) for n in range(count)]
    if count == 2:
        loops = [Track(Curve.arc(0.58 * RADIUS * side, 0, 2 * math.pi), reach=30) for side in sides]
    else:
        loops = [Track(Curve.petal(1.3 * RADIUS * side, 0.55 * math.pi / count), reach=30) for side in sides]
    return [Site(0, left * cmath.exp(1j * math.pi / count), 1.6 * LEG_LENGTH, count == 2)], loops


def _bow(start: complex, end: complex, angle: float, reach: float) -> Track:
    """Join two points by an arc that turns through an angle. Its outer side is the convex one."""
    if abs(angle) < 1e-9:
        return Track(Curve.segment(start, end), reach=reach)
    centre = start + (end - start) / (1 - cmath.exp(1j * angle))
    return Track(Curve.arc(centre, start, angle), 1 if angle > 0 else -1, reach)


def _round_the_rim(graph: Graph) -> tuple[int, ...]:
    """Return the nodes in an order in which most paths join neighbours, and those with legs above all."""
    pairs = list(zip(graph.skeleton.edges, graph.paths, strict=True))

    def outside(order: Sequence[int]) -> tuple[int, int]:
        rim = {frozenset(pair) for pair in itertools.pairwise([*order, order[0]])}
        own = [path for edge, path in pairs if frozenset(edge) in rim]
        return len(own), sum(len(path.vertices) for path in own) + sum(
            len(graph.nodes[n].legs) for n in order
        )

    is_tetrahedron = len(set(graph.skeleton.edges)) == 6  # one of its nodes stands in the middle
    return max(itertools.permutations(graph.skeleton.nodes, len(graph.nodes) - is_tetrahedron), key=outside)


def _wheel(graph: Graph, left: complex) -> Frame:
    """Put the nodes on a circle. Of the paths between two, the one with most legs is part of that circle."""
    rim, edges = _round_the_rim(graph), graph.skeleton.edges
    looped = {a for a, b in edges if a == b}
    radius = RADIUS * (1 if graph.skeleton.loops == 2 else 0.8 if looped else 1.25)
    step, inner = 2 * math.pi / len(rim), 0.42 * RADIUS
    sites = [Site(0, left * cmath.exp(0.5j * step), inner) for _ in graph.nodes]
    for n, node in enumerate(rim):
        away = left * cmath.exp(1j * step * n)
        shift = (
            -0.5 * RADIUS * left * cmath.exp(1j * step * rim.index(min(looped))) if len(looped) == 1 else 0
        )
        sites[node] = Site(radius * away + shift, away * (1j if node in looped else 1))
    tracks = {}
    for a, b in dict.fromkeys(edges):
        own = [n for n, edge in enumerate(edges) if edge == (a, b)]
        own.sort(key=lambda n: -sum(len(vertex.legs) for vertex in graph.paths[n].vertices))
        start, end = sites[a].point, sites[b].point
        if a == b:
            tracks[own[0]] = Track(
                Curve.arc(start - 0.5j * RADIUS * sites[a].outwards, start, 2 * math.pi), reach=24
            )
            continue
        angles = [0.0]
        if len(rim) == 2:
            angles = [math.pi, -math.pi, *([0.0] if len(own) == 3 else [1.2, -1.2])]
        elif a in rim and b in rim:
            turn = 1 if (rim.index(b) - rim.index(a)) % len(rim) == 1 else -1
            angles = [turn * step, -turn * 0.35 * step]
        for k, (n, angle) in enumerate(zip(own, angles, strict=False)):
            tracks[n] = _bow(start, end, angle, LEG_LENGTH if angle and k < 1 + (len(rim) == 2) else inner)
    return sites, [tracks[n] for n in range(len(edges))]


def frame(graph: Graph, turn: complex) -> Frame:
    left = -turn
    if graph.skeleton == RING:
        return [Site(0.85 * RADIUS * left, left)], [Track(Curve.arc(0, 0.85 * RADIUS * left, 2 * math.pi))]
    return _petals(len(graph.paths), left) if len(graph.nodes) == 1 else _wheel(graph, left)
