"""All one-loop beta functions of `smeft` and `left`, against those of wilson 2.5.2 at random points."""

import functools
import inspect
import json
import tomllib

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import uvpole
from uvpole import expression
from uvpole.flow.wcxf import to_wcxf

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]  # wilson's dependencies warn on import

FED_BY_VDD = {  # the vector operators with a current of down quarks
    f"CV{name}"
    for name in ["ddLL", "ddRR", "edLL", "edRR", "edLR", "deLR", "1ddLR", "8ddLR", "1duLR", "8duLR"]
    + [f"{colour}ud{hands}" for colour in "18" for hands in ("LL", "RR", "LR")]
}


@functools.cache
def running(name):
    return uvpole.load(name).beta()


def reference(name, seed, correction="", replacement=""):
    """Return a point and wilson's beta functions there, with one `correction` of its source undone."""
    from oracles import wilson_point

    source, names = inspect.getsource(wilson_point), {"__name__": "wilson_point"}
    assert not correction or source.count(correction) == 1
    exec(source.replace(correction, replacement), names)
    return names[name](tomllib.loads(uvpole.examples(name)), 3, np.random.default_rng(seed))


def differing(name, point, expected):
    found = running(name).at(point | {"Lambda": 1}).beta
    assert found.keys() == expected.keys()
    gaps = {key: np.abs(found[key][1] - value).max() / np.abs(value).max() for key, value in expected.items()}
    return {key for key, gap in gaps.items() if not gap < 1e-10}


@pytest.mark.seeds(2)
@pytest.mark.parametrize("name", ["smeft", "left"])
def test_every_beta_function(name, seed):
    assert not differing(name, *reference(name, seed))
    assert not running(name).generated and not running(name).warnings


@pytest.mark.parametrize(
    ("name", "correction", "replacement", "affected"),
    [
        ("smeft", 'beta["dphi"] += 12', 'beta["dphi"] += 0', {"Cdphi"}),
        (
            "smeft",
            "symmetrized(name, sign(name) * beta[key(name)], smeftutil)",
            "sign(name) * beta[key(name)]",
            {"Cee"},
        ),
        ("left", '== "G_" else 0', '== "G_" else rate["g3"] * (entry[0] == "G")', {"CG", "CGtilde"}),
        ("left", '("VddLL_1231", "VddRR_1231")', "()", FED_BY_VDD),
    ],
)
def test_each_correction_of_wilson_is_needed(name, correction, replacement, affected):
    assert differing(name, *reference(name, 0, correction, replacement)) == affected


@pytest.mark.parametrize(
    ("name", "parameter", "term"),
    [
        ("smeft", "Cdphi", "-12*Cquqd1[a,b,p,r]*conj(Yu[c,b])*Yu[c,e]*conj(Yu[a,e])"),
        ("left", "CG", "13*g3^2*CG"),
        ("left", "CGtilde", "13*g3^2*CGtilde"),
        ("left", "CVedLL", "8/9*e^2*CVddLL[a,t,s,a]*delta[p,r]"),
        ("left", "CVedRR", "8/9*e^2*CVddRR[a,t,s,a]*delta[p,r]"),
    ],
)
def test_the_formulas_behind_the_corrections(name, parameter, term):
    """These are the terms that the gallery quotes."""
    beta = running(name).beta[parameter][1]
    assert len(beta - expression(f"symmetric delta; indices p; {term}")) == len(beta) - 1


@pytest.fixture
def run(command, monkeypatch, tmp_path):
    """The command `run`, on the beta functions that the other tests have computed."""
    from oracles.wilson_point import as_json

    monkeypatch.chdir(tmp_path)

    def ran(name, values, *options):
        found = running(name)
        (tmp_path / "values.json").write_text(json.dumps({key: as_json(x) for key, x in values.items()}))
        with monkeypatch.context() as patch:
            patch.setattr(uvpole.Model, "beta", lambda *_, **__: found)
            outcome = command("run", name, "--at", "values.json", *options)
        assert outcome.status == 0, outcome.err
        return outcome

    return ran


def test_the_flow_of_the_smeft(run):
    from oracles.wilson_point import smeft_beta

    point, cutoff = reference("smeft", 0)[0], 3
    units = {name: cutoff**2 if name[0] == "C" else 1 for name in point}
    ends = np.cumsum([np.size(x) for x in point.values()])[:-1]

    def arrays(vector):
        parts = zip(point.items(), np.split(vector, ends), strict=True)
        return {name: x.reshape(np.shape(like)) if np.ndim(like) else x[0].real for (name, like), x in parts}

    def rate(_, vector):
        return np.concatenate([np.ravel(x) for x in smeft_beta(arrays(vector)).values()]) / (4 * np.pi) ** 2

    start = np.concatenate([np.ravel(x) / units[name] for name, x in point.items()])
    expected = arrays(solve_ivp(rate, (0, np.log(0.1)), start, "DOP853", rtol=1e-8, atol=1e-10).y[:, -1])
    options = "--start", 1000, "--end", 100, "--points", 2, "--format", "json"
    found = json.loads(
        run("smeft", point | {"Lambda": cutoff}, *options).out,
        object_hook=lambda x: complex(x["Re"], x["Im"]) if "Re" in x else x,
    )["values"]
    for name, value in expected.items():
        assert np.abs(np.array(found[name][-1]) / units[name] - value).max() < 1e-6 * np.abs(value).max(), (
            name
        )


def in_wcxf(name, point, cutoff):
    """Return the coefficients of a point as wilson converts them."""
    from oracles.wilson_point import key, sign, smeftutil, wetutil

    powers = dict.fromkeys(["Cegamma", "Cugamma", "Cdgamma", "CuG", "CdG"] * (name == "left"), 1)
    arrays = {
        key(x): sign(x) * value / cutoff ** powers.get(x, 2) for x, value in point.items() if x[0] == "C"
    }
    util = smeftutil if name == "smeft" else wetutil
    return util.arrays2wcxf_nonred(util.add_missing(arrays))


@pytest.mark.parametrize(
    ("name", "eft", "basis", "suffix"), [("smeft", "SMEFT", "Warsaw", "json"), ("left", "WET", "JMS", "yaml")]
)
def test_wcxf_files_both_ways(run, name, eft, basis, suffix):
    from wilson.wcxf import WC

    point, cutoff = reference(name, 1)[0], 700
    expected = in_wcxf(name, point, cutoff)
    options = "--start", 90, "--end", 90, "--format", "wcxf", "--output", f"ours.{suffix}"
    assert "basis of flavours" in run(name, point | {"Lambda": cutoff}, *options).err
    with open(f"ours.{suffix}") as file:
        ours = WC.load(file)
    ours.validate()
    assert (ours.eft, ours.basis, ours.scale) == (eft, basis, 90)
    assert ours.dict == pytest.approx(expected, rel=1e-10, abs=0)

    with open(f"theirs.{suffix}", "w") as file:
        WC(eft, basis, 90, WC.dict2values(expected)).dump(file, fmt=suffix)
    others = {key: x for key, x in point.items() if key[0] != "C"} | {"Lambda": cutoff}
    found = running(name).at([others, f"theirs.{suffix}"]).beta
    exact = running(name).at(point | {"Lambda": cutoff}).beta
    for key in point:
        assert np.abs(found[key][1] - exact[key][1]).max() < 1e-10 * np.abs(exact[key][1]).max(), key


def test_wcxf_keeps_the_down_quarks_diagonal_as_wilson_does(run, monkeypatch):
    """wilson also restores the standard phases of the CKM matrix, which the running hardly changes."""
    from wilson.run.smeft import SMEFT, beta
    from wilson.wcxf import WC

    from oracles.wilson_point import RENAMED, smeftutil, symmetrized, wilson_smeft

    given = {"phiq1_33": 1e-7, "qq3_2333": 2e-8 + 1e-8j, "uG_33": 3e-8j, "ledq_2232": 1e-8, "dphi_23": 1e-10}
    start = WC("SMEFT", "Warsaw", 1e4, WC.dict2values(given))
    theirs = SMEFT(start)

    def corrected(point, *arguments, **options):
        rates, y, adjoint = wilson_smeft(point, *arguments, **options), point["Gu"], point["Gu"].conj().T
        rates["dphi"] += 12 * np.einsum(
            "tprs,pt->rs", point["quqd1"], y @ adjoint @ y - adjoint @ y @ adjoint
        )
        return rates | {"ee": symmetrized("Cee", rates["ee"], smeftutil)}

    monkeypatch.setattr(beta, "beta", corrected)
    expected = theirs.run(100, max_step=1).dict
    with open("start.json", "w") as file:
        start.dump(file)
    values = {name: theirs.C_in[key] for name, key in (RENAMED | {"m2": "m2"}).items()}
    outcome = run("smeft", values, "--at", "start.json", "--end", 100, "--format", "wcxf")
    found = WC.load(outcome.out).dict
    assert not outcome.err and abs(found["phiq1_23"]) > 1e-10
    assert {key: found.get(key, 0) for key in expected} == pytest.approx(expected, rel=1e-3, abs=1e-15)


VIOLATING = {
    "Cllphiphi": "Cllphiphi[p,r]*epsilon[j,k]*epsilon[m,n]*H[k]*H[n]*bar(cc(lL[j,p]))*lL[m,r]",
    "Cduql": "Cduql[p,r,s,t]*epsilon[a,b,c]*epsilon[j,k]*bar(cc(dR[a,p]))*uR[b,r]*bar(cc(qL[c,j,s]))*lL[k,t]",
    "Cqque": "Cqque[p,r,s,t]*epsilon[a,b,c]*epsilon[j,k]*bar(cc(qL[a,j,p]))*qL[b,k,r]*bar(cc(uR[c,s]))*eR[t]",
    "Cqqql": "Cqqql[p,r,s,t]*epsilon[a,b,c]*epsilon[j,n]*epsilon[k,m]"
    "*bar(cc(qL[a,j,p]))*qL[b,k,r]*bar(cc(qL[c,m,s]))*lL[n,t]",
    "Cduue": "Cduue[p,r,s,t]*epsilon[a,b,c]*bar(cc(dR[a,p]))*uR[b,r]*bar(cc(uR[c,s]))*eR[t]",
}


def with_symmetries(name, array):
    """Project on the symmetries of the operators that violate lepton or baryon number."""
    if name in ("Cllphiphi", "Cqque"):
        return (array + array.swapaxes(0, 1)) / 2
    if name == "Cqqql":
        # C[p,r,s,t] + C[r,p,s,t] = C[s,p,r,t] + C[s,r,p,t], recalled from Abbott and Wise (1980).
        unit, signs = np.eye(27).reshape(3, 3, 3, 27), {"prs": 1, "rps": 1, "spr": -1, "srp": -1}
        relation = sum(sign * np.einsum(f"{x}n->prsn", unit) for x, sign in signs.items()).reshape(27, 27)
        return array - (np.linalg.pinv(relation, 1e-9) @ relation @ array.reshape(27, 3)).reshape(array.shape)
    return array


@pytest.mark.parametrize(("names", "order"), [(list(VIOLATING)[:1], 1), (list(VIOLATING)[1:], 2)])
def test_operators_that_violate_lepton_or_baryon_number(names, order):
    """wilson's beta function of qqql is right only once it is projected, as that of ee is."""
    from oracles.wilson_point import key, smeftutil, wilson_smeft

    text = uvpole.examples("smeft")
    renormalizable, tables = (
        text[text.index("lagrangian") : text.index("  + (\n")],
        text[text.index("[groups]") : text.index("[wcxf]")],
    )
    model = uvpole.loads(f'''
        parameters = ["m2", "lam"]
        complex_parameters = {["Yu", "Yd", "Ye", *names]}
        cutoff = {{ scale = "Lambda", order = {order} }}
        {renormalizable} + plus_hc({" + ".join(map(VIOLATING.get, names))})/Lambda^{order}"""
        {tables}
        [wcxf]
        eft = "SMEFT"
        basis = "Warsaw"
        prefix = "C"
        unshared = {[name for name in names if name == "Cllphiphi"]}
    ''')
    rng = np.random.default_rng(0)
    point = {name: rng.uniform(0.25, 1) for name in ("g1", "g2", "g3", "m2", "lam")}
    for name in "Yu", "Yd", "Ye", *names:
        real, imaginary = rng.uniform(-1, 1, (2, *smeftutil.C_keys_shape[key(name)]))
        point[name] = with_symmetries(name, real + 1j * imaginary)
    expected = wilson_smeft(smeftutil.add_missing({key(name): value for name, value in point.items()}))
    beta = model.beta()
    found = beta.at(point | {"Lambda": 1}).beta
    for name in names:
        assert np.abs(found[name][1] - with_symmetries(name, expected[key(name)])).max() < 1e-10, name
    assert not beta.generated
    listed = to_wcxf(model._rules.model, model._rules.parameters, point | {"Lambda": np.array(1.0)})
    theirs = smeftutil.arrays2wcxf_nonred(smeftutil.add_missing({key(name): point[name] for name in names}))
    assert listed == pytest.approx(theirs, abs=1e-12)
    if "Cqqql" in names:
        with pytest.raises(uvpole.InputError, match="Cqqql lacks a symmetry"):
            beta.at(point | {"Lambda": 1, "Cqqql": point["Cduql"]})
