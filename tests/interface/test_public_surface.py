"""The names, flags and JSON keys that users rely on. Adding one is a promise; removing one breaks it."""

import json
import re

import pytest

import uvpole

WORK = "--jobs --scheduler --cache"
FLAGS = {
    "integral": "--file --from --loop --dimension --vectors --symmetric --antisymmetric --traceless --set "
    "--color "
    f"--measure --explain {WORK}",
    "pairings": "",
    "vertex": "",
    "diagrams": "--loops --draw",
    "divergence": f"--loops {WORK}",
    "counterterms": f"--loops --max-fields --on-shell --topological {WORK}",
    "beta": f"--at --loops --matrix --max-fields --only {WORK}",
    "run": f"--at --start --end --points --plot --loops --max-fields {WORK}",
    "fixed-points": f"--at --plot --loops --max-fields {WORK}",
    "complete": "--max-fields",
    "examples": "",
}
POLE = "poles poles.1 terms prefactor vectors"
KEYS = {
    "integral 1/l^4": POLE,
    "pairings 2": "pairings pairings.exponents pairings.weight",
    "vertex qed A A": "vertex",
    "diagrams qed A A": "diagrams diagrams.weight diagrams.vertices diagrams.vertices.legs "
    "diagrams.vertices.order diagrams.lines diagrams.lines.vertices diagrams.lines.fields",
    "divergence qed A A": POLE,
    "counterterms qed": "poles poles.1 operators operators.name operators.operator operators.poles "
    "operators.poles.1",
    "fixed-points qed": "fixed_points fixed_points.couplings fixed_points.couplings.e "
    "fixed_points.couplings.m fixed_points.exponents fixed_points.gamma "
    "fixed_points.gamma.psi fixed_points.gamma.A",
    "complete qed": "text",
    "examples qed": "examples examples.name examples.description examples.text",
    "beta scalar-in-curved-space": "beta beta.m beta.m.1 beta.zeta beta.zeta.1 gamma gamma.phi gamma.phi.1 "
    "generated generated.name generated.operator generated.poles generated.poles.1 generated.loops",
}


def key_paths(data, prefix=""):
    if isinstance(data, list):
        return {path for item in data for path in key_paths(item, prefix)}
    items = data.items() if isinstance(data, dict) else ()
    return {path for key, value in items for path in {prefix + key, *key_paths(value, f"{prefix}{key}.")}}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_names():
    assert sorted(uvpole.__all__) == [
        *("CheckError", "Expression", "InputError", "Model", "Pole"),
        *("examples", "expression", "integral", "integrals", "load", "loads", "pairings"),
    ]
    assert all(callable(getattr(uvpole, name)) and name in dir(uvpole) for name in uvpole.__all__)
    assert not hasattr(uvpole, "Rules")


def test_attributes():
    model = uvpole.load("qed")
    assert public(model) == {
        "vertex",
        "diagrams",
        "divergence",
        "counterterms",
        "beta",
        "fixed_points",
        "run",
        "complete",
    }
    assert public(model.diagrams("A", "A")) == {"svg", "index", "count", "warnings"}
    assert public(model.diagrams("A", "A")[0]) == {"weight", "vertices", "lines"}
    assert public(model.counterterms()) == {"poles", "operators", "latex", "warnings"}
    assert public(model.beta()) == {
        "beta",
        "gamma",
        "indices",
        "generated",
        "at",
        "matrix",
        "latex",
        "warnings",
    }
    values = model.beta().at({"e": 1, "m": 1, "xi": 1})
    assert public(values) == {"beta", "gamma", "indices", "latex", "warnings"}


def test_attributes_of_a_flow():
    flow = uvpole.load("qed").run({"e": 1, "m": 1}, 1, 2)
    assert public(flow) == {"scales", "values", "stopped", "plot", "warnings"}


def test_commands(command):
    assert re.findall(r"(?m)^    (\w[\w-]*)(?: |$)", command("--help").out) == list(FLAGS)


@pytest.mark.parametrize("name", FLAGS)
def test_flags(command, name):
    usage = command(name, "--help").out.partition("\n\n")[0]
    assert set(re.findall(r"--[a-z-]+", usage)) == {"--format", "--output", *FLAGS[name].split()}


@pytest.mark.parametrize("line", KEYS)
def test_json_keys(command, line):
    assert key_paths(json.loads(command(*line.split(), "--format", "json").out)) == set(KEYS[line].split())
