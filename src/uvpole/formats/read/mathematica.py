"""Mathematica's input form to a tree of calls, whatever their heads mean.

Lists, rules and dots become calls of List, Rule and Dot. A string is a name with its quotes.
"""

import re
from typing import ClassVar

from flint import fmpq

from uvpole.errors import InputError, Place, refusal
from uvpole.formats.notation.foreign_names import ESCAPED_LETTER, mathematica_letters
from uvpole.language.exponents import any_power
from uvpole.language.parser import Parser, check_factors
from uvpole.language.syntax import Call, Literal, Name, Node
from uvpole.language.words import decimal

SYMBOL = re.compile(rf"(?:[^\W\d_⁰-⁹¹²³]|\$|{ESCAPED_LETTER})(?:[^\W_⁰-⁹¹²³]|\$|{ESCAPED_LETTER})*+")
_CONTEXT = re.compile("(?:FeynCalc|Global|System)`")
_STRING = re.compile(r'"[^"\n]*+"')
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:``?[0-9]*\.?[0-9]*)?(?:\*\^([-+]?[0-9]+))?")
_RULE = re.compile(r"->|→|\\\[Rule\]")
_LABEL = re.compile(rf"(?:In|Out)\[[0-9]+\](?://\w+Form)?:?=|{SYMBOL.pattern}\s*+:?=(?!=)")
_NO_ARGUMENTS = re.compile(r"\[\s*+\]")
_EMPTY_LIST = re.compile(r"\{\s*+\}")
_COMMENT_EDGE = re.compile(r'\(\*|\*\)|"[^"\n]*+"')
_CONTINUED_NUMBER = re.compile(r"(?<![0-9])[0-9]++(?:\\\r?\n[ \t]*+[0-9]++)++")


class Mathematica(Parser):
    """A power binds tighter than a dot, and a dot tighter than a product. So a/b c is (a/b) c."""

    blank = re.compile(r"(?:\s+|\\\r?\n|\\\[IndentingNewLine\])*+")
    comment_start = "\\"
    hints: ClassVar[dict[str, str]] = Parser.hints | {
        "\\": "Copy the expression as InputForm, not as it is typeset.",
        "_": "In Mathematica, _ makes a pattern.",
        "=": "Give one expression.",
    }

    def without_comments(self) -> list[str]:
        """Blank out the comments, which nest, and return them. Join numbers that a line end has cut."""
        text, pieces, comments, depth, start = self.text, [], [], 0, 0
        for edge in _COMMENT_EDGE.finditer(text):
            if edge[0] == "(*":
                depth += 1
                if depth == 1:
                    pieces.append(text[start : edge.start()])
                    start = edge.start()
            elif edge[0] == "*)" and depth:
                depth -= 1
                if not depth:
                    comments.append(text[start : edge.end()])
                    pieces.append(re.sub(".", " ", comments[-1]))
                    start = edge.end()
        if depth:
            raise refusal("this comment is never closed", Place(self.source, start, start + 2))
        self.text = "".join([*pieces, text[start:]])
        if "\\" in text:
            self.text = _CONTINUED_NUMBER.sub(lambda m: re.sub(r"\D", "", m[0]).ljust(len(m[0])), self.text)
        return comments

    def body(self) -> Node:
        self.advance(0)
        while self.take(_LABEL):
            pass
        return super().body()

    def unexpected(self) -> InputError:
        if self.text[self.at - 1 : self.at + 1] in ("//", "/."):
            return self.error("Mathematica's code is not run", "Evaluate it there, and copy the InputForm.")
        return super().unexpected()

    def side_by_side(self, last: Node) -> bool:
        following = self.peek()
        if following != "(" and not following.isdigit() and not SYMBOL.match(self.text, self.at):
            return False
        if not self.depth and "\n" in re.sub(r"\\\r?\n", "", self.text[self.end : self.at]):
            raise self.error(
                "in Mathematica, a second expression would begin on this line",
                "End the line before it with *, or put brackets round the whole.",
            )
        return True

    def check_after_divisor(self, divisor: Node, factor: Node, place: Place, *, spaced: bool) -> None:
        """Mathematica leaves no doubt: the factor stands above the line."""

    def factor(self) -> Node:
        start, items = self.at, list[Node]()
        while True:
            items.append(self.power(self.at, self.primary()))
            if self.peek() != ".":
                return Call(self.since(start), "Dot", items) if len(items) > 1 else items[0]
            check_factors(len(items), self.since(start))
            self.advance(self.at + 1)
            if self.signs():
                items.append(self.minus)

    def power(self, start: int, base: Node) -> Node:
        if self.text.startswith("**", self.at):
            raise self.error("** is not a power in Mathematica", "Write ^ for a power, and . in a chain.")
        return super().power(start, base)

    def raised(self, base: Node, exponent: Node, place: Place) -> Node:
        return any_power(base, exponent, place)

    def argument(self) -> Node:
        start, left = self.at, self.sum()
        if not self.take(_RULE):
            return left
        right = self.sum()
        return Call(self.since(start), "Rule", [left, right])

    def number(self) -> Node | None:
        start = self.at
        if not (match := self.take(_NUMBER)):
            return None
        value: fmpq = decimal(f"{match[1]}e{match[2] or 0}", self.since(start))
        return Literal(self.since(start), value)

    def _arguments(self) -> list[Node]:
        return [] if self.take(_NO_ARGUMENTS) else self.bracket()

    def primary(self, *, exponent: bool = False) -> Node:
        start = self.at
        if number := self.number():
            return number
        if self.peek() == "(":
            return self.group()
        if self.peek() == "{":
            items = [] if self.take(_EMPTY_LIST) else self.bracket()
            return Call(self.since(start), "List", items)
        if match := self.take(_STRING):
            return Name(self.since(start), match[0])
        self.take(_CONTEXT)
        if not (match := self.take(SYMBOL)):
            raise self.unexpected()
        name = mathematica_letters(match[0], self.since(start))
        if self.peek() != "[":
            return Name(self.since(start), name)
        arguments = self._arguments()
        if name in ("LC", "LCD") and self.peek() == "[":  # LC[mu, nu][p, q]
            arguments += [Call(vector.place, "Momentum", [vector]) for vector in self._arguments()]
        if name == "Derivative" and self.peek() == "[":  # Derivative[1, 2][V][x, y]
            arguments = [Call(self.since(start), "List", arguments), *self.bracket()]
            arguments += self.bracket() if self.peek() == "[" else []
        return Call(self.since(start), name, arguments)
