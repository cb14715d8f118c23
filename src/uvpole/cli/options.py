"""What the commands have in common."""

import argparse
from collections.abc import Callable
from typing import TypeAlias

from uvpole.formats.notations import FORMATS

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    commands: Commands, name: str, run: Callable[[argparse.Namespace], None], purpose: str, examples: str
) -> argparse.ArgumentParser:
    """Add a command that has `--format` and `--output`."""
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"Give {purpose}.",
        epilog=f"examples:\n{examples}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=FORMATS, default="text", help="the default is text")
    group.add_argument("--output", metavar="F", help="write to this file, not to standard output")
    return parser
