"""The text of FORM's input and output, without its comments, statistics and cut lines."""

import re
from collections.abc import Callable

from uvpole.errors import Place, Source, refusal
from uvpole.formats.read.translation import declared_in
from uvpole.language.syntax import Declarations
from uvpole.language.words import TYPESET, balanced

TRACED = "traced_"  # our own function, for an expression that is used again after its traces were taken
NAME = re.compile(rf"N[0-9]+_\?|[567]_|[^\W\d_]\w*+|{balanced('[', ']')}")
# Comments, and what FORM prints round an expression: its banner, statistics and running time.
_NOISE = re.compile(
    r"^(?:\*.*|[ \t]*+(?:#[-+:].*|\.(?:sort|end)\b.*|T?FORM [0-9].*|[0-9.]++ sec\b.*"
    r"|W?Time =[\s\S]{1,500}?Bytes used\s*+=\s*+[0-9]++))|;[ \t]*+\*.*",
    re.MULTILINE,
)
_SUSPECT_LINE = re.compile(r"\n(?=\*|[ \t]*+(?:[#.TFW]|[0-9.]++ sec))")  # all that may begin with noise
_LIKE_A_FACTOR = re.compile(r"\*\s*+[\w(\[](?:[-+*/^.,()\[\]?;\w]|(?<![\w,]) | (?!\w))*+")
# Where FORM cuts a number or a name, it writes a backslash, except in the text of a #write.
_CUT = re.compile(r"\n(?:(?<=[\w.?\\]\n)|(?<=[\w.?\\]\r\n))[ \t]*+(?=[\w.?])")
_WORD = re.compile(r"[\w.?]*+")
_SHORTEST_LINE = 39  # that FORM can be set to


def _without_noise(text: str, blanked: Callable[[re.Match[str]], str]) -> str:
    """Do what `_NOISE.sub` does, but try only where a line begins or a statement ends."""
    starts = [0, *(match.end() for match in _SUSPECT_LINE.finditer(text))]
    starts += (match.start() for match in re.finditer(";", text))
    pieces, done = list[str](), 0
    for start in sorted(starts):
        if start >= done and (match := _NOISE.match(text, start)):
            pieces += text[done:start], blanked(match)
            done = match.end()
    return "".join([*pieces, text[done:]])


def uncut(text: str, column: int) -> str:
    """Join the words that line ends have cut. The blanks move behind them, so that places stay.

    The text begins in this `column` of its line.
    """
    pieces, done, blanks = [], 0, 0
    for cut in _CUT.finditer(text):
        line = text[text.rfind("\n", 0, cut.start()) + 1 : cut.start()]
        kept = line.rstrip("\r")
        width = len(kept) + column * (len(line) == cut.start())
        in_number = kept[-1].isdigit() and text[cut.end()].isdigit()
        if kept.endswith("\\") or (width >= _SHORTEST_LINE and (len(cut[0]) == 1 or in_number)):
            first = cut.start() - len(line) + len(kept.removesuffix("\\"))
            word = _WORD.match(text, cut.end())
            if first > done:
                pieces.append(" " * blanks + text[done:first])
                blanks = 0
            done = word.end() if word else cut.end()
            pieces.append(text[cut.end() : done])
            blanks += cut.end() - first
    return "".join([*pieces, " " * blanks, text[done:]])


def _after_factor(text: str, at: int) -> bool:
    before = _NOISE.sub("", text[text.rfind("\n", 0, max(at - 500, 0)) + 1 : at]).rstrip()
    return before[-1:].isalnum() or before.endswith((")", "]", "_"))


def cleaned(source: Source) -> tuple[str, Declarations]:
    """Return the text up to .end with blanks for its noise, and what our own comments in it declare."""
    text, declared = source.text if source.text.isascii() else source.text.translate(TYPESET), Declarations()

    def blanked(match: re.Match[str]) -> str:
        nonlocal declared
        if _LIKE_A_FACTOR.fullmatch(match[0]) and _after_factor(text, match.start()):
            raise refusal(
                "FORM takes a line that begins with * for a comment, but this one looks like a factor",
                Place(source, *match.span()),
                "Put a space before the *, or delete the line.",
            )
        declared |= declared_in(match[0])
        return (";" if match[0][0] == ";" else "").ljust(len(match[0]))

    if ".end" in text and (end := re.search(r"(?m)^[ \t]*+\.end\b", text)):
        text = text[: end.start()]
    return _without_noise(text, blanked), declared
