"""The best policy: the age and the order quantity first, or all three together."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtlib import lifetime, replacement
from mtlib.errors import InputError, check_stock_costs, number
from mtlib.lifetime import Lifetime
from mtlib.result import Result
from mtlib.spares.cost import best_quantity, cost_rate, safety_stock
from mtlib.spares.joint import JointSearch
from mtlib.spares.service import achieved_service, reorder_point


@dataclass(frozen=True)
class SparesPolicy(Result):
    """When to replace (inf: at failure), how many to order and when, and what that achieves.

    `cost_rate` is Eq. (5), and `full_cost_rate` adds the holding of safety stock. No policy can
    save more than a share `gap` of the one that was minimised.
    """

    age: float
    order_quantity: int
    cost_rate: float
    reorder_point: int
    service_level: float
    full_cost_rate: float = math.nan
    gap: float = 0.0


def optimal_policy(
    life: Lifetime,
    *,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
    lead_time: float,
    service_level: float,
    joint: bool = False,
) -> SparesPolicy:
    """The age and whole order quantity that minimise Eq. (5), then the reorder point.

    With `joint`, all three are chosen together, and the cost includes the safety stock. That
    search is a branch and bound on the age, which stops at a gap of a millionth. With hundreds of
    lives in a lead time it may stop sooner, and the policy's `gap` says where.

    >>> from scipy.stats import weibull_min
    >>> policy = optimal_policy(
    ...     weibull_min(4, scale=100**0.25), preventive_cost=5000, failure_cost=10000,
    ...     order_cost=600, holding_cost=10, lead_time=8, service_level=0.95)
    >>> round(policy.age, 4), policy.order_quantity, policy.reorder_point
    (2.4333, 7, 5)
    """
    costs = {
        "preventive_cost": number("preventive_cost", preventive_cost, above=0),
        "failure_cost": number("failure_cost", failure_cost, at_least=0),
        "order_cost": number("order_cost", order_cost, at_least=0),
        "holding_cost": number("holding_cost", holding_cost, at_least=0),
    }
    check_stock_costs(order_cost, holding_cost)
    if np.ndim(lifetime.checked(life).mean()) or not np.isfinite(life.mean()):
        raise InputError("life must be a single lifetime with a finite mean")

    supply = {"lead_time": lead_time, "service_level": service_level}
    age, gap = _cheapest_age(life, costs), 0.0
    point = reorder_point(life, age, **supply)
    if joint and lead_time and holding_cost:  # otherwise safety stock costs nothing
        age, point, gap = JointSearch(life, **costs, **supply).run(age, point)
    quantity = int(best_quantity(lifetime.truncated_mean(life, age), order_cost, holding_cost))
    rate = float(cost_rate(life, age, quantity, **costs))
    full = rate + holding_cost * float(safety_stock(life, age, point, lead_time=lead_time))
    service = achieved_service(life, age, point, lead_time=lead_time)
    return SparesPolicy(age, quantity, rate, point, service, full, gap)


def _cheapest_age(life: Lifetime, costs: dict[str, float]) -> float:
    """The age that minimises Eq. (5) at its own best Q; inf unless it saves a billionth.

    The best age falls as Q rises, and the best Q rises as the age falls. Alternating the two from
    Q = 1 and from Q = ∞ therefore brackets every optimum, and each Q between is tried.
    """
    preventive_cost, failure_cost, order_cost, holding_cost = costs.values()

    @cache
    def best_age(quantity: float) -> float:
        share = order_cost / quantity
        return replacement.optimal_age(
            life, preventive_cost=preventive_cost + share, failure_cost=failure_cost + share
        ).age

    def quantity_at(age: ArrayLike) -> Any:
        return best_quantity(lifetime.truncated_mean(life, age), order_cost, holding_cost)

    def settle(quantity: float) -> int:
        seen = set()
        while quantity not in seen:
            seen.add(quantity)
            quantity = float(quantity_at(best_age(quantity)))
        return int(quantity)

    low, high = sorted([settle(1), settle(math.inf)])
    ages = [*map(best_age, range(low, high + 1)), math.inf]
    rates = cost_rate(life, ages, quantity_at(ages), **costs)
    return ages[np.argmin(rates)] if rates.min() < rates[-1] * (1 - 1e-9) else math.inf
