"""The best schedule for one objective, with or without requirements on the others."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mtlib.errors import InfeasibleError, InputError, number
from mtlib.schedule._search.clock import Clock, Progress
from mtlib.schedule._search.constrained import Constrained
from mtlib.schedule._search.depth_first import ROUNDING
from mtlib.schedule._search.patterns import Search
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.definition import Machine
from mtlib.schedule.machine.evaluation import Evaluation, describe
from mtlib.schedule.machine.objectives import OBJECTIVES, Floats, weights_of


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
    time_limit: float | None = 60.0,
    progress: Progress = False,
) -> Optimum:
    """Find the best schedule, and prove it (Moghaddam's Eqs. 13, 16 and 19 to 25).

    Of equally good schedules, the one that puts its shutdowns off is returned: at the first
    period in which two differ, it keeps running. Each component then acts as late as it can.
    With a requirement that binds, a tie goes to the first schedule that the search meets.
    The same call gives the same answer unless the time limit ends it.

    Parameters
    ----------
    machine : Machine
    objective : str or mapping
        ``"cost"`` (f₁), ``"reliability"`` (f₂), ``"availability"`` (f₃), or weights by those
        names. Weights multiply cost, −ln reliability and −ln availability as they are, unscaled:
        ``{"cost": 1, "reliability": 5000}`` adds 5000 for each expected failure.
    min_reliability, min_availability : float, optional
        Levels from 0 to 1 that the schedule must reach, to within rounding.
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
    weights = weights_of(objective)
    ceilings = np.array(
        [
            math.inf,
            _ceiling("min_reliability", min_reliability),
            _ceiling("min_availability", min_availability),
        ]
    )
    clock = Clock(time_limit, progress)
    codes, gap = clock.run(lambda: _best(Problem(machine), weights, ceilings, clock))
    return Optimum(**describe(machine, codes), gap=gap)


def _best(problem: Problem, weights: Floats, ceilings: Floats, clock: Clock) -> tuple[Codes, float]:
    """The best schedule whose losses are within the ceilings, and its gap."""
    weights = problem.weights(weights)
    search = Search(problem, weights, 0, problem.most, clock)
    clock.measure = lambda: _gap(search.limit, search.bound)
    for effort in (1, math.inf) if np.isfinite(ceilings).any() else (math.inf,):
        codes, bound = search.optimum(effort), search.bound
        if not (problem.losses(codes) <= ceilings).all():  # the requirements bind
            clock.measure = lambda: 1.0
            codes, bound = _constrained(problem, weights, ceilings, clock, codes, bound)
            break
    return codes, _gap(float(weights @ problem.losses(codes)), bound)


def _ceiling(name: str, level: float | None) -> float:
    """The most that −ln of a reliability or an availability may be, with room for rounding."""
    if level is None or number(name, level, at_least=0, at_most=1) == 0:
        return math.inf
    return -math.log(level) * (1 + ROUNDING) + 3e-16


def _gap(value: float, bound: float) -> float:
    if value == math.inf:
        return 1.0
    return 0.0 if bound >= value * (1 - 10 * ROUNDING) else 1 - bound / value


def _constrained(
    problem: Problem, weights: Floats, ceilings: Floats, clock: Clock, free: Codes, bound: float
) -> tuple[Codes, float]:
    """Settle whether the requirements can be met, then find the best schedule that meets them.

    `free` is a good schedule that ignores them, and `bound` holds for every schedule.
    """
    axes = np.eye(3)
    searches = {k: Search(problem, axes[k], 0, problem.most, clock) for k in (1, 2)}
    seeds = [problem.idle, free, *(search.optimum() for search in searches.values())]
    most_reliable, most_available = (problem.losses(codes) for codes in seeds[2:])
    if most_reliable[1] > ceilings[1] or most_available[2] > ceilings[2]:
        k = 1 if most_reliable[1] > ceilings[1] else 2
        if searches[k].bound <= ceilings[k]:
            raise InputError(
                f"no schedule with {OBJECTIVES[k]} {math.exp(-ceilings[k]):.6g} was found or ruled "
                f"out: ask for {_level(searches[k].limit)}, or give more time or fewer periods"
            )
        raise InfeasibleError(
            f"no schedule has {OBJECTIVES[k]} {math.exp(-ceilings[k]):.6g}: the highest "
            f"reliability is {_level(most_reliable[1])} and the highest availability is "
            f"{_level(most_available[2])}"
        )

    def solver(objective: Floats, ceilings: Floats) -> Constrained:
        result = Constrained(problem, objective, ceilings, clock)
        for codes in seeds:
            result.offer(codes)
        return result

    main = solver(weights, ceilings)
    if main.value == math.inf:
        available = solver(axes[2], np.array([math.inf, ceilings[1], math.inf]))
        available.solve(enough=ceilings[2])
        if available.value <= ceilings[2]:
            main.offer(available.best)
        else:
            reliable = solver(axes[1], np.array([math.inf, math.inf, ceilings[2]]))
            reliable.solve()
            asked = np.exp(-ceilings)
            wanted = f"reliability {asked[1]:.6g} and availability {asked[2]:.6g}"
            reachable = (
                f"that reliability allows an availability of {_level(available.value)}, and "
                f"that availability a reliability of {_level(reliable.value)}"
            )
            if available.bound > ceilings[2] or reliable.bound > ceilings[1]:
                raise InfeasibleError(f"no schedule has both {wanted}: {reachable}")
            if reliable.value > ceilings[1]:
                raise InputError(
                    f"time_limit ran out before a schedule with {wanted} was found or ruled "
                    f"out: so far, {reachable}"
                )
            main.offer(reliable.best)
    clock.measure = lambda: _gap(main.value, main.bound)
    main.spans[0].bound = bound
    main.solve()
    return main.best, main.bound


def _level(loss: float) -> str:
    """A reliability or an availability, rounded down so that asking for it succeeds."""
    if loss > 600:
        return f"exp(−{loss:.6g})"
    step = 10.0 ** (math.floor(-loss / math.log(10)) - 5)
    return f"{math.floor(math.exp(-loss) / step) * step:.6g}"
