"""The results of finished tasks, kept in a folder, so that a run can go on after an interruption.

A file's name is a hash of the task and of uvpole's own source, so nothing else can ever find it. It starts
with a hash of that name and its content. What it holds is read as tensors, and is never run.
"""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from uvpole.errors import InputError, refusal

Item = TypeVar("Item")
Result = TypeVar("Result")

_READABLE = {
    ("uvpole.algebra.atoms", "Atom"),
    ("uvpole.algebra.atoms", "Head"),
    ("uvpole.algebra.ring", "ring_of"),
    ("uvpole.algebra.structure", "Structure"),
    ("uvpole.algebra.tensor", "_unpickled"),
}


class _TensorReader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _READABLE:
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a tensor")
        return super().find_class(module, name)


@functools.cache
def _source_hash() -> bytes:
    """It tells apart even two states of one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def _seal(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> list[Any]:
    """Return the result in a list, which is empty if the file is missing or damaged."""
    with contextlib.suppress(OSError, pickle.UnpicklingError):
        data = path.read_bytes()
        if data[:32] == _seal(path, data[32:]):
            return [_TensorReader(io.BytesIO(data[32:])).load()]
    return []


def _unwritable(folder: Path, error: OSError) -> InputError:
    return refusal(f"cannot write to the cache {folder}: {error.strerror}")


def _write(path: Path, result: object) -> None:
    content = pickle.dumps(result)
    try:
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".draft")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_seal(path, content) + content)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path.parent, error) from None


def resumed(
    folder: str | os.PathLike[str],
    identity: str,
    items: Sequence[Item],
    run: Callable[[Sequence[Item]], Iterator[Result]],
) -> Iterator[Result]:
    """Yield each item's result, and `run` only those that are not kept. `identity` must fix them all."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise _unwritable(Path(folder), error) from None
    name = hashlib.sha256(_source_hash() + identity.encode()).hexdigest()[:40]
    paths = [Path(folder, f"{name}-{n}.uvpole") for n in range(len(items))]
    kept = list(map(_read, paths))
    fresh = run([item for item, found in zip(items, kept, strict=True) if not found])
    for path, found in zip(paths, kept, strict=True):
        if not found:
            found.append(next(fresh))
            _write(path, found[0])
        yield found.pop()
    yield from fresh  # nothing is left, and the workers end
