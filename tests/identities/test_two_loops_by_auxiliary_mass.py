"""Two-loop poles against a calculation with massive vacuum integrals and explicit counterterm graphs."""

import pytest

import uvpole
from oracles.auxiliary_mass import TwoLoops
from oracles.components import Point
from oracles.integrands import DECLARED, EXTERNAL, generator, rerouted, two_loop_graph


def poles(text, dimension=4):
    result = uvpole.integral(text, loop=["l1", "l2"], dimension=dimension, **DECLARED)
    return result.coefficient(1), result.coefficient(2)


@pytest.mark.seeds(12)
@pytest.mark.parametrize("dimension", [2, 4, 6])
def test_random_graphs_in_random_routings(seed, dimension):
    rng, expected = generator(seed, dimension), (0, 0)
    while not any(expected):
        graph = two_loop_graph(rng, dimension)
        vectors = ["p", "q", *graph.free]
        point = Point(vectors, seed=seed)
        expected = TwoLoops(point, vectors, dimension).poles(graph.numerator, graph.lines)
        found = poles(graph.text, dimension)
        for pole, number in zip(found, expected, strict=True):
            assert point.entries(str(pole)) == point.entries(str(number)), graph.text
        assert poles(rerouted(rng, graph.text), dimension) == found, graph.text


def with_indices(rng, count):
    """Draw a logarithmically divergent integrand whose loop momenta carry the indices mu, nu and rho."""
    lines = rng.sample(["(l1 + p)", "(l2 - q)", "(l1 + l2)"], 3)
    factors = [
        f"{rng.choice(lines)}[{index}]*{rng.choice(lines)}.{vector}/{rng.choice(lines)}^2"
        for index, vector in zip(("mu", "nu", "rho")[:count], "qkp", strict=False)
    ]
    return "*".join(factors) + "/({0}^2*({0}^2 - m^2)*{1}^2*{2}^2)".format(*lines)


@pytest.mark.seeds(1)
@pytest.mark.parametrize(
    "tensor",
    [
        "t2[mu,nu]",
        "st2[mu,nu]",
        "f2[mu,nu]",
        "s3[mu,nu,p]",
        "t3[mu,nu,rho]",
        "levi[mu,nu,p,q2]",
        "sigma[mu,nu]",
    ],
)
def test_a_constant_tensor_may_stand_outside(seed, tensor):
    rng = generator(seed, tensor)
    point, expected = Point([*EXTERNAL, "q2"], seed=seed), [{}, {}]
    while not any(expected):
        text = with_indices(rng, 3 if "rho" in tensor else 2)
        expected = [point.entries(f"{tensor}*({pole})") for pole in poles(text)]
        inside = poles(f"{tensor}*{rerouted(rng, text)}")
        assert [point.entries(str(pole)) for pole in inside] == expected, text


@pytest.mark.seeds(3)
@pytest.mark.parametrize(
    ("matrices", "simplified"),
    [
        ("gamma[a]*gamma[mu]*gamma[a]*gamma[nu]", "(2 - d)*gamma[mu]*gamma[nu]"),
        ("gamma[a]*gamma[mu]*gamma[nu]*gamma[a]", "4*eta[mu,nu] + (d - 4)*gamma[mu]*gamma[nu]"),
        ("gamma5*gamma[mu]*PL*gamma[nu]", "gamma[mu]*gamma[nu]*PR"),
        (
            "tr(gamma[a]*gamma[mu]*slash(p)*gamma[a]*gamma[nu]*slash(q))",
            "16*p[mu]*q[nu] + 4*(d - 4)*(p[mu]*q[nu] - eta[mu,nu]*p.q + q[mu]*p[nu])",
        ),
    ],
)
def test_dirac_algebra_is_that_of_d_dimensions(seed, matrices, simplified):
    rng = generator(seed, matrices)
    text = with_indices(rng, 2)
    assert poles(f"{matrices}*{rerouted(rng, text)}") == poles(f"({simplified})*{text}")
