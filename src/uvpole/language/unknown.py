"""Calls of unknown functions: V(phi), V''(phi) and V'[1,2](x, y). A call's name holds its primes."""

import re

from uvpole.algebra.unknown import FunctionValue
from uvpole.errors import refusal
from uvpole.language.syntax import ELEMENTARY, RATIONAL_POWER, SYMBOLIC_POWER, Call, Node
from uvpole.limits import MAX_DERIVATIVE

PRIMES = re.compile(r"(?:['’′]\[[\s0-9,]*+\]|['’′″‴]++)(?=\()")
KNOWN_CALLS = frozenset(
    {"tr", "slash", "conj", "zeta", "u", "v", "ubar", "vbar", *ELEMENTARY, RATIONAL_POWER, SYMBOLIC_POWER}
)
_WORD = r"[^\W\d_]\w*+"
_WEIGHTS = {"″": 2, "‴": 3}


def normal_primes(text: str) -> str:
    """Return primes as they are typed, where they may be typeset."""
    if text.endswith("]"):
        return "'" + "".join(text[1:].split())
    return "'" * sum(_WEIGHTS.get(prime, 1) for prime in text)


def spelling(node: Node) -> str:
    """Return a node's text without blanks and comments. A blank that is a product becomes a star."""
    text = re.sub(r"#[^\n]*", " ", node.place.text).strip()
    return "".join(re.sub(r"(?<=[\w)\]])\s+(?=[\w(])", "*", text).split())


def derivative_in(node: Call) -> tuple[str, tuple[int, ...]]:
    """Return a call's function, and how often it is differentiated by each argument."""
    name, prime, rest = node.name.partition("'")
    count = len(node.arguments)
    if not prime:
        return name, (0,) * count
    given = rest[1:-1].split(",") if rest.startswith("[") else [str(len(rest) + 1)]
    if len(given) != count or not all(given):
        example = ",".join("1" + "0" * (count - 1))
        raise refusal(
            f"a derivative of {name} needs one order for each argument",
            node.place,
            f"Write {name}'[{example}].",
        )
    if any(len(x) > 9 for x in given) or sum(map(int, given)) > MAX_DERIVATIVE:
        raise refusal(f"this derivative is past the limit of {MAX_DERIVATIVE} on the order", node.place)
    return name, tuple(map(int, given))


_FIELD = rf"(?:conj\({_WORD}(?:\[{_WORD}\])?\)|{_WORD}(?:\[{_WORD}\])?)"
_NORM = re.compile(rf"\(({_FIELD}\*{_FIELD})\)")
_ARGUMENT = re.compile(rf"(?:{_FIELD}|[0-9]++|[-+*/^()])++")
_CALL = re.compile(rf"({_WORD})('\[[0-9,]++\]|'*+)\((.*)\)")


def words_in(value: FunctionValue) -> set[str]:
    """Return the names in the arguments of a function, without indices."""
    return set(re.findall(_WORD, re.sub(r"\[[^]]*\]|conj\(", " ", " ".join(value.arguments))))


def value_in(node: Call) -> FunctionValue | None:
    """Return a call as the value of an unknown function, if its arguments could be those of a model's."""
    arguments = tuple(map(spelling, node.arguments))
    if node.slots or not all(map(_ARGUMENT.fullmatch, arguments)):
        return None
    value = FunctionValue(*derivative_in(node), arguments)
    return value if words_in(value) else None


def norm_in(text: str) -> FunctionValue | None:
    """Return the invariant that a bracket such as (conj(H[j])*H[j]) stands for."""
    if not (match := _NORM.fullmatch("".join(text.split()))):
        return None
    first, second = (re.sub(r"conj\((.*)\)", r"\1", x) for x in match[1].split("*"))
    return (
        FunctionValue("", (), (match[1],))
        if first == second and match[1] != f"{first}*{first}" * ("[" not in first)
        else None
    )


def value_spelt(text: str) -> FunctionValue | None:
    """Read the whole text of one value, as another notation holds it."""
    if not (match := _CALL.fullmatch(text := "".join(text.split()))):
        return norm_in(text)
    arguments = tuple(match[3].split(","))
    digits = re.findall("[0-9]{1,9}", match[2]) or ([len(match[2])] if match[2] else [0] * len(arguments))
    if (
        match[1] in KNOWN_CALLS
        or len(digits) != len(arguments)
        or not all(map(_ARGUMENT.fullmatch, arguments))
    ):
        return None
    value = FunctionValue(match[1], tuple(map(int, digits)), arguments)
    return value if words_in(value) else None
