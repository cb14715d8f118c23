"""The time and the memory of whole processes."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

UVPOLE = [sys.executable, "-m", "uvpole"]
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # of ru_maxrss, in bytes


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all processes and threads
    megabytes: float  # the peak of the largest process


def form_command() -> list[str]:
    found = shutil.which("form", path=Path(sys.executable).parent) or shutil.which("form")
    if found is None:
        sys.exit("FORM is missing: pip install form-bin")
    return [found, "-q", "-w2"]


def cost(command: Sequence[str], folder: Path) -> Cost:
    """Run a command that must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _RSS_UNIT / 1e6)


def summed_megabytes(command: Sequence[str], folder: Path, every: float = 0.003) -> float:
    """Add up the peak resident memory of each process of a command. Shared pages count in each.

    It looks once in `every` seconds. Looking often takes time from the command.
    """
    peaks: dict[int, int] = {}
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as root:
        while root.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in [root, *root.children(recursive=True)]:
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            time.sleep(every)
    if root.returncode:
        raise subprocess.CalledProcessError(root.returncode, command)
    return sum(peaks.values()) / 1e6
