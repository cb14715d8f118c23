"""Tables of pairings that are short enough to be listed."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.algebra.ring import Powers
from uvpole.errors import refusal
from uvpole.limits import MAX_LISTED
from uvpole.loops.pairings import pairing_table, shares


class Pairing(NamedTuple):
    """The exponents of the q_i.q_j, in the order 11, 12, ..., 22, ..., and their weight C_k."""

    exponents: Powers
    weight: int


@functools.lru_cache(maxsize=1 << 14)
def _rows(powers: Powers) -> int:
    """Count the rows of a table of pairings, up to the first number that is past the limit."""
    if not powers:
        return 1
    count, (first, *rest) = 0, powers
    for own in range(first // 2 + 1):
        for row in shares(first - 2 * own, rest):
            count += _rows(tuple(sorted(filter(None, map(operator.sub, rest, row)))))
            if count > MAX_LISTED:
                return count
    return count


def listed_pairings(powers: Sequence[int], most: int = MAX_LISTED) -> list[Pairing]:
    if sum(powers) % 2 == 0 and _rows(tuple(sorted(powers))) > most:
        raise refusal(f"the pairings are too many to list: the limit is {MAX_LISTED:,}")
    return [Pairing(*row) for row in pairing_table(powers)]
