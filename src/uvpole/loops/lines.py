"""Which momentum a denominator carries, and the routing that makes the lines those of `LINES`."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from uvpole.algebra.ring import Poly, Powers, factorization, number_of
from uvpole.algebra.substitution import dot_of, polarized, substituted
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, refusal
from uvpole.limits import LOOP_COUNTS
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.records import dataclass

# The kinds of line, by the number of loops. Those of every three-loop graph are among the tetrahedron's.
LINES: dict[int, list[Powers]] = {
    1: [(1,)],
    2: [(1, 0), (0, 1), (1, 1)],
    3: [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (1, 0, -1), (0, 1, -1)],
}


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
        "Its leading part must be a power of that square, times a factor free of loop momenta. "
        "A linear one, v.l + w, is computed at one loop only, and without --explain.",
    )


def _direction(top: Tensor, loops: Sequence[str], half: int) -> Powers:
    """Read a off the leading part c (a . loops)^(2 half). A wrong guess fails the caller's check."""
    ring, poly = top.ring, next(iter(top.terms.values()))
    for n, first in enumerate(loops[:-1]):
        groups = ring.collect(poly, [ring.dot_at[first][other] for other in loops[n:]])
        others = range(len(loops) - n - 1)
        if lead := groups.get((half, *(0 for _ in others))):
            mixed = (groups.get((half - 1, *(int(k == j) for k in others)), ring.zero) for j in others)
            ratios = [fmpq(1), *(number_of(x) / number_of(lead) / (2 * half) for x in mixed)]
            common = math.lcm(*(int(ratio.q) for ratio in ratios))
            return (0,) * n + tuple(int(ratio * common) for ratio in ratios)
    return (0,) * (len(loops) - 1) + (1,)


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
    if len(loops) > 1 and len(parts) > 1:
        # It must not change where its own momentum does not, whatever the vector by which the others move.
        wider = value.to(ring.extended(["%v"]))
        slopes = [(polarized(wider, loop, "%v"), a) for loop, a in zip(loops, direction, strict=True)]
        if any(x * b - y * a for (x, a), (y, b) in itertools.combinations(slopes, 2)):
            raise _not_a_propagator(denominator, loops)
    return Line(direction, half, lead, parts)


def is_propagator(line: Denominator, loop: str) -> bool:
    """Say whether a denominator's leading part in a loop momentum is a multiple of a power of its square."""
    parts = line.value.numerator().graded([loop])
    half, odd = divmod(max(parts, default=0), 2)
    square = line.value.ring.dot(loop, loop) ** half
    return not parts or not (odd or any(poly % square for poly in parts[2 * half].terms.values()))


def has_other_lines(integrand: Integrand, loop: str) -> bool:
    return not all(is_propagator(line, loop) for line in integrand.denominators)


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


def directions_of(integrand: Integrand, loops: Sequence[str]) -> list[Powers]:
    """Return the direction of each denominator, which is empty if it holds no loop momentum."""
    return [
        () if line.value.used()[0].isdisjoint(loops) else line_of(line, loops).direction
        for line in integrand.denominators
    ]


def _no_graph(kinds: Mapping[Powers, Denominator], loops: Sequence[str]) -> InputError:
    from uvpole.loops.routing import standard_routing

    count, most, directions = len(loops), len(LINES[len(loops)]), tuple(kinds)
    if len(kinds) > most:
        return refusal(
            f"a {LOOP_COUNTS[count]}-loop graph has at most {'three' if count == 2 else 'six'} kinds of "
            f"line, and these denominators make {len(kinds)}",
            kinds[directions[most]].place,
        )
    culprit = next(x for n, x in enumerate(directions, 1) if not standard_routing(directions[:n], count))
    momenta = f"{', '.join(loops)} and their {'sum' if count == 2 else 'differences'}"
    return refusal(
        f"no routing of a {LOOP_COUNTS[count]}-loop graph gives these lines",
        kinds[culprit].place,
        f"They must carry {momenta}, after a change of loop momenta with determinant 1 or -1.",
    )


def routing_of(integrand: Integrand, loops: Sequence[str]) -> Sequence[Powers]:
    """Return each loop momentum in new ones, in which some irreducible denominators are among `LINES`."""
    from uvpole.loops.routing import standard_routing

    kinds: dict[Powers, Denominator] = {}
    for direction, denominator in zip(directions_of(integrand, loops), integrand.denominators, strict=True):
        if direction:
            kinds.setdefault(direction, denominator)
    if (matrix := standard_routing(tuple(kinds), len(loops))) is None:
        raise _no_graph(kinds, loops)
    return matrix


def rerouted(integrand: Integrand, loops: Sequence[str]) -> Integrand:
    """Change the loop momenta, with determinant 1 or -1, so that the lines are among `LINES`."""
    if len(loops) == 1:
        return integrand
    result = math.prod(map(factored, integrand.denominators), start=Integrand(integrand.factors))
    matrix = routing_of(result, loops)
    return result if matrix == LINES[len(loops)][: len(loops)] else with_new_loops(result, loops, matrix)


def spelt_momentum(direction: Powers, loops: Sequence[str], space: str = " ") -> str:
    """
    >>> spelt_momentum((1, -2), ["l1", "l2"])
    'l1 - 2*l2'
    """
    terms = (
        f"{'+' if c > 0 else '-'}{space}{'' if abs(c) == 1 else f'{abs(c)}*'}{loop}"
        for c, loop in zip(direction, loops, strict=True)
        if c
    )
    return space.join(terms).removeprefix(f"+{space}")


def with_new_loops(integrand: Integrand, loops: Sequence[str], matrix: Sequence[Powers]) -> Integrand:
    """Replace each loop momentum by the combination in its row."""
    change = {
        loop: {new: c for new, c in zip(loops, row, strict=True) if c}
        for loop, row in zip(loops, matrix, strict=True)
    }
    return integrand.map(lambda tensor: substituted(tensor, change))
