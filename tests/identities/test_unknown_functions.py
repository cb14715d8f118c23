"""Closed forms, with a polynomial put in for each unknown function, against the polynomial theory."""

import itertools
import random
import re

import pytest
import sympy

import uvpole

SCALAR = '[fields]\nphi = { type = "real scalar" }\n'
TWO = '[fields]\nx = { type = "real scalar" }\ny = { type = "real scalar" }\n'
DIRAC = SCALAR + 'psi = { type = "dirac" }\n'
CURVED = 'gravity = { field = "h", coupling = "kappa", quantum = false }\n'
PHOTON = '[groups]\nem = { type = "U(1)", field = "A", strength = "F", coupling = "e", xi = "xi" }\n'
WEAK = '[groups]\nweak = { type = "%s", field = "A", strength = "F", coupling = "g" }\n[fields]\n'
VECTOR = '[groups]\nturn = { type = "O(N)" }\n[fields]\nphi = { type = "real scalar", turn = "vector" }\n'
KINETIC, MAXWELL = "1/2*D[mu](phi)*D[mu](phi)", "- 1/4*F[mu,nu]*F[mu,nu]"
FERMION = "i/2*(bar(psi)*gamma[mu]*D[mu](psi) - D[mu](bar(psi))*gamma[mu]*psi)"
DUAL = "levi[mu,nu,rho,sigma]*F[mu,nu]*F[rho,sigma]"
NORM, YANG_MILLS = "phi[a]*phi[a]", "- 1/4*F[mu,nu,b]*F[mu,nu,b]"
# The Lagrangian, the rest of the file, the legs, the loops, and the most fields that are compared.
THEORIES = {
    "kinetic": (f"Z(phi)*{KINETIC} - V(phi)", SCALAR, "phi", 1, 4),
    "box": ("-1/2*Z(phi)*phi*box(phi) - V(phi)", SCALAR, "phi", 1, 4),
    "two fields": (
        "1/2*d[mu](x)^2 + 1/2*Z(x)*d[mu](y)^2 - V(x, y)", TWO, "x y", 1, 4),
    "yukawa": (
        f"{KINETIC} + Z(phi)*{FERMION} - Y(phi)*bar(psi)*psi - V(phi)", DIRAC, "phi psi bar(psi)", 1, 3),
    "curved": (f"Z(phi)*{KINETIC} - V(phi) + U(phi)*R", CURVED + SCALAR, "phi h", 1, 3),
    "axion": (f"{KINETIC} {MAXWELL} - V(phi) + K(phi)*{DUAL}", PHOTON + SCALAR, "phi A", 1, 3),
    "vector": (
        f"1/2*d[mu](phi[b])^2 + K({NORM})*(phi[b]*d[mu](phi[b]))^2 - V({NORM})",
        VECTOR, "phi", 1, 4),
    "charged": (
        f"conj(D[mu](H))*D[mu](H) {MAXWELL} - V(conj(H)*H)",
        PHOTON + '[fields]\nH = { type = "complex scalar", em = 1 }\n', "H conj(H) A", 1, 4),
    "doublet": (
        f"conj(D[mu](H[k]))*D[mu](H[k]) {YANG_MILLS} - V(conj(H[j])*H[j])",
        WEAK % "SU(2)" + 'H = { type = "complex scalar", weak = "fundamental" }\n', "H conj(H) A", 1, 4),
    "gauged vector": (
        f"1/2*D[mu](phi[a])^2 {YANG_MILLS} - V({NORM})",
        WEAK % "SO(N)" + 'phi = { type = "real scalar", weak = "vector" }\n', "phi A", 1, 4),
    "two loops of a vector": (f"1/2*d[mu](phi[a])^2 - V({NORM})", VECTOR, "phi", 2, 2),
    "two loops of a fermion": (
        f"{KINETIC} + {FERMION} - (1 + 2*phi)*bar(psi)*psi - V(phi)", DIRAC, "phi psi bar(psi)", 2, 2),
    "two loops of a charge": (
        f"conj(D[mu](H))*D[mu](H) {MAXWELL} - V(conj(H)*H)",
        PHOTON + '[fields]\nH = { type = "complex scalar", em = 1 }\n', "H conj(H) A", 2, 2),
}  # fmt: skip
CALL = re.compile(r"\b([KUVYZ])('\[[\d,]+\]|'*)\(((?:[^()]|\([^()]*\))*)\)")


def polynomial(match, variables, seed):
    """Return a derivative of a random polynomial whose constant is 1."""
    generator = random.Random(f"{seed} {match[1]}")
    powers = (x for x in itertools.product(range(5), repeat=len(variables)) if 0 < sum(x) < 5)
    value = 1 + sum(generator.randint(1, 9) * sympy.prod(map(pow, variables, x)) for x in powers)
    for variable, order in zip(variables, re.findall(r"\d+", match[2]) or [len(match[2])], strict=False):
        value = sympy.diff(value, variable, int(order))
    return value


def variables_of(match):
    return [sympy.Symbol(x if x.isidentifier() else f"({x})") for x in match[3].split(", ")]


def as_series(coefficient, seed, most):
    """Put the polynomials in a coefficient, and expand it up to so many fields."""
    value, t = coefficient.to_sympy(), sympy.Dummy()
    calls = {x: match for x in value.free_symbols if (match := CALL.fullmatch(x.name))}
    value = value.xreplace({x: polynomial(match, variables_of(match), seed) for x, match in calls.items()})
    fields = {x for match in calls.values() for x in variables_of(match)}
    scaled = value.xreplace({x: x * t ** (1 if x.name.isidentifier() else 2) for x in fields})
    above, below = (sympy.Poly(x, t) for x in sympy.fraction(sympy.together(scaled)))
    limit = sympy.Poly(t ** (most + 1), t)
    return (above.rem(limit) * below.rem(limit).invert(limit)).rem(limit).as_expr().subs(t, 1)


def model(lagrangian, rest):
    names = sorted({match[1] for match in CALL.finditer(lagrangian)})
    return uvpole.loads(f'functions = {names}\nlagrangian = """{lagrangian}"""\n{rest}')


@pytest.mark.slow
@pytest.mark.parametrize("name", THEORIES)
def test_closed_form_is_the_polynomial_theory(name):
    lagrangian, rest, legs, loops, most = THEORIES[name]
    closed = model(lagrangian, rest).counterterms(
        loops, max_fields=most if loops > 1 or "Z(phi)*i" in lagrangian else None, jobs=1
    )
    written = CALL.sub(lambda match: f"({polynomial(match, variables_of(match), name)})", lagrangian)
    plain = model(written, rest).counterterms(loops, max_fields=most, jobs=1).poles
    assert closed.poles.keys() == plain.keys() == set(range(1, loops + 1))
    for k in plain:
        terms = (
            f"({as_series(x.poles[k], name, most)})*({x.operator})" for x in closed.operators if k in x.poles
        )
        difference = model(f"{' + '.join(terms)} - ({plain[k]})", rest)
        for count in range(1, most + 1):
            for chosen in itertools.combinations_with_replacement(legs.split(), count):
                assert difference.vertex(*chosen).equals(0), (k, chosen)
