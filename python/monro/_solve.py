"""`minimize` and `root`: SciPy-style arguments, converted into the flags of `monro solve`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ._arguments import (
    UNSET,
    Bounds,
    Seed,
    Unset,
    bounds_and_x0,
    first_guess,
    integer_seed,
    named_ranges,
)
from ._command import solve
from ._fixed import Coordinates, PartlyFixedSimulator
from ._result import Result, from_report
from ._simulator import Answers, Simulator
from ._workers import Workers, evaluator

# The command has the same limit, but its error message names a command-line flag.
MAX_COORDINATES = 20


def minimize(
    fun: Callable[..., Any],
    bounds_or_x0: Bounds | ArrayLike | Unset = UNSET,
    x0: ArrayLike | None = None,
    calls: int = 2000,
    seed: Seed | Unset = UNSET,
    workers: Workers = 1,
    *,
    bounds: Bounds | Unset = UNSET,
    rng: Seed | Unset = UNSET,
    args: tuple[Any, ...] = (),
    jac: bool = False,
    delta: float = 0.05,
) -> Result:
    """Minimise the mean of a noisy function within a budget of calls. The search is local.

    Parameters
    ----------
    fun : callable
        `fun(x, rng, *args)` returns one sample of the cost at the array `x`, or NaN on failure.
        It must take all its randomness from `rng`, a seeded `numpy.random.Generator`.
    bounds_or_x0 : optional
        The bounds or, as in SciPy, the first guess. It is the first guess if `bounds` is given by
        name, or if it holds numbers and not pairs.
    bounds : sequence of (low, high), dict of them by name, `scipy.optimize.Bounds` or None
        The range of each coordinate, for up to 20 free coordinates. None stands for no bound, and
        equal bounds hold a coordinate fixed.
    x0 : array_like, optional
        A first guess. It is needed if a bound is missing.
    calls : int
        The maximum number of calls of `fun`.
    seed, rng : int, `numpy.random.Generator` or None
        Two names for the seed, which is 1 by default. The same seed always gives the same result.
        None picks a random seed.
    workers : int, `concurrent.futures.Executor` or map-like callable
        The number of processes to start (-1 for one per usable core), or an executor or `map`
        function to make the calls. The choice does not affect the result.
    args : tuple
        Further arguments of `fun`, which must not change them. On a Dask cluster they can be
        futures from `client.scatter`.
    jac : bool
        Whether `fun` returns a pair of the cost and its gradient.
    delta : float
        One minus the confidence level: 0.05 gives 95% intervals.

    Returns
    -------
    Result
        The estimate and its confidence intervals. Read its `warnings` before trusting it.
    """
    if jac not in (True, False, None):
        raise TypeError("jac must be True or False. With True, fun returns (cost, gradient).")
    answers = Answers.BOTH if jac else Answers.VALUES
    bounds, x0 = bounds_and_x0(bounds_or_x0, bounds, x0)
    settings = setting_flags(calls, integer_seed(seed, rng), delta)
    return search(simulator(fun, answers, args), bounds, x0, settings, workers)


def root(
    fun: Callable[..., Any],
    bounds_or_x0: Bounds | ArrayLike | Unset = UNSET,
    x0: ArrayLike | None = None,
    calls: int = 2000,
    seed: Seed | Unset = UNSET,
    workers: Workers = 1,
    *,
    bounds: Bounds | Unset = UNSET,
    rng: Seed | Unset = UNSET,
    args: tuple[Any, ...] = (),
    delta: float = 0.05,
) -> Result:
    """Find where the mean of a noisy function is zero, within a budget of calls.

    `fun(x, rng, *args)` returns one residual for each coordinate that is not held fixed by equal
    bounds. The other arguments and the result are as in `minimize`.
    """
    bounds, x0 = bounds_and_x0(bounds_or_x0, bounds, x0)
    settings = setting_flags(calls, integer_seed(seed, rng), delta)
    return search(simulator(fun, Answers.RESIDUALS, args), bounds, x0, settings, workers)


def simulator(fun: Callable[..., Any], answers: Answers, args: Any) -> Simulator:
    """Check that `fun` can be called as `fun(x, rng, *args)`, and wrap it as a `Simulator`."""
    if not callable(fun):
        raise TypeError(f"fun must be a function of (x, rng), not {fun!r}")
    args = args if isinstance(args, tuple) else (args,)
    try:
        inspect.signature(fun, follow_wrapped=False).bind("x", "rng", *args)
    except TypeError as error:
        raise TypeError(f"fun must take (x, rng) and then any args: {error}") from None
    except ValueError:
        pass  # A compiled function may have no signature to check.
    return Simulator(fun, answers, args)


def search(
    simulator: Simulator, bounds: Bounds, x0: Any, settings: list[str], workers: Workers
) -> Result:
    """Run `monro solve` with the flags `settings`, calling `simulator` on `workers`."""
    start = first_guess(x0, bounds)
    coordinates = Coordinates(named_ranges(bounds, start))
    flags = coordinate_flags(coordinates, start) + settings
    if coordinates.fixed:
        simulator = PartlyFixedSimulator(simulator, coordinates)
    with evaluator(simulator, workers) as evaluate:
        return from_report(solve(flags, simulator.answers, evaluate, coordinates))


def coordinate_flags(coordinates: Coordinates, start: list[float] | None) -> list[str]:
    """Return the flags for the bounds and the first guess of the free coordinates."""
    ranges = coordinates.free_ranges
    if not 1 <= len(ranges) <= MAX_COORDINATES:
        raise ValueError(
            f"bounds must leave from 1 to {MAX_COORDINATES} coordinates free, not {len(ranges)}"
        )
    flags = [f"--bounds={name}={low!r}:{high!r}" for name, (low, high) in ranges.items()]
    if start is not None:
        flags.append(f"--start={','.join(map(repr, coordinates.free_start(start)))}")
    return flags


def setting_flags(calls: int, seed: int, delta: float) -> list[str]:
    """Return the flags for the other settings, whose values the command checks."""
    return [f"--calls={calls}", f"--seed={seed}", f"--delta={float(delta)!r}"]
