"""A progress bar on standard error, for long work and on a terminal only."""

import os
import sys
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import TypeVar

from uvpole.parallel.notices import say

Result = TypeVar("Result")

QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR = 24  # characters


def _line(done: int, total: int, label: str) -> str:
    filled = _BAR * done // total
    line = f"[{'#' * filled}{'.' * (_BAR - filled)}] {done}/{total} {label}"
    columns = 0
    with suppress(OSError):  # the terminal may have hung up
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
    return line[: (columns or 80) - 1]


def with_progress(results: Generator[Result, None, None], total: int, label: str) -> Iterator[Result]:
    """Pass the results on, and show how many have come. The bar is wiped at the end."""
    shown, due = "", time.monotonic() + QUIET_SECONDS
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    try:
        with closing(results):
            for done, result in enumerate(results, 1):
                if on_terminal and time.monotonic() >= due and done < total:
                    shown, due = _line(done, total, label), time.monotonic() + _REDRAW_SECONDS
                    say(f"\r{shown}", end="")
                yield result
    finally:
        if shown:
            say(f"\r{' ' * len(shown)}\r", end="")
