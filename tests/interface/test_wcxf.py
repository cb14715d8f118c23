"""WCxf files of a small model. tests/published/test_wilson.py exchanges those of the bundled ones."""

import functools
import json

import numpy as np
import pytest

import uvpole
from uvpole.flow.mass_basis import MassBasis
from uvpole.flow.points import checked_point
from uvpole.flow.wcxf import to_wcxf

MODEL = """
parameters = ["c6"]
complex_parameters = ["Y", "c5", "cJ", "c4"]
cutoff = { scale = "M", order = 2 }
lagrangian = '''d[mu](phi)*d[mu](phi)/2 + i*bar(L[p])*gamma[mu]*d[mu](L[p])
  + i*bar(R[p])*gamma[mu]*d[mu](R[p]) - plus_hc(Y[p,r]*phi*S[p,r] + c5[p,r]*phi^2*S[p,r]/M) + c6*phi^6/M^2
  + (cJ[p,r]*d[mu](phi^2)*J[mu,p,r] + c4[p,r,s,t]*J[mu,p,r]*J[mu,s,t])/M^2'''
groups.family = "flavour(2)"
fields.phi = "real scalar"
fields.L = { type = "left", family = "flavour" }
fields.R = { type = "right", family = "flavour" }
define = { "S[p,r]" = "bar(L[p])*R[r]", "J[mu,p,r]" = "bar(R[p])*gamma[mu]*R[r]" }
[wcxf]
eft = "Toy"
basis = "Mine"
prefix = "c"
names = { c5 = "-five", c6 = "phi_6" }
diagonal = ["Y"]
"""
HEAD = "eft: Toy\nbasis: Mine\nscale: 1e3\n"
PLAIN = {"Y": [[0.1, 0], [0, 0.2]], "M": 10}
load = functools.cache(uvpole.loads)


@pytest.fixture
def read(tmp_path):
    def point(text, values=PLAIN, model=MODEL, encoding="utf-8"):
        (tmp_path / "file").write_text(text, encoding)
        given, rules = load(model)._checked_values([tmp_path / "file", values]), load(model)._rules
        return checked_point(rules.model, rules.parameters, [], given)

    return point


def test_signs_units_and_symmetry_factors(read):
    values = {"phi_6": 2, "five_12": 1j, "J_12": 1 + 2j, "4_1111": 1, "4_1112": 2j, "4_1122": 8, "4_1212": 3}
    listed = {key: {"Re": x.real, "Im": x.imag} for key, x in values.items()}
    point = read(json.dumps({"eft": "Toy", "basis": "Mine", "scale": 1, "values": listed}, indent="\t"))
    assert point["c6"] == 200 and point["c5"].tolist() == [[0, -10j], [0, 0]]
    assert point["cJ"].tolist() == [[0, 100 + 200j], [100 - 200j, 0]]
    entries = [(0, 0, 0, 0), (0, 1, 0, 0), (1, 0, 0, 0), (0, 1, 1, 0), (1, 0, 1, 0)]
    assert [point["c4"][at] for at in entries] == [100, 100j, -100j, 200, 300]
    rules = load(MODEL)._rules
    assert to_wcxf(rules.model, rules.parameters, point) == pytest.approx(values)


def test_a_coefficient_without_symmetry_factors(read):
    point = read(HEAD + "values: {4_1112: {Im: 2}, 4_1122: 8}", model=MODEL + 'unshared = ["c4"]')
    assert [point["c4"][0, 1, 0, 0], point["c4"][0, 1, 1, 0]] == pytest.approx([200j, 800])


def test_yaml_as_people_save_it(read):
    text = f"# mine\n{HEAD}metadata: [a, b]\nvalues:\n  phi_6: 1e-2\n  J_12:\n    Im: 1/4\n".replace(
        "\n", "\r\n"
    )
    point = read(text, {"Y": PLAIN["Y"]}, encoding="utf-16")
    assert (point["M"], point["c6"], point["cJ"][1, 0]) == (1, 0.01, -0.25j)
    assert not read(HEAD + "values: {}")["c4"].any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "values: {fife_11: 0}", "lacks the coefficient fife"),
        (HEAD + "values: {Y_11: 1}", "lacks the coefficient Y"),
        (HEAD + "values: {J_21: 1}", "(?s)J_21 is not an independent entry.*lists J_12"),
        (HEAD + "values: {J_11: {Im: 1}}", "J_11 must be real"),
        (HEAD + "values: {J_13: 1}", "no such entry"),
        (HEAD + "values: {J_10: 1}", "no such entry"),
        (HEAD + "values: {J: 1}", "no such entry"),
        (HEAD + "values: {J_11: 1, J_11: 2}", "given twice"),
        (HEAD + "values: {J_11: [1]}", "cannot be read"),
        (HEAD + "values: {J_11: 1", "not valid WCxf"),
        (HEAD + "values: [1]", "values must give"),
        (HEAD.replace("Mine", "Yours") + "values: {}", "in the basis Yours"),
        (HEAD.replace("1e3", "-1") + "values: {}", "scale must be a positive number"),
        (HEAD, "lacks values"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(uvpole.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('c5 = "-five"', 'Y = "y"', "not a coefficient"),
        ("-five", "J", "both be called J"),
        ('["Y"]', '["c6"]', "two flavour slots"),
        ('eft = "Toy"', "", "'eft' is missing"),
        ("prefix", "prefx", "not a known key"),
    ],
)
def test_bad_tables(old, new, message):
    with pytest.raises(uvpole.InputError, match=message):
        uvpole.loads(MODEL.replace(old, new))


def test_a_model_without_the_table(command, tmp_path):
    (tmp_path / "file").write_text(HEAD + "values: {}")
    assert "needs a table [wcxf]" in command("beta", "qed", "--at", tmp_path / "file").err
    assert "needs a table [wcxf]" in command("run", "qed", "--format", "wcxf").err


def test_turning_to_the_mass_basis(read):
    point = read(HEAD + "values: {J_12: 1, five_21: 2}", {"Y": [[0.1, 0.02j], [0.03, 0.5 + 0.1j]], "M": 1})
    basis = MassBasis(load(MODEL)._rules.model, point)
    turned = basis.turned(point)
    assert np.allclose(turned["Y"], np.diag(np.linalg.svd(point["Y"])[1][::-1])) and basis.warnings()
    assert not MassBasis(load(MODEL)._rules.model, turned).warnings()
    invariants = [np.trace(x["c5"] @ x["cJ"] @ x["Y"].conj().T) for x in (point, turned)]
    assert invariants[0] == pytest.approx(invariants[1]) and invariants[0]
