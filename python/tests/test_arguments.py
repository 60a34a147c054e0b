"""SciPy's ways of calling `minimize` and `root` give the same results as monro's own."""

import models
import monro
import numpy as np
import pytest

BOX = [(-9, 9), (-9, 9)]
START = [3, 4]

both_solvers = pytest.mark.parametrize(
    ("solve", "fun"), [(monro.minimize, models.bowl), (monro.root, models.residuals)]
)


@both_solvers
def test_the_second_argument_is_the_bounds_or_the_first_guess(solve, fun):
    def estimate(*positional, **named):
        return solve(fun, *positional, **named).x.tolist()

    bounded = estimate(BOX, START, 2000, 1, 1)
    assert estimate(START, bounds=BOX) == estimate(x0=START, bounds=BOX) == bounded
    assert estimate(iter(BOX), x0=START) == bounded
    assert estimate(np.array(BOX)) == estimate(iter(BOX)) == solve(fun=fun, bounds=BOX).x.tolist()
    unbounded = estimate(None, START)
    assert estimate(START) == estimate(np.array(START)) == estimate(x0=START) == unbounded
    assert estimate(START, bounds=None) == unbounded


def test_one_number_is_a_first_guess():
    assert monro.minimize(models.bowl, 2.0, args=(3,)).x.shape == (1,)


@both_solvers
def test_rng_is_another_name_for_seed(solve, fun):
    assert solve(fun, BOX, calls=100, rng=7).seed == 7
    assert solve(fun, BOX, calls=100).seed == 1 != solve(fun, BOX, calls=100, rng=None).seed
    with pytest.raises(TypeError, match="only one"):
        solve(fun, BOX, seed=1, rng=1)


def test_missing_and_repeated_arguments_are_refused():
    with pytest.raises(ValueError, match="with no bounds, give x0"):
        monro.minimize(models.bowl)
    with pytest.raises(TypeError, match="second argument"):
        monro.minimize(models.bowl, START, bounds=BOX, x0=START)
    with pytest.raises(ValueError, match="a pair"):
        monro.minimize(models.bowl, (0, 50), x0=[3])
