"""Text in the integrand language to a syntax tree.

It is a scannerless recursive descent, since a grammar library takes longer to load than a small
integral takes to compute. Expanded input repeats a few short factors, and those are read once.
"""

import re
import unicodedata

from flint import fmpq, fmpz

from uvpole.errors import InputError, Place, Source, refusal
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
from uvpole.limits import MAX_EXPONENT, MAX_NESTING

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789-+")
# Look-alikes from typeset text. Each stands for one character, so that places stay where they are.
_TYPESET = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u22c5\u2219\u2022\u0387\u30fb", "·")
    | dict.fromkeys("\u00d7\u2217\uff0a", "*")
    | dict.fromkeys("\u2215\u2044\u00f7\uff0f", "/")
    | dict.fromkeys("\u02c6\uff3e", "^")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff", " ")
    | dict(zip("\uff08\uff09\uff3b\uff3d\uff0b\uff0c", "()[]+,", strict=True))
)
_ALIASES = {"\u03b3": "gamma", "\u03b35": "gamma5", "\u03c3": "sigma", "η": "eta", "π": "pi", "I": "i"}

_NAME = re.compile(rf"\u03b3⁵|[^\W\d_{_SUPERSCRIPTS}¼-¾⅐-⅞][^\W{_SUPERSCRIPTS}¼-¾⅐-⅞]*")
_NUMBER = re.compile(r"([0-9]+)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?|\.([0-9]+)(?:[eE]([-+]?[0-9]+))?")
_SUPERSCRIPT = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_BLANK = re.compile(r"(?:\s+|#[^\n]*)*+")
_DECLARATION = re.compile(r"(vector|symmetric|antisymmetric|traceless|tensor)s?\s+([\w\s,]+);", re.IGNORECASE)
# A whole factor of an expanded polynomial, such as 3, m^2, p.q^3, p[mu] or slash(p), and its operator.
_SHORT_FACTOR = re.compile(
    r"((?:[0-9]++|[A-Za-z]\w*+(?:\.[A-Za-z]\w*+|\[[\w,]++\]|\(\w++\))?)(?:\^[0-9]++)?)(?=\s*+(?:[-+/)]|\*(?!\*)))",
    re.ASCII,
)
# A short bracket with no other inside. Expanded input repeats its denominators in every term.
_SHORT_BRACKET = re.compile(r"\([^()#]{1,200}+\)")
_CLOSING = {"(": ")", "[": "]"}


def normal_name(text: str) -> str:
    """Return a name as the language knows it: a script l is l, and the Greek gamma is `gamma`."""
    name = text if text.isascii() else unicodedata.normalize("NFKC", text)
    return _ALIASES.get(name, name)


def decimal(text: str, place: Place | None = None) -> fmpq:
    """Return the exact value of a decimal number."""
    match = _NUMBER.fullmatch(text)
    if not match:
        raise refusal(f"'{text}' is not a number", place)
    whole, fraction, exponent = match[1] or "", match[2] or match[4] or "", match[3] or match[5] or "0"
    if len(exponent) > 9 or abs(int(exponent)) > MAX_EXPONENT:
        raise refusal(f"the exponent is past the limit of {MAX_EXPONENT}", place)
    return fmpq(fmpz(whole + fraction)) * fmpq(10) ** (int(exponent) - len(fraction))


def _numeric(node: Node) -> fmpq | None:
    """Return the value of a node that holds only numbers."""
    match node:
        case Literal():
            return node.value
        case Power():
            base = _numeric(node.base)
            too_long = base is not None and base.height_bits() * abs(node.exponent) > 1 << 16
            return (
                None if base is None or too_long or (not base and node.exponent < 0) else base**node.exponent
            )
        case Sum(terms=parts) | Product(factors=parts):
            result = fmpq(isinstance(node, Product))
            for value in map(_numeric, parts):
                if value is None:
                    return None
                result = result * value if isinstance(node, Product) else result + value
            return result
    return None


def power_of(base: Node, exponent: Node, place: Place) -> Power:
    """Return base^exponent, for an exponent that must be a whole number within the limit."""
    value = _numeric(exponent)
    if value is None or value.q != 1:
        raise refusal("powers must be integers", exponent.place)
    if abs(value) > MAX_EXPONENT:
        raise refusal(f"this power is past the limit of {MAX_EXPONENT} on the degree", exponent.place)
    return Power(place, base, int(value.p))


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text if source.text.isascii() else source.text.translate(_TYPESET)
        self.at = self.end = self.depth = 0  # `end` is where the last thing read ended
        self.short: dict[str, Node] = {}
        self.divisors: dict[Node, Node] = {}
        self.minus = Literal(Place(source, 0, 0), fmpq(-1))

    def since(self, start: int) -> Place:
        return Place(self.source, start, self.end)

    def error(self, message: str, hint: str = "") -> InputError:
        return refusal(message, Place(self.source, self.at, self.at + 1), hint)

    def advance(self, end: int) -> None:
        """Move to `end`, and on past blanks and comments."""
        self.end = self.at = end
        following = self.text[end : end + 1]
        if (following == "#" or following.isspace()) and (blank := _BLANK.match(self.text, end)):
            self.at = blank.end()

    def peek(self) -> str:
        return self.text[self.at : self.at + 1]

    def unexpected(self) -> InputError:
        found = self.peek()
        if not found:
            return refusal(
                "syntax error: the input ends too early", Place(self.source, max(self.end - 1, 0), self.end)
            )
        if found in ")]":
            return self.error(f"syntax error: nothing fits this '{found}'")
        shown = f"'{found}'" if found.isprintable() else f"character U+{ord(found):04X}"
        hints = {"{": "Use round brackets.", "\\": "LaTeX is not read.", ",": "Decimals take a point."}
        return self.error(f"syntax error: unexpected {shown}", hints.get(found, ""))

    def document(self) -> Document:
        self.advance(0)
        declared = Declarations()
        while match := _DECLARATION.match(self.text, self.at):
            kind = match[1].lower()
            names = frozenset(normal_name(name) for name in match[2].replace(",", " ").split())
            declared |= Declarations(**{kind + "s" if kind in ("vector", "tensor") else kind: names})
            self.advance(match.end())
        if not self.peek():
            raise refusal("the input is empty")
        body = self.sum()
        if self.peek() == ";":
            self.advance(self.at + 1)
        if self.peek():
            raise self.unexpected()
        return Document(body, declared)

    def signs(self) -> bool:
        """Read any signs, and say whether they make a minus."""
        negative = False
        while (sign := self.peek()) in ("+", "-"):
            negative ^= sign == "-"
            self.advance(self.at + 1)
        return negative

    def sum(self) -> Node:
        start = self.at
        terms = [self.product()]
        while self.peek() in ("+", "-"):
            terms.append(self.product())
        return Sum(self.since(start), terms) if len(terms) > 1 else terms[0]

    def product(self) -> Node:
        text, negative = self.text, self.signs()
        start, operator = self.at, "*"
        factors: list[Node] = [self.minus] if negative else []
        middle_dots: tuple[int, ...] = ()
        while True:
            match = _SHORT_FACTOR.match(text, self.at)
            if match and (factor := self.short.get(match[1])):
                self.advance(match.end())
            else:
                if self.signs():
                    factors.append(self.minus)
                factor = self.power()
                if match:
                    self.short[match[1]] = factor
            if operator == "·":
                middle_dots += (len(factors),)
            if operator == "/" and factor not in self.divisors:
                self.divisors[factor] = Power(factor.place, factor, -1)
            factors.append(self.divisors[factor] if operator == "/" else factor)
            previous, operator = operator, text[self.at : self.at + 1]
            if operator in ("*", "/", "·"):
                self.advance(self.at + 1)
            elif operator == "(" or operator.isalnum():
                self.check_space(factor, divisor=previous == "/")
            else:
                return Product(self.since(start), factors, middle_dots) if len(factors) > 1 else factors[0]

    def check_space(self, last: Node, *, divisor: bool) -> None:
        """Refuse a product without its sign wherever that could be read in two ways."""
        if self.peek() in "0123456789" and (isinstance(last, Literal) or self.at == self.end):
            raise self.error("syntax error: an operator is missing before this number")
        if not divisor:
            return
        start, end = self.at, self.end
        following = self.power()
        base = following.base if isinstance(following, Power) else following
        if not isinstance(last, Literal) or (isinstance(base, Name) and base.name == "pi") or start == end:
            raise refusal(
                "it is ambiguous whether this factor stands above or below the line",
                self.since(start),
                "Write * before it, or put brackets round the whole denominator.",
            )
        self.at, self.end = start, end

    def power(self) -> Node:
        start = self.at
        base = self.dotted()
        if match := _SUPERSCRIPT.match(self.text, self.at):
            digits = match[0].translate(_FROM_SUPERSCRIPT)
            self.advance(match.end())
            value = decimal(digits.lstrip("+-")) * (-1 if digits[0] == "-" else 1)
            exponent: Node = Literal(self.since(match.start()), value)
        elif self.text.startswith(("^", "**"), self.at):
            self.advance(self.at + (1 if self.peek() == "^" else 2))
            negative = self.signs()
            exponent = self.primary(exponent=True)
            if negative:
                exponent = Product(exponent.place, [self.minus, exponent])
        else:
            return base
        if self.text.startswith(("^", "**"), self.at) or _SUPERSCRIPT.match(self.text, self.at):
            raise self.error("a power of a power is ambiguous", "Use brackets.")
        return power_of(base, exponent, self.since(start))

    def dotted(self) -> Node:
        start = self.at
        left = self.primary()
        if self.peek() != ".":
            return left
        self.advance(self.at + 1)
        right = self.primary()
        return Dot(self.since(start), left, right)

    def primary(self, *, exponent: bool = False) -> Node:
        start, text = self.at, self.text
        if match := _NUMBER.match(text, start):
            self.advance(match.end())
            return Literal(self.since(start), decimal(match[0], self.since(start)))
        if match := _NAME.match(text, start):
            self.advance(match.end())
            node: Node = Name(self.since(start), normal_name(match[0]))
        elif self.peek() == "(":
            node = self.group()
        else:
            raise self.unexpected()
        if exponent:
            return node
        slots = self.bracket() if self.at == self.end and self.peek() == "[" else []
        called = match and self.at == self.end and self.peek() == "("
        if called and isinstance(node, Name) and (not slots or node.name in ("d", "D")):
            arguments = self.bracket()
            return Call(self.since(start), node.name, arguments, slots)
        return Indexed(self.since(start), node, slots) if slots else node

    def group(self) -> Node:
        match = _SHORT_BRACKET.match(self.text, self.at)
        if match and (node := self.short.get(match[0])):
            self.advance(match.end())
            return node
        (node,) = self.bracket(single=True)
        return self.short.setdefault(match[0], node) if match else node

    def bracket(self, *, single: bool = False) -> list[Node]:
        start, closing = self.at, _CLOSING[self.peek()]
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
        self.advance(start + 1)
        items = [self.sum()]
        while self.peek() == "," and not single:
            self.advance(self.at + 1)
            items.append(self.sum())
        if self.peek() in ("", ";"):
            raise refusal("this bracket is never closed", Place(self.source, start, start + 1))
        if self.peek() != closing:
            raise self.unexpected()
        self.depth -= 1
        self.advance(self.at + 1)
        return items


def parse(source: Source) -> Document:
    """Read declarations and one expression."""
    return _Parser(source).document()
