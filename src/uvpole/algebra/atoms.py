"""The factors of a term that are not polynomials, and their canonical form.

An atom is a constant tensor, the Levi-Civita tensor, a chain of Dirac matrices or an invariant
tensor of a group. Each slot holds the label of a vector, of an open index, or of a dummy index.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from uvpole.algebra.ring import DUMMY

PLAIN, SYMMETRIC, ANTISYMMETRIC = 0, 1, -1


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


class Atom(NamedTuple):
    head: Head
    slots: tuple[str, ...]

    def renamed(self, labels: Mapping[str, str]) -> "Atom":
        return Atom(self.head, tuple(labels.get(slot, slot) for slot in self.slots))


Atoms: TypeAlias = tuple[Atom, ...]

LEVI = Head("levi", ANTISYMMETRIC)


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
    order = sorted(range(len(items)), key=items.__getitem__)
    return -1 if sum(a > b for a, b in itertools.combinations(order, 2)) % 2 else 1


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


def _components(atoms: Iterable[Atom]) -> list[list[Atom]]:
    """Group atoms that dummies connect."""
    groups: list[tuple[set[str], list[Atom]]] = []
    for atom in atoms:
        labels, members = set(dummies([atom])), [atom]
        for group in [group for group in groups if group[0] & labels]:
            groups.remove(group)
            labels |= group[0]
            members += group[1]
        groups.append((labels, members))
    return [members for _, members in groups]


def _orders(atom: Atom, others: Sequence[Atom], known: Mapping[str, str]) -> Iterator[list[str]]:
    """Yield the orders in which an atom's new dummies may be numbered.

    A symmetric atom leaves the order free. Dummies that lead to the same neighbour keep that
    neighbour's order, so only the neighbours are permuted.
    """
    new = [label for label in dummies([atom]) if label not in known]
    if atom.head.symmetry == PLAIN or len(new) < 2:
        yield new
        return
    traced = [label for label in new if atom.slots.count(label) > 1]
    bundles = [[label for label in other.slots if label in new] for other in others]
    for order in itertools.permutations(filter(None, bundles)):
        yield traced + [label for bundle in order for label in bundle]


def _least(component: list[Atom]) -> tuple[int, Atoms]:
    """Find the least form of connected atoms: take the least atom next, and follow every tie."""
    for first, second in itertools.combinations(component, 2):
        opposite = first.head.symmetry * second.head.symmetry < 0
        if opposite and sum(label in second.slots for label in dummies([first])) > 1:
            return 0, ()
    states: list[tuple[int, list[Atom], dict[str, str]]] = [(1, component, {})]
    form: list[Atom] = []
    for _ in component:
        options = []
        for sign, rest, known in states:
            for n, atom in enumerate(rest):
                if known and not any(slot in known for slot in atom.slots):
                    continue
                others = rest[:n] + rest[n + 1 :]
                for order in _orders(atom, others, known):
                    labels = known | {label: dummy(k) for k, label in enumerate(order, len(known))}
                    flip, image = _sorted(atom.renamed(labels))
                    options.append((image, (sign * flip, others, labels)))
        form.append(min(image for image, _ in options))
        states = [state for image, state in options if image == form[-1]]
    signs = {sign for sign, _, _ in states}
    return (signs.pop() if len(signs) == 1 else 0), tuple(form)


@functools.lru_cache(maxsize=1 << 17)
def canonical(atoms: Atoms) -> tuple[int, Atoms]:
    """Return a sign and the one form of a product under slot symmetries and renaming of dummies.

    The sign is 0 if the product vanishes.
    """
    total, forms = 1, list[Atoms]()
    for component in _components(atoms):
        if dummies(component):
            sign, form = _least(component)
        else:
            sign, atom = _sorted(component[0])
            form = (atom,)
        if not sign:
            return 0, ()
        total *= sign
        forms.append(form)
    result: list[Atom] = []
    for form in sorted(forms):
        labels = {label: dummy(k) for k, label in enumerate(dummies(form), len(dummies(result)))}
        result += [atom.renamed(labels) for atom in form] if labels else form
    return total, tuple(result)
