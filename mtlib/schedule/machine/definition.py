"""The machine: its components, its calendar and the cost of a shutdown."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import InputError, number, whole_number
from mtlib.schedule.machine.components import checked_table, in_periods
from mtlib.schedule.machine.limits import LEEWAY, LIMITS, Limit, by_period, checked_limit, job_sizes
from mtlib.schedule.machine.objectives import Floats

MAX_PERIODS = 400


@dataclass(frozen=True, eq=False)
class Machine:
    """Components in series that share their shutdowns, over a horizon of equal periods.

    A component of age x has had ``rate * x**shape`` failures on average (Eq. 3). At the end of
    each period it is left alone, maintained or replaced. Maintenance multiplies its age by
    ``1 - maintenance_cost / replacement_cost`` (Eq. 6), and replacement makes it new. A period
    with any action is a shutdown, and costs `downtime_cost` once (Eq. 12).

    Every time and age is in the unit of `rate`. The limits are 10,000 components, 400 periods
    and 600,000 components × periods.

    Parameters
    ----------
    components : pandas.DataFrame
        Columns ``component`` (a name), ``rate`` (λ), ``shape`` (β), ``maintenance_cost`` (MC),
        ``replacement_cost`` (RC) and ``failure_cost`` (FC). Optional columns are
        ``maintenance_time``, ``replacement_time`` and ``initial_age``. A row with no rate may
        give its ``characteristic_life`` η instead, for a rate of ``η**-shape``. The machine keeps
        a copy with the nine columns filled in. A further column, ``age_kept``, replaces Eq. (6)
        where it is not blank: it is the share of the age, from 0 to 1, that maintenance leaves.
        Only then may maintenance cost more than replacement.
    periods : int
        T. Periods are numbered from 1.
    downtime_cost : float
        DC, the cost of one shutdown.
    maintenance_time, replacement_time : float, optional
        PMT and RT, for the components that have no time of their own. A failure takes RT too.
    forbidden_periods : iterable of int
        Periods in which no action is allowed.
    planned_shutdowns : iterable of int
        Periods in which the machine stops anyway, so that actions cost no further downtime.
    period_length : float
        L/T.
    max_jobs, max_work : number or {period: number}, optional
        The most actions in one shutdown, and the most that their times may add up to. A period
        that is not listed has no limit. Repairs of failures do not count.

    Examples
    --------
    >>> parts = pd.DataFrame({
    ...     "component": ["pump", "belt"], "rate": [0.004, 0.01], "shape": [2.2, 2.0],
    ...     "maintenance_cost": [600, 100], "replacement_cost": [2400, 400],
    ...     "failure_cost": [7000, 1500]})
    >>> Machine(parts, periods=12, downtime_cost=500, maintenance_time=0.01, replacement_time=0.03)
    Machine(2 components, 12 periods)
    """

    components: pd.DataFrame
    _: KW_ONLY
    periods: int
    downtime_cost: float
    maintenance_time: float | None = None
    replacement_time: float | None = None
    forbidden_periods: Iterable[int] = ()
    planned_shutdowns: Iterable[int] = ()
    period_length: float = 1.0
    max_jobs: Limit = None
    max_work: Limit = None
    _parts: NDArray[Any] = field(init=False)
    _limits: Floats = field(init=False)  # [period, JOBS or WORK]

    def __post_init__(self) -> None:
        periods = whole_number("periods", self.periods, at_least=1, at_most=MAX_PERIODS)
        length = number("period_length", self.period_length, above=0)
        forbidden = _periods("forbidden_periods", self.forbidden_periods, periods)
        planned = _periods("planned_shutdowns", self.planned_shutdowns, periods)
        if both := sorted(set(forbidden) & set(planned)):
            raise InputError(f"period {both[0]} is both forbidden and a planned shutdown")
        defaults = {"initial_age": 0.0}
        for name in ("maintenance_time", "replacement_time"):
            if getattr(self, name) is not None:
                defaults[name] = number(name, getattr(self, name), at_least=0)
        components = checked_table(self.components, defaults, periods)
        limits = {name: checked_limit(name, getattr(self, name), periods) for name in LIMITS}
        checked = {
            **limits,
            "components": components,
            "periods": periods,
            "downtime_cost": number("downtime_cost", self.downtime_cost, at_least=0, below=1e100),
            "forbidden_periods": forbidden,
            "planned_shutdowns": planned,
            "period_length": length,
            "_parts": in_periods(components, length, periods),
            "_limits": np.transpose([by_period(limit, periods) for limit in limits.values()]),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def has_limits(self) -> bool:
        """Whether `max_jobs` or `max_work` is low enough for some schedule to break it."""
        if self.max_jobs is None and self.max_work is None:
            return False
        heaviest = job_sizes(self.components).max(axis=1).sum(axis=0)
        return bool((heaviest > self._limits * LEEWAY).any())

    def __repr__(self) -> str:
        return f"Machine({len(self.components):,} components, {self.periods} periods)"


def _periods(name: str, values: Any, periods: int) -> tuple[int, ...]:
    """Check a list of period numbers, and sort it."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of period numbers, not {values!r}")
    label = f"a period in {name}"
    return tuple(sorted({whole_number(label, t, at_least=1, at_most=periods) for t in values}))
