"""Minimise Eq. (5) by choosing the age and the order quantity in turn."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtlib import lifetime, replacement
from mtlib.lifetime import Lifetime
from mtlib.spares import best_quantity, cost_rate

#: Running to failure wins unless an age saves more than this share of its cost.
LEAST_SAVING = 1e-9


def cheapest_age(life: Lifetime, costs: dict[str, float], fleet_size: int) -> float:
    """The age that minimises Eq. (5) at its own best Q, or inf to run to failure.

    The best age falls as Q rises, and the best Q rises as the age falls. Alternating the two from
    Q = 1 and from Q = ∞ therefore brackets every optimum, and each Q between is tried.
    """

    @cache
    def best_age(quantity: float) -> float:
        share = costs["order_cost"] / quantity
        planned, failed = costs["preventive_cost"] + share, costs["failure_cost"] + share
        return replacement.optimal_age(life, preventive_cost=planned, failure_cost=failed).age

    def quantity_at(age: ArrayLike) -> Any:
        mean = lifetime.truncated_mean(life, age)
        return best_quantity(mean, costs["order_cost"], costs["holding_cost"], fleet_size)

    def settle(quantity: float) -> int:
        """Alternate from this Q until one comes back."""
        seen = set()
        while quantity not in seen:
            seen.add(quantity)
            quantity = float(quantity_at(best_age(quantity)))
        return int(quantity)

    low, high = sorted([settle(1), settle(math.inf)])
    ages = [*map(best_age, range(low, high + 1)), math.inf]
    rates = cost_rate(life, ages, quantity_at(ages), **costs, fleet_size=fleet_size)
    return ages[np.argmin(rates)] if rates.min() < rates[-1] * (1 - LEAST_SAVING) else math.inf
