"""Vertices: a term's value on a sum of plane waves, one for each leg, in the order linear in each.

Leg j has the momentum kj, and the vectors of `polarizations` in its Lorentz slots. Its group indices are
aj, bj, ..., and its spinor is u(kj) or ubar(kj). Anticommuting legs stand in the order of their numbers.
A group's symmetric or antisymmetric tensor has one index for all its slots, named as the first of them.
"""

import functools
import string
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from uvpole.algebra.ring import Ring, index
from uvpole.algebra.structure import ADJOINT_DELTA, DELTA, OPEN, chain
from uvpole.algebra.substitution import relabelled, substituted
from uvpole.algebra.tensor import Tensor, product, total
from uvpole.language.spinors import Shape
from uvpole.theory.model import terms
from uvpole.theory.model.fields import ADJOINT, Field, Legs, Model
from uvpole.theory.model.orders import by_order
from uvpole.theory.model.representations import field_to_slots, invariant_tensor
from uvpole.theory.model.slots import Slot
from uvpole.theory.model.terms import Term
from uvpole.theory.model.vectors import LORENTZ_NAMES
from uvpole.theory.rules.polarizations import in_slots, polarizations

Labels: TypeAlias = tuple[str, ...]  # for the open indices of a term, in their order
Contents: TypeAlias = dict[Legs, frozenset[int]]  # sorted legs, with the powers of the inverse cutoff


def momentum(leg: int) -> str:
    return f"k{leg + 1}"


def spinor(leg: int, field: Field) -> str:
    return f"{'ubar' if field.barred else 'u'}({momentum(leg)})"


def lorentz_indices(leg: int, field: Field) -> list[str]:
    """Return the indices that stand for a leg's polarization in what users see."""
    return [index(f"{stem}{leg + 1}") for stem in LORENTZ_NAMES[: field.rank]]


def group_indices(leg: int, field: Field) -> list[str]:
    return [index(f"{letter}{leg + 1}") for letter in string.ascii_lowercase[: len(field.representations)]]


def discrete_labels(leg: int, field: Field) -> list[str]:
    """Return a leg's labels that are not vectors."""
    return group_indices(leg, field) + [spinor(leg, field)] * field.spinor


def leg_vectors(model: Model, legs: Legs) -> list[str]:
    return [momentum(n) for n in range(len(legs))] + [
        vector for n, leg in enumerate(legs) for vector in polarizations(n, model.fields[leg])
    ]


@functools.lru_cache(maxsize=1 << 10)
def _joint_orders(first: frozenset[int], second: frozenset[int], top: int) -> frozenset[int]:
    return frozenset(a + b for a in first for b in second if a + b <= top)


class Census:
    """Finds which legs, up to `most` of them, a term can have."""

    def __init__(self, model: Model, most: int) -> None:
        self._model, self._most = model, most
        self._known: dict[Term, Contents] = {}

    def __call__(self, term: Term) -> Contents:
        found = self._known.get(term)
        if found is None:
            found = self._known[term] = self._count(term)
        return found

    def _count(self, term: Term) -> Contents:
        found: Contents = {}
        match term:
            case terms.Wave():
                found[term.field,] = frozenset([0])
            case terms.Constant():
                found[()] = frozenset(by_order(self._model, term.value))
            case terms.Invariant():
                found[()] = frozenset([0])
            case terms.Multiplication():
                top, rights = self._model.top_order, self(term.right).items()
                for left, first in self(term.left).items():
                    for right, second in rights:
                        if len(left) + len(right) <= self._most:
                            legs = tuple(sorted(left + right))
                            orders = _joint_orders(first, second, top)
                            found[legs] = found.get(legs, orders) | orders
            case terms.Renamed():
                return self(term.inner)
            case _:
                for part in terms.parts(term):
                    for legs, orders in self(part).items():
                        found[legs] = found.get(legs, orders) | orders
        return {
            legs: orders
            for legs, orders in found.items()
            if orders and (legs or not isinstance(term, terms.Gradient))
        }


def width(term: Term, known: dict[Term, int]) -> int:
    """Return how many Lorentz indices are open at once anywhere in a term."""
    if term not in known:
        parts = terms.parts(term)
        names = {**parts[0].free, **parts[1].free} if isinstance(term, terms.Multiplication) else term.free
        own = sum(slot.lorentz for slot in names.values())
        known[term] = max([own, *(width(part, known) for part in parts)])
    return known[term]


def _group_tensor(ring: Ring, name: str, slot: Slot, labels: Labels) -> Tensor:
    group = slot.group.value
    if group is None:
        raise TypeError("a group index without its group")
    name = ADJOINT_DELTA if name == DELTA and slot.kind.value == ADJOINT else name
    return invariant_tensor(ring, name, group, labels, bool(slot.upper.value))


def _placeholders(slots: Mapping[str, Slot], labels: dict[str, str]) -> dict[str, str]:
    """Give each index that has no label the first one that is free."""
    for name, slot in slots.items():
        if name not in labels:
            stem, n = index("" if slot.lorentz else "g"), 0
            while f"{stem}{n}" in labels.values():
                n += 1
            labels[name] = f"{stem}{n}"
    return labels


def _picked(labels: Mapping[str, str], term: Term) -> Labels:
    return tuple(map(labels.__getitem__, term.free))


class Waves:
    """Evaluates flat terms on some legs, with `pool` placeholders for Lorentz indices."""

    def __init__(self, model: Model, legs: Legs, pool: int, census: Census) -> None:
        self._legs, self._census = legs, census
        self._fields = [model.fields[leg] for leg in legs]
        self.ring = model.ring([*leg_vectors(model, legs), *(index(str(n)) for n in range(pool))])
        self._odd = sum(1 << n for n, field in enumerate(self._fields) if field.odd)
        self._contents = [tuple(sorted(legs[n] for n in _members(x))) for x in range(1 << len(legs))]
        self._known: dict[tuple[Term, Labels, int], Tensor] = {}
        self._splits = functools.cache(self._new_splits)
        self._derivative = functools.cache(self._new_derivative)

    def vertex(self, term: Term) -> Tensor:
        """Return the value of a term that the census finds to have these legs."""
        return self._value(term, (), len(self._contents) - 1)

    def _value(self, term: Term, labels: Labels, subset: int) -> Tensor:
        """Return a term's part that is linear in a subset of the legs, with these labels on its indices."""
        while isinstance(term, terms.Renamed):
            term = term.inner
        key = (term, labels, subset)
        value = self._known.get(key)
        if value is None:
            value = self._known[key] = self._evaluate(term, labels, subset)
        return value

    def _evaluate(self, term: Term, labels: Labels, subset: int) -> Tensor:
        ring = self.ring
        match term:
            case terms.Multiplication():
                return total(self._products(term, labels, subset), ring)
            case terms.Addition():
                content, label_of = self._contents[subset], dict(zip(term.free, labels, strict=True))
                present = [part for part in term.terms if content in self._census(part)]
                return total([self._value(x, _picked(label_of, x), subset) for x in present], ring)
            case terms.Gradient():
                inner = _picked(dict(zip(term.free, labels, strict=True)), term.inner)
                return self._value(term.inner, inner, subset) * self._derivative(labels[0], subset)
            case terms.Wave():
                return self._wave(term, labels, subset.bit_length() - 1)
            case terms.Constant() if not labels:
                return term.value.to(ring)
            case terms.Constant() if not next(iter(term.free.values())).lorentz:
                return relabelled(term.value.to(ring), dict(zip(map(index, term.free), labels, strict=True)))
            case terms.Constant():
                filled = {index(name): {label: 1} for name, label in zip(term.free, labels, strict=True)}
                return substituted(term.value, filled, ring)
            case terms.Invariant():
                return _group_tensor(ring, term.name, next(iter(term.free.values())), labels)
        raise TypeError(term)

    def _new_derivative(self, label: str, subset: int) -> Tensor:
        """Return -i times the momentum of some legs."""
        flow = (Tensor.dot(self.ring, momentum(n), label) for n in _members(subset))
        return total(flow, self.ring).times_i(-1)

    def _new_splits(self, subset: int) -> dict[tuple[Legs, Legs], list[tuple[int, bool]]]:
        """Return the ways to split some legs, by the fields on each side: the left part, and if it is odd."""
        found: dict[tuple[Legs, Legs], list[tuple[int, bool]]] = {}
        for part in (part for part in range(subset + 1) if part & subset == part):
            rest, odd = subset ^ part, part & self._odd
            crossings = sum((odd >> n).bit_count() for n in _members(rest & self._odd))
            found.setdefault((self._contents[part], self._contents[rest]), []).append(
                (part, crossings % 2 == 1)
            )
        return found

    def _products(self, term: terms.Multiplication, outer: Labels, subset: int) -> Iterator[Tensor]:
        label_of = _placeholders(term.left.free, dict(zip(term.free, outer, strict=True)))
        first, second = _picked(label_of, term.left), _picked(label_of, term.right)
        lefts, rights = self._census(term.left), self._census(term.right)
        for (on_left, on_right), splits in self._splits(subset).items():
            if on_left in lefts and on_right in rights:
                for part, odd in splits:
                    left = self._value(term.left, first, part)
                    if left.terms and (right := self._value(term.right, second, subset ^ part)).terms:
                        yield -left * right if odd else left * right

    def _wave(self, term: Term, labels: Labels, leg: int) -> Tensor:
        ring, field = self.ring, self._fields[leg]
        factors = in_slots(ring, leg, field, labels[: field.rank])
        factors += field_to_slots(ring, field, group_indices(leg, field), labels[field.rank :])
        if field.spinor:
            ends = (spinor(leg, field), OPEN) if term.shape is Shape.ROW else (OPEN, spinor(leg, field))
            factors.append(Tensor.atom(ring, chain((), *ends)))
        return product(ring, factors)


@functools.cache
def _members(subset: int) -> list[int]:
    """Return the legs of a subset, in which leg n is bit n."""
    return [n for n in range(subset.bit_length()) if subset >> n & 1]
