"""Logarithmic vacuum integrals of massless lines, kept from their infrared poles by cutoffs.

Each kind of line that a graph has gets a cutoff at small momentum. That leaves the ultraviolet alone, so the
graph's counterterms are the massless ones, and an integral is a linear function of its integrand in d
dimensions. If the cutoffs are far apart, it is a sum over regions:

    I = sum over the sets of soft lines of (the others, with the largest cutoff) * I(soft).

The first factor is a self-energy, integrated over the line that has the cutoff. Only logarithmic terms count,
and then all cutoffs may be put to 1. The average over their orders keeps the symmetries of the graph.
"""

import functools
import itertools
import math
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from uvpole.algebra.ring import Powers
from uvpole.loops.expansion import Counted
from uvpole.loops.laurent import ZERO, Laurent, cut, quotient, rising
from uvpole.loops.lines import LINES
from uvpole.loops.pairings import PairingSums
from uvpole.loops.routing import flats, in_basis_of, is_basis, line_symmetries, normalized
from uvpole.loops.self_energies import BUBBLE, bubble, kite

Present: TypeAlias = tuple[bool, ...]  # for each of `LINES`, whether the graph has it

# One side of a region has a single momentum, the unit vector u. The other has a and b, or only a.
_SIDE = fmpq_mpoly_ctx.get(("ua", "ub", "aa", "bb", "cc", "over_aa", "over_bb", "over_cc"), "lex")
_UA, _UB, *_SQUARES = _SIDE.gens()
_AB = (_SQUARES[2] - _SQUARES[0] - _SQUARES[1]) / 2
_PAIRINGS = PairingSums(_SIDE.constant(1), lambda i, j: _SQUARES[i] if i == j else _AB)


class _Mixed(NamedTuple):
    """A line u + sign * (one of a, b and a + b)."""

    kind: int
    sign: int


class _Region(NamedTuple):
    """The lines by their positions: the soft ones and the hard ones by kind, and those that hold both."""

    soft: tuple[int | None, ...]
    hard: tuple[tuple[int, ...], ...]
    mixed: tuple[tuple[int, _Mixed], ...]


@functools.cache
def _regions(loops: int, first: int) -> list[_Region]:
    """Return the regions in which some lines are soft, each routed so that the fewest lines are mixed."""
    lines, found = LINES[loops], []
    for rank, flat in flats(lines):
        options = []
        for soft, hard in itertools.product(
            itertools.combinations(flat, rank), itertools.combinations(lines, loops - rank - 1)
        ):
            for signs in itertools.product((1, -1), repeat=loops):
                basis = [
                    tuple(sign * x for x in line)
                    for sign, line in zip(signs, (lines[first], *hard, *soft), strict=True)
                ]
                if is_basis(basis) and (region := _routed(in_basis_of(basis, lines), loops - rank)):
                    options.append(region)
        found += [min(options, key=lambda region: len(region.mixed))] if options else []
    return found


def _routed(lines: list[Powers], hard_loops: int) -> _Region | None:
    """Sort lines whose first momenta are hard. Returns None if their signs are not those of `LINES`."""
    kinds = LINES[hard_loops], LINES[len(lines[0]) - hard_loops]
    soft: list[int | None] = [None] * len(kinds[1])
    hard, mixed = [list[int]() for _ in kinds[0]], []
    for n, line in enumerate(lines):
        large, small = line[:hard_loops], line[hard_loops:]
        if any(any(x) and normalized(x) not in own for x, own in zip((large, small), kinds, strict=True)):
            return None
        if not any(large):
            soft[kinds[1].index(normalized(small))] = n
            continue
        hard[kinds[0].index(normalized(large))].append(n)
        if any(small):
            other, sign = large if hard_loops > 1 else small, sum(large) * sum(small)
            mixed.append((n, _Mixed(LINES[len(other)].index(normalized(other)), sign // abs(sign))))
    return _Region(tuple(soft), tuple(map(tuple, hard)), tuple(mixed))


@functools.cache
def _order_of(line: _Mixed, power: int, order: int, is_hard: bool) -> fmpq_mpoly:
    """Expand a mixed line in its soft part. `is_hard` says that a and b are the hard momenta."""
    product, square = 2 * line.sign * (_UA, _UB, _UA + _UB)[line.kind], _SQUARES[line.kind + 3 * is_hard]
    result = _SIDE.constant(0)
    for m in range(order // 2 + 1):
        ways = fmpq(
            math.prod(range(-power, -power - order + m, -1)),
            math.factorial(m) * math.factorial(order - 2 * m),
        )
        result += product ** (order - 2 * m) * square ** (order - m if is_hard else m) * ways
    return result


@functools.cache
def _product(lines: tuple[tuple[_Mixed, int], ...], order: int, is_hard: bool) -> fmpq_mpoly:
    if len(lines) == 1:
        return _order_of(*lines[0], order, is_hard)
    parts = (
        _order_of(*lines[0], n, is_hard) * _product(lines[1:], order - n, is_hard) for n in range(order + 1)
    )
    return sum(parts, _SIDE.constant(0))


@functools.cache
def _averaged(
    lines: tuple[tuple[_Mixed, int], ...], order: int, is_hard: bool, half: int
) -> dict[Powers, Laurent]:
    """Average an order of some mixed lines over u. Returns what the powers of the other side's lines gain."""
    by_pairs: dict[int, fmpq_mpoly] = {}
    for (i, j, *squares), number in _product(lines, order, is_hard).terms():
        term = _PAIRINGS.of((int(i), int(j))) * _SIDE.term(number, (0, 0, *squares))
        by_pairs[int(i + j) // 2] = by_pairs.get(int(i + j) // 2, 0) + term
    found: dict[Powers, Laurent] = {}
    for pairs, poly in by_pairs.items():
        weight = quotient(fmpq_poly([1]), rising((half, -1), pairs) * 2**pairs, half)
        for exponents, number in poly.terms():
            gains = tuple(int(exponents[n + 3] - exponents[n]) for n in (2, 3, 4))
            found[gains] = found.get(gains, ZERO) + weight * number
    return found


def present_lines(counted: Counted) -> Present:
    directions = {line.direction for line in counted.lines}
    return tuple(line in directions for line in LINES[len(counted.loops)])


def _hard(powers: Powers, half: int) -> Laurent:
    """Integrate over all momenta, with a cutoff on the first line alone."""
    radial = fmpq(1, math.factorial(half - 1))
    if len(powers) == 1:
        return ZERO + radial
    if len(powers) == 3:
        return BUBBLE * bubble(powers[1], powers[2], half) * (radial / 2)
    _, second, third, fourth, fifth, middle = powers
    return kite((second, fourth, third, fifth, middle), half) * (radial / 3)


def _of_region(region: _Region, powers: Powers, present: Present, half: int) -> Laurent:
    soft = tuple(0 if n is None else powers[n] for n in region.soft)
    order = 2 * (sum(soft) - half * (1 + (len(soft) > 1)))
    if order < 0:
        return ZERO
    hard = tuple(sum(powers[n] for n in kind) for kind in region.hard)
    kept, is_hard = tuple(n is not None and present[n] for n in region.soft), len(hard) > 1
    result, lines = ZERO, tuple((line, powers[n]) for n, line in region.mixed)
    for gains, weight in _averaged(lines, order, is_hard, half).items():
        other = tuple(a + b for a, b in zip(hard if is_hard else soft, gains, strict=False))
        result += weight * (_hard(other, half) if is_hard else euclidean(other, kept, half))
    return result * _hard((half,), half)


@functools.cache
def euclidean(powers: Powers, present: Present, half: int) -> Laurent:
    """Integrate the product of `LINES` to the powers -`powers`, which add up to the loops times `half`."""
    if len(powers) == 1:
        return _hard(powers, half)
    loops = 2 if len(powers) == 3 else 3
    images = [
        tuple(tuple(x[n] for n in order) for x in (powers, present)) for order in line_symmetries(loops)
    ]
    if (least := min(images)) != (powers, present):
        return euclidean(least[0], tuple(map(bool, least[1])), half)
    result = ZERO
    for first in itertools.compress(range(len(powers)), present):
        result += _hard(
            next(x for (x, _), o in zip(images, line_symmetries(loops), strict=True) if o[0] == first), half
        )
        result += sum((_of_region(region, powers, present, half) for region in _regions(loops, first)), ZERO)
    return result / sum(present) % cut(half) if result else result
