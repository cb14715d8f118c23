"""Angular averages by counting pairings (Steinwachs, "Combinatorial aspects ...", section 3).

The average of (l.q_1)^s_1 ... (l.q_n)^s_n over unit vectors l is

    sum over k of C_k * product of (q_i.q_j)^s_ij, over P(omega, d),    2 omega = s_1 + ... + s_n,

where k runs over the solutions of s_i = 2 s_ii + (sum of s_ij over j != i). No tensor is built.
"""

import collections
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Generic, TypeAlias

from uvpole.algebra.atoms import Atom, Atoms, dummy
from uvpole.algebra.ring import AnyPoly, Poly, Powers, Ring, balanced_sum
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor, Terms, gathered, slopes, with_atoms

Pair: TypeAlias = tuple[int, int]  # the positions i <= j of two vectors
Parts: TypeAlias = Sequence[tuple[AnyPoly | int, AnyPoly]]  # products, added up only where that is needed
Groups: TypeAlias = Mapping[Powers, Parts[AnyPoly]]  # the coefficient C_s of each s

FEW_VECTORS = 4  # up to so many, it measured faster to multiply each C_s by its whole sum of pairings


def angular_norm(omega: int, dimension: int) -> int:
    """Return P(omega, d) = d (d + 2) ... (d + 2 omega - 2).

    >>> angular_norm(2, 4)
    24
    """
    return math.prod(range(dimension, dimension + 2 * omega, 2))


def shares(amount: int, bounds: Sequence[int]) -> Iterator[Powers]:
    """Yield the ways to share out an amount among places with these upper bounds."""
    if not bounds:
        if not amount:
            yield ()
        return
    for first in range(max(0, amount - sum(bounds[1:])), min(amount, bounds[0]) + 1):
        for rest in shares(amount - first, bounds[1:]):
            yield (first, *rest)


def partitions(powers: Sequence[int], self_paired: Sequence[bool] | None = None) -> Iterator[Powers]:
    """Yield the exponents s_ij in the order 11, 12, ..., 22, ...

    With `self_paired`, s_ii is zero wherever that says False.
    """
    if not powers:
        yield ()
        return
    first, *rest = powers
    for own in range(first // 2 + 1 if self_paired is None or self_paired[0] else 1):
        for row in shares(first - 2 * own, rest):
            left = [power - taken for power, taken in zip(rest, row, strict=True)]
            for others in partitions(left, self_paired and self_paired[1:]):
                yield (own, *row, *others)


def pairing_table(powers: Sequence[int]) -> Iterator[tuple[Powers, int]]:
    """Yield each partition with its weight C_k = product of s_i!/2^s_ii, over product of s_ij!.

    >>> list(pairing_table((2, 2)))
    [((0, 2, 0), 2), ((1, 0, 1), 1)]
    """
    n, above = len(powers), math.prod(map(math.factorial, powers))
    diagonal = [i * n - i * (i - 1) // 2 for i in range(n)]
    for exponents in partitions(powers) if sum(powers) % 2 == 0 else ():
        below = math.prod(map(math.factorial, exponents)) << sum(exponents[k] for k in diagonal)
        yield exponents, above // below


def lowered(powers: Powers, position: int, by: int = 1) -> Powers:
    return (*powers[:position], powers[position] - by, *powers[position + 1 :])


def added(parts: Parts[AnyPoly]) -> AnyPoly:
    """Add a few products, the shortest first."""
    polys = [poly if type(factor) is int and factor == 1 else poly * factor for factor, poly in parts]
    polys.sort(key=len)
    return sum(polys[1:], polys[0])


class PairingSums(Generic[AnyPoly]):
    """The sums of C_k * product of gram(i, j)^s_ij, each found once from smaller ones."""

    def __init__(self, one: AnyPoly, gram: Callable[[int, int], AnyPoly]) -> None:
        self._one: AnyPoly = one
        self._zero: AnyPoly = one - one
        self._pairs: Callable[[int, int, int], AnyPoly] = functools.cache(lambda i, j, n: gram(i, j) * n)
        self._known: dict[tuple[Powers, int], AnyPoly] = {}

    def _one_pair(self, powers: Powers, free: Pair) -> list[tuple[AnyPoly, Powers]]:
        """Pair one copy of a vector with each of the remaining copies in turn. Return what is left too."""
        i, first = free
        if first <= i or not powers[i]:
            i, first = powers.index(min(filter(None, powers))), 0  # the rarest has the fewest partners
        rest = lowered(powers, i)
        return [(self._pairs(i, j, rest[j]), lowered(rest, j)) for j in range(first, len(rest)) if rest[j]]

    def of(self, powers: Powers, free: Pair = (0, 0)) -> AnyPoly:
        """Sum over the pairings without the pairs before `free`. No vector before its first may occur."""
        i, first = free
        key = powers, first if first > i and powers[i] else 0
        if key not in self._known:
            pairs = self._one_pair(powers, free) if any(powers) else None
            self._known[key] = (
                self._one
                if pairs is None
                else balanced_sum([self.of(rest, free) * pair for pair, rest in pairs], self._zero)
            )
        return self._known[key]

    def _without(self, groups: dict[Powers, Parts[AnyPoly]], i: int, first: int) -> None:
        """Pair the copies of the vector i, from its highest power down, with the vectors from `first` on."""
        levels: dict[int, dict[Powers, list[tuple[AnyPoly | int, AnyPoly]]]] = collections.defaultdict(dict)
        while groups:  # each polynomial goes as soon as it is used
            powers, parts = groups.popitem()
            levels[powers[i]][powers] = list(parts)
        for power in range(max(levels, default=0), 0, -1):
            level = levels.pop(power, {})
            while level:
                powers, parts = level.popitem()
                poly, rest = added(parts), list(powers)
                rest[i] -= 1
                for j in range(first, len(rest)):
                    if copies := rest[j]:
                        rest[j] -= 1
                        levels[rest[i]].setdefault(tuple(rest), []).append((self._pairs(i, j, copies), poly))
                        rest[j] = copies
        groups.update(levels[0])

    def with_few_vectors(self, groups: Groups[AnyPoly], free: Pair = (0, 0)) -> dict[Powers, Parts[AnyPoly]]:
        """Return groups with the same sum of C_s * of(s, free), in which at most `FEW_VECTORS` stand.

        One vector after another, the rarest first, has its pairs moved into the C_s. There terms merge
        after each pair, which saves most of the products.
        """
        loads = {i: load for i, column in enumerate(zip(*groups, strict=True)) if (load := sum(column))}
        row, first = free
        order = sorted(loads, key=lambda i: (i != row or first <= row, loads[i]))
        left = dict(groups)
        for i in order[: max(0, len(order) - FEW_VECTORS)]:
            self._without(left, i, first if i == row else row)
        return left


def _filled(atoms: Atoms, *fillings: tuple[tuple[int, int], str]) -> Atoms:
    result = list(atoms)
    for (n, k), label in fillings:
        head, slots = result[n]
        result[n] = Atom(head, (*slots[:k], label, *slots[k + 1 :]))
    return tuple(result)


def _slots_of(atoms: Atoms, loop: str) -> list[tuple[int, int]]:
    return [(n, k) for n, atom in enumerate(atoms) for k, slot in enumerate(atom.slots) if slot == loop]


def _pair_slot(ring: Ring, structure: Structure, poly: Poly, loop: str, position: int = 0) -> Terms:
    """Pair one of the slots that hold the loop momentum with each of its later occurrences."""
    atoms = structure.atoms
    first, *others = _slots_of(atoms, loop)[position:]
    for vector, slope in slopes(ring, poly, loop):
        yield from with_atoms(structure, _filled(atoms, (first, vector)), slope)
    for other in others:
        yield from with_atoms(structure, _filled(atoms, (first, dummy(999)), (other, dummy(999))), poly)


def one_pair(ring: Ring, structure: Structure, poly: Poly, loop: str) -> Terms:
    """Pair any two occurrences of the loop momentum, and leave the others. There may be no loop.loop."""
    for position in range(len(_slots_of(structure.atoms, loop))):
        yield from _pair_slot(ring, structure, poly, loop, position)
    found = slopes(ring, poly, loop)
    for n, (a, slope) in enumerate(found):
        for b, _ in found[n:]:
            if rest := slope.derivative(ring.dot_at[loop][b]):
                yield structure, rest * (ring.dot(a, b) / 2 if a == b else ring.dot(a, b))


def average(tensor: Tensor, loop: str, weight: Callable[[int], Poly]) -> Tensor:
    """Sum over the pairings of a loop momentum, giving omega pairs the `weight` of omega.

    The tensor must be free of loop.loop.
    """
    ring = tensor.ring
    present = ring.used(tensor.terms.values())[0]
    vectors = [vector for vector in ring.vectors if vector in present and vector != loop]
    variables = [ring.dot_at[loop][vector] for vector in vectors]
    sums = PairingSums(ring.one, lambda i, j: ring.dot(vectors[i], vectors[j]))

    def terms() -> Terms:
        level, paired = tensor.terms, 0
        while level:
            following: list[tuple[Structure, Poly]] = []
            for structure, poly in level.items():
                if any(loop in atom.slots for atom in structure.atoms):
                    following += _pair_slot(ring, structure, poly, loop)
                    continue
                groups: Groups[Poly] = {
                    powers: [(weight(paired + sum(powers) // 2), part)]
                    for powers, part in ring.collect(poly, variables).items()
                    if sum(powers) % 2 == 0
                }
                few = sums.with_few_vectors(groups)
                yield structure, ring.sum(added(parts) * sums.of(powers) for powers, parts in few.items())
            level, paired = gathered(ring, following), paired + 1

    return tensor.with_terms(terms())
