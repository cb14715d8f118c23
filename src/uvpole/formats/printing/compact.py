"""A polynomial in the compiled kernel's form to the text that FLINT would print, a chunk at a time."""

from collections.abc import Iterator, Sequence
from typing import SupportsBytes

from uvpole.algebra.compact import CompactPoly
from uvpole.formats.notation.text import Notation
from uvpole.kernel.binding import compiled
from uvpole.parallel.progress import tracked
from uvpole.parallel.threads import on_threads

_WORD = 64  # bits
_TRIED_BITS = 16  # of the primes that are looked for in a denominator
_MOST_THREADS = 8  # one thread writes what they print


def _primes_below(poly: CompactPoly) -> list[tuple[int, int]] | None:
    """Factor the denominator of the scale, if that is quick and each prime fits a word."""
    factors = poly.scale.q.factor_smooth(_TRIED_BITS)
    if all(prime.bit_length() < _WORD and prime.is_prime() for prime, _ in factors):
        return [(int(prime), int(power)) for prime, power in factors]
    return None


def compact_text(
    poly: CompactPoly, spellings: Sequence[str], notation: Notation, threads: int, *, broken: bool
) -> Iterator[str] | None:
    """Return the chunks of a polynomial's text, or None if its scale is one for FLINT."""
    below, above = _primes_below(poly), abs(int(poly.scale.p))
    if below is None:
        return None
    words = [(above >> shift) % (1 << _WORD) for shift in range(0, above.bit_length(), _WORD)]
    space, negated = notation.new_line if broken and not notation.typeset else " ", poly.scale < 0

    def printed(chunk: SupportsBytes) -> str:
        return compiled.print_terms(bytes(chunk), spellings, words, below, negated, space)

    def texts() -> Iterator[str]:
        sign, _, first = printed(poly.chunks[0]).removeprefix(space).partition(" ")
        yield sign.strip("+") + first
        rest = on_threads(printed, poly.chunks[1:], min(threads, _MOST_THREADS))
        yield from tracked(rest, "pieces of the output", len(poly.chunks) - 1)

    return (notation.expanded(text, broken=broken) for text in texts()) if notation.typeset else texts()
