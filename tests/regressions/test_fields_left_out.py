"""What max_fields leaves out must not change what it keeps."""

import pytest

import uvpole
from lagrangians import changed


def test_max_fields_may_not_cut_what_the_field_equations_bring_back():
    """A cosmological constant turns R^2 into the volume, so the volume term needs it."""
    model = changed(
        uvpole.load("einstein"), lagrangian="-2/kappa^2*(R + 2*L)", parameters=["L"], operators={}
    )
    with pytest.raises(uvpole.InputError, match="constant term"):
        model.counterterms(on_shell=True, max_fields=1)
    assert model.counterterms(on_shell=True, max_fields=2, jobs=1)


def test_two_loops_with_a_coupling_left_out_do_not_fail_their_own_check():
    model = uvpole.load("phi4")
    assert model.beta(loops=2, max_fields=2).beta == {"m": model.beta(loops=2, jobs=1).beta["m"]}


def test_anomalous_dimensions_are_not_zero_for_want_of_kinetic_terms():
    with pytest.raises(uvpole.InputError, match="at least 2"):
        uvpole.load("qed").beta(max_fields=1)
