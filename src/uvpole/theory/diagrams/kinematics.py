"""The kinematic part of a diagram, a Lorentz structure on each vertex and line, and its integrand."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.ring import Ring, ring_of
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import dot_of, flipped, relabelled, substituted
from uvpole.algebra.tensor import Tensor, product
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.one_loop import scalars_needed
from uvpole.theory.diagrams.layout import LEG, Layout, Momentum, Wire
from uvpole.theory.diagrams.lorentz import (
    LorentzStructure,
    lorentz_labels,
    lorentz_structure,
    lowest_power,
    spinor_label,
)
from uvpole.theory.rules.polarizations import polarization, renumbered, with_indices
from uvpole.theory.rules.waves import momentum


class KinematicPart(NamedTuple):
    layout: Layout
    vertices: tuple[LorentzStructure, ...]
    lines: tuple[LorentzStructure, ...]

    @property
    def dimension(self) -> int:
        return self.lines[0].tensor.ring.dimension

    def degree(self) -> int:
        """Return the degree of divergence."""
        own = sum(shape.degree for shape in self.vertices + self.lines)
        return own + self.layout.skeleton.loops * self.dimension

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
            vectors |= renumbered(shape.tensor.ring, {n: socket.name})
    tensor = shape.tensor if is_line else _opened(shape, sum(isinstance(x.name, int) for x in sockets))
    tensor = substituted(tensor, {a: image for a, image in vectors.items() if a in tensor.ring.dot_at}, ring)
    if shape.chains:
        tensor = flipped(tensor, {(spinor_label(a), spinor_label(b)) for a, b in backwards})
        tensor = relabelled(tensor, {spinor_label(n): socket.spinor for n, socket in enumerate(sockets)})
    below = (Denominator(_square(ring, sockets[0].flow), shape.power),) if shape.power else ()
    return Integrand((tensor,), below)


class _Schedule(NamedTuple):
    """The order in which vertices and lines are multiplied, and the names of the lines' indices."""

    steps: list[tuple[bool, int]]  # whether it is a line, and its number
    names: dict[Wire, str]


def _order_of_factors(layout: Layout, spinors: frozenset[int]) -> list[tuple[bool, int]]:
    """Walk along one path after another: those of fermions first, and then those that leave few ends open."""
    edges, left = layout.skeleton.edges, list(range(len(layout.paths)))
    start = next((edges[k][0] for k in left if layout.paths[k][0] in spinors), 0)
    steps, done = [(False, start)], {start}

    def urgency(k: int) -> tuple[bool, bool, int]:
        closed = sum(set(edges[n]) <= {*done, *edges[k]} for n in left)
        return layout.paths[k][0] in spinors, set(edges[k]) <= done, closed

    while left:
        left.remove(k := max((n for n in left if not done.isdisjoint(edges[n])), key=urgency))
        ahead = edges[k][0] in done
        for n in layout.paths[k] if ahead else reversed(layout.paths[k]):
            vertex = layout.lines[n][ahead]
            steps += [(True, n), *[(False, vertex)] * (vertex not in done)]
            done.add(vertex)
    return steps


@functools.lru_cache(maxsize=1 << 12)
def _schedule(layout: Layout, spinors: frozenset[int]) -> _Schedule:
    """A name serves again as soon as its index is summed, which keeps the ring small."""
    steps, names, taken = _order_of_factors(layout, spinors), dict[Wire, str](), set[str]()
    for is_line, n in steps:
        wires = [Wire(n, 0), Wire(n, 1)] if is_line else layout.wires[n][layout.legs[n] :]
        summed = {names[wire] for wire in wires if wire in names}
        for wire in (wire for wire in wires if wire not in names):
            names[wire] = next(name for k in itertools.count() if (name := f"x{k}") not in taken)
            taken.add(names[wire])
        taken -= summed
    return _Schedule(steps, names)


def _cut_label(wire: Wire, of_line: bool) -> str:
    return spinor_label(f"cut {wire.number} {wire.end} {of_line}")


def integrand_of(part: KinematicPart, flows: dict[Wire, Momentum], loops: int) -> tuple[Ring, Integrand]:
    """Return the product of all vertices and lines, in a ring that serves so many loops.

    A trace with gamma5 is read from the vertex that holds it, so its two ends there are joined last.
    """
    layout, ranks, (opened, closed) = part.layout, part.ranks(), part.fermion_lines()
    steps, names = _schedule(layout, frozenset(n for n, shape in enumerate(part.lines) if shape.chains))
    vectors = {x for flow in flows.values() for x, _ in flow}
    for wires, shape in zip(layout.wires, part.vertices, strict=True):
        numbers = {n: wire.number for n, wire in enumerate(wires) if wire.end == LEG}
        vectors.update(*renumbered(shape.tensor.ring, numbers).values())
    rank = max(ranks[wire] for wire in names)
    vectors |= {label for name in set(names.values()) for label in lorentz_labels(name, rank)}
    scalars = {name for shape in part.vertices + part.lines for name in shape.tensor.ring.scalars}
    ring = ring_of(vectors, [*scalars, *scalars_needed(loops)], part.dimension)
    entering = {wire for run in opened + closed for wire in run[::2]}
    chiral = {wires[n] for wires, x in zip(layout.wires, part.vertices, strict=True) for n in x.with_gamma5}
    cuts = [wire for run in closed for wire in run[::2] if wire in chiral]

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

    pieces = [
        placed(part.lines[n], [Wire(n, 0), Wire(n, 1)], True)
        if is_line
        else placed(part.vertices[n], layout.wires[n], False)
        for is_line, n in steps
    ]
    closings = (Tensor.atom(ring, chain((), _cut_label(x, True), _cut_label(x, False))) for x in cuts)
    factors = (*(factor for piece in pieces for factor in piece.factors), *closings)
    return ring, Integrand(factors, tuple(line for piece in pieces for line in piece.denominators))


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
