"""Pickles name the modules of their classes, so those names must outlive any move."""

import pickle
from pathlib import Path

import uvpole


def test_a_pole_and_an_expression_of_the_first_release_load():
    pole, residue = pickle.loads(Path(__file__).with_name("release-0.1.0.pickle").read_bytes())
    expected = uvpole.integral("slash(l)*l.p/(l^2-m^2)/((l+p)^2-m^2)", explain=True)
    assert pole == expected and str(pole) == str(expected)
    assert residue == expected.coefficient(1)
