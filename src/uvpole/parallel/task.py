"""One piece of work as a worker runs it, and whether this code is running inside one."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Generic, TypeVar

from uvpole.records import dataclass

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_in_task = ContextVar("in_task", default=False)


def in_task() -> bool:
    """Tell whether a worker runs this code. It then starts no processes and shows no progress."""
    return _in_task.get()


@dataclass(frozen=True)
class Task(Generic[Shared, Item, Result]):
    """A function with its first argument, as a worker calls it. Whatever it maps itself stays serial."""

    function: Callable[[Shared, Item], Result]
    shared: Shared

    def __call__(self, item: Item) -> Result:
        token = _in_task.set(True)
        try:
            return self.function(self.shared, item)
        finally:
            _in_task.reset(token)
