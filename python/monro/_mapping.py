"""Calls a function through the user's `map`, which may return the results in any order."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Task = TypeVar("Task")
Reply = TypeVar("Reply")
MapLike = Callable[..., Iterable[Any]]


def ordered_map(
    map_like: MapLike, function: Callable[[Task], Reply], tasks: list[Task]
) -> list[Reply]:
    """Apply `function` to `tasks` through `map_like`, and return the replies in order."""
    pairs = list(map_like(functools.partial(numbered, function), list(enumerate(tasks))))
    if len(pairs) != len(tasks) or not all(isinstance(pair, tuple) for pair in pairs):
        raise TypeError("workers must return each call's result, as map does, or be an executor")
    return [reply for _, reply in sorted(pairs)]


def numbered(function: Callable[[Task], Reply], pair: tuple[int, Task]) -> tuple[int, Reply]:
    """Apply `function` to one numbered task, and return the reply with the same number."""
    number, task = pair
    return number, function(task)
