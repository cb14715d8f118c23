"""FeynCalc's notation means what FeynCalc's own definitions say."""

import pytest

import uvpole

SAME = {
    # Mathematica's syntax
    "a/b c": "a*c/b",
    "1/16 Pi^2": "pi^2/16",
    "2a(b + c)": "2*a*(b + c)",
    "-a^2 b^-2": "-(a^2)/b^2",
    "1.5*^-3 + 2.`16 x + 3.": "3/2000 + 2*x + 3",
    "2e-3": "2*e - 3",
    "(* a (* nested *) comment *) a (* more *) b": "a*b",
    "amp = (a\n b);": "a*b",
    "Out[7]//InputForm=\n a*\n b +\n c": "a*b + c",
    "12345\\\n  678 x": "12345678*x",
    "SP [p, q]": "p.q",
    "Times[Rational[-1, 2], Power[Plus[a, Complex[0, 1]], 2]]": "-(a + i)^2/2",
    "FCI[FeynCalc`SPD[p]]": "p.p",
    # Names
    r"\[Lambda] FV[\[ScriptL], \[Mu]] \[CapitalLambda]2": "λ*l[μ]*Λ2",
    r"\[Epsilon] \[CurlyTheta] \:00e9": "ε*θ*é",
    'SMP["m_e"]^2 FCGV["MW"] SmallVariable[me]': "m_e^2*MW*me",
    "Subscript[m, 1] m[2] GaugeXi[V[1]] GaugeXi[g] q$1": "m_1*m_2*GaugeXi_V1*GaugeXi_g*q_1",
    "I D + Epsilon": "i*d + eps",
    "MT[i, d] FV[p, i]": "p[d]",
    "FV[p, k] FV[q, l]": "indices k, l; p[k]*q[l]",
    # Lorentz objects
    "SPD[p + 2 q] + SP[p, q] + ScalarProduct[p, q, Dimension -> D]": "(p + 2*q)^2 + 2*p.q",
    "MTD[mu, nu] FVD[p - n, nu]": "(p - n)[mu]",
    "Pair[Momentum[p, D] - x Momentum[n, D], LorentzIndex[mu, D]]": "vectors n; (p - x*n)[mu]",
    "Pair[LorentzIndex[mu], LorentzIndex[nu]]": "eta[mu,nu]",
    "LC[a, b, c, e]": "-levi[a,b,c,e]",
    "LCD[a][n, p, q]": "vectors n; -levi[a,n,p,q]",
    "LC[][k, n, p, q]": "vectors n; -levi[k,n,p,q]",
    "Eps[Momentum[n], LorentzIndex[a], LorentzIndex[b], Momentum[p]]": "vectors n; -levi[n,a,b,p]",
    "g[LorentzIndex[mu], Momentum[n]]": "vectors n; tensors g; g[mu,n]",
    "SP[Polarization[k], Polarization[k, -I, Transversality -> True]]": "pol_k.polc_k",
    "PolarizationVector[k, mu] Conjugate[PolarizationVector[q, nu]]": "pol_k[mu]*polc_q[nu]",
    "GS[Polarization[k, I]]": "slash(pol_k)",
    # Propagators
    "FAD[p, {p + q, m}, {q, M, 2}]": "1/(p.p*((p + q)^2 - m^2)*(q^2 - M^2)^2)",
    "FAD[{p}, Dimension -> 4]": "1/p.p",
    "SFAD[p, {q, m^2}, {p + q, {M^2, -1}, 3}]": "1/(p.p*(q.q - m^2)*((p + q)^2 - M^2)^3)",
    "SFAD[{{p, -2 p.q + n.p}, {m^2, 1}, -1}]": "p.p - 2*p.q + n.p - m^2",
    "GFAD[{{SPD[p]^2 - m, 1}, 2}, SPD[q]]": "1/((p.p^2 - m)^2*q.q)",
    "FeynAmpDenominator[PD[Momentum[p, D] + Momentum[q, D], m]]": "1/((p + q).(p + q) - m^2)",
    "FeynAmpDenominator[StandardPropagatorDenominator[Momentum[p, D], 0, -m^2, {2, 1}]]": "1/(p.p - m^2)^2",
    "FeynAmpDenominator[StandardPropagatorDenominator[0, Pair[Momentum[p], Momentum[n]], w, {1, 1}]]": (
        "1/(p.n + w)"
    ),
    "FeynAmpDenominator[GenericPropagatorDenominator[SP[p] + a, {2, -1}]]": "1/(p.p + a)^2",
    # Dirac matrices
    "a GA[mu].(GS[p] + m).GA[5] b": "a*b*gamma[mu]*(slash(p) + m)*gamma5",
    "GA[6] + 2 GA[7] + 4 GA5": "PR + 2*PL + 4*gamma5",
    "GAD[mu, nu].GSD[p, q]": "gamma[mu]*gamma[nu]*slash(p)*slash(q)",
    "GS[p].GS[q]^2": "slash(p)*q.q",
    "1/GS[p].GS[q]": "slash(q)*slash(p)/(p.p*q.q)",
    "DiracGamma[Momentum[p, D], D].DiracGamma[LorentzIndex[mu]].DiracGamma[7]": "slash(p)*gamma[mu]*PL",
    "DiracSigma[GA[mu], GS[p]]": "sigma[mu,p]",
    "DiracSigma[GA[mu, nu]] + DiracSigma[GA[mu].GA[nu]]": "2*sigma[mu,nu]",
    "DiracTrace[GA[a, b, c, e, 5]] + 4 I LC[a, b, c, e]": "0",
    "DiracTrace[GA[mu, nu], DiracTraceEvaluate -> True] GA[mu]": "4*gamma[nu]",
    "SpinorUBar[p, m].GA[mu].SpinorV[q] SpinorVBarD[k].GA[mu].SpinorUD[n, 0]": (
        "ubar(p)*gamma[mu]*v(q) * vbar(k)*gamma[mu]*u(n)"
    ),
    "Spinor[Momentum[p], m, 1].GA[mu].Spinor[-Momentum[q, D], m, 1]": "ubar(p)*gamma[mu]*v(q)",
    "Spinor[Momentum[-p], m].Spinor[q, m]": "vbar(p)*u(q)",
    "(Spinor[p].GA[mu]).Spinor[q].Spinor[k].GA[mu].Spinor[n]": (
        "ubar(p)*gamma[mu]*u(q)*ubar(k)*gamma[mu]*u(n)"
    ),
}

REFUSED = {
    "GA[mu] GA[nu]": "no order",
    "SpinorUBar[p] GA[mu].SpinorU[q]": "no order",
    "Spinor[p, m]": "begin or end a chain",
    "a\nb": "second expression",
    "a**2": "not a power",
    "a // Simplify": "not run",
    "a /. b -> c": "not run",
    "m_e": "pattern",
    "a (* b": "never closed",
    "{a, b}": "a list",
    "ArcTan[D]": "may hide a pole",
    "Sqrt[FV[p, a]]": "holds an index",
    "h[mu, nu]": "LorentzIndex",
    "CFAD[p]": "not Lorentz covariant",
    "FeynAmpDenominator[CartesianPropagatorDenominator[p, 0, 0, {1, -1}]]": "not Lorentz covariant",
    "SPE[p, q]": "D - 4 dimensions",
    "Pair[Momentum[p, D - 4], Momentum[p, D - 4]]": "4 or D dimensions",
    "SUNT[1]": "colour",
    "B0[a, b, c]": "not an integrand",
    "GA[0]": "number of a component",
    "FV[p, 0]": "number of a component",
    "LC[a, b, c]": "LC is not a known function, or does not take",
    "DiracTrace[1, TraceOfOne -> 2]": "TraceOfOne",
    "i^2": "imaginary unit",
    "a + d": "the dimension",
    'SMP["e"] - e': "would both be e",
    "FV[p, k] SP[k]": "both an index and a vector",
    r"\[Infinity]": "cannot be read",
}


@pytest.mark.parametrize("text", SAME)
def test_meaning(text):
    assert uvpole.expression(text, from_="feyncalc") == uvpole.expression(SAME[text])


@pytest.mark.parametrize("text", REFUSED)
def test_refusal(text):
    with pytest.raises(uvpole.InputError, match=REFUSED[text]):
        uvpole.expression(text, from_="feyncalc")


def test_eikonal_propagator():
    pole = uvpole.integral("SFAD[l, {{0, l.v}, w}]", from_="feyncalc")
    assert pole.coefficient(1) == uvpole.expression("-2*w/v.v")


def test_polarizations_go_back_as_they_came():
    text = "SP[Polarization[k,I],Polarization[k,-I]]"
    assert format(uvpole.expression(text, from_="feyncalc"), "feyncalc") == text
