"""A canonical order of a graph's nodes, by refinement of their colours.

Nodes are coloured by their own kind and their neighbours' colours until no class splits. Where some
stay alike, each in turn is singled out and the colours are refined again, until all differ. Two such
orders in which the graph reads the same give an automorphism, which spares the branches that it relates.
"""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

Written = TypeVar("Written", bound=tuple[Any, ...])

# For each node, its edges: the kind of the end here, the kind of the other end, and the node there.
Edges: TypeAlias = Sequence[Sequence[tuple[int, int, int]]]


def _ranks(keys: Sequence[tuple[Any, ...]]) -> list[int]:
    """Colour each node by the number of nodes with a smaller key."""
    first: dict[object, int] = {}
    for n, key in enumerate(sorted(keys)):
        first.setdefault(key, n)
    return [first[key] for key in keys]


def _refined(colors: list[int], edges: Edges) -> list[int]:
    """Split the colours until nodes of one colour have neighbours of the same colours."""
    while True:
        seen = [sorted((here, there, colors[node]) for here, there, node in own) for own in edges]
        finer = _ranks([(color, *own) for color, own in zip(colors, seen, strict=True)])
        if finer == colors:
            return colors
        colors = finer


class _OddAutomorphismError(Exception):
    """The graph equals minus itself."""


class _Search(Generic[Written]):
    """A walk through the tree of choices. A path lists the nodes that have been singled out."""

    def __init__(self, edges: Edges, write: Callable[[list[int]], tuple[int, Written]]) -> None:
        self.edges, self.write = edges, write
        self.leaves: dict[Written, tuple[int, list[int], list[int]]] = {}  # the sign, order and path
        self.automorphisms: list[dict[int, int]] = []

    def explore(self, colors: list[int], path: list[int]) -> int:
        """Visit the orders below a path. Return the length of the path at which to go on."""
        colors = _refined(colors, self.edges)
        shared = min((color for color in set(colors) if colors.count(color) > 1), default=None)
        if shared is None:
            return self._leaf(sorted(range(len(colors)), key=colors.__getitem__), path)
        alike = [node for node, color in enumerate(colors) if color == shared]
        done: set[int] = set()
        for node in alike:
            if node not in done:
                apart = [color + (color == shared and n != node) for n, color in enumerate(colors)]
                if (length := self.explore(apart, [*path, node])) < len(path):
                    return length
                done = self._orbits(done | {node}, path)
        return len(path)

    def _leaf(self, order: list[int], path: list[int]) -> int:
        sign, written = self.write(order)
        if written not in self.leaves:
            self.leaves[written] = sign, order, path
            return len(path)
        earlier_sign, earlier_order, earlier_path = self.leaves[written]
        if sign != earlier_sign:  # the automorphisms found generate all, so no odd one is missed
            raise _OddAutomorphismError
        self.automorphisms.append(dict(zip(earlier_order, order, strict=True)))
        # From where the paths part, this branch is the image of one that has been explored.
        return next(n for n, node in enumerate(path) if node != earlier_path[n])

    def _orbits(self, nodes: set[int], path: list[int]) -> set[int]:
        """Return all images of the nodes under the known automorphisms that fix the path."""
        maps = [images for images in self.automorphisms if all(images[node] == node for node in path)]
        new = nodes
        while new:
            new = {images[node] for images in maps for node in new} - nodes
            nodes = nodes | new
        return nodes


def canonical_order(
    kinds: Sequence[tuple[Any, ...]], edges: Edges, write: Callable[[list[int]], tuple[int, Written]]
) -> list[int] | None:
    """Return an order of the nodes that is unique up to automorphisms, or None if one of these is odd.

    `write(order)` gives a sign and a full description of the graph with its nodes in that order.
    """
    search = _Search(edges, write)
    try:
        search.explore(_ranks(kinds), [])
    except _OddAutomorphismError:
        return None
    _, order, _ = search.leaves[min(search.leaves)]
    return order
