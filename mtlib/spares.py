"""Age replacement with a (Q, R) stock of spares, after Lim & Park.

N units run at once and share one store. Each is replaced at failure or at the age T. Q spares are
ordered whenever the stock, counting the N operating units and the open orders, falls to R. The
paper has N = 1, and the equations' numbers are its own.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mtlib import lifetime, replacement
from mtlib._solvers.spares.demand import LeadTimeDemand, recent_demand
from mtlib.errors import InputError, number, whole_number
from mtlib.lifetime import Lifetime
from mtlib.result import Result

__all__ = [
    "SparesPolicy",
    "achieved_service",
    "cost_rate",
    "evaluate",
    "lead_time_demand",
    "optimal_policy",
    "reorder_point",
    "safety_stock",
]

#: Beyond this, the convolution's rounding error could reach the service level's fourth decimal.
MAX_FLEET_SIZE = 1_000_000
#: Nearer to 1 than this, a service level could not be told from the convolution's error.
MAX_SERVICE_LEVEL = 0.999999
#: A limit that is missed by this share is met but for rounding, so no unit of time decides a tie.
ROUNDING = 1e-12


@dataclass(frozen=True)
class SparesPolicy(Result):
    """When to replace (inf: at failure), how many to order and when, and what that achieves.

    `cost_rate` is Eq. (5) for the whole fleet, and `full_cost_rate` adds the holding of safety
    stock. No policy can save more than a share `gap` of the one that was minimised.

    `spares_at_reorder` is the reorder point without the operating units: the spares on the shelf
    and on order. At −1, an order goes out only when a part is needed and the shelf is empty.
    """

    age: float
    order_quantity: int
    cost_rate: float
    reorder_point: int
    service_level: float
    full_cost_rate: float = math.nan
    gap: float = 0.0
    fleet_size: int = 1
    spares_at_reorder: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "spares_at_reorder", self.reorder_point - self.fleet_size)


def _fleet(fleet_size: int) -> int:
    return whole_number("fleet_size", fleet_size, at_least=1, at_most=MAX_FLEET_SIZE)


def cost_rate(
    life: Lifetime,
    age: ArrayLike,
    order_quantity: ArrayLike,
    *,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
    fleet_size: int = 1,
) -> Any:
    """Cost per unit of time, safety stock left out: C(T, Q), Eq. (5). Arrays broadcast.

    C = N (c_o/Q + c_p + (c_f − c_p) F(T)) / μ_T + c_h (Q − 1)/2.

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
    holding = number("holding_cost", holding_cost, at_least=0) * (quantity - 1) / 2
    return _fleet(fleet_size) * replacing + holding


def check_stock_costs(order_cost: float, holding_cost: float) -> None:
    """Raise if the costs leave no best order quantity."""
    if order_cost and not holding_cost:
        raise InputError("holding_cost must be above 0: with free storage no order is large enough")


def best_quantity(
    mean_life: ArrayLike, order_cost: float, holding_cost: float, fleet_size: int = 1
) -> Any:
    """Eq. (7) for whole numbers: the least Q with Q (Q + 1) ≥ 2 N c_o / (c_h μ_T)."""
    ratio = order_cost / holding_cost if order_cost else 0.0
    square = 2 * fleet_size * ratio / np.asarray(mean_life)
    return np.maximum(1, np.ceil(np.sqrt(0.25 + square * (1 - ROUNDING)) - 0.5))


def safety_stock(
    life: Lifetime,
    age: ArrayLike,
    reorder_point: ArrayLike,
    *,
    lead_time: float,
    fleet_size: int = 1,
) -> Any:
    """The mean stock that Eq. (5) leaves out: R − (N − 1) − N L/μ_T, and at least 0.

    It takes every machine to be always running, so it is exact only if stockouts are rare. Arrays
    broadcast.

    >>> from scipy.stats import expon
    >>> float(safety_stock(expon(scale=2), np.inf, 7, lead_time=8))
    3.0
    """
    lives = number("lead_time", lead_time, at_least=0) / lifetime.truncated_mean(life, age)
    return np.maximum(np.asarray(reorder_point) - (_fleet(fleet_size) - 1) - fleet_size * lives, 0)


def _demand(life: Lifetime, age: float, lead_time: float, fleet_size: int) -> LeadTimeDemand:
    """The replacements in a lead time, once the arguments are checked."""
    age = age if age == math.inf else number("age", age, above=0)
    wait = number("lead_time", lead_time, at_least=0)
    return recent_demand(life, age, wait, _fleet(fleet_size))


def lead_time_demand(
    life: Lifetime, age: float, *, lead_time: float, fleet_size: int = 1
) -> pd.Series:
    """The chance of each number of replacements while an order is on its way.

    An order goes out at a replacement, so one unit is new. The other N − 1 are met at a random
    moment of their lives. The demand is the sum of the N counts, and its chances are the
    convolution of theirs. Numbers less likely than one in a billion are left out.

    >>> from scipy.stats import expon
    >>> demand = lead_time_demand(expon(), np.inf, lead_time=1, fleet_size=2)  # Poisson, mean 2
    >>> demand.head(3).round(4).tolist()
    [0.1353, 0.2707, 0.2707]
    """
    first, chances = _demand(life, age, lead_time, fleet_size).distribution
    counts = pd.RangeIndex(first, first + chances.size, name="replacements")
    return pd.Series(chances, counts, name="chance")[chances > 1e-9]


def achieved_service(
    life: Lifetime, age: float, reorder_point: int, *, lead_time: float, fleet_size: int = 1
) -> float:
    """The chance that an order arrives in time: that the `lead_time_demand` is at most R − N.

    For one unit this is Eq. (10), Pr{Y_R ≥ L}: R lives outlast the lead time. It takes the machines
    to be always running. One that waits for a part uses none, and falls out of step with the rest,
    so the true level can be higher: for a fleet, or with several orders open at once.

    >>> from scipy.stats import expon
    >>> round(achieved_service(expon(), np.inf, 2, lead_time=1), 5)  # 2 / e
    0.73576
    """
    point = whole_number("reorder_point", reorder_point)
    return _demand(life, age, lead_time, fleet_size).service(point)


def reorder_point(
    life: Lifetime, age: float, *, lead_time: float, service_level: float, fleet_size: int = 1
) -> int:
    """The smallest R, operating units included, whose `achieved_service` meets the level.

    It is N − 1 when delivery is immediate: order as a unit comes out and the shelf is empty.
    """
    level = number("service_level", service_level, above=0, at_most=MAX_SERVICE_LEVEL)
    return _demand(life, age, lead_time, fleet_size).least_point(level)


def evaluate(
    life: Lifetime,
    age: float,
    order_quantity: int,
    reorder_point: int,
    *,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
    lead_time: float,
    fleet_size: int = 1,
) -> SparesPolicy:
    """What any policy costs, and its service level. Its `gap` is unknown, and so is nan."""
    rate = cost_rate(
        life,
        age,
        order_quantity,
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        order_cost=order_cost,
        holding_cost=holding_cost,
        fleet_size=fleet_size,
    )
    safety = safety_stock(life, age, reorder_point, lead_time=lead_time, fleet_size=fleet_size)
    service = achieved_service(life, age, reorder_point, lead_time=lead_time, fleet_size=fleet_size)
    return SparesPolicy(
        age=age,
        order_quantity=order_quantity,
        cost_rate=float(rate),
        reorder_point=reorder_point,
        service_level=service,
        full_cost_rate=float(rate + holding_cost * safety),
        gap=math.nan,
        fleet_size=fleet_size,
    )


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
    fleet_size: int = 1,
) -> SparesPolicy:
    """The age and whole order quantity that minimise Eq. (5), then the reorder point.

    With `joint`, all three are chosen together, and the cost includes the safety stock. That
    search is a branch and bound on the age, which stops at a gap of a millionth. With thousands of
    replacements in a lead time it may stop sooner, and the policy's `gap` says where.

    >>> from scipy.stats import weibull_min
    >>> policy = optimal_policy(
    ...     weibull_min(4, scale=100**0.25), preventive_cost=5000, failure_cost=10000,
    ...     order_cost=600, holding_cost=10, lead_time=8, service_level=0.95)
    >>> round(policy.age, 4), policy.order_quantity, policy.reorder_point
    (2.4333, 7, 5)
    """
    from mtlib._solvers.spares.alternation import cheapest_age
    from mtlib._solvers.spares.joint import JointSearch
    from mtlib._solvers.spares.steps import ReorderSteps

    costs = {
        "preventive_cost": number("preventive_cost", preventive_cost, above=0),
        "failure_cost": number("failure_cost", failure_cost, at_least=0),
        "order_cost": number("order_cost", order_cost, at_least=0),
        "holding_cost": number("holding_cost", holding_cost, at_least=0),
    }
    check_stock_costs(order_cost, holding_cost)
    if np.ndim(lifetime.checked(life).mean()) or not np.isfinite(life.mean()):
        raise InputError("life must be a single lifetime with a finite mean")

    n = _fleet(fleet_size)
    age, gap = cheapest_age(life, costs, n), 0.0
    point = reorder_point(life, age, lead_time=lead_time, service_level=service_level, fleet_size=n)
    if joint and lead_time and holding_cost:  # otherwise safety stock costs nothing
        steps = ReorderSteps(life, lead_time, service_level, n)
        age, point, gap = JointSearch(steps, **costs).run(age, point)
    quantity = int(best_quantity(lifetime.truncated_mean(life, age), order_cost, holding_cost, n))
    policy = evaluate(life, age, quantity, point, **costs, lead_time=lead_time, fleet_size=n)
    return replace(policy, gap=gap)


def shortest_age(
    life: Lifetime,
    reorder_point: int,
    near: float,
    *,
    lead_time: float,
    service_level: float,
    fleet_size: int = 1,
) -> float:
    """The least age at which a reorder point meets the level, sought from `near`; inf if none."""
    from mtlib._solvers.spares.steps import ReorderSteps

    steps = ReorderSteps(life, lead_time, service_level, fleet_size)
    return steps.shortest_age(reorder_point, near)
