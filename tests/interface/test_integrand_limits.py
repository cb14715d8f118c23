"""Past a limit, an integrand is refused before the work starts. Up to it, it is computed."""

import subprocess
import sys
from pathlib import Path

import pytest

import uvpole


def joined(operator, pattern, count):
    return f"({operator.join(pattern.replace('#', str(n)) for n in range(count))})"


PAST = {
    "power of a power of a sum": ("((a+b+c+e+f)^1000)^1000/l^4", "on the degree"),
    "power of a sum": ("(a+b+c+e+f)^1000/l^4", "terms"),
    "power of a sum below the line": ("1/(a+b+c+e+f)^1000/l^4", "terms"),
    "power of a sum in a propagator": ("1/((l^2+a+b+c+e)^1000 + 1)", "terms"),
    "power of a monomial": ("((m^1000)^1000)^1000/l^4", "on the degree"),
    "power of a propagator": ("1/((l^2)^1000)^1000", "on the degree"),
    "power of a number": ("((9^999)^999)^999/l^4", "digits"),
    "power of fractions": ("(1/l^2 + 1/(l^2-m^2) + 1/(l^2-M^2))^1000", "terms"),
    "power of matrices": ("(slash(p) + slash(q) + m)^1000/l^4", "100 gamma matrices"),
    "number": ("9" * 30_001 + "/l^4", "digits"),
    "decimal exponent": ("1e999999999/l^4", "exponent"),
    "product of numbers": ("(9^1000)^9*" * 900 + "1/l^4", "digits"),
    "product of sums": (joined("*", "(a#+b#)", 40) + "/l^4", "terms"),
    "factors": ("2*" * 5000 + "1/l^4", "factors"),
    "common denominator": ("1/" + joined("+", "1/(l^2-m#^2)", 40), "terms"),
    "brackets": ("(" * 5000 + "l" + ")" * 5000, "nested"),
    "vectors": (joined("+", "l.p#", 101) + "/l^4", "vectors"),
    "scalars": (joined("+", "a#", 2001) + "/l^4", "scalars"),
    "slots": (f"w[{','.join('p' * 33)}]/l^4", "slots"),
    "sums in slots": (f"w[{','.join(['p+q+k'] * 30)}]/l^4", "terms"),
    "rank": ("l.p^1000/(l^2-m^2)^500", "degree of the numerator"),
    "expansion": ("l.p^196/((l+q)^2-m^2)/((l+r)^2-M^2)", "expansion of the propagators"),
    "open indices": (joined("*", "l[m#]", 30) + "/l^34", "pairings"),
    "squares of many vectors": (joined("*", "l.p#^2", 14) + "/l^32", "pairings"),
    "power of a sum of scalar products": ("(l.p+l.q+l.r+l.s)^150/(l^2-m^2)^60", "pairings"),
    "trace": (f"tr{joined('*', 'slash(p#)', 40)}/l^4", "different gamma matrices"),
    "inverse": (f"1/{joined('+', 'slash(p#)*slash(q#)', 12)}/l^4", "an inverse"),
}

WITHIN = {
    "signs": ("-" * 20_000 + "1/l^4", "1"),
    "brackets": ("(1+0*" * 100 + "m" + ")^1" * 100 + "/l^4", "1"),
    "continued fraction": ("1/(0+" * 100 + "m" + ")" * 100 + "/l^4", "m"),
    "nested products without a sign": ("1/2 (" * 60 + "m" + ")" * 60 + "/l^4", "m/2^60"),
    "terms": ("+".join(["x/l^4"] * 3000), "3000*x"),
    "convergent power": ("(a+b+c+e+f)^1000/l^6", "0"),
    "power with few terms": ("(1+x+x^2+x^3+x^4+x^5)^60*(1-x)^60/l^4", "(1-x^6)^60"),
}


@pytest.mark.parametrize("name", PAST)
def test_past_a_limit(name):
    integrand, cause = PAST[name]
    with pytest.raises(uvpole.InputError, match=rf"(?s)(?=.*the limit).*{cause}"):
        uvpole.integral(integrand)


@pytest.mark.parametrize("name", WITHIN)
def test_within_the_limits(name):
    integrand, pole = WITHIN[name]
    assert uvpole.integral(integrand).coefficient(1) == uvpole.expression(pole)


@pytest.mark.parametrize("rule", ["m=(a+b+c+e+f)^20", "p=k1+k2+k3+k4+k5"])
def test_rule_past_a_limit(rule):
    with pytest.raises(uvpole.InputError, match="past the limit"):
        uvpole.integral("m^500*p.p^500/l^4", set=rule)


@pytest.mark.parametrize(
    ("dialect", "opening", "closing"), [("form", "f(", ")"), ("feyncalc", "FCI[{", "}]")]
)
def test_nesting_in_other_tools(dialect, opening, closing):
    with pytest.raises(uvpole.InputError, match="nested"):
        uvpole.integral(opening * 5000 + "l" + closing * 5000, from_=dialect)


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_cap_on_memory_lowers_the_limit():
    script = f'ulimit -v 1000000; exec "{sys.executable}" -m uvpole integral "(a+b+c+e+f)^100/l^4"'
    done = subprocess.run(
        ["sh", "-c", script], cwd=Path(__file__).parents[2] / "src", capture_output=True, text=True
    )
    assert done.returncode == 2 and "cap on memory" in done.stderr
