"""Importing only the types of python-flint that every command needs.

The package loads some thirty extension modules, which takes longer than a small integral. The command
has its process to itself, so it leaves the others until one is asked for. The library never does this.
"""

import importlib
import importlib.util
import sys

_HOMES = {
    "ctx": "pyflint",
    "fmpz": "types.fmpz",
    "fmpq": "types.fmpq",
    "fmpz_mpoly": "types.fmpz_mpoly",
    "fmpz_mpoly_ctx": "types.fmpz_mpoly",
    "fmpq_mpoly": "types.fmpq_mpoly",
    "fmpq_mpoly_ctx": "types.fmpq_mpoly",
}


def defer_other_types() -> None:
    """Import `flint` with its numbers and polynomials. Any other name runs the package's own `__init__`."""
    spec = None if "flint" in sys.modules else importlib.util.find_spec("flint")
    if spec is None or (loader := spec.loader) is None:
        return
    package = sys.modules["flint"] = importlib.util.module_from_spec(spec)

    def complete(name: str) -> object:
        if vars(package).pop("__getattr__", None):
            loader.exec_module(package)
        return getattr(package, name)

    try:
        for name, home in _HOMES.items():
            setattr(package, name, getattr(importlib.import_module(f"flint.{home}"), name))
    except (ImportError, AttributeError):  # this release is laid out otherwise, or has its own preparations
        loader.exec_module(package)
    else:
        vars(package)["__getattr__"] = complete
