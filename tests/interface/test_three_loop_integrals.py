"""zeta(3) in every notation, and what `integral` does around a pole of three loops."""

import json
import subprocess

import pytest
import sympy

import uvpole
from lagrangians import REAL, model_of
from uvpole import expression

LOOPS = "l1,l2,l3"
TETRAHEDRON = "1/(l1^2 * l2^2 * l3^2 * (l1-l2+p)^2 * (l2-l3+q)^2 * (l3-l1)^2)"
NESTED = "/(l1^2 * (l1+p)^2 * l2^2 * (l1-l2)^2 * l3^2 * (l2+l3+q)^2)"
CONSTANT = "zeta*zeta(3)^2 + p.q/(1 + zeta(3)) - conj(y*zeta(3))"


@pytest.mark.parametrize(
    ("name", "spelt"),
    [("text", "2*zeta(3)"), ("latex", r"\zeta(3)"), ("form", "2*[zeta(3)]"), ("feyncalc", "2*Zeta[3]")],
)
def test_zeta_is_spelt(command, name, spelt):
    status, out, _ = command("integral", TETRAHEDRON, "--loop", LOOPS, "--format", name)
    assert status == 0 and spelt in out and "%zeta" not in out


@pytest.mark.parametrize("name", ["text", "form", "feyncalc"])
def test_zeta_reads_back_beside_a_symbol_of_its_name(name):
    given = expression(CONSTANT)
    assert expression(format(given, name), from_=None if name == "text" else name) == given
    assert given.subs("zeta=0") == expression("p.q/(1 + zeta(3)) - conj(y)*zeta(3)")


def test_zeta_in_sympy():
    z = sympy.Symbol("zeta")
    assert expression("zeta*zeta(3)").to_sympy() == z * sympy.zeta(3)
    assert expression(z * sympy.zeta(3)) == expression("zeta*zeta(3)")


def test_form_reads_zeta(form, tmp_path):
    (tmp_path / "x.h").write_text(format(uvpole.integral(TETRAHEDRON, loop=LOOPS), "form"))
    lines = [
        "Symbols eps, [zeta(3)];",
        "Local F =",
        "#include x.h",
        ";",
        "id [zeta(3)] = 5*eps;",
        "Print;",
        ".end",
    ]
    (tmp_path / "x.frm").write_text("\n".join(lines) + "\n")
    run = subprocess.run([form, "-q", "x.frm"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "F=10;" in "".join(run.stdout.split())


def test_other_values_of_zeta_are_refused():
    with pytest.raises(uvpole.InputError, match="zeta is not a known function"):
        expression("zeta(5)")


@pytest.mark.slow
def test_zeta_may_stand_in_an_integrand_and_in_a_model():
    assert uvpole.integral("zeta(3)" + NESTED, loop=LOOPS).coefficient(3) == expression("zeta(3)/6")
    model = model_of("D[mu](x)^2/2 - zeta(3)*zeta/24*x^4", "zeta", fields={"x": REAL})
    running = model.beta(jobs=1)
    assert running.beta["zeta"][1] == expression("3*zeta(3)*zeta^2")
    assert running.at({"zeta": 1}).beta["zeta"][1] == pytest.approx(3 * float(sympy.zeta(3)))


@pytest.mark.parametrize(
    ("measure", "prefactor"), [("standard", "(i/(4*pi)^2)^3"), ("pave", "1"), ("bare", "(i*pi^2)^3")]
)
def test_measures(measure, prefactor):
    assert uvpole.integral(TETRAHEDRON, loop=LOOPS, measure=measure).prefactor == expression(prefactor)


@pytest.mark.parametrize(
    ("dialect", "text", "sign"),
    [
        ("feyncalc", "FAD[l1, l2, l3, l1 - l2 + p, l2 - l3 + q, l3 - l1]", 1),
        (
            "feyncalc",
            "SFAD["
            + ",".join(f"{{{{{x},0}},{{0,-1}},1}}" for x in ["l1", "l2", "l3", "l1-l2", "l2-l3", "l3-l1"])
            + "]",
            -1,
        ),
        ("form", "1/l1.l1/l2.l2/l3.l3/(l1.l1-2*l1.l2+l2.l2)/(l2.l2-2*l2.l3+l3.l3)/(l1.l1-2*l1.l3+l3.l3)", 1),
    ],
)
def test_dialects(dialect, text, sign):
    assert uvpole.integral(text, loop=LOOPS, from_=dialect).coefficient(1) == expression("2*zeta(3)") * sign


def test_explanation(command):
    status, out, _ = command("integral", "1" + NESTED, "--loop", LOOPS, "--explain")
    rows = [line.split()[2:] for line in out.splitlines() if line.split()[1:2] == ["1"]]
    assert status == 0 and "all rotations of l1, l2, l3" in out
    assert [row[-1] for row in rows[:14]].count("0") == 3  # the whole, and two nested subgraphs
    out = command("integral", TETRAHEDRON, "--loop", LOOPS, "--explain", "--format", "json").out
    (row,) = json.loads(out)["explanation"]["integrals"]
    assert uvpole.integral(row["integrand"], loop=LOOPS).coefficient(1) == expression("2*zeta(3)")


@pytest.mark.parametrize(
    ("integrand", "loops", "message"),
    [
        (TETRAHEDRON, "l", "--loop l1,l2,l3"),
        (TETRAHEDRON + "/l4^4", LOOPS + ",l4", "one to three loop momenta"),
        (TETRAHEDRON + "*l1^2/(l1+l2+l3)^2", LOOPS, "at most six kinds of line"),
        ("1/(l1^2*l2^2*l3^2*(l1+l2)^2*(l2+l3)^2*(l1+l3)^2)", LOOPS, "no routing of a three-loop graph"),
        ("1/(l1^2*l2^2*(l1+l2)^2*(l1-l2)^2*l3^4)", LOOPS, "no routing of a three-loop graph"),
        ("1/(l1^4*l2^4*(l1+2*l3)^4)", LOOPS, "no routing of a three-loop graph"),
        ("1/(l1^4*l2^4*l3^2*(l1^2+l3^2))", LOOPS, "square of one momentum"),
        ("l1.p^250*" + TETRAHEDRON, LOOPS, "past the limit of 200"),
        ("tr(gamma5*gamma[a]*gamma[b]*slash(p)*slash(q))" + NESTED, LOOPS, "ambiguous at three loops"),
    ],
)
def test_refusals(command, integrand, loops, message):
    status, out, err = command("integral", integrand, "--loop", loops)
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    ("integrand", "subgraphs"),
    [
        ("d" + NESTED, "subgraphs at fixed (l1, l2) and at fixed l1."),
        ("l3[a]*l3[a]/l3^2" + NESTED, "subgraphs at fixed (l1, l2) and at fixed l1."),
        ("l2[a]*l2[a]/l2^2" + NESTED, "subgraph at fixed l1."),
        ("eps^2" + NESTED, "subgraphs at fixed"),
        ("l1[a]*l1[a]/l1^2" + NESTED, None),
        ("l2.l3*p[a]/l3^2" + NESTED, None),
        ("eps^3" + NESTED, None),
        ("d*l1[a]*l2[a]/l1^2*" + TETRAHEDRON, None),
    ],
)
def test_warning_names_the_subgraphs_whose_contractions_matter(integrand, subgraphs):
    warnings = uvpole.integral(integrand, loop=LOOPS).warnings
    assert len(warnings) == bool(subgraphs)
    assert all(subgraphs in text and "1/eps^2" in text and "--loops 3" in text for text in warnings)
