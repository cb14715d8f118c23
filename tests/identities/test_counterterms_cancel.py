"""The counterterms, pasted back as a model, cancel every divergence. Divergences are symmetric."""

import random
import re

import pytest

import uvpole
from lagrangians import (
    CLASSICAL_METRIC,
    COMPLEX,
    DIRAC,
    REAL,
    functions_of,
    model_of,
    random_term,
    uncancelled,
)
from uvpole import expression

pytestmark = pytest.mark.slow

KINETIC = {
    "phi": "(D[mu](phi)^2 - m^2*phi^2)/2",
    "chi": "D[mu](chi)^2/2",
    "z": "conj(D[mu](z))*D[mu](z)",
    "psi": "i*bar(psi)*gamma[mu]*D[mu](psi) - m*bar(psi)*psi",
}
KINDS = {"phi": REAL, "chi": REAL, "z": COMPLEX, "psi": DIRAC}


def random_model(seed, contents, most_pairs=1):
    generator = random.Random(seed)
    terms = [random_term(generator, each.split(), generator.randint(0, most_pairs)) for each in contents]
    fields = {name: kind for name, kind in KINDS.items() if name in " ".join(contents).split()}
    return model_of(" + ".join([*(KINETIC[name] for name in fields), *terms]), "m", fields=fields)


def assert_cancelled(model, functions, loops=1, **options):
    left, divergent = uncancelled(model, functions, loops, **options)
    assert not left
    assert divergent


@pytest.mark.seeds(2)
def test_random_real_scalars(seed):
    model = random_model(seed, ["phi phi chi", "phi chi chi chi"], most_pairs=2)
    assert_cancelled(model, functions_of(["phi", "chi"], 3), max_fields=3)


@pytest.mark.seeds(1)
def test_random_complex_scalars_without_a_symmetry(seed):
    model = random_model(seed, ["z z phi", "z z conj(z)"])
    assert_cancelled(model, functions_of(["phi", "z", "conj(z)"], 3), max_fields=3)


@pytest.mark.seeds(2)
def test_random_fermions(seed):
    model = random_model(seed, ["phi bar(psi) psi", "phi phi bar(psi) psi"], most_pairs=0)
    assert_cancelled(model, functions_of(["phi", "bar(psi)", "psi"], 3), max_fields=3)


@pytest.mark.seeds(2)
def test_random_scalars_at_two_loops(seed):
    model = random_model(seed, ["phi phi chi", "phi phi chi chi"])
    assert_cancelled(model, functions_of(["phi", "chi"], 2), loops=2, max_fields=2)


def test_power_counting_misses_no_function():
    """Derivatives that stay on the legs end the list; past its end nothing diverges."""
    assert_cancelled(uvpole.load("four-derivative-scalar"), functions_of(["phi"], 6))
    assert_cancelled(uvpole.load("yukawa"), functions_of(["phi", "bar(psi)", "psi"], 5))


@pytest.mark.parametrize(
    ("name", "legs"),
    [
        ("qcd", "G G G"),
        ("qcd", "G G G G"),
        ("qcd", "bar(q) q G"),
        ("lee-wick", "G G G"),
        ("scalar-in-curved-space", "h h h"),
        ("dirac-in-curved-space", "h h h"),
    ],
)
def test_a_function_with_more_background_fields_than_the_matching_used(name, legs):
    assert_cancelled(uvpole.load(name), [legs.split()])


def test_matter_legs_with_gravitons():
    lagrangian = f"{KINETIC['phi']} + {KINETIC['psi']} - y*phi*bar(psi)*psi"
    model = model_of(lagrangian, "m y", gravity=CLASSICAL_METRIC, fields={"phi": REAL, "psi": DIRAC})
    assert_cancelled(model, [("bar(psi)", "psi", "h"), ("phi", "phi", "h", "h")])


def exchanged(pole, first, second):
    """Exchange two legs' momenta, spinors and indices."""
    other = {str(first): str(second), str(second): str(first)}
    label = rf"\b(k|mu|nu|a|b)([{first}{second}])\b"
    return expression(re.sub(label, lambda found: found[1] + other[found[2]], str(pole)))


@pytest.mark.seeds(2)
def test_bose_symmetry(seed):
    model = random_model(seed, ["phi phi chi", "phi phi phi chi"])
    pole = model.divergence("phi", "phi", "phi", "phi", jobs=1).coefficient(1)
    assert pole != 0
    assert exchanged(pole, 1, 2) == exchanged(pole, 2, 3) == pole
    assert expression(str(pole).replace("k1", "(-k1 - k2 - k3)")) == pole
    mixed = model.divergence("phi", "chi", "phi", "chi", jobs=1).coefficient(1)
    assert exchanged(mixed, 1, 2) == model.divergence("chi", "phi", "phi", "chi", jobs=1).coefficient(1)


def test_bose_symmetry_with_indices():
    pole = uvpole.load("qcd").divergence("G", "G", "G", jobs=1).coefficient(1)
    assert pole != 0
    assert exchanged(pole, 1, 2) == pole


@pytest.mark.seeds(2)
def test_fermi_symmetry(seed):
    term = random_term(random.Random(seed), ["phi", "bar(psi)", "psi"], 0)
    lagrangian = f"{KINETIC['phi']} + {KINETIC['psi']} + {term} + (bar(psi)*psi)^2"
    model = model_of(lagrangian, "m", fields={"phi": REAL, "psi": DIRAC})
    pole = model.divergence("psi", "psi", "bar(psi)", "bar(psi)", jobs=1).coefficient(1)
    assert not pole.equals(0)
    assert exchanged(pole, 1, 2).equals(-pole)
