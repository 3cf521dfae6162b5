"""The trials of the two models that repair a unit: see `closed_loop`.

The true costs are worked out here, on a grid and by enumeration, without mtlib.
"""

import math
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from closed_loop import Score, date, write_log

from mtlib.papers import guo, moghaddam

MONTH = 365.25 / 12


def history(rng, day, shape, life, age_after, intervals, pms):
    """One part's rows of day, event and effective age after it, for ever.

    A PM comes after a time drawn from the range `intervals`, and a new part after `pms` of them.
    """
    while True:
        yield day, "installed", (start := 0.0)
        for i in range(1, pms + 2):
            interval = rng.uniform(*intervals)
            low, high = (start / life) ** shape, ((start + interval) / life) ** shape
            for hazard in np.sort(rng.uniform(low, high, rng.poisson(high - low))):
                age = life * hazard ** (1 / shape)
                yield day + age - start, "failure", age
            day, start = day + interval, age_after(i, start, interval)
            if i <= pms:
                yield day, "PM", start


def run_plant(path, histories, failures):
    """Write the log of some parts, by unit and name, up to the day of so many failures.

    Return that day, and each part's effective age then.
    """
    waiting, rows, ages = {part: next(each) for part, each in histories.items()}, [], {}
    end = math.inf
    while (row := waiting[part := min(waiting, key=waiting.get)])[0] < end:
        rows.append((row[0], *part, row[1]))
        ages[part], waiting[part] = row[2] - row[0], next(histories[part])
        if (failures := failures - (row[1] == "failure")) == 0 and end == math.inf:
            end = math.floor(row[0]) + 1
    write_log(path, rows)
    return end, {part: end + age for part, age in ages.items()}


COMPRESSOR = {"repair_cost": 4000, "repair_time": 1, "pm_fixed_cost": 2500, "pm_cost_step": 0}
COMPRESSOR |= {"pm_time_step": 0.2, "replacement_cost": 120_000, "downtime_cost": 3000}
SHAPE, LIFE, EFFECT = 2.8, 300, 0.01  # the paper's effect is half of this


def taken_back(i):
    return (2500 / 120_000) ** (EFFECT * i)


def compressors(seed, units=6):
    """They go in over three years, have a PM about once a year, and are replaced after six."""
    rng = np.random.default_rng(seed)

    def age_after(i, start, interval):
        return start + (1 - taken_back(i)) * interval

    return {
        (f"C{k + 1}", "compressor"): history(rng, day, SHAPE, LIFE, age_after, (250, 480), 6)
        for k, day in enumerate(np.linspace(0, 1100, units))
    }


def compressor_cost(interval, count):
    """The true cost a day of a cycle."""
    pms = np.arange(1, count)
    start = np.r_[0, np.cumsum(1 - taken_back(pms))]
    failures = np.sum((start + 1) ** SHAPE - start**SHAPE) * (interval / LIFE) ** SHAPE
    stopped = 0.2 * pms.sum()
    spent = 7000 * failures + 2500 * pms.size + 3000 * stopped + 120_000
    return spent / (count * interval + stopped)


@cache
def least_compressor_cost():
    return min(compressor_cost(np.arange(100, 1000), count).min() for count in range(1, 30))


def guo_trial(path, failures, seed, **changes):
    end, _ = run_plant(path, compressors(seed), failures)
    plan = guo.Case(repairs=path, observed_until=date(end), **COMPRESSOR | changes).solve()
    if math.isinf(plan.interval):
        return Score(math.inf)
    cost = compressor_cost(plan.interval, plan.intervals_per_cycle)
    return Score(cost / least_compressor_cost() - 1)


#: Times are in months. The prices would say that maintenance leaves 83% of the age.
PARTS = pd.DataFrame(
    {
        "component": ["gearbox", "pump"],
        "maintenance_cost": [1500, 500],
        "replacement_cost": [9000, 3000],
        "failure_cost": [12_000, 4000],
        "shape": [3.0, 2.2],
        "life": [24, 15],
        "kept": [0.4, 0.6],
    }
)
PRESS = {"time_unit": "month", "periods": 8, "period_length": 3, "downtime_cost": 2000}


def presses(seed, units=4, kept=None):
    """They go in over four years. A part has a PM every year or two, and is new after three."""
    rng, histories = np.random.default_rng(seed), {}
    for (k, day), part in product(enumerate(np.linspace(0, 1460, units)), PARTS.itertuples()):

        def age_after(_, start, interval, share=part.kept if kept is None else kept):
            return share * (start + interval)

        histories[f"Press {k + 1}", part.component] = history(
            rng, day, part.shape, part.life * MONTH, age_after, (365, 730), 3
        )
    return histories


def press_case(path, end, **changes):
    """The case of a log of presses. The table of components has only their prices."""
    table = path.with_name("parts.csv")
    PARTS.iloc[:, :4].to_csv(table, index=False)
    values = {"repairs": path, "components": table, "observed_until": date(end)}
    return moghaddam.Case(**PRESS | values | changes)


def part_costs(part, age, plans):
    """The true cost of each row of actions, for a part that starts at this effective age."""
    cost = 0
    for m, r in zip(plans.T == "m", plans.T == "r", strict=True):
        failures = ((age + 3) / part.life) ** part.shape - (age / part.life) ** part.shape
        cost += part.failure_cost * failures + part.maintenance_cost * m + part.replacement_cost * r
        age = (age + 3) * np.where(m, part.kept, ~r)
    return cost


def moghaddam_trial(path, failures, seed, **changes):
    """The oldest press is planned for two years, by quarters."""
    end, ages = run_plant(path, presses(seed), failures)
    actions = press_case(path, end, **{"plan_for": "Press 1"} | changes).solve().actions

    plans = np.array([(*plan, "-") for plan in product("-mr", repeat=7)])
    patterns = np.array(list(product([False, True], repeat=8)))
    fits = ~((plans != "-") & ~patterns[:, None]).any(axis=2)
    least = 2000.0 * patterns.sum(axis=1)
    cost = 2000 * (actions != "-").any().sum()
    for part in PARTS.itertuples():
        age = ages["Press 1", part.component] / MONTH
        least += np.where(fits, part_costs(part, age, plans), np.inf).min(axis=1)
        cost += part_costs(part, age, actions.loc[[part.component]].to_numpy())[0]
    return Score(cost / least.min() - 1)


TRIALS = {"guo": guo_trial, "moghaddam": moghaddam_trial}
