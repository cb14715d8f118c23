"""Flavour matrices in unusual places, and the errors that they can cause."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from xml.etree import ElementTree

import pytest

import uvpole
from lagrangians import COMPLEX, REAL, model_of
from uvpole import expression

FIELDS = {"L": {"type": "left", "one": "flavour"}, "E": {"type": "right", "one": "flavour"}, "H": COMPLEX}
GROUPS = {"one": {"type": "flavour(n)"}, "two": {"type": "flavour(n)"}, "weak": {"type": "SU(2)"}}
KINETIC = "i*bar(L[p])*gamma[mu]*D[mu](L[p]) + i*bar(E[p])*gamma[mu]*D[mu](E[p]) + conj(d[mu](H))*d[mu](H)"
YUKAWA, QUARTIC = "plus_hc(Y[p,r]*bar(L[p])*H*E[r])", "lam*(conj(H)*H)^2"


def model(terms, parameters="", complex_parameters="Y", kinetic=KINETIC, fields=None, **keys):
    keys |= {"complex_parameters": complex_parameters.split(), "groups": GROUPS}
    return model_of(f"{kinetic} + {terms}", parameters, fields=FIELDS | (fields or {}), **keys)


def test_a_parameter_that_also_multiplies_a_matrix():
    found = model(f"{QUARTIC} + lam*{YUKAWA}", "lam").beta(jobs=1)
    traces = "4*lam^3*Y[s,t]*conj(Y[s,t]) + 2*lam^4*Y[s,t]*conj(Y[s,u])*Y[v,u]*conj(Y[v,t])"
    assert found.beta["lam"][1] == expression(f"{traces} - 20*lam^2")
    assert not found.generated and not found.warnings


def test_a_matrix_in_a_definition():
    defined = model(YUKAWA.replace("Y", "Z"), define={"Z[p,r]": "conj(Y[r,p])"})
    assert defined.beta(jobs=1).beta["Y"] == model(YUKAWA).beta(jobs=1).beta["Y"]


def test_every_operator_that_a_matrix_multiplies_counts_for_its_symmetries():
    terms = "plus_hc(Y[p,r]*bar(cc(L[p]))*L[r]*H)"
    more = "plus_hc(Y[p,r]*(bar(L[p])*E[r])*(bar(L[s])*E[s]))"
    assert "Y[p,r] = Y[r,p]" in str(model(terms).divergence("H", "conj(H)", jobs=1))
    assert "Y[r,p]" not in str(model(f"{terms} + {more}").divergence("H", "conj(H)", jobs=1))


def test_kinetic_terms_get_matrices():
    rows = {each.operator: each.poles[1] for each in model(YUKAWA).counterterms(jobs=1).operators}
    assert rows["i*bar(L[p])*gamma[mu]*D[mu](L[r])"] == expression("indices p; -Y[p,s]*conj(Y[r,s])/2")


def test_operators_keep_their_own_indices():
    operators = {"yukawa": "bar(E[s])*conj(H)*L[t]"}
    found = model(f"{YUKAWA} + {QUARTIC}", "lam", operators=operators).counterterms(on_shell=True, jobs=1)
    rows = {each.name: each.poles[1] for each in found.operators}
    value = "conj(Y[t,s])*Y[u,v]*conj(Y[u,v])/2 + conj(Y[t,u])*Y[v,u]*conj(Y[v,s])/2"
    assert rows["yukawa"] == expression(value) and "conj(yukawa)" in rows


@pytest.mark.slow
def test_no_tadpole_is_left_on_shell():
    terms = "d[mu](h)^2/2 + m*h^2 + t0*h + plus_hc(Y[p,r]*h*bar(L[p])*E[r] + M[p,r]*bar(L[p])*E[r])"
    found = model(terms, "m t0", "Y M", fields={"h": REAL}).counterterms(on_shell=True, jobs=1)
    operators = {each.operator for each in found.operators}
    assert "h^3" in operators and not operators & {"h", "d[mu](h)^2"}


@pytest.mark.slow
def test_other_processes_and_drawings(command, tmp_path):
    given = model(f"{YUKAWA} + {QUARTIC} + plus_hc(M[p,r]*bar(L[p])*E[r])", "lam", "Y M")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert str(given.beta(executor=pool)) == str(given.beta(jobs=1))
    (file := tmp_path / "model.toml").write_text(str(given))
    outcome = command("diagrams", file, "bar(L)", "E", "--draw", tmp_path / "sheet.svg")
    assert not outcome.status, outcome.err
    assert ElementTree.parse(tmp_path / "sheet.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("terms", "more", "cause"),
    [
        ("plus_hc(Y*bar(L[p])*H*E[p])", {"fields": {"E": {"type": "right", "two": "flavour"}}}, "mismatched"),
        (YUKAWA, {"fields": {"E": {"type": "right", "weak": "fundamental"}}}, "mismatched"),
        (f"{YUKAWA} + plus_hc(Y[p]*Y[p])*conj(H)*H", {}, "Y takes a flavour index"),
        ("Y[p,r]*bar(L[p])*H*E[r]", {}, "not Hermitian"),
        ("i*Y[p,r]*bar(L[p])*gamma[mu]*d[mu](L[r])", {}, "in the kinetic term of L"),
        (
            QUARTIC,
            {"parameters": "lam", "kinetic": KINETIC.replace("i*bar(L[p])", "i*Y[r,p]*bar(L[r])")},
            "in the kinetic term of L",
        ),
        (YUKAWA.replace("Y[p,r]", "Y[p,s]*Y[s,r]"), {}, "only in products"),
        (f"{YUKAWA} + plus_hc(y*bar(L[p])*H*E[p])", {"parameters": "y"}, "cannot be told apart"),
        (f"(a + b)*(conj(H)*H)^2 + a*{YUKAWA}", {"parameters": "a b"}, "cannot be told apart"),
        ("Y*conj(Y)*(conj(H)*H)^2", {}, r"from that of conj\(Y\)"),
        (f"Lambda*{YUKAWA}", {"cutoff": {"scale": "Lambda", "order": 2}}, "only in powers of 1/Lambda"),
        (
            "plus_hc((Y[p,r] + Lambda*Y[r,p])*bar(L[p])*H*E[r])",
            {"cutoff": {"scale": "Lambda", "order": 2}},
            "only in powers of 1/Lambda",
        ),
    ],
)
def test_refusals(terms, more, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        model(terms, **more).beta(jobs=1)
