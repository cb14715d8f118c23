"""Running the compiled kernel, on this machine's threads or in shares on an executor."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Generator
from typing import NamedTuple, SupportsBytes, TypeAlias

from flint import fmpq

from uvpole.algebra.compact import CompactPoly
from uvpole.kernel import is_compiled
from uvpole.kernel.binding import compiled
from uvpole.kernel.integral import KernelIntegral
from uvpole.kernel.spool import Spool
from uvpole.parallel.progress import tracked
from uvpole.parallel.workers import Workers

_SHARES_FOR_WORKER = 2  # each repeats the expansion
_MOST_THREADS = 256


class KernelSum(NamedTuple):
    """A sum, times P(omega, d) and these powers of the divisors. The polynomial is None for 0."""

    poly: CompactPoly | None
    omega: int
    powers: list[int]


class _Kept(NamedTuple):
    terms: int
    present: int  # a byte for each variable
    chunk: SupportsBytes


_Record: TypeAlias = tuple[int, list[int], int, bytes, bytes]  # a chunk, as the kernel gives it to `keep`
_Scales: TypeAlias = list[tuple[int, list[int]]]
_Keep: TypeAlias = Callable[[int, list[int], int, bytes, bytes], None]


def _on_threads(integral: KernelIntegral, workers: Workers, keep: _Keep) -> _Scales:
    progress, lock = tracked(itertools.count(), "slices of the pole"), threading.Lock()

    def keep_and_show(*record: *_Record) -> None:
        keep(*record)
        with lock:
            next(progress)

    next(progress)
    try:
        return compiled.averages(integral, min(workers.count, _MOST_THREADS), (0, 1), keep_and_show)
    finally:
        if isinstance(progress, Generator):
            progress.close()


def _share(integral: KernelIntegral, share: tuple[int, int]) -> tuple[list[_Record], _Scales] | None:
    """Compute the k-th of n sets of slices, or return None if that takes the plain kernel."""
    records: list[_Record] = []
    if is_compiled():
        with contextlib.suppress(OverflowError):
            return records, compiled.averages(integral, 1, share, lambda *record: records.append(record))
    return None


def _on_executor(integral: KernelIntegral, workers: Workers, keep: _Keep) -> _Scales:
    count, scales = _SHARES_FOR_WORKER * workers.count, _Scales()
    for share in workers.map(_share, integral, [(k, count) for k in range(count)], "slices of the pole"):
        if share is None:
            raise OverflowError("a worker could not use the compiled kernel")
        records, scales = share
        for record in records:
            keep(*record)
    return scales


def _joined(chunks: dict[tuple[int, ...], _Kept], variables: int) -> CompactPoly:
    kept, present = [chunks[order] for order in sorted(chunks, reverse=True)], 0
    for each in kept:
        present |= each.present
    used = frozenset(itertools.compress(range(variables), present.to_bytes(variables)))
    return CompactPoly(fmpq(1), tuple(each.chunk for each in kept), sum(each.terms for each in kept), used)


def kernel_sums(integral: KernelIntegral, workers: Workers, spool: Spool | None = None) -> list[KernelSum]:
    """Return the average of each sum. Raises OverflowError if the plain kernel must take over."""
    found: list[dict[tuple[int, ...], _Kept]] = [{} for _ in integral.sums]

    def keep(number: int, order: list[int], terms: int, present: bytes, chunk: bytes) -> None:
        found[number][tuple(order)] = _Kept(
            terms, int.from_bytes(present), spool.add(chunk) if spool else chunk
        )

    scales = (_on_threads if workers.executor is None else _on_executor)(integral, workers, keep)
    return [
        KernelSum(_joined(chunks, integral.variables) if chunks else None, *scale)
        for chunks, scale in zip(found, scales, strict=True)
    ]
