"""What a new user tries first, and what once stood in the way."""

import json

import pytest

import uvpole
from lagrangians import REAL, model_of


def test_the_number_of_loops_needs_no_keyword():
    model = uvpole.load("phi4")
    assert model.beta(2).beta == model.beta(loops=2).beta
    assert model.counterterms(2).poles == model.counterterms(loops=2).poles
