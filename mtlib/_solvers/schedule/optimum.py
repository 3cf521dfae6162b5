"""The entry to the search for one schedule."""

import math

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.limits.requirements import Requirements, feasible_start
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.patterns import PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib._solvers.schedule.search.ties import break_ties, efficient_optimum
from mtlib.schedule.jobs import overload
from mtlib.schedule.machine import Codes, Floats, Machine


def best_schedule(
    machine: Machine, weights: Floats, required: Requirements, clock: Clock
) -> tuple[Codes, float]:
    """The best schedule that meets the requirements, and its gap."""
    return clock.run(lambda: _best(Problem(machine), weights, required, clock))


def _best(
    problem: Problem, weights: Floats, required: Requirements, clock: Clock
) -> tuple[Codes, float]:
    """The best schedule within the ceilings and the machine's limits, and its gap."""
    weights, ceilings = problem.weights(weights), required.ceilings
    search = PatternSearch(problem, weights, 0, problem.max_shutdowns, clock)
    clock.measure = lambda: _gap(search.cutoff, search.bound)

    def allowed(codes: Codes) -> bool:
        return all(problem.losses(codes) <= ceilings) and not overload(problem.machine, codes)

    # If a first, quick answer breaks a rule, proving it best would be wasted.
    has_rules = np.isfinite(ceilings).any() or problem.machine.has_limits
    codes = search.optimum(effort=1 if has_rules else math.inf)
    if has_rules and allowed(codes):
        codes = search.optimum()
    if not has_rules or allowed(codes):
        efficient = efficient_optimum(search, codes)
        if not has_rules or allowed(efficient):
            return efficient, _gap(float(weights @ problem.losses(efficient)), search.bound)

    # The rules bind. The first search's bound still holds, and may be the higher.
    clock.measure = lambda: 1.0
    within = feasible_start(problem, weights, required, clock, codes)
    clock.measure = lambda: _gap(within.value, max(within.bound, search.bound))
    if clock.measure():
        within.solve()

    def improve(tilted: Floats, codes: Codes, _: float, stage: Clock) -> Codes:
        again = within.among_ties(tilted, stage)
        again.offer(codes)
        again.solve()
        return again.incumbent

    efficient = break_ties(problem, weights, within.incumbent, improve, clock, clock.steps)
    return efficient, clock.measure()


def _gap(value: float, bound: float) -> float:
    """The share of a value that a bound leaves unproven. A few roundings count as none."""
    if value == math.inf:
        return 1.0
    return 0.0 if bound >= value * (1 - 10 * ROUNDING) else float(1 - bound / value)
