"""Text in the integrand language to a syntax tree.

It is a scannerless recursive descent, since a grammar library takes longer to load than a small
integral takes to compute. Expanded input repeats a few short factors, and those are read once.
The readers of other tools' text derive from `Parser`.
"""

import re
from collections.abc import Callable
from typing import ClassVar

from flint import fmpq

from uvpole.algebra.constants import ZETA3
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.language.exponents import factorial, rational_power
from uvpole.language.resources import check_bytes, deep_recursion
from uvpole.language.syntax import (
    Call,
    Declarations,
    Document,
    Dot,
    Indexed,
    Literal,
    Name,
    Node,
    Power,
    Product,
    Sum,
)
from uvpole.language.unknown import PRIMES, normal_primes
from uvpole.language.words import (
    FROM_SUPERSCRIPT,
    NAME,
    NUMBER,
    SHORT,
    SUPERSCRIPT,
    TYPESET,
    balanced,
    checked_name,
    decimal,
    normal_name,
)
from uvpole.limits import MAX_FACTORS, MAX_INPUT_BYTES, MAX_NESTING

_FUNCTIONS = frozenset({"tr", "Tr", "slash", "ubar", "vbar", "sqrt", "log", "ln", "exp"})

_DECLARATION = re.compile(
    r"((?:vector|symmetric|antisymmetric|traceless|tensor|index|indice|flavoured)(?=s?\s)"
    # With nothing after it, `color N;` is a product.
    r"|(?:color|adjoint|fundamental)(?=\s[^;]*+;(?:\s|#.*)*+.))s?\s++([\w\s,]++);",
    re.IGNORECASE,
)
_PLURALS = {"vector": "vectors", "tensor": "tensors", "index": "indices", "indice": "indices"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_LONG_SUM = 100  # terms
_BYTES_PER_CHARACTER = 8  # of the lists of factors, which are the least that a tree holds


_SHORT_BRACKET = re.compile(balanced("(", ")"))
# What may be one factor, such as m^2, p.q^3 or slash(l). If it has been read as one before, it is.
_BRACKETS = balanced("(", ")", 3), balanced("[", "]", 3)
_PIECE = rf"(?![*^])(?:[\w.?$]++| \. |(?:\^|\*\*)-?|{_BRACKETS[0]}|\\?{_BRACKETS[1]})++"
_FACTOR = re.compile(rf"{_PIECE}(?=\s*+(?:[-+/)·]|\*(?![*^]))|\s++[A-Za-z0-9])")


def check_factors(count: int, place: Place) -> None:
    if count > MAX_FACTORS:
        raise refusal(f"this product is past the limit of {MAX_FACTORS} factors", place)


class Parser:
    """Sums, products, powers and brackets. A dialect overrides what it spells in another way."""

    blank = re.compile(r"(?:\s+|#[^\n]*)*+")
    comment_start = "#"
    hints: ClassVar[dict[str, str]] = {
        **dict.fromkeys("{[", "Use round brackets."),
        "\\": "LaTeX is not read. For input from FeynCalc or FORM, use --from.",
        ",": "Decimals take a point.",
        "!": "A factorial follows a whole number, as in 4!.",
        "'": "A name has only letters, digits and _, as in p1 or p_out.",
        "∂": "In a Lagrangian, a derivative is written d[mu](X).",
        "=": "Give the integrand alone. For input from FeynCalc or FORM, use --from.",
        "\ufffd": "A character was lost when this text was saved or copied. Save it as UTF-8.",
    }

    def __init__(self, source: Source, *, runs: bool = False) -> None:
        """With `runs`, a long sum may hold a `Run` in place of many terms."""
        if len(source.text) > MAX_INPUT_BYTES:
            raise refusal(f"the input is larger than the limit of {MAX_INPUT_BYTES // 10**6} MB")
        check_bytes(_BYTES_PER_CHARACTER * len(source.text), "reading this input")
        self.source, self.runs = source, runs
        self.text = source.text if source.text.isascii() else source.text.translate(TYPESET)
        self.at = self.end = self.depth = 0  # `end` is where the last thing read ended
        self.factors: dict[str, Node] = {}
        self.groups: dict[str, Node] = {}
        self.powers: dict[tuple[Node, int], Node] = {}
        self.minus: Node = Literal(Place(source, 0, 0), fmpq(-1))

    def since(self, start: int) -> Place:
        return Place(self.source, start, self.end)

    def error(self, message: str, hint: str = "") -> InputError:
        return refusal(message, Place(self.source, self.at, self.at + 1), hint)

    def advance(self, end: int) -> None:
        """Move to `end`, and on past blanks and comments."""
        self.end = self.at = end
        following = self.text[end : end + 1]
        if (following == self.comment_start or following.isspace()) and (
            blank := self.blank.match(self.text, end)
        ):
            self.at = blank.end()

    def peek(self) -> str:
        return self.text[self.at : self.at + 1]

    def unexpected(self) -> InputError:
        found = self.peek()
        if not found:
            return refusal(
                "syntax error: the input ends too early", Place(self.source, max(self.end - 1, 0), self.end)
            )
        if found in ")]}":
            return self.error(f"syntax error: nothing fits this '{found}'")
        shown = f"'{found}'" if found.isprintable() else f"character U+{ord(found):04X}"
        return self.error(f"syntax error: unexpected {shown}", self.hints.get(found, ""))

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past a pattern, if it stands here."""
        match = pattern.match(self.text, self.at)
        if match:
            self.advance(match.end())
        return match

    def document(self) -> Document:
        declared = self.declarations()
        return Document(self.body(), declared)

    def declarations(self) -> Declarations:
        self.advance(0)
        declared: dict[str, set[str]] = {}
        while match := self.take(_DECLARATION):
            kind = match[1].lower()
            names = map(normal_name, match[2].replace(",", " ").split())
            declared.setdefault(_PLURALS.get(kind, kind), set()).update(names)
        return Declarations(**{kind: frozenset(names) for kind, names in declared.items()})

    def body(self) -> Node:
        """Read the one expression, with which the input must end."""
        if not self.peek():
            raise refusal("the input is empty")
        body = self.sum()
        if self.peek() == ";":
            self.advance(self.at + 1)
        if self.peek():
            raise self.unexpected()
        return body

    def signs(self) -> bool:
        """Read any signs, and say whether they make a minus."""
        negative = False
        while (sign := self.peek()) in ("+", "-"):
            negative ^= sign == "-"
            self.advance(self.at + 1)
        return negative

    def has_term(self) -> bool:
        return self.peek() in ("+", "-") and not self.text.startswith("->", self.at)

    def sum(self) -> Node:
        start = self.at
        parts = [self.product(self.signs())]
        while self.has_term():
            parts.append(self.product(self.signs()))
            if self.runs and len(parts) == _LONG_SUM:
                self.long_sum(parts)
        return Sum(self.since(start), parts) if len(parts) > 1 else parts[0]

    def long_sum(self, parts: list[Node]) -> None:
        """Add the rest of a sum to its `parts`: in runs, and one by one the terms that hold something new."""
        from uvpole.language.runs import RunReader  # its patterns take longer than a short input

        reader = RunReader(self.source, self.text, self.factors, self.powers)
        reader.meet(parts)
        while self.has_term():
            if run := reader.run(self.at):
                parts.append(run)
                self.advance(run.place.end)
            parts.append(self.product(self.signs()))
            reader.meet(parts[-1:])

    def product(self, negative: bool) -> Node:
        text, known, short_factor = self.text, self.factors, _FACTOR.match
        factors = [self.minus] * negative
        start, operator, gap = self.at, "*", 0
        middle_dots: tuple[int, ...] = ()
        divisor = None
        while True:
            at = self.at
            match = short_factor(text, at, at + SHORT)
            if match and (factor := known.get(match[0])):
                self.advance(match.end())
            else:
                if self.signs():
                    factors.append(self.minus)
                first, factor = self.at, self.factor()
                if self.end - first < SHORT:
                    factor = known.setdefault(text[first : self.end], factor)
            if operator == "/":
                divisor = factor
                if (factor, -1) not in self.powers:
                    self.powers[factor, -1] = Power(factor.place, factor, -1)
                factors.append(self.powers[factor, -1])
            else:
                if operator == "·":
                    middle_dots += (len(factors),)
                elif operator == " " and divisor:
                    self.check_after_divisor(divisor, factor, self.since(at), spaced=gap > 0)
                divisor = None
                factors.append(factor)
            if len(factors) > MAX_FACTORS:
                check_factors(len(factors), self.since(start))
            operator = text[self.at : self.at + 1]
            if operator in ("*", "/", "·"):
                self.advance(self.at + 1)
            elif operator and self.side_by_side(factor):
                operator, gap = " ", self.at - self.end
            else:
                return Product(self.since(start), factors, middle_dots) if len(factors) > 1 else factors[0]

    def side_by_side(self, last: Node) -> bool:
        """Say whether another factor follows, with no sign of multiplication."""
        following = self.peek()
        if following in "0123456789" and (isinstance(last, Literal) or self.at == self.end):
            raise self.error("syntax error: an operator is missing before this number")
        if following == "(" and isinstance(last, Name) and last.name in _FUNCTIONS:
            raise self.error(
                f"it is ambiguous whether {last.name} is a function or a factor",
                "Leave out the space before the bracket, or write *.",
            )
        return following == "(" or following.isalnum()

    def check_after_divisor(self, divisor: Node, factor: Node, place: Place, *, spaced: bool) -> None:
        """Refuse a/b c, unless b is a number and c is not pi."""
        base = factor.base if isinstance(factor, Power) else factor
        if not isinstance(divisor, Literal) or (isinstance(base, Name) and base.name == "pi") or not spaced:
            raise refusal(
                "it is ambiguous whether this factor stands above or below the line",
                place,
                "Write * before it, or put brackets round the whole denominator.",
            )

    def factor(self) -> Node:
        return self.power(self.at, self.dotted())

    def power(self, start: int, base: Node) -> Node:
        """Read the exponent of `base`, if it has one."""
        base = self.with_factorial(start, base)
        if match := SUPERSCRIPT.match(self.text, self.at):
            digits = match[0].translate(FROM_SUPERSCRIPT)
            self.advance(match.end())
            value = decimal(digits.lstrip("+-"), self.since(match.start())) * (-1 if digits[0] == "-" else 1)
            exponent: Node = Literal(self.since(match.start()), value)
        elif self.text.startswith(("^", "**"), self.at):
            self.advance(self.at + (1 if self.peek() == "^" else 2))
            negative = self.signs()
            exponent = self.with_factorial(self.at, self.primary(exponent=True))
            if negative:
                exponent = Product(exponent.place, [self.minus, exponent])
        else:
            return base
        if self.text.startswith(("^", "**"), self.at) or SUPERSCRIPT.match(self.text, self.at):
            raise self.error("a power of a power is ambiguous", "Use brackets.")
        power = self.raised(base, exponent, self.since(start))
        return self.powers.setdefault((base, power.exponent), power) if isinstance(power, Power) else power

    def raised(self, base: Node, exponent: Node, place: Place) -> Node:
        return rational_power(base, exponent, place)

    def with_factorial(self, start: int, node: Node) -> Node:
        if self.peek() != "!":
            return node
        self.advance(self.at + 1)
        return factorial(node, self.since(start))

    def dotted(self) -> Node:
        start = self.at
        left = self.primary()
        if self.peek() != ".":
            return left
        self.advance(self.at + 1)
        right = self.primary()
        return Dot(self.since(start), left, right)

    def number(self) -> Node | None:
        start = self.at
        if not (match := self.take(NUMBER)):
            return None
        place = self.since(start)
        if match[0].endswith(".") and self.at == self.end and (self.peek().isalpha() or self.peek() == "("):
            raise refusal("a number cannot stand in a scalar product", place, "For a product, write *.")
        short = len(match[0]) < 100 and match[0].isdigit()
        return Literal(place, fmpq(int(match[0])) if short else decimal(match[0], place))

    def primary(self, *, exponent: bool = False) -> Node:
        start = self.at
        if number := self.number():
            return number
        if match := self.take(NAME):
            node: Node = Name(self.since(start), checked_name(match[0], self.since(start)))
        elif self.peek() == "(":
            node = self.group()
        else:
            raise self.unexpected()
        if exponent:
            return node
        if match and isinstance(node, Name) and (primes := PRIMES.match(self.text, self.end)):
            self.advance(primes.end())
            node = Name(self.since(start), node.name + normal_primes(primes[0]))
        slots = self.bracket() if self.at == self.end and self.peek() == "[" else []
        called = match and self.at == self.end and self.peek() == "("
        if called and isinstance(node, Name) and (not slots or node.name in ("d", "D")):
            arguments = self.bracket()
            if node.name in ("zeta", "ζ") and [x.place.text.strip() for x in arguments] == ["3"]:
                return Name(self.since(start), ZETA3)
            return Call(self.since(start), node.name, arguments, slots)
        return Indexed(self.since(start), node, slots) if slots else node

    def group(self) -> Node:
        """Read a round bracket. Expanded input repeats its denominators in every term."""
        match = _SHORT_BRACKET.match(self.text, self.at, self.at + SHORT)
        if match and (node := self.groups.get(match[0])):
            self.advance(match.end())
            return node
        (node,) = self.bracket(single=True)
        return self.groups.setdefault(match[0], node) if match and match.end() == self.end else node

    def argument(self) -> Node:
        return self.sum()

    def bracket(self, *, single: bool = False, item: Callable[[], Node] | None = None) -> list[Node]:
        item = item or (self.sum if single else self.argument)
        start, closing = self.at, _CLOSING[self.peek()]
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        self.advance(start + 1)
        items = [item()]
        while self.peek() == "," and not single:
            self.advance(self.at + 1)
            items.append(item())
        if self.peek() in ("", ";"):
            raise refusal("this bracket is never closed", Place(self.source, start, start + 1))
        if self.peek() != closing:
            raise self.unexpected()
        self.depth -= 1
        self.advance(self.at + 1)
        return items


@deep_recursion()
def parse(source: Source, *, runs: bool = False) -> Document:
    """Read declarations and one expression."""
    return Parser(source, runs=runs).document()
