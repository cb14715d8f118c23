"""Functions of short polynomials, found once for each monomial.

FLINT pays for every variable of a ring when it maps a polynomial or lists its powers, and a theory may have
hundreds. Its text names only those that stand in a term, so that is the key by which a monomial is known.
"""

import functools
import itertools
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

_MOST = 1 << 12  # monomials that one function keeps
_BETWEEN = re.compile(r" [+-] (?:[0-9/]+\*?)?")  # a sign with its coefficient
_PLAIN = re.compile(r"[^-0-9/ *^][^ *^]*")

_Value = TypeVar("_Value")


@functools.lru_cache(maxsize=1 << 10)
def _is_plain(context: fmpq_mpoly_ctx) -> bool:
    """Say whether no name can be taken for a number, a sign or a product of others."""
    return all(map(_PLAIN.fullmatch, context.names()))


def _keys(poly: fmpq_mpoly) -> Sequence[Hashable]:
    """Return the text of each term without its coefficient, or else its powers."""
    if poly and _is_plain(poly.context()):
        return _BETWEEN.split(" + " + str(poly).removeprefix("-"))[1:]
    return poly.monoms()


def image_of(one: fmpq_mpoly, image: Callable[[int], fmpq_mpoly], powers: tuple[int, ...]) -> fmpq_mpoly:
    """Return a monomial with each variable sent to its image."""
    result = one
    for variable in itertools.compress(itertools.count(), powers):
        result = result * image(variable) ** powers[variable]
    return result


class Termwise(Generic[_Value]):
    """A function of the powers of a monomial, for the polynomials of one ring."""

    def __init__(self, function: Callable[[tuple[int, ...]], _Value]) -> None:
        self._function = function
        self._known: dict[Hashable, _Value] = {}

    def __call__(self, poly: fmpq_mpoly) -> list[tuple[_Value, fmpq]]:
        """Return the function's value and the coefficient, for each term."""
        known, terms = self._known, []
        if len(known) > _MOST:
            known = self._known = {}
        for n, (key, coefficient) in enumerate(zip(_keys(poly), poly.coeffs(), strict=True)):
            if key not in known:
                known[key] = self._function(poly.monomial(n))
            terms.append((known[key], coefficient))
        return terms
