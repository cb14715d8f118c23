"""The models that come with the package."""

import os
from typing import overload

from uvpole.errors import refusal, suggestion
from uvpole.formats.files.decoding import read_text

_FOLDER = os.path.join(os.path.dirname(os.path.dirname(__file__)), "models")


def bundled_values() -> dict[str, str]:
    """Return the path of each bundled file of values, by its name."""
    folder = os.path.join(os.path.dirname(_FOLDER), "values")
    files = sorted(file for file in os.listdir(folder) if file.endswith(".toml"))
    return {file.removesuffix(".toml"): os.path.join(folder, file) for file in files}


@overload
def examples() -> list[str]: ...
@overload
def examples(name: str) -> str: ...
def examples(name: str | None = None) -> list[str] | str:
    """Return the names of the bundled models or, given one of them, the text of its file.

    >>> "qed" in examples(), examples("einstein").splitlines()[0]
    (True, '# General relativity.')
    """
    names = sorted(file.removesuffix(".toml") for file in os.listdir(_FOLDER) if file.endswith(".toml"))
    if name is None:
        return names
    if name not in names:
        hint = suggestion(str(name), names) or f"They are: {', '.join(names)}."
        raise refusal(f"{name!r} is not a bundled model", hint=hint)
    return read_text(os.path.join(_FOLDER, f"{name}.toml"))
