"""Refusing to write over a file that the same command reads or writes."""

import argparse
import contextlib
import os
import stat
import sys
from collections.abc import Iterator

from uvpole.errors import refusal

_BUNDLED = os.path.join(os.path.dirname(os.path.dirname(__file__)), "models")


def _identity(file: str | int) -> tuple[int, int] | None:
    """Return what all names and links of a regular file share. A device or a pipe loses nothing."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _inputs(options: argparse.Namespace) -> Iterator[tuple[str | int, str]]:
    """Yield the path or the descriptor of what the command reads, and what it holds."""
    for path in getattr(options, "at", None) or ():
        from uvpole.api.examples import bundled_values

        yield path if os.path.isfile(path) else bundled_values().get(path, path), "file of values"
    if "model" in options:
        bundled = os.path.join(_BUNDLED, f"{options.model}.toml")
        yield options.model if os.path.isfile(options.model) else bundled, "model"
    elif "file" in options and options.file not in (None, "-"):
        yield options.file, "integrand"
    elif "file" in options and options.integrand in (None, "-") and sys.stdin is not None:
        with contextlib.suppress(OSError):
            yield sys.stdin.fileno(), "integrand"


def check_overwriting(options: argparse.Namespace) -> None:
    hint = "Write to another file."
    given = {"--output": options.output, "--draw": options.draw, "--plot": options.plot}
    outputs = {flag: path for flag, path in given.items() if path not in (None, "-")}
    for flag, path in outputs.items():
        for file, content in _inputs(options):
            if (identity := _identity(path)) and identity == _identity(file):
                raise refusal(f"{flag} {path} would overwrite the {content} that is being read", hint=hint)
    places = {_identity(x) if os.path.exists(x) else os.path.realpath(x) for x in outputs.values()}
    if len(outputs) > len(places) and None not in places:
        raise refusal(f"{' and '.join(outputs)} name the same file, {options.output}", hint=hint)
