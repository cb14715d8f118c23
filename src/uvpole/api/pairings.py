"""The table of pairings of an angular average."""

from collections.abc import Iterable

from uvpole.errors import refusal
from uvpole.limits import MAX_EXPONENT, MAX_PAIRED_VECTORS
from uvpole.loops.listing import Pairing, listed_pairings


def pairings(powers: Iterable[int]) -> list[Pairing]:
    """Return the ways to pair the loop momenta in (l.q_1)^s_1 ... (l.q_n)^s_n, for the `powers` s_i.

    Each has the `exponents` of the q_i.q_j, in the order 11, 12, ..., 22, ..., and its `weight` C_k.

    >>> pairings((2, 2))
    [Pairing(exponents=(0, 2, 0), weight=2), Pairing(exponents=(1, 0, 1), weight=1)]
    """
    given = tuple(powers) if isinstance(powers, Iterable) else ()
    if not given or not all(isinstance(power, int) and power >= 0 for power in given):
        raise refusal("the powers must be one or more integers, none of them negative, such as (4, 4, 2)")
    if len(given) > MAX_PAIRED_VECTORS:
        raise refusal(f"{len(given)} powers are past the limit of {MAX_PAIRED_VECTORS}")
    if sum(given) > MAX_EXPONENT:
        raise refusal(f"the sum of the powers is past the limit of {MAX_EXPONENT}")
    return listed_pairings(given)
