"""The diagrams of a function one by one, with their fields, as users see them."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from uvpole.algebra.atoms import permutation_sign
from uvpole.theory.diagrams.generic import splittings
from uvpole.theory.diagrams.graphs import Generator, Graph, Leg
from uvpole.theory.diagrams.layout import Wire
from uvpole.theory.model.fields import Field, Legs, Model
from uvpole.theory.rules.feynman import Rules


@dataclass(frozen=True)
class Diagram:
    """A graph whose legs have their numbers, from 0, and its sign times its symmetry factor."""

    graph: Graph
    weight: fmpq


def in_pairs(fields: Sequence[Field]) -> list[int]:
    """Return the positions of the anticommuting fields: the first barred, the first other, and so on."""
    order = []
    for spinors in (True, False):
        own = [n for n, field in enumerate(fields) if field.odd and field.spinor == spinors]
        pairs = itertools.zip_longest(
            (n for n in own if fields[n].barred), (n for n in own if not fields[n].barred)
        )
        order += [n for pair in pairs for n in pair if n is not None]
    return order


def _sign(model: Model, legs: Legs, graph: Graph) -> int:
    """Vertices and legs count in the order of `in_pairs`, so that a closed loop gives -1."""
    fields, lines = model.fields, list[tuple[str, Wire]]()
    vertices = [[(name, Wire(n)) for name, n in vertex.legs] for vertex in graph.vertices]
    for n, (start, a, end, b) in enumerate(itertools.chain(*graph.lines())):
        ends = [(a, Wire(n, 0)), (b, Wire(n, 1))]
        vertices[start].append(ends[0])
        vertices[end].append(ends[1])
        lines += ends[::-1] if fields[a].barred else ends

    def paired(sockets: list[tuple[str, Wire]]) -> list[tuple[str, Wire]]:
        return [sockets[n] for n in in_pairs([fields[name] for name, _ in sockets])]

    target = paired([(leg, Wire(n)) for n, leg in enumerate(legs)]) + lines
    return permutation_sign(
        [target.index(x) for each in vertices for x in paired(sorted(each, key=lambda x: x[0]))]
    )


def graphs(rules: Rules, legs: Sequence[Leg], loops: int) -> dict[Graph, fmpq]:
    """Return the graphs of a model's fields, with their symmetry factors."""
    table = functools.cache(lambda count, lines: list(splittings(rules, count, lines)))

    def interactions(given: Legs, lines: int) -> list[tuple[Legs, int]]:
        return [(inner, order) for outer, inner, order in table(len(given), lines) if outer == given]

    found = Generator(rules.propagators, interactions, rules.model.top_order).graphs(legs, loops)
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
