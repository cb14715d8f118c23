"""The divergence of a function of some legs:

    pole = sum over generic graphs and their kinematic parts of (sum of couplings) * (pole of the part).

Each kinematic part is integrated once, whatever the fields and the function. Equal legs are permuted last.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.color import reduced_color
from uvpole.algebra.components import vanishes
from uvpole.algebra.ring import Poly
from uvpole.algebra.substitution import replaced
from uvpole.algebra.tensor import Tensor, total
from uvpole.errors import refusal
from uvpole.limits import LOOP_COUNTS, MAX_LOOPS
from uvpole.loops.roperation import Poles, finished, summed
from uvpole.parallel.workers import Workers
from uvpole.theory.diagrams.by_couplings import by_couplings
from uvpole.theory.diagrams.couplings import ColorFactor
from uvpole.theory.diagrams.dressing import Dresser, Strand
from uvpole.theory.diagrams.exchanges import symmetrized
from uvpole.theory.diagrams.factorization import Factorization
from uvpole.theory.diagrams.generic import GenericRules
from uvpole.theory.diagrams.graphs import Graph
from uvpole.theory.diagrams.integration import integrated, with_gamma5
from uvpole.theory.diagrams.kinematics import KinematicPart
from uvpole.theory.diagrams.layout import Layout, Wire, layout_of
from uvpole.theory.diagrams.lorentz import fingerprint
from uvpole.theory.diagrams.permutations import in_leg_labels, independent_vectors, with_projectors
from uvpole.theory.diagrams.traces import may_be_odd, reaches_a_pole
from uvpole.theory.model.fields import LANDAU, Legs, Model
from uvpole.theory.rules.fermion_flow import oriented
from uvpole.theory.rules.feynman import Rules

_TASKS = 24  # few enough that each finds much in its caches, and enough to share out evenly
_LARGE = 2000  # terms from which a pole is not compared with others

Projectors: TypeAlias = tuple[
    tuple[int, int], ...
]  # the legs at which open chains end, with their chiralities
Sums: TypeAlias = dict[tuple[Legs, ColorFactor], Poly]


class _Request(NamedTuple):
    rules: Rules
    functions: tuple[Legs, ...]
    loops: int


_factorization = functools.lru_cache(maxsize=2)(Factorization)


@functools.lru_cache(maxsize=1)
def _dresser(request: _Request) -> Dresser:
    return Dresser(GenericRules(_factorization(request.rules, request.loops > 1), request.functions))


def _assembled_part(layout: Layout, strands: Sequence[Strand]) -> tuple[KinematicPart, dict[Wire, int]]:
    """Put nodes and paths together. Returns the chiralities of the legs and at the nodes too."""
    count = len(layout.skeleton.nodes)
    vertices = [x.shapes[0] for x in strands[:count]] + [
        shape for x in strands[count:] for shape in x.shapes[1::2]
    ]
    lines = tuple(shape for x in strands[count:] for shape in x.shapes[::2])
    wires = [
        *itertools.chain(*layout.wires[:count]),
        *(x for wires in layout.wires[count:] for x in wires[:-2]),
    ]
    chiralities = itertools.chain(*(x.chiralities for x in strands))
    return KinematicPart(layout, tuple(vertices), lines), dict(zip(wires, chiralities, strict=True))


def _add(sums: Sums, other: Sums, factor: fmpq) -> None:
    for key, poly in other.items():
        sums[key] = sums[key] + poly * factor if key in sums else poly * factor


def _weighted_parts(
    dresser: Dresser, graph: Graph, functions: Sequence[Legs]
) -> Iterator[tuple[Poles, Projectors, Sums]]:
    """Yield the poles of a generic graph's kinematic parts, each with the sum of its couplings."""
    layout, loops = layout_of(graph), graph.skeleton.loops
    count = LOOP_COUNTS[loops]
    found: dict[tuple[KinematicPart, tuple[tuple[Wire, ...], ...], Projectors], Sums] = {}
    for strands, sums in dresser.dressings(graph, functions).items():
        part, chirality = _assembled_part(layout, [dresser.strands[n] for n in strands])
        if loops > 1 and any(len(shape.chains) > 1 for shape in part.vertices):
            raise refusal(
                f"a vertex has four fermions, so evanescent operators would matter at {count} loops"
            )
        opened, closed = part.fermion_lines()
        projectors = tuple((run[-1].number, chirality[run[-1]]) for run in opened if chirality[run[-1]])
        chiral = [run for run in closed if chirality[run[0]]]
        # The projector in a closed loop is (1 + chirality * gamma5)/2.
        for odd in (x for n in range(len(chiral) + 1) for x in itertools.combinations(chiral, n)):
            if not odd or may_be_odd(part, odd, has_open_lines=bool(opened)):
                factor = fmpq((-1) ** sum(chirality[run[0]] < 0 for run in odd), 2 ** len(chiral))
                _add(
                    found.setdefault((part, tuple(tuple(run[::2]) for run in odd), projectors), {}),
                    sums,
                    factor,
                )
    for (part, traces, projectors), sums in found.items():
        if not (sums := {key: poly for key, poly in sums.items() if poly}):
            continue
        if loops == 1 or not traces:
            scale, chiral_part = with_gamma5(part, [points[0] for points in traces])
            yield (
                integrated(chiral_part),
                projectors,
                {key: x * scale for key, x in sums.items()} if traces else sums,
            )
            continue
        for legs in dict.fromkeys(legs for legs, _ in sums):
            coupling = dresser.couplings.tensor({x: poly for (own, x), poly in sums.items() if own == legs})
            if not vanishes(coupling) and reaches_a_pole(part, traces):
                raise refusal(
                    f"a trace with gamma5 and four other gamma matrices is ambiguous at {count} loops, and "
                    f"reaches a pole of {' '.join(sorted(legs))}",
                    hint="It drops out only where the fermions of its loop cancel, as anomalies do.",
                )


def _odd_wires(generic: GenericRules, graph: Graph) -> set[Wire]:
    pairs = zip(graph.vertices, graph.ends(), layout_of(graph).wires, strict=True)
    kinds = (
        x
        for vertex, ends, wires in pairs
        for x in zip([*(kind for kind, _ in vertex.legs), *ends], wires, strict=True)
    )
    return {wire for kind, wire in kinds if generic.examples[kind].odd}


def _poles_of(request: _Request, graphs: Sequence[tuple[Graph, fmpq]]) -> dict[Legs, Poles]:
    """Return the poles of some generic graphs, by the legs in the order in which a graph has them."""
    dresser, model = _dresser(request), request.rules.model
    functions: dict[Legs, list[Legs]] = {}
    for legs in request.functions:
        functions.setdefault(dresser.generic.kinds_of(legs), []).append(legs)
    # Most poles differ only by a number, so their couplings are added up before they are multiplied.
    units: dict[object, tuple[int, Tensor, Projectors, Sums]] = {}
    for graph, weight in graphs:
        kinds = tuple(sorted(kind for vertex in graph.vertices for kind, _ in vertex.legs))
        scale = weight * layout_of(graph).sign(_odd_wires(dresser.generic, graph))
        for poles, projectors, sums in _weighted_parts(dresser, graph, functions[kinds]):
            for order, pole in poles.items():
                lead, text = fingerprint(pole) if len(pole) < _LARGE else (fmpq(1), len(units))
                if (key := (order, text, projectors)) not in units:
                    units[key] = order, pole * (1 / lead), projectors, {}
                _add(units[key][3], sums, scale * lead)
    found: dict[Legs, list[Poles]] = {}
    for order, pole, projectors, sums in units.values():
        by_legs: dict[Legs, dict[ColorFactor, Poly]] = {}
        for (legs, factor), poly in sums.items():
            by_legs.setdefault(legs, {})[factor] = poly
        pole = with_projectors(pole, projectors)
        for legs, couplings in by_legs.items():
            ring = model.ring(independent_vectors(model, legs))
            # Each loop brings a factor i, and one of them is left in the prefactor.
            coupling = dresser.couplings.tensor(couplings).times_i(request.loops - 1)
            found.setdefault(legs, []).append({order: pole.to(ring) * coupling.to(ring)})
    return {legs: summed(parts) for legs, parts in found.items()}


def check_loops(model: Model, loops: int) -> None:
    if type(loops) is not int or not 1 <= loops <= MAX_LOOPS:
        raise refusal(f"one to three loops can be computed, not {loops!r}")
    if loops > 1 and model.gravity and model.gravity.quantum:
        raise refusal(
            "quantum gravity is computed at one loop only", hint="Set quantum = false, or use one loop."
        )


def _permuted(model: Model, legs: Legs, seated: dict[Legs, Tensor]) -> Tensor:
    labelled = (in_leg_labels(model, seats, legs, tensor) for seats, tensor in seated.items())
    whole = symmetrized(model, legs, total(labelled).cancelled())
    return oriented(whole, [model.fields[leg] for leg in legs])


def _completed(
    model: Model, legs: Legs, seated: dict[Legs, list[Poles]], loops: int, workers: Workers
) -> Poles:
    """Add up the graphs, and the permutations of their legs."""
    orders: dict[int, dict[Legs, list[Tensor]]] = {}
    for seats, parts in seated.items():
        for order, tensor in itertools.chain(*(poles.items() for poles in parts)):
            orders.setdefault(order, {}).setdefault(seats, []).append(tensor)
    permuted = functools.partial(_permuted, model, legs)
    whole = {order: reduced_color(by_couplings(permuted, parts, workers)) for order, parts in orders.items()}
    return finished({order: _in_landau_gauge(tensor) for order, tensor in whole.items()}, loops)


def _identity(request: _Request, tasks: object) -> str:
    model = request.rules.model
    return repr((model.text.text, model.variables, request.rules.signatures, request[1:], tasks))


def divergences(rules: Rules, functions: Sequence[Legs], loops: int, workers: Workers) -> dict[Legs, Poles]:
    """Return the poles of sums of 1PI diagrams, in the labels of `waves` without the last momentum."""
    check_loops(rules.model, loops)
    request = _Request(rules, tuple(dict.fromkeys(tuple(sorted(legs)) for legs in functions)), loops)
    generic = _dresser(request).generic
    kinds = dict.fromkeys(map(generic.kinds_of, functions))
    graphs = [item for each in kinds for item in generic.graphs(each, loops).items()]
    size = -(-len(graphs) // _TASKS) or 1
    tasks = [graphs[n : n + size] for n in range(0, len(graphs), size)]
    found: dict[Legs, dict[Legs, list[Poles]]] = {legs: {} for legs in request.functions}
    identity = functools.partial(_identity, request, tasks)
    for result in workers.map(_poles_of, request, tasks, "diagrams", identity=identity):
        for seats, poles in result.items():
            found[tuple(sorted(seats))].setdefault(seats, []).append(poles)
    return {
        legs: _completed(rules.model, legs, found[tuple(sorted(legs))], loops, workers) for legs in functions
    }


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
