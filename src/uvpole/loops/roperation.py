"""The overall divergence KR' of an integrand, with its subdivergences minimally subtracted.

    KR' G = (vacuum integrals of G's logarithmic part) - sum over subgraphs of K(K(subgraph) * rest)

At one loop there is no subgraph. At two, the vacuum integrals hold all that depends on the infrared
regulator, and each subgraph adds the product of two one-loop residues over eps^2.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from uvpole.algebra.atoms import LEVI, dummies
from uvpole.algebra.basis import in_basis
from uvpole.algebra.ring import DIMENSION, Powers, Ring
from uvpole.algebra.structure import is_chain
from uvpole.algebra.substitution import at_dimension, differentiated, shifted
from uvpole.algebra.tensor import Tensor, product, remembered, total
from uvpole.errors import CheckError, refusal
from uvpole.loops.expansion import logarithmic_part, power_count
from uvpole.loops.integrand import Integrand
from uvpole.loops.lines import LINES, rerouted
from uvpole.loops.one_loop import EPSILON, one_loop
from uvpole.records import dataclass

Poles: TypeAlias = dict[int, Tensor]  # R_k, the coefficient of 1/eps^k, without those that vanish


@dataclass(frozen=True)
class Subgraph:
    """The part of an integrand that one loop runs through while the line `fixed` keeps its momentum.

    Where `owns_d`, the d that arises inside it is subtracted with it.
    """

    fixed: Powers
    inside: Integrand
    rest: Integrand
    owns_d: bool
    fermion_legs: int = 0


def residue(ring: Ring, integrand: Integrand, loop: str, *, to_first_order: bool = False) -> Tensor:
    """Return the residue of a one-loop integral, with the symbol d left as it stands."""
    logarithmic = logarithmic_part(power_count(ring, integrand, [loop]))
    return one_loop(logarithmic, loop, to_first_order=to_first_order)


@remembered
def _with_sum_fixed(tensor: Tensor, loops: tuple[str, str]) -> Tensor:
    """Let the first loop momentum stand for the sum of both."""
    return shifted(tensor, loops[0], {loops[0]: 1, loops[1]: -1})


def _nested(ring: Ring, subgraph: Subgraph, loops: Sequence[str]) -> Tensor:
    """Return eps^2 times the leading pole of the graph with the subgraph's pole in its place."""
    first, second = loops
    outer, inner = (second, first) if subgraph.fixed == (0, 1) else (first, second)

    def routed(integrand: Integrand) -> Integrand:
        if subgraph.fixed != (1, 1):
            return integrand
        return integrand.map(lambda tensor: _with_sum_fixed(tensor, (first, second)))

    pole = residue(ring, routed(subgraph.inside), inner)
    if subgraph.owns_d:
        pole = at_dimension(pole)
        if pole and subgraph.fermion_legs > 2:
            raise refusal("a subgraph with four fermion legs diverges, so evanescent operators would matter")
    if not pole:
        return pole
    return residue(ring, Integrand((pole,)) * routed(subgraph.rest), outer, to_first_order=True)


def _bare_subgraphs(ring: Ring, integrand: Integrand, loops: Sequence[str]) -> list[Subgraph]:
    """Without a graph, everything that holds a subgraph's loop momentum is inside it, and d is not."""
    kinds: dict[Powers | None, list[Integrand]] = {}
    for denominator in integrand.denominators:
        single = Integrand((), (denominator,))
        lines = power_count(ring, single, loops).lines
        kinds.setdefault(lines[0].direction if lines else None, []).append(single)
    subgraphs = []
    for fixed in LINES[len(loops)]:
        inside, rest = Integrand(integrand.factors), Integrand(())
        for direction, singles in kinds.items():
            for single in singles:
                inside, rest = (inside, rest * single) if direction == fixed else (inside * single, rest)
        subgraphs.append(Subgraph(fixed, inside, rest, owns_d=False))
    return subgraphs


def _two_orders(tensor: Tensor) -> tuple[Tensor, Tensor]:
    """Put d = d0 - 2 eps, and return the orders 1 and eps."""
    ring = tensor.ring
    eps = ring.scalar_at[EPSILON]
    leading = tensor.map(lambda poly: poly.subs({eps: 0})).cancelled()
    explicit = tensor.map(lambda poly: poly.derivative(eps).subs({eps: 0}))
    return at_dimension(leading), at_dimension(explicit - differentiated(leading, DIMENSION) * 2)


def _refuse_ambiguity(tensor: Tensor) -> None:
    """Stop where the identities of d0 dimensions would decide a two-loop result."""
    dimension = tensor.ring.dimension
    for structure in tensor.structures():
        levis = [atom for atom in structure.atoms if atom.head.name == LEVI.name]
        chains = [atom for atom in structure.atoms if is_chain(atom)]
        linked = [atom for atom in chains if dummies([atom])]
        if any(levi.head.five for levi in levis):
            raise refusal("a trace with gamma5 and four other gamma matrices is ambiguous at two loops")
        if len(levis) > 1 or (levis and set(dummies(levis)) & set(dummies(chains))):
            raise refusal("levi contracted with levi or with gamma matrices is ambiguous at two loops")
        if any(len(atom.slots) > dimension for atom in chains) or (
            len(linked) > 1 and any(len(atom.slots) >= min(3, dimension) for atom in linked)
        ):
            raise refusal(
                "the two-loop pole holds products of gamma matrices that only the identities of "
                f"{dimension} dimensions reduce, so evanescent operators would matter"
            )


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


def overall_divergence(
    ring: Ring, integrand: Integrand, loops: Sequence[str], subgraphs: Sequence[Subgraph] | None = None
) -> Poles:
    """Return the poles of KR', before the identities of d0 dimensions.

    A Feynman graph gives its own `subgraphs`, and its lines must already be those of `LINES`.
    The ring must have the scalars of `one_loop.scalars_needed`.
    """
    integrand = _check_coefficient(ring, integrand)
    if len(loops) == 1:
        return summed([{1: at_dimension(residue(ring, integrand, loops[0]))}])
    from uvpole.loops import vacuum  # its series need most of python-flint

    if subgraphs is None:
        integrand = rerouted(integrand, loops)
        subgraphs = _bare_subgraphs(ring, integrand, loops)
    counted = power_count(ring, integrand, loops)
    if counted.degree < 0:
        return {}
    whole = _two_orders(vacuum.two_loops(counted))
    nested = _two_orders(total((_nested(ring, subgraph, loops) for subgraph in subgraphs), ring))
    # The graph scales as mu^(4 eps) and its counterterms as mu^(2 eps), so log(mu)/eps must cancel.
    if whole[0] * 2 - nested[0]:
        raise CheckError("a logarithm is left in a two-loop pole, so the result is not local")
    return summed([{2: whole[0] - nested[0], 1: whole[1] - nested[1]}])


def summed(parts: Iterable[Poles]) -> Poles:
    orders: dict[int, list[Tensor]] = {}
    for poles in parts:
        for order, tensor in poles.items():
            orders.setdefault(order, []).append(tensor)
    return {order: result for order in sorted(orders) if (result := total(orders[order]).cancelled())}


def finished(poles: Poles, loops: int) -> Poles:
    """Bring the sum of all contributions to the basis of d0 dimensions."""
    for tensor in poles.values() if loops > 1 else ():
        _refuse_ambiguity(tensor)
    return summed([{order: in_basis(tensor) for order, tensor in poles.items()}])
