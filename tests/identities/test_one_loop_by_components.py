"""Printed one-loop poles against the same integrand at explicit components and Dirac matrices."""

import re

import pytest

import uvpole
from oracles.components import Point
from oracles.integrands import (
    DECLARED,
    EXTERNAL,
    SHIFTS,
    generator,
    nested_integrand,
    renamed,
    scalar_terms,
    spin_integrand,
    written,
)
from oracles.reading import read

pytestmark = pytest.mark.slow

KINDS = ["tensors", "matrix", "traces", "chains"]


def pole(text, dimension=4, **options):
    return uvpole.integral(text, dimension=dimension, **DECLARED | options).coefficient(1)


def nonzero(seed, dimension, kind):
    """Draw integrands, checking each, until one has a pole. Return it with the printed pole."""
    rng = generator(seed, dimension, kind)
    while True:
        if kind == "scalar":
            text, free = written(scalar_terms(rng, dimension)), []
        elif kind == "nested":
            text, free = nested_integrand(rng)
        else:
            text, free = spin_integrand(rng, dimension, kind)
        point, printed = Point([*EXTERNAL, *free], dimension, seed), str(pole(text, dimension))
        assert point.entries(printed) == (expected := point.pole(text)), text
        if expected:
            return point, text, printed


def words(node):
    """Spell a tree as all the products that it expands to, with only levi, matrices and ends of chains."""
    kind, *arguments = node
    if kind == "sum":
        return {word for term in arguments for word in words(term)}
    if kind == "product":
        products = {""}
        for factor in arguments:
            products = {left + right for left in products for right in words(factor)}
        return products
    if kind == "power" and arguments[1] > 0:
        return {word * arguments[1] for word in words(arguments[0])}
    name = arguments[0][1] if kind == "indexed" else arguments[0]
    letters = {
        "levi": "L",
        "gamma": "g",
        "slash": "g",
        "sigma": "s",
        "gamma5": "5",
        "PL": "5",
        "PR": "5",
        "tr": "T",
    }
    return {(letters | dict.fromkeys(("u", "v", "ubar", "vbar"), "|")).get(name, "")}


@pytest.mark.seeds(10)
@pytest.mark.parametrize("dimension", [2, 4, 6, 8])
def test_scalar_integrands(seed, dimension):
    nonzero(seed, dimension, "scalar")


@pytest.mark.seeds(12)
@pytest.mark.parametrize("kind", [*KINDS, "nested"])
def test_spin_in_four_dimensions(seed, kind):
    _, text, printed = nonzero(seed, 4, kind)
    for word in words(read(printed)):
        assert word.count("L") <= 1, text
        assert all(re.fullmatch("g?5?|s", chain) for chain in word.replace("L", "").split("|")), text


@pytest.mark.seeds(3)
@pytest.mark.parametrize("kind", KINDS)
def test_spin_in_six_dimensions(seed, kind):
    nonzero(seed, 6, kind)


@pytest.mark.seeds(3)
@pytest.mark.parametrize("kind", KINDS[1:])
def test_spin_in_two_dimensions(seed, kind):
    nonzero(seed, 2, kind)


@pytest.mark.seeds(3)
@pytest.mark.parametrize("kind", ["scalar", *KINDS])
def test_shifting_and_reversing_the_loop_momentum(seed, kind):
    rng = generator(seed)
    _, text, printed = nonzero(seed, 4, kind)
    moved = renamed(text, {"l": f"({rng.choice('+-')}l{rng.choice(SHIFTS[2:])})"})
    assert pole(moved) == uvpole.expression(printed) == pole(text)


@pytest.mark.seeds(10)
def test_reordering(seed):
    rng = generator(seed)
    terms = scalar_terms(rng, 4)
    shuffled = [rng.sample(factors, len(factors)) for factors in rng.sample(terms, len(terms))]
    assert str(pole(written(shuffled))) == str(pole(written(terms)))


@pytest.mark.seeds(3)
@pytest.mark.parametrize("kind", ["scalar", *KINDS])
def test_renaming(seed, kind):
    point, text, printed = nonzero(seed, 4, kind)
    names = {
        "l": "a0",
        "p": "z",
        "q": "p10",
        "k": "l",
        "m": "Z",
        "M": "m",
        "mu": "zeta",
        "nu": "mu",
        "xi": "λ",
    }
    result = pole(renamed(text, names), loop="a0", vectors=[names[vector] for vector in EXTERNAL])
    # A result may choose, for a summed index, a name that we are about to restore.
    spare = {old: f"spare_{old}" for old in names if old not in names.values()}
    restored = renamed(str(result), spare | {new: old for old, new in names.items()})
    assert point.entries(restored) == point.entries(printed)


@pytest.mark.seeds(3)
@pytest.mark.parametrize("kind", ["scalar", "tensors", "matrix", "traces"])
def test_setting_vectors_and_scalars(seed, kind):
    point, text, _ = nonzero(seed, 4, kind)
    result = pole(text, set=["k = p - 3*q", "M = 2*m + w", "xi = 1/m"])
    values = {"k": "(p - 3*q)", "M": "(2*m + w)", "xi": "(1/m)"}
    assert point.entries(str(result)) == point.pole(renamed(text, values))
    assert renamed(str(result), values) == str(result)


@pytest.mark.seeds(5)
def test_setting_scalar_products(seed):
    point, text, printed = nonzero(seed, 4, "scalar")
    result = str(pole(text, set=["p.p = S", "(p + q)^2 = T"]))
    assert "p.p" not in result
    assert point.entries(renamed(result, {"S": "(p.p)", "T": "((p + q)^2)"})) == point.entries(printed)
