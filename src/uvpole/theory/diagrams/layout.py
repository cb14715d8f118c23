"""How a graph is wired: what each vertex is joined to, and the momenta that flow.

Legs are numbered from 0 in the order of their vertices, and lines in the order of their paths.
"""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpz_mat

from uvpole.algebra.atoms import permutation_sign
from uvpole.algebra.ring import Powers
from uvpole.errors import CheckError
from uvpole.loops.routing import inverse_of, is_basis, standard_routing
from uvpole.theory.diagrams.graphs import Graph
from uvpole.theory.diagrams.skeletons import Skeleton
from uvpole.theory.rules.waves import momentum

Momentum: TypeAlias = tuple[tuple[str, int], ...]  # vectors, each with its coefficient
LEG = -1


class Wire(NamedTuple):
    """The end 0 or 1 of the line `number`, or else the leg `number`."""

    number: int
    end: int = LEG


class Routing(NamedTuple):
    """The momentum that enters its vertex through each wire.

    Its variables have these `meanings`, in terms of the sums of the legs' momenta up to each leg. Without
    any, they are those sums.
    """

    flows: dict[Wire, Momentum]
    meanings: dict[str, dict[str, int]]


def momentum_sum(terms: Iterable[Momentum], sign: int = 1) -> Momentum:
    result: dict[str, int] = {}
    for vector, coefficient in itertools.chain(*terms):
        result[vector] = result.get(vector, 0) + sign * coefficient
    return tuple(sorted(item for item in result.items() if item[1]))


def _as_combinations(names: Sequence[str], matrix: Sequence[Powers]) -> dict[str, dict[str, int]]:
    return {
        x: {y: c for y, c in zip(names, row, strict=True) if c} for x, row in zip(names, matrix, strict=True)
    }


def _renamed(flows: dict[Wire, Momentum], images: dict[str, dict[str, int]]) -> dict[Wire, Momentum]:
    return {
        wire: momentum_sum(momentum_sum([tuple(images.get(x, {x: 1}).items())], c) for x, c in flow)
        for wire, flow in flows.items()
    }


class Layout:
    """A skeleton with so many `legs` at each vertex, and so many vertices on each edge."""

    def __init__(self, skeleton: Skeleton, legs: tuple[int, ...], lengths: tuple[int, ...]) -> None:
        self.skeleton, self.legs, self.lengths = skeleton, legs, lengths
        self.loops = [f"l{n}" for n in range(skeleton.loops)]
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
        """The paths with a loop momentum of their own, the longest first. The others are a tree."""
        roots, chords = list(self.skeleton.nodes), []
        for path in sorted(range(len(self.paths)), key=lambda n: (self.lengths[n], -n)):
            a, b = (roots[node] for node in self.skeleton.edges[path])
            roots = [a if root == b else root for root in roots]
            chords += [path] * (a == b)
        return chords[::-1]

    def _flows(self, loops: Sequence[str], sums: Sequence[Momentum]) -> dict[Wire, Momentum]:
        flows = {Wire(n): momentum_sum([sums[n], momentum_sum([sums[n - 1]], -1)]) for n in range(len(sums))}
        for loop, path in zip(loops, self.chords, strict=True):
            flows[Wire(self.paths[path][0], 1)] = ((loop, 1),)
        # The first loop takes what enters at the first node, so that short paths carry only their own legs.
        own = (flows[wire] for wire in self.wires[0] if wire.end == LEG)
        flows[Wire(self.paths[self.chords[0]][0], 1)] = momentum_sum([((loops[0], 1),), *own])
        junctions = [*self.wires, *([Wire(n, 0), Wire(n, 1)] for n in range(len(self.lines)))]
        while junctions := [wires for wires in junctions if not flows.keys() >= set(wires)]:
            for wires in junctions:
                if len(unknown := [wire for wire in wires if wire not in flows]) == 1:
                    flows[unknown[0]] = momentum_sum((flows[wire] for wire in wires if wire in flows), -1)
        directions = (dict(flows[Wire(path[0], 1)]) for path in self.paths)
        matrix = standard_routing(
            tuple(tuple(x.get(loop, 0) for loop in loops) for x in directions), len(loops)
        )
        if matrix is None:
            raise CheckError("a graph has no standard routing")
        return _renamed(flows, _as_combinations(loops, matrix))

    @functools.cached_property
    def at_rest(self) -> Routing:
        """The momenta if the legs have none."""
        return Routing(self._flows(self.loops, [()] * sum(self.legs)), {})

    @functools.cached_property
    def routing(self) -> Routing:
        """The momenta, in variables that keep the lines short: what they carry beside the loop momenta.

        On a ring, the label of a leg's momentum thus stands for the sum of all up to it.
        """
        names = [momentum(n) for n in range(sum(self.legs) - 1)]
        flows = self._flows(self.loops, [*(((name, 1),) for name in names), ()])
        if len(self.loops) == 1 or len(names) < 2:
            return Routing(flows, {})
        longest = self.paths[self.chords[0]]
        lines = sorted(range(len(self.lines)), key=lambda n: n in longest)
        options = [dict(flows[Wire(n, 1)]) for n in lines] + [{name: 1} for name in names]
        rows: list[Powers] = []
        for row in (tuple(option.get(name, 0) for name in names) for option in options):
            rows += [row] * (fmpz_mat([*rows, row]).rank() > len(rows))
        if not is_basis(rows):
            return Routing(flows, {})
        old, new = (_as_combinations(names, matrix) for matrix in (inverse_of(rows), rows))
        return Routing(_renamed(flows, old), new)


wired = functools.lru_cache(maxsize=1 << 14)(Layout)


def layout_of(graph: Graph) -> Layout:
    legs = tuple(len(vertex.legs) for vertex in graph.vertices)
    return wired(graph.skeleton, legs, tuple(len(path.vertices) for path in graph.paths))
