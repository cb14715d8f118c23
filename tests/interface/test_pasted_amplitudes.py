"""Amplitudes as people have them: their names come back, the measure is taken out, and lists give lists."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import uvpole

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "foreign.toml").read_text("utf-8"))
BUBBLE, SUNSET = " FAD[{k, m, 2}]", " FAD[{k, m, 2}, {q, m}, {k + q, m}]"


def pole(text, dialect="feyncalc", loop="k", **keywords):
    return uvpole.integral(text, from_=dialect, loop=loop, **keywords)


@pytest.mark.parametrize("name", CASES)
def test_recorded_case(command, name):
    case = CASES[name]
    options = case.get("options", [])
    dialect = options[options.index("--from") + 1] if "--from" in options else "text"
    status, out, err = command("integral", case["integrand"], *options, "--format", dialect)
    assert (status, err) == (0, "")
    assert all(text in out.replace(" ", "") for text in case.get("writes", []))
    assert not any(text in out for text in case.get("lacks", []))
    if "pole" in case:
        found = json.loads(command("integral", case["integrand"], *options, "--format", "json").out)
        assert found["prefactor"] == "i/(4*pi)^2"
        assert uvpole.expression(found["poles"]["1"]) == uvpole.expression(case["pole"])


def check_goes_round(result, dialect, spelling):
    assert format(result.coefficient(1), dialect) == spelling
    for other in ("text", "form", "feyncalc"):
        again = uvpole.expression(format(result, other), from_=None if other == "text" else other)
        assert again == result.coefficient(1)


@pytest.mark.parametrize(
    "spelling",
    [
        *("N", "E", "EulerGamma", r"\[Eta]", "λ", 'FCGV["EL"]', 'SMP["V_ud",-I]', "Subscript[m,1]", "m[1]"),
        *(
            "Log[x]",
            "Log[1+x]",
            "Log[mu^2/m^2]",
            "Log[-SPD[p,p]]",
            "Tan[x]",
            "Exp[I th]",
            "Sqrt[x y]",
            "(x^n)",
        ),
        *("Zeta[5]", "Abs[y]", "f[a b,-1,1/2]", "CKM[u,d]", "Conjugate[Sqrt[y]]", "Conjugate[V[1,2]]"),
        "F1[Pair[Momentum[p,D],Momentum[p,D]]]",
        "SP[Subscript[p,1],Polarization[p,-I,Transversality->True]]",
        r"Hab[LorentzIndex[\[Gamma]],LorentzIndex[Lor[1]]]",
    ],
)
def test_feyncalc_spelling_comes_back(spelling):
    check_goes_round(pole(spelling + BUBBLE), "feyncalc", spelling)


@pytest.mark.parametrize(
    "spelling", ["[m]", "[1-x]", "V(1,2)", "f(x)", "f(p.p,-x/2)", "ln_(p.p)", "atan_(x)"]
)
def test_form_spelling_comes_back(spelling):
    check_goes_round(pole(f"S x; V k,p; CF f,V; L F = {spelling}/k.k^2;", "form"), "form", spelling)


def test_a_spelling_changes_no_value_and_survives_arithmetic():
    value = pole('SMP["e"] GaugeXi[g]' + BUBBLE, set="GaugeXi_g=xi").coefficient(1)
    assert value == uvpole.expression("e*xi") and format(2 * value.subs(xi=1), "feyncalc") == '2*SMP["e"]'


@pytest.mark.parametrize(
    ("factor", "cause"),
    {
        "F[k]": "mentions the loop momentum",
        "Log[SPD[k, p]]": "mentions the loop momentum",
        "x^SPD[k]": "mentions the loop momentum",
        "Gamma[Epsilon]": "may hide a pole",
        "Gamma[2 - d/2]": "may hide a pole",
        "Log[D]": "may hide a pole",
        "Log[B0i[bb0, 1, 2, 3]]": "is an integral",
        "PaVe[0, {}, {m^2}]": "is an integral",
        "F[a] FVD[p, a]": "the index a",
        "F[LorentzIndex[a]]": "an index",
        "F[a] SUNT[a]": "the index a",
        "F[GA[5]]": "a Dirac matrix",
        "QuantumField[A]": "does not commute",
        "(4 Pi)^Epsilon": "not the measure",
        "(2 Pi)^D": "not the measure",
        "(2 Pi)^(-d)": "the dimension as D",
        "(1 + 1/(2 Pi)^D)": "different factors",
        "(mu^Epsilon - 1)/Epsilon": "changes the pole",
        "SPD[k]^Epsilon": "powers must be integers",
        "k^(2 Epsilon)": "powers must be integers",
        "FAD[{p, mu^Epsilon}]": "powers must be integers",
    }.items(),
)
def test_refusal(factor, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        pole(factor + BUBBLE)


@pytest.mark.parametrize(
    ("factor", "left"),
    {
        "2^(1 - D) Pi^(-D) mu^(2 Epsilon)": "2",
        "(2 Pi)^(2 Epsilon - 4) (mu^2)^Epsilon": "1",
        "(2 Pi ScaleMu)^(4 - D)/(I Pi^2)": "-16*i*pi^2",
        "DiracTrace[x/(2 Pi)^D] + y/(2 Pi)^D": "4*x + y",
    }.items(),
)
def test_measure(factor, left):
    result = pole(f"({factor})" + BUBBLE)
    assert result == uvpole.integral(f"({left})/l^4") and "part of the measure: 1/(2*pi)^d" in str(result)


def test_measure_in_other_notations_and_with_the_option():
    plain = uvpole.integral("1/l^4")
    assert uvpole.integral("mu^(2*eps)/(2*pi)^d/l^4", measure="bare") == plain
    assert pole("S n,mu; Dimension n; L F = mu^(4-n)*(2*pi_)^(-n)/k.k^2;", "form") == plain
    assert pole("1/(2 Pi)^4" + BUBBLE) == uvpole.integral("1/(16*pi^4*l^4)")
    with pytest.raises(uvpole.InputError, match="cannot be pave"):
        uvpole.integral("1/(2*pi)^d/l^4", measure="pave")


def test_measure_at_two_loops():
    plain = pole(SUNSET, loop="k,q")
    right, short = (pole(x + SUNSET, loop="k,q") for x in ("(mu^(4 - D)/(2 Pi)^D)^2", "mu^(4 - D)"))
    assert right == short == plain and not right.warnings and "logarithm" in short.warnings[0]
    for factor in ("1/(2 Pi)^D", "m^(4 Epsilon)", "(1 + mu^(4 Epsilon))", "(mu/M)^(4 Epsilon)"):
        with pytest.raises(uvpole.InputError, match=r"measure|logarithm"):
            pole(factor + SUNSET, loop="k,q")


def test_a_list_gives_a_list(command):
    amplitudes = ["FVD[k, a] FAD[k, k + p]", "a FAD[{k, m}]"]  # the names of each are its own
    text, options = (
        f"{{{amplitudes[0]}, {amplitudes[1]}, 0}}",
        ["--from", "feyncalc", "--loop", "k", "--format"],
    )
    poles = uvpole.integrals(text, from_="feyncalc", loop="k")
    assert poles[:2] == [pole(x) for x in amplitudes] and not poles[2]
    found = json.loads(command("integral", text, *options, "json").out)
    assert found == {"results": [json.loads(format(x, "json")) for x in poles]}
    for name in ("text", "latex", "form", "feyncalc"):
        out = command("integral", text, *options, name).out
        assert all(format(x, name) in out for x in poles)
    assert uvpole.integrals("1/l^4") == [uvpole.integral("1/l^4")]
    with pytest.raises(uvpole.InputError, match="no loop momentum k in the integrand 2"):
        uvpole.integrals("{FAD[k], FAD[q]}", from_="feyncalc", loop="k")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("SFAD[{{0, k.v}, w}]", "-2*w/v.v"),
        ("SFAD[{{0, -2 k.v}, {-w, -1}}]", "w/(2*v.v)"),
        ("FeynAmpDenominator[StandardPropagatorDenominator[0, SPD[k, v], w, {1, 1}]]", "2*w/v.v"),
    ],
)
def test_eikonal_lines_of_feyncalc(line, value):
    """FeynCalc's manual shows SFAD[{{0, p.q}, m^2}] as 1/(p.q - m^2 + i eta)."""
    assert pole(line + " FAD[{k, m}]").coefficient(1) == uvpole.expression(value)


def test_factorials():
    assert uvpole.expression("x/4! + 3!^2 + 2^3! + (1 + 2)!*y") == uvpole.expression("x/24 + 100 + 6*y")
    assert uvpole.expression("4! Factorial[3]", from_="feyncalc") == 144
    assert uvpole.expression("fac_(4)*invfac_(3)", from_="form") == 4
    model = 'parameters = ["lam"]\nlagrangian = "d[mu](s)*d[mu](s)/2 - lam/4!*s^4"\n'
    model += '[fields]\ns = {type = "real scalar"}'
    assert str(uvpole.loads(model).beta()) == str(uvpole.loads(model.replace("4!", "24")).beta())
    for text in ("x!", "4!!", "(1/2)!", "(-1)!", "1000000!"):
        with pytest.raises(uvpole.InputError, match=re.escape("factorial")):
            uvpole.expression(text)
