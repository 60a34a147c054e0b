"""Equal bounds hold a coordinate fixed, and leave the search of the others unchanged."""

import math

import models
import monro
import numpy as np
import pytest

FREE = [(-9, 9), (-9, 9)]
BOUNDS = [(5, 5), (-9, 9), (0.25, 0.25), (-9, 9)]


def free_part(x):
    assert x[[0, 2]].tolist() == [5, 0.25]
    return x[[1, 3]]


def cost(x, rng):
    return models.bowl(free_part(x), rng)


def cost_and_gradient(x, rng):
    value, gradient = models.bowl_and_gradient(free_part(x), rng)
    return value, [math.nan, gradient[0], 100, gradient[1]]


def residuals(x, rng):
    return models.residuals(free_part(x), rng)


@pytest.mark.parametrize(
    ("solve", "full", "reduced", "options"),
    [
        (monro.minimize, cost, models.bowl, {}),
        (monro.minimize, cost, models.bowl, {"workers": 2}),
        (monro.minimize, cost_and_gradient, models.bowl_and_gradient, {"jac": True}),
        (monro.root, residuals, models.residuals, {}),
    ],
)
def test_the_result_is_that_of_the_free_coordinates(solve, full, reduced, options):
    result = solve(full, BOUNDS, [5, 3, 0.25, 4], **options)
    expected = solve(reduced, FREE, [3, 4], **options)
    assert np.array_equal(free_part(result.x), expected.x)
    assert np.array_equal(result.intervals[[1, 3]], expected.intervals)
    assert result.intervals[[0, 2]].tolist() == [[5, 5], [0.25, 0.25]]
    assert np.array_equal(result.fun, expected.fun, equal_nan=True)
    rows = [line.split() for line in repr(result).splitlines()[1:5]]
    assert [row[0] for row in rows] == ["x_0", "x_1", "x_2", "x_3"]
    assert rows[2] == ["x_2", "0.25", "fixed"]


def test_a_result_with_no_intervals_still_has_every_coordinate():
    result = monro.minimize(cost, BOUNDS, calls=10)
    assert result.intervals is None and free_part(result.x).shape == (2,)
    assert repr(result).splitlines()[1].split() == ["x_0", "5"]


def test_the_notes_of_an_exception_give_every_coordinate(tmp_path):
    with pytest.raises(ZeroDivisionError) as caught:
        monro.minimize(models.raises_half_way, [(5, 5), (0, 50)], args=(tmp_path, 400))
    assert ["x = [5.0, " in note for note in caught.value.__notes__] == [True, True]


def test_root_needs_one_residual_for_each_free_coordinate():
    with pytest.raises(TypeError, match=r"coordinates with unequal bounds \(1\)"):
        monro.root(models.residuals, [(1, 1), (-9, 9)])


@pytest.mark.parametrize(
    ("bounds", "x0", "words"),
    [
        ([(1, 1)], None, "coordinates free, not 0"),
        ([(1, 1), (0, 1)], [2, 0.5], "fix x_0 at 1"),
        ([(1, 1), (0, 1)], [0.5], "one number for each coordinate"),
        ([(math.inf, math.inf), (0, 1)], None, "x_0"),
    ],
)
def test_impossible_bounds_are_refused(bounds, x0, words):
    with pytest.raises(ValueError, match=words):
        monro.minimize(lambda x, rng: pytest.fail("called"), bounds, x0)
