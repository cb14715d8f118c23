"""The recorded beta functions and counterterms. Of the bundled models, the gallery checks the rest."""

import functools
import tomllib
from pathlib import Path

import pytest

import uvpole
from lagrangians import model_of
from uvpole import expression


def cases(file):
    return tomllib.loads((Path(__file__).parents[1] / "cases" / file).read_text("utf-8"))


BUNDLED = cases("models.toml")
CASES = {name: case for name, case in BUNDLED.items() if case.get("quick")} | cases("theories.toml")


def model_named(name):
    return uvpole.loads(CASES[name]["model"]) if "model" in CASES[name] else uvpole.load(name)


def having(key):
    return [name for name, case in CASES.items() if key in case]


@functools.cache
def running(name, loops):
    return model_named(name).beta(loops=loops, jobs=1, **CASES[name].get("options", {}))


@pytest.mark.parametrize("name", having("beta"))
def test_recorded_running(name):
    case = CASES[name]
    found = running(name, min(2, max(map(len, case["beta"].values()))))
    for kind in ("beta", "gamma"):
        for key, orders in case.get(kind, {}).items():
            for loops, text in enumerate(orders[:2], 1):
                assert getattr(found, kind)[key][loops] == expression(text), (kind, key, loops)


@pytest.mark.parametrize("name", having("counterterms"))
def test_recorded_counterterms(name):
    case = CASES[name]
    operators = model_named(name).counterterms(jobs=1, **case.get("options", {})).operators
    found = {operator.name: operator.poles[1] for operator in operators}
    for key, text in case["counterterms"].items():
        assert found.get(key, 0) == expression(text), key
    if case.get("options", {}).get("on_shell"):
        assert found.keys() == case["counterterms"].keys()


@pytest.mark.parametrize("name", having("divergence"))
def test_recorded_divergence(name):
    for legs, text in CASES[name]["divergence"].items():
        assert model_named(name).divergence(*legs.split()).coefficient(1) == expression(text)


def test_the_other_parameters_of_the_higgs_effective_theory():
    """The values are wilson's, whose g and gp are -g2 and -g1, without the fermion loops of B and W."""
    expected = {
        "g2": "-43/6*g2^3 - 8*g2*m2*CHW/Lambda^2",
        "m2": "m2*(6*lam - 9/2*g2^2 - 3/2*g1^2 + 4*m2*(CHD - 2*CBox)/Lambda^2)",
        "lam": """12*lam^2 + 3/4*g1^4 + 3/2*g1^2*g2^2 + 9/4*g2^4 - 3*(g1^2 + 3*g2^2)*lam
            + 4*m2*(12*CH + (10/3*g2^2 - 16*lam)*CBox + (6*lam + 3/2*(g1^2 - g2^2))*CHD
            + 9*g2^2*CHW + 3*g1^2*CHB + 3*g1*g2*CHWB)/Lambda^2""",
        "CH": """(54*lam - 9/2*(3*g2^2 + g1^2))*CH + (20/3*g2^2 - 40*lam)*lam*CBox
            + (12*lam^2 + 3*lam*(g1^2 - g2^2) - 3/4*(g1^2 + g2^2)^2)*CHD
            + 3*g2^2*(6*lam - g1^2 - 3*g2^2)*CHW + 3*g1^2*(2*lam - g1^2 - g2^2)*CHB
            + 3*g1*g2*(2*lam - g1^2 - g2^2)*CHWB""",
        "CHW": "(6*lam - 3/2*g1^2 - (53/6 + 8)*g2^2)*CHW + g1*g2*CHWB + 15*g2^3*CW",
        "CHWB": """(2*lam + (19/3 - 20/3)*g1^2 + (4/3 - 4)*g2^2)*CHWB
            + 2*g1*g2*(CHB + CHW) - 3*g1*g2^2*CW""",
    }
    found = running("higgs-eft", 1)
    assert found.beta.keys() == expected.keys() | CASES["higgs-eft"]["beta"].keys()
    assert not found.generated
    for name, text in expected.items():
        assert found.beta[name][1] == expression(text), name


def test_every_bundled_model_has_a_case_and_opens_with_a_comment():
    assert set(uvpole.examples()) == {*BUNDLED, "smeft", "left"}
    assert all(uvpole.examples(name).startswith("# ") for name in BUNDLED)


def test_the_galileon_holds_the_triangle():
    triangle = uvpole.integral(cases("integrals.toml")["galileon-triangle"]["integrand"]).coefficient(1)
    found = uvpole.load("galileon").divergence("phi", "phi", "phi").coefficient(1)
    assert triangle != 0
    assert found.subs(g4=0, g5=0) == triangle.subs("q1=k1").subs("q2=-k2") * expression("1728*g3^3")


def test_einstein_gravity_is_finite_on_shell():
    assert not uvpole.load("einstein").counterterms(on_shell=True, jobs=1)


def test_qcd_in_an_ordinary_covariant_gauge():
    model = model_of(
        """- 1/4*F[mu,nu,a]^2 - d[mu](G[mu,a])^2/(2*xi)
        + d[mu](conj(c[a]))*(d[mu](c[a]) + g*f[a,b,e]*G[mu,b]*c[e])
        + bar(q[j,n])*gamma[mu]*(i*d[mu](q[j,n]) + g*G[mu,a]*T[a,j,k]*q[k,n])""",
        "g xi",
        groups={"color": {"type": "SU(N)"}, "flavour": {"type": "SU(nf)"}},
        fields={
            "G": {"type": "real vector", "color": "adjoint"},
            "c": {"type": "ghost", "color": "adjoint"},
            "q": {"type": "dirac", "color": "fundamental", "flavour": "fundamental"},
        },
        define={"F[mu,nu,a]": "d[mu](G[nu,a]) - d[nu](G[mu,a]) + g*f[a,b,c]*G[mu,b]*G[nu,c]"},
    )
    found = model.beta(jobs=1)
    pole_of_z = expression("g^2*(13*N - 3*xi*N - 4*nf)/6")
    assert found.gamma["G"][1] == -pole_of_z
    assert found.beta["xi"][1] == expression("2*xi") * pole_of_z
    assert found.beta["g"][1] == expression(CASES["qcd"]["beta"]["g"][0])
    assert not found.generated
