"""Making sure that a worker elsewhere has the same uvpole as the process that gives it tasks."""

import functools
import pkgutil

from uvpole.errors import refusal

# Made of the standard library alone, so that a worker with any uvpole, or with none, can run it.
installed_version = functools.partial(pkgutil.resolve_name, "uvpole:__version__")


def check_version(found: object, wanted: str, worker: str = "a worker") -> None:
    """Refuse a worker by its answer to `installed_version`, which may be an exception."""
    if found != wanted:
        has = f"version {found} of uvpole" if isinstance(found, str) else f"no usable uvpole ({found})"
        raise refusal(
            f"{worker} has {has}, and this is version {wanted}",
            hint="Install the same version on every machine, and start the workers again.",
        )
