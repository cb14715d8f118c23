"""FORM's notation, as people type it and as FORM prints it, to the integrand language."""

import functools
import re
from collections.abc import Callable
from typing import ClassVar

from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.unknown import FunctionValue
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.formats.notation.foreign_names import (
    FLAVOUR,
    FORM_FUNCTIONS,
    FORM_GROUP_TENSOR,
    FORM_ZETA3,
    GROUP_INDICES,
    from_form,
)
from uvpole.formats.read.form_ranges import Ranges
from uvpole.formats.read.spin_lines import Mark, SpinLines
from uvpole.formats.read.translation import Spellings, declared_in, number, tensor, times
from uvpole.language.exponents import rational_power
from uvpole.language.inference import MOMENTUM, SPINORS
from uvpole.language.parser import Parser, check_factors
from uvpole.language.syntax import (
    Call,
    Caveats,
    Declarations,
    Document,
    Literal,
    Name,
    Node,
    Opaque,
    Product,
    Sum,
    Unregulated,
    walk,
)
from uvpole.language.unknown import norm_in, value_spelt
from uvpole.language.words import balanced, normal_name

_NAME = re.compile(rf"N[0-9]+_\?|[567]_|[^\W\d_]\w*+|{balanced('[', ']')}")
_ORDERS = re.compile(r"(?<=\w)\^\(([0-9,]++)\)(?=\()")  # of the derivatives of an unknown function
_LONE_NAME = re.compile(rf"({_NAME.pattern})(?=\s*+[,)])")
_FIRST_ARGUMENT = re.compile(r"\(\s*+(?:[0-9]++\s*+,|-[^,()]*+\)|([\w\[\]]++)[^,()]*+\))")
# Comments, and what FORM prints round an expression: its banner, statistics and running time.
_NOISE = re.compile(
    r"^(?:\*.*|[ \t]*+(?:#[-+:].*|\.(?:sort|end)\b.*|T?FORM [0-9].*|[0-9.]++ sec\b.*"
    r"|W?Time =[\s\S]{1,500}?Bytes used\s*+=\s*+[0-9]++))|;[ \t]*+\*.*",
    re.MULTILINE,
)
_SUSPECT_LINE = re.compile(r"\n(?=\*|[ \t]*+(?:[#.TFW]|[0-9.]++ sec))")  # all that may begin with noise
_LIKE_A_FACTOR = re.compile(r"\*\s*+[\w(\[](?:[-+*/^.,()\[\]?;\w]|(?<![\w,]) | (?!\w))*+")
# Where FORM cuts a number or a name, it writes a backslash, except in the text of a #write.
_CUT = re.compile(r"\n(?:(?<=[\w.?\\]\n)|(?<=[\w.?\\]\r\n))[ \t]*+(?=[\w.?])")
_WORD = re.compile(r"[\w.?]*+")
_SHORTEST_LINE = 39  # that FORM can be set to
_STATEMENT = re.compile(
    r"([A-Za-z]++4?)(?:(?:\s*+,|(?<=[Pp]rint)\s*+\+|\s++(?![-+*/^(.=;]))([^;]*+))?\s*+;",
)
_ASSIGNMENT = re.compile(
    rf"(?:(?:l|local|g|global)[\s,]++)?\$?(?:{_NAME.pattern})(?:\([\w,]*+\))?\s*+=", re.IGNORECASE
)
_ENTRY = re.compile(rf"({_NAME.pattern})(?:#\w+)?(?:\(([^()]*+)\))?(?:\s*+=\s*+([\w:\[\]-]++))?[\s,]*+")
_TWO_MOMENTA = re.compile(MOMENTUM.pattern * 2)
_RANGE = re.compile(r"\b([A-Za-z]+)([0-9]{1,3})\s*,\s*\.\.\.\s*,\s*\1([0-9]{1,3})\b")
# A keyword may be cut short, and then means the first of these that it begins.
_KINDS = {
    "symbols": "scalar",
    "vectors": "vector",
    "indices": "index",
    "index": "index",
    "functions": "function",
    "cfunctions": "function",
    "commuting": "function",
    "nfunctions": "function",
    "tensors": "tensor",
    "ctensors": "tensor",
    "ntensors": "tensor",
}
_WITHOUT_EFFECT = frozenset({"print", "format", "on", "off", "contract", "sum", "bracket", "brackets", "b"})
_CHIRAL = {"5_": "gamma5", "6_": "PR", "7_": "PL"}
_ARTICLES = {"scalar": "a symbol", "index": "an index", "function": "a function", "tensor": "a tensor"}
_OURS = frozenset({"d", "eps", "pi", FORM_ZETA3})  # FORM has no dimension or regulator of its own
_ELEMENTARY = {spelling: name for name, spelling in FORM_FUNCTIONS.items()}


def _without_noise(text: str, blanked: Callable[[re.Match[str]], str]) -> str:
    """Do what `_NOISE.sub` does, but try only where a line begins or a statement ends."""
    starts = [0, *(match.end() for match in _SUSPECT_LINE.finditer(text))]
    starts += (match.start() for match in re.finditer(";", text))
    pieces, done = list[str](), 0
    for start in sorted(starts):
        if start >= done and (match := _NOISE.match(text, start)):
            pieces += text[done:start], blanked(match)
            done = match.end()
    return "".join([*pieces, text[done:]])


def _uncut(text: str, start: int, end: int) -> str:
    """Join the words that line ends have cut. The blanks move behind them, so that places stay."""
    pieces, done, blanks = [], 0, 0
    for cut in _CUT.finditer(text, start, end):
        line = text[text.rfind("\n", 0, cut.start()) + 1 : cut.start()]
        kept = line.rstrip("\r")
        in_number = kept[-1].isdigit() and text[cut.end()].isdigit()
        if kept.endswith("\\") or (len(kept) >= _SHORTEST_LINE and (len(cut[0]) == 1 or in_number)):
            first = cut.start() - len(line) + len(kept.removesuffix("\\"))
            word = _WORD.match(text, cut.end())
            if first > done:
                pieces.append(" " * blanks + text[done:first])
                blanks = 0
            done = word.end() if word else cut.end()
            pieces.append(text[cut.end() : done])
            blanks += cut.end() - first
    return "".join([*pieces, " " * blanks, text[done:]])


def _spelling(match: re.Match[str]) -> str:
    """Return a name without the line ends that may stand inside its brackets."""
    return re.sub(r"[\s\\]", "", match[0]) if match[0][0] == "[" else match[0]


def _is_negated(node: Node) -> bool:
    """FORM allows -p in a slot, but no other combination of vectors."""
    return isinstance(node, Product) and len(node.factors) == 2 and isinstance(node.factors[1], Name)


def _no_function(head: str, place: Place) -> InputError:
    return refusal(
        f"{head} is not a known function, and its arguments do not make it a vector or a tensor",
        place,
        "Replace a function by its value, as in id den(x?) = 1/x. Declare a vector, as in 'Vectors n;'.",
    )


class FormParser(Parser):
    blank = re.compile(r"(?:\s+|\\[ \t]*\r?\n)*+")
    comment_start = "\\"
    hints: ClassVar[dict[str, str]] = Parser.hints | {
        **dict.fromkeys("#`$", "FORM's preprocessor is not run. Let FORM write the expression to a file."),
        "=": "Give one expression. Run FORM with -q, so that it does not repeat the program.",
        "\\": "",
    }

    def __init__(self, source: Source, dimension: str = "") -> None:
        super().__init__(source, runs=True)
        self.declared, self.spellings = Declarations(), Spellings()
        self.kinds: dict[str, str] = {}  # by FORM's spelling, as declared
        self.automatic: dict[str, str] = {}  # the same for the beginnings of names
        self.symmetries: dict[str, str] = {}
        self.ranges, self.caveats, self.in_slot = Ranges(dimension), Caveats(), False
        self.marked: dict[Node, Mark] = {}
        self.traced: set[str] = set()
        self.of_groups: set[str] = set()  # the indices that one of our own outputs lists as such
        self.plain: set[str] = set()  # the spellings that stand as factors
        self.vectorial: set[str] = set()
        self.slotted: dict[str, tuple[str, Place]] = {}  # those in the slots of the user's own heads
        self.found: dict[str, set[str]] = {kind: set() for kind in vars(Declarations())}
        self.text = _without_noise(self.text, self._blanked)

    def _blanked(self, match: re.Match[str]) -> str:
        if _LIKE_A_FACTOR.fullmatch(match[0]) and self._after_factor(match.start()):
            raise refusal(
                "FORM takes a line that begins with * for a comment, but this one looks like a factor",
                Place(self.source, *match.span()),
                "Put a space before the *, or delete the line.",
            )
        self.declared |= declared_in(match[0])
        self.of_groups.update(match[0].partition(GROUP_INDICES)[2].replace(",", " ").split())
        return (";" if match[0][0] == ";" else "").ljust(len(match[0]))

    def _after_factor(self, at: int) -> bool:
        before = _NOISE.sub("", self.text[self.text.rfind("\n", 0, max(at - 500, 0)) + 1 : at]).rstrip()
        return before[-1:].isalnum() or before.endswith((")", "]", "_"))

    # Statements

    def document(self) -> Document:
        self.advance(0)
        self._statements()
        self.take(_ASSIGNMENT)
        self.text = _uncut(self.text, self.at, self.text.find(";", self.at) % (len(self.text) + 1))
        if not self.peek():
            raise refusal("the input holds no expression")
        body = self.sum()
        if self.peek() not in ("", ";"):
            raise self.unexpected()
        self._statements(declaring=False)
        if self.peek():
            raise self.error(
                "after the expression, only Trace4, Tracen and statements that print can be read",
                "Let FORM run the program, and write the one expression to a file.",
            )
        if symbol := self.ranges.implied_dimension():
            return FormParser(self.source, symbol).document()
        self.caveats.ranges += self.ranges.fixed()
        for name, (head, place) in self.slotted.items():
            if name in self.plain and name not in self.vectorial and not MOMENTUM.fullmatch(name):
                raise _no_function(head, place)
        if "gamma" in self.vectorial | self.found["vectors"]:
            raise refusal("a vector cannot be named gamma", hint="Rename it.")
        found = Declarations(**{kind: frozenset(names) for kind, names in self.found.items()})
        return Document(self._with_lines(body), self.declared | found, self.caveats)

    def _with_lines(self, body: Node) -> Node:
        lines = {mark.line for mark in self.marked.values()}
        if "" in lines:  # of a spinor that names none
            if len(lines) > 2:
                raise refusal("with several spin lines, each spinor must name its own, as in ubar(1,p)")
            self.marked = {node: mark._replace(line=max(lines) or "1") for node, mark in self.marked.items()}
        return SpinLines(body, self.marked, self.traced).arranged()

    def _statements(self, *, declaring: bool = True) -> None:
        while True:
            if self.peek() == ";":
                self.advance(self.at + 1)
            elif not self._statement(declaring):
                return

    def _statement(self, declaring: bool) -> bool:
        """Read one statement, unless what follows is none that can be read."""
        match = _STATEMENT.match(self.text, self.at)
        if not match or (declaring and match[2] is None):
            return False
        word, rest, kinds = match[1].lower(), (match[2] or "").strip(", \t\r\n"), self.kinds
        if word in ("auto", "autodeclare"):
            word, rest, *_ = *re.split(r"[\s,]+", rest, maxsplit=1), ""
            word, kinds = word.lower(), self.automatic
        kind = next((kind for keyword, kind in _KINDS.items() if keyword.startswith(word)), None)
        if kind and declaring:
            self._declare(kinds, kind, rest, Place(self.source, *match.span()))
        elif "dimension".startswith(word) and declaring:
            self.ranges.set_default(rest, Place(self.source, *match.span()))
        elif word in ("trace4", "tracen") and not declaring:
            self.traced.add(re.split(r"[\s,]+", rest)[-1])
            if word == "trace4":
                self.caveats.unregulated.append(Unregulated(Place(self.source, *match.span())))
        elif word not in _WITHOUT_EFFECT:
            return False
        self.advance(match.end())
        return True

    def _declare(self, kinds: dict[str, str], kind: str, entries: str, place: Place) -> None:
        text = _RANGE.sub(lambda m: ",".join(f"{m[1]}{n}" for n in range(int(m[2]), int(m[3]) + 1)), entries)
        at = 0
        while at < len(text):
            if not (entry := _ENTRY.match(text, at)):
                raise refusal("this declaration cannot be read", place)
            at, kinds[entry[1]] = entry.end(), kind
            if kind == "index":
                self.ranges.declare(entry[1], entry[3], place, automatic=kinds is self.automatic)
            option = (entry[2] or "").strip().lower()
            symmetry = next((s for s in ("symmetric", "antisymmetric") if s.startswith(option)), None)
            if option and (kind not in ("function", "tensor") or symmetry is None):
                raise refusal(f"the restriction ({entry[2]}) on {entry[1]} cannot be read", place)
            if option and symmetry:
                self.symmetries[entry[1]] = symmetry

    def _declaration(self, spelling: str) -> tuple[str, str | None]:
        """Return the declared kind of a name, and its symmetry."""
        if spelling in self.kinds:
            return self.kinds[spelling], self.symmetries.get(spelling)
        start = max((x for x in self.automatic if spelling.startswith(x)), key=len, default="")
        return self.automatic.get(start, ""), self.symmetries.get(start)

    # Expressions

    def side_by_side(self, last: Node) -> bool:
        if self.peek().isalnum() or self.peek() in "([":
            raise self.error("syntax error: an operator is missing here", "FORM needs * in a product.")
        return False

    def _name(self, spelling: str, place: Place, *, slot: bool = False) -> Name:
        """Return a symbol, a vector or an index."""
        if spelling.endswith("_?") and slot:
            return self.spellings.name(spelling[:-1], spelling, place, "index")
        if spelling in ("i_", "pi_"):
            return Name(place, spelling[:-1])
        if spelling.endswith(("_", "?")):
            raise refusal(f"FORM's {spelling} cannot be read here", place)
        if value := self._function_value(spelling):
            return Name(place, value.name)
        (text, kind), declared = from_form(spelling, place), self._declaration(spelling)[0]
        if kind == FLAVOUR and slot:
            node = self.spellings.name(text, spelling, place, "index")
            self.found["indices"].add(node.name)
            return node
        kind = kind or declared
        self._note_mentions(spelling, place)
        if kind in ("function", "tensor") or kind == ("scalar" if slot else "index"):
            needed = "an index or a vector" if slot else "a symbol or a vector"
            raise refusal(f"{spelling} is declared as {_ARTICLES[kind]}, and {needed} is needed here", place)
        dimension = self.ranges.dimension
        if not slot and kind != "vector" and (spelling == dimension or spelling in _OURS):
            return self.spellings.constant("d" if spelling == dimension else text, spelling, place)
        node = self.spellings.name(text, spelling, place, "index" if slot and kind != "vector" else "")
        if slot and kind != "vector":
            self.ranges.use(spelling, node)
        if kind in ("vector", "index"):
            self.found["vectors" if kind == "vector" else "indices"].add(node.name)
        return node

    @functools.cached_property
    def _has_functions(self) -> bool:
        return bool(_ORDERS.search(self.text))

    def _function_value(self, spelling: str) -> FunctionValue | None:
        """Read [V^(1,2)(x,y)] or, beside such a name, an invariant such as [(phi[a]*phi[a])]."""
        if not spelling.startswith("[") or not self._has_functions:
            return None
        text, count = _ORDERS.subn(r"'[\1]", spelling[1:-1], count=1)
        return value_spelt(text) if count else norm_in(text)

    def _note_mentions(self, spelling: str, place: Place) -> None:
        """A name such as [k^2-m^2], [k2-m2] or [2kp] stands for something that FORM was not told."""
        if spelling.startswith("[") and from_form(spelling, place)[0] != spelling[1:-1].partition(":")[0]:
            words = [normal_name(word) for word in re.findall(r"[^\W\d_]\w*", spelling)]
            stems = {
                word.removesuffix("2")
                for word in words
                if f"{word[:-1]}1" not in words and word not in self.kinds
            }
            stems |= {word.partition("_")[0] for word in words if not word.partition("_")[2].isdigit()}
            stems |= {
                name for word in words if _TWO_MOMENTA.fullmatch(word) for name in MOMENTUM.findall(word)
            }
            self.caveats.opaque.append(Opaque(place, frozenset({*words, *stems})))

    def argument(self) -> Node:
        start = self.at
        if not (match := self.take(_LONE_NAME)):
            outer, self.in_slot = self.in_slot, True
            combination, self.in_slot = self.sum(), outer
            return combination
        place = self.since(start)
        return (
            self._chiral(match[0], place)
            if match[0] in _CHIRAL
            else self._name(_spelling(match), place, slot=True)
        )

    def _chiral(self, spelling: str, place: Place) -> Node:
        """g6_ and g7_ are 1 + gamma5 and 1 - gamma5, without the 1/2 of a projector."""
        return times([number(1 if spelling == "5_" else 2, place), Name(place, _CHIRAL[spelling])], place)

    def primary(self, *, exponent: bool = False) -> Node:
        start, after_dot = self.at, self.text[self.end - 1 : self.end] == "."
        if literal := self.number():
            return literal
        if self.peek() == "(":
            return self.group()
        if not (match := self.take(_NAME)):
            raise self.unexpected()
        spelling = _spelling(match)
        if self.peek() == "(":
            return self._call(spelling, start)
        if spelling in self.ranges.less_four:
            place = self.since(start)
            return Sum(place, [Name(place, "d"), number(-4, place)])
        node, kind = self._name(spelling, self.since(start)), self._declaration(spelling)[0]
        if after_dot or self.peek() == ".":
            self.vectorial.add(spelling)
            if kind == "scalar":
                raise refusal(f"{spelling} is declared as a symbol, and a vector is needed here", node.place)
        elif kind != "vector" and not self.in_slot:
            self.plain.add(spelling)
        return node

    def _line(self, node: Node) -> str:
        if isinstance(node, Name) or (isinstance(node, Literal) and node.place.text.isdigit()):
            self.ranges.forget(node)
            if isinstance(node, Name):
                self.caveats.opaque.append(Opaque(node.place, frozenset({node.name})))
            return node.place.text
        raise refusal("a spin line is needed here, as in g_(1,mu)", node.place)

    def _matrices(self, head: str, start: int) -> Node:
        line, *arguments = self.bracket()
        place = self.since(start)
        if head != "g_" and arguments:
            raise refusal(f"{head} takes only a spin line", place)
        check_factors(len(arguments), place)
        factors = [x if x.place.text in _CHIRAL else tensor("gamma", [x], place) for x in arguments]
        self.ranges.in_spacetime(arguments)
        node = self._chiral(head[1:], place) if head[1:] in _CHIRAL else times(factors, place)
        self.marked[node] = Mark(self._line(line))
        return node

    def _spinor(self, head: str, start: int) -> Node:
        *line, momentum = self.bracket()
        node = Call(self.since(start), head, [*line[1:], momentum])
        self.marked[node] = Mark(self._line(line[0]) if line else "", spinor=True)
        return node

    def _elementary(self, head: str, start: int) -> Node:
        """Read sqrt_(x) and its like, or root_(n,x). Their arguments are no slots."""
        outer, self.in_slot = self.in_slot, False
        arguments, self.in_slot = self.bracket(item=self.sum), outer
        place = self.since(start)
        match arguments:
            case [argument] if head in _ELEMENTARY:
                return Call(place, _ELEMENTARY[head], [argument])
            case [Literal(value=order), radicand] if head == "root_" and order:
                return rational_power(radicand, number(1 / order, place), place)
        raise refusal(f"{head} has the wrong arguments", place)

    def _call(self, head: str, start: int) -> Node:
        kind, symmetry = self._declaration(head)
        if head in ("g_", "gi_", "g5_", "g6_", "g7_"):
            return self._matrices(head, start)
        if head in ("ubar", "vbar") or (head in SPINORS and kind != "vector" and self._is_spinor()):
            return self._spinor(head, start)
        if head in _ELEMENTARY or head == "root_":
            return self._elementary(head, start)
        head_place, slots = self.since(start), self.bracket()
        place = self.since(start)
        if not head.endswith("_") and all(slot.place.text.endswith(f":{FLAVOUR}]") for slot in slots):
            name = self.spellings.name(from_form(head, place)[0], head, head_place, "flavoured").name
            self.found["tensors" if name == "delta" else "flavoured"].add(plain_name(name))
            if symmetry:
                self.found[symmetry].add(plain_name(name))
            return tensor(name, slots, place)
        if own := FORM_GROUP_TENSOR.fullmatch(head):
            return tensor(own[1], slots, place)
        if head == "d_" and slots[0].place.text in self.of_groups:
            return tensor("delta", slots, place)
        if head == "d_":
            self.caveats.deltas.add(metric := tensor("eta", slots, place))
            return metric
        if head == "e_":
            return times([Name(place, "i"), tensor("levi", slots, place)], place)
        if (
            head.endswith("_")
            or kind in ("scalar", "index")
            or (kind in ("function", "tensor") and len(slots) == 1)
        ):
            raise _no_function(head, place)
        if not all(isinstance(slot, Name | Literal) or _is_negated(slot) for slot in slots):
            raise _no_function(head, place)
        self.slotted.update((slot.place.text, (head, place)) for slot in slots if isinstance(slot, Name))
        inside = frozenset(x.name for x in walk(slots) if isinstance(x, Name))
        if len(slots) == 1:
            vector, argument = self._name(head, head_place), slots[0].place.text.lstrip("+- ")
            if MOMENTUM.fullmatch(head):
                self.ranges.in_spacetime(slots)
            elif kind != "vector" and vector.name not in self.declared.vectors:
                self.caveats.opaque.append(Opaque(place, inside, vector.name, declarable=False))
            given = self._declaration(argument)[0]
            contracted = given == "vector" or (not given and MOMENTUM.fullmatch(argument))
            if contracted and kind != "vector" and not MOMENTUM.fullmatch(head):
                raise _no_function(head, place)
            self.vectorial.add(head)
            self.found["vectors"].add(vector.name)
            return tensor("eta", [vector, *slots], place)
        name = self.spellings.name(from_form(head, place)[0], head, head_place, "tensor").name
        self._note_mentions(head, head_place)
        if kind != "tensor":  # only a tensor is linear in its arguments
            self.caveats.opaque.append(Opaque(place, inside, name, declarable=not kind))
        if kind in ("function", "tensor"):
            self.found[symmetry or "tensors"].add(plain_name(name))
        return tensor(name, slots, place)

    def _is_spinor(self) -> bool:
        """u(1,p) and u(p) are spinors, but u(mu) is the component of a vector."""
        match = _FIRST_ARGUMENT.match(self.text, self.at)
        if not match or not match[1]:
            return bool(match)
        kind = self._declaration(match[1])[0]
        return kind == "vector" or (not kind and bool(MOMENTUM.fullmatch(match[1])))
