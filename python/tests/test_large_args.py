"""Large `args` reach every worker of an executor, without being sent with each call."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import models
import monro
import pytest
from distributed import Client, LocalCluster
from monro import _caching

CALLS = 400


def solve(fun=models.newsvendor, **options):
    result = monro.minimize(fun, [(0, 50)], calls=CALLS, **options)
    return result.x.tolist(), result.fun, result.nfev


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        yield client


def test_a_process_pool_gets_few_copies_and_keeps_searches_apart():
    with ProcessPoolExecutor(2) as executor:
        for centre in (10, 20, 30):
            ballast = models.Ballast()
            args = (ballast, models.bowl, centre)
            expected = solve(models.bowl, args=(centre,))
            assert solve(models.with_ballast, args=args, workers=executor) == expected
            assert ballast.times_pickled < CALLS / 10


@pytest.mark.parametrize("lifetime", [1, 7, 100])
def test_a_worker_that_restarts_gets_the_arguments_again(lifetime):
    done = 0

    def restarting_map(function, tasks):
        nonlocal done
        for task in tasks:
            done += 1
            if done % lifetime == 0:
                _caching._cache.clear()
            yield function(pickle.loads(pickle.dumps(task)))

    assert solve(models.with_ballast, args=(models.Ballast(),), workers=restarting_map) == solve()
    assert not _caching._cache


def test_dask_replaces_scattered_futures_by_their_data(client):
    def cost(x, rng, centre, named, untouched):
        assert untouched == (len, "a")
        return models.bowl(x, rng, centre + named["shifts"][0])

    args = (client.scatter(15.0), {"shifts": client.scatter([5.0])}, (len, "a"))
    assert solve(cost, args=args, workers=client) == solve(models.bowl, args=(20.0,))


def test_dask_gets_few_copies_and_survives_a_killed_worker(client, tmp_path):
    ballast = models.Ballast()
    args = (ballast, models.dies_half_way, tmp_path, CALLS)
    assert solve(models.with_ballast, args=args, workers=client.get_executor()) == solve()
    assert (tmp_path / "killed").exists() and ballast.times_pickled < 10
