"""The explanation of the Galileon triangle, against Steinwachs's table of its vacuum integrals."""

import json
import math
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

import uvpole

CASE = tomllib.loads((Path(__file__).parents[1] / "cases/integrals.toml").read_text())["galileon-triangle"]


@pytest.fixture(scope="module")
def steps():
    return json.loads(format(uvpole.integral(CASE["integrand"], explain=True), "json"))["explanation"]


def test_there_are_108_integrals_at_degree_four(steps):
    assert (steps["degree"], len(steps["integrals"])) == (4, 108)


@pytest.mark.parametrize(
    ("integrand", "factor", "coefficient"),
    [
        ("l.q1^8*l.q2^2/l^14", "1", "16"),  # row 1
        ("l.q1^6*l.q2^2/l^12", "q1.q1", "-44"),  # row 5
        ("l.q1^4*l.q2^2/l^10", "q1.q1^2", "41"),  # row 10
        ("l.q1^5*l.q2/l^10", "q1.q1*q2.q2", "-32"),  # row 41, misprinted as -31
        ("l.q1^2*l.q2^2/l^8", "q1.q1*q1.q2*q2.q2", "10"),  # row 62
        ("1/l^4", "q1.q1^3*q2.q2^2", "-1"),  # row 88, misprinted as a copy of row 8
        ("1/l^4", "q1.q1*q2.q2^4", "-1"),  # row 108
    ],
)
def test_rows_of_the_table(steps, integrand, factor, coefficient):
    found = {(row["integrand"], row["factor"]): row["coefficient"] for row in steps["integrals"]}
    assert found[integrand, factor] == coefficient


def test_the_listed_pairings_add_up_to_the_pole(steps):
    averages = {(0, 0): 1}
    for average in steps["averages"]:
        terms = (
            row["weight"] * uvpole.expression("q1.q1^{} * q1.q2^{} * q2.q2^{}".format(*row["exponents"]))
            for row in average["pairings"]
        )
        averages[tuple(average["powers"])] = sum(terms) * Fraction(1, average["norm"])
    total = sum(
        math.prod(
            [Fraction(row["coefficient"]), uvpole.expression(row["factor"]), averages[tuple(row["powers"])]]
        )
        for row in steps["integrals"]
    )
    assert total == uvpole.expression(CASE["pole"])
