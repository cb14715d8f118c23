"""The command as a process: on several cores and on a cluster, and when something ends it early."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import uvpole
from uvpole.kernel import is_compiled

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="these watch Linux processes"),
]

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(uvpole.__file__).parents[1])}
LINES = "((l^2 - m0^2) * ((l+q1)^2 - m1^2) * ((l+q2)^2 - m2^2) * ((l+q3)^2 - m3^2))"
SHORT = f"l.q1^4 * l.q2^4 * l.q3^4 / {LINES}"
LONG = f"l.q1^4 * l.q2^4 * l.q3^5 * l.q4^5 / {LINES} / ((l+q4)^2 - m4^2)"
ENDLESS = f"l.q1^8 * l.q2^8 * l.q3^8 * l.q4^8 / {LINES} / ((l+q4)^2 - m4^2) / l^8"
FRACTIONS = " + ".join(  # the first is long enough for workers to start on the others
    [f"l.q1^6 * l.q2^6 * l.q3^5 / {LINES}", *(LONG.replace("m4", f"M{n}") for n in range(4))]
)
SUM = " + ".join(f"l.p^2 / ((l + p)^2 - m{n}^2)^2" for n in range(4))
PLAIN = ENVIRONMENT | {"UVPOLE_KERNEL": "python"}
KILLED = "was killed by SIGKILL, perhaps for lack of memory"

needs_compiled = pytest.mark.skipif(not is_compiled(), reason="the compiled kernel is not in use")


def until(condition):
    """Return the first true value of a function."""
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def start(tmp_path):
    """Start Python with some arguments, in a folder that holds only an earlier `pole.txt`."""
    (tmp_path / "pole.txt").write_text("earlier")
    started = []

    def run(*arguments, preexec_fn=lambda: None, **options):
        def prepare():  # a shell starts a background job with SIGINT ignored, and children inherit that
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            preexec_fn()

        options = {"stderr": subprocess.PIPE, "cwd": tmp_path, "env": ENVIRONMENT, "text": True} | options
        started.append(
            psutil.Popen(
                [sys.executable, *map(str, arguments)], start_new_session=True, preexec_fn=prepare, **options
            )
        )
        return started[-1]

    yield run
    for process in started:
        with process:
            if process.poll() is None:
                process.kill()


def integral(integrand, *more):
    return "-m", "uvpole", "integral", integrand, "--output", "pole.txt", *more


def family(process, count):
    """Wait until a process has so many descendants, and return them, the youngest last."""
    return until(lambda: len(found := process.children(recursive=True)) >= count and found)


def assert_ended(process, descendants, status, message, folder):
    error = process.communicate(timeout=60)[1]
    assert (process.returncode, error) == (status, message)
    until(lambda: all(map(is_gone, descendants)))
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"pole.txt": "earlier"}


def test_ctrl_c_with_workers(start, tmp_path):
    process = start(*integral(FRACTIONS, "--jobs", 2), env=PLAIN)
    descendants = family(process, 3)
    os.killpg(process.pid, signal.SIGINT)
    assert_ended(process, descendants, 130, "error: interrupted\n", tmp_path)


def test_ctrl_c_inside_one_long_call_to_flint(start, tmp_path):
    script = (
        "import flint, uvpole.cli.supervisor as s\n"
        "s.main = lambda: print(flush=True) or flint.fmpz(2**99991 - 1).is_probable_prime()\n"
        "s.run()"
    )
    process = start("-c", script, stdout=subprocess.PIPE)
    process.stdout.readline()
    descendants = family(process, 1)
    until(lambda: descendants[0].cpu_times().user > 0.03)
    process.send_signal(signal.SIGINT)
    assert_ended(process, descendants, 130, "error: interrupted\n", tmp_path)


@pytest.mark.parametrize(
    ("victim", "status", "message"),
    [
        (0, -9, ""),
        (1, 1, f"error: the calculation {KILLED}\n"),
        (
            3,
            1,
            f"error: a worker process {KILLED}, so there is no result\n",
        ),
    ],
)
def test_a_killed_process(victim, status, message, start, tmp_path):
    process = start(*integral(FRACTIONS, "--jobs", 2), env=PLAIN)
    descendants = family(process, 3)
    [process, *descendants][victim].kill()
    assert_ended(process, descendants, status, message, tmp_path)


@needs_compiled
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_inside_the_compiled_kernel(jobs, start):
    script = (
        "import uvpole\n"
        "from uvpole.kernel import _compiled\n"
        "averages = _compiled.averages\n"
        "_compiled.averages = lambda *given: print(flush=True) or averages(*given[:3], lambda *_: None)\n"
        f"uvpole.integral({ENDLESS!r}, jobs={jobs})"
    )
    process = start("-c", script, stdout=subprocess.PIPE)
    process.stdout.readline()
    before = process.cpu_times().user
    until(lambda: process.cpu_times().user > before + 0.05)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[1].endswith("KeyboardInterrupt\n")


@needs_compiled
def test_no_memory_inside_the_compiled_kernel(start, tmp_path):
    script = (
        "import psutil, resource, sys, uvpole.cli\n"
        "from uvpole.kernel import _compiled\n"
        "averages = _compiled.averages\n"
        "def capped(*given):\n"
        "    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + (20 << 20),) * 2)\n"
        "    return averages(*given)\n"
        "_compiled.averages = capped\n"
        f"sys.exit(uvpole.cli.main({[*integral(ENDLESS, '--jobs', '2')[2:]]}))"
    )
    message = "error: the calculation is too large for the memory that is available\n"
    assert_ended(start("-c", script), [], 2, message, tmp_path)


@pytest.mark.parametrize("file", [pytest.param("a temporary file", marks=needs_compiled), "pole.txt"])
def test_no_room_to_write(file, start, tmp_path):
    script = (
        "import uvpole.cli.supervisor, uvpole.kernel.spool\n"
        f"uvpole.kernel.spool.MEMORY_BYTES *= {file == 'pole.txt'}\n"
        "uvpole.cli.supervisor.run()"
    )
    arguments = "-c", script, *integral(SHORT)[2:]
    process = start(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9999,) * 2))
    hint = "The variable TMPDIR names the folder for temporary files.\n" * (file != "pole.txt")
    assert_ended(process, [], 2, f"error: cannot write {file}: File too large\n{hint}", tmp_path)


def test_a_full_device_and_a_missing_folder(command, tmp_path):
    assert command("integral", "1/l^4", "--output", "/dev/full") == (
        2,
        "",
        "error: cannot write /dev/full: No space left on device\n",
    )
    assert "No such file" in command("integral", LONG, "--output", tmp_path / "missing" / "pole.txt").err


def test_a_replaced_file_keeps_its_mode_and_its_link(command, tmp_path):
    target, link = tmp_path / "pole.txt", tmp_path / "link.txt"
    target.touch(mode=0o600)
    link.symlink_to(target)
    assert command("integral", "1/l^4", "--output", link).status == 0
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert target.read_text() == command("integral", "1/l^4").out


@pytest.mark.parametrize(
    "setting",
    [
        "multiprocessing.set_start_method('fork')",
        "multiprocessing.set_start_method('spawn')",
        "threading.Thread(target=threading.Event().wait, daemon=True).start()",  # as in a notebook
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        f"uvpole.cli.main({[*integral(SUM, '--jobs', '2')[2:]]})",
        f"print(uvpole.integral({SUM!r}, jobs=2), file=open('pole.txt', 'w'), flush=True)",
    ],
    ids=["command", "function"],
)
def test_a_script_with_no_main_guard(setting, call, start, tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, resource, threading, uvpole.cli, uvpole.parallel.workers as w\n"
        f"{setting}\n"
        "print('once', flush=True)\n"
        "w.FORK_PATIENCE = w.SPAWN_PATIENCE = 0\n"
        f"{call}\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss > 0)\n"
    )
    assert start("script.py", stdout=subprocess.PIPE).communicate(timeout=60) == ("once\nTrue\n", "")
    assert (tmp_path / "pole.txt").read_text() == f"{uvpole.integral(SUM, jobs=1)}\n"


def test_a_dask_worker_killed_in_the_middle_of_a_job(start, tmp_path, command):
    distributed = pytest.importorskip("distributed")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    meeting = "--scheduler-file", tmp_path / "scheduler.json"
    quiet = {"stderr": subprocess.DEVNULL}
    start("-m", "distributed.cli.dask_scheduler", *local, *meeting, "--port", 0, **quiet)
    settings = "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
    members = [
        start("-m", "distributed.cli.dask_worker", *local, *meeting, *settings, "--name", n, **quiet)
        for n in "01"
    ]
    integrand = f"l.q1^6 * l.q2^6 * l.q3^6 / {LINES}"
    with distributed.Client(scheduler_file=str(meeting[1]), set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        (address,) = (
            key for key, worker in client.scheduler_info()["workers"].items() if str(worker["name"]) == "0"
        )
        members[0].suspend()  # so that it cannot finish what it is given
        process = start(*integral(integrand, "--scheduler", client.scheduler.address))
        until(lambda: client.processing()[address])
        members[0].kill()
        assert process.poll() is None
        assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
    assert (tmp_path / "pole.txt").read_text() == command("integral", integrand, "--jobs", 1).out


def test_an_address_that_is_no_scheduler(command):
    pytest.importorskip("distributed")
    outcome = command("integral", "1/l^4", "--scheduler", "nonsense://127.0.0.1:1")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler" in outcome.err


def test_a_scheduler_without_workers_and_then_with_another_version(start, tmp_path, command, monkeypatch):
    distributed = pytest.importorskip("distributed")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    meeting = "--scheduler-file", tmp_path / "scheduler.json"
    quiet = {"stderr": subprocess.DEVNULL}
    start("-m", "distributed.cli.dask_scheduler", *local, *meeting, "--port", 0, **quiet)
    monkeypatch.setattr("uvpole.parallel.cluster._JOIN_SECONDS", 0)
    with distributed.Client(scheduler_file=str(meeting[1]), set_as_default=False) as client:
        line = "integral", "1/l^4", "--scheduler", client.scheduler.address
        status, out, err = command(*line)
        assert (status, out) == (2, "")
        assert f"error: the scheduler at {client.scheduler.address} has no workers" in err
        settings = "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
        start("-m", "distributed.cli.dask_worker", *local, *meeting, *settings, **quiet)
        client.wait_for_workers(1, timeout=60)
        assert command(*line).status == 0
        monkeypatch.setattr(uvpole, "__version__", "99")
        status, out, err = command(*line)
        assert (status, out) == (2, "")
        assert "of uvpole, and this is version 99" in err
