"""The values of a model's parameters: from a file in TOML or JSON, or from a mapping."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal

from uvpole.errors import InputError, Place, Source, refusal
from uvpole.flow.points import GivenValue, Nested
from uvpole.formats.files.numbers import read_number
from uvpole.formats.files.toml_text import read_toml
from uvpole.language.words import normal_name
from uvpole.limits import MAX_SLOTS
from uvpole.theory.model.fields import Model

_HINT = 'A value is a number, a text such as "0.1 + 0.2*i", { Re = 0.1, Im = 0.2 }, or nested lists of those.'
_PARTS = {"re": 1, "im": 1j}


def _from_parts(given: Mapping[object, object]) -> complex:
    parts = {str(key).lower(): part for key, part in given.items()}
    if not parts or len(parts) < len(given) or not parts.keys() <= _PARTS.keys():
        raise refusal("a table takes the keys Re and Im")
    total = 0j
    for key, part in parts.items():
        value = None if isinstance(part, Mapping) else _nested(part, MAX_SLOTS)
        if not isinstance(value, float | complex | int) or value.imag:
            raise refusal("Re and Im must be real numbers")
        total += _PARTS[key] * value
    return total


def _nested(given: object, depth: int = 0) -> Nested:
    given = given.tolist() if hasattr(given, "tolist") else given  # NumPy's arrays and numbers
    if isinstance(given, str):
        return read_number(given)
    if isinstance(given, Mapping):
        return _from_parts(given)
    if isinstance(given, list | tuple) and depth < MAX_SLOTS:
        return [_nested(item, depth + 1) for item in given]
    if isinstance(given, numbers.Complex | Decimal) and not isinstance(given, bool):
        try:
            return complex(given)
        except OverflowError:
            raise refusal("it is too large for a float") from None
    raise refusal(f"a {type(given).__name__} is not a number")


def given_values(
    content: Mapping[str, object], places: Mapping[str, Place] | None = None
) -> dict[str, GivenValue]:
    found: dict[str, GivenValue] = {}
    for key, value in content.items():
        name, place = normal_name(str(key)), (places or {}).get(key)
        if name in found:
            raise refusal(f"{name} is given twice", place)
        try:
            found[name] = GivenValue(_nested(value), place)
        except InputError as error:
            cause = str(error).partition("\n")[0].partition(" (line ")[0]
            raise refusal(f"the value of {name} cannot be read: {cause}", place, _HINT) from None
    return found


def read_scale(given: object, what: str, place: Place | None = None) -> float:
    """
    >>> read_scale("1*^16", "the end")
    1e+16
    """
    try:
        value = _nested(given)
    except InputError:
        value = []
    if isinstance(value, list) or value.imag or not 0 < value.real < math.inf:
        raise refusal(f"{what} must be a positive number, not {str(given).strip()[:40]}", place)
    return float(value.real)


def at_their_scale(given: Mapping[str, GivenValue], model: Model) -> dict[str, GivenValue]:
    """The key `scale` says at which mu the others hold, unless the model has that name itself."""
    if "scale" not in given or "scale" in (*model.scalars, *model.slotted):
        return dict(given)
    value, place, _ = given["scale"]
    scale = read_scale(
        value.real if isinstance(value, complex) and not value.imag else value, "the scale", place
    )
    return {name: each._replace(scale=scale) for name, each in given.items() if name != "scale"}


def read_values(source: Source) -> dict[str, GivenValue]:
    """
    >>> read_values(Source('{"y": [1/4, {"Re": 1, "Im": 2}]}'))["y"].value
    [0.25, (1+2j)]
    """
    file = read_toml(source, values=True)
    return given_values(file.content, {name: file.entries[name,].key for name in file.content})
