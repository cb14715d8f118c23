"""SymPy expressions as integrands."""

import pytest
import sympy
from sympy.physics.hep.gamma_matrices import GammaMatrix, LorentzIndex
from sympy.tensor.tensor import TensorHead, TensorSymmetry, tensor_indices

import uvpole

l, p, m, x, mu, nu = sympy.symbols("l p m x mu nu")  # noqa: E741
dot, tr, eta = sympy.symbols("dot tr eta", cls=sympy.Function)
slash = sympy.Function("slash", commutative=False)
a, k = tensor_indices("a k", LorentzIndex)
h = TensorHead("h", [LorentzIndex] * 2, TensorSymmetry.fully_symmetric(2))
n = TensorHead("n", [LorentzIndex])
P = sympy.IndexedBase("p")


def test_integrand():
    pole = uvpole.integral(dot(l, p) ** 2 / ((l**2 - m**2) * ((l + p) ** 2 - m**2) ** 2))
    assert pole.coefficient(1).to_sympy() == sympy.Symbol("p.p") / 4


@pytest.mark.parametrize(
    ("given", "text"),
    [
        (sympy.I * sympy.pi * x / 3 - 0.1 + 1e-30 * m, "i*pi*x/3 - 1/10 + 1e-30*m"),
        (sympy.Symbol("p.q") ** -2 * sympy.Symbol("lambda"), "lambda/p.q^2"),
        (P[mu] * eta(mu, nu) * sympy.IndexedBase("w")[nu, p], "w[p,p]"),
        (P[sympy.Idx("k")] * P[sympy.Symbol("i")], "indices k; p[k]*p[i]"),
        (slash(p) * slash(l) * x, "x*slash(p)*slash(l)"),
        (tr(slash(p) * (slash(l) + m)), "4*p.l"),
        (h(k, a) * n(-k) + 2 * n(a), "symmetric h; vectors n; h[a,n] + 2*n[a]"),
        (GammaMatrix(k) * GammaMatrix(a) * n(-k), "slash(n)*gamma[a]"),
        (LorentzIndex.metric(k, a), "indices k; eta[a,k]"),
    ],
    ids=str,
)
def test_meaning(given, text):
    assert uvpole.expression(given) == uvpole.expression(text)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (sympy.gamma(m), "gamma cannot be read"),
        (m**m, "powers must be integers"),
        (sympy.oo * m, "Infinity cannot be read"),
        (sympy.Function("f")(m), "f is not a known function"),
        (sympy.Symbol("i") ** 2, "imaginary unit"),
        (sympy.Symbol("slash(q)") * sympy.Symbol("slash(p)"), "no order"),
        (sympy.Symbol("γ") - sympy.Symbol("gamma"), "would both be gamma"),
        (sympy.Symbol("a b") * sympy.Symbol("m_{1}"), "SymPy symbol"),
        (P[0], "number of a component"),
        (3.5, "text or a SymPy expression"),
    ],
    ids=str,
)
def test_refusal(given, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        uvpole.expression(given)


def test_deep_expression_is_refused():
    deep = x
    for _ in range(400):
        deep = sympy.Add(deep, m, evaluate=False)
    with pytest.raises(uvpole.InputError, match="nested deeper"):
        uvpole.expression(deep)
