"""Short polynomials are mapped a monomial at a time, with the values that FLINT gives."""

import random

import pytest
from flint import fmpq

from uvpole.algebra.atoms import LEVI, Atom
from uvpole.algebra.ring import index, ring_of
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import substituted
from uvpole.algebra.tensor import Tensor

NAMES = [
    ("g", "g2", "m", "\N{GREEK SMALL LETTER LAMDA}"),
    ("x", "2x", "-x", "x + y"),
    ("x", "y", "x*y", "x^2"),
]


def random_poly(rng, ring, variables):
    terms = [ring.constant(fmpq(rng.choice([-12, -1, 1, 2]), rng.choice([1, 1, 35]))) for _ in range(6)]
    for _ in range(8):
        terms[rng.randrange(6)] *= rng.choice(variables)
    return ring.sum(terms)


@pytest.mark.parametrize("names", NAMES)
def test_maps_agree_with_flint(names):
    rng, ring = random.Random(0), ring_of("pq", names)
    wide, chosen = ring.extended("a", "h"), [ring.scalar_at[name] for name in names[:2]]
    cycle = {"p": {"q": 1}, "q": {"a": 1}}
    images = [*map(wide.scalar, ring.scalars), wide.dot("q", "q"), wide.dot("q", "a"), wide.dot("a", "a")]
    for _ in range(50):
        poly = random_poly(rng, ring, ring.generators)
        assert len(poly) <= ring.short
        assert wide.adopt(poly) == poly.project_to_context(wide.context)
        renamed = substituted(Tensor.of(ring, poly), cycle, wide)
        assert renamed.polynomial() == poly.compose(*images, ctx=wide.context)
        parts, (x, y) = ring.collect(poly, chosen), map(ring.scalar, names[:2])
        assert ring.sum(part * x**m * y**n for (m, n), part in parts.items()) == poly
        assert not any(part.degrees()[n] for part in parts.values() for n in chosen)


def test_a_polynomial_contracts_alike_from_either_side():
    mu, nu = index("mu"), index("nu")
    ring = ring_of(["p", "q", "r", mu, nu])
    pairs = [(("p", mu), ("q", nu)), (("q", mu), ("q", nu)), ((mu, nu), ("p", "r"))]
    first, second, third = (Tensor.dot(ring, *a) * Tensor.dot(ring, *b) for a, b in pairs)
    plain = first - second * 3 + third
    mixed = Tensor.atom(ring, Atom(LEVI, (mu, nu, "p", "r"))) + Tensor.atom(ring, chain((mu, nu))) + plain
    assert (mixed * plain).terms == (plain * mixed).terms != {}
