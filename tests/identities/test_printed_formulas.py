"""Text laid out for a reader has the values of JSON, and LaTeX gives each name a symbol of its own."""

import json
import re
import shutil
import subprocess

import pytest

import uvpole
from lagrangians import CLASSICAL_METRIC, COMPLEX, DIRAC, REAL, changed, functions_of, gauged, model_of
from uvpole import expression

slow = pytest.mark.slow
CUTOFF = {"scale": "M", "order": 2}
DECLARATION = re.compile(r"(?m)^\w+ [\w, ]+;$")


def small_eft():
    return model_of(
        "d[mu](phi)^2/2 - m2/2*phi^2 - lam*phi^4 + c/M^2*phi^6",
        "m2 lam c",
        fields={"phi": REAL},
        cutoff=CUTOFF,
    )


def currents():
    return model_of(
        "conj(d[mu](S))*d[mu](S) + i*bar(L[p])*gamma[mu]*d[mu](L[p]) + i*bar(E[p])*gamma[mu]*d[mu](E[p])"
        " - plus_hc(Y[p,r]*bar(L[p])*E[r]*S) + C[p,r,s,t]/M^2*J[mu,p,r]*J[mu,s,t] + c/M^2*SS*box(SS)",
        "c",
        complex_parameters=["Y", "C"],
        cutoff=CUTOFF,
        groups={"n": "flavour(3)", "q": "U(1)"},
        fields={
            "S": COMPLEX | {"q": 1},
            "L": {"type": "left", "n": "flavour", "q": 1},
            "E": {"type": "right", "n": "flavour"},
        },
        define={"SS": "conj(S)*S", "J[mu,p,r]": "bar(L[p])*gamma[mu]*L[r]"},
    )


def flavoured_quarks():
    return model_of(
        "-F[mu,nu,a]^2/4 + i*bar(q[j,p])*gamma[mu]*D[mu](q[j,p]) + C[p,r,s,t]/M^2*S[p,r]*S[s,t]",
        complex_parameters=["C"],
        cutoff=CUTOFF,
        groups={"c": gauged("SU(N)"), "n": "flavour(2)"},
        fields={"q": DIRAC | {"c": "fundamental", "n": "flavour"}},
        define={"S[p,r]": "bar(q[j,p])*q[j,r]", "J[mu,a,p,r]": "bar(q[j,p])*gamma[mu]*T[a,j,k]*q[k,r]"},
    )


def phases():
    return model_of(
        "conj(d[mu](z))*d[mu](z) + plus_hc(y*z^3 + w*z*d[mu](z)^2)",
        complex_parameters=["y", "w"],
        fields={"z": COMPLEX},
        define={"Z": "z*z", "K[mu]": "z*d[mu](z)"},
    )


def majorana():
    return model_of(
        "d[mu](phi)^2/2 + i/2*bar(X)*gamma[mu]*d[mu](X) + y*phi*S + c/M^2*S^2",
        "y c",
        cutoff=CUTOFF,
        fields={"phi": REAL, "X": {"type": "majorana"}},
        define={"S": "bar(X)*X", "P": "bar(X)*gamma5*X", "K": "d[nu](phi)^2"},
    )


def curved():
    return model_of(
        "D[mu](phi)^2/2 + c*D[mu](phi)^2*phi^2",
        "c",
        fields={"phi": REAL},
        gravity=CLASSICAL_METRIC,
        define={"X": "D[mu](phi)*D[mu](phi)", "P": "D[mu](D[nu](phi))*D[nu](D[mu](phi))"},
    )


def ghosts():
    return model_of(
        "conj(d[mu](u))*d[mu](u) + d[mu](phi)^2/2 + y*conj(d[mu](u))*d[mu](u)*phi",
        "y",
        fields={"u": {"type": "ghost"}, "phi": REAL},
        define={"U": "u*conj(u)"},
    )


def bundled(name):
    return lambda: uvpole.load(name)


def body(result):
    return DECLARATION.sub("", format(result, "text"))


@pytest.mark.parametrize(
    ("load", "fields", "most", "loops"),
    [
        (phases, "z conj(z)", 4, 1),
        (small_eft, "phi", 4, 2),
        pytest.param(ghosts, "u conj(u) phi", 4, 1, marks=slow),
        pytest.param(currents, "S conj(S) L bar(L) E bar(E)", 4, 1, marks=slow),
        pytest.param(flavoured_quarks, "q bar(q) A", 4, 1, marks=slow),
        pytest.param(majorana, "phi X", 4, 1, marks=slow),
        pytest.param(curved, "phi h", 4, 1, marks=slow),
        pytest.param(bundled("scalar-eft"), "phi", 6, 1, marks=slow),
        pytest.param(bundled("galileon"), "phi", 4, 1, marks=slow),
        pytest.param(bundled("higgs-eft"), "H conj(H) B W", 4, 1, marks=slow),
    ],
)
def test_counterterms_paste_back_with_the_value_of_json(load, fields, most, loops):
    model = load()
    result = model.counterterms(max_fields=most, loops=loops, jobs=1)
    lagrangian = model._rules.model.lagrangian.text
    shown = re.sub(r"\beps\b", "7", body(result))
    listed = " + ".join(f"({text})/7^{k * (loops > 1)}" for k, text in result.poles.items())
    first, second = (changed(model, lagrangian=f"{lagrangian}\n + (\n{x}\n)") for x in (shown, listed))
    functions = [legs for legs in functions_of(fields.split(), most) if legs.count("h") < 3]
    assert [legs for legs in functions if not first.vertex(*legs).equals(second.vertex(*legs))] == []
    assert any(not first.vertex(*legs).equals(model.vertex(*legs)) for legs in functions)
    names = {name for line in re.findall(r"  # (.*)", body(result)) for name in line.split(", ")}
    assert names == {x.name for x in result.operators if not x.name.startswith("conj(")}


@pytest.mark.parametrize("load", [small_eft, pytest.param(currents, marks=slow)])
def test_beta_functions_read_back(load):
    result = load().beta(jobs=1)
    text = format(result, "text").partition("\ngenerated =")[0]
    declared = " ".join(DECLARATION.findall(text))
    found = re.findall(r"(?m)^(beta|gamma)\((\w+).*? = (.*(?:\n  .*)*)", text)
    assert len(found) == len(result.beta) + len(result.gamma)
    for kind, name, side in found:
        assert expression(f"{declared} (4*pi)^2*({side})").equals(getattr(result, kind)[name][1])


def test_a_beta_function_is_ordered_by_the_cutoff():
    result = small_eft().beta(jobs=1)
    assert "beta(lam) = 1/(4*pi)^2*(72*lam^2 - 30*m2*c/M^2)" in str(result)
    assert json.loads(format(result, "json"))["beta"]["lam"]["1"] == "6*(12*M^2*lam^2 - 5*c*m2)/M^2"
    assert r"72\,\lambda^{2} - \frac{30}{M^{2}}\,m^{2}\,c" in result.latex()


@pytest.mark.parametrize(
    ("operator", "spelt"),
    [
        ("conj(H[j])*conj(H[k])*H[j]*H[k]*FB[rho,sigma]*FB[rho,sigma]", "HH^2*FB[mu,nu]^2"),
        ("D[nu](conj(H[k]))*conj(H[j])*D[nu](H[j])*H[k]", "J[mu]*conj(J[mu])"),
        ("conj(H[j])*H[k]*T[a,j,k]*T[a,m,n]*conj(H[m])*H[n]", None),
        ("FW[mu,nu,a]*FW[mu,nu,a]*FW[rho,sigma,b]*FW[rho,sigma,b]", "(FW[mu,nu,a]*FW[mu,nu,a])^2"),
    ],
)
def test_operators_use_definitions_and_squares(operator, spelt):
    from uvpole.formats.printing.spelling import Speller

    assert Speller(uvpole.load("higgs-eft")._rules.model).spelt(operator) == (spelt or operator)


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("lam1", r"\lambda_{1}"),
        ("Yu", "Y_{u}"),
        ("gp", r"g^{\prime}"),
        ("qL", "q_{L}"),
        ("alphas", r"\alpha_{s}"),
        ("CphiWtildeB", r"C_{\phi\tilde{W}B}"),
        ("mass", r"\mathrm{mass}"),
        ("m2", "m_{2}"),
        ("gp^2", r"{g^{\prime}}^{2}"),
        ("lam*lambda", r"\mathrm{lam}\,\mathrm{lambda}"),
    ],
)
def test_names_by_themselves(name, latex):
    assert expression(name).latex() == latex


@pytest.mark.parametrize(
    ("masses", "names", "latex"),
    [
        ("mH2*phi^2", "mH2", "m_{H}^{2}"),
        ("m2^2*phi^2", "m2", "m_{2}^{2}"),
        ("m2*phi^2 + m1*phi^4", "m1 m2", "m_{2}"),
        ("m2*phi^2 + m*phi^4", "m m2", "m_{2}"),
    ],
)
def test_a_final_2_is_an_exponent_only_in_a_squared_mass(masses, names, latex):
    model = model_of(f"d[mu](phi)^2/2 + {masses} + g*phi^4", f"g {names}", fields={"phi": REAL})
    assert latex in model.divergence("phi", "phi", jobs=1).latex()


def test_the_table_serves_every_command(command, tmp_path):
    model = changed(small_eft(), latex={"c": r"\lambda", "phi": r"\varphi^{0}", "m2": r"\mu^2"})
    (path := tmp_path / "model.toml").write_text(str(model))
    for line in ("beta", "counterterms", "vertex" + " phi" * 6, "divergence" + " phi" * 4):
        name, *legs = line.split()
        assert r"\lambda" in (out := command(name, str(path), *legs, "--format", "latex").out)
        assert name == "vertex" or (r"\mathrm{lam}" in out and r"\mu^2" in out)
    assert r"\varphi^{0}" in format(model.diagrams("phi", "phi"), "latex")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"lamb": "x"}, "not a name that the model declares"),
        ({"lam": "x_1", "c": "x_{1}"}, "is that of 'lam' too"),
        ({"lam": "\beta"}, "control character"),
        ({"lam": "x_{1"}, "braces"),
        ({"lam": "5%"}, "would end the formula"),
        ({"lam": ""}, "is empty"),
        ({"lam": 1}, "must be text"),
    ],
)
def test_a_faulty_table_is_refused(table, message):
    with pytest.raises(uvpole.InputError, match=message):
        changed(small_eft(), latex=table)


def test_latex_is_still_a_free_name():
    model = model_of(
        "d[mu](latex[a])^2/2 - g*(latex[a]^2)^2",
        "g",
        groups={"latex": "O(2)"},
        fields={"latex": REAL | {"latex": "vector"}},
    )
    assert r"\gamma_{\mathrm{latex}}" in model.beta(jobs=1).latex()


@slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_an_effective_theory_compiles_and_fits_the_page(tmp_path):
    marked = changed(currents(), latex={"C": "C^{(1)}", "Y": "Y'", "c": "c^2", "S": "S^+", "J": "J^L_0"})
    results = [uvpole.load("higgs-eft").beta(jobs=1), marked.beta(jobs=1), marked.counterterms(jobs=1)]
    text = "\n".join(format(result, "latex") for result in results)
    (tmp_path / "a.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{text}\n\\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert run.returncode == 0 and b"Overfull \\hbox" not in run.stdout, run.stdout[-1000:]


def test_a_row_and_its_conjugate_are_one():
    result = phases().counterterms(max_fields=4, jobs=1)
    conjugates = [x for x in result.operators if x.name.startswith("conj(")]
    assert body(result).count("plus_hc(") == result.latex().count("h.c.") == len(conjugates) > 0
