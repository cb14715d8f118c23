"""Where the pole of a bare integrand depends on which contractions a subgraph owns.

A diagram's counterterm is the pole of its subgraph as a tensor: what is contracted inside has d = d0,
and what is contracted with the rest has d = d0 - 2 eps. A bare integrand is contracted first, and does
not say which is which. That matters in two ways, for the subgraph's loop momentum k:

- A factor of d, written or from a contraction, is d0 inside the subgraph, and d outside it.
- k[mu] k[nu] becomes k^2 eta[mu,nu]/d0. So a contraction of the two gives k^2 inside, and k^2 d/d0 outside.

Each changes the counterterm by a finite amount, and the simple pole by that times the pole of the rest.
So the counterterm is found with a symbol for each such dimension, and put into the rest. If that pole is
free of the symbols, every diagram with this integrand has the same result. No two terms or subgraphs
may cancel in this test, since each has its own choice.

The test is the same at any number of loops. More loops add subgraphs, and poles of several loops in
place of the two residues.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from uvpole.algebra.ring import DIMENSION, Poly, Powers, Ring
from uvpole.algebra.substitution import substituted, transformed
from uvpole.algebra.tensor import Tensor, total
from uvpole.loops.expansion import logarithmic_part, power_count
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import factored, line_of
from uvpole.loops.one_loop import one_loop
from uvpole.loops.roperation import vacuum_integral

WRITTEN_D = "%written"  # the d that no contraction gave
_CROSSING_D = "%crossing"  # the d in which two loop momenta of a subgraph are contracted
_RANK = "%rank"  # counts the k of a term before any are contracted


def product_mark(first: int, second: int) -> str:
    """Name the scalar that is added to a written product of two loop momenta, given by their positions."""
    return f"%dot{min(first, second)}{max(first, second)}"


def _pairs(loops: int) -> Iterator[tuple[int, int]]:
    return itertools.combinations_with_replacement(range(loops), 2)


def marks_needed(loops: int) -> list[str]:
    """Return the internal scalars that the ring of a marked integrand needs."""
    return [WRITTEN_D, _CROSSING_D, _RANK, *itertools.starmap(product_mark, _pairs(loops))]


def _with_plain_lines(term: Integrand, loops: Sequence[str]) -> Integrand:
    """Take the marks of products out of all denominators, and give each line its own."""
    zeros: dict[str | int, int] = {product_mark(*pair): 0 for pair in _pairs(len(loops))}

    def plain(poly: Poly) -> Poly:
        return poly.subs(zeros)

    factors = tuple(factor.numerator().over(plain(factor.denominator)) for factor in term.factors)
    lines = (
        replace(line, value=line.value.numerator().map(plain).over(plain(line.value.denominator)))
        for line in term.denominators
    )
    return math.prod(map(factored, lines), start=Integrand(factors))


def _ranked(tensor: Tensor, loop: str, along: Powers, *, is_line: bool) -> Tensor:
    """Give `_RANK` to each k, except in a square that was written as one, or that stands in a line.

    The loop momenta of the input hold k with the coefficients `along`.
    """
    ring = tensor.ring
    rank, images = ring.scalar(_RANK), list(ring.generators)
    for other, variable in ring.dot_at[loop].items():
        images[variable] *= rank if other != loop else 1 if is_line else rank**2
    for a, b in _pairs(len(along)):
        images[ring.scalar_at[product_mark(a, b)]] = (
            (1 - rank**2) * ring.dot(loop, loop) * along[a] * along[b]
        )
    return transformed(tensor, ring, images, {loop: {loop: rank}})


def _cut(term: Integrand, loops: Sequence[str], fixed: Powers) -> tuple[Integrand, Integrand]:
    """Return a subgraph and the rest, routed so that the first loop momentum is k and the second is fixed."""
    (a, b), (inner, outer) = fixed, loops
    y = pow(b, -1, a) if a else b
    x = (1 - b * y) // a if a else 0  # a x + b y = 1
    change = {inner: {inner: b, outer: x}, outer: {inner: -a, outer: y}}
    routed = term.map(lambda tensor: substituted(tensor, change))
    inside, rest = list[Denominator](), list[Denominator]()
    for line in routed.denominators:
        if inner in line.value.used()[0]:
            inside.append(replace(line, value=_ranked(line.value, inner, (b, -a), is_line=True)))
        else:
            rest.append(line)
    factors = tuple(_ranked(factor, inner, (b, -a), is_line=False) for factor in routed.factors)
    return Integrand(factors, tuple(inside)), Integrand((), tuple(rest))


def _crossed(part: Tensor, left: int) -> Tensor:
    """Weigh the terms that have 2 omega factors of k before their contractions, and `left` after them.

    Each gets P(omega, d)/P(omega, d0) over the same ratio for left/2.
    """
    ring = part.ring
    crossing = ring.scalar(_CROSSING_D)

    def weight(rank: int) -> Poly:
        return math.prod(
            ((crossing + n) / (ring.dimension + n) for n in range(left, rank, 2)), start=ring.one
        )

    return part.map(
        lambda poly: ring.sum(
            terms * weight(rank) for rank, terms in ring.powers(poly, ring.scalar_at[_RANK])
        )
    )


def _counterterm(ring: Ring, inside: Integrand, loop: str) -> Tensor:
    """Return the residue of a subgraph, with a symbol for each dimension that it may or may not own."""
    parts = logarithmic_part(power_count(ring, inside, [loop])).graded([loop])
    return one_loop(total((_crossed(part, left) for left, part in parts.items()), ring), loop)


def _holds_a_choice(pole: Tensor) -> bool:
    """Tell whether a double pole depends on a dimension. A written eps^2 leaves no pole, wherever it is.

    A slope of zero at d0 would not do: (2 - d) (6 - d) has it, and one of its factors may be inside.
    """
    ring = pole.ring
    if not pole.map(lambda poly: poly % (ring.scalar(WRITTEN_D) - ring.dimension) ** 2):
        return False
    return not pole.used()[1].isdisjoint((DIMENSION, WRITTEN_D, _CROSSING_D))


def undecided_subgraphs(ring: Ring, terms: Iterable[Integrand], loops: Sequence[str]) -> list[Powers]:
    """Return the subgraphs whose contractions affect the simple pole, each as the line that it leaves out.

    The terms have `WRITTEN_D` for each written d, and a `product_mark` in each written product of loop
    momenta, which belongs to every subgraph that it depends on.
    """
    inner, outer = loops
    found: set[Powers] = set()
    for marked in terms:
        term = _with_plain_lines(marked, loops)
        lines = (line for line in term.denominators if not line.value.used()[0].isdisjoint(loops))
        for fixed in {line_of(line, loops).direction for line in lines} - found:
            inside, rest = _cut(term, loops, fixed)
            counterterm = _counterterm(ring, inside, inner)
            reduced = power_count(ring, Integrand((counterterm,)) * rest, [outer])
            if any(_holds_a_choice(x.cancelled()) for x in vacuum_integral(reduced, 1, owns_d=False)):
                found.add(fixed)
    return sorted(found, reverse=True)
