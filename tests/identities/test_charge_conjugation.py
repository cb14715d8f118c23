"""One theory of spinors X gives the same results, whichever fields X is made of.

A Dirac field without cc takes no step that reverses a chain, so it is an independent reference.
"""

import itertools
import random

import pytest

import uvpole
from lagrangians import CLASSICAL_METRIC, COMPLEX, REAL, changed, gauged, model_of, uncancelled
from uvpole import expression

slow = pytest.mark.slow
CUTOFF = {"scale": "Lambda", "order": 2}
# The value of X, and the types of its fields p and q. Each has the same kinetic term.
DIRAC = {
    "dirac": ("p#", ["dirac"]),
    "conjugate": ("cc(p#)", ["dirac"]),
    "left and right": ("p# + q#", ["left", "right"]),
    "two left": ("p# + cc(q#)", ["left", "left"]),
    "two right": ("cc(p#) + q#", ["right", "right"]),
    "two majorana": ("(1 + i)/2*(p# + i*q#)", ["majorana", "majorana"]),
    "chiral halves": ("PL*p# + PR*q#", ["majorana", "majorana"]),
    "majorana and left": ("PR*p# + q#", ["majorana", "left"]),
}
MAJORANA = {
    "majorana": ("p#", ["majorana"]),
    "left": ("p# + cc(p#)", ["left"]),
    "right": ("cc(p#) + p#", ["right"]),
}


def made_of(spelling, lagrangian, parameters, index="", under=None, fields=None, **keys):
    """Return a model in which X, written X# in the Lagrangian, is made of other fields."""
    value, kinds = spelling
    own = {name: {"type": kind, **(under or {})} for name, kind in zip("pq", kinds, strict=False)}
    define = {f"X{index}": value.replace("#", index)}
    return model_of(
        lagrangian.replace("#", index), parameters, fields=own | (fields or {}), define=define, **keys
    )


def beta(model, loops=1):
    running = model.beta(loops=loops, jobs=1)
    assert not running.warnings
    return running.beta


def assert_all_equal(spellings, names, *arguments, loops=1, **keys):
    first, *others = (beta(made_of(spellings[name], *arguments, **keys), loops) for name in names)
    assert any(orders[loops] != 0 for orders in first.values())
    for name, other in zip(names[1:], others, strict=True):
        assert other == first, name


SCALAR = "d[mu](phi)^2/2 - t*phi - m2*phi^2/2 - h*phi^3/6 - lam*phi^4/24"
YUKAWA = "bar(X#)*(m + i*n*gamma5 + phi*(y + i*w*gamma5))*X#"
ADJOINT = {"index": "[a]", "under": {"G": "adjoint"}, "groups": {"G": gauged("SU(N)")}}


@pytest.mark.seeds(1)
@pytest.mark.parametrize("loops", [1, pytest.param(2, marks=slow)])
def test_a_dirac_field_equals_two_weyl_or_two_majorana_fields(seed, loops):
    generator = random.Random(seed)
    names = ["dirac", generator.choice(["two left", "two right"]), generator.choice(list(DIRAC)[-3:])]
    lagrangian = f"-F[mu,nu,a]^2/4 + i*bar(X#)*gamma[mu]*D[mu](X#) + {SCALAR} - {YUKAWA}"
    assert_all_equal(
        DIRAC, names, lagrangian, "t m2 h lam m n y w", fields={"phi": REAL}, loops=loops, **ADJOINT
    )


@slow
@pytest.mark.parametrize("loops", [1, 2])
def test_a_majorana_field_equals_a_weyl_field_and_half_a_dirac_field(loops):
    lagrangian = f"-F[mu,nu,a]^2/4 + {SCALAR} + (i*bar(X#)*gamma[mu]*D[mu](X#) - {YUKAWA})"
    keys = {"parameters": "t m2 h lam m n y w", "fields": {"phi": REAL}}
    flavoured = ADJOINT | {"index": "[a,j]", "under": {"G": "adjoint", "U": "fundamental"}}
    flavoured["groups"] = ADJOINT["groups"] | {"U": "SU(nf)"}
    many = beta(made_of(DIRAC["dirac"], lagrangian, **keys, **flavoured), loops)
    half = {name: {n: x.subs(nf="1/2") for n, x in orders.items()} for name, orders in many.items()}
    for name in ("majorana", "left"):
        assert beta(made_of(MAJORANA[name], lagrangian + "/2", **keys, **ADJOINT), loops) == half


@slow
@pytest.mark.parametrize("loops", [1, 2])
def test_a_charged_dirac_field_equals_two_left_fields(loops):
    lagrangian = f"-F[mu,nu]^2/4 + i*bar(X)*gamma[mu]*D[mu](X) + {SCALAR} - {YUKAWA}"
    keys = {"parameters": "t m2 h lam m n y w", "groups": {"em": gauged("U(1)")}, "under": {"em": 1}}
    dirac = made_of(DIRAC["dirac"], lagrangian, fields={"phi": REAL}, **keys)
    weyl = made_of(
        DIRAC["two left"], lagrangian, fields={"phi": REAL, "q": {"type": "left", "em": -1}}, **keys
    )
    assert beta(weyl, loops) == beta(dirac, loops)


@slow
@pytest.mark.seeds(1)
@pytest.mark.parametrize("loops", [1, 2])
def test_majorana_masses_and_mixing_with_conjugates(seed, loops):
    """The most general masses and Yukawa couplings of two Weyl fields, with real parameters."""
    lagrangian = f"""i*bar(X)*gamma[mu]*d[mu](X) + {SCALAR} - bar(X)*(m + y*phi)*X
        - plus_hc(bar(cc(X))*((ML + yL*phi)*PL + (MR + yR*phi)*PR)*X)/2"""
    names = ["dirac", *random.Random(seed).sample(list(DIRAC)[1:], 3)]
    assert_all_equal(
        DIRAC, names, lagrangian, "t m2 h lam m y ML MR yL yR", fields={"phi": REAL}, loops=loops
    )


@slow
@pytest.mark.parametrize("name", ["two left", "two majorana"])
def test_four_fermion_operators(name):
    lagrangian = """i*bar(X)*gamma[mu]*d[mu](X) - m*bar(X)*X + (cL*(bar(X)*gamma[mu]*PL*X)^2
        + cR*(bar(X)*gamma[mu]*PR*X)^2 + cV*(bar(X)*gamma[mu]*PL*X)*(bar(X)*gamma[mu]*PR*X)
        + plus_hc(cS*(bar(X)*PL*X)^2))/Lambda^2"""
    assert_all_equal(DIRAC, ["dirac", name], lagrangian, "m cL cR cV cS", cutoff=CUTOFF)


@slow
@pytest.mark.parametrize("dimension", [2, 4])
def test_four_fermion_operators_at_second_order(dimension):
    """The Dirac field's counterterms, written in Majorana fields, are all that those need."""
    lagrangian = "i*bar(X)*gamma[mu]*d[mu](X) - 2*bar(X)*X + 3*(bar(X)*X)^2 + 5*(bar(X)*gamma[mu]*X)^2"
    dirac = model_of(lagrangian, fields={"X": "dirac"}, dimension=dimension)
    operators = {"whole": dirac.counterterms(max_fields=4, jobs=1).poles[1]}
    majorana = made_of(DIRAC["two majorana"], lagrangian, "", dimension=dimension, operators=operators)
    (found,) = majorana.counterterms(max_fields=4, jobs=1).operators
    assert (found.name, found.poles) == ("whole", {1: expression("1")})


def test_the_fierz_identities_of_a_majorana_field():
    """In two-component spinors x, the three are 2, -2 and 8 times (x x) conj(x x)."""
    operators = {"S": "(bar(p)*p)^2", "P": "(bar(p)*gamma5*p)^2", "A": "(bar(p)*gamma[mu]*gamma5*p)^2"}
    keys = {"fields": {"p": "majorana"}, "cutoff": CUTOFF}
    free = "i/2*bar(p)*gamma[mu]*d[mu](p) - m/2*bar(p)*p"
    scalar, pseudo, axial = (
        beta(model_of(f"{free} + c*{x}/Lambda^2", "m c", **keys))["m"][1] for x in operators.values()
    )
    assert scalar != 0 and pseudo == -scalar and axial == 4 * scalar


@slow
@pytest.mark.parametrize("name", ["two left", "two majorana"])
def test_in_curved_space(name):
    lagrangian = "i*bar(X)*gamma[mu]*D[mu](X) - m*bar(X)*X"
    operators = {"one": "1", "R": "R", "R2": "R^2", "Ricci2": "Ricci[mu,nu]^2"}
    models = (
        made_of(DIRAC[x], lagrangian, "m", gravity=CLASSICAL_METRIC, operators=operators)
        for x in ("dirac", name)
    )
    first, second = ({x.name: x.poles for x in model.counterterms(jobs=1).operators} for model in models)
    assert first == second and len(first) >= 3


@slow
@pytest.mark.seeds(1)
@pytest.mark.parametrize("kind", ["dirac", "left", "majorana"])
def test_a_redefinition_by_the_conjugate(seed, kind):
    a, b, c = random.Random(seed).sample(range(1, 9), 3)
    mass = "bar(cc(X))*X"
    lagrangian = f"""i*bar(X)*gamma[mu]*d[mu](X) + d[mu](phi)^2/2 - lam*phi^4/24
        - plus_hc({mass}*(y*phi + c*phi^2/Lambda)) + e*phi^5/Lambda"""
    plain = made_of(
        ("p", [kind]), lagrangian, "lam y c e", fields={"phi": REAL}, cutoff={"scale": "Lambda", "order": 1}
    )
    gain = f"{a}*phi*p + {b}*i*gamma[mu]*d[mu](cc(p))" + f" + {c}*phi*cc(p)" * (kind == "dirac")
    shifted = changed(plain, define={"X": f"p + ({gain})/Lambda"})
    assert beta(shifted) == beta(plain) and beta(plain)["c"][1] != 0


@pytest.mark.seeds(1)
@slow
@pytest.mark.parametrize("loops", [1, 2])
def test_counterterms_paste_back_and_cancel(seed, loops):
    generator = random.Random(seed)
    kinds = {"p": "majorana", "q": generator.choice(["dirac", "left"]), "S": COMPLEX}
    terms = ["bar(p)*q", "bar(cc(q))*q", "S*bar(p)*PL*q", "i*S*bar(cc(q))*q", "conj(S)*bar(cc(q))*p"]
    couplings = " + ".join(f"{generator.randint(1, 9)}*{term}" for term in terms)
    kinetic = "i/2*bar(p)*gamma[mu]*d[mu](p) + i*bar(q)*gamma[mu]*d[mu](q) + conj(d[mu](S))*d[mu](S)"
    functions = [
        legs + more for legs in itertools.product(["p", "q", "bar(q)"], repeat=2) for more in ((), ("S",))
    ]
    model = model_of(f"{kinetic} + plus_hc({couplings})", fields=kinds)
    left, divergent = uncancelled(model, generator.sample(functions, 6), loops)
    assert not left and divergent


@pytest.mark.parametrize("loops", [1, 2])
def test_a_closed_majorana_line_counts_half(loops):
    lagrangian = "d[mu](phi)^2/2 + i*bar(p)*gamma[mu]*d[mu](p) + phi*bar(p)*p"
    models = [model_of(lagrangian, fields={"phi": REAL, "p": kind}) for kind in ("dirac", "majorana")]
    for count in (1, 2, 3):
        dirac, majorana = (
            sum(x.weight for x in model.diagrams(*["phi"] * count, loops=loops)) for model in models
        )
        assert dirac == 2 * majorana < 0


def test_the_signs_of_open_majorana_lines():
    """The boxes of one pairing of the legs have its sign: + for (12)(34) and (14)(23), - for (13)(24)."""
    model = model_of(
        "d[mu](phi)^2/2 + i*bar(p)*gamma[mu]*d[mu](p) + phi*bar(p)*p", fields={"phi": REAL, "p": "majorana"}
    )
    assert sorted(x.weight for x in model.diagrams(*"pppp")) == [-1, -1, 1, 1, 1, 1]


@slow
def test_flavours_that_mix_with_their_conjugates():
    lagrangian = f"""i*bar(X[a])*gamma[mu]*d[mu](X[a]) + {SCALAR}
        - phi*plus_hc(Y[a,b]*bar(X[a])*PL*X[b] + bar(cc(X[a]))*(A[a,b]*PL + B[a,b]*PR)*X[b]/2)"""
    keys = {"under": {"G": "flavour"}, "groups": {"G": "flavour(n)"}, "complex_parameters": ["Y", "A", "B"]}
    names = ["dirac", "two left", "two majorana"]
    assert_all_equal(DIRAC, names, lagrangian, "t m2 h lam", index="[a]", fields={"phi": REAL}, **keys)


@slow
@pytest.mark.parametrize("loops", [1, 2])
def test_on_shell_counterterms(loops):
    """The field equations, and rotations of the fields into their conjugates, leave the same operators."""
    operators = {f"phi{n}": f"phi^{n}" for n in (2, 3, 4)}
    operators |= {"m": "bar(X)*X", "M": "bar(cc(X))*X", "y": "phi*bar(X)*X", "w": "phi*bar(cc(X))*X"}
    lagrangian = """i*bar(X)*gamma[mu]*d[mu](X) + d[mu](phi)^2/2 - 3*phi^2 - phi^4
        - bar(X)*(2 + y*phi)*X - plus_hc((5 + w*phi)*bar(cc(X))*X)"""
    found = []
    for name in ("dirac", "two left", "two majorana"):
        model = made_of(DIRAC[name], lagrangian, "y w", fields={"phi": REAL}, operators=operators)
        listed = model.counterterms(on_shell=True, loops=loops, jobs=1).operators
        found.append({x.name: x.poles for x in listed})
    assert found[0] == found[1] == found[2] and found[0].keys() <= operators.keys() and "w" in found[0]


@slow
def test_operators_that_change_the_baryon_number():
    """The values are the gauge terms in wilson's beta functions, for one generation."""
    charges = {"Q": "1/6", "L": "-1/2", "uR": "2/3", "dR": "-1/3", "eR": -1}
    slots = {"Q": "[c,j]", "L": "[j]", "uR": "[c]", "dR": "[c]", "eR": ""}
    fields = {
        name: {"type": "left" if "j" in own else "right", "Y": charges[name]}
        | {group: "fundamental" for group, index in (("color", "c"), ("weak", "j")) if index in own}
        for name, own in slots.items()
    }
    groups = {
        name: {"type": kind, "field": f"A{n}", "strength": f"F{n}", "coupling": f"g{n}"}
        for n, (name, kind) in enumerate({"Y": "U(1)", "weak": "SU(2)", "color": "SU(3)"}.items(), 1)
    }
    kinetic = " + ".join(f"i*bar({x}{own})*gamma[mu]*D[mu]({x}{own})" for x, own in slots.items())
    lagrangian = f"""{kinetic} - F1[mu,nu]^2/4 - F2[mu,nu,a]^2/4 - F3[mu,nu,a]^2/4 + plus_hc(epsilon[a,b,c]*(
        duql*epsilon[j,k]*(bar(cc(dR[a]))*uR[b])*(bar(cc(Q[c,j]))*L[k])
        + qque*epsilon[j,k]*(bar(cc(Q[a,j]))*Q[b,k])*(bar(cc(uR[c]))*eR)
        + qqql*epsilon[j,n]*epsilon[k,m]*(bar(cc(Q[a,j]))*Q[b,k])*(bar(cc(Q[c,m]))*L[n])
        + duue*(bar(cc(dR[a]))*uR[b])*(bar(cc(uR[c]))*eR)))/Lambda^2"""
    found = beta(model_of(lagrangian, "duql qque qqql duue", fields=fields, groups=groups, cutoff=CUTOFF))
    expected = {
        "duql": "9/2*g2^2 + 11/6*g1^2",
        "qque": "9/2*g2^2 + 23/6*g1^2",
        "qqql": "15*g2^2 + 1/3*g1^2",
        "duue": "26/3*g1^2",
    }
    for name, rest in expected.items():
        assert found[name][1] == expression(f"-(4*g3^2 + {rest})*{name}")


@slow
@pytest.mark.parametrize("name", ["majorana", "left"])
def test_an_axial_anomaly_is_refused_at_two_loops(name):
    """The triangle of one Majorana or Weyl field reaches a pole. One of opposite charge cancels it."""
    free = "-(d[mu](V[nu]) - d[nu](V[mu]))^2/4 - d[mu](V[mu])^2/2 + i/2*bar(X)*gamma[mu]*d[mu](X)"
    lagrangian = f"{free} + g/2*bar(X)*slash(V)*gamma5*X"
    vector = {"V": "real vector"}
    with pytest.raises(uvpole.InputError, match="gamma5"):
        made_of(MAJORANA[name], lagrangian, "g", fields=vector).divergence(
            "bar(p)", "p", "V", loops=2, jobs=1
        )
    second = "i/2*bar(q)*gamma[mu]*d[mu](q) - g/2*bar(q)*slash(V)*gamma5*q"
    model = made_of(MAJORANA[name], f"{lagrangian} + {second}", "g", fields=vector | {"q": "majorana"})
    assert model.divergence("bar(p)", "p", "V", loops=2, jobs=1).coefficient(1) != 0


def test_four_fermion_counterterms_paste_back_and_cancel():
    """Here the Dirac field mixes with its conjugate in the kinetic term too."""
    lagrangian = """i/2*bar(c)*gamma[mu]*d[mu](c) + i*bar(q)*gamma[mu]*d[mu](q) + d[mu](phi)^2/2
        + plus_hc(i/3*bar(cc(q))*gamma[mu]*d[mu](q) + phi*bar(c)*q
        + ((bar(cc(q))*q)*(bar(c)*q) + 2*(bar(c)*gamma[mu]*q)*(bar(q)*gamma[mu]*q))/Lambda^2)"""
    model = model_of(lagrangian, cutoff=CUTOFF, fields={"c": "majorana", "q": "dirac", "phi": REAL})
    functions = [("q", "q"), ("c", "bar(q)", "phi"), ("q", "c", "bar(q)", "q"), "qqqc", "cccq"]
    left, divergent = uncancelled(model, functions)
    assert not left and divergent >= 4
