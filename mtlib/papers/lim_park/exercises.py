"""The answers to the exercises of Lim & Park's notebook, and the usual wrong ones."""

import math
from functools import reduce
from itertools import product

import numpy as np
from scipy import stats

from mtlib import lifetime, replacement, spares
from mtlib.papers.exercise import Exercise, Mistake
from mtlib.papers.lim_park import LimParkCase

#: The lesson's pump.
PUMP = LimParkCase(
    shape=3,
    scale=10,
    preventive_cost=400,
    failure_cost=1600,
    order_cost=300,
    holding_cost=5,
    lead_time=14,
)
#: The life of a seal in the exercises by hand.
EVEN = stats.uniform(0, 10)


EXERCISES: dict[int, Exercise] = {}


def _by_hand(
    *, survivors: bool = True, square_mean: bool = True, more_stock: float = 0, **costs: float
) -> list[float]:
    mean, variance = lifetime.truncated_mean(EVEN, 6), lifetime.truncated_variance(EVEN, 6)
    if not survivors:
        variance -= 6**2 * EVEN.sf(6)
    if not square_mean:
        variance += mean**2
    rate = spares.cost_rate(EVEN, 6, 4, **PUMP.costs | costs, fleet_size=1)
    return [mean, variance, rate + more_stock * PUMP.holding_cost]


EXERCISES[1] = Exercise(
    _by_hand,
    "The survival function is 1 − t/10. Integrate it up to T for the mean, and then use the "
    "lesson's formulas for the variance and the cost rate.",
    Mistake(
        "The shelf never holds all Q seals, since one goes straight into the pump.", more_stock=0.5
    ),
    Mistake(
        "The cost of an order is shared among all the seals that it brings.",
        order_cost=4 * PUMP.order_cost,
    ),
    Mistake(
        "A failure is paid for in place of a planned change, and not on top of one.",
        failure_cost=PUMP.failure_cost + PUMP.preventive_cost,
    ),
    Mistake("The mean of the square must also count the seals that survive to T.", survivors=False),
    Mistake("That is the mean of the square. Subtract the square of the mean.", square_mean=False),
    items=("the mean", "the variance", "the cost rate"),
)


def _best_age(order_share: float = PUMP.order_cost / 5, more_per_failure: float = 0) -> float:
    planned = PUMP.preventive_cost + order_share
    failed = PUMP.failure_cost + order_share + more_per_failure
    return replacement.optimal_age(EVEN, preventive_cost=planned, failure_cost=failed).age


def _age_with_survival() -> float:
    """The root with 1 − F in place of F. The condition is still a quadratic."""
    extra_cost = PUMP.failure_cost - PUMP.preventive_cost
    right = (PUMP.order_cost / 5 + PUMP.preventive_cost) / extra_cost
    return np.roots([-3, 60 + 20 * right, -200 * (1 + right)]).min()


EXERCISES[2] = Exercise(
    _best_age,
    "The hazard is 1/(10 − T). Multiply out the condition, and take the positive root.",
    Mistake(
        "Each seal also bears its share of the order's cost, on the right side.", order_share=0
    ),
    Mistake(
        "Divide the cost of an order among the Q seals that it brings.", order_share=PUMP.order_cost
    ),
    Mistake(
        "Divide by the extra cost of a failure, and not by its whole cost.",
        more_per_failure=PUMP.preventive_cost,
    ),
    Mistake(
        "The left side subtracts the chance of failure, and not the chance of survival.",
        _age_with_survival,
    ),
)


def _poisson_stock(*, operating: int = 1, short: int = 0, whole: float = 1) -> list[float]:
    life = stats.expon(scale=5)
    point = spares.reorder_point(life, math.inf, **PUMP.supply, fleet_size=1) - short
    level = spares.achieved_service(life, math.inf, point, lead_time=PUMP.lead_time)
    return [point - 1 + operating, whole * level]


EXERCISES[3] = Exercise(
    _poisson_stock,
    "A constant hazard means running to failure, so the demand is Poisson. Its mean is the "
    "lead time over the mean life.",
    Mistake("That is the number of spares. R also counts the seal in the pump.", operating=0),
    Mistake("That comes close to the required level, but it does not reach it.", short=1),
    Mistake("Give the service level as a share, and not as a percentage.", whole=100),
    items=("R", "the service level"),
)


def _six_pumps(*, ordering_for: int = 6, all_new: bool = False, operating: int = 0) -> list[float]:
    def demand(pumps: int) -> np.ndarray:
        found = spares.lead_time_demand(PUMP.life, 6, lead_time=PUMP.lead_time, fleet_size=pumps)
        return found.reindex(range(found.index.max() + 1), fill_value=0).to_numpy()

    levels = np.cumsum(reduce(np.convolve, [demand(1)] * 6) if all_new else demand(6))
    left = int(np.argmax(levels >= 0.99))
    sizes = np.arange(1, 50)
    rates = spares.cost_rate(PUMP.life, 6, sizes, **PUMP.costs, fleet_size=ordering_for)
    return [sizes[rates.argmin()], left + operating, levels[left]]


EXERCISES[4] = Exercise(
    _six_pumps,
    "Minimise the fleet's cost rate over Q. Then add up the chances of the fleet's demand "
    "until they reach the required level.",
    Mistake(
        "That order suits one pump. The fleet uses seals faster, so it orders more.", ordering_for=1
    ),
    Mistake(
        "Only one pump has a new seal when the order goes out. The others are part worn.",
        all_new=True,
    ),
    Mistake(
        "That is the reorder point R. The spares S leave out the seals in the pumps.", operating=6
    ),
    items=("Q", "S", "the service level"),
)


def _charge_for_lateness(*, per_seal: bool = False, safety_stock: bool = True) -> list[float]:
    life, wait, options = PUMP.life, PUMP.lead_time, []
    for age, point in product(np.linspace(5, 8, 7), range(2, 6)):
        charge = 1000 * (1 - spares.achieved_service(life, age, point, lead_time=wait))
        safety = spares.safety_stock(life, age, point, lead_time=wait) if safety_stock else 0
        for size in range(1, 11):
            order_cost = PUMP.order_cost + charge * (size if per_seal else 1)
            costs = PUMP.costs | {"order_cost": order_cost}
            rate = spares.cost_rate(life, age, size, **costs, fleet_size=1)
            options.append([age, size, point, rate + PUMP.holding_cost * safety])
    return min(options, key=lambda option: option[-1])


EXERCISES[5] = Exercise(
    _charge_for_lateness,
    "An order is late with a chance of one minus the service level. Multiply that by the "
    "charge, and divide by the mean length of a cycle.",
    Mistake("The charge falls on each order, and an order lasts for Q lives.", per_seal=True),
    Mistake(
        "Use the full cost rate. Without the cost of safety stock, a high R is free.",
        safety_stock=False,
    ),
    items=("T", "Q", "R", "the cost rate"),
)


# The exercises that saved handouts set, on the paper's inputs.

PAPER, UNIFORM = LimParkCase(), stats.uniform(0, 4)


def _uniform_cost() -> list[float]:
    return [
        lifetime.truncated_mean(UNIFORM, 2),
        spares.cost_rate(UNIFORM, 2, 5, **PAPER.costs, fleet_size=1),
    ]


def _uniform_age() -> float:
    share = PAPER.order_cost / 5
    planned, failed = PAPER.preventive_cost + share, PAPER.failure_cost + share
    return replacement.optimal_age(UNIFORM, preventive_cost=planned, failure_cost=failed).age


def _exponential_stock() -> list[float]:
    best = LimParkCase(distribution="exponential", scale=PAPER.life.mean()).solve()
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
        rates = spares.cost_rate(life, age, quantities, **costs, fleet_size=1)
        rates += 200 * spares.safety_stock(life, age, point, lead_time=wait)
        options.append([age, quantities[rates.argmin()], point, rates.min()])
    return min(options, key=lambda option: option[-1])


EARLIER = {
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
