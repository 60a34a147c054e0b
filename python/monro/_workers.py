"""Where the calls are made: here, in processes of our own, or on a caller's executor."""

from __future__ import annotations

import functools
import math
import multiprocessing
import multiprocessing.connection
import operator
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from typing import Any, Union

from ._simulator import Simulator

Workers = Union[int, Executor, Callable[..., Iterable[Any]]]
Evaluate = Callable[[list[str]], list[str]]

MOST_PROCESSES = 256
# A batch is given up once it has killed a worker this many times.
MOST_DEATHS = 3


@contextmanager
def evaluator(simulator: Simulator, workers: Workers) -> Iterator[Evaluate]:
    """Gives a function from requests to their answers, in order. An executor is left open."""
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
    """The answers are numbered, since a map need not keep their order."""
    pairs = list(map_like(functools.partial(numbered, simulator), list(enumerate(requests))))
    if len(pairs) != len(requests) or not all(isinstance(pair, tuple) for pair in pairs):
        raise TypeError("workers must return each call's result, as map does, or be an executor")
    return [reply for _, reply in sorted(pairs)]


def numbered(simulator: Simulator, task: tuple[int, str]) -> tuple[int, str]:
    number, request = task
    return number, simulator(request)


def process_count(workers: Any) -> int:
    try:
        count = operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be a whole number or an executor, not {workers!r}") from None
    if count == -1:
        return os.cpu_count() or 1
    if not 1 <= count <= MOST_PROCESSES:
        raise ValueError(f"workers must be from 1 to {MOST_PROCESSES}, or -1 for one a core")
    return count


class Processes:
    """Worker processes that are replaced if one dies, and that never outlive their caller."""

    def __init__(self, simulator: Simulator, count: int):
        self.simulator = simulator
        self.count = count
        self.pool = self.start()

    def start(self) -> ProcessPoolExecutor:
        # A forked worker inherits the simulator, so there even a lambda needs no pickling.
        return ProcessPoolExecutor(self.count, initializer=adopt, initargs=(self.simulator,))

    def evaluate(self, requests: list[str]) -> list[str]:
        share = math.ceil(len(requests) / (4 * self.count))
        for _ in range(MOST_DEATHS):
            try:
                return list(self.pool.map(answer, requests, chunksize=share))
            except BrokenProcessPool:
                # An answer depends on its request alone, so the batch can be made again.
                self.close()
                self.pool = self.start()
        raise RuntimeError(
            f"a worker died {MOST_DEATHS} times on one batch. Try workers=1 to see why. If that "
            "works, define the function in a module that can be imported, and call monro under "
            '`if __name__ == "__main__":`.'
        )

    def close(self) -> None:
        # Before Python 3.14 there is no public way to stop a call that is under way.
        for pid, process in list((self.pool._processes or {}).items()):
            kill_group(pid)
            process.kill()
        self.pool.shutdown(cancel_futures=True)


_adopted: Simulator


def adopt(simulator: Simulator) -> None:
    """Sets up a worker. Ctrl-C is for its parent to deal with."""
    global _adopted
    _adopted = simulator
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, lambda *_: None)
    else:
        os.setpgrp()
    threading.Thread(target=end_with_parent, daemon=True).start()


def end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        kill_group(os.getpid())
        os._exit(1)


def kill_group(worker: int) -> None:
    """Ends a worker with all that its function has started."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker, signal.SIGKILL)


def answer(request: str) -> str:
    """An exception that cannot be pickled would pass for a dead worker, so its text is sent."""
    try:
        return _adopted(request)
    except Exception as error:
        if can_travel(error):
            raise
        account = traceback.format_exc()
    raise RuntimeError(f"the function raised an exception that cannot be pickled:\n{account}")


def can_travel(error: Exception) -> bool:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True
