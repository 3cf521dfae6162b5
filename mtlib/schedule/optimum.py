"""The best schedule for one objective, with or without requirements on the others."""

from collections.abc import Mapping
from dataclasses import dataclass

from mtlib._solvers.clock import Clock, Progress
from mtlib.schedule.checks import weights_of
from mtlib.schedule.machine import Evaluation, Machine, describe


@dataclass(frozen=True, eq=False)
class Optimum(Evaluation):
    """A schedule with its `Evaluation`, and how far from the best it can be.

    Attributes
    ----------
    gap : float
        No schedule has an objective lower by more than this share. Zero means proven optimal,
        to within rounding (1e-10). The objective is cost, −ln reliability, −ln availability or
        their weighted sum.
    """

    gap: float


def optimize(
    machine: Machine,
    objective: str | Mapping[str, float] = "cost",
    *,
    min_reliability: float | None = None,
    min_availability: float | None = None,
    max_failures: float | None = None,
    time_limit: float | None = 60.0,
    progress: Progress = False,
) -> Optimum:
    """Find the best schedule, and prove it (Moghaddam's Eqs. 13, 16 and 19 to 25).

    Of schedules that tie on the objective, one is returned that no other beats in cost,
    reliability or availability without losing in another. Of those that are equal in all three,
    it is the one that puts its shutdowns off, and in which each component then acts as late as it
    can. Where a requirement or a limit binds, it is the first that the search meets.
    The same call gives the same answer unless the time limit ends it.

    Parameters
    ----------
    machine : Machine
        Its `max_jobs` and `max_work` are kept, whatever the objective.
    objective : str or mapping
        ``"cost"`` (f₁), ``"reliability"`` (f₂), ``"availability"`` (f₃), or weights by those
        names. Weights multiply cost, −ln reliability and −ln availability as they are, unscaled:
        ``{"cost": 1, "reliability": 5000}`` adds 5000 for each expected failure.
    min_reliability, min_availability : float, optional
        Levels from 0 to 1 that the schedule must reach, to within rounding.
    max_failures : float, optional
        The most failures to expect over the horizon. It is ``-ln(min_reliability)``, and works
        where that would underflow. If both are given, the tighter holds.
    time_limit : float or None
        Seconds, after which the best schedule so far is returned with its gap. The first call
        after installation also compiles the search, and that time does not count.
    progress : bool or callable
        True shows a bar once a run has taken 3 s. A function is called a few times a second
        with the seconds spent and the gap proven so far.

    Returns
    -------
    Optimum

    Raises
    ------
    InfeasibleError
        If no schedule meets the requirements. The message says what can be reached.

    Examples
    --------
    >>> import pandas as pd
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> best = optimize(machine)
    >>> round(best.cost), best.shutdowns, best.gap
    (1500, (3,), 0.0)
    >>> optimize(machine, min_reliability=0.88).shutdowns
    (2, 4)
    """
    from mtlib._solvers.schedule.optimum import Requirements, best_schedule

    weights = weights_of(objective)
    required = Requirements.of(min_reliability, min_availability, max_failures)
    codes, gap = best_schedule(machine, weights, required, Clock(time_limit, progress))
    return Optimum(**describe(machine, codes), gap=gap)
