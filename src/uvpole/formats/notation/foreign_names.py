r"""Names in FORM and in Mathematica: legal there, never alike for two of ours, and readable back.

    ours   FORM    Mathematica
    m_e    [m_e]   SMP["m_e"] for a scalar, else m$e
    λ      [λ]     \[Lambda]
    N      N       SMP["N"] for a scalar, else $$N

A conjugate is [conj(y)] and Conjugate[y]. A flavour index is [p:flavour] and FlavourIndex[p].

An output begins with a comment that holds `DECLARED` and then declarations in the integrand language.
"""

import re
import unicodedata

from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.constants import ZETA3
from uvpole.algebra.group_marks import ADJOINT, FUNDAMENTAL
from uvpole.errors import Place, refusal
from uvpole.language.syntax import ELEMENTARY

FLAVOUR, FLAVOUR_INDEX = "flavour", "FlavourIndex"  # as in [p:flavour] and FlavourIndex[p]
COLOR_ROW, COLOR_COLUMN = "color_row", "color_column"  # the indices that a chain of SUNT does not show
# The tensors that FeynCalc does not have, by our name and the kind of their first index.
GROUP_HEADS = {
    ("T", ADJOINT): "GroupT",
    ("f", ADJOINT): "GroupF",
    ("delta", ADJOINT): "GroupDelta",
    ("delta", FUNDAMENTAL): "GroupFDelta",
    ("epsilon", FUNDAMENTAL): "GroupEpsilon",
}
GROUP_INDICES = "with the group indices"  # in a comment for FORM
FORM_GROUP_TENSOR = re.compile(r"\[(T|f|dsym|epsilon)\(\w+\)\]")
FORM_ZETA3 = "[zeta(3)]"
FORM_CONSTANTS = "uvpole constants:"  # begins the comment that declares what constants such as f(x) hold
FORM_NEEDS = "needs"  # the kind of spelling that lists the declarations which a constant such as f(x) needs
# FORM's own exp_ is a power with two arguments, so the exponential is a function to be declared.
FORM_FUNCTIONS = {name: f"{name}_" for name in ELEMENTARY} | {"log": "ln_", "exp": "[exp]"}

_NAME = re.compile(r"[^\W\d_]\w*")
_FORM_NAME = re.compile("[A-Za-z][A-Za-z0-9]*")
# Every built-in name of Mathematica and FeynCalc starts with a capital. These are the short ones.
_BUILT_IN = re.compile(
    "[CDEIKNO]|Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up|CV|FC|FI|FV|GA|GP|GS|GV|KD|LC|MT|QO|SD|SO|SP|TC|TR"
    "|[ABCD]0|[AB]00|B11?|Li[234]|[A-Z][A-Za-z]{2}[A-Za-z0-9]*"
)
_FREE = re.compile("(Alpha|Delta|Lambda|Omega|Phi|Psi|Sigma|Theta)[0-9]*|GaugeXi|SUNN")

ESCAPED_LETTER = r"\\\[(?!Rule|Indenting)[A-Za-z]++\]|\\:[0-9a-fA-F]{4}|\\\|[0-9a-fA-F]{6}"
_POLARIZATION = re.compile(r"pol(c?)_([^\W\d_]\w*)")
_LINE_ENDS = re.compile(r"ubar\(spinline([0-9]{1,9})\) u\(spinline\1\)")
_SIGNS = {"+": "plus", "-": "minus", "*": "times", "/": "over", "^": "to", ".": "dot", ",": "comma"}
_SIGNS |= {"(": "open", ")": "close", "'": "prime", "_": "sub"}


def polarization_name(momentum: str, conjugate: bool) -> str:
    """Name the vector for FeynCalc's Polarization[k, I] or Polarization[k, -I]."""
    return f"pol{'c' * conjugate}_{momentum}"


def form_group_tensor(name: str, group: str) -> str:
    return f"[{name}({group})]"


def line_vector(line: str) -> str:
    """Name the momentum of the two spinors that stand for the open ends of one of FORM's spin lines."""
    return f"spinline{line}"


def line_between(left: str, right: str) -> int | None:
    """Return the number of the spin line whose open ends these two spinors stand for, if they do."""
    return int(match[1]) if (match := _LINE_ENDS.fullmatch(f"{left} {right}")) else None


def _in_words(text: str) -> str:
    return "_".join(["of", *(_SIGNS.get(piece, piece) for piece in re.findall(r"[^\W_]+|.", text))])


def _in_signs(name: str) -> str | None:
    """Undo `_in_words`, if that gives this name."""
    signs = {word: sign for sign, word in _SIGNS.items()}
    text = "".join(signs.get(word, word) for word in name.split("_")[1:])
    return text if text and not _NAME.fullmatch(text) and _in_words(text) == name else None


def from_form(spelling: str, place: Place) -> tuple[str, str]:
    """Undo `form_name`. A name such as [1-x] is put into words, as of_1_minus_x."""
    if not spelling.startswith("["):
        return spelling, ""
    if spelling == FORM_ZETA3:
        return ZETA3, ""
    text = spelling[1:-1]
    name, _, kind = text.partition(":")
    legal = _NAME.fullmatch(plain_name(name)) and name.endswith(")") == is_conjugate(name)
    if legal and kind in ("", "index", "tensor", FLAVOUR):
        return name, kind
    if _in_signs(_in_words(text)) != text or not _in_words(text).isidentifier():
        raise refusal(f"the name {spelling} cannot be read", place, "Rename it.")
    return _in_words(text), ""


def form_name(name: str, kind: str = "") -> str:
    """FORM has one kind of name, so an index or a tensor that is named like something else shows its `kind`.

    >>> form_name("m1"), form_name("m_e"), form_name("m", "index")
    ('m1', '[m_e]', '[m:index]')
    """
    if kind:
        return f"[{name}:{kind}]"
    return name if _FORM_NAME.fullmatch(name) else f"[{_in_signs(name) or name}]"


def _mathematica_letter(letter: str) -> str:
    if letter.isascii():
        return "$" if letter == "_" else letter
    if "α" <= letter <= "ω" or "Α" <= letter <= "Ω":
        *words, own = unicodedata.name(letter).replace("LAMDA", "LAMBDA").title().split()
        return rf"\[{''.join(word for word in words if word in ('Capital', 'Final'))}{own}]"
    return rf"\:{ord(letter):04x}" if ord(letter) < 1 << 16 else rf"\|{ord(letter):06x}"


def _letter(escape: str) -> str:
    if escape[1] != "[":
        return chr(int(escape[2:], 16))
    *styles, own = re.findall("[A-Z][a-z]*", escape) or [""]
    own = own.upper().replace("LAMBDA", "LAMDA")
    if styles == ["Script"] and own == "L":
        return "\u2113"
    if styles in (["Curly"], []) and own in ("EPSILON", "PHI"):  # here the plain name is the rarer shape
        return {"EPSILON": "\u03f5\u03b5", "PHI": "\u03d5\u03c6"}[own][len(styles)]
    forms = {(): "SMALL LETTER {}", ("Capital",): "CAPITAL LETTER {}", ("Final",): "SMALL LETTER FINAL {}"}
    return unicodedata.lookup("GREEK " + (forms | {("Curly",): "{} SYMBOL"})[tuple(styles)].format(own))


def mathematica_letters(text: str, place: Place) -> str:
    r"""Replace escapes such as \[Mu] and \:00e9 by their letters."""
    try:
        return re.sub(ESCAPED_LETTER, lambda match: _letter(match[0]), text) if "\\" in text else text
    except (KeyError, ValueError):
        raise refusal(f"the name {text} cannot be read", place, "Use Latin or Greek letters.") from None


def from_mathematica(symbol: str) -> str:
    """Undo `mathematica_name`, for a symbol whose escapes are replaced."""
    return symbol.lstrip("$").replace("$", "_")


def mathematica_name(name: str, *, scalar: bool = False) -> str:
    r"""
    >>> print(*map(mathematica_name, ["q_1", "Λ2", "N", "M"]), mathematica_name("m_e", scalar=True))
    q$1 \[CapitalLambda]2 $$N M SMP["m_e"]
    """
    if not scalar and (match := _POLARIZATION.fullmatch(name)):
        return f"Polarization[{mathematica_name(match[2])},{'-' * len(match[1])}I]"
    taken = bool(_BUILT_IN.fullmatch(name)) and not _FREE.fullmatch(name)
    if scalar and name.isascii() and (taken or "_" in name):
        return f'SMP["{name}"]'
    return "$$" * taken + "".join(map(_mathematica_letter, name))
