"""Linear redefinitions once rotated massive fields into each other, which hid their running."""

from lagrangians import COMPLEX, DIRAC, REAL, gauged, model_of
from uvpole import expression


def test_a_dipole_between_two_massive_flavours():
    """With the matrices M and C, one flavour's -24 e m^2 c becomes -12 e (M M C + C M M)."""
    model = model_of(
        """- F[mu,nu]^2/4 + i*bar(x)*gamma[mu]*D[mu](x) + i*bar(y)*gamma[mu]*D[mu](y)
        - m*bar(x)*x - M*bar(y)*y - s*plus_hc(bar(x)*y) + c*F[mu,nu]*plus_hc(bar(x)*sigma[mu,nu]*y)/Lambda""",
        "m M s c",
        cutoff={"scale": "Lambda", "order": 1},
        groups={"G": gauged("U(1)", xi="xi")},
        fields={"x": DIRAC | {"G": 1}, "y": DIRAC | {"G": 1}},
    )
    found = model.beta(jobs=1)
    assert not found.generated
    assert found.beta["s"][1] == expression("-6*g^2*s - 12*g*c*(m^2 + M^2 + 2*s^2)/Lambda")
    assert found.beta["m"][1] == expression("-6*g^2*m - 24*g*c*s*(m + M)/Lambda")


def test_a_complex_field_with_two_masses_against_its_real_parts():
    def running(fields, define):
        lagrangian = """conj(d[mu](X))*d[mu](X) - m*conj(X)*X - plus_hc((r + i*t)*X^2) - lam*(conj(X)*X)^2
            + plus_hc(box(X)^2)/Lambda^2"""
        cutoff = {"scale": "Lambda", "order": 2}
        model = model_of(lagrangian, "m r t lam", cutoff=cutoff, fields=fields, define={"X": define})
        return model.beta(max_fields=2, jobs=1).beta

    assert running({"z": COMPLEX}, "z") == running({"x": REAL, "y": REAL}, "x + i*y")
