"""The recorded integrands, and the tables of the paper, through the command."""

import json
import tomllib
from pathlib import Path

import pytest

import uvpole
from oracles.components import Point

CASES = Path(__file__).parents[1] / "cases"
INTEGRALS, PAPER = (
    tomllib.loads((CASES / name).read_text("utf-8")) for name in ("integrals.toml", "paper.toml")
)


@pytest.fixture
def answer(command):
    def run(*arguments):
        status, out, err = command(*arguments, "--format", "json")
        warnings = json.loads(out).get("warnings", []) if out else []
        assert (status, err) == (0, "".join(f"warning: {warning}\n" for warning in warnings))
        return json.loads(out)

    return run


@pytest.mark.parametrize("name", INTEGRALS)
def test_recorded_pole(answer, name):
    case = INTEGRALS[name]
    options = dict(zip(*[iter(case.get("options", []))] * 2, strict=True))
    poles = answer("integral", case["integrand"], *case.get("options", []))["poles"]
    expected = {
        order: case[key] for order, key in (("1", "pole"), ("2", "pole2")) if case.get(key, "0") != "0"
    }
    assert poles.keys() == expected.keys()
    declared = f"symmetric {options['--symmetric']}; " if "--symmetric" in options else ""
    dimension = int(options.get("--dimension", 4))
    for order, text in expected.items():
        found, right = (uvpole.expression(declared + x, dimension=dimension) for x in (poles[order], text))
        assert found == right


@pytest.mark.parametrize("powers", PAPER["pairings"])
def test_table_of_pairings(answer, powers):
    rows = answer("pairings", *powers.split())["pairings"]
    assert sorted([row["exponents"], int(row["weight"])] for row in rows) == PAPER["pairings"][powers]


def test_all_108_vacuum_integrals_of_the_triangle(answer):
    rows = answer("integral", INTEGRALS["galileon-triangle"]["integrand"], "--explain")["explanation"][
        "integrals"
    ]
    point = Point(["q1", "q2"])
    unmatched = [
        point.value(f"{b}*q1.q2^{r12}*q1.q1^{r11}*q2.q2^{r22}*l.q1^{s1}*l.q2^{s2}/l^{2 * n}")
        for s1, s2, n, r12, r11, r22, b in PAPER["triangle"]
    ]
    for row in rows:
        unmatched.remove(point.value(f"{row['coefficient']}*{row['factor']}*{row['integrand']}"))
    assert (len(rows), unmatched) == (108, [])
