"""Input in any dialect to a syntax tree. Each reader is imported when it is first needed."""

import sys

from uvpole.errors import Source, refusal
from uvpole.language.conjugation import parse_integrand
from uvpole.language.resources import deep_recursion
from uvpole.language.syntax import Document
from uvpole.language.words import check_letters

DIALECTS = ("feyncalc", "form")


def read(given: object, dialect: str | None = None) -> Document:
    """Read an input that must be one expression."""
    first, *_ = read_all(given, dialect)
    if first.label:
        raise refusal("the input is a list of expressions", hint="uvpole.integrals gives a pole for each.")
    return first


@deep_recursion()
def read_all(given: object, dialect: str | None = None) -> list[Document]:
    """Read text (a `Source` or a string) in a dialect, or convert a SymPy expression.

    Without a dialect, text is in the integrand language. The expressions of a list have labels.
    """
    source = Source(given) if isinstance(given, str) else given
    if dialect is not None and dialect not in DIALECTS:
        raise refusal(f"'{dialect}' is not a dialect", hint=f"Choose {' or '.join(DIALECTS)}.")
    if not isinstance(source, Source):
        if "sympy" not in sys.modules or not isinstance(source, sys.modules["sympy"].Basic):
            raise refusal(f"the input must be text or a SymPy expression, not {type(source).__name__}")
        if dialect:
            raise refusal(f"a SymPy expression cannot be in the dialect {dialect}")
        from uvpole.formats.read.sympy import read_sympy

        return [read_sympy(source)]
    if dialect == "feyncalc":
        from uvpole.formats.read.feyncalc import read_feyncalc

        return read_feyncalc(source)
    if dialect == "form":
        from uvpole.formats.read.form import read_form

        return read_form(source)
    check_letters([source.text])
    return [parse_integrand(source, runs=True)]
