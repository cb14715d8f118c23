"""Tasks on local processes, which last for one list of items.

`multiprocessing` would run the user's script again in each spawned process, and cannot stop a busy worker.
Here a forked worker inherits the task and the items, and a spawned one imports uvpole alone and is sent them.
Each is then told which item to do next, by a thread of its own in the parent.
"""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import IO, TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from uvpole.errors import InputError, WorkerError
from uvpole.parallel.lifeline import cause_of_end, hold_on

if TYPE_CHECKING:
    from subprocess import Popen

Item = TypeVar("Item")
Result = TypeVar("Result")

_START = "import sys; sys.path[:] = sys.argv[2:]; from uvpole.parallel.processes import spawned; spawned()"
_WAKE_SECONDS = 0.2  # Windows sees Ctrl-C only between waits


class _Answer(NamedTuple, Generic[Result]):
    """An item's one result, or the exception that it raised."""

    number: int
    results: list[Result]
    error: Exception | None = None


class _Broken(NamedTuple):
    """The error that ended the exchange with a worker."""

    worker: "_Worker"
    error: Exception


class _PipePickler(pickle.Pickler):
    """Both ends of a pipe run the same build, so a type may offer a faster form than the one for files."""

    def reducer_override(self, value: object) -> Any:
        reduce = getattr(type(value), "for_pipe", None)
        return NotImplemented if reduce is None else reduce(value)


def _send(message: object, pipe: IO[bytes]) -> None:
    _PipePickler(pipe, pickle.HIGHEST_PROTOCOL).dump(message)
    pipe.flush()


def _serve(
    task: Callable[[Item], Result], items: Sequence[Item], orders: IO[bytes], answers: IO[bytes]
) -> None:
    """Answer each number with that item's result, or with its exception."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            number = pickle.load(orders)
            try:
                answer = _Answer(number, [task(items[number])])
            except Exception as error:
                if not isinstance(error, InputError | MemoryError):
                    import traceback

                    error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                answer = _Answer(number, [], error)
            _send(answer, answers)
            del answer


def spawned() -> None:
    """Be a spawned worker. Standard input and output are its pipes, and its first argument its lifeline."""
    hold_on(int(sys.argv[1]))
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    task, items = pickle.load(sys.stdin.buffer)
    _serve(task, items, sys.stdin.buffer, answers)


class _Forked:
    """The little of `subprocess.Popen` that is needed here, for a fork."""

    def __init__(
        self, task: Callable[[Item], Result], items: Sequence[Item], lifeline: tuple[int, int]
    ) -> None:
        orders, answers = os.pipe(), os.pipe()
        self.pid, self._killed = os.fork(), False
        self._status: int | None = None
        if not self.pid:
            try:
                for end in orders[1], answers[0], lifeline[1]:
                    os.close(end)
                hold_on(lifeline[0])
                if 1 not in (orders[0], answers[1], lifeline[0]):  # FLINT writes its last words there
                    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                _serve(task, items, os.fdopen(orders[0], "rb"), os.fdopen(answers[1], "wb"))
            finally:
                os._exit(1)
        os.close(orders[0])
        os.close(answers[1])
        self.stdin, self.stdout = os.fdopen(orders[1], "wb"), os.fdopen(answers[0], "rb")

    def kill(self) -> None:
        if not self._killed:
            self._killed = True
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        """Wait for the end, which follows `kill`. As in `Popen`, the status is 0 if SIGCHLD is ignored."""
        if self._status is None:
            try:
                self._status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            except ChildProcessError:
                self._status = 0
        return self._status


class _Worker:
    """A process, and the thread that feeds it the numbers of items and reports what comes back."""

    def __init__(self, task: Callable[[Item], Result], items: Sequence[Item], work: bytes | None) -> None:
        """Fork, or spawn if given the `work`, which is the pickled task and items."""
        self._work = work
        self._thread: threading.Thread | None = None
        lifeline = os.pipe()
        if work is None:
            self._process: _Forked | Popen[bytes] = _Forked(task, items, lifeline)
        else:
            import subprocess

            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(lifeline[0]), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=lifeline[:1] if sys.platform == "linux" else (),
                start_new_session=True,  # so that Ctrl-C is the parent's business from the start
            )
        os.close(lifeline[0])
        self._lifeline = lifeline[1]
        assert self._process.stdin and self._process.stdout
        self._orders, self._answers = self._process.stdin, self._process.stdout
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):  # a wider pipe is only faster
                fcntl.fcntl(self._answers, fcntl.F_SETPIPE_SZ, 1 << 20)

    def start(self, numbers: Iterator[int], reports: "queue.SimpleQueue[_Answer[Result] | _Broken]") -> None:
        thread = threading.Thread(target=self._feed, args=(numbers, reports), daemon=True)
        thread.start()
        self._thread = thread

    def _feed(self, numbers: Iterator[int], reports: "queue.SimpleQueue[_Answer[Result] | _Broken]") -> None:
        try:
            self._orders.write(self._work or b"")
            for number in numbers:
                _send(number, self._orders)
                reports.put(pickle.load(self._answers))
        except Exception as error:
            reports.put(_Broken(self, error))

    def failure(self, error: Exception) -> Exception:
        """Explain an error on the pipes."""
        if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            return error
        self.kill()
        return WorkerError(f"a worker process {cause_of_end(self._process.wait())}")

    def kill(self) -> None:
        self._process.kill()

    def stop(self) -> None:
        self.kill()
        self._process.wait()
        if self._thread:
            self._thread.join()
        with contextlib.suppress(OSError):
            self._orders.close()
        self._answers.close()
        os.close(self._lifeline)


def on_processes(
    count: int, task: Callable[[Item], Result], items: Sequence[Item], *, fork: bool
) -> Generator[Result, None, None]:
    """Yield the results in order. An item's exception is raised in its turn, and a worker's death at once."""
    work = None if fork else pickle.dumps((task, items), pickle.HIGHEST_PROTOCOL)
    reports: queue.SimpleQueue[_Answer[Result] | _Broken] = queue.SimpleQueue()
    arrived: dict[int, _Answer[Result]] = {}
    with contextlib.ExitStack() as running:
        workers = []
        try:
            for _ in range(count):
                workers.append(_Worker(task, items, work))
                running.callback(workers[-1].stop)
            numbers = iter(range(len(items)))
            for worker in workers:  # only now, since a fork must not follow a thread
                worker.start(numbers, reports)
        except (OSError, RuntimeError) as error:
            raise WorkerError(f"cannot start {count} worker processes ({error})") from None
        for number in range(len(items)):
            while number not in arrived:
                with contextlib.suppress(queue.Empty):
                    report = reports.get(timeout=_WAKE_SECONDS)
                    if isinstance(report, _Broken):
                        raise report.worker.failure(report.error)
                    arrived[report.number] = report
            _, results, failure = arrived.pop(number)
            if failure is not None:
                raise failure
            if number == len(items) - 1:
                for worker in workers:  # all at once, since each takes time to give back its memory
                    worker.kill()
                running.close()  # the caller need not ask for more
            yield results.pop()
