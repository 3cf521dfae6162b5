"""Periodic imperfect maintenance with minimal repair, after Guo et al. (2014).

A cycle has N intervals. Preventive maintenance (PM) ends each but the last, and takes back a share
of the age gained in it. A replacement ends the last. A repair leaves the age as it was.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mtlib.errors import InfeasibleError, InputError, number, whole_number
from mtlib.lifetime import Floats
from mtlib.result import Result

__all__ = ["Equipment", "Performance", "Plan", "evaluate", "optimal_plan", "plans_by_count"]

MAX_INTERVALS = 4**8


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """How the equipment fails and what each job costs.

    Attributes
    ----------
    rate, shape
        The failures expected by age t are ``rate * t**shape``: 1/α and β.
    repair_cost, repair_time
        Of one minimal repair: c_mr and t_mr.
    pm_fixed_cost, pm_cost_step
        The i-th PM costs c_f + i c_v, Eq. (1).
    pm_time_step
        The i-th PM takes i times this: c_v/η, Eq. (15).
    replacement_cost, downtime_cost
        c_pr, and c_s for each unit of time in repair or PM.
    cost_effect, count_effect
        a and b of Eq. (2).
    """

    rate: float
    shape: float
    repair_cost: float
    repair_time: float
    pm_fixed_cost: float
    pm_cost_step: float
    pm_time_step: float
    replacement_cost: float
    downtime_cost: float
    cost_effect: float
    count_effect: float

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            bound = "above" if name in ("rate", "shape", "replacement_cost") else "at_least"
            number(name, getattr(self, name), **{bound: 0})

    def pm_cost(self, i: ArrayLike) -> Floats:
        """The cost of the i-th PM, Eq. (1)."""
        return self.pm_fixed_cost + np.asarray(i, float) * self.pm_cost_step

    def age_reduction(self, i: ArrayLike) -> Floats:
        """The share of an interval that the i-th PM takes back: δ_i, Eq. (2), and at most 1."""
        effort = np.minimum(self.cost_effect * self.pm_cost(i) / self.replacement_cost, 1)
        return effort ** (self.count_effect * np.asarray(i))


@dataclass(frozen=True)
class Performance(Result):
    """Cost per unit of time, Eq. (20), and availability, Eq. (19)."""

    cost_rate: float
    availability: float


@dataclass(frozen=True)
class Plan(Result):
    """The interval h (inf: repair failures and do nothing else) and the count N.

    `gap` is 0 when no N can do better. Otherwise the search met its limit, and a longer cycle
    could save at most that share of the cost.
    """

    interval: float
    intervals_per_cycle: int
    cost_rate: float
    availability: float
    gap: float


def evaluate(equipment: Equipment, intervals: ArrayLike) -> Performance:
    """Score a cycle with the given intervals, which need not be equal.

    >>> pump = Equipment(
    ...     rate=0.01, shape=2, repair_cost=10, repair_time=0.1, pm_fixed_cost=5, pm_cost_step=0,
    ...     pm_time_step=0, replacement_cost=90, downtime_cost=0, cost_effect=1, count_effect=0.1)
    >>> evaluate(pump, [10])  # one failure and one replacement in 10 units of time
    Performance(cost_rate=10.0, availability=0.99)
    """
    e, h = equipment, np.asarray(intervals, float)
    if h.ndim != 1 or not h.size or not np.all(np.isfinite(h) & (h > 0)):
        raise InputError("intervals must be a list of finite numbers above 0")
    pms = np.arange(1, h.size)
    start = np.concatenate([[0], np.cumsum((1 - e.age_reduction(pms)) * h[:-1])])
    failures = e.rate * np.sum((start + h) ** e.shape - start**e.shape)
    repairing, maintaining = failures * e.repair_time, pms.sum() * e.pm_time_step
    cost = failures * e.repair_cost + e.pm_cost(pms).sum() + e.replacement_cost
    cost += e.downtime_cost * (repairing + maintaining)
    length = h.sum() + maintaining
    return Performance(float(cost / length), float((h.sum() - repairing) / length))


def _last(holds: Callable[[Floats], ArrayLike], low: Floats, high: Floats) -> Floats:
    """Bisect in logs for the last h, going from `low` to `high`, at which a condition holds."""
    for _ in range(62):
        middle = np.sqrt(low) * np.sqrt(high)
        inside = holds(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


def _best_by_count(
    e: Equipment, most: int, floor: float, replacement_cost: float
) -> tuple[Floats, Floats, Floats]:
    """The best h, cost rate and availability for N = 1 to `most`; NaN where none is feasible.

    For each interval of a cycle there are k h^β failures, a fixed cost f and a PM time p. The cost
    rate (c k h^β + f) / (h + p) has one minimum, and the floor allows one range of h.
    """
    n = np.arange(1, most + 1)
    start = np.concatenate([[0], np.cumsum(1 - e.age_reduction(n[:-1]))])
    c = e.repair_cost + e.downtime_cost * e.repair_time
    p = e.pm_time_step * (n - 1) / 2
    f = (replacement_cost + (n - 1) * e.pm_cost(n / 2)) / n + e.downtime_cost * p
    tiny, huge = np.full(most, 1e-100), np.full(most, 1e100)
    floor = floor + 1e-13 * (e.repair_time > 0)  # so that rounding cannot take a plan below it

    with np.errstate(over="ignore", invalid="ignore"):
        k = e.rate * np.cumsum((start + 1) ** e.shape - start**e.shape) / n

        def per_time(amount: float, h: Floats) -> Floats:
            return amount * k * h ** (e.shape - 1) if amount else np.zeros(most)

        def feasible(h: Floats) -> ArrayLike:
            return per_time(e.repair_time, h) + floor * p / h <= 1 - floor

        free = _last(lambda h: per_time(c, h) * ((e.shape - 1) * h + e.shape * p) <= f, tiny, huge)
        safest = _last(
            lambda h: per_time(e.repair_time, h) * (e.shape - 1) * h <= floor * p, tiny, huge
        )
        h = np.where(feasible(free), free, _last(feasible, safest, free))
        h = np.where(feasible(h), h, np.nan)
        return h, (per_time(c, h) * h + f) / (h + p), (1 - per_time(e.repair_time, h)) * h / (h + p)


def _wears_out(e: Equipment) -> bool:
    """Whether failures grow more frequent with age, and matter."""
    return e.shape > 1 and (e.repair_cost > 0 or e.repair_time > 0)


def plans_by_count(equipment: Equipment, most: int, *, min_availability: float) -> pd.DataFrame:
    """The best interval for each N up to `most`, as in Table 1. An infeasible N has no row."""
    if not _wears_out(equipment):
        raise InputError("without wear-out that costs money or time, no finite interval is best")
    most = whole_number("most", most, at_least=1, at_most=MAX_INTERVALS)
    floor = number("min_availability", min_availability, at_least=0, at_most=1)
    columns = _best_by_count(equipment, most, floor, equipment.replacement_cost)
    table = pd.DataFrame(dict(zip(["interval", "cost_rate", "availability"], columns, strict=True)))
    table.insert(0, "intervals_per_cycle", table.index + 1)
    return table.dropna().reset_index(drop=True)


def optimal_plan(*, min_availability: float, **equipment: float) -> Plan:
    """The h and N of least cost rate that keep availability at the floor or above, Eqs. (20)–(21).

    The other arguments are the attributes of `Equipment`. N grows until a bound rules out every
    larger one: with a free replacement, a longer cycle only adds wear, and PM time that costs
    c_s + c_v / pm_time_step for each unit. Of equal costs the smallest N wins.

    >>> plan = optimal_plan(
    ...     rate=1 / 500, shape=3, repair_cost=5000, repair_time=0.5 / 30, pm_fixed_cost=6000,
    ...     pm_cost_step=50, pm_time_step=0.001, replacement_cost=1e6, downtime_cost=9000,
    ...     cost_effect=1, count_effect=0.005, min_availability=0.9)
    >>> plan.intervals_per_cycle, round(plan.interval, 4)
    (10, 11.9459)
    """
    e = Equipment(**equipment)
    floor = number("min_availability", min_availability, at_least=0, at_most=1)
    if not _wears_out(e):
        return _run_to_failure(e, floor)
    idle = e.downtime_cost + e.pm_cost_step / e.pm_time_step if e.pm_time_step else np.inf
    for most in (4**power for power in range(3, 9)):
        intervals, costs, _ = _best_by_count(e, most, floor, e.replacement_cost)
        if np.isnan(costs).all():
            raise InfeasibleError(
                f"availability {floor:.15g} cannot be reached, because repairs take time; "
                "frequent replacement reaches any level short of 1"
            )
        relaxed = _best_by_count(e, most, floor, replacement_cost=0)[1][-1]
        gap = 0.0 if np.isnan(relaxed) else max(0.0, 1 - min(relaxed, idle) / np.nanmin(costs))
        if gap == 0:
            break
    count = int(np.nanargmin(costs)) + 1
    interval = float(intervals[count - 1])
    score = evaluate(e, [interval] * count)
    return Plan(interval, count, score.cost_rate, score.availability, float(gap))


def _run_to_failure(e: Equipment, floor: float) -> Plan:
    """Failures come at a steady rate if the shape is 1, and die away if it is less."""
    rate = e.rate if e.shape == 1 else 0.0
    availability = 1 - rate * e.repair_time
    if availability < floor:
        raise InfeasibleError(
            f"availability {floor:g} cannot be reached: with no wear-out, maintenance prevents "
            f"nothing, and the most is {max(availability, 0):.6g}"
        )
    return Plan(
        np.inf, 1, rate * (e.repair_cost + e.downtime_cost * e.repair_time), availability, 0.0
    )
