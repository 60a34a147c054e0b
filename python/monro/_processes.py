"""Worker processes that monro starts itself, when `workers` is a number."""

from __future__ import annotations

import math
import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from ._notes import show_notes
from ._simulator import Simulator

# A batch of calls is abandoned once a worker process has died on it this many times.
MAX_WORKER_DEATHS = 3
# The exceptions with which `pickle` refuses a lambda, a local function or an object like a lock.
PICKLING_ERRORS = (pickle.PicklingError, AttributeError, TypeError)
IMPORT_ADVICE = (
    "define the function with `def` at the top level of a module that can be imported, and call "
    'monro under `if __name__ == "__main__":`.'
)


class Processes:
    """Worker processes that are replaced if one dies, and that end when this process ends."""

    def __init__(self, simulator: Simulator, count: int):
        self.simulator = simulator
        self.count = count
        self.pool = self.start()

    def start(self) -> ProcessPoolExecutor:
        # A forked worker inherits the simulator, so even a lambda works without pickling.
        return ProcessPoolExecutor(
            self.count, initializer=initialise_worker, initargs=(self.simulator,)
        )

    def evaluate(self, requests: list[str]) -> list[str]:
        for _ in range(MAX_WORKER_DEATHS):
            try:
                return list(self.submit(requests))
            except BrokenProcessPool:
                # A reply depends only on its request, so the whole batch can safely be rerun.
                self.close()
                self.pool = self.start()
        raise RuntimeError(
            f"a worker died {MAX_WORKER_DEATHS} times on one batch. Try workers=1 to see why. If "
            f"that works, {IMPORT_ADVICE}"
        )

    def submit(self, requests: list[str]) -> Iterator[str]:
        """Hand `requests` to the workers, which start on first use, and return the replies."""
        chunk_size = math.ceil(len(requests) / (4 * self.count))
        try:
            return self.pool.map(answer, requests, chunksize=chunk_size)
        except PICKLING_ERRORS as error:
            # The function's own exceptions are raised later, when the replies are read.
            raise TypeError(
                f"fun and args must be pickled to reach a worker, but cannot be: {error}. Use "
                f"workers=1, or {IMPORT_ADVICE}"
            ) from error

    def close(self) -> None:
        # Before Python 3.14 there is no public way to stop a call that is under way.
        for pid, process in list((self.pool._processes or {}).items()):
            kill_group(pid)
            process.kill()
        self.pool.shutdown(cancel_futures=True)


# The simulator of this worker process, set by `initialise_worker`.
_worker_simulator: Simulator


def initialise_worker(simulator: Simulator) -> None:
    """Set up a worker process, which leaves Ctrl-C to its parent and ends when the parent ends."""
    global _worker_simulator
    _worker_simulator = simulator
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, lambda *_: None)
    else:
        os.setpgrp()
    threading.Thread(target=end_with_parent, daemon=True).start()


def end_with_parent() -> None:
    """Wait until the parent process ends, and then end this worker."""
    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        kill_group(os.getpid())
        os._exit(1)


def kill_group(worker: int) -> None:
    """Kill the process `worker` and every process that it started. Does nothing on Windows."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker, signal.SIGKILL)


def answer(request: str) -> str:
    """Answer one request in a worker process.

    An exception that cannot be pickled would look like a dead worker, so it is replaced by a
    RuntimeError that holds its traceback.
    """
    try:
        return _worker_simulator(request)
    except Exception as error:
        if can_be_pickled(error):
            raise
        show_notes(error)
        details = traceback.format_exc()
    raise RuntimeError(f"the function raised an exception that cannot be pickled:\n{details}")


def can_be_pickled(error: Exception) -> bool:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True
