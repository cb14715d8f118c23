"""A damaged model file or values file gives a result or a refusal."""

import contextlib
import functools
import json
import random
import re

import pytest

import uvpole

FLAVOURED = """
parameters = ["lam", "C"]
complex_parameters = ["Y", "M"]
cutoff = { scale = "Lambda", order = 1 }
lagrangian = '''1/2*d[mu](s)^2 - lam*s^4 + i*bar(N[p])*gamma[mu]*d[mu](N[p]) + C/Lambda*s^5
  - plus_hc(Y[p,r]*s*bar(cc(N[p]))*N[r] + 1/2*M[p,r]*bar(cc(N[p]))*N[r])'''
groups.generation = { type = "flavour(nG)" }
fields.s = { type = "real scalar" }
fields.N = { type = "right", generation = "flavour" }
latex.lam = '\\lambda_s'
"""
MODELS = [
    FLAVOURED,
    """parameters = ["m", "F"]
cutoff = { scale = "M", order = 4 }
lagrangian = "M^4*(1 - sqrt(1 - X/M^4)) - m^2*F^2*(1 - cos(phi/F)) + log(2)*exp(phi/M)"
fields.phi = { type = "real scalar" }
define.X = "d[mu](phi)^2"
operators.O = "X^2"
""",
    """parameters = ["m"]
lagrangian = "1/12*H[mu,nu,rho]^2 - m^2/4*B[mu,nu]^2 + E*R*B[mu,nu]^2"
gravity = { field = "h", coupling = "kappa", quantum = false }
fields.B = { type = "antisymmetric tensor" }
fields.E = { type = "real scalar", quantum = false }
define."H[mu,nu,rho]" = "D[mu](B[nu,rho]) + D[nu](B[rho,mu]) + D[rho](B[mu,nu])"
""",
    """parameters = ["m", "y"]
lagrangian = '''-1/4*G[mu,nu,a]^2 + i/2*bar(X[a])*gamma[mu]*D[mu](X[a]) - m*bar(X[a])*X[a]
  + conj(D[mu](S[j,k]))*D[mu](S[j,k]) + y*plus_hc(epsilon[j,k,l]*epsilon[p,r,s]*S[j,p]*S[k,r]*S[l,s])'''
groups.color = { type = "SU(3)", field = "A", strength = "G", coupling = "g", xi = "xi" }
fields.X = { type = "majorana", color = "adjoint" }
fields.S = { type = "complex scalar", color = "symmetric" }
""",
]
VALUES = [
    """# a point
lam = 1/137
C = "sqrt(2)*pi^2"
Lambda = 1*^16
nG = 2
Y = [[0.9, { Re = 0.1, Im = -0.2 }], ["0.1 - 0.2*i", 0.3+0.1j]]
M = [[1e2, 0], [0, 2d3]]
""",
    '{"lam": 0.1, "Lambda": "1e3", "nG": 1, "Y": [[{"Re": 1, "Im": -2.5}]], "M": [["2^(1/3)"]]}',
]
TOKEN = re.compile(r"\w+|\s+|'''|.")
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "inf",
    "true",
    "null",
    "[]",
    "{}",
    "()",
    '""',
    "^",
    "/0",
    "\\",
    "\0",
    "“",
]


def damaged(generator, samples):
    """Return a sample with a few tokens replaced, most of them by one of the same kind."""
    tokens = TOKEN.findall(generator.choice(samples))
    pool = sorted({*TOKEN.findall("".join(samples)), *ODD})
    words = [token for token in pool if token.isalnum()]
    for _ in range(generator.choice([1, 1, 2, 3])):
        n, other = generator.randrange(len(tokens)), generator.randrange(len(tokens))
        same_kind = generator.choice(words if tokens[n].isalnum() else pool)
        forms = [generator.choice(ODD), "".join(tokens[other : other + 5]), f"[{tokens[n]}]"]
        calls = [f"{call}({tokens[n]})" for call in ("cc", "conj", "exp", "sqrt", "box")]
        tokens[n] = generator.choice([*forms, generator.choice(calls), *[same_kind] * 4])
    return "".join(tokens)


@pytest.mark.seeds(1)
def test_models(seed):
    generator, refused = random.Random(seed), 0
    for _ in range(60):
        try:
            result = uvpole.loads(damaged(generator, MODELS)).counterterms(max_fields=1, jobs=1)
            assert "operators" in json.loads(format(result, "json"))
        except uvpole.InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("text", MODELS, ids=["flavour", "functions", "tensor", "group"])
def test_the_samples_are_models(text):
    assert "operators" in json.loads(format(uvpole.loads(text).counterterms(max_fields=1, jobs=1), "json"))


@functools.cache
def beta():
    return uvpole.loads(FLAVOURED).beta(jobs=1)


@pytest.mark.seeds(1)
def test_values(seed, tmp_path):
    generator, results = random.Random(seed), 0
    for _ in range(200):
        (tmp_path / "values").write_text(damaged(generator, VALUES), "utf-8")
        with contextlib.suppress(uvpole.InputError):
            text = format(beta().at(tmp_path / "values"), "json")
            json.loads(text, parse_constant=pytest.fail)
            results += 1
    assert results
