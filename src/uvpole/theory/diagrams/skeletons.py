"""Skeletons: what is left of a 1PI graph without its legs, and without the vertices that have two lines.

They are the vacuum graphs that no single cut divides, and whose nodes have three ends or more. Each arises
from one of a loop less by an edge between two of its points. One loop has the ring, with an arbitrary node.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

NodePairs: TypeAlias = tuple[tuple[int, int], ...]  # sorted, and each from its lower node


class Skeleton(NamedTuple):
    edges: NodePairs
    symmetries: int

    @property
    def nodes(self) -> range:
        return _nodes(self.edges)

    @property
    def loops(self) -> int:
        return len(self.edges) - len(self.nodes) + 1


RING = Skeleton(((0, 0),), 2)


def _nodes(edges: Sequence[tuple[int, int]]) -> range:
    return range(1 + max(max(edge) for edge in edges))


def _renumbered(edges: Sequence[tuple[int, int]], numbers: Sequence[int]) -> NodePairs:
    pairs = ((numbers[a], numbers[b]) for a, b in edges)
    return tuple(sorted((a, b) if a <= b else (b, a) for a, b in pairs))


@functools.cache
def node_symmetries(edges: NodePairs) -> list[tuple[int, ...]]:
    """Return the renumberings of the nodes that keep the edges."""
    return [x for x in itertools.permutations(_nodes(edges)) if _renumbered(edges, x) == edges]


def _with_point(edges: NodePairs) -> Iterator[tuple[NodePairs, int]]:
    """Yield a graph with one of its nodes, or with a new node on one of its edges."""
    new = len(_nodes(edges))
    yield from ((edges, node) for node in range(new))
    for n, (a, b) in enumerate(edges):
        yield (*edges[:n], *edges[n + 1 :], (a, new), (b, new)), new


def _with_edge(edges: NodePairs) -> Iterator[NodePairs]:
    for once, a in _with_point(edges):
        for twice, b in _with_point(once):
            whole = _renumbered([*twice, (a, b)], _nodes(twice))
            if min(Counter(itertools.chain(*whole)).values()) > 2:  # the ring's node may be left with two
                yield whole


@functools.cache
def skeletons(loops: int) -> list[Skeleton]:
    """Return the skeletons of so many loops.

    >>> [len(skeletons(loops)) for loops in (1, 2, 3)]
    [1, 2, 8]
    """
    if loops == 1:
        return [RING]
    grown = {edges for smaller in skeletons(loops - 1) for edges in _with_edge(smaller.edges)}
    least = {min(_renumbered(x, order) for order in itertools.permutations(_nodes(x))) for x in grown}
    return [Skeleton(edges, _symmetries(edges)) for edges in sorted(least)]


def _symmetries(edges: NodePairs) -> int:
    parallel = math.prod(map(math.factorial, Counter(edges).values()))
    return len(node_symmetries(edges)) * parallel << sum(a == b for a, b in edges)


EIGHT, THETA = skeletons(2)
