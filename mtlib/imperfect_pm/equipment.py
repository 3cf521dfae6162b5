"""The equipment, and what a given cycle of maintenance achieves."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from mtlib.errors import InputError, number
from mtlib.lifetime import Floats
from mtlib.result import Result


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

    def starting_ages(self, intervals: Floats) -> Floats:
        """The effective age at the start of each interval, Eq. (7)."""
        kept = 1 - self.age_reduction(np.arange(1, intervals.size))
        return np.concatenate([[0], np.cumsum(kept * intervals[:-1])])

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
    repairing, maintaining = failures * e.repair_time, pms.sum() * e.pm_time_step
    cost = failures * e.repair_cost + e.pm_cost(pms).sum() + e.replacement_cost
    cost += e.downtime_cost * (repairing + maintaining)
    length = h.sum() + maintaining
    return Performance(float(cost / length), float((h.sum() - repairing) / length))
