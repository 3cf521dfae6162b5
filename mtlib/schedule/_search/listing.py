"""With the shutdowns given, every efficient schedule whose weighted value is under a limit.

Weighted sums find only the convex hull of the front. The schedules behind it are found here: each
component lists its plans that are nearly best, and the lists are added up one at a time.
"""

from typing import Any

import numpy as np

from mtlib.schedule._search.bounds import CLOSED
from mtlib.schedule._search.compiled import compiled, inner
from mtlib.schedule._search.dominance import ascending, undominated
from mtlib.schedule._search.labels import (
    CELL,
    FAILURES,
    NOISE,
    UNAVAILABLE,
    UP,
    Ints,
    Wear,
    recall,
    with_room,
)
from mtlib.schedule.machine.actions import IDLE, MAINTAIN, Codes
from mtlib.schedule.machine.objectives import Floats

# The columns of a row, after the three objectives. LINK is where the row came from.
BOUND, LINK, AGE = 3, 4, 5


@compiled
def list_options(
    wear: Wear, weights: Any, to_go: Floats, least: Floats, pattern: Codes, limit: float, cap: int,
) -> tuple[Floats, Ints, float]:  # fmt: skip
    """Each component's efficient plans that can be part of a total under `limit`, best first.

    Returns the labels, the range of each component's last ones, and the least total that was
    lost by keeping only `cap` labels at a time.
    """
    parts, ages, memo = wear
    components, periods, total = len(parts), len(pattern), 0.0
    for i in range(components):
        total += least[i]

    rows, new, order = np.empty((1024, 6)), np.empty((3 * cap, 6)), np.empty((2, 3 * cap), np.int64)
    ranges, lost, last = np.empty((components, 2), np.int64), np.inf, 0
    for i in range(components):
        part, others = parts[i], total - least[i]
        rows = with_room(rows, last + 1 + cap)
        first, last = last, last + 1
        rows[first, 0] = rows[first, 1] = rows[first, 2] = 0.0
        rows[first, AGE] = part.initial_age
        for t in range(periods):
            if pattern[t] == CLOSED and t + 1 < periods:  # nothing to choose: just grow older
                for n in range(first, last):
                    slot = recall(parts, ages, memo, i, rows[n, AGE])
                    rows[n, 0] += part.failure_cost * memo[i, slot, FAILURES]
                    rows[n, 1] += memo[i, slot, FAILURES]
                    rows[n, 2] += memo[i, slot, UNAVAILABLE + IDLE]
                    rows[n, AGE] += 1
                continue

            count = 0
            for n in range(first, last):
                for action in range(1 if pattern[t] == CLOSED else 3):
                    age, price = rows[n, AGE] + 1, 0.0
                    if action == MAINTAIN:
                        age, price = part.keep * age, part.maintenance_cost
                    elif action != IDLE:
                        age, price = 0.0, part.replacement_cost
                    slot = recall(parts, ages, memo, i, rows[n, AGE])
                    x = rows[n, 0] + part.failure_cost * memo[i, slot, FAILURES] + price
                    y = rows[n, 1] + memo[i, slot, FAILURES]
                    z = rows[n, 2] + memo[i, slot, UNAVAILABLE + action]
                    slot = recall(parts, ages, memo, i, age)
                    j, up = int(memo[i, slot, CELL]), memo[i, slot, UP]
                    bound = others + weights[0] * x + weights[1] * y + weights[2] * z
                    bound += (1 - up) * to_go[i, t + 1, j] + up * to_go[i, t + 1, j + 1]
                    if bound < limit:
                        new[count, 0], new[count, 1], new[count, 2] = x, y, z
                        new[count, BOUND], new[count, LINK] = bound, 3 * n + action
                        new[count, AGE] = age if t + 1 < periods else 0.0  # at the end, no matter
                        count += 1

            first, side = last, ascending(new, BOUND, count, order)
            if last + count > len(rows):
                rows = with_room(rows, last + count)
            for rank in range(count):
                n = order[side, rank]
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
                    for column in range(6):
                        rows[last, column] = new[n, column]
                    last += 1
        ranges[i, 0], ranges[i, 1] = first, last
    return rows[:last], ranges, lost


@compiled
def add_up(
    options: Floats, ranges: Ints, sides: Floats, limits: Floats, cap: int
) -> tuple[Floats, int, float]:
    """The efficient sums of an option for each component, with ``sides @ sum < limits``.

    Returns the partial sums, the row at which the complete ones start, and the least value of the
    first side that was lost by keeping a number of sums in proportion to `cap`.
    """
    components, count = len(ranges), len(sides)
    rest = np.zeros((components + 1, count))  # the least that components i and up add to a side
    for i in range(components - 1, -1, -1):
        for s in range(count):
            least = np.inf
            for n in range(ranges[i, 0], ranges[i, 1]):
                least = min(least, dot(sides, s, options[n, 0], options[n, 1], options[n, 2]))
            rest[i, s] = rest[i + 1, s] + least

    rows, new, first, last, lost = np.empty((256, 5)), np.empty((256, 5)), 0, 1, np.inf
    rows[0, 0] = rows[0, 1] = rows[0, 2] = 0.0
    sort_by = 0
    for s in range(count):
        sort_by |= sides[s, 1] > 0  # by reliability, unless it is ignored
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

        # If too many are efficient, keep the best of each run of neighbours.
        order = undominated(new, size, sort_by)
        following = ranges[i + 1, 1] - ranges[i + 1, 0] if i + 1 < components else 1
        keep = min(32 * cap, 8 * cap * cap // max(1, following))
        first, rows = last, with_room(rows, last + len(order))
        for rank, n in enumerate(order):
            place = first + (rank * keep // len(order) if len(order) > keep else rank)
            if place < last:
                lost = min(lost, max(rows[place, BOUND], new[n, BOUND]))
            if place == last or new[n, BOUND] < rows[place, BOUND]:
                for column in range(5):
                    rows[place, column] = new[n, column]
            last = place + 1
    return rows[:last], first, lost


@inner
def dot(sides: Floats, s: int, x: float, y: float, z: float) -> float:
    """A point's position along side `s`."""
    return sides[s, 0] * x + sides[s, 1] * y + sides[s, 2] * z


def trace(options: Floats, sums: Floats, chosen: Ints, components: int, pattern: Codes) -> Codes:
    """The actions behind the chosen rows of `sums`, by [schedule, component, period]."""
    plans = np.empty((len(chosen), components), np.int64)
    for i in reversed(range(components)):
        chosen, plans[:, i] = np.divmod(sums[chosen, LINK].astype(np.int64), len(options))
    codes = np.zeros((len(chosen), components, len(pattern)), np.int8)
    for t in (-1, *np.flatnonzero(pattern)[::-1]):
        plans, codes[..., t] = np.divmod(options[plans, LINK].astype(np.int64), 3)
    return codes
