"""Buy papers at 1 and sell them at 4, to an exponential demand with mean 10.

    monro solve --function assets/newsvendor.py:cost --bounds order=0:50
    monro solve --function assets/newsvendor.py:shortfall --root --bounds order=0:50

The best order is 10 ln 4 = 13.86, which runs short one day in four.
"""

import numpy as np
from numpy.typing import NDArray


def cost(x: NDArray[np.float64], rng: np.random.Generator) -> float:
    """One day's loss."""
    order = float(x[0])
    demand = rng.exponential(10)
    return order - 4 * min(order, demand)


def shortfall(x: NDArray[np.float64], rng: np.random.Generator) -> float:
    """Its mean is zero at the order that runs short one day in four."""
    demand = rng.exponential(10)
    return 0.25 - float(demand > x[0])
