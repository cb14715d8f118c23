"""Which momentum a denominator carries, and the routing that makes the lines l1, l2 and l1 + l2."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.ring import Poly, Powers, factorization, number_of
from uvpole.algebra.substitution import dot_of, polarized, substituted
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, refusal
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.records import dataclass

LINES: dict[int, list[Powers]] = {1: [(1,)], 2: [(1, 0), (0, 1), (1, 1)]}  # the kinds, by number of loops


@dataclass(frozen=True, eq=False)
class Line:
    """A denominator lead * (u^2)^half + lower terms, where u = direction . loops.

    `parts` holds its terms by their degree in the loop momenta.
    """

    direction: Powers
    half: int
    lead: Tensor
    parts: Mapping[int, Tensor]


def _not_a_propagator(denominator: Denominator, loops: Sequence[str]) -> InputError:
    square = f"{loops[0]}^2" if len(loops) == 1 else "the square of one momentum"
    return refusal(
        f"the denominator does not grow as a power of {square}",
        denominator.place,
        "Its leading part must be a power of that square, times a factor free of loop momenta.",
    )


def _direction(top: Tensor, loops: Sequence[str], half: int) -> Powers:
    """Read (a, b) off the leading part c (a l1 + b l2)^(2 half). A wrong guess fails the caller's check."""
    if len(loops) == 1:
        return (1,)
    ring, (first, second) = top.ring, loops
    groups = ring.collect(
        next(iter(top.terms.values())), [ring.dot_at[first][first], ring.dot_at[first][second]]
    )
    if (half, 0) not in groups:
        return (0, 1)
    mixed = groups.get((half - 1, 1), ring.zero)
    ratio = number_of(mixed) / number_of(groups[half, 0]) / (2 * half)
    return int(ratio.q), int(ratio.p)


def line_of(denominator: Denominator, loops: Sequence[str]) -> Line:
    """Analyse a denominator that holds a loop momentum."""
    value, ring = denominator.value.numerator(), denominator.value.ring
    parts = value.graded(loops)
    half, odd = divmod(max(parts), 2)
    if odd:
        raise _not_a_propagator(denominator, loops)
    top = parts[2 * half]
    direction = _direction(top, loops, half)
    momentum = dict(zip(loops, direction, strict=True))
    square = dot_of(ring, momentum, momentum) ** half
    lead = top.map(lambda poly: poly // square)
    if (top - lead * square) or lead.used()[0] & set(loops) or any(lead.all_atoms()):
        raise _not_a_propagator(denominator, loops)
    if len(loops) == 2:
        # It must not change along (b, -a), whatever the vector by which the loop momenta move.
        wider = value.to(ring.extended(["%v"]))
        if polarized(wider, loops[0], "%v") * direction[1] - polarized(wider, loops[1], "%v") * direction[0]:
            raise _not_a_propagator(denominator, loops)
    return Line(direction, half, lead, parts)


def factored(denominator: Denominator) -> Integrand:
    """Split a denominator into its irreducible factors, which may carry different momenta."""
    ring, poly = denominator.value.ring, denominator.value.polynomial()
    if poly is None:
        return Integrand((), (denominator,))
    content, factors = factorization(poly)
    scale: Poly = denominator.value.denominator * (fmpq(1) / content)
    lines = tuple(
        replace(denominator, value=Tensor.of(ring, factor), power=denominator.power * int(power))
        for factor, power in factors
    )
    return Integrand((Tensor.of(ring, scale**denominator.power),), lines)


def rerouted(integrand: Integrand, loops: Sequence[str]) -> Integrand:
    """Change two loop momenta, with determinant 1 or -1, so that the lines carry l1, l2 and l1 + l2."""
    result = math.prod(map(factored, integrand.denominators), start=Integrand(integrand.factors))
    kinds: dict[Powers, Denominator] = {}
    for denominator in result.denominators:
        if denominator.value.used()[0] & set(loops):
            kinds.setdefault(line_of(denominator, loops).direction, denominator)
    if kinds.keys() <= set(LINES[2]):
        return result
    if len(kinds) > 3:
        raise refusal(
            f"a two-loop graph has at most three kinds of line, and these denominators make {len(kinds)}",
            list(kinds.values())[3].place,
        )
    for (a, b), (c, e) in itertools.combinations(kinds, 2):
        if abs(a * e - b * c) != 1:
            raise refusal(
                "no routing of a two-loop graph gives these lines",
                kinds[c, e].place,
                f"They must carry {loops[0]}, {loops[1]} and their sum, after a change of loop momenta "
                "with determinant 1 or -1.",
            )
    (a, b), *others = kinds
    inverse_b = pow(b, -1, a) if a > 1 else 0
    c, e = others[0] if others else (-inverse_b, (1 - b * inverse_b) // a)
    if len(others) == 2 and others[1] not in ((a + c, b + e), (-a - c, -b - e)):
        c, e = -c, -e
    sign, (first, second) = a * e - b * c, loops
    change = {first: {first: e * sign, second: -b * sign}, second: {first: -c * sign, second: a * sign}}
    return result.map(lambda tensor: substituted(tensor, change))
