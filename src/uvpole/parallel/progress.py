"""A progress bar on standard error, for long work and on a terminal only."""

import os
import sys
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import TypeVar

Result = TypeVar("Result")

QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR = 24  # characters


def _line(done: int, total: int, label: str) -> str:
    filled = _BAR * done // total
    line = f"[{'#' * filled}{'.' * (_BAR - filled)}] {done}/{total} {label}"
    return line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]


def with_progress(results: Generator[Result, None, None], total: int, label: str) -> Iterator[Result]:
    """Pass the results on, and show how many have come. The bar is wiped at the end."""
    shown, due = "", time.monotonic() + QUIET_SECONDS
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    try:
        with closing(results):
            for done, result in enumerate(results, 1):
                if on_terminal and time.monotonic() >= due and done < total:
                    shown, due = _line(done, total, label), time.monotonic() + _REDRAW_SECONDS
                    print(f"\r{shown}", end="", file=sys.stderr, flush=True)
                yield result
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
