"""A model with flavours equals its fields written out, and its results rotate with the flavours."""

import random
import re
import tomllib

import numpy as np
import pytest
from scipy.stats import ortho_group, unitary_group

from lagrangians import changed, gauged
from oracles.written_out import Twins
from uvpole import expression


def equal(order, sign=1, conjugated=False):
    """Return a function that vanishes if C[p,r,s,t] is a sign times C[order], or times its conjugate."""
    rule = f"{order}->{'prst'[: len(order)]}"
    return lambda c: c - sign * np.einsum(rule, c.conj() if conjugated else c)


SYMMETRIC, ANTISYMMETRIC, HERMITIAN = [equal("rp")], [equal("rp", -1)], [equal("rp", conjugated=True)]
PAIRS = [equal("rpts", conjugated=True), equal("stpr")]
ORDER_2, ORDER_4 = ({"scale": "Lambda", "order": n} for n in (2, 4))


def field(kind, flavour="one", **more):
    return {"type": kind} | more | ({flavour: "flavour"} if flavour else {})


def fermion(x):
    return f"i*bar({x})*gamma[mu]*D[mu]({x})"


def real(x):
    return f"1/2*D[mu]({x})*D[mu]({x})"


def scalar(x):
    return f"conj(D[mu]({x}))*D[mu]({x})"


def current(x, a, b):
    return f"bar({x}[{a}])*gamma[mu]*{x}[{b}]"


# Each has its terms, its parameters, its fields, further keys, and some sets of legs.
FAMILIES = {
    "yukawa": (
        [fermion("L[p]"), fermion("E[r]"), scalar("H"), "plus_hc(Y[p,r]*bar(L[p])*H*E[r])",
         "lam*(conj(H)*H)^2", "m*conj(H)*H", "-1/4*F[mu,nu]^2"],
        {"Y": [], "lam": [], "m": []},
        {"L": field("left", u=1), "E": field("right", u=2), "H": field("complex scalar", "", u=-1)},
        {"groups": {"u": gauged("U(1)")}},
        ["bar(L) L", "bar(L) H E"],
    ),
    "two flavours": (
        [fermion("L[p]"), fermion("E[v]"), real("h"), "plus_hc(Y[p,v]*bar(L[p])*h*E[v])",
         "plus_hc(M[p,v]*bar(L[p])*E[v])", "lam*h^4", "k*h^3", "m*h^2", "tad*h"],
        {"Y": [], "M": [], "lam": [], "k": [], "m": [], "tad": []},
        {"L": field("left"), "E": field("right", "two"), "h": field("real scalar", "")},
        {},
        ["h", "h h", "bar(L) E", "bar(E) E"],
    ),
    "dirac": (
        [fermion("X[p]"), real("h"), "plus_hc(Y[p,r]*bar(X[p])*h*PR*X[r])",
         "plus_hc(M[p,r]*bar(X[p])*PR*X[r])", "lam*h^4", "k*h^3", "m*h^2", "tad*h"],
        {"Y": [], "M": [], "lam": [], "k": [], "m": [], "tad": []},
        {"X": field("dirac"), "h": field("real scalar", "")},
        {},
        ["bar(X) X", "bar(X) X h"],
    ),
    "hermitian": (
        [fermion("X[p]"), real("h"), "Y[p,r]*bar(X[p])*h*X[r]", "M[p,r]*bar(X[p])*X[r]",
         "lam*h^4", "k*h^3", "m*h^2", "tad*h"],
        {"Y": HERMITIAN, "M": HERMITIAN, "lam": [], "k": [], "m": [], "tad": []},
        {"X": field("dirac"), "h": field("real scalar", "")},
        {},
        ["bar(X) X", "h h h"],
    ),
    "real matrices": (
        [fermion("L[p]"), fermion("E[r]"), scalar("H"), "plus_hc(y[p,r]*bar(L[p])*H*E[r])",
         "lam*(conj(H)*H)^2"],
        {"y": [], "lam": []},
        {"L": field("left"), "E": field("right"), "H": field("complex scalar", "")},
        {},
        ["bar(L) L"],
    ),
    "majorana masses": (
        [fermion("N[p]"), real("h"), "plus_hc(Y[p,r]*bar(cc(N[p]))*h*N[r])",
         "plus_hc(M[p,r]*bar(cc(N[p]))*N[r])", "lam*h^4", "k*h^3", "m*h^2", "tad*h"],
        {"Y": SYMMETRIC, "M": SYMMETRIC, "lam": [], "k": [], "m": [], "tad": []},
        {"N": field("right"), "h": field("real scalar", "")},
        {},
        ["N N", "N N h", "bar(N) N", "h h"],
    ),
    "majorana fields": (
        ["1/2*" + fermion("N[p]"), real("h"), "plus_hc(Y[p,r]*bar(N[p])*h*PR*N[r])",
         "plus_hc(M[p,r]*bar(N[p])*PR*N[r])", "lam*h^4", "k*h^3", "m*h^2", "tad*h"],
        {"Y": SYMMETRIC, "M": SYMMETRIC, "lam": [], "k": [], "m": [], "tad": []},
        {"N": field("majorana"), "h": field("real scalar", "")},
        {},
        ["N N", "N N h"],
    ),
    "antisymmetric": (
        [fermion("L[j,p]"), scalar("S"), "plus_hc(Z[p,r]*bar(cc(L[j,p]))*epsilon[j,k]*L[k,r]*S)",
         "lam*(conj(S)*S)^2", "-1/4*F[mu,nu,a]^2"],
        {"Z": ANTISYMMETRIC, "lam": []},
        {"L": field("left", weak="fundamental"), "S": field("complex scalar", "")},
        {"groups": {"weak": gauged("SU(2)")}},
        ["L L S", "bar(L) L"],
    ),
    "real scalars": (
        [real("x[p]"), "lam[p,r,s,t]*x[p]*x[r]*x[s]*x[t]", "k[p,r,s]*x[p]*x[r]*x[s]", "m[p,r]*x[p]*x[r]",
         "tad[p]*x[p]"],
        {"lam": [equal("rpst"), equal("rstp")], "k": [equal("rps"), equal("rsp")], "m": SYMMETRIC, "tad": []},
        {"x": field("real scalar")},
        {},
        ["x", "x x", "x x x", "x x x x"],
    ),
    "complex scalars": (
        [scalar("S[p]"), "K[p,r,s,t]*conj(S[p])*S[r]*conj(S[s])*S[t]", "M[p,r]*conj(S[p])*S[r]",
         "plus_hc(B[p,r]*S[p]*S[r])"],
        {"K": [*PAIRS, equal("ptsr")], "M": HERMITIAN, "B": SYMMETRIC},
        {"S": field("complex scalar")},
        {},
        ["S S", "conj(S) S", "conj(S) conj(S) S S"],
    ),
    "three slots": (
        [fermion("L[p]"), fermion("E"), real("x[r]"), "plus_hc(Y[p,r]*bar(L[p])*x[r]*E)",
         fermion("R[p]"), "plus_hc(Z[p,r,s]*bar(L[p])*x[r]*R[s])", "m[p,r]*x[p]*x[r]"],
        {"Y": [], "Z": [], "m": SYMMETRIC},
        {"L": field("left"), "R": field("right"), "E": field("right", ""), "x": field("real scalar")},
        {},
        ["bar(R) E", "x x x x", "bar(L) R x"],
    ),
    "complex numbers": (
        [fermion("X"), scalar("S"), "plus_hc(Y*bar(X)*S*PR*X)", "plus_hc(M*bar(X)*PR*X)", "m*conj(S)*S",
         "plus_hc(B*S^2)", "lam*(conj(S)*S)^2", "plus_hc(K*S^2*conj(S))", "plus_hc(J*S)"],
        {"Y": [], "M": [], "B": [], "K": [], "J": [], "lam": [], "m": []},
        {"X": field("dirac", ""), "S": field("complex scalar", "")},
        {},
        ["S", "S S", "bar(X) X"],
    ),
    "universal": (
        [fermion("L[p]"), fermion("E[p]"), scalar("H"), real("h"), "plus_hc(Y[p,r]*bar(L[p])*h*E[r])",
         "plus_hc(y*bar(L[p])*H*E[p])", "lam*(conj(H)*H)^2", "k*h^4"],
        {"Y": [], "y": [], "lam": [], "k": []},
        {"L": field("left"), "E": field("right"), "H": field("complex scalar", ""),
         "h": field("real scalar", "")},
        {},
        ["bar(L) H E", "bar(L) L"],
    ),
    "shared factors": (
        [real("x[p]"), real("h"), "lam*k[p,r]*x[p]*x[r]*h^2", "lam*h^4", "m[p,r]*x[p]*x[r]",
         "n*h^2", "m[p,p]*h^2", "m[p,r]*k[p,r]*h^2"],
        {"k": SYMMETRIC, "m": SYMMETRIC, "lam": [], "n": []},
        {"x": field("real scalar"), "h": field("real scalar", "")},
        {},
        ["h h", "x x h h"],
    ),
    "mixing with conjugates": (
        [fermion("L[p]"), fermion("E[p]"), real("h"), "plus_hc(Y[p,r]*bar(L[p])*h*E[r])",
         "plus_hc(Z[p,r]*bar(cc(E[p]))*h*E[r])", "lam*h^4"],
        {"Y": [], "Z": SYMMETRIC, "lam": []},
        {"L": field("left"), "E": field("right"), "h": field("real scalar", "")},
        {},
        ["L E"],
    ),
    "scalars and their conjugates": (
        [scalar("S[p]"), fermion("X"), "plus_hc(Y[p]*S[p]*bar(X)*PR*X)", "plus_hc(Z[p]*S[p]*bar(X)*PL*X)"],
        {"Y": [], "Z": []},
        {"X": field("dirac", ""), "S": field("complex scalar")},
        {},
        ["S S"],
    ),
    "insertions in massive lines": (
        [real("x[p]"), real("h"), "k[p]*x[p]*h", "m*x[p]*x[p]", "n*h^2", "lam*h^4", "l*h^2*x[p]*x[p]",
         "a*x[p]*x[p]*x[r]*x[r]"],
        {"k": [], "m": [], "n": [], "lam": [], "l": [], "a": []},
        {"x": field("real scalar"), "h": field("real scalar", "")},
        {},
        ["x h"],
    ),
    "four fermions": (
        [fermion("E[p]"), "-1/4*F[mu,nu]^2",
         f"C[p,r,s,t]*{current('E', 'p', 'r')}*{current('E', 's', 't')}/Lambda^2"],
        {"C": [*PAIRS, equal("ptsr")]},
        {"E": field("right", u=1)},
        {"groups": {"u": gauged("U(1)")}, "cutoff": ORDER_2},
        ["bar(E) E A", "bar(E) bar(E) E E"],
    ),
    "field equations": (
        [fermion("L[p]"), fermion("E[r]"), scalar("H"), "plus_hc(Y[p,r]*bar(L[p])*H*E[r])",
         "lam*(conj(H)*H)^2", "m*conj(H)*H", "c*(conj(H)*H)^3/Lambda^2",
         "b*conj(H)*H*box(conj(H)*H)/Lambda^2", "plus_hc(C[p,r]*bar(L[p])*H*E[r]*conj(H)*H)/Lambda^2",
         f"J[p,r]*{current('L', 'p', 'r')}*plus_hc(i*conj(H)*D[mu](H))/Lambda^2",
         f"K[p,r]*{current('E', 'p', 'r')}*plus_hc(i*conj(H)*D[mu](H))/Lambda^2"],
        {"Y": [], "C": [], "J": HERMITIAN, "K": HERMITIAN, "lam": [], "m": [], "c": [], "b": []},
        {"L": field("left"), "E": field("right"), "H": field("complex scalar", "")},
        {"cutoff": ORDER_2},
        ["bar(L) H E"],
    ),
    "dimension five": (
        [fermion("N[p]"), real("h"), "plus_hc(M[p,r]*bar(cc(N[p]))*N[r])", "m*h^2", "lam*h^4",
         "plus_hc(C[p,r]*bar(cc(N[p]))*N[r]*h^2)/Lambda", "c*h^6/Lambda^2"],
        {"M": SYMMETRIC, "C": SYMMETRIC, "m": [], "lam": [], "c": []},
        {"N": field("right"), "h": field("real scalar", "")},
        {"cutoff": ORDER_2},
        ["N N", "h h"],
    ),
    "dimension eight": (
        [fermion("E[p]"), scalar("H"), "m*conj(H)*H",
         f"K[p,r]*{current('E', 'p', 'r')}*plus_hc(i*conj(H)*D[mu](H))/Lambda^2"],
        {"K": HERMITIAN, "m": []},
        {"E": field("right"), "H": field("complex scalar", "")},
        {"cutoff": ORDER_4},
        ["bar(E) E conj(H) H"],
    ),
    "effective scalars": (
        [real("x[p]"), real("h"), "m[p,r]*x[p]*x[r]", "k[p,r]*x[p]*x[r]*h^2", "n*h^2", "lam*h^4",
         "c[p,r]*h^2*D[mu](x[p])*D[mu](x[r])/Lambda^2"],
        {"m": SYMMETRIC, "k": SYMMETRIC, "c": SYMMETRIC, "n": [], "lam": []},
        {"x": field("real scalar"), "h": field("real scalar", "")},
        {"cutoff": ORDER_2},
        ["x x", "x x h h"],
    ),
}  # fmt: skip


def twins(name, size=2, seed=0):
    """Return a family, from which a seed other than 0 drops some of the terms with parameters."""
    terms, parameters, fields, keys, _ = FAMILIES[name]
    generator = random.Random(f"{name} {seed}")
    dropped = {x for x in list(parameters)[1:] if seed and generator.random() < 0.3}
    kept = [x for x in terms if dropped.isdisjoint(re.findall(r"\w+", x))]
    return Twins(kept, parameters, fields, size, **keys)


def symbols(pair):
    return ({"g": 0.7} if pair.groups else {}) | ({"Lambda": 1.5} if "cutoff" in pair.keys else {})


def listed(arrays):
    return {name: array.tolist() for name, array in arrays.items()}


def entry_of_gamma(pair, gamma, key, loops):
    """Return the matrix that a key of the flavoured gamma has in the fields written out."""
    hand, first, second = re.fullmatch(r"(P[LR]\*)?([^,]+),?(.*)", key).groups("")
    sides = [(x, re.fullmatch(r"(?:\w+\()?(\w+)\)?", x)[1]) for x in (first, second or first)]
    (first, row), (second, column) = sides

    def entry(a, b):
        names = [f"{first.replace(row, x)},{second.replace(column, y)}" for x, y in ((a, b), (b, a))]
        # Between fields and their conjugates the matrix is symmetric, and half of it is given.
        names = names if row == column and first != second else [a] if a == b else names[:1]
        return next((gamma[x][loops] for name in names for x in (hand + name, name) if x in gamma), 0)

    return [[entry(a, b) for b in pair.copies(column)] for a in pair.copies(row)]


def compare(pair, loops, seed=0):
    flavoured, plain = (x.beta(loops=loops, jobs=1) for x in (pair.flavoured(), pair.written_out()))
    assert bool(flavoured.generated) == bool(plain.generated)
    numbers = pair.point(random.Random(seed))
    ours, theirs = (
        flavoured.at(listed(pair.arrays(numbers)) | symbols(pair)),
        plain.at(numbers | symbols(pair)),
    )
    open_to_choice = " ".join(flavoured.warnings + plain.warnings)
    for n in range(1, loops + 1):
        expected = {name: orders[n] for name, orders in theirs.beta.items()}
        for name, value in (expected | pair.arrays(expected)).items():
            if name in ours.beta and not re.search(rf"beta\({name}(x\d+)?\)", open_to_choice):
                np.testing.assert_allclose(ours.beta[name][n], value, 1e-9, 1e-9, err_msg=f"{name} {n}")
        for key in (key for key in ours.gamma if key != "A" and not open_to_choice):
            value = np.ravel(entry_of_gamma(pair, theirs.gamma, key, n))
            np.testing.assert_allclose(np.ravel(ours.gamma[key][n]), value, 1e-9, 1e-9, err_msg=f"{key} {n}")


def cancelled(model, functions, loops=1):
    """Add the counterterms to the Lagrangian, and count the poles that they cancel. They must cancel all."""
    count, own = 0, tomllib.loads(str(model))["lagrangian"]
    for k, text in model.counterterms(loops=loops, jobs=1).poles.items():
        pasted = changed(model, lagrangian=f"{own} + ({text})")
        for legs in map(str.split, functions):
            pole = model.divergence(*legs, loops=loops, jobs=1).coefficient(k)
            assert ((pasted.vertex(*legs) - model.vertex(*legs)) * expression("i")).equals(pole), legs
            count += pole != 0
    return count


def rotated(pair, arrays, matrices):
    """Rotate each slot as the field does that it meets in the parameter's first term."""
    result = {}
    for name, array in arrays.items():
        term = next(x for x in pair.terms if re.search(rf"\b{name}\b", x))
        own = re.search(rf"\b{name}\b(?:\[([\w,]+)\])?", term)[1]
        for slot, letter in enumerate(own.split(",") if own else ()):
            names = "|".join(pair.fields)
            barred, met = re.search(rf"(bar\(|conj\()?\b({names})\[(?:\w+,)*{letter}\]", term).groups()
            matrix = matrices[met] if barred else matrices[met].conj()
            array = np.moveaxis(np.tensordot(matrix, array, (1, slot)), 0, slot)
        result[name] = array
    return result


HEAVY = ["complex scalars", "three slots", "field equations", "dimension five", "dimension eight"]
LIGHT = [name for name in FAMILIES if name not in HEAVY]
TWO_LOOPS = [name for name in LIGHT if name != "four fermions"]


def test_yukawa_and_mass_matrices():
    compare(twins("two flavours"), 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in FAMILIES if name not in ("yukawa", "two flavours")])
def test_one_loop(name):
    compare(twins(name, 1 if name in HEAVY[2:] else 2), 1)


@pytest.mark.slow
@pytest.mark.seeds(2)
def test_two_loops(seed):
    name = TWO_LOOPS[5 * seed % len(TWO_LOOPS)]
    compare(twins(name, 1 if seed % 4 == 2 else 2, seed), 2, seed)


@pytest.mark.slow
@pytest.mark.seeds(4)
def test_a_rotation_of_flavours_rotates_the_beta_functions(seed):
    names = [name for name in LIGHT if name != "universal"]
    pair = twins(names[5 * seed % len(names)], 3, seed)
    found, arrays = pair.flavoured().beta(jobs=1), pair.arrays(pair.point(random.Random(seed)))
    real_matrices = any(pair.flavours[name] for name in pair.real)
    matrices = {
        name: (ortho_group if real_matrices or each["type"] == "majorana" else unitary_group).rvs(
            len(pair.copies(name)), random_state=seed + n
        )
        for n, (name, each) in enumerate(pair.fields.items())
        if len(pair.copies(name)) > 1
    }
    before, after = (
        found.at(listed(x) | symbols(pair)).beta for x in (arrays, rotated(pair, arrays, matrices))
    )
    for name, value in rotated(pair, {name: before[name][1] for name in arrays}, matrices).items():
        np.testing.assert_allclose(after[name][1], value, 1e-9, 1e-9, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["hermitian", "majorana masses", "real scalars", "universal", "four fermions", "dimension five"]
)
def test_counterterms_read_back_and_cancel(name):
    assert cancelled(twins(name).flavoured(), FAMILIES[name][-1])
