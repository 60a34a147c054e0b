"""The forms in which `minimize` and `root` accept bounds, a first guess and a seed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Any, Optional, Protocol, Union

import numpy as np


class Box(Protocol):
    """Lower and upper bounds in the form of `scipy.optimize.Bounds`."""

    lb: Any
    ub: Any


Range = Iterable[Optional[float]]
Bounds = Union[Iterable[Range], Mapping[str, Range], Box, None]
Seed = Union[int, np.random.Generator, np.random.SeedSequence, None]

DEFAULT_SEED = 1


class Unset(Enum):
    """The default of an argument for which None has a meaning of its own."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "<unset>"


UNSET = Unset.UNSET


def bounds_and_x0(second: Any, bounds: Bounds | Unset, x0: Any) -> tuple[Bounds, Any]:
    """Return the bounds and the first guess, either of which may be the `second` argument."""
    if isinstance(second, Unset):
        return None if isinstance(bounds, Unset) else bounds, x0
    if isinstance(bounds, Unset):
        return (None, second) if x0 is None and is_point(second) else (second, x0)
    if x0 is not None:
        raise TypeError("with both bounds and x0 given, there can be no other second argument")
    return bounds, second


def is_point(value: Any) -> bool:
    """Return whether `value` is a number or a flat list of numbers, and so cannot be bounds."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return False
    return array.dtype.kind in "iuf" and array.ndim <= 1 and array.size > 0


def first_guess(x0: Any, bounds: Bounds) -> list[float] | None:
    """Return `x0` as a list of finite numbers, or None if it was not given."""
    if x0 is None:
        return None
    if isinstance(x0, Mapping) and isinstance(bounds, Mapping) and set(x0) == set(bounds):
        x0 = [x0[name] for name in bounds]
    try:
        start = [float(x) for x in np.asarray(x0, dtype=float).ravel()]
    except (TypeError, ValueError):
        start = []
    if not start or not all(map(math.isfinite, start)):
        raise ValueError(f"x0 must be a finite number for each coordinate, not {x0!r}")
    return start


def named_ranges(bounds: Any, start: list[float] | None) -> dict[str, tuple[float, float]]:
    """Convert any accepted form of `bounds` to a mapping from coordinate names to ranges."""
    if isinstance(bounds, Mapping):
        if not all(isinstance(name, str) and name.isidentifier() for name in bounds):
            raise ValueError(f"each name in bounds must have only letters, digits and _: {bounds}")
        return {name: float_range(pair) for name, pair in bounds.items()}
    if bounds is None:
        if start is None:
            raise ValueError("with no bounds, give x0")
        bounds = [(None, None)] * len(start)
    elif hasattr(bounds, "lb"):
        # SciPy lets one pair stand for every coordinate.
        lower, upper, _ = np.broadcast_arrays(bounds.lb, bounds.ub, np.zeros(len(start or [0])))
        bounds = zip(lower, upper)
    elif not isinstance(bounds, Iterable):
        bounds = [bounds]
    return {f"x_{j}": float_range(pair) for j, pair in enumerate(bounds)}


def float_range(pair: Any) -> tuple[float, float]:
    """Convert a pair (low, high) to floats. None stands for an infinite bound."""
    try:
        low, high = pair
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds need a pair (low, high) for each coordinate, as in [(0, 10)], not {pair!r}. "
            "A first guess goes in x0."
        ) from None
    return low, high


def integer_seed(seed: Seed | Unset, rng: Seed | Unset) -> int:
    """Return `seed`, or its synonym `rng`, as an integer.

    The integer is drawn at random for None, a Generator or a SeedSequence.
    """
    if isinstance(seed, Unset):
        seed = DEFAULT_SEED if isinstance(rng, Unset) else rng
    elif not isinstance(rng, Unset):
        raise TypeError("rng is another name for seed. Give only one of them.")
    if seed is None or isinstance(seed, (np.random.Generator, np.random.SeedSequence)):
        return int(np.random.default_rng(seed).integers(2**32))
    if not isinstance(seed, (int, np.integer)) or not 0 <= seed < 2**64:
        raise ValueError(f"seed must be from 0 to 2**64 - 1, a Generator or None, not {seed!r}")
    return int(seed)
