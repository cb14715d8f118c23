"""Fixed points in the eps expansion. All reference values are recalled from the papers named, not read.

The papers' expansion parameter is e = 2 eps, and it stands here as the symbol e.
"""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import uvpole
from uvpole import InputError, expression

slow = pytest.mark.slow


def scalars(names, parameters, potential, dimension=4):
    """A model of real scalars. A name such as x[a] is a vector of its own O(Nx)."""
    stems = [name.removesuffix("[a]") for name in names.split()]
    kinetic = " + ".join(f"1/2*d[mu]({x})*d[mu]({x})" for x in names.split())
    lines = [f"dimension = {dimension}", f"parameters = {parameters.split()}"]
    lines.append(f'lagrangian = "{kinetic} - ({potential})"')
    for stem, name in zip(stems, names.split(), strict=True):
        vector = f', G{stem} = "vector"' * (stem != name)
        lines.append(f'fields.{stem} = {{ type = "real scalar"{vector} }}')
        lines += [f'groups.G{stem} = {{ type = "O(N{stem})" }}', f'define.{stem}2 = "{name}*{name}"'] * bool(
            vector
        )
    return uvpole.loads("\n".join(lines))


def cubic(count):
    names = [f"x{n}" for n in range(count)]
    squares, fourths = (" + ".join(f"{x}^{k}" for x in names) for k in (2, 4))
    return scalars(" ".join(names), "u v", f"u/24*({squares})^2 + v/24*({fourths})")


def biconical():
    return scalars("x[a] y[a]", "m M u v w", "m^2/2*x2 + M^2/2*y2 + u/24*x2^2 + v/24*y2^2 + w/12*x2*y2")


def six_dimensions():
    return scalars("s x[a]", "g h", "g/2*s*x2 + h/6*s^3", dimension=6)


def in_e(series):
    return sum((x * expression(f"(e/2)^{k}") for k, x in series.terms.items()), expression("0"))


def value(series, eps):
    numbers = {
        k: x if isinstance(x, float | complex) else complex(x.to_sympy()) for k, x in series.terms.items()
    }
    return sum(x * eps ** float(k) for k, x in numbers.items())


def test_wilson_and_fisher_to_third_order():
    """Brezin, Le Guillou, Zinn-Justin and Nickel, Phys. Lett. A 44 (1973) 227."""
    found = uvpole.load("phi4").fixed_points(3)
    gaussian, point = found
    assert not found.warnings
    assert list(map(in_e, gaussian.exponents)) == [expression("-e"), -1]
    assert 2 * in_e(point.gamma["phi"]) == expression(
        "(N+2)/(2*(N+8)^2)*e^2*(1 + (272 + 56*N - N^2)/(4*(N+8)^2)*e)"
    )
    assert in_e(point.exponents[0]) == expression(
        "e - 3*(3*N+14)/(N+8)^2*e^2"
        "+ (33*N^3 + 538*N^2 + 4288*N + 9568 + 96*zeta(3)*(N+8)*(5*N+22))/(4*(N+8)^4)*e^3"
    )
    assert -2 * in_e(point.exponents[1]) == expression(  # 1/nu
        "2 - (N+2)/(N+8)*e - (N+2)*(13*N+44)/(2*(N+8)^3)*e^2"
        "+ (N+2)*(3*N^3 - 452*N^2 - 2672*N - 5312 + 96*zeta(3)*(N+8)*(5*N+22))/(8*(N+8)^5)*e^3"
    )


def test_the_four_fixed_points_of_cubic_anisotropy():
    """Aharony, Phys. Rev. B 8 (1973) 4270, for three fields."""
    found = cubic(3).fixed_points(2)
    assert not found.warnings
    leading = [[str(point.couplings[x].terms.get(1, 0)) for x in "uv"] for point in found]
    assert leading == [["0", "0"], ["6/11", "0"], ["0", "2/3"], ["2/3", "-2/9"]]
    assert 2 * in_e(found[3].gamma["x0"]) == expression("(N+2)*(N-1)/(54*N^2)*e^2").subs(N=3)
    assert in_e(found[3].exponents[1]) == expression(
        "(N-4)/(3*N)*e + (N-1)*(660*N + 72*N^2 - 19*N^3 - 848)/(81*N^3*(N+2))*e^2"
    ).subs(N=3)


@slow
def test_gross_neveu_yukawa():
    """Fei, Giombi, Klebanov and Tarnopolsky, PTEP 2016, 12C105. Their N is 4 n."""
    text = uvpole.examples("yukawa").replace("(psi)", "(psi[j])").replace("* psi", "* psi[j]")
    text = text.replace('"dirac"', '"dirac", G = "fundamental"') + '[groups]\nG = { type = "SU(n)" }'
    point = uvpole.loads(text).fixed_points(2)[2]
    assert point.couplings["y"].terms.keys() == {Fraction(1, 2), Fraction(3, 2)}
    n, s = "(4*n)", "(2*sqrt(4*n^2 + 132*n + 9))"
    assert 1 - expression("e/2") + in_e(point.gamma["phi"]) == expression(
        f"1 - 3/({n}+6)*e + (52*{n}^2 - 57*{n} + 36 + (11*{n}+6)*{s})/(36*({n}+6)^3)*e^2"
    )
    assert point.exponents[2].terms[1] == expression(f"({s} + 5*{n} + 6)/(6*({n}+6))")


def test_lee_and_yang():
    """de Alcantara Bonfim, Kirkham and McKane, J. Phys. A 13 (1980) L247."""
    found = uvpole.load("phi3-six-dimensions").fixed_points(2)
    assert "fixed point 2 (complex)" in str(found)
    assert found[1].couplings["g"].terms[Fraction(1, 2)] == expression("2*i/sqrt(3)")
    assert 2 * in_e(found[1].gamma["phi"]) == expression("-e/9 - 43/729*e^2")
    assert in_e(found[1].exponents[0]) == expression("e - 125/162*e^2")


def test_real_fixed_points_in_six_dimensions_need_1039_fields():
    """Fei, Giombi and Klebanov, Phys. Rev. D 90 (2014) 025018."""
    model = six_dimensions()
    assert [str(model.fixed_points(at={"Nx": n})).count("(complex)") for n in (1038, 1039)] == [3, 1]
    assert "no closed form in Nx" in model.fixed_points().warnings[0]


@slow
@pytest.mark.parametrize(
    ("model", "at", "weights", "count"),
    [
        (biconical, {"Nx": 1, "Ny": 3.5}, {"u": 2, "v": 2, "w": 2}, 8),
        (lambda: cubic(3), {}, {"u": 2, "v": 2}, 4),
        (six_dimensions, {"Nx": 2000}, {"g": 1, "h": 1}, 5),
        (lambda: uvpole.load("yukawa"), {}, {"y": 1, "lam": 2}, 4),
    ],
)
def test_series_are_zeros_of_beta_with_the_slopes_of_their_exponents(model, at, weights, count):
    """A second way: the exact beta functions in SymPy, at a small eps."""
    import sympy

    model, eps = model(), 1e-5
    found, beta = model.fixed_points(2, at=at), model.beta(2).beta
    assert (len(found), found.warnings) == (count, [])
    functions = sympy.Matrix([sum(beta[x].values()).to_sympy() for x in weights])
    named = {x.name: x for x in functions.free_symbols}
    functions -= sympy.Matrix([eps * k * named[x] for x, k in weights.items()])
    slopes = functions.jacobian([named[x] for x in weights])
    for point in found:
        values = at | {x: value(point.couplings[x], eps) for x in weights}
        rest, matrix = (
            np.array(x.subs({named[k]: v for k, v in values.items()}), complex) for x in (functions, slopes)
        )
        assert all(
            abs(x) < 1e3 * eps ** (3 + k / 2) for x, k in zip(rest[:, 0], weights.values(), strict=True)
        )
        exponents = [value(x, eps) for x in point.exponents[: len(weights)]]
        gaps = (np.abs(np.linalg.eigvals(matrix) - x).max() for x in itertools.permutations(exponents))
        assert min(gaps) < 1e4 * eps**3


@slow
def test_masses_that_mix_have_the_exponents_of_the_larger_group():
    point = biconical().fixed_points()[4]
    assert {in_e(point.couplings[x]) for x in "uvw"} == {expression("3*e/(Nx+Ny+8)")}
    assert set(map(in_e, point.exponents[3:])) == {
        expression(f"-1 + {x}/(Nx+Ny+8)*e/2") for x in ("2", "(Nx+Ny+2)")
    }


@slow
def test_the_sigma_model_above_two_dimensions():
    """Brezin and Zinn-Justin, Phys. Rev. B 14 (1976) 3110: for O(n), beta = (d - 2) t - (n - 2) (t^2 + t^3).

    Minus its slope at the zero is 1/nu = d - 2 + (d - 2)^2/(n - 2).
    """
    point = uvpole.load("sigma-model").fixed_points(2, max_fields=4)[1]
    assert -in_e(point.exponents[0]) == expression("-e + e^2/(N-1)")


def test_the_terms_in_eps_follow_from_the_lagrangian():
    """Neither the normalization of a coupling nor its power changes the exponents."""
    usual = scalars("x", "g", "g/24*x^4").fixed_points(2)[1]
    for coupling, power in (("16*pi^2*g", 1), ("g^2", Fraction(1, 2))):
        point = scalars("x", "g", f"{coupling}*x^4").fixed_points(2)[1]
        assert min(point.couplings["g"].terms) == power
        assert point.exponents[0].terms == usual.exponents[0].terms


@slow
@pytest.mark.parametrize(
    ("model", "at", "words", "count"),
    [
        (lambda: uvpole.load("phi4"), {"N": -8}, "degenerate", 1),
        (lambda: cubic(4), {}, "fixed point 2 is a multiple solution", 3),
        (
            lambda: scalars("x y", "a b c f g", "a*x^4 + b*x^3*y + c*x^2*y^2 + f*x*y^3 + g*y^4"),
            {},
            "continuous family",
            7,  # Gaussian, O(2), and the members of the Ising families with a zero coupling
        ),
    ],
)
def test_what_may_be_missing_is_named(model, at, words, count):
    found = model().fixed_points(2, at=at)
    assert len(found) == count
    assert any(words in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('["m", "y", "lam"]', '["m", "lam"]\ncomplex_parameters = ["y"]', "complex values"),
        ("lam/24", "y/24", "no dimensions of the parameters"),
        ("- lam/24 * phi^4", "", "generate phi\\^4"),
        ("lam/24", "1/lam", "inverse of a coupling"),
    ],
)
def test_refusals(old, new, cause):
    text = uvpole.examples("yukawa").replace(old, new)
    text = text if text.count("lam") > 1 else text.replace(', "lam"', "")
    text = text.replace("y * phi", "(y + conj(y)) * phi") if "complex" in new else text
    with pytest.raises(InputError, match=cause):
        uvpole.loads(text).fixed_points()


@pytest.mark.parametrize(("at", "cause"), [({"n": 1}, "not a parameter"), ({"N": 1j}, "one real number")])
def test_bad_values(at, cause):
    with pytest.raises(InputError, match=cause):
        uvpole.load("phi4").fixed_points(at=at)


def test_formats(command):
    point = json.loads(command("fixed-points", "phi4", "--format", "json").out)["fixed_points"][1]
    assert expression(point["couplings"]["lam"]) == expression("6*eps/(N+8)")
    found = uvpole.load("qed").fixed_points()
    assert "Local [coupling(2,e)] = sqrt_(3)/2 * sqrt_(eps);" in format(found, "form")
    assert '"coupling(2,e)" -> Sqrt[3]/2 * Sqrt[Epsilon]' in format(found, "feyncalc")
    assert r"\sqrt{\epsilon}" in found.latex()


@slow
def test_the_plot(command, tmp_path):
    axes = uvpole.load("yukawa").fixed_points().plot().axes[0]
    (stable,) = [line.get_xydata()[0] for line in axes.lines if line.get_markerfacecolor() != "white"]
    assert len(axes.lines) == 4
    assert stable == pytest.approx([1 / 5, (1 + math.sqrt(145)) / 15])
    assert command("fixed-points", "yukawa", "--plot", tmp_path / "flow.png").status == 0
    assert (tmp_path / "flow.png").read_bytes().startswith(b"\x89PNG")
    assert "two dimensionless couplings" in command("fixed-points", "phi4", "--plot", tmp_path / "x.png").err
