"""Age replacement with a (Q, R) stock of spares, after Lim & Park.

Q units are ordered whenever the stock, counting the operating unit and open orders, falls to R.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from mtlib import lifetime, replacement
from mtlib.errors import InputError, check_stock_costs, number, whole_number
from mtlib.lifetime import Floats, Lifetime
from mtlib.result import Result

__all__ = ["SparesPolicy", "achieved_service", "cost_rate", "optimal_policy", "reorder_point"]

MAX_LIVES_PER_LEAD_TIME = 10_000


@dataclass(frozen=True)
class SparesPolicy(Result):
    """When to replace (inf: at failure), how many to order and when, and what that achieves."""

    age: float
    order_quantity: int
    cost_rate: float
    reorder_point: int
    service_level: float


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


def achieved_service(life: Lifetime, age: float, reorder_point: int, *, lead_time: float) -> float:
    """The chance that R lives outlast the lead time: Pr{Y_R ≥ L}, Eq. (10), by convolution.

    One life is put on a lattice that keeps its mean and has a point at `age`, where the life has
    an atom. With several orders open at once (R > Q), the true level can only be higher.

    >>> from scipy.stats import expon
    >>> round(achieved_service(expon(), np.inf, 2, lead_time=1), 5)  # 2 / e
    0.73576
    """
    lives = whole_number("reorder_point", reorder_point)
    if number("lead_time", lead_time, at_least=0) == 0:
        return 1.0
    mean = float(lifetime.truncated_mean(life, age))
    if lives == 0 or lives * age < lead_time * (1 - 1e-12):
        return 0.0
    if lives == 1:
        with np.errstate(over="ignore"):
            return float(life.sf(lead_time))
    spread = min(mean, float(np.diff(life.ppf([0.25, 0.75]))[0]))
    step = max(min(lead_time / 4096, spread / 128), lead_time / 2**20)
    if age < 2 * lead_time:
        step = age / math.ceil(age / step)
    grid = step * np.arange(int(lead_time / step) + 4)
    beyond = np.diff(lifetime.truncated_mean(life, np.minimum(grid, age))) / step
    total = _convolution_power(-np.diff(beyond, prepend=1.0), lives)
    if lives * age < grid[-2] + step / 2:  # the atom where no unit fails is not short of L
        total[round(lives * age / step)] -= life.sf(age) ** lives
    short = np.interp(lead_time, grid[:-1] + step / 2, np.cumsum(total))
    return float(np.clip(1 - short, 0, 1))


def _convolution_power(mass: Floats, n: int) -> Floats:
    """The first len(mass) terms of the n-fold convolution. Damping stops the FFT wrapping round."""
    damping = np.exp(-7 * np.arange(mass.size) / mass.size)
    size = fft.next_fast_len(4 * mass.size, real=True)
    return fft.irfft(fft.rfft(mass * damping, size) ** n, size)[: mass.size] / damping


def reorder_point(life: Lifetime, age: float, *, lead_time: float, service_level: float) -> int:
    """The smallest R, operating unit included, whose `achieved_service` meets the level.

    It is 0 when delivery is immediate: order as the last unit comes out.
    """
    level = number("service_level", service_level, above=0, at_most=0.999999)
    mean = lifetime.truncated_mean(life, number("age", age, above=0) if age != np.inf else age)
    lives = number("lead_time", lead_time, at_least=0) / mean
    if lives > MAX_LIVES_PER_LEAD_TIME:
        raise InputError(
            f"lead_time spans {lives:,.0f} lives, and the limit is {MAX_LIVES_PER_LEAD_TIME:,}; "
            "is it in the lifetime's unit of time?"
        )

    def enough(point: int) -> bool:
        return achieved_service(life, age, point, lead_time=lead_time) >= level

    high = math.ceil(lives) + 1
    while not enough(high):
        high *= 2
    return bisect_left(range(high), True, key=enough)


def optimal_policy(
    life: Lifetime,
    *,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
    lead_time: float,
    service_level: float,
) -> SparesPolicy:
    """The age and whole order quantity that minimise Eq. (5), then the reorder point.

    The best age falls as Q rises, and the best Q rises as the age falls. Alternating the two from
    Q = 1 and from Q = ∞ therefore brackets every optimum, and each Q between is tried. Of equal
    costs the smallest Q wins.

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

    @cache
    def best_age(quantity: float) -> float:
        share = order_cost / quantity
        return replacement.optimal_age(
            life, preventive_cost=preventive_cost + share, failure_cost=failure_cost + share
        ).age

    def settle(quantity: float) -> int:
        seen = set()
        while quantity not in seen:
            seen.add(quantity)
            mean = lifetime.truncated_mean(life, best_age(quantity))
            # Eq. (7) for whole numbers: the least Q with Q (Q + 1) at least the square of the EOQ.
            quantity = max(1, math.ceil((0.25 + 2 * order_cost / holding_cost / mean) ** 0.5 - 0.5))
        return int(quantity)

    low, high = sorted([settle(1), settle(math.inf)]) if order_cost else (1, 1)
    quantities = np.arange(low, high + 1)
    rates = cost_rate(life, [best_age(q) for q in quantities], quantities, **costs)
    quantity = int(quantities[np.argmin(rates)])
    age = best_age(quantity)
    point = reorder_point(life, age, lead_time=lead_time, service_level=service_level)
    service = achieved_service(life, age, point, lead_time=lead_time)
    return SparesPolicy(age, quantity, float(rates.min()), point, service)
