"""Symmetric and antisymmetric tensors, and vector-spinors."""

import math
import tomllib
from pathlib import Path

import pytest

import uvpole
from lagrangians import CLASSICAL_METRIC, DIRAC, REAL, changed, gauged, model_of, uncancelled
from uvpole.algebra.tensor import product
from uvpole.formats.files.model_file import read_model
from uvpole.theory.rules import propagators
from uvpole.theory.rules.feynman import Rules

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "functions.toml").read_text("utf-8"))
SYMMETRIC, FORM, VECTOR_SPINOR = "symmetric tensor", "antisymmetric tensor", "vector-spinor"
FIERZ_PAULI = """1/2*d[rho](h[mu,nu])^2 - d[mu](h[mu,nu])^2 + d[mu](h[mu,nu])*d[nu](h[rho,rho])
 - 1/2*d[mu](h[nu,nu])^2"""
RARITA_SCHWINGER = """- i*bar(psi[mu])*gamma[nu]*d[nu](psi[mu]) + i*bar(psi[mu])*gamma[mu]*d[nu](psi[nu])
 + i*bar(psi[mu])*gamma[nu]*d[mu](psi[nu]) - i*bar(psi[mu])*gamma[mu]*gamma[rho]*gamma[nu]*d[rho](psi[nu])"""
H = "(D[mu](B[nu,rho]) + D[nu](B[rho,mu]) + D[rho](B[mu,nu]))"
G = "(D[mu](C[nu,rho,tau]) - D[nu](C[mu,rho,tau]) + D[rho](C[mu,nu,tau]) - D[tau](C[mu,nu,rho]))"
SCALAR = "1/2*d[mu](phi)^2"


def poles(model, **options):
    return {x.name: x.poles[1] for x in model.counterterms(jobs=1, **options).operators}


@pytest.mark.parametrize("name", ["fierz-pauli", "rarita-schwinger"])
def test_self_energies(name):
    pole = uvpole.loads(CASES[name]["model"]).divergence("phi", "phi", jobs=1)
    assert pole.coefficient(1) == uvpole.expression(CASES[name]["divergence"]["phi phi"])


@pytest.mark.slow
def test_massive_two_form():
    case = CASES["massive-two-form"]
    found = poles(uvpole.loads(case["model"]), topological=True, max_fields=2)
    assert found == {name: uvpole.expression(value) for name, value in case["counterterms"].items()}


@pytest.mark.parametrize(
    ("case", "name"), [("fierz-pauli", "h"), ("rarita-schwinger", "psi"), ("massive-two-form", "B")]
)
def test_propagator_times_kinetic_term_is_the_unit(case, name):
    rules = Rules(read_model(CASES[case]["model"], case))
    field = rules.model.fields[name]
    line, vertex = rules.propagators[name, str(field.partner)], rules.vertex((str(field.partner), name))[0]
    labels = [x for end in "xyz" for x in propagators.end_labels(end, field)[0]]
    ring = vertex.ring.extended(["p", *labels])
    kinetic = propagators._entry(ring, vertex, (field.partner, field))
    left = propagators._moved(line.numerator.to(ring), field, "y", "z")
    below = product(ring, (value**power for value, power in line.denominators))
    assert (
        not left * propagators._moved(kinetic, field, "x", "z")
        - (propagators._unit(ring, field) * below).times_i()
    )


def simple(kind, rank):
    x = f"X[{','.join(['mu', 'nu', 'rho', 'tau', 'chi'][:rank])}]"
    lagrangian = f"{SCALAR} + 1/2*d[a]({x})^2 - 1/2*m^2*{x}^2 - g*phi^2*{x}^2"
    return model_of(lagrangian, "m g", fields={"phi": REAL, "X": {"type": kind, "rank": rank}})


def scalars(count):
    lagrangian = f"{SCALAR} + 1/2*d[mu](X[a])^2 - 1/2*m^2*X[a]^2 - g*phi^2*X[a]^2"
    fields = {"phi": REAL, "X": REAL | {"o": "vector"}}
    return model_of(lagrangian, "m g", fields=fields, groups={"o": f"O({count})"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rank", "count"), [(FORM, 2, 6), (FORM, 3, 4), (SYMMETRIC, 3, math.comb(6, 3))]
)
def test_a_tensor_counts_as_so_many_scalars(kind, rank, count):
    own, other = simple(kind, rank), scalars(count)
    assert own.divergence(*["phi"] * 4, jobs=1) == other.divergence(*["phi"] * 4, jobs=1)
    assert own.beta(jobs=1).beta["g"][1] == other.beta(jobs=1).beta["g"][1] != 0


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count"), [(FORM, 6), (SYMMETRIC, 10)])
def test_a_tensor_counts_as_so_many_scalars_at_two_loops(kind, count):
    """Its number of components depends on d, which changes only the scheme."""
    own, other = (x.beta(loops=2, jobs=1) for x in (simple(kind, 2), scalars(count)))
    assert own.gamma["phi"][2] == other.gamma["phi"][2] != 0
    assert own.gamma["X"][2] == other.gamma["X"][2] != 0
    assert uncancelled(simple(kind, 2), [("X", "X"), ("X", "phi", "X", "phi")], loops=2) == ([], 2)
    pole = simple(kind, 2).divergence("X", "X", "phi", "phi", loops=2, jobs=1)
    like = scalars(count).divergence("X", "X", "phi", "phi", loops=2, jobs=1)
    sign = "+" if kind == SYMMETRIC else "-"
    unit = uvpole.expression(f"(eta[mu1,mu2]*eta[nu1,nu2] {sign} eta[mu1,nu2]*eta[nu1,mu2])/2")
    assert pole.coefficient(2) * uvpole.expression("delta[a1,a2]") == like.coefficient(2) * unit


@pytest.mark.slow
def test_a_two_form_with_itself_at_two_loops():
    chain = "B[mu,nu]*B[nu,rho]*B[rho,tau]*B[tau,mu]"
    model = model_of(f"1/4*d[rho](B[mu,nu])^2 + g*{chain} + y*(B[mu,nu]^2)^2", "g y", fields={"B": FORM})
    assert uncancelled(model, [("B", "B"), ("B",) * 4], loops=2) == ([], 2)
    assert not model.beta(loops=2, jobs=1).generated


@pytest.mark.slow
def test_a_massive_three_form_is_a_scalar_up_to_the_euler_density():
    operators = {"Ricci2": "Ricci[mu,nu]^2", "R2": "R^2", "curvature": "R", "volume": "1"}
    keys = {"gravity": CLASSICAL_METRIC, "operators": operators}
    form = model_of(
        f"-1/48*{G}^2 + m^2/12*C[mu,nu,rho]^2", "m", fields={"C": {"type": FORM, "rank": 3}}, **keys
    )
    assert poles(form) == poles(model_of(f"{SCALAR} - m^2/2*phi^2", "m", fields={"phi": REAL}, **keys))


PASTED = {
    "two-form": (
        f"1/12*{H}^2 - m^2/4*B[mu,nu]^2 + i*bar(q)*gamma[mu]*d[mu](q) + g*B[mu,nu]*bar(q)*sigma[mu,nu]*PL*q"
        " + g*B[mu,nu]*bar(q)*sigma[mu,nu]*PR*q",
        {"fields": {"B": FORM, "q": DIRAC}},
        [("B", "B"), ("bar(q)", "q"), ("q", "B", "bar(q)")],
    ),
    "coloured two-form": (
        "-1/4*F[mu,nu,a]^2 + 1/4*D[rho](B[mu,nu,a])^2 - m^2/4*B[mu,nu,a]^2"
        " + y*f[a,b,c]*B[mu,nu,a]*B[nu,rho,b]*B[rho,mu,c] + y*B[mu,nu,a]*F[mu,nu,a]",
        {"fields": {"B": {"type": FORM, "c": "adjoint"}}, "groups": {"c": gauged("SU(N)")}},
        [("B", "B"), ("A", "B"), ("B", "B", "B"), ("B", "A", "B")],
    ),
    "spin 2": (
        f"{FIERZ_PAULI} - m^2/2*(h[mu,nu]^2 - h[mu,mu]^2) + {SCALAR} + g*h[mu,nu]*d[mu](phi)*d[nu](phi)",
        {"fields": {"h": SYMMETRIC, "phi": REAL}},
        [("h", "h"), ("phi", "phi"), ("phi", "h", "phi")],
    ),
    "spin 3": (
        f"-1/2*d[a](S[mu,nu,rho])^2 + m^2/2*S[mu,nu,rho]^2 + {SCALAR}"
        " + g*S[mu,nu,nu]*S[mu,a,b]*d[a](d[b](phi))",
        {"fields": {"S": {"type": SYMMETRIC, "rank": 3}, "phi": REAL}},
        [("S", "S"), ("phi", "phi")],
    ),
    "vector-spinor": (
        f"{RARITA_SCHWINGER} + m*bar(psi[mu])*psi[mu] - m*bar(psi[mu])*gamma[mu]*gamma[nu]*psi[nu] + {SCALAR}"
        " + i*bar(q)*gamma[mu]*d[mu](q) + plus_hc(g*d[mu](phi)*bar(psi[mu])*PL*q)",
        {"fields": {"psi": VECTOR_SPINOR, "q": DIRAC, "phi": REAL}},
        [("bar(psi)", "psi"), ("bar(q)", "q"), ("phi", "phi")],
    ),
    "charged vector-spinor": (
        "-1/4*F[mu,nu]^2 - i*bar(psi[nu,p])*gamma[mu]*D[mu](psi[nu,p]) + M[p,r]*bar(psi[mu,p])*psi[mu,r]"
        " + y*bar(psi[mu,p])*gamma[mu]*gamma[nu]*psi[nu,p]",
        {
            "fields": {"psi": {"type": VECTOR_SPINOR, "em": 1, "gen": "flavour"}},
            "groups": {"em": gauged("U(1)"), "gen": "flavour(3)"},
        },
        [("bar(psi)", "psi"), ("bar(psi)", "A", "psi"), ("A", "A")],
    ),
    "two-form and gravitons": (
        f"-2/kappa^2*R + 1/12*{H}^2 - m^2/4*B[mu,nu]^2",
        {"fields": {"B": FORM}, "gravity": {"field": "h", "coupling": "kappa"}},
        [("B", "B"), ("h", "h")],
    ),
    "background tensor": (
        f"{SCALAR} - m^2/2*phi^2 + g*K[mu,nu]*d[mu](phi)*d[nu](phi)",
        {"fields": {"K": {"type": SYMMETRIC, "quantum": False}, "phi": REAL}},
        [("K",), ("K", "K")],
    ),
    "curved two-form": (
        f"1/4*D[rho](B[mu,nu])^2 - m^2/4*B[mu,nu]^2 + {SCALAR} + g*phi*B[mu,nu]^2",
        {"fields": {"B": FORM, "phi": REAL}, "gravity": CLASSICAL_METRIC},
        [("B", "B"), ("B", "h", "B"), ("h", "phi")],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PASTED)
def test_counterterms_paste_back_and_cancel(name):
    lagrangian, keys, functions = PASTED[name]
    parameters = ["m", "y", *(["M"] if "M[" in lagrangian else []), *([] if "groups" in keys else ["g"])]
    model = model_of(lagrangian, parameters, **keys)
    assert uncancelled(model, functions, max_fields=max(map(len, functions))) == ([], len(functions))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lagrangian", "fields", "field", "shifted"),
    [
        (
            f"{FIERZ_PAULI} - m^2/2*(h[mu,nu]^2 - h[mu,mu]^2) + {SCALAR} + g*h[mu,nu]*d[mu](phi)*d[nu](phi)",
            {"X": SYMMETRIC, "phi": REAL},
            "h[mu,nu]",
            "X[mu,nu] + eta[mu,nu]*X[rho,rho]",
        ),
        (
            PASTED["vector-spinor"][0],
            {"X": VECTOR_SPINOR, "q": DIRAC, "phi": REAL},
            "psi[mu]",
            "X[mu] + gamma[mu]*gamma[nu]*X[nu]",
        ),
    ],
)
def test_traces_vanish_on_shell(lagrangian, fields, field, shifted):
    """So a field that gains its trace has the same counterterms."""
    plain = model_of(lagrangian, "m g", fields=fields, define={field: shifted.partition(" +")[0]})
    square = "X[mu,nu]^2" if "nu" in field else "bar(X[mu])*X[mu]"
    plain = changed(plain, operators={"mass": square})
    found = [poles(x, on_shell=True, max_fields=2) for x in (plain, changed(plain, define={field: shifted}))]
    assert found[0] == found[1]


@pytest.mark.slow
def test_a_field_strength_does_not_see_the_gauge_of_a_two_form():
    lagrangian = f"1/12*{H}^2 + xi/2*d[mu](B[mu,nu])^2 + {SCALAR} - m^2/2*phi^2 + g*phi*{H}^2"
    model = model_of(lagrangian, "m g xi", fields={"B": FORM, "phi": REAL})
    pole = model.divergence("phi", "phi", jobs=1).coefficient(1)
    assert pole != 0
    assert "xi" not in str(pole)


@pytest.mark.parametrize(
    ("lagrangian", "fields", "direction"),
    [
        (FIERZ_PAULI, {"h": SYMMETRIC}, "h[mu,nu] = p[mu]*x[nu] + p[nu]*x[mu]."),
        (
            """- d[a](S[mu,nu,rho])^2 + 3*d[mu](S[mu,nu,rho])^2 + 3*d[a](S[mu,mu,nu])^2
            + 3/2*d[nu](S[mu,mu,nu])^2 - 6*d[mu](S[mu,nu,rho])*d[nu](S[rho,a,a])""",
            {"S": {"type": SYMMETRIC, "rank": 3}},
            "S[mu,nu,rho] = p[mu]*x[nu,rho] + p[nu]*x[mu,rho] + p[rho]*x[mu,nu], with x[mu,mu] = 0.",
        ),
        (f"{H}^2", {"B": FORM}, "B[mu,nu] = p[mu]*x[nu] - p[nu]*x[mu]."),
        (RARITA_SCHWINGER, {"psi": VECTOR_SPINOR}, "psi[mu] = p[mu]*x."),
        ("(d[mu](V[nu]) - d[nu](V[mu]))^2", {"V": "real vector"}, "V[mu] = p[mu]*x."),
        ("d[mu](V[mu])^2", {"V": "real vector"}, "V[mu] = x[mu], with p[mu]*x[mu] = 0."),
        ("d[a](h[mu,nu])^2 - d[a](h[mu,mu])^2/4", {"h": SYMMETRIC}, "h[mu,nu] = eta[mu,nu]*x."),
        (
            "(d[mu](V[nu]) - d[nu](V[mu]))^2 + (d[mu](phi) - m*V[mu])^2",
            {"V": "real vector", "phi": REAL},
            "V[mu] = i*p[mu]*x and phi = -m*x.",
        ),
    ],
)
def test_an_unfixed_gauge_symmetry_is_shown(lagrangian, fields, direction):
    with pytest.raises(uvpole.InputError, match="cannot be inverted") as error:
        model_of(lagrangian, "m", fields=fields).counterterms(jobs=1)
    assert direction in str(error.value)


@pytest.mark.parametrize(
    ("field", "lagrangian", "message"),
    [
        ({"type": "real vector", "rank": 2}, "1", "only a symmetric or antisymmetric tensor"),
        ({"type": FORM, "rank": 9}, "1", "limit of 8"),
        (SYMMETRIC, "d[a](h[mu,nu])^2 - d[a](h[mu,mu])^2/4 - h[mu,nu]^2", "loses its highest derivatives"),
    ],
)
def test_refusals(field, lagrangian, message):
    with pytest.raises(uvpole.InputError, match=message):
        model_of(lagrangian, fields={"h": field}).counterterms(jobs=1)


def test_a_vector_spinor_whose_kinetic_term_holds_levi():
    case = CASES["rarita-schwinger"]
    others = "m*bar" + tomllib.loads(case["model"])["lagrangian"].split("m*bar", 1)[1]
    kinetic = "levi[mu,nu,rho,tau]*bar(psi[mu])*gamma5*gamma[nu]*d[rho](psi[tau])"
    model = changed(uvpole.loads(case["model"]), lagrangian=f"{kinetic} + {others}")
    assert model.divergence("phi", "phi", jobs=1).coefficient(1) == uvpole.expression(
        case["divergence"]["phi phi"]
    )
    with pytest.raises(uvpole.InputError, match="levi stands in the propagator"):
        model.divergence("phi", "phi", loops=2, jobs=1)


@pytest.mark.slow
def test_a_two_form_gives_a_vector_its_mass():
    common, strength = f"{SCALAR} - F[mu,nu]^2*(1/4 + y*phi)", {"F[mu,nu]": "d[mu](V[nu]) - d[nu](V[mu])"}
    mixing = f"1/12*{H}^2 + xi/2*d[mu](B[mu,nu])^2 + m/4*levi[mu,nu,rho,tau]*B[mu,nu]*F[rho,tau]"
    mixed = model_of(
        f"{common} + {mixing}", "m y xi", fields={"B": FORM, "phi": REAL}, groups={"em": gauged("U(1)")}
    )
    proca = model_of(
        f"{common} + m^2/2*V.V", "m y", fields={"V": "real vector", "phi": REAL}, define=strength
    )
    own, other = (x.divergence("phi", "phi", jobs=1).coefficient(1) for x in (mixed, proca))
    assert own == other != 0


@pytest.mark.slow
def test_a_vector_spinor_in_curved_space():
    """Half of the heat-kernel coefficient, which is 53/90 Riemann^2 - 4/45 Ricci^2 + R^2/18."""
    model = model_of(
        "plus_hc(-i/2*bar(psi[nu])*gamma[mu]*D[mu](psi[nu]))",
        fields={"psi": VECTOR_SPINOR},
        gravity=CLASSICAL_METRIC,
        operators={"Ricci2": "Ricci[mu,nu]^2", "R2": "R^2"},
    )
    assert poles(model) == {"Ricci2": uvpole.expression("17/15"), "R2": uvpole.expression("-4/15")}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [FORM, SYMMETRIC])
def test_an_effective_theory_does_not_depend_on_its_variables(kind):
    """The change of variables brings an operator that the field equations must remove again."""
    lagrangian = f"1/2*d[rho](B[mu,nu])^2 - m^2/2*B[mu,nu]^2 + {SCALAR} - M^2/2*phi^2"
    lagrangian += " + g*phi^2*B[mu,nu]^2 + y*phi^4"
    keys = {"fields": {"X": kind, "phi": REAL}, "cutoff": {"scale": "Lambda", "order": 2}}
    own, other = (
        model_of(lagrangian, "m M g y", define={"B[mu,nu]": x}, **keys).beta(jobs=1)
        for x in ("X[mu,nu]", "X[mu,nu]*(1 + phi^2/Lambda^2)")
    )
    for name in "mMgy":
        assert own.beta[name][1] == other.beta[name][1] != 0
