"""Calls the user's function in this process, in worker processes, or on the user's executor."""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any, Union

from ._caching import CachingWorkers, is_large
from ._dask import dask_evaluator, is_dask_executor, needs_shared_simulator
from ._mapping import MapLike, ordered_map
from ._processes import Processes
from ._simulator import Simulator

Workers = Union[int, Executor, MapLike]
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
    if is_dask_executor(workers) and needs_shared_simulator(simulator):
        yield dask_evaluator(workers, simulator)
    elif isinstance(workers, Executor) or callable(workers):
        map_like = workers.map if isinstance(workers, Executor) else workers
        if not isinstance(workers, ThreadPoolExecutor) and is_large(simulator):
            with closing(CachingWorkers(map_like, simulator)) as caching:
                yield caching.evaluate
        else:
            yield functools.partial(ordered_map, map_like, simulator)
    elif (count := process_count(workers)) == 1:
        yield lambda requests: [simulator(request) for request in requests]
    else:
        with closing(Processes(simulator, count)) as processes:
            yield processes.evaluate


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
