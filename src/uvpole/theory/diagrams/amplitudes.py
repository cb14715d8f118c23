"""The divergence of a function of some legs: each topology is integrated once, and its legs are permuted."""

import functools
import itertools
from collections.abc import Sequence

from flint import fmpq

from uvpole.algebra.color import reduced_color
from uvpole.algebra.ring import Ring
from uvpole.algebra.structure import SPINOR_INDEX
from uvpole.algebra.substitution import relabelled, replaced, shifted, substituted, with_matrix_ends
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import LINES
from uvpole.loops.roperation import Poles, Subgraph, finished, overall_divergence, summed
from uvpole.loops.vacuum import scalars_needed
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.graphs import ANY, SKELETONS, Graph, graphs
from uvpole.theory.diagrams.layout import Layout, Socket
from uvpole.theory.diagrams.permutations import symmetrized
from uvpole.theory.model.fields import LANDAU, Legs, Model
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.propagators import FLOW, end_labels, with_indices
from uvpole.theory.rules.waves import discrete_labels, leg_vectors, momentum, polarization


def _independent_vectors(model: Model, legs: Legs) -> set[str]:
    return set(leg_vectors(model, legs)) - {momentum(len(legs) - 1)}


class _Builder:
    """Puts the Feynman rules on a layout."""

    def __init__(self, rules: Rules, layout: Layout, loops: Sequence[str]) -> None:
        self.rules, self.layout, self.flows = rules, layout, layout.momenta(loops)
        self.fields = fields = rules.model.fields
        indices = [label for s in self.flows if s.end for label in end_labels(s.end, fields[s.field])[0]]
        vectors = _independent_vectors(rules.model, layout.legs)
        self.ring: Ring = rules.model.ring([*loops, *vectors, *indices], scalars_needed(len(loops)))

    def vertex(self, position: int) -> Integrand:
        sockets = self.layout.sockets[position]
        content = tuple(socket.field for socket in sockets)
        inner = tuple(n for n, socket in enumerate(sockets) if socket.end)
        tensor = _opened(self.rules, content, self.layout.graph.vertices[position].order, inner)
        vectors: dict[str, dict[str, int]] = {}
        labels: dict[str, str] = {}
        for n, socket in enumerate(sockets):
            field = self.fields[socket.field]
            vectors[momentum(n)] = self.flows[socket]
            if socket.end:
                lorentz, color = end_labels(socket.end, field)
                vectors |= {
                    old: {new: 1} for old, new in zip(end_labels(str(n), field)[0], lorentz, strict=True)
                }
                targets = color + [SPINOR_INDEX + socket.end] * field.spinor
            else:
                vectors |= {polarization(n): {polarization(socket.leg): 1}} if field.rank else {}
                targets = discrete_labels(socket.leg, field)
            labels |= dict(zip(discrete_labels(n, field), targets, strict=True))
        return Integrand((relabelled(substituted(tensor, vectors, self.ring), labels),))

    def line(self, number: int, a: str, b: str) -> Integrand:
        ends = [Socket(a, end=f"{number}<"), Socket(b, end=f"{number}>")]
        first, second = ends if (a, b) in self.rules.propagators else ends[::-1]
        propagator = self.rules.propagators[first.field, second.field]
        vectors: dict[str, dict[str, int]] = {FLOW: self.flows[first]}
        labels: dict[str, str] = {}
        for name, socket in (("x", first), ("y", second)):
            old, new = (end_labels(end, self.fields[socket.field]) for end in (name, socket.end))
            vectors |= {x: {y: 1} for x, y in zip(old[0], new[0], strict=True)}
            labels |= dict(zip(old[1], new[1], strict=True))
        numerator = relabelled(substituted(propagator.numerator, vectors, self.ring), labels)
        if self.fields[a].spinor:
            numerator = with_matrix_ends(numerator, SPINOR_INDEX + first.end, SPINOR_INDEX + second.end)
        flow = {FLOW: self.flows[first]}
        lines = (
            Denominator(substituted(value, flow, self.ring), power)
            for value, power in propagator.denominators
        )
        return Integrand((numerator,), tuple(lines))

    def pieces(self) -> tuple[list[Integrand], list[Integrand]]:
        """Return the nodes and the paths."""
        paths, numbers = [], itertools.count()
        for lines in self.layout.lines:
            path = Integrand(())
            for k, (start, a, _, b) in enumerate(lines):
                path = (path * self.vertex(start) if k else path) * self.line(next(numbers), a, b)
            paths.append(path)
        return [self.vertex(node) for node in self.layout.graph.skeleton.nodes], paths


@functools.lru_cache(maxsize=1 << 12)
def _opened(rules: Rules, content: Legs, order: int, inner: tuple[int, ...]) -> Tensor:
    """Return a vertex with its factor i, and with indices for the polarizations of some of its fields."""
    labels = {n: end_labels(str(n), rules.model.fields[content[n]])[0] for n in inner}
    tensor = rules.vertex(content)[order].times_i()
    tensor = tensor.to(tensor.ring.extended(itertools.chain(*labels.values())))
    for n, indices in labels.items():
        tensor = with_indices(tensor, polarization(n), indices)
    return tensor.tightened()


def _may_diverge(rules: Rules, graph: Graph, loops: int, without: int | None = None) -> bool:
    """Count powers as if every momentum were large, in a graph or in what is left `without` one path."""
    paths = [lines for n, lines in enumerate(graph.lines()) if n != without]
    vertices, contents = graph.vertices, graph.contents()
    degree = loops * rules.model.dimension
    degree += sum(
        rules.degree(contents[n], vertices[n].order)
        for n in {n for path in paths for line in path for n in line[::2]}
    )
    ends = (line[1::2] for path in paths for line in path)
    return degree + sum(rules.falloff[(a, b) if (a, b) in rules.falloff else (b, a)] for a, b in ends) >= 0


def _integrate(rules: Rules, item: tuple[Legs, Graph, fmpq]) -> Poles:
    """Return the poles of one weighted graph, in the momenta of its `Layout`."""
    legs, graph, weight = item
    model, layout = rules.model, Layout(rules.model, legs, graph)
    loops = [f"l{n}" for n in range(len(graph.paths) - len(graph.nodes) + 1)]
    builder = _Builder(rules, layout, loops)
    (node, *others), paths = builder.pieces()

    def joined(first: Integrand, *rest: Integrand) -> Integrand:
        return functools.reduce(Integrand.__mul__, [first, *others, *rest], node)

    subgraphs = [
        Subgraph(fixed, joined(*paths[:n], *paths[n + 1 :]), path, owns_d=True)
        for n, (fixed, path) in enumerate(zip(LINES[len(loops)], paths, strict=False))
        if len(loops) > 1 and _may_diverge(rules, graph, len(loops) - 1, without=n)
    ]
    poles = overall_divergence(builder.ring, joined(*paths), loops, subgraphs)
    ring = model.ring(_independent_vectors(model, legs))
    # Each loop brings a factor i, and one of them is left in the prefactor.
    scale = weight * layout.sign()
    return {
        order: (reduced_color(pole).to(ring) * scale).times_i(len(loops) - 1) for order, pole in poles.items()
    }


def _in_leg_momenta(tensor: Tensor, cycle: Sequence[int]) -> Tensor:
    for before, n in reversed(list(itertools.pairwise(cycle[:-1]))):
        tensor = shifted(tensor, momentum(n), {momentum(n): 1, momentum(before): 1})
    return tensor


def check_loops(model: Model, loops: int) -> None:
    if type(loops) is not int or loops not in SKELETONS:
        raise refusal(f"one or two loops can be computed, not {loops!r}")
    if loops > 1 and model.gravity and model.gravity.quantum:
        raise refusal(
            "quantum gravity is computed at one loop only", hint="Set quantum = false, or use one loop."
        )


def _check_vertices(model: Model, found: Sequence[Graph]) -> None:
    for graph in found:
        if any(sum(model.fields[name].spinor for name in content) > 2 for content in graph.contents()):
            raise refusal("a vertex has four fermions, so evanescent operators would matter at two loops")


def _assembled(
    model: Model, legs: Legs, cycles: dict[tuple[int, ...], list[Poles]], loops: int, workers: Workers
) -> Poles:
    """Add up the graphs, and the permutations of their legs."""
    poles = summed(
        {order: _in_leg_momenta(tensor, cycle) for order, tensor in summed(parts).items()}
        for cycle, parts in cycles.items()
    )
    whole = {
        order: reduced_color(symmetrized(model, legs, tensor, workers)) for order, tensor in poles.items()
    }
    return finished({order: _in_landau_gauge(tensor) for order, tensor in whole.items()}, loops)


def divergences(rules: Rules, functions: Sequence[Legs], loops: int, workers: Workers) -> dict[Legs, Poles]:
    """Return the poles of sums of 1PI diagrams, in the labels of `waves` without the last momentum."""
    model = rules.model
    check_loops(model, loops)
    items = [
        (legs, graph, weight)
        for legs in functions
        for graph, weight in graphs(rules, [(leg, ANY) for leg in legs], loops).items()
        if _may_diverge(rules, graph, loops)
    ]
    if loops > 1:
        _check_vertices(model, [graph for _, graph, _ in items])
    found: dict[Legs, dict[tuple[int, ...], list[Poles]]] = {legs: {} for legs in functions}
    for (legs, graph, _), poles in zip(items, workers.map(_integrate, rules, items, "diagrams"), strict=True):
        found[legs].setdefault(Layout(model, legs, graph).cycle, []).append(poles)
    return {legs: _assembled(model, legs, found.pop(legs), loops, workers) for legs in functions}


def _in_landau_gauge(tensor: Tensor) -> Tensor:
    ring = tensor.ring
    if LANDAU not in ring.scalar_at:
        return tensor
    try:
        return replaced(tensor, ring.scalar_at[LANDAU], Tensor(ring, {}))
    except ZeroDivisionError:
        raise refusal(
            "this function is singular at xi = 0", hint="Give xi a name, or another value."
        ) from None
