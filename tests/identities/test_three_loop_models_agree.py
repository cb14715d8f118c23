"""Three loops of one theory, written in two ways, and what is refused at that order."""

import pytest

import uvpole
from lagrangians import COMPLEX, DIRAC, REAL, gauged, model_of, uncancelled
from uvpole.algebra.color import invariant, reduced_color
from uvpole.algebra.ring import DUMMY, ring_of
from uvpole.algebra.structure import Structure
from uvpole.algebra.tensor import Tensor

pytestmark = pytest.mark.slow

DIRAC_TERM = "i*bar(psi)*gamma[mu]*D[mu](psi)"


def test_the_charge_runs_alike_in_all_gauges():
    lagrangian = "-F[mu,nu]^2/4 + conj(D[mu](S))*D[mu](S) - lam*(conj(S)*S)^2"
    fields = {"S": COMPLEX | {"G": 1}}
    model = model_of(lagrangian, "g lam", groups={"G": gauged("U(1)", xi="xi")}, fields=fields)
    beta = model.beta(loops=3, only="g").beta["g"]
    assert beta[3] == beta[3].subs("xi=7") != 0


@pytest.mark.parametrize("order", ["abce", "abec"])
def test_quartic_invariants_of_equal_algebras(order):
    """Two boxes of four f each, joined. SO(6) has the f of SU(4), and SO(3) those of SU(2) over sqrt(2)."""

    def boxes(size, orthogonal):
        ring = ring_of()
        atoms = [
            invariant(
                "f",
                "G",
                size,
                *(DUMMY + x for x in (leg, f"{box}{n}", f"{box}{(n + 1) % 4}")),
                orthogonal=orthogonal,
            )
            for box, legs in zip("xy", ("abce", order), strict=True)
            for n, leg in enumerate(legs)
        ]
        return reduced_color(Tensor(ring, {Structure(color=tuple(atoms)): ring.one})).polynomial()

    # In SU(2), a box is delta[a,b] delta[c,e] + delta[a,e] delta[b,c].
    assert boxes("2", False) == 16 * boxes("3", True) == {"abce": 24, "abec": 18}[order]
    assert boxes("4", False) == boxes("6", True) != 0


def test_flavours_written_out():
    kinetic = "conj(d[mu](S[p]))*d[mu](S[p]) - M[p,r]*conj(S[p])*S[r]"
    general = model_of(
        f"{kinetic} - L[p,r,s,t]*conj(S[p])*S[r]*conj(S[s])*S[t]",
        complex_parameters=["M", "L"],
        groups={"G": {"type": "flavour(2)"}},
        fields={"S": COMPLEX | {"G": "flavour"}},
    )
    written = model_of(
        "conj(d[mu](x))*d[mu](x) + conj(d[mu](y))*d[mu](y) - u*X - v*Y - a*X^2 - b*Y^2 - 4*c*X*Y",
        "u v a b c",
        fields={"x": COMPLEX, "y": COMPLEX},
        define={"X": "conj(x)*x", "Y": "conj(y)*y"},
    )
    point = {"u": 2, "v": 3, "a": 0.5, "b": 0.7, "c": 0.3}
    tensor = [[[[0.5, 0], [0, 0.3]], [[0, 0], [0.3, 0]]], [[[0, 0.3], [0, 0]], [[0.3, 0], [0, 0.7]]]]
    whole = general.beta(loops=3)
    found, expected = (
        whole.at({"M": [[2, 0], [0, 3]], "L": tensor}).beta,
        written.beta(loops=3).at(point).beta,
    )
    assert found["M"][3][1][1] == pytest.approx(expected["v"][3])
    assert found["L"][3][0][0][0][0] == pytest.approx(expected["a"][3])
    assert found["L"][3][0][1][1][0] == pytest.approx(expected["c"][3])
    for name in "ML":
        assert general.beta(loops=3, only=name).beta == {name: whole.beta[name]}


@pytest.mark.parametrize(("name", "loops"), [("yukawa", 2), ("phi4", 3), ("scalar-eft", 2)])
def test_only_gives_part_of_the_whole(name, loops):
    model = uvpole.load(name)
    whole = model.beta(loops=loops)
    for key in list(whole.beta)[-4:]:
        part = model.beta(loops=loops, only=key)
        assert part.beta == {key: whole.beta[key]}
        assert part.gamma.items() <= whole.gamma.items()


def effective(x):
    """One theory, if x is a change of variables."""
    return model_of(
        "d[mu](X)^2/2 - m2/2*X^2 - lam/24*X^4 + c/M^2*X^6",
        "m2 lam c",
        cutoff={"scale": "M", "order": 2},
        fields={"x": REAL},
        define={"X": x},
    )


def test_on_shell_counterterms_do_not_depend_on_the_variables():
    first, second = (effective(x).counterterms(loops=3, on_shell=True) for x in ("x", "x + 5*x^3/M^2"))
    assert first.poles == second.poles and len(first.poles) == 3


def test_counterterms_cancel_the_divergences():
    model = effective("x + box(x)/M^2")
    assert uncancelled(model, [("x",) * 2, ("x",) * 4], loops=3) == ([], 2)


@pytest.mark.parametrize(
    ("model", "legs", "message"),
    [
        (uvpole.load("einstein"), "h h", "quantum gravity"),
        (
            model_of(f"{DIRAC_TERM} + c*(bar(psi)*psi)^2", "c", fields={"psi": DIRAC}),
            "bar(psi) psi",
            "four fermions",
        ),
    ],
)
def test_refusals(model, legs, message):
    with pytest.raises(uvpole.InputError, match=message):
        model.divergence(*legs.split(), loops=3)


def test_an_anomalous_triangle_is_refused():
    model = model_of(
        f"-F[mu,nu]^2/4 + {DIRAC_TERM}",
        "g",
        groups={"G": gauged("U(1)")},
        fields={"psi": {"type": "left", "G": 1}},
    )
    with pytest.raises(uvpole.InputError, match="gamma5 .* ambiguous at three loops"):
        model.divergence("A", "A", loops=3)
