"""Making a child process end when its parent does, even inside a long call to FLINT."""

import os
import signal
import sys


def hold_on(lifeline: int) -> None:
    """End this process once the other end of the pipe `lifeline` is closed.

    Linux then sends SIGIO, which is fatal by default. Elsewhere a worker ends when it next uses its pipes.
    """
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def cause_of_end(status: int) -> str:
    """Describe how a process ended, from its exit status or minus its signal.

    >>> cause_of_end(-15)
    'was killed by SIGTERM'
    """
    if status >= 0:
        return f"ended with the status {status}"
    name = next((known.name for known in signal.Signals if known == -status), f"the signal {-status}")
    return f"was killed by {name}" + ", perhaps for lack of memory" * (name in ("SIGKILL", "SIGABRT"))
