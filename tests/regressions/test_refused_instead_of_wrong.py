"""Inputs that once gave a wrong pole or no end, and are refused."""

import pytest

import uvpole


def test_the_inverse_of_a_matrix_with_a_tensor_is_refused_at_once():
    with pytest.raises(uvpole.InputError, match="Expand in those terms"):
        uvpole.integral("1/(slash(l) - m - sigma[a,b]*F[a,b])/l^2", antisymmetric="F")


def test_a_rule_cannot_bring_d_into_a_finished_pole():
    with pytest.raises(uvpole.InputError, match="d and eps cannot stand in a rule"):
        uvpole.integral("l.p^2/l^6", set="p.p = 1/(d - 4)")


def test_feynmans_prescription_is_not_taken_for_the_regulator():
    assert uvpole.integral("1/(l^2 - m^2 + i*eps)").coefficient(1) == uvpole.expression("m^2")
    with pytest.raises(uvpole.InputError, match="Leave out Feynman's prescription"):
        uvpole.integral("1/((l1^2 - m^2 + i*eps) * l2^2 * (l1 + l2)^2)", loop="l1,l2")
