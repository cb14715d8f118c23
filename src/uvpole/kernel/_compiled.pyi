# Each function raises OverflowError where a coefficient or a power does not fit, and MemoryError.
from collections.abc import Callable, Sequence

from uvpole.kernel.integral import KernelImage, KernelIntegral, Written

def averages(
    integral: KernelIntegral,
    threads: int,
    share: tuple[int, int],
    keep: Callable[[int, list[int], int, bytes, bytes], None],
    /,
) -> list[tuple[int, list[int]]]:
    """Expand, and sum the pairings of the slices in `share`, which is the k-th of n.

    Any thread calls keep(sum, order, terms, present, chunk), perhaps twice for one chunk. The chunks of a
    sum follow each other by falling `order`, and `present` has a byte for each variable.

    Return (omega, powers) for each sum: it has been multiplied by P(omega, d), and by these powers of the
    divisors of the pairs that are set.
    """

def sum_of_images(images: Sequence[KernelImage], variables: int, /) -> list[Written]:
    """Return the chunks of the sum, in their order."""

def parse_terms(text: str, names: Sequence[str], /) -> bytes:
    """Make a chunk of FLINT's text for a polynomial with integer coefficients that is not zero."""

def print_terms(
    chunk: bytes,
    names: Sequence[str],
    above: Sequence[int],
    below: Sequence[tuple[int, int]],
    negated: bool,
    space: str,
    /,
) -> str:
    """Print a chunk times a ratio as FLINT does, with `space` and a sign before each term.

    `above` are the 64-bit words of an integer, the lowest first, and `below` are primes with their powers.
    """

def print_nested(chunk: bytes, names: Sequence[str], /) -> str:
    """Print a chunk in the form that FLINT reads fastest."""

def split_by_power(chunk: bytes, variables: int, variable: int, /) -> dict[int, bytes]:
    """Return what multiplies each power of a variable."""

def split_by_leading(chunk: bytes, variables: int, count: int, /) -> list[tuple[list[int], Written]]:
    """Return the powers of the first `count` variables, each time with what multiplies them."""
