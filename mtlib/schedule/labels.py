"""Exact forward steps. A label is one way for a component to reach a period: an age and a value.

With a shape above 1 a younger component is never worse off, so a label is kept only if it is
cheaper than every younger one. Labels are stored from young to old.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mtlib.schedule.bounds import CLOSED, Grid
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Codes, Floats

Ints = NDArray[np.int64]

AGE, WEAR, VALUE = 0, 1, 2  # the columns of a label; wear is age ** shape


class Labels(NamedTuple):
    """The labels of a batch of partial schedules."""

    rows: Floats  # [label, column]
    first: Ints  # [schedule, component]: its first row; the next entry ends it


@njit(cache=True, inline="always")
def period_value(part: Any, weights: Any, failures: float, price: float, time: float) -> float:
    """One period's cost, −ln reliability and −ln availability, weighted (Eqs. 11, 15, 18)."""
    value = weights[0] * (part.failure_cost * failures + price) + weights[1] * failures
    if weights[2] > 0:
        value += weights[2] * np.log1p(part.replacement_time * failures + time)
    return value


@njit(cache=True)
def cell(ages: Floats, density: float, even: float, age: float) -> int:
    """The index of the grid age at or below `age`."""
    j = int(min(age, even) * density)
    while age >= even and j < len(ages) - 1 and ages[j + 1] <= age:
        j += 1
    return min(j, len(ages) - 2)


@njit(cache=True)
def least_to_go(
    grid: Grid, to_go: Floats, i: int, t: int, shape: float, age: float, wear: float
) -> float:
    """A lower bound on the value to come for component `i`, at this age, from period `t`."""
    j = min(cell(grid.ages, grid.density, grid.even, age), grid.reach[t] - 2)
    position = wear / age if shape > 2 and age > 0 else age
    up = (position - grid.scale[i, j]) / (grid.scale[i, j + 1] - grid.scale[i, j])
    return to_go[i, t, j] + min(up, 1.0) * (to_go[i, t, j + 1] - to_go[i, t, j])


@njit(cache=True)
def advance(
    part: Any, weights: Any, rows: Floats, first: int, last: int, may_act: bool,
    out: Floats, end: int, moves: Floats,
) -> int:  # fmt: skip
    """Take ``rows[first:last]`` through one period into ``out[end:]``, and return the new end.

    A fourth column records how each label arose: 3 × the row of its parent + the action.
    """
    count = last - first
    kept_wear = part.keep**part.shape if may_act else 0.0
    renewed, renewed_from = np.inf, 0
    for n in range(count):  # moves holds the idle labels, then the maintained ones
        age, value = rows[first + n, AGE] + 1, rows[first + n, VALUE]
        wear = age**part.shape
        failures = part.rate * (wear - rows[first + n, WEAR])
        moves[n, AGE], moves[n, WEAR], moves[n, 3] = age, wear, 3 * (first + n) + IDLE
        moves[n, VALUE] = value + period_value(part, weights, failures, 0.0, 0.0)
        if may_act:
            m = count + n
            moves[m, AGE], moves[m, WEAR] = part.keep * age, kept_wear * wear
            moves[m, 3] = 3 * (first + n) + MAINTAIN
            moves[m, VALUE] = value + period_value(
                part, weights, failures, part.maintenance_cost, part.maintenance_time
            )
            value += period_value(
                part, weights, failures, part.replacement_cost, part.replacement_time
            )
            if value < renewed * (1 + 1e-13):  # of equals, the one that has waited longest
                renewed, renewed_from = value, first + n
    if may_act:
        out[end, AGE], out[end, WEAR], out[end, VALUE] = 0.0, 0.0, renewed
        out[end, 3] = 3 * renewed_from + REPLACE
        end += 1

    # Merge the two lists by age, keeping what is cheaper than everything younger.
    idle, maintained, cheapest = 0, count if may_act else 2 * count, renewed
    while idle < count or maintained < 2 * count:
        if idle == count or (maintained < 2 * count and moves[maintained, AGE] < moves[idle, AGE]):
            n, maintained = maintained, maintained + 1
        else:
            n, idle = idle, idle + 1
        if moves[n, VALUE] < cheapest or (moves[n, VALUE] == cheapest and n < count):
            cheapest = moves[n, VALUE]
            for column in range(4):
                out[end, column] = moves[n, column]
            end += 1
    return end


@njit(cache=True)
def expand(
    parts: NDArray[Any], weights: Any, grid: Grid, to_go: Floats, t: int,
    labels: Labels, parents: Ints, may_act: NDArray[np.bool_], limits: Floats,
) -> tuple[Labels, Floats]:  # fmt: skip
    """Take the schedules `parents` through period `t`. Return their new labels and bounds.

    Labels that cannot lead to a total under the schedule's entry in `limits` are dropped.
    """
    rows, first = labels
    components, size, widest = len(parts), 0, 0
    for parent in parents:
        size += 2 * (first[parent, -1] - first[parent, 0]) + components
        widest = max(widest, 2 * (first[parent, -1] - first[parent, 0]) + components)
    out, moves = np.empty((size, 4)), np.empty((widest, 4))
    out_first = np.empty((len(parents), components + 1), np.int64)
    bounds, least, regret = np.empty(len(parents)), np.empty(components), np.empty(widest)
    end = 0
    for child, parent in enumerate(parents):
        start, total = end, 0.0
        for i in range(components):
            part, begin = parts[i], end
            end = advance(
                part, weights, rows, first[parent, i], first[parent, i + 1], may_act[child],
                out, end, moves,
            )  # fmt: skip
            least[i], out_first[child, i + 1] = np.inf, end
            for n in range(begin, end):
                ahead = least_to_go(grid, to_go, i, t + 1, part.shape, out[n, AGE], out[n, WEAR])
                regret[n - start] = out[n, VALUE] + ahead
                least[i] = min(least[i], regret[n - start])
            total += least[i]
        bounds[child], slack = total, limits[child] - total

        begin = end = out_first[child, 0] = start
        for i in range(components):
            for n in range(begin, out_first[child, i + 1]):
                if regret[n - start] - least[i] <= slack:
                    for column in range(3):
                        out[end, column] = out[n, column]
                    end += 1
            begin, out_first[child, i + 1] = out_first[child, i + 1], end
    return Labels(out[:end], out_first), bounds


@njit(cache=True)
def best_plans(parts: NDArray[Any], weights: Any, status: Codes) -> tuple[float, Codes]:
    """The best actions of every component when the shutdowns are given, and their total value."""
    periods = len(status)
    codes, total = np.zeros((len(parts), periods), np.int8), 0.0
    rows, moves = np.empty((64, 4)), np.empty((64, 4))
    for i in range(len(parts)):
        part = parts[i]
        rows[0, AGE], rows[0, WEAR] = part.initial_age, part.initial_age**part.shape
        rows[0, VALUE], first, last = 0.0, 0, 1
        for t in range(periods):
            while 3 * last + 1 > len(rows):
                rows = np.concatenate((rows, rows))
                moves = np.empty((len(rows), 4))
            end = advance(part, weights, rows, first, last, status[t] != CLOSED, rows, last, moves)
            first, last = last, end
        n = last - 1  # the oldest label is the cheapest; of equals, the youngest acted latest
        total += rows[n, VALUE]
        while n > first and rows[n - 1, VALUE] < rows[last - 1, VALUE] * (1 + 1e-13):
            n -= 1
        for t in range(periods - 1, -1, -1):
            n, codes[i, t] = divmod(int(rows[n, 3]), 3)
    return total, codes
