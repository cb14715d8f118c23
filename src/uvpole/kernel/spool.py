"""Where the chunks of a large pole wait to be written: the first in memory, the rest in a temporary file."""

import contextlib
import threading
import weakref
from collections.abc import Iterator
from typing import IO, NamedTuple

from uvpole.errors import refusal

MEMORY_BYTES = 32 << 20


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "The variable TMPDIR names the folder for temporary files."
        raise refusal(f"cannot write a temporary file: {error.strerror}", hint=hint) from None


class Stored(NamedTuple):
    spool: "Spool"
    start: int
    length: int

    def __bytes__(self) -> bytes:
        return self.spool.read(self.start, self.length)


class Spool:
    """The file goes when this does. Threads may share it."""

    def __init__(self) -> None:
        self._room, self._size, self._lock = MEMORY_BYTES, 0, threading.Lock()
        self._opened: IO[bytes] | None = None

    def _file(self) -> IO[bytes]:
        if self._opened is None:
            import tempfile  # most poles need none, and start-up counts

            self._opened = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._opened.close)
        return self._opened

    def add(self, chunk: bytes) -> bytes | Stored:
        """Return what `bytes` turns into the chunk again."""
        with self._lock, _reporting():
            if len(chunk) <= self._room:
                self._room -= len(chunk)
                return chunk
            stored = Stored(self, self._file().seek(self._size), len(chunk))
            self._size += len(chunk)
            while chunk:  # without a buffer, a write may be short, but closing cannot fail
                chunk = chunk[self._file().write(chunk) :]
            return stored

    def read(self, start: int, length: int) -> bytes:
        with self._lock:
            self._file().seek(start)
            chunk = self._file().read(length)
        if len(chunk) != length:
            raise refusal("cannot read a temporary file back")
        return chunk
