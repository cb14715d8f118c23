"""The recorded integrals and beta functions of three loops."""

import json
import tomllib
from pathlib import Path

import pytest

import uvpole
from lagrangians import changed
from uvpole import expression

CASES, REAL_MODELS = (
    tomllib.loads((Path(__file__).parents[1] / "cases" / name).read_text("utf-8"))
    for name in ("three-loops.toml", "real-models.toml")
)
QUICK = {
    "tetrahedron",
    "nested-vertex",
    "inserted-sunset",
    "two-dimensions",
}


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[] if x in QUICK else pytest.mark.slow) for x in CASES["integrals"]]
)
def test_integrals(command, name):
    case = CASES["integrals"][name]
    poles = json.loads(command("integral", case["integrand"], *case["options"], "--format", "json").out)[
        "poles"
    ]
    for order, key in enumerate(("pole", "pole2", "pole3"), 1):
        assert expression(poles.get(str(order), "0")) == expression(case[key])


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES["models"])
def test_models(name):
    case, found = CASES["models"][name], uvpole.load(name).beta(loops=3)
    for kind in ("beta", "gamma"):
        for key, orders in case.get(kind, {}).items():
            assert getattr(found, kind)[key] == dict(enumerate(map(expression, orders), 1)), (kind, key)
    assert not found.generated and not found.warnings


@pytest.mark.slow
@pytest.mark.parametrize("name", ["super-yang-mills", "two-higgs-doublets"])
def test_gauge_couplings(name):
    case = REAL_MODELS[name]
    wanted = {key: orders for key, orders in case["beta"].items() if len(orders) == 3}
    found = uvpole.loads(case["model"]).beta(loops=3, only=list(wanted)).beta
    assert found == {key: dict(enumerate(map(expression, x), 1)) for key, x in wanted.items()}


@pytest.mark.slow
def test_gauge_couplings_of_the_standard_model():
    case = REAL_MODELS["standard-model-flavour"]
    wanted = case["chiral_three_loops"]
    found = uvpole.loads(case["model"]).beta(loops=3, only=list(wanted)).at(case["at"]).beta
    assert {key: orders[3] for key, orders in found.items()} == pytest.approx(wanted, rel=1e-9)


@pytest.mark.slow
def test_the_coupling_to_curvature():
    """The bare zeta less (d - 2)/(4 (d - 1)) is renormalized as m^2 is, up to three loops.

    That is recalled from Brown and Collins, Ann. Phys. 130, 215. The eps and eps^2 of the conformal value,
    times the multiple poles of m^2, then give the two numbers below.
    """
    free = uvpole.load("scalar-in-curved-space")
    lagrangian = tomllib.loads(str(free))["lagrangian"] + " - lam/24*phi^4"
    beta = changed(free, lagrangian=lagrangian, parameters="m zeta lam").beta(loops=3, only="m,zeta").beta
    rest = {n: beta["zeta"][n] - beta["m"][n] * expression("2*(zeta - 1/6)/m") for n in (1, 2, 3)}
    assert beta["m"][3] == expression("7/4*lam^3*m")
    assert rest == {1: 0, 2: expression("lam^2/18"), 3: expression("-7*lam^3/48")}
