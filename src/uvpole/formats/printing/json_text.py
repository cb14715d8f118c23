"""JSON as chunks, so that a large expression in it is never held whole."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.text import Notation
from uvpole.formats.printing.writing import written

Data: TypeAlias = "Tensor | str | float | Sequence[Data] | Mapping[str, Data] | None"


def _chunks(data: Data, indent: str) -> Iterator[str]:
    if isinstance(data, Tensor):
        yield '"'
        # The language has no quotes or backslashes, so only letters outside ASCII need escapes.
        chunks = written(Notation([data]), data)
        yield from (chunk if chunk.isascii() else json.dumps(chunk)[1:-1] for chunk in chunks)
        yield '"'
    elif isinstance(data, str | int | float | None) or not data:
        yield json.dumps(data)
    elif isinstance(data, Sequence) and all(isinstance(item, str | int | float) for item in data):
        yield json.dumps(list(data))
    elif isinstance(data, Mapping) and all(isinstance(item, float) for item in data.values()):
        yield json.dumps(dict(data))
    else:
        if isinstance(data, Mapping):
            ends, items = "{}", [(f"{json.dumps(key)}: ", value) for key, value in data.items()]
        else:
            ends, items = "[]", [("", value) for value in data]
        for n, (key, value) in enumerate(items):
            yield f"{',' if n else ends[0]}\n{indent}  {key}"
            yield from _chunks(value, indent + "  ")
        yield f"\n{indent}{ends[1]}"


def json_document(data: Data) -> Iterator[str]:
    """Yield a JSON file, in which each tensor is a string in the integrand language."""
    yield from _chunks(data, "")
    yield "\n"
