"""What the algebra assumes about python-flint, beyond plain arithmetic."""

import pytest
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz_mat, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

NAMES = ("m", "p.q", "p[mu]", "eta[mu,nu]")
CONTEXT = fmpq_mpoly_ctx.get(NAMES, "lex")
x, y, z, w = CONTEXT.gens()


def test_contexts_are_interned():
    assert fmpq_mpoly_ctx.get(NAMES, "lex") is CONTEXT
    assert (x + y).context() is CONTEXT


def test_str_writes_the_integrand_language():
    assert str(-fmpq(3, 2) * x**2 * y + z * w - 1) == "-3/2*m^2*p.q + p[mu]*eta[mu,nu] - 1"
    assert str(x - x) == "0"


def test_str_and_coefficients_have_no_limit_on_digits():
    assert str(x * fmpq(10) ** 5000) == f"1{'0' * 5000}*m"


def test_augmented_assignment_leaves_other_references_alone():
    shared = total = product = x + y
    total += z
    product *= z
    assert (shared, total, product) == (x + y, x + y + z, x * z + y * z)


def test_division_by_a_variable_splits_off_the_terms_without_it():
    assert divmod(x**2 * z + x * y + z**3 + 5, z) == (x**2 + z**2, x * y + 5)
    assert (x**3 + x * z + y * z**2) % z**2 == x**3 + x * z


def test_true_division_is_exact_or_fails():
    assert (x**2 - y**2) / (x - y) == x + y
    with pytest.raises(DomainError):
        (x + 1) / y
    with pytest.raises(ZeroDivisionError):
        x / (y - y)


def test_zero_is_false_and_has_no_terms_and_no_degree():
    zero = CONTEXT.constant(0)
    assert not zero and len(zero) == 0 and zero.is_constant()
    assert max(zero.degrees()) < 0
    assert (x**2 * z + 1).degrees() == (2, 0, 1, 0)


def test_the_first_variable_leads():
    poly = 2 * y**9 + 3 * x
    assert poly.leading_coefficient() == poly.coefficient(0) == 3


def test_gcd_is_monic_and_factor_keeps_the_content_apart():
    assert (6 * x**2 - 6 * y**2).gcd(4 * x + 4 * y) == x + y
    assert (-fmpq(3, 2) * (2 * x + y) ** 2).factor() == (fmpq(-3, 2), [(2 * x + y, 2)])


def test_variables_are_known_by_name_or_by_number():
    poly = x**2 * y + z
    assert poly.subs({"m": 2}) == poly.subs({0: 2}) == 4 * y + z
    assert poly.derivative("p.q") == poly.derivative(1) == x**2


def test_compose_substitutes_all_variables_at_once():
    assert (x**2 + y).compose(y, x + z, z, w) == y**2 + x + z


def test_projection_matches_variables_by_name():
    other = fmpq_mpoly_ctx.get(("a", "p[mu]", "m"), "lex")
    _, other_z, other_x = other.gens()
    assert (x**2 * z + 3).project_to_context(other) == other_x**2 * other_z + 3


def test_a_projection_may_merge_variables_and_drops_those_that_it_does_not_map():
    a, b, c = fmpq_mpoly_ctx.get(("a", "b", "c"), "lex").gens()
    single = fmpq_mpoly_ctx.get(("t",), "lex")
    image = (a * b / 3 + 2 * b + c).inflate([10, 1, 1]).project_to_context(single, {0: 0, 1: 0})
    assert image == single.gen(0) ** 11 / 3 + 2 * single.gen(0)


@pytest.mark.parametrize("divisor", [2**64 + 13, -(2**64) - 13])
def test_division_by_a_long_integer_rounds_each_coefficient_down(divisor):
    context, numbers = fmpz_mpoly_ctx.get(("t",), "lex"), [1, -1, 2**61, -(2**62), 10**30, -(10**30)]
    quotient = context.from_dict({(n,): c for n, c in enumerate(numbers)}) // divisor
    assert quotient == context.from_dict({(n,): c // divisor for n, c in enumerate(numbers)})


def test_dictionaries_keep_the_value():
    poly = fmpq(2, 3) * x * w**4 - 7
    assert CONTEXT.from_dict(poly.to_dict()) == poly


def test_a_univariate_coefficient_past_the_degree_is_zero():
    assert fmpq_poly([1, 2])[5] == fmpq_poly([])[0] == 0


def test_integer_matrices_stay_exact():
    assert fmpz_mat([[10**30, 1], [1, 10**30]]).det() == 10**60 - 1
    assert fmpz_mat([[2, 4]]) / 2 == fmpz_mat([[1, 2]])
