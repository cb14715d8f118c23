"""Structures, the non-polynomial part of a term, and how two of them multiply.

Dirac matrices are multiplied in the basis of antisymmetrized products, which holds in any
dimension, so that a long chain never grows past the size of that basis.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from uvpole.algebra.atoms import (
    ANTISYMMETRIC,
    LEVI,
    Atom,
    Atoms,
    Head,
    canonical,
    is_dummy,
    side_by_side,
)
from uvpole.algebra.ring import DIMENSION, DUMMY, Poly, Ring

# The ends of a chain are spinors such as "ubar(p)", or one of these.
OPEN = "|"  # of a matrix: it joins the open end of its neighbour in a product
TRACE = "!"  # the right end of the factor that takes the trace of the matrix on its left
SPINOR_INDEX = "$"  # starts a label that joins the end with the same label, wherever that stands

DELTA, ADJOINT_DELTA = "delta", "adjoint delta"

Pairs: TypeAlias = tuple[tuple[str, str], ...]


class Structure(NamedTuple):
    """i^imaginary, times Lorentz and Dirac atoms, times invariant tensors of groups."""

    imaginary: bool = False
    atoms: Atoms = ()
    color: Atoms = ()


UNIT = Structure()


def chain(slots: Iterable[str] = (), left: str = OPEN, right: str = OPEN, five: bool = False) -> Atom:
    return Atom(Head("gamma", ANTISYMMETRIC, left=left, right=right, five=five), tuple(slots))


def is_chain(atom: Atom) -> bool:
    return bool(atom.head.left)


def has_conjugation(dimension: int) -> bool:
    """Say whether there is a C as `transposed` takes it."""
    return dimension % 8 in (2, 4)


def transposed(atom: Atom) -> tuple[int, Atom]:
    """Read a chain from its other end, with C gamma^T/C = -gamma. One more sign is that of C^T = -C."""
    head, rank = atom.head, len(atom.slots)
    sign = -((-1) ** (rank * (rank + 1) // 2 + rank * head.five))
    return sign, Atom(head._replace(left=head.right, right=head.left), atom.slots)


_UNIT_MATRIX = chain()


def _wick(
    first: tuple[str, ...], second: tuple[str, ...], most: int
) -> Iterator[tuple[int, Pairs, tuple[str, ...]]]:
    """Multiply two antisymmetrized products: sum over all ways to pair some of their slots.

    Yields a sign, the pairs, and the unpaired slots, of which there are at most `most`.
    """
    if abs(len(first) - len(second)) > most:
        return
    if not first or not second:
        yield 1, (), first + second
        return
    *_, last = first
    for n, partner in enumerate(second):
        for sign, pairs, rest in _wick(first[:-1], second[:n] + second[n + 1 :], most):
            yield (-sign if n % 2 else sign), ((last, partner), *pairs), rest
    for sign, pairs, rest in _wick(first[:-1], second, most - 1):
        if last not in rest:
            yield (sign if len(first) % 2 else -sign), pairs, (last, *rest)


def _joined(atoms: Atoms, dimension: int) -> Iterator[tuple[int, int, Pairs, Atoms]]:
    """Join chains at their shared spinor indices. Yields a number, a power of i, pairs and atoms."""
    starts = {atom.head.left: n for n, atom in enumerate(atoms) if atom.head.left[:1] == SPINOR_INDEX}
    for n, (head, slots) in enumerate(atoms):
        partner = starts.get(head.right)
        if partner is None:
            continue
        others = tuple(atom for k, atom in enumerate(atoms) if k not in (n, partner))
        if partner == n:
            # tr 1 = 2^(d0/2), and tr(gamma[a] gamma[b] gamma[c] gamma[e] gamma5) = 4 i levi[a,b,c,e].
            if len(slots) == 4 * head.five:
                levi = (Atom(LEVI._replace(five=True), slots),) if head.five else ()
                for number, phase, pairs, rest in _joined(others + levi, dimension):
                    yield number * 2 ** (dimension // 2), phase + head.five, pairs, rest
            return
        following = atoms[partner]
        five = head.five != following.head.five
        flip = -1 if head.five and len(following.slots) % 2 else 1
        closes = following.head.right == head.left and head.left[0] == SPINOR_INDEX
        most = 4 * five if closes else len(slots) + len(following.slots)
        for sign, first, unpaired in _wick(slots, following.slots, most):
            product = chain(unpaired, head.left, following.head.right, five)
            for number, phase, pairs, rest in _joined((*others, product), dimension):
                yield flip * sign * number, phase, first + pairs, rest
        return
    yield 1, 0, (), tuple(atom for atom in atoms if atom != _UNIT_MATRIX)


def contracted(ring: Ring, atoms: Atoms, pairs: Pairs) -> tuple[Poly, Atoms]:
    """Multiply atoms by the metric on each pair of labels, and bring them to canonical form."""
    factor, todo = ring.one, list(pairs)
    while todo:
        a, b = sorted(todo.pop(), key=is_dummy)
        if not is_dummy(b):
            factor = factor * ring.dot(a, b)
        elif a == b:
            factor = factor * ring.scalar(DIMENSION)
        else:
            atoms = tuple(atom.renamed({b: a}) for atom in atoms)
            todo = [(a if x == b else x, a if y == b else y) for x, y in todo]
    sign, atoms = canonical(atoms)
    return factor * sign, atoms


@functools.lru_cache(maxsize=1 << 12)
def _ending(head: Head, left: str, right: str) -> Head:
    return head._replace(left=left, right=right)


def with_ends(atoms: Atoms, left: dict[str, str], right: dict[str, str]) -> Atoms:
    """Rename the ends of chains."""
    return tuple(
        Atom(_ending(head, left.get(head.left, head.left), right.get(head.right, head.right)), slots)
        for head, slots in atoms
    )


def _facing(first: Atoms, second: Atoms) -> Atoms:
    """Give a spinor index to the open ends that meet when `first` stands left of `second`."""
    middle, outer = SPINOR_INDEX + "<>", SPINOR_INDEX + "><"
    meets = any(atom.head.right == OPEN for atom in first)
    if any(atom.head.right == TRACE for atom in second):
        first = with_ends(first if meets else (*first, _UNIT_MATRIX), {OPEN: outer}, {OPEN: middle})
        return first + with_ends(second, {OPEN: middle}, {TRACE: outer})
    if meets and any(atom.head.left == OPEN for atom in second):
        return with_ends(first, {}, {OPEN: middle}) + with_ends(second, {OPEN: middle}, {})
    return first + second


@functools.lru_cache(maxsize=1 << 17)
def multiply_atoms(ring: Ring, first: Atoms, second: Atoms) -> tuple[tuple[bool, Atoms, Poly], ...]:
    """Return the product of Lorentz and Dirac atoms, as terms i^imaginary * atoms * polynomial."""
    terms: dict[tuple[bool, Atoms], Poly] = {}
    for number, phase, pairs, joined in _joined(_facing(*side_by_side(first, second)), ring.dimension):
        factor, atoms = contracted(ring, joined, pairs)
        key = (phase % 2 == 1, atoms)
        terms[key] = terms.get(key, ring.zero) + factor * (-number if phase % 4 > 1 else number)
    return tuple((imaginary, atoms, poly) for (imaginary, atoms), poly in terms.items() if poly)


def without_deltas(atoms: Iterable[Atom]) -> Atoms:
    """Use up the deltas that hold a dummy, apart from traces."""
    names: dict[str, str] = {}

    def name(label: str) -> str:
        while label in names:
            label = names[label]
        return label

    kept = []
    for atom in atoms:
        if atom.head.name in (DELTA, ADJOINT_DELTA):
            stays, goes = sorted(map(name, atom.slots), key=is_dummy)
            if stays != goes and is_dummy(goes):
                names[goes] = stays
                continue
        kept.append(atom)
    return tuple([Atom(head, tuple(map(name, slots))) for head, slots in kept] if names else kept)


@functools.lru_cache(maxsize=1 << 17)
def multiply_color(first: Atoms, second: Atoms) -> tuple[int, Atoms]:
    """Multiply invariant tensors, summing over the indices that stand twice. Only deltas are used up."""
    first, second = side_by_side(first, second)
    labels = [slot for atom in first + second for slot in atom.slots if not is_dummy(slot)]
    summed = {label: DUMMY + label for label in labels if labels.count(label) > 1}
    return canonical(without_deltas(atom.renamed(summed) for atom in first + second))
