"""Input that was, or could be, silently read as something else."""

import pytest

import uvpole

POLES = {
    "middle dot before a square is a plain product": ("λ·l²/(l² − m²)³", "λ"),
    "middle dot in a denominator": ("(l·q)/(l² + 2l·p + p² − m²)²", "-p.q"),
    "middle dot beside a plain scalar": ("(l·p + m²)/(l² − m²)²", "m^2"),
    "middle dot beside a name": ("l·n (l·n + w)/(l² − m²)³", "n.n/4"),
    "middle dots as the only sign": ("2·g·l·p·l·q/l⁶", "g*p.q/2"),
    "middle dot in a routing": ("l·q/(l²·(l + 2·p)²)", "-p.q"),
    "one bracket as index and as scalar": ("p[(m)]*(m)/l^4", "m*p[m]"),
    "index private to a bracket": ("(p[mu]*q[mu])*(p[mu]*l[mu])*l[mu]/l^6", "p.q*p[mu]/4"),
    "index private to a square": ("(p[mu]*q[mu])^2*p[mu]^2*q[mu]/l^4", "p.q^2*p.p*q[mu]"),
    "index private to a term": ("(p[a]*q[a] + x*p[a]*q[a])*p[a]/l^4", "(1 + x)*p.q*p[a]"),
    "power of a trace": ("tr(slash(l)*slash(p))^2/l^6", "4*p.p"),
    "product of traces": ("tr(gamma[a]*slash(l))*tr(gamma[a]*slash(l))/l^6", "16"),
    "trace inside an open chain": ("gamma[a]*tr(slash(l)*slash(p))*slash(l)/l^6", "gamma[a]*slash(p)"),
    "trace inside a trace": ("tr(slash(l)*tr(slash(l)*slash(p))*slash(q))/l^6", "4*p.q"),
    "trace below the line": ("slash(p)/tr(slash(p)*slash(q))/l^4", "slash(p)/(4*p.q)"),
    "closed chain inside an open one": ("gamma[a]*ubar(p)*gamma5*u(q)*gamma[a]/l^4", "4*ubar(p)*gamma5*u(q)"),
    "gamma five with a subscript or a caret": ("(γ_5 + γ^5 + γ₅ + γ⁵)/l^4", "4*gamma5"),
    "a vector twice in a sum": ("(l + p - l + p).q/l^4", "2*p.q"),
    "a number with an exponent in a long sum": (
        "(" + "2*x*e - 3*x + " * 80 + "x*2e-3 + 0)/l^4",
        "160*e*x - 239.998*x",
    ),
}

REFUSED = {
    "component zero is not the zero vector": ("l[0]^2/l^6", "number of a component"),
    "gamma zero": ("gamma[0]/l^4", "number of a component"),
    "trace with a space": ("tr (gamma[mu]*gamma[nu])/l^4", "a function or a factor"),
    "logarithm with a space": ("log (m)/l^4", "a function or a factor"),
    "superscript letter": ("mⁿ/l^4", "is not a name"),
    "middle dot between a momentum and a square": ("q·l²/l⁶", "not clear"),
    "middle dot in a square": ("1/((x·l + p)²)²", "not clear"),
    "index that is also a vector": ("indices l; p[l]/l^4", "both an index and a vector"),
}


@pytest.mark.parametrize("name", POLES)
def test_pole(name):
    integrand, pole = POLES[name]
    assert uvpole.integral(integrand).coefficient(1) == uvpole.expression(pole)


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(name):
    integrand, cause = REFUSED[name]
    with pytest.raises(uvpole.InputError, match=cause):
        uvpole.integral(integrand)


def test_rule_in_feyncalc_notation_is_not_ignored():
    with pytest.raises(uvpole.InputError, match="as in p.q"):
        uvpole.integral("SPD[p] FAD[l, l]", from_="feyncalc", set="SPD[p]=m^2")


def test_index_named_like_a_momentum_reads_back():
    residue = uvpole.integral("FV[p, k] FAD[l, l]", from_="feyncalc").coefficient(1)
    assert uvpole.expression(str(residue)) == residue != uvpole.expression("p.k")


def test_spinor_with_a_negative_momentum_reads_back_from_feyncalc():
    chain = uvpole.expression("ubar(-p)*v(-q)")
    assert uvpole.expression(format(chain, "feyncalc"), from_="feyncalc") == chain


def test_form_tensor_named_like_a_spinor():
    assert uvpole.expression("v(p,mu)", from_="form") == uvpole.expression("v[p,mu]")
