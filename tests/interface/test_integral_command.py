"""The commands `integral` and `pairings`, as a user meets them."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import uvpole
from uvpole.errors import CheckError

LARGE = "(a + b + c + e + p.p)^25/l^4"


def started(*arguments, environment=None, **streams):
    variables = os.environ | {"PYTHONPATH": str(Path(uvpole.__file__).parents[1])} | (environment or {})
    return subprocess.Popen([sys.executable, *arguments], env=variables, stderr=subprocess.PIPE, **streams)


def test_text_shows_the_vectors_and_the_prefactor(command):
    assert command("integral", "l.n^2/(l^2 - m^2)^3").out.splitlines() == [
        "vectors n;",
        "# d = 4 - 2*eps, and each loop has the measure d^d l/(2*pi)^d",
        "# pole = i/(4*pi)^2 * (the expression below)/eps",
        "n.n/4",
    ]


def test_json(command):
    def data(*arguments):
        return json.loads(command("integral", *arguments, "--format", "json").out)

    assert data("λ*h[l,l]*h[n,p]/l^6", "--vectors", "n", "--traceless", "h") == {
        "poles": {},
        "terms": 0,
        "prefactor": "i/(4*pi)^2",
        "vectors": [],
    }
    assert data("λ*h[n,p]/(l1^4*l2^4)", "--vectors", "n", "--loop", "l1,l2", "--measure", "pave") == {
        "poles": {"2": "-λ*h[n,p]"},
        "terms": 1,
        "prefactor": "1",
        "vectors": ["n", "p"],
    }


@pytest.mark.parametrize("text", ["-m/l^4", "-h[l,l]/l^6", "-(m)/l^4", "--m/l^4", "-1 / l^4"])
def test_an_integrand_may_begin_with_a_minus_sign(command, text):
    expected = f"{uvpole.integral(text, set='m=-2')}\n"
    assert command("integral", text, "--set", "-m=2").out == expected
    assert command("integral", "--set=m=-2", "--", text).out == expected


def test_files_and_standard_input(command, tmp_path):
    text, source, target = "λ/(l^2 - m^2)", tmp_path / "in.txt", tmp_path / "out.txt"
    source.write_text(text, encoding="utf-16")
    assert command("integral", "--file", source, "--output", target) == (0, "", "")
    assert uvpole.expression(target.read_text(encoding="utf-8")) == uvpole.expression("λ*m^2")
    for arguments in (), ("-",), ("--file", "-"):
        assert command("integral", *arguments, stdin=text.encode()).out == target.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["integral", "-1/(l^2"], "line 1, column 4"),
        (["integral"], "empty"),
        (["integral", "1/l^4", "--file", "x"], "not both"),
        (["integral", "--file", "no/such/file"], "cannot read"),
        (["integral", "1/l^4", "--output", "no/such/folder"], "cannot write"),
        (["integral", "1/l^4", "--looop", "k"], "unrecognized"),
        (["integral", "1/l^4", "--dimension", "-2"], "even and positive"),
        (["integral", "(a+b+c+e+x)^30/l^4", "--explain"], "leave out --explain"),
        (["pairings", "2", "-2"], "negative"),
        ([], "COMMAND"),
    ],
)
def test_bad_input(command, arguments, cause):
    status, out, err = command(*arguments)
    assert (status, out) == (2, "") and cause in err


def test_a_failed_check_is_no_result(command, monkeypatch):
    def fail(*arguments):
        raise CheckError("a logarithm is left")

    monkeypatch.setattr("uvpole.api.integral.read_integral", fail)
    status, out, err = command("integral", "1/l^4")
    assert (status, out) == (1, "") and "a logarithm is left" in err


def test_the_version_names_the_kernel(command, monkeypatch):
    monkeypatch.setenv("UVPOLE_KERNEL", "python")
    assert command("--version").out.splitlines()[1:] == ["kernel: python"]


def test_version_and_the_examples_in_the_help(command):
    assert command("--version").out.splitlines()[0] == f"uvpole {uvpole.__version__}"
    lines = command("integral", "--help").out.splitlines()
    examples = [shlex.split(line)[1:] for line in lines if line.startswith("  uvpole ")]
    assert len(examples) > 3 and all(command(*example).status == 0 for example in examples)


def test_pairings(command):
    table = [line.split() for line in command("pairings", 2, 2).out.splitlines()[1:]]
    assert table == [["q1.q1", "q1.q2", "q2.q2", "weight"], ["0", "2", "0", "2"], ["1", "0", "1", "1"]]
    data = json.loads(command("pairings", 3, 1, "--format", "json").out)
    assert data == {"pairings": [{"exponents": [1, 1, 0], "weight": 3}]}
    assert json.loads(command("pairings", 3, "--format", "json").out) == {"pairings": []}
    assert "2*SP[q1,q2]^2" in command("pairings", 2, 2, "--format", "feyncalc").out


@pytest.mark.parametrize(
    ("text", "loop"),
    [
        ("w[l,l,p]*l[mu]*slash(l)/(a*l^2 - m^2)^3/(l+p)^2 + i*p[mu]/l^4", "l"),
        ("l1.l2*l1[mu]*l2[nu]/((l1^2 - m^2) * l2^4 * (l1-l2+p)^4)", "l1,l2"),
        ("1/l^6", "l"),
    ],
)
def test_an_explanation_leaves_the_result_readable(command, text, loop):
    explained, plain = (command("integral", text, "--loop", loop, *flag).out for flag in (["--explain"], []))
    assert "degree of divergence" in explained and uvpole.expression(explained) == uvpole.expression(plain)


def test_the_explained_integrals_have_the_same_pole(command):
    text = "w[l,l,p]*l[mu]*slash(l)/(a*l^2 - m^2)^2/(l+p)^2 + i*p[mu]/l^4"
    rows = json.loads(command("integral", text, "--explain", "--format", "json").out)["explanation"][
        "integrals"
    ]
    vacuum = "+".join("{coefficient}*({factor})*{integrand}".format(**row) for row in rows)
    assert uvpole.integral(vacuum) == uvpole.integral(text)


def test_a_reader_that_stops_early():
    with started("-m", "uvpole", "integral", LARGE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"vectors p;\n"
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_pipe_gets_utf8_in_any_locale():
    environment = {"PYTHONIOENCODING": "ascii", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    process = started("-m", "uvpole", "integral", "λ/l^4", environment=environment, stdout=subprocess.PIPE)
    assert process.communicate()[0].decode().endswith("\nλ\n")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
@pytest.mark.parametrize(("text", "shown"), [(LARGE, b"23,751 terms"), ("λ/l^4", rb"\u03bb")])
def test_an_ascii_terminal(text, shown):
    screen, terminal = os.openpty()
    process = started(
        "-m", "uvpole", "integral", text, environment={"PYTHONIOENCODING": "ascii"}, stdout=terminal
    )
    assert process.communicate(timeout=60)[1] == b"" and shown in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
