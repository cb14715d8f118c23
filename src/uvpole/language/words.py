"""The names, numbers and brackets of the language, as they are typed or typeset."""

import re
import unicodedata
from collections.abc import Iterable

from flint import fmpq, fmpz

from uvpole.errors import InputError, Place, refusal
from uvpole.limits import MAX_DIGITS, MAX_EXPONENT

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789-+")
# Look-alikes from typeset text. Each stands for one character, so that places stay where they are.
TYPESET = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u22c5\u2219\u2022\u0387\u30fb", "·")
    | dict.fromkeys("\u00d7\u2217\uff0a", "*")
    | dict.fromkeys("\u2215\u2044\u00f7\uff0f", "/")
    | dict.fromkeys("\u02c6\uff3e", "^")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff", " ")
    | dict(zip("\uff08\uff09\uff3b\uff3d\uff0b\uff0c", "()[]+,", strict=True))
)
_ALIASES = {"\u03b3": "gamma", "\u03c3": "sigma", "η": "eta", "π": "pi", "I": "i"}
_ALIASES |= dict.fromkeys(["\u03b35", "\u03b3_5", "\u03b3^5"], "gamma5")
_SAME_LETTERS = "\u2113\u210e\u2148"  # the script l, the italic h and the imaginary unit

NAME = re.compile(
    rf"\u03b3(?:⁵|\^5)(?![\d{_SUPERSCRIPTS}])|[^\W\d_{_SUPERSCRIPTS}¼-¾⅐-⅞][^\W{_SUPERSCRIPTS}¼-¾⅐-⅞]*"
)
NUMBER = re.compile(r"([0-9]+)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?|\.([0-9]+)(?:[eE]([-+]?[0-9]+))?")
SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
SHORT = 500  # characters of the longest bracket, factor or term that is looked up by its text


def balanced(opening: str, closing: str, depth: int = 5) -> str:
    """Return a pattern for a bracket with at most `depth` levels, and no comment."""
    left, right = re.escape(opening), re.escape(closing)
    inner = f"|{balanced(opening, closing, depth - 1)}" if depth > 1 else ""
    return rf"{left}(?!\*)(?:[^{left}{right}#]++{inner})*+{right}"


def normal_name(text: str) -> str:
    """Return a name as the language knows it: a script l is l, and the Greek gamma is `gamma`."""
    name = text if text.isascii() else unicodedata.normalize("NFKC", text)
    return _ALIASES.get(name, name)


def _letter(character: str) -> str:
    name, (style, *codes) = unicodedata.name(character, ""), unicodedata.decomposition(character).split(" ")
    if name.startswith("MATHEMATICAL ITALIC"):
        return chr(int(codes[0], 16))
    variant = style == "<font>" or (name.startswith("GREEK") and name.endswith("SYMBOL"))
    return (
        character if variant and character not in _SAME_LETTERS else unicodedata.normalize("NFKC", character)
    )


def letters(text: str) -> str:
    """Return a name without its typesetting, but with the variants that a physicist tells apart.

    >>> letters("ϑ₁"), normal_name("ϑ₁")
    ('ϑ1', 'θ1')
    """
    return text if text.isascii() else unicodedata.normalize("NFC", "".join(map(_letter, text)))


def merged(first: str, second: str, place: Place | None = None) -> InputError:
    return refusal(
        f"{first} and {second} would both be {normal_name(first)} in uvpole",
        place,
        "Rename one. If they are the same, spell them alike.",
    )


def check_letters(texts: Iterable[str]) -> None:
    """Refuse two names that differ only by the variant of a letter, since they would become one."""
    texts = [re.sub("#.*", "", text) for text in texts]
    unusual = set[str]().union(*(text for text in texts if not text.isascii()))
    if all(_letter(character) == unicodedata.normalize("NFKC", character) for character in unusual):
        return
    spelt: dict[str, str] = {}
    for name in dict.fromkeys(name for text in texts for name in NAME.findall(text)):
        first = spelt.setdefault(unicodedata.normalize("NFKC", name), name)
        if letters(first) != letters(name):
            raise merged(first, name)


def checked_name(text: str, place: Place) -> str:
    """Return the normal form of a name, unless a character in it only looks like part of one."""
    name = normal_name(text)
    if text.isascii() or name == "gamma5":
        return name
    if not name.isidentifier() or any("<super>" in unicodedata.decomposition(x) for x in text):
        raise refusal(f"'{text}' is not a name", place, "Write an index as in p[mu], and a power with ^.")
    if name in ("pi", "i", "d") and _ALIASES.get(letters(text), letters(text)) != name:
        raise refusal(
            f"'{text}' would be taken for the constant {name}", place, f"Rename it, or write {name}."
        )
    return name


def decimal(text: str, place: Place | None = None) -> fmpq:
    """Return the exact value of a decimal number."""
    match = NUMBER.fullmatch(text)
    if not match:
        raise refusal(f"'{text}' is not a number", place)
    whole, fraction, exponent = match[1] or "", match[2] or match[4] or "", match[3] or match[5] or "0"
    if len(whole + fraction) > MAX_DIGITS:
        raise refusal(f"this number is past the limit of {MAX_DIGITS:,} digits", place)
    if len(exponent) > 9 or abs(int(exponent)) > MAX_EXPONENT:
        raise refusal(f"the exponent is past the limit of {MAX_EXPONENT}", place)
    return fmpq(fmpz(whole + fraction)) * fmpq(10) ** (int(exponent) - len(fraction))


def appearance(latex: str) -> tuple[str, ...]:
    """Return what is the same for two spellings of one symbol in LaTeX, such as m_1 and m_{1}."""
    tokens = re.findall(r"\\[A-Za-z]+|\\.|[^\s{}]", latex.replace("'", r"^\prime"))
    return tuple(token for token in tokens if token not in (r"\,", r"\!"))
