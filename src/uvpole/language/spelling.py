"""How another tool spelt the names of a value.

Like its flavour, that decides how the value is written and not what it equals. So it is kept in the
value's ring, as one scalar that stands in no term.
"""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

SpellingTable: TypeAlias = Mapping[tuple[str, str, str], str]  # by the dialect, the kind and our name
_MARK = "%spelt"


def spelling_marks(table: SpellingTable) -> list[str]:
    """Return the scalar that holds a table, unless that is empty."""
    rows = ("\t".join([*key, spelling]) for key, spelling in sorted(table.items()))
    return [_MARK + "\n".join(rows).encode(errors="surrogatepass").hex()] if table else []


def is_spelling_mark(name: str) -> bool:
    return name.startswith(_MARK)


def spellings_in(scalars: Iterable[str], dialect: str) -> dict[tuple[str, str], str]:
    """Undo `spelling_marks`, for one dialect.

    >>> spellings_in(spelling_marks({("form", "", "m"): "[m]"}), "form")
    {('', 'm'): '[m]'}
    """
    marks = sorted(filter(is_spelling_mark, scalars))
    texts = (bytes.fromhex(mark.removeprefix(_MARK)).decode(errors="surrogatepass") for mark in marks)
    rows = (row.split("\t", 3) for text in texts for row in text.split("\n"))
    return {(kind, name): spelling for own, kind, name, spelling in rows if own == dialect}
