"""The cases of functions.toml that declare unknown functions."""

import tomllib
from pathlib import Path

import pytest

import uvpole

ALL = tomllib.loads((Path(__file__).parents[1] / "cases" / "functions.toml").read_text("utf-8"))
CASES = {name: case for name, case in ALL.items() if "functions" in tomllib.loads(case["model"])}


@pytest.mark.parametrize("name", [pytest.param(x, marks=[pytest.mark.slow] * ("two" in x)) for x in CASES])
def test_beta_functions(name):
    wanted = CASES[name]["beta"]
    found = uvpole.loads(CASES[name]["model"]).beta(max(map(len, wanted.values())), jobs=1)
    for function, values in wanted.items():
        assert list(found.beta[function].values()) == list(map(uvpole.expression, values))
    assert not any(value for orders in found.gamma.values() for value in orders.values())
