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

from uvpole.cli import INTERRUPTED, failed, main
from uvpole.parallel.lifeline import cause_of_end, hold_on

_GRACE_SECONDS = 0.7  # for the child to stop its workers and remove its unfinished file
_YOUNG_OBJECTS = 200_000  # between collections of garbage; the calculation makes few cycles
_KEPT_BYTES = 31 << 20  # just under the most that glibc will keep


def _unwind(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def _work(lifeline: tuple[int, int], mask: set[int | signal.Signals]) -> NoReturn:
    os.close(lifeline[1])
    hold_on(lifeline[0])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _unwind)
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        status = main()
    except KeyboardInterrupt:
        status = INTERRUPTED
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError):  # already reported by whatever wrote it
            stream.flush()
    os._exit(status)  # freeing a large result piece by piece would only take time


def _watch(child: int, endings: list[signal.Signals]) -> int:
    """Wait for the child or for one of the signals that end the run, which are blocked."""
    while (received := signal.sigwait([signal.SIGCHLD, *endings])) == signal.SIGCHLD:
        ended, code = os.waitpid(child, os.WNOHANG)
        status = os.waitstatus_to_exitcode(code)
        if ended and status < 0:
            return failed(f"the calculation {cause_of_end(status)}", 1)
        if ended:
            return failed("interrupted", status) if status == INTERRUPTED else status
    os.kill(child, signal.SIGTERM)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)
    _, code = os.waitpid(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return failed("interrupted", 128 + received) if code else 0


def _keep_freed_pages() -> None:
    """Make and drop one large block. From then on, glibc reuses smaller ones rather than unmap them."""
    with contextlib.suppress(MemoryError):  # under a tight cap, a small job can do without
        bytes(_KEPT_BYTES)


def run() -> NoReturn:
    """Run the command `uvpole`, and end the process."""
    gc.set_threshold(_YOUNG_OBJECTS)
    if sys.platform != "linux":
        status = main()
        sys.exit(failed("interrupted", status) if status == INTERRUPTED else status)
    _keep_freed_pages()
    endings = [
        n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN
    ]
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD, *endings])
    lifeline = os.pipe()
    gc.freeze()
    try:
        child = os.fork()
    except OSError:  # no process is to be had, and a small job needs none
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        sys.exit(main())
    if not child:
        _work(lifeline, mask)
    os._exit(_watch(child, endings))
