"""The statements of a FORM program. Each is carried out, has no effect on an integrand, or is refused."""

import itertools
import re
from typing import NamedTuple

from uvpole.errors import Place, Source, refusal
from uvpole.formats.notation.foreign_names import FORM_CONSTANTS, GROUP_INDICES
from uvpole.formats.read.form_ranges import Ranges
from uvpole.formats.read.form_rules import Rule, Use, not_carried_out, replaced, uses
from uvpole.formats.read.form_text import NAME, TRACED, cleaned, uncut

_STATEMENT = re.compile(
    r"([A-Za-z]++4?)(?:(?:\s*+,|(?<=[Pp]rint)\s*+\+|\s++(?![-+*/^(.=;]))([^;]*+))?\s*+;",
)
_ASSIGNMENT = re.compile(
    rf"(?:(?:l|local|g|global)[\s,]++)?(\$?(?:{NAME.pattern}))(\([\w,]*+\))?\s*+=", re.IGNORECASE
)
_ENTRY = re.compile(rf"({NAME.pattern})(?:#\w+)?(?:\(([^()]*+)\))?(?:\s*+=\s*+([\w:\[\]-]++))?[\s,]*+")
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
_WITHOUT_EFFECT = frozenset(
    {"print", "nprint", "format", "on", "off", "contract", "set", "sort", "nwrite", "write"}
    | {"bracket", "brackets", "b", "antibracket", "antibrackets", "ab", "abracket", "abrackets"}
)
_MOST_REPEATS, _SPARE_CHARACTERS = 50, 100_000
_NONCOMMUTING = ("functions", "nfunctions", "ntensors")
_BLANK = re.compile(r"(?:[\s;]+|\\[ \t]*\r?\n|\.(?i:sort|global)\b(?::[^;\n]*+)?)*+")
_END = re.compile(r"\.(?i:end)\b")
_KEYWORD = re.compile(r"\.?[A-Za-z]\w*+|#\s*+\w*+")
_CONTROL = re.compile(
    r"(?i:(?:if|while)\s*+\(|(?:repeat|argument|term)\s*+;.*?\w|\.(?:store|clear))", re.DOTALL
)
_PREPROCESSED = re.compile(r"(?m)^[ \t]*+#(?![-+:])|`")


class FormExpression(NamedTuple):
    """An expression. Its `text` is that at its `place`, unless statements have rewritten it."""

    place: Place
    text: str
    rewritten: bool = False
    traced: tuple[tuple[str, Place | None], ...] = ()  # each spin line, with the place of its Trace4
    dropped: bool = False

    def with_text(self, text: str) -> "FormExpression":
        return self if text == self.text else self._replace(text=text, rewritten=True)


class FormProgram:
    def __init__(self, source: Source) -> None:
        if ("#" in source.text or "`" in source.text) and _PREPROCESSED.search(source.text):
            from uvpole.formats.read.form_preprocessor import preprocessed

            source = preprocessed(source)
        self.source, (self.text, self.declared) = source, cleaned(source)
        self.kinds: dict[str, str] = {}  # by FORM's spelling, as declared
        self.automatic: dict[str, str] = {}  # the same for the beginnings of names
        self.symmetries: dict[str, str] = {}
        self.noncommuting: set[str] = set()
        self.ranges = Ranges("")
        self.unit_trace = ""
        self._together: list[Rule] = []  # an id, and each also after it
        self._repeated: list[Rule] | None = None  # those of an open repeat
        self.in_four: list[Place] = []  # the Trace4 statements of expressions that others use
        self.defined: set[str] = set()  # the functions that an id statement is for
        self.expressions: dict[str, FormExpression] = {}
        lists = re.findall(f"{re.escape(GROUP_INDICES)}(.*)", source.text)
        self.of_groups = set(" ".join(lists).replace(",", " ").split())  # as an output of ours lists them
        for line in re.finditer(f"{FORM_CONSTANTS}(.*)", source.text):  # in an output of ours
            for word, name in re.findall(r"(CFunctions|Symbols|Vectors) (\S+);", line[1]):
                self.kinds[name] = _KINDS[word.lower()]
        at = 0
        while (blank := _BLANK.match(self.text, at)) and blank.end() < len(self.text):
            if _END.match(self.text, blank.end()):
                break
            at = self._statement(blank.end())
        if self._repeated is not None:
            raise refusal("a repeat has no endrepeat")

    def _statement(self, at: int) -> int:
        """Read one statement, and return where it ends."""
        text, end = self.text, self.text.find(";", at) % (len(self.text) + 1)
        place = Place(self.source, at, end)
        if match := _ASSIGNMENT.match(text, at):
            self._define(match[1], Place(self.source, match.end(), end))
        elif (match := _STATEMENT.match(text, at)) and (match[2] is not None or self.expressions):
            self._carry_out(match[1], (match[2] or "").strip(", \t\r\n"), place)
        elif self.expressions or _CONTROL.match(text, at):
            word = _KEYWORD.match(text, at, end)
            raise not_carried_out(f"the statement {word[0]}" if word else "this statement", place)
        else:
            self._define("", place)
        return end

    def _define(self, name: str, place: Place) -> None:
        text = self.text[place.start : place.end]
        found = FormExpression(place, uncut(text, place.start - self.text.rfind("\n", 0, place.start) - 1))

        def value(use: Use) -> str | None:
            if (earlier := self.expressions.get(use.name)) is None:
                return None
            if use.arguments is not None or use.heads:
                raise not_carried_out(f"the use of the expression {use.name} with or as an argument", place)
            self.in_four += [at for _, at in earlier.traced if at and "g" in earlier.text]
            lines = "".join(f"{line}," for line, _ in earlier.traced)
            return f"{TRACED * bool(lines)}({lines}{earlier.text})"

        if any(other in text for other in self.expressions if other):
            found = found.with_text(replaced(found.text, value, place))
        self.expressions[name] = found

    def _active(self) -> list[tuple[str, FormExpression]]:
        return [(name, own) for name, own in self.expressions.items() if not own.dropped]

    def _carry_out(self, keyword: str, rest: str, place: Place) -> None:
        word, kinds, items = keyword.lower(), self.kinds, re.split(r"[\s,]+", rest)
        if self._repeated is not None and word not in ("id", "identify", "endrepeat"):
            raise not_carried_out(f"the statement {keyword} inside a repeat", place)
        if word in ("auto", "autodeclare"):
            word, rest, *_ = *re.split(r"[\s,]+", rest, maxsplit=1), ""
            word, kinds = word.lower(), self.automatic
        if full := next((full for full in _KINDS if word and full.startswith(word)), None):
            before = set(kinds)
            self._declare(kinds, _KINDS[full], rest, place)
            self.noncommuting.update(kinds.keys() - before if full in _NONCOMMUTING else ())
        elif word and "dimension".startswith(word):
            self.ranges.set_default(rest, place)
        elif len(word) > 3 and "unittrace".startswith(word):
            if not re.fullmatch(rf"[1-9][0-9]{{0,8}}|{NAME.pattern}", rest) or any(
                own.traced for own in self.expressions.values()
            ):
                raise refusal("Unittrace takes a number or a symbol, and must stand before all traces", place)
            self.unit_trace = rest
        elif word in ("trace4", "tracen"):
            line = items[-1], place if word == "trace4" else None
            for name, own in self._active():
                self.expressions[name] = own._replace(traced=(*own.traced, line))
        elif word in ("id", "identify", "al", "also"):
            rule = Rule(rest, place, lambda name: self.declaration(name)[0])
            self._together = [*(self._together if word.startswith("al") else ()), rule]
            if any(use.name == rule.head for other in self._together[:-1] for use in uses(other.right)):
                raise not_carried_out("an also statement for what the id before it puts in", place)
            self._identify(rule)
            if self._repeated is not None:
                self._repeated.append(rule)
        elif word == "repeat" and not rest:
            self._repeated = []
        elif word == "repeat":
            self._repeated = []
            self._carry_out(items[0], rest[len(items[0]) :].strip(", \t\r\n"), place)
            self._repeat(place)
        elif word == "endrepeat" and self._repeated is not None:
            self._repeat(place)
        elif word in ("multiply", "mul"):
            self._multiply(rest, place)
        elif word == "drop" and (not rest or self.expressions.keys() >= set(items)):
            for name in items if rest else list(self.expressions):
                self.expressions[name] = self.expressions[name]._replace(dropped=True)
        elif word not in _WITHOUT_EFFECT and not (word == "sum" and all(map(NAME.fullmatch, items))):
            raise not_carried_out(f"the statement {keyword}", place)

    def commutes(self, spelling: str) -> bool:
        if re.fullmatch("g[i567]?_", spelling):
            return False
        start = max((x for x in self.automatic if spelling.startswith(x)), key=len, default="")
        return (spelling if spelling in self.kinds else start) not in self.noncommuting

    def _rewrite(self, name: str, text: str, added: str, place: Place) -> None:
        own = self.expressions[name]
        if text != own.text and own.traced and re.search(r"\bg[i567]?_", added):
            raise not_carried_out("a statement that brings in Dirac matrices after a trace", place)
        self.expressions[name] = own.with_text(text)

    def _stands_alone(self, head: str, text: str) -> bool:
        """Say whether no term holds a function twice, or beside anything that does not commute."""
        found = list(uses(text))
        own = [use for use in found if use.name == head]
        gaps = (text[a.end : b.start] for a, b in itertools.pairwise(own))
        apart = all(re.fullmatch(r"(?:[^()]*[\w\]])?\s*+[-+][^()]*", gap) for gap in gaps)
        raised = bool(re.search(r"\)\s*+\^", text))
        return not own or (apart and not raised and all(self.commutes(use.name) for use in found))

    def _identify(self, rule: Rule) -> None:
        if rule.head in ("d", "D", self.ranges.dimension, *self.ranges.less_four):
            raise not_carried_out(
                "an id statement for the dimension", rule.place, "Leave it out: d is d0 - 2*eps."
            )
        ordered = not all(self.commutes(use.name) for use in uses(rule.right))
        lost = ordered and self.declaration(rule.head)[0] and self.commutes(rule.head)
        if lost and not all(self._stands_alone(rule.head, own.text) for _, own in self._active()):
            raise refusal(
                f"{rule.head} commutes, so its place among the Dirac matrices is lost",
                rule.place,
                f"Declare it with 'Function {rule.head};'.",
            )
        if self.declaration(rule.head)[1]:
            raise not_carried_out("an id statement for a function with a symmetry", rule.place)
        self.defined.add(rule.head)
        for name, own in self._active():
            self._rewrite(name, rule.applied(own.text), rule.right, rule.place)

    def _repeat(self, place: Place) -> None:
        """Apply the rules of a repeat again, until they change nothing."""
        rules, self._repeated = self._repeated or [], None
        for _ in range(_MOST_REPEATS):
            before = self._active()
            for rule in rules:
                self._identify(rule)
            if self._active() == before:
                return
            if sum(len(own.text) for _, own in self._active()) > 2 * len(self.text) + _SPARE_CHARACTERS:
                break
        raise refusal("this repeat is past the limit on how long it may go on", place)

    def _multiply(self, rest: str, place: Place) -> None:
        side = re.match(r"(?i)(left|right)[\s,]++", rest)
        factor = rest[side.end() :] if side else rest
        if not side and not all(self.commutes(use.name) for use in uses(factor)):
            raise refusal("Multiply needs left or right for a factor that does not commute", place)
        if any(use.name in self.expressions for use in uses(factor)):
            raise not_carried_out("a Multiply statement with an expression", place)
        for name, own in self._active():
            factors = (own.text, factor) if side and side[1].lower() == "right" else (factor, own.text)
            self._rewrite(name, "({})*({})".format(*factors), factor, place)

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

    def declaration(self, spelling: str) -> tuple[str, str | None]:
        """Return the declared kind of a name, and its symmetry."""
        if spelling in self.kinds:
            return self.kinds[spelling], self.symmetries.get(spelling)
        start = max((x for x in self.automatic if spelling.startswith(x)), key=len, default="")
        return self.automatic.get(start, ""), self.symmetries.get(start)
