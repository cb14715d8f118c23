"""Denominators v.l + w at one loop."""

import random

import pytest

import uvpole
from uvpole import expression

PIECES = ["l.p", "l.v", "l^2", "(l.q + m^2)", "slash(l)", "(slash(l) + m)", "h[l,l]", "h[l,v]"]


def pole(text, **options):
    return uvpole.integral(text, vectors="p,q,v", **options).coefficient(1)


def drawn(seed):
    """Return a dimension, and an integrand without its linear denominators."""
    rng = random.Random(seed)
    numerator = "*".join(["l[mu]", *rng.choices(PIECES, k=rng.randint(1, 3))])
    lines = rng.choices(["(l^2 - m^2)", "((l + p)^2 - M^2)", "(l - q)^2"], k=rng.randint(1, 2))
    return rng.choice([2, 4, 6]), f"{numerator}*l.q^2/({'*'.join(lines)})"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/((l^2 - m^2)*(v.l + w))", "2*w/v.v"),
        ("1/((l^2 - m^2)*(v.l + w)^2)", "-2/v.v"),
        ("l[mu]/((l^2 - m^2)*(v.l + w))", "v[mu]*(m^2 - 2*w^2/v.v)/v.v"),
        ("1/(l^2*v.l - m^2*v.l + w*l^2 - w*m^2)", "2*w/v.v"),
        ("1/((l^2 - m^2)*(a*(p + q).l + w))", "2*w/(a^2*(p + q)^2)"),
        ("l.p^2/(v.l + w)^3", "0"),
    ],
)
def test_known_poles(text, expected):
    """The first is the function J0 of heavy-baryon chiral perturbation theory (recalled)."""
    assert pole(text) == expression(expected, vectors="p,q,v")


@pytest.mark.seeds(8)
def test_a_line_cancels_against_the_numerator(seed):
    dimension, rest = drawn(seed)
    whole, without, plain = (
        pole(rest + text, dimension=dimension) for text in ("*v.l/(v.l + w)", "/(v.l + w)", "")
    )
    assert without and whole == plain - without * expression("w")


@pytest.mark.seeds(8)
def test_shifts_and_partial_fractions(seed):
    dimension, rest = drawn(seed)
    first, second = f"{rest}/(v.l + w)", f"{rest}/(x - 2*v.l)"
    both = pole(f"{first}/(x - 2*v.l)", dimension=dimension)
    assert both * expression("2*w + x") == pole(f"{first} + 2*{second}", dimension=dimension)
    shifted = first.replace("slash", "S").replace("l", "(l + 2*q)").replace("S", "slash")
    assert pole(shifted, dimension=dimension) == pole(first, dimension=dimension)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("1/(l^2*l.p*l.q)", {}, "one direction"),
        ("1/(l^2*l.v^2)", {"set": "v.v=0"}, "lightlike"),
        ("1/(l^2*l.v^2)", {"explain": True}, "without --explain"),
        ("1/(l^2*k^2*(k+l)^2*l.v^2)", {"loop": "l,k"}, "at one loop only"),
        ("1/(l^2*(l.v^2 + m^2))", {}, "does not grow"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        pole(text, **options)
