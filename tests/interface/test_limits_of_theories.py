"""What cannot be computed is refused, with its cause."""

import pytest

import uvpole
from lagrangians import DIRAC, REAL, gauged, model_of

DIRAC_TERM = "i*bar(psi)*gamma[mu]*D[mu](psi)"


@pytest.mark.parametrize("method", ["beta", "counterterms"])
def test_four_loops(method):
    with pytest.raises(uvpole.InputError, match="one to three loops"):
        getattr(uvpole.load("phi4"), method)(loops=4)


def test_quantum_gravity_at_two_loops():
    einstein = uvpole.load("einstein")
    for calculation in (einstein.divergence, einstein.diagrams):
        with pytest.raises(uvpole.InputError, match="quantum gravity"):
            calculation("h", "h", loops=2)


def test_a_vertex_of_four_fermions_at_two_loops():
    model = model_of(f"{DIRAC_TERM} + g*(bar(psi)*psi)^2", "g", dimension=2, fields={"psi": DIRAC})
    with pytest.raises(uvpole.InputError, match="evanescent"):
        model.beta(loops=2, jobs=1)


def test_a_subgraph_of_four_fermions_at_two_loops():
    lagrangian = f"{DIRAC_TERM} + d[mu](a)^2/2 + d[mu](a)*bar(psi)*gamma[mu]*gamma5*psi + a*bar(psi)*psi"
    with pytest.raises(uvpole.InputError, match="evanescent"):
        model_of(lagrangian, fields={"psi": DIRAC, "a": REAL}).divergence("bar(psi)", "psi", loops=2, jobs=1)


def test_levi_against_gamma_matrices_at_two_loops():
    model = model_of(
        f"- F[mu,nu]^2/4 + {DIRAC_TERM} + d[mu](a)^2/2 + a*levi[mu,nu,r,s]*F[mu,nu]*F[r,s]/Lambda",
        cutoff={"scale": "Lambda", "order": 1},
        groups={"G": gauged("U(1)")},
        fields={"psi": DIRAC | {"G": 1}, "a": REAL},
    )
    with pytest.raises(uvpole.InputError, match="ambiguous at two loops"):
        model.divergence("a", "bar(psi)", "psi", loops=2, jobs=1)


def test_endless_divergences_need_a_number_of_fields():
    with pytest.raises(uvpole.InputError, match="max-fields"):
        uvpole.load("galileon").counterterms()
