"""The connection to a Dask scheduler, and the watch on its workers."""

import concurrent.futures
import contextlib
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from uvpole.errors import refusal
from uvpole.parallel.notices import say
from uvpole.parallel.versions import check_version, installed_version

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_JOIN_SECONDS = 15  # for workers that were started together with the command
_ANSWER_SECONDS = 3
_POLL_SECONDS = 1


def _await_workers(client: "Client", address: str) -> None:
    if not client.nthreads():
        say(f"the scheduler at {address} has no workers; waiting up to {_JOIN_SECONDS} seconds for one")
    deadline = time.monotonic() + _JOIN_SECONDS
    while not client.nthreads():
        if time.monotonic() >= deadline:
            hint = f"Start one with: dask worker {address} --nthreads 1"
            raise refusal(f"the scheduler at {address} has no workers", hint=hint)
        time.sleep(_POLL_SECONDS)


def _check_versions(client: "Client") -> None:
    """Ask all workers at once. One that hangs must not hold up the run, and each task checks again."""
    answers: dict[str, object] = {}

    def ask() -> None:
        with contextlib.suppress(Exception):  # Dask's errors have no common base
            answers.update(client.run(installed_version, on_error="return"))

    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(_ANSWER_SECONDS)
    for worker, answer in sorted(answers.items()):
        if not isinstance(answer, OSError):  # a worker that is lost gets no task
            check_version(answer, installed_version(), f"the worker {worker}")


def _report_absence(client: "Client", address: str, done: threading.Event) -> None:
    """Say so whenever the last worker leaves. The work goes on when another joins."""
    present = True
    with contextlib.suppress(Exception):  # the tasks report a scheduler that is lost
        while not done.wait(_POLL_SECONDS):
            before, present = present, bool(client.nthreads())
            if before and not present and not done.is_set():
                say(f"the scheduler at {address} has no workers left; waiting for one")


@contextlib.contextmanager
def cluster(address: str) -> Iterator[tuple[concurrent.futures.Executor, int]]:
    """Connect to a Dask scheduler. Give its executor, and the number of threads that it has now."""
    try:
        from distributed import Client
    except ImportError:
        raise refusal(
            "--scheduler needs Dask", hint="Install it with: pip install 'uvpole[cluster]'"
        ) from None
    with contextlib.ExitStack() as connected:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise refusal(f"cannot reach a Dask scheduler at {address}: {error}") from None
        connected.callback(client.close)
        try:
            _await_workers(client, address)
        except OSError as error:
            raise refusal(f"lost the Dask scheduler at {address}: {error}") from None
        _check_versions(client)
        done = threading.Event()
        connected.callback(done.set)
        threading.Thread(target=_report_absence, args=(client, address, done), daemon=True).start()
        yield client.get_executor(pure=False), sum(client.nthreads().values())
