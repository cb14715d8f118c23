"""The 1PI diagrams of one and two loops, with their symmetry factors.

A diagram is a skeleton whose edges are paths: lines joined by vertices that have two lines each.
Every way to fill a skeleton counts 1/(its number of symmetries), and equal fillings are then merged.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.theory.model.fields import Legs
from uvpole.theory.rules.feynman import Rules

Leg: TypeAlias = tuple[str, int]  # a field, and the leg's number or `ANY`
ANY = -1  # legs that are not told apart


class Vertex(NamedTuple):
    legs: tuple[Leg, ...]
    order: int  # in the inverse cutoff scale


class Path(NamedTuple):
    """Lines, each with the fields at its earlier and its later end, and the vertices between them."""

    lines: tuple[tuple[str, str], ...]
    vertices: tuple[Vertex, ...]

    def backwards(self) -> "Path":
        return Path(tuple((b, a) for a, b in reversed(self.lines)), self.vertices[::-1])


class Skeleton(NamedTuple):
    edges: tuple[tuple[int, int], ...]  # between nodes
    symmetries: int

    @property
    def nodes(self) -> range:
        return range(1 + max(max(edge) for edge in self.edges))


RING, EIGHT, THETA = Skeleton(((0, 0),), 2), Skeleton(((0, 0),) * 2, 8), Skeleton(((0, 1),) * 3, 12)
SKELETONS = {1: [RING], 2: [EIGHT, THETA]}


class Graph(NamedTuple):
    skeleton: Skeleton
    nodes: tuple[Vertex, ...]
    paths: tuple[Path, ...]

    @property
    def vertices(self) -> list[Vertex]:
        return [*self.nodes, *(vertex for path in self.paths for vertex in path.vertices)]

    def lines(self) -> list[list[tuple[int, str, int, str]]]:
        """Return each path's lines as (vertex, field, vertex, field), with positions in `vertices`."""
        result, first = [], len(self.nodes)
        for (start, end), path in zip(self.skeleton.edges, self.paths, strict=True):
            stops = [start, *range(first, first + len(path.vertices)), end]
            result.append([(stops[n], a, stops[n + 1], b) for n, (a, b) in enumerate(path.lines)])
            first += len(path.vertices)
        return result

    def contents(self) -> list[Legs]:
        """Return each vertex's fields, sorted."""
        fields = [[name for name, _ in vertex.legs] for vertex in self.vertices]
        for start, a, end, b in itertools.chain(*self.lines()):
            fields[start].append(a)
            fields[end].append(b)
        return [tuple(sorted(names)) for names in fields]

    def least(self) -> "Graph":
        """Return the one form of all that the skeleton's symmetries, or turning a ring, make of it."""
        if self.skeleton is THETA:
            mirror = Graph(THETA, self.nodes[::-1], tuple(sorted(path.backwards() for path in self.paths)))
            return min(self._replace(paths=tuple(sorted(self.paths))), mirror)
        if self.skeleton is EIGHT:
            return self._replace(paths=tuple(sorted(min(path, path.backwards()) for path in self.paths)))
        forms = []
        for lines, vertices in (self.paths[0], self.paths[0].backwards()):
            cycle = (*self.nodes, *vertices)
            for n, root in enumerate(cycle):
                forms.append(Graph(RING, (root,), (Path(lines[n:] + lines[:n], cycle[n + 1 :] + cycle[:n]),)))
        return min(forms)


def _splits(legs: tuple[Leg, ...], count: int) -> Iterator[tuple[tuple[Leg, ...], ...]]:
    """Yield the distinct ways to deal sorted legs into `count` heaps."""
    if count == 1:
        yield (legs,)
        return
    counts = Counter(legs)
    for taken in itertools.product(*(range(n + 1) for n in counts.values())):
        heap = Counter(dict(zip(counts, taken, strict=True)))
        for rest in _splits(tuple((counts - heap).elements()), count - 1):
            yield (tuple(heap.elements()), *rest)


class _Generator:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.partners: dict[str, set[str]] = {}
        for a, b in rules.propagators:
            self.partners.setdefault(a, set()).add(b)
            self.partners.setdefault(b, set()).add(a)
        self.couplings = functools.cache(self._couplings)
        self.paths = functools.cache(self._paths)

    def _couplings(self, outer: Legs, count: int) -> list[tuple[Legs, int]]:
        """Return the vertices with these legs: the fields of `count` lines in any sequence, and orders."""
        rules, size = self.rules, len(outer) + count
        found = []
        for legs, orders in rules.expansion(size).census(rules.action(size)).items():
            inner = tuple((Counter(legs) - Counter(outer)).elements())
            if len(legs) == size and len(inner) == count and all(name in self.partners for name in inner):
                sequences = set(itertools.permutations(inner))
                found += [(lines, order) for lines in sequences for order in orders if order or size > 2]
        return found

    def vertices(self, legs: tuple[Leg, ...], count: int, budget: int) -> Iterator[tuple[Legs, Vertex]]:
        for lines, order in self.couplings(tuple(name for name, _ in legs), count):
            if order <= budget:
                yield lines, Vertex(legs, order)

    def _paths(self, start: str, legs: tuple[Leg, ...], budget: int) -> dict[str, list[tuple[Path, int]]]:
        """Return the paths that take up all these legs, by their last field, each with its order."""
        found: dict[str, list[tuple[Path, int]]] = {}
        for partner in self.partners[start]:
            if not legs:
                found.setdefault(partner, []).append((Path(((start, partner),), ()), 0))
            for own, others in _splits(legs, 2):
                for (entering, leaving), vertex in self.vertices(own, 2, budget):
                    if entering != partner:
                        continue
                    for end, tails in self.paths(leaving, others, budget - vertex.order).items():
                        for tail, order in tails:
                            path = Path(((start, partner), *tail.lines), (vertex, *tail.vertices))
                            found.setdefault(end, []).append((path, order + vertex.order))
        return found

    def fillings(self, skeleton: Skeleton, legs: tuple[Leg, ...]) -> Iterator[Graph]:
        """Choose the first node, follow the paths that leave it, and see which node can end them."""
        top, count, edges = self.rules.model.top_order, len(skeleton.nodes), len(skeleton.edges)
        for heaps in _splits(legs, count + edges):
            seconds: dict[Legs, list[Vertex]] = {}
            for lines, vertex in self.vertices(heaps[1], edges, top) if count > 1 else ():
                seconds.setdefault(lines, []).append(vertex)
            for lines, first in self.vertices(heaps[0], edges if count > 1 else 2 * edges, top):
                starts = zip(lines[:edges], heaps[count:], strict=True)
                reached = [self.paths(start, heap, top - first.order) for start, heap in starts]
                closings: Iterable[tuple[Legs, tuple[Vertex, ...]]] = [(lines[edges:], (first,))]
                if count > 1:
                    closings = (
                        (x, (first, v)) for x in itertools.product(*reached) for v in seconds.get(x, ())
                    )
                for ends, nodes in closings:
                    choices = (found.get(end, []) for found, end in zip(reached, ends, strict=True))
                    for paths in itertools.product(*choices):
                        if sum(node.order for node in nodes) + sum(order for _, order in paths) <= top:
                            yield Graph(skeleton, nodes, tuple(path for path, _ in paths))


_generator = functools.lru_cache(maxsize=1)(_Generator)  # paths serve many sets of legs


def graphs(rules: Rules, legs: Sequence[Leg], loops: int) -> dict[Graph, fmpq]:
    """Return the diagrams with their symmetry factors.

    With legs that are not told apart, the factors are such that the sum over all permutations of
    equal legs gives every diagram once.
    """
    fields, generator = rules.model.fields, _generator(rules)
    counts = Counter(
        graph.least()
        for skeleton in SKELETONS[loops]
        for graph in generator.fillings(skeleton, tuple(sorted(legs)))
    )
    result = {}
    for graph in sorted(counts):
        vertices = graph.vertices
        if all(
            v.order in rules.vertex(content) for v, content in zip(vertices, graph.contents(), strict=True)
        ):
            repeats = math.prod(
                math.factorial(n) for vertex in vertices for n in Counter(vertex.legs).values()
            )
            roots = len(vertices) if graph.skeleton is RING else 1
            weight = fields[graph.paths[0].lines[0][0]].loop_weight
            result[graph] = weight * counts[graph] / (graph.skeleton.symmetries * roots * repeats)
    return result
