"""The ways in which a calculation stops, and the places in the input that they point at."""

from collections.abc import Sequence

from uvpole.records import dataclass

_SHOWN = 100  # characters of a long line that an error shows


@dataclass(frozen=True, eq=False)
class Source:
    """A piece of input text. `name` and `line` say where it starts, if it came from a file."""

    text: str
    name: str = ""
    line: int = 1


@dataclass(frozen=True, slots=True)
class Place:
    """The characters start..end of a source."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def where(self) -> str:
        text = self.source.text
        line = self.source.line + text.count("\n", 0, self.start)
        if self.source.name:
            return f"{self.source.name}, line {line}"
        column = self.start - text.rfind("\n", 0, self.start)
        return f"line {line}, column {column}"

    def underlined(self) -> str:
        text = self.source.text
        first = max(text.rfind("\n", 0, self.start) + 1, self.start - _SHOWN // 2)
        line = text[first : first + _SHOWN].partition("\n")[0].replace("\t", " ")
        shown = line.lstrip()
        offset = max(self.start - first - (len(line) - len(shown)), 0)
        width = max(min(self.end - self.start, len(shown) - offset), 1)
        return f"    {shown.rstrip()}\n    {' ' * offset}{'^' * width}"


class InputError(ValueError):
    """The input is wrong, or asks for something that cannot be computed exactly."""


class CheckError(RuntimeError):
    """A calculation failed one of its own consistency checks, so it gives no result."""


class WorkerError(RuntimeError):
    """A process that had a share of the work was lost, so there is no result."""


def refusal(message: str, place: Place | None = None, hint: str = "") -> InputError:
    """Return the error that names a cause, shows its place, and says what to do."""
    lines = [f"{message} ({place.where()})", place.underlined()] if place else [message]
    return InputError("\n".join([*lines, hint] if hint else lines))


def suggestion(name: str, known: Sequence[str]) -> str:
    """Return the hint that offers the known name which is most like a wrong one, if any is."""
    import difflib  # only an error needs it

    close = [x for x in known if x.lower() == name.lower()] or difflib.get_close_matches(name, known, 1, 0.5)
    return f"Did you mean '{close[0]}'?" if close else ""
