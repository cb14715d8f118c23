"""The subgraphs of a layout, and what is left when they shrink to vertices, as graphs of their own."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.theory.diagrams.kinematics import KinematicPart
from uvpole.theory.diagrams.layout import LEG, Layout, Momentum, Wire, wired
from uvpole.theory.diagrams.lorentz import LorentzStructure, permuted
from uvpole.theory.diagrams.skeletons import skeletons

_Moved: TypeAlias = tuple[
    tuple[int, tuple[int, ...]], ...
]  # old numbers, each with the new order of its sockets
_Walk: TypeAlias = tuple[Wire, ...]  # for each line of a path, the end at which it is entered


_LONG = 200  # terms from which permuting a counterterm costs more than a shared integral saves

Permutation: TypeAlias = tuple[LorentzStructure, tuple[int, ...]]  # the arguments of `permuted`
Offsets: TypeAlias = tuple[tuple[Wire, Momentum], ...]  # what some wires carry beside the loop momenta


class Arrangement(NamedTuple):
    vertices: _Moved
    lines: _Moved
    legs: tuple[int, ...]  # the position of each among the excerpt's `legs`
    offsets: Offsets = ()  # of the larger graph's routing


class Excerpt(NamedTuple):
    """Some vertices and lines of a larger graph, with all the ways to put them on one layout."""

    layout: Layout
    legs: list[Wire]
    arrangements: list[Arrangement]

    def degree(
        self, vertices: Sequence[LorentzStructure], lines: Sequence[LorentzStructure], dimension: int
    ) -> int:
        own = self.arrangements[0]
        degree = sum([vertices[n].degree for n, _ in own.vertices]) + sum(
            [lines[n].degree for n, _ in own.lines]
        )
        return degree + dimension * len(self.layout.loops)


def _far_end(wire: Wire) -> Wire:
    return Wire(wire.number, 1 - wire.end)


def _fillings(inner: Mapping[int, list[Wire]], nodes: Sequence[int], loops: int) -> Iterator[list[_Walk]]:
    """Yield a graph's paths in the order of a skeleton's edges, if the nodes in this order make one."""
    at = {wire: vertex for vertex, wires in inner.items() for wire in wires}
    paths: dict[tuple[int, int], dict[frozenset[int], list[_Walk]]] = {}
    for start in (wire for node in nodes for wire in inner[node]):
        walk = [start]
        while (vertex := at[last := _far_end(walk[-1])]) not in nodes:
            walk += [wire for wire in inner[vertex] if wire != last]
        if (edge := (nodes.index(at[start]), nodes.index(vertex)))[0] <= edge[1]:
            paths.setdefault(edge, {}).setdefault(frozenset(x.number for x in walk), []).append(tuple(walk))
    edges = tuple(edge for edge in sorted(paths) for _ in paths[edge])
    if any(skeleton.edges == edges for skeleton in skeletons(loops)):
        options = (
            [x for order in itertools.permutations(paths[edge].values()) for x in itertools.product(*order)]
            for edge in sorted(paths)
        )
        yield from (list(itertools.chain(*choice)) for choice in itertools.product(*options))


def _excerpt(sockets: Mapping[int, list[Wire]], lines: Set[int]) -> Excerpt:
    inner = {n: [x for x in wires if x.end != LEG and x.number in lines] for n, wires in sockets.items()}
    outer = {n: [x for x in wires if x not in inner[n]] for n, wires in sockets.items()}
    at = {wire: vertex for vertex, wires in inner.items() for wire in wires}
    legs, loops = sorted(itertools.chain(*outer.values())), len(lines) - len(sockets) + 1
    branching = [n for n, wires in inner.items() if len(wires) > 2]
    found: dict[tuple[object, ...], Excerpt] = {}
    for nodes in itertools.permutations(branching) if branching else ((n,) for n in sockets):
        for paths in _fillings(inner, nodes, loops):
            walk = list(itertools.chain(*paths))
            order = [*nodes, *(at[wire] for path in paths for wire in path[1:])]
            ends = [end for wire in walk for end in (wire, _far_end(wire))]
            edges = tuple((nodes.index(at[x[0]]), nodes.index(at[_far_end(x[-1])])) for x in paths)
            shape = tuple(len(outer[n]) for n in order), tuple(len(path) - 1 for path in paths)
            layout = wired(next(x for x in skeletons(loops) if x.edges == edges), *shape)
            wiring = ([*outer[n], *sorted(inner[n], key=ends.index)] for n in order)
            found.setdefault(shape, Excerpt(layout, legs, [])).arrangements.append(
                Arrangement(
                    tuple((n, tuple(map(sockets[n].index, x))) for n, x in zip(order, wiring, strict=True)),
                    tuple((wire.number, (wire.end, 1 - wire.end)) for wire in walk),
                    tuple(legs.index(wire) for n in order for wire in outer[n]),
                )
            )
    return found[max(found)]


def _components(layout: Layout, lines: Set[int]) -> list[set[int]]:
    """Group some lines by the vertices that join them. Returns the vertices."""
    found: list[set[int]] = []
    for ends in (set(layout.lines[n]) for n in lines):
        found = [x for x in found if x.isdisjoint(ends)] + [ends.union(*(x for x in found if x & ends))]
    return found


def _loops(layout: Layout, lines: Set[int]) -> int:
    return len(lines) - sum(len(vertices) - 1 for vertices in _components(layout, lines))


def _offsets(layout: Layout, rest: Excerpt, arrangement: Arrangement) -> Offsets:
    old = {Wire(n): rest.legs[position] for n, position in enumerate(arrangement.legs)}
    old |= {
        Wire(n, k): Wire(line, ends[k]) for n, (line, ends) in enumerate(arrangement.lines) for k in (0, 1)
    }
    flows = layout.routing.flows
    return tuple(
        (new, tuple(x for x in flows[wire] if x[0] not in layout.loops)) for new, wire in old.items()
    )


@functools.lru_cache(maxsize=1 << 12)
def spinneys(layout: Layout) -> list[tuple[list[Excerpt], Excerpt]]:
    """Return each set of 1PI subgraphs that share no vertex, with the rest of the graph.

    In the rest, the subgraphs are vertices whose numbers follow those of the layout.
    """
    found, paths = [], layout.paths
    for chosen in (x for n in range(1, len(paths)) for x in itertools.combinations(paths, n)):
        lines = set(itertools.chain(*chosen))
        loops = _loops(layout, lines)
        if any(_loops(layout, lines - {path[0]}) == loops for path in chosen):
            continue  # a path lies on no loop
        components = _components(layout, lines)
        subgraphs = [
            _excerpt(
                {n: layout.wires[n] for n in sorted(own)}, {n for n in lines if layout.lines[n][0] in own}
            )
            for own in components
        ]
        kept = {n: wires for n, wires in enumerate(layout.wires) if not any(n in own for own in components)}
        kept |= {n: each.legs for n, each in enumerate(subgraphs, len(layout.wires))}
        rest = _excerpt(kept, set(range(len(layout.lines))) - lines)
        routed = [each._replace(offsets=_offsets(layout, rest, each)) for each in rest.arrangements]
        found.append((subgraphs, rest._replace(arrangements=routed)))
    return found


def arranged(
    excerpt: Excerpt,
    vertices: Sequence[LorentzStructure],
    lines: Sequence[LorentzStructure],
    counterterms: Sequence[Permutation] = (),
) -> tuple[fmpq, KinematicPart, Arrangement]:
    """Return a number times the part, in an arrangement that equal parts mostly share.

    The counterterms follow the vertices. A long one has no say in the choice, and is permuted only once.
    """

    def permutations(each: Arrangement) -> Iterator[Permutation]:
        for n, order in each.vertices:
            if n < len(vertices):
                yield vertices[n], order
            else:
                shape, first = counterterms[n - len(vertices)]
                yield shape, tuple([first[k] for k in order])
        yield from ((lines[n], order) for n, order in each.lines)

    long = [shape for shape, _ in counterterms if len(shape.tensor) > _LONG]
    best = min(
        excerpt.arrangements,
        key=lambda each: [permuted(x, order)[1].key for x, order in permutations(each) if x not in long],
    )
    numbers, shapes = zip(*itertools.starmap(permuted, permutations(best)), strict=True)
    count = len(excerpt.layout.wires)
    return (
        math.prod(numbers, start=fmpq(1)),
        KinematicPart(excerpt.layout, shapes[:count], shapes[count:]),
        best,
    )
