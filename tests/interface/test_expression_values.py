"""Expressions and poles as Python values."""

import copy
import pickle
from fractions import Fraction

import pytest
import sympy

import uvpole
from uvpole import InputError, expression, integral

BUBBLE = "l[mu]*l[nu] / ((l^2 - m^2) * (l+p)^2)"
SUNSET = "1/((l1^2 - m^2) * l2^2 * (l1+l2+p)^2)"
LARGE = "(a + b + c + e + p.p)^12/l^4"


def test_equal_values_from_different_rings_hash_alike():
    first, second = expression("(p.q + a*m - a*m)/(2*x + 4) + 0*n.n"), expression("1/2*q.p/(2 + x)")
    assert first == second and hash(first) == hash(second)
    assert first != expression("p.q/(2*x + 3)") and first != "p.q"


def test_constants_are_equal_to_numbers():
    assert {expression("3/4"), expression("m - m"), expression("2")} == {Fraction(3, 4), 0, 2}
    assert not expression("p[mu] - p[mu]") and expression("i") != 1


def test_arithmetic_with_numbers():
    m = expression("m")
    assert 1 - 2 * m * Fraction(1, 4) + sum([m, m]) - 3 == expression("3*m/2 - 2")
    with pytest.raises(TypeError):
        m * 0.5


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("p[mu]*q[nu]", "eta[mu,nu]"),
        ("gamma[mu]*slash(p)", "gamma[nu]*gamma5"),
        ("ubar(p)*gamma[mu]", "slash(q)*u(k)"),
        ("levi[mu,nu,p,q]", "levi[mu,nu,k,q]"),
        ("h[mu,mu]", "h[mu,mu]*p[nu]"),
        ("slash(k)", "ubar(p)*gamma5*u(q)"),
        ("ubar(p)*gamma5*u(q)", "slash(k)"),
    ],
)
def test_a_product_is_that_of_the_language(first, second):
    assert expression(first) * expression(second) == expression(f"({first})*({second})")


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (lambda: expression("p[mu]") + expression("p[nu]"), "different free indices"),
        (lambda: expression("p[mu]") + 1, "different free indices"),
        (lambda: expression("u(p)") + 1, "spinor"),
        (lambda: expression("u(p)") * expression("ubar(q)"), "do not form chains"),
        (lambda: expression("p.p").equals(expression("p^2")), "p is a vector in one"),
        (lambda: expression("n.n") * expression("p[n]"), "n is a vector in one"),
        (lambda: expression("h[p,q]") - expression("h[p,q]", symmetric="h"), "different symmetries"),
        (lambda: expression("h[p,q]") * expression("h[p,q,k]"), "different ranks"),
        (lambda: expression("gamma5") * expression("slash(p)", dimension=6), "dimensions"),
        (lambda: expression("m", dimension=2) + expression("m", dimension=6), "dimensions"),
        (lambda: expression("1/m").subs(m=0), "denominator is zero"),
        (lambda: expression("h[mu,p]").subs("p=mu"), "mu is a vector in one"),
        (lambda: str(integral("vectors gamma; slash(l)*l[mu]*gamma[nu]/l^6")), "Rename the vector"),
        (lambda: expression("m").equals(0.5), "float"),
        (lambda: integral("1/l^4").coefficient(0), "finite part"),
        (lambda: integral("1/l^4", measure="other"), "not a measure"),
        (lambda: integral("1/l^4", vectors="p+q"), "not a name"),
        (lambda: integral("1/l^4", set=[("m", 0)]), "rules must be"),
        (lambda: format(integral("1/l^4"), "pdf"), "pdf"),
        (lambda: uvpole.pairings((2, -2)), "negative"),
        (lambda: uvpole.pairings([1] * 21), "limit"),
        (lambda: uvpole.pairings([50] * 20), "too many to list"),
    ],
)
def test_what_has_no_meaning_is_refused(operation, cause):
    with pytest.raises(InputError, match=cause):
        operation()


def test_plain_text_takes_the_dimension_of_a_result():
    residue = integral("slash(p)*slash(q)/l^6", dimension=6).coefficient(1)
    expected = expression("-slash(k)*slash(p)*slash(q)/2", dimension=6)
    assert expression("slash(k)") * residue == expected
    assert integral("m/l^6", dimension=6).coefficient(1) == expression("-m/2")


def test_equals_knows_the_schouten_identity():
    vectors = ["p1", "p2", "p3", "p4", "p5"]
    terms = [f"{vectors[n]}[mu]*levi[{','.join(vectors[n + 1 :] + vectors[:n])}]" for n in range(5)]
    schouten = expression("+".join(terms))
    assert schouten != 0 and schouten.equals(0)
    assert not expression("+".join(terms[1:])).equals(0)
    assert not expression("p[mu]").equals("p[nu]")


def test_equals_reads_text_with_the_same_declarations():
    assert expression("h[n,p]*n.n", symmetric="h").equals("h[p,n]*n^2")


@pytest.mark.parametrize(
    "rules", ["q=-p, p.p=m^2", ["q=-p", "p.p=m^2"], {"q": "-p", "p.p": expression("m^2")}]
)
def test_rules_in_every_form(rules):
    assert expression("p.q + m^2/2").subs(rules) == expression("-m^2/2")
    assert integral("p.q/l^4", set=rules).coefficient(1) == expression("-m^2")


def test_rules_take_numbers():
    assert expression("a*b*c").subs({sympy.Symbol("a"): Fraction(1, 3)}, b=0.5) == expression("c/6")


def test_d_from_a_contraction_can_be_set():
    trace = integral(BUBBLE).coefficient(1) * expression("eta[mu,nu]")
    assert trace.subs(d=4) == expression("m^2")


def test_values_are_immutable_and_pickle():
    pole = integral(f"h[p,p]/(1 + a)*{BUBBLE}", symmetric=["h"])
    for value in pole, pole.coefficient(1):
        assert pickle.loads(pickle.dumps(value)) == value == copy.deepcopy(value)
        assert hash(pickle.loads(pickle.dumps(value))) == hash(value)
        with pytest.raises((AttributeError, TypeError)):
            value.anything = 1


def test_absent_orders_are_zero():
    assert integral("1/l^4").coefficient(2) == 0 and len(integral("1/l^6").coefficient(1)) == 0
    assert not integral("1/l^6")


@pytest.mark.parametrize(
    ("measure", "one_loop"), [("standard", "i/(4*pi)^3"), ("pave", "1"), ("bare", "i*pi^3")]
)
def test_the_measure_changes_only_the_prefactor(measure, one_loop):
    for text, loop, power in ("1/l^6", "l", 1), (SUNSET, ["l1", "l2"], 2):
        pole = integral(text, loop=loop, dimension=6, measure=measure)
        assert pole.prefactor == expression(f"({one_loop})^{power}")
        assert pole.coefficient(1) == integral(text, loop=loop, dimension=6).coefficient(1)


def test_two_loop_text_holds_both_poles():
    pole = integral(SUNSET, loop="l1,l2")
    assert expression(str(pole)) == expression(f"({pole.coefficient(2)})/eps^2 + ({pole.coefficient(1)})/eps")


def test_a_prompt_and_a_notebook_get_a_summary_of_a_large_result():
    pole = integral(LARGE)
    for value in pole, pole.coefficient(1):
        assert "1,820 terms" in repr(value) and value._repr_latex_() is None
        assert expression(str(value)) == pole.coefficient(1)


def test_a_notebook_gets_mathematics():
    assert integral("m^2/l^4")._repr_latex_().startswith(r"$\displaystyle \frac{i}{(4\,\pi)^{2}}")
    assert expression("xi")._repr_latex_() == r"$\displaystyle \xi$"


def test_to_sympy():
    m, dot = sympy.symbols("m p.q")
    converted = expression("(i*m^2 - p.q/3)/(pi*(1 + m))").to_sympy()
    assert sympy.cancel(converted - (sympy.I * m**2 - dot / 3) / (sympy.pi * (1 + m))) == 0
    assert not expression("slash(p)").to_sympy().is_commutative
