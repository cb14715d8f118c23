"""FORM's `id` statements that define a function, a symbol or a vector, carried out on an expression's text.

As in FORM, a rule does not act on what it puts in. FORM does not act in a function's arguments or in a
denominator either. What a rule would leave behind there is refused, since it would become a constant.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from uvpole.errors import InputError, Place, refusal
from uvpole.formats.read.form_preprocessor import split_arguments
from uvpole.formats.read.form_text import NAME, TRACED
from uvpole.language.inference import MOMENTUM

KindOf = Callable[[str], str]  # gives what a name is declared as

_TOKEN = re.compile(rf"(?:{NAME.pattern})|[0-9]++|\S")
_LEFT = re.compile(rf"\s*+({NAME.pattern})\s*+(?:\((.*)\))?\s*+", re.DOTALL)
_INVERSE = re.compile(rf"1/({NAME.pattern})|({NAME.pattern})\^(?:-1|\(-1\))")
_WILDCARD = re.compile(rf"({NAME.pattern})\?")
_ATOM = re.compile(rf"(?:{NAME.pattern})|[0-9]++")
_MONOMIAL = re.compile(rf"[0-9]++|(?:[1-9][0-9]*+\*)?(?:{NAME.pattern})(?:\^[1-9]|/[1-9][0-9]*+)?")
_NEGATIVE_POWER = re.compile(r"\s*+(?:\.\s*+\w++\s*+)?\^[\s(]*+-")
_LINEAR = frozenset({"g_", "d_", "e_", TRACED})  # a rule for a vector acts in their slots
MAX_CHARACTERS = 20_000_000  # of an expression that statements have rewritten


def not_carried_out(what: str, place: Place, hint: str = "") -> InputError:
    usual = "Let FORM run the program, and write the expression to a file."
    return refusal(f"uvpole does not carry out {what}", place, hint or usual)


class Use(NamedTuple):
    """A name in a text, from `start` to the `end` of its arguments."""

    name: str
    start: int
    end: int
    arguments: str | None
    heads: tuple[str, ...]  # of the functions round it
    below: bool  # whether it stands in a denominator or an exponent
    dotted: bool
    inverse: bool  # whether it has a negative power, outside any denominator


def uses(text: str) -> Iterator[Use]:
    tokens = list(_TOKEN.finditer(text))
    closing, opened = dict[int, int](), list[int]()
    for n, token in enumerate(tokens):
        if token[0] == "(":
            opened.append(n)
        elif token[0] == ")" and opened:
            closing[opened.pop()] = n
    words = [*(token[0] for token in tokens), ""]
    around: list[tuple[tuple[str, ...], bool]] = [((), False)]
    head, below = "", False  # of the factor that is being read
    for n, token in enumerate(tokens):
        word, before = words[n], words[n - 1]
        if word == ")" and len(around) > 1:
            below = around.pop()[1]
        is_name = bool(NAME.fullmatch(word))
        if not is_name and word != "(":
            continue
        last = closing.get(n + 1 if is_name else n, n)
        if is_name or not NAME.fullmatch(before):
            inverted = (
                before in ("/", "^")
                or (before == "." and below)
                or (before == "-" and words[n - 2] in "/^" and n > 1)
            )
            below = around[-1][1] or inverted or bool(_NEGATIVE_POWER.match(text, tokens[last].end()))
            head = word if is_name else ""
        if is_name:
            inner = text[tokens[n + 1].end() : tokens[last].start()] if last > n else None
            dotted = "." in (before, words[n + 1])
            negative = bool(_NEGATIVE_POWER.match(text, tokens[last].end()))
            inverse = (before == "/") != negative and not around[-1][1]
            yield Use(word, token.start(), tokens[last].end(), inner, around[-1][0], below, dotted, inverse)
        else:
            around.append(((*around[-1][0], head) if head else around[-1][0], below))


def replaced(text: str, value: Callable[[Use], str | None], place: Place) -> str:
    """Put in the value of each use that has one. Uses inside it are passed over."""
    pieces, done, size = list[str](), 0, len(text)
    for use in uses(text):
        if use.start >= done and (new := value(use)) is not None:
            pieces += text[done : use.start], new
            done, size = use.end, size + len(new)
            if size > MAX_CHARACTERS:
                raise refusal(
                    f"this makes an expression past the limit of {MAX_CHARACTERS:,} characters", place
                )
    return "".join([*pieces, text[done:]])


def _bare(text: str) -> str:
    """Take off the brackets round the whole of an argument."""
    text = "".join(text.split())
    while text[:1] == "(" and text[-1] == ")" and len(split_arguments(f"{text[1:-1]},")) == 2:
        depths = (text.count("(", 0, n) - text.count(")", 0, n) for n in range(1, len(text)))
        if not all(depths):
            break
        text = text[1:-1]
    return text


def _bracketed(text: str) -> str:
    return text if _ATOM.fullmatch(text) else f"({text})"


def _filled(use: Use, value: str, inside: Callable[[str], str]) -> str:
    """Return a value in place of a name. A sum of vectors takes its index in a d_."""
    if use.arguments is None:
        return f"({value})" if use.dotted and value.isdigit() else _bracketed(value)
    if _ATOM.fullmatch(value):
        return f"{value}({inside(use.arguments)})"
    return f"d_(({value}),{inside(use.arguments)})"


class Rule:
    """id left = right;"""

    def __init__(self, statement: str, place: Place, kind_of: KindOf) -> None:
        left, equals, self.right = statement.partition("=")
        self.place, self._kind_of = place, kind_of
        inverse = _INVERSE.fullmatch("".join(left.split()))
        self._inverse, left = bool(inverse), inverse[1] or inverse[2] if inverse else left
        if not equals or not (match := _LEFT.fullmatch(left)) or match[1].endswith("_"):
            hint = "It reads an id for one function, symbol or vector. Give kinematics as in --set p.p=m^2."
            raise not_carried_out("this id statement", place, hint)
        self.head = match[1]
        self._patterns = None if match[2] is None else list(map(_bare, split_arguments(match[2])))
        kinds = ("scalar", "vector", "") if self._patterns is None else ("function", "tensor", "")
        for pattern in self._patterns or ():
            fixed = not _WILDCARD.fullmatch(pattern)
            if fixed and (
                re.search("[?()]", pattern) or any(kind_of(x.name) == "index" for x in uses(pattern))
            ):
                raise not_carried_out(f"an id statement with the pattern {pattern}", place)
        if kind_of(self.head) not in kinds:
            raise not_carried_out("an id statement for an index or a component", place)

    def _kind(self, text: str) -> str:
        """Say whether an argument is a vector, an index or a scalar. An undeclared name may be any."""
        if NAME.fullmatch(text):
            return self._kind_of(text) or ("vector" if MOMENTUM.fullmatch(text) else "")
        names = (x.name for x in uses(text) if not x.dotted and not x.heads and x.arguments is None)
        dots = re.search(r"\)\.|\.\(", text)  # a wildcard has put a sum into a scalar product
        return "vector" if not dots and "vector" in map(self._kind, names) else "scalar"

    def _fits(self, wildcard: str, text: str) -> bool:
        wanted, given = self._kind_of(wildcard), self._kind(text)
        if wanted == "index":
            return given != "scalar" or text.isdigit()
        return not wanted or given in (wanted, "")

    def _same(self, first: str, second: str) -> bool:
        """FORM compares arguments after it has sorted them, which is done here only for plain sums."""
        terms = [sorted(re.findall(r"[-+][^-+]*", x if x[:1] in "+-" else f"+{x}")) for x in (first, second)]
        if terms[0] == terms[1]:
            return True
        names = [sorted(sorted(NAME.findall(term)) for term in own) for own in terms]
        plain = all(_MONOMIAL.fullmatch(term[1:]) for own in terms for term in own) and all(
            a != b for own in names for a, b in itertools.pairwise(own)
        )
        if plain and (names[0] != names[1] or all(_ATOM.fullmatch(x[1:]) for own in terms for x in own)):
            return False
        raise not_carried_out(f"an id statement that must compare {first} with {second}", self.place)

    def _bound(self, patterns: Sequence[str], arguments: str) -> dict[str, str] | None:
        given, bound = list(map(_bare, split_arguments(arguments))), dict[str, str]()
        if len(given) != len(patterns):
            return None
        for pattern, text in zip(patterns, given, strict=True):
            wildcard = pattern[:-1] if pattern.endswith("?") else ""
            if wildcard and not self._fits(wildcard, text):
                return None
            if not self._same(bound.setdefault(wildcard, text) if wildcard else pattern, text):
                return None
        return bound

    def _with(self, text: str, bound: Mapping[str, str]) -> str:
        def value(use: Use) -> str | None:
            return (
                _filled(use, bound[use.name], lambda x: self._with(x, bound)) if use.name in bound else None
            )

        return replaced(text, value, self.place)

    def _value(self, use: Use) -> str | None:
        if use.name != self.head:
            return None
        linear = _LINEAR if self._patterns is None else {TRACED}
        hidden = any(x not in linear and self._kind_of(x) not in ("vector", "tensor") for x in use.heads)
        if self._inverse and not hidden and use.arguments is None and not use.dotted:
            if use.inverse:
                return f"(1/({self.right.strip()}))"
            if not use.below:
                return None
        if use.below or hidden or self._inverse:
            raise refusal(
                f"FORM's id would not replace {self.head} in a denominator or in a function's argument",
                self.place,
                "Put in the value there yourself, or give it with --set.",
            )
        if self._patterns is None:
            return _filled(use, self.right.strip(), self.applied)
        bound = None if use.arguments is None else self._bound(self._patterns, use.arguments)
        return None if bound is None else f"({self._with(self.right.strip(), bound)})"

    def applied(self, text: str) -> str:
        return replaced(text, self._value, self.place) if self.head in text else text
