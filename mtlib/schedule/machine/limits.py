"""The limits on one shutdown: how many jobs it can hold, and how much work."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtlib.errors import InputError, number, whole_number
from mtlib.schedule.machine.objectives import Floats

Limit = float | Mapping[int, float] | None

LIMITS = ("max_jobs", "max_work")
JOBS, WORK = range(2)  # their places in any array of limits or loads
LEEWAY = 1 + 1e-9  # so that jobs of 0.1 and 0.2 fit into 0.3


def checked_limit(name: str, limit: Any, periods: int) -> Limit:
    """Check a limit: none, one number for every period, or numbers by period."""
    check: Callable[..., float] = whole_number if name == "max_jobs" else number
    if limit is None:
        return None
    if not hasattr(limit, "items"):
        if isinstance(limit, str | list | tuple | np.ndarray):
            raise InputError(f"{name} must be a number or {{period: number}}, not {limit!r}")
        return check(name, limit, at_least=0)
    checked = {}
    for key, value in limit.items():
        written = int(key) if isinstance(key, str) and key.strip().isdecimal() else key
        period = whole_number(f"a period in {name}", written, at_least=1, at_most=periods)
        if period in checked:
            raise InputError(f"{name} gives period {period} twice")
        checked[period] = check(f"{name} of period {period}", value, at_least=0)
    return dict(sorted(checked.items()))


def by_period(limit: Limit, periods: int) -> list[float]:
    """A checked limit for each period in turn. It is infinite where there is none."""
    if isinstance(limit, Mapping):
        return [float(limit.get(period, np.inf)) for period in range(1, periods + 1)]
    return [np.inf if limit is None else float(limit)] * periods


def job_sizes(components: Any) -> Floats:
    """By [component, action, JOBS or WORK]: how much of each limit an action takes."""
    sizes = np.zeros((len(components), 3, 2))
    sizes[:, 1:, JOBS] = 1
    sizes[:, 1:, WORK] = components[["maintenance_time", "replacement_time"]]
    return sizes


def loads(sizes: Floats, codes: NDArray[np.int8]) -> Floats:
    """By [period, JOBS or WORK]: how much a schedule takes."""
    return sizes[np.arange(len(codes))[:, None], codes].sum(axis=0)
