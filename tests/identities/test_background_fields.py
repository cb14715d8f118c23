"""What backgrounds and the gauge of gravity may change, and what they may not."""

import random

import pytest

import uvpole
from lagrangians import COMPLEX, DIRAC, REAL, changed, gauged, model_of, uncancelled
from uvpole import expression

SOURCE = REAL | {"quantum": False}
METRIC = {"field": "h", "coupling": "kappa"}


def listed(model, loops=1, **options):
    return {x.operator: x.poles for x in model.counterterms(loops, jobs=1, **options).operators}


def random_gauge(generator):
    return {
        "xi": generator.choice([0, 2, "1/3", -3, "xi"]),
        "zeta": generator.choice([0, 3, "1/2", "-2/3", "zeta"]),
    }


@pytest.mark.slow
@pytest.mark.seeds(4)
def test_on_shell_results_do_not_depend_on_the_gauge_of_gravity(seed):
    generator = random.Random(seed)
    a, b = (generator.randint(1, 5) for _ in range(2))
    lagrangian, keys, most = [
        (f"-2/kappa^2*R + {a}*D[mu](phi)^2", {"fields": {"phi": REAL}}, 4),
        (f"-2/kappa^2*R + {a}*D[mu](phi)^2 - {b}*phi^2 + R*phi^2/{a + b}", {"fields": {"phi": REAL}}, 2),
        (f"-2/kappa^2*(R + {b}) - {a}*F[mu,nu]^2", {"groups": {"em": gauged("U(1)")}}, None),
        (f"-2/kappa^2*(R + 1) - {a}*Ricci[mu,nu]^2 + R^2/{b + 3}", {}, 2),
    ][seed % 4]
    usual, other = (model_of(lagrangian, gravity=METRIC | x, **keys) for x in ({}, random_gauge(generator)))
    assert (
        listed(other, max_fields=most, on_shell=True) == listed(usual, max_fields=most, on_shell=True) != {}
    )
    assert listed(other, max_fields=2) != listed(usual, max_fields=2)


@pytest.mark.slow
@pytest.mark.seeds(1)
def test_on_shell_results_are_the_same_in_the_jordan_and_einstein_frames(seed):
    """Rescaling the metric by U(phi)/U(0) turns -U R + Z/2 (D phi)^2 into Z + 3 U'^2/U at phi = 0.

    The rest of that function is removed by a change of phi.
    """
    a, z = random.Random(seed).sample(range(1, 9), 2)
    jordan, einstein = (
        listed(model_of(text, fields={"phi": REAL}, gravity=METRIC), max_fields=4, on_shell=True)
        for text in (
            f"-2/kappa^2*(1 + {a}*kappa*phi)*R + {z}/2*D[mu](phi)^2",
            f"-2/kappa^2*R + {z + 6 * a**2}/2*D[mu](phi)^2",
        )
    )
    assert jordan == einstein != {}


@pytest.mark.slow
@pytest.mark.seeds(1)
def test_quadratic_gravity_runs_alike_in_all_gauges(seed):
    """The values are recalled from Avramidi and Barvinsky, Phys. Lett. B 159, 269."""
    model = model_of(
        "-(Riemann[a,b,c,e]^2 - 2*Ricci[a,b]^2 + R^2/3)/(2*f2^2) + R^2/(6*f0^2)",
        "f2 f0",
        gravity=METRIC | random_gauge(random.Random(seed)),
    )
    found = model.beta(max_fields=2, jobs=1).beta
    assert found["f2"][1] == expression("-133/20*f2^3")
    assert found["f0"][1] == expression("(5/3*f2^4 + 5*f2^2*f0^2 + 5/6*f0^4)/(2*f0)")


@pytest.mark.slow
def test_the_gauge_of_gravity_is_named_and_checked():
    model = model_of("-2/kappa^2*R", gravity=METRIC | {"xi": 0, "zeta": "z"})
    assert "de Donder for h with xi = 0 and zeta = z" in str(model.divergence("h", jobs=1))
    with pytest.raises(uvpole.InputError, match="zeta = 2 fixes no gauge"):
        changed(model, gravity=METRIC | {"zeta": "4/2"})


@pytest.mark.slow
def test_a_background_in_place_of_a_mass_runs_as_the_mass_does():
    quartic = "d[mu](phi)^2/2 - lam*phi^4/24"
    mass = model_of(f"{quartic} - y*phi^2", "lam y", fields={"phi": REAL}).beta(2, jobs=1)
    model = model_of(f"{quartic} - y*E*phi^2 + c*E^2", "lam y c", fields={"phi": REAL, "E": SOURCE})
    found = model.beta(2, jobs=1)
    assert {name: found.beta[name] for name in mass.beta} == mass.beta and found.gamma == mass.gamma
    assert found.beta["c"][1] == expression("-2*y^2") and not found.generated


def test_a_background_obeys_no_field_equation():
    lagrangian = "d[mu](phi)^2/2 + d[mu](J)^2/2 + J*phi + i*bar(psi)*gamma[mu]*d[mu](psi)"
    fields = {"phi": REAL, "J": SOURCE, "psi": DIRAC}
    model = model_of(f"{lagrangian} + J*bar(psi)*psi", fields=fields)
    assert listed(model, on_shell=True)["d[mu](J)^2"] == {1: expression("-1")}
    assert [len(model.diagrams(*legs)) for legs in (["J", "J"], ["bar(psi)", "psi"])] == [1, 0]


@pytest.mark.slow
def test_a_background_group_leaves_the_loops_of_matter():
    lagrangian = "conj(D[mu](phi))*D[mu](phi) - lam*(conj(phi)*phi)^2 - c*F[mu,nu]^2/4"
    keys = {"groups": {"em": gauged("U(1)", quantum=False)}, "fields": {"phi": COMPLEX | {"em": 1}}}
    model = model_of(lagrangian, "lam c", **keys)
    found = model.beta(2, jobs=1)
    assert found.beta["c"] == {1: expression("-2*g^2/3"), 2: 0} and found.beta.keys() == {"lam", "c"}
    assert found.gamma.keys() == {"phi"}
    assert uncancelled(model, [("A", "A"), ("conj(phi)", "phi", "A", "A")], loops=2) == ([], 1)


@pytest.mark.parametrize("order", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_complete_model_with_backgrounds_generates_nothing(order):
    model = model_of(
        "d[mu](phi)^2/2 - E*phi^2 + B[mu]*phi*d[mu](phi) + J*phi",
        cutoff={"scale": "Lambda", "order": order},
        fields={"phi": REAL, "E": SOURCE, "J": SOURCE, "B": SOURCE | {"type": "real vector"}},
    ).complete()
    assert "E^2" in str(model) and "J^2" not in str(model)
    assert not model.beta(jobs=1).generated


def test_only_anomalies_with_quantum_gauge_fields_are_warned_of():
    lagrangian = "i*bar(psi)*gamma[mu]*D[mu](psi) - F[mu,nu]^2/4"
    for quantum in (True, False):
        groups = {"em": gauged("U(1)", quantum=quantum)}
        model = model_of(lagrangian, groups=groups, fields={"psi": {"type": "left", "em": 1}})
        assert bool(model.divergence("A", "A", jobs=1).warnings) == quantum


def test_a_group_may_be_called_quantum():
    fields = {"phi": COMPLEX | {"quantum": 0}}
    model = model_of(
        "conj(d[mu](phi))*d[mu](phi) - (conj(phi)*phi)^2", groups={"quantum": "U(1)"}, fields=fields
    )
    assert listed(model)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"fields": {"phi": REAL | {"quantum": "no"}}}, "true or false"),
        ({"groups": {"global": {"type": "U(1)", "quantum": False}}}, "belongs to a gauged group"),
        (
            {"groups": {"a": gauged("U(1)", quantum=False), "b": gauged("U(1)", field="B", strength="G")}},
            "coupling of a background too",
        ),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        model_of("-G[mu,nu]^2/4", **keys).beta(jobs=1)


@pytest.mark.slow
def test_a_charged_background_runs_with_the_gauge_and_says_so():
    """chi is free, so y runs as the field psi does."""
    model = model_of(
        "-F[mu,nu]^2/4 + i*bar(psi)*gamma[mu]*D[mu](psi) + i*bar(chi)*gamma[mu]*d[mu](chi)"
        "+ y*plus_hc(E*bar(psi)*chi) + k*conj(D[mu](E))*D[mu](E) + l*(conj(E)*E)^2",
        "y k l",
        groups={"em": gauged("U(1)", xi="xi")},
        fields={"psi": DIRAC | {"em": 1}, "chi": DIRAC, "E": COMPLEX | {"em": 1, "quantum": False}},
    )
    found = model.beta(2, jobs=1)
    assert found.beta["y"] == {n: x * expression("y") for n, x in found.gamma["psi"].items()}
    assert found.beta["y"][1] == expression("xi*g^2*y") and "E depend on the gauge" in found.warnings[0]
    assert model.counterterms(on_shell=True, jobs=1).warnings and not model.counterterms(jobs=1).warnings


@pytest.mark.slow
def test_a_tensor_may_be_a_background():
    keys = {"fields": {"phi": REAL, "V": {"type": "symmetric tensor", "quantum": False}}}
    model = model_of("box(phi)^2/2 - V[mu,nu]*d[mu](phi)*d[nu](phi)/2", **keys)
    model = changed(model, operators={"b": "V[a,b]^2/24 + V[a,a]^2/48"})
    assert listed(model, on_shell=True) == {"V[a,b]^2/24 + V[a,a]^2/48": {1: expression("-1/2")}}
    assert not model.complete(max_fields=2).beta(max_fields=2, jobs=1).generated
