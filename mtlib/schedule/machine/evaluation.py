"""The score of any schedule (Moghaddam's Eqs. 13, 16 and 19 to 22)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.result import Result
from mtlib.schedule.machine.actions import (
    IDLE,
    MAINTAIN,
    SYMBOLS,
    Codes,
    action_codes,
    shutdown_periods,
)
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.objectives import COST, Floats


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
    totals[..., COST] += machine.downtime_cost * paid_shutdowns(machine, codes)
    return totals


def own_losses(parts: NDArray[Any], codes: Codes) -> Floats:
    """The `losses` of the components themselves, without the cost of the shutdowns."""
    part = parts[:, None]

    def by_action(idle: float, maintained: Any, replaced: Any) -> Floats:
        return np.where(codes == IDLE, idle, np.where(codes == MAINTAIN, maintained, replaced))

    kept = by_action(1.0, part["keep"], 0.0)
    age = np.empty(codes.shape)
    age[..., :1] = part["initial_age"]
    for t in range(1, codes.shape[-1]):
        age[..., t] = kept[..., t - 1] * (age[..., t - 1] + 1)
    failures = part["rate"] * ((age + 1) ** part["shape"] - age ** part["shape"])
    price = by_action(0.0, part["maintenance_cost"], part["replacement_cost"])
    time = by_action(0.0, part["maintenance_time"], part["replacement_time"])
    cost = part["failure_cost"] * failures + price
    unavailability = np.log1p(part["replacement_time"] * failures + time)
    return np.stack([x.sum(axis=(-2, -1)) for x in (cost, failures, unavailability)], axis=-1)


def paid_shutdowns(machine: Machine, codes: Codes) -> Any:
    """The number of shutdowns that were not planned already."""
    stopped = np.any(codes, axis=-2)
    return np.delete(stopped, [t - 1 for t in machine.planned_shutdowns], axis=-1).sum(axis=-1)


def describe(machine: Machine, codes: Codes) -> dict[str, Any]:
    """The fields of the `Evaluation` of a schedule."""
    cost, failures, unavailability = losses(machine, codes).tolist()
    return {
        "cost": cost,
        "reliability": float(np.exp(-failures)),
        "availability": float(np.exp(-unavailability)),
        "log_reliability": -failures,
        "log_availability": -unavailability,
        "shutdowns": shutdown_periods(codes),
        "actions": pd.DataFrame(
            np.array(SYMBOLS, dtype=object)[codes],
            index=pd.Index(machine.components["component"]),
            columns=pd.RangeIndex(1, machine.periods + 1, name="period"),
            dtype=object,
        ),
    }
