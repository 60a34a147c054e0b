"""Workers change the time that a result takes, and nothing else."""

import multiprocessing
import os
import signal
import subprocess
import sys
import traceback
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import models
import monro
import psutil
import pytest
from distributed import Client, LocalCluster

CALLS = 400


def solve(fun=models.newsvendor, **options):
    result = monro.minimize(fun, [(0, 50)], calls=CALLS, **options)
    return result.x.tolist(), result.intervals.tolist(), result.fun, result.nfev


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_gives_the_same_answer_and_stays_open(pool):
    with pool(3) as executor:
        assert solve(workers=executor) == solve(workers=executor.map) == solve()


def test_the_built_in_map_is_accepted_but_not_an_executors_class():
    assert solve(workers=map) == solve()
    with pytest.raises(TypeError, match="not its class"):
        solve(workers=ThreadPoolExecutor)


def test_a_map_may_lose_the_order_but_must_give_results():
    assert solve(workers=lambda f, tasks: map(f, tasks[::-1])) == solve()
    with pytest.raises(TypeError, match="each call's result"):
        solve(workers=lambda f, tasks: [Future() for _ in tasks])


@pytest.fixture(params=multiprocessing.get_all_start_methods())
def start_method(request):
    multiprocessing.set_start_method(request.param, force=True)
    yield request.param
    multiprocessing.set_start_method(None, force=True)


def test_processes_give_the_same_answer_though_one_is_killed(start_method, tmp_path):
    assert solve(models.dies_half_way, args=(tmp_path, CALLS), workers=2) == solve()
    assert (tmp_path / "killed").exists() and not multiprocessing.active_children()


def test_a_dask_cluster_gives_the_same_answer_though_a_worker_is_killed(tmp_path):
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        assert solve(workers=client) == solve()
        executor = client.get_executor()
        assert solve(models.dies_half_way, args=(tmp_path, CALLS), workers=executor) == solve()
    assert (tmp_path / "killed").exists()


@pytest.mark.parametrize(
    ("fun", "kind"),
    [(models.divides_by_zero, ZeroDivisionError), (models.raises_stubborn, RuntimeError)],
)
def test_a_workers_exception_brings_its_traceback(fun, kind):
    with pytest.raises(kind) as caught:
        solve(fun, workers=2)
    assert f"in {fun.__name__}" in "".join(
        traceback.format_exception(kind, caught.value, caught.tb)
    )
    assert not multiprocessing.active_children()


def test_a_workers_exception_brings_the_best_point_so_far(start_method, tmp_path):
    with ProcessPoolExecutor(2) as executor:
        for workers in (2, executor):
            (tmp_path / "calls").write_bytes(b"")
            with pytest.raises(ZeroDivisionError) as caught:
                solve(models.raises_half_way, args=(tmp_path, CALLS), workers=workers)
            assert "best point so far" in caught.value.__notes__[-1]


def test_a_function_that_cannot_be_pickled_works_or_is_explained(start_method):
    def attempt():
        return solve(lambda x, rng: models.newsvendor(x, rng), workers=2)

    if start_method == "fork":
        assert attempt() == solve()
    else:
        with pytest.raises(TypeError, match="workers=1, or define the function with `def`"):
            attempt()
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("workers", [1, 2])
def test_an_older_python_shows_the_notes_as_the_first_cause(workers, monkeypatch, tmp_path):
    monkeypatch.setattr("monro._notes.TRACEBACKS_SHOW_NOTES", False)
    with pytest.raises(ZeroDivisionError) as caught:
        solve(models.raises_half_way, args=(tmp_path, CALLS), workers=workers)
    first = caught.value
    while first.__cause__:
        first = first.__cause__
    assert "The call had x" in str(first) and "best point so far" in str(first)
    assert str(caught.value) == "half way"


def test_a_function_that_kills_every_worker_is_given_up():
    with pytest.raises(RuntimeError, match="workers=1"):
        solve(models.always_dies, workers=2)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_one_worker_per_core_counts_only_the_allowed_cores():
    def cost(x, rng):
        assert multiprocessing.parent_process() is None
        return models.newsvendor(x, rng)

    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        solve(cost, workers=-1)
    finally:
        os.sched_setaffinity(0, allowed)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(("workers", "fun"), [(1, "sleeps"), (3, "hangs")])
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupt_leaves_no_process(workers, fun, sent, tmp_path, eventually):
    script = (
        "import models, monro, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"monro.minimize(models.{fun}, [(0, 1)], workers={workers})"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    caller = subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, stderr=subprocess.PIPE
    )
    eventually((tmp_path / "called").exists)
    descendants = psutil.Process(caller.pid).children(recursive=True)
    caller.send_signal(sent)
    _, errors = caller.communicate(timeout=60)
    assert descendants and (sent == signal.SIGKILL or b"KeyboardInterrupt" in errors)
    eventually(lambda: not any(map(is_running, descendants)))
