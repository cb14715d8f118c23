r"""Names in FORM and in Mathematica: legal there, never alike for two of ours, and readable back.

    ours   FORM    Mathematica
    m_e    [m_e]   SMP["m_e"] for a scalar, else m$e
    λ      [λ]     \[Lambda]
    N      N       SMP["N"] for a scalar, else $$N

An output begins with a comment that holds `DECLARED` and then declarations in the integrand language.
"""

import re
import unicodedata

DECLARED = "uvpole declarations:"

_FORM_NAME = re.compile("[A-Za-z][A-Za-z0-9]*")
# Every built-in name of Mathematica and FeynCalc starts with a capital. These are the short ones.
_BUILT_IN = re.compile(
    "[CDEIKNO]|Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up|CV|FC|FI|FV|GA|GP|GS|GV|KD|LC|MT|QO|SD|SO|SP|TC|TR"
    "|[ABCD]0|[AB]00|B11?|Li[234]|[A-Z][A-Za-z]{2}[A-Za-z0-9]*"
)
_FREE = re.compile("(Alpha|Delta|Lambda|Omega|Phi|Psi|Sigma|Theta)[0-9]*|GaugeXi|SUNN")


def form_name(name: str, kind: str = "") -> str:
    """FORM has one kind of name, so an index or a tensor that is named like something else shows its `kind`.

    >>> form_name("m1"), form_name("m_e"), form_name("m", "index")
    ('m1', '[m_e]', '[m:index]')
    """
    if kind:
        return f"[{name}:{kind}]"
    return name if _FORM_NAME.fullmatch(name) else f"[{name}]"


def _mathematica_letter(letter: str) -> str:
    if letter.isascii():
        return "$" if letter == "_" else letter
    if "α" <= letter <= "ω" or "Α" <= letter <= "Ω":
        *words, own = unicodedata.name(letter).replace("LAMDA", "LAMBDA").title().split()
        return rf"\[{''.join(word for word in words if word in ('Capital', 'Final'))}{own}]"
    return rf"\:{ord(letter):04x}" if ord(letter) < 1 << 16 else rf"\|{ord(letter):06x}"


def mathematica_name(name: str, *, scalar: bool = False) -> str:
    r"""
    >>> print(*map(mathematica_name, ["q_1", "Λ2", "N", "M"]), mathematica_name("m_e", scalar=True))
    q$1 \[CapitalLambda]2 $$N M SMP["m_e"]
    """
    taken = bool(_BUILT_IN.fullmatch(name)) and not _FREE.fullmatch(name)
    if scalar and name.isascii() and (taken or "_" in name):
        return f'SMP["{name}"]'
    return "$$" * taken + "".join(map(_mathematica_letter, name))
