"""Sends a large simulator to an executor's workers only when they lack it.

A task normally holds only a key to the worker's cache of simulators. A worker that is new, or has
restarted, reports a cache miss, and the task is sent again with the simulator. An executor cannot
address a particular worker, so a worker may receive the simulator more than once.
"""

from __future__ import annotations

import functools
import os
import pickle
import platform
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ._mapping import MapLike, ordered_map
from ._simulator import Simulator

# Up to about this size, sending the simulator adds little to an executor's own cost per task.
LARGE_BYTES = 50_000
# The most simulators that a worker keeps. A worker is not told when a search ends.
CACHE_SIZE = 2

# The simulators that this process has received as a worker, by key, oldest first.
_cache: dict[str, Simulator] = {}


@dataclass(frozen=True)
class CacheMiss:
    """The reply of a worker that lacks the simulator. The fields identify the worker."""

    host: str
    pid: int


class CachingWorkers:
    """The workers behind a `map` function, each of which keeps the simulator between calls."""

    def __init__(self, map_like: MapLike, simulator: Simulator):
        self.map_like = map_like
        self.simulator = simulator
        self.key = uuid.uuid4().hex

    def evaluate(self, requests: list[str]) -> list[str]:
        replies: dict[int, str] = {}
        copies = 0
        while pending := [j for j in range(len(requests)) if j not in replies]:
            tasks = [
                (requests[j], self.simulator if place < copies else None)
                for place, j in enumerate(pending)
            ]
            outcomes = ordered_map(self.map_like, functools.partial(answer, self.key), tasks)
            replies.update(
                (j, reply) for j, reply in zip(pending, outcomes) if isinstance(reply, str)
            )
            # Send a copy for each worker that missed. Doubling bounds the number of rounds.
            misses = {reply for reply in outcomes if isinstance(reply, CacheMiss)}
            copies = max(len(misses), 2 * copies)
        return [replies[j] for j in range(len(requests))]

    def close(self) -> None:
        """Free the simulator if the workers were threads of this process."""
        _cache.pop(self.key, None)


def answer(key: str, task: tuple[str, Simulator | None]) -> str | CacheMiss:
    """Answer a request in a worker, with the simulator that came with it or the cached one."""
    request, simulator = task
    if simulator is not None:
        _cache[key] = simulator
        for old in list(_cache)[:-CACHE_SIZE]:
            _cache.pop(old, None)
    elif (simulator := _cache.get(key)) is None:
        return CacheMiss(platform.node(), os.getpid())
    return simulator(request)


class ByteCounter:
    """A file that only counts the bytes written to it, and fails once they are too many."""

    size = 0

    def write(self, data: Any) -> None:
        self.size += memoryview(data).nbytes
        if self.size > LARGE_BYTES:
            raise OverflowError


def is_large(simulator: Simulator) -> bool:
    """Return whether the function and its arguments pickle to more than `LARGE_BYTES`."""
    # An executor that has loaded cloudpickle can also send a closure, with the data that it holds.
    pickler = sys.modules.get("cloudpickle", pickle)
    counter = ByteCounter()
    for part in (simulator.fun, *simulator.args):
        # A part that cannot be pickled is left for the executor to accept or refuse.
        with suppress(Exception):
            pickler.dump(part, counter, protocol=pickle.HIGHEST_PROTOCOL)
    return counter.size > LARGE_BYTES
