"""Conjugates and flavour tensors in the integrand language, and in every notation."""

import pickle
import re
import subprocess

import pytest
import sympy
from flint import fmpq

import uvpole
from uvpole import InputError, expression, integral
from uvpole.formats.documents.flavour import relations
from uvpole.theory.model.fields import Group
from uvpole.theory.model.parameters import Image, Parameter

FLAVOURED = "flavoured Y, Z, M, C, v, f, g, eta; symmetric M, delta; "
TEXTS = [
    "3/2*y^2*conj(y) - conj(y)^2/(1 + y*conj(y)) + conj*c",
    "conj(m_e)*conj(λ)*conj(N)*N",
    "conj(h[mu,nu])*h[nu,rho]",
    FLAVOURED + "Y[p,a]*conj(Y[b,a])*Y[b,r] + s*t*Y[a,b]*conj(Y[a,b])*Y[p,r] + i*conj(y)*delta[p,r]",
    FLAVOURED + "conj(M[p,a])*M[a,r]*C[b,b,c,c] + conj(C[p,r,k,l])*Z[l,k]/Lambda^2",
    FLAVOURED + "v[p]*conj(v[q])*Y[q,r]*v[r] + f[p,k]*conj(g[k,l])*eta[l,j]*v[j]",
    "flavoured Y; Y[a1,k]*conj(Y[a2,k])*T[a,b1,b]*T[a,b,b2]*h[mu,nu]*sigma[mu,nu]*slash(k1)",
]
YUKAWA = """
complex_parameters = ["Y", "M"]
lagrangian = '''conj(d[mu](s))*d[mu](s) + i*bar(t[p])*gamma[mu]*d[mu](t[p])
  + i*bar(u[p])*gamma[mu]*d[mu](u[p])
  - plus_hc(Y[p,r]*s*bar(t[p])*u[r] + M[p,r]*bar(cc(u[p]))*u[r])'''
groups.generation = { type = "flavour(n)" }
fields.s = "complex scalar"
fields.t = { type = "left", generation = "flavour" }
fields.u = { type = "right", generation = "flavour" }
"""


@pytest.mark.parametrize("text", TEXTS)
def test_reads_back(text):
    value = expression(text)
    again = expression(str(value))
    assert again == value and str(again) == str(value) == str(pickle.loads(pickle.dumps(value)))
    assert expression(value.to_sympy()) == value
    pole = integral(
        str(value).rpartition(";")[0] + ";" * (";" in str(value)) + f"({text.split(';')[-1]})/l9^4", loop="l9"
    )
    assert pole.coefficient(1) == value
    for dialect in "form", "feyncalc":
        assert expression(format(pole, dialect), from_=dialect) == value


def test_a_long_result_reads_back():
    value = expression(FLAVOURED + "(y + conj(y) + conj + 2*conj(x) + c)^8*Y[p,a]*conj(Y[r,a])")
    assert len(value) > 300 and expression(str(value)) == value == pickle.loads(pickle.dumps(value))
    assert r"{y^{*}}^8" in value.latex()
    for dialect in "form", "feyncalc":
        assert expression(format(value, dialect), from_=dialect) == value


def test_conjugation_is_antilinear():
    assert expression("conj(conj(y))") == expression("y")
    assert expression("conj((1 + 2*i)*y^2/pi + x)") == expression("(1 - 2*i)*conj(y)^2/pi + conj(x)")
    assert not expression("antisymmetric A; conj(A[a,b]) + conj(A[b,a])")
    y = sympy.Symbol("y")
    assert expression("y*conj(y)").to_sympy().subs(y, 1 + 2 * sympy.I).expand() == 5


def test_the_new_words_are_still_names():
    assert expression("vectors conj; conj.p*conj[mu]*flavoured") == expression("flavoured*p.conj*conj[mu]")
    assert expression("conj (a + b)") == expression("a*conj + b*conj")
    assert str(expression("conj[mu,nu]")) == "conj[mu,nu]"


@pytest.mark.parametrize(
    ("rules", "result"),
    [
        ("y=0", "0"),
        ("y=1+2*i", "5*(1+2*i)"),
        ("conj(y)=i", "-i"),
        ("conj(y)=y", "y^3"),
        ("y=a", "a^2*conj(a)"),
        ("y=a, a=2*i", "8*i"),
        ("y=a+i*b, conj(a)=a, conj(b)=b", "(a+i*b)*(a^2+b^2)"),
        ("y=a, conj(y)=b", "a^2*b"),
        ("x=y", "y^2*conj(y)"),
    ],
)
def test_a_rule_sets_the_conjugate_too(rules, result):
    assert expression("y^2*conj(y)").subs(rules) == expression(result)
    assert integral("y^2*conj(y)/l^4", set=rules).coefficient(1) == expression(result)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("conj(l)^2/l^6", "cannot be conjugated"),
        ("conj(l[mu])*l[mu]/l^6", "cannot be conjugated"),
        ("conj(l).p/l^4", "cannot be conjugated"),
        ("conj(v[a])/l^4", "flavoured v;"),
        ("conj(p.q)/l^4", "only numbers, scalars and constant tensors"),
        ("conj(gamma5)/l^4", "only numbers"),
        ("conj(sigma[mu,nu])/l^4", "cannot be conjugated"),
        ("conj(a, b)/l^4", "one argument"),
        ("conj(Y[a,b])*Y[a,b,c]/l^4", "3 slots here and 2"),
        ("flavoured Y; Y[mu,nu]*l[mu]*l[nu]/l^6", "is a flavour index"),
        ("flavoured Y; Y[l,l]/l^6", "both an index and a vector"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        integral(text)


def test_a_tensor_cannot_be_set():
    with pytest.raises(InputError, match="is a tensor"):
        expression(FLAVOURED + "conj(Y[a,b])").subs(Y=0)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("conj(y)^2*y", r"{y^{*}}^{2}\,y"),
        ("Y[p,a]*conj(Y[b,a])*Z[b,r]", r"\bigl(Y Y^{\dagger} Z\bigr)_{p r}"),
        ("Y[a,p]*conj(Y[a,b])*M[b,r]", r"\bigl(M Y^{\dagger} Y\bigr)_{r p}"),
        ("Y[p,a]*Z[r,a]", r"\bigl(Y Z^{T}\bigr)_{p r}"),
        ("Y[p,a]*conj(Z[a,r])", r"\bigl(Y Z^{*}\bigr)_{p r}"),
        (
            "(Y[a,b]*conj(Y[a,b]))^2*Z[c,c]",
            r"\mathrm{tr}\bigl(Y^{\dagger} Y\bigr)^{2}\,\mathrm{tr}\bigl(Z\bigr)",
        ),
        ("conj(C[p,r,a,b])*Y[a,c]*conj(Y[b,c])", r"C^{*}_{p r s t}\,\bigl(Y Y^{\dagger}\bigr)_{s t}"),
    ],
)
def test_latex(text, latex):
    assert expression(FLAVOURED + text).latex() == latex


def test_summed_indices_are_no_names_of_the_model(form, tmp_path):
    pole = uvpole.loads(YUKAWA).divergence("bar(t)", "t")
    assert "conj(Y[a2,r])" in str(pole)
    pole = uvpole.loads(YUKAWA).divergence("conj(s)", "s")
    assert "# M[p,r] = M[r,p]" in str(pole)
    assert set(re.findall(r"(?<=[\[,])\w+(?=[,\]])", str(pole.coefficient(1)))) == {"r", "v", "w", "r1"}
    assert "LorentzIndex" not in format(pole, "feyncalc") and "not Lorentz" in format(pole, "feyncalc")
    text = format(pole, "form")
    statements = "\n".join(re.findall(r"(?m)^\* ([A-Z]\w+ .*;)$", text))
    (tmp_path / "in.frm").write_text(f"{statements}\nLocal E = {text};\nPrint;\n.end\n")
    run = subprocess.run([form, "-q", "in.frm"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert expression(run.stdout, from_="form", symmetric="M") == pole.coefficient(1)


def image(order, number=1, conjugated=False):
    return Image(tuple(map(int, order)), conjugated, fmpq(number), fmpq(0))


def described(symmetries, projector=None):
    group = [image("0123"[: len((symmetries or projector)[0].order)]), *symmetries]
    mean = [each._replace(real=each.real / len(group)) for each in group]
    flavours = (Group("generation", "flavour", "3"),) * len(group[0].order)
    return list(relations(Parameter("C", False, flavours, tuple(symmetries), tuple(projector or mean))))


def test_symmetries_as_equations():
    assert described([image("10", -1)]) == ["C[p,r] = -C[r,p]"]
    assert described([image("10", conjugated=True)]) == ["conj(C[p,r]) = C[r,p]"]
    current = [image("2301"), image("1032", conjugated=True), image("3210", conjugated=True)]
    assert described(current) == ["C[p,r,s,t] = C[s,t,p,r]", "conj(C[p,r,s,t]) = C[r,p,t,s]"]
    mixed = [image("012", fmpq(2, 3)), image("120", fmpq(-1, 3)), image("201", fmpq(-1, 3))]
    assert described([], mixed) == ["C[p,r,s] + C[r,s,p] + C[s,p,r] = 0"]


@pytest.mark.slow
def test_two_flavours_and_tensors_of_any_rank():
    text = """
    parameters = ["v"]
    complex_parameters = ["z", "eta"]
    lagrangian = '''1/2*d[mu](x[p])*d[mu](x[p]) + conj(d[mu](S))*d[mu](S) + v[p]*x[p]*conj(S)*S
      + i*bar(a[p])*gamma[mu]*d[mu](a[p]) + i*bar(b[p,k])*gamma[mu]*d[mu](b[p,k])
      + i*bar(e)*gamma[mu]*d[mu](e) + plus_hc(z[p,r,k]*S*bar(a[p])*PL*b[r,k] + eta[p]*S*bar(a[p])*PL*e)'''
    groups = { A = { type = "flavour(n)" }, B = { type = "flavour(2)" } }
    [fields]
    S = "complex scalar"
    e = "dirac"
    x = { type = "real scalar", A = "flavour" }
    a = { type = "dirac", A = "flavour" }
    b = { type = "dirac", A = "flavour", B = "flavour" }
    """
    model = uvpole.loads(text)
    beta = model.beta(jobs=1)
    for value in (orders[1] for orders in (*beta.beta.values(), *beta.gamma.values())):
        assert expression(str(value)) == value == expression(value.to_sympy())
        for dialect in "form", "feyncalc":
            assert expression(format(value, dialect), from_=dialect) == value
    found = beta.at({"n": 1, "v": [1], "z": [[[1, 2j]]], "eta": [2]}).gamma
    assert found["PL*b"][1].shape == (1, 2, 1, 2) and found["x"][1].tolist() == [[0]]
    assert found["PL*b,e"][1].tolist() == [[1, -2j]]  # conj(z[p,r,k])*eta[p]/2
    uvpole.loads(text.replace("'''1/2", f"'''{model.counterterms(jobs=1).poles[1]} + 1/2"))
