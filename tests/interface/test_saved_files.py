"""Files as people save them, and input as they paste it."""

import tomllib
from pathlib import Path

import pytest

import uvpole

PASTED = tomllib.loads((Path(__file__).parents[1] / "cases/pasted.toml").read_text("utf-8"))
TEXTS = {
    (): "# Schrödinger’s bubble\nµ² (l·p)²\n  / (l² – m²)³\n",
    ("--from", "form"): "* Schrödinger’s bubble\nF = [µ]^2*l.p^2\n  / (l.l - m^2)^3;\n",
    ("--from", "feyncalc"): "(* Schrödinger’s\nbubble *)\nµ^2 SP[l, p]^2*\n  FAD[{l, m, 3}]\n",
}


def pole_of(outcome):
    assert outcome.status == 0, outcome.err
    return uvpole.expression(outcome.out)


@pytest.mark.parametrize("name", PASTED)
def test_pasted(command, name):
    case = PASTED[name]
    pole = pole_of(command("integral", case["integrand"], *case.get("options", [])))
    assert pole == uvpole.expression(case["pole"])


@pytest.mark.parametrize("options", TEXTS, ids=["native", "form", "feyncalc"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(command, tmp_path, options, line_end, encoding):
    path = tmp_path / "integrand"
    path.write_bytes(TEXTS[options].replace("\n", line_end).encode(encoding))
    assert pole_of(command("integral", "--file", path, *options)) == uvpole.expression("μ^2*p.p/4")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("1*\nλ/l^4".encode("cp1253"), "code page (standard input, line 2)"),
        ("1/l^4".encode("utf-16")[:-1], "damaged"),
        (b"PK\x03\x04\x14\x00" + b"x" * 20, "not a text file"),
        ("λ/l^4".encode("ascii", "replace"), "unexpected '?'"),
        ("(l·p)²/l^6".encode().decode("cp1252").encode(), "saved twice"),
        (b"\xef\xbb\xbf \n", "empty"),
    ],
)
def test_unreadable(command, data, cause):
    outcome = command("integral", stdin=data)
    assert outcome.status == 2 and cause in outcome.err


def test_missing_file(command, tmp_path):
    outcome = command("integral", "--file", tmp_path / "absent")
    assert outcome.status == 2 and "cannot read" in outcome.err
