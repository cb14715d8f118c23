"""The command `uvpole`.

All that needs FLINT is imported inside functions, so that the supervisor stays small and forks at once.
"""

import argparse
import contextlib
import io
import os
import re
import sys
from collections.abc import Sequence

from uvpole import __version__
from uvpole.cli.overwriting import check_overwriting
from uvpole.errors import CheckError, InputError, WorkerError
from uvpole.kernel import is_compiled
from uvpole.parallel.notices import say

INTERRUPTED = 130  # the exit status after Ctrl-C
OUT_OF_MEMORY = "the calculation is too large for the memory that is available"

_EXAMPLES = """examples:
  uvpole beta qed
  uvpole examples qed --output model.toml
  uvpole counterterms model.toml --format latex
  uvpole integral "l.p^2 / ((l^2 - m^2) * ((l+p)^2 - M^2))"
  uvpole pairings 4 4 4

'uvpole COMMAND --help' describes a command. The exit status is 0, or 2 for bad input."""
_OPTION = re.compile(r"-h?|--|--[a-z][a-z-]*(=.*)?", re.DOTALL)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"uvpole {__version__}\nkernel: {'compiled' if is_compiled() else 'python'}")
        parser.exit()


def _parser(command: str = "") -> argparse.ArgumentParser:
    """Return a parser that knows the `command`. The others take time, and only a listing needs them."""
    from uvpole.cli import integrals
    from uvpole.cli.options import HelpFormatter

    parser = argparse.ArgumentParser(
        prog="uvpole",
        description="Exact ultraviolet divergences of loop integrals and of field theories.",
        epilog=_EXAMPLES,
        formatter_class=HelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, help="show the version, and which kernel is in use"
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    integrals.add_commands(commands)
    if command not in commands.choices:
        from uvpole.cli import models

        models.add_commands(commands)
    return parser


def _shielded(argument: str) -> str:
    """Put a space before a leading minus sign, which argparse would take for the start of an option."""
    return f" {argument}" if argument.startswith("-") and not _OPTION.fullmatch(argument) else argument


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    """Parse the arguments. Help and the version go out as a result does, since argparse hides a failure."""
    from uvpole.cli.output import deliver

    shown = io.StringIO()
    try:
        with contextlib.redirect_stdout(shown):
            return _parser(*arguments[:1]).parse_args([_shielded(argument) for argument in arguments])
    except SystemExit as stop:
        if not stop.code:
            deliver([shown.getvalue()], None)
        raise


def failed(message: str, status: int) -> int:
    say(f"error: {message}")
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    from uvpole.cli.options import workers_for
    from uvpole.cli.output import check_output

    try:
        options = _options(sys.argv[1:] if arguments is None else arguments)
        check_overwriting(options)
        check_output(options.output)
        for path in (options.draw, options.plot):
            if path is not None:
                check_output(path)
        with workers_for(options) as options.workers:
            options.run(options)
    except InputError as error:
        return failed(str(error), 2)
    except MemoryError:
        return failed(OUT_OF_MEMORY, 2)
    except CheckError as error:
        advice = "uvpole gives no result that fails its own checks. Please report this, with your input."
        return failed(f"an internal check failed: {error}\n{advice}", 1)
    except WorkerError as error:
        return failed(f"{error}, so there is no result", 1)
    except BrokenPipeError:  # the reader has seen enough; Python would flush once more at exit
        if sys.stdout is not None:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
