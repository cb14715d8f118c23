"""The one place where a command's result goes to a file or to standard output."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Iterable, Iterator

from uvpole.api.result import Result
from uvpole.errors import refusal
from uvpole.formats.warnings import warning_lines
from uvpole.formats.writing import printing_on


def _to_standard_output(chunks: Iterable[str]) -> None:
    """A pipe or a file gets UTF-8, which reads back. A terminal gets escapes for what it cannot show."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    sys.stdout.writelines(chunks)
    sys.stdout.flush()


def _is_special(path: str) -> bool:
    """Tell whether a path is a device, a pipe or a folder, or stands for a file that is already open."""
    return os.path.exists(path) and (not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/")))


@contextlib.contextmanager
def _draft(path: str) -> Iterator[tuple[str, str]]:
    """Give the real path of a file, and that of an empty one beside it, which is removed in the end."""
    target = os.path.realpath(path)
    if not path or path.endswith(os.sep) or os.path.exists(target):
        os.close(os.open(path, os.O_WRONLY))  # a file that may not be written is not replaced either
    draft = os.path.join(os.path.dirname(target), f".uvpole-{os.urandom(6).hex()}.partial")
    try:
        os.close(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))
        yield target, draft
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(draft)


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
    if path is not None and path != "-" and not _is_special(path):
        with _reporting(path), _draft(path):
            pass


def deliver(chunks: Iterable[str], path: str | None) -> None:
    """Write to the file at `path`, which is replaced only once all is written, or to standard output."""
    with _reporting(path):
        if path is None or path == "-":
            _to_standard_output(chunks)
        elif _is_special(path):
            _write(chunks, path)
        else:
            with _draft(path) as (target, draft):
                if os.path.exists(target):
                    os.chmod(draft, os.stat(target).st_mode & 0o777)
                _write(chunks, draft)
                os.replace(draft, target)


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
