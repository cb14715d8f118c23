"""TOML as people type it.

`tomllib` reads the values, but does not say where they stood, and refuses harmless slips. So the text is
first walked once, to note each key's place and to mend what has only one meaning: curly quotes, bare
fractions, `True`, keys such as Pi[mu,nu] or φ without quotes, and inline tables over several lines.
"""

import json
import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from uvpole.errors import InputError, Place, Source, refusal
from uvpole.limits import MAX_NESTING

KeyPath: TypeAlias = tuple[str, ...]  # the keys that lead to a value

_DOUBLE, _SINGLE = '"“”„‟«»″', "'‘’‚‛"
_STRING = re.compile(
    r'''"""(?s:[^\\]|\\.)*?"{3,5}|\'\'\'(?s:.)*?'{3,5}|"(?!"")(?:[^"\\\n]|\\.)*+"|'(?!'')[^'\n]*+\''''
)
_CURLY = re.compile(
    "|".join(
        rf"[{quotes}]{{3}}((?s:.)*?)[{quotes}]{{3}}|(?![{quotes}]{{3}})[{quotes}]([^{quotes}\n]*+)[{quotes}]"
        for quotes in (_DOUBLE, _SINGLE)
    )
)
_UNSEEN = "\u200b\u200c\u200d\u2060\ufeff"
_SPACE = re.compile(rf"(?:[^\S\n]|[{_UNSEEN}])*+")
_BLANK = re.compile(rf"(?:[\s{_UNSEEN}]|#.*)*+")
_LINE_END = re.compile(r"(?:#.*)?(?:\n|\Z)")
_KEY = re.compile(r"[\w-]++(?:\[[\w, ]*+\])?")
_WORD = re.compile(r"[^,}\]#\n]*+")
_BARE_NUMBER = re.compile(r"[-+\u2212\u2013]?\s*[0-9.][0-9./\s]*")
_POSITION = re.compile(r"(?s)(.*) \(at (?:line ([0-9]+), column [0-9]+|end of document)\)")


class TomlEntry(NamedTuple):
    key: Place
    value: Place


@dataclass(frozen=True)
class Toml:
    content: dict[str, object]
    entries: dict[KeyPath, TomlEntry]


def _loaded(text: str) -> object:
    return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]


class _Walker:
    """Writes strict TOML, in which every statement starts on the line on which it stood."""

    def __init__(self, source: Source, values: bool) -> None:
        self.source, self.text, self.at, self.values = source, source.text, 0, values
        self.take(_BLANK)
        self.json, self.at = values and self.text.startswith("{", self.at), 0
        self.entries: dict[KeyPath, TomlEntry] = {}

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def sign(self, character: str) -> bool:
        self.take(_SPACE)
        found = self.text.startswith(character, self.at)
        self.at += found
        return found

    def error(self, message: str, hint: str = "", start: int | None = None) -> InputError:
        start = min(self.at, len(self.text.rstrip()) - 1) if start is None else start
        kind = "JSON" if self.json else "TOML"
        return refusal(f"this is not valid {kind}: {message}", Place(self.source, start, self.at), hint)

    def string(self) -> str | None:
        start = self.at
        if match := self.take(_STRING):
            try:  # a line that a backslash continues keeps its end, so that errors name the right line
                return str(_loaded(re.sub(r"(?<=\s)\\[ \t]*(?=\n)", "", match[0])))
            except ValueError:
                cause = "a backslash" if "\\" in match[0] else "a control character"
                wrong = re.search(r'\\(?![btnfr"\\\s])|[\0-\x08\x0b-\x1f\x7f]', match[0])
                self.at = start = start + (wrong.start() if wrong else 0)
                raise self.error(f"{cause} cannot stand here", "LaTeX is not read.", start) from None
        if match := self.take(_CURLY):
            return "".join(filter(None, match.groups())).removeprefix("\n")
        if self.text.startswith(tuple(_DOUBLE + _SINGLE), start):
            raise self.error("this quote is never closed", 'Text of several lines takes three quotes: """.')
        return None

    def key(self, table: KeyPath) -> KeyPath:
        path = table
        while True:
            self.take(_SPACE)
            start, name = self.at, self.string()
            if name is None and not (name := (match := self.take(_KEY)) and match[0]):
                raise self.error("a key should stand here", "A comment begins with #.")
            path, place = (*path, name), Place(self.source, start, self.at)
            if len(path) > MAX_NESTING:
                raise self.error(f"tables are nested deeper than the limit of {MAX_NESTING}")
            self.entries.setdefault(path, TomlEntry(place, place))
            if not self.sign("."):
                return path

    def pair(self, table: KeyPath) -> str:
        begin = self.at
        path = self.key(table)
        if not self.sign(":" if self.json else "="):
            hint = "Decimals take a point." if path[-1].isdigit() else "A comment begins with #."
            raise self.error(f"'{':' if self.json else '='}' should follow this key", hint, begin)
        self.take(_BLANK if self.json else _SPACE)
        start, value = self.at, self.value(path)
        self.entries[path] = self.entries[path]._replace(value=Place(self.source, start, self.at))
        return f"{_spelt(path[len(table) :])} = {value}"

    def items(self, path: KeyPath, closing: str) -> str:
        opening, items = self.at - 1, []
        while self.take(_BLANK) and not self.sign(closing):
            if self.at == len(self.text) or (closing == "}" and self.text[self.at] == "["):
                self.at = opening
                raise self.error("this bracket is never closed")
            items.append(self.pair(path) if closing == "}" else self.value((*path, "")))
            end = self.at
            if self.take(_BLANK) and not self.sign(",") and not self.text.startswith(closing, self.at):
                self.at = end - 1
                raise self.error(f"a comma or '{closing}' should follow this")
        return ", ".join(items)

    def value(self, path: KeyPath) -> str:
        if len(path) > MAX_NESTING:
            raise self.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        for opening, closing in ("[]", "{}"):
            if self.sign(opening):
                return opening + self.items(path, closing) + closing
        start, text = self.at, self.string()
        if text is not None:
            return _spelt((text,))
        word = match[0].strip() if (match := self.take(_WORD)) else ""
        if word and self.values:
            return _spelt((word,))
        if word.lower() in ("true", "false"):
            return word.lower()
        try:
            _loaded(word)
        except (ValueError, ArithmeticError):
            if _BARE_NUMBER.fullmatch(word):
                return _spelt((word,))
            raise self.error("text needs quotes" if word else "a value is missing", "", start) from None
        return word

    def members(self) -> str:
        """Write the one object of a JSON file, with a line for each of its members."""
        self.take(_BLANK)
        self.sign("{")
        lines, counted = list[str](), 0
        while self.take(_BLANK) and not self.sign("}"):
            if self.at == len(self.text):
                raise self.error("the first bracket is never closed")
            lines.append("\n" * max(self.text.count("\n", counted, self.at), 1 if lines else 0))
            counted = self.at
            lines.append(self.pair(()))
            if self.take(_BLANK) and not self.sign(",") and not self.text.startswith("}", self.at):
                raise self.error("a comma or '}' should stand here")
        if self.take(_BLANK) and self.at < len(self.text):
            raise self.error("the file should end here")
        return "".join(lines) + "\n"

    def strict(self) -> str:
        lines: list[str] = []
        table: KeyPath = ()
        counted = 0
        while self.take(_BLANK) and self.at < len(self.text):
            lines.append("\n" * self.text.count("\n", counted, self.at))
            counted = self.at
            if self.sign("["):
                table = self.key(())
                if not self.sign("]"):
                    raise self.error("']' should close the name of this table")
                lines.append(f"[{_spelt(table)}]")
            else:
                lines.append(self.pair(table))
            if self.take(_SPACE) and not self.take(_LINE_END):
                decimal = re.fullmatch("[0-9],[0-9]", self.text[self.at - 1 : self.at + 2])
                raise self.error("the line should end here", "Decimals take a point." if decimal else "")
        return "".join(lines) + "\n"


def _spelt(path: KeyPath) -> str:
    return ".".join(json.dumps(key, ensure_ascii=False).replace("\x7f", r"\u007f") for key in path)


def read_toml(source: Source, *, values: bool = False) -> Toml:
    """Return the content of a file, with the place of each key. Its decimals are exact.

    A file of `values` may be JSON too, and each of its bare words is text, such as 0.1+0.2j.

    >>> read_toml(Source("φ = { type = “left”, Y = -1/2 }")).content
    {'φ': {'type': 'left', 'Y': '-1/2'}}
    """
    walker = _Walker(source, values)
    strict = walker.members() if walker.json else walker.strict()
    try:
        return Toml(tomllib.loads(strict, parse_float=Decimal), walker.entries)
    except tomllib.TOMLDecodeError as error:  # all that the walk leaves to find is a name used twice
        found = _POSITION.fullmatch(str(error))
        lines = source.text.split("\n")[: int(found[2]) if found and found[2] else None]
        end = len("\n".join(lines))
        raise refusal("a key or a table is given twice", Place(source, end - len(lines[-1]), end)) from None
