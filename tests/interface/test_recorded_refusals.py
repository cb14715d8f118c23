"""Each recorded bad integrand ends with status 2, no result, and a message that names its cause."""

import tomllib
from pathlib import Path

import pytest

REFUSALS = tomllib.loads((Path(__file__).parents[1] / "cases" / "refusals.toml").read_text("utf-8"))
WORDS = {
    "unclosed-bracket": ["never closed", "line 1, column 3"],
    "no-loop-momentum": ["no loop momentum l", "--loop k"],
    "odd-power-of-a-vector": ["l is a vector"],
    "vector-plus-scalar": ["a vector is added to a scalar"],
    "which-is-the-vector": ["a or b", "--vectors"],
    "free-indices-differ": ["different free indices"],
    "index-three-times": ["mu stands three times"],
    "two-linear-directions": ["one direction", "angle"],
    "fractional-power": ["powers must be integers"],
    "unknown-function": ["log is not a known function"],
    "pole-in-the-coefficient": ["coefficient is singular in 4 dimensions"],
    "zero-denominator": ["denominator is zero"],
    "odd-dimension": ["dimension must be even"],
    "ambiguous-divisor": ["above or below", "*", "brackets"],
    "metric-by-another-name": ["'g'", "eta", "declare it as a tensor"],
    "not-a-feynman-graph": ["no routing of a two-loop graph"],
    "four-kinds-of-line": ["at most three kinds of line"],
    "too-large": ["limit"],
    "python-code": ["unexpected", "column"],
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_its_cause(command, name):
    case = REFUSALS[name]
    status, out, err = command("integral", case["integrand"], *case.get("options", []))
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and "Traceback" not in err
    assert [words for words in WORDS[name] if words not in err] == []
