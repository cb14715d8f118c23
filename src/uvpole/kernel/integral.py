"""What the compiled kernel is asked to compute. src/kernel/kernel.hpp has the same types, field by field."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

Chunks: TypeAlias = Sequence[bytes]  # a polynomial with integer coefficients; 0 has no chunk
ChunkSeries: TypeAlias = Sequence[Chunks]  # by the power of t
Written: TypeAlias = tuple[int, bytes, bytes]  # the number of terms, a byte for each variable, and the chunk


class KernelFraction(NamedTuple):
    """For each numerator: the order `top` of numerator * factors / product of (1 - tail)."""

    top: int
    tails: Sequence[ChunkSeries]
    factors: Sequence[ChunkSeries]
    numerators: Sequence[ChunkSeries]


class KernelPart(NamedTuple):
    """A multiplier times derivatives of one logarithmic part by some l.q_i, with so many pairs made."""

    fraction: int
    numerator: int
    derivatives: Sequence[int]
    paired: int
    multiplier: Chunks


class KernelPair(NamedTuple):
    """The scalar product q_i.q_j, with i <= j. With a divisor, it has been set to value/divisor."""

    i: int
    j: int
    variable: int
    value: Chunks = ()
    divisor: Chunks = ()


class KernelIntegral(NamedTuple):
    """Sums of parts, each to be averaged over the directions of l."""

    dimension: int
    variables: int
    projections: Sequence[int]  # the variables l.q_i
    pairs: Sequence[KernelPair]  # by rising (i, j), and by rising variable
    fractions: Sequence[KernelFraction]
    sums: Sequence[Sequence[KernelPart]]


class KernelImage(NamedTuple):
    """A polynomial whose variables are renamed, then replaced one after another, times a multiplier."""

    terms: Chunks
    renaming: Sequence[int]
    replacements: Sequence[tuple[int, Chunks]]  # each value is of degree one at most
    multiplier: Chunks
