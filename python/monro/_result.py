"""What `minimize` and `root` return."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, repr=False, eq=False)
class Result(Mapping[str, Any]):
    """An answer, and how far it can be trusted. As in SciPy, `result["x"]` is `result.x`.

    Attributes
    ----------
    x : ndarray, shape (d,)
        The estimate.
    fun : float or ndarray
        From `minimize`, the mean cost at `x`. From `root`, the mean residuals at the last point
        that was sampled, which is `x` or near it. It is nan if the search has not measured that.
    nfev : int
        The calls that were made.
    intervals : ndarray of shape (d, 2), or None
        Each coordinate's confidence interval. None if they would not hold; `warnings` says why.
    warnings : list of str
        What makes the answer doubtful.
    success : bool
        Whether there are intervals and no warning.
    message : str
        The warnings in one text, or else that there is none.
    fun_interval : tuple of float, or None
        The confidence interval for the least mean cost.
    notes : list of str
        What is worth knowing, but casts no doubt.
    nfail : int
        The calls that returned nan or an infinity, and were left out.
    delta : float
        The chance that an interval misses.
    seed : int
        The seed that gives this result again.
    """

    x: Array
    fun: float | Array
    nfev: int
    intervals: Array | None
    warnings: list[str]
    success: bool
    message: str
    fun_interval: tuple[float, float] | None
    notes: list[str]
    nfail: int
    delta: float
    seed: int
    # The command's own rounding, which shows no digit that is only noise.
    _table: list[list[str]] = field(compare=False)

    def __getitem__(self, name: str) -> Any:
        if name not in list(self):
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return (entry.name for entry in fields(self) if not entry.name.startswith("_"))

    def __len__(self) -> int:
        return len(list(iter(self)))

    # A mapping's own comparison cannot compare arrays.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._table)]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in self._table]
        return "\n".join(rows + [f"{lead} {text}".strip() for lead, text in self._remarks()])

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            inner = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
            return f"<tr>{inner}</tr>"

        head = row(self._table[0], "th")
        body = "".join(row(cells, "td") for cells in self._table[1:])
        remarks = "".join(
            f"<p><b>{lead}</b> {html.escape(text)}</p>" for lead, text in self._remarks()
        )
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{remarks}"

    def _remarks(self) -> list[tuple[str, str]]:
        return [
            ("", f"{self.nfev:,} calls, from seed {self.seed}."),
            *(("Note:", note) for note in self.notes),
            *(("Warning:", warning) for warning in self.warnings),
        ]


def from_report(report: dict[str, Any]) -> Result:
    """From the JSON of `monro solve`. It has null where a number is not finite."""
    intervals = report["intervals"]
    value = report["value"]
    warnings = report["warnings"]
    fun: float | Array = value["estimate"] if value else float("nan")
    if "residuals" in report:
        fun = np.array(report["residuals"], dtype=float)
    return Result(
        x=np.array(report["estimate"], dtype=float),
        fun=fun,
        nfev=report["calls"],
        intervals=None if intervals is None else np.array(intervals, dtype=float),
        warnings=warnings,
        success=intervals is not None and not warnings,
        message=" ".join(warnings) or "No check found a reason to doubt the answer.",
        fun_interval=tuple(value["interval"]) if value else None,
        notes=report["notes"],
        nfail=report["failed_calls"],
        delta=report["delta"],
        seed=report["seed"],
        _table=report["table"],
    )
