"""A number as people and programs write it, to a float. It is parsed, and never run."""

import cmath
import math
import re

from uvpole.errors import Source, refusal
from uvpole.language.parser import parse
from uvpole.language.syntax import Call, Indexed, Literal, Name, Node, Power, Product, Sum

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FOREIGN = (
    (r"(?<=[0-9.])`+[0-9.]*", ""),  # Mathematica's mark of precision
    (r"(?<=[0-9.])(?:\s*\*\^\s*|[dD](?=[-+]?[0-9]))", "e"),  # its exponent, and Fortran's
    (r"(?<=[0-9])\.(?![0-9])", ""),
    (r"(?<=[0-9])(?:[jJ]|im)\b|\b(?:[jJ]|im)\b", "i"),  # Python's imaginary unit, and Julia's
)
_NAMES = {"i": 1j, "pi": math.pi, "Pi": math.pi}


def _value(node: Node) -> complex:
    match node:
        case Literal():
            return int(node.value.p) / int(node.value.q)
        case Name(name=name) if name in _NAMES:
            return _NAMES[name]
        case Sum():
            return sum(map(_value, node.terms))
        case Product():
            result: complex = 1
            for factor in node.factors:  # 3/10 is then the same float as 0.3
                divisor = isinstance(factor, Power) and factor.exponent == -1
                result = (
                    result / _value(factor.base)
                    if isinstance(factor, Power) and divisor
                    else result * _value(factor)
                )
            return result
        case Power():
            return _value(node.base) ** node.exponent
        case Call(name="sqrt", arguments=[inner]) | Indexed(head=Name(name="Sqrt"), slots=[inner]):
            return cmath.sqrt(_value(inner))
        case Call(name="^", arguments=[base, exponent]):
            return _value(base) ** _value(exponent)
        case Indexed(head=Name(name="Complex"), slots=[real, imaginary]):
            return _value(real) + 1j * _value(imaginary)
    raise refusal(f"'{node.place.text}' is not a number")


def read_number(text: str) -> complex:
    """
    >>> [read_number(x) for x in ("1*^16", "1/8", "0.5+0.25j", "2 - 3 I", "1.5d-3")]
    [1e+16, 0.125, (0.5+0.25j), (2-3j), 0.0015]
    """
    if _PLAIN.fullmatch(text.strip()):
        return float(text)
    for pattern, replacement in _FOREIGN:
        text = re.sub(pattern, replacement, text)
    try:
        return _value(parse(Source(text)).body)
    except ZeroDivisionError:
        raise refusal("it divides by zero") from None
    except OverflowError:
        raise refusal("it is too large for a float") from None
