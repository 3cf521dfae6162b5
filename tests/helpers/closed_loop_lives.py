"""The trials of the two models that replace a part: see `closed_loop`.

The true costs are worked out here, by quadrature and enumeration, and the true service level by a
simulation in which the machines wait.
"""

import math
from functools import cache

import numpy as np
from closed_loop import Score, date, write_log
from scipy import integrate, stats

from mtlib import simulate
from mtlib.papers import hoseini, lim_park

LIFE, FLEET = stats.weibull_min(2.8, scale=300), 8
JOBS = {"preventive_cost": 500, "failure_cost": 4000}
STORE = JOBS | {"order_cost": 200, "holding_cost": 0.3, "lead_time": 45}
TIMES = {"preventive_time": 0.25, "failure_time": 1}
SUPPLY = {"horizon": 365, "budget": 1e5, "part_cost": 300, "order_cost": 200, "holding_cost": 100}
INTERVALS = np.arange(30, 361, 30)


def plant_log(path, failures, seed, life=LIFE, fleet=FLEET):
    """Write the log of a fleet of seals, up to so many failures. Return its last date.

    Half of the pumps are old: their seals went in before the log began. The others are installed
    in its first months. A seal that lasts is replaced at some age from 250 to 450 days. One more
    pump is scrapped early on.
    """
    rng, rows = np.random.default_rng(seed), []
    for pump in range(fleet + 1):
        name, day = f"Pump {pump}", rng.uniform(0, 100) if pump % 2 == 0 else -rng.uniform(0, 2000)
        lives, planned = (
            life.rvs(failures + 50, random_state=rng),
            rng.uniform(250, 450, failures + 50),
        )
        days = day + np.cumsum(np.minimum(lives, planned))
        events = [
            (day, "installed"),
            *zip(days, np.where(lives < planned, "failure", "planned"), strict=True),
        ]
        if pump == 0:
            events = [*(event for event in events if event[0] < 150), (150, "end")]
        rows += [(day, name, "seal", event) for day, event in events if day >= 0]
    end = sorted(day for day, *_, event in rows if event == "failure")[failures - 1]
    write_log(path, [row for row in rows if row[0] <= end])
    return date(end)


def changing_log(path, seed, units, shape, later_life):
    """Write 4,000 days of belts that run to failure, and return the last date.

    Those fitted in the last 1,100 days last a share `later_life` as long as the earlier ones.
    """
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        day, event = 0, "installed"
        while day < 4000:
            rows.append((day, f"Fan {unit}", "belt", event))
            life = 400 * rng.weibull(shape) * (1 if day < 2900 else later_life)
            day, event = day + life, "failure"
    write_log(path, rows)
    return date(4000)


def cycle(age):
    """The true mean time in service, and the mean cost of the replacement that ends it."""
    running = integrate.quad(LIFE.sf, 0, min(age, LIFE.isf(1e-12)))[0]
    return running, JOBS["preventive_cost"] * LIFE.sf(age) + JOBS["failure_cost"] * LIFE.cdf(age)


def store_cost(age, quantity):
    running, job = cycle(age)
    ordering = STORE["order_cost"] / quantity
    return FLEET * (job + ordering) / running + STORE["holding_cost"] * (quantity - 1) / 2


@cache
def least_store_cost():
    return min(store_cost(age, np.arange(1, 100)).min() for age in range(80, 200))


def lim_park_trial(path, failures, seed, **changes):
    until = plant_log(path, failures, seed)
    case = lim_park.Case(lifetimes=path, observed_until=until, **STORE, **changes)
    advice = case.solve()
    run = simulate.age_replacement_with_stock(
        LIFE,
        age=advice.age,
        order_quantity=advice.order_quantity,
        reorder_point=FLEET + advice.spares_at_reorder,
        **STORE,
        fleet_size=FLEET,
        seed=seed,
    )
    excess = store_cost(advice.age, advice.order_quantity) / least_store_cost() - 1
    return Score(excess, run.service_level.value, advice.service_level)


def interval_cost(interval, quantity):
    """The fleet's true cost over the horizon: replacements, orders and holding."""
    running, job = cycle(interval)
    failed = LIFE.cdf(interval)
    length = running + TIMES["preventive_time"] * (1 - failed) + TIMES["failure_time"] * failed
    parts = FLEET * SUPPLY["horizon"] / length
    return parts * (job + SUPPLY["order_cost"] / quantity) + SUPPLY["holding_cost"] * quantity / 2


def covers(interval, quantity):
    return quantity * interval >= FLEET * SUPPLY["horizon"]


@cache
def least_interval_cost():
    quantities = np.arange(1, 200)
    return min(interval_cost(t, quantities[covers(t, quantities)]).min() for t in INTERVALS)


def hoseini_trial(path, failures, seed, **changes):
    """An order that does not cover the fleet's horizon breaks the model's rule, and fails."""
    until = plant_log(path, failures, seed)
    values = JOBS | TIMES | SUPPLY | {"intervals": INTERVALS.tolist(), "choose": "cheapest"}
    advice = hoseini.Case(lifetimes=path, observed_until=until, **values | changes).solve()
    if not covers(advice.interval, advice.order_quantity):
        return Score(math.inf)
    return Score(interval_cost(advice.interval, advice.order_quantity) / least_interval_cost() - 1)


TRIALS = {"lim_park": lim_park_trial, "hoseini": hoseini_trial}
