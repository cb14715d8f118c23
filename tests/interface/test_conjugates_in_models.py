"""What cc and Majorana fields mean in a model file, how results spell them, and what is refused."""

import pytest

import uvpole
from lagrangians import COMPLEX, REAL, gauged, model_of
from uvpole import expression

MAJORANA = "i/2*bar(chi)*gamma[mu]*d[mu](chi)"
FIELDS = {"p": "dirac", "q": "left", "chi": "majorana", "S": COMPLEX, "V": "real vector"}


def vertex(term, *legs):
    return model_of(f"plus_hc({term})", fields=FIELDS, define={"P": "cc(i*S*p)"}).vertex(*legs)


@pytest.mark.parametrize(
    ("first", "second", "legs"),
    [
        ("bar(q)*cc(cc(p))", "bar(q)*p", "bar(q) p"),
        ("bar(cc(q))*cc(p)", "bar(p)*q", "bar(p) q"),
        ("cc(bar(q))*p", "bar(cc(q))*p", "q p"),
        ("bar(p)*cc(q)", "bar(p)*PR*cc(q)", "bar(p) bar(q)"),
        ("bar(q)*P", "-i*conj(S)*bar(q)*cc(p)", "bar(q) bar(p) conj(S)"),
        ("bar(p)*cc(chi)", "bar(p)*chi", "bar(p) chi"),
        (
            "bar(p)*cc(slash(V)*gamma5*d[mu](p))*V[mu]",
            "bar(p)*slash(V)*gamma5*d[mu](cc(p))*V[mu]",
            "bar(p) bar(p) V V",
        ),
        ("bar(cc(p))*sigma[mu,nu]*q*d[mu](V[nu])", "-bar(cc(q))*sigma[mu,nu]*p*d[mu](V[nu])", "p q V"),
        ("(bar(chi)*gamma[mu]*gamma5*chi)^2", "4*(bar(chi)*chi)^2", "chi chi chi chi"),
        ("(bar(cc(q))*q)*(bar(q)*cc(q))", "(bar(q)*gamma[mu]*q)^2/2", "bar(q) q bar(q) q"),
    ],
)
def test_two_spellings_of_a_term(first, second, legs):
    one, other = (vertex(term, *legs.split()) for term in (first, second))
    assert one.equals(other) and not one.equals(0)
    assert expression(str(one), vectors="k1 k2 k3 k4") == one


def test_the_spinors_of_legs_at_the_other_end():
    assert vertex("bar(cc(p))*p", "p", "p") == expression("2*i*vbar(k1)*u(k2)")
    assert vertex("bar(cc(p))*p", "bar(p)", "bar(p)") == expression("2*i*ubar(k1)*v(k2)")
    assert vertex("bar(chi)*p", "p", "bar(chi)") == expression("i*vbar(k2)*u(k1)")
    assert vertex("bar(chi)*slash(V)*chi", "chi", "chi", "V") == 0


def test_spinors_in_one_term_are_those_of_different_particles():
    assert expression("ubar(p)*v(q)").equals("-ubar(q)*v(p)")
    assert not expression("ubar(p)*gamma5*v(p)").equals(0)
    assert not expression("ubar(p)*v(q)", dimension=6).equals("-ubar(q)*v(p)")


def test_mixing_with_a_conjugate_in_every_format():
    model = model_of(
        """d[mu](phi)^2/2 + i*bar(psi)*gamma[mu]*d[mu](psi) + i*bar(N)*gamma[mu]*d[mu](N)
        - phi*plus_hc(y/2*bar(cc(psi))*psi + w*bar(psi)*N)""",
        "y w",
        fields={"phi": REAL, "psi": "left", "N": "right"},
    )
    running = model.beta(jobs=1)
    # With the Yukawa matrix Y = ((y, w), (w, 0)) of psi and cc(N), gamma is Y^2/2.
    assert running.gamma["psi,cc(N)"][1] == running.gamma["cc(N),psi"][1] == expression("y*w/2")
    assert r"\gamma_{\psi,{N}^{c}}" in format(running, "latex")
    assert r"\overline{N^{c}}\,N" in format(running, "latex")
    for name in ("text", "json", "form", "feyncalc"):
        assert "bar(cc(N))*N" in format(running, name)


def test_arrows():
    def arrows(kinetic, mass, kind):
        model = model_of(
            f"d[mu](phi)^2/2 + {kinetic} + (1 + phi)*plus_hc({mass})", fields={"phi": REAL, "chi": kind}
        )
        drawing = model.diagrams("phi").svg()
        return drawing.count('fill="black" stroke="none"'), len(model.diagrams("phi"))

    assert arrows(MAJORANA, "bar(chi)*chi", "majorana") == (0, 1)
    assert arrows(MAJORANA, "bar(cc(chi))*chi", "left") == (4, 2)


def test_a_model_may_have_its_own_cc():
    kinetic = "i*bar(p)*gamma[mu]*d[mu](p)"
    assert model_of(f"{kinetic} + cc*bar(p)*p", "cc", fields={"p": "dirac"}).vertex("bar(p)", "p") != 0
    with pytest.raises(uvpole.InputError, match="declares that name"):
        model_of(f"{kinetic} + bar(p)*cc(p)", "cc", fields={"p": "dirac"})


@pytest.mark.parametrize(
    ("term", "field", "dimension", "message"),
    [
        ("bar(cc(p))*p", {"type": "left", "em": 1}, 4, "not gauge invariant under U.*charge 2"),
        ("bar(cc(p))*p", {"type": "dirac", "number": 1}, 4, "breaks the symmetry U"),
        ("bar(cc(p[j]))*p[j]", {"type": "left", "G": "fundamental"}, 4, "breaks the symmetry SU"),
        ("bar(p)*(p + cc(p))", {"type": "dirac", "em": 1}, 4, "its charge differs"),
        ("bar(p)*p", {"type": "majorana", "em": 1}, 4, "Majorana field .* cannot have a charge"),
        ("bar(p[j])*p[j]", {"type": "majorana", "G": "fundamental"}, 4, "complex or pseudoreal"),
        ("1", {"type": "majorana", "G": "antifundamental"}, 4, "complex or pseudoreal"),
        ("1", {"type": "majorana", "G": "symmetric"}, 4, "complex or pseudoreal"),
        ("bar(p)*p", "majorana", 6, "Majorana fermions need 2 or 4 dimensions"),
        ("bar(p)*cc(p)", "dirac", 8, "cc needs 2 or 4 dimensions"),
        ("cc(p)", COMPLEX, 4, "cc takes a spinor"),
        ("bar(p)*cc(gamma5)*p", "dirac", 4, "cc takes a spinor"),
    ],
)
def test_refusals(term, field, dimension, message):
    groups = {"em": gauged("U(1)"), "number": "U(1)", "G": "SU(3)"}
    with pytest.raises(uvpole.InputError, match=message):
        model_of(f"plus_hc({term})", fields={"p": field}, groups=groups, dimension=dimension)


def test_a_majorana_term_must_be_hermitian():
    with pytest.raises(uvpole.InputError, match="not Hermitian"):
        model_of(f"{MAJORANA} + bar(chi)*gamma5*chi", fields={"chi": "majorana"})
