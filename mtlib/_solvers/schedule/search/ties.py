"""Of the schedules that tie on the objective, find one that no other dominates.

An objective that gives a loss no weight cannot see waste in that loss. So each such loss is given a
faint weight, and the search is run again. With every weight above zero, the best schedule is
efficient. It is taken only if it still ties on the true objective. If it does not, the faint
weights were too strong, and fainter ones are tried.
"""

from collections.abc import Callable

import numpy as np

from mtlib._solvers.clock import Clock, StepLimit
from mtlib._solvers.schedule.search.bounds import UNDECIDED
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.patterns import EFFORT, LAST_STEP, PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.machine import Codes, Floats

# Given weights, a schedule, its value and a clock: the best schedule found, if there is one.
Improve = Callable[[Floats, Codes, float, Clock], Codes | None]

# The least share of the objective that each loss is given. The first seldom changes more than a
# tie, and can still tell apart two losses that differ by a millionth: ROUNDING ÷ the share.
FAINT_SHARES = (1e-5, 1e-7, 1e-9)


def break_ties(
    problem: Problem, weights: Floats, codes: Codes, improve: Improve, clock: Clock, steps: int
) -> Codes:
    """An efficient schedule that is as good as `codes`, which took `steps` to prove the best.

    This may take twice as many steps, and `EFFORT` more. It then returns the best so far.
    """
    stage, shares = StepLimit(clock, 2 * steps + EFFORT), list(FAINT_SHARES)
    losses = problem.losses(codes)
    best = weights @ losses
    while shares and losses.any() and not stage.expired():
        faint = shares[0] * (best or 1.0) / np.where(losses > 0, losses, 1.0)
        tilted = np.maximum(weights, faint)
        if (tilted == weights).all():
            break
        value = float(tilted @ losses)
        if (rival := improve(tilted, codes, value, stage)) is None:
            break
        rivals = problem.losses(rival)
        if tilted @ rivals >= value * (1 - ROUNDING):
            break
        if weights @ rivals > best * (1 + ROUNDING):
            del shares[0]
            continue
        was_wasteful = (rivals < losses / 2).any()
        codes, losses = rival, rivals
        if not was_wasteful:  # otherwise the weights were scaled to the waste, and are set again
            break
    clock.steps += stage.steps
    return codes


def efficient_optimum(search: PatternSearch, codes: Codes) -> Codes:
    """`break_ties` for the answer of a search, among the patterns that it could not rule out."""
    problem = search.problem

    def improve(weights: Floats, codes: Codes, value: float, clock: Clock) -> Codes | None:
        again = PatternSearch(problem, weights, 0, problem.max_shutdowns, clock)
        again.cutoff = value * (1 - 2 * ROUNDING)
        if not search.charge:  # shutdowns were free, so any pattern may tie
            again.offer(problem.pattern_of(codes))
        elif UNDECIDED in search.ties:  # the weights have barely changed, so the prices will do
            again.root.status, again.root.shares = search.ties, search.root.shares
            again.root_tuning = 1, LAST_STEP
        else:
            again.offer(search.ties)
            return again.schedule()
        return again.minimise()

    return break_ties(problem, np.array(search.weights), codes, improve, search.clock, search.work)
