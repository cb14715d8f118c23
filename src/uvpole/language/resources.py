"""What the process has to give to the reading of a large or deep input: time, stack and memory."""

import contextlib
import gc
import sys
from collections.abc import Iterator

from uvpole.errors import Place, refusal
from uvpole.limits import MAX_BYTES, MAX_NESTING, YOUNG_OBJECTS

_FRAMES = 30 * MAX_NESTING  # each level of brackets takes fewer than 30 calls
_COPIES = 6  # a product is held beside its factors, FLINT's work space, and later its printed form


@contextlib.contextmanager
def deep_recursion() -> Iterator[None]:
    """Allow for the deepest input, and pause the garbage collector.

    A tree has no cycles, and the collector would go over its millions of nodes again and again.
    """
    collecting, frames = gc.isenabled(), sys.getrecursionlimit()
    gc.disable()
    sys.setrecursionlimit(max(frames, 1000 + _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(frames)
        if collecting:
            gc.enable()


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    """A model's calculation keeps millions of small objects and makes few cycles, so collect them seldom."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], YOUNG_OBJECTS))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _cap() -> int | None:
    """Return the bytes that `ulimit -v` or `ulimit -d` allows."""
    if sys.platform == "win32":
        return None
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((cap for cap in caps if cap != resource.RLIM_INFINITY), default=None)


def check_bytes(size: int, what: str, place: Place | None = None) -> None:
    """Refuse to build something too large: where FLINT finds no memory, it ends the process."""
    if size < 1 << 20:
        return
    cap = _cap()
    allowed = min(MAX_BYTES, cap // _COPIES) if cap else MAX_BYTES
    if size > allowed:
        raise refusal(
            f"{what} would take about {size // 10**6:,} MB, past the limit of {allowed // 10**6:,} MB",
            place,
            "The limit follows from this process's cap on memory." if allowed < MAX_BYTES else "",
        )
