"""Minimise a noisy simulation, or find its root, with confidence intervals for the answer.

>>> import monro
>>> def cost(x, rng):
...     demand = rng.exponential(10)
...     return x[0] - 4 * min(x[0], demand)
>>> result = monro.minimize(cost, [(0, 50)], calls=2000)
"""

from ._result import Result
from ._solve import minimize, root

__all__ = ["Result", "minimize", "root"]
