"""The one place where a command's result goes to a file or to standard output."""

import argparse
import io
import sys
from collections.abc import Iterable

from uvpole.api.result import Result
from uvpole.errors import refusal


def _to_standard_output(chunks: Iterable[str]) -> None:
    """A pipe or a file gets UTF-8, which reads back. A terminal gets escapes for what it cannot show."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    sys.stdout.writelines(chunks)
    sys.stdout.flush()


def deliver(chunks: Iterable[str], path: str | None) -> None:
    """Write to the file at `path`, or without one to standard output."""
    try:
        if path is None or path == "-":
            _to_standard_output(chunks)
        else:
            with open(path, "w", encoding="utf-8") as file:
                file.writelines(chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise refusal(f"cannot write {path or 'the output'}: {error.strerror}") from None


def deliver_result(result: Result, options: argparse.Namespace) -> None:
    """Write a result as `--format` and `--output` ask. A terminal gets the summary of a large one."""
    summary = result._summary() if options.output is None and sys.stdout.isatty() else None
    if summary:
        deliver([summary, "Write it to a file with --output F, or show it all with --output -.\n"], None)
    else:
        deliver(result._document(options.format), options.output)
