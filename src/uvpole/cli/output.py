"""The one place where a command's result goes to a file or to standard output."""

import argparse
import contextlib
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator

from uvpole.api.result import Result
from uvpole.cli.drafts import draft_of
from uvpole.errors import refusal
from uvpole.formats.documents.warnings import warning_lines
from uvpole.formats.printing.writing import printing_on


def _means_standard_output(path: str | None) -> bool:
    """A path such as /dev/stdout leads to descriptor 1, where the supervisor has put a pipe of its own."""
    if path is None or path == "-":
        return True
    try:
        status = os.stat(path)
        return stat.S_ISFIFO(status.st_mode) and os.path.samestat(status, os.fstat(1))
    except OSError:
        return False


def _check_open() -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise refusal("cannot write the output: standard output is closed")


def _to_standard_output(chunks: Iterable[str]) -> None:
    """A pipe or a file gets UTF-8, which reads back. A terminal gets escapes for what it cannot show."""
    _check_open()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    sys.stdout.writelines(chunks)
    sys.stdout.flush()


def _is_special(path: str) -> bool:
    """Tell whether a path is a device, a pipe or a folder, or stands for a file that is already open."""
    return os.path.exists(path) and (not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/")))


def _write(chunks: Iterable[str], path: str) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(chunks)


@contextlib.contextmanager
def _reporting(path: str | None) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise refusal(f"cannot write {path or 'the output'}: {error.strerror}") from None


def check_output(path: str | None) -> None:
    """Refuse a file that cannot be written before the work starts, and not after it."""
    if path is None or _means_standard_output(path):
        _check_open()
    elif os.path.isdir(path):
        with _reporting(path):
            _write([], path)
    elif not _is_special(path):
        with _reporting(path), draft_of(path, trial=True):
            pass


def deliver(chunks: Iterable[str], path: str | None) -> None:
    """Write to the file at `path`, which is replaced only once all is written, or to standard output."""
    with _reporting(path):
        if path is None or _means_standard_output(path):
            _to_standard_output(chunks)
        elif _is_special(path):
            _write(chunks, path)
        else:
            with draft_of(path) as file:
                file.writelines(chunks)


def deliver_bytes(content: bytes, path: str) -> None:
    with _reporting(path), open(path, "w") if _is_special(path) else draft_of(path) as file:
        file.buffer.write(content)


def _warn(result: Result) -> None:
    """A closed standard error must not cost the result, which holds its warnings too."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            sys.stderr.writelines(f"{line}\n" for line in warning_lines(result.warnings))
            sys.stderr.flush()


def deliver_result(result: Result, options: argparse.Namespace) -> None:
    """Write a result as `--format` and `--output` ask. A terminal gets the summary of a large one."""
    _warn(result)
    summary = result._summary() if options.output is None and sys.stdout.isatty() else None
    if summary:
        deliver([summary, "Write it to a file with --output F, or show it all with --output -.\n"], None)
        return
    with printing_on(options.workers):
        deliver(result._document(options.format), options.output)
