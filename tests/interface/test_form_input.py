"""FORM's notation, checked against FORM itself."""

import re
from pathlib import Path

import pytest

import uvpole

ROOT = Path(__file__).parents[2]
LINE_1, LINE_2 = "ubar(spinline1)*{}*u(spinline1)", "ubar(spinline2)*{}*u(spinline2)"
SAME = {
    "p.q^-1*m^-2 + i_*pi_ - 2^2": "1/(p.q*m^2) + i*pi - 4",
    "p(mu)*d_(mu,nu)*p(q)": "p[nu]*p.q",
    "e_(mu,nu,p,q)": "i*levi[mu,nu,p,q]",
    "g_(1,mu,-p,5_)*g5_(1)*gi_(1)": "-gamma[mu]*slash(p)",
    "g6_(2) + 3*g7_(2)": "2*PR + 6*PL",
    "g_(1,6_,mu,7_)": "4*gamma[mu]*PL",
    "h(N1_?,N2_?)*w(N1_?,N2_?,p)": "h[a,b]*w[a,b,p]",
    "[m_e]*[λ]*[1-x]": "m_e*λ*of_1_minus_x",
    "* a comment\nF =\n  1234\\\n   56*m\n* another, inside\n  *x; * and one more\n.end": "123456*m*x",
    f"{'x*' * 19}ma\nss*p.\n  q*[m_\\\n  e]": "x^19*mass*p.q*m_e",
    "#-\nOff statistics;\nS m, n;\nDimension n;\nV e1,...,e3;\nI k=n;\nL F = n*g_(1,e2,k);\nPrint +s;": (
        "indices k; d*slash(e2)*gamma[k]"
    ),
    "AutoDeclare Vector e;\nTensor h(symmetric), F(a);\nLocal G = h(nu,e1) + F(e1,nu) + F(nu,e1);": (
        "vectors e1; symmetric h; h[e1,nu]"
    ),
    "p(i)*q(i) + v(mu)*v(mu)": "p.q + v.v",
    "u(1,q)*g_(1,mu)*ubar(1,p)*g_(2,mu)*v(2,-k)*vbar(2,n)": "ubar(p)*gamma[mu]*u(q)*vbar(n)*gamma[mu]*v(-k)",
    "ubar(p)*g_(1,mu)*u(q)": "ubar(p)*gamma[mu]*u(q)",
    "g_(1,p)*g_(2,mu)*g_(1,mu) + m": (
        f"{LINE_1.format('slash(p)*gamma[mu]')}*{LINE_2.format('gamma[mu]')}"
        f" + m*{LINE_1.format(1)}*{LINE_2.format(1)}"
    ),
    "F = g_(1,mu,p)*g_(2,mu) + m*gi_(1); Trace4,1;": "4*slash(p) + 4*m",
}

REFUSED = {
    "a\nb": "operator is missing",
    "2 m": "operator is missing",
    "a\n*b": "looks like a factor",
    "den(k.k - m^2)": "den is not a known function",
    "den(k)": "den is not a known function",
    "m^2*prop(k,m)": "prop is not a known function",
    "prop(k,0)": "number of a component",
    "S m; F = prop(k,m);": "declared as a symbol",
    "CF f; F = f(x);": "f is not a known function",
    "gcd_(2,4)": "gcd_ is not a known function",
    "p(0)": "number of a component",
    "S x(:2); F = x^3;": "restriction",
    "L F = x; id x^2 = 1;": "does not carry out this id",
    "F = x; G = y;": "a list of expressions",
    "`N'*x": "preprocessor",
    "i^2": "imaginary unit",
    "m + [m]": "would both be m",
    "sigma(mu,nu)": "its own tensor",
    "ubar(p)*g_(1,mu)*g_(2,mu)*u(q)": "must name its own",
    "g_(p.q,mu)": "spin line",
    "F = (g_(1,p) + m)*(g_(1,q) + m); Trace4,1;": "would not take its trace",
    "Symbols x;": "no expression",
}


@pytest.mark.parametrize("text", SAME)
def test_meaning(text):
    assert uvpole.expression(text, from_="form") == uvpole.expression(SAME[text])


@pytest.mark.parametrize("text", REFUSED)
def test_refusal(text):
    with pytest.raises(uvpole.InputError, match=REFUSED[text]):
        uvpole.expression(text, from_="form")


LONG_NAME = "x" * 45
DECLARED = f"Vectors p,q,n; Indices mu,nu,a,b; Symbols m,[1-x],{LONG_NAME}; Tensor h;\n"


@pytest.mark.parametrize("printing", ["Print;", "Format 40; Print;", "Bracket m; Print +s;"])
@pytest.mark.parametrize(
    ("typed", "statements"),
    [
        (f"(3^90/7*p.q^-1 + i_*[1-x]*m + {LONG_NAME})^3/(p.p - m^2)", ""),
        ("g_(1,mu,nu,p,q,5_) + g7_(1)*g_(1,n,mu,p,nu)", "Trace4,1;"),
        ("e_(mu,nu,p,q)*e_(mu,nu,p,n)*(1 + m)", "Contract;"),
        ("g6_(1)*(g_(1,p) + m)*g7_(1)*g_(1,mu)*g5_(1)", ""),
        ("(g_(1,mu)*g_(2,mu) + m*gi_(1)*g5_(2))*(g_(2,p) + m*gi_(2))*g_(1,q)", ""),
        ("g_(1,mu,p)*g_(2,nu,q)*g_(1,nu,n)*g_(2,mu)", "Tracen,1;"),
        ("h(a,b)*h(b,a)*h(mu,nu)*n(mu)", "Sum a,b;"),
    ],
)
def test_what_form_prints_equals_what_it_was_given(run_form, typed, statements, printing):
    program = f"{DECLARED}Local F = {typed};\n{statements}\n{printing}\n.end\n"
    printed = uvpole.expression(DECLARED + run_form(program), from_="form")
    assert len(printed) and printed.equals(uvpole.expression(program, from_="form"))


def test_the_recipe_of_the_manual(run_form):
    """FORM hands the vacuum polarization to uvpole, includes the answer, and prints it."""
    program, *_ = re.findall(
        r"```form\n(.*?)```", (ROOT / "docs/other-tools.md").read_text("utf-8"), re.DOTALL
    )
    pole = uvpole.expression(run_form(program), from_="form")
    assert pole == uvpole.expression("4/3*(p.p*eta[mu,nu] - p[mu]*p[nu])")


def test_spin_lines_and_bracketed_names_go_back_as_they_came(run_form):
    printed = run_form(
        """Vector l; Index mu; Symbols m,[1-x];
Local F = ([1-x]*g_(3,l)*g_(7,l) + l.l*g5_(3))/(l.l - m^2)^3;
.sort
#write <in.txt> "%E", F
#system uvpole integral --from form --file in.txt --format form --output out.h
Local Difference = [1-x]/4*g_(3,mu)*g_(7,mu) + g5_(3)*gi_(7) -
#include out.h
;
Sum mu;
Print Difference;
.end
"""
    )
    assert "Difference = 0;" in printed
