"""The steps of the method for one integral, as tables that a reader can check."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from uvpole.algebra.ring import Powers
from uvpole.errors import refusal
from uvpole.limits import MAX_LISTED
from uvpole.loops.pairings import pairing_table


class Pairing(NamedTuple):
    """The exponents of the q_i.q_j, in the order 11, 12, ..., 22, ..., and their weight C_k."""

    exponents: Powers
    weight: int


def listed_pairings(powers: Sequence[int], most: int = MAX_LISTED) -> list[Pairing]:
    rows = list(itertools.starmap(Pairing, itertools.islice(pairing_table(powers), most + 1)))
    if len(rows) > most:
        raise refusal(f"the pairings are too many to list: the limit is {MAX_LISTED:,}")
    return rows
