"""The commands that take a model, and their twins in Python."""

import json
import pickle
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from fractions import Fraction
from pathlib import Path

import pytest

import uvpole
from uvpole import expression

SVG = "{http://www.w3.org/2000/svg}"
SCALAR = """parameters = ["g"]
lagrangian = "1/2*d[mu](phi)^2 - g/24*phi^4 %s"
[fields]
phi = "real scalar"
"""


def data(command, *arguments):
    outcome = command(*arguments, "--format", "json")
    assert (outcome.status, outcome.err) == (0, "")
    return json.loads(outcome.out)


def test_beta_as_text(command):
    assert command("beta", "phi3-six-dimensions", "--loops", 2).out.splitlines() == [
        "# d = 6 - 2*eps, in the MS-bar scheme",
        "# beta(c) = mu dc/dmu, at up to 2 loops",
        "# gamma(field) = (1/2) d ln Z/d ln mu, where bare field = sqrt(Z)*field",
        "beta(g) = 1/(4*pi)^3*(-3*g^3/4)",
        "  + 1/(4*pi)^6*(-125*g^5/144)",
        "gamma(phi) = 1/(4*pi)^3*(g^2/12)",
        "  + 1/(4*pi)^6*(13*g^4/432)",
    ]


def test_beta_keeps_its_zeros(command):
    found = data(command, "beta", "phi4", "--loops", 2)
    assert found["gamma"] == {"phi": {"1": "0", "2": "lam^2*(N + 2)/36"}}
    assert found["generated"] == []


def test_attributes_mirror_the_json():
    result = uvpole.load("scalar-in-curved-space").beta()
    found = json.loads(format(result, "json"))
    assert result.beta == {name: {1: expression(x["1"])} for name, x in found["beta"].items()}
    assert [(x.name, x.operator, x.poles, x.loops) for x in result.generated] == [
        (x["name"], x["operator"], {1: expression(x["poles"]["1"])}, x["loops"]) for x in found["generated"]
    ]
    assert result.generated[-1].poles[1] == expression("-m^4/4")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_vertex_and_divergence_say_what_the_legs_are(command):
    assert command("vertex", "qed", "bar(psi)", "psi", "A").out.splitlines()[1:] == [
        "# legs: bar(psi) with k1, psi with k2, A[mu3] with k3",
        "# all momenta are incoming, and k3 = -(k1 + k2)",
        "# the Feynman rule, with its factor i",
        "-i*e*ubar(k1)*gamma[mu3]*u(k2)",
    ]
    text = command("divergence", "qcd", "G", "G").out
    assert "G[mu2,a2] with k2" in text and "# pole = i/(4*pi)^2 *" in text
    assert expression(text) == uvpole.load("qcd").divergence("G", "G").coefficient(1)


def test_diagrams(command):
    (loop,) = data(command, "diagrams", "qed", "A", "A")["diagrams"]
    assert loop["weight"] == "-1"
    assert loop["vertices"] == [{"legs": [1], "order": 0}, {"legs": [2], "order": 0}]
    assert [line["vertices"] for line in loop["lines"]] == [[1, 2], [2, 1]]
    found = uvpole.loads(SCALAR % "").diagrams(*["phi"] * 4)
    assert [diagram.weight for diagram in found] == [Fraction(1, 2)] * 3
    assert found[1:] == [found[1], found[-1]]


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (uvpole.examples("qcd"), {}),
        (uvpole.examples("phi4"), {"loops": 2}),
        (uvpole.examples("galileon"), {"max_fields": 3}),
        (uvpole.examples("scalar-in-curved-space"), {}),
        (SCALAR % "- g^2*phi^2" + '[operators]\na = "phi^4-3*phi^2"\nb = "-phi^2/2;"', {}),
    ],
    ids=["qcd", "phi4", "galileon", "curved", "sums"],
)
def test_counterterms_paste_into_a_model(text, keywords):
    def with_lagrangian(lagrangian):
        pattern = r'(?s)lagrangian = (""".*?"""|".*?")'
        return uvpole.loads(re.sub(pattern, lambda _: f'lagrangian = """{lagrangian}"""', text))

    result = uvpole.loads(text).counterterms(**keywords)
    assert list(result.poles) == list(range(1, keywords.get("loops", 1) + 1))
    legs = [("bar(q)", "q"), ("G", "G")] if "color" in text else [("phi",) * n for n in (2, 3, 4)]
    legs += [("h", "h")] if "gravity" in text else []
    for order, lagrangian in result.poles.items():
        parts = [f"({x.poles[order]})*({x.operator})" for x in result.operators if order in x.poles]
        texts = [lagrangian, *([str(result)] if len(result.poles) == 1 else [])]
        expected = [with_lagrangian(" + ".join(parts)).vertex(*each) for each in legs]
        assert any(expected)
        for pasted in map(with_lagrangian, texts):
            assert [pasted.vertex(*each) for each in legs] == expected


def test_no_counterterm(command):
    assert data(command, "counterterms", "phi3-six-dimensions", "--max-fields", 1) == {
        "poles": {},
        "operators": [],
    }


def test_form_runs_the_outputs(form, tmp_path):
    model = uvpole.loads(re.sub(r"\bg\b", "λ_1", SCALAR % "- phi^2"))
    (tmp_path / "beta.h").write_text(format(model.beta(), "form") + "\n", encoding="utf-8")
    (tmp_path / "qcd.h").write_text(format(uvpole.load("qcd").counterterms(), "form") + "\n")
    (tmp_path / "run.frm").write_text(
        "#include beta.h\n.sort\nSymbols N, O2, O3, g, m, nf;\nLocal C =\n#include qcd.h\n;\n"
        "id O2 = 0; id O3 = 0; id nf = 0; id pi_^-2 = 16;\nPrint;\n.end\n"
    )
    run = subprocess.run([form, "-q", "run.frm"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    printed = "".join(run.stdout.split())
    assert run.returncode == 0, run.stdout
    assert "[beta(λ_1)]=3*[λ_1]^2;" in printed
    assert re.search(r"C=-11/12\*(N\*O1|O1\*N)\*g\^2;", printed)


def test_form_does_not_take_a_continued_product_for_a_comment(form, tmp_path):
    name = "x" * 120
    text = format(uvpole.loads(SCALAR % "" + f"[operators]\n{name} = 'phi^4'").counterterms(), "form")
    assert "\n  * " in text
    (tmp_path / "run.frm").write_text(
        f"Symbols g, {name};\nLocal C =\n{text}\n;\nid {name} = 16;\nPrint;\n.end\n"
    )
    assert "C=-g^2;" in "".join(
        subprocess.check_output([form, "-q", "run.frm"], cwd=tmp_path, text=True).split()
    )


def test_operators_are_mathematics_in_latex():
    latex = uvpole.load("qcd").counterterms().latex()
    assert r"F^{a}_{\mu \nu}\,F^{a}{}^{\mu \nu}" in latex
    assert r"i\,\bar{q}^{c k}\,\gamma_{\mu}\,D^{\mu} q^{c k}" in latex
    assert r"\beta_{e} = \frac{1}{(4\,\pi)^{2}}" in uvpole.load("qed").beta()._repr_latex_()


@pytest.mark.parametrize("format_name", ["latex", "form", "feyncalc"])
def test_the_name_of_an_operator_is_never_markup(format_name):
    model = uvpole.loads(SCALAR % "" + "[operators]\n'\\input{x} *) `a`; <b>' = 'phi^4'")
    text = format(model.counterterms(), format_name)
    assert not any(markup in text for markup in ("\\input", "`", "<b>", "} *)"))
    assert text.count("(*") == text.count("*)")


def test_operators_of_one_name_get_different_symbols():
    model = uvpole.loads(SCALAR % "" + "[operators]\ng = 'phi^4'")
    assert "g^2/16 * [g_2]" in format(model.counterterms(), "form")


@pytest.mark.parametrize(
    ("model", "legs", "loops"),
    [("qcd", ["G", "G"], 2), ("einstein", ["h", "h"], 1), ("scalar-eft", ["phi"] * 4, 1)],
)
def test_drawing(command, tmp_path, model, legs, loops):
    target = tmp_path / "sheet.svg"
    found = data(command, "diagrams", model, *legs, "--loops", loops, "--draw", target)["diagrams"]
    cells = ET.parse(target).getroot().findall(f"{SVG}g")
    assert len(cells) == len(found)
    for n, (cell, diagram) in enumerate(zip(cells, found, strict=True), 1):
        labels = [text.text for text in cell.iter(f"{SVG}text")]
        assert labels[-1] == f"({n}) weight {diagram['weight']}"
        assert sorted(filter(str.isdigit, labels)) == [str(k + 1) for k in range(len(legs))]
        marks = [circle.get("fill") == "white" for circle in cell.iter(f"{SVG}circle")]
        assert marks == [vertex["order"] > 0 for vertex in diagram["vertices"]]


def test_an_arrow_follows_the_particle():
    root = ET.fromstring(uvpole.load("qed").diagrams("psi", "bar(psi)")._repr_svg_())
    arrows = [path.get("d")[1:].split() for path in root.iter(f"{SVG}path") if path.get("fill") == "black"]
    across = [[float(corner.split(",")[0]) for corner in arrow] for arrow in arrows]
    assert len(across) == 3 and all(tip > max(base) for tip, *base in across)


def test_a_terminal_gets_a_summary(command, monkeypatch):
    monkeypatch.setattr("uvpole.api.diagrams.SHOWN_DIAGRAMS", 2)
    monkeypatch.setattr("uvpole.api.renormalization.SHOWN_TERMS", 2)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert command("counterterms", "qcd").out.startswith("The counterterms have 3 operators, with 6 terms.")
    assert command("beta", "qcd").out.startswith("There are 2 beta functions")
    assert len(command("diagrams", "qcd", "G", "G").out.splitlines()) == 2
    assert "F[mu,nu,a]" in command("counterterms", "qcd", "--output", "-").out


@pytest.mark.parametrize("format_name", ["text", "latex", "form", "feyncalc"])
def test_the_command_and_python_agree(command, format_name):
    model = uvpole.load("qed")
    for arguments, result in (
        (["beta", "qed"], model.beta()),
        (["counterterms", "qed", "--on-shell"], model.counterterms(on_shell=True)),
        (["diagrams", "qed", "A", "A"], model.diagrams("A", "A")),
        (["divergence", "qed", "A", "A"], model.divergence("A", "A")),
    ):
        assert command(*arguments, "--format", format_name) == (0, f"{result:{format_name}}\n", "")


def test_examples(command, tmp_path, monkeypatch):
    assert [line.split()[0] for line in command("examples").out.splitlines()] == uvpole.examples()
    monkeypatch.chdir(tmp_path)
    assert command("examples", "phi4", "--output", "qed").status == 0
    assert str(uvpole.load("qed")) == str(uvpole.load(Path("qed"))) == uvpole.examples("phi4")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["beta", "qedd"], "Did you mean 'qed'?"),
        (["beta", "no/such.toml"], "cannot read no/such.toml"),
        (["examples", "../qed"], "is not a bundled model"),
        (["beta", "qed", "--loops", 4], "one to three loops"),
        (["diagrams", "qed", "A", "--loops", 0], "one to three loops"),
        (["beta", "einstein", "--loops", 2], "one loop only"),
        (["counterterms", "galileon"], "--max-fields"),
        (["counterterms", "qed", "--max-fields", 0], "from 1 to the limit of 12"),
        (["vertex", "qed", "conj(psi)", "psi"], "Legs: psi, bar(psi), A."),
        (["vertex", "qed", *["A"] * 13], "limit of 12"),
        (["diagrams", "qed", "A", "A", "--draw", "x.pdf"], "SVG"),
    ],
)
def test_bad_arguments(command, arguments, message):
    outcome = command(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_bad_arguments_in_python():
    model = uvpole.load("qed")
    for call in (
        lambda: uvpole.load(3),
        lambda: uvpole.load(str(model)),
        lambda: uvpole.loads(b""),
        lambda: model.vertex(["A", "A"]),
        lambda: model.vertex(),
        lambda: model.beta(loops=1.0),
        lambda: model.beta(loops=[1]),
        lambda: model.counterterms(max_fields=True),
        lambda: format(model.beta(), "pdf"),
    ):
        with pytest.raises(uvpole.InputError):
            call()


def test_every_skeleton_of_three_loops_is_drawn_within_its_cell():
    model = uvpole.loads(
        'parameters = ["g"]\nlagrangian = "d[mu](x)^2/2 - g*(x^3 + x^4 + x^5 + x^6 + x^7)"\n'
        'fields.x = "real scalar"'
    )
    diagrams = model.diagrams("x", loops=3)
    assert len({each.graph.skeleton for each in diagrams._sheet.diagrams}) == 8
    paths = re.findall(r'<path d="M([^"]*)" stroke-dasharray', diagrams.svg())
    assert len(paths) == sum(len(each.lines) + 1 for each in diagrams)
    assert max(abs(float(x)) for path in paths for x in re.split("[ ,]", path)) < 132
