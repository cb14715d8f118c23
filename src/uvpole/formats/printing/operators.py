"""Operators of the model language, as factors in that language and as mathematics."""

from collections.abc import Sequence

from flint import fmpq

from uvpole.algebra.unknown import FunctionValue
from uvpole.formats.notation.latex import Latex
from uvpole.formats.notation.latex_names import has_script, marked
from uvpole.formats.notation.text import BREAK, signed_sum
from uvpole.language.evaluation import RANKS
from uvpole.language.parser import parse
from uvpole.language.syntax import (
    ELEMENTARY,
    RATIONAL_POWER,
    Call,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
    walk,
)
from uvpole.language.unknown import derivative_in
from uvpole.theory.model.elaboration import body_of, is_own_tensor
from uvpole.theory.model.fields import Model
from uvpole.theory.model.vectors import with_all_indices

_SYMBOLS = {
    "Ricci": "R",
    "Riemann": "R",
    "levi": r"\varepsilon",
    "gamma5": r"\gamma_{5}",
    "PL": "P_{L}",
    "PR": "P_{R}",
}


def as_factor(operator: str) -> str:
    """Put brackets round an operator that needs them in a product.

    >>> as_factor("R^2/3-S"), as_factor("(R - S)"), as_factor("-R"), as_factor("R*S")
    ('(R^2/3-S)', '(R - S)', '(-R)', 'R*S')
    """
    body = body_of(operator)
    bare = operator.startswith(("+", "-")) or (isinstance(body, Sum) and body.place.start == 0)
    return f"({operator})" if bare else operator


def _names(slots: Sequence[Node]) -> list[str]:
    return [slot.name for slot in slots if isinstance(slot, Name)]


class Typesetter:
    """Writes operators in LaTeX. A Lorentz index stands below, and above where it comes again."""

    def __init__(self, model: Model, notation: Latex) -> None:
        self.model, self.notation = model, notation
        self._ranks = {name: field.rank for name, field in model.fields.items()}
        self._ranks |= {group.strength: 2 for group in model.gauge_groups}
        self._ranks |= dict.fromkeys(model.slotted, 0)
        self._defined: dict[str, set[str]] = {}
        self._below: set[str] = set()  # the indices that wait for their partner

    def factor(self, operator: str) -> str:
        """Return an operator that can stand in a product. A line may end at each `BREAK`."""
        self._below = set()
        negative, text = self._signed(with_all_indices(self.model, body_of(operator)))
        return self.notation.bracket(f"-{text}") if negative else text

    def _lorentz(self, name: str, indices: Sequence[str]) -> list[str]:
        """Return those of a tensor's indices that are Lorentz indices."""
        if is_own_tensor(self.model, name, len(indices)):
            return list(indices) * (name in RANKS)
        if definition := self.model.definitions.get(name):
            if name not in self._defined:
                self._defined[name] = found = set()
                for node in walk([with_all_indices(self.model, parse(definition.body).body)]):
                    if isinstance(node, Call):
                        found.update(_names(node.slots))
                    elif isinstance(node, Indexed) and isinstance(node.head, Name):
                        found.update(self._lorentz(node.head.name, _names(node.slots)))
            pairs = zip(indices, definition.indices, strict=True)
            return [given for given, own in pairs if own in self._defined[name]]
        return list(indices[: self._ranks.get(name, len(indices))])

    def _scripts(self, symbol: str, indices: Sequence[str], lorentz: Sequence[str]) -> str:
        runs: list[tuple[str, list[str]]] = []
        for name in lorentz:
            side = "^" if name in self._below else "_"
            self._below ^= {name}
            if not runs or runs[-1][0] != side:
                runs.append((side, []))
            runs[-1][1].append(self.notation.index(name))
        if inner := [self.notation.index(name) for name in indices if name not in lorentz]:
            runs.insert(0, ("^", inner))
        for n, (side, names) in enumerate(runs):
            stacked = n == 1 and inner and side == "_"
            clash = (n and not stacked) or has_script(symbol, side)
            symbol += f"{'{}' * bool(clash)}{side}{{{' '.join(names)}}}"
        return symbol

    def _named(self, head: Name, slots: Sequence[Node], accent: str = "") -> str:
        name, indices = head.name, _names(slots)
        own = name in self.model.names and not is_own_tensor(self.model, name, len(indices))
        symbol = self.notation.name(name) if own else _SYMBOLS.get(name) or self.notation.name(name)
        if name == "T" and not own and indices:
            adjoint, *others = map(self.notation.index, indices)
            return f"T^{{{adjoint}}}_{{{' '.join(others)}}}"
        if accent == "bar":
            symbol = rf"\bar{{{symbol}}}"
        text = self._scripts(symbol, indices, self._lorentz(name, indices))
        if accent == "cc":  # in brackets, c is not taken for an index
            return f"{self.notation.bracket(text) if indices or '^' in text else text}^{{c}}"
        return f"{text}{'{}' * ('^' in text)}^{{*}}" if accent == "conj" else text

    def _signed(self, node: Node) -> tuple[bool, str]:
        """Spell a term without its sign."""
        if not isinstance(node, Product):
            return False, self._text(node, alone=True)
        number, above, below = fmpq(1), list[Node](), list[str]()
        for factor in node.factors:
            match factor:
                case Literal(value=value):
                    number *= value
                case Power(base=Literal(value=value), exponent=-1):
                    number /= value
                case Power(base=base, exponent=-1):
                    below.append(self._text(base))
                case _:
                    above.append(factor)
        texts = [self._text(factor, alone=n == len(above)) for n, factor in enumerate(above, 1)]
        return number < 0, self.notation.fraction(abs(number), texts, below)

    def _sum(self, node: Node) -> str:
        """Spell anything without brackets round it."""
        before, terms = self._below, []
        for term in node.terms if isinstance(node, Sum) else [node]:
            self._below = set(before)
            terms.append(self._signed(term))
        return signed_sum(terms)

    def _bracketed(self, node: Node) -> str:
        return self.notation.bracket(self._sum(node))

    def _call(self, node: Call, *, alone: bool) -> str:
        if self.model.unknown and (function := self.model.unknown.functions.get(derivative_in(node)[0])):
            return self.notation.function_value(FunctionValue(*derivative_in(node), function.spelt))
        if node.name in (*ELEMENTARY, RATIONAL_POWER):
            inner, exponent = self._sum(node.arguments[0]), node.arguments[-1]
            if node.name == RATIONAL_POWER and isinstance(exponent, Literal):
                return f"{self.notation.bracket(inner)}^{{{exponent.value}}}"
            return self.notation.function(node.name, inner)
        (argument,) = node.arguments
        match node.name, argument:
            case "plus_hc", _:
                return self.notation.bracket(rf"{self._sum(argument)}{BREAK}+ \text{{h.c.}}")
            case "tr", _:
                return rf"\mathrm{{tr}}{self._bracketed(argument)}"
            case "bar" | "conj", Name():
                return self._named(argument, [], node.name)
            case "bar" | "conj", Indexed(head=Name() as head):
                return self._named(head, argument.slots, node.name)
            case "bar", _:
                return rf"\overline{{{self._sum(argument).replace(BREAK, ' ')}}}"
            case "cc", Name():
                return self._named(argument, [], node.name)
            case "cc", Indexed(head=Name() as head):
                return self._named(head, argument.slots, node.name)
            case "cc", _:
                return f"{self._bracketed(argument)}^{{c}}"
            case "conj", _:
                return f"{self._bracketed(argument)}^{{*}}"
        indices = _names(node.slots)
        symbol = {"d": r"\partial", "D": "D", "box": "D^{2}" if self.model.backgrounds else r"\partial^{2}"}
        front = self._scripts(symbol[node.name], indices, indices)
        simple = isinstance(argument, Name | Indexed | Call)
        text = f"{front} {self._text(argument, alone=True) if simple else self._bracketed(argument)}"
        return text if alone else self.notation.bracket(text)

    def _text(self, node: Node, *, alone: bool = False) -> str:
        """Spell a factor. A derivative is in brackets, unless it is `alone`: nothing follows it."""
        match node:
            case Literal():
                return self.notation.fraction(node.value, [], [])
            case Name():
                return self._named(node, [])
            case Indexed(head=Name() as head):
                return self._named(head, node.slots)
            case Call():
                return self._call(node, alone=alone)
            case Power():
                before = set(self._below)
                base = self._text(node.base) if isinstance(node.base, Name) else self._bracketed(node.base)
                self._below = self._below if node.exponent == 1 else before
                return (
                    marked(base, str(node.exponent))
                    if isinstance(node.base, Name)
                    else f"{base}^{{{node.exponent}}}"
                )
        return self._bracketed(node)
