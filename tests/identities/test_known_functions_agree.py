"""Elementary functions against SymPy, floats and their own identities, and sigma models in random fields."""

import cmath
import functools
import random

import pytest
import sympy

import uvpole
from lagrangians import REAL, changed, model_of
from uvpole import expression

NAMES = ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
KINETIC = "d[mu](phi)*d[mu](phi)/2"


def on_shell(model):
    found = model.counterterms(on_shell=True, max_fields=4, jobs=1).operators
    return {x.name: x.poles[1] for x in found}


@functools.cache
def sphere(pion, sigma):
    """The O(N + 1) model with a mass, in which the unit vector is (pion, sigma)."""
    return on_shell(
        model_of(
            "K[mu,mu]/2 + M^2*s",
            "M",
            groups={"rotations": "O(N)"},
            fields={"phi": {**REAL, "rotations": "vector"}},
            define={
                "x": "phi[a]*phi[a]",
                "n[a]": f"phi[a]*({pion})",
                "s": sigma,
                "K[mu,nu]": "d[mu](n[a])*d[nu](n[a]) + d[mu](s)*d[nu](s)",
            },
            operators={"l1": "K[mu,mu]^2", "l2": "K[mu,nu]*K[mu,nu]", "l3": "s^2"},
        )
    )


@pytest.mark.slow
@pytest.mark.seeds(2)
def test_a_sigma_model_on_shell_does_not_depend_on_its_fields(seed):
    rng = random.Random(seed)
    c = f"{rng.choice([-1, 1])}/{rng.randint(2, 4)}"
    a, b = (f"{rng.choice([-3, -2, -1, 1, 2, 3])}/{rng.randint(1, 4)}" for _ in range(2))
    scale = f"{rng.choice(NAMES)}({rng.randint(2, 3)} + {a}*x)*(1 + {b}*x)^({c})"
    if seed % 2:
        fields = scale, "sqrt(1 - n[a]*n[a])"
    else:  # stereographic
        fields = f"2*{scale}/(1 + x*({scale})^2)", f"2/(1 + x*({scale})^2) - 1"
    reference = sphere("1", "sqrt(1 - x)")
    assert len(reference) == 3 and sphere(*fields) == reference


@pytest.mark.slow
def test_two_flavours_of_pions_in_cayleys_fields():
    chiral = changed(uvpole.load("chiral-perturbation-theory"), groups={"isospin": "SU(2)"})
    define = {
        "P[j,k]": "i*phi[a]*T[a,j,k]/F",
        "U[j,k]": "(delta[j,m] + P[j,m])/(delta[m,k] - P[m,k])",
        "K[mu,nu,j,k]": "d[mu](conj(U[m,j]))*d[nu](U[m,k])",
        "X[j,k]": "M^2*(U[j,k] + conj(U[k,j]))",
    }
    assert on_shell(changed(chiral, define=define)) == on_shell(chiral) != {}


@pytest.mark.parametrize("name", NAMES)
def test_taylor_coefficients(name):
    x = sympy.Symbol("x")
    model = model_of(f"{KINETIC} + {name}(x + phi)", "x", fields={"phi": REAL})
    for legs in (1, 4):
        assert model.vertex(*["phi"] * legs) == expression(sympy.I * getattr(sympy, name)(x).diff(x, legs))


@pytest.mark.seeds(6)
def test_a_random_constant_keeps_its_value(seed):
    rng, point = random.Random(seed), {"x": 0.3, "y": 1.7}
    arguments = ["x", "x/2", "2*x + y", "6*x*y", "12", "x/(1 + y)", "1 - x^2", "sqrt(2)*x"]
    a, b, c = (f"{rng.choice(NAMES)}({rng.choice(arguments)})" for _ in range(3))
    text = f"({a} + y**(2/3))/(3 + {b}) + {c}*cos(x + {rng.randint(-12, 12)}*pi/12)"
    found = expression(text)
    assert cmath.isclose(found.to_sympy().subs(point), sympy.sympify(text).subs(point), rel_tol=1e-9)
    assert expression(str(found)) == found


@pytest.mark.parametrize(
    "zero",
    [
        "sqrt(2)^2 - 2",
        "sqrt(x)^2 - x",
        "sqrt(6) - sqrt(2)*sqrt(3)",
        "2^(1/3)*sqrt(2) - 32^(1/6)",
        "sin(x)^2 + cos(x)^2 - 1",
        "cos(x) + 2*sin(x/2)^2 - 1",
        "cosh(x)^2 - sinh(x)^2 - 1",
        "exp(i*x)*conj(exp(i*x)) - 1",
        "exp(log(x)/2) - sqrt(x)",
        "log(12*exp(x)) - x - log(3) - 4*log(sqrt(2))",
        "exp(x/(x + y))*exp(y/(x + y)) - exp(1)",
        "4*cos(pi/12) - sqrt(6) - sqrt(2)",
    ],
)
def test_relations(zero):
    assert str(expression(zero)) == "0"


def test_an_angle_runs_by_the_chain_rule():
    def running(first, second, names):
        lagrangian = f"{KINETIC} - ({first})*phi^4/24 - ({second})*phi^2/2"
        return model_of(lagrangian, names, fields={"phi": REAL}).beta(jobs=1)

    polar, plain = running("r*cos(t)", "sqrt(2*r)*sin(t)", "r t"), running("x", "y", "x y")
    r, t = polar.beta["r"][1], polar.beta["t"][1]
    x, y = (plain.beta[name][1].subs(x="r*cos(t)", y="sqrt(2*r)*sin(t)") for name in "xy")
    assert x == r * expression("cos(t)") - t * expression("r*sin(t)")
    assert y == r * expression("sin(t)/sqrt(2*r)") + t * expression("sqrt(2*r)*cos(t)")
    exact = float(t.subs(r=2, t="1/3").to_sympy())
    assert polar.at({"r": 2, "t": 1 / 3}).beta["t"][1] == pytest.approx(exact) != 0


def test_functions_of_a_matrix_invert_each_other():
    def model(matrix):
        define = {"P[j,k]": "phi[a]*T[a,j,k]", "Q[j,k]": matrix}
        fields = {"phi": {**REAL, "color": "adjoint"}}
        return model_of("Q[j,k]*P[k,j]", groups={"color": "SU(N)"}, fields=fields, define=define)

    inverted, plain = model("log(sqrt(4*exp(2*P[j,k]))/2)"), model("P[j,k]")
    assert inverted.vertex("phi", "phi") == plain.vertex("phi", "phi") != 0
    assert inverted.vertex("phi", "phi", "phi") == 0
