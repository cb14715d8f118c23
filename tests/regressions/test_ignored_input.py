"""Input that was once read as something else, or passed over."""

import pytest

import uvpole


def test_a_number_before_a_dot_is_no_decimal():
    with pytest.raises(uvpole.InputError, match="scalar product"):
        uvpole.integral("p^2.q/l^4")


@pytest.mark.parametrize(("integrand", "rule"), [("h[l,l]/l^6", "h=0"), ("l[mu]*l[nu]/l^6", "mu=nu")])
def test_a_rule_for_a_tensor_or_an_index_is_refused(integrand, rule):
    with pytest.raises(uvpole.InputError, match="tensor or an index"):
        uvpole.integral(integrand, set=rule)
    with pytest.raises(uvpole.InputError, match="tensor or an index"):
        uvpole.integral(integrand).coefficient(1).subs(rule)


def test_a_scalar_that_is_also_an_index_can_be_set():
    assert uvpole.integral("mu*p[mu]/l^4", set="mu=2").coefficient(1) == uvpole.expression("2*p[mu]")
