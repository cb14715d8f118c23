"""FORM's preprocessor: variables, conditions, loops and procedures. It opens no file and runs nothing."""

import operator
import re
from collections.abc import Iterator, Sequence

from uvpole.errors import InputError, Place, Source, refusal
from uvpole.language.exponents import numeric
from uvpole.language.parser import parse
from uvpole.limits import MAX_NESTING

_INSTRUCTION = re.compile(r"[ \t]*+#[ \t]*+(\w*+)(.*)", re.DOTALL)
_VARIABLE = re.compile(r"`([^`']*+)'")
_CALCULATION = re.compile(r"\{([-+*/^() 0-9]++)\}")
_DEFINITION = re.compile(r'\s*+(\w++)\s*+(?:"([^"]*+)")?\s*+;?\s*+')
_SIGNATURE = re.compile(r"\s*+(\w++)\s*+(?:\((.*)\))?\s*+;?\s*+")
_LOOP = re.compile(
    r"\s*+(\w++)\s*+=\s*+(?:\{(.*)\}|(-?\d{1,9})\s*+,\s*+(-?\d{1,9})(?:\s*+,\s*+(-?[1-9]\d{0,8}))?)\s*+"
)
_COMPARISON = re.compile(r'\s*+\(?\s*+"?([-\w]*+)"?\s*+(?:(==?|!=|<=?|>=?)\s*+"?([-\w]*+)"?)?\s*+\)?\s*+')
_RELATIONS = {"=": operator.eq, "==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_RELATIONS |= {"<=": operator.le, ">=": operator.ge}
_ENDS = {"do": "enddo", "procedure": "endprocedure", "if": "endif", "ifdef": "endif", "ifndef": "endif"}
_WITHOUT_EFFECT = frozenset({"message", "write", "printtimes", "show"})
_SPARE_CHARACTERS = 2_000_000  # that expansion may add


def split_arguments(text: str) -> list[str]:
    """
    >>> split_arguments("f(a,b), [c,d]")
    ['f(a,b)', '[c,d]']
    """
    pieces, depth, start = [], 0, 0
    for match in re.finditer(r"[(\[{,)\]}]", text):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        if match[0] == "," and not depth:
            pieces.append(text[start : match.start()].strip())
            start = match.end()
    return [*pieces, text[start:].strip()]


def _word(line: Place) -> str:
    return match[1].lower() if (match := _INSTRUCTION.match(line.text)) else ""


def _unreadable(line: Place) -> InputError:
    return refusal(
        f"uvpole does not carry out this #{_word(line)} of FORM's preprocessor",
        line,
        "Let FORM run the program, and write the expression to a file.",
    )


def _block(lines: Sequence[Place], start: int) -> list[int]:
    """Return the numbers of the lines that open, divide and close a block."""
    end, depth, found = _ENDS[_word(lines[start])], 0, [start]
    for n in range(start + 1, len(lines)):
        word = _word(lines[n])
        if not depth and (word == end or (end == "endif" and word in ("else", "elseif"))):
            found.append(n)
            if word == end:
                return found
        depth += (_ENDS.get(word) == end) - (word == end)
    raise refusal(f"this has no #{end}", lines[start])


class _Preprocessor:
    def __init__(self, size: int) -> None:
        self._scopes: list[dict[str, str]] = [{}]
        self._procedures: dict[str, tuple[list[str], Sequence[Place]]] = {}
        self._budget = size + _SPARE_CHARACTERS

    def _spend(self, size: int, line: Place) -> None:
        self._budget -= size
        if self._budget < 0 or len(self._scopes) > MAX_NESTING:
            raise refusal("this is past the limit on what the preprocessor may expand", line)

    def _scope(self, name: str) -> dict[str, str] | None:
        return next((scope for scope in reversed(self._scopes) if name in scope), None)

    def _expanded(self, text: str, line: Place) -> str:
        def value(match: re.Match[str]) -> str:
            if (scope := self._scope(match[1])) is None:
                raise refusal(f"the preprocessor's variable {match[1]} is not defined", line)
            self._spend(len(scope[match[1]]) + 10, line)
            return scope[match[1]]

        def calculated(match: re.Match[str]) -> str:
            number = numeric(parse(Source(match[1])).body)
            if (
                number is None
                or number.q != 1
                or ("/" in match[1] and not re.fullmatch(r"\d+/\d+", match[1]))
            ):
                raise refusal(f"the preprocessor's calculation {match[0]} cannot be read", line)
            return str(number)

        count = 1
        while count:
            text, count = _VARIABLE.subn(value, text)
        return _CALCULATION.sub(calculated, text)

    def _match(self, pattern: re.Pattern[str], line: Place) -> re.Match[str]:
        rest = _INSTRUCTION.sub(r"\2", line.text)
        if not (match := pattern.fullmatch(self._expanded(rest, line))):
            raise _unreadable(line)
        return match

    def _holds(self, line: Place) -> bool:
        word = _word(line)
        if word in ("ifdef", "ifndef"):
            if not (match := _VARIABLE.fullmatch(_INSTRUCTION.sub(r"\2", line.text).strip())):
                raise _unreadable(line)
            return (self._scope(match[1]) is not None) == (word == "ifdef")
        if word == "else":
            return True
        left, relation, right = self._match(_COMPARISON, line).groups()
        if all(re.fullmatch(r"-?\d{1,18}", side) for side in (left, right if relation else "0")):
            return bool(_RELATIONS[relation or "!="](int(left), int(right or 0)))
        if relation not in ("=", "==", "!="):
            raise _unreadable(line)
        return bool(_RELATIONS[relation](left, right))

    def _inside(self, scope: dict[str, str], lines: Sequence[Place], line: Place) -> Iterator[str]:
        self._scopes.append(scope)
        self._spend(20 + sum(x.end - x.start + 20 for x in lines), line)
        yield from self.run(lines)
        self._scopes.pop()

    def _structured(self, lines: Sequence[Place], edges: Sequence[int]) -> Iterator[str]:
        first, body = lines[edges[0]], lines[edges[0] + 1 : edges[-1]]
        if _word(first) == "procedure":
            name, arguments = self._match(_SIGNATURE, first).groups()
            self._procedures[name] = split_arguments(arguments) if arguments else [], body
        elif _word(first) == "do":
            name, items, start, stop, step = self._match(_LOOP, first).groups()
            stride = int(step or 1)
            numbers = range(int(start or 0), int(stop or 0) + (1 if stride > 0 else -1), stride)
            for value in map(str, numbers) if items is None else split_arguments(items.replace("|", ",")):
                yield from self._inside({name: value}, body, first)
        else:
            for begin, end in zip(edges, edges[1:], strict=False):
                if self._holds(lines[begin]):
                    yield from self.run(lines[begin + 1 : end])
                    return

    def _instruction(self, line: Place) -> Iterator[str]:
        word = _word(line)
        if word in ("define", "redefine", "undefine"):
            name, value = self._match(_DEFINITION, line).groups()
            scope = self._scope(name) if word != "define" else None
            if word == "undefine":
                (scope or {}).pop(name, None)
            else:
                (scope or self._scopes[-1])[name] = "1" if value is None else value
        elif word == "call":
            name, given = self._match(_SIGNATURE, line).groups()
            values = split_arguments(given) if given else []
            if name not in self._procedures or len(values) != len(self._procedures[name][0]):
                raise refusal(f"the input defines no procedure {name} with these arguments", line)
            names, body = self._procedures[name]
            yield from self._inside(dict(zip(names, values, strict=True)), body, line)
        elif word not in _WITHOUT_EFFECT and not re.match(r"\s*#[-+:]", line.text):
            raise _unreadable(line)
        yield ""

    def run(self, lines: Sequence[Place]) -> Iterator[str]:
        n = 0
        while n < len(lines):
            line, text = lines[n], lines[n].text
            if _word(line) in _ENDS:
                edges = _block(lines, n)
                yield from self._structured(lines, edges)
                n = edges[-1]
            elif _INSTRUCTION.match(text):
                yield from self._instruction(line)
            else:
                code, comment = re.match(r"(?s)(|.*?;[ \t]*+)(\*.*)|", text).group(1, 2)  # type: ignore[union-attr]
                yield self._expanded(text, line) if comment is None else self._expanded(code, line) + comment
            n += 1


def preprocessed(source: Source) -> Source:
    """Return a program as FORM's compiler would see it."""
    lines = [Place(source, *match.span()) for match in re.finditer(r"(?m)^[^\r\n]*+", source.text)]
    done = []
    for line in _Preprocessor(len(source.text)).run(lines):
        done.append(line)
        if line.lstrip().lower().startswith(".end"):
            break
    same = len(done) <= len(lines) and not any(_word(line) in _ENDS for line in lines)
    return Source(
        "\n".join(done), source.name if same else f"{source.name or 'the input'} after preprocessing"
    )
