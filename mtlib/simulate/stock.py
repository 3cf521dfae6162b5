"""Simulate age replacement fed from a (Q, R) stock with a lead time, which a fleet may share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import number, whole_number
from mtlib.result import Result
from mtlib.simulate.estimate import Estimate, mean, ratio

#: By default this many machines are run in all, but in no fewer histories than an error needs.
_MACHINES, _FEWEST_HISTORIES = 2000, 20


@dataclass(frozen=True)
class StockRun(Result):
    """Long-run measures, and the first history with a row for each unit.

    `cost_rate` counts everything on the shelf, safety stock included. `service_level` is the
    share of orders that arrive before they are needed, and `uptime` the share of the machines'
    time that is not spent waiting for a part.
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
    histories: int | None = None,
    seed: int = 0,
    fleet_size: int = 1,
    together: bool = False,
) -> StockRun:
    """Run a policy for a number of `orders` in each history, after a warm-up.

    A unit comes out at failure or at `age`. If the shelf is empty, its machine waits for a
    delivery, and the machines are served in turn. The reorder point counts the operating units and
    open orders. A fleet starts at mixed ages, or all new if it was fitted `together`. By default
    there are 2,000 `histories` of one machine, and fewer of a fleet.

    >>> from scipy.stats import expon
    >>> run = age_replacement_with_stock(
    ...     expon(), age=1, order_quantity=5, reorder_point=1, lead_time=2,
    ...     preventive_cost=1, failure_cost=2, order_cost=3, holding_cost=0.1)
    >>> run.service_level.value  # one life of at most 1 never outlasts a lead time of 2
    0.0
    """
    batch = whole_number("order_quantity", order_quantity, at_least=1)
    fleet = whole_number("fleet_size", fleet_size, at_least=1)
    point = whole_number("reorder_point", reorder_point, at_least=fleet - 1)
    number("lead_time", lead_time, at_least=0)
    if age != np.inf:
        number("age", age, above=0)
    opening = point + batch  # the units that are there at the start
    ahead = point - fleet + 1  # an order goes out this many replacements before it is needed
    warm_up = opening + batch * (1 + ahead // batch)  # the units that are not counted
    units = warm_up + batch * whole_number("orders", orders, at_least=1)
    if histories is None:
        histories = max(_FEWEST_HISTORIES, _MACHINES // fleet)
    histories = whole_number("histories", histories, at_least=2)

    # Each array has a row for each unit, in the order of their use, and a column for each history.
    size, rng = (units, histories), np.random.default_rng(seed)
    lives = life.rvs(size=size, random_state=rng)
    ordered = np.full(size, np.nan)
    delivered, needed, installed = np.zeros((3, *size))
    if fleet > 1 and not together:
        lives[1:fleet], ages = _met_at_random(life, age, (fleet - 1, histories), rng)
        installed[1:fleet] = delivered[1:fleet] = -ages
    served = np.minimum(lives, age)
    machine = np.zeros(size, int)
    machine[:fleet] = np.arange(fleet)[:, None]

    due = (installed + served)[:fleet].T.copy()  # for each history, when each machine needs a unit
    every = np.arange(histories)
    for unit in range(fleet, units):  # the machine that is due first takes the next unit
        machine[unit] = due.argmin(axis=1)
        needed[unit] = due[every, machine[unit]]
        if unit >= opening and (unit - opening) % batch == 0:  # the first unit of an order
            ordered[unit : unit + batch] = needed[unit - ahead]
            delivered[unit : unit + batch] = needed[unit - ahead] + lead_time
        installed[unit] = np.maximum(needed[unit], delivered[unit])
        due[every, machine[unit]] = installed[unit] + served[unit]

    failed = lives < age
    spent = np.where(failed, failure_cost, preventive_cost) + holding_cost * (installed - delivered)
    elapsed = due.min(axis=1) - needed[warm_up]
    waited = (installed - needed)[warm_up:].sum(axis=0)
    in_time = delivered[warm_up::batch] <= needed[warm_up::batch]
    events = {"ordered": ordered, "delivered": delivered, "installed": installed}
    events |= {"removed": installed + served, "failed": failed, "machine": machine + 1}
    return StockRun(
        cost_rate=ratio(spent[warm_up:].sum(axis=0) + order_cost * orders, elapsed),
        service_level=mean(in_time.mean(axis=0)),
        uptime=ratio(elapsed - waited / fleet, elapsed),
        history=pd.DataFrame({name: values[:, 0] for name, values in events.items()}),
    )


def _met_at_random(
    life: Any, age: float, size: tuple[int, int], rng: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The whole lives and the present ages of units that are met at random moments.

    The moments are drawn on one long run of replacements, so a long life is met more often.
    """
    lives = life.rvs(size=1_000_000, random_state=rng)  # far more than are met
    starts = np.append(0, np.cumsum(np.minimum(lives, age)))
    moments = rng.uniform(0, starts[-1], size)
    met = np.searchsorted(starts, moments, side="right") - 1
    return lives[met], moments - starts[met]
