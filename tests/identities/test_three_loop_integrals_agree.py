"""KR' of three loops in random routings, and the self-energies behind it against floats."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import integrate, special

import uvpole
from uvpole.loops.laurent import cut
from uvpole.loops.self_energies import BUBBLE, SUNSET, TWO_BUBBLES, bubble, kite

LOOPS = ["l1", "l2", "l3"]
TETRAHEDRON = ["K1", "K2", "K3", "K1-K2", "K1-K3", "K2-K3"]
ZETA = special.zeta(3), special.zeta(4)


def random_integrand(generator, dimension, kind):
    """Return a divergent integrand in K1, K2 and K3, whose lines all lie on loops."""
    lines = [x for x in TETRAHEDRON if x not in generator.choice([[], ["K1-K3"], ["K1-K3", "K2"]])]
    rank = {"tensor": generator.randint(4, 6), "dirac": 4}.get(kind, 2)
    vectors = [f"({generator.choice(lines)})" for _ in range(rank)]
    if kind == "dirac":
        above = ["gamma[a]", *(f"slash{x}" for x in vectors), "gamma[a]"]
        above.insert(3, "gamma[mu]")
    else:
        slots = ["[mu]", "[nu]", "[rho]", ".q", ".q", ".p"]
        above = [x + slot for x, slot in zip(vectors, slots, strict=False)]
    degree = 2 * (kind == "masses") + rank % 2
    powers = [1] * len(lines)
    excess = (3 * dimension + rank - degree) // 2 - len(lines)
    for _ in range(excess):
        powers[generator.randrange(len(lines))] += 1
    above += [f"({generator.choice(lines)}).({generator.choice(lines)})" for _ in range(-excess)]
    below = []
    for line, power in zip(lines, powers, strict=True):
        square = f"({line}{generator.choice(['', '+p'])})^2"
        below.append(f"(({square})^{power} - {generator.choice('mM')}*({square})^{power - 1})")
    return f"{'*'.join(above)}/({'*'.join(below)})"


def routed(text, generator):
    """Change the loop momenta with determinant 1 or -1, and shift them."""
    rows = np.eye(3, dtype=int)[generator.sample(range(3), 3)]
    for _ in range(3):
        a, b = generator.sample(range(3), 2)
        rows[a] = generator.choice((1, -1)) * rows[a] + generator.choice((1, -1)) * rows[b]
    for n, row in enumerate(rows, 1):
        terms = [f"({c})*{loop}" for c, loop in zip(row, LOOPS, strict=True) if c]
        text = text.replace(f"K{n}", f"({'+'.join(terms)}{generator.choice(['', '+p', '-2*q'])})")
    return text


@pytest.mark.slow
@pytest.mark.seeds(1)
@pytest.mark.parametrize("dimension", [2, 4, 6])
@pytest.mark.parametrize("kind", ["masses", "tensor", "dirac"])
def test_routing_does_not_matter(kind, dimension, seed):
    generator = random.Random(f"{kind} {dimension} {seed}")
    text = random_integrand(generator, dimension, kind)
    if kind == "dirac" and dimension == 2:  # three antisymmetrized matrices would be evanescent
        text = text.replace("gamma[a]*", "tr(gamma[a]*slash(q)*", 1).replace("*gamma[a]", "*gamma[a])")
    first, second = (
        uvpole.integral(x, loop=LOOPS, dimension=dimension, vectors="p,q", jobs=1)
        for x in (text.replace("K", "l"), routed(text, generator))
    )
    assert first == second, text
    assert first or seed  # a few of the further seeds have no pole


def value(series, eps):
    """In these series, zeta(3) stands for zeta(3) + 3 eps zeta(4)/2."""
    zeta = ZETA[0] + 1.5 * eps * ZETA[1]
    return sum(float(c) * eps ** int(n) * zeta ** int(k) for (n, k), c in series.terms())


def g(a, b, half, eps):
    """Return a bubble, with the factor that each loop has."""
    h, gamma = half - eps, math.gamma
    own = gamma(h - a) * gamma(h - b) * gamma(a + b - h) / (gamma(a) * gamma(b) * gamma(2 * h - a - b))
    return own * eps * gamma(h) / gamma(half)


def test_masters_hold_to_the_fourth_order():
    for eps in (0.004, -0.002):
        one = math.gamma(1 - eps) ** 3 * math.gamma(1 + eps) / math.gamma(1 - 2 * eps)
        sunset = math.gamma(1 - eps) ** 5 * math.gamma(1 + 2 * eps) / math.gamma(1 - 3 * eps)
        for series, exact in ((BUBBLE, one), (TWO_BUBBLES, one**2), (SUNSET, sunset)):
            assert abs(value(series, eps) - exact) < 60 * abs(eps) ** 5


@pytest.mark.parametrize("half", [1, 2, 3])
def test_self_energies_that_are_products_of_bubbles(half):
    eps = 1e-4
    for a, b, c, e in itertools.product((1, 2, 3), repeat=4):
        pairs = [
            (BUBBLE * bubble(a, b, half), g(a, b, half, eps)),
            (kite((a, b, c, e, 0), half), g(a, b, half, eps) * g(c, e, half, eps)),
            (kite((0, a, b, c, e), half), g(a, e, half, eps) * g(b, c + a + e - half + eps, half, eps)),
        ]
        for series, exact in pairs:
            assert value(series % cut(half), eps) == pytest.approx(exact, rel=1e-9, abs=1e-14)


def test_the_kite_of_four_dimensions_by_gegenbauer_polynomials():
    """Each line between k, l and p is a series in their ratio, and the angles join the orders."""

    def radial(y, x, n):  # |k| = e^x and |l| = e^y
        ratios = math.exp(-(n + 1) * (abs(x) + abs(y) + abs(x - y)))
        return 4 * ratios / (n + 1)

    # Order n is order 0 over (n + 1)^3, and the six sectors of the plane are alike.
    sector = integrate.dblquad(radial, 0, 30, 0, lambda x: x, args=(0,))[0]
    expected = 6 * sector * ZETA[0]
    assert value(kite((1, 1, 1, 1, 1), 2), 1e-7) / 1e-14 == pytest.approx(expected, rel=1e-5)


def feynman_kite(powers, half):
    """Integrate a convergent kite over Feynman parameters, on a product grid."""
    nodes, weights = special.roots_legendre(24)
    u, du = (nodes + 1) / 2, weights / 2
    u, du = u**3 * (10 - 15 * u + 6 * u**2), du * 30 * u**2 * (1 - u) ** 2
    s, t, v, w = np.meshgrid(u, u, u, u, indexing="ij", sparse=True)
    left, right, middle = (1 - w) * v, (1 - w) * (1 - v), w
    x = [left * s, left * (1 - s), right * t, right * (1 - t), middle]
    first = left * right + middle * (left + right)
    second = x[0] * x[1] * right + x[2] * x[3] * left + middle * (x[0] + x[2]) * (x[1] + x[3])
    omega = sum(powers) - 2 * half
    density = math.prod(each ** (a - 1) / math.gamma(a) for each, a in zip(x, powers, strict=True))
    density = density * left * right * (1 - w) * first ** (omega - half) / second**omega
    return math.gamma(omega) * np.einsum("abcd,a,b,c,d", density, du, du, du, du)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("powers", "half"),
    [
        ((1, 1, 1, 1, 1), 2),
        ((2, 1, 1, 2, 1), 3),
        ((1, 2, 2, 1, 2), 3),
        ((2, 2, 2, 1, 1), 3),
        ((2, 2, 2, 2, 2), 4),
    ],
)
def test_kites_by_feynman_parameters(powers, half):
    assert value(kite(powers, half), 1e-7) / 1e-14 == pytest.approx(feynman_kite(powers, half), rel=2e-3)
