"""The sign of i eta in denominators.

With l^2 - m^2 - i eta in every line, each Wick rotation turns the other way and gives a factor -1.
With both signs, the contour is pinched, and there is no Wick rotation.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from uvpole.errors import InputError, refusal
from uvpole.language.evaluation import Evaluator
from uvpole.language.syntax import Call, Literal, Name, Node, Power, Product, Sum, walk

_INFINITESIMAL = re.compile(r"(eps|ep|(var)?[eE]psilon|[eE]ta|delta|ε|δ)0?")


def mentions(root: Node, names: Collection[str]) -> bool:
    return any(isinstance(node, Name) and node.name in names for node in walk([root]))


def divisors(nodes: Iterable[Node], whole: Collection[Node]) -> list[Node]:
    """Return the factors that stand below a line, in the order of the text. The `whole` are not split."""
    stack = [node.base for node in nodes if isinstance(node, Power) and node.exponent < 0]
    seen, found = set[Node](), []
    while stack:
        if (node := stack.pop()) in seen or isinstance(node, Literal):
            continue
        seen.add(node)
        if isinstance(node, Product | Power) and node not in whole:
            stack += node.factors if isinstance(node, Product) else [node.base]
        else:
            found.append(node)
    return sorted(found, key=lambda node: (node.place.start, node.place.end))


def _sign(node: Node) -> int:
    """Return the sign that a term is written with."""
    if isinstance(node, Product):
        return math.prod(map(_sign, node.factors))
    return -1 if isinstance(node, Literal) and node.value < 0 else 1


def _factors(node: Node) -> list[Node]:
    return [x for factor in node.factors for x in _factors(factor)] if isinstance(node, Product) else [node]


def _written_sign(node: Node) -> int:
    """Return s if a sum has a term such as s*i*eps, s*i*eta or s*i*0, and else 0."""
    if isinstance(node, Sum):
        return next(filter(None, map(_written_sign, node.terms)), 0)
    rest = [x for x in _factors(node) if not isinstance(x, Literal) or not x.value]
    if len(rest) == 1 and isinstance(rest[0], Sum):
        return _sign(node) * _written_sign(rest[0])
    names = [x.name if isinstance(x, Name) else "eps" if isinstance(x, Literal) else "" for x in rest]
    small = len(names) == 2 and "i" in names and any(map(_INFINITESIMAL.fullmatch, names))
    return _sign(node) if small or names == ["i0"] else 0


def _leading(node: Node, evaluator: Evaluator) -> tuple[int, int]:
    """Return n and the sign of c in c (l^2)^n + ..., with symbols taken as positive. An unclear sign is 0."""
    try:
        tensor = evaluator.tensor(node)
    except InputError:
        return 0, 0
    squares = [evaluator.ring.names.index(f"{loop}.{loop}") for loop in evaluator.loops]
    found = [
        (max(int(powers[n]) for n in squares), 0 if structure.imaginary else 1 if c > 0 else -1)
        for structure, poly in tensor.terms.items()
        for powers, c in poly.terms()
    ]
    degree = max(found, default=(0, 0))[0]
    signs = {sign for n, sign in found if n == degree}
    return degree, signs.pop() if degree and len(signs) == 1 else 0


def _is_eikonal(node: Node, evaluator: Evaluator) -> bool:
    """The two signs in v.l + w differ by an integral in d - 1 dimensions, which has no pole at one loop."""
    try:
        tensor = evaluator.tensor(node)
    except InputError:
        return False
    linear = max(tensor.numerator().graded(evaluator.loops), default=0) == 1
    return linear and len(evaluator.loops) == 1 and not any(tensor.all_atoms())


def _check_written(node: Node, evaluator: Evaluator) -> None:
    """Refuse l^2 - m^2 - i*eps, which may also be a line in the metric (-,+,+,+)."""
    if not isinstance(node, Sum) or not (sign := _written_sign(node)) or not mentions(node, evaluator.loops):
        return
    if any(isinstance(x, Call) and x.name == "slash" for x in walk([node])):
        masses = (
            x for x in node.terms if not _written_sign(x) and not any(isinstance(y, Call) for y in walk([x]))
        )
        wrong = {_sign(mass) for mass in masses} == {sign}
    else:
        wrong = (_leading(node, evaluator)[1] or 1) != sign
    if wrong and not _is_eikonal(node, evaluator):
        raise refusal(
            "this denominator has the reverse of Feynman's prescription, l^2 - m^2 + i*eta",
            node.place,
            "The metric is (+,-,-,-). If all lines are reversed, drop i*eta and take a factor -1 per loop.",
        )


def is_reversed(below: Sequence[Node], prescriptions: Mapping[Node, int], evaluator: Evaluator) -> bool:
    """Say whether all lines have -i eta. A line for which no sign is given has Feynman's."""
    for node in below:
        _check_written(node, evaluator)
    if not prescriptions:
        return False
    lines: dict[int, Node] = {}
    for node in below:
        if mentions(node, evaluator.loops) and not _is_eikonal(node, evaluator):
            sign = prescriptions.get(node, 0)
            degree, leading = _leading(node, evaluator) if sign else (1, 0)
            sign = sign * (leading or 1) or 1
            if sign < 0 and (degree != 1 or not leading):
                raise refusal("the side on which i*eta puts the poles of this line is unclear", node.place)
            lines.setdefault(sign, node)
    if len(lines) > 1:
        raise refusal(
            "this line has the reverse of Feynman's i*eta and another has not, so there is no Wick rotation",
            lines[-1].place,
            "Give all lines of the integrand the same prescription.",
        )
    return -1 in lines
