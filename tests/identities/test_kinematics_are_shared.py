"""Each kinematic part is integrated once, however many fields can run on it."""

import pytest

from lagrangians import COMPLEX, DIRAC, gauged, model_of
from uvpole import expression
from uvpole.theory.diagrams.integration import _as_vertices, integrated


def theory(copies):
    """Every copy of the scalar and the fermion has masses, couplings and a charge of its own."""
    terms = [
        f"conj(D[mu](z{n}))*D[mu](z{n}) - M{n}*conj(z{n})*z{n} - c{n}*conj(z{n})*z{n}*conj(z0)*z0"
        f" + i*bar(q{n})*gamma[mu]*D[mu](q{n}) - m{n}*bar(q{n})*q{n}"
        for n in range(copies)
    ]
    return model_of(
        " + ".join(["- F[mu,nu]^2/4", *terms]),
        [f"{name}{n}" for name in "Mcm" for n in range(copies)],
        groups={"G": gauged("U(1)", xi="xi")},
        fields={
            f"{x}{n}": kind | {"G": n + 1}
            for x, kind in (("z", COMPLEX), ("q", DIRAC))
            for n in range(copies)
        },
    )


@pytest.mark.parametrize(("legs", "loops"), [("A A", 2), ("bar(q0) q0", 2), ("z0 z0 conj(z0) conj(z0)", 1)])
def test_ten_times_the_fields_need_no_more_integrals(legs, loops):
    counts, poles = [], []
    for copies in (1, 10):
        integrated.cache_clear()
        _as_vertices.cache_clear()
        poles.append(theory(copies).divergence(*legs.split(), loops=loops, jobs=1).coefficient(1))
        counts.append(integrated.cache_info().misses)
    assert counts[0] == counts[1] > 0
    assert poles[0] != poles[1]
    if legs == "A A":
        assert poles[1] == poles[0].subs(c0=0) * expression(str(sum(n**4 for n in range(1, 11))))
