"""FORM's notation, as people type it and as FORM prints it, to the integrand language."""

import functools
import re
from dataclasses import replace
from typing import ClassVar

from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.unknown import FunctionValue
from uvpole.errors import InputError, Place, Source, refusal
from uvpole.formats.notation.foreign_names import (
    FLAVOUR,
    FORM_FUNCTIONS,
    FORM_GROUP_TENSOR,
    FORM_NEEDS,
    FORM_ZETA3,
    form_name,
    from_form,
)
from uvpole.formats.read.constants import (
    LOOP_FUNCTION,
    REGULATOR,
    constant_name,
    exact_name,
    loop_function,
    not_constant,
)
from uvpole.formats.read.form_preprocessor import split_arguments
from uvpole.formats.read.form_program import FormProgram
from uvpole.formats.read.form_rules import uses
from uvpole.formats.read.form_text import NAME, TRACED
from uvpole.formats.read.spin_lines import Mark, SpinLines
from uvpole.formats.read.translation import Spellings, number, tensor, times
from uvpole.language.exponents import any_power, factorial, rational_power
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
    Power,
    Product,
    Sum,
    Unregulated,
    walk,
)
from uvpole.language.unknown import norm_in, value_spelt
from uvpole.language.words import balanced, normal_name

_ORDERS = re.compile(r"(?<=\w)\^\(([0-9,]++)\)(?=\()")  # of the derivatives of an unknown function
_LONE_NAME = re.compile(rf"({NAME.pattern})(?=\s*+[,)])")
_FIRST_ARGUMENT = re.compile(r"\(\s*+(?:[0-9]++\s*+,|-[^,()]*+\)|([\w\[\]]++)[^,()]*+\))")
_ARGUMENTS = re.compile(balanced("(", ")"))
_OF_NUMBERS = re.compile("(abs|a(sin|cos|tan)h?|atan2|binom|li[2n]|sig|theta)_")
_TWO_MOMENTA = re.compile(MOMENTUM.pattern * 2)
_CHIRAL = {"5_": "gamma5", "6_": "PR", "7_": "PL"}
_ARTICLES = {"scalar": "a symbol", "index": "an index", "function": "a function", "tensor": "a tensor"}
_OURS = frozenset({"d", "eps", "pi", FORM_ZETA3})  # FORM has no dimension or regulator of its own
_ELEMENTARY = {spelling: name for name, spelling in FORM_FUNCTIONS.items()}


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
        **dict.fromkeys("#`$", "Let FORM run the program, and write the expression to a file."),
        "=": "End each statement with a semicolon.",
        "\\": "",
    }

    def __init__(self, program: FormProgram, name: str, dimension: str = "") -> None:
        """Prepare to read one expression of a program."""
        own = program.expressions[name]
        title = f"the expression {name} after the statements that act on it".replace("  ", " ")
        super().__init__(Source(own.text, title) if own.rewritten else program.source, runs=True)
        self.start = 0 if own.rewritten else own.place.start
        self.text = " " * self.start + own.text
        self.program, self.name, self.spellings = program, name, Spellings()
        self.ranges, self.caveats, self.in_slot = program.ranges.unused(dimension), Caveats(), False
        self.marked: dict[Node, Mark] = {}
        self.plain: set[str] = set()  # the spellings that stand as factors
        self.vectorial: set[str] = set()
        self.slotted: dict[str, tuple[str, Place]] = {}  # those in the slots of the user's own heads
        self.constants: dict[str, Place] = {}  # the heads and the arguments of unknown functions
        self.found: dict[str, set[str]] = {kind: set() for kind in vars(Declarations())}

    def document(self) -> Document:
        self.advance(self.start)
        if not self.peek():
            raise refusal("the input holds no expression")
        body, traced = self.sum(), self.program.expressions[self.name].traced
        if self.peek():
            raise self.unexpected()
        if symbol := self.ranges.implied_dimension():
            return FormParser(self.program, self.name, symbol).document()
        self.caveats.ranges += self.ranges.fixed()
        self.caveats.unless_color |= self.ranges.foreign()
        in_four = [place for _, place in traced if place] + self.program.in_four * (TRACED in self.text)
        self.caveats.unregulated += map(Unregulated, in_four)
        for name, (head, place) in self.slotted.items():
            if name in self.plain and name not in self.vectorial and not MOMENTUM.fullmatch(name):
                raise _no_function(head, place)
        if "gamma" in self.vectorial | self.found["vectors"]:
            raise refusal("a vector cannot be named gamma", hint="Rename it.")
        self._check_constants()
        for (kind, name), spelling in self.spellings.used().items():
            usual = form_name(name, kind if (kind, name) == ("index", "d") else "")
            if spelling != usual and (kind in ("", "tensor") or spelling in (f"[{name}]", "d")):
                self.caveats.spellings["form", kind, name] = spelling
        found = Declarations(**{kind: frozenset(names) for kind, names in self.found.items()})
        body = self._with_lines(body, {line for line, _ in traced})
        return Document(body, self.program.declared | found, self.caveats)

    def _with_lines(self, body: Node, traced: set[str]) -> Node:
        lines = {mark.line for mark in self.marked.values()}
        if "" in lines:  # of a spinor that names none
            if len(lines) > 2:
                raise refusal("with several spin lines, each spinor must name its own, as in ubar(1,p)")
            self.marked = {node: mark._replace(line=max(lines) or "1") for node, mark in self.marked.items()}
        unit, place = self.program.unit_trace, body.place
        value = None if not unit else number(int(unit), place) if unit.isdigit() else self._name(unit, place)
        return SpinLines(body, self.marked, traced, value).arranged()

    def _traced(self) -> Node:
        """Read an earlier expression with its traces. Its spin lines are its own."""
        outer = self.marked, self.factors, self.groups
        self.marked, self.factors, self.groups = {}, {}, {}
        *lines, body = self.bracket(item=self.sum)
        traced = {line.place.text for line in lines}
        if any(mark.line not in traced for mark in self.marked.values()):
            raise refusal("an expression with both a trace and an open spin line cannot be used in another")
        body = self._with_lines(body, traced)
        self.marked, self.factors, self.groups = outer
        return body

    def raised(self, base: Node, exponent: Node, place: Place) -> Node:
        if not any(isinstance(x, Name) and x.name in ("d", "eps") for x in walk([exponent])):
            return rational_power(base, exponent, place)
        self.caveats.powers.append(place)
        return any_power(base, exponent, place)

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
        (text, kind), declared = from_form(spelling, place), self.program.declaration(spelling)[0]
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
                if f"{word[:-1]}1" not in words and word not in self.program.kinds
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
        if not (match := self.take(NAME)):
            raise self.unexpected()
        spelling = _spelling(match)
        if self.peek() == "(":
            return self._call(spelling, start)
        if spelling in self.ranges.less_four:
            place = self.since(start)
            return Sum(place, [Name(place, "d"), number(-4, place)])
        node, kind = self._name(spelling, self.since(start)), self.program.declaration(spelling)[0]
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
            case [argument] if head.endswith("fac_"):
                return Power(place, factorial(argument, place), 1 if head == "fac_" else -1)
            case [argument] if head in _ELEMENTARY:
                call = Call(place, _ELEMENTARY[head], [argument])
                return call if exact_name(call) is not None else self._unknown(head, place)
            case [Literal(value=order), radicand] if head == "root_" and order:
                return rational_power(radicand, number(1 / order, place), place)
        raise refusal(f"{head} has the wrong arguments", place)

    def _constant(self, head: str, start: int) -> Node | None:
        """Read a function of scalars, if its arguments show that it is no tensor."""
        kind, bracket = self.program.declaration(head)[0], _ARGUMENTS.match(self.text, self.at)
        if not bracket or kind not in ("function", "") or MOMENTUM.fullmatch(head):
            return None
        if not _OF_NUMBERS.fullmatch(head):
            arguments = [x.lstrip("-") for x in split_arguments(bracket[0][1:-1])]
            kinds = [self.program.declaration(x)[0] if NAME.fullmatch(x) else "scalar" for x in arguments]
            if head.endswith("_") or ("scalar" not in kinds and (not kind or kinds != ["vector"])):
                return None
            names = [use.name for use in uses(bracket[0])]
            if not kind and any(
                MOMENTUM.fullmatch(x) or self.program.declaration(x)[0] == "vector" for x in names
            ):
                return None
        self.advance(bracket.end())
        return self._unknown(head, self.since(start))

    def _unknown(self, head: str, place: Place) -> Node:
        """Return the name of a constant, or refuse what may be more than that."""
        spelling, needs = "".join(self.text[place.start : place.end].split()), []
        for use in uses(spelling):
            kind = self.program.declaration(use.name)[0]
            if use.name in self.program.defined and use.arguments is not None:
                raise refusal(f"no id statement replaces this {use.name}", place)
            if LOOP_FUNCTION.fullmatch(use.name) and use.arguments is not None:
                raise loop_function(use.name, place)
            if not self.program.commutes(use.name):
                raise not_constant(head, f"{use.name}, which does not commute", place)
            if kind == "index" or use.name in ("d_", "e_") or use.name.endswith("_?"):
                raise not_constant(head, "an index", place)
            if REGULATOR.fullmatch(use.name) or use.name in (
                "d",
                self.ranges.dimension,
                *self.ranges.less_four,
            ):
                raise not_constant(head, f"{use.name}, which may hide a pole", place)
            if use.name.endswith("_"):
                if use.name not in (*_ELEMENTARY, "i_", "pi_", "root_", "fac_") and not _OF_NUMBERS.fullmatch(
                    use.name
                ):
                    raise _no_function(use.name, place)
                continue
            self._note_mentions(use.name, place)
            self.caveats.opaque.append(Opaque(place, frozenset({normal_name(use.name.strip("[]"))})))
            self.constants[use.name + "(" * (use.arguments is not None)] = place
            vector = kind == "vector" or use.dotted
            needs.append(
                f"{'Vectors' if vector else 'Symbols' if use.arguments is None else 'CFunctions'} {use.name}"
            )
        stem = from_form(head, place)[0].removesuffix("_")
        node = self.spellings.name(constant_name(stem, spelling[len(head) + 1 :]), spelling, place)
        self.caveats.spellings["form", FORM_NEEDS, node.name] = "\t".join(needs) or "Symbols eps"
        return node

    def _check_constants(self) -> None:
        """Refuse n(0) for a vector n, and f(x,mu) for an index mu, although neither was declared."""
        slots = {spelling for (kind, _), spelling in self.spellings.used().items() if kind == "index"}
        for name, place in self.constants.items():
            if name.endswith("(") and name[:-1] in self.vectorial:
                raise refusal("a slot takes an index or a vector, not the number of a component", place)
            if name in slots - self.vectorial - self.plain and not MOMENTUM.fullmatch(name):
                raise not_constant(place.text.partition("(")[0], f"the index {name}", place)

    def _call(self, head: str, start: int) -> Node:
        kind, symmetry = self.program.declaration(head)
        if head in ("g_", "gi_", "g5_", "g6_", "g7_"):
            return self._matrices(head, start)
        if head in ("ubar", "vbar") or (head in SPINORS and kind != "vector" and self._is_spinor()):
            return self._spinor(head, start)
        if head == TRACED:
            return self._traced()
        if head in _ELEMENTARY or head in ("root_", "fac_", "invfac_"):
            return self._elementary(head, start)
        if constant := self._constant(head, start):
            return constant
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
        if head == "d_" and slots[0].place.text in self.program.of_groups:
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
        if head in self.program.defined:
            raise refusal(f"no id statement replaces this {head}", place)
        if kind != "tensor" and not all(
            isinstance(slot, Name | Literal) or _is_negated(slot) for slot in slots
        ):
            raise _no_function(head, place)
        self.slotted.update((slot.place.text, (head, place)) for slot in slots if isinstance(slot, Name))
        inside = frozenset(x.name for x in walk(slots) if isinstance(x, Name))
        if len(slots) == 1:
            vector, argument = self._name(head, head_place), slots[0].place.text.lstrip("+- ")
            if MOMENTUM.fullmatch(head):
                self.ranges.in_spacetime(slots)
            elif kind != "vector" and vector.name not in self.program.declared.vectors:
                self.caveats.opaque.append(Opaque(place, inside, vector.name, declarable=False))
            given = self.program.declaration(argument)[0]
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
        kind = self.program.declaration(match[1])[0]
        return kind == "vector" or (not kind and bool(MOMENTUM.fullmatch(match[1])))


def read_form(source: Source) -> list[Document]:
    """Read the expressions that a program leaves, or the one that stands alone."""
    Parser(source)  # which checks the size
    program = FormProgram(source)
    names = [name for name, own in program.expressions.items() if not own.dropped]
    if not names:
        raise refusal("the input holds no expression")
    if len(names) == 1:
        return [FormParser(program, names[0]).document()]
    if "" in names:
        raise refusal("this expression has no name, and others follow", program.expressions[""].place)
    return [replace(FormParser(program, name).document(), label=name) for name in names]
