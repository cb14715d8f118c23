"""The spellings of a product whose tensors have relations such as L[p,r,s,t] = L[s,t,p,r]."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from uvpole.algebra.atoms import ANTISYMMETRIC, Atom, Atoms, Head, is_dummy, permutation_sign
from uvpole.algebra.ring import DUMMY

_Signed: TypeAlias = tuple[int, Atom]
_State: TypeAlias = tuple[tuple[int, ...], frozenset[tuple[str, int]]]  # the atoms left, and open dummies
_FEW = 16  # spellings that cost less to list than to search


def permuted(atom: Atom, order: Sequence[int]) -> Atom:
    return Atom(atom.head, tuple([atom.slots[n] for n in order]))


def _related(atom: Atom) -> list[_Signed]:
    return [
        (1, atom),
        *((sign, permuted(atom, order)) for order, sign, bar in atom.head.relations if not bar),
    ]


def _all_orders(atom: Atom) -> list[_Signed]:
    if not atom.head.symmetry:
        return _related(atom)
    odd = atom.head.symmetry == ANTISYMMETRIC
    orders = itertools.permutations(range(len(atom.slots)))
    return [(permutation_sign(order) if odd else 1, permuted(atom, order)) for order in orders]


def _least(atoms: Atoms) -> tuple[int, Atoms]:
    """List the atoms one by one, each time the least, with dummies numbered as they appear.

    Ties are followed side by side. Two that meet with opposite signs show that the product is 0.
    """
    options, listed, count = list(map(_all_orders, atoms)), list[Atom](), 0
    states: dict[_State, int] = {(tuple(range(len(atoms))), frozenset()): 1}
    for _ in atoms:
        best: tuple[Head, list[tuple[int, str]]] | None = None
        ties: list[tuple[_State, int]] = []
        for (left, opened), sign in states.items():
            for n in left:
                for own, (head, slots) in options[n]:
                    numbers, labels, new = dict(opened), [], itertools.count(count)
                    for slot in slots:
                        if not is_dummy(slot):
                            labels.append((-1, slot))
                        elif slot in numbers:
                            labels.append((numbers.pop(slot), ""))
                        else:
                            labels.append((numbers.setdefault(slot, next(new)), ""))
                    if best is None or (head, labels) < best:
                        best, ties = (head, labels), []
                    if (head, labels) == best:
                        rest = tuple([k for k in left if k != n])
                        ties.append(((rest, frozenset(numbers.items())), sign * own))
        states = dict(ties)
        if best is None or any(states[state] != sign for state, sign in ties):
            return 0, ()
        count = max([count, *(number + 1 for number, _ in best[1])])
        listed.append(Atom(best[0], tuple([label or f"{DUMMY}{number}" for number, label in best[1]])))
    return next(iter(states.values())), tuple(listed)


def spellings(atoms: Atoms) -> Iterator[tuple[int, Atoms]]:
    """Yield signs and spellings: the same ones for equal products, up to order and the names of dummies."""
    options = list(map(_related, atoms))
    if math.prod(map(len, options)) > _FEW:
        yield _least(atoms)
        return
    for choice in itertools.product(*options):
        yield math.prod([sign for sign, _ in choice]), tuple([atom for _, atom in choice])
