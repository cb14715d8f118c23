"""The gauge anomalies of a model's chiral fermions, from the traces of their generators."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from uvpole.algebra.color import reduced_color
from uvpole.algebra.ring import Poly, Ring, index, number_of
from uvpole.algebra.structure import ADJOINT_DELTA
from uvpole.algebra.tensor import Tensor, product
from uvpole.theory.model.fields import ADJOINT, ANTIFUNDAMENTAL, Field, Group, Model
from uvpole.theory.model.representations import group_atom, representations_of, to_slots

_OF_FERMIONS = "in the sum over left-handed less right-handed fermions"


def _matrix(
    ring: Ring, group: Group, kind: str, rank: int, labels: tuple[str, str], adjoint: str = ""
) -> Tensor:
    """Return a generator in a representation or, without an `adjoint` index, its unit."""
    if kind == ADJOINT and adjoint:
        return group_atom(ring, "f", group, adjoint, *labels).times_i(-1)
    row, column, *others = (index(f"slot {n}") for n in range(rank + 1))
    first = to_slots(ring, group, kind, labels[:1], [row, *others])
    if adjoint and kind == ANTIFUNDAMENTAL:
        first = -first * group_atom(ring, "T", group, adjoint, column, row)
    elif adjoint:  # it acts alike on each slot
        first = first * group_atom(ring, "T", group, adjoint, row, column) * rank
    return first * to_slots(ring, group, kind, labels[1:], [column if adjoint else row, *others])


@functools.lru_cache(maxsize=1 << 8)
def _trace(ring: Ring, group: Group, kind: str, rank: int, count: int) -> Poly:
    """Return a representation's dimension, its index or its cubic anomaly: a trace of 0, 2 or 3 generators.

    The cubic anomaly is the factor of the fundamental's trace, which SU(2) and SO(n) have only as an f.
    """
    adjoints = [index(f"generator {n}") for n in range(count)] or [""]
    links = [index(f"link {n % len(adjoints)}") for n in range(len(adjoints) + 1)]
    matrices = (
        _matrix(ring, group, kind, rank, pair, adjoint)
        for pair, adjoint in zip(itertools.pairwise(links), adjoints, strict=True)
    )
    trace = reduced_color(product(ring, matrices)).cancelled()
    wanted = {0: set(), 2: {ADJOINT_DELTA}, 3: {"T"}}[count]
    found = (poly for x, poly in trace.terms.items() if {atom.head.name for atom in x.color} == wanted)
    return next(found, ring.zero) / trace.denominator


class _Fermions(NamedTuple):
    model: Model
    fields: list[Field]

    def trace(self, field: Field, groups: tuple[Group, ...]) -> Poly:
        """Return the trace over all components of a field of one generator from each of some groups."""
        ring, charges = self.model.ring(), dict(field.charges)
        value = ring.constant(math.prod(charges.get(group, 0) for group in groups if group.abelian))
        if not value or not {group for group in groups if not group.abelian} <= set(field.gauged):
            return ring.zero
        for group, kind, slots in representations_of(field):
            value *= _trace(ring, group, kind, len(slots), groups.count(group))
        return value

    def anomaly(self, *groups: Group) -> Poly:
        signs = {"PL": 1, "PR": -1}
        return self.model.ring().sum(self.trace(x, groups) * signs[x.chirality] for x in self.fields)


def _triangles(model: Model) -> Iterator[tuple[str, tuple[Group, ...]]]:
    """Yield the triangles that can be anomalous, each with its name."""
    abelian = [group for group in model.gauge_groups if group.abelian]
    others = [group for group in model.gauge_groups if not group.abelian]
    for groups in (
        *itertools.combinations_with_replacement(abelian, 3),
        *((first, second, second) for first in abelian for second in others),
        *((group,) * 3 for group in others),
    ):
        if not any(group.quantum for group in groups):
            continue  # an anomaly of backgrounds alone is no inconsistency
        powers = {group: groups.count(group) for group in groups}
        yield " x ".join(f"[{x}]^{n}" if n > 1 else f"[{x}]" for x, n in powers.items()), groups
    for group in (x for x in abelian if model.gravity and (x.quantum or model.gravity.quantum)):
        yield f"[{group}] x [gravity]^2", (group,)


def _is_even(poly: Poly) -> bool:
    """Say whether a polynomial is even at all whole numbers. Those up to its degrees decide that."""
    points = itertools.product(*(range(max(degree, 0) + 1) for degree in poly.degrees()))
    return all((number_of(poly.subs(dict(enumerate(point)))) / 2).q == 1 for point in points)


def _anomalies(model: Model) -> Iterator[str]:
    fermions = _Fermions(model, [field for field in model.quantum_matter if field.chirality])
    for name, groups in _triangles(model) if fermions.fields else ():
        if value := fermions.anomaly(*groups):
            condition = "" if value.is_constant() else "unless this is 0, "
            yield f"the gauge anomaly {name} has the coefficient {value} {_OF_FERMIONS}: {condition}"
    for group in (
        group
        for group in model.gauge_groups
        if (group.family, group.size, group.quantum) == ("SU", "2", True)
    ):
        doublets = model.ring().sum(fermions.trace(field, (group, group)) * 2 for field in fermions.fields)
        if not _is_even(doublets):
            condition = "" if doublets.is_constant() else "unless this is even, "
            cause = f"twice the chiral fermions' index is {doublets}"
            yield f"{group} has Witten's global anomaly, as {cause}: {condition}"


@functools.lru_cache(maxsize=4)
def anomaly_warnings(model: Model) -> tuple[str, ...]:
    """Return a warning for each anomaly of the gauge groups."""
    return tuple(
        f"{text}the theory needs further fermions, and the result is that of the declared fields alone."
        for text in _anomalies(model)
    )
