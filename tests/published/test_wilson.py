"""All one-loop beta functions of `smeft` and `left`, against those of wilson 2.5.2 at random points."""

import functools
import inspect
import tomllib

import numpy as np
import pytest

import uvpole
from uvpole import expression

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]  # wilson's dependencies warn on import

FED_BY_VDD = {  # the vector operators with a current of down quarks
    f"CV{name}"
    for name in ["ddLL", "ddRR", "edLL", "edRR", "edLR", "deLR", "1ddLR", "8ddLR", "1duLR", "8duLR"]
    + [f"{colour}ud{hands}" for colour in "18" for hands in ("LL", "RR", "LR")]
}


@functools.cache
def running(name):
    return uvpole.load(name).beta()


def reference(name, seed, correction="", replacement=""):
    """Return a point and wilson's beta functions there, with one `correction` of its source undone."""
    from oracles import wilson_point

    source, names = inspect.getsource(wilson_point), {"__name__": "wilson_point"}
    assert not correction or source.count(correction) == 1
    exec(source.replace(correction, replacement), names)
    return names[name](tomllib.loads(uvpole.examples(name)), 3, np.random.default_rng(seed))


def differing(name, point, expected):
    found = running(name).at(point | {"Lambda": 1}).beta
    assert found.keys() == expected.keys()
    gaps = {key: np.abs(found[key][1] - value).max() / np.abs(value).max() for key, value in expected.items()}
    return {key for key, gap in gaps.items() if not gap < 1e-10}


@pytest.mark.seeds(2)
@pytest.mark.parametrize("name", ["smeft", "left"])
def test_every_beta_function(name, seed):
    assert not differing(name, *reference(name, seed))
    assert not running(name).generated and not running(name).warnings


@pytest.mark.parametrize(
    ("name", "correction", "replacement", "affected"),
    [
        ("smeft", 'beta["dphi"] += 12', 'beta["dphi"] += 0', {"Cdphi"}),
        (
            "smeft",
            "symmetrized(name, sign(name) * beta[key(name)], smeftutil)",
            "sign(name) * beta[key(name)]",
            {"Cee"},
        ),
        ("left", '== "G_" else 0', '== "G_" else rate["g3"] * (entry[0] == "G")', {"CG", "CGtilde"}),
        ("left", '("VddLL_1231", "VddRR_1231")', "()", FED_BY_VDD),
    ],
)
def test_each_correction_of_wilson_is_needed(name, correction, replacement, affected):
    assert differing(name, *reference(name, 0, correction, replacement)) == affected


@pytest.mark.parametrize(
    ("name", "parameter", "term"),
    [
        ("smeft", "Cdphi", "-12*Cquqd1[a,b,p,r]*conj(Yu[c,b])*Yu[c,e]*conj(Yu[a,e])"),
        ("left", "CG", "13*g3^2*CG"),
        ("left", "CGtilde", "13*g3^2*CGtilde"),
        ("left", "CVedLL", "8/9*e^2*CVddLL[a,t,s,a]*delta[p,r]"),
        ("left", "CVedRR", "8/9*e^2*CVddRR[a,t,s,a]*delta[p,r]"),
    ],
)
def test_the_formulas_behind_the_corrections(name, parameter, term):
    """These are the terms that the gallery quotes."""
    beta = running(name).beta[parameter][1]
    assert len(beta - expression(f"symmetric delta; indices p; {term}")) == len(beta) - 1
