"""The diagrams of a function one by one, with their fields, as users see them."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.atoms import permutation_sign
from uvpole.theory.diagrams.generic import splittings
from uvpole.theory.diagrams.graphs import Generator, Graph, Leg
from uvpole.theory.diagrams.layout import LEG, Wire
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.rules.fermion_flow import in_pairs
from uvpole.theory.rules.feynman import Rules


@dataclass(frozen=True)
class Diagram:
    """A graph whose legs have their numbers, from 0, and its sign times its symmetry factor."""

    graph: Graph
    weight: fmpq


def _sign(model: Model, legs: Legs, graph: Graph) -> int:
    """Return -1 for each closed loop, times the sign of the order in which open chains join the legs.

    A chain passes through a vertex as `in_pairs` joins its fields, and is read as in `oriented`.
    """
    fields = model.fields
    vertices = [[(name, Wire(n)) for name, n in vertex.legs] for vertex in graph.vertices]
    for n, (start, a, end, b) in enumerate(itertools.chain(*graph.lines())):
        vertices[start].append((a, Wire(n, 0)))
        vertices[end].append((b, Wire(n, 1)))
    across: dict[Wire, Wire] = {}
    for sockets in (sorted(each, key=lambda socket: socket[0]) for each in vertices):
        wires = [sockets[n][1] for n in in_pairs([fields[name] for name, _ in sockets])]
        for first, second in zip(wires[::2], wires[1::2], strict=True):
            across[first], across[second] = second, first

    def followed(wire: Wire) -> int:
        """Take out the chain that enters a vertex here, and return the leg at which it ends, if any."""
        while wire in across:
            del across[leaving := across.pop(wire)]
            wire = leaving if leaving.end == LEG else Wire(leaving.number, 1 - leaving.end)
        return wire.number

    target, ends, sign = in_pairs([fields[leg] for leg in legs]), list[int](), 1
    for n in sorted(target, key=lambda n: (fields[legs[n]].side, n)):
        ends += [n, followed(Wire(n))] if Wire(n) in across else []
    while across:
        followed(next(iter(across)))
        sign = -sign
    return sign * permutation_sign([target.index(n) for n in ends])


def graphs(rules: Rules, legs: Sequence[Leg], loops: int) -> dict[Graph, fmpq]:
    """Return the graphs of a model's fields, with their symmetry factors."""
    table = functools.cache(lambda count, lines: list(splittings(rules, count, lines)))

    def interactions(given: Legs, lines: int) -> list[tuple[Legs, int]]:
        return [(inner, order) for outer, inner, order in table(len(given), lines) if outer == given]

    found = Generator(rules.falloff, interactions, rules.model.top_order).graphs(legs, loops)
    return {
        graph: weight
        for graph, weight in found.items()
        if all(
            x.order in rules.vertex(content)
            for x, content in zip(graph.vertices, graph.contents(), strict=True)
        )
    }


def diagrams(rules: Rules, legs: Legs, loops: int) -> list[Diagram]:
    model, found = rules.model, graphs(rules, [(leg, n) for n, leg in enumerate(legs)], loops)
    return [
        Diagram(
            graph, weight * model.fields[graph.paths[0].lines[0][0]].loop_weight * _sign(model, legs, graph)
        )
        for graph, weight in found.items()
    ]
