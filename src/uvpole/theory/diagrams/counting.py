"""Power counting for a whole theory: which fields its divergent operators can hold.

Give a field the dimension (d0 + its propagator's power)/2. A graph's degree of divergence is then
d0 plus a sum over its vertices, each counted covariantly: the legs stand in it as fields or
curvatures, with the derivatives that they must carry. What is left may become more curvatures.
Dimensions and degrees are doubled here, so that they are whole numbers.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from uvpole.errors import refusal
from uvpole.limits import MAX_LEGS
from uvpole.theory.model.fields import Legs, Model, quantum
from uvpole.theory.model.signatures import (
    Factor,
    Signature,
    connections,
    own_derivatives,
    signatures,
    stuck,
    with_arguments,
    with_curvatures,
)
from uvpole.theory.rules.fermion_flow import fermion_number
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import momentum


class Piece(NamedTuple):
    """Part of a graph. Each loop beyond the first needs an `excess` of two in the lines at its vertices."""

    legs: Legs
    excess: int
    order: int


Degrees: TypeAlias = dict[Piece, int]


@functools.lru_cache(maxsize=2)  # both kinds, for the model at hand
def _dimensions(rules: Rules, *, transverse: bool) -> Mapping[str, int]:
    """Return dimensions such that those at a line's ends add up to d0 plus at least its power."""
    result: dict[str, int] = {}
    for ends, propagator in rules.propagators.items():
        degree = propagator.degree(transverse=transverse and rules.model.conjugate(ends[:1]) == ends[1:])
        for name in ends:
            result[name] = max(result.get(name, -(10**6)), rules.model.dimension + degree)
    return result


def softness(rules: Rules, legs: Legs) -> int:
    """Return by how much a product of fields without derivatives falls short of the dimension d0."""
    dimensions = _dimensions(rules, transverse=True)
    return max(2 * rules.model.dimension - sum(dimensions.get(leg, 0) for leg in legs), 0)


def _vertices(rules: Rules, signature: Signature, most: int) -> Iterator[tuple[Piece, int, bool]]:
    """Yield a monomial's vertices with up to `most` lines, each with what it adds to the degree.

    The arguments of unknown functions are legs only if they are differentiated. The flag tells of the others.
    """
    model, factors = rules.model, signature.factors
    plain, curled = (_dimensions(rules, transverse=transverse) for transverse in (False, True))

    def dimension(factor: Factor) -> int | None:
        own = own_derivatives(model, factor.field)
        found = (curled if factor.curl else plain).get(quantum(factor.field) if own else factor.field)
        return None if found is None else found + 2 * own

    # A gauge field's fluctuation takes the place of a derivative, and the metric's takes none.
    extra = [
        plain[quantum(name)] - (2 if model.fields[name].rank == 1 else 0)
        for name in connections(model, signature.legs)
        if quantum(name) in plain
    ]
    # An unknown function has any number of lines.
    free = [plain[name] for name in model.arguments if name in plain and any(x.function for x in factors)]
    for count in range(min(most, len(factors)) + 1):
        for inner in set(itertools.combinations(factors, count)):
            outer = list((Counter(factors) - Counter(inner)).elements())
            dimensions = [found for factor in inner if (found := dimension(factor)) is not None]
            loose = signature.derivatives - sum(stuck(model, factor) for factor in outer)
            degree = sum(dimensions) + 2 * (loose - model.dimension)
            pool = loose + sum(own_derivatives(model, factor.field) for factor in inner)
            for lines in range(max(count, 2), most + 1) if len(dimensions) == count else ():
                if lines == count or free or (extra and (model.gravity or lines - count <= pool)):
                    legs = tuple(x.field for x in outer if x.field not in model.arguments or stuck(model, x))
                    piece = Piece(legs, lines - 2, signature.order)
                    yield (
                        piece,
                        degree + (lines - count) * max(extra + free, default=0),
                        len(legs) < len(outer),
                    )


def _grown(
    model: Model, graphs: Degrees, vertices: Degrees, loops: int, most: int, *, divergent: bool
) -> Degrees:
    """Add any number of these vertices to some parts of graphs."""
    graphs, todo, top = dict(graphs), list(graphs), model.top_order
    while todo:
        graph = todo.pop()
        for vertex, gain in vertices.items():
            excess, order = graph.excess + vertex.excess, graph.order + vertex.order
            if order > top or excess > 2 * loops - 2 or len(graph.legs) + len(vertex.legs) > most:
                continue
            new, degree = Piece(tuple(sorted(graph.legs + vertex.legs)), excess, order), graphs[graph] + gain
            if (degree >= 0 or not divergent) and (new not in graphs or graphs[new] < degree):
                graphs[new] = degree
                todo.append(new)
    return graphs


def _possible(rules: Rules, legs: Legs) -> bool:
    """Say whether some legs are neutral, and have a fermion number that the vertices can give."""
    fields, step = [rules.model.fields[leg] for leg in legs], rules.fermion_step
    charges = Counter(group for field in fields for group, _ in field.charges)
    neutral = not any(sum(dict(field.charges).get(group, 0) for field in fields) for group in charges)
    if rules.model.unknown and rules.model.unknown.multiplet:
        neutral = True  # its value and its derivatives can take up charges
    return neutral and not (fermion_number(fields) % step if step else fermion_number(fields))


def _movable(rules: Rules, legs: Legs) -> int:
    """Return how many of the derivatives that some legs must carry can be moved to a function."""
    model, factors = rules.model, [x for signature in rules.signatures for x in signature.factors]
    most = (max((stuck(model, x) for x in factors if x.field == leg), default=0) for leg in legs)
    return sum(most) - sum(leg in model.arguments for leg in legs)


def sourced_fields(rules: Rules) -> set[str]:
    """Return the fields whose equation has a constant term: a tadpole, or a cosmological constant."""
    model = rules.model
    lone = {each.legs[0] for each in rules.signatures if len(each.legs) == 1 and not each.derivatives}
    found = lone - set(model.backgrounds) - model.sources
    if model.gravity and model.gravity.quantum and not all(each.legs for each in rules.signatures):
        found.add(model.gravity.field)
    if rules.has_series:  # their first terms often cancel, as in U + conj(U) or 1 - sqrt(1 - X)
        vertices = {name: rules.classical(rules.lagrangian, (name,)) for name in found}
        return {name for name, vertex in vertices.items() if 0 in vertex.graded([momentum(0)])}
    return found


def left_out(rules: Rules, loops: int, max_fields: int | None) -> list[Legs]:
    """Return the divergent field contents that have one or two fields more than `max_fields`."""
    if max_fields is None:
        return []
    sectors = divergent_sectors(rules, loops, min(max_fields + 2, MAX_LEGS))
    return sorted(legs for legs in sectors if len(legs) > max_fields)


def check_end_on_shell(rules: Rules, loops: int, max_fields: int | None) -> None:
    """Refuse to leave out operators that the field equations would turn into ones with fewer fields."""
    sourced = sourced_fields(rules)
    for legs in left_out(rules, loops, max_fields) if sourced else ():
        if names := sourced.intersection(legs):
            raise refusal(
                f"the field equation of {min(names)} has a constant term, so operators with more than "
                f"{max_fields} fields would change those that are kept",
                hint="Raise --max-fields or leave it out, or take the constant term out of the Lagrangian.",
            )


def check_end_under_constant_shift(rules: Rules, shifted: Iterable[str], max_fields: int | None) -> None:
    """Refuse to leave out one-loop operators that a constant shift of some fields would bring down."""
    for name in shifted:
        if any({name, *rules.model.conjugate([name])} & set(legs) for legs in left_out(rules, 1, max_fields)):
            raise refusal(
                f"on shell, {name} is shifted by a constant, so one-loop operators with more than "
                f"{max_fields} fields would change the double poles of those that are kept",
                hint="Raise --max-fields or leave it out, or use one loop.",
            )


def divergent_sectors(rules: Rules, loops: int, max_fields: int | None) -> set[Legs]:
    """Return the field contents, with curvatures as fields, that a divergent operator can have."""
    model = rules.model
    vertices: Degrees = {}
    endless, best = False, -2 * model.dimension  # the gain of a vertex whose legs are all in a coefficient
    reach = math.inf if max_fields is None else max_fields + 2 * loops
    for signature in signatures(model, rules.lagrangian, reach) if rules.has_series else rules.signatures:
        for piece, gain, varies in _vertices(rules, signature, 2 * loops):
            if piece == Piece((), 0, 0):
                # It can only emit background fields. If that raises the degree, it does so without end.
                endless |= gain > 0 and (varies or bool(connections(model, signature.legs)))
                best = max(best, gain) if varies else best
            else:
                vertices[piece] = max(gain, vertices.get(piece, gain))
    repeatable = {piece: gain for piece, gain in vertices.items() if not piece.excess and not piece.order}
    rising = any(gain >= 0 for gain in repeatable.values())
    if max_fields is None and (endless or rising):
        raise refusal(
            "power counting sets no end to the number of fields in this model's divergences",
            hint="Choose one with --max-fields, or give the model a cutoff.",
        )
    most = 4 * MAX_LEGS if max_fields is None else max_fields
    bounded = {piece: gain for piece, gain in vertices.items() if piece not in repeatable}
    graphs = _grown(model, {Piece((), 0, 0): 2 * model.dimension}, bounded, loops, most, divergent=False)
    graphs = _grown(model, graphs, repeatable, loops, most, divergent=not (rising or endless))
    found: set[Legs] = set()
    for piece, degree in graphs.items():
        if (degree >= 0 or endless) and _possible(rules, piece.legs):
            if model.unknown:
                reached = degree + best * (piece == Piece((), 0, 0))
                spare = 2 * most if endless else reached // 2 + _movable(rules, piece.legs)
                found.update(with_arguments(model, piece.legs, model.backgrounds, spare, most))
            room = most - len(piece.legs)
            found.update(
                with_curvatures(piece.legs, model.backgrounds, room if endless else min(room, degree // 4))
            )
    if max(map(len, found), default=0) > MAX_LEGS:
        raise refusal(
            f"divergences can have more fields than the limit of {MAX_LEGS}", hint="Use --max-fields."
        )
    return found
