"""Models that once overflowed the stack, hung, or ended the process inside FLINT."""

import inspect
import sys

import pytest

import uvpole


def model(term, tables="", kind="real scalar"):
    return f"""parameters = "g a b c e f"
lagrangian = "conj(d[mu](phi))*d[mu](phi) + {term}"
fields.phi = "{kind}"
{tables}"""


def definitions(first, rule, count):
    rows = (f"P{n + 1} = '{rule.replace('P', f'P{n}')}'" for n in range(count))
    return "\n".join(["[define]", f"P0 = '{first}'", *rows])


CASES = {
    "long product": (model("*".join(["phi"] * 900)), "24 fields"),
    "a vertex that power counting would pass over": (model("phi^60"), "24 fields"),
    "long product of tensors": (model("*".join(f"eta[m{n},m{(n + 1) % 900}]" for n in range(900))), "100"),
    "tower of contractions": (model("((eta[a,a]^64)^64)^64"), "100 fields and tensors"),
    "tower of numbers": (model("((9^1000)^1000)^1000*phi^4"), "digits"),
    "tower of parameters": (model("(((g + 1)^1000)^1000)^1000*phi^4"), "degree"),
    "power of a long sum": (model("(g + a + b + c + e + f)^1000*phi^4"), "terms"),
    "definitions that square": (model("P40*phi^4", definitions("g + 1", "P*P", 40)), "degree"),
    "definitions in a chain": (model("P400", definitions("phi", "2*P", 400)), "limit of 100"),
    "many derivatives": (model("phi*" + "box(" * 90 + "phi" + ")" * 90), "120 levels"),
    "derivatives past the stack": (
        model("phi*" + "box(" * 22 + "phi" + ")" * 22, "gravity = { field = 'h', coupling = 'k' }"),
        "nested too deeply",
    ),
    "Hermiticity of many fields": (model("(conj(phi)*phi)^10", kind="complex scalar"), "plus_hc"),
    "an operator of many fields": (model("phi^4", "operators.big = 'phi^20'"), "limit of 12"),
    "nested arrays": ("a = " + "[" * 5000, "nested"),
    "nested tables": ("a" + ".a" * 5000 + " = 1", "nested"),
    "many names": (model("1", "\n".join(f"fields.p{n} = 'dirac'" for n in range(600))), "500 names"),
    "a long file": (model("phi^4" + " " * 10**6), "characters"),
    "an empty file": ("", "'lagrangian' is missing"),
}


@pytest.fixture
def short_stack():
    """From Python 3.12 on, calls through C do not count, so the usual limit on recursion reaches further."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 500)
    yield
    sys.setrecursionlimit(usual)


@pytest.mark.parametrize("name", CASES)
def test_refused(name, request):
    text, message = CASES[name]
    if name == "derivatives past the stack":
        request.getfixturevalue("short_stack")
    with pytest.raises(uvpole.InputError, match=message):
        uvpole.loads(text).counterterms(jobs=1)


def test_conjugates_that_double_at_each_level(monkeypatch):
    monkeypatch.setattr("uvpole.theory.model.elaboration.MAX_TERM_STEPS", 500)
    with pytest.raises(uvpole.InputError, match="written out"):
        uvpole.loads(model("plus_hc(" * 40 + "phi^4" + ")" * 40))


def test_a_power_of_a_sum_of_many_fields():
    names = [f"p{n}" for n in range(30)]
    with pytest.raises(uvpole.InputError, match="kinds of monomial"):
        uvpole.loads(
            model(f"({'+'.join(names)})^20", "\n".join(f"fields.{x} = 'real scalar'" for x in names))
        )


def test_a_model_without_fields():
    assert uvpole.loads('lagrangian = "1"').beta().beta == {}
