"""Tasks on a `concurrent.futures.Executor`, such as that of a Dask cluster."""

import concurrent.futures
import functools
import pickle
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from uvpole.errors import WorkerError
from uvpole.parallel.versions import check_version, installed_version

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_BATCHES = 500  # a scheduler spends about a millisecond on each


@functools.lru_cache(maxsize=2)
def _loaded(task: bytes) -> Callable[[Item], Result]:
    """Unpickle a task once in each process, so that what it caches serves all its batches."""
    loaded: Callable[[Item], Result] = pickle.loads(task)
    return loaded


def _run(task: bytes, batch: Sequence[Item], version: str) -> list[Result]:
    check_version(installed_version(), version)  # a worker may join at any time
    return [_loaded(task)(item) for item in batch]


def _is_loss(error: BaseException) -> bool:
    """Tell a failure of the executor from an exception of the task. Dask's have no common base."""
    kinds = concurrent.futures.BrokenExecutor | concurrent.futures.CancelledError
    return isinstance(error, kinds) or type(error).__module__.startswith("distributed")


def _check_one_worker(executor: concurrent.futures.Executor, version: str) -> None:
    """Ask before any task is sent, since another version may fail even to read it."""
    try:
        found = executor.submit(installed_version).result()
    except (ImportError, AttributeError) as error:
        found = error
    check_version(found, version)


def on_executor(
    executor: concurrent.futures.Executor, task: Callable[[Item], Result], items: Sequence[Item]
) -> Generator[Result, None, None]:
    """Yield the results in order. Whatever ends this early cancels the tasks that still wait."""
    pickled, size = pickle.dumps(task), len(items) // _MOST_BATCHES + 1
    futures: list[concurrent.futures.Future[list[Result]]] = []
    version = installed_version()
    try:
        _check_one_worker(executor, version)
        for start in range(0, len(items), size):
            futures.append(executor.submit(_run, pickled, items[start : start + size], version))
        futures.reverse()
        while futures:
            yield from futures[-1].result()
            futures.pop()
    except Exception as error:
        if _is_loss(error):
            raise WorkerError(f"the executor lost a task: {str(error) or type(error).__name__}") from error
        raise
    finally:
        for future in futures:
            future.cancel()
