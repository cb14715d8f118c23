"""All one-loop beta functions of `smeft` and `left`, against those of wilson 2.5.2 at random points."""

import functools
import inspect
import tomllib

import numpy as np
import pytest

import uvpole
from uvpole import expression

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
        text[text.index("[groups]") :],
    )
    model = uvpole.loads(f'''
        parameters = ["m2", "lam"]
        complex_parameters = {["Yu", "Yd", "Ye", *names]}
        cutoff = {{ scale = "Lambda", order = {order} }}
        {renormalizable} + plus_hc({" + ".join(map(VIOLATING.get, names))})/Lambda^{order}"""
        {tables}''')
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
    if "Cqqql" in names:
        with pytest.raises(uvpole.InputError, match="Cqqql lacks a symmetry"):
            beta.at(point | {"Lambda": 1, "Cqqql": point["Cduql"]})
