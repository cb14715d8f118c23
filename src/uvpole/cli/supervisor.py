"""The command as a process: a child does the work, and its parent only watches.

A call to FLINT can take minutes, and Python sees no signal until it returns. The parent is always free
to answer Ctrl-C, and is still there to say why if the child is killed for its use of memory.
"""

import contextlib
import gc
import os
import signal
import sys
from typing import NoReturn

from uvpole.cli import INTERRUPTED, OUT_OF_MEMORY, failed, main
from uvpole.cli.drafts import remove_draft
from uvpole.cli.flint_types import defer_other_types
from uvpole.limits import YOUNG_OBJECTS
from uvpole.parallel.lifeline import cause_of_end, hold_on

_GRACE_SECONDS = 0.7  # for the child to stop its workers and remove its unfinished file
_KEPT_BYTES = 31 << 20  # just under the most that glibc will keep
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


def _unwind(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _endings() -> list[signal.Signals]:
    """Return the signals that end the run: those of this system that were not ignored, as by `nohup`."""
    return [n for n in signal.Signals if n.name in _ENDINGS and signal.getsignal(n) != signal.SIG_IGN]


def _fill_standard_descriptors() -> None:
    """Keep the numbers of closed standard streams from going to a pipe or a file of ours."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _divert_flint(pipe: int) -> None:
    """Move standard output to a new descriptor, and give 1, where FLINT says why it aborts, to a pipe."""
    if sys.stdout is not None:
        sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors=sys.stdout.errors)
    os.dup2(pipe, 1)


def _killed(status: int, pipe: int) -> int:
    """Report the end of the child by a signal, with what FLINT wrote to the pipe."""
    last_words = ""
    with contextlib.suppress(BlockingIOError):
        last_words = " ".join(os.read(pipe, 1 << 12).decode(errors="replace").split())
    if "alloc" in last_words:
        return failed(OUT_OF_MEMORY, 2)
    return failed(f"the calculation {cause_of_end(status)}\n{last_words}".strip(), 1)


def _work(lifeline: tuple[int, int], mask: set[int | signal.Signals]) -> NoReturn:
    os.close(lifeline[1])
    hold_on(lifeline[0])
    for ending in _endings():  # a terminal sends them to every process, and the parent answers
        signal.signal(ending, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _unwind)
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        defer_other_types()
        status = main()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except SystemExit as stop:
        status = int(stop.code or 0)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError):  # already reported by whatever wrote it
            stream.flush()
    os._exit(status)  # freeing a large result piece by piece would only take time


def _watch(child: int, endings: list[signal.Signals], pipe: int) -> int:
    """Wait for the child or for one of the signals that end the run, which are blocked."""
    while (received := signal.sigwait([signal.SIGCHLD, *endings])) == signal.SIGCHLD:
        ended, code = os.waitpid(child, os.WNOHANG)
        status = os.waitstatus_to_exitcode(code)
        if ended and status < 0:
            return _killed(status, pipe)
        if ended:
            return failed("interrupted", status) if status == INTERRUPTED else status
    os.kill(child, signal.SIGTERM)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)
    _, code = os.waitpid(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return failed("interrupted", 128 + received) if code else 0


def _work_alone() -> NoReturn:
    """Do without a supervisor. A signal is then answered only between calls to FLINT."""
    received = [INTERRUPTED - 128]

    def unwind(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    for ending in _endings():
        signal.signal(ending, unwind)
    try:
        defer_other_types()
        status = main()
    except KeyboardInterrupt:
        status = INTERRUPTED
    sys.exit(failed("interrupted", 128 + received[-1]) if status == INTERRUPTED else status)


def _keep_freed_pages() -> None:
    """Make and drop one large block. From then on, glibc reuses smaller ones rather than unmap them."""
    with contextlib.suppress(MemoryError):  # under a tight cap, a small job can do without
        bytes(_KEPT_BYTES)


def run() -> NoReturn:
    """Run the command `uvpole`, and end the process."""
    gc.set_threshold(YOUNG_OBJECTS)
    if sys.platform != "linux":
        _work_alone()
    _keep_freed_pages()
    _fill_standard_descriptors()
    endings = _endings()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD, *endings])
    lifeline, from_flint = os.pipe(), os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    gc.freeze()
    try:
        child = os.fork()
    except OSError:  # no process is to be had, and a small job needs none
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        _work_alone()
    if not child:
        _divert_flint(from_flint[1])
        _work(lifeline, mask)
    status = _watch(child, endings, from_flint[0])
    remove_draft()
    os._exit(status)
