"""Input in any dialect to a syntax tree. Each reader is imported when it is first needed."""

from uvpole.errors import Source, refusal
from uvpole.language.parser import parse
from uvpole.language.syntax import Document

DIALECTS = ("feyncalc", "form")


def read(given: object, dialect: str | None = None) -> Document:
    """Read text (a `Source` or a string) in a dialect, or convert a SymPy expression.

    Without a dialect, text is in the integrand language.
    """
    source = Source(given) if isinstance(given, str) else given
    if dialect is not None and dialect not in DIALECTS:
        raise refusal(f"'{dialect}' is not a dialect", hint=f"Choose {' or '.join(DIALECTS)}.")
    if not isinstance(source, Source) or dialect:
        raise refusal("only text in the integrand language can be read")
    return parse(source)
