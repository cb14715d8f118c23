"""The recorded cases with the Euler density, background fields and the gauges of gravity."""

import tomllib
from pathlib import Path

import pytest

import uvpole
from uvpole import expression

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "functions.toml").read_text("utf-8"))
QUICK = ["central-charge", "heat-kernel"]
SLOW = ["euler-scalar", "euler-dirac", "euler-running", "euler-einstein"]  # the gallery has euler-maxwell
SLOW += ["lorentz-violating-qed", "einstein-in-any-gauge", "scalar-self-energy-in-any-gauge"]


def keywords(options):
    flags = {"on_shell": "--on-shell", "topological": "--topological"}
    found = {name: True for name, flag in flags.items() if flag in options}
    return found | ({"max_fields": int(options[-1])} if "--max-fields" in options else {})


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_case(name):
    case = CASES[name]
    model, options = uvpole.loads(case["model"]), keywords(case.get("options", []))
    found, expected = {}, {}
    if "counterterms" in case:
        expected = case["counterterms"]
        listed = {x.name: x.poles[1] for x in model.counterterms(jobs=1, **options).operators}
        found = {key: listed.get(key, expression("0")) for key in expected}
    if "beta" in case:
        expected = {key: orders[0] for key, orders in case["beta"].items()}
        running = model.beta(jobs=1, **options)
        found = {key: running.beta[key][1] for key in expected}
    if "divergence" in case:
        expected = case["divergence"]
        found = {key: model.divergence(*key.split(), jobs=1).coefficient(1) for key in expected}
    assert found and found == {key: expression(text) for key, text in expected.items()}


PLANE = 'dimension = 2\nparameters = ["c"]\ngravity = { field = "h", coupling = "kappa", quantum = false }\n'
PLANE += 'lagrangian = "i/2*(bar(psi)*gamma[mu]*D[mu](psi) - D[mu](bar(psi))*gamma[mu]*psi) + c*R"\n'
PLANE += '[fields]\npsi = "dirac"'


def test_a_dirac_field_has_the_central_charge_of_a_scalar(command, tmp_path):
    (path := tmp_path / "plane.toml").write_text(PLANE)
    kept, dropped = (command("counterterms", path, *x).out for x in (["--topological"], []))
    assert "but is kept" in kept and "left out" not in kept and "and is left out" in dropped
    running = uvpole.loads(PLANE).beta(jobs=1)
    assert running.beta["c"] == {1: expression("1/6")} and "but is kept" in str(running)


@pytest.mark.parametrize(
    ("text", "loops", "cause"),
    [
        (uvpole.examples("phi4"), 1, "no 'gravity'"),
        (PLANE, 2, "one loop only"),
        (PLANE.replace("= 2", "= 8"), 1, "not in 8"),
    ],
)
def test_where_the_euler_density_is_refused(text, loops, cause):
    with pytest.raises(uvpole.InputError, match=cause):
        uvpole.loads(text).counterterms(loops, topological=True)


def test_the_euler_density_runs_at_one_loop_only():
    with pytest.raises(uvpole.InputError, match="one loop only"):
        uvpole.loads(PLANE).beta(2)


@pytest.mark.slow
def test_the_euler_density_of_six_dimensions():
    """Gilkey's coefficient has (17 I1 - 28 I2)/(9*7!) where Ricci vanishes (recalled). C_1 is half."""
    cubes = {
        "I1": "Riemann[a,b,c,e]*Riemann[c,e,f,g]*Riemann[f,g,a,b]",
        "I2": "Riemann[a,b,c,e]*Riemann[a,f,c,g]*Riemann[b,f,e,g]",
    }
    text = 'dimension = 6\nlagrangian = "D[mu](phi)*D[mu](phi)/2"\nfields = { phi = "real scalar" }\n'
    text += 'gravity = { field = "h", coupling = "kappa", quantum = false }\n[operators]\n'
    model = uvpole.loads(text + "\n".join(f'{name} = "{x}"' for name, x in cubes.items()))
    *others, euler = model.counterterms(topological=True, jobs=1).operators
    found = {x.name: x.poles[1] for x in others}
    assert euler.operator.startswith("R^3 - 12*")  # it ends with 4 I1 - 8 I2
    assert found["I1"] + 4 * euler.poles[1] == expression("17/(18*5040)")
    assert found["I2"] - 8 * euler.poles[1] == expression("-28/(18*5040)")


CURVED = 'gravity = { field = "h", coupling = "kappa", quantum = false }\nparameters = ["c"]\n'
DOUBLE_DUAL = "-levi[a,b,m,n]*levi[f,g,j,k]*Riemann[a,b,f,g]*Riemann[m,n,j,k]/4"


@pytest.mark.slow
def test_the_euler_density_as_a_double_dual_runs_and_is_completed():
    """A Weyl field has half of Dirac's a = 11/360."""
    lagrangian = f"i*bar(psi)*gamma[mu]*D[mu](psi) + c*({DOUBLE_DUAL})"
    model = uvpole.loads(f'{CURVED}lagrangian = "{lagrangian}"\nfields = {{ psi = "left" }}')
    found = model.complete().beta(jobs=1)
    assert not found.generated and found.beta["c"][1] == expression("11/720 - 1/40")


def test_the_euler_density_is_refused_with_levi_in_the_loop():
    text = f'{CURVED}lagrangian = "-F[a,b]^2/4 + c*levi[a,b,m,n]*F[a,b]*F[m,n]"\n'
    text += 'groups.em = { type = "U(1)", field = "A", strength = "F", coupling = "e" }'
    with pytest.raises(uvpole.InputError, match="levi in the loop"):
        uvpole.loads(text).counterterms(topological=True)
