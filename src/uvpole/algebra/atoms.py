"""The factors of a term that are not polynomials, and their canonical form.

An atom is a constant tensor, the Levi-Civita tensor, a chain of Dirac matrices or an invariant
tensor of a group. Each slot holds the label of a vector, of an open index, or of a dummy index.

The canonical form lists connected atoms one by one, each time the least of those that touch the list,
and numbers the dummies as they appear. Ties are followed side by side while they are few. If they are
many, which does not depend on how the product was written, a refinement of colours decides them.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.refinement import canonical_order
from uvpole.algebra.ring import DUMMY
from uvpole.errors import CheckError

PLAIN, SYMMETRIC, ANTISYMMETRIC = 0, 1, -1

_MOST_TIES = 120  # the orders of five equal atoms. Printed forms with more ties depend on this number


class Head(NamedTuple):
    """What an atom is, apart from its slots.

    A Dirac chain is the antisymmetrized product of the gamma matrices in its slots, times gamma5 on
    the right if `five`, between the ends `left` and `right`. On the Levi-Civita tensor, `five`
    records that it came from a trace with gamma5.
    """

    name: str
    symmetry: int = PLAIN
    traceless: bool = False
    left: str = ""
    right: str = ""
    five: bool = False
    group: str = ""  # of an invariant tensor: the group's name, and its n as a number or a symbol
    size: str = ""
    # Of a coupling: it equals a sign times itself, or its conjugate, with its slots in another order.
    relations: tuple[tuple[tuple[int, ...], int, bool], ...] = ()
    orthogonal: bool = False  # of T, f and the adjoint delta: they are those of SO(n), and not of SU(n)


class Atom(NamedTuple):
    head: Head
    slots: tuple[str, ...]

    def renamed(self, labels: Mapping[str, str]) -> "Atom":
        return Atom(self.head, tuple(map(labels.get, self.slots, self.slots)))


Atoms: TypeAlias = tuple[Atom, ...]

LEVI = Head("levi", ANTISYMMETRIC)


@functools.cache
def dummy(number: int) -> str:
    return f"{DUMMY}{number:03}"


def is_dummy(label: str) -> bool:
    return label[0] == DUMMY


def dummies(atoms: Iterable[Atom]) -> list[str]:
    """Return the dummy indices in their order of appearance."""
    return list(dict.fromkeys(slot for atom in atoms for slot in atom.slots if is_dummy(slot)))


def side_by_side(first: Atoms, second: Atoms) -> tuple[Atoms, Atoms]:
    """Rename the second product's dummies apart from the first's."""
    apart = {label: label + "'" for label in dummies(second)}
    return first, tuple(atom.renamed(apart) for atom in second) if apart else second


def permutation_sign(items: Sequence[str] | Sequence[int]) -> int:
    """Return the sign of the permutation that sorts the items."""
    return -1 if sum(itertools.starmap(operator.gt, itertools.combinations(items, 2))) % 2 else 1


def _sorted(atom: Atom) -> tuple[int, Atom]:
    """Sort an atom's slots as far as its symmetry allows. The sign is 0 if it vanishes."""
    head, slots = atom
    if head.traceless and any(is_dummy(slot) and slots.count(slot) > 1 for slot in slots):
        return 0, atom
    if head.symmetry == PLAIN:
        return 1, atom
    ordered = Atom(head, tuple(sorted(slots)))
    if head.symmetry == SYMMETRIC:
        return 1, ordered
    return (permutation_sign(slots) if len(set(slots)) == len(slots) else 0), ordered


# The numbers of the dummies seen so far. A symmetric atom leaves the order of its new dummies open: they
# share the first number of their range, and each later atom takes the lowest that are left.
_Numbers: TypeAlias = dict[str, int]


def _next_slots(atom: Atom, numbers: _Numbers) -> tuple[tuple[str, ...], _Numbers]:
    """Return the least slots that an atom can have if it comes next, and the numbers of its dummies."""
    head, slots = atom
    if head.symmetry and len(set(slots)) < len(slots):
        slots = tuple(sorted(slots, key=slots.count, reverse=True))  # traces first
    own: _Numbers = {}
    image, count = [], len(numbers)
    for slot in slots:
        if slot[0] != DUMMY:
            image.append(slot)
            continue
        if slot in numbers:
            number = numbers[slot]
            while number in own.values():
                number += 1
            own[slot] = number
        elif slot not in own:
            own[slot] = count
            count += 1
        image.append(dummy(own[slot]))
    return tuple(sorted(image) if head.symmetry else image), own


class _Contraction:
    """Atoms that dummies connect. They are known by their positions."""

    def __init__(self, atoms: Atoms, members: list[int], neighbours: list[list[int]]) -> None:
        self.atoms, self.members, self.neighbours = atoms, members, neighbours
        self.symmetric = [atoms[n] for n in members if atoms[n].head.symmetry]

    def form(self) -> tuple[int, Atoms]:
        if self._joins_opposite_symmetries():
            return 0, ()
        if (found := self._least()) is not None:
            return found
        order = self._refined_order()
        return (0, ()) if order is None else self._written(self._least_by(order))

    def _joins_opposite_symmetries(self) -> bool:
        """S[a,b] A[a,b] = 0. All other odd automorphisms move atoms."""
        return any(
            first.head.symmetry != second.head.symmetry
            and sum(map(is_dummy, set(first.slots).intersection(second.slots))) > 1
            for first, second in itertools.combinations(self.symmetric, 2)
        )

    def _after(self, n: int, numbers: _Numbers, own: _Numbers) -> _Numbers:
        """Return the numbers once an atom has been listed, with its `own`."""
        if not self.symmetric:
            return numbers | own
        head, slots = self.atoms[n]
        taken = [numbers[label] for label in own if label in numbers]
        after = {label: number + taken.count(number) for label, number in numbers.items()} | own
        if head.symmetry:
            new = [label for label in own if label not in numbers and slots.count(label) == 1]
            for label in new:
                after[label] = own[new[0]]
        return after

    def _sign(self, numbers: _Numbers) -> int:
        sign = 1
        for head, slots in self.symmetric:
            if head.symmetry == ANTISYMMETRIC:
                sign *= permutation_sign([dummy(numbers[x]) if x in numbers else x for x in slots])
        return sign

    def _least(self) -> tuple[int, Atoms] | None:
        """Take the least atom next, and follow every tie. Return None if the ties are too many."""
        atoms, form = self.atoms, list[Atom]()
        # Each state has the atoms that are listed, those that may come next, and the numbers.
        states: list[tuple[set[int], Iterable[int], _Numbers]] = [(set(), self.members, {})]
        for _ in self.members:
            head = min([atoms[n].head for _, following, _ in states for n in following])
            least, ties = None, []
            for state in states:
                for n in state[1]:
                    if atoms[n].head == head:
                        slots, own = _next_slots(atoms[n], state[2])
                        if least is None or slots < least:
                            least, ties = slots, [(state, n, own)]
                        elif slots == least:
                            ties.append((state, n, own))
            if least is None or len(ties) > _MOST_TIES:
                return None
            form.append(Atom(head, least))
            states = []
            for (listed, following, numbers), n, own in ties:
                touched = {*following, *self.neighbours[n]} if listed else set(self.neighbours[n])
                now = listed | {n}
                states.append((now, touched - now, self._after(n, numbers, own)))
        signs = {self._sign(numbers) for _, _, numbers in states}
        return (signs.pop() if len(signs) == 1 else 0), tuple(form)

    def _least_by(self, preferred: list[int]) -> list[int]:
        """Take the least atom next, and of equal ones the first in an order. Return the new order."""
        order, numbers, touched = list[int](), dict[str, int](), set[int]()
        for _ in preferred:
            following = [n for n in preferred if n in touched and n not in order] or preferred
            images = [(self.atoms[n].head, _next_slots(self.atoms[n], numbers)[0]) for n in following]
            n = following[images.index(min(images))]
            numbers = self._after(n, numbers, _next_slots(self.atoms[n], numbers)[1])
            order.append(n)
            touched.update(self.neighbours[n])
        return order

    def _written(self, order: Iterable[int]) -> tuple[int, Atoms]:
        """Return the sign and the form with the atoms in this order."""
        form, numbers = [], dict[str, int]()
        for n in order:
            slots, own = _next_slots(self.atoms[n], numbers)
            form.append(Atom(self.atoms[n].head, slots))
            numbers = self._after(n, numbers, own)
        return self._sign(numbers), tuple(form)

    def _refined_order(self) -> list[int] | None:
        """Order the atoms as the nodes of a graph. An end of an edge has its slot's orbit as its kind."""
        atoms = [self.atoms[n] for n in self.members]
        ends: dict[str, list[tuple[int, int]]] = {label: [] for label in dummies(atoms)}
        for node, (head, slots) in enumerate(atoms):
            for position, slot in enumerate(slots):
                if slot in ends:
                    ends[slot].append((node, 0 if head.symmetry else position))
        edges: list[list[tuple[int, int, int]]] = [[] for _ in atoms]
        for (first, here), (second, there) in ends.values():
            edges[first].append((here, there, second))
            edges[second].append((there, here, first))
        kinds = [(atom.head, _next_slots(atom, {})[0]) for atom in atoms]
        order = canonical_order(kinds, edges, lambda nodes: self._written(self.members[n] for n in nodes))
        return None if order is None else [self.members[n] for n in order]


def _neighbours(atoms: Atoms) -> list[list[int]]:
    """Return for each atom the positions of those at the other ends of its dummies."""
    neighbours: list[list[int]] = [[] for _ in atoms]
    starts: dict[str, int] = {}
    count = 0
    for n, (_, slots) in enumerate(atoms):
        for slot in slots:
            if slot[0] != DUMMY:
                continue
            count += 1
            if slot not in starts:
                starts[slot] = n
            elif (start := starts[slot]) >= 0:
                starts[slot] = -1  # both ends are found
                neighbours[n].append(start)
                neighbours[start].append(n)
    if count and (count != 2 * len(starts) or max(starts.values()) >= 0):
        raise CheckError("a summed index does not stand exactly twice")
    return neighbours


def _contractions(atoms: Atoms, neighbours: list[list[int]]) -> Iterator[_Contraction]:
    """Group the atoms that have dummies."""
    seen = set()
    for start, others in enumerate(neighbours):
        if others and start not in seen:
            seen.add(start)
            members = [start]
            for member in members:
                for n in neighbours[member]:
                    if n not in seen:
                        seen.add(n)
                        members.append(n)
            yield _Contraction(atoms, members, neighbours)


@functools.lru_cache(maxsize=1 << 17)
def canonical(atoms: Atoms) -> tuple[int, Atoms]:
    """Return a sign and the one form of a product under slot symmetries and renaming of dummies.

    The sign is 0 if the product vanishes. Each dummy must stand exactly twice.
    """
    total, forms, neighbours = 1, list[Atoms](), _neighbours(atoms)
    for atom, others in zip(atoms, neighbours, strict=True):
        sign, ordered = _sorted(atom)
        if not sign:
            return 0, ()
        if not others:
            total *= sign
            forms.append((ordered,))
    if len(forms) == len(atoms):
        return total, tuple([atom for (atom,) in sorted(forms)])
    for contraction in _contractions(atoms, neighbours):
        sign, form = contraction.form()
        if not sign:
            return 0, ()
        total *= sign
        forms.append(form)
    if len(forms) == 1:
        return total, forms[0]
    result, count = list[Atom](), 0
    for form in sorted(forms):
        labels = {label: dummy(k) for k, label in enumerate(dummies(form), count)}
        result += [atom.renamed(labels) for atom in form] if labels and count else form
        count += len(labels)
    return total, tuple(result)
