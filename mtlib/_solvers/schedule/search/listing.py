"""With the shutdowns given, every efficient schedule whose weighted value is under a limit.

Weighted sums find only the convex hull of the front. The schedules behind it are found here: each
component lists its plans that are nearly best, and the lists are added up one at a time.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mtlib._solvers.schedule.compiled import compiled, inlined
from mtlib._solvers.schedule.search.bounds import bounds_on_pattern
from mtlib._solvers.schedule.search.dominance import undominated
from mtlib._solvers.schedule.search.labels import Ints, with_room
from mtlib._solvers.schedule.search.near_best import BOUND, LINK, near_best_plans
from mtlib._solvers.schedule.search.patterns import PatternSearch
from mtlib._solvers.schedule.search.wear import weighted
from mtlib.schedule.machine import AVAILABILITY, COST, RELIABILITY, Codes, Floats

# A sum has the columns of a plan, up to LINK: its parent's row × the number of plans + its plan's.
COLUMNS = LINK + 1

CALL_STEPS = 500  # the Python around one listing takes as long as this many steps
SUMS_PER_PLAN = 32  # sums are far more varied than plans, so this many times `cap` are kept
CANDIDATES = 8  # times cap², for one component: the cost that `problem.MOST_SUMS` allows for


class Listing(NamedTuple):
    """The schedules found on one pattern."""

    points: Floats  # their losses
    actions: Callable[[Any], Codes]  # gives the schedules behind chosen rows of `points`
    lost: float  # a bound on the value of any that were left out for lack of room


def list_schedules(
    search: PatternSearch, pattern: Codes, directions: Floats, limits: Floats, cap: int
) -> Listing:
    """The efficient schedules on one pattern with ``directions @ losses < limits``.

    The first direction must be the search's weights. A loss that no direction involves is
    ignored, and given as zero. Each component lists at most `cap` plans.
    """
    problem = search.problem
    shutdowns = search.most
    if search.fewest < search.most:
        shutdowns = min(search.most, problem.paid(pattern))
    shared = problem.constant.copy()
    shared[COST] += problem.downtime_cost * shutdowns
    offsets, involved = directions @ shared, directions.any(axis=0)
    room = limits - offsets

    least = bounds_on_pattern(problem.grid, search.steps, pattern, problem.scratch)
    plans, ranges, lost_plans = near_best_plans(
        problem.wear, search.weights, problem.scratch, least, pattern, room[0], cap
    )
    plans[:, :3] *= involved
    sums, first, lost_sums = add_up(plans, ranges, directions, room, cap)
    search.spend(2 * (len(plans) + len(sums)) + CALL_STEPS)

    def actions(chosen: Any) -> Codes:
        codes = _trace(plans, sums, first + np.asarray(chosen), len(ranges), pattern)
        return problem.completed(codes)

    points = sums[first:, :3] + shared * involved
    return Listing(points, actions, min(lost_plans, lost_sums) + offsets[0])


@compiled
def add_up(
    plans: Floats, ranges: Ints, directions: Floats, limits: Floats, cap: int
) -> tuple[Floats, int, float]:
    """The efficient sums of a plan for each component, with ``directions @ sum < limits``.

    Returns the partial sums, the row at which the complete ones start, and the least value in the
    first direction that was lost by keeping a number of sums in proportion to `cap`.
    """
    components = len(ranges)
    to_come = np.zeros((components + 1, len(directions)))
    _least_to_come(plans, ranges, directions, to_come)
    sort_by = np.int64(COST)
    for direction in range(len(directions)):
        if directions[direction, RELIABILITY] > 0:
            sort_by = np.int64(RELIABILITY)

    sums, candidates, lost = np.empty((256, COLUMNS)), np.empty((256, COLUMNS)), np.inf
    first, last = np.int64(0), np.int64(1)  # the sums up to this component are sums[first:last]
    sums[0, COST] = sums[0, RELIABILITY] = sums[0, AVAILABILITY] = 0.0
    for i in range(components):
        own, rest, count = ranges[i], to_come[i + 1], np.int64(0)
        for row in range(first, last):
            if count + own[1] - own[0] > len(candidates):
                candidates = with_room(candidates, count + own[1] - own[0])
            count = _extend(sums, row, plans, own, directions, rest, limits, candidates, count)

        order = undominated(candidates, count, sort_by)
        next_plans = ranges[i + 1, 1] - ranges[i + 1, 0] if i + 1 < components else 1
        room = min(SUMS_PER_PLAN * cap, CANDIDATES * cap * cap // max(1, next_plans))
        first, sums = last, with_room(sums, last + len(order))
        last, left_out = _keep_a_spread(candidates, order, room, sums, first)
        lost = min(lost, left_out)
    return sums[:last], int(first), lost


@inlined
def _least_to_come(plans: Floats, ranges: Ints, directions: Floats, to_come: Floats) -> None:
    """Fill ``to_come[i, direction]`` with the least that the components from `i` up can add."""
    for i in range(len(ranges) - 1, -1, -1):
        for direction in range(len(directions)):
            least = np.inf
            for plan in range(ranges[i, 0], ranges[i, 1]):
                losses = plans[plan, COST], plans[plan, RELIABILITY], plans[plan, AVAILABILITY]
                least = min(least, weighted(directions[direction], losses))
            to_come[i, direction] = to_come[i + 1, direction] + least


@inlined
def _extend(
    sums: Floats, row: int, plans: Floats, own: Ints,
    directions: Floats, rest: Floats, limits: Floats, candidates: Floats, count: int,
) -> int:  # fmt: skip
    """Add each of a component's `own` plans to one sum. Return the new count of `candidates`.

    A candidate must leave room, in every direction, for the `rest` of the components.
    """
    for plan in range(own[0], own[1]):
        cost = sums[row, COST] + plans[plan, COST]
        failures = sums[row, RELIABILITY] + plans[plan, RELIABILITY]
        time = sums[row, AVAILABILITY] + plans[plan, AVAILABILITY]
        bound = weighted(directions[0], (cost, failures, time)) + rest[0]
        if bound >= limits[0]:
            break  # the plans come best first
        for direction in range(1, len(directions)):
            reached = weighted(directions[direction], (cost, failures, time))
            if reached + rest[direction] >= limits[direction]:
                break
        else:
            candidates[count, COST], candidates[count, RELIABILITY] = cost, failures
            candidates[count, AVAILABILITY] = time
            candidates[count, BOUND], candidates[count, LINK] = bound, row * len(plans) + plan
            count += 1
    return count


@inlined
def _keep_a_spread(
    candidates: Floats, order: Ints, room: int, sums: Floats, first: int
) -> tuple[int, float]:
    """Copy candidates to ``sums[first:]``: all, or the best of each of `room` runs of neighbours.

    Returns the row after the last, and the least bound of those that were left out.
    """
    last, lost = first, np.inf
    for rank in range(len(order)):
        candidate = order[rank]
        row = first + (rank * room // len(order) if len(order) > room else rank)
        if row < last:
            lost = min(lost, max(sums[row, BOUND], candidates[candidate, BOUND]))
        if row == last or candidates[candidate, BOUND] < sums[row, BOUND]:
            for column in range(COLUMNS):
                sums[row, column] = candidates[candidate, column]
        last = row + 1
    return last, lost


def _trace(plans: Floats, sums: Floats, chosen: Ints, components: int, pattern: Codes) -> Codes:
    """The actions behind the chosen rows of `sums`, by [schedule, component, period]."""
    labels = np.empty((len(chosen), components), np.int64)
    for i in reversed(range(components)):
        chosen, labels[:, i] = np.divmod(sums[chosen, LINK].astype(np.int64), len(plans))
    codes = np.zeros((len(chosen), components, len(pattern)), np.int8)
    for t in (-1, *np.flatnonzero(pattern)[::-1]):  # the only periods in which labels branch
        labels, codes[..., t] = np.divmod(plans[labels, LINK].astype(np.int64), 3)
    return codes
