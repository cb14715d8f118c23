"""Where independent tasks run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """At most `jobs` local processes (all cores if None), or an executor."""

    jobs: int | None = None
    executor: "Executor | None" = None

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], label: str
    ) -> Iterator[Result]:
        """Yield function(shared, item) for each item, in their order. `label` names the work.

        The function must be a module's own, and all that it takes and gives must pickle.
        """
        return (function(shared, item) for item in items)
