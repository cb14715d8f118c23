"""Unknown functions as a user meets them: formats, parameters beside them, and refusals."""

import pytest
import sympy

import uvpole

SCALAR = '[fields]\nphi = { type = "real scalar" }\n'
KINETIC = "1/2*d[mu](phi)^2"
PRIME = "'"
DIRAC = 'psi = { type = "dirac" }\n'
PHOTON = '[groups]\nem = { type = "U(1)", field = "A", strength = "F", coupling = "e" }\n'


def model(lagrangian, rest=SCALAR, functions="V", parameters=""):
    return uvpole.loads(
        f'functions = "{functions}"\nparameters = "{parameters}"\nlagrangian = "{lagrangian}"\n{rest}'
    )


@pytest.mark.parametrize(
    "text",
    [
        "V''(phi)^2/Z(phi) + V'[7](phi)*phi",
        "V'[1,2](x, y)^2 - W(x, y)",
        "(phi[a]*phi[a])^2*V''(phi[a]*phi[a]/2)",
        "(conj(H[j])*H[j])*V'(conj(H[j])*H[j])^2",
    ],
)
def test_results_read_back_from_every_format(text):
    value = uvpole.expression(text)
    assert uvpole.expression(str(value)) == uvpole.expression(value.to_sympy()) == value
    for name in ("form", "feyncalc"):
        assert uvpole.expression(format(value, name), from_=name) == value
    assert "%" not in value.latex()


def test_spellings_of_a_derivative():
    assert uvpole.expression("V'''(phi)") == uvpole.expression("V'[3](phi)") != uvpole.expression("V''(phi)")
    assert str(uvpole.expression("V(phi)/U(phi)")) == "V(phi)/U(phi)"  # without primes, and no spinors
    assert uvpole.expression("V'[1,2](x, y)").latex() == "V^{(1,2)}(x,y)"
    assert format(uvpole.expression("V''(phi)"), "feyncalc") == "Derivative[2][V][phi]"


def test_a_function_of_a_momentum_is_no_constant():
    with pytest.raises(uvpole.InputError, match="not a known function"):
        uvpole.integral("V'(l)/(l^2 - m^2)^2")


def test_the_vacuum_energy_of_other_fields_joins_the_potential():
    theory = model(
        f"{KINETIC} - V(phi) + i*bar(psi)*gamma[mu]*d[mu](psi) - (m + y*phi)*bar(psi)*psi",
        SCALAR + DIRAC,
        "V",
        "m y",
    )
    found = theory.beta(jobs=1)
    assert found.beta["V"][1] == uvpole.expression("V''(phi)^2/2 - 2*(m + y*phi)^4")
    assert found.beta["y"][1] == uvpole.expression("3*y^3")  # 5 y^3, without the rescaling of phi
    assert found.gamma["psi"][1] == uvpole.expression("y^2/2")


@pytest.mark.slow
def test_the_field_equation_leaves_the_potential_of_the_canonical_field():
    """With Z alone the field is free, so nothing is left."""
    assert not model(f"Z(phi)*{KINETIC}", functions="Z").counterterms(on_shell=True, jobs=1)
    found = model(f"Z(phi)*{KINETIC} - V(phi)", functions="Z V").counterterms(on_shell=True, jobs=1)
    phi = sympy.Symbol("phi")
    z, v = 1 + phi + 3 * phi**4, phi**2 + 2 * phi**7
    values = {f"{name}{PRIME * n}(phi)": f.diff(phi, n) for name, f in (("Z", z), ("V", v)) for n in range(5)}
    potential, kinetic = (
        x.poles[1].to_sympy().xreplace({sympy.Symbol(k): f for k, f in values.items()})
        for x in found.operators
    )
    canonical = -((v.diff(phi, 2) / z - z.diff(phi) * v.diff(phi) / (2 * z**2)) ** 2) / 4
    shift = (canonical - potential) / v.diff(phi)  # the change of phi that is left open
    assert sympy.cancel(kinetic - z * shift.diff(phi) - z.diff(phi) * shift / 2) == 0
    assert "differential equation" in found.warnings[0]


@pytest.mark.slow
def test_a_function_before_a_total_derivative_runs():
    """The scalar's tadpole gives V'' K''. The rest comes with the photon."""
    dual = "levi[mu,nu,rho,sigma]*F[mu,nu]*F[rho,sigma]"
    theory = model(f"{KINETIC} - 1/4*F[mu,nu]^2 - V(phi) + K(phi)*{dual}", PHOTON + SCALAR, "V K")
    assert theory.beta(jobs=1).beta["K"][1] == uvpole.expression("V''(phi)*K''(phi)")


@pytest.mark.parametrize(
    ("lagrangian", "message"),
    [
        ("V(d[mu](phi)^2)", "cannot depend on derivatives"),
        ("V(m*phi)", "cannot be the argument"),
        ("V(phi) + V(2*phi)", "other arguments"),
        ("V(phi) + V", "is a function"),
        ("V(phi) + W'(phi)", "only an unknown function has primes"),
        ("V'[1,1](phi)", "one order for each argument"),
        ("V(phi)*exp(phi)", "cannot stand beside unknown functions"),
        ("phi^4", "stands nowhere"),
        ("V(phi) + m*phi^2", "cannot be told apart from that of V"),
        ("m*d[mu](phi)^2*d[nu](phi)^2 + V(phi)", "no end"),
    ],
)
def test_refusals(lagrangian, message):
    with pytest.raises(uvpole.InputError, match=message):
        model(f"{KINETIC} - {lagrangian}", parameters="m").beta(jobs=1)


def test_what_needs_the_functions_themselves_is_refused():
    theory = model(f"{KINETIC} - V(phi)")
    asked = [theory.complete, theory.fixed_points, lambda: theory.beta(jobs=1).at({})]
    for ask in asked + [lambda x=x: x("phi") for x in (theory.vertex, theory.diagrams, theory.divergence)]:
        with pytest.raises(uvpole.InputError, match="cannot be given with unknown functions"):
            ask()
