"""Invariant tensors of groups, made ready to be evaluated at explicit vectors and matrices."""

import functools
import math
from collections.abc import Callable, Sequence

from flint import fmpz_mat

from uvpole.algebra.atoms import ANTISYMMETRIC, Atom, Atoms, Head, is_dummy
from uvpole.algebra.projectors import BLOCK, TAG, is_multiplet, without_slots
from uvpole.algebra.structure import ADJOINT_DELTA

ADJOINT_SLOTS = {"T": 1, "f": 3, ADJOINT_DELTA: 2}
_GENERIC_SIZE = 7  # the least that stands for a large n, where there is no multiplet


def _least_size(atoms: Sequence[Atom]) -> int:
    """Return an n from which on no identity relates products that have the open indices of these.

    An identity antisymmetrizes n + 1 indices against as many others. An adjoint index can stand on both
    sides, and so can a symmetric multiplet of O(n). One of SU(n) has a place on one side only.
    """
    places = 0
    for head, slots in atoms:
        places += sum(not is_dummy(slot) for slot in (*slots, *slots[: ADJOINT_SLOTS.get(head.name, 0)]))
        if head.name == BLOCK:
            places += len(slots) if head.symmetry == ANTISYMMETRIC else 1 + head.traceless
    return (places + 1) // 2


def _size(atoms: Sequence[Atom]) -> int:
    size, names = atoms[0].head.size, {atom.head.name for atom in atoms if is_multiplet(atom.head)}
    if names - {BLOCK}:  # an epsilon
        return int(size)
    enough = max(_least_size(atoms), 3 if names else _GENERIC_SIZE)
    return min(int(size), enough) if size.isdigit() else enough


@functools.lru_cache(maxsize=1 << 14)
def explicit(color: Atoms) -> tuple[int, Atoms]:
    """Return a sign, and reduced tensors with a number for n. A tag's label moves to its block's `left`."""
    sign, atoms = 1, []
    labels = {slots[0]: slots[1] for head, slots in color if head.name == TAG}
    for atom in color:
        if atom.head.name == BLOCK:
            inner = next(slot for slot in atom.slots if slot in labels)
            flip, slots = without_slots(atom, [inner])
            sign *= flip
            atoms.append(Atom(atom.head._replace(left=labels[inner]), slots))
        elif atom.head.name != TAG:
            atoms.append(atom)
    groups = {atom.head.group for atom in atoms}
    sizes = {name: str(_size([atom for atom in atoms if atom.head.group == name])) for name in groups}
    return sign, tuple(Atom(head._replace(size=sizes[head.group]), slots) for head, slots in atoms)


def _dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(x * y for x, y in zip(a, b, strict=True))


def multiplet_value(
    head: Head, vectors: Sequence[Sequence[int]], numbers: Callable[[object, int], Sequence[int]]
) -> int:
    """Evaluate epsilon, or a random tensor of a multiplet, on some vectors.

    Wedge products span the antisymmetric tensors, and powers of one vector the symmetric ones. The traceless
    ones are spanned by the real parts of the powers of complex null vectors.
    """
    size = int(head.size)
    if head.name != BLOCK:
        return int(fmpz_mat(vectors).det())
    if head.symmetry == ANTISYMMETRIC:
        factors = [numbers((head.left, n), size) for n in range(len(vectors))]
        return int(fmpz_mat([[_dot(a, b) for a in factors] for b in vectors]).det())
    own = numbers(head.left, size)
    if not head.traceless:
        return math.prod(_dot(own, vector) for vector in vectors)
    square, (real, imaginary) = _dot(own, own), numbers((head.left, "phase"), 2)
    for vector in vectors:  # the null vector is (1, i, 0, ...), reflected along `own`
        x, y = (square * vector[n] - 2 * own[n] * _dot(own, vector) for n in (0, 1))
        real, imaginary = real * x - imaginary * y, real * y + imaginary * x
    return real
