"""The keywords of the Python interface, checked and brought to one form."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from uvpole.errors import refusal
from uvpole.formats.notation.inventory import NAME
from uvpole.formats.read.dialects import read
from uvpole.language.syntax import Declarations, Document
from uvpole.language.words import normal_name

NameList: TypeAlias = str | Iterable[object]  # "p,q", or a sequence of names or of SymPy symbols
GivenRules: TypeAlias = str | Iterable[str] | Mapping[str, object]

_NEXT_RULE = re.compile(r"[,;](?![^()\[\]]*[)\]])")  # a comma outside brackets


def _items(given: object) -> list[object]:
    """Take one thing, a collection of them, or None."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def names_in(given: NameList | int | None, keyword: str) -> list[str]:
    """
    >>> names_in("l1, l2", "loop"), names_in(["p", "q"], "vectors")
    (['l1', 'l2'], ['p', 'q'])
    """
    names = [name for item in _items(given) for name in str(item).replace(",", " ").split()]
    for name in names:
        if not NAME.fullmatch(name) and keyword != "color":  # its N may be a number, and is checked later
            raise refusal(f"'{name}' in {keyword} is not a name", hint="List names with commas, as in p,q.")
    return [normal_name(name) for name in names]


def rules_in(given: GivenRules | None) -> list[str]:
    """
    >>> rules_in("p.p=m^2, q=-p"), rules_in({"m": 0})
    (['p.p=m^2', 'q=-p'], ['m=0'])
    """
    if isinstance(given, Mapping):
        return [f"{left}={right}" for left, right in given.items()]
    items = _items(given)
    if not all(isinstance(item, str) for item in items):
        raise refusal("rules must be text such as 'p.p=m^2', a list of such texts, or a mapping")
    return [rule.strip() for item in items for rule in _NEXT_RULE.split(str(item)) if rule.strip()]


def picture_kind(path: str | os.PathLike[str]) -> str:
    """
    >>> picture_kind("flow.PNG")
    'png'
    """
    kind = os.path.splitext(path)[1].lower()
    if kind not in (".png", ".svg"):
        raise refusal(f"a plot is a PNG or an SVG file, and not {path}", hint="End the name in .png or .svg.")
    return kind[1:]


def with_declarations(document: Document, **lists: NameList | int | None) -> Document:
    """Add the declarations that keywords make."""
    declared = Declarations(**{kind: frozenset(names_in(names, kind)) for kind, names in lists.items()})
    return replace(document, declarations=document.declarations | declared)


def declared_document(given: object, dialect: str | None, **lists: NameList | int | None) -> Document:
    return with_declarations(read(given, dialect), **lists)
