"""The representations of groups: how they are declared, and their tensors.

`Field.representations` has an entry for each slot, so `symmetric(3)` is three equal entries in a row.
"""

import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.algebra import atoms
from uvpole.algebra.color import invariant
from uvpole.algebra.projectors import BLOCK, CONJUGATE_EPSILON, EPSILON, clebsch_gordan
from uvpole.algebra.ring import Ring, index
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, Structure, multiply_color
from uvpole.algebra.tensor import Tensor, product
from uvpole.limits import MAX_TENSOR_RANK
from uvpole.theory.model.fields import (
    ADJOINT,
    ANTIFUNDAMENTAL,
    ANTISYMMETRIC,
    FUNDAMENTAL,
    SYMMETRIC,
    VECTOR,
    Field,
    Group,
)

_TENSOR = re.compile(rf"({SYMMETRIC}|{ANTISYMMETRIC})(?: ?\( ?([0-9]{{1,9}}) ?\))?")


class Representation(NamedTuple):
    """A field's representation of one group, with the positions of its slots among the field's."""

    group: Group
    kind: str
    slots: range

    @property
    def is_complex(self) -> bool:
        """Whether its slots differ from those of its conjugate. That holds in SU(2) too."""
        return self.group.family == "SU" and self.kind != ADJOINT


@functools.lru_cache(maxsize=1 << 10)
def _grouped(entries: tuple[tuple[Group, str], ...]) -> list[Representation]:
    found, start = [], 0
    for (group, kind), run in itertools.groupby(entries):
        count = len(list(run))
        for rank in [count] if kind in (SYMMETRIC, ANTISYMMETRIC) else [1] * count:
            found.append(Representation(group, kind, range(start, start + rank)))
            start += rank
    return found


def representations_of(field: Field) -> list[Representation]:
    return _grouped(field.representations)


def declared_slots(group: Group, text: str) -> list[tuple[Group, str]]:
    """Return the entries for a representation's name. A ValueError tells why there is none."""
    defining = VECTOR if group.orthogonal else FUNDAMENTAL
    text = re.sub(r"^anti ", "anti", text)
    if text in (defining, FUNDAMENTAL):
        return [(group, defining)]
    if text == ADJOINT and group.size == "1":
        raise ValueError(f"{group} has no generators")
    if text == ADJOINT or (text == ANTIFUNDAMENTAL and not group.orthogonal):
        return [(group, text)]
    if not (match := _TENSOR.fullmatch(text)):
        names = [defining, *[ANTIFUNDAMENTAL] * (not group.orthogonal), ADJOINT, SYMMETRIC, ANTISYMMETRIC]
        raise ValueError(
            f"under {group}, a field can be {', '.join(names)}, symmetric(k) or antisymmetric(k)"
        )
    kind, rank = match[1], int(match[2] or 2)
    if not 1 <= rank <= MAX_TENSOR_RANK:
        raise ValueError(f"the number of slots must lie between 1 and the limit of {MAX_TENSOR_RANK}")
    if group.size.isdigit() and rank > int(group.size) and (kind == ANTISYMMETRIC or group.size == "1"):
        raise ValueError(f"{text} has no components under {group}")
    return [(group, kind if rank > 1 else defining)] * rank


def group_atom(ring: Ring, name: str, group: Group, *labels: str) -> Tensor:
    """Return a delta, an adjoint delta, T, f or epsilon."""
    return Tensor.atom(ring, invariant(name, group.channel, group.size, *labels, orthogonal=group.orthogonal))


def to_slots(ring: Ring, group: Group, kind: str, labels: Sequence[str], slots: Sequence[str]) -> Tensor:
    """Lead from a field's own indices to its slots. A tensor uses only the first of its `labels`."""
    if kind not in (SYMMETRIC, ANTISYMMETRIC):
        return group_atom(ring, ADJOINT_DELTA if kind == ADJOINT else DELTA, group, slots[0], labels[0])
    symmetry = atoms.SYMMETRIC if kind == SYMMETRIC else atoms.ANTISYMMETRIC
    traceless = group.orthogonal and kind == SYMMETRIC
    head = atoms.Head(BLOCK, symmetry, traceless, group=group.name, size=group.size)
    sign, color = multiply_color(clebsch_gordan(head, labels[0], slots), ())
    return Tensor(ring, {Structure(color=color): ring.constant(sign)} if sign else {})


def field_to_slots(ring: Ring, field: Field, labels: Sequence[str], slots: Sequence[str]) -> list[Tensor]:
    """Return the factors that lead from a field's own indices to all its group slots."""
    return [
        to_slots(ring, group, kind, [labels[n] for n in own], [slots[n] for n in own])
        for group, kind, own in representations_of(field)
    ]


def unit_of(ring: Ring, field: Field, rows: Sequence[str], columns: Sequence[str]) -> Tensor:
    """Return the unit matrix in a field's own indices."""
    slots = [index(f"slot {n}") for n in range(len(rows))]
    return product(ring, [x for side in (rows, columns) for x in field_to_slots(ring, field, side, slots)])


def invariant_tensor(ring: Ring, name: str, group: Group, labels: Sequence[str], upper: bool) -> Tensor:
    """Return a tensor of the model language, or the projector on a symmetry. `upper` is its first slot's."""
    if name in (SYMMETRIC, ANTISYMMETRIC):
        rank, summed = len(labels) // 2, [index("multiplet")]
        return product(ring, (to_slots(ring, group, name, summed, x) for x in (labels[:rank], labels[rank:])))
    if name == "dsym":  # 2 tr(T[a] {T[b], T[c]})
        a, b, c = labels
        links = [index(f"link {n}") for n in (0, 1, 2, 0)]
        one, other = (
            product(ring, (group_atom(ring, "T", group, x, *links[n : n + 2]) for n, x in enumerate(order)))
            for order in ((a, b, c), (a, c, b))
        )
        return (one + other) * 2
    conjugate = name == EPSILON and not upper and group.size != "2"
    return group_atom(ring, CONJUGATE_EPSILON if conjugate else name, group, *labels)
