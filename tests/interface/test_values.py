"""Files of values, and beta functions at a point."""

import functools
import itertools
import json
import random
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import uvpole
from uvpole import InputError, expression
from uvpole.errors import Source
from uvpole.flow.coefficients import wilson_coefficients
from uvpole.flow.points import checked_point
from uvpole.flow.program import Program, Wanted
from uvpole.formats.files.values_file import given_values, read_values

MODEL = """
parameters = ["lam", "c", "S"]
complex_parameters = ["y", "M", "C"]
cutoff = { scale = "Lambda", order = 2 }
lagrangian = '''1/2*d[mu](s)*d[mu](s) + 1/2*d[mu](x[p])*d[mu](x[p]) + i*bar(N[p])*gamma[mu]*d[mu](N[p])
  - lam*s^4
  - S[p,r]*x[p]*x[r] + plus_hc(y*s*bar(cc(N[p]))*N[p] + M[p,r]*bar(cc(N[p]))*N[r])
  + (c*s^6 + C[p,r]*s*d[mu](s)*bar(N[p])*gamma[mu]*N[r])/Lambda^2'''
groups.generation = { type = "flavour(n)" }
fields.s = "real scalar"
fields.x = { type = "real scalar", generation = "flavour" }
fields.N = { type = "right", generation = "flavour" }
"""
POINT = {"lam": 1, "y": 1j, "M": [[1, 2j], [2j, 3]], "S": [[1, 2], [2, 3]], "n": 2, "Lambda": 10}


@functools.cache
def rules():
    return uvpole.loads(MODEL)._rules


@functools.cache
def beta(name):
    return uvpole.load(name).beta()


def point(**changes):
    given = {name: value for name, value in (POINT | changes).items() if value is not None}
    return checked_point(rules().model, rules().parameters, [], given_values(given))


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        (
            1e16,
            [
                "1e16",
                "1E+16",
                "1*^16",
                "1.*^16",
                "1.`20.*^16",
                "10^16",
                "1d16",
                "1×10¹⁶",
                "10_000_000_000_000_000",
            ],
        ),
        (1 / 137, ["1/137", "1 / 137", "137^-1", "1./137."]),
        (-0.5, ["-.5", "−0.5", "-1/2", "-5e-1", "-5*^-1", "-sqrt(1/4)"]),
        (0.1 + 0.2j, ["0.1+0.2j", "(0.1+0.2j)", "0.1 + 0.2*i", "0.1 + 0.2 I", "0.1+0.2i", "1e-1+2e-1J"]),
        (1j, ["i", "1j", "1.j", "1im"]),
    ],
)
def test_ways_to_write_a_number(value, spellings):
    for text in spellings:
        for file in f"x = {text}", f'x = "{text}" # note', f'{{"x": "{text}"}}', f'{{"x": {text}}}':
            assert read_values(Source(file))["x"].value == value, file
        assert read_values(Source(f"x = [[{text}, 1],\n [2, {text}]]"))["x"].value == [[value, 1], [2, value]]


def test_real_and_imaginary_parts():
    files = ["x = {Re = 0.1, Im = 1/5}", "x.re = 0.1\nx.im = 0.2", '{\n"x":\n{"Im": 0.2, "Re": 0.1}\n}']
    files += ["[x]\nRe = 0.1\nIm = 0.2", 'x = "Complex[0.1, 0.2]"']
    assert {read_values(Source(file))["x"].value for file in files} == {0.1 + 0.2j}


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("a = 1\nx = true", "'true' is not a number (f, line 2)"),
        ("x = nan", "not a number"),
        ('{"x": null}', "not a number"),
        ("x = 0,5", "Decimals take a point"),
        ("x = 1/0", "divides by zero"),
        ("x = 10^400", "too large"),
        ("x = 1/2j", "ambiguous"),
        ("x = \"__import__('os')\"", "cannot be read"),
        ("x = {Re = 1, Phase = 2}", "Re and Im"),
        ('x = {Re = "i"}', "must be real"),
        ("x = 1\nx = 2", "given twice"),
        ('{"x": 1, "x": 2}', "given twice"),
        ('{"x": 1', "not valid JSON"),
        ('{"x": 1} 2', "should end here"),
    ],
)
def test_what_is_no_value(file, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_values(Source(file, "f"))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lam": None, "Lambda": None}, "no value for lam, Lambda"),
        ({"n": None}, "no value for n"),
        ({"lamda": 1}, "Did you mean"),
        ({"n": 2.5}, "n counts flavours"),
        ({"n": 3}, "takes 3 x 3 numbers, not 2 x 2"),
        ({"n": 1e9}, "the limit"),
        ({"lam": [1]}, "takes one number, not a list of 1"),
        ({"M": [[1, 2], [3]]}, "differ in length"),
        ({"lam": 1 + 1e-6j}, "lam is real"),
        ({"lam": float("inf")}, "not finite"),
        ({"lam": True}, "not a number"),
        ({"S": [[1, 2j], [2j, 1]]}, "S is real, but S[1,2]"),
        ({"M": [[1, 2], [2 + 3e-9, 1]]}, "M lacks a symmetry"),
        ({"C": [[1, 2j], [2j, 1]]}, "C[1,2] would be"),
    ],
)
def test_what_does_not_fit_the_model(changes, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        point(**changes)


def test_defaults_and_rounding():
    assert wilson_coefficients(rules().model) == {"c", "C"}
    found = point(M=np.array([[1, 2], [2 + 1e-9, 1]]), lam=Fraction(1, 4))
    assert found["c"] == 0 and found["C"].tolist() == [[0, 0], [0, 0]] and found["lam"] == 0.25
    assert found["M"][0, 1] == found["M"][1, 0]


@pytest.mark.seeds(4)
def test_programs_agree_with_one_einsum_for_each_term(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    ranks = {"v": 1, "Y": 2, "Z": 2, "C": 4, "y": 0}
    values = {
        name: numbers.normal(size=(3,) * n) + 1j * numbers.normal(size=(3,) * n) for name, n in ranks.items()
    }
    for opened in "", "p", "rp", "prst":
        terms, total = [], 0
        while len(terms) < 6:
            names = rng.choices(list(ranks), k=rng.randint(1, 4))
            pairs, odd = divmod(sum(map(ranks.get, names)) - len(opened), 2)
            if pairs < 0 or odd:
                continue
            letters = iter(rng.sample(opened + 2 * "abcdefgh"[:pairs], len(opened) + 2 * pairs))
            factors = [(x, "".join(itertools.islice(letters, ranks[x])), rng.random() < 0.5) for x in names]
            spelt = [(x + f"[{','.join(own)}]" * bool(own), bar) for x, own, bar in factors]
            terms.append("*".join(f"conj({text})" if bar else text for text, bar in spelt))
            arrays = [np.conj(values[x]) if bar else values[x] for x, _, bar in factors]
            total += np.einsum(f"{','.join(own for _, own, _ in factors)}->{opened}", *arrays)
        text = f"flavoured v, Y, Z, C; (2 - i)*({' + '.join(terms)})/(3*pi + y)"
        (found,) = Program([Wanted(expression(text)._tensor, opened, "3" * len(opened))])(values)
        assert np.allclose(found, (2 - 1j) * total / (3 * np.pi + values["y"]), rtol=1e-12)


def test_a_contraction_is_made_once():
    texts = "Y[p,a]*conj(Y[r,a])", "Y[p,a]*conj(Y[r,a])*g + delta[p,r]"
    tensors = [expression(f"flavoured Y; symmetric delta; {text}")._tensor for text in texts]
    one, both = (Program([Wanted(x, "pr", "nn") for x in some]) for some in (tensors[:1], tensors))
    assert len(both.steps) == len(one.steps) + 2  # g and the unit matrix
    found = both({"Y": np.array([[0, 2j], [0, 0]]), "g": np.array(3), "n": np.array(2)})
    assert found[1].tolist() == [[13, 0], [0, 1]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_saved_files(encoding, tmp_path):
    for text in "# “QED”\r\ne = 3\r\nm = 1/2\rxi = 0\r\n", '{\r\n"e": 3, "m": 0.5,\r\n"xi": 0}':
        (tmp_path / "values").write_bytes(text.encode(encoding))
        assert beta("qed").at(tmp_path / "values").beta == {"e": {1: 36}, "m": {1: -27}}


def test_the_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").write_text("e = 1\nm = 2\nxi = 3")
    (tmp_path / "b").write_text('{"e": 3}')
    found = json.loads(command("beta", "qed", "--at", "a", "--at", "b", "--format", "json").out)
    assert found == {"beta": {"e": {"1": 36}, "m": {"1": -108}}, "gamma": {"psi": {"1": 27}, "A": {"1": 12}}}
    assert "no value for m" in command("beta", "qed", "--at", "b").err
    assert "no bundled values" in command("beta", "qed", "--at", "c").err
    assert "would overwrite" in command("beta", "qed", "--at", "a", "--output", "a").err
    assert "'g1' is not a parameter" in command("beta", "qed", "--at", "standard-model").err


def test_every_format():
    values = beta("qed").at({"e": 3e-10, "m": 0.5, "xi": 0})
    assert "beta(e) = 1/(4*pi)^2*(3.6e-29)" in str(values) and "gamma(psi) = 0" in str(values)
    assert "Local [beta(e)] = 1/(4*pi_)^2*(36/10^30);" in format(values, "form")
    assert '"beta(m)" -> 1/(4*Pi)^2*(-2.7*^-19)' in format(values, "feyncalc")
    assert r"3.6\times 10^{-29}" in format(values, "latex") and r"\beta_{e}" in values.latex()


def test_gamma5_splits_an_anomalous_dimension():
    """Only the right part of a and the left part of b interact, and each has y^2/2."""
    model = """parameters = ["y"]
    lagrangian = '''conj(d[mu](s))*d[mu](s) + i*bar(a)*gamma[mu]*d[mu](a) + i*bar(b)*gamma[mu]*d[mu](b)
      + y*plus_hc(s*bar(a)*PL*b)'''
    fields = { s = "complex scalar", a = "dirac", b = "dirac" }"""
    found = uvpole.loads(model).beta().at({"y": 2})
    assert r"\gamma_{P_{R} a}" in found.latex()
    assert [found.gamma[key][1] for key in ("PL*a", "PR*a", "PL*b", "PR*b")] == [0, 2, 2, 0]


def test_overflow_is_refused():
    with pytest.raises(InputError, match="too large for a float"):
        beta("qed").at({"e": 1e200, "m": 1, "xi": 1})


def test_numpy_is_imported_on_demand():
    code = "import sys, uvpole.cli; str(uvpole.load('phi4').beta()); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
