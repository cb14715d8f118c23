"""How results look in each notation."""

import re
import shutil
import subprocess

import pytest

from uvpole import expression, integral


@pytest.mark.parametrize(
    "text",
    [
        "p.p/4",
        "m^2*(1 - xi)/(2*a^2)",
        "M^4 - m^4",
        "-3*(a + b)^2",
        "m*(xi + 3) - xi*slash(p)",
        "4*(p.p*eta[mu,nu] - p[mu]*p[nu])/3",
        "p.q - i*sigma[p,q]",
        "m*(p[mu]*q[nu] + p[nu]*q[mu]) + eta[mu,nu]/(a + b)",
        "vectors n; symmetric h; h[n,p]",
        "tensors g; g[mu,nu]",
        "alpha*h[beta,beta]",
    ],
)
def test_small_results_are_collected_and_factored(text):
    assert str(expression(text)) == text


def test_the_arrangement_of_the_input_does_not_show():
    first = integral("h[l,l]*l[mu]*l.q/((l^2 - m^2)*((l+p)^2 - M^2)*l^2)")
    second = integral("q.k*k[mu]*h[a,b]*k[a]*k[b]/k^2/((k+p)^2 - M^2 + 0*z.z)/(k^2 - m^2)", loop="k")
    for name in "text", "json", "latex", "form", "feyncalc":
        assert format(first, name) == format(second, name)


def test_long_lines_are_broken():
    pole = integral("l.p^3*l.q^3/(l^2*((l+p)^2 - m^2)*(l+q)^2)")
    assert len(str(pole.coefficient(1))) > 300 and max(map(len, str(pole).splitlines())) <= 100


@pytest.mark.parametrize(
    ("text", "form", "feyncalc"),
    [
        ("p.q^2*n[mu]*eta[nu,rho]", "p.q^2*n(mu)*d_(nu,rho)", "SP[p,q]^2*FV[n,mu]*MT[nu,rho]"),
        ("levi[p,q,mu,nu]", "-i_*e_(p,q,mu,nu)", "-LC[mu,nu][p,q]"),
        ("levi[p,mu,nu,rho]", "-i_*e_(p,mu,nu,rho)", "LC[mu,nu,rho][p]"),
        ("m + slash(p)*gamma5", "m*gi_(1) + g_(1,p)*g5_(1)", "m + GS[p].GA[5]"),
        ("sigma[p,mu]", "i_*(g_(1,p)*g_(1,mu) - g_(1,mu)*g_(1,p))/2", "DiracSigma[GS[p],GA[mu]]"),
        ("N*m_e*pi*λ", "N*[m_e]*pi_*[λ]", r'SMP["N"]*SMP["m_e"]*Pi*\[Lambda]'),
        ("m*p[m]", "m*p([m:index])", "m*FV[p,m]"),
    ],
)
def test_other_tools_conventions(text, form, feyncalc):
    assert (format(expression(text), "form"), format(expression(text), "feyncalc")) == (form, feyncalc)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("p.p^2*p.q^12", r"(p^{2})^{2}\,(p\cdot q)^{12}"),
        ("λ*m_φ*q1[mu]", r"m_{\phi}\,\lambda\,q_{1}^{\mu}"),
        ("input + m1 + m_1", r"\mathrm{input} + \mathrm{m1} + \mathrm{m\_1}"),
        ("h[mu,rho]*gamma[rho]", r"h^{\mu \alpha}\,\gamma_{\alpha}"),
    ],
)
def test_latex(text, latex):
    assert expression(text).latex() == latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(tmp_path):
    poles = [
        integral("l.p^3*l.q^3/(l^2*((l+p)^2 - m^2)*(l+q)^2)", explain=True),
        integral("(end + a__b_ + é + ж + ς^2 + x_1_y^12)*h_1[mu,r]*w[r,l,l]*sigma[p_1,nu]/(a + b)/l^6"),
        integral("ubar(2*p-q)*slash(p)*slash(q)*gamma[mu]*v(k1)/l^6", dimension=6),
        integral("(a + b + c/2 + p.p)^11/(1 + a)/l^4"),
        integral("1/((l1^2 - m^2) * l2^2 * (l1+l2+p)^2)", loop="l1,l2"),
        integral("1/l^6"),
    ]
    body = "\n".join([*(format(pole, "latex") for pole in poles), rf"\[{poles[0].latex()}\]"])
    document = (
        f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    (tmp_path / "poles.tex").write_text(document, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "poles.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert run.returncode == 0 and not re.search(rb"Overfull \\hbox", run.stdout), run.stdout[-1000:]
