"""A Lagrangian may write vector fields as an integrand writes momenta. Ricci[V,V] was once read as R."""

import pytest

from lagrangians import CLASSICAL_METRIC, DIRAC, REAL, changed, model_of
from uvpole import InputError

VECTOR = {"type": "real vector"}
FIELDS = {"V": VECTOR, "W": VECTOR, "rho": VECTOR, "Z": {"type": "complex vector"}, "s": REAL, "psi": DIRAC}
SAME = [
    ("Ricci[V,V]", "Ricci[a,b]*V[a]*V[b]", "V V h"),
    ("Ricci[J,J]", "Ricci[a,b]*V[a]*V[b]*s^2", "V V s s h"),
    ("Ricci[rho,rho]", "R", "h h"),
    ("eta[V,2*W - V]", "2*V[a]*W[a]", "V W"),
    ("V.(V + g*W)", "g*V[a]*W[a]", "V W"),
    ("(V - W)[mu]*V[mu]", "-V[a]*W[a]", "V W"),
    ("(V - W)^4", "((V[a] - W[a])^2)^2", "V V V W"),
    ("g·V·W²·s", "g*(V[a]*W[a])^2*s", "V V W W s"),
    ("g·V²", "g*V[a]*V[a]", "V V"),
    ("conj(Z)·Z", "conj(Z[a])*Z[a]", "conj(Z) Z"),
    ("(V[mu]*W[mu])*V.D[W](V)", "V[c]*W[c]*V[a]*W[b]*D[b](V[a])", "V V V W W"),
    ("bar(psi)*(gamma[V] + slash(V - W))*psi", "2*bar(psi)*gamma[a]*psi*V[a]", "bar(psi) psi V"),
    ("tr(slash(V)*slash(W))", "4*V[a]*W[a]", "V W"),
    ("tr(slash(V) + s)", "4*s", "s"),
    ("i*tr(slash(V)*slash(W)*gamma[a]*gamma[b]*gamma5)*D[a](V[b])", "-4*levi[V,W,a,b]*D[a](V[b])", "V V W"),
]


def model(lagrangian):
    return model_of(lagrangian, "g", fields=FIELDS, gravity=CLASSICAL_METRIC, define={"J[mu]": "(s*V)[mu]"})


@pytest.mark.parametrize(("short", "explicit", "legs"), SAME)
def test_a_short_form_has_the_vertex_of_its_indices(short, explicit, legs):
    assert model(short).vertex(*legs.split()) == model(explicit).vertex(*legs.split()) != 0


@pytest.mark.parametrize(
    ("lagrangian", "cause"),
    [
        ("V.(V*W)", "a vector is needed"),
        ("V.(W + s)", "s takes no index"),
        ("(V + W)[mu,nu]", "a vector takes one index"),
        ("V^3", "V takes a Lorentz index"),
        ("tr(s^2)", "tr takes Dirac matrices"),
        ("tr(slash(V)*slash(W)*gamma[a]*gamma[b]*gamma5)*D[a](V[b])", "not Hermitian"),
        ("bar(psi)*slash(D)*psi", r"gamma\[mu\]\*D\[mu\]"),
        ("s^2/eps", "The regulator cannot stand"),
    ],
)
def test_what_has_no_meaning_is_refused(lagrangian, cause):
    with pytest.raises(InputError, match=cause):
        model(lagrangian)


def test_short_forms_come_back_as_counterterms():
    kinetic = "-d[a](V[b])^2/2 + d[a](s)^2/2"
    short = model_of(f"{kinetic} + g·V·V·s^2 + eta[V,V]^2", "g", fields={"V": VECTOR, "s": REAL})
    explicit = changed(short, lagrangian=f"{kinetic} + g*V[a]^2*s^2 + (V[a]^2)^2")
    found, expected = short.counterterms(), explicit.counterterms()
    assert [each.operator for each in found.operators[:2]] == ["V·V·s^2", "eta[V,V]^2"]
    assert [each.poles for each in found.operators] == [each.poles for each in expected.operators]
    assert r"V_{\mu}\,V^{\mu}" in found.latex()
