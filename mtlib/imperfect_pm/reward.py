"""Take away the reward that Eq. (20) gives for standing still.

The cost rate is a weighted mean of the cost of running and `downtime_cost`. If the second is the
smaller, a plan gains by every hour that it keeps the equipment stopped.
"""

from dataclasses import replace
from functools import lru_cache

from mtlib.imperfect_pm.equipment import Equipment
from mtlib.imperfect_pm.search import Plan, UnequalPlan, optimal_plan


@lru_cache(maxsize=8)
def break_even(equipment: Equipment, plan: Plan, min_availability: float) -> tuple[float, Plan]:
    """The least price of downtime at which it earns nothing, and the best plan at that price.

    `plan` is the best at the equipment's own price. The plan returned has the least cost for each
    unit of running time, and that cost is the price. Each round prices downtime at the running
    cost of the last plan, which is Dinkelbach's method.
    """
    price, unequal = equipment.downtime_cost, isinstance(plan, UnequalPlan)
    if price >= plan.cost_rate:
        return price, plan
    for _ in range(30):
        change = (plan.cost_rate - price) / max(plan.availability, 1e-3)
        if abs(change) <= 1e-4 * price:
            break
        price += change
        priced = vars(replace(equipment, downtime_cost=price))
        plan = optimal_plan(**priced, min_availability=min_availability, unequal=unequal)
    return price, plan
