"""The overall divergence KR' of a graph G, with its subdivergences minimally subtracted:

    KR' G = K( I(G) + sum over subgraphs g of I(-KR' g * G/g) ).

I is the vacuum integral of the logarithmic part, with the infrared cutoffs of `regions`, and K keeps the
poles. The same equation serves every number of loops. At one loop there is no subgraph.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import fmpq

from uvpole.algebra.atoms import LEVI, dummies
from uvpole.algebra.basis import in_basis
from uvpole.algebra.ring import DIMENSION, Powers, Ring
from uvpole.algebra.structure import is_chain
from uvpole.algebra.substitution import at_dimension, differentiated
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.errors import CheckError, refusal
from uvpole.limits import LOOP_COUNTS
from uvpole.loops.expansion import Counted, logarithmic_part, power_count
from uvpole.loops.integrand import Integrand
from uvpole.loops.lines import directions_of, has_other_lines, rerouted, with_new_loops
from uvpole.loops.one_loop import EPSILON, one_loop

Poles: TypeAlias = dict[int, Tensor]  # R_k, the coefficient of 1/eps^k, without those that vanish


class Contribution(NamedTuple):
    """I of a graph of so many `loops`, over eps^poles. `orders` starts at that I's highest pole."""

    loops: int
    poles: int
    orders: Sequence[Tensor]


def _with_d_expanded(orders: list[Tensor]) -> list[Tensor]:
    """Put d = d0 - 2 eps in a series."""
    sums: list[list[Tensor]] = [[] for _ in orders]
    for start, tensor in enumerate(orders):
        for n in range(len(orders) - start):
            tensor = differentiated(tensor, DIMENSION) * fmpq(-2, n) if n else tensor
            sums[start + n].append(at_dimension(tensor))
    return list(map(total, sums))


def vacuum_integral(counted: Counted, count: int, *, owns_d: bool = True) -> list[Tensor]:
    """Return so many orders of I. Unless it `owns_d`, the d of the integrand stays a symbol.

    The lines must be those of `LINES`, and the ring must have the `scalars_needed`.
    """
    loops = counted.loops
    if counted.degree < 0:
        return []
    if len(loops) == 1:
        series = one_loop(logarithmic_part(counted), loops[0], count)
    elif len(loops) == 2:  # these are imported late, since they need most of python-flint
        from uvpole.loops.two_loops import two_loops

        series = two_loops(counted, count)
    else:
        from uvpole.loops.three_loops import three_loops

        series = three_loops(counted)
    orders = [series]
    if count > 1:
        ring = series.ring
        parts = {key: dict(ring.powers(poly, ring.scalar_at[EPSILON])) for key, poly in series.terms.items()}
        orders = [
            series.with_terms((key, own[n]) for key, own in parts.items() if n in own).cancelled()
            for n in range(count)
        ]
    return _with_d_expanded(orders) if owns_d else orders


def subtracted(loops: int, contributions: Iterable[Contribution]) -> Poles:
    """Return the poles of the sum of a graph and those with its counterterms."""
    found: dict[int, dict[int, list[Tensor]]] = {order: {} for order in range(1, loops + 1)}
    for own, poles, orders in contributions:
        for order, tensor in zip(range(own + poles, 0, -1), orders, strict=False):
            found[order].setdefault(own, []).append(tensor)
    result = {}
    for order, by_loops in found.items():
        sums = {own: total(parts) for own, parts in by_loops.items()}
        # A graph of n loops scales as mu^(2 n eps), and no log(mu) may multiply a pole.
        if order > 1 and sums and total(tensor * own for own, tensor in sums.items()):
            raise CheckError("a logarithm is left in a pole, so the result is not local")
        if sums and (pole := total(sums.values()).cancelled()):
            result[order] = pole
    return result


def bare_subgraphs(
    integrand: Integrand, loops: Sequence[str]
) -> Iterator[tuple[tuple[Powers, ...], Integrand, Integrand, int]]:
    """Yield the lines that a subgraph leaves out, the subgraph, the rest, and the subgraph's number of loops.

    Its loop momenta come first. Without a graph, everything but those lines is inside it.
    """
    from uvpole.loops.routing import flats, routing_around

    directions = directions_of(integrand, loops)
    for rank, flat in flats(list(dict.fromkeys(filter(None, directions)))):
        routed = with_new_loops(integrand, loops, routing_around(flat, rank))
        sides = [x in flat for x in directions]
        inside = tuple(x for x, outer in zip(routed.denominators, sides, strict=True) if not outer)
        rest = Integrand((), tuple(itertools.compress(routed.denominators, sides)))
        yield flat, Integrand(routed.factors, inside), rest, len(loops) - rank


def bare_divergence(ring: Ring, integrand: Integrand, loops: Sequence[str], *, owns_d: bool) -> Poles:
    """Return KR' of a bare integrand, whose d belongs to none of its subgraphs."""
    count, integrand = len(loops), rerouted(integrand, loops)
    if not (whole := vacuum_integral(power_count(ring, integrand, loops), count, owns_d=owns_d)):
        return {}
    found = [Contribution(count, 0, whole)]
    for _, inside, rest, own in bare_subgraphs(integrand, loops) if count > 1 else ():
        for order, pole in bare_divergence(ring, inside, loops[:own], owns_d=False).items():
            reduced = power_count(
                ring, rerouted(Integrand((-pole.to(ring),)) * rest, loops[own:]), loops[own:]
            )
            orders = vacuum_integral(reduced, count - own + order, owns_d=owns_d)
            found.append(Contribution(count - own, order, orders))
    return subtracted(count, found)


def _check_coefficient(ring: Ring, integrand: Integrand) -> Integrand:
    """Refuse a coefficient that is singular at d = d0: its pole would need the finite part."""
    if all(factor.denominator.subs({DIMENSION: ring.dimension}) for factor in integrand.factors):
        return integrand
    whole = product(ring, integrand.factors).cancelled()
    if not whole.denominator.subs({DIMENSION: ring.dimension}):
        raise refusal(
            f"the coefficient is singular in {ring.dimension} dimensions",
            hint="Its pole would multiply the finite part of the integral, which is not computed.",
        )
    return Integrand((whole,), integrand.denominators)


def overall_divergence(ring: Ring, integrand: Integrand, loops: Sequence[str]) -> Poles:
    """Return the poles of a bare integrand's KR', before the identities of d0 dimensions."""
    integrand = _check_coefficient(ring, integrand)
    if len(loops) == 1 and has_other_lines(integrand, loops[0]):
        from uvpole.loops.eikonal import eikonal, eikonal_residue

        if found := eikonal(ring, integrand, loops[0]):
            return summed([{1: eikonal_residue(ring, found, loops[0])}])
    return bare_divergence(ring, integrand, loops, owns_d=True)


def _refuse_ambiguity(tensor: Tensor, loops: int) -> None:
    """Stop where the identities of d0 dimensions would decide a result of several loops."""
    dimension, count = tensor.ring.dimension, LOOP_COUNTS[loops]
    for structure in tensor.structures():
        levis = [atom for atom in structure.atoms if atom.head.name == LEVI.name]
        chains = [atom for atom in structure.atoms if is_chain(atom)]
        linked = [atom for atom in chains if dummies([atom])]
        if any(levi.head.five for levi in levis):
            raise refusal(f"a trace with gamma5 and four other gamma matrices is ambiguous at {count} loops")
        if len(levis) > 1 or (levis and set(dummies(levis)) & set(dummies(chains))):
            raise refusal(f"levi contracted with levi or with gamma matrices is ambiguous at {count} loops")
        if any(len(atom.slots) > dimension for atom in chains) or (
            len(linked) > 1 and any(len(atom.slots) >= min(3, dimension) for atom in linked)
        ):
            raise refusal(
                f"the {count}-loop pole holds products of gamma matrices that only the identities of "
                f"{dimension} dimensions reduce, so evanescent operators would matter"
            )


def summed(parts: Iterable[Poles]) -> Poles:
    orders: dict[int, list[Tensor]] = {}
    for poles in parts:
        for order, tensor in poles.items():
            orders.setdefault(order, []).append(tensor)
    return {order: result for order in sorted(orders) if (result := total(orders[order]).cancelled())}


def finished(poles: Poles, loops: int) -> Poles:
    """Bring the sum of all contributions to the basis of d0 dimensions."""
    for tensor in poles.values() if loops > 1 else ():
        _refuse_ambiguity(tensor, loops)
    return summed([{order: in_basis(tensor) for order, tensor in poles.items()}])
