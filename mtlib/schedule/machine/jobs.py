"""A schedule as a crew reads it: its jobs, and the load of each shutdown."""

from typing import Any

import numpy as np
import pandas as pd

from mtlib.schedule.machine.actions import MAINTAIN, action_codes
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.limits import JOBS, WORK, job_sizes, loads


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
    maintained = codes[rows, periods] == MAINTAIN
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
    machine : Machine
    actions
        As for `evaluate`.

    Returns
    -------
    pandas.DataFrame
        A row for each period with a job: ``jobs``, ``max_jobs``, ``work`` (the sum of the jobs'
        durations) and ``max_work``. A limit is infinite where there is none.

    Examples
    --------
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03, max_work={2: 0.02})
    >>> shutdown_loads(machine, ["-m-r--"]).reset_index()
       period  jobs  max_jobs  work  max_work
    0       2     1       inf  0.01      0.02
    1       4     1       inf  0.03       inf
    """
    load = loads(job_sizes(machine.components), action_codes(machine, actions))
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
