"""What the commands have in common."""

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TypeAlias

from uvpole.formats.notation.by_name import FORMATS
from uvpole.parallel.workers import Workers

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


class HelpFormatter(argparse.RawDescriptionHelpFormatter):
    """argparse makes one for every option, and would import `shutil` for the width of a text never shown."""

    def __init__(self, prog: str) -> None:
        columns = os.environ.get("COLUMNS", "")
        width = int(columns) if columns.isdecimal() else 0
        with contextlib.suppress(AttributeError, OSError, ValueError):
            width = width or os.get_terminal_size(sys.stdout.fileno()).columns
        super().__init__(prog, width=(width or 80) - 2)


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], None],
    purpose: str,
    examples: str,
    more_formats: tuple[str, ...] = (),
) -> argparse.ArgumentParser:
    """Add a command that has `--format` and `--output`."""
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"Give {purpose}.",
        epilog=f"examples:\n{examples}",
        formatter_class=HelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run, jobs=None, scheduler=None, cache=None, draw=None, plot=None)
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=FORMATS + more_formats, default="text", help="the default is text")
    group.add_argument("--output", metavar="F", help="write to this file, not to standard output")
    return parser


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of a command whose work can be long."""
    add = parser.add_argument_group("long work").add_argument
    add("--jobs", type=int, metavar="N", help="the most cores to use; the default is all")
    add("--scheduler", metavar="ADDRESS", help="give the work to this Dask scheduler, on a trusted network")
    add("--cache", metavar="DIR", help="keep finished work in this folder, and go on from what it holds")


@contextlib.contextmanager
def workers_for(options: argparse.Namespace) -> Iterator[Workers]:
    """Give the workers that `--jobs`, `--scheduler` and `--cache` ask for."""
    local = Workers(options.jobs, cache=options.cache)
    if options.scheduler is None:
        yield local
        return
    from uvpole.parallel.cluster import cluster

    with cluster(options.scheduler) as (executor, threads):
        yield Workers(options.jobs or threads or None, executor, options.cache)
