"""Power counting and the propagator expansion: the logarithmically divergent part of an integrand.

All loop momenta are scaled by 1/t, and each factor becomes a series in t. Since each order is
homogeneous, the first loop momentum can be made a unit vector. The square of any other line's
momentum stays in the denominator, as the variable of `inverse_square`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from uvpole.algebra.atoms import Atom
from uvpole.algebra.ring import Powers, Ring
from uvpole.algebra.structure import OPEN, TRACE, Structure
from uvpole.algebra.substitution import at_dimension, reciprocal
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.errors import refusal
from uvpole.limits import MAX_DEGREE
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import LINES, Line, line_of
from uvpole.loops.series import Series, divided, times


def inverse_square(direction: Powers) -> str:
    """Name the scalar 1/u^2, for u = direction . loops."""
    return "%" + "".join(map(str, direction))


@dataclass(frozen=True)
class Counted:
    """An integrand with its superficial degree of divergence, ready for expansion."""

    ring: Ring
    loops: Sequence[str]
    degree: int
    outside: Tensor  # a scalar that is free of the loop momenta
    factors: list[dict[int, Tensor]]  # each split by its degree in the loop momenta
    lines: list[Line]


def _regular(scalar: Tensor, denominator: Denominator) -> Tensor:
    """Return the reciprocal of a denominator's leading coefficient."""
    if not at_dimension(scalar):
        raise refusal(f"the denominator is singular in {scalar.ring.dimension} dimensions", denominator.place)
    return reciprocal(scalar)


def power_count(ring: Ring, integrand: Integrand, loops: Sequence[str]) -> Counted:
    degree, outside, lines = ring.dimension * len(loops), Tensor.of(ring, 1), []
    for denominator in integrand.denominators:
        value = denominator.value
        if not value:
            raise refusal("the denominator is zero", denominator.place)
        if value.used()[0].isdisjoint(loops):
            outside *= _regular(value, denominator) ** denominator.power
            continue
        line = line_of(denominator, loops)
        outside *= (_regular(line.lead, denominator) * value.denominator) ** denominator.power
        degree -= 2 * line.half * denominator.power
        lines += [line] * denominator.power
    graded = {id(factor): factor.numerator().graded(loops) for factor in integrand.factors}
    factors = [graded[id(factor)] for factor in integrand.factors]
    for factor, parts in zip(integrand.factors, factors, strict=True):
        outside = outside.over(factor.denominator)
        degree += max(parts, default=0)
    if not all(factors):
        degree = -1
    if degree > MAX_DEGREE:
        raise refusal(f"the degree of divergence is {degree}, past the limit of {MAX_DEGREE}")
    return Counted(ring, loops, degree, outside, factors, lines)


@dataclass(frozen=True)
class Expansion:
    """scale * the order `top` of (structured * the scalars) / product of (1 - tail), on the unit sphere.

    `structured` is the product of all factors that have indices, atoms or invariant tensors.
    """

    top: int
    scale: Tensor
    structured: Series[Tensor]
    scalars: list[Series[Tensor]]
    tails: list[Series[Tensor]]


def _on_sphere(tensor: Tensor, loop: str) -> Tensor:
    square = tensor.ring.dot_at[loop][loop]
    return tensor.map(lambda poly: poly.subs({square: 1}) if poly.derivative(square) else poly)


def _is_scalar(series: Series[Tensor]) -> bool:
    return not any(
        part.indices or any(structure.atoms or structure.color for structure in part.terms)
        for part in series.values()
    )


def _open_chains(structure: Structure) -> Iterator[Atom]:
    return (atom for atom in structure.atoms if OPEN in (atom.head.left, atom.head.right))


def _trace_room(factors: Sequence[Series[Tensor]]) -> list[int | None]:
    """Return, for each factor, the highest rank of gamma matrices that the rest of its trace can cancel.

    It is None outside a trace. Each gamma5 may cancel four more.
    """
    rooms: list[int | None] = []
    room = None
    for series in reversed(factors):
        rooms.append(room)
        chains = [atom for part in series.values() for key in part.terms for atom in _open_chains(key)]
        rank = max((len(atom.slots) + 4 * atom.head.five for atom in chains), default=0)
        if chains and all(atom.head.right == TRACE for atom in chains):
            room = rank
        elif room is not None:
            room = room + rank if all(atom.head.left == atom.head.right for atom in chains) else None
    return rooms[::-1]


def _within(tensor: Tensor, room: int) -> Tensor:
    terms = {
        structure: poly
        for structure, poly in tensor.terms.items()
        if all(len(atom.slots) <= room + 4 * atom.head.five for atom in _open_chains(structure))
    }
    return Tensor(tensor.ring, terms, tensor.indices, tensor.denominator)


def _in_order(factors: Sequence[Series[Tensor]], counted: Counted) -> Series[Tensor]:
    """Multiply factors that need not commute, and drop the matrices that their trace will not see."""
    result = {0: Tensor.of(counted.ring, 1)}
    for factor, room in zip(factors, _trace_room(factors), strict=True):
        parts = times(result, factor, range(counted.degree + 1), total).items()
        kept = ((n, part if room is None else _within(part, room)) for n, part in parts)
        result = {n: image for n, part in kept if (image := _on_sphere(part, counted.loops[0]))}
    return result


def expansion_of(counted: Counted) -> Expansion:
    """Turn each factor and line of a divergent integrand into a series."""
    ring, top = counted.ring, counted.degree

    def series_of(parts: Mapping[int, Tensor]) -> Series[Tensor]:
        lead = max(parts)
        return {lead - n: _on_sphere(part, counted.loops[0]) for n, part in parts.items() if lead - n <= top}

    scales, tails = [counted.outside], []
    for line in counted.lines:
        scale = reciprocal(line.lead)
        if line.direction != LINES[len(counted.loops)][0]:
            scales.append(Tensor.of(ring, ring.scalar(inverse_square(line.direction)) ** line.half))
            scale *= scales[-1]
        tails.append({k: -part * scale for k, part in series_of(line.parts).items() if k})
    factors = [series_of(parts) for parts in counted.factors]
    structured = _in_order([series for series in factors if not _is_scalar(series)], counted)
    return Expansion(top, product(ring, scales), structured, list(filter(_is_scalar, factors)), tails)


def logarithmic_part(counted: Counted) -> Tensor:
    """Return the order of the expansion whose degree of divergence is zero."""
    ring, top = counted.ring, counted.degree
    if top < 0:
        return Tensor(ring, {})
    expansion, orders = expansion_of(counted), range(top + 1)
    numerator, rest = expansion.structured, {0: Tensor.of(ring, 1)}
    for tail in expansion.tails:
        rest = divided(rest, tail, top, total)
    # The scalars join the side where they meet fewer structures.
    if _is_scalar(numerator):
        for factor in expansion.scalars:
            numerator = times(numerator, factor, orders, total)
    else:
        for factor in expansion.scalars:
            rest = times(rest, factor, orders, total)
    result = times(numerator, rest, orders[top:], total).get(top, Tensor(ring, {}))
    if expansion.scale.polynomial() != ring.one:
        result *= expansion.scale.numerator()
    return result.over(expansion.scale.denominator)
