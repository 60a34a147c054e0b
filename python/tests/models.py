"""Problems with known answers, in a module so that any worker can import them."""

import math
import os
import signal
import subprocess
import threading
import time

import numpy as np

# The newsvendor's order runs short one day in four: exp(-order/10) = 1/4.
BEST_ORDER = 10 * math.log(4)
LEAST_COST = BEST_ORDER - 30
CENTRE = np.array([1.0, -2.0])


def newsvendor(x, rng):
    return x[0] - 4 * min(x[0], rng.exponential(10))


def bowl(x, rng, centre=CENTRE):
    return np.sum((x - centre + rng.normal(size=x.size)) ** 2)


def bowl_and_gradient(x, rng):
    gap = x - CENTRE + rng.normal(size=2)
    return gap @ gap, 2 * gap


def residuals(x, rng):
    return CENTRE - x + rng.normal(size=2)


def divides_by_zero(x, rng):
    return 1 / int(rng.random() > 0.05) + x[0] ** 2


class Stubborn(Exception):
    """It cannot be pickled."""

    def __init__(self):
        super().__init__("the stock ran out")
        self.lock = threading.Lock()


def raises_stubborn(x, rng):
    raise Stubborn


def dies_half_way(x, rng, folder, calls):
    """The newsvendor, but the first worker to find half of the calls made is killed."""
    with open(folder / "calls", "ab") as tally:
        tally.write(b".")
        made = tally.tell()
    if made >= calls // 2:
        try:
            (folder / "killed").mkdir()
            os.kill(os.getpid(), signal.SIGKILL)
        except FileExistsError:
            pass
    return newsvendor(x, rng)


def raises_half_way(x, rng, folder, calls):
    """The newsvendor, but it raises once half of the calls are made, whatever the seeds."""
    with open(folder / "calls", "ab") as tally:
        tally.write(b".")
        if tally.tell() >= calls // 2:
            raise ZeroDivisionError("half way")
    return newsvendor(x[-1:], rng)


def always_dies(x, rng):
    os._exit(3)


def hangs(x, rng):
    subprocess.run(["sh", "-c", "touch called; exec sleep 1000"])


def sleeps(x, rng):
    open("called", "w").close()
    time.sleep(1000)


class Ballast:
    """A large argument, which counts the times that this process has pickled it."""

    def __init__(self):
        self.times_pickled = 0

    def __getstate__(self):
        self.times_pickled += 1
        return {"times_pickled": 0, "weight": bytes(1_000_000)}


def with_ballast(x, rng, ballast, fun=newsvendor, *args):
    assert isinstance(ballast, Ballast)
    return fun(x, rng, *args)
