"""A cosmological constant turns R^2 into the volume, so leaving R^2 out once gave a wrong volume term."""

import pytest

import uvpole
from lagrangians import changed


def test_max_fields_may_not_cut_what_the_field_equations_bring_back():
    model = changed(
        uvpole.load("einstein"), lagrangian="-2/kappa^2*(R + 2*L)", parameters=["L"], operators={}
    )
    with pytest.raises(uvpole.InputError, match="constant term"):
        model.counterterms(on_shell=True, max_fields=1)
    assert model.counterterms(on_shell=True, max_fields=2, jobs=1)
