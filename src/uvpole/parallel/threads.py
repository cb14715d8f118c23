"""Calls that release Python's lock, made by threads a little ahead of the one that needs their results."""

import collections
import contextlib
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEWEST_ITEMS = 8
_AHEAD = 4  # results for each thread


def on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], count: int
) -> Generator[Result, None, None]:
    """Yield function(item) for each item, in their order.

    >>> list(on_threads(abs, range(-9, 0), 2))
    [9, 8, 7, 6, 5, 4, 3, 2, 1]
    """
    todo: queue.SimpleQueue[tuple[Item, queue.SimpleQueue[Result | Exception]] | None] = queue.SimpleQueue()
    waiting: collections.deque[queue.SimpleQueue[Result | Exception]] = collections.deque()
    threads: list[threading.Thread] = []

    def work() -> None:
        for item, answer in iter(todo.get, None):
            try:
                answer.put(function(item))
            except Exception as error:
                answer.put(error)

    def oldest() -> Result:
        if isinstance(result := waiting.popleft().get(), Exception):
            raise result
        return result

    try:
        with contextlib.suppress(RuntimeError):  # the system has no more threads, and fewer will do
            for _ in range(count if count > 1 and len(items) >= _FEWEST_ITEMS else 0):
                thread = threading.Thread(target=work, daemon=True)
                thread.start()
                threads.append(thread)
        if not threads:
            yield from map(function, items)
            return
        for item in items:
            waiting.append(queue.SimpleQueue())
            todo.put((item, waiting[-1]))
            if len(waiting) > _AHEAD * len(threads):
                yield oldest()
        while waiting:
            yield oldest()
    finally:
        for _ in threads:
            todo.put(None)
        for thread in threads:
            thread.join()
