"""Input that says more than its syntax tree: it is read rightly, or refused."""

import pytest
import sympy
from sympy.tensor.tensor import TensorIndexType, tensor_indices

import uvpole

TWO_LOOPS = "FAD[{k,m,2},{q,m,2},{k+q,m}]"
POLES = [
    (None, "ϑ/(k^2 - m^2)^2", "θ"),
    (None, "(\u00b5 + \u03bc + m₁ + m1)/k^4 # θ or ϑ", "2*μ + 2*m1"),
    (None, "m_k*k.k_1*k.k_out/k^6", "m_k*k_1.k_out/4"),
    (None, "k_B*k_F*k_max*k_e*lambda_k*mk*kappa/k^4", "k_B*k_F*k_max*k_e*lambda_k*mk*kappa"),
    (None, "1/(m^2 - k^2 - i*eps)^2", "1"),
    (None, "1/(k^2 - m^2 + i*eta)^2", "1"),
    (None, "1/(slash(k) - m + i*eps)/k^2", "m"),
    ("form", "[1-x]*[m_k]*[k1.k2]/k.k^2", "of_1_minus_x*m_k*of_k1_dot_k2"),
    ("form", "Tensor h; F = h(k,k)/k.k^3;", "h[a,a]/4"),
    ("form", "S n; I mu=n, a=N; F = n*k(mu)*k(mu)/k.k^3;", "4"),
    ("form", "Dimension 4; I mu; F = d_(mu,mu)/k.k^2;", "4"),
    ("form", "Dimension n:n4; F = n4/eps/k.k^2;", "-2"),
    ("form", "Dimension n; I mu; F = (d_(mu,mu) - 4)/eps/k.k^2;", "-2"),
    ("feyncalc", "SPD[k, Subscript[k,1]]^2 FAD[{k,m,3}]", "k_1.k_1/4"),
    ("feyncalc", "MT[mu,nu] FV[k,mu] FV[k,nu] FAD[{k,m,3}]/(D - 2)", "1/2"),
    ("feyncalc", "SP[p] (MTD[mu,mu] - 4) FAD[{k,m,2}]/Epsilon", "-2*p.p"),
    ("feyncalc", "ChangeDimension[MT[mu,mu] - 4, D] FAD[{k,m,2}]/Epsilon", "-2"),
    ("feyncalc", "SFAD[{{k,0},{m^2,-1},2}]", "-1"),
    ("feyncalc", "SFAD[{k,m^2}, k + p, EtaSign -> -1]", "-1"),
    ("feyncalc", "SFAD[{{I k,0},{-m^2,-1},2}]", "1"),
    ("feyncalc", "SFAD[{k,m^2,2}, {p,{m^2,-1}}]", "1/(p.p - m^2)"),
    ("feyncalc", "GFAD[{{m^2 - SPD[k], -1}, 2}]", "1"),
    ("feyncalc", "GFAD[{{m^2 - SPD[k], 1}, 2}]", "-1"),
    ("feyncalc", "FeynAmpDenominator[StandardPropagatorDenominator[Momentum[k,D],0,-m^2,{2,-1}]]", "-1"),
    ("feyncalc", "FeynAmpDenominator[GenericPropagatorDenominator[SPD[k] - m^2,{2,-1}]]", "-1"),
]
REFUSED = [
    (None, "(θ - ϑ)/(k^2 - m^2)^2", "would both be θ"),
    (None, "p[φ]*q[ϕ]/k^4", "would both be φ"),
    (None, "(M - \u2133)/k^4", "would both be M"),
    (None, "ϖ/k^4", "constant pi"),
    (None, "k_mu*k_nu/k^6", "mentions the loop momentum"),
    (None, "k_i*k_j/k^6", "mentions the loop momentum"),
    (None, "k_mu1/k^4", "mentions the loop momentum"),
    (None, "k_dot_p/k^4", "mentions the loop momentum"),
    (None, "k_p*k.p/k^6", "mentions the loop momentum"),
    (None, "k_s*p[s]/k^4", "mentions the loop momentum"),
    (None, "k₀^2/k^6", "mentions the loop momentum"),
    (None, "k_perp.k_perp/k^6", "mentions the loop momentum"),
    (None, "1/(k^2 - m^2 - i*eps)^2", "reverse"),
    (None, "1/(k^2*(k^2 - (m^2 + i*0)))", "reverse"),
    (None, "1/(slash(k) - m - i*eps)/k^2", "reverse"),
    ("form", "Vectors k; Symbols m; Local F = k.k*[k^2-m^2]^-3;", "mentions the loop momentum"),
    ("form", "k.k*[k2-m2]^-3", "mentions the loop momentum"),
    ("form", "[2kp]/k.k^2", "mentions the loop momentum"),
    ("form", "[k+p](mu)*k(mu)/k.k^3", "mentions the loop momentum"),
    ("form", "prop(k,m)/k.k", "not a known function"),
    ("form", "V k,p; CF den; F = den(k,p)/k.k;", "not a known function"),
    ("form", "den(-k)/k.k", "not a known function"),
    ("form", "Vectors k; Symbol N; Indices a=N; Local F = d_(a,a)/k.k^2;", "range N"),
    ("form", "AutoDeclare Index a=3; F = d_(a1,a1)/k.k^2;", "3 dimensions"),
    ("form", "Dimension 3; I a; F = d_(a,a)/k.k^2;", "3 dimensions"),
    ("form", "Dimension N; I a; Dimension d; F = d_(a,a)/k.k^2;", "both N and d"),
    ("form", "Dimension n; I a=4, b; F = (d_(a,a) - d_(b,b))/eps/k.k^2;", "tell them apart"),
    ("feyncalc", r"Subscript[k,\[Mu]] Subscript[k,\[Nu]] FAD[{k,m,3}]", "mentions the loop momentum"),
    ("feyncalc", "k[0]^2 FAD[{k,m,3}]", "mentions the loop momentum"),
    ("feyncalc", "Subscript[w,k] FAD[{k,m,2}]", "mentions the loop momentum"),
    ("feyncalc", "PolarizationVector[k,mu] FAD[{k,m,2}]", "mentions the loop momentum"),
    ("feyncalc", "Pair[LorentzIndex[a,n],LorentzIndex[a,n]] FAD[{k,m,2}]", "dimension of spacetime"),
    ("feyncalc", "(MT[mu,nu] - MTD[mu,nu]) FVD[k,mu] FVD[k,nu] FAD[{k,m,3}]/Epsilon", "tell them apart"),
    ("feyncalc", "(Pair[Momentum[k],Momentum[k]] - SPD[k]) FAD[{k,m,3}]/(D - 4)", "tell them apart"),
    ("feyncalc", "SFAD[{k,{m^2,-1}}, {k,m^2}]", "no Wick rotation"),
    ("feyncalc", "SFAD[{k,{m^2,s},2}]", "1 or -1"),
]


@pytest.mark.parametrize(("dialect", "integrand", "pole"), POLES)
def test_pole(dialect, integrand, pole):
    assert uvpole.integral(integrand, loop="k", from_=dialect).coefficient(1) == uvpole.expression(pole)


@pytest.mark.parametrize(("dialect", "integrand", "cause"), REFUSED)
def test_refusal(dialect, integrand, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        uvpole.integral(integrand, loop="k", from_=dialect)


def two_loops(text):
    return uvpole.integral(text, loop="k,q", from_="feyncalc").coefficient(1)


@pytest.mark.parametrize("numerator", ["SP[k]", "MT[mu,nu] FVD[k,mu] FVD[k,nu]"])
def test_simple_pole_at_two_loops_sees_four_dimensions(numerator):
    with pytest.raises(uvpole.InputError, match="beyond one loop"):
        two_loops(f"{numerator} {TWO_LOOPS}")
    assert two_loops(f"ChangeDimension[{numerator} {TWO_LOOPS}, D]") == two_loops(f"SPD[k] {TWO_LOOPS}")


def test_external_objects_at_two_loops_may_be_in_four_dimensions():
    assert two_loops(f"MT[a,b] SP[k,p]^2 {TWO_LOOPS}") == two_loops(f"MTD[a,b] SPD[k,p]^2 {TWO_LOOPS}")


def test_two_reversed_rotations_give_no_sign():
    assert two_loops("SFAD[{k,m^2,2},{q,m^2,2}, EtaSign -> -1]*SPD[k]") == two_loops(
        "SFAD[{k,m^2,2},{q,m^2,2}]*SPD[k]"
    )


def test_rule_does_not_merge_letters():
    with pytest.raises(uvpole.InputError, match="would both be"):
        uvpole.integral("(θ - x)/l^4", set="x=ϑ")


def test_sympy():
    loop, mu, size = sympy.symbols("l mu N")
    colour = TensorIndexType("colour", dim=size)
    a, b = tensor_indices("a b", colour)
    for numerator, cause in [
        (sympy.IndexedBase("l+p")[mu], "not a name"),
        (sympy.Symbol("l_mu"), "mentions the loop momentum"),
        (sympy.Symbol("θ.p") - sympy.Symbol("ϑ.p"), "would both be"),
        (sympy.IndexedBase("h")[sympy.Idx("a", 3), sympy.Idx("a", 3)], "3 dimensions"),
        (colour.metric(a, b), "range N"),
    ]:
        with pytest.raises(uvpole.InputError, match=cause):
            uvpole.integral(numerator / loop**4)


def test_variant_letter_in_a_model_is_an_alias_unless_both_are_declared():
    text = 'parameters = [{}]\nlagrangian = "d[mu](φ)*d[mu](ϕ)/2 - θ*φ^4 - ϑ*φ^3"\nfields."φ" = "real scalar"'
    uvpole.loads(text.format('"θ"'))
    with pytest.raises(uvpole.InputError, match="would both be θ"):
        uvpole.loads(text.format('"θ", "ϑ"'))
