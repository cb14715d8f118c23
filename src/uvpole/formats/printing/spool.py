"""A temporary file in which pieces of text wait until they can be written in their order."""

import contextlib
import os
import sys
import tempfile
import weakref
from collections.abc import Iterator
from typing import NamedTuple

from uvpole.errors import refusal


class Stored(NamedTuple):
    start: int
    length: int


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "The variable TMPDIR names the folder for temporary files."
        raise refusal(f"cannot write a temporary file: {error.strerror}", hint=hint) from None


class Spool:
    """The file goes when this does. Forks of this process may add to it at the same time; threads may not."""

    @_reporting()
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def _lock(self, *, held: bool) -> None:
        if sys.platform == "linux":  # nowhere else are workers forked
            import fcntl

            fcntl.lockf(self._file, fcntl.LOCK_EX if held else fcntl.LOCK_UN)

    @_reporting()
    def add(self, chunk: bytes) -> Stored:
        self._lock(held=True)
        try:
            stored = Stored(self._file.seek(0, os.SEEK_END), len(chunk))
            while chunk:  # without a buffer, a write may be short, but closing cannot fail
                chunk = chunk[self._file.write(chunk) :]
        finally:
            self._lock(held=False)
        return stored

    def read(self, stored: Stored) -> bytes:
        self._file.seek(stored.start)
        return self._file.read(stored.length)
