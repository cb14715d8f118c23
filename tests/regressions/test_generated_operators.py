"""The beta functions and the generated operators must add up to the counterterms."""

from lagrangians import REAL, changed, model_of
from uvpole import examples, expression, loads


def test_a_generated_operator_that_overlaps_with_the_lagrangian_takes_its_share():
    kinetic, fields = "d[mu](x)^2/2 + d[mu](y)^2/2", {"x": REAL, "y": REAL}
    lacking = model_of(f"{kinetic} - a*x^2*y^2", "a", fields=fields, operators={"round": "(x^2 + y^2)^2"})
    complete = changed(lacking, lagrangian=f"{kinetic} - a*x^2*y^2 - b*(x^2 + y^2)^2", parameters=["a", "b"])
    found, expected = lacking.beta(), complete.beta().beta
    assert found.beta["a"][1] == expected["a"][1].subs(b=0) == expression("12*a^2")
    assert [(each.name, -2 * each.poles[1]) for each in found.generated] == [
        ("round", expected["b"][1].subs(b=0))
    ]


def test_an_insertion_without_a_coupling_is_not_blamed_on_the_kinetic_term():
    dipole = "F[a,b]*bar(psi)*sigma[a,b]*psi"
    text = examples("qed").replace("- m *", f"+ {dipole}/L - m *")
    result = loads(f"cutoff = {{ scale = 'L', order = 1 }}\n{text}").beta()
    assert [each.operator for each in result.generated] == [dipole]
    assert result.beta["e"][1].subs(m=0) == expression("4/3*e^3")


def test_a_redundant_term_of_the_lagrangian_is_not_generated():
    model = model_of(
        "d[mu](x)^2/2 - m*x^2/2 - lam*x^4 + box(x)^2/Lambda^2",
        "m lam",
        cutoff={"scale": "Lambda", "order": 2},
        fields={"x": REAL},
    )
    assert [each.operator for each in model.beta(jobs=1).generated] == ["x^6"]


def test_a_generated_operator_has_one_name_at_all_orders():
    model = model_of("d[mu](x)^2/2 - a*x^3 - b*x^4", "a b", fields={"x": REAL})
    found = {(each.loops, each.name, each.operator) for each in model.beta(loops=2).generated}
    assert found == {(1, "O1", "x^2"), (2, "O1", "x^2"), (2, "O2", "x")}


def test_on_shell_the_kinetic_term_does_not_stand_for_an_insertion():
    model = model_of(
        "d[mu](x)^2/2 - lam*x^4 + c*x^6/Lambda^2",
        "lam c",
        cutoff={"scale": "Lambda", "order": 2},
        fields={"x": REAL},
    )
    assert [each.operator for each in model.counterterms(on_shell=True, jobs=1).operators] == ["x^4", "x^6"]


def test_a_broken_phase_has_the_quartic_running_of_the_symmetric_one():
    symmetric = model_of("d[mu](x)^2/2 - g*x^4", "g", fields={"x": REAL})
    found = changed(symmetric, lagrangian="d[mu](x)^2/2 - g*(x^2 + 2*v*x)^2", parameters=["g", "v"]).beta()
    assert found.beta == symmetric.beta().beta | {"v": {1: 0}}
    assert {each.operator for each in found.generated} == {"x", "x^2"}


def test_a_tadpole_without_a_parameter_does_not_rescale_the_field():
    found = model_of("d[mu](x)^2/2 - x - m^2*x^2 - g*x^3", "g m", fields={"x": REAL}).beta()
    assert found.gamma == {"x": {1: 0}}
    assert [each.operator for each in found.generated] == ["x"]
