"""The Weinberg operator and the four operators that violate baryon number, against wilson 2.5.2.

The operators are spelt as in the Warsaw basis, as recalled; wilson fixes their relative signs.
"""

import functools
import tomllib

import numpy as np
import pytest
from scipy.linalg import null_space

import uvpole
from lagrangians import model_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]  # wilson's dependencies warn on import

WEINBERG = "epsilon[j,k]*epsilon[m,n]*H[j]*H[m]*bar(cc(lL[k,p]))*lL[n,r]"
BARYONIC = {
    "duql": "epsilon[j,k]*(bar(cc(dR[a,p]))*uR[b,r])*(bar(cc(qL[c,j,s]))*lL[k,t])",
    "qque": "epsilon[j,k]*(bar(cc(qL[a,j,p]))*qL[b,k,r])*(bar(cc(uR[c,s]))*eR[t])",
    "qqql": "epsilon[j,n]*epsilon[k,m]*(bar(cc(qL[a,j,p]))*qL[b,k,r])*(bar(cc(qL[c,m,s]))*lL[n,t])",
    "duue": "(bar(cc(dR[a,p]))*uR[b,r])*(bar(cc(uR[c,s]))*eR[t])",
}
SECTORS = {
    "lepton": (1, {"llphiphi": f"Cllphiphi[p,r]*{WEINBERG}/Lambda"}),
    "baryon": (2, {x: f"C{x}[p,r,s,t]*epsilon[a,b,c]*{text}/Lambda^2" for x, text in BARYONIC.items()}),
}


@functools.cache
def running(sector):
    """Take the Standard Model from `smeft`, whose conventions are known."""
    (order, operators), smeft = SECTORS[sector], tomllib.loads(uvpole.examples("smeft"))
    return model_of(
        smeft["lagrangian"].partition("\n\n")[0] + "".join(f" + plus_hc({x})" for x in operators.values()),
        "g1 g2 g3 m2 lam",
        complex_parameters=["Yu", "Yd", "Ye", *(f"C{name}" for name in operators)],
        cutoff={"scale": "Lambda", "order": order},
        **{key: smeft[key] for key in ("groups", "fields", "define")},
    ).beta(jobs=1)


def projected(name, c):
    if name in ("llphiphi", "qque"):
        return (c + c.swapaxes(0, 1)) / 2
    if name == "qqql":
        # It must obey C[p,r,s,t] + C[r,p,s,t] = C[s,p,r,t] + C[s,r,p,t].
        units = np.eye(c.size).reshape(-1, *c.shape)
        signs = {"prst": 1, "rpst": 1, "sprt": -1, "srpt": -1}
        relation = sum(n * np.einsum(f"x{order}->prstx", units) for order, n in signs.items())
        basis = null_space(relation.reshape(c.size, -1))
        return (basis @ basis.T @ c.ravel()).reshape(c.shape)
    return c


@pytest.mark.seeds(2)
@pytest.mark.parametrize("sector", SECTORS)
def test_against_wilson(sector, seed):
    from oracles.wilson_point import key, smeftutil, wilson_smeft

    generator, names = np.random.default_rng(seed), SECTORS[sector][1]

    def tensor(rank):
        return generator.uniform(-1, 1, [3] * rank) + 1j * generator.uniform(-1, 1, [3] * rank)

    point = {name: generator.uniform(0.25, 1) for name in ("g1", "g2", "g3", "m2", "lam")}
    point |= {name: tensor(2) for name in ("Yu", "Yd", "Ye")}
    point |= {f"C{name}": projected(name, tensor(4 if name in BARYONIC else 2)) for name in names}
    expected = wilson_smeft(smeftutil.add_missing({key(name): value for name, value in point.items()}))
    found = running(sector).at(point | {"Lambda": 1}).beta
    if sector == "baryon":  # as for ee, wilson's formula has a part that the operator does not see
        expected["qqql"] = projected("qqql", expected["qqql"])
    for name in point:
        np.testing.assert_allclose(found[name][1], expected[key(name)], 1e-10, 1e-10, err_msg=name)
    assert not running(sector).generated and not running(sector).warnings
