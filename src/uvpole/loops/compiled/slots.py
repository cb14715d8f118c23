"""The pairings of the loop momenta that stand in the slots of a structure, as in slash(l) or h[l,l].

Such a momentum is paired with another slot, or with some l.q of the polynomial. In the second case the slot
gets q, and the polynomial is differentiated by l.q. What is left is the average of a polynomial.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from uvpole.algebra.atoms import Atom, Atoms, canonical, dummy
from uvpole.algebra.structure import Structure


class SlotPairing(NamedTuple):
    structure: Structure
    derivatives: tuple[str, ...] = ()  # by l.q for each of these q
    paired: int = 0


def _filled(atoms: Atoms, labels: Mapping[tuple[int, int], str]) -> Atoms:
    return tuple(
        Atom(head, tuple(labels.get((n, k), slot) for k, slot in enumerate(slots)))
        for n, (head, slots) in enumerate(atoms)
    )


def slot_pairings(
    structure: Structure, loop: str, most: Mapping[str, int]
) -> Iterator[tuple[SlotPairing, int]]:
    """Yield each way to pair all slots, with its number. `most` bounds the power of each l.q."""
    level = Counter({SlotPairing(structure): 1})
    while level:
        following = Counter[SlotPairing]()
        for pairing, number in level.items():
            (imaginary, atoms, color), derivatives, paired = pairing
            places = [
                (n, k) for n, atom in enumerate(atoms) for k, slot in enumerate(atom.slots) if slot == loop
            ]
            if not places:
                yield pairing, number
                continue
            first, *others = places
            choices = [({first: q}, (*derivatives, q)) for q in most if derivatives.count(q) < most[q]]
            choices += [({first: dummy(999), other: dummy(999)}, derivatives) for other in others]
            for labels, taken in choices:
                sign, form = canonical(_filled(atoms, labels))
                key = SlotPairing(Structure(imaginary, form, color), tuple(sorted(taken)), paired + 1)
                following[key] += sign * number
        level = Counter({pairing: number for pairing, number in following.items() if number})
