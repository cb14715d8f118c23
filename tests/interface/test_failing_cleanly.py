"""What the command does when memory, streams, files or workers are not as they should be."""

import os
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest

import uvpole
from uvpole.cli import drafts
from uvpole.formats.drawing import sheet as drawing
from uvpole.parallel import cluster, executors

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these need Linux's limits and devices")

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(uvpole.__file__).parents[1])}
MEMORY = "error: the calculation is too large for the memory that is available\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(line):
    """Run a line in which `uvpole` is the command, and return its status, output and errors."""
    script = f'uvpole() {{ "{sys.executable}" -m uvpole "$@"; }}; {line}'
    done = subprocess.run(["sh", "-c", script], env=ENVIRONMENT, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout, done.stderr


def supervised(body, **options):
    """Start the command's processes on other work."""
    program = (
        "import flint, os, sys, time, uvpole.cli.supervisor as s, uvpole.cli.drafts as drafts\n"
        f"def main():\n    {body}\ns.main = main\ns.run()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, "-c", program],
        env=ENVIRONMENT,
        text=True,
        start_new_session=True,
        **pipes,
        **options,
    )


def trace(count):
    return f"tr({'*'.join(f'slash(q{j})' for j in range(count))})"


@pytest.mark.parametrize("power", [1, 2])
def test_a_small_sum_of_many_vectors_under_a_cap(power):
    terms = "+".join(f"l.q{j}^2*q{j}.q{j}^{power - 1}" for j in range(90))
    status, out, err = shell(f'ulimit -v 2000000; uvpole integral "({terms})/(l^2 - m^2)^3"')
    assert (status, err) == (0, "")
    assert uvpole.expression(out) == uvpole.expression("+".join(f"q{j}.q{j}^{power}/4" for j in range(90)))


@pytest.mark.parametrize("scalars", [200, 1960])
def test_a_small_sum_of_many_scalars_under_a_cap(scalars):
    terms = "+".join("*".join(f"a{(7 * j + k) % scalars}" for k in range(7)) for j in range(280))
    status, out, err = shell(f'ulimit -v 2000000; uvpole integral "({terms})/l^4"')
    assert (status, err) == (0, "")
    assert uvpole.expression(out) == uvpole.expression(terms)


@pytest.mark.slow
def test_two_loops_with_many_vectors_under_a_cap():
    terms = "+".join(f"q{j}.q{j}" for j in range(90))
    line = f'uvpole integral "({terms})/((l1^2 - m^2)^2*((l2+q0)^2 - m^2)^2)" --loop l1,l2'
    assert shell(f"ulimit -v 2000000; {line}")[::2] == (0, "")


@pytest.mark.parametrize("integrand", ["{}/l^4", "({} + m)/l^4", "{}*l.p^2/(l^2 - m^2)^3"])
def test_a_long_trace_is_refused_before_the_work(integrand):
    status, out, err = shell(f'ulimit -v 2000000; uvpole integral "{integrand.format(trace(18))}"')
    assert (status, out) == (2, "")
    assert "past the limit" in err


def test_a_long_trace_in_a_convergent_integral():
    assert not uvpole.integral(f"{trace(18)}/l^6").coefficient(1)


@pytest.mark.slow
def test_a_trace_within_the_limits_under_a_cap():
    assert shell(f'ulimit -v 2000000; uvpole integral "{trace(14)}/l^4" --output pole.txt') == (0, "", "")
    assert Path("pole.txt").read_text().count("4*q0.") == 13 * 11 * 9 * 7 * 5 * 3


def test_flint_out_of_memory():
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    process = supervised("flint.fmpz_mat(40_000, 40_000)", preexec_fn=cap)
    assert (*process.communicate(timeout=60), process.returncode) == ("", MEMORY, 2)


@pytest.mark.parametrize("name", ["input", "./input", "{}/input", "soft", "hard", "here/input"])
@pytest.mark.parametrize(
    "line", ["beta input --output", "diagrams input A A --draw", "integral --file input --output"]
)
def test_an_input_is_not_overwritten(line, name, command, tmp_path):
    text = "1/l^4" if "integral" in line else uvpole.examples("qed")
    Path("input").write_text(text)
    os.symlink("input", "soft")
    os.link("input", "hard")
    os.symlink(".", "here")
    status, out, err = command(*line.split(), name.format(tmp_path))
    assert (status, out, Path("input").read_text()) == (2, "", text)
    assert "would overwrite" in err


def test_standard_input_is_not_overwritten():
    Path("input").write_text("1/l^4")
    assert "would overwrite" in shell("uvpole integral --output input < input")[2]
    assert shell("uvpole integral 1/l^4 --output input < input")[0] == 0


def test_a_drawing_and_a_list_need_two_files(command):
    assert "same file" in command("diagrams", "qed", "A", "A", "--draw", "x.svg", "--output", "./x.svg").err
    assert command("diagrams", "qed", "A", "A", "--draw", os.devnull, "--output", os.devnull).status == 0
    assert not os.listdir()


@pytest.mark.parametrize("arguments", ["integral 1/l^4", "--version", "examples --output /dev/stdout"])
@pytest.mark.parametrize(("ending", "cause"), [(">&-", "is closed"), (">/dev/full", "No space left")])
def test_standard_output_that_takes_nothing(arguments, ending, cause):
    status, _, err = shell(f"uvpole {arguments} {ending}")
    assert (status, err.count("\n")) == (2, 1)
    assert err.startswith("error: cannot write") and cause in err


def test_a_reader_that_has_left():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        line = [sys.executable, "-m", "uvpole", "examples"]
        done = subprocess.run(line, env=ENVIRONMENT, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_streams_that_are_not_needed(command):
    pole = command("integral", "1/l^4").out
    assert shell("uvpole integral 1/l^4 --output pole.txt <&- >&- 2>&-; cat pole.txt") == (0, pole, "")
    assert shell("uvpole integral 1/l^4 --output /dev/stdout") == (0, pole, "")
    assert shell("uvpole integral 1/ 2>&-") == shell("uvpole integral 1/ 2>/dev/full") == (2, "", "")


@pytest.mark.parametrize("nameless", [True, False])
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM, signal.SIGINT, signal.SIGQUIT])
def test_a_signal_while_the_file_is_written(number, nameless):
    Path("pole.txt").write_text("earlier")
    process = supervised(
        ("" if nameless else "drafts._nameless = lambda _: None; ")
        + "draft = drafts.draft_of('pole.txt'); print('half', file=draft.__enter__(), flush=True); "
        "print(flush=True); flint.fmpz(2**99991 - 1).is_probable_prime(); time.sleep(60)",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    process.stdout.readline()
    os.killpg(process.pid, number)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("error: interrupted\n", 128 + number)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"pole.txt": "earlier"}


def test_a_file_system_without_nameless_files(command, monkeypatch):
    monkeypatch.setattr(drafts, "_nameless", lambda _: None)
    assert command("integral", "1/l^4", "--output", "pole.txt").status == 0
    assert [path.read_text() for path in Path().iterdir()] == [command("integral", "1/l^4").out]


def test_a_drawing_is_refused_before_its_diagrams_are_listed(command, monkeypatch):
    monkeypatch.setattr(uvpole.Model, "diagrams", None)
    status, _, err = command("diagrams", "phi3-six-dimensions", *["phi"] * 12, "--draw", "x.svg")
    assert status == 2 and "19,958,400 diagrams are past the limit" in err  # 11!/2
    assert "cannot write" in command("diagrams", "qed", "A", "A", "--draw", "missing/x.svg").err
    assert not os.listdir()


@pytest.mark.parametrize("line", ["qed A A A A", "qcd G G G", "phi4 phi phi phi phi", "qed bar(psi) psi A"])
@pytest.mark.parametrize("loops", [1, 2])
def test_a_drawing_at_the_limit_is_made(line, loops, command, monkeypatch):
    name, *legs = line.split()
    count = len(uvpole.load(name).diagrams(*legs, loops=loops))
    monkeypatch.setattr(drawing, "MAX_DRAWN", count)
    monkeypatch.setattr("uvpole.api.diagrams.MAX_DRAWN", count)
    assert command("diagrams", name, *legs, "--loops", loops, "--draw", "x.svg").status == 0


def test_a_failed_check_is_caught_by_name(monkeypatch):
    def fail(*_):
        raise uvpole.errors.CheckError("a pole is not local")

    monkeypatch.setattr("uvpole.language.problem.overall_divergence", fail)
    with pytest.raises(uvpole.CheckError):
        uvpole.integral("1/l^4")


def test_an_executor_with_another_version():
    class Elsewhere:
        def submit(self, *_):
            future = Future()
            future.set_result("0.0.1")
            return future

    with pytest.raises(uvpole.InputError, match="has version 0.0.1 of uvpole"):
        uvpole.integral("1/l^4", executor=Elsewhere())


def test_a_worker_with_another_version_that_joins_later(monkeypatch):
    versions = iter([uvpole.__version__] * 2)  # here, and on the worker that is asked first
    monkeypatch.setattr(executors, "installed_version", lambda: next(versions, "0.0.1"))
    with ThreadPoolExecutor(1) as pool, pytest.raises(uvpole.InputError, match="has version 0.0.1"):
        uvpole.integral("1/l^4", executor=pool)


def test_the_loss_of_the_last_worker_is_reported_once(monkeypatch, capsys):
    counts, done = iter([{"a": 1}, {}, {}]), threading.Event()

    class Client:
        def nthreads(self):
            return found if (found := next(counts, None)) is not None else done.set()

    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0)
    cluster._report_absence(Client(), "here", done)
    assert capsys.readouterr().err == "the scheduler at here has no workers left; waiting for one\n"
