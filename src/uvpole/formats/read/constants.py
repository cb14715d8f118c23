"""Functions that are unknown to us, as constants: their names, and what they must not hold."""

import re

from uvpole.algebra.constants import is_constant
from uvpole.errors import InputError, Place, refusal
from uvpole.language.problem import read_expression
from uvpole.language.syntax import Call, Document, Dot, Indexed, Name, walk

# Passarino and Veltman's functions in FeynCalc, LoopTools and Package-X, and the integrals of TARCER.
LOOP_FUNCTION = re.compile(
    "D?[A-E][0-3]+i?|F0i?|(Gen)?PaVe|PV[A-DX]|Scalar[CD]0.*|GLI|T[ABFJKV]I|TFIR|FCIntegral|PaX.*|LoopIntegrate"
)
# What people call the dimension and the regulator.
REGULATOR = re.compile("D|[Dd]im|DIM|[Ee]ps?|(var)?[Ee]psilon(UV|IR|bar|Bar)?|eps(UV|IR)|[εϵ]")
_SIGNS = {"+": "plus", "-": "minus", "*": "times", "/": "over", "^": "to", ".": "dot"}
_SIGNS |= {"(": "open", ")": "close", "[": "of", "]": "end", "{": "list", "}": "end", ">": "gt"}
_WORD = re.compile(r"[^\W_]+|\S")


def constant_name(head: str, arguments: str) -> str:
    """
    >>> constant_name("CKM", "1,2"), constant_name("F", '"G", x + f[y]')
    ('CKM_1_2', 'F_G_x_plus_f_of_y')
    """
    words = _WORD.findall(arguments.rstrip("])} "))
    return "_".join([head, *(_SIGNS.get(x, x) for x in words if x.isalnum() or x in _SIGNS)])


def not_constant(head: str, holds: str, place: Place) -> InputError:
    return refusal(
        f"{head} is not a known function, and is no constant since it holds {holds}",
        place,
        "Replace it by its value, or take it out of the integrand.",
    )


def loop_function(head: str, place: Place) -> InputError:
    return refusal(
        f"{head} is an integral, not an integrand", place, "Give the amplitude before its reduction."
    )


def exact_name(call: Call) -> str | None:
    """Return the scalar that an elementary function is, or "" for a number that is written otherwise.

    None says that the language has no such constant, as for log(p.p), or would rewrite it, as log(x/y).
    """
    nodes = list(walk([call]))
    if any(isinstance(node, Dot | Indexed) for node in nodes):
        return None
    try:
        value = read_expression(Document(call), 4)
    except InputError:
        return None
    poly = value.polynomial() if value.denominator.is_one() else None
    for name in filter(is_constant, value.ring.scalars):
        if poly == value.ring.scalar(name):
            return name
    return None if any(isinstance(node, Name) and node.name != "pi" for node in nodes) else ""
