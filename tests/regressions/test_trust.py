"""Inputs that once gave a wrong or misleading result with status 0. `cases/trust.toml` explains its keys."""

import json
import tomllib
from pathlib import Path

import pytest

import uvpole
from lagrangians import CLASSICAL_METRIC, COMPLEX, DIRAC, REAL, changed, model_of
from uvpole import expression

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "trust.toml").read_text("utf-8"))
CUTOFF = {"scale": "Lambda", "order": 2}


def values_hold(case, result):
    pairs = [(result["poles"].get("1", "0"), case["pole"])] if "pole" in case else []
    for name, orders in case.get("beta", {}).items():
        pairs += [(result["beta"][name][str(loops)], value) for loops, value in enumerate(orders, 1)]
    for name, value in case.get("counterterms", {}).items():
        pairs.append((next((x["poles"]["1"] for x in result["operators"] if x["name"] == name), "0"), value))
    return all(expression(found) == expression(right) for found, right in pairs)


@pytest.mark.parametrize("name", CASES)
def test_recorded_case(command, tmp_path, name):
    case, path = CASES[name], tmp_path / "model.toml"
    path.write_text(case.get("model", ""), "utf-8")
    arguments = [case["command"], path] if "model" in case else ["integral", case["integrand"]]
    status, out, err = command(*arguments, *case.get("options", []), "--format", "json")
    if status == 2:
        assert case.get("otherwise") == "refused", err
        return
    result = json.loads(out)
    assert values_hold(case, result) or (case.get("otherwise") == "warns" and result.get("warnings"))
    assert not result.get(case.get("empty"))
    assert bool(result.get("warnings")) == (case.get("warns") or case.get("otherwise") == "warns")


def warned(model, **options):
    result = model.beta(jobs=1, **options)
    assert result.generated
    return {name for name in result.beta if f"beta({name})" in "".join(result.warnings)}


def test_only_the_mass_of_a_fermion_depends_on_what_a_massive_vector_generates():
    assert warned(uvpole.loads(CASES["proca"]["model"]), max_fields=3) == {"m"}


def test_a_missing_coupling_of_its_own_kind_affects_nothing():
    lagrangian = "d[mu](x)^2/2 + i*bar(psi)*gamma[mu]*d[mu](psi) - y*x*bar(psi)*psi"
    assert not warned(model_of(lagrangian, "y", fields={"x": REAL, "psi": DIRAC}))


def test_a_parameter_in_two_terms_depends_on_which_is_read():
    lagrangian = "d[mu](x)^2/2 + i*bar(psi)*gamma[mu]*d[mu](psi) - y*x*bar(psi)*psi - y^2*x^4"
    assert warned(model_of(lagrangian, "y", fields={"x": REAL, "psi": DIRAC})) == {"y"}


def test_a_broken_phase_leaves_only_its_vacuum_open():
    assert warned(model_of("d[mu](x)^2/2 - g*(x^2 + 2*v*x)^2", "g v", fields={"x": REAL})) == {"v"}


def test_a_generated_operator_of_the_same_kind_affects_its_neighbour():
    model = model_of(
        "D[mu](s[a])^2/2 - m*s[a]^2 - 8*v*X[j,k]*X[k,m]*X[m,n]*X[n,j]",
        "m v",
        groups={"G": {"type": "SU(N)"}},
        fields={"s": REAL | {"G": "adjoint"}},
        define={"X[j,k]": "T[a,j,k]*s[a]"},
    )
    assert warned(model) == {"v"}


def test_a_named_kinetic_term_does_not_undo_the_transverse_normalization():
    model = changed(uvpole.loads(CASES["qed-fixed-by-hand"]["model"]), operators={"FF": "F[mu,nu]^2"})
    assert model.beta(jobs=1).beta["e"][1] == expression("4/3*e^3")


@pytest.mark.parametrize("loops", [1, 2])
def test_a_change_of_variables_that_brings_a_tadpole_leaves_the_running(loops):
    plain = model_of(
        "d[mu](u)^2/2 - m*u^2/2 - lam*u^4/24", "m lam", cutoff=CUTOFF, fields={"x": REAL}, define={"u": "x"}
    )
    found = changed(plain, define={"u": "x + x^2/Lambda"}).beta(loops=loops, jobs=1)
    assert found.beta == plain.beta(loops=loops, jobs=1).beta
    assert not found.generated


def test_a_free_complex_field_has_no_divergence_on_shell():
    model = model_of(
        "conj(d[mu](u))*d[mu](u) - m*conj(u)*u",
        "m",
        cutoff=CUTOFF,
        fields={"z": COMPLEX},
        define={"u": "z + (1 + 2*i)*z*conj(z)/Lambda"},
    )
    assert model.counterterms(jobs=1)
    assert not model.counterterms(on_shell=True, jobs=1)


def test_a_definition_that_hides_parameters_leaves_a_named_operator_its_counterterm():
    spelt = model_of(
        "d[mu](x)^2/2 - m*x^2 - lam*x^4", "m lam", fields={"x": REAL}, operators={"quartic": "x^4"}
    )
    hidden = changed(spelt, lagrangian="d[mu](x)^2/2 - V", define={"V": "m*x^2 + lam*x^4"})
    assert hidden.counterterms(jobs=1).operators == spelt.counterterms(jobs=1).operators


@pytest.mark.parametrize(
    ("dimension", "max_fields", "said"), [(4, None, True), (4, 1, False), (2, None, True)]
)
def test_the_header_names_the_euler_density_where_it_could_stand(dimension, max_fields, said):
    model = model_of("D[mu](x)^2/2", dimension=dimension, gravity=CLASSICAL_METRIC, fields={"x": REAL})
    assert ("Euler" in str(model.counterterms(max_fields=max_fields, jobs=1))) == said
    assert "Euler" not in str(uvpole.load("phi4").counterterms(jobs=1))


def on_shell(model, **options):
    return {each.name: each.poles for each in model.counterterms(on_shell=True, jobs=1, **options).operators}


def test_a_rotation_removes_a_mixed_mass_on_shell():
    """x gains t y and y gains -t x. That adds t (2 (M - m) x y + a x^4 - 3 a x^2 y^2) to the action."""
    model = model_of(
        "d[mu](x)^2/2 + d[mu](y)^2/2 - m*x^2 - M*y^2 - a*x^3*y",
        "m M a",
        operators={"x4": "x^4", "x2y2": "x^2*y^2", "xy": "x*y"},
        fields={"x": REAL, "y": REAL},
    )
    # Off shell: -6 a m x y - 9/2 a^2 x^4 - 9 a^2 x^2 y^2.
    assert on_shell(model) == {
        "x4": {1: expression("-9/2*a^2 + 3*a^2*m/(M - m)")},
        "x2y2": {1: expression("-9*a^2 - 9*a^2*m/(M - m)")},
    }


def test_a_kinetic_term_that_hides_the_cutoff_leaves_a_named_operator_its_counterterm_on_shell():
    model = model_of(
        "d[mu](u)^2/2 - m*u^2/2 - lam*u^4/24",
        "m lam",
        cutoff={"scale": "Lambda", "order": 1},
        fields={"x": REAL},
        define={"u": "x + x^2/Lambda"},
        operators={"two": "x^2", "three": "x^3", "four": "x^4"},
    )
    found = on_shell(model)
    assert (found["two"], found["four"]) == ({1: expression("-lam*m/4")}, {1: expression("-lam^2/16")})
