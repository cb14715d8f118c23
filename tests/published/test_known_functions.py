"""The recorded cases with elementary functions of fields and curvatures."""

import tomllib
from pathlib import Path

import pytest

import uvpole
from uvpole import expression

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "functions.toml").read_text("utf-8"))
SLOW = [
    pytest.param(name, marks=pytest.mark.slow)
    for name in ("dirac-born-infeld", "sphere-sigma-model", "chiral-perturbation-theory")
]


@pytest.mark.parametrize("name", ["function-of-curvature", *SLOW])
def test_case(name):
    case = CASES[name]
    model, options = uvpole.loads(case["model"]), {"max_fields": int(case["options"][-1]), "jobs": 1}
    if "beta" in case:
        running = model.beta(2, **options)
        for found, expected in ((running.beta, case["beta"]), (running.gamma, case["gamma"])):
            assert found == {key: dict(enumerate(map(expression, x), 1)) for key, x in expected.items()}
    else:
        operators = model.counterterms(on_shell="--on-shell" in case["options"], **options).operators
        expected = {key: expression(text) for key, text in case["counterterms"].items()}
        assert {x.name: x.poles[1] for x in operators} == expected


def test_a_cutoff_ends_the_series_of_dbi():
    text = uvpole.examples("dbi").replace('parameters = ["M"]', 'cutoff = { scale = "M", order = 8 }')
    (operator,) = uvpole.loads(text).counterterms(on_shell=True, jobs=1).operators
    assert operator.poles[1] == expression(CASES["dirac-born-infeld"]["counterterms"]["eight"])


@pytest.mark.slow
def test_the_chiral_logarithm_of_the_pion_mass():
    """The pole mass is M^2 (1 + M^2 log(M^2/mu^2)/(N (4 pi F)^2)), recalled from Gasser and Leutwyler."""
    cut = 'parameters = ["M"]\ncutoff = { scale = "F", order = 2 }'
    model = uvpole.loads(
        uvpole.examples("chiral-perturbation-theory").replace('parameters = ["F", "M"]', cut)
    )
    assert model.beta(jobs=1).beta["M"][1] == expression("M^3/(N*F^2)")
