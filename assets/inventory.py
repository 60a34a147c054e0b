#!/usr/bin/env python3
"""A simulator for monro: the base stock that makes a week of sales cheapest.

    monro --command "python3 assets/inventory.py" --bounds stock=0:40

Each morning the shelf is filled up to `stock`. An item left over at night costs 1, and a missed
sale costs 4. Demand is exponential with mean 5, so the best stock is 5 ln 5 = 8.05.
"""
import random
import sys


def week(rng, stock):
    """The mean daily cost, and its derivative by the stock."""
    cost = slope = 0.0
    for _ in range(7):
        left = stock - rng.expovariate(1 / 5)
        rate = 1 if left > 0 else -4
        cost += rate * left
        slope += rate
    return cost / 7, slope / 7


# The first line says what each answer holds. With "values" alone, monro takes differences.
print("values gradients", flush=True)
for count in sys.stdin:
    answers = []
    for _ in range(int(count)):
        seed, stock = sys.stdin.readline().split()
        # All randomness comes from the seed, so that a run can be repeated.
        answers.append("%r %r" % week(random.Random(int(seed)), float(stock)))
    print("\n".join(answers), flush=True)
