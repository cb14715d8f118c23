"""`run` against equations that have closed solutions, and its formats, plots and refusals."""

import csv
import functools
import json
import math

import numpy as np
import pytest

import uvpole

LOOP = (4 * math.pi) ** 2
QED = {"e": 1.5, "m": 1, "xi": 1}
QED_POLE = math.exp(3 * LOOP / (8 * 1.5**2))
MATRIX = """
complex_parameters = ["M", "z"]
lagrangian = '''-1/4*F[mu,nu]*F[mu,nu] + i*bar(L[p])*gamma[mu]*D[mu](L[p]) + i*bar(R[p])*gamma[mu]*D[mu](R[p])
  - plus_hc(M[p,r]*bar(L[p])*R[r]) + conj(d[mu](s))*d[mu](s) + plus_hc(z*s^2)'''
groups.em = { type = "U(1)", field = "A", strength = "F", coupling = "e" }
groups.family = "flavour(n)"
fields.L = { type = "left", em = 1, family = "flavour" }
fields.R = { type = "right", em = 1, family = "flavour" }
fields.s = "complex scalar"
latex.M = '\\mathcal{M}'
latex.z = '\\mine'
"""
M = np.array([[1, 2j], [0, 1e-9 - 1e-9j]])
load = functools.cache(uvpole.load)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "qed.json").write_text(json.dumps(QED | {"scale": 1}))


@functools.cache
def matrix_flow():
    return uvpole.loads(MATRIX).run({"e": 0.5, "n": 2, "M": M, "z": 1 + 1j}, 1, 1e10, points=3)


@pytest.mark.parametrize("end", [1e19, 1])
def test_qcd_at_one_loop(end):
    flow = load("qcd").run({"g": 1.22, "m": 2.8, "N": 3, "nf": 5}, 91.2, end, points=30)
    g = (1.22**-2 + 2 * 23 / 3 * np.log(flow.scales / 91.2) / LOOP) ** -0.5
    assert flow.stopped is None and not flow.warnings and list(flow.scales[[0, -1]]) == [91.2, end]
    assert flow.values["g"] == pytest.approx(g, rel=1e-9)
    assert flow.values["m"] == pytest.approx(2.8 * (g / 1.22) ** (24 / 23), rel=1e-9)


@pytest.mark.slow
def test_the_pole_of_qcd_lies_below():
    flow = load("qcd").run({"g": 1.22, "m": 0, "N": 3, "nf": 5}, 100, 1e-3, points=6)
    assert flow.stopped == pytest.approx(100 * math.exp(-3 * LOOP / (46 * 1.22**2)), rel=1e-8)
    assert flow.scales == pytest.approx([100, 10, 1, 0.1]) and not flow.values["m"].any()


@pytest.mark.slow
def test_two_loops():
    """With a = e^2/(4 pi)^2, da/dt = 8 a^2/3 + 8 a^3."""
    flow = load("qed").run(QED, 1, 1e8, loops=2)
    a = flow.values["e"] ** 2 / LOOP
    t = 3 / 8 * (3 * np.log(1 / a + 3) - 1 / a)
    assert t - t[0] == pytest.approx(np.log(flow.scales), abs=1e-8)


@pytest.mark.slow
def test_six_dimensions_have_three_powers_of_four_pi():
    model = load("phi3-six-dimensions")
    flow = model.run(dict.fromkeys(model.beta().beta, 0) | {"g": 10}, 1, 1e10)
    assert flow.values["g"] ** -2 == pytest.approx(0.01 + 1.5 * np.log(flow.scales) / LOOP**1.5, rel=1e-9)


@pytest.mark.slow
def test_complex_matrices():
    flow = matrix_flow()
    ratio = (1 - 16 / 3 * 0.25 * np.log(flow.scales) / LOOP) ** -0.5
    assert flow.values["e"] == pytest.approx(0.5 * ratio, rel=1e-9) and flow.values["e"].dtype == float
    assert np.allclose(flow.values["M"], np.multiply.outer(ratio ** (-9 / 4), M), rtol=1e-9, atol=0)
    data = json.loads(format(flow, "json"))
    assert data.keys() == {"scales", "values"} and data["values"]["M"][0][0][1] == {"Re": 0, "Im": 2}
    rows = list(csv.DictReader(format(flow, "csv").splitlines()))
    assert [float(row["Im(M[1,2])"]) for row in rows] == list(flow.values["M"][:, 0, 1].imag)
    assert len(rows[0]) == 12 and "Re(M[2,1])" not in str(flow) and "Im(M[2,2])" in str(flow)
    assert r"\mathrm{Im}\,\mathcal{M}_{12}" in format(flow, "latex")


@pytest.mark.slow
def test_the_cutoff_scale_divides_its_coefficients():
    model = uvpole.loads("""
        parameters = ["m2", "lam", "c"]
        cutoff = { scale = "M", order = 2 }
        lagrangian = "d[mu](phi)*d[mu](phi)/2 - m2/2*phi^2 - lam/24*phi^4 - c/720*phi^6/M^2"
        fields.phi = "real scalar"
    """)
    flow = model.run({"m2": 1, "lam": 2, "c": 1, "M": 1}, 1, 100).values
    other = model.run({"m2": 1, "lam": 2, "c": 1e-12, "M": 1e-6}, 1, 100).values
    assert flow.keys() == {"m2", "lam", "c"} and other["lam"] == pytest.approx(flow["lam"], rel=1e-9)
    assert flow["c"] == pytest.approx(1e12 * other["c"], rel=1e-9)
    assert flow["lam"][-1] > 1.01 * model.run({"m2": 1, "lam": 2, "M": 1}, 1, 100).values["lam"][-1]
    with pytest.raises(uvpole.InputError, match="no default end"):
        model.run({"m2": 1, "lam": 2, "M": 1}, 1)


@pytest.mark.slow
def test_a_landau_pole_is_told_in_every_format(command):
    line = "stopped at a Landau pole at mu = 2.692605e+11, where e diverges\n"
    run = functools.partial(command, "run", "qed", "--at", "qed.json", "--format")
    assert f"# {line}" in run("text").out and run("csv").err == line
    assert json.loads(run("json").out)["stopped"] == pytest.approx(QED_POLE, rel=1e-8)


def test_generated_operators_give_a_warning():
    model = uvpole.loads("""
        parameters = ["y"]
        lagrangian = "d[mu](phi)*d[mu](phi)/2 + i*bar(psi)*gamma[mu]*d[mu](psi) - y*phi*bar(psi)*psi"
        fields = { phi = "real scalar", psi = "dirac" }
    """)
    flow = model.run({"y": 1}, 1, 10)
    (warning,) = flow.warnings
    assert "generated" in warning and "phi^4" in warning and warning in str(flow)
    assert json.loads(format(flow, "json"))["warnings"] == [warning]


def test_warnings_of_the_beta_functions_are_kept():
    model = uvpole.loads("""
        lagrangian = "-1/4*F[mu,nu]*F[mu,nu] + i*bar(L)*gamma[mu]*D[mu](L)"
        groups.em = { type = "U(1)", field = "A", strength = "F", coupling = "e" }
        fields.L = { type = "left", em = 1 }
    """)
    assert model.run({"e": 1}, 1, 10).warnings == model.beta().warnings != []


def test_the_start_comes_from_the_values():
    assert list(load("qed").run(["qed.json", {"e": 0.3}]).scales[[0, -1]]) == [1, 1e19]
    assert "taken to hold at mu = 2" in load("qed").run("qed.json", 2, 3).warnings[0]
    assert load("qed").run("qed.json", end=1).values["e"].tolist() == [1.5]
    with pytest.raises(uvpole.InputError, match="different scales: m at 1, and e at 5|e at 5, and m at 1"):
        load("qed").run(["qed.json", {"e": 0.3, "scale": 5}])
    with pytest.raises(uvpole.InputError, match="at which scale"):
        load("qed").run(QED)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--start -1", "the start must be a positive number"),
        ("--end 1e999", "the end must be a positive number"),
        ("--points 1", "points must be a whole number"),
        ("--plot flow.pdf", "PNG or an SVG"),
        ("--plot a.svg --output a.svg", "name the same file"),
        ("--format form", "no form in form"),
        ("--format feyncalc", "no form in feyncalc"),
    ],
)
def test_refusals(command, options, message):
    outcome = command("run", "qed", "--at", "qed.json", *options.split())
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.slow
def test_plots(command, tmp_path):
    for name, begin in {"a.png": b"\x89PNG", "a.svg": b"<?xml"}.items():
        assert command("run", "qed", "--at", "qed.json", "--plot", name).status == 0
        assert (tmp_path / name).read_bytes().startswith(begin)
    figure = matrix_flow().plot("b.png")
    labels = {x.get_text() for axes in figure.axes for x in axes.get_legend().get_texts()}
    assert {"$e$", r"$\mathrm{Im}\,\mathcal{M}_{12}$", "Re(z)"} < labels
    assert {axes.get_xscale() for axes in figure.axes} == {"log"} and (tmp_path / "b.png").exists()


@pytest.mark.slow
def test_the_standard_model_up_to_the_planck_mass():
    """The values there are recalled from Buttazzo et al., JHEP 12 (2013) 089, who run at three loops."""
    values = load("standard-model").run("standard-model", end=1.22e19, loops=2).values
    expected = {"g1": 0.6154 * math.sqrt(3 / 5), "g2": 0.5055, "g3": 0.4873, "y": 0.3825, "lam": -0.0143}
    assert {name: values[name][-1] for name in expected} == pytest.approx(expected, abs=2e-3)
