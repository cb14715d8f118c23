"""The sum over the fields that can run on a generic graph.

A path is dressed once for all graphs that hold it, and fields that leave it the same ends, Lorentz structures
and group tensors are added up there. So the work grows with the number of fields much as a product of
matrices does.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.ring import Poly
from uvpole.theory.diagrams.couplings import ColorFactor, Wiring
from uvpole.theory.diagrams.generic import GenericRules
from uvpole.theory.diagrams.graphs import Graph, Path
from uvpole.theory.diagrams.layout import LEG, Layout, layout_of
from uvpole.theory.diagrams.lorentz import LorentzStructure
from uvpole.theory.model.fields import Legs

State: TypeAlias = tuple[str, int]  # a field and its chirality, where a line meets a vertex
Seating: TypeAlias = tuple[Legs, ...]  # the legs of each vertex


class Strand(NamedTuple):
    """The Lorentz structures of a node, or those of a path's lines and vertices in turn.

    `chiralities` are those of all the node's sockets, or of the path's legs.
    """

    shapes: tuple[LorentzStructure, ...]
    chiralities: tuple[int, ...]


class _Dressed(NamedTuple):
    """A node or a path with its fields. Its degree in the momenta falls short of the highest by `deficit`."""

    deficit: int
    strand: int
    factor: ColorFactor
    coupling: Poly


Dressings: TypeAlias = dict[
    tuple[int, ...], dict[tuple[Legs, ColorFactor], Poly]
]  # by strands, legs and factor


@functools.lru_cache(maxsize=1 << 14)
def _seatings(wanted: tuple[Legs, ...], legs: tuple[tuple[str, str], ...]) -> list[tuple[Seating, int]]:
    """Deal sorted legs, each with its kind first, to vertices that want some kinds.

    Each seating comes with the number of orders of the legs within the vertices.
    """
    if not wanted:
        return [((), 1)]
    found = []
    for own in dict.fromkeys(itertools.combinations(legs, len(wanted[0]))):
        if tuple(kind for kind, _ in own) == wanted[0]:
            above, below = (math.prod(map(math.factorial, Counter(x).values())) for x in (wanted[0], own))
            names, left = tuple(name for _, name in own), tuple((Counter(legs) - Counter(own)).elements())
            found += [((names, *rest), ways * above // below) for rest, ways in _seatings(wanted[1:], left)]
    return found


@functools.lru_cache(maxsize=1 << 14)
def _wiring(layout: Layout) -> Wiring:
    """Return the sockets of the nodes, and then of the paths: their two ends, and their legs."""

    def number(wire: tuple[int, int]) -> int:
        return wire[0] if wire[1] == LEG else -1 - 2 * wire[0] - wire[1]

    nodes = [tuple(map(number, layout.wires[node])) for node in layout.skeleton.nodes]
    paths = [
        (
            number((lines[0], 0)),
            number((lines[-1], 1)),
            *(wire.number for n in lines[1:] for wire in layout.wires[layout.lines[n][0]][:-2]),
        )
        for lines in layout.paths
    ]
    return (*nodes, *paths)


class Dresser:
    def __init__(self, generic: GenericRules) -> None:
        self.generic, self.rules, self.couplings = (
            generic,
            generic.factorization,
            generic.factorization.couplings,
        )
        self.strands: list[Strand] = []
        self._numbers: dict[Strand, int] = {}
        self._nodes = functools.cache(self._find_nodes)
        self._paths = functools.cache(self._find_paths)
        self._lines = functools.cache(self._find_lines)

    def _strand(self, shapes: tuple[LorentzStructure, ...], chiralities: tuple[int, ...]) -> int:
        strand = Strand(shapes, chiralities)
        if (number := self._numbers.setdefault(strand, len(self.strands))) == len(self.strands):
            self.strands.append(strand)
        return number

    def _find_nodes(
        self, legs: Legs, ends: Legs, order: int, known: int
    ) -> dict[tuple[State, ...], dict[tuple[State, ...], list[_Dressed]]]:
        """Dress a vertex whose lines have the kinds `ends`, by the `known` first states and the rest."""
        found: dict[tuple[State, ...], dict[tuple[State, ...], list[_Dressed]]] = {}
        highest = self.generic.vertex_degree(tuple(self.generic.kinds[leg] for leg in legs), ends, order)
        for names in self.generic.fields_at(legs, ends, order):
            for shape, chiralities, factor, coupling in self.rules.vertex(legs + names, order):
                states = tuple(zip(names, chiralities[len(legs) :], strict=True))
                dressed = _Dressed(
                    highest - shape.degree, self._strand((shape,), chiralities), factor, coupling
                )
                found.setdefault(states[:known], {}).setdefault(states[known:], []).append(dressed)
        return found

    def _find_lines(self, start: State, kinds: tuple[str, str], slack: int) -> dict[State, list[_Dressed]]:
        found: dict[State, list[_Dressed]] = {}
        highest = self.generic.line_degrees[kinds]
        for name in self.generic.partners[start[0]]:
            for deficit in range(slack + 1) if self.generic.kinds[name] == kinds[1] else ():
                for shape, (first, second), factor, coupling in self.rules.line(
                    start[0], name, highest - deficit
                ):
                    if first == start[1]:
                        dressed = _Dressed(deficit, self._strand((shape,), ()), factor, coupling)
                        found.setdefault((name, second), []).append(dressed)
        return found

    def _find_paths(
        self, start: State, path: Path, seating: Seating, slack: int
    ) -> dict[State, list[_Dressed]]:
        """Dress a path from its start, by its last state: a line, a vertex, and the rest of the path."""
        lines = self._lines(start, path.lines[0], slack)
        if not seating:
            return lines
        legs, tail = seating[0], Path(path.lines[1:], path.vertices[1:])
        vertices = self._nodes(legs, (path.lines[0][1], tail.lines[0][0]), path.vertices[0].order, 1)
        after = 2 + len(legs)
        wiring = (
            (0, -1),
            (*range(2, after), -1, -2),
            (-2, 1, *range(after, after + sum(map(len, seating[1:])))),
        )
        sums: dict[tuple[State, int, int, ColorFactor], Poly] = {}
        for entering, firsts in lines.items():
            for (leaving,), seconds in vertices.get((entering,), {}).items():
                for end, thirds in self._paths(leaving, tail, seating[1:], slack).items():
                    for a, b, c in itertools.product(firsts, seconds, thirds):
                        if (deficit := a.deficit + b.deficit + c.deficit) <= slack:
                            line, vertex, rest = (self.strands[x.strand] for x in (a, b, c))
                            shapes = line.shapes + vertex.shapes + rest.shapes
                            strand = self._strand(shapes, vertex.chiralities[:-2] + rest.chiralities)
                            scale, factor = self.couplings.joined((a.factor, b.factor, c.factor), wiring)
                            key, poly = (
                                (end, deficit, strand, factor),
                                scale * a.coupling * b.coupling * c.coupling,
                            )
                            sums[key] = sums[key] + poly if key in sums else poly
        found: dict[State, list[_Dressed]] = {}
        for (end, deficit, strand, factor), poly in sums.items():
            if poly:
                found.setdefault(end, []).append(_Dressed(deficit, strand, factor, poly))
        return found

    def _choices(
        self, graph: Graph, ends: list[Legs], seating: Seating, slack: int
    ) -> Iterator[list[list[_Dressed]]]:
        """Yield the dressings of the nodes and then the paths, for each set of states at which they fit."""
        edges, count = graph.skeleton.edges, len(graph.nodes)
        arriving = [[n for n, (a, b) in enumerate(edges) if a < b == node] for node in range(count)]
        tables = [
            self._nodes(seating[n], ends[n], graph.nodes[n].order, len(arriving[n])) for n in range(count)
        ]
        others = iter(seating[count:])
        seats = [tuple(itertools.islice(others, len(path.vertices))) for path in graph.paths]
        nodes: list[list[_Dressed]] = []
        paths: list[list[_Dressed]] = []
        reached: list[State] = []

        def grown(states: tuple[State, ...]) -> Iterator[list[list[_Dressed]]]:
            if states:  # of the last node, for the paths that start there
                n = len(paths)
                closed = edges[n][0] == edges[n][1]
                for end, dressed in self._paths(states[0], graph.paths[n], seats[n], slack).items():
                    if not closed or end == states[1]:
                        reached.append(end)
                        paths.append(dressed)
                        yield from grown(states[1 + closed :])
                        del reached[-1], paths[-1]
            elif (n := len(nodes)) < count:
                for rest, dressed in tables[n].get(tuple([reached[k] for k in arriving[n]]), {}).items():
                    nodes.append(dressed)
                    yield from grown(rest)
                    del nodes[-1]
            else:
                yield nodes + paths

        return grown(()) if all(tables) else iter(())

    def dressings(self, graph: Graph, functions: Sequence[Legs]) -> Dressings:
        """Return the couplings of a generic graph in some functions, with its legs in their order."""
        slack, wiring, ends, symmetries = (
            self.generic.degree(graph),
            _wiring(layout_of(graph)),
            graph.ends(),
            graph.symmetries(),
        )
        wanted = tuple(tuple(kind for kind, _ in vertex.legs) for vertex in graph.vertices)
        found: Dressings = {}
        for function in functions:
            for seating, ways in _seatings(
                wanted, tuple(sorted((self.generic.kinds[x], x) for x in function))
            ):
                images = {tuple([seating[n] for n in order]) for order in symmetries}
                if seating != min(images):
                    continue
                legs = tuple(itertools.chain(*seating))
                for options in self._choices(graph, ends, seating, slack):
                    for choice in itertools.product(*options):
                        deficits, strands, factors, couplings = zip(*choice, strict=True)
                        if sum(deficits) > slack:
                            continue
                        scale, factor = self.couplings.reduced(factors, wiring)
                        if scale:
                            sums, key = found.setdefault(strands, {}), (legs, factor)
                            poly = math.prod(couplings, start=scale * (ways * len(images)))
                            sums[key] = sums[key] + poly if key in sums else poly
        return found
