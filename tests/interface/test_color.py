"""Colour in integrands, in FeynCalc's notation and in FORM's."""

import functools
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import uvpole
from uvpole import InputError, expression, integral

BUBBLE = "/(l^2 - m^2)^2"
CF = "(N^2 - 1)/(2*N)"
FORM = shutil.which("form") or shutil.which("form", path=Path(sys.executable).parent)


def colored(text, n="N"):
    return expression(text, color=n)


def feyncalc(text, **options):
    return expression(text, from_="feyncalc", **options)


def pole(text, **options):
    return integral(text, **options).coefficient(1)


def body(result, name):
    return "".join(x for x in format(result, name).splitlines() if not x.startswith(("(*", "*")))


# The textbook identities of SU(N), recalled.
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("T[a,j,k]*T[b,k,n]*T[a,n,r]*T[b,r,j]", "-(N^2 - 1)/(4*N)"),
        ("T[a,j,k]*T[a,k,n]", f"{CF}*delta[j,n]"),
        ("T[a,j,k]*T[a,n,r]", "(delta[j,r]*delta[n,k] - delta[j,k]*delta[n,r]/N)/2"),
        ("f[a,c,e]*f[b,c,e]", "N*delta[a,b]"),
        ("dsym[a,c,e]*dsym[b,c,e]", "(N^2 - 4)/N*delta[a,b]"),
        ("dsym[a,c,e]*f[b,c,e]", "0"),
        ("f[a,b,c]*T[b,j,k]*T[c,k,n]", "i*N/2*T[a,j,n]"),
        ("T[a,j,k]*T[b,k,n]*T[c,n,j]", "(dsym[a,b,c] + i*f[a,b,c])/4"),
        ("f[a,b,e]*f[e,c,g] + f[b,c,e]*f[e,a,g] + f[c,a,e]*f[e,b,g]", "0"),
        ("f[a,b,c]^2", "N*(N^2 - 1)"),
        ("(T[a,j,k]*T[a,k,j])^2", "(N^2 - 1)^2/4"),
        ("1/(T[a,j,k]*T[a,k,j])", "2/(N^2 - 1)"),
        ("conj(T[a,j,k])*T[a,j,k]", "(N^2 - 1)/2"),
        ("(T[a,j,k]*T[a,k,j])*(T[a,j,k]*T[b,k,j])", "(N^2 - 1)/4*delta[a,b]"),
        ("adjoint a; fundamental j; delta[a,a] + x*delta[j,k]*delta[k,j]", "N^2 - 1 + x*N"),
        ("T[d,i,l]*T[d,l,p]*T[eps,p,i]*l.p + 0*T[eps,i,i]", "0"),
    ],
)
def test_identities(text, value):
    assert colored(text) == colored(value)
    assert colored(text, 3).equals(colored(value).subs(N=3))
    assert expression(str(colored(text))) == colored(text)


def test_an_index_may_be_named_like_the_loop_momentum():
    result = integral("color N; T[p,l,k]*T[p,k,i]*l.p*l[mu]/(l^2 - m^2)^3")
    assert result.coefficient(1).equals(f"{CF}*delta[l,i]*p[mu]/4")
    for name in ("text", "form", "feyncalc"):
        back = expression(format(result, name), from_=None if name == "text" else name)
        assert back == result.coefficient(1)


def test_a_factor_that_vanishes_by_colour():
    assert not integral("T[a,j,j]*T[a,k,n]" + BUBBLE, color="N")


def test_old_uses_of_the_names():
    assert pole("color*T*f*adjoint" + BUBBLE) == expression("adjoint*f*T*color")
    assert expression("color N;") == expression("color*N")
    assert pole("T[a,j,k]*T[a,k,j]" + BUBBLE) != pole("T[a,j,k]*T[a,k,j]" + BUBBLE, color="N")
    assert colored("T*f[mu]*T[a,j,k]*T[a,k,j]") == expression("T*f[mu]*(N^2 - 1)/2")


def test_results_are_values():
    generator, other = colored("g*T[a,j,k]"), colored("T[a,k,n]")
    assert generator * other == colored(f"g*{CF}*delta[j,n]")
    assert generator * other * colored("delta[n,j]") == expression("g*(N^2 - 1)/2")
    assert pickle.loads(pickle.dumps(generator)) * other == generator * other
    assert generator.subs(N=3) * other.subs(N=3) == colored("4*g/3*delta[j,n]")
    assert colored("dsym[a,b,c]").subs(N=2) == 0
    assert not generator.equals("g*T[a,k,j]")
    square = colored("f[a,c,e]*f[b,c,e]")
    assert expression(str(square)) * square == expression("N^2*(N^2 - 1)")
    assert pole("T[a,j,k]*T[a,k,n]" + BUBBLE, color="N", set="N=3") * colored("delta[n,j]", 3) == 4
    assert pole("x" + BUBBLE, color=3, set="x=f[a,b,c]*f[a,b,c]") == 24


@pytest.mark.slow
def test_sympy_keeps_the_group():
    result = colored("f[a,c,e]*f[b,c,e]*T[g,j,k]*T[h,k,n]")
    assert expression(result.to_sympy()) * colored("delta[a,b]") == result * colored("delta[a,b]")


def test_the_identities_of_a_fixed_group():
    left, right = "f[a,b,e]*f[c,g,e]", "delta[a,c]*delta[b,g] - delta[a,g]*delta[b,c]"
    assert colored(left, 2).equals(right)
    assert not colored(left, 3).equals(right) and not colored(left).equals(right)


def test_two_dimensions_do_not_limit_colour():
    result = pole("f[a,b,c]/(l^2 - m^2)", color="N", dimension=2)
    assert result.equals("-f[a,b,c]") and len(result.subs(m=0)) == 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("(l.p)^8*(l.q)^6/((l^2 - m^2)^4*((l+p)^2)^4)", {}),  # for the compiled kernel
        ("slash(l)*l.p/((l^2 - m^2)*(l+p)^2*(v.l + w))", {}),
        ("l1[mu]*l2[nu]/((l1^2 - m^2)^2*(l2^2 - m^2)^2*(l1+l2)^2)", {"loop": "l1,l2"}),
        pytest.param(
            "1/(l1^2*l2^2*l3^2*((l1+l2+l3)^2 - m^2)^3)", {"loop": "l1,l2,l3"}, marks=pytest.mark.slow
        ),
    ],
)
def test_colour_is_a_factor_in_every_kernel(text, options):
    plain, result = (integral(x + text, color="N", **options) for x in ("", "T[b,j,k]*T[a,k,n]*T[b,n,r]*"))
    assert plain
    for order in (1, 2, 3):
        assert result.coefficient(order) == plain.coefficient(order) * colored("-T[a,j,r]/(2*N)")


def test_colour_inside_sums_of_dirac_matrices():
    chain = "tr(slash(p)*(T[a,j,k]*slash(l) + m*T[a,j,k])*slash(q)*(slash(l)*T[b,k,j] + M*T[b,k,j]))"
    plain = "tr(slash(p)*(slash(l) + m)*slash(q)*(slash(l) + M))"
    assert pole(chain + BUBBLE, color=3) == pole(plain + BUBBLE) * colored("delta[a,b]/2", 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("color N; delta[a,a]", "trace of deltas"),
        ("color N; T[a,j,k]*T[j,a,k]", "both an adjoint and a fundamental"),
        ("color N; T[a,j,k]*p[a]", "a is a colour index"),
        ("color N; T[a,j,k] + T[b,j,k]", "different free indices"),
        ("color N; T[a,j,k]*T[a,k,n]*T[a,n,j]", "three times"),
        ("color N; 1/T[a,j,k]", "open indices"),
        ("color N; T[1,j,k]", "colour index is needed"),
        ("color N; f[a,b]", "takes 3 slots"),
        ("color N; symmetric f; f[a,b,c]", "declared symmetry"),
        ("color 1; f[a,b,c]", "from 2 on"),
        ("color d; f[a,b,c]", "free name"),
        ("color p; p.q", "both a vector"),
        ("color N, M; x", "one colour group"),
        ("color N; " + "*".join(f"f[a{n},a{n + 1},b{n}]" for n in range(21)), "limit of 20"),
        ("adjoint a; x", "no group"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        expression(text)


def test_refusals_of_results():
    for action, cause in [
        (lambda: colored("T[a,j,k]") * colored("T[a,k,j]", 3), "colour group"),
        (lambda: colored("T[a,j,k]") * expression("p[a]"), "not in the other"),
        (lambda: colored("T[a,j,k]").subs(N="n + 1"), "can only be set"),
        (lambda: format(colored("delta[a,b]"), "feyncalc"), "adjoint or fundamental"),
    ]:
        with pytest.raises(InputError, match=cause):
            action()


# FeynCalc


def test_casimir():
    result = integral("SUNTrace[SUNT[a].SUNT[b].SUNT[a].SUNT[b]] FAD[{k,m,2}]", from_="feyncalc", loop="k")
    assert body(result, "feyncalc") == "((1 - SUNN^2)/(4*SUNN))"


def test_open_colour():
    result = integral("SUNF[a,c,e] SUNF[b,c,e] FAD[{k,m,2}]", from_="feyncalc", loop="k")
    assert body(result, "feyncalc") == "(SUNN*SUNDelta[SUNIndex[a],SUNIndex[b]])"
    assert json.loads(format(result, "json"))["terms"] == 1


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("SUNT[a].SUNT[a] - CF", "0"),
        ("SUNT[a,b,a] + SUNT[b]/(2 CA)", "0"),
        ("CA CF", "CA*CF"),
        ("SUNT[SUNIndex[b]].SUNT[a]", "SUNT[b].SUNT[a]"),
        ("SUNTrace[SUNT[a].(x + SUNT[b].SUNT[b]).SUNT[a]] - CA CF (x + CF)", "0"),
        ("SUNTrace[x]", "SUNN*x"),
        ("SUNTrace[SUNT[a,b,c,e]]", "SUNTrace[SUNT[a].SUNT[b].SUNT[c].SUNT[e]]"),
        ("SUNTF[{SUNIndex[a]},SUNFIndex[i],SUNFIndex[k]] SUNTF[b,k,l]", "SUNTF[{a,b},i,l]"),
        ("SUNF[a,b,c,e] - SUNF[a,b,d] SUNF[d,c,e]", "0"),
        ("SUNF[a,b,a,b]/SD[c,c]", "SUNN"),
        ("Conjugate[I CA SUNTF[{a,b},i,j]]", "-I*SUNN*SUNTF[{b,a},j,i]"),
        ("SUND[a,b,c]", "SUND[a,b,c]"),
        ("SUNF[a,b,c,Explicit->False]", "SUNF[a,b,c]"),
        ("SDF[i,j] SUNFDelta[SUNFIndex[j],SUNFIndex[k]]", "SUNFDelta[SUNFIndex[i],SUNFIndex[k]]"),
        ("SUNT[a].GA[mu].SUNT[b].GA[5]", "SUNT[a].SUNT[b]*GA[mu].GA[5]"),
        ("SUNTrace[DiracTrace[GA[mu].SUNT[a].GA[nu].SUNT[a]]] - 4 CA CF MT[mu,nu]", "0"),
        (
            "SUNF[a,b,c] f[LorentzIndex[mu],LorentzIndex[nu]]",
            "SUNF[a,b,c]*f[LorentzIndex[mu],LorentzIndex[nu]]",
        ),
    ],
)
def test_feyncalc_objects(text, written):
    result = feyncalc(text)
    assert format(result, "feyncalc") == written
    assert feyncalc(written) == result == expression(str(result))


def test_a_number_for_sunn():
    assert feyncalc("SUNF[a,b,c]^2/CA + SUNN + CF", color=3) == expression("8 + 3 + 4/3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SUNT[a] SUNT[b]", "no order"),
        ("Conjugate[SUNT[a]]", "conjugated|SUNT"),
        ("SUNT[a]^2", "cannot stand here"),
        ("DiracTrace[SUNT[a].GA[mu].SUNT[b].GA[nu]]", "over colour too"),
        ("SUNDelta[SUNFIndex[a],SUNFIndex[b]]", "SUNIndex is needed"),
        ("SUNF[1,2,3]", "number of a component"),
        ("SUNF[a,b]", "arguments"),
        ("SumOver[SUNFIndex[j],3] SUNT[a]", "SumOver|SUNFIndex"),
        ("h[SUNT[a]]", "h|SUNT"),
        ("Sqrt[SUNT[a].SUNT[a]]", "cannot stand here"),
    ],
)
def test_feyncalc_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        feyncalc(text)


def test_the_gluon_self_energy():
    """The amplitudes are written for this test, with FeynArts' names.

    The pole was read in FeynCalc's example QCD/OneLoop/Gl-Gl, which cites Muta, eqs. 2.5.131 and 2.5.132.
    """

    def vertex(a, b, c, p, q, r):
        turns = (a, b, c, p, q), (b, c, a, q, r), (c, a, b, r, p)
        return f"({' + '.join('MTD[{0},{1}] FVD[{3}-({4}),{2}]'.format(*turn) for turn in turns)})"

    def line(a, b, k):
        return f"(MTD[{a},{b}] FAD[{k}] - (1 - xi) FVD[{k},{a}] FVD[{k},{b}] FAD[{k},{k}])"

    glu1, glu2, glu3, glu4 = (f"SUNIndex[Glu{n}]" for n in range(1, 5))
    quark = (
        "-Nf DiracTrace[(m + GSD[q]).(GAD[mu] SUNTF[{SUNIndex[Glu1]},SUNFIndex[Col3],SUNFIndex[Col4]])."
        "(m + GSD[q-p]).(GAD[nu] SUNTF[{SUNIndex[Glu2]},SUNFIndex[Col4],SUNFIndex[Col3]])] FAD[{q,m},{q-p,m}]"
    )
    ghost = f"SUNF[{glu1},{glu3},{glu4}] SUNF[{glu2},{glu4},{glu3}] FVD[q,mu] FVD[q-p,nu] FAD[q,q-p]"
    gluon = (
        f"-1/2 SUNF[{glu1},{glu3},{glu4}] SUNF[{glu2},{glu3},{glu4}] "
        f"{vertex('mu', 'L3', 'L4', 'p', '-q', 'q-p')} "
        f"{line('L3', 'L5', 'q')} {line('L4', 'L6', 'q-p')} {vertex('nu', 'L5', 'L6', '-p', 'q', 'p-q')}"
    )
    result = pole(f"gs^2 ({quark} + {ghost} + ({gluon}))", from_="feyncalc", loop="q")
    known = "gs^2 SD[Glu1,Glu2] (FVD[p,mu] FVD[p,nu] - SPD[p] MTD[mu,nu]) (3 CA xi - 13 CA + 4 Nf)/6"
    assert result == feyncalc(known)


def test_a_quark_self_energy_between_spinors():
    chain = "SpinorUBar[p].({0} GAD[mu]).(GSD[q] + m).(GAD[mu] {0}).SpinorU[p] FAD[{{q,m}},q-p]"
    result, plain = (pole(chain.format(x), from_="feyncalc", loop="q") for x in ("SUNT[a]", "1"))
    assert feyncalc(format(result, "feyncalc")) == plain * expression("(SUNN^2 - 1)/(2*SUNN)")


def test_colour_indices_come_back_as_spelt():
    text = r'SUNTF[{\[Alpha],Glu1},Col[1],FCGV["x"]] SUNF[Lor,b,c] FAD[{k,m,2}]'
    written = body(integral(text, from_="feyncalc", loop="k"), "feyncalc")
    assert r'SUNTF[{\[Alpha],Glu1},Col[1],FCGV["x"]]' in written and "$$" not in written


def test_each_amplitude_of_a_list_has_its_own_colour():
    text = "{SUNT[a].SUNT[a] CA FAD[{k,m,2}], CA FAD[{k,m,2}], SD[a,a] FAD[{k,m,2}]}"
    found = [format(x.coefficient(1), "feyncalc") for x in uvpole.integrals(text, from_="feyncalc", loop="k")]
    assert list(map(feyncalc, found)) == list(map(expression, ["(SUNN^2 - 1)/2", "CA", "SUNN^2 - 1"]))


@pytest.mark.parametrize(("adjoint", "fundamental"), [("NA", "N"), (8, 3)])
def test_a_form_program_with_ranges(adjoint, fundamental):
    program = (
        f"Symbols N, NA, m; Vectors k; Indices a={adjoint}, b={adjoint}, i={fundamental}, j={fundamental};"
        "Tensors T; Local F = T(a,i,j)*T(b,j,i)*d_(a,b)/(k.k - m^2)^2;"
    )
    assert pole(program, from_="form", loop="k", color=3) == 4
    with pytest.raises(InputError, match=r"range|dimensions"):
        integral(program, from_="form", loop="k")


# Models

GROUPS = """
parameters = ["y"]
lagrangian = '''
  -1/4*G[mu,nu,a]*G[mu,nu,a] - 1/4*W[mu,nu,a]*W[mu,nu,a] - 1/4*X[mu,nu,a]*X[mu,nu,a]
  + i*bar(q[c,j])*gamma[mu]*D[mu](q[c,j]) + D[mu](s[v])*D[mu](s[v])/2
  + conj(D[mu](H[j]))*D[mu](H[j]) + i*bar(u[c])*gamma[mu]*D[mu](u[c])
  - plus_hc(y*bar(q[c,j])*epsilon[j,k]*conj(H[k])*u[c])'''
[groups]
weak = { type = "SU(2)", field = "Wf", strength = "W", coupling = "g2" }
strong = { type = "SU(N)", field = "Gf", strength = "G", coupling = "g" }
hidden = { type = "SO(n)", field = "Xf", strength = "X", coupling = "gx" }
[fields]
q = { type = "left", strong = "fundamental", weak = "fundamental" }
u = { type = "right", strong = "fundamental" }
H = { type = "complex scalar", weak = "fundamental" }
s = { type = "real scalar", hidden = "vector" }
"""


@functools.cache
def model():
    return uvpole.loads(GROUPS)


def vertex_document(legs, name):
    from uvpole.formats.notation.by_name import notation_for
    from uvpole.formats.printing.writing import written

    tensor = model().vertex(*legs.split())._tensor
    notation = notation_for(name, [tensor])
    return "".join(notation.document([], written(notation, tensor, broken=True)))


def test_a_gluon_self_energy_for_feyncalc():
    result = uvpole.load("qcd").divergence("G", "G")
    text = format(result, "feyncalc")
    assert "SUNDelta[SUNIndex[a1],SUNIndex[a2]]" in text and "11*SUNN" in text and "SMP" not in text
    assert feyncalc(text) == result.coefficient(1)
    assert "color" not in format(result, "text")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("legs", "heads"),
    [
        ("bar(q) q Gf", ["SUNTF[{a3}", 'GroupFDelta["weak"']),
        ("bar(q) q Wf", ["SUNFDelta[", 'GroupT["weak"']),
        ("bar(q) u conj(H)", ["SUNFDelta[", 'GroupEpsilon["weak"']),
        ("Gf Gf Gf Gf", ["SUNTrace["]),
        ("Wf Wf Wf", ['GroupF["weak"']),
        ("s s Xf Xf", ['GroupT["hidden"', "hidden is SO(n)"]),
    ],
)
def test_a_models_groups_are_no_lorentz_indices(legs, heads):
    text = vertex_document(legs, "feyncalc")
    assert all(head in text for head in heads) and "LorentzIndex" not in text
    for name in ("feyncalc", "form"):
        assert expression(vertex_document(legs, name), from_=name) == model().vertex(*legs.split())


def run_form(tmp_path, text, factor, rules=""):
    """Return what FORM makes of an output times a factor, with the declarations in its comments."""
    kinds = ("Symbols", "Vectors", "Indices", "Tensors", "Functions")
    declared = [line[2:] for line in text.splitlines() if line[2:].startswith(kinds)]
    program = "\n".join([*declared, f"Local F = ({factor})*", text, ";", rules, "Print;", ".end", ""])
    (tmp_path / "color.frm").write_text(program)
    done = subprocess.run([FORM, "-q", "color.frm"], cwd=tmp_path, capture_output=True, text=True, check=True)
    return "".join(done.stdout.rpartition("F =")[2].split()).rstrip(";")


@pytest.mark.slow
@pytest.mark.skipif(not FORM, reason="FORM is not installed")
def test_form_sums_each_index_over_its_own_range(tmp_path):
    text = format(integral("f[a,c,e]*f[b,c,e]*T[g,j,n]*T[g,n,k]*eta[mu,nu]" + BUBBLE, color=3), "form")
    assert run_form(tmp_path, text, "d_(a,b)*d_(j,k)*d_(mu,nu)") == str(4 * 8 * 3 * 4)
    text = format(integral("f[a,c,e]*f[b,c,e]" + BUBBLE, color="N"), "form")
    assert sorted(run_form(tmp_path, text, "d_(a,b)").split("*")) == ["N", "[N^2-1]"]
    unit = "id [T(hidden)](a3?,a1?,j1?)*[T(hidden)](a4?,j1?,a1?) = d_(a3,a4);"
    text = vertex_document("s s Xf Xf", "form")
    found = run_form(tmp_path, text, "d_(a1,a2)*d_(mu3,mu4)", f"{unit}\nMultiply d_(a3,a4);")
    assert "[n*(n-1)/2]" in found and "hidden" not in found
    for legs in ("bar(q) q Gf", "bar(q) q Wf", "bar(q) u conj(H)", "Gf Gf Gf Gf"):
        assert run_form(tmp_path, vertex_document(legs, "form"), "1") != "0"
