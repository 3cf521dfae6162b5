"""Simulate age replacement fed from a (Q, R) stock with a lead time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import number, whole_number
from mtlib.result import Result
from mtlib.simulate.estimate import Estimate, mean, ratio


@dataclass(frozen=True)
class StockRun(Result):
    """Long-run measures, and the first history with a row for each unit.

    `cost_rate` counts everything on the shelf, safety stock included. `service_level` is the
    share of orders that arrive before they are needed.
    """

    cost_rate: Estimate
    service_level: Estimate
    uptime: Estimate
    history: pd.DataFrame = field(repr=False)


def age_replacement_with_stock(
    life: Any,
    *,
    age: float,
    order_quantity: int,
    reorder_point: int,
    lead_time: float,
    preventive_cost: float,
    failure_cost: float,
    order_cost: float,
    holding_cost: float,
    orders: int = 50,
    histories: int = 2000,
    seed: int = 0,
) -> StockRun:
    """Run a policy for a number of `orders` in each history, after a warm-up.

    A unit comes out at failure or at `age`. If the shelf is empty, the machine waits for the
    next delivery. The reorder point counts the operating unit and open orders.

    >>> from scipy.stats import expon
    >>> run = age_replacement_with_stock(
    ...     expon(), age=1, order_quantity=5, reorder_point=1, lead_time=2,
    ...     preventive_cost=1, failure_cost=2, order_cost=3, holding_cost=0.1)
    >>> run.service_level.value  # one life of at most 1 never outlasts a lead time of 2
    0.0
    """
    batch = whole_number("order_quantity", order_quantity, at_least=1)
    point = whole_number("reorder_point", reorder_point)
    number("lead_time", lead_time, at_least=0)
    if age != np.inf:
        number("age", age, above=0)
    first = point + batch  # the opening stock
    warm = first + batch * (1 + point // batch)
    units = warm + batch * whole_number("orders", orders, at_least=1)
    size = (units, whole_number("histories", histories, at_least=2))
    lives = life.rvs(size=size, random_state=np.random.default_rng(seed))
    served = np.minimum(lives, age)

    ordered, delivered = np.full(size, np.nan), np.zeros(size)
    installed, needed = np.zeros(size), np.zeros((units + 1, size[1]))
    for unit in range(units):
        if unit >= first and (unit - first) % batch == 0:
            # The order went out when the unit before the last `point` came out of the machine.
            ordered[unit : unit + batch] = needed[unit - point]
            delivered[unit : unit + batch] = needed[unit - point] + lead_time
        installed[unit] = np.maximum(needed[unit], delivered[unit])
        needed[unit + 1] = installed[unit] + served[unit]

    failed = lives < age
    spent = np.where(failed, failure_cost, preventive_cost) + holding_cost * (installed - delivered)
    elapsed = needed[units] - needed[warm]
    in_time = delivered[warm::batch] <= needed[warm:units:batch]
    events = {"ordered": ordered, "delivered": delivered, "installed": installed}
    events |= {"removed": needed[1:], "failed": failed}
    return StockRun(
        cost_rate=ratio(spent[warm:].sum(axis=0) + order_cost * orders, elapsed),
        service_level=mean(in_time.mean(axis=0)),
        uptime=ratio(served[warm:].sum(axis=0), elapsed),
        history=pd.DataFrame({name: values[:, 0] for name, values in events.items()}),
    )
