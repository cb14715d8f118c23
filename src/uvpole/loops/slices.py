"""A large scalar one-loop pole as slices that can be computed apart, and that follow in lexicographic order.

The pole is the sum over s of C_s * (the pairings of s), where s are the powers of the l.q in the
logarithmic part. A slice holds the terms with given powers of the leading variables. Fixing the power of
q_i.q_j takes c pairs of q_i with q_j out of the pairings and the rest of the power out of C_s, so a slice
is again such a sum, with fewer kinds of pairs.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from flint import fmpq

from uvpole.algebra.ring import Powers, balanced_sum
from uvpole.loops.packed_part import PackedPart
from uvpole.loops.packing import Packed
from uvpole.loops.pairings import Pair, PairingSums, added, angular_norm
from uvpole.loops.vacuum import radial_pole

LEAST_WORK = 200_000  # in products of terms, for a slice that is worth a task of its own
MOST_WORK = 30_000_000  # for one whose terms fit comfortably into memory
_SPLIT_WORK = 60  # what splitting costs for each s


@functools.cache
def _sorted_pairing_count(powers: Powers) -> int:
    powers, pairs = tuple(filter(None, powers)), sum(powers) // 2
    n = len(powers)
    if not n:
        return 1
    mean = math.comb(n * (n + 1) // 2 + pairs - 1, pairs) // math.comb(2 * pairs + n - 1, n - 1)
    distinct = math.prod(range(1, 2 * pairs, 2)) // math.prod(map(math.factorial, powers))
    return max(1, mean, distinct)


def _pairing_count(powers: Powers, free: Pair) -> int:
    """Estimate the number of terms in the sum of pairings without the pairs before `free`.

    It is meant for few vectors with high powers, or many with low, and is 0 only if there is no pairing.
    """
    i, j = free
    if any(powers[:i]):
        return 0
    count = _sorted_pairing_count(tuple(sorted(powers)))
    if j <= i or not powers[i]:
        return count
    partners = sum(powers[j:])
    return 1 + int(count * partners ** powers[i] // sum(powers) ** powers[i]) if partners >= powers[i] else 0


def _ways_to_pair(powers: Powers, i: int, j: int) -> list[tuple[int, Powers]]:
    """Return, for c = 0, 1, ..., the number of ways to choose c pairs of q_i with q_j, and what is left."""
    ways, rest, number = [(1, powers)], list(powers), 1
    while choices := rest[i] * (rest[i] - 1) // 2 if i == j else rest[i] * rest[j]:
        rest[i] -= 1
        rest[j] -= 1
        number = number * choices // len(ways)
        ways.append((number, tuple(rest)))
    return ways


def _parity_first(powers: Powers) -> tuple[list[int], Powers]:
    """Order the products so that those that can share terms are added early."""
    return [power % 2 for power in powers], powers


@dataclass
class Slice:
    """The terms that begin with the powers `prefix` of the packed variables.

    `work` estimates the number of products of terms.
    """

    prefix: Powers
    groups: dict[Powers, list[tuple[int, Packed]]] = field(default_factory=dict)
    work: int = 0

    def add(self, powers: Powers, number: int, poly: Packed, pairings: int) -> None:
        parts = self.groups.setdefault(powers, [])
        if not parts:
            self.work += len(poly) * pairings
        parts.append((number, poly))


class SlicedPole:
    """R_1 as `outside` times a sum of slices."""

    def __init__(self, part: PackedPart) -> None:
        packing, logarithmic, denominator, self.outside = part
        self.packing, ring = packing, packing.ring
        self.variables = list(packing.digits)
        self._zero = packing.context.constant(0)
        self._pairs = {
            ring.dot_at[a][b]: (i, j)
            for i, a in enumerate(packing.vectors)
            for j, b in enumerate(packing.vectors[i:], i)
        }
        self._sums = PairingSums(
            packing.context.constant(1),
            lambda i, j: packing.power(ring.dot_at[packing.vectors[i]][packing.vectors[j]], 1),
        )
        groups = [(powers, poly) for powers, poly in packing.grouped(logarithmic) if sum(powers) % 2 == 0]
        most = max((sum(powers) // 2 for powers, _ in groups), default=0)
        norms = [angular_norm(omega, ring.dimension) for omega in range(most + 1)]
        self._scale = radial_pole(ring.dimension) / (denominator * norms[most])
        whole = Slice(())
        self._slices = {whole.prefix: whole}
        for powers, poly in groups:
            whole.add(powers, norms[most] // norms[sum(powers) // 2], poly, _pairing_count(powers, (0, 0)))

    def _first_free_pair(self, fixed: int) -> Pair:
        """Return the first pair that may still be made once so many variables are fixed."""
        free = (self._pairs[variable] for variable in self.variables[fixed:] if variable in self._pairs)
        return next(free, (len(self.packing.vectors),) * 2)

    def _split(self, parent: Slice) -> list[Slice]:
        """Split a slice by the power of its next variable."""
        variable, free = self.variables[len(parent.prefix)], self._first_free_pair(len(parent.prefix) + 1)
        children = [Slice((*parent.prefix, k)) for k in range(self.packing.digits[variable].radix)]
        pair, count = self._pairs.get(variable), functools.cache(lambda powers: _pairing_count(powers, free))
        for powers, parts in parent.groups.items():
            weight, poly = parts[0] if len(parts) == 1 else (1, added(parts))
            pieces = list(self.packing.powers(poly, variable))
            for made, (number, rest) in enumerate(_ways_to_pair(powers, *pair) if pair else [(1, powers)]):
                for own, piece in pieces if (pairings := count(rest)) else ():
                    children[made + own].add(rest, weight * number, piece, pairings)
        return [child for child in children if child.groups]

    def _slice(self, prefix: Powers) -> Slice:
        if prefix not in self._slices:
            self._slices.update((child.prefix, child) for child in self._split(self._slice(prefix[:-1])))
        return self._slices[prefix]

    def prefixes(self, processes: int) -> dict[Powers, int]:
        """Return slices that so many processes can share evenly, each with its work, the largest first."""
        works: dict[Powers, int] = {(): self._slices[()].work}
        while splittable := [prefix for prefix in works if len(prefix) < len(self.variables)]:
            largest = max(splittable, key=works.__getitem__)
            # The estimates are rough, so a slice gets two thirds of a process's share at most.
            share = 2 * sum(works.values()) // (3 * processes) if processes > 1 else MOST_WORK
            share += _SPLIT_WORK * len(self._slices[largest].groups)
            if works[largest] <= min(max(share, LEAST_WORK), MOST_WORK):
                break
            del works[largest]
            for child in self._split(self._slices[largest]):
                self._slices[child.prefix], works[child.prefix] = child, child.work
        return dict(sorted(works.items(), key=lambda item: -item[1]))

    def evaluated(self, prefix: Powers) -> tuple[fmpq, Packed]:
        """Return a slice, over its prefix, as a number times a polynomial."""
        free = self._first_free_pair(len(prefix))
        groups = self._sums.with_few_vectors(self._slice(prefix).groups, free)
        # The factor that all products share is taken out first, so that their coefficients fit into a word.
        factors = []
        for powers in sorted(groups, key=_parity_first, reverse=True):
            content, sums = self._sums.of(powers, free).primitive()
            factors.append(([(factor * int(content), poly) for factor, poly in groups.pop(powers)], sums))
        numbers = (
            x if isinstance(x, int) else int(x.primitive()[0]) for parts, _ in factors for x, _ in parts
        )
        common = math.gcd(*numbers) or 1

        def products() -> Iterator[Packed]:
            while factors:  # each polynomial goes as soon as it is used
                parts, sums = factors.pop()
                yield added([(factor // common, poly) for factor, poly in parts]) * sums

        return self._scale * common, balanced_sum(products(), self._zero)
