"""Power counting and the propagator expansion: the logarithmically divergent part of an integrand.

All loop momenta are scaled by 1/t, and each factor becomes a series in t. Since each order is
homogeneous, the first loop momentum can be made a unit vector. The square of any other line's
momentum stays in the denominator, as the variable of `inverse_square`.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from uvpole.algebra.atoms import Atom
from uvpole.algebra.ring import Powers, Ring, ring_of
from uvpole.algebra.structure import OPEN, TRACE, Structure
from uvpole.algebra.substitution import at_dimension, reciprocal
from uvpole.algebra.tensor import Tensor, remembered, total
from uvpole.errors import Place, refusal
from uvpole.limits import MAX_DEGREE
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import LINES, Line, line_of
from uvpole.loops.series import Series, divided, times
from uvpole.records import dataclass


def inverse_square(direction: Powers) -> str:
    """Name the scalar 1/u^2, for u = direction . loops."""
    return "%" + "".join(map(str, direction)).replace("-1", "m")


@dataclass(frozen=True)
class Counted:
    """An integrand with its superficial degree of divergence, ready for expansion."""

    ring: Ring
    loops: tuple[str, ...]
    degree: int
    outside: Tensor  # a scalar that is free of the loop momenta
    factors: list[dict[int, Tensor]]  # each split by its degree in the loop momenta
    lines: list[Line]


def _regular(scalar: Tensor) -> Tensor:
    """Return the reciprocal of a denominator's leading coefficient."""
    if not at_dimension(scalar):
        raise ZeroDivisionError
    return reciprocal(scalar)


@remembered
def _graded(factor: Tensor, loops: tuple[str, ...]) -> dict[int, Tensor]:
    return factor.numerator().graded(loops)


@remembered
def _analysed(value: Tensor, key: tuple[tuple[str, ...], Place | None]) -> tuple[Line | None, Tensor]:
    """Return the line of a denominator, if it holds a loop momentum, and what it leaves outside."""
    loops, place = key
    if not value:
        raise refusal("the denominator is zero", place)
    try:
        if value.used()[0].isdisjoint(loops):
            return None, _regular(value)
        line = line_of(Denominator(value, 1, place), loops)
        return line, _regular(line.lead) * value.denominator
    except ZeroDivisionError:
        raise refusal(f"the denominator is singular in {value.ring.dimension} dimensions", place) from None


def power_count(ring: Ring, integrand: Integrand, loops: Sequence[str]) -> Counted:
    degree, outside, lines, loops = ring.dimension * len(loops), Tensor.of(ring, 1), [], tuple(loops)
    for denominator in integrand.denominators:
        line, scale = _analysed(denominator.value, (loops, denominator.place))
        if scale.polynomial() != ring.one or not scale.denominator.is_one():
            outside *= scale**denominator.power
        if line:
            degree -= 2 * line.half * denominator.power
            lines += [line] * denominator.power
    factors = [_graded(factor, loops) for factor in integrand.factors]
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


_factor_on_sphere = remembered(_on_sphere)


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
    if not any(atom.head.right == TRACE for x in factors for part in x.values() for atom in part.all_atoms()):
        return [None] * len(factors)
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
        return {
            lead - n: _factor_on_sphere(part, counted.loops[0])
            for n, part in parts.items()
            if lead - n <= top
        }

    squares, tails = ring.one, []
    for line, copies in itertools.groupby(counted.lines):
        count, square = len(list(copies)), ring.one
        if line.direction != LINES[len(counted.loops)][0]:
            square = ring.scalar(inverse_square(line.direction)) ** line.half
            squares *= square**count
        if len(series := series_of(line.parts)) > 1:
            scale = reciprocal(line.lead) * -square
            tails += [{k: part * scale for k, part in series.items() if k}] * count
    factors = [series_of(parts) for parts in counted.factors]
    structured = _in_order([series for series in factors if not _is_scalar(series)], counted)
    return Expansion(top, counted.outside * squares, structured, list(filter(_is_scalar, factors)), tails)


def _without_unused(expansion: Expansion, counted: Counted) -> tuple[Expansion, Ring]:
    scale, structured, scalars, tails = (
        expansion.scale,
        expansion.structured,
        expansion.scalars,
        expansion.tails,
    )
    vectors = {
        x for series in (structured, *scalars, *tails) for part in series.values() for x in part.used()[0]
    }
    ring = ring_of([*vectors, *scale.used()[0], *counted.loops], counted.ring.scalars, counted.ring.dimension)

    def moved(series: Series[Tensor]) -> Series[Tensor]:
        return {n: part.to(ring) for n, part in series.items()}

    return Expansion(
        expansion.top, scale.to(ring), moved(structured), [*map(moved, scalars)], [*map(moved, tails)]
    ), ring


def expanded(counted: Counted, orders: range) -> Series[Tensor]:
    """Return some orders of the expansion, of which the last is logarithmic."""
    ring, top = counted.ring, counted.degree
    expansion, every = expansion_of(counted), range(top + 1)
    if len(counted.loops) > 2:  # the summed indices are gone, and every variable costs time
        expansion, ring = _without_unused(expansion, counted)
    numerator, rest = expansion.structured, {0: Tensor.of(ring, 1)}
    for tail in expansion.tails:
        rest = divided(rest, tail, top, total)
    # The scalars join the side where they meet fewer structures.
    if _is_scalar(numerator):
        for factor in expansion.scalars:
            numerator = times(numerator, factor, every, total)
    else:
        for factor in expansion.scalars:
            rest = times(rest, factor, every, total)
    series, scale = times(numerator, rest, orders, total), expansion.scale
    if scale.polynomial() != ring.one:
        series = {n: part * scale.numerator() for n, part in series.items()}
    return {n: part.over(scale.denominator) for n, part in series.items()}


def logarithmic_part(counted: Counted) -> Tensor:
    """Return the order of the expansion whose degree of divergence is zero."""
    top, zero = counted.degree, Tensor(counted.ring, {})
    return expanded(counted, range(top, top + 1)).get(top, zero) if top >= 0 else zero


def with_inner_integral(counted: Counted, integrate: Callable[[Tensor], Tensor]) -> Tensor:
    """Return the logarithmic part, after `integrate` has removed all loop momenta but the first.

    Scalars and lines that hold only the first are multiplied in afterwards, when far fewer terms are left.
    """
    ring, top, others = counted.ring, counted.degree, counted.loops[1:]

    def waits(parts: dict[int, Tensor]) -> bool:
        return _is_scalar(parts) and all(_graded(part, others).keys() == {0} for part in parts.values())

    direction = LINES[len(counted.loops)][0]
    inner, outer = (
        replace(
            counted,
            outside=counted.outside if late else Tensor.of(ring, 1),
            factors=[parts for parts in counted.factors if waits(parts) == late],
            lines=[line for line in counted.lines if (line.direction == direction) == late],
        )
        for late in (False, True)
    )
    series = {n: x for n, part in expanded(inner, range(top + 1)).items() if (x := integrate(part))}
    return times(series, expanded(outer, range(top + 1)), range(top, top + 1), total).get(
        top, Tensor(ring, {})
    )
