"""Where independent tasks run."""

import os
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING, TypeVar

import flint

from uvpole.errors import refusal
from uvpole.parallel.progress import tracked
from uvpole.parallel.task import Task, in_task
from uvpole.records import dataclass

if TYPE_CHECKING:
    from concurrent.futures import Executor

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

# The seconds of work, both done and still expected, that repay new processes.
FORK_PATIENCE = 0.15
SPAWN_PATIENCE = 1.0

_QUOTA = "/sys/fs/cgroup/cpu.max"


def usable_cores() -> int:
    """Count the cores that this process may use. A container may see many and have the time of a few."""
    if sys.platform != "linux":
        return os.cpu_count() or 1
    cores = len(os.sched_getaffinity(0))
    with suppress(OSError, ValueError), open(_QUOTA, encoding="ascii") as file:  # no limit reads "max"
        quota, period = map(int, file.read().split())
        cores = min(cores, -(-quota // period))
    return cores


def can_fork() -> bool:
    """A fork is safe on Linux without threads. A start method chosen in `multiprocessing` is respected."""
    import threading  # a single task never asks

    module = sys.modules.get("multiprocessing")
    chosen = module.get_start_method(allow_none=True) if module else None
    alone = threading.active_count() == 1 and flint.ctx.threads == 1
    return sys.platform == "linux" and alone and chosen in (None, "fork")


@dataclass(frozen=True)
class Workers:
    """At most `jobs` local processes (all cores if None), or an executor. `cache` is a folder."""

    jobs: int | None = None
    executor: "Executor | None" = None
    cache: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and (type(self.jobs) is not int or self.jobs < 1):
            raise refusal(f"the number of jobs must be a positive integer, not {self.jobs!r}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise refusal(f"the executor must be a concurrent.futures.Executor, not {self.executor!r}")
        if self.cache is not None and not (
            isinstance(self.cache, str | os.PathLike) and os.fspath(self.cache)
        ):
            raise refusal(f"the cache must be the path of a folder, not {self.cache!r}")

    @property
    def count(self) -> int:
        """The number of tasks that may run at once."""
        return 1 if in_task() else self.jobs or usable_cores()

    def local(self) -> "Workers":
        """Return these workers, or this process alone in place of an executor, which may be shut down."""
        return self if self.executor is None else Workers(1)

    def sharing_memory(self) -> "Workers":
        """Return the workers for tasks whose input costs more to send than to work on."""
        return self.local() if can_fork() else Workers(1)

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
        label: str,
        *,
        large: bool = False,
        identity: Callable[[], str] | None = None,
    ) -> Iterator[Result]:
        """Yield function(shared, item) for each item, in their order. `label` names the work.

        The function must be a module's own, and all that it takes and gives must pickle. Local work starts
        in this process, and moves to others once it has proved long, or at once if it is known to be `large`.
        Results made of tensors are kept in the cache, given an `identity`: a text that fixes them all.
        """
        if self.cache is not None and identity:
            from uvpole.parallel.checkpoints import resumed

            return resumed(
                self.cache, identity(), items, lambda rest: self.map(function, shared, rest, label)
            )
        if in_task():
            return (function(shared, item) for item in items)
        if self.executor is None:
            return tracked(self._locally(Task(function, shared), items, large), label, len(items))
        from uvpole.parallel.executors import on_executor

        return tracked(on_executor(self.executor, Task(function, shared), items), label, len(items))

    def _locally(
        self, task: Task[Shared, Item, Result], items: Sequence[Item], large: bool
    ) -> Generator[Result, None, None]:
        spent, patience = 0.0, FORK_PATIENCE if len(items) > 1 and can_fork() else SPAWN_PATIENCE
        for done, item in enumerate(items):
            left = len(items) - done
            long = large or (spent > patience and spent * left > patience * done)
            if long and (count := min(self.count, left)) > 1:
                from uvpole.parallel.processes import on_processes

                with closing(on_processes(count, task, items[done:], fork=can_fork())) as results:
                    yield from results
                return
            start = time.perf_counter()
            result = task.function(task.shared, item)
            spent += time.perf_counter() - start
            yield result
