"""Names as symbols in LaTeX. A name never becomes a command, unless it spells a letter or an accent."""

import collections
import re
import unicodedata
from collections.abc import Iterable, Mapping, Set

from uvpole.language.words import appearance

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {name: f"\\{name}" for name in f"{_SMALL} {_CAPITAL} varphi vartheta ell".split()}
_GREEK |= dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.values(), strict=False))
_GREEK |= {"lam": r"\lambda", "Lam": r"\Lambda", "kap": r"\kappa", "eps": r"\epsilon"}
_SIGNS = _GREEK | {"Box": r"{\sqcap\!\!\!\!\sqcup}"}  # \Box would need amssymb
_ACCENTS = ("tilde", "bar", "hat")
_LETTER = re.compile(
    f"({'|'.join(sorted(_SIGNS, key=len, reverse=True))}|[A-Za-z]|[0-9]+)({'|'.join(_ACCENTS)})?"
)
_NUMBERED = re.compile(r"(.*?[^0-9])([0-9]+)")
_OWN = {"eps": r"\epsilon", "gamma5": r"\gamma_{5}", "pi": r"\pi", "i": "i"}  # the language's symbols


def _letter(letter: str) -> str:
    if letter.isascii():
        return letter.replace("_", r"\_")
    if letter in _GREEK:
        return f"{{{_GREEK[letter]}}}"
    accented = "\xc0" <= letter <= "\xff" and unicodedata.normalize("NFD", letter)[0].isascii()
    return rf"\text{{{letter}}}" if accented else f"[U{ord(letter):04X}]"


def _upright(name: str, font: str = "mathrm") -> str:
    return rf"\{font}{{{''.join(map(_letter, name))}}}"


def word(text: str) -> str:
    """Spell one letter or number, or else an upright word."""
    return _GREEK.get(text) or (
        text if text.isascii() and (len(text) == 1 or text.isdigit()) else _upright(text)
    )


def _letters(stem: str) -> list[str] | None:
    """Split a name into a letter and those of its subscript, unless it reads as a word."""
    found = _LETTER.findall(stem)
    if "".join(map("".join, found)) != stem or re.fullmatch(r"([A-Z])[A-Z]*\1[0-9]*", stem):
        return None
    head = found[0][0]
    small = "".join(x if len(x) == 1 and x.islower() else " " for x, _ in found[1:]).split()
    longest = 4 if head == "C" else 2 if len(head) == 1 and head.isupper() else 1  # Cledq, Vud, nf
    if head == "Box" or any(len(run) > longest for run in small):
        return None
    return [rf"\{accent}{{{_SIGNS.get(x, x)}}}" if accent else _SIGNS.get(x, x) for x, accent in found]


def symbol(name: str) -> str:
    r"""Spell a name by itself.

    >>> print(*map(symbol, ["m1", "lam1", "m_φ", "g_Y_2", "Yu", "gp", "CphiWtilde", "mass", "HH"]))
    m_{1} \lambda_{1} m_{\phi} g_{Y,2} Y_{u} g^{\prime} C_{\phi\tilde{W}} \mathrm{mass} \mathrm{HH}
    """
    stem, *rest = name.split("_")
    if not all([stem, *rest]):
        return _upright(name)
    if primed := re.fullmatch("(g)p|(.+)prime", stem):
        return marked(symbol("_".join([primed[1] or primed[2], *rest])), r"\prime")
    subscripts = list(map(word, rest))
    if letters := _letters(stem):
        head, own = letters[0], " ".join(letters[1:])
        own = re.sub(r"(\\[A-Za-z]+ (?=[A-Za-z]))| ", r"\1", own)
    elif match := _NUMBERED.fullmatch(stem):
        head, own = word(match[1]), match[2]
    else:
        head, own = word(stem), ""
    subscripts = [own] * bool(own) + subscripts
    return head + (f"_{{{','.join(subscripts)}}}" if subscripts else "")


def _outside_braces(text: str) -> str:
    while (shorter := re.sub(r"\\[_{}]|\{[^{}]*\}", "", text)) != text:
        text = shorter
    return text


def has_script(text: str, side: str) -> bool:
    """Say whether a script on the side ^ or _ would be a symbol's second one."""
    return side in _outside_braces(text).replace("'", "^")


def marked(text: str, mark: str) -> str:
    r"""Put a superscript on a symbol, which may have one already.

    >>> print(marked("Y_{u}", "*"), marked("C^{(1)}", "T"), marked("m^2", "*"), marked("g'", "2"))
    Y_{u}^{*} C^{(1)T} (m^2)^{*} {g'}^{2}
    """
    if re.search(r"\^(\{[0-9]+\}|[0-9])$", text):
        return f"({text})^{{{mark}}}"
    if re.search(r"\^\{\([0-9]\)\}$", text) and not mark.lstrip("-").isdigit():
        return f"{text[:-1]}{mark}}}"
    return f"{{{text}}}^{{{mark}}}" if has_script(text, "^") else f"{text}^{{{mark}}}"


def distinct_symbols(
    names: Iterable[str], given: Mapping[str, str], squares: Set[str] = frozenset()
) -> dict[str, str]:
    r"""Spell names so that no two look alike. Those that would are shown as they were typed.

    `given` symbols are kept. Each of the `squares` ends in a 2 that is an exponent.

    >>> print(*distinct_symbols(["m1", "m_1", "mH2", "lam"], {}, {"mH2"}).values())
    \mathrm{m1} \mathrm{m\_1} m_{H}^{2} \lambda
    """
    names = [name for name in dict.fromkeys(names) if name not in given]
    spelt = {name: symbol(name) for name in names}
    fixed = [*given.values(), *(text for name, text in _OWN.items() if name not in spelt)]
    others = set(map(appearance, [*fixed, *spelt.values()]))
    for name in squares & spelt.keys():
        if appearance(root := symbol(name[:-1])) not in others:
            spelt[name] = marked(root, "2")
    counts = collections.Counter(map(appearance, [*fixed, *spelt.values()]))
    for name, text in spelt.items():
        if counts[appearance(text)] > 1 and name not in _OWN:
            spelt[name] = _upright(name, "mathtt" if counts[appearance(_upright(name))] else "mathrm")
    return {**spelt, **given}
