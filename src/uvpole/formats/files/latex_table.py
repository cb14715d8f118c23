"""What may stand in a model's table `latex`."""

import itertools
import re
from collections.abc import Mapping

from uvpole.language.words import appearance


def fault_of_symbol(text: str, others: Mapping[str, str]) -> str:
    """Say why some LaTeX cannot stand for a name in a formula, beside the symbols of other names.

    >>> fault_of_symbol("m_1", {"m": "m_{1}"})
    "is that of 'm' too"
    """
    if not appearance(text):
        return "is empty"
    bare = re.sub(r"\\[^\\]", "x", text)
    if sign := re.search(r"[%$&#\\]", bare):
        return f"holds a {sign[0]}, which would end the formula"
    depths = list(itertools.accumulate((x == "{") - (x == "}") for x in bare))
    if min(depths) < 0 or depths[-1]:
        return "has braces that do not match"
    if bare.endswith(("^", "_")):
        return f"ends in {bare[-1]}"
    twins = [name for name, other in others.items() if appearance(other) == appearance(text)]
    return f"is that of '{twins[0]}' too" if twins else ""
