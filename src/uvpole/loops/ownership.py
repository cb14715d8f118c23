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

In a subgraph of two loops, every contraction of its momenta that is not written as one counts as a
choice, if it reaches the logarithmic parts of both the subgraph and the whole.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from uvpole.algebra.ring import DIMENSION, Poly, Powers, Ring
from uvpole.algebra.substitution import dot_of, transformed
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.loops.expansion import logarithmic_part, power_count
from uvpole.loops.integrand import Denominator, Integrand
from uvpole.loops.lines import directions_of, factored, rerouted, routing_of, with_new_loops
from uvpole.loops.one_loop import one_loop
from uvpole.loops.roperation import bare_divergence
from uvpole.loops.routing import flats, normalized, routing_around, times_matrix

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


def _cut(term: Integrand, loops: Sequence[str], own: int) -> tuple[Integrand, Integrand]:
    """Return the subgraph through which the first `own` loop momenta flow, and the rest."""
    inside, rest = list[Denominator](), list[Denominator]()
    for line in term.denominators:
        (rest if line.value.used()[0].isdisjoint(loops[:own]) else inside).append(line)
    return Integrand(term.factors, tuple(inside)), Integrand((), tuple(rest))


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


def _counterterm(ring: Ring, inside: Integrand, loop: str, along: Powers) -> Tensor:
    """Return the residue of a subgraph, with a symbol for each dimension that it may or may not own."""
    ranked = Integrand(
        tuple(_ranked(factor, loop, along, is_line=False) for factor in inside.factors),
        tuple(replace(x, value=_ranked(x.value, loop, along, is_line=True)) for x in inside.denominators),
    )
    parts = logarithmic_part(power_count(ring, ranked, [loop])).graded([loop])
    return one_loop(total((_crossed(part, left) for left, part in parts.items()), ring), loop)


def _with_contractions_marked(
    ring: Ring, inside: Integrand, inner: Sequence[str], routing: Sequence[Powers]
) -> Integrand:
    """Give `_CROSSING_D` to each product of a subgraph's loop momenta that was not written as one."""
    crossing, images = ring.scalar(_CROSSING_D), list(ring.generators)
    for a, b in _pairs(len(inner)):
        images[ring.dot_at[inner[a]][inner[b]]] *= crossing
    for a, b in _pairs(len(routing)):
        first, second = (dict(zip(inner, routing[n], strict=False)) for n in (a, b))
        images[ring.scalar_at[product_mark(a, b)]] = (1 - crossing) * dot_of(ring, first, second)
    scalars = [x for x in inside.factors if not x.indices and not any(x.all_atoms())]
    others = product(ring, [x for x in inside.factors if x.indices or any(x.all_atoms())])
    return Integrand(tuple(transformed(x, ring, images, {}) for x in (*scalars, others)), inside.denominators)


def _holds_a_choice(pole: Tensor, loops: int) -> bool:
    """Tell whether a multiple pole depends on a dimension. A written eps^loops leaves no pole anywhere.

    A slope of zero at d0 would not do: (2 - d) (6 - d) has it, and one of its factors may be inside.
    """
    ring = pole.ring
    if not pole.map(lambda poly: poly % (ring.scalar(WRITTEN_D) - ring.dimension) ** loops):
        return False
    return not pole.used()[1].isdisjoint((DIMENSION, WRITTEN_D, _CROSSING_D))


def _is_undecided(
    ring: Ring, term: Integrand, loops: Sequence[str], own: int, routing: Sequence[Powers]
) -> bool:
    inside, rest = _cut(with_new_loops(term, loops, routing), loops, own)
    inner = loops[:own]
    if own == 1:
        counterterms = [_counterterm(ring, inside, inner[0], tuple(row[0] for row in routing))]
    else:
        inside = rerouted(_with_contractions_marked(ring, inside, inner, routing), inner)
        part = logarithmic_part(power_count(ring, inside, inner))
        if _CROSSING_D in part.used()[1] and power_count(ring, inside * rest, loops).degree >= 0:
            return True
        counterterms = list(bare_divergence(ring, inside, inner, owns_d=False).values())
    return any(
        _holds_a_choice(pole, len(loops))
        for counterterm in counterterms
        for pole in bare_divergence(
            ring, Integrand((counterterm.to(ring),)) * rest, loops[own:], owns_d=False
        ).values()
    )


def undecided_subgraphs(
    ring: Ring, terms: Iterable[Integrand], loops: Sequence[str]
) -> list[tuple[Powers, ...]]:
    """Return the subgraphs whose contractions affect the poles, each as the momenta that stay fixed in it.

    The terms have `WRITTEN_D` for each written d, and a `product_mark` in each written product of loop
    momenta, which belongs to every subgraph that it depends on.
    """
    found: set[tuple[Powers, ...]] = set()
    for marked in terms:
        term = _with_plain_lines(marked, loops)
        standard = routing_of(term, loops)
        directions = sorted(set(filter(None, directions_of(term, loops))), reverse=True)
        for rank, flat in flats(sorted(directions, key=lambda x: sum(map(abs, x)))):  # the simplest name it
            lines = tuple(map(normalized, times_matrix(flat, standard)))
            routing = times_matrix(standard, routing_around(lines, rank))
            if flat[:rank] not in found and _is_undecided(ring, term, loops, len(loops) - rank, routing):
                found.add(flat[:rank])
    return sorted(found, reverse=True)
