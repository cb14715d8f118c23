"""Whole FORM programs. What uvpole makes of their statements is compared with what FORM does."""

import pytest

import uvpole

DECLARED = """AutoDeclare Vector p, q; Vectors k, n; AutoDeclare Index mu, nu; AutoDeclare Symbol m, x, D;
CFunctions den, prop, V, f; Function S;
"""
DEN = "id den(q?,x?) = 1/(q.q - x^2);"
PROGRAMS = [
    f"L F = k.p^2*den(k,m)^2*den(k+p,0); {DEN}",
    f"L F = den(-k,m1)*den(k-p,2*m2)*k(mu); id den(q?,0) = 0; {DEN}",
    "L F = den(k,0)*den(k+p,m)*k.k; id den(q?,0) = 2/q.q;\n.sort\n" + DEN,
    "L F = den(k.k - m^2)*den(k+p); id den(x?) = 1/x; id den(q?) = 3/q.q;",
    "L F = prop(k,mu,nu)*prop(p-k,nu,mu1);"
    "id prop(q?,mu?,nu?) = (d_(mu,nu) - x*q(mu)*q(nu)*den(q,0))*den(q,m);" + DEN,
    "Unittrace 2; L F = g_(1,mu)*S(k)*g_(1,nu)*S(k+p); id S(q?) = (g_(1,q) + m)*den(q,m); Tracen,1;" + DEN,
    "L F = D1^2*D2*q.q*q(mu); id q = k - p; id D1 = 1/(k.k - m^2); id D2 = 1/k.k; Multiply 3*x;",
    "L F = V(p,p)*den(k,m) + V(p,n)*den(k,x); id V(q?,q?) = 5; id V(q?,p?) = q.p;" + DEN,
    "L A = g_(1,k,p)*den(k+p,m); L B = g_(1,k,k)*den(k,m); Tracen,1;\n.sort\nDrop A;\nL C = A*B + B/k.k;"
    + DEN,
    "L F = V(k,k+p) - 2*V(k,k); id V(q?,p?) = g_(1,mu,q,nu,p)*den(q,m)*den(p,m); Trace4,1;" + DEN,
    f"L F = prop(k)^2; repeat; {DEN} id prop(q?) = x*den(q,m); endrepeat;",
    "L F = D1^-2*D1^-1*k.k*D2/x; id D1^-1 = 1/(k.k - m^2); also 1/x = 3; id 1/D2 = 5;",
    "S a; Unittrace a; L F = g_(1,k,k)*f(m,2)/k.k^3; Tracen,1;",
    '#define N "2"\n#define M "m`N\'"\n#procedure go(a,b)\n'
    "id den(q?,x?) = `a'/(q.q - `b'*x^2);\n#endprocedure\n"
    "#do j = 1,`N'\nL F`j' = k.k^{`j'-1}*den(k,`M')^`j';\n#enddo\n"
    "#if `N' > 2\n#call go(1,1)\n#elseif `N' == 2\n#call go(3,2)\n#else\nid k = 0;\n#endif\n"
    "#ifdef `Q'\nMultiply 7;\n#endif",
]


@pytest.mark.parametrize("statements", PROGRAMS)
def test_statements_act_as_in_form(run_form, statements):
    program = f"{DECLARED}{statements}\nPrint;\n.end\n"
    ours, theirs = (
        uvpole.integrals(x, from_="form", loop="k") for x in (program, DECLARED + run_form(program))
    )
    assert ours == theirs and any(ours)


@pytest.mark.parametrize(
    ("statements", "cause"),
    {
        "L F = 1/k.k^2; id k.k = m^2;": "this id statement",
        "L F = m/(k.k - m^2); id m = 0;": "would not replace m",
        "L F = m^-1/k.k^2; id m = 2;": "would not replace m",
        "L F = k.q/k.k/q.q; id q = k + p;": "would not replace q",
        "L F = f(den(p,m))/k.k^2;" + DEN: "would not replace den",
        "L F = den(p,m,m)/k.k^2;" + DEN: "no id statement replaces",
        "L F = den(k,m); id once den(q?,x?) = 1;": "this id statement",
        "L F = den(k,m); id den(?a) = 1;": "the pattern",
        "L F = D/k.k^2; id D = 4;": "for the dimension",
        "L F = g_(1,p)*V(k)/k.k^2; id V(q?) = g_(1,q);": "V commutes",
        "L F = S(k)/k.k^2; Trace4,1; id S(q?) = g_(1,q);": "after a trace",
        "L F = f(k.k,m)/k.k^2;": "mentions the loop momentum",
        "L F = f(m,mu)/k.k^2;": "holds an index",
        "L F = f(D)/k.k^2;": "may hide a pole",
        "L F = S(1)*S(2)/k.k^2;": "does not commute",
        "L F = B0(m,m)/k.k^2;": "is an integral",
        "L F = 1/k.k^2; Sum mu,1,2;": "statement Sum",
        "L F = 1/k.k^2; repeat; Multiply 2; endrepeat;": "Multiply inside a repeat",
        "L F = x/k.k^2; repeat id x = 2*x;": "limit",
        "L F = x/k.k^2; id x = m; also m = x;": "an also statement",
        "L F = 1/k.k^2; if (count(m,1) > 2) Discard;": "statement if",
        "L F = 1/k.k^2; Skip F;": "statement Skip",
        "L F = 1/k.k^2; Multiply replace_(k,p);": "replace_",
        "L F = 1/k.k^2;\n.store\n": r"statement \.store",
        "Modulus 7; L F = 1/k.k^2;": "statement Modulus",
        "#include rules.h\nL F = 1/k.k^2;": "#include",
        "L F = 1/k.k^2;\n#call rules": "no procedure rules",
        "#procedure a\n#call a\n#endprocedure\n#call a": "limit",
        "#do j = 1,999999999\n#enddo": "limit",
    }.items(),
)
def test_what_is_not_carried_out_is_refused(statements, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        uvpole.integrals(DECLARED + statements, from_="form", loop="k")


def test_form_includes_a_list_of_poles(run_form, command, tmp_path):
    program = f"{DECLARED}L A = f(m,p.p)/k.k^2; L B = k(mu)/(k.k + 2*k.p)^2;"
    out = command("integral", program, "--from", "form", "--loop", "k", "--format", "form").out
    declarations = "".join(
        x[2:] for x in out.splitlines(True) if x.startswith("* ") and x.endswith(";\n") and ":" not in x
    )
    printed = run_form(
        f"{declarations}{out}.sort\nL Z = [pole(A)] + [pole(B)] - f(m,p.p) + p(mu);\nPrint Z;\n.end\n"
    )
    assert "Z = 0;" in printed


@pytest.mark.slow
def test_the_procedure_at_two_loops(run_form, tmp_path):
    printed = run_form(
        "V k,q; S m,eps; L F = 1/(k.k - m^2)^2/(q.q - m^2)^2; L G = m;\n"
        "#call uvpole(F,--loop k,q)\nPrint F;\n.end\n"
    )
    right = uvpole.integral("1/(k^2 - m^2)^2/(q^2 - m^2)^2", loop="k,q").coefficient(2)
    assert (
        uvpole.expression(f"({printed.split('=')[-1].strip().rstrip(';')})*eps^2", from_="form") == right != 0
    )
    assert not list(tmp_path.glob("uvpole*.*"))
