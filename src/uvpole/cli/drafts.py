"""Files that appear whole or not at all, however the run ends."""

import contextlib
import mmap
import os
import sys
from collections.abc import Iterator
from typing import TextIO

_PATH_BYTES = 1 << 17
_named = mmap.mmap(-1, _PATH_BYTES)  # the path of the latest draft, shared with the process that forked this


def remove_draft() -> None:
    """Remove what is left of the latest draft, also if a fork of this process made it and was killed."""
    if path := _named[: _named.find(b"\0", 0)]:
        with contextlib.suppress(OSError):
            os.remove(path)


def _nameless(folder: str) -> int | None:
    """Open a file that has no name yet, so that it goes with the process. Not every file system can."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with contextlib.suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


@contextlib.contextmanager
def draft_of(path: str, *, trial: bool = False) -> Iterator[TextIO]:
    """Give a file that takes the place of `path` once all is written, unless it is only a `trial`."""
    target = os.path.realpath(path)
    if not path or path.endswith(os.sep) or os.path.lexists(target):
        os.close(os.open(path, os.O_WRONLY))  # a file that may not be written is not replaced either
    folder = os.path.dirname(target)
    os.stat(folder)
    draft = os.path.join(folder, f".uvpole-{os.urandom(6).hex()}.partial")
    _named.seek(0)
    _named.write(os.fsencode(draft) + b"\0")
    try:
        nameless = _nameless(folder)
        with open(draft if nameless is None else nameless, "x", encoding="utf-8") as file:
            if os.path.exists(target):
                os.chmod(draft if nameless is None else nameless, os.stat(target).st_mode & 0o777)
            yield file
            file.flush()
            if nameless is not None and not trial:
                # A folder's descriptor, unused beside an absolute path, makes Python follow the link.
                os.link(f"/proc/self/fd/{nameless}", draft, src_dir_fd=nameless)
        if not trial:
            os.replace(draft, target)
    finally:
        remove_draft()
