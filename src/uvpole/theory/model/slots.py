"""The kinds of indices, found by unification: an invariant tensor takes its group from its neighbours."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from uvpole.errors import InputError
from uvpole.theory.model.fields import (
    ANTIFUNDAMENTAL,
    ANTISYMMETRIC,
    FUNDAMENTAL,
    SYMMETRIC,
    VECTOR,
    Field,
    Group,
)

LORENTZ = "Lorentz"

Known = TypeVar("Known")


class Inferred(Generic[Known]):
    """A value that is learnt by setting unknowns equal."""

    def __init__(self, value: Known | None = None) -> None:
        self._value = value
        self._same: Inferred[Known] | None = None

    def _root(self) -> "Inferred[Known]":
        root = self
        while root._same:
            root = root._same
        return root

    @property
    def value(self) -> Known | None:
        return self._root()._value

    def equate(self, other: "Inferred[Known]") -> bool:
        """Set two unknowns equal, and say whether they can be."""
        known, new = sorted((self._root(), other._root()), key=lambda root: root._value is None)
        if new._value is None and new is not known:
            new._same = known
        return known._value == new._value or new._value is None


@dataclass(frozen=True)
class Slot:
    """What an index runs over. A fundamental one is `upper` on a field, and `lower` on its conjugate.

    SO(n) has no sides. `clashes` holds the errors of sides that met before the group was known.
    """

    kind: Inferred[str]
    group: Inferred[Group]
    upper: Inferred[bool]
    lower: Inferred[bool]
    clashes: list[InputError]

    @staticmethod
    def of(
        kind: str | None, group: Group | Inferred[Group] | None = None, upper: bool | None = None
    ) -> "Slot":
        cell = group if isinstance(group, Inferred) else Inferred(group)
        return Slot(Inferred(kind), cell, Inferred(upper), Inferred(None if upper is None else not upper), [])

    @property
    def dual(self) -> "Slot":
        return Slot(self.kind, self.group, self.lower, self.upper, self.clashes)

    @property
    def lorentz(self) -> bool:
        return self.kind.value == LORENTZ

    def same_kind(self, other: "Slot") -> bool:
        defining = {self.kind.value, other.kind.value} == {FUNDAMENTAL, VECTOR}  # T has either
        return (
            self.lorentz == other.lorentz
            and (defining or self.kind.equate(other.kind))
            and self.group.equate(other.group)
        )

    def same_side(self, other: "Slot") -> bool:
        if self.kind.value not in (FUNDAMENTAL, None) or (self.group.value and self.group.value.orthogonal):
            return True
        return self.upper.equate(other.upper) and self.lower.equate(other.lower)

    def __str__(self) -> str:
        kind, group = self.kind.value or "group", self.group.value
        return f"{'an' if kind[0] == 'a' else 'a'} {kind} index{f' of {group}' if group else ''}"


def lorentz_slot() -> Slot:
    return Slot.of(LORENTZ)


def group_slot(group: Group, kind: str, barred: bool) -> Slot:
    """Return a slot of a field, or of its conjugate, that is in a representation of this kind."""
    upper = barred == (kind == ANTIFUNDAMENTAL)
    if kind in (ANTIFUNDAMENTAL, SYMMETRIC, ANTISYMMETRIC):
        kind = VECTOR if group.orthogonal else FUNDAMENTAL
    return Slot.of(kind, group, upper)


def slots_of(field: Field) -> list[Slot]:
    groups = [group_slot(group, kind, field.barred) for group, kind in field.representations]
    return [lorentz_slot() for _ in range(field.rank)] + groups
