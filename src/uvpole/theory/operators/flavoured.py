"""Unknowns that are tensors of flavours, such as the shift of a Yukawa matrix.

What such an unknown does is found once, with the spurion in its place: that is a generic functional. Each
product of couplings that the unknown may equal then gives one member of a family of ordinary functionals.
There is no end to these, so a member is made only when an operator that it can cancel has turned up.
"""

import functools
from collections.abc import Hashable, Iterable, Iterator
from typing import Generic, TypeVar

from uvpole.algebra.atoms import Atom, Atoms
from uvpole.algebra.flavour import (
    ONE,
    SPURION,
    FlavourPart,
    cofactor,
    conjugate_product,
    is_coupling,
    quotients,
    up_to_exchange,
)
from uvpole.algebra.ring import index
from uvpole.errors import refusal
from uvpole.limits import MAX_COUPLINGS
from uvpole.theory.model.fields import Legs, Model
from uvpole.theory.operators.bases import Level
from uvpole.theory.operators.functionals import Coordinate, Functional, Functionals
from uvpole.theory.operators.labels import flavour_names

Member = TypeVar("Member", bound=Hashable)


@functools.lru_cache(maxsize=1 << 16)
def _orbit(model: Model, legs: Legs, atoms: Atoms) -> Atoms:
    if len(atoms) > MAX_COUPLINGS:
        raise refusal(
            f"a product of couplings with flavour slots is past the limit of {MAX_COUPLINGS}",
            hint="If a matrix and a product of it multiply one operator, give their sum a name of its own.",
        )
    labels = [tuple(map(index, names)) for names in flavour_names(model, legs)]
    sides = [legs, [str(model.fields[leg].partner) for leg in legs]][: 1 + (legs == model.conjugate(legs))]
    return min(
        up_to_exchange(product, [owner for owner in zip(names, labels, strict=True) if owner[1]])
        for product in (atoms, conjugate_product(atoms)[1])
        for names in sides
    )


def kind_of_coordinate(space: Functionals, coordinate: Coordinate) -> int:
    """Return a number that is equal for coordinates that call for the same members."""
    if (kind := space.kinds.get(coordinate)) is None:
        order, (level, atoms) = coordinate[0], (coordinate[1].level, coordinate[1].flavour.atoms)
        key = order, level, _orbit(space.model, level.legs, atoms) if atoms else ()
        kind = space.kinds[coordinate] = space.kinds.setdefault(key, len(space.kinds))
    return kind


def spurion_slots(generic: Functional) -> int:
    atoms = next(iter(generic))[1].flavour.atoms if generic else ()
    return sum(len(slots) for head, slots in atoms if head == SPURION)


def simplest_terms(coordinates: Iterable[Coordinate]) -> list[Coordinate]:
    """Return the coordinates of the lowest order in which the spurion stands beside the fewest couplings."""
    costs = {
        (order, x): (order, sum(map(is_coupling, rest)))
        for order, x in coordinates
        if (rest := cofactor(x.flavour)) is not None
    }
    least = min(costs.values(), default=None)
    return [coordinate for coordinate, cost in costs.items() if cost == least]


def patterns(space: Functionals, generic: Functional, coordinates: Iterable[Coordinate]) -> list[FlavourPart]:
    """Return the products in some coordinates of a generic functional, less those that add no member."""
    found = list(dict.fromkeys(FlavourPart(x.flavour.atoms) for _, x in coordinates))
    if len(found) < 2 or any(len(part.atoms) != 1 or part.atoms[0].head != SPURION for part in found):
        return found
    target = (Atom(SPURION, space.labels[: spurion_slots(generic)]),)
    kept: dict[FlavourPart, Functional] = {}
    for part in found:
        member = space.member(generic, next(quotients(target, part, space.labels)))
        if member not in kept.values() and space.plus({}, member, -1) not in kept.values():
            kept[part] = member
    return list(kept)


def values_for(space: Functionals, target: FlavourPart, given: Iterable[FlavourPart]) -> list[FlavourPart]:
    """Return the values of the spurion with which some patterns give a product of couplings."""
    return list(dict.fromkeys(x for part in given for x in quotients(target.atoms, part, space.labels)))


class Families(Generic[Member]):
    """Generic functionals by name, which tell the members that bear on a functional."""

    def __init__(self, space: Functionals) -> None:
        self._space = space
        self._patterns: dict[tuple[int, Level], list[tuple[Member, list[FlavourPart]]]] = {}
        self._met: set[int] = set()
        self._made: set[tuple[Member, FlavourPart]] = set()

    def add(self, name: Member, generic: Functional, leading: Iterable[Coordinate]) -> None:
        """Take in a family, whose members are called for by the levels of some of its coordinates."""
        levels: dict[tuple[int, Level], list[Coordinate]] = {}
        for order, operator in leading if self._space.model.flavours else ():
            levels.setdefault((order, operator.level), []).append((order, operator))
        for key, own in levels.items():
            self._patterns.setdefault(key, []).append((name, patterns(self._space, generic, own)))
        self._made.add((name, ONE))

    def new_members(self, coordinates: Iterable[Coordinate]) -> Iterator[tuple[Member, FlavourPart]]:
        """Yield the members that some coordinates call for, each only once. The generic ones never come."""
        for order, operator in coordinates:
            families = self._patterns.get((order, operator.level))
            if families and (kind := kind_of_coordinate(self._space, (order, operator))) not in self._met:
                self._met.add(kind)
                for name, own in families:
                    for value in values_for(self._space, operator.flavour, own):
                        if (name, value) not in self._made:
                            self._made.add((name, value))
                            yield name, value
