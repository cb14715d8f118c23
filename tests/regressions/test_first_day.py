"""What a new user tries first, and what once stood in the way."""

import json

import pytest

import uvpole
from lagrangians import REAL, model_of


def test_the_number_of_loops_needs_no_keyword():
    model = uvpole.load("phi4")
    assert model.beta(2).beta == model.beta(loops=2).beta
    assert model.counterterms(2).poles == model.counterterms(loops=2).poles


def test_json_with_group_indices_reads_back():
    pole = uvpole.load("qcd").divergence("bar(q)", "q", "G")
    assert uvpole.expression(json.loads(format(pole, "json"))["poles"]["1"]) == pole.coefficient(1)
    assert uvpole.expression("epsilon[a1,a]*T[a3,a,a2] + epsilon[a,a1]*T[a3,a,a2]") == 0


@pytest.mark.parametrize(
    "text", ["delta[a1,a2]*p[a1]", "delta[a1,p]", "delta[a,b]", "epsilon[mu,nu,rho,tau]"]
)
def test_delta_with_lorentz_indices_is_still_refused(text):
    with pytest.raises(uvpole.InputError, match="no meaning with Lorentz indices"):
        uvpole.expression(text)


@pytest.mark.parametrize(
    ("text", "dialect", "advice"),
    [
        ("FAD[l, l]/(2 Pi)^d", "feyncalc", "Write the dimension as D"),
        ("mu^(4 - D)/l^4", None, "the measure and MS-bar imply them"),
        ("ℓ^μ ℓ^ν/ℓ⁶", None, r"as in p\[mu\]"),
        ("Tr(slash(l)*slash(p))/l^4", None, "Write tr."),
        ("l.p'/l^4", None, "p_out"),
    ],
)
def test_a_pasted_integrand_gets_advice(text, dialect, advice):
    with pytest.raises(uvpole.InputError, match=advice):
        uvpole.integral(text, from_=dialect)


@pytest.mark.parametrize(
    ("term", "advice"), [("x^4/x!", "factorial"), ("∂[mu](x)^2", "derivative"), ("(d[mu] x)^2", "derivative")]
)
def test_a_lagrangian_from_a_paper_gets_advice(term, advice):
    with pytest.raises(uvpole.InputError, match=advice):
        model_of(term, fields={"x": REAL})
