"""Simulate age replacement in which replacements take time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import number, whole_number
from mtlib.result import Result
from mtlib.simulate.estimate import Estimate, mean, ratio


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
        history=pd.DataFrame(events).head(1000),
    )
