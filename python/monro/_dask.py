"""Keeps a simulator on a Dask cluster, as a future on which every call depends.

Dask then copies the simulator to each worker that needs it, and rebuilds it if all copies are lost.
"""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable
from typing import Any

from ._caching import is_large
from ._simulator import Simulator


def is_dask_executor(workers: Any) -> bool:
    """Return whether `workers` came from a Dask client's `get_executor`."""
    module = sys.modules.get("distributed.cfexecutor")
    return module is not None and isinstance(workers, module.ClientExecutor)


def needs_shared_simulator(simulator: Simulator) -> bool:
    """Return whether `simulator` has scattered data, or is too large to send with each call."""
    return is_large(simulator) or holds_future(simulator.args)


def holds_future(value: Any) -> bool:
    """Return whether `value` is a Dask future, or a list, tuple or dict with one inside."""
    future = sys.modules["distributed"].Future
    pending, seen = [value], set()
    while pending:
        item = pending.pop()
        if isinstance(item, future):
            return True
        if isinstance(item, (list, tuple, dict)) and id(item) not in seen:
            seen.add(id(item))
            pending.extend(item.values() if isinstance(item, dict) else item)
    return False


def dask_evaluator(executor: Any, simulator: Simulator) -> Callable[[list[str]], list[str]]:
    """Put `simulator` on the cluster, and return a function that answers a batch of requests."""
    # Dask replaces futures by their data only in a task's own arguments. The other `args` stay
    # inside the simulator, where Dask cannot mistake them for tasks.
    scattered = {j: arg for j, arg in enumerate(simulator.args) if holds_future(arg)}
    template = with_args(simulator, dict.fromkeys(scattered))
    # An executor has no public way to make a Dask future, or to read its options.
    options = {**executor._kwargs, "pure": False}
    shared = executor._client.submit(with_args, template, scattered, **options)
    return lambda requests: list(executor.map(answer, [shared] * len(requests), requests))


def with_args(simulator: Simulator, replacements: dict[int, Any]) -> Simulator:
    """Copy `simulator`, replacing those of its `args` whose indices are in `replacements`."""
    changed = copy.copy(simulator)
    changed.args = tuple(replacements.get(j, arg) for j, arg in enumerate(simulator.args))
    return changed


def answer(simulator: Simulator, request: str) -> str:
    return simulator(request)
