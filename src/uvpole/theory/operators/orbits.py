"""Which contractions of some fields differ only by an exchange of equal fields.

Each orbit is found from one of its members by exchanging two fields at a time. So the work grows with the
number of contractions, and not with the factorial of the number of fields.
"""

import functools
import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

from uvpole.algebra.atoms import Atom, Atoms, Head, canonical
from uvpole.algebra.ring import DUMMY
from uvpole.theory.operators.contractions import Contraction

End: TypeAlias = tuple[int, int]  # the position of a field, and one of its kinds of index
Link: TypeAlias = tuple[End, End]
Links: TypeAlias = tuple[Link, ...]


def color_graph(color: Contraction) -> Atoms:
    """Return a contraction of group indices without their names. A field's head is its position."""
    nodes = [*((str(n), slots) for n, slots in enumerate(color.slots)), *(x[:2] for x in color.tensors)]
    atoms = (Atom(Head(name), tuple(DUMMY + slot for slot in slots)) for name, slots in nodes if slots)
    return canonical(tuple(atoms))[1]


@functools.lru_cache(maxsize=1 << 14)
def _exchanged_color(graph: Atoms, first: int, second: int) -> Atoms:
    heads = {Head(str(first)): Head(str(second)), Head(str(second)): Head(str(first))}
    return canonical(tuple(Atom(heads.get(head, head), slots) for head, slots in graph))[1]


@functools.cache
def _exchanged_link(link: Link, first: int, second: int) -> Link:
    a, b = sorted(({first: second, second: first}.get(n, n), kind) for n, kind in link)
    return a, b


def _exchanged(links: Iterable[Link], first: int, second: int) -> Links:
    return tuple(sorted([_exchanged_link(link, first, second) for link in links]))


class Orbits:
    """The contractions that have been met, of fields that are equal where their `kinds` are."""

    def __init__(self, kinds: Sequence[Hashable]) -> None:
        positions: dict[Hashable, list[int]] = {}
        for n, kind in enumerate(kinds):
            positions.setdefault(kind, []).append(n)
        self._exchanges = [pair for equal in positions.values() for pair in itertools.pairwise(equal)]
        self._met: set[tuple[Links, Atoms]] = set()

    def is_new(self, links: Links, color: Atoms) -> bool:
        """Say whether a contraction is the first of its orbit."""
        todo = [(_exchanged(links, 0, 0), color)]
        if todo[0] in self._met:
            return False
        self._met.add(todo[0])
        for member, graph in todo:
            for pair in self._exchanges:
                image = _exchanged(member, *pair), _exchanged_color(graph, *pair)
                if image not in self._met:
                    self._met.add(image)
                    todo.append(image)
        return True
