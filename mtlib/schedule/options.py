"""With the shutdowns given, every efficient schedule whose weighted value is under a limit.

Weighted sums find only the convex hull of the front. The schedules behind it are found here: each
component lists its plans that are nearly best, and the lists are added up one at a time.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mtlib.schedule.bounds import CLOSED, Grid, plan_backwards
from mtlib.schedule.boxes import undominated
from mtlib.schedule.labels import Ints, least_to_go
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Codes, Floats

# The columns of a row. The first three are the objectives. LINK is where the row came from.
BOUND, LINK, AGE, WEAR = 3, 4, 5, 6
NOISE = 1 + 1e-13


@njit(cache=True)
def ascending(keys: Floats) -> Ints:
    """The order that sorts `keys`. It stands in for np.argsort, which takes seconds to compile."""
    size, run = len(keys), 1
    order, merged = np.arange(size), np.arange(size)
    while run < size:
        for start in range(0, size, 2 * run):
            a, middle, end = start, min(start + run, size), min(start + 2 * run, size)
            b = middle
            for n in range(start, end):
                if b == end or (a < middle and keys[order[a]] <= keys[order[b]]):
                    merged[n], a = order[a], a + 1
                else:
                    merged[n], b = order[b], b + 1
        order, merged, run = merged, order, 2 * run
    return order


@njit(cache=True)
def with_room(rows: Floats, size: int) -> Floats:
    """The rows, in an array of at least this size."""
    while len(rows) < size:
        rows = np.concatenate((rows, rows))
    return rows


@njit(cache=True)
def list_options(
    parts: NDArray[Any], weights: Any, grid: Grid, steps: Floats, start: Floats, to_go: Floats,
    status: Codes, limit: float, cap: int,
) -> tuple[Floats, Ints, float]:  # fmt: skip
    """Each component's efficient plans that can be part of a total under `limit`.

    Returns the labels, the range of each component's last ones, and the least total that was
    lost by keeping only `cap` labels at a time.
    """
    components, periods = len(parts), len(status)
    least, free, total = np.empty(components), np.zeros(periods), 0.0
    for i in range(components):
        plan_backwards(grid, steps, i, status, free, to_go[i])
        g = int(start[i])
        least[i] = to_go[i, 0, g] + (start[i] - g) * (to_go[i, 0, g + 1] - to_go[i, 0, g])
        total += least[i]

    rows, new = np.empty((1024, 7)), np.empty((3 * cap, 7))
    ranges, lost, last = np.empty((components, 2), np.int64), np.inf, 0
    for i in range(components):
        part, others = parts[i], total - least[i]
        kept_wear = part.keep**part.shape
        first, last = last, last + 1
        rows = with_room(rows, last)
        rows[first, :3] = 0.0
        rows[first, AGE], rows[first, WEAR] = part.initial_age, part.initial_age**part.shape
        for t in range(periods):
            count = 0
            for n in range(first, last):
                older = rows[n, AGE] + 1
                worn = older**part.shape
                failures = part.rate * (worn - rows[n, WEAR])
                for action in range(1 if status[t] == CLOSED else 3):
                    if action == IDLE:
                        age, wear, price, time = older, worn, 0.0, 0.0
                    elif action == MAINTAIN:
                        age, wear = part.keep * older, kept_wear * worn
                        price, time = part.maintenance_cost, part.maintenance_time
                    elif action == REPLACE:
                        age, wear = 0.0, 0.0
                        price, time = part.replacement_cost, part.replacement_time
                    x = rows[n, 0] + part.failure_cost * failures + price
                    y = rows[n, 1] + failures
                    z = rows[n, 2] + np.log1p(part.replacement_time * failures + time)
                    bound = others + weights[0] * x + weights[1] * y + weights[2] * z
                    bound += least_to_go(grid, to_go, i, t + 1, part.shape, age, wear)
                    if bound < limit:
                        new[count, 0], new[count, 1], new[count, 2] = x, y, z
                        new[count, BOUND], new[count, LINK] = bound, 3 * n + action
                        new[count, AGE] = age if t + 1 < periods else 0.0  # at the end, no matter
                        new[count, WEAR] = wear
                        count += 1

            first = last
            if last + count > len(rows):
                rows = with_room(rows, last + count)
            for n in ascending(new[:count, BOUND].copy()):
                for m in range(first, last):
                    if (
                        rows[m, AGE] <= new[n, AGE]
                        and rows[m, 0] <= new[n, 0] * NOISE
                        and rows[m, 1] <= new[n, 1] * NOISE
                        and rows[m, 2] <= new[n, 2] * NOISE
                    ):
                        break
                else:
                    if last - first == cap:
                        lost = min(lost, new[n, BOUND])
                        break
                    for column in range(7):
                        rows[last, column] = new[n, column]
                    last += 1
        ranges[i, 0], ranges[i, 1] = first, last
    return rows, ranges, lost


@njit(cache=True)
def add_up(
    options: Floats, ranges: Ints, sides: Floats, limits: Floats, cap: int
) -> tuple[Floats, int, float]:
    """The efficient sums of an option for each component, with ``sides @ sum < limits``.

    Returns the partial sums, the row at which the complete ones start, and the least value of the
    first side that was lost by keeping only `cap` sums at a time.
    """
    components, count = len(ranges), len(sides)
    rest = np.zeros((components + 1, count))  # the least that components i and up add to a side
    for i in range(components - 1, -1, -1):
        for s in range(count):
            least = np.inf
            for n in range(ranges[i, 0], ranges[i, 1]):
                least = min(least, dot(sides, s, options[n, 0], options[n, 1], options[n, 2]))
            rest[i, s] = rest[i + 1, s] + least

    rows, new, first, last, lost = np.zeros((256, 5)), np.empty((256, 5)), 0, 1, np.inf
    for i in range(components):
        size = 0
        for m in range(first, last):
            if size + ranges[i, 1] - ranges[i, 0] > len(new):
                new = with_room(new, size + ranges[i, 1] - ranges[i, 0])
            for n in range(ranges[i, 0], ranges[i, 1]):  # from the best weighted value up
                x, y = rows[m, 0] + options[n, 0], rows[m, 1] + options[n, 1]
                z = rows[m, 2] + options[n, 2]
                bound = dot(sides, 0, x, y, z) + rest[i + 1, 0]
                if bound >= limits[0]:
                    break
                for s in range(1, count):
                    if dot(sides, s, x, y, z) + rest[i + 1, s] >= limits[s]:
                        break
                else:
                    new[size, 0], new[size, 1], new[size, 2] = x, y, z
                    new[size, BOUND], new[size, LINK] = bound, m * len(options) + n
                    size += 1

        # If too many are efficient, keep the best of each run of neighbours in cost.
        order = undominated(new, ascending(new[:size, 0].copy()))
        first, rows = last, with_room(rows, last + len(order))
        for rank, n in enumerate(order):
            place = first + min(rank, rank * cap // len(order))
            if place < last:
                lost = min(lost, max(rows[place, BOUND], new[n, BOUND]))
            if place == last or new[n, BOUND] < rows[place, BOUND]:
                for column in range(5):
                    rows[place, column] = new[n, column]
            last = place + 1
    return rows[:last], first, lost


@njit(cache=True, inline="always")
def dot(sides: Floats, s: int, x: float, y: float, z: float) -> float:
    """A point's position along side `s`."""
    return sides[s, 0] * x + sides[s, 1] * y + sides[s, 2] * z


def trace(options: Floats, sums: Floats, chosen: Ints, shape: tuple[int, int]) -> Codes:
    """The actions behind the chosen rows of `sums`, by [schedule, component, period]."""
    plans = np.empty((len(chosen), shape[0]), np.int64)
    for i in reversed(range(shape[0])):
        chosen, plans[:, i] = np.divmod(sums[chosen, LINK].astype(np.int64), len(options))
    codes = np.empty((len(chosen), *shape), np.int8)
    for t in reversed(range(shape[1])):
        plans, codes[..., t] = np.divmod(options[plans, LINK].astype(np.int64), 3)
    return codes
