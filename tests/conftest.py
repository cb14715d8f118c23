"""Fixtures that all tests share."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

# A compiled module that wilson imports crashes where warnings are errors. Its tests import it themselves.
collect_ignore = ["oracles/wilson_point.py"]


def pytest_addoption(parser):
    parser.addoption(
        "--more-seeds",
        type=int,
        default=1,
        metavar="N",
        help="run the random checks on N times as many seeds",
    )


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "seeds(count): run the test with so many values of its argument `seed`"
    )


def pytest_generate_tests(metafunc):
    if marker := metafunc.definition.get_closest_marker("seeds"):
        metafunc.parametrize("seed", range(marker.args[0] * metafunc.config.getoption("more_seeds")))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command in this process: command("integral", "1/l^4") gives an `Outcome`."""
    from uvpole.cli import main

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["uvpole", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin), encoding="utf-8"))
        try:
            status = main()
        except SystemExit as stop:
            status = stop.code
        return Outcome(status or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def form():
    """The path of FORM. The environment's programs need not be on PATH."""
    found = shutil.which("form", path=Path(sys.executable).parent) or shutil.which("form")
    assert found, "FORM is missing: install the extra [test]"
    return found


@pytest.fixture
def run_form(form, tmp_path):
    """Run a FORM program in which the command `uvpole` is this checkout's, and return what it prints."""
    script, source = tmp_path / "uvpole", Path(__file__).parents[1] / "src"
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m uvpole "$@"\n')
    script.chmod(0o755)
    paths = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(source)}

    paths["FORMPATH"] = str(source / "uvpole" / "callers")

    def run(program):
        (tmp_path / "program.frm").write_text(program)
        done = subprocess.run(
            [form, "-q", "program.frm"], cwd=tmp_path, env=os.environ | paths, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
