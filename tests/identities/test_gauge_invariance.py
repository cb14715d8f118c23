"""Beta functions do not depend on the gauge, and background functions obey their Ward identities."""

import re

import pytest

import uvpole
from lagrangians import COMPLEX, DIRAC, gauged, model_of
from uvpole import expression

MAXWELL, YANG_MILLS = "- F[mu,nu]^2/4", "- F[mu,nu,a]^2/4"
THEORIES = {
    "scalar qcd": (
        f"{YANG_MILLS} + conj(D[mu](H[j]))*D[mu](H[j]) - m*conj(H[j])*H[j] - c*(conj(H[j])*H[j])^2",
        "SU(N)",
        {"fields": {"H": COMPLEX | {"G": "fundamental"}}},
    ),
    "qed": (
        f"{MAXWELL} + i*bar(psi)*gamma[mu]*D[mu](psi) - m*bar(psi)*psi",
        "U(1)",
        {"fields": {"psi": DIRAC | {"G": 1}}},
    ),
    "yang-mills": (YANG_MILLS, "SU(N)", {}),
    "higher derivatives": (
        f"{YANG_MILLS} + (D[mu](F[mu,r,a])^2/2 + c*g*f[a,b,e]*F[mu,nu,a]*F[nu,r,b]*F[r,mu,e])/m^2",
        "SU(N)",
        {},
    ),
    "dipole": (
        f"{MAXWELL} + i*bar(psi)*gamma[mu]*D[mu](psi) - bar(psi)*(m + c*sigma[mu,nu]*F[mu,nu]/Lambda)*psi",
        "U(1)",
        {"fields": {"psi": DIRAC | {"G": 1}}, "cutoff": {"scale": "Lambda", "order": 1}},
    ),
}


def theory(name, xi):
    lagrangian, group, keys = THEORIES[name]
    parameters = sorted(set(re.findall(r"\b[mc]\b", lagrangian)))
    return model_of(lagrangian, parameters, groups={"G": gauged(group, xi=xi)}, **keys)


@pytest.mark.parametrize(
    ("name", "loops"),
    [("scalar qcd", 1), ("higher derivatives", 1), ("dipole", 1), ("qed", 2), ("yang-mills", 2)],
)
def test_beta_functions_are_the_same_in_every_gauge(name, loops):
    general, landau = (theory(name, xi).beta(loops=loops, jobs=1) for xi in ("xi", 0))
    assert general.beta == landau.beta
    assert general.beta["g"][loops] != 0
    for field, orders in general.gamma.items():
        assert {n: value.subs(xi=0) for n, value in orders.items()} == landau.gamma[field]


@pytest.mark.parametrize(("name", "loops"), [("scalar qcd", 1), ("higher derivatives", 1), ("qed", 2)])
def test_the_background_self_energy_is_transverse(name, loops):
    pole = theory(name, "xi").divergence("A", "A", loops=loops, jobs=1).coefficient(1)
    assert pole != 0
    assert pole * expression("k1[mu1]") == 0


def test_the_graviton_self_energy_is_transverse():
    pole = uvpole.load("einstein").divergence("h", "h", jobs=1).coefficient(1)
    assert pole != 0
    assert pole * expression("k1[mu1]") == 0


@pytest.mark.parametrize("loops", [1, 2])
def test_the_ward_takahashi_identity(loops):
    model = model_of(
        f"{MAXWELL} + conj(D[mu](z))*D[mu](z) - c*(conj(z)*z)^2",
        "c",
        groups={"G": gauged("U(1)", xi="xi")},
        fields={"z": COMPLEX | {"G": 1}},
    )
    three, two = (
        model.divergence(*legs, loops=loops, jobs=1) for legs in (["z", "A", "conj(z)"], ["z", "conj(z)"])
    )
    for order in range(1, loops + 1):
        before = two.coefficient(order)
        after = expression(str(before).replace("k1", "(k1 + k2)"))
        assert before != 0
        assert three.coefficient(order) * expression("k2[mu2]") == expression("g") * (after - before)
