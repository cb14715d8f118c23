"""Print the path of the newest released CPython on PATH or in pyenv that can make an environment."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# python-flint has no wheels for prereleases, and not for every build without the global lock.
PROBE = """
import ensurepip, sys, sysconfig, venv
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def output_of(*command: str | Path) -> str:
    """Return what a command prints, which is nothing if it fails."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def candidates() -> Iterator[Path]:
    yield Path(sys.executable)
    for folder in map(Path, os.get_exec_path()):
        yield from (path for path in folder.glob("python3.*") if re.fullmatch(r"python3\.\d+", path.name))
    root = output_of("pyenv", "root") if shutil.which("pyenv") else os.environ.get("PYENV_ROOT")
    yield from Path(root or Path.home() / ".pyenv").glob("versions/*/bin/python3")


def version_of(python: Path) -> tuple[int, ...]:
    return tuple(map(int, output_of(python, "-c", PROBE).split()))


if __name__ == "__main__":
    print(max(candidates(), key=version_of))
