"""Moghaddam's model: a machine, the schedules that it allows, and their three objectives.

`Machine` is the data, `own_losses` and `losses` are the equations, and `evaluate` scores a
schedule with them. Nothing here searches.

Each objective has a *loss* to minimise: cost, −ln reliability and −ln availability. The losses add
up over components and periods, where reliability and availability multiply.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.result import Result
from mtlib.schedule import checks
from mtlib.schedule.checks import OBJECTIVES, SYMBOLS, Limit
from mtlib.schedule.jobs import action_codes, breakable, job_sizes, shutdown_loads, work_list
from mtlib.tables import read_components

__all__ = [
    "OBJECTIVES",
    "Evaluation",
    "Machine",
    "evaluate",
    "read_components",
    "shutdown_loads",
    "work_list",
]

Floats = NDArray[np.float64]
Codes = NDArray[np.int8]  # a schedule is an action for each [component, period]

IDLE, MAINTAIN, REPLACE = range(3)  # the actions, by their places in SYMBOLS
COST, RELIABILITY, AVAILABILITY = range(3)  # the OBJECTIVES, in any array of losses or weights

# A component with time counted in periods. `keep` is the share of its age left by maintenance.
PART = np.dtype([(name, np.float64) for name in (*checks.REQUIRED, *checks.OPTIONAL, "keep")])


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
    _limits: Floats = field(init=False)  # [period, max_jobs or max_work]

    def __post_init__(self) -> None:
        for name, value in checks.checked_fields(self).items():
            object.__setattr__(self, name, value)
        parts = in_periods(self.components, self.period_length, self.periods)
        limits = [checks.by_period(limit, self.periods) for limit in (self.max_jobs, self.max_work)]
        object.__setattr__(self, "_parts", parts)
        object.__setattr__(self, "_limits", np.transpose(limits))

    @property
    def has_limits(self) -> bool:
        """Whether `max_jobs` or `max_work` is low enough for some schedule to break it."""
        if self.max_jobs is None and self.max_work is None:
            return False
        return bool(breakable(job_sizes(self.components), self._limits).any())

    def __repr__(self) -> str:
        return f"Machine({len(self.components):,} components, {self.periods} periods)"


@dataclass(frozen=True, eq=False)
class Evaluation(Result):
    """The three objectives of a schedule.

    Attributes
    ----------
    cost : float
        f₁, Eq. (13): expected failures, actions and shutdowns.
    reliability : float
        f₂, Eq. (16): the chance of no failure over the whole horizon.
    availability : float
        f₃, Eq. (19): the product of every component's availability in every period.
    log_reliability, log_availability : float
        Their natural logarithms, which stay exact where the products underflow to zero.
        ``-log_reliability`` is the expected number of failures.
    shutdowns : tuple of int
        The periods with at least one action.
    actions : pandas.DataFrame
        Components × periods, of ``"-"``, ``"m"`` (maintain) and ``"r"`` (replace).
    """

    cost: float
    reliability: float
    availability: float
    log_reliability: float
    log_availability: float
    shutdowns: tuple[int, ...]
    actions: pd.DataFrame = field(repr=False)


def evaluate(machine: Machine, actions: Any) -> Evaluation:
    """Score a schedule by Moghaddam's Eqs. (13), (16) and (19).

    Parameters
    ----------
    machine : Machine
    actions : pandas.DataFrame, 2-D array or list of strings
        A row for each component and a column for each period, of ``"-"`` (or blank), ``"m"``
        and ``"r"``. An action takes place at the end of its period. Rows labelled with the
        components' names are matched by name, and unlabelled rows by position.

    Returns
    -------
    Evaluation

    Raises
    ------
    InputError
        If a shutdown is in a forbidden period, or breaks `max_jobs` or `max_work`.

    Examples
    --------
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> score = evaluate(machine, ["--r---"])
    >>> round(score.cost), round(score.reliability, 4), score.shutdowns
    (1500, 0.8353, (3,))
    """
    return Evaluation(**describe(machine, action_codes(machine, actions)))


def losses(machine: Machine, codes: Codes) -> Floats:
    """Cost, −ln reliability and −ln availability, of one schedule or of a stack of them."""
    totals = own_losses(machine._parts, codes)
    totals[..., COST] += machine.downtime_cost * paid_shutdowns(machine, codes)  # Eq. (13)
    return totals


def own_losses(parts: NDArray[Any], codes: Codes) -> Floats:
    """The `losses` of the components themselves, without the cost of the shutdowns."""
    part = parts[:, None]

    def by_action(idle: float, maintained: Any, replaced: Any) -> Floats:
        return np.where(codes == IDLE, idle, np.where(codes == MAINTAIN, maintained, replaced))

    kept = by_action(1.0, part["keep"], 0.0)
    age = np.empty(codes.shape)  # at the start of each period, Eqs. (20) to (22)
    age[..., :1] = part["initial_age"]
    for t in range(1, codes.shape[-1]):
        age[..., t] = kept[..., t - 1] * (age[..., t - 1] + 1)
    failures = part["rate"] * ((age + 1) ** part["shape"] - age ** part["shape"])  # Eq. (11)
    price = by_action(0.0, part["maintenance_cost"], part["replacement_cost"])
    time = by_action(0.0, part["maintenance_time"], part["replacement_time"])
    cost = part["failure_cost"] * failures + price
    unavailability = np.log1p(part["replacement_time"] * failures + time)  # −ln of Eq. (18)
    # Eqs. (13), (16) and (19). Reliability is exp(−failures).
    return np.stack([x.sum(axis=(-2, -1)) for x in (cost, failures, unavailability)], axis=-1)


def paid_shutdowns(machine: Machine, codes: Codes) -> Any:
    """The number of shutdowns that were not planned already, Eq. (12)."""
    stopped = np.any(codes, axis=-2)
    return np.delete(stopped, [t - 1 for t in machine.planned_shutdowns], axis=-1).sum(axis=-1)


def in_periods(components: pd.DataFrame, length: float, periods: int) -> NDArray[Any]:
    """The components as records, with one period as the unit of time."""
    parts = np.zeros(len(components), PART)
    for name in checks.REQUIRED:
        parts[name] = components[name]
    with np.errstate(all="ignore"):  # what overflows is refused below
        own = components.get("age_kept", np.nan)
        by_price = 1 - parts["maintenance_cost"] / parts["replacement_cost"]  # Eq. (6)
        parts["keep"] = np.where(np.isnan(own), by_price, own)
        for name in ("initial_age", "maintenance_time", "replacement_time"):
            parts[name] = components[name] / length
        parts["rate"] *= length ** parts["shape"]
    checks.check_sizes(parts, components["component"], periods)
    return parts


def describe(machine: Machine, codes: Codes) -> dict[str, Any]:
    """The fields of the `Evaluation` of a schedule."""
    cost, failures, unavailability = losses(machine, codes).tolist()
    return {
        "cost": cost,
        "reliability": float(np.exp(-failures)),
        "availability": float(np.exp(-unavailability)),
        "log_reliability": -failures,
        "log_availability": -unavailability,
        "shutdowns": tuple((np.flatnonzero(codes.any(axis=0)) + 1).tolist()),
        "actions": pd.DataFrame(
            np.array(SYMBOLS, dtype=object)[codes],
            index=pd.Index(machine.components["component"]),
            columns=pd.RangeIndex(1, machine.periods + 1, name="period"),
            dtype=object,
        ),
    }
