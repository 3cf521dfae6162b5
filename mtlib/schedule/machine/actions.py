"""A schedule as people write it, in symbols, and as the package holds it, in codes."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import InputError
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.limits import LEEWAY, LIMITS, job_sizes, loads

Codes = NDArray[np.int8]  # a schedule is [component, period]

IDLE, MAINTAIN, REPLACE = 0, 1, 2
SYMBOLS = ("-", "m", "r")


def shutdown_periods(codes: Codes) -> tuple[int, ...]:
    return tuple((np.flatnonzero(codes.any(axis=0)) + 1).tolist())


def overload(machine: Machine, codes: Codes) -> str | None:
    """The first limit that a schedule breaks, in words."""
    if machine.max_jobs is None and machine.max_work is None:
        return None
    load = loads(job_sizes(machine.components), codes)
    for t, limit in np.argwhere(load > machine._limits * LEEWAY):
        jobs, work = load[t]
        amount = (f"{jobs:.0f} job{'s' * int(jobs > 1)}", f"work of {work:.10g}")[limit]
        allowed = f"{LIMITS[limit]} is {machine._limits[t, limit]:.10g}"
        return f"{amount} in period {t + 1}, where {allowed}"
    return None


def action_codes(machine: Machine, actions: Any) -> Codes:
    """Check a table of actions, and turn its symbols into IDLE, MAINTAIN and REPLACE."""
    names = [str(name) for name in machine.components["component"]]
    if isinstance(actions, pd.DataFrame):
        labels = [str(label) for label in actions.index]
        if sorted(labels) == sorted(names) and not actions.index.equals(pd.RangeIndex(len(names))):
            actions = actions.set_axis(labels).loc[names]
        elif len(labels) == len(names) and not all(isinstance(i, Real) for i in actions.index):
            raise InputError(f"actions has no row for component {min(set(names) - set(labels))!r}")
        actions = actions.to_numpy()
    try:
        rows = [list(row) for row in actions]
    except TypeError:
        raise InputError("actions must be a table with a row for each component") from None
    if len(rows) != len(names) or any(len(row) != machine.periods for row in rows):
        raise InputError(
            f"actions must have {len(names)} rows (components) of {machine.periods} periods"
        )
    codes = np.zeros((len(names), machine.periods), np.int8)
    for i, row in enumerate(rows):
        for t, cell in enumerate(row):
            symbol = "-" if pd.isna(cell) is True else str(cell).strip().lower() or "-"
            if symbol not in SYMBOLS:
                raise InputError(
                    f"the action of component {names[i]!r} in period {t + 1} must be "
                    f"'-', 'm' or 'r', not {cell!r}"
                )
            codes[i, t] = SYMBOLS.index(symbol)
    if clash := sorted(set(shutdown_periods(codes)).intersection(machine.forbidden_periods)):
        raise InputError(f"actions has a shutdown in period {clash[0]}, which is forbidden")
    if broken := overload(machine, codes):
        raise InputError(f"actions has {broken}: move a job, or raise the limit")
    return codes
