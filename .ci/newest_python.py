"""Print the path of the newest released CPython that can make an environment.

It looks on PATH and in pyenv. Given a folder, it also lets micromamba, if there is one, install there the
newest version that pyproject.toml names, unless that has been found already.
"""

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


def newest_supported() -> tuple[int, int]:
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    return 3, max(map(int, re.findall(r"Python :: 3\.(\d+)", project)))


def installed(folder: Path, version: tuple[int, int]) -> Path:
    """Return where micromamba puts that Python. Nothing is there unless python-flint has a wheel for it."""
    python, wanted = folder / "bin" / "python3", "python={}.{}".format(*version)
    channel = "--override-channels", "-c", "conda-forge"
    output_of("micromamba", "create", "-q", "-y", "-p", folder, *channel, wanted, "pip")
    if not output_of(python, "-m", "pip", "install", "--dry-run", "--only-binary=:all:", "python-flint"):
        print(f"micromamba gave no {wanted} with python-flint", file=sys.stderr)
        python.unlink(missing_ok=True)
    return python


if __name__ == "__main__":
    newest = max(candidates(), key=version_of)
    if sys.argv[1:] and shutil.which("micromamba") and version_of(newest) < newest_supported():
        newest = max(newest, installed(Path(sys.argv[1]), newest_supported()), key=version_of)
    print(newest)
