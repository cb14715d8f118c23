"""A long sum that is read in runs gives what it gives term by term: the same pole, or the same refusal."""

import random
import re

import pytest

import uvpole
from uvpole.formats.read import form_text
from uvpole.formats.read.dialects import read
from uvpole.language import parser
from uvpole.language.syntax import Run, walk

COMMON = [
    "a",
    "a1",
    "b^2",
    "m^3",
    "(2*a)",
    "(-b/3)",
    "2^3",
    "12",
    "1.5",
    "m^-2",
    "m^(-1)",
    "(a - 2*b)",
    "a/b",
]
FACTORS = {
    None: [
        *COMMON,
        "p.q",
        "p . q^2",
        "l.p^2",
        "l.l",
        "p^2",
        "a**2",
        "i",
        "d",
        "e",
        "2e-3",
        "λ",
        "slash(p+q)",
    ],
    "form": [*COMMON, "p.q", "p.q^\n  2", "l.p^2", "l.l", "i_", "d", "[x+y]", "g_(1,p)", "p(mu)*q(mu)"],
    "feyncalc": [*COMMON, "SPD[p, q]", "SPD[l, p]^2", "I", "D", 'SMP["m_e"]', "2*^-3", "GSD[p]"],
}
FAULTS = {
    None: ["p", "p[mu]", "p[mu]*q[mu]*p[mu]", "u(p)", "p·q", "l_mu", "a # b*c\n", "2 a", "a/b c", "a*2e"],
    "form": ["p", "p(mu)", "g_(2,p)", "f(l)", "a b", "[l^2]", "a\n*b\n", "a\n* a comment, of all things\n"],
    "feyncalc": ["FVD[p, mu]", "GSD[p]*GSD[p]", "a b", "a -> b", "a**2", "a (* b *)", "a/.b", "Log[a]"],
}
ANYWHERE = [
    "0",
    "a/0",
    "007",
    "a*",
    "a/",
    "a^",
    "a^2^3",
    "(a",
    "a)",
    "a*-b",
    "a//b",
    "a^1001",
    "a;",
    "9" * 600,
]
ENDS = {None: ["/l^4", "/(l^2 - m^2)^3"], "form": ["/l.l^2", "/l.l^2; Tracen,1;"], "feyncalc": ["*FAD[l, l]"]}


def random_integrand(rng, dialect):
    factors, faults = rng.sample(FACTORS[dialect], rng.randint(2, 6)), FAULTS[dialect] + ANYWHERE
    terms = [rng.choices(factors, k=rng.randint(1, 4)) for _ in range(rng.randint(150, 300))]
    for term in terms:
        if rng.random() < 0.8:
            term.insert(0, f"{rng.randint(1, 10 ** rng.choice([1, 3, 30]))}{rng.choice(['', '/6', ' / 7'])}")
    if rng.random() < 0.5:
        fault = rng.choice(faults)
        for term in rng.sample(terms[rng.choice([0, 100]) :], 3):
            term.insert(rng.randint(0, len(term)), fault)
    if dialect != "feyncalc" and rng.random() < 0.3:
        terms = [[*term, "g_(1,q)*g_(1,p)" if dialect else "p[nu]"] for term in terms]
    signs, stars = [" + ", " - ", "+", "-", "\n  + ", " + -", " - - "], ["*"] * 8 + [" * ", "*\n  ", "/5*"]
    text = "".join(rng.choice(signs) + rng.choice(stars).join(term) for term in terms)
    return f"({text}){rng.choice(ENDS[dialect])}"


def outcome(text, dialect=None):
    try:
        return str(uvpole.integral(text, from_=dialect))
    except uvpole.InputError as error:
        return f"error: {error}"


def same_both_ways(text, dialect=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parser, "_LONG_SUM", len(text))
        expected = outcome(text, dialect)
    assert outcome(text, dialect) == expected
    return expected


@pytest.mark.parametrize("dialect", FACTORS)
@pytest.mark.seeds(20)
def test_random_sums(seed, dialect):
    same_both_ways(random_integrand(random.Random(f"{seed} {dialect}"), dialect), dialect)


@pytest.mark.parametrize("dialect", FACTORS)
def test_an_expanded_sum_is_read_in_runs(dialect):
    terms = "".join(f"{(-1) ** n * (n + 1):+}/7*x*y*z*a^{n % 9}*a1^{n % 11}" for n in range(1000))
    text = f"({terms}){ENDS[dialect][0]}"
    assert sum(len(node.rows) for node in walk([read(text, dialect).body]) if isinstance(node, Run)) > 890
    assert not same_both_ways(text, dialect).startswith("error")


@pytest.mark.parametrize(
    "text",
    [
        "(" + "2*a*p - 3/4*b*q + " * 80 + "p).l^2/l^6",
        "(" + "2*a*p - 3/4*b*q + " * 80 + "5*a*b + p).l^2/l^6",
        "(" + "2*p[a]*q[a] + " * 120 + "3*p[a]*p[a] + 4*p[a] + 1)/l^4",
        "1/(l^2 + " + "2*a*i - 3*b*eta + " * 80 + "a - 1*i*eta + b)^2",
        "m^(" + "2*3 - 12/2 + " * 80 + "2)/l^4",
        "(" + "".join(f"1/{10**200 + n}*a*b + " for n in range(300)) + "a)/l^4",
        "(" + "".join(f"{10**200 + n}/{10**200 + n}*a*b + " for n in range(300)) + "a)/l^4",
    ],
    ids=[
        "vectors",
        "a scalar among vectors",
        "index",
        "prescription",
        "exponent",
        "digits",
        "cancelled digits",
    ],
)
def test_sums_that_are_more_than_a_numerator(text):
    same_both_ways(text)


def test_the_noise_of_form_is_found_as_by_a_search_at_every_character():
    rng = random.Random(0)
    pieces = ["\n", "\n", " ", "\t", "*", ";", "a", "#-", ".sort", ".end", "FORM 4", "TFORM 5", "0.1", " sec"]
    pieces += ["Time =", "WTime =", "Bytes used = 4"]
    for _ in range(2000):
        text = "".join(rng.choices(pieces, k=12))
        assert form_text._without_noise(text, lambda _: "?") == re.sub(form_text._NOISE, "?", text)
