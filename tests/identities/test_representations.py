"""Representations: their Casimirs and indices, and the equivalences of small groups.

The Casimirs, the indices and the general two-loop formula for beta(g) are recalled from the textbooks.
"""

import math
import random
import re

import pytest

import uvpole
from lagrangians import gauged, model_of, uncancelled
from uvpole import expression
from uvpole.algebra.components import vanishes

YANG_MILLS = "-1/4*F[mu,nu,a]^2"


def slots(representation):
    if "symmetric" not in representation:
        return "j"
    return ",".join("jklnpqrs"[: int(representation[-2]) if "(" in representation else 2])


def kinetic(name, kind, representation):
    x = f"{name}[{slots(representation)}]"
    return {
        "dirac": f" + i*bar({x})*gamma[mu]*D[mu]({x})",
        "complex scalar": f" + conj(D[mu]({x}))*D[mu]({x})",
        "real scalar": f" + 1/2*D[mu]({x})*D[mu]({x})",
    }[kind]


def theory(group, fields, terms="", parameters="", **keys):
    """A gauge theory with canonical kinetic terms. `fields` gives each name a type and a representation."""
    return model_of(
        YANG_MILLS + "".join(kinetic(name, *each) for name, each in fields.items()) + terms,
        parameters,
        groups={"G": gauged(group)},
        fields={name: {"type": kind, "G": given} for name, (kind, given) in fields.items()},
        **keys,
    )


def same(first, second):
    assert first.keys() == second.keys()
    return all(first[name] == second[name] for name in first)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("group", "representation", "adjoint", "casimir", "index"),
    [
        slow("SU(N)", "symmetric", "N", "(N - 1)*(N + 2)/N", "(N + 2)/2"),
        ("SO(N)", "symmetric", "N - 2", "N", "N + 2"),
        slow("SU(N)", "antifundamental", "N", "(N^2 - 1)/(2*N)", "1/2"),
        slow("SU(N)", "antisymmetric", "N", "(N + 1)*(N - 2)/N", "(N - 2)/2"),
        slow("SU(N)", "antisymmetric(3)", "N", "3*(N - 3)*(N + 1)/(2*N)", "(N - 2)*(N - 3)/4"),
        slow("SU(3)", "symmetric(3)", "3", "6", "15/2"),
        slow("SU(2)", "symmetric(6)", "2", "12", "28"),
        slow("SO(N)", "vector", "N - 2", "(N - 1)/2", "1"),
        slow("SO(N)", "adjoint", "N - 2", "N - 2", "N - 2"),
        slow("SO(N)", "symmetric(3)", "N - 2", "3*(N + 1)/2", "(N + 1)*(N + 4)/2"),
        slow("SO(3)", "symmetric(4)", "1", "10", "30"),
        slow("SO(2)", "symmetric(3)", "0", "9/2", "9"),
        slow("SO(10)", "antisymmetric(3)", "8", "21/2", "28"),
    ],
)
def test_casimirs_and_indices(group, representation, adjoint, casimir, index):
    x = f"X[{slots(representation)}]"
    beta = theory(group, {"X": ("dirac", representation)}, f" - m*bar({x})*{x}", "m").beta(2, jobs=1).beta
    a, c, t = (f"({text})" for text in (adjoint, casimir, index))
    assert beta["m"][1] == expression(f"-6*{c}*g^2*m")
    assert beta["m"][2] == expression(f"-(3*{c}^2 + 97/3*{c}*{a} - 20/3*{c}*{t})*g^4*m")
    assert beta["g"][1] == expression(f"(-11/3*{a} + 4/3*{t})*g^3")
    assert beta["g"][2] == expression(f"(-34/3*{a}^2 + 20/3*{a}*{t} + 4*{c}*{t})*g^5")


@pytest.mark.parametrize(
    "sides",
    [
        slow((("SU(2)", "symmetric"), ("SU(2)", "adjoint"))),
        slow((("SO(6)", "vector"), ("SU(4)", "antisymmetric"))),
        slow((("SO(6)", "antisymmetric"), ("SU(4)", "adjoint"))),
        slow((("SU(3)", "antisymmetric"), ("SU(3)", "antifundamental"))),
    ],
)
def test_equivalent_representations_add_the_same_to_beta_g(sides):
    generator = random.Random(str(sides))
    count, scalars = generator.randint(1, 3), generator.choice([False, True])
    found = []
    for group, representation in sides:
        x = f"X[{slots(representation)},b]"
        term = f"conj(D[mu]({x}))*D[mu]({x})" if scalars else f"i*bar({x})*gamma[mu]*D[mu]({x})"
        kind = "complex scalar" if scalars else "dirac"
        model = model_of(
            f"{YANG_MILLS} + {term}",
            groups={"G": gauged(group), "copies": f"O({count})"},
            fields={"X": {"type": kind, "G": representation, "copies": "vector"}},
        )
        found.append(model.beta(2, max_fields=2, jobs=1).beta["g"])
    assert same(*found)


@pytest.mark.slow
def test_the_vector_of_so3_is_the_adjoint_of_su2():
    """The generators of SO(3) are those of SU(2) over sqrt(2), so a power g^(2 n) differs by 2^n."""
    terms = " - m2/2*X[j]^2 - lam*(X[j]^2)^2"
    su2, so3 = (
        theory(group, {"X": ("real scalar", given)}, terms, "m2 lam").beta(2, jobs=1)
        for group, given in (("SU(2)", "adjoint"), ("SO(3)", "vector"))
    )
    assert not any([su2.generated, so3.generated])
    for loops in (1, 2):
        for name in ("m2", "lam"):
            assert squared_twice(so3.beta[name][loops], "g") == su2.beta[name][loops]
        assert so3.beta["g"][loops] * 2**loops == su2.beta["g"][loops]


@pytest.mark.parametrize("loops", [slow(1), slow(2)])
def test_the_antisymmetric_of_su3_is_the_antifundamental(loops):
    """With X[j,k] = epsilon[j,k,l]*X[l]/sqrt(2), a cubic and a quartic term are the same in both."""
    terms = " - lam*(conj(X[{0}])*X[{0}])^2 - y*plus_hc({1})"
    tensor, plain = (
        theory(
            "SU(3)",
            {
                "X": ("complex scalar", given),
                "P": ("dirac", "fundamental"),
                "Q": ("dirac", "antifundamental"),
            },
            terms.format(*x),
            "lam y",
        )
        for given, x in (
            ("antisymmetric", ("j,k", "bar(P[j])*Q[k]*X[j,k]")),
            ("antifundamental", ("j", "bar(P[j])*Q[k]*epsilon[j,k,l]*X[l]")),
        )
    )
    first, second = (model.beta(loops, jobs=1).beta for model in (tensor, plain))
    for name in ("g", "lam"):
        assert squared_twice(first[name][loops], "y") == second[name][loops]
    assert squared_twice(first["y"][loops] * expression("1/y"), "y") == second["y"][loops] * expression("1/y")


def squared_twice(value, name):
    """Replace the square of a parameter by twice that."""
    return expression(re.sub(rf"\b{name}\^(\d+)", lambda x: f"({2 ** (int(x[1]) // 2)}*{x[0]})", str(value)))


@pytest.mark.slow
def test_the_two_quartics_of_a_symmetric_tensor_of_su2_are_those_of_a_complex_adjoint():
    square = "epsilon[j,l]*epsilon[k,n]*X[j,k]*X[l,n]"
    tensor, adjoint = (
        theory(
            "SU(2)",
            {"X": ("complex scalar", given)},
            f" - a*(conj(X[{x}])*X[{x}])^2 - b*conj({y})*({y})",
            "a b",
        ).beta(jobs=1)
        for given, x, y in (("symmetric", "j,k", square), ("adjoint", "j", "X[j]*X[j]"))
    )
    assert not tensor.generated
    assert same(tensor.beta, adjoint.beta)
    assert same(tensor.gamma, adjoint.gamma)


@pytest.mark.slow
def test_the_two_quartics_of_the_adjoint_of_so_n_are_those_of_its_antisymmetric_tensor():
    terms = " - a*(X[{}]^2)^2 - b*M[j,k]*M[k,l]*M[l,n]*M[n,j]"
    tensor, adjoint = (
        theory(
            "SO(N)", {"X": ("real scalar", given)}, terms.format(x), "a b", define={"M[j,k]": matrix}
        ).beta(jobs=1)
        for given, x, matrix in (("antisymmetric", "j,k", "X[j,k]"), ("adjoint", "j", "X[a]*T[a,j,k]"))
    )
    assert not any([tensor.generated, adjoint.generated])
    assert same(tensor.beta, adjoint.beta)


@pytest.mark.parametrize(("size", "quartics"), [slow("3", 1), slow("N", 2), slow("2", 1), slow("4", 2)])
def test_a_traceless_matrix_has_one_quartic_up_to_three_rows(size, quartics):
    result = theory(f"SO({size})", {"X": ("real scalar", "symmetric")}).beta(jobs=1)
    assert len(result.generated) == quartics


@pytest.mark.parametrize(
    ("group", "first", "second", "mixing"),
    [
        ("SU(3)", "antisymmetric", "antifundamental", "conj(X[j,k])*epsilon[j,k,l]*Y[l]"),
        slow("SU(N)", "antifundamental", "fundamental", "X[j]*Y[j]"),
        slow("SU(5)", "antisymmetric", "antisymmetric(3)", "X[j,k]*epsilon[j,k,l,n,p]*Y[l,n,p]"),
        slow("SU(2)", "symmetric", "adjoint", "conj(X[j,k])*T[a,j,l]*epsilon[l,k]*Y[a]"),
        slow("SU(2)", "adjoint", "symmetric", "conj(Y[j,k])*T[a,j,l]*epsilon[l,k]*X[a]"),
        slow(
            "SU(2)",
            "symmetric(3)",
            "symmetric(3)",
            "epsilon[j,p]*epsilon[k,q]*epsilon[l,r]*X[j,k,l]*Y[p,q,r]",
        ),
        slow("SO(N)", "antisymmetric", "adjoint", "conj(X[j,k])*T[a,j,k]*Y[a]"),
    ],
)
def test_fields_of_equivalent_representations_mix(group, first, second, mixing):
    """A mixed mass enters the propagators, and a mixed quartic gives a mixed anomalous dimension."""
    x, y = f"X[{slots(first)}]", f"Y[{slots(second)}]"
    model = model_of(
        kinetic("X", "complex scalar", first)
        + kinetic("Y", "complex scalar", second)
        + f" + 1/2*d[mu](s)^2 - (m + k*s^2)*plus_hc({mixing}) - u*s^2*conj({x})*{x} - v*s^2*conj({y})*{y}",
        "m k u v",
        groups={"G": group},
        fields={
            "s": "real scalar",
            "X": {"type": "complex scalar", "G": first},
            "Y": {"type": "complex scalar", "G": second},
        },
    )
    result = model.beta(2, max_fields=2, jobs=1)
    assert not any("d[" in each.operator or "box" in each.operator for each in result.generated)
    assert any("," in name and orders[2] != 0 for name, orders in result.gamma.items())


@pytest.mark.parametrize(
    ("group", "representation", "terms", "functions"),
    [
        (
            "SU(3)",
            "symmetric",
            "plus_hc(epsilon[j,k,l]*epsilon[p,q,r]*X[j,p]*X[k,q]*X[l,r])",
            [("X", "X", "X"), ("X", "conj(X)", "A")],
        ),
        slow(
            "SU(4)",
            "antisymmetric",
            "plus_hc(epsilon[j,k,l,n]*X[j,k]*X[l,n])",
            [("X", "X"), ("X", "X", "conj(X)", "conj(X)")],
        ),
        slow("SO(N)", "symmetric", "plus_hc(X[j,k]*X[k,l]*X[l,j])", [("X", "X", "X"), ("X", "conj(X)", "A")]),
    ],
)
def test_counterterms_cancel_the_divergences(group, representation, terms, functions):
    model = theory(group, {"X": ("complex scalar", representation)}, f" - c*{terms}", "c")
    assert uncancelled(model, functions) == ([], len(functions))


def test_a_vertex_shows_every_slot():
    model = model_of(
        "conj(X[j,k])*X[j,k]",
        groups={"G": "O(N)"},
        fields={"X": {"type": "complex scalar", "G": "symmetric"}},
    )
    traceless = "(delta[a1,a2]*delta[b1,b2] + delta[a1,b2]*delta[b1,a2])/2 - delta[a1,b1]*delta[a2,b2]/N"
    assert model.vertex("X", "conj(X)").equals(expression(f"i*({traceless})"))


def test_the_first_entry_of_epsilon_and_the_square_of_dsym():
    fields = {name: {"type": "complex scalar", "G": "fundamental"} for name in "XYZ"}
    model = model_of("plus_hc(epsilon[j,k,l]*X[j]*Y[k]*Z[l])", groups={"G": "SU(3)"}, fields=fields)
    assert model.vertex("Y", "X", "Z").equals(expression("-i*epsilon[a1,a2,a3]"))
    fields = {"X": {"type": "real scalar", "G": "adjoint"}}
    model = model_of("X[a]*dsym[a,b,c]*dsym[b,c,e]*X[e]/2", groups={"G": "SU(N)"}, fields=fields)
    assert model.vertex("X", "X").equals(expression("i*(N^2 - 4)/N*delta[a1,a2]"))


def test_sides_do_not_matter_in_so_n_before_the_group_is_known():
    term = "T[a,j,k]*T[b,j,k]*X[a]*X[b]/2"
    fields = {"X": {"type": "real scalar", "G": "adjoint"}}
    assert (
        model_of(term, groups={"G": "SO(N)"}, fields=fields)
        .vertex("X", "X")
        .equals(expression("-i*delta[a1,a2]"))
    )
    with pytest.raises(uvpole.InputError, match="must join a fundamental to a conjugate one"):
        model_of(term, groups={"G": "SU(N)"}, fields=fields)


@pytest.mark.parametrize(
    ("group", "kind", "representation", "term", "message"),
    [
        ("SO(1)", "dirac", "vector", "0", r"there is no group SO\(1\)"),
        (gauged("O(3)"), "dirac", "vector", "0", r"Write SO\(3\)"),
        ("SO(3)", "dirac", "antifundamental", "0", "a field can be vector, adjoint"),
        ("SU(3)", "dirac", "antisymmetric(4)", "0", "has no components"),
        ("O(1)", "dirac", "symmetric", "0", "has no components"),
        ("SU(3)", "dirac", "symmetric(0)", "0", "between 1 and the limit"),
        ("SU(2)", "real scalar", "symmetric(4)", "0", r"symmetric\(j\) of SO\(3\)"),
        ("SU(3)", "complex scalar", "symmetric", "plus_hc(X[j,j])", "breaks the symmetry"),
        ("SU(3)", "complex scalar", "symmetric", "plus_hc(epsilon[j,k]*X[j,k])", "Give it 3 slots"),
        ("SU(N)", "complex scalar", "symmetric", "plus_hc(epsilon[j,k]*X[j,k])", "needs a number"),
        ("SO(2)", "real scalar", "antisymmetric", "epsilon[j,k]*X[j,k]", r"belongs to SU\(n\), not to SO"),
        ("SO(6)", "real scalar", "adjoint", "dsym[a,b,c]*X[a]*X[b]*X[c]", r"belongs to SU\(n\), not to SO"),
        (
            "SU(3)",
            "complex scalar",
            "fundamental",
            "plus_hc(epsilon[j,k,l]*X[j]*X[k]*conj(X[l]))",
            "breaks the symmetry",
        ),
    ],
)
def test_bad_input(group, kind, representation, term, message):
    with pytest.raises(uvpole.InputError, match=message):
        model_of(term, groups={"G": group}, fields={"X": {"type": kind, "G": representation}})


def test_a_model_may_use_the_new_names_for_itself():
    fields = {"X": {"type": "real scalar", "G": "adjoint"}}
    define = {"dsym[a,b,c]": "X[a]*X[b]*X[c]", "epsilon[a,b,c]": "X[a]*X[b]*X[c]"}
    first, second = (
        model_of(text, groups={"G": "SU(3)"}, fields=fields, define=define).vertex(*"XXXX")
        for text in ("dsym[a,a,b]*X[b] + epsilon[a,a,b]*X[b]", "2*(X[a]^2)^2")
    )
    assert first == second != 0


@pytest.mark.parametrize(
    ("group", "representation", "components"),
    [
        slow("SU(N)", "symmetric(3)", "N*(N + 1)*(N + 2)/6"),
        slow("SU(6)", "antisymmetric(3)", "20"),
        slow("O(N)", "symmetric(3)", "N*(N - 1)*(N + 4)/6"),
        slow("SU(2)", "symmetric(4)", "5"),
    ],
)
def test_the_square_of_the_norm_counts_only_components(group, representation, components):
    tensor, plain = (
        model_of(
            kinetic("X", "complex scalar", given) + f" - lam*(conj(X[{slots(given)}])*X[{slots(given)}])^2",
            "lam",
            groups={"G": name},
            fields={"X": {"type": "complex scalar", "G": given}},
        ).beta(2, jobs=1)
        for name, given in ((group, representation), ("SU(K)", "fundamental"))
    )
    assert not tensor.generated
    for loops, value in plain.beta["lam"].items():
        assert tensor.beta["lam"][loops] == expression(str(value).replace("K", f"({components})"))


@pytest.mark.slow
def test_a_traceless_matrix_of_three_rows_is_a_vector_of_five():
    """There tr X^4 = (tr X^2)^2/2, so the two quartics of any n must run as their sum at n = 3."""
    matrix, vector = (
        model_of(
            kinetic("X", "real scalar", given) + terms,
            parameters,
            groups={"G": name},
            fields={"X": {"type": "real scalar", "G": given}},
        ).beta(2, jobs=1)
        for name, given, terms, parameters in (
            ("O(N)", "symmetric", " - a*(X[j,k]^2)^2 - 2*b*X[j,k]*X[k,l]*X[l,n]*X[n,j]", "a b"),
            ("O(5)", "vector", " - c*(X[j]^2)^2", "c"),
        )
    )
    for loops, value in vector.beta["c"].items():
        both = str(matrix.beta["a"][loops] + matrix.beta["b"][loops])
        assert expression(both.replace("N", "3")) == expression(str(value).replace("c", "(a + b)"))


@pytest.mark.parametrize(("size", "zero"), [slow("7", True), slow("8", False), slow("N", False)])
def test_eight_indices_can_be_antisymmetrized_from_su8_on(size, zero):
    terms = (
        f"{(-1) ** m * math.comb(4, m) ** 2}*conj(X[j,k,l,n])*conj(Y[p,q,r,s])"
        f"*X[{','.join('pqrs'[:m] + 'jkln'[m:])}]*Y[{','.join('jkln'[:m] + 'pqrs'[m:])}]"
        for m in range(5)
    )
    fields = {name: {"type": "complex scalar", "G": "antisymmetric(4)"} for name in "XY"}
    rules = model_of(f"plus_hc({' + '.join(terms)})", groups={"G": f"SU({size})"}, fields=fields)._rules
    assert vanishes(rules.classical(rules.lagrangian, ("X", "Y", "conj(X)", "conj(Y)"))) == zero


@pytest.mark.slow
def test_an_operator_that_changes_baryon_number():
    """Its three quarks are antisymmetric in pairs, which gives the known -4 g^2 of QCD (recalled)."""
    quarks = {name: {"type": "right", "G": "fundamental"} for name in "XYZ"}
    model = model_of(
        YANG_MILLS
        + "".join(kinetic(name, "dirac", "fundamental") for name in quarks)
        + " + i*bar(E)*gamma[mu]*d[mu](E)"
        + " + c/Lambda^2*plus_hc(epsilon[j,k,l]*(bar(cc(X[j]))*Y[k])*(bar(cc(Z[l]))*E))",
        "c",
        groups={"G": gauged("SU(3)")},
        fields=quarks | {"E": "right"},
        cutoff={"scale": "Lambda", "order": 2},
    )
    result = model.beta(jobs=1)
    assert not result.generated
    assert result.beta["c"][1] == expression("-4*g^2*c")


def test_an_epsilon_of_more_slots_than_dimensions_reads_back():
    fields = {name: {"type": "complex scalar", "G": "antisymmetric"} for name in "XY"}
    fields["Z"] = {"type": "complex scalar", "G": "fundamental"}
    model = model_of("plus_hc(epsilon[j,k,l,n,p]*X[j,k]*Y[l,n]*Z[p])", groups={"G": "SU(5)"}, fields=fields)
    vertex = model.vertex("X", "Y", "Z")
    assert expression(str(vertex)) == vertex == vertex * expression("1") != 0
    assert vertex.equals("i*epsilon[a1,b1,a2,b2,a3]")
    assert not vertex.equals("i*epsilon[b1,a1,a2,b2,a3]")
