"""Tables of pairings, and of the bundled models."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from uvpole.algebra.ring import Powers, ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.formats.notation.by_name import notation_for
from uvpole.formats.printing.json_text import Data, json_document
from uvpole.formats.printing.writing import expanded
from uvpole.loops.listing import Pairing


def columns(rows: Sequence[Sequence[object]]) -> list[str]:
    """Return the lines of a table whose columns are aligned on the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in cells]


def pairing_data(rows: Sequence[Pairing]) -> Data:
    return [{"exponents": row.exponents, "weight": row.weight} for row in rows]


def pairings_document(powers: Powers, rows: Sequence[Pairing], format_name: str) -> Iterator[str]:
    """Yield the pairings as a table, or in another tool's notation as their weighted sum."""
    if format_name == "json":
        return json_document({"pairings": pairing_data(rows)})
    vectors = [f"q{n}" for n in range(1, len(powers) + 1)]
    product = "*".join(f"l.{vector}^{power}" for vector, power in zip(vectors, powers, strict=True))
    heading = f"{product} has {len(rows)} kinds of pairing, and {sum(row.weight for row in rows)} in all."
    if format_name == "text":
        dots = map(".".join, itertools.combinations_with_replacement(vectors, 2))
        table = columns([[*dots, "weight"], *([*row.exponents, row.weight] for row in rows)])
        return (f"{line}\n" for line in [f"# {heading}", *table])
    ring = ring_of(vectors)
    scalars = (0,) * len(ring.scalars)
    total = Tensor.of(ring, ring.context.from_dict({scalars + row.exponents: row.weight for row in rows}))
    notation = notation_for(format_name, [total])
    return notation.document([heading], expanded(notation, total, broken=True) if total else ["0"])


def examples_document(files: Mapping[str, str], format_name: str, *, whole: bool) -> Iterator[str]:
    """Yield model files, or unless `whole` their names and opening lines. Other notations get comments."""
    titles = {name: text.partition("\n")[0].removeprefix("# ") for name, text in files.items()}
    if format_name == "json":
        entries = [{"name": name, "description": titles[name], "text": text} for name, text in files.items()]
        return json_document({"examples": entries})
    if whole:
        lines = [line for text in files.values() for line in text.splitlines()]
    else:
        lines = [f"{name:{max(map(len, files))}}  {title}" for name, title in titles.items()]
    if format_name == "text":
        return (f"{line}\n" for line in lines)
    return map(notation_for(format_name, []).comment, lines)
