"""The kinematic part of a diagram, a Lorentz structure on each vertex and line, and its poles.

In the poles, the label of a leg's momentum stands for the sum of all up to it. An open Dirac chain runs from
its lower leg to its higher one.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.ring import Ring, ring_of
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import dot_of, flipped, relabelled, substituted
from uvpole.algebra.tensor import Tensor, product
from uvpole.kernel import is_compiled
from uvpole.loops.compiled.residue import compiled_residue
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import LINES
from uvpole.loops.one_loop import scalars_needed
from uvpole.loops.roperation import Poles, Subgraph, overall_divergence, summed
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.layout import LEG, Layout, Momentum, Wire, wired
from uvpole.theory.diagrams.lorentz import (
    LorentzStructure,
    lorentz_labels,
    lorentz_structure,
    lowest_power,
    permuted,
    spinor_label,
)
from uvpole.theory.rules.propagators import with_indices
from uvpole.theory.rules.waves import momentum, polarization

_LARGE = 10_000  # monomials from which the compiled kernel repays the conversions


class KinematicPart(NamedTuple):
    layout: Layout
    vertices: tuple[LorentzStructure, ...]
    lines: tuple[LorentzStructure, ...]

    @property
    def dimension(self) -> int:
        return self.lines[0].tensor.ring.dimension

    def degree(self, without: int | None = None) -> int:
        """Return the degree of divergence, or at most that of what is left `without` one path."""
        layout = self.layout
        lines = [n for k, path in enumerate(layout.paths) if k != without for n in path]
        loops = layout.skeleton.loops - (without is not None)
        degree = sum(self.vertices[n].degree for n in {x for n in lines for x in layout.lines[n]})
        return degree + loops * self.dimension + sum(self.lines[n].degree for n in lines)

    def ranks(self) -> dict[Wire, int]:
        pairs = zip(self.layout.wires, self.vertices, strict=True)
        return {wire: rank for wires, shape in pairs for wire, rank in zip(wires, shape.ranks, strict=True)}

    def fermion_lines(self) -> tuple[list[list[Wire]], list[list[Wire]]]:
        """Return the open and the closed ones. Each lists where it enters and leaves its vertices."""
        across: dict[Wire, Wire] = {}
        for wires, shape in zip(self.layout.wires, self.vertices, strict=True):
            for a, b in shape.chains:
                across[wires[a]], across[wires[b]] = wires[b], wires[a]
        opened, closed = list[list[Wire]](), list[list[Wire]]()
        for start in [*sorted(wire for wire in across if wire.end == LEG), *across]:
            run, wire = [], start
            while wire in across:
                run += [wire, leaving := across.pop(wire)]
                del across[leaving]
                wire = leaving if leaving.end == LEG else Wire(leaving.number, 1 - leaving.end)
            (opened if start.end == LEG else closed).extend([run] if run else [])
        return opened, closed


@functools.lru_cache(maxsize=1 << 12)
def _opened(shape: LorentzStructure, legs: int) -> Tensor:
    """Return a vertex with indices in place of the polarizations of its lines."""
    labels = {n: lorentz_labels(n, rank) for n, rank in enumerate(shape.ranks) if n >= legs and rank}
    tensor = shape.tensor.to(shape.tensor.ring.extended(itertools.chain(*labels.values())))
    for n, indices in labels.items():
        tensor = with_indices(tensor, polarization(n), indices)
    return tensor.tightened()


class _Socket(NamedTuple):
    """What a socket is given: its momentum, the name of its indices, and the end of its Dirac chain."""

    flow: Momentum
    name: int | str
    spinor: str


@functools.lru_cache(maxsize=1 << 12)
def _square(ring: Ring, flow: Momentum) -> Tensor:
    return Tensor.of(ring, dot_of(ring, dict(flow), dict(flow)))


@functools.lru_cache(maxsize=1 << 12)
def _placed(
    ring: Ring,
    shape: LorentzStructure,
    sockets: tuple[_Socket, ...],
    backwards: frozenset[tuple[int, int]],
    is_line: bool,
) -> Integrand:
    """Return a line or a vertex in the labels of its graph, with the chains `backwards` turned round."""
    vectors: dict[str, dict[str, int]] = {}
    for n, (socket, rank) in enumerate(zip(sockets, shape.ranks, strict=True)):
        vectors[momentum(n)] = dict(socket.flow)
        if isinstance(socket.name, str):
            vectors |= {
                a: {b: 1}
                for a, b in zip(lorentz_labels(n, rank), lorentz_labels(socket.name, rank), strict=True)
            }
        elif rank:
            vectors[polarization(n)] = {polarization(socket.name): 1}
    tensor = shape.tensor if is_line else _opened(shape, sum(isinstance(x.name, int) for x in sockets))
    tensor = substituted(tensor, {a: image for a, image in vectors.items() if a in tensor.ring.dot_at}, ring)
    if shape.chains:
        tensor = flipped(tensor, {(spinor_label(a), spinor_label(b)) for a, b in backwards})
        tensor = relabelled(tensor, {spinor_label(n): socket.spinor for n, socket in enumerate(sockets)})
    below = (Denominator(_square(ring, sockets[0].flow), shape.power),) if shape.power else ()
    return Integrand((tensor,), below)


@functools.lru_cache(maxsize=1 << 12)
def _index_names(layout: Layout) -> dict[Wire, str]:
    """Name the indices at the ends of lines. Those within a path are summed at once, so two names serve."""
    names: dict[Wire, str] = {}
    for k, lines in enumerate(layout.paths):
        names |= {Wire(n, end): "xy"[end] for n in lines for end in (0, 1)}
        names |= {Wire(lines[0], 0): f"{k}<", Wire(lines[-1], 1): f"{k}>"}
    return names


def _pieces(
    part: KinematicPart, flows: dict[Wire, Momentum], cuts: Sequence[Wire]
) -> tuple[Ring, list[Integrand], list[Integrand]]:
    """Return the nodes and the paths. At each of the `cuts` the two chains that meet are left apart."""
    layout, ranks, names = part.layout, part.ranks(), _index_names(part.layout)
    vectors = {x for flow in flows.values() for x, _ in flow}
    vectors |= {polarization(wire.number) for wire, rank in ranks.items() if rank and wire.end == LEG}
    rank = max(ranks[wire] for wire in names)
    vectors |= {label for name in [*names.values(), *"xy"] for label in lorentz_labels(name, rank)}
    scalars = {name for shape in part.vertices + part.lines for name in shape.tensor.ring.scalars}
    ring = ring_of(vectors, [*scalars, *scalars_needed(len(layout.loops))], part.dimension)
    entering = {wire for runs in part.fermion_lines() for run in runs for wire in run[::2]}

    def placed(shape: LorentzStructure, wires: Sequence[Wire], is_line: bool) -> Integrand:
        spinors = set(itertools.chain(*shape.chains))
        sockets = tuple(
            _Socket(
                flows[wire],
                name := names.get(wire, wire.number),
                (spinor_label(name) if wire not in cuts else _cut_label(wire, is_line))
                if n in spinors
                else "",
            )
            for n, wire in enumerate(wires)
        )
        backwards = frozenset(pair for pair in shape.chains if (wires[pair[0]] in entering) == is_line)
        return _placed(ring, shape, sockets, backwards, is_line)

    vertices = [placed(shape, wires, False) for shape, wires in zip(part.vertices, layout.wires, strict=True)]
    paths = []
    for lines in layout.paths:
        path = Integrand(())
        for n in lines:
            path *= vertices[layout.lines[n][0]] if n > lines[0] else Integrand(())
            path *= placed(part.lines[n], [Wire(n, 0), Wire(n, 1)], True)
        paths.append(path)
    return ring, vertices[: len(layout.skeleton.nodes)], paths


def _cut_label(wire: Wire, of_line: bool) -> str:
    return spinor_label(f"cut {wire.number} {wire.end} {of_line}")


def _subgraphs(
    part: KinematicPart, nodes: list[Integrand], paths: list[Integrand], last: Integrand
) -> list[Subgraph]:
    """Return the one-loop subgraphs of a two-loop graph that may diverge."""
    layout, found = part.layout, []
    spinors = {
        wires[n]
        for wires, shape in zip(layout.wires, part.vertices, strict=True)
        for pair in shape.chains
        for n in pair
    }
    for n, lines in enumerate(layout.paths):
        if part.degree(without=n) >= 0:
            fixed = LINES[2][layout.chords.index(n) if n in layout.chords else 2]
            outside = {wire for k in lines[1:] for wire in layout.wires[layout.lines[k][0]]}
            fermions = sum(wire.end == LEG or wire.number in lines for wire in spinors - outside)
            found.append(
                Subgraph(
                    fixed,
                    _joined(nodes, paths[:n] + paths[n + 1 :]),
                    paths[n] * last,
                    owns_d=True,
                    fermion_legs=fermions,
                )
            )
    return found


def _joined(nodes: list[Integrand], paths: list[Integrand]) -> Integrand:
    return functools.reduce(Integrand.__mul__, [paths[0], *nodes[1:], *paths[1:]], nodes[0])


@functools.lru_cache(maxsize=1 << 12)
def joined_lines(
    first: LorentzStructure, vertex: LorentzStructure, second: LorentzStructure
) -> tuple[fmpq, LorentzStructure]:
    """Return two lines, with a vertex without legs between them, as a number times one line."""
    shapes, names = (first, vertex, second), ("0", "x", "y", "1")
    ranks = (*first.ranks, *second.ranks)
    vectors = [
        momentum(0),
        *(x for name, rank in zip(names, ranks, strict=True) for x in lorentz_labels(name, rank)),
    ]
    scalars = [name for shape in shapes for name in shape.tensor.ring.scalars]
    ring = ring_of(vectors, scalars, first.tensor.ring.dimension)
    sockets = [_Socket(((momentum(0), (-1) ** n),), name, spinor_label(name)) for n, name in enumerate(names)]
    pieces = (
        _placed(ring, x, (sockets[n], sockets[n + 1]), frozenset(), n != 1) for n, x in enumerate(shapes)
    )
    tensor, power = lowest_power(product(ring, (x.factors[0] for x in pieces)), first.power + second.power)
    if not tensor:
        return fmpq(0), first
    return lorentz_structure(tensor, (ranks[0], ranks[3]), sum(shape.degree for shape in shapes), power)


def _as_vacuum_graph(part: KinematicPart) -> tuple[fmpq, KinematicPart]:
    """Take the legs off a logarithmic part whose legs are scalars. Each path then becomes one line."""
    layout, count = part.layout, len(part.layout.skeleton.nodes)
    bare = [
        permuted(x, tuple(range(n, len(x.ranks)))) for x, n in zip(part.vertices, layout.legs, strict=True)
    ]
    scale, lines = math.prod((number for number, _ in bare), start=fmpq(1)), []
    if not scale:
        return scale, part
    for path in layout.paths:
        lines.append(part.lines[path[0]])
        for n in path[1:]:
            number, lines[-1] = joined_lines(lines[-1], bare[layout.lines[n][0]][1], part.lines[n])
            if not (scale := scale * number):
                return scale, part
    vacuum = wired(layout.skeleton, (0,) * count, (0,) * len(layout.paths))
    return scale, KinematicPart(vacuum, tuple(shape for _, shape in bare[:count]), tuple(lines))


def _is_large(part: KinematicPart) -> bool:
    """Tell whether the compiled kernel should take a part, by counting the monomials in its legs' momenta."""
    products, degree = math.comb(sum(part.layout.legs), 2), max(part.degree(), 0) // 2
    return len(part.layout.loops) == 1 and math.comb(products + degree, degree) >= _LARGE and is_compiled()


@functools.lru_cache(maxsize=1 << 14)
def integrated(part: KinematicPart, gamma5: tuple[Wire, ...] = ()) -> Poles:
    """Return KR' of a kinematic part. The traces with `gamma5` are read from where that enters a vertex."""
    legs = [rank for wire, rank in part.ranks().items() if wire.end == LEG]
    if legs and not (any(legs) or gamma5 or part.degree() or part.fermion_lines()[0]):
        scale, vacuum = _as_vacuum_graph(part)
        return {order: pole * scale for order, pole in integrated(vacuum).items()} if scale else {}
    loops, (flows, meanings) = (
        part.layout.loops,
        part.layout.routing if part.degree() else part.layout.at_rest,
    )
    ring, nodes, paths = _pieces(part, flows, gamma5)
    closings = (chain((), _cut_label(wire, True), _cut_label(wire, False), five=True) for wire in gamma5)
    last = Integrand(tuple(Tensor.atom(ring, atom) for atom in closings))
    subgraphs = _subgraphs(part, nodes, paths, last) if len(loops) > 1 else []
    whole = _joined(nodes, paths) * last
    if _is_large(part) and (residue := compiled_residue(ring, [whole], loops[0], Workers(1))) is not None:
        poles = summed([{1: residue}])
    else:
        poles = overall_divergence(ring, whole, loops, subgraphs)
    return {
        order: substituted(pole, meanings).tightened() if meanings else pole.tightened()
        for order, pole in poles.items()
    }
