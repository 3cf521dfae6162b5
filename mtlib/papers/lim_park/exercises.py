"""The answers to the exercises of Lim & Park's notebook."""

import math
from itertools import product

import numpy as np
from scipy import stats

from mtlib import lifetime, replacement, spares
from mtlib.papers.exercise import Exercise
from mtlib.papers.lim_park import Case

PAPER, UNIFORM = Case(), stats.uniform(0, 4)


def _uniform_cost() -> list[float]:
    return [lifetime.truncated_mean(UNIFORM, 2), spares.cost_rate(UNIFORM, 2, 5, **PAPER.costs)]


def _uniform_age() -> float:
    share = PAPER.order_cost / 5
    planned, failed = PAPER.preventive_cost + share, PAPER.failure_cost + share
    return replacement.optimal_age(UNIFORM, preventive_cost=planned, failure_cost=failed).age


def _exponential_stock() -> list[float]:
    best = Case(distribution="exponential", scale=PAPER.life.mean()).solve()
    return [best.reorder_point, best.service_level]


def _normal_falls_short() -> list[int]:
    life, age = PAPER.life, 2.43
    mean = lifetime.truncated_mean(life, age)
    margin = 2.33 * math.sqrt(lifetime.truncated_variance(life, age))
    return [
        wait
        for wait in range(1, 21)
        if math.ceil(((math.sqrt(margin**2 + 4 * mean * wait) + margin) / (2 * mean)) ** 2)
        < spares.reorder_point(life, age, lead_time=wait, service_level=0.99)
    ]


def _priced_stockouts() -> list[float]:
    life, wait, quantities = PAPER.life, PAPER.lead_time, np.arange(1, 6)
    options = []
    for age, point in product(np.linspace(2.3, 2.85, 12), range(3, 7)):
        late = 1 - spares.achieved_service(life, age, point, lead_time=wait)
        costs = PAPER.costs | {"holding_cost": 200, "order_cost": PAPER.order_cost + 3000 * late}
        rates = spares.cost_rate(life, age, quantities, **costs)
        rates += 200 * spares.safety_stock(life, age, point, lead_time=wait)
        options.append([age, quantities[rates.argmin()], point, rates.min()])
    return min(options, key=lambda option: option[-1])


EXERCISES = {
    1: Exercise(_uniform_cost, "F(t) is t/4. Integrate 1 − F up to T, then use Eq. (5)."),
    2: Exercise(
        _uniform_age,
        "The hazard is 1/(4 − T). Subtract F(T), not the survival function. The right side "
        "includes the order's cost, and the root must lie between 0 and 4.",
    ),
    3: Exercise(
        _exponential_stock,
        "With no planned replacement, the failures in a lead time are Poisson. How many can R "
        "units stand, counting the operating one? The service level is a share, not a percentage.",
    ),
    4: Exercise(
        _normal_falls_short,
        "For each lead time, take R from the formula with −z, and find its exact service level. "
        "List every lead time at which that is under 99%, and no other.",
    ),
    5: Exercise(
        _priced_stockouts,
        "An order is late with chance 1 − service level, and one goes out every Q μ units of time. "
        "The dearer holding applies to the safety stock too.",
    ),
}
