"""Calls the user's function in this process, in worker processes, or on the user's executor."""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from typing import Any, Union

from ._processes import Processes
from ._simulator import Simulator

Workers = Union[int, Executor, Callable[..., Iterable[Any]]]
# A function from a batch of request lines to their reply lines, in the same order.
Evaluate = Callable[[list[str]], list[str]]

MAX_PROCESSES = 256


@contextmanager
def evaluator(simulator: Simulator, workers: Workers) -> Iterator[Evaluate]:
    """Yield a function that answers a batch of requests, in order, using `workers`.

    Processes that are started here are closed on exit. The user's own executor is left open.
    """
    if workers is map:
        workers = 1
    if isinstance(workers, type):
        raise TypeError(f"workers must be an executor, not its class: {workers.__name__}()")
    if hasattr(workers, "get_executor"):
        workers = workers.get_executor()
    if isinstance(workers, Executor):
        workers = workers.map
    if callable(workers):
        yield functools.partial(mapped, workers, simulator)
    elif (count := process_count(workers)) == 1:
        yield lambda requests: [simulator(request) for request in requests]
    else:
        with closing(Processes(simulator, count)) as processes:
            yield processes.evaluate


def mapped(map_like: Callable[..., Any], simulator: Simulator, requests: list[str]) -> list[str]:
    """Answer `requests` through `map_like`. They are numbered, since it may reorder them."""
    pairs = list(map_like(functools.partial(numbered, simulator), list(enumerate(requests))))
    if len(pairs) != len(requests) or not all(isinstance(pair, tuple) for pair in pairs):
        raise TypeError("workers must return each call's result, as map does, or be an executor")
    return [reply for _, reply in sorted(pairs)]


def numbered(simulator: Simulator, task: tuple[int, str]) -> tuple[int, str]:
    """Answer one numbered request, and return the reply with the same number."""
    number, request = task
    return number, simulator(request)


def process_count(workers: Any) -> int:
    """Check `workers` as a number of processes, in which -1 means one per core."""
    try:
        count = operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be a whole number or an executor, not {workers!r}") from None
    if count == -1:
        return usable_cores()
    if not 1 <= count <= MAX_PROCESSES:
        raise ValueError(f"workers must be from 1 to {MAX_PROCESSES}, or -1 for one per core")
    return count


def usable_cores() -> int:
    """Count the cores that this process may run on, which its CPU affinity can restrict."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
