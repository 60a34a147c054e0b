"""`minimize` and `root` on one worker."""

import doctest
import math
import traceback
from types import SimpleNamespace

import models
import monro
import numpy as np
import pytest

# An interval at this level reaches four standard errors.
FOUR_ERRORS = math.erfc(4 / math.sqrt(2))


def assert_covers(result, truth, widest):
    low, high = result.intervals.T
    assert np.all((low < truth) & (truth < high) & (high - low < widest))
    assert result.success and not result.warnings


def test_the_newsvendor_gets_its_order_and_its_cost():
    result = monro.minimize(models.newsvendor, [(0, 50)], calls=8000, delta=FOUR_ERRORS)
    assert_covers(result, models.BEST_ORDER, widest=5)
    assert result.fun_interval[0] < models.LEAST_COST < result.fun_interval[1]
    assert result.fun == pytest.approx(np.mean(result.fun_interval))
    assert result["x"] is result.x and result.x.shape == (1,)


def test_gradients_and_residuals_reach_the_same_centre():
    box = [(-9, 9)] * 2
    by_gradients = monro.minimize(models.bowl_and_gradient, box, jac=True, delta=FOUR_ERRORS)
    by_residuals = monro.root(models.residuals, box, delta=FOUR_ERRORS)
    for result in (by_gradients, by_residuals):
        assert_covers(result, models.CENTRE, widest=0.5)
    assert by_residuals.fun.shape == (2,) and np.all(abs(by_residuals.fun) < 0.5)


def test_a_missing_root_is_warned_of_and_leaves_its_residual():
    result = monro.root(lambda x, rng: x + 5 + rng.normal(), [(0, 1)])
    assert not result.success and result.intervals is None and "No root" in result.message
    assert result.fun[0] == pytest.approx(result.x[0] + 5, abs=1)


@pytest.mark.parametrize(
    "bounds",
    [
        None,
        [(None, None), (-np.inf, 7)],
        np.array([[-9, 9], [-9, 9]]),
        {"price": (-9, 9), "stock": (-9, 9)},
        SimpleNamespace(lb=np.array([-9.0]), ub=np.array([9.0])),
    ],
)
def test_bounds_take_each_of_scipys_forms(bounds):
    centre = np.array([3.0, 4.0])
    result = monro.minimize(models.bowl, bounds, x0=[0, 0], args=(centre,), delta=FOUR_ERRORS)
    assert_covers(result, centre, widest=1.5)


def test_every_call_is_counted_in_bounds_and_free_to_change_its_point():
    points = []

    def cost(x, rng):
        points.append(x.copy())
        value = models.newsvendor(x, rng)
        x[:] = -1
        return math.nan if len(points) % 100 == 0 else np.array([value])

    result = monro.minimize(cost, [(0, 50)], calls=777)
    assert result.nfev == len(points) <= 777 and result.nfail == len(points) // 100
    assert np.min(points) >= 0 and np.max(points) <= 50


def test_a_seed_fixes_the_result_and_a_fresh_one_is_recorded():
    def solve(seed):
        return monro.minimize(models.newsvendor, [(0, 50)], calls=300, seed=seed)

    fresh = solve(None)
    assert solve(fresh.seed).x == fresh.x != solve(fresh.seed + 1).x
    assert solve(np.random.default_rng(5)).x == solve(np.random.default_rng(5)).x


def test_randomness_from_elsewhere_is_pointed_out():
    elsewhere = np.random.default_rng(1)
    result = monro.minimize(lambda x, rng: models.bowl(x, elsewhere, 3), [(0, 9)])
    assert "One seed gave two answers" in repr(result)
    assert not monro.minimize(models.bowl, [(0, 9)], args=(3,)).notes
    with pytest.raises(TypeError, match=r"must take \(x, rng\)"):
        monro.minimize(lambda x: 0, [(0, 9)])


def test_an_exception_arrives_with_its_traceback_and_a_way_to_repeat_it():
    with pytest.raises(ZeroDivisionError) as caught:
        monro.minimize(models.divides_by_zero, [(-1, 2)])
    assert traceback.extract_tb(caught.tb)[-1].name == "divides_by_zero"
    call, so_far = caught.value.__notes__
    seed = int(call.split("default_rng(")[1].rstrip(")."))
    assert np.random.default_rng(seed).random() <= 0.05 and "best point so far" in so_far


@pytest.mark.parametrize("returned", [None, "1.5", 1j, [1, 2], (1.0, [2.0]), {}])
def test_what_is_not_one_real_number_is_refused(returned):
    with pytest.raises(TypeError, match="must return one number"):
        monro.minimize(lambda x, rng: returned, [(0, 1)])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"bounds": (0, 1)}, "a pair"),
        ({"bounds": [(1, 0)]}, "lower first"),
        ({"bounds": [(0, None)]}, "x0"),
        ({"bounds": [(0, 1)] * 21}, "1 to 20"),
        ({"bounds": {"a=b": (0, 1)}}, "name"),
        ({"x0": [2]}, "x0 must lie within"),
        ({"x0": [0.5, 0.5]}, "x0 must have one number"),
        ({"x0": [math.nan]}, "x0 must be a finite"),
        ({"calls": 0}, "calls"),
        ({"seed": -1}, "seed"),
        ({"delta": 2}, "delta"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(arguments, words):
    with pytest.raises(ValueError, match=words):
        monro.minimize(lambda x, rng: pytest.fail("called"), **{"bounds": [(0, 1)], **arguments})


def test_a_result_shows_its_table_and_its_warnings_as_text():
    good = monro.minimize(models.newsvendor, {"order": (0, 50)})
    assert repr(good).splitlines()[1].startswith("order") and "95% interval" in repr(good)
    poor = monro.minimize(models.newsvendor, [(0, 50)], calls=10)
    assert math.isnan(poor.fun) and "Warning: There were too few calls" in repr(poor)
    poor.warnings.append("<script>")
    assert "<table>" in poor._repr_html_() and "&lt;script&gt;" in poor._repr_html_()


def test_the_example_in_the_docstring_runs():
    outcome = doctest.testmod(monro)
    assert outcome.attempted > 0 and outcome.failed == 0
