"""Results do not depend on names, on the order of a file, on the variables, or on the gauge."""

import functools
import random
import re
import tomllib

import pytest

from lagrangians import COMPLEX, DIRAC, REAL, changed, gauged, model_of
from uvpole import expression


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def cutoff(order):
    return {"scale": "Lambda", "order": order}


def numbered(*operators):
    return {f"op{n}": text for n, text in enumerate(operators)}


def named_poles(model, **options):
    """Return the counterterms of a model whose `[operators]` span them."""
    found = {each.name: each.poles for each in model.counterterms(jobs=1, **options).operators}
    assert found
    assert all(name.startswith("op") for name in found)
    return found


def abelian(field, strength, coupling, **more):
    return gauged("U(1)", field=field, strength=strength, coupling=coupling, **more)


# Names and order. Each name that may change is a letter and a digit, and each line is a term.

SPELLINGS = {
    "two scalars": model_of(
        """d[mu](s1)^2/2\n d[mu](s2)^2/2\n -c1*s1^2\n -c2*s2^2\n -c3*s1*s2\n -c4*s1^4\n -c5*s2^4
        -c6*s1^2*s2^2\n -c7*s1^3*s2\n -c8*s1*s2^3""".replace("\n", "\n+"),
        "c1 c2 c3 c4 c5 c6 c7 c8",
        fields={"s1": REAL, "s2": REAL},
        operators=numbered("s1^2", "s2^2", "s1^4", "s2^4", "s1^2*s2^2", "s1^3*s2", "s1*s2^3", "s1*s2"),
    ),
    "chiral fermions": model_of(
        """conj(d[mu](s1))*d[mu](s1)
        + i*bar(f1)*gamma[mu]*d[mu](f1)
        + i*bar(f2)*gamma[mu]*d[mu](f2)
        + -c1*plus_hc(s1*bar(f1)*f2)
        + -c2*(conj(s1)*s1)^2""",
        "c1 c2",
        groups={"G1": {"type": "U(1)"}},
        fields={"s1": COMPLEX | {"G1": 1}, "f1": {"type": "left", "G1": 1}, "f2": {"type": "right"}},
        operators=numbered("s1*bar(f1)*f2", "(conj(s1)*s1)^2"),
    ),
    "two gauge groups": model_of(
        """-F1[mu,nu]^2/4
        + -F2[mu,nu,a]^2/4
        + i*bar(f1[j])*gamma[mu]*D[mu](f1[j])
        + -c3*bar(f1[j])*f1[j]""",
        "c3",
        groups={"G1": abelian("A1", "F1", "c1"), "G2": abelian("A2", "F2", "c2") | {"type": "SU(N)"}},
        fields={"f1": DIRAC | {"G1": "2/3", "G2": "fundamental"}},
        operators=numbered("bar(f1[j])*f1[j]", "F1[mu,nu]^2", "F2[mu,nu,a]^2"),
    ),
    "a generated rest": model_of(
        """d[mu](s1)^2/2
        + d[mu](s2)^2/2
        + i*bar(f1)*gamma[mu]*d[mu](f1)
        + -c1*bar(f1)*f1
        + -c2*s1*bar(f1)*f1
        + -c3*s2*bar(f1)*f1
        + -c4*(s1^2 + s2^2)^2""",
        "c1 c2 c3 c4",
        fields={"s1": REAL, "s2": REAL, "f1": DIRAC},
    ),
}
CHANGEABLE = re.compile(r"\b[scfAFG][0-9]\b")


def respelt(model, generator):
    """Return a model with other names and in another order, and the old name of each new one."""

    def shuffled(items):
        return generator.sample(list(items), len(items))

    old = sorted(set(CHANGEABLE.findall(str(model))))
    new = dict(zip(old, shuffled([f"{a}{b}w" for a in "abpzBZ" for b in "akz"]), strict=False))
    keys = tomllib.loads(CHANGEABLE.sub(lambda match: new[match[0]], str(model)))
    keys["lagrangian"] = "+".join(shuffled(re.split(r"\n *\+", keys["lagrangian"])))
    keys["parameters"] = shuffled(keys["parameters"])
    for table in {"fields", "groups"} & keys.keys():
        keys[table] = dict(shuffled(keys[table].items()))
    return model_of(**keys), {name: first for first, name in new.items()}


def in_old_names(table, old):
    def spelt(text):
        return re.sub(r"\w+", lambda match: old.get(match[0], match[0]), text)

    return {
        spelt(name): {order: expression(spelt(str(value))) for order, value in orders.items()}
        for name, orders in table.items()
    }


@pytest.mark.seeds(1)
@pytest.mark.parametrize(
    ("theory", "loops"),
    [*((name, 1) for name in SPELLINGS), slow("two gauge groups", 2)],
)
def test_names_and_order(seed, theory, loops):
    def results(model, old):
        running = model.beta(loops=loops, jobs=1)
        warned = {old.get(name, name) for name in re.findall(r"beta\((\w+)\)", "".join(running.warnings))}
        unwarned = {name: value for name, value in running.beta.items() if old.get(name, name) not in warned}
        tables = [unwarned, running.gamma]
        if "operators" in tomllib.loads(str(model)):
            tables.append(named_poles(model, loops=loops, on_shell=True))
        return warned, bool(running.generated), [in_old_names(table, old) for table in tables]

    model = SPELLINGS[theory]
    assert results(*respelt(model, random.Random(seed))) == results(model, {})


# Changes of variables. The Lagrangian and the operators are written in X and Y, which stand for the fields
# plus random multiples of some monomials. A `#` takes a random number.

SCALAR = "d[mu](X)^2/2 - m*X^2/2 - lam*X^4/24"
CHARGED = "conj(D[mu](X))*D[mu](X) - m*conj(X)*X - lam*(conj(X)*X)^2"
PAIR = "d[mu](X)^2/2 + d[mu](Y)^2/2 - m*X^2 - M*Y^2 - a*X^4 - b*Y^4 - c*X^2*Y^2"
YUKAWA = "d[mu](X)^2/2 - lam*X^4 + i*bar(Y)*gamma[mu]*d[mu](Y) - g*X*bar(Y)*Y"
VARIABLES = {
    "odd powers": (
        {"lagrangian": f"{SCALAR} + c*X^6/Lambda^2", "parameters": "m lam c", "cutoff": cutoff(2)},
        {"x": (REAL, "x + (#*x^3 + #*box(x) + #*lam*m*x)/Lambda^2")},
        ["X^2", "X^4", "X^6"],
    ),
    "even powers": (
        {"lagrangian": SCALAR, "parameters": "m lam", "cutoff": cutoff(1)},
        {"x": (REAL, "#*x + (#*x^2 + #*m)/Lambda")},
        ["X^2", "X^4"],
    ),
    "all powers": (
        {
            "lagrangian": f"{SCALAR} - t*X - g*X^3",
            "parameters": "m lam t g",
            "cutoff": cutoff(2),
        },
        {"x": (REAL, "x + #*x^2/Lambda + (#*x^3 + #*box(x))/Lambda^2")},
        ["X^2", "X^3", "X^4"],
    ),
    "a charged scalar": (
        {
            "lagrangian": CHARGED,
            "parameters": "m lam",
            "cutoff": cutoff(2),
            "groups": {"G": {"type": "U(1)"}},
        },
        {"x": (COMPLEX | {"G": 1}, "x + ((# + #*i)*x^2*conj(x) + (# + #*i)*box(x))/Lambda^2")},
        ["conj(X)*X", "(conj(X)*X)^2"],
    ),
    "a complex scalar": (
        {"lagrangian": CHARGED, "parameters": "m lam", "cutoff": cutoff(1)},
        {"x": (COMPLEX, "x + ((# + #*i)*x*conj(x) + #*i*x^2 + #*conj(x)^2)/Lambda")},
        ["conj(X)*X", "(conj(X)*X)^2"],
    ),
    "two scalars": (
        {"lagrangian": PAIR, "parameters": "m M a b c", "cutoff": cutoff(1)},
        {"x": (REAL, "x + (#*x*y + #*y^2)/Lambda"), "y": (REAL, "y + #*x^2/Lambda")},
        ["X^2", "Y^2", "X^4", "Y^4", "X^2*Y^2"],
    ),
    "mixed scalars": (
        {"lagrangian": f"{PAIR} - s*X*Y - u*X^3*Y - v*X*Y^3", "parameters": "m M s a b c u v"},
        {"x": (REAL, "#*x + #*y"), "y": (REAL, "#*y")},
        ["X^2", "Y^2", "X^4", "Y^4", "X^2*Y^2", "X^3*Y", "X*Y^3", "X*Y"],
    ),
    "a fermion": (
        {"lagrangian": YUKAWA, "parameters": "lam g", "cutoff": cutoff(1)},
        {
            "x": (REAL, "x + #*x^2/Lambda"),
            "y": (DIRAC, "y + ((# + #*i)*x*y + #*i*gamma[r]*d[r](y))/Lambda"),
        },
        ["X^4", "X*bar(Y)*Y"],
    ),
}


@functools.cache
def in_plain_variables(theory):
    keys, fields, operators = VARIABLES[theory]
    return model_of(
        **keys,
        fields={name: kind for name, (kind, _) in fields.items()},
        define={name.upper(): name for name in fields},
        operators=numbered(*operators),
    )


def in_random_variables(theory, generator):
    define = {
        name.upper(): re.sub("#", lambda _: f"({generator.choice([-3, -2, -1, 1, 2, 3, 5])})", text)
        for name, (_, text) in VARIABLES[theory][1].items()
    }
    return changed(in_plain_variables(theory), define=define)


QUICK = [
    ("even powers", 1),
    ("even powers", 2),
    ("a charged scalar", 1),
    ("mixed scalars", 1),
    ("a fermion", 1),
]
SLOW = [
    *((name, loops) for name in ("odd powers", "a complex scalar") for loops in (1, 2)),
    ("a charged scalar", 2),
    ("two scalars", 1),
]
CHANGES = [*QUICK, *(slow(*case) for case in SLOW)]


@pytest.mark.seeds(1)
@pytest.mark.parametrize(("theory", "loops"), [*CHANGES, slow("all powers", 1), slow("a fermion", 2)])
def test_variables_and_the_counterterms_on_shell(seed, theory, loops):
    models = in_random_variables(theory, random.Random(seed)), in_plain_variables(theory)
    found, expected = (named_poles(model, loops=loops, on_shell=True) for model in models)
    assert found == expected


@pytest.mark.seeds(1)
@pytest.mark.parametrize(("theory", "loops"), CHANGES)
def test_variables_and_the_beta_functions(seed, theory, loops):
    found = in_random_variables(theory, random.Random(seed)).beta(loops=loops, jobs=1)
    assert found.beta == in_plain_variables(theory).beta(loops=loops, jobs=1).beta
    assert not found.generated
    assert not found.warnings


@pytest.mark.slow
@pytest.mark.seeds(1)
def test_variables_and_the_running_that_no_constant_shift_changes(seed):
    """A constant c adds m c to t, 6 g c to m, and lam c/6 to g, so only combinations are physical."""

    def physical(model):
        beta = {name: orders[1] for name, orders in model.beta(jobs=1).beta.items()}
        shift = beta["g"] * expression("6/lam")
        return beta["lam"], beta["m"] - shift * expression("6*g"), beta["t"] - shift * expression("m")

    changed_variables = in_random_variables("all powers", random.Random(seed))
    assert physical(changed_variables) == physical(in_plain_variables("all powers"))


# The gauge parameter.

QED = "-F[mu,nu]^2/4 + i*bar(y)*gamma[mu]*D[mu](y) - m*bar(y)*y"
GAUGED = {
    "a fermion": (QED, "m", "U(1)", {"y": DIRAC | {"G": 1}}, {}),
    "a scalar": (f"-F[mu,nu]^2/4 + {CHARGED}", "m lam", "U(1)", {"X": COMPLEX | {"G": 1}}, {}),
    "a dipole": (
        f"{QED} + c*F[mu,nu]*bar(y)*sigma[mu,nu]*y/Lambda",
        "m c",
        "U(1)",
        {"y": DIRAC | {"G": 1}},
        {"cutoff": cutoff(1)},
    ),
    "a quark": (
        "-F[mu,nu,a]^2/4 + i*bar(y[j])*gamma[mu]*D[mu](y[j]) - m*bar(y[j])*y[j]",
        "m",
        "SU(N)",
        {"y": DIRAC | {"G": "fundamental"}},
        {},
    ),
    "a scalar's contact term": (
        f"-F[mu,nu]^2/4 + {CHARGED} + c*conj(X)*X*box(conj(X)*X)/Lambda^2",
        "m lam c",
        "U(1)",
        {"X": COMPLEX | {"G": 1}},
        {"cutoff": cutoff(2)},
    ),
}


@pytest.mark.parametrize(
    ("theory", "loops"),
    [
        *((name, 1) for name in ("a fermion", "a scalar", "a dipole", "a quark")),
        ("a fermion", 2),
        slow("a scalar", 2),
        slow("a scalar's contact term", 1),
    ],
)
def test_the_gauge_parameter_leaves_the_shell(theory, loops):
    lagrangian, parameters, group, fields, keys = GAUGED[theory]
    model = model_of(lagrangian, parameters, groups={"G": gauged(group, xi="xi")}, fields=fields, **keys)

    def hold_xi(tables):
        return any(value != value.subs(xi=1) for table in tables for value in table.values())

    counterterms = model.counterterms(loops=loops, on_shell=True, jobs=1)
    assert counterterms
    assert not hold_xi(each.poles for each in counterterms.operators)
    if loops == 1:
        running = model.beta(jobs=1)
        assert hold_xi(running.gamma.values())
        assert not hold_xi(running.beta.values())
