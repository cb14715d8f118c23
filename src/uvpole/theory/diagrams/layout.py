"""How a graph is wired: what each vertex is joined to, and the momenta that flow.

Legs are numbered from 0 in the order of their vertices, and lines in the order of their paths.
"""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.atoms import permutation_sign
from uvpole.theory.diagrams.graphs import Graph
from uvpole.theory.diagrams.skeletons import Skeleton
from uvpole.theory.rules.waves import momentum

Momentum: TypeAlias = tuple[tuple[str, int], ...]  # vectors, each with its coefficient
LEG = -1


class Wire(NamedTuple):
    """The end 0 or 1 of the line `number`, or else the leg `number`."""

    number: int
    end: int = LEG


def momentum_sum(terms: Iterable[Momentum], sign: int = 1) -> Momentum:
    result: dict[str, int] = {}
    for vector, coefficient in itertools.chain(*terms):
        result[vector] = result.get(vector, 0) + sign * coefficient
    return tuple(sorted(item for item in result.items() if item[1]))


class Layout:
    """A skeleton with so many `legs` at each vertex, and so many vertices on each edge."""

    def __init__(self, skeleton: Skeleton, legs: tuple[int, ...], lengths: tuple[int, ...]) -> None:
        self.skeleton, self.legs, self.lengths = skeleton, legs, lengths
        numbers, inner = itertools.count(), itertools.count(len(skeleton.nodes))
        self.wires = [[Wire(next(numbers)) for _ in range(count)] for count in legs]  # by vertex
        self.lines: list[tuple[int, int]] = []  # the vertices at their ends
        self.paths: list[range] = []  # their lines
        for (start, end), length in zip(skeleton.edges, lengths, strict=True):
            self.paths.append(range(len(self.lines), len(self.lines) + length + 1))
            self.lines += itertools.pairwise([start, *itertools.islice(inner, length), end])
        for number, vertices in enumerate(self.lines):
            for end, vertex in enumerate(vertices):
                self.wires[vertex].append(Wire(number, end))

    def sign(self, odd: set[Wire]) -> int:
        """Return the sign of bringing anticommuting fields to the order of the legs, then of the lines."""
        target = sorted(odd, key=lambda wire: (wire.end != LEG, wire))
        return permutation_sign([target.index(wire) for wires in self.wires for wire in wires if wire in odd])

    @functools.cached_property
    def chords(self) -> list[int]:
        """The paths that carry a loop momentum of their own. The others are a tree of short ones."""
        roots, chords = list(self.skeleton.nodes), []
        for path in sorted(range(len(self.paths)), key=lambda n: (self.lengths[n], -n)):
            a, b = (roots[node] for node in self.skeleton.edges[path])
            roots = [a if root == b else root for root in roots]
            chords += [path] * (a == b)
        return sorted(chords)

    def momenta(self, loops: Sequence[str], *, at_rest: bool) -> dict[Wire, Momentum]:
        """Return the momentum that enters its vertex through each wire. Legs that are `at_rest` have none.

        The label of a leg's momentum stands for the sum of all up to it, which keeps lines short.
        """
        count = sum(self.legs)
        sums: list[Momentum] = [
            ((momentum(n), 1),) * (n < count - 1 and not at_rest) for n in range(count)
        ] or [()]
        flows = {Wire(n): momentum_sum([sums[n], momentum_sum([sums[n - 1]], -1)]) for n in range(count)}
        for loop, path in zip(loops, self.chords, strict=True):
            before = sum(self.legs[: len(self.skeleton.nodes) + sum(self.lengths[:path])])
            flows[Wire(self.paths[path][0], 1)] = momentum_sum([((loop, 1),), sums[before - 1]])
        junctions = [*self.wires, *([Wire(n, 0), Wire(n, 1)] for n in range(len(self.lines)))]
        while junctions := [wires for wires in junctions if not flows.keys() >= set(wires)]:
            for wires in junctions:
                if len(unknown := [wire for wire in wires if wire not in flows]) == 1:
                    flows[unknown[0]] = momentum_sum((flows[wire] for wire in wires if wire in flows), -1)
        return flows


wired = functools.lru_cache(maxsize=1 << 14)(Layout)


def layout_of(graph: Graph) -> Layout:
    legs = tuple(len(vertex.legs) for vertex in graph.vertices)
    return wired(graph.skeleton, legs, tuple(len(path.vertices) for path in graph.paths))
