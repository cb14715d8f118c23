"""A complete model is closed under renormalization, and has the known numbers of operators.

The counts for the Standard Model are recalled from Henning, Lu, Melia and Murayama (arXiv:1512.03433) and
Alonso, Jenkins, Manohar and Trott (arXiv:1312.2014); those for a real scalar from arXiv:1706.08520.
"""

import json
import math
import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import uvpole

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "completion.toml").read_text(encoding="utf-8"))
STANDARD_MODEL = """
cutoff = { scale = "Lambda", order = 2 }
[groups]
Y = { type = "U(1)", field = "B", strength = "FB", coupling = "g1" }
weak = { type = "SU(2)", field = "W", strength = "FW", coupling = "g2" }
color = { type = "SU(3)", field = "G", strength = "FG", coupling = "g3" }
generation = "flavour(3)"
[fields]
H = { type = "complex scalar", weak = "fundamental", Y = "1/2" }
q = { type = "left", color = "fundamental", weak = "fundamental", Y = "1/6", generation = "flavour" }
u = { type = "right", color = "fundamental", Y = "2/3", generation = "flavour" }
b = { type = "right", color = "fundamental", Y = "-1/3", generation = "flavour" }
L = { type = "left", weak = "fundamental", Y = "-1/2", generation = "flavour" }
e = { type = "right", Y = -1, generation = "flavour" }
"""
SCALAR = '[fields]\nphi = "real scalar"\n'


def cycles(order):
    seen, count = set(), 0
    for start in order:
        count, n = count + (start not in seen), start
        while n not in seen:
            seen.add(n)
            n = order[n]
    return count


def real_entries(model, name):
    """Count them as the trace of the projector on the parameter's symmetries, for three flavours."""
    parameter = model._rules.parameters.get(name)
    if parameter is None:
        return 1
    if not parameter.projector:
        return (2 - parameter.real) * math.prod(3 for _ in parameter.flavours)
    kept = (image for image in parameter.projector if not image.conjugated)
    return (2 - parameter.real) * sum(image.real * 3 ** cycles(image.order) for image in kept)


def counts(model, holding=""):
    found = Counter()
    for line in str(model).splitlines():
        if (match := re.match(r"  \+ .*?\b(c(\d+)_\d+)", line)) and holding in line:
            found[int(match[2])] += int(real_entries(model, match[1]))
    return found


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * case.get("slow", 0)) for name, case in CASES.items()],
)
def test_complete_model_is_closed(name):
    model = uvpole.loads(CASES[name]["model"]).complete()
    if "real" in CASES[name]:
        assert counts(model) == {int(key): count for key, count in CASES[name]["real"].items()}
    assert str(model.complete()) == str(model)
    result = model.beta(jobs=1)
    assert not result.generated
    assert not result.warnings


@pytest.mark.slow
def test_one_generation():
    model = uvpole.loads(re.sub(r'(, )?generation = "flavour(\(3\))?"', "", STANDARD_MODEL)).complete()
    assert counts(model) == {2: 1, 4: 7, 5: 2, 6: 84}
    assert counts(model, "cc(") == {5: 2, 6: 8}


@pytest.mark.slow
def test_three_generations():
    model = uvpole.loads(STANDARD_MODEL).complete()
    assert counts(model) == {2: 1, 4: 55, 5: 12, 6: 2499 + 546}
    assert counts(model, "cc(") == {5: 12, 6: 546}
    assert len(re.findall(r"(?m)^  \+ .*c6_", str(model))) == 59 + 4  # the types of the Warsaw basis


@pytest.mark.slow
def test_real_scalar():
    model = uvpole.loads('cutoff = { scale = "Lambda", order = 6 }\n' + SCALAR).complete()
    assert counts(model) == {**dict.fromkeys(range(1, 8), 1), 8: 2, 9: 2, 10: 3}


@pytest.mark.parametrize(
    "head",
    [
        "",
        "# only a title\n",
        'lagrangian = ""\nparameters = []\n',
        'Lagrangian = """\n  # nothing yet\n"""\n',
        'parameters = "m"  # a mass\nlagrangian = "- m^2 * phi^2  # its term"\n',
        "parameters = [\n  'c1_1',  # a mass ]\n]\nlagrangian = '''- c1_1 * phi^2;\n'''\n",
        "parameters = [“m”]\nlagrangian = “- m^2 * phi^2”\n",
    ],
)
def test_the_file_keeps_its_text(head):
    model = uvpole.loads(head + SCALAR).complete()
    assert len(model._rules.model.parameters) == 4
    assert all(comment in str(model) for comment in re.findall(r'#[^"\n]*', head))
    assert str(model).endswith(SCALAR)
    assert model.vertex("phi", "phi", "phi", "phi") == uvpole.expression("24*i*c4_1")


def test_a_field_of_dimension_zero():
    model = uvpole.loads("dimension = 2\n" + SCALAR)
    with pytest.raises(uvpole.InputError, match="phi has no positive dimension"):
        model.complete()
    assert counts(model.complete(max_fields=4)) == {0: 4, 2: 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('fields.c = "ghost"', "BRST"),
        ('parameters = ["Z"]\nlagrangian = "Z * d[mu](phi)^2"\n' + SCALAR, "Z could not be told apart"),
        (
            'parameters = ["v"]\nlagrangian = "v[p] * phi[p] * phi[r]*phi[r]"\ngroups.g = "flavour(2)"\n'
            'fields.phi = { type = "real scalar", g = "flavour" }',
            "v multiplies only some",
        ),
    ],
)
def test_refusals(text, message):
    with pytest.raises(uvpole.InputError, match=message):
        uvpole.loads(text).complete()


def test_only_complete_does_without_a_lagrangian():
    model = uvpole.loads(SCALAR)
    for method in (model.beta, model.counterterms, lambda: model.vertex("phi", "phi")):
        with pytest.raises(uvpole.InputError, match=r"(?s)'lagrangian' is missing.*uvpole complete"):
            method()


def test_formats(command):
    assert json.loads(command("complete", "qed", "--format", "json").out) == {
        "text": command("complete", "qed").out
    }
    refused = command("complete", "qed", "--format", "latex")
    assert refused.status == 2
    assert "no form in latex" in refused.err
