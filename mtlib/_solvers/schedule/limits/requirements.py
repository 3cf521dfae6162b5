"""Settle whether requirements can be met, and say what can be reached if they cannot.

A required reliability or availability is a *ceiling* on its loss. A loss with no requirement has
an infinite ceiling.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.limits.tree import LimitSearch
from mtlib._solvers.schedule.search.constrained import RequirementSearch
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.patterns import PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.errors import InfeasibleError, InputError, number
from mtlib.schedule.machine import AVAILABILITY, COST, OBJECTIVES, RELIABILITY, Codes, Floats

Search = RequirementSearch | LimitSearch

ALONE = np.eye(3)  # [objective]: the weights that count it alone
MANY = 100  # components that wear: see `_seeded`
LAST_DIGIT = 3e-16  # of a level near 1, whose logarithm can be no more exact than this
LARGE_LOSS = 600  # its exponential is about to underflow


class Requirements(NamedTuple):
    """The ceilings, and whether the user gave that of reliability as a number of failures."""

    ceilings: Floats
    in_failures: bool

    @classmethod
    def of(
        cls, reliability: float | None, availability: float | None, failures: float | None
    ) -> "Requirements":
        """Check the arguments of `optimize`, and leave room for rounding."""
        most = np.full(3, math.inf)
        for loss, level in ((RELIABILITY, reliability), (AVAILABILITY, availability)):
            name = f"min_{OBJECTIVES[loss]}"
            if level is not None and number(name, level, at_least=0, at_most=1):
                most[loss] = -math.log(level)
        failures = math.inf if failures is None else number("max_failures", failures, at_least=0)
        in_failures = bool(failures < most[RELIABILITY])
        most[RELIABILITY] = min(most[RELIABILITY], failures)
        return cls(most * (1 + ROUNDING) + LAST_DIGIT, in_failures)

    def wanted(self, loss: int) -> str:
        """One requirement, in the user's terms."""
        if loss == RELIABILITY and self.in_failures:
            return f"at most {round(self.ceilings[loss], 15):.6g} expected failures (max_failures)"
        return f"{OBJECTIVES[loss]} {math.exp(-self.ceilings[loss]):.6g}"

    def reached(self, loss: int, value: float) -> str:
        """A loss in the user's terms, to six digits, rounded so that asking for it succeeds."""
        if loss == RELIABILITY and self.in_failures:
            return f"{_six_digits(value, math.ceil)} expected failures"
        if value > LARGE_LOSS:
            return f"exp(−{value:.6g})"
        return _six_digits(math.exp(-value), math.floor)


def _six_digits(value: float, direction: Callable[[float], int]) -> str:
    step = 10.0 ** (math.floor(math.log10(value or 1.0)) - 5)
    return f"{direction(value / step) * step:.6g}"


def feasible_start(
    problem: Problem, weights: Floats, required: Requirements, clock: Clock, unconstrained: Codes
) -> Search:
    """A search whose incumbent meets the requirements. Raises if none can be found.

    `unconstrained` is a good schedule that ignores them.
    """
    seeds = [problem.idle, unconstrained]
    if problem.machine.has_limits:
        seeds += _meet_each_within_limits(problem, required, clock, seeds)
    else:
        seeds += _meet_each(problem, required, clock)
    search = _seeded(problem, weights, required.ceilings, clock, seeds)
    if search.value == math.inf:
        search.offer(_meet_both(problem, required, clock, seeds))
    return search


def _seeded(
    problem: Problem, weights: Floats, ceilings: Floats, clock: Clock, seeds: list[Codes]
) -> Search:
    """The search that suits the problem, with these schedules offered to it.

    Only `LimitSearch` can keep to limits. Without them, `RequirementSearch` proves small machines
    sooner, but it has too many patterns to list when many components share each shutdown's cost.
    """
    many_patterns = weights[COST] * problem.downtime_cost > 0 and len(problem.parts) > MANY
    kind = LimitSearch if problem.machine.has_limits or many_patterns else RequirementSearch
    search = kind(problem, weights, ceilings, clock)
    for codes in seeds:
        search.offer(codes)
    return search


def _lowered(
    problem: Problem, loss: int, ceilings: Floats, clock: Clock, seeds: list[Codes]
) -> Search:
    """A search that has tried to bring one loss under its ceiling, with the others under theirs."""
    others = np.where(ALONE[loss], math.inf, ceilings)
    search = _seeded(problem, ALONE[loss], others, clock, seeds)
    search.solve(enough=ceilings[loss])
    return search


def _meet_each(problem: Problem, required: Requirements, clock: Clock) -> list[Codes]:
    """The most reliable schedule and the most available, if each meets its own requirement."""
    schedules, least, bounds, best = [], {}, {}, {}
    for loss in (RELIABILITY, AVAILABILITY):
        search = PatternSearch(problem, ALONE[loss], 0, problem.max_shutdowns, clock)
        schedules.append(search.optimum())
        least[loss], bounds[loss] = problem.losses(schedules[-1])[loss], search.bound
        best[loss] = required.reached(loss, least[loss])
    for loss in (RELIABILITY, AVAILABILITY):
        if least[loss] <= required.ceilings[loss]:
            continue
        if bounds[loss] <= required.ceilings[loss]:
            raise InputError(
                f"no schedule with {required.wanted(loss)} was found or ruled out: ask for "
                f"{best[loss]}, or give more time or fewer periods"
            )
        most_reliable = "the fewest is" if required.in_failures else "the highest reliability is"
        raise InfeasibleError(
            f"no schedule has {required.wanted(loss)}: {most_reliable} {best[RELIABILITY]} "
            f"and the highest availability is {best[AVAILABILITY]}"
        )
    return schedules


def _meet_each_within_limits(
    problem: Problem, required: Requirements, clock: Clock, seeds: list[Codes]
) -> list[Codes]:
    """For each requirement, a schedule that meets it and keeps to the machine's limits."""
    schedules, ceilings = [], required.ceilings
    for loss in np.flatnonzero(np.isfinite(ceilings)).tolist():
        its_own = np.where(ALONE[loss], ceilings, math.inf)
        search = _lowered(problem, loss, its_own, clock, seeds)
        if search.value > ceilings[loss]:
            wanted, best = required.wanted(loss), required.reached(loss, search.value)
            remedy = f"ask for {best}, or raise max_jobs or max_work"
            if search.bound > ceilings[loss]:
                raise InfeasibleError(f"no schedule within the limits has {wanted}: {remedy}")
            raise InputError(
                f"no schedule with {wanted} was found or ruled out: give more time, {remedy}"
            )
        schedules.append(search.incumbent)
    return schedules


def _meet_both(problem: Problem, required: Requirements, clock: Clock, seeds: list[Codes]) -> Codes:
    """A schedule within both ceilings, found by holding one loss and lowering the other."""
    ceilings = required.ceilings
    available = _lowered(problem, AVAILABILITY, ceilings, clock, seeds)
    if available.value <= ceilings[AVAILABILITY]:
        return available.incumbent
    reliable = _lowered(problem, RELIABILITY, ceilings, clock, seeds)

    wanted = f"{required.wanted(RELIABILITY)} and {required.wanted(AVAILABILITY)}"
    reachable = (
        f"that reliability allows an availability of "
        f"{required.reached(AVAILABILITY, available.value)}, and that availability "
        f"{'' if required.in_failures else 'a reliability of '}"
        f"{required.reached(RELIABILITY, reliable.value)}"
    )
    if available.bound > ceilings[AVAILABILITY] or reliable.bound > ceilings[RELIABILITY]:
        raise InfeasibleError(f"no schedule has both {wanted}: {reachable}")
    if reliable.value > ceilings[RELIABILITY]:
        raise InputError(
            f"time_limit ran out before a schedule with {wanted} was found or ruled "
            f"out: so far, {reachable}"
        )
    return reliable.incumbent
