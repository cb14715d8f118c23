"""Messages on standard error, which may be closed, full, or a terminal that has hung up."""

import contextlib
import sys


def say(text: str, end: str = "\n") -> None:
    """Write to standard error if that is possible. A lost message changes neither result nor status."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(text, end=end, file=sys.stderr, flush=True)
