"""Simulate replacement by age and by the calendar, in which replacements take time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import number, whole_number
from mtlib.result import Result
from mtlib.simulate.estimate import Estimate, mean, ratio

#: A history keeps this many units or periods, which is more than a plot can show.
_UNITS_KEPT, _PERIODS_KEPT = 1000, 100


@dataclass(frozen=True)
class RenewalRun(Result):
    """Long-run measures, and the first units' history.

    `reliability` is the share of units that reach the replacement age, and `residual_life` the
    mean life that those had left.
    """

    cost_rate: Estimate
    availability: Estimate
    residual_life: Estimate
    reliability: Estimate
    history: pd.DataFrame = field(repr=False)


def age_replacement(
    life: Any,
    *,
    age: float,
    preventive_cost: float,
    failure_cost: float,
    preventive_time: float,
    failure_time: float,
    units: int = 200_000,
    seed: int = 0,
) -> RenewalRun:
    """Run `units` in turn, each until it fails or reaches `age`.

    >>> from scipy.stats import uniform
    >>> run = age_replacement(uniform(), age=0.5, preventive_cost=1, failure_cost=2,
    ...                       preventive_time=0, failure_time=0.1)
    >>> f"{run.reliability:.2f}"
    '0.50 ± 0.00'
    """
    if age != np.inf:
        number("age", age, above=0)
    size = whole_number("units", units, at_least=2)
    lives = life.rvs(size=size, random_state=np.random.default_rng(seed))
    failed = lives < age
    up = np.minimum(lives, age)
    cycle = up + np.where(failed, failure_time, preventive_time)
    installed = np.cumsum(cycle) - cycle
    events = {"installed": installed, "removed": installed + up, "failed": failed}
    return RenewalRun(
        cost_rate=ratio(np.where(failed, failure_cost, preventive_cost), cycle),
        availability=ratio(up, cycle),
        residual_life=ratio(lives - up, ~failed) if not failed.all() else Estimate(np.nan, np.nan),
        reliability=mean(~failed),
        history=pd.DataFrame(events).head(_UNITS_KEPT),
    )


@dataclass(frozen=True)
class BlockRun(Result):
    """The long-run cost, the mean number of failures between shutdowns, and the first units."""

    cost_rate: Estimate
    failures: Estimate
    history: pd.DataFrame = field(repr=False)


def block_replacement(
    life: Any,
    *,
    interval: float,
    preventive_cost: float,
    failure_cost: float,
    preventive_time: float,
    failure_time: float,
    periods: int = 200_000,
    seed: int = 0,
) -> BlockRun:
    """Replace at each failure, and at shutdowns `interval` apart, which start on time.

    >>> from scipy.stats import expon
    >>> run = block_replacement(expon(), interval=2, preventive_cost=1, failure_cost=2,
    ...                         preventive_time=0, failure_time=0)
    >>> f"{run.failures:.1f}"
    '2.0 ± 0.0'
    """
    number("interval", interval, above=preventive_time)
    size, rng = whole_number("periods", periods, at_least=2), np.random.default_rng(seed)
    failures, units = np.zeros(size), []
    period, start = np.arange(size), np.full(size, float(preventive_time))
    while period.size:  # one more unit in each period that has time left
        end = start + life.rvs(size=period.size, random_state=rng)
        failed = end < interval
        failures[period] += failed
        kept = period < _PERIODS_KEPT
        times = np.array([start, np.minimum(end, interval)])[:, kept] + period[kept] * interval
        units.append(np.vstack([times, failed[kept]]))
        going = end + failure_time < interval
        period, start = period[going], end[going] + failure_time
    history = pd.DataFrame(np.hstack(units).T, columns=["installed", "removed", "failed"])
    return BlockRun(
        cost_rate=mean((preventive_cost + failure_cost * failures) / interval),
        failures=mean(failures),
        history=history.astype({"failed": bool}).sort_values("installed", ignore_index=True),
    )
