"""A pasted two-loop diagram got a simple pole that was not its MS-bar one, without a warning."""

import dataclasses
import json
import pickle

import pytest

import uvpole
from uvpole import expression

RAINBOW_LINES = "(l1^2*(l1+p)^4*(l2+p)^2*(l1-l2)^2)"
RAINBOW = f"gamma[a]*slash(l1+p)*gamma[b]*slash(l2+p)*gamma[b]*slash(l1+p)*gamma[a]/{RAINBOW_LINES}"
NESTED = "((l1^2-m^2)^2*l2^2*(l1+l2)^2)"  # logarithmic, and only the subgraph at fixed l1 diverges
NESTED_TENSOR = "((l1^2-m^2)^2*l2^4*(l1+l2)^2)"  # the same, with two more powers of l2 above


def two_loops(integrand, **options):
    return uvpole.integral(integrand, loop="l1,l2", **options)


@pytest.mark.parametrize(
    ("integrand", "fixed"),
    [
        (RAINBOW, "l1"),
        (f"d/{NESTED}", "l1"),
        (f"eps/{NESTED}", "l1"),
        (f"1/(d-2)/{NESTED}", "l1"),
        (f"eta[a,a]/{NESTED}", "l1"),
        (f"sigma[a,b]*sigma[a,b]/{NESTED}", "l1"),
        (f"tr(gamma[a]*gamma[a])/{NESTED}", "l1"),
        (f"(2-d)*(6-d)/{NESTED}", "l1"),  # its slope is zero at d = 4
        (f"eta[a,a]/d/{NESTED}", "l1"),
        (f"l2[a]*l2[a]/{NESTED_TENSOR}", "l1"),
        (f"slash(l2)*slash(l2)/{NESTED_TENSOR}", "l1"),
        (f"slash(l2)*gamma[mu]*slash(l2)/{NESTED_TENSOR}", "l1"),
        ("1/(slash(l2)-m)*gamma[mu]/(slash(l1+l2)-m)/(l2^2*(l1^2-m^2)^2)", "l1"),
        ("d/((l2^2-m^2)^2*l1^2*(l1+l2)^2)", "l2"),
        ("l1[a]*l2[a]/((l1-l2)^4*l1^4*l2^2)", "l1 - l2"),
        ("l2[a]*l2[a]/((2*l1+3*l2)^4*(l1+l2)^4*(l1+2*l2)^2)", "2*l1 + 3*l2 and at fixed l1 + l2"),
        ("d/(l1^4*l2^4)", "l1 and at fixed l2"),
        (f"d/{NESTED} - d/((l1^2-M^2)^2*l2^2*(l1+l2)^2)", "l1"),  # two diagrams, each with its own choice
    ],
)
def test_warns_and_names_the_subgraph(integrand, fixed):
    (warning,) = two_loops(integrand).warnings
    assert f" at fixed {fixed}. " in warning


@pytest.mark.parametrize(
    "integrand",
    [
        f"1/{NESTED}",
        f"l2.l2/{NESTED_TENSOR}",
        f"l2.l2*p[mu]/{NESTED_TENSOR}",
        "l1.l2*slash(p)/((l1-l2)^4*l1^4*l2^2)",
        "l2^2*slash(p)/((2*l1+3*l2)^4*(l1+l2)^4*(l1+2*l2)^2)",
        f"l2[mu]*l2[nu]/{NESTED_TENSOR}",
        f"l2[a]*p[a]*l2[b]*q[b]/{NESTED_TENSOR}",
        f"tr(slash(l2)*slash(p))*l2.q/{NESTED_TENSOR}",
        f"slash(l1+p)*slash(l2+p)*slash(l1+p)/{RAINBOW_LINES}",  # the Yukawa rainbow
        "1/(slash(l1+p)-m)/(slash(l2+p)-m)/(slash(l1+p)-m)/(l1^2*(l1-l2)^2)",
        f"eps^2/{NESTED}",
        f"d/{NESTED}/l1^2",  # the rest converges
        f"1/{NESTED} + d/{NESTED}/l1^2",
        "d/(l1^2*l2^2*(l1+l2+p)^2)*l1.l2/(l1^2*l2^2*(l1+l2)^2)",  # nothing diverges
    ],
)
def test_does_not_warn_where_nothing_depends_on_the_choice(integrand):
    pole = two_loops(integrand)
    assert pole.warnings == []
    assert "warning" not in str(pole) + format(pole, "json")


def test_does_not_warn_about_a_simple_pole_alone():
    primitive = two_loops("gamma[a]*gamma[a]/(l1^4*l2^4*(l1+l2+p)^4)", dimension=6)
    assert primitive.coefficient(1)
    assert primitive.warnings == []
    sunset = two_loops("d/(l1^2*l2^2*(l1+l2+p)^2)")  # its subgraphs diverge, but the rest has no pole
    assert sunset.coefficient(1)
    assert sunset.warnings == []


def test_does_not_warn_at_one_loop():
    assert uvpole.integral("gamma[a]*slash(l+p)*gamma[a]/(l^2*(l+p)^2)").warnings == []


def test_rules_are_applied_first():
    integrand = f"(1 + p.p*d)/{NESTED}"
    assert two_loops(integrand).warnings
    assert not two_loops(integrand, set="p.p=0").warnings


@pytest.mark.parametrize(
    ("dialect", "integrand"),
    [
        ("feyncalc", "D FAD[{l1, m, 2}, l2, l1 + l2]"),
        (
            "feyncalc",
            "GAD[a].GSD[l1+p].GAD[b].GSD[l2+p].GAD[b].GSD[l1+p].GAD[a] FAD[l1,l1+p,l1+p,l2+p,l1-l2]",
        ),
        ("form", "Vectors l1,l2; Indices a; Local F = g_(1,a,a)/l1.l1^2/l2.l2^2;"),
        ("form", "Vectors l1,l2; Indices a; Local F = d_(a,a)/l1.l1^2/l2.l2^2;"),
    ],
)
def test_other_notations_warn(dialect, integrand):
    assert two_loops(integrand, from_=dialect).warnings


def test_scalar_products_of_other_notations_do_not_warn():
    assert not two_loops("SPD[l2] GSD[p] FAD[{l1, m, 2}, l2, l2, l1 + l2]", from_="feyncalc").warnings
    assert not two_loops("Vectors l1,l2,p; Local F = g_(1,p)*l2.l2/l1.l1^2/l2.l2^3;", from_="form").warnings


def test_sympy_warns():
    sympy = pytest.importorskip("sympy")
    d, first, second = map(sympy.Symbol, ["d", "l1.l1", "l2.l2"])
    assert two_loops(d / first**2 / second**2).warnings
    assert not two_loops(1 / first**2 / second**2).warnings


def vector_field(name):
    return f" - 1/2*d[mu]({name}[nu])*d[mu]({name}[nu])"


def test_recipe_for_a_d_inside_gives_the_diagram():
    """The rainbow is the only self-energy of psi with the couplings a^2 b^2."""
    free = "".join(f" + i*bar({x})*gamma[mu]*d[mu]({x})" for x in ("psi", "chi", "rho"))
    model = uvpole.loads(f'''
        parameters = ["a", "b"]
        lagrangian = """a*A[mu]*(bar(psi)*gamma[mu]*chi + bar(chi)*gamma[mu]*psi)
          + b*B[mu]*(bar(chi)*gamma[mu]*rho + bar(rho)*gamma[mu]*chi)
          {free}{vector_field("A")}{vector_field("B")}"""
        fields = {{ psi = "dirac", chi = "dirac", rho = "dirac", A = "real vector", B = "real vector" }}
    ''')
    both = model.divergence("bar(psi)", "psi", loops=2)
    pasted = two_loops(RAINBOW)
    mended = two_loops(RAINBOW.replace("gamma[b]*slash(l2+p)*gamma[b]", "(2-(8-d))*slash(l2+p)"))

    def diagram(order):
        return both.coefficient(order).subs(a=1, b=1) - both.coefficient(order).subs(a=1, b=0)

    def between_spinors(pole, order):
        """Four vertices and five propagators give i, and the two prefactors differ by i."""
        return -expression("ubar(k1)") * pole.coefficient(order).subs("p=-k1") * expression("u(k2)")

    assert both.warnings == []
    assert diagram(2) == between_spinors(pasted, 2) == between_spinors(mended, 2)
    assert diagram(1) == between_spinors(mended, 1) != between_spinors(pasted, 1)


def test_recipe_for_a_crossing_contraction_gives_the_diagram():
    """The lines of A and B contract the two indices of a bubble of x and y."""
    free = "".join(f" + 1/2*d[mu]({x})*d[mu]({x})" for x in ("phi", "x", "y"))
    model = uvpole.loads(f'''
        parameters = ["a", "b"]
        lagrangian = """a*phi*A[mu]*B[mu] + b*A[mu]*x*d[mu](y){free}{vector_field("A")}{vector_field("B")}"""
        [fields]
        phi = "real scalar"
        x = "real scalar"
        y = "real scalar"
        A = "real vector"
        B = "real vector"
    ''')
    diagram = model.divergence("phi", "phi", loops=2)
    lines = "(l1^4*(l1+p)^2*l2^2*(l1+l2)^2)"
    pasted, opened = two_loops(f"l2[mu]*l2[mu]/{lines}"), two_loops(f"l2[mu]*l2[nu]/{lines}")
    assert pasted.warnings
    assert not opened.warnings
    double, simple = (opened.coefficient(order) * expression("eta[mu,nu]") for order in (2, 1))
    slope = double.subs(d=5) - double.subs(d=4)
    expected = [diagram.coefficient(order).subs(a=1, b=1) for order in (2, 1)]
    assert [double.subs(d=4), simple.subs(d=4) - 2 * slope] == expected
    assert pasted.coefficient(1) != expected[1]


@pytest.mark.parametrize(
    ("name", "start"), [("text", "#"), ("latex", "%"), ("form", "*"), ("feyncalc", "(*")]
)
def test_each_format_holds_the_warning(command, name, start):
    (warning,) = two_loops(RAINBOW).warnings
    status, out, err = command("integral", RAINBOW, "--loop", "l1,l2", "--format", name)
    assert (status, err) == (0, f"warning: {warning}\n")
    assert f"{start} warning: {warning}" in out


def test_json_and_standard_error_hold_the_warning_beside_a_file(command, tmp_path):
    path = tmp_path / "pole.json"
    _, out, err = command("integral", RAINBOW, "--loop", "l1,l2", "--format", "json", "--output", path)
    (warning,) = json.loads(path.read_text())["warnings"]
    assert (out, err) == ("", f"warning: {warning}\n")


@pytest.mark.parametrize("dialect", [None, "form", "feyncalc"])
def test_output_with_a_warning_reads_back(dialect):
    pole = two_loops(RAINBOW)
    read = expression(format(pole, dialect or "text"), from_=dialect)
    assert read * expression("eps^2") == pole.coefficient(2) + pole.coefficient(1) * expression("eps")


def test_pickles_keep_their_warnings_and_those_without_the_field_load():
    pole = two_loops(RAINBOW)
    assert pickle.loads(pickle.dumps(pole)).warnings == pole.warnings
    del vars(pole._series)["warnings"]
    assert pickle.loads(pickle.dumps(pole)).warnings == []


@pytest.mark.parametrize("name", ["text", "latex", "form", "feyncalc", "json"])
def test_results_of_a_model_show_their_warnings(name):
    model, given = uvpole.load("qed"), {"warnings": ("a choice",)}
    beta, counterterms = model.beta(), model.counterterms()
    assert beta.warnings == counterterms.warnings == model.diagrams("A", "A").warnings == []
    assert "warning" not in format(beta, name) + format(counterterms, name)
    result = dataclasses.replace(beta, _found=dataclasses.replace(beta._found, **given))
    assert result.warnings == ["a choice"]
    assert (
        format(result, name).count('"warnings": ["a choice"]' if name == "json" else "warning: a choice") == 1
    )
