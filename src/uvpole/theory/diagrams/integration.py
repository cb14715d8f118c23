"""The poles of a kinematic part, by the R-operation on its graph.

A subgraph is a kinematic part itself, and so is what is left when its counterterm takes its place. Each is
integrated once, in however many graphs it stands.

In the poles, the label of a leg's momentum stands for the sum of all up to it. An open Dirac chain runs from
its lower leg to its higher one.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from flint import fmpq

from uvpole.algebra.structure import is_chain
from uvpole.algebra.substitution import flipped, relabelled, substituted
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.kernel import is_compiled
from uvpole.loops.compiled.residue import compiled_residue
from uvpole.loops.expansion import power_count
from uvpole.loops.roperation import Contribution, Poles, subtracted, vacuum_integral
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.kinematics import KinematicPart, integrand_of, joined_lines
from uvpole.theory.diagrams.layout import LEG, Momentum, Wire, momentum_sum, wired
from uvpole.theory.diagrams.lorentz import (
    LorentzStructure,
    downward,
    lorentz_structure,
    permuted,
    spinor_label,
    times_gamma5,
)
from uvpole.theory.diagrams.subgraphs import Excerpt, Offsets, Permutation, arranged, spinneys
from uvpole.theory.rules.polarizations import renumbered
from uvpole.theory.rules.waves import momentum

_LARGE = 10_000  # monomials from which the compiled kernel repays the conversions


def _has_idle_legs(part: KinematicPart) -> bool:
    """Say whether a part is logarithmic, and all its legs are scalars."""
    legs = [rank for wire, rank in part.ranks().items() if wire.end == LEG]
    return bool(legs) and not (any(legs) or part.degree() or part.fermion_lines()[0])


def _as_vacuum_graph(part: KinematicPart) -> tuple[fmpq, KinematicPart]:
    """Take idle legs off a part. Each path then becomes one line."""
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


def _integral(part: KinematicPart, flows: dict[Wire, Momentum], count: int) -> list[Tensor]:
    """Return so many orders of a part's vacuum integral, before any subtraction."""
    loops, (ring, whole) = part.layout.loops, integrand_of(part, flows, count)
    if count == 1 and _is_large(part):
        residue = compiled_residue(ring, [whole], loops[0], Workers(1))
        if residue is not None:
            return [residue]
    return vacuum_integral(power_count(ring, whole, loops), count)


@functools.lru_cache(maxsize=1 << 16)
def _with_counterterm(part: KinematicPart, offsets: Offsets, count: int) -> list[Tensor]:
    """Return the `_integral` of what is left of a graph.

    Its cutoffs must be the graph's. So its lines keep their momenta, and none may vanish.
    """
    if _has_idle_legs(part):
        scale, vacuum = _as_vacuum_graph(part)
        if not scale or all(shape.power for shape in vacuum.lines):
            return [order * scale for order in _with_counterterm(vacuum, (), count)] if scale else []
    flows = dict(part.layout.at_rest.flows)
    flows |= {wire: momentum_sum([flows[wire], offset]) for wire, offset in offsets}
    return [order.tightened() for order in _integral(part, flows, count)]


def _with_legs(tensor: Tensor, numbers: Sequence[int]) -> Tensor:
    """Give the polarization and the spinor of the n-th leg the number numbers[n]."""
    if list(numbers) == sorted(numbers):
        return tensor
    if vectors := renumbered(tensor.ring, dict(enumerate(numbers))):
        tensor = _in_labels(tensor, vectors)
    if not any(map(is_chain, tensor.all_atoms())):
        return tensor
    ends = {spinor_label(n): spinor_label(leg) for n, leg in enumerate(numbers)}
    return flipped(relabelled(tensor, ends), downward(len(numbers)))


def _in_labels(tensor: Tensor, meanings: dict[str, dict[str, int]]) -> Tensor:
    if meanings:
        tensor = substituted(tensor, meanings, tensor.ring.extended(itertools.chain(*meanings.values())))
    return tensor.tightened()


@functools.lru_cache(maxsize=1 << 16)
def _as_vertices(part: KinematicPart) -> list[tuple[int, fmpq, LorentzStructure]]:
    """Return the counterterms of a subgraph: each with its pole, as a number times a Lorentz structure."""
    legs = sorted((wire.number, rank) for wire, rank in part.ranks().items() if wire.end == LEG)
    found = []
    for order, pole in integrated(part).items():
        if len(part.fermion_lines()[0]) > 1:
            raise refusal("a subgraph with four fermion legs diverges, so evanescent operators would matter")
        sums = {momentum(n): dict.fromkeys(map(momentum, range(n + 1)), 1) for n in range(1, len(legs) - 1)}
        tensor = _in_labels(
            pole, {label: image for label, image in sums.items() if label in pole.ring.dot_at}
        )
        number, shape = lorentz_structure(tensor, tuple(rank for _, rank in legs), part.degree())
        found.append((order, -number, shape))
    return found


def _counterterms(part: KinematicPart, subgraph: Excerpt) -> list[tuple[int, fmpq, Permutation]]:
    """Return the counterterms, each with the order that makes its sockets the subgraph's `legs`."""
    scale, own, arrangement = arranged(subgraph, part.vertices, part.lines)
    order = tuple(map(arrangement.legs.index, range(len(subgraph.legs))))
    return [(pole, scale * number, (shape, order)) for pole, number, shape in _as_vertices(own)]


def _subtractions(part: KinematicPart) -> Iterator[Contribution]:
    count, dimension, moving = len(part.layout.loops), part.dimension, part.degree() > 0
    sums: dict[tuple[int, int, tuple[int, ...]], dict[tuple[KinematicPart, Offsets], fmpq]] = {}
    for subgraphs, rest in spinneys(part.layout):
        if all(each.degree(part.vertices, part.lines, dimension) >= 0 for each in subgraphs):
            for choice in itertools.product(*(_counterterms(part, each) for each in subgraphs)):
                orders, numbers, shapes = zip(*choice, strict=True)
                scale, own, arrangement = arranged(rest, part.vertices, part.lines, shapes)
                weights = sums.setdefault((len(own.layout.loops), sum(orders), arrangement.legs), {})
                key = own, arrangement.offsets if moving else ()
                weights[key] = weights.get(key, 0) + math.prod(numbers, start=scale)
    for (loops, poles, legs), weights in sums.items():
        series = [[x * weight for x in _with_counterterm(*key, count)] for key, weight in weights.items()]
        columns = zip(*filter(None, series), strict=True)
        yield Contribution(loops, poles, [_with_legs(total(parts), legs) for parts in columns])


@functools.lru_cache(maxsize=1 << 16)
def integrated(part: KinematicPart) -> Poles:
    """Return KR' of a kinematic part."""
    if _has_idle_legs(part):
        scale, vacuum = _as_vacuum_graph(part)
        return {order: pole * scale for order, pole in integrated(vacuum).items()} if scale else {}
    count, (flows, meanings) = (
        len(part.layout.loops),
        part.layout.routing if part.degree() else part.layout.at_rest,
    )
    if not (whole := _integral(part, flows, count)):
        return {}
    poles = subtracted(count, [Contribution(count, 0, whole), *_subtractions(part)])
    return {order: _in_labels(pole, meanings) for order, pole in poles.items()}


def with_gamma5(part: KinematicPart, points: Sequence[Wire]) -> tuple[fmpq, KinematicPart]:
    """Put gamma5 where some lines enter their vertices. Returns a number, and the new part."""
    scale, vertices = fmpq(1), list(part.vertices)
    for wire in points:
        n = part.layout.lines[wire.number][wire.end]
        number, vertices[n] = times_gamma5(vertices[n], part.layout.wires[n].index(wire))
        scale *= number
    return scale, part._replace(vertices=tuple(vertices))
