"""One form for strings and traces of the generators of SO(n), which can be read from either end."""

import functools

from flint import fmpq

from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Atoms, canonical
from uvpole.algebra.projectors import TAG, clebsch_gordan, without_slots
from uvpole.algebra.structure import ADJOINT_DELTA

_GENERATOR = "generator"


def _unoriented(atoms: Atoms) -> tuple[int, list[Atom], list[Atom]]:
    """Return a sign, the generators and the other atoms, in a canonical form that knows T^T = -T."""
    split: list[Atom] = []
    for atom in atoms:
        head, slots = atom
        if head.name == "T":
            split += clebsch_gordan(
                head._replace(name=_GENERATOR, symmetry=ANTISYMMETRIC), slots[0], slots[1:]
            )
        else:
            split.append(atom)
    sign, form = canonical(tuple(split))
    tags = {atom.slots[0]: atom for atom in form if atom.head.name == TAG}
    generators, others = [], list(form)
    for atom in (atom for atom in form if atom.head.name == _GENERATOR):
        tag = next(tags[slot] for slot in atom.slots if slot in tags)
        flip, slots = without_slots(atom, tag.slots[:1])
        sign *= flip
        generators.append(Atom(atom.head._replace(name="T", symmetry=PLAIN), (tag.slots[1], *slots)))
        others = [each for each in others if each not in (atom, tag)]
    return sign, generators, others


@functools.lru_cache(maxsize=1 << 15)
def oriented(atoms: Atoms) -> list[tuple[fmpq, int, Atoms]]:
    """Return the term, if any, of generators whose adjoint indices are open: a number, a power of i, atoms.

    tr(T[a] T[b]) is the adjoint delta, and tr(T[a] T[b] T[c]) = i/2 f[a,b,c].
    """
    sign, left, others = _unoriented(atoms)
    number, phase = fmpq(sign), 0
    while left:
        ends = [slot for atom in left for slot in atom.slots[1:]]
        start = end = min(ends, key=ends.count)
        run: list[Atom] = []
        while atom := next((atom for atom in left if end in atom.slots[1:]), None):
            left.remove(atom)
            adjoint, row, column = atom.slots
            number, following = (number, column) if row == end else (-number, row)
            run.append(Atom(atom.head, (adjoint, end, following)))
            end = following
        head, adjoints = run[0].head, tuple(atom.slots[0] for atom in run)
        if start == end and len(run) == 2:
            run = [Atom(head._replace(name=ADJOINT_DELTA, symmetry=SYMMETRIC), adjoints)]
        elif start == end and len(run) == 3:
            run = [Atom(head._replace(name="f", symmetry=ANTISYMMETRIC), adjoints)]
            number, phase = number / 2, phase + 1
        others += run
    flip, form = canonical(tuple(others))
    return [(number * flip, phase, form)] if number * flip else []
