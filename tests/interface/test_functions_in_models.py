"""What elementary functions refuse, and how their constants are written and read."""

import pytest

import uvpole
from lagrangians import COMPLEX, REAL, model_of
from uvpole import expression

CUTOFF = {"cutoff": {"scale": "f", "order": 2}}


def scalar(interaction, parameters="m", **keys):
    return model_of(f"d[mu](phi)*d[mu](phi)/2 + {interaction}", parameters, fields={"phi": REAL}, **keys)


@pytest.mark.parametrize(
    ("interaction", "keys", "cause"),
    [
        ("1/phi", {}, "singular where the fields vanish"),
        ("log(sin(phi))", {}, "singular where the fields vanish"),
        ("sqrt(phi^2)", {}, "singular where the fields vanish"),
        ("tan(pi/2 + phi)", {}, "singular where the fields vanish"),
        ("phi^4/(sqrt(2)^2 - 2)", {}, "denominator is zero"),
        ("sqrt(-2)*phi^4", {}, "not real"),
        ("cos(pi/5)*phi^4", {}, "pi/12"),
        ("exp(d[mu](phi))", {}, "takes a scalar, or a matrix"),
        ("i*phi^5*exp(phi)", {}, "not Hermitian"),
        ("sqrt(y*conj(y))*phi^4", {"complex_parameters": ["y"]}, "complex parameter"),
        ("f^4*cos(phi/f)", CUTOFF, "powers of 1/f"),
        ("cos(f*phi)", CUTOFF, "powers of 1/f"),
        ("phi^5/sqrt(f)", CUTOFF, "whole powers"),
        ("exp(1/m)*exp(1/(m + 1))*exp(1/(m^2 + m))*phi^4", {}, "partial fractions"),
    ],
)
def test_refused_when_read(interaction, keys, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        scalar(interaction, **keys).vertex("phi")


def test_an_argument_must_be_neutral():
    with pytest.raises(uvpole.InputError, match="has the charge 1"):
        model_of("plus_hc(exp(H))", groups={"y": "U(1)"}, fields={"H": {**COMPLEX, "y": 1}})


@pytest.mark.parametrize("command", ["counterterms", "beta", "complete"])
def test_a_series_needs_an_end(command):
    with pytest.raises(uvpole.InputError, match="no end"):
        getattr(scalar("m*cos(phi)"), command)()


def test_a_late_term_that_is_not_hermitian_is_found_when_it_matters():
    with pytest.raises(uvpole.InputError, match="not Hermitian"):
        scalar("i*(sin(phi) - phi + phi^3/6)").counterterms(max_fields=4)


def test_a_truncated_result_is_not_written_in_the_function():
    (operator,) = scalar("m*cos(phi)").counterterms(max_fields=2, jobs=1).operators
    assert (operator.operator, operator.poles[1]) == ("phi^2", expression("m^2/4"))


def test_the_cutoff_may_hide_in_a_definition():
    hidden = scalar("m*s*phi^2/f", define={"s": "sqrt(f^2 - phi^2)"}, **CUTOFF)
    expanded = scalar("m*phi^2 - m*phi^4/(2*f^2)", **CUTOFF)
    assert hidden.beta(jobs=1).beta == expanded.beta(jobs=1).beta != {"m": {1: 0}}


def test_a_constant_beside_the_cutoff_is_expanded():
    model = scalar("cos((m + phi)/f)", cutoff={"scale": "f", "order": 4})
    assert model.vertex("phi") == expression("i*(m^3/(6*f^4) - m/f^2)")


def test_a_kinetic_term_may_be_singular_by_a_relation():
    kinetic = "d[mu](x)^2/2 + d[mu](y)^2 + sqrt(2)*d[mu](x)*d[mu](y)"
    with pytest.raises(uvpole.InputError, match="cannot be inverted"):
        model_of(f"{kinetic} - x^4", fields={"x": REAL, "y": REAL}).counterterms()


def test_declared_names_win():
    model = model_of("d[mu](cos)^2/2 - exp*cos^4/24", "exp", fields={"cos": REAL})
    assert model.beta(jobs=1).beta["exp"][1] == expression("3*exp^2")
    with pytest.raises(uvpole.InputError, match="exp is not a known function"):
        scalar("exp(phi)", "exp")


def test_values_must_keep_a_radicand_positive():
    running = scalar("-sqrt(m^2)*phi^4/24").beta(jobs=1)
    assert running.at({"m": 2}).beta["m"][1] == 12
    with pytest.raises(uvpole.InputError, match="negative"):
        running.at({"m": -2})


@pytest.mark.parametrize("name", ["text", "form", "feyncalc"])
def test_constants_read_back(name):
    value = expression("sqrt(2)*cos(th/2)*m_e^(1/3)*log(N)/exp(a/(b + 1)) + sqrt(1 - λ)*sin(th)*p.q")
    assert expression(format(value, name), from_=None if name == "text" else name) == value


def test_constants_in_latex_and_sympy():
    value = expression("sqrt(2)*cos(theta)*x^(1/3)")
    assert all(x in format(value, "latex") for x in (r"\sqrt{2}", r"\cos\bigl(\theta\bigr)", r"\sqrt[3]{x}"))
    assert expression(value.to_sympy()) == value


def test_a_symbol_inside_a_function_is_set_in_the_result(command):
    assert "inside a function" in command("integral", "sqrt(m2)/l^4", "--set", "m2=4").err
    assert uvpole.integral("sqrt(m2)/l^4").coefficient(1).subs(m2=4) == 2
