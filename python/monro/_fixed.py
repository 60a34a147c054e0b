"""Coordinates that equal bounds hold fixed.

The command searches only the free coordinates. The fixed ones are put back in the function's
argument, in the result, and in the notes of an exception.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from ._simulator import Answers, Simulator, floats, is_failure

T = TypeVar("T")


class Coordinates:
    """The coordinates of a problem, divided into the fixed and the free."""

    def __init__(self, ranges: Mapping[str, tuple[float, float]]):
        self.names = list(ranges)
        # The value of each fixed coordinate, by its index, in increasing order of index.
        self.fixed = {
            j: low
            for j, (low, high) in enumerate(ranges.values())
            if low == high and math.isfinite(low)
        }
        self.free_ranges = dict(self.free(ranges.items()))

    def free(self, entries: Iterable[T]) -> list[T]:
        """Keep the free coordinates' entries, given an entry for every coordinate."""
        return [entry for j, entry in enumerate(entries) if j not in self.fixed]

    def free_start(self, start: list[float]) -> list[float]:
        """Check the first guess against the fixed coordinates, and return its free coordinates."""
        if self.fixed and len(start) != len(self.names):
            raise ValueError(
                f"x0 must have one number for each coordinate: {len(self.names)}, not {len(start)}"
            )
        for j, value in self.fixed.items():
            if start[j] != value:
                raise ValueError(
                    f"x0 must lie within the bounds, which fix {self.names[j]} at {value!r}"
                )
        return self.free(start)

    def fill(self, free: Iterable[T], entry: Callable[[int, float], T]) -> list[T]:
        """Insert `entry(index, value)` for each fixed coordinate among the `free` entries."""
        entries = list(free)
        for j, value in self.fixed.items():
            entries.insert(j, entry(j, value))
        return entries

    def full_report(self, report: dict[str, Any]) -> dict[str, Any]:
        """Add the fixed coordinates to the estimate, intervals and table of the JSON `report`."""
        header, *rows = report["table"]

        def row(j: int, value: float) -> list[str]:
            cells = [self.names[j], repr(value).removesuffix(".0"), "fixed"]
            return cells[: len(header)]

        intervals = report["intervals"]
        return {
            **report,
            "estimate": self.fill(report["estimate"], lambda _, value: value),
            "intervals": intervals and self.fill(intervals, lambda _, value: [value, value]),
            "table": [header, *self.fill(rows, row)],
        }


class PartlyFixedSimulator(Simulator):
    """A simulator whose requests and replies hold only the free coordinates."""

    def __init__(self, simulator: Simulator, coordinates: Coordinates):
        super().__init__(simulator.fun, simulator.answers, simulator.args)
        self.coordinates = coordinates

    def __call__(self, request: str) -> str:
        seed, *free = request.split()
        point = self.coordinates.fill(free, lambda _, value: repr(value))
        return super().__call__(" ".join([seed, *point]))

    def numbers(self, returned: Any, d: int) -> list[float]:
        if self.answers is Answers.RESIDUALS and not is_failure(returned):
            # No residual belongs to a particular coordinate, so none can be left out for the user.
            count = len(self.coordinates.free_ranges)
            wanted = f"as many residuals as there are coordinates with unequal bounds ({count})"
            return floats(returned, count, wanted)
        value, *gradient = super().numbers(returned, d)
        return [value, *self.coordinates.free(gradient)]
