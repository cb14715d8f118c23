"""Moving a derivative from a neutral field to charged ones brings field strengths, which must not be lost."""

from lagrangians import COMPLEX, DIRAC, REAL, gauged, model_of, uncancelled


def test_counterterms_hold_the_field_strengths_that_their_basis_needs():
    model = model_of(
        """- F[mu,nu]^2/4 + i*bar(psi)*gamma[mu]*D[mu](psi) + d[mu](a)^2/2
        + conj(D[mu](z))*D[mu](z) + i*bar(chi)*gamma[mu]*d[mu](chi) + plus_hc(bar(psi)*chi*z)
        + box(a)*plus_hc(i*bar(chi)*gamma[mu]*d[mu](chi))/Lambda^3""",
        fields={"a": REAL, "z": COMPLEX | {"G": 1}, "psi": DIRAC | {"G": 1}, "chi": DIRAC},
        cutoff={"scale": "Lambda", "order": 3},
        groups={"G": gauged("U(1)")},
    )
    assert uncancelled(model, [("a", "bar(psi)", "psi", "A"), ("a", "conj(z)", "z", "A")]) == ([], 2)
