"""What a replacement age, an order quantity and a reorder point cost."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtlib import lifetime, replacement
from mtlib.errors import InputError, number
from mtlib.lifetime import Lifetime


def cost_rate(
    life: Lifetime,
    age: ArrayLike,
    order_quantity: ArrayLike,
    *,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
) -> Any:
    """Cost per unit of time, safety stock left out: C(T, Q), Eq. (5). Arrays broadcast.

    >>> from scipy.stats import weibull_min
    >>> costs = dict(preventive_cost=5000, failure_cost=10000, order_cost=600, holding_cost=10)
    >>> round(float(cost_rate(weibull_min(4, scale=100**0.25), 2.59, 7, **costs)), 2)
    2924.16
    """
    quantity = np.asarray(order_quantity, float)
    if not np.all(quantity >= 1):
        raise InputError("order_quantity must be at least 1")
    share = number("order_cost", order_cost, at_least=0) / quantity
    replacing = replacement.cost_rate(
        life,
        age,
        preventive_cost=number("preventive_cost", preventive_cost, at_least=0) + share,
        failure_cost=number("failure_cost", failure_cost, at_least=0) + share,
    )
    return replacing + number("holding_cost", holding_cost, at_least=0) * (quantity - 1) / 2


def safety_stock(
    life: Lifetime, age: ArrayLike, reorder_point: ArrayLike, *, lead_time: float
) -> Any:
    """The mean stock that Eq. (5) leaves out: R − L/μ_T, and at least 0. Arrays broadcast.

    It takes the machine to be always running, so it is exact only if stockouts are rare.

    >>> from scipy.stats import expon
    >>> float(safety_stock(expon(scale=2), np.inf, 7, lead_time=8))
    3.0
    """
    used = number("lead_time", lead_time, at_least=0) / lifetime.truncated_mean(life, age)
    return np.maximum(np.asarray(reorder_point) - used, 0)


def best_quantity(mean_life: ArrayLike, order_cost: float, holding_cost: float) -> Any:
    """Eq. (7) for whole numbers: the least Q with Q (Q + 1) at least the square of the EOQ."""
    square = 2 * (order_cost / holding_cost if order_cost else 0.0) / np.asarray(mean_life)
    return np.maximum(1, np.ceil(np.sqrt(0.25 + square * (1 - 1e-12)) - 0.5))
