"""Two ways to write one theory give the same physics."""

import random

import pytest

import uvpole
from lagrangians import DIRAC, REAL, changed, gauged, model_of
from uvpole import expression

CUTOFF = {"scale": "Lambda", "order": 2}


def named_poles(model, **options):
    return {each.name: each.poles for each in model.counterterms(jobs=1, **options).operators}


@pytest.mark.seeds(1)
@pytest.mark.parametrize("loops", [1, 2])
def test_a_redefinition_of_a_scalar(seed, loops):
    a, b = random.Random(seed).sample(range(1, 9), 2)
    plain = model_of(
        "d[mu](X)^2/2 - m*X^2/2 - lam*X^4/24 + c*X^6/Lambda^2",
        "m lam c",
        cutoff=CUTOFF,
        fields={"phi": REAL},
        define={"X": "phi"},
        operators={"mass": "phi^2", "quartic": "phi^4", "sextic": "phi^6"},
    )
    shifted = changed(plain, define={"X": f"phi + ({a}*lam*phi^3 + {b}*box(phi))/Lambda^2"})
    expected = plain.beta(loops=loops, jobs=1).beta
    assert expected["c"][loops] != 0
    assert shifted.beta(loops=loops, jobs=1).beta == expected


def test_a_redefinition_leaves_the_on_shell_counterterms():
    plain = model_of(
        "d[mu](X)^2/2 + c*d[mu](X)^2*d[nu](X)^2/Lambda^2",
        "c",
        cutoff={"scale": "Lambda", "order": 4},
        fields={"phi": REAL},
        define={"X": "phi"},
        operators={"quartic": "(d[mu](d[nu](phi))^2)^2"},
    )
    expected = named_poles(plain, on_shell=True, max_fields=4)
    shifted = changed(plain, define={"X": "phi + phi^3/Lambda^2"})
    assert expected.keys() == {"quartic"}
    assert named_poles(shifted, on_shell=True, max_fields=4) == expected
    assert shifted.vertex(*["phi"] * 4) != plain.vertex(*["phi"] * 4)


def test_a_redefinition_of_a_charged_fermion():
    plain = model_of(
        """- F[mu,nu]^2/4 + i*bar(X)*gamma[mu]*D[mu](X) - m*bar(X)*X
        + c*F[mu,nu]*bar(X)*sigma[mu,nu]*X/Lambda""",
        "m c",
        cutoff={"scale": "Lambda", "order": 1},
        groups={"G": gauged("U(1)")},
        fields={"psi": DIRAC | {"G": 1}},
        define={"X": "psi"},
    )
    shifted = changed(plain, define={"X": "psi + 3*i*gamma[r]*D[r](psi)/Lambda"})
    assert shifted.beta(jobs=1).beta == plain.beta(jobs=1).beta


@pytest.mark.seeds(1)
def test_mixed_fields_against_those_with_a_diagonal_kinetic_term(seed):
    a, b, c = random.Random(seed).sample(range(2, 9), 3)
    diagonal = model_of(
        """d[mu](X)^2/2 + d[mu](Y)^2/2 - m*X^2/2 - M*Y^2/2 - s*X*Y
        - l1*X^4 - l2*X^3*Y - l3*X^2*Y^2 - l4*X*Y^3 - l5*Y^4""",
        "m M s l1 l2 l3 l4 l5",
        fields={"phi": REAL, "chi": REAL},
        define={"X": "phi", "Y": "chi"},
    )
    skewed = changed(diagonal, define={"X": f"{a}*phi + {b}*chi", "Y": f"{c}*chi"})
    assert skewed.beta(jobs=1).beta == diagonal.beta(jobs=1).beta


def test_mixed_masses_against_their_eigenstates():
    plain = model_of(
        """d[mu](phi)^2/2 - lam*phi^4 + i*bar(X)*gamma[mu]*d[mu](X) + i*bar(Y)*gamma[mu]*d[mu](Y)
        - (m + y*phi)*bar(X)*X - (M + z*phi)*bar(Y)*Y""",
        "lam m M y z",
        fields={"phi": REAL, "a": DIRAC, "b": DIRAC},
        define={"X": "a", "Y": "b"},
    )
    rotated = changed(plain, define={"X": "(3*a + 4*i*b)/5", "Y": "(3*b + 4*i*a)/5"})
    expected, found = plain.beta(jobs=1), rotated.beta(jobs=1)
    assert found.beta == expected.beta
    difference = expected.gamma["a"][1] - expected.gamma["b"][1]
    assert found.gamma["a,b"][1] == -found.gamma["b,a"][1] == difference * expression("12*i/25") != 0


def test_kinetic_mixing_of_two_photons_against_one_photon():
    """The fermion sees only the combination g A + e B, whose propagator gives it one effective coupling."""
    model = model_of(
        "- F[mu,nu]^2/4 - X[mu,nu]^2/4 - chi*F[mu,nu]*X[mu,nu]/2 + bar(psi)*(i*gamma[mu]*D[mu](psi) - m*psi)",
        "chi m",
        groups={"G": gauged("U(1)"), "H": gauged("U(1)", field="B", strength="X", coupling="e")},
        fields={"psi": DIRAC | {"G": 1, "H": 1}},
    )
    square = expression("(g^2 + e^2 - 2*chi*e*g)/(1 - chi^2)")
    beta, single = model.beta(jobs=1).beta, uvpole.load("qed").beta(jobs=1).beta
    assert beta["m"][1] == single["m"][1].subs(e=1) * square
    assert beta["e"] == single["e"]


def test_a_dirac_field_against_its_two_halves():
    scalar = "d[mu](phi)^2/2 - lam/24*phi^4 - m^2*phi^2/2"
    halves = model_of(
        f"{scalar} + i*bar(L)*gamma[mu]*d[mu](L) + i*bar(R)*gamma[mu]*d[mu](R) - y*phi*plus_hc(bar(L)*R)",
        "m y lam",
        fields={"phi": REAL, "L": {"type": "left"}, "R": {"type": "right"}},
    )
    assert halves.beta(loops=2, jobs=1).beta == uvpole.load("yukawa").beta(loops=2, jobs=1).beta


@pytest.mark.parametrize("size", [2, 3])
def test_a_small_group_joins_two_quartic_couplings(size):
    """In SU(2) and SU(3), tr(X^4) = tr(X^2)^2/2 for a traceless X."""

    def adjoint_scalar(n, potential, parameters):
        return model_of(
            f"- F[mu,nu,a]^2/4 + D[mu](s[a])^2/2 - {potential}",
            parameters,
            groups={"G": gauged(f"SU({n})")},
            fields={"s": REAL | {"G": "adjoint"}},
            define={"X[j,k]": "T[a,j,k]*s[a]"},
        ).beta(jobs=1)

    general = adjoint_scalar("N", "u*(s[a]^2)^2 - 8*v*X[j,k]*X[k,m]*X[m,n]*X[n,j]", "u v").beta
    special = adjoint_scalar(size, "u*(s[a]^2)^2", "u")
    assert not special.generated
    joined = (general["u"][1] + general["v"][1]).subs(N=size)
    assert joined == special.beta["u"][1].subs(u="w").subs(w="u + v")


def four_fermions(operators, parameters):
    return model_of(
        f"""- F[mu,nu]^2/4 + i*bar(L)*gamma[mu]*D[mu](L) + i*bar(E)*gamma[mu]*D[mu](E)
        + ({operators})/Lambda^2""",
        parameters,
        cutoff=CUTOFF,
        groups={"G": gauged("U(1)")},
        fields={"L": {"type": "left", "G": 1}, "E": {"type": "right", "G": 1}},
        define={"JL[mu]": "bar(L)*gamma[mu]*L", "JE[mu]": "bar(E)*gamma[mu]*E"},
    )


def test_four_fermions_in_two_fierz_orderings():
    """The vector ordering closes the photon penguin into a trace, and the scalar one leaves it open."""
    alike = "a*JL[mu]^2 + b*JE[mu]^2"
    vector = four_fermions(f"{alike} + c*JL[mu]*JE[mu]", "a b c").beta(jobs=1)
    scalar = four_fermions(f"{alike} - 2*c*(bar(L)*E)*(bar(E)*L)", "a b c").beta(jobs=1)
    assert not vector.generated
    assert not scalar.generated
    assert vector.beta == scalar.beta
    # Counted from the diagrams: exchanges give 12 for like chiralities and -12 for unlike ones. Each penguin
    # gives 4/3, and a current meets itself in four ways, two of which need the Fierz identity.
    assert vector.beta["a"][1] == expression("g^2*(12*a + 4/3*(4*a + c))")
    assert vector.beta["c"][1] == expression("g^2*(-12*c + 4/3*(4*a + 4*b + 2*c))")


def test_two_fierz_orderings_are_one_parameter():
    model = four_fermions("b*JL[mu]*JE[mu] + c*(bar(L)*E)*(bar(E)*L)", "b c")
    with pytest.raises(uvpole.InputError, match="cannot be told apart"):
        model.beta(jobs=1)
