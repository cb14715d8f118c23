"""The anomalous-dimension matrix and the Python module, each held to the beta functions at a point."""

import ast
import functools
import json
import math

import numpy as np
import pytest

import uvpole
from uvpole import InputError, expression
from uvpole.flow.coefficients import wilson_coefficients

# Real, complex, symmetric and Hermitian coefficients, with squares of them at the second order.
FLAVOURED = """
parameters = ["lam", "m2", "c", "S"]
complex_parameters = ["Y", "K", "k", "C"]
cutoff = { scale = "Lambda", order = 2 }
lagrangian = '''1/2*d[mu](s)*d[mu](s) + i*bar(N[p])*gamma[mu]*d[mu](N[p]) - lam*s^4 - m2*s^2
  + i*bar(E)*gamma[mu]*d[mu](E) + i*bar(X[p])*gamma[mu]*d[mu](X[p])
  + plus_hc(Y[p,r]*s*bar(cc(N[p]))*N[r] + (K[p,r]*bar(cc(N[p]))*N[r] + k*bar(cc(E))*E)*s^2/Lambda)
  + (c*s^6 + S[p,r]*s^3*plus_hc(bar(cc(X[p]))*X[r]) + C[p,r]*i*s^2*(bar(N[p])*gamma[mu]*d[mu](N[r])
  - d[mu](bar(N[p]))*gamma[mu]*N[r]))/Lambda^2'''
groups.generation = { type = "flavour(n)" }
fields.s = "real scalar"
fields.E = "right"
fields.N = { type = "right", generation = "flavour" }
fields.X = { type = "right", generation = "flavour" }
"""


@functools.cache
def computed(name, loops=1):
    model = uvpole.loads(FLAVOURED) if name == "flavoured" else uvpole.load(name)
    return model._rules, model.beta(loops)


def random_point(rules):
    """Return values that have the symmetries of their parameters."""
    draw, model = np.random.default_rng(1), rules.model
    point = {name: draw.uniform(0.5, 1.5) for name in model.scalars}
    point |= {group.size: 2 for group in model.flavours if not group.size.isdigit()}
    for name, each in rules.parameters.items():
        shape = [int(point.get(group.size, group.size)) for group in each.flavours]
        x = np.asarray(draw.normal(size=shape) + 1j * draw.normal(size=shape) * (not each.real))
        images = [
            complex(float(real), float(imaginary)) * (x.conj() if bar else x).transpose(np.argsort(order))
            for order, bar, real, imaginary in each.projector
        ]
        point[name] = np.asarray(sum(images) if images else x)
    return point


def imported(text):
    names = {}
    exec(compile(text, "module", "exec"), names)
    return names


MODELS = ["scalar-eft", pytest.param("flavoured", marks=pytest.mark.slow)]


@pytest.mark.parametrize("name", MODELS)
def test_the_matrix_times_the_coefficients_is_the_linear_part(name):
    rules, beta = computed(name)
    point, columns = random_point(rules), wilson_coefficients(rules.model)
    plus, minus = (beta.at(point | {x: sign * point[x] for x in columns}).beta for sign in (1, -1))
    matrix = beta.matrix().at(point).matrix
    assert columns <= matrix.keys()
    for row in plus:
        found = 0
        for column, orders in matrix.get(row, {}).items():
            value = np.conj(point[column[5:-1]]) if column.startswith("conj(") else point[column]
            found = found + np.tensordot(orders[1], value, np.ndim(value))
        assert np.allclose(found, (plus[row][1] - minus[row][1]) / 2, atol=1e-8), row


@pytest.mark.slow
def test_entries_have_the_symmetry_of_their_column():
    rules, beta = computed("flavoured")
    found = beta.matrix().at(random_point(rules))
    assert (found.indices["K"], found.indices["K,conj(K)"]) == (["p", "r"], ["p", "r", "t", "p1"])
    entry = found.matrix["K"]["conj(K)"][1]
    assert entry.any()
    assert np.allclose(entry, entry.transpose(0, 1, 3, 2))
    assert "conj(c)" not in found.matrix["K"]


def test_exact_entries(command):
    beta = computed("scalar-eft")[1]
    rows = json.loads(command("beta", "scalar-eft", "--matrix", "--format", "json").out)["matrix"]
    assert rows.keys() == {"c4", "c6"}
    assert rows["c4"]["c6"] == {"1": "0"}
    for row, columns in rows.items():
        assert sum(expression(f"{x}*({entry['1']})") for x, entry in columns.items()) == beta.beta[row][1]


@pytest.mark.parametrize("form", ["text", "latex", "form", "feyncalc", "json"])
@pytest.mark.slow
def test_every_format(form):
    rules, beta = computed("flavoured")
    for matrix in (beta.matrix(), beta.matrix().at(random_point(rules))):
        assert {"latex": "{K}^{*}}"}.get(form, "K,conj(K)") in format(matrix, form)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("beta phi4 --matrix", "this model has none"),
        ("beta scalar-eft --matrix --format python", "does not go with --matrix"),
        ("beta qed --at standard-model --format python", "does not go with --at"),
        ("counterterms qed --format python", "invalid choice"),
    ],
)
def test_refusals(command, line, cause):
    outcome = command(*line.split())
    assert outcome.status == 2
    assert cause in outcome.err


def test_a_coefficient_that_is_squared_has_no_linear_part():
    with pytest.raises(InputError, match="no polynomial in c6"):
        uvpole.loads(uvpole.examples("scalar-eft").replace("c6/(48", "(c6^2 + c4)/(48")).beta().matrix()


def assert_module_agrees(rules, beta):
    module, point = imported(format(beta, "python")), random_point(rules)
    found, factor = module["beta"](point), (4 * math.pi) ** (rules.model.dimension // 2)
    expected = beta.at(point).beta
    assert found.keys() == expected.keys()
    for name, orders in expected.items():
        assert np.allclose(found[name], sum(x / factor**n for n, x in orders.items()), rtol=1e-10, atol=1e-12)
        assert type(found[name]) is type(orders[1])
        assert np.shape(found[name]) == tuple(point.get(size, size) for size in module["PARAMETERS"][name])
    return module


@pytest.mark.parametrize("name", [*MODELS, "phi3-six-dimensions"])
def test_the_module_gives_the_beta_functions(name):
    assert_module_agrees(*computed(name))


@pytest.mark.slow
def test_the_module_checks_its_values():
    rules, beta = computed("flavoured")
    function, point = imported(format(beta, "python"))["beta"], random_point(rules)
    assert (
        function({x: value for x, value in point.items() if x != "c"})["c"] == function(point | {"c": 0})["c"]
    )
    changes = {"typo": {"typo": 1}, "shape": {"Y": 1}, "is real": {"lam": 1j}, "cannot have": {"n": 2.5}}
    for cause, change in changes.items():
        with pytest.raises(ValueError, match=cause):
            function(point | change)
    with pytest.raises(ValueError, match="no value for lam"):
        function({x: value for x, value in point.items() if x != "lam"})


def test_no_name_becomes_code(tmp_path):
    path = tmp_path / 'a"""\'\nraise SystemExit #.toml'
    path.write_text(
        '''# """ \' coding: utf-7
        parameters = ["lambda", "np", "values", "λ", "x1"]
        cutoff = { scale = "import", order = 1 }
        lagrangian = """1/2*d[mu](a[j])*d[mu](a[j]) + 1/2*d[mu](b)*d[mu](b) - values*a[j]*a[j] - x1*b^2
          - sqrt(2)*lambda*(a[j]*a[j])^2 - np*cos(1/3)*b^4 - λ*b^2*a[j]*a[j]"""
        groups.rotations = { type = "O(class)" }
        fields = { a = { type = "real scalar", rotations = "vector" }, b = "real scalar" }''',
        encoding="utf-8",
    )
    model = uvpole.load(path)
    beta = model.beta(2)
    module = assert_module_agrees(model._rules, beta)
    assert module["PARAMETERS"].keys() == {"lambda", "np", "values", "λ", "x1", "class"}
    text = format(beta, "python")
    assert text.isascii()
    imports = [x for x in ast.walk(ast.parse(text)) if isinstance(x, ast.Import | ast.ImportFrom)]
    assert list(map(ast.unparse, imports)) == ["import numpy as np"]
