"""Terms and parameters are added to the text of a model file, and all else stays as it was typed."""

import json
import re
from collections.abc import Sequence

from uvpole.errors import Source
from uvpole.formats.files.toml_text import read_toml

_WIDTH = 110
_QUOTE = "\"'“”„‟«»″‘’‚‛"


def _value(text: str, key: str) -> tuple[int, int] | None:
    """Return where the value of one of the file's own keys starts and ends, however the key is spelt."""
    for path, (_, place) in read_toml(Source(text)).entries.items():
        if len(path) == 1 and re.sub(r"[\s_-]+", "_", path[0].strip().lower()) == key:
            return place.start, place.start + len(place.text.rstrip())
    return None


def _with_key(text: str, key: str, value: str) -> str:
    """Add a key above the Lagrangian, or else above the first table, and above the comments of either."""
    entries = read_toml(Source(text)).entries
    starts = [text.rfind("\n", 0, x.key.start) + 1 for x in entries.values()]
    tables = [start for start in starts if text[start:].lstrip().startswith("[")]
    lagrangian = _value(text, "lagrangian")
    at = text.rfind("\n", 0, lagrangian[0]) + 1 if lagrangian else min(tables, default=len(text))
    above = re.sub(r"(?m)(?:^[ \t]*(?:#.*)?\n)*\Z", "", text[:at]) or text[:at]
    line = "\n" * (above[-1:] not in ("", "\n")) + f"{key} = {value}\n"
    return above + line + text[len(above) :]


def _last_token(text: str) -> int:
    """Return where a text ends without its comments and spaces."""
    return len(re.sub(r"#.*", lambda match: " " * len(match[0]), text).rstrip())


def _unquoted(value: str) -> tuple[str, str]:
    """Return the straight quotes of three in which a string keeps its meaning, and its content."""
    count = 3 if len(value) >= 6 and all(x in _QUOTE for x in value[:3]) else 1
    return '"""' if value[0] == '"' else "'''" if value[0] == "'" or "\\" in value else '"""', value[
        count:-count
    ]


def _listed(names: Sequence[str]) -> str:
    lines = [""]
    for name in names:
        lines += [""] * (len(lines[-1]) + len(name) > _WIDTH - 30)
        lines[-1] += f"{json.dumps(name)}, "
    return "\n  ".join(line.rstrip() for line in lines).removesuffix(",")


def with_names(text: str, key: str, names: Sequence[str]) -> str:
    """Add some names to the list of a key."""
    if not names:
        return text
    if not (place := _value(text, key)):
        return _with_key(text, key, f"[{_listed(names)}]")
    start, end = place
    if text[start] != "[":
        quotes, content = _unquoted(text[start:end])
        quotes = quotes if "\n" in content else quotes[0]
        comma = ", " if content.strip() and not content.rstrip().endswith(",") else " "
        return f"{text[:start]}{quotes}{content}{comma}{', '.join(names)}{quotes}{text[end:]}"
    at = start + _last_token(text[start : end - 1])
    comma = {"[": "", ",": " "}.get(text[at - 1], ", ")
    return text[:at] + comma + _listed(names) + text[at:]


def with_terms(text: str, lines: Sequence[str]) -> str:
    """Add lines to the Lagrangian. Each is a comment, or a term with its sign."""
    if not lines:
        return text
    if not (place := _value(text, "lagrangian")):
        return with_terms(_with_key(text, "lagrangian", '""'), lines)
    start, end = place
    quotes, content = _unquoted(text[start:end])
    last = _last_token(content)
    if content[:last].endswith(";"):
        content = content[: last - 1] + content[last:]
    if content.strip() and "\n" not in content:
        content = f"\n  {content}"
    added = "".join(f"  {line}\n" for line in lines)
    return f"{text[:start]}{quotes}{content.rstrip(' ').removesuffix(chr(10))}\n{added}{quotes}{text[end:]}"
