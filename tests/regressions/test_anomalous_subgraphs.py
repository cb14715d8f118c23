"""A fermion loop that is odd in gamma5 slipped through at two loops where the summed pole hid it."""

import pytest

import uvpole
from lagrangians import DIRAC, REAL, gauged, model_of
from uvpole import expression


def axion(currents, **charges):
    kinetic = " + ".join(f"i*bar({x})*gamma[mu]*D[mu]({x}) - m*bar({x})*{x}" for x in charges)
    return model_of(
        f"- F[mu,nu]^2/4 + d[mu](s)^2/2 + {kinetic} + c/fa*d[mu](s)*({currents})",
        "c m",
        cutoff={"scale": "fa", "order": 1},
        groups={"G": gauged("U(1)")},
        fields={"s": REAL} | {name: DIRAC | {"G": charge} for name, charge in charges.items()},
    )


def current(name):
    return f"bar({name})*gamma[mu]*gamma5*{name}"


@pytest.mark.parametrize("name", ["b", "x"])
def test_a_singlet_current_is_refused_whatever_the_fermion_is_called(name):
    with pytest.raises(uvpole.InputError, match="gamma5"):
        axion(current(name), **{name: 1}).beta(loops=2, jobs=1)


def test_a_current_whose_fermions_cancel_does_not_run():
    found = axion(f"{current('u')} - {current('v')}", u=1, v=-1).beta(loops=2, jobs=1)
    assert found.beta["c"] == {1: 0, 2: 0}
    assert found.beta["g"][2] == expression("8*g^5")
    assert not found.generated


def test_fermions_of_other_charges_do_not_cancel():
    with pytest.raises(uvpole.InputError, match="gamma5"):
        axion(f"{current('u')} - {current('v')}", u=1, v=2).divergence("s", "bar(u)", "u", loops=2, jobs=1)
