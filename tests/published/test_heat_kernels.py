"""Heat-kernel coefficients b of operators that a Lagrangian spells with backgrounds."""

import pytest

from lagrangians import CLASSICAL_METRIC, COMPLEX, DIRAC, REAL, gauged, model_of
from uvpole import expression

VECTOR = {"type": "real vector"}
RIEMANN2, RICCI2 = "Riemann[a,b,c,e]^2", "Ricci[a,b]^2"


def background(field, **more):
    return {**field, "quantum": False, **more}


def multiple_of(b, lagrangian, parameters="", topological=False, **keys):
    """Return C_1/b, which must be a number."""
    model = model_of(lagrangian, parameters, operators={"b": b}, **keys)
    found = model.counterterms(topological=topological, jobs=1).operators
    assert [x.name for x in found] == ["b"], found
    return found[0].poles[1]


@pytest.mark.slow
def test_a_nonminimal_vector_operator():
    """box - lam D D + P, with x = lam/(1 - lam). b is read in Redberry's OneLoopCounterterms."""
    b = """(x^2/24 + x/4 + 1/2)*P[a,b]^2 + x^2/48*P[a,a]^2 + (x^2/12 + x/3)*Ricci[a,b]*P[a,b]
        + (x^2/24 + x/12 + 1/6)*R*P[a,a] + (x^2/24 + x/12 - 4/15)*Ricci[a,b]^2 + (x^2/48 + x/12 + 7/60)*R^2"""
    assert multiple_of(
        b,
        "-D[mu](V[nu])^2/2 + x/(1 + x)*D[mu](V[mu])^2/2 + P[mu,nu]*V[mu]*V[nu]/2",
        "x",
        gravity=CLASSICAL_METRIC,
        fields={"V": VECTOR, "U": background(VECTOR), "E": background(REAL)},
        define={"P[mu,nu]": "E*eta[mu,nu] + U[mu]*U[nu]"},
    ) == expression("-1/2")


@pytest.mark.slow
def test_a_fourth_order_operator():
    """box^2 + D V D + E. Twice b is recalled from Fradkin and Tseytlin, Nucl. Phys. B 201, 469."""
    twice = f"""-g^2*F[a,b]^2/6 + ({RIEMANN2} - {RICCI2})/90 + R^2/36
        - Ricci[a,b]*V[a,b]/6 + R*V[a,a]/12 + V[a,b]^2/24 + V[a,a]^2/48 - E"""
    assert multiple_of(
        twice,
        "conj(box(phi))*box(phi) - V[mu,nu]*conj(D[mu](phi))*D[nu](phi) + E*conj(phi)*phi",
        topological=True,
        gravity=CLASSICAL_METRIC,
        groups={"em": gauged("U(1)", quantum=False)},
        fields={
            "phi": COMPLEX | {"em": 1},
            "U": background(VECTOR),
            "E": background(REAL),
            "S": background(REAL),
        },
        define={"V[mu,nu]": "S*eta[mu,nu] + U[mu]*U[nu]"},
    ) == expression("-1")


MATRICES = {
    "groups": {"color": gauged("SU(N)", quantum=False)},
    "fields": {
        "phi": COMPLEX | {"color": "fundamental"},
        "E": background(REAL, color="adjoint"),
        "S": background(REAL),
    },
    "define": {"U[j,k]": "E[a]*T[a,j,k] + S*delta[j,k]", "G[mu,nu,j,k]": "-i*g*F[mu,nu,a]*T[a,j,k]"},
}
SIX = """D[mu](G[mu,nu,j,k])*D[rho](G[rho,nu,k,j])/60 - G[mu,nu,j,k]*G[nu,rho,k,m]*G[rho,mu,m,j]/90
    + D[mu](U[j,k])*D[mu](U[k,j])/12 - U[j,k]*U[k,m]*U[m,j]/6 - U[j,k]*G[mu,nu,k,m]*G[mu,nu,m,j]/12"""


@pytest.mark.parametrize(
    ("dimension", "b"),
    [
        (2, "-U[j,j]"),
        (4, "U[j,k]*U[k,j]/2 + G[mu,nu,j,k]*G[mu,nu,k,j]/12"),
        pytest.param(6, SIX, marks=pytest.mark.slow, id="6"),
    ],
)
def test_a_matrix_potential(dimension, b):
    """Recalled from Henning, Lu and Murayama, arXiv:1412.1837."""
    lagrangian = "conj(D[mu](phi[j]))*D[mu](phi[j]) - conj(phi[j])*U[j,k]*phi[k]"
    assert multiple_of(b, lagrangian, dimension=dimension, **MATRICES) == expression("-1")


@pytest.mark.parametrize(
    ("dimension", "b"),
    [(4, "U[p,r]*U[r,p]/2"), (6, "d[mu](U[p,r])*d[mu](U[r,p])/12 - U[p,r]*U[r,s]*U[s,p]/6")],
)
def test_a_potential_with_flavour(dimension, b):
    """The same source. The operator is cancelled, since one with couplings is no entry of a basis."""
    keys = {
        "dimension": dimension,
        "groups": {"kinds": "flavour(n)"},
        "fields": {"phi": REAL | {"kinds": "flavour"}, "E": background(REAL, kinds="flavour")},
        "define": {"U[p,r]": "(y[p,r,s] + y[r,p,s])*E[s]/2"},
    }
    free = "d[mu](phi[p])^2/2 - U[p,r]*phi[p]*phi[r]/2"
    found = model_of(free, "y", **keys).counterterms(jobs=1).poles[1]
    assert "E[" in found
    for legs in ("E E", "E E E"):
        assert model_of(f"{free} + {found} + ({b})/2", "y", **keys).vertex(*legs.split()) == 0


@pytest.mark.slow
def test_a_dirac_field_with_scalar_backgrounds():
    """A Dirac field gives a Yukawa scalar gamma = 2 y^2, as recalled, so C_1 has -y^2 d(S)^2."""
    lagrangian = "i*bar(psi)*gamma[mu]*d[mu](psi) - bar(psi)*(S + i*gamma5*P)*psi"
    fields = {"psi": DIRAC, "S": background(REAL), "P": background(REAL)}
    b = "d[mu](S)^2 + d[mu](P)^2 - (S^2 + P^2)^2"
    assert multiple_of(b, lagrangian, fields=fields) == expression("-1")
