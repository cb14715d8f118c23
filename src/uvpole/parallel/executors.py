"""Tasks on a `concurrent.futures.Executor`, such as that of a Dask cluster."""

import concurrent.futures
import contextlib
import functools
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeVar

from uvpole.errors import WorkerError, refusal

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_BATCHES = 500  # a scheduler spends about a millisecond on each
_CONNECT_SECONDS = 10


@functools.lru_cache(maxsize=2)
def _loaded(task: bytes) -> Callable[[Item], Result]:
    """Unpickle a task once in each process, so that what it caches serves all its batches."""
    loaded: Callable[[Item], Result] = pickle.loads(task)
    return loaded


def _run(task: bytes, batch: Sequence[Item]) -> list[Result]:
    return [_loaded(task)(item) for item in batch]


def _is_loss(error: BaseException) -> bool:
    """Tell a failure of the executor from an exception of the task. Dask's have no common base."""
    kinds = concurrent.futures.BrokenExecutor | concurrent.futures.CancelledError
    return isinstance(error, kinds) or type(error).__module__.startswith("distributed")


def on_executor(
    executor: concurrent.futures.Executor, task: Callable[[Item], Result], items: Sequence[Item]
) -> Generator[Result, None, None]:
    """Yield the results in order. Whatever ends this early cancels the tasks that still wait."""
    pickled, size = pickle.dumps(task), len(items) // _MOST_BATCHES + 1
    futures: list[concurrent.futures.Future[list[Result]]] = []
    try:
        for start in range(0, len(items), size):
            futures.append(executor.submit(_run, pickled, items[start : start + size]))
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


@contextlib.contextmanager
def cluster(address: str) -> Iterator[tuple[concurrent.futures.Executor, int]]:
    """Connect to a Dask scheduler. Give its executor, and the number of threads that it has now."""
    try:
        from distributed import Client
    except ImportError:
        raise refusal(
            "--scheduler needs Dask", hint="Install it with: pip install 'uvpole[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise refusal(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with contextlib.closing(client):
        yield client.get_executor(pure=False), sum(client.nthreads().values())
