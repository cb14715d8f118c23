"""The dimension of each parameter in d = d0 - 2 eps, as the Lagrangian's vertices fix it.

Each monomial of each vertex has the dimension d. That is a linear equation for the dimensions of its fields
and parameters. The cutoff scale counts as a number, so that a coefficient of 1/cutoff has the dimension.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from uvpole.algebra.ring import Poly, Ring
from uvpole.errors import refusal
from uvpole.theory.model.signatures import first_sectors
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.waves import momentum


class Scaling(NamedTuple):
    """The dimension `canonical` + `weight`*eps. Each loop brings parameters whose weights add up to 2."""

    canonical: fmpq
    weight: fmpq


_Balance = tuple[tuple[tuple[str, int], ...], int, int]  # powers of names, and their product's `Scaling`


def running_names(rules: Rules) -> list[str]:
    model = rules.model
    couplings = [x.coupling for x in (*model.gauge_groups, model.gravity) if x]
    return list(dict.fromkeys([*couplings, *model.parameters]))


def _monomials(ring: Ring, poly: Poly, names: Sequence[str]) -> set[tuple[int, ...]]:
    return {tuple(int(x[ring.scalar_at[name]]) for name in names) for x in poly.monoms()}


def _balances(rules: Rules, names: Sequence[str]) -> Iterator[_Balance]:
    model = rules.model
    for group in model.gauge_groups:
        yield ((group.coupling, 1), (group.field, 1)), 1, 0
    if model.gravity:
        yield ((model.gravity.coupling, 1), (model.gravity.field, 1)), 0, 0
    for legs in sorted(filter(None, first_sectors(model, rules.lagrangian))):
        vertex = rules.classical(rules.lagrangian, legs)
        fields, ring = [(model.fields[leg].name, 1) for leg in legs], vertex.ring
        for derivatives, part in vertex.graded(map(momentum, range(len(legs)))).items():
            for above in {x for poly in part.terms.values() for x in _monomials(ring, poly, names)}:
                for below in _monomials(ring, part.denominator, names):
                    powers = [(name, a - b) for name, a, b in zip(names, above, below, strict=True)]
                    yield (*fields, *powers), model.dimension - derivatives, -2


def scalings(rules: Rules) -> Mapping[str, Scaling]:
    """Return those of the real parameters without slots that the Lagrangian fixes."""
    names = running_names(rules)
    balances = set(_balances(rules, names))
    unknowns = [*sorted({name for powers, *_ in balances for name, _ in powers} - set(names)), *names]
    rows = [
        [*(sum(k for name, k in powers if name == x) for x in unknowns), *sides]
        for powers, *sides in balances
    ]
    reduced, rank = fmpq_mat(rows).rref() if rows else (fmpq_mat(0, 0), 0)
    found = {}
    for *left, canonical, weight in reduced.tolist()[:rank]:
        held = [name for name, number in zip(unknowns, left, strict=True) if number]
        if not held:
            raise refusal(
                f"no dimensions of the parameters give each term of the Lagrangian the dimension "
                f"{rules.model.dimension} - 2*eps, so the beta functions have no term in eps",
                hint="Give each interaction a parameter of its own.",
            )
        if len(held) == 1 and held[0] in names:
            found[held[0]] = Scaling(canonical, weight)
    return found
