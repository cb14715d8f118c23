"""Models with complex couplings, flavour matrices, Majorana fields and larger representations."""

import functools
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import uvpole
from uvpole import expression
from uvpole.formats.files.values_file import given_values

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "real-models.toml").read_text("utf-8"))
QUICK = {("wess-zumino-majorana", 1)}
# The gallery checks these up to so many loops.
IN_GALLERY = {"wess-zumino": 2, "super-yang-mills": 2, "two-higgs-doublets": 1, "su5": 1, "kinetic-mixing": 1}


@functools.cache
def running(name, loops):
    return uvpole.loads(CASES[name]["model"]).beta(loops=loops, jobs=1)


def having(key):
    runs = [(name, loops) for name, case in CASES.items() if key in case for loops in (1, 2)]
    runs = [(name, loops) for name, loops in runs if loops > IN_GALLERY.get(name, 0)]
    return [pytest.param(*run, marks=[] if run in QUICK else pytest.mark.slow) for run in runs]


@pytest.mark.parametrize(("name", "loops"), having("beta"))
def test_formulas(name, loops):
    found = running(name, loops)
    for key, orders in CASES[name]["beta"].items():
        assert found.beta[key] == {n: expression(text) for n, text in enumerate(orders[:loops], 1)}, key
    assert not found.generated


@pytest.mark.parametrize(("name", "loops"), having("values"))
def test_values(name, loops):
    found = running(name, loops).at(CASES[name]["at"]).beta
    assert found.keys() == CASES[name]["values"].keys()
    for key, (orders, *_) in given_values(CASES[name]["values"]).items():
        for n, expected in enumerate(orders[:loops], 1):
            assert np.abs(found[key][n] - np.array(expected)).max() < 1e-9 * np.abs(expected).max(), (key, n)


@pytest.mark.slow
def test_results_with_matrices_read_back():
    found = running("seesaw", 2)
    assert json.loads(format(found, "json"))["indices"] == found.indices
    assert found.indices["M"] == ["p", "r"] and "# M[p,r] = M[r,p]" in str(found)
    for orders in (*found.beta.values(), *found.gamma.values()):
        assert [expression(str(x)) for x in orders.values()] == list(orders.values())
