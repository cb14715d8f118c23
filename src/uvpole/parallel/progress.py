"""Progress bars for long work, on a terminal or in a notebook only."""

import os
import sys
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Sized
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from uvpole.parallel.task import in_task

Item = TypeVar("Item")

QUIET_SECONDS = 1.0


def tracked(iterable: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Pass the items on, and show how many are done once that has taken a second.

    The `total` is by default the length of the iterable, if it has one.
    At the end the bar is wiped, and a generator is closed.

    >>> list(tracked("ab", "letters"))
    ['a', 'b']
    """
    if total is None and isinstance(iterable, Sized):
        total = len(iterable)
    watched, due, bar = _is_watched(), time.monotonic() + QUIET_SECONDS, None
    try:
        for done, item in enumerate(iterable, 1):
            yield item
            if watched and done != total and time.monotonic() >= due:
                with suppress(OSError):  # the terminal may have hung up
                    if bar is None:
                        bar = _new_bar(label, done, total)
                    else:
                        bar.update()
    finally:
        if bar is not None:
            with suppress(OSError):
                bar.close()
        if isinstance(iterable, Generator):
            iterable.close()


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _is_watched() -> bool:
    return not in_task() and sys.stderr is not None and (sys.stderr.isatty() or _in_notebook())


def _new_bar(label: str, done: int, total: int | None) -> Any:
    size = {}
    if not _in_notebook():  # tqdm shows nothing on a terminal that gives its size as 0
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
        size = {"ncols": (columns or 80) - 1, "nrows": rows or 24}
    return _bar_class()(desc=label, initial=done, total=total, leave=False, miniters=1, unit="", **size)


@cache
def _bar_class() -> Any:
    """Import tqdm only now, since that takes as long as a small integral."""
    import threading

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets a bar of text
        from tqdm.auto import tqdm

    # Forks need a process without threads, so no monitor. Nor tqdm's own lock, which fixes the start method
    # of `multiprocessing`.
    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
