"""The jobs of a schedule: their list, and how much of each shutdown's limits they take."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import InputError
from mtlib.schedule.checks import LIMITS, SYMBOLS, checked_actions
from mtlib.wording import plural

if TYPE_CHECKING:
    from mtlib.schedule.machine import Codes, Floats, Machine

JOBS, WORK = range(2)  # the LIMITS, in any array of limits or loads
LEEWAY = 1 + 1e-9  # so that jobs of 0.1 and 0.2 fit into 0.3


def action_codes(machine: Machine, actions: Any) -> Codes:
    """Turn a table of actions into IDLE, MAINTAIN and REPLACE, if the machine allows them."""
    names = [str(name) for name in machine.components["component"]]
    codes = checked_actions(actions, names, machine.periods)
    for period in machine.forbidden_periods:
        if codes[:, period - 1].any():
            raise InputError(f"actions has a shutdown in period {period}, which is forbidden")
    if broken := overload(machine, codes):
        raise InputError(f"actions has {broken}: move a job, or raise the limit")
    return codes


def overload(machine: Machine, codes: Codes) -> str | None:
    """The first limit that a schedule breaks, in words."""
    if machine.max_jobs is None and machine.max_work is None:
        return None
    load = _loads(machine, codes)
    broken = np.argwhere(load > machine._limits * LEEWAY)
    if not len(broken):
        return None
    t, limit = broken[0]
    jobs, work = load[t]
    amount = f"{jobs:.0f} {plural(jobs, 'job')}" if limit == JOBS else f"work of {work:.10g}"
    return f"{amount} in period {t + 1}, where {LIMITS[limit]} is {machine._limits[t, limit]:.10g}"


def job_sizes(components: pd.DataFrame) -> Floats:
    """By [component, action, JOBS or WORK]: how much of each limit an action takes."""
    sizes = np.zeros((len(components), 3, 2))
    sizes[:, 1:, JOBS] = 1
    sizes[:, 1:, WORK] = components[["maintenance_time", "replacement_time"]]
    return sizes


def breakable(sizes: Floats, limits: Floats) -> NDArray[np.bool_]:
    """Which limits would be broken if every component had its largest job at once."""
    return sizes.max(axis=1).sum(axis=0) > limits * LEEWAY


def _loads(machine: Machine, codes: Codes) -> Floats:
    """By [period, JOBS or WORK]: how much a schedule takes."""
    return job_sizes(machine.components)[np.arange(len(codes))[:, None], codes].sum(axis=0)


def work_list(machine: Machine, actions: Any) -> pd.DataFrame:
    """List a schedule's jobs, by period and then in the order of the components.

    Parameters
    ----------
    machine : Machine
    actions
        As for `evaluate`.

    Returns
    -------
    pandas.DataFrame
        A row for each job: ``period``, ``component``, ``action`` (``"maintain"`` or
        ``"replace"``), ``cost`` and ``duration``. The cost is the job's own, without downtime.

    Examples
    --------
    >>> from mtlib.schedule import Machine
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> work_list(machine, ["-m-r--"])
       period component    action   cost  duration
    0       2      pump  maintain  100.0      0.01
    1       4      pump   replace  400.0      0.03
    """
    codes = action_codes(machine, actions)
    periods, rows = np.nonzero(codes.T)
    parts = machine.components.iloc[rows].reset_index(drop=True)
    maintained = codes[rows, periods] == SYMBOLS.index("m")
    return pd.DataFrame(
        {
            "period": periods + 1,
            "component": parts["component"],
            "action": np.where(maintained, "maintain", "replace"),
            "cost": np.where(maintained, parts["maintenance_cost"], parts["replacement_cost"]),
            "duration": np.where(maintained, parts["maintenance_time"], parts["replacement_time"]),
        }
    )


def shutdown_loads(machine: Machine, actions: Any) -> pd.DataFrame:
    """Set each shutdown's jobs and work beside the machine's limits.

    Parameters
    ----------
    machine, actions
        As for `evaluate`.

    Returns
    -------
    pandas.DataFrame
        A row for each period with a job: ``jobs``, ``max_jobs``, ``work`` (the sum of the jobs'
        durations) and ``max_work``. A limit is infinite where there is none.

    Examples
    --------
    >>> from mtlib.schedule import Machine
    >>> parts = pd.DataFrame({"component": ["pump", "belt"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000,
    ...     "maintenance_time": 0.01, "replacement_time": [0.03, 0.02]})
    >>> machine = Machine(parts, periods=6, downtime_cost=200, max_work={2: 0.02})
    >>> shutdown_loads(machine, ["-m-r--", "---r--"]).reset_index()
       period  jobs  max_jobs  work  max_work
    0       2     1       inf  0.01      0.02
    1       4     2       inf  0.05       inf
    """
    load = _loads(machine, action_codes(machine, actions))
    table = pd.DataFrame(
        {
            "jobs": load[:, JOBS].astype(int),
            "max_jobs": machine._limits[:, JOBS],
            "work": load[:, WORK],
            "max_work": machine._limits[:, WORK],
        },
        index=pd.RangeIndex(1, machine.periods + 1, name="period"),
    )
    return table[table["jobs"] > 0]
