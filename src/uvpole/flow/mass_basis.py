"""The basis of flavours in which a WCxf file holds, and from which the running turns away.

The mass matrices of the table are made diagonal in their order, with rising masses. A field that an earlier
one has turned stays, so that the matrix is a unitary one times a diagonal one. Phases stay as they are.
"""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from uvpole.errors import refusal
from uvpole.flow.coefficients import cutoff_powers
from uvpole.flow.program import Array
from uvpole.flow.wcxf import cutoff_factor, table_of
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Indexed, Name, Node, Product, children
from uvpole.theory.model.fields import Model

ALIGNED = 1e-3  # the greatest rotation that counts as none, since mixing angles are typed with few digits


class _Holder(NamedTuple):
    """A slot of a parameter, or a field, in which an index stands."""

    name: str
    slot: int
    conjugated: bool


def _holders(node: Node, model: Model, pairs: set[tuple[_Holder, _Holder]]) -> dict[str, set[_Holder]]:
    """Return what holds each open index, and add what shares a summed one to the `pairs`."""
    if isinstance(node, Name) and node.name in model.definitions:
        return _holders(parse(model.definitions[node.name].body).body, model, pairs)
    found: dict[str, set[_Holder]] = {}
    if isinstance(node, Indexed) and isinstance(node.head, Name):
        name, inner = node.head.name, _holders(node.head, model, pairs)
        for n, slot in enumerate(node.slots):
            own = {_Holder(name, n, False)}
            if name in model.definitions:
                own = inner.get(model.definitions[name].indices[n], set())
            found.setdefault(slot.name if isinstance(slot, Name) else "", set()).update(own)
        return found
    for part in children(node):
        for label, holders in _holders(part, model, pairs).items():
            if isinstance(node, Product) and label in found:
                pairs.update(itertools.product(found.pop(label), holders))
            else:
                found.setdefault(label, set()).update(holders)
    if isinstance(node, Call) and node.name in ("bar", "conj", "cc"):
        return {label: {x._replace(conjugated=not x.conjugated) for x in found[label]} for label in found}
    return found


def _slot_fields(model: Model) -> dict[str, list[_Holder]]:
    """Return the field with which the Lagrangian sums each slot of each parameter."""
    pairs, found = set[tuple[_Holder, _Holder]](), dict[tuple[str, int], set[_Holder]]()
    _holders(parse(model.lagrangian).body, model, pairs)
    for own, other in [*pairs, *(pair[::-1] for pair in pairs)]:
        if own.name in model.slotted and other.name in model.fields:
            relative = other._replace(conjugated=own.conjugated != other.conjugated)
            found.setdefault((own.name, own.slot), set()).add(relative)
    for name, count in model.slotted.items():
        if any(len(found.get((name, n), ())) != 1 for n in range(count)):
            raise refusal(
                f"'diagonal' of [wcxf] turns flavours, so each slot of {name} must belong to one field"
            )
    return {name: [min(found[name, n]) for n in range(count)] for name, count in model.slotted.items()}


def _nearest_to_unit(vectors: Array, rows: slice) -> Array:
    """Return the unitary mixture of some columns that brings their own rows nearest to the unit matrix."""
    left, _, right = np.linalg.svd(vectors[rows, rows])
    return np.asarray((left @ right).conj().T)


def _singular_vectors(matrix: Array, leader: int) -> list[Array]:
    """Return A and B with a rising diagonal A^T M B. The `leader` is as near to 1 as it can be."""
    left, masses, right = np.linalg.svd(matrix)
    sides, masses = [left[:, ::-1].copy(), right.conj().T[:, ::-1].copy()], masses[::-1]
    noise = 1e-13 * masses[-1]
    ends = [0, *(np.flatnonzero(np.diff(masses) > noise) + 1), len(masses)]
    for equal in itertools.starmap(slice, itertools.pairwise(ends)):
        massless = masses[equal.start] <= noise
        mixtures = [_nearest_to_unit(sides[n if massless else leader], equal) for n in range(2)]
        for side, mixture in zip(sides, mixtures, strict=True):
            side[:, equal] = side[:, equal] @ mixture
    return [sides[0].conj(), sides[1]]


class MassBasis:
    """The rotation of each field that leads from the flavours of a point to those of WCxf."""

    def __init__(self, model: Model, point: Mapping[str, Array]) -> None:
        masses, powers = table_of(model).diagonal, cutoff_powers(model)
        self._fields = _slot_fields(model) if masses else {}
        self._unitaries: dict[tuple[str, int], Array] = {}
        self.angles: dict[str, float] = {}  # for each mass matrix, how far its rotations are from 1
        for mass in masses:
            slots, label = self._fields[mass[0][0]], " with ".join(name for name, _ in mass)
            if any(self._fields[name] != slots for name, _ in mass) or slots[0].name == slots[1].name:
                raise refusal(f"{label} in 'diagonal' of [wcxf] must join the same two different fields")
            matrix = np.sum(
                [
                    float(x) * point[name] / cutoff_factor(model, point, powers.get(name, 0))
                    for name, x in mass
                ],
                0,
            )
            if len({*matrix.shape}) > 1:
                raise refusal(f"{label} in 'diagonal' of [wcxf] is not a square matrix")
            free = [n for n, slot in enumerate(slots) if slot[:2] not in self._unitaries]
            sides = _singular_vectors(matrix, min(free, default=0))
            for n in free:
                self._unitaries[slots[n][:2]] = sides[n].conj() if slots[n].conjugated else sides[n]
            gaps = (np.abs(sides[n] - np.eye(len(matrix))).max() for n in free)
            self.angles[label] = max(gaps, default=0)

    def turned(self, point: Mapping[str, Array]) -> dict[str, Array]:
        found = dict(point)
        for name in self._fields.keys() & point.keys():
            for n, field in enumerate(self._fields[name]):
                if (unitary := self._unitaries.get(field[:2])) is not None:
                    unitary = unitary.conj() if field.conjugated else unitary
                    found[name] = np.moveaxis(np.tensordot(unitary, found[name], (0, n)), 0, n)
        return found

    def warnings(self, limit: float = ALIGNED) -> tuple[str, ...]:
        if not (names := [label for label, angle in self.angles.items() if angle > limit]):
            return ()
        return (
            "WCxf's coefficients with flavour are taken in the basis of flavours of these values. That "
            f"is not WCxf's own, which makes {', and '.join(names)} diagonal, with rising masses",
        )
