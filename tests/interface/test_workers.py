"""`Workers.map`, with forks, spawned processes and executors."""

import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest

import parallel_tasks as tasks
import uvpole
from uvpole.errors import WorkerError
from uvpole.parallel import progress, workers
from uvpole.parallel.task import Task
from uvpole.parallel.workers import Workers


@pytest.fixture(params=["fork", "spawn"])
def two(request, monkeypatch):
    """Two local workers, none of which may outlive the test."""
    monkeypatch.setattr(workers, "can_fork", lambda: request.param == "fork")
    before = psutil.Process().children()
    yield Workers(2)
    assert psutil.Process().children() == before


def test_results_keep_their_order_and_inner_maps_stay_serial(two):
    values, pids = zip(*two.map(tasks.scaled, 3, range(50), "items", large=True), strict=True)
    assert values == tuple(range(0, 150, 3))
    assert os.getpid() not in pids
    assert all(two.map(tasks.nested, None, range(3), "items", large=True))


def test_the_first_refusal_comes_back_as_it_is(two):
    with pytest.raises(uvpole.InputError) as caught:
        list(two.map(tasks.refusing, 2, range(6), "items", large=True))
    assert str(caught.value) == "item 2 is bad"


def test_a_killed_worker_stops_the_others(two):
    with pytest.raises(WorkerError, match="killed by SIGKILL"):
        list(two.map(tasks.dying, None, range(2), "items", large=True))


def test_results_that_are_abandoned_stop_the_workers(two):
    assert next(two.map(tasks.slow, 0.01, range(10_000), "items", large=True))[0] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_program_that_ignores_its_children(two):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert [value for value, _ in two.map(tasks.scaled, 3, range(4), "items", large=True)] == [0, 3, 6, 9]
        with pytest.raises(WorkerError):
            list(two.map(tasks.dying, None, range(2), "items", large=True))
    finally:
        signal.signal(signal.SIGCHLD, before)


def test_work_moves_to_other_processes_only_once_it_has_proved_long(monkeypatch):
    assert {pid for _, pid in Workers(2).map(tasks.scaled, 1, range(100), "items")} == {os.getpid()}
    monkeypatch.setattr(workers, "can_fork", lambda: True)
    monkeypatch.setattr(workers, "FORK_PATIENCE", 0.005)
    values, pids = zip(*Workers(2).map(tasks.slow, 0.01, range(8), "items"), strict=True)
    assert values == tuple(range(8))
    assert pids[0] == os.getpid() != pids[-1]
    assert {pid for _, pid in Workers(1).map(tasks.slow, 0.01, range(4), "items")} == {os.getpid()}


def test_threads_and_a_chosen_start_method_rule_out_a_fork(monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(workers.can_fork).result()
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    assert not workers.can_fork()


@pytest.mark.skipif(sys.platform != "linux", reason="quotas are Linux's")
@pytest.mark.parametrize(("quota", "cores"), [("150000 100000\n", 2), ("max 100000\n", 64)])
def test_a_quota_limits_the_default_number_of_jobs(quota, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(workers, "_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)))
    assert (Workers().count, Workers(5).count) == (cores, 5)


def test_an_executor_takes_all_the_work():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        values, pids = zip(*Workers(executor=pool).map(tasks.scaled, 2, range(1200), "items"), strict=True)
        assert values == tuple(range(0, 2400, 2))
        assert os.getpid() not in pids
        integrand = "l.p^2/(l^2 - m^2)^3 + slash(l)/(l^2 * (l+p)^2)"
        assert uvpole.integral(integrand, executor=pool) == uvpole.integral(integrand)
        with pytest.raises(uvpole.InputError, match="item 1 is bad"):
            list(Workers(executor=pool).map(tasks.refusing, 1, range(3), "items"))
        with pytest.raises(WorkerError, match="lost a task"):
            list(Workers(executor=pool).map(tasks.dying, None, [1], "items"))


def test_a_model_on_threads():
    with ThreadPoolExecutor(2) as pool:
        assert str(uvpole.load("qed").beta(executor=pool)) == str(uvpole.load("qed").beta(jobs=1))


@pytest.mark.parametrize("keywords", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": True}, {"executor": "tcp://"}])
def test_bad_workers_are_refused(keywords):
    with pytest.raises(uvpole.InputError, match="jobs|executor"):
        uvpole.integral("1/l^4", **keywords)


def test_a_bar_leaves_forks_possible_and_is_not_shown_in_a_worker(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    screen, terminal = pty.openpty()
    with (
        open(terminal, "w") as stream,
        open(screen, "rb", buffering=0) as seen,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stderr", stream)
        Task(lambda label, items: list(progress.tracked(items, label)), "inner")("abc")
        threads = set(threading.enumerate())
        for _ in progress.tracked(iter("abc"), "outer"):
            assert set(threading.enumerate()) <= threads
        shown = b""
        while not shown.endswith(b" \r"):
            shown += seen.read(1000)
    assert b"outer" in shown and b"inner" not in shown


def test_quick_work_does_not_import_tqdm():
    code = "import sys, uvpole.cli; uvpole.integral('1/l^4'); sys.exit('tqdm' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_progress_is_shown_on_a_terminal_only(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    list(Workers(1).map(tasks.scaled, 1, range(4), "things"))
    assert capsys.readouterr() == ("", "")
    screen, terminal = pty.openpty()
    with (
        open(terminal, "w") as stream,
        open(screen, "rb", buffering=0) as seen,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stderr", stream)
        list(Workers(1).map(tasks.scaled, 1, range(4), "things"))
        shown = b""
        while not shown.endswith(b" \r"):
            shown += seen.read(1000)
    assert b"things:" in shown
    assert b" 1/4 " in shown
