"""Periodic imperfect maintenance with minimal repair, after Guo et al. (2014).

A cycle has N intervals. Preventive maintenance (PM) ends each but the last, and takes back a share
of the age gained in it. A replacement ends the last. A repair leaves the age as it was.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mtlib import fit
from mtlib.errors import InfeasibleError, InputError, number, whole_number
from mtlib.lifetime import Floats
from mtlib.result import Result

__all__ = [
    "Equipment",
    "Performance",
    "Plan",
    "UnequalPlan",
    "break_even",
    "evaluate",
    "optimal_plan",
    "plans_by_count",
]

#: The longest cycle that is searched. A plan that might gain from a longer one has a gap.
MAX_INTERVALS = 4**8
#: The values of b from which a fit starts: a perfect PM, then four to a decade up to a useless one.
_COUNT_EFFECTS = (0.0, *np.geomspace(1e-4, 100, 25).tolist())
#: `break_even` stops when the price moves by less than this share. Each round squares the error,
#: so the limit on the rounds is only a safeguard.
_PRICE_TOLERANCE, _MOST_ROUNDS = 1e-4, 30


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
    pm_fixed_time, pm_time_step
        The i-th PM takes the first, plus i times the second. In Eq. (15) they are 0 and c_v/η.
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
    pm_fixed_time: float = 0.0
    pm_time_step: float
    replacement_cost: float
    downtime_cost: float
    cost_effect: float
    count_effect: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            positive = name in ("rate", "shape", "replacement_cost")
            number(name, value, above=0 if positive else None, at_least=0)

    def pm_cost(self, i: ArrayLike) -> Floats:
        """The cost of the i-th PM, Eq. (1)."""
        return self.pm_fixed_cost + np.asarray(i, float) * self.pm_cost_step

    def pm_time(self, i: ArrayLike) -> Floats:
        """The duration of the i-th PM, Eq. (15)."""
        return self.pm_fixed_time + np.asarray(i, float) * self.pm_time_step

    def age_reduction(self, i: ArrayLike) -> Floats:
        """The share of an interval that the i-th PM takes back: δ_i, Eq. (2), and at most 1."""
        return self._age_reduction(i, self.count_effect)

    def _age_reduction(self, i: ArrayLike, count_effect: float) -> Floats:
        effort = np.minimum(self.cost_effect * self.pm_cost(i) / self.replacement_cost, 1)
        return effort ** (count_effect * np.asarray(i))

    def starting_ages(self, intervals: Floats) -> Floats:
        """The effective age at the start of each interval, Eq. (7)."""
        kept = 1 - self.age_reduction(np.arange(1, intervals.size))
        return np.concatenate([[0], np.cumsum(kept * intervals[:-1])])

    def pm_rule(self, *, estimate: bool = True) -> fit.PMRule:
        """Eqs. (2) and (7) as a rule for `mtlib.fit.from_repairs`, whose effect is b.

        The fit estimates b, and keeps this equipment's if the records cannot tell.
        """

        def age_after(b: float, i: int, start: Floats, interval: Floats) -> Floats:
            return start + (1 - self._age_reduction(i, b)) * interval

        return fit.PMRule(
            name="count_effect",
            age_after=age_after,
            grid=_COUNT_EFFECTS,
            effect=None if estimate else self.count_effect,
            otherwise=self.count_effect,
        )

    @property
    def failure_cost(self) -> float:
        """The cost of one repair, with its downtime."""
        return self.repair_cost + self.downtime_cost * self.repair_time

    @property
    def wears_out(self) -> bool:
        """Whether failures grow more frequent with age, and matter."""
        return self.shape > 1 and (self.repair_cost > 0 or self.repair_time > 0)


@dataclass(frozen=True)
class Performance(Result):
    """Cost per unit of time, Eq. (20), and availability, Eq. (19)."""

    cost_rate: float
    availability: float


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
    pms, start = np.arange(1, h.size), e.starting_ages(h)
    failures = e.rate * np.sum((start + h) ** e.shape - start**e.shape)
    repairing, maintaining = failures * e.repair_time, e.pm_time(pms).sum()
    cost = failures * e.repair_cost + e.pm_cost(pms).sum() + e.replacement_cost
    cost += e.downtime_cost * (repairing + maintaining)
    length = h.sum() + maintaining
    return Performance(float(cost / length), float((h.sum() - repairing) / length))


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

    def lengths(self) -> Floats:
        """The length of each interval of a cycle."""
        return np.full(self.intervals_per_cycle, self.interval)


@dataclass(frozen=True)
class UnequalPlan(Plan):
    """A plan whose `intervals` may differ; `interval` is their mean.

    No other intervals and no other count can save more than a share `gap` of the cost.
    """

    intervals: tuple[float, ...]

    def lengths(self) -> Floats:
        """The length of each interval of a cycle."""
        return np.array(self.intervals)


def optimal_plan(*, min_availability: float, unequal: bool = False, **equipment: float) -> Plan:
    """The h and N of least cost rate that keep availability at the floor or above, Eqs. (20)–(21).

    The other arguments are the attributes of `Equipment`. N grows until a bound rules out every
    larger one. Of equal costs the smallest N wins. With `unequal`, each interval has its own
    length, and the result is an `UnequalPlan`, unless it is to run to failure.

    >>> plan = optimal_plan(
    ...     rate=1 / 500, shape=3, repair_cost=5000, repair_time=0.5 / 30, pm_fixed_cost=6000,
    ...     pm_cost_step=50, pm_time_step=0.001, replacement_cost=1e6, downtime_cost=9000,
    ...     cost_effect=1, count_effect=0.005, min_availability=0.9)
    >>> plan.intervals_per_cycle, round(plan.interval, 4)
    (10, 11.9459)
    """
    from mtlib._solvers.imperfect_pm import counts

    e = Equipment(**equipment)
    floor = number("min_availability", min_availability, at_least=0, at_most=1)
    if not e.wears_out:
        return _run_to_failure(e, floor)
    plan = counts.best_equal(e, floor)
    return counts.best_unequal(e, floor, plan.intervals_per_cycle) if unequal else plan


def _run_to_failure(e: Equipment, floor: float) -> Plan:
    """The plan without wear-out. Failures are steady if the shape is 1, and die away if less."""
    rate = e.rate if e.shape == 1 else 0.0
    availability = 1 - rate * e.repair_time
    if availability < floor:
        raise InfeasibleError(
            f"availability {floor:g} cannot be reached: with no wear-out, maintenance prevents "
            f"nothing, and the most is {max(availability, 0):.6g}"
        )
    return Plan(np.inf, 1, rate * e.failure_cost, availability, 0.0)


def plans_by_count(
    equipment: Equipment, most: int, *, min_availability: float, unequal: bool = False
) -> pd.DataFrame:
    """The best interval for each N up to `most`, as in Table 1. An infeasible N has no row.

    With `unequal`, the interval is the mean, and above 64 only some counts have a row.
    """
    from mtlib._solvers.imperfect_pm import counts

    if not equipment.wears_out:
        raise InputError("without wear-out that costs money or time, no finite interval is best")
    most = whole_number("most", most, at_least=1, at_most=MAX_INTERVALS)
    floor = number("min_availability", min_availability, at_least=0, at_most=1)
    return counts.table(equipment, most, floor, unequal)


def break_even(equipment: Equipment, plan: Plan, min_availability: float) -> tuple[float, Plan]:
    """The least price of downtime at which it earns nothing, and the best plan at that price.

    The cost rate is a weighted mean of the cost of running and `downtime_cost`. If the second is
    the smaller, Eq. (20) rewards a plan for every hour that it keeps the equipment stopped.

    `plan` is the best at the equipment's own price. The plan returned has the least cost for each
    unit of running time, and that cost is the price. Each round prices downtime at the running
    cost of the last plan, which is Dinkelbach's method.
    """
    price, unequal = equipment.downtime_cost, isinstance(plan, UnequalPlan)
    if price >= plan.cost_rate:
        return price, plan
    for _ in range(_MOST_ROUNDS):
        change = (plan.cost_rate - price) / max(plan.availability, 1e-3)  # which may be 0
        if abs(change) <= _PRICE_TOLERANCE * price:
            break
        price += change
        priced = vars(replace(equipment, downtime_cost=price))
        plan = optimal_plan(**priced, min_availability=min_availability, unequal=unequal)
    return price, plan
