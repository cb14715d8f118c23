"""`equals` knows the identities of d0 dimensions, and nothing that merely resembles one."""

import itertools

import pytest

import uvpole
from oracles.components import Point, parity
from oracles.integrands import DECLARED

VECTORS = ["p1", "p2", "p3", "p4", "p5", "p6", "p7"]
DECLARATIONS = "".join(
    f"{kind} {', '.join(names)}; " for kind, names in (DECLARED | {"vectors": VECTORS}).items()
)


def gram(count):
    rows = VECTORS[:count]
    return " + ".join(
        f"({parity(order)})*" + "*".join(f"{a}.{rows[k]}" for a, k in zip(rows, order, strict=True))
        for order in itertools.permutations(range(count))
    )


def schouten(tensor, slots):
    cycles = (slots[n:] + slots[:n] for n in range(5))
    return " + ".join(f"levi[{','.join(rest)}]*{tensor.format(first)}" for first, *rest in cycles)


def chains(first, second, exchanged=False):
    right = ("p4", "p2") if exchanged else ("p2", "p4")
    return f"(ubar(p1)*{first}*u({right[0]}))*(ubar(p3)*{second}*u({right[1]}))"


LEFT, RIGHT = "gamma[a]*PL", "gamma[a]*PR"
COMPLETENESS = (
    f"{chains(1, 1, True)} + {chains('gamma5', 'gamma5', True)} + {chains('gamma[a]', 'gamma[a]', True)}"
    f" - {chains('gamma[a]*gamma5', 'gamma[a]*gamma5', True)} + {chains('sigma[a,b]', 'sigma[a,b]', True)}/2"
)
CAYLEY_HAMILTON = "s2[mu,a]*s2[a,nu] - s2[a,a]*s2[mu,nu] + (s2[a,a]*s2[b,b] - s2[a,b]*s2[a,b])/2*eta[mu,nu]"

# The dimension, two sides, and whether they are equal. Spinors commute.
CASES = {
    "gram": (4, gram(5), "0", True),
    "gram-in-two": (2, gram(3), "0", True),
    "gram-of-too-few": (4, gram(4), "0", False),
    "gram-in-six": (6, gram(5), "0", False),
    "gram-and-a-trifle": (4, gram(5), "p1.p2/10^60", False),
    "gram-over-a-denominator": (4, f"({gram(5)} + m^2 - p1.p1^2)/(m - p1.p1)", "m + p1.p1", True),
    "levi-squared": (4, "levi[p1,p2,p3,p4]^2", f"-({gram(4)})", True),
    "schouten": (4, schouten("p6.{}", VECTORS[:5]), "0", True),
    "schouten-with-indices": (4, schouten("eta[mu,{}]", ["nu", *VECTORS[:4]]), "0", True),
    "schouten-with-matrices": (4, schouten("gamma[{}]", VECTORS[:5]), "0", True),
    "schouten-with-a-tensor": (4, schouten("t2[p6,{}]", VECTORS[:5]), "0", True),
    "schouten-with-a-wrong-sign": (4, "-" + schouten("p6.{}", VECTORS[:5]), "0", False),
    "fierz": (4, chains(LEFT, LEFT), "-" + chains(LEFT, LEFT, True), True),
    "fierz-with-a-wrong-sign": (4, chains(LEFT, LEFT), chains(LEFT, LEFT, True), False),
    "fierz-of-opposite-hands": (4, chains(LEFT, RIGHT), "2*" + chains("PR", "PL", True), True),
    "fierz-with-wrong-hands": (4, chains(LEFT, RIGHT), "2*" + chains("PL", "PR", True), False),
    "fierz-completeness": (4, "4*" + chains(1, 1), COMPLETENESS, True),
    "fierz-without-a-term": (4, "4*" + chains(1, 1), COMPLETENESS.rpartition("+")[0], False),
    "cayley-hamilton": (2, CAYLEY_HAMILTON, "0", True),
    "cayley-hamilton-in-four": (4, CAYLEY_HAMILTON, "0", False),
    "dual-of-a-two-form": (
        4,
        "4*levi[mu,a,b,c]*f2[b,c]*f2[nu,a]",
        "eta[mu,nu]*levi[a,b,c,e]*f2[a,b]*f2[c,e]",
        True,
    ),
    "a-two-form-is-not-simple": (4, "levi[a,b,c,e]*f2[a,b]*f2[c,e]", "0", False),
    "a-traceless-tensor-is-not-null": (4, "st2[a,b]*st2[a,b]", "0", False),
    "a-traceless-tensor-is-not-symmetric": (4, "tt3[p1,p2,p3]", "tt3[p2,p1,p3]", False),
    "a-symmetric-tensor-is-not-a-square": (4, "s2[p1,p1]*s2[p2,p2]", "s2[p1,p2]^2", False),
    "u-is-not-v": (4, "ubar(p1)*u(p2)", "ubar(p1)*v(p2)", False),
    "no-dirac-equation": (4, "ubar(p1)*slash(p2)*u(p2)", "m*ubar(p1)*u(p2)", False),
    "exchanged-indices": (4, "p1[mu]*p2[nu]", "p1[nu]*p2[mu]", False),
    "imaginary": (4, "i*p1.p2", "p1.p2", False),
    "a-matrix-is-not-its-trace": (4, "slash(p1)*slash(p2)", "p1.p2", False),
}


@pytest.mark.parametrize("name", CASES)
def test_identities_and_near_misses(name):
    dimension, *sides, equal = CASES[name]
    point = Point([*VECTORS, "mu", "nu"], dimension)
    assert (point.entries(sides[0]) == point.entries(sides[1])) == equal
    left, right = (uvpole.expression(DECLARATIONS + side, dimension=dimension) for side in sides)
    assert left.equals(right) == right.equals(left) == equal
