"""The 1PI graphs of any number of loops, with their symmetry factors.

A graph is a skeleton whose edges are paths: lines joined by vertices that have two lines each.
Every way to fill a skeleton counts 1/(its number of symmetries), and equal fillings are then merged.
The names on the lines are those of fields, or of whole kinds of field.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.theory.diagrams.skeletons import RING, Skeleton, node_symmetries, skeletons
from uvpole.theory.model.fields import Legs

Leg: TypeAlias = tuple[str, int]  # a field, and the leg's number or `ANY`
ANY = -1  # legs that are not told apart
# Given some legs and a number of lines: the vertices, each as the sorted fields of its lines and its order.
Interactions: TypeAlias = Callable[[Legs, int], Iterable[tuple[Legs, int]]]


class Vertex(NamedTuple):
    legs: tuple[Leg, ...]
    order: int  # in the inverse cutoff scale


class Path(NamedTuple):
    """Lines, each with the fields at its earlier and its later end, and the vertices between them."""

    lines: tuple[tuple[str, str], ...]
    vertices: tuple[Vertex, ...]

    def backwards(self) -> "Path":
        return Path(tuple([(b, a) for a, b in self.lines[::-1]]), self.vertices[::-1])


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

    def ends(self) -> list[Legs]:
        """Return the fields of the lines at each vertex, in the order of the lines."""
        fields: list[list[str]] = [[] for _ in self.vertices]
        for start, a, end, b in itertools.chain(*self.lines()):
            fields[start].append(a)
            fields[end].append(b)
        return list(map(tuple, fields))

    def contents(self) -> list[Legs]:
        """Return each vertex's fields, sorted."""
        pairs = zip(self.vertices, self.ends(), strict=True)
        return [tuple(sorted([*ends, *(name for name, _ in vertex.legs)])) for vertex, ends in pairs]

    def _turned(self) -> Iterator["Graph"]:
        for lines, vertices in (self.paths[0], self.paths[0].backwards()):
            cycle = (*self.nodes, *vertices)
            for n, root in enumerate(cycle):
                yield Graph(RING, (root,), (Path(lines[n:] + lines[:n], cycle[n + 1 :] + cycle[:n]),))

    def _renumbered(self) -> Iterator[tuple[tuple[Vertex, ...], list[tuple[int, int, Path]]]]:
        edges = self.skeleton.edges
        for x in node_symmetries(edges):
            paths = [
                (x[a], x[b], path) if x[a] <= x[b] else (x[b], x[a], path.backwards())
                for (a, b), path in zip(edges, self.paths, strict=True)
            ]
            yield tuple([self.nodes[x.index(n)] for n in range(len(x))]), paths

    def least(self) -> "Graph":
        """Return the least of the `images`."""
        if self.skeleton == RING:
            return min(self._turned())
        nodes, paths = min(
            (nodes, sorted([(a, b, min(x, x.backwards()) if a == b else x) for a, b, x in paths]))
            for nodes, paths in self._renumbered()
        )
        return Graph(self.skeleton, nodes, tuple([path for _, _, path in paths]))

    def images(self) -> Iterator["Graph"]:
        """Yield what each of the skeleton's symmetries, or turning a ring, makes of it, in a fixed order."""
        if self.skeleton == RING:
            yield from self._turned()
            return
        for nodes, paths in self._renumbered():
            options = []
            for edge in dict.fromkeys(self.skeleton.edges):
                own = [[x, x.backwards()] if a == b else [x] for a, b, x in paths if (a, b) == edge]
                options.append(
                    [x for order in itertools.permutations(own) for x in itertools.product(*order)]
                )
            for choice in itertools.product(*options):
                yield Graph(self.skeleton, nodes, tuple(itertools.chain(*choice)))

    def symmetries(self) -> set[tuple[int, ...]]:
        """Return the permutations of `vertices` that leave it as it is."""
        numbers = (Vertex((), n) for n in itertools.count())
        numbered = Graph(
            self.skeleton,
            tuple(itertools.islice(numbers, len(self.nodes))),
            tuple(Path(x.lines, tuple(itertools.islice(numbers, len(x.vertices)))) for x in self.paths),
        )
        pairs = zip(self.images(), numbered.images(), strict=True)
        return {tuple(vertex.order for vertex in moved.vertices) for image, moved in pairs if image == self}


@functools.lru_cache(maxsize=1 << 12)
def _halves(legs: tuple[Leg, ...]) -> list[tuple[tuple[Leg, ...], tuple[Leg, ...]]]:
    """Return the distinct ways to take some of the sorted legs, each with the rest."""
    counts = Counter(legs)
    choices = itertools.product(*(range(n + 1) for n in counts.values()))
    heaps = (Counter(dict(zip(counts, taken, strict=True))) for taken in choices)
    return [(tuple(heap.elements()), tuple((counts - heap).elements())) for heap in heaps]


class Generator:
    """Lists the graphs that can be made of some `lines` and `interactions`, up to an order in the cutoff."""

    def __init__(self, lines: Iterable[tuple[str, str]], interactions: Interactions, top_order: int) -> None:
        self._interactions, self._top_order = interactions, top_order
        self._partners: dict[str, set[str]] = {}
        for a, b in lines:
            self._partners.setdefault(a, set()).add(b)
            self._partners.setdefault(b, set()).add(a)
        self._vertices = functools.cache(self._find_vertices)
        self._paths = functools.cache(self._find_paths)

    def _find_vertices(
        self, legs: tuple[Leg, ...], count: int, known: int
    ) -> dict[Legs, list[tuple[Legs, Vertex]]]:
        """Return the vertices with `count` lines by the first `known` of those, each with its other lines."""
        found: dict[Legs, list[tuple[Legs, Vertex]]] = {}
        for fields, order in self._interactions(tuple(name for name, _ in legs), count):
            if (order or len(legs) + count > 2) and all(name in self._partners for name in fields):
                for lines in set(itertools.permutations(fields)):
                    found.setdefault(lines[:known], []).append((lines[known:], Vertex(legs, order)))
        return found

    def _find_paths(
        self, start: str, legs: tuple[Leg, ...], budget: int
    ) -> dict[str, list[tuple[Path, int]]]:
        """Return the paths that take up all these legs, by their last field, each with its order."""
        found: dict[str, list[tuple[Path, int]]] = {}
        for partner in self._partners[start]:
            if not legs:
                found.setdefault(partner, []).append((Path(((start, partner),), ()), 0))
            for own, others in _halves(legs):
                for (leaving,), vertex in self._vertices(own, 2, 1).get((partner,), ()):
                    if vertex.order > budget:
                        continue
                    for end, tails in self._paths(leaving, others, budget - vertex.order).items():
                        for tail, order in tails:
                            path = Path(((start, partner), *tail.lines), (vertex, *tail.vertices))
                            found.setdefault(end, []).append((path, order + vertex.order))
        return found

    def _fillings(self, skeleton: Skeleton, legs: tuple[Leg, ...]) -> Iterator[Graph]:
        """Take the nodes in turn: choose one that ends the paths that have reached it, and start the rest."""
        edges, count, top = skeleton.edges, len(skeleton.nodes), self._top_order
        arriving = [[n for n, (a, b) in enumerate(edges) if a < b == node] for node in range(count)]
        degrees = Counter(itertools.chain(*edges))
        nodes: list[Vertex] = []
        choices: list[list[tuple[Path, int]]] = []
        ends: list[str] = []

        def grown(left: tuple[Leg, ...], fields: Legs, budget: int) -> Iterator[Graph]:
            if fields:  # of the last node, for the paths that start there
                closed = edges[len(ends)][0] == edges[len(ends)][1]
                for own, others in (
                    _halves(left) if len(ends) < len(edges) - 1 or len(nodes) < count else [(left, ())]
                ):
                    for end, paths in self._paths(fields[0], own, budget).items():
                        if not closed or end == fields[1]:
                            ends.append(end)
                            choices.append(paths)
                            yield from grown(others, fields[1 + closed :], budget)
                            del ends[-1], choices[-1]
            elif (node := len(nodes)) < count:
                known = tuple([ends[n] for n in arriving[node]])
                for own, others in (
                    _halves(left) if len(ends) < len(edges) or node < count - 1 else [(left, ())]
                ):
                    for lines, vertex in self._vertices(own, degrees[node], len(known)).get(known, ()):
                        if vertex.order <= budget:
                            nodes.append(vertex)
                            yield from grown(others, lines, budget - vertex.order)
                            del nodes[-1]
            else:
                for choice in itertools.product(*choices):
                    if not top or sum(order for _, order in choice) <= budget:
                        yield Graph(skeleton, tuple(nodes), tuple([path for path, _ in choice]))

        return grown(legs, (), top)

    def graphs(self, legs: Sequence[Leg], loops: int) -> dict[Graph, fmpq]:
        """Return the graphs with their symmetry factors.

        With legs that are not told apart, the factors are such that the sum over all permutations of
        equal legs gives every graph once.
        """
        given = tuple(sorted(legs))
        counts = Counter(x.least() for skeleton in skeletons(loops) for x in self._fillings(skeleton, given))
        result = {}
        for graph in sorted(counts):
            vertices = graph.vertices
            repeats = math.prod(math.factorial(n) for x in vertices for n in Counter(x.legs).values())
            roots = len(vertices) if graph.skeleton == RING else 1
            result[graph] = fmpq(counts[graph], graph.skeleton.symmetries * roots * repeats)
        return result
