"""The redefinition that puts one loop on shell acts at second order too, on the double pole."""

from fractions import Fraction

import uvpole
from uvpole import expression


def test_the_mass_counterterm_of_qed_is_that_of_the_bare_mass():
    # With d(e^2) = 4/3 e^4 and dm = -3 e^2 m at one loop, the double pole of m is (9 - 4)/2 e^4 m.
    operators = uvpole.load("qed").counterterms(loops=2, on_shell=True).operators
    (mass,) = (each.poles for each in operators if each.operator == "bar(psi)*psi")
    assert mass[2] == expression("-5/2*e^4*m")
    assert mass[1] == uvpole.load("qed").beta(loops=2).beta["m"][2] * Fraction(-1, 4)


def test_the_yukawa_counterterm_is_that_of_the_bare_coupling():
    # dy = 5/2 y^3 at one loop, so its double pole is dy/2 times the derivative of dy.
    operators = uvpole.load("yukawa").counterterms(loops=2, on_shell=True).operators
    (coupling,) = (each.poles for each in operators if each.operator == "phi*bar(psi)*psi")
    assert coupling[2] == expression("-75/8*y^5")
