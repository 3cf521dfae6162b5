"""Lower bounds on what a component still has to pay, from each period and age.

The cost of each shutdown is shared among the components as prices. A component that pays its own
price whenever it acts can plan alone, and the sum of such plans never exceeds the true optimum.

Each component plans backwards on a grid of ages. With a shape above 1, the value of any fixed plan
is increasing and concave in ``age ** max(1, shape - 1)``, and so is the least over all plans.
Interpolating in that variable therefore errs only downwards, and the table is a true bound.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Codes, Floats

# The status of a period: no shutdown, a shutdown that is paid for, or still to be decided.
CLOSED, OPEN, UNDECIDED = 0, 1, 2

TABLE_ENTRIES = 30_000_000


class Grid(NamedTuple):
    """Ages at which bounds are kept, and where one period leads from each."""

    ages: Floats  # [age]: evenly spaced from zero, then ever wider
    density: float  # ages per period in the even part
    even: float  # the age at which the even part ends
    reach: NDArray[np.int64]  # [period]: how many ages can matter at its start
    scale: Floats  # [component, age]: the variable of interpolation
    failures: Floats  # [component, age]: expected in one period
    below: NDArray[np.uint16]  # [component, IDLE or MAINTAIN, age]: the grid age under the next
    share: Floats  # and the weight of the one above


def make_grid(parts: NDArray[Any], periods: int, density: int) -> Grid:
    """Lay out as fine a grid as memory allows, up to `density` ages per period."""
    room = TABLE_ENTRIES // ((len(parts) + 1) * (periods + 1))
    density = int(np.clip(room // periods, 1, density))
    even = min(periods, 48, room // density)
    ages = np.arange(even * density + 1) / density
    initial = parts["initial_age"].max(initial=0)
    if initial + periods > even:
        count = int(min(32, np.ceil(initial + periods - even)))
        ages = np.append(ages, np.geomspace(even, initial + periods, count + 1)[1:])

    part = parts[:, None]
    power = np.maximum(1, part["shape"] - 1)
    scale = ages**power
    after = np.stack([np.ones_like(power) * (ages + 1), part["keep"] * (ages + 1)], axis=1)
    below = np.minimum(np.searchsorted(ages, after, side="right"), len(ages) - 1) - 1
    row = np.arange(len(parts))[:, None, None]
    low, high = scale[row, below], scale[row, below + 1]
    share = np.clip((after ** power[:, None] - low) / (high - low), 0, 1)

    older = np.minimum(np.searchsorted(ages, ages + 1), len(ages) - 1)
    reach = [min(int(np.searchsorted(ages, initial)) + 1, len(ages) - 1)]
    for _ in range(periods):
        reach.append(older[reach[-1]])
    failures = part["rate"] * ((ages + 1) ** part["shape"] - ages ** part["shape"])
    return Grid(
        ages, float(density), float(even), np.array(reach) + 1, scale, failures,
        below.astype(np.uint16), share,
    )  # fmt: skip


def step_values(parts: NDArray[Any], weights: Floats, grid: Grid) -> Floats:
    """The weighted value of one period, by [component, action, age]."""
    part, zero = parts[:, None, None], np.zeros(len(parts))
    price = np.stack([zero, parts["maintenance_cost"], parts["replacement_cost"]], axis=1)
    time = np.stack([zero, parts["maintenance_time"], parts["replacement_time"]], axis=1)
    failures = grid.failures[:, None]
    values = weights[0] * (part["failure_cost"] * failures + price[..., None])
    values += weights[1] * failures
    if weights[2]:
        values += weights[2] * np.log1p(part["replacement_time"] * failures + time[..., None])
    return values


@njit(cache=True)
def plan_backwards(
    grid: Grid, steps: Floats, i: int, status: Codes, prices: Floats, to_go: Floats
) -> None:
    """Fill ``to_go[period, age]`` for component `i`, which pays ``prices[period]`` to act."""
    reach, below, share = grid.reach, grid.below[i], grid.share[i]
    step = steps[i]
    for t in range(len(status) - 1, -1, -1):
        now, later = to_go[t], to_go[t + 1]
        for g in range(reach[t]):
            j = below[IDLE, g]
            now[g] = step[IDLE, g] + later[j] + share[IDLE, g] * (later[j + 1] - later[j])
        if status[t] != CLOSED:
            price, new = prices[t], later[0]
            for g in range(reach[t]):
                j = below[MAINTAIN, g]
                after = later[j] + share[MAINTAIN, g] * (later[j + 1] - later[j])
                act = price + min(step[MAINTAIN, g] + after, step[REPLACE, g] + new)
                now[g] = min(now[g], act)


@njit(cache=True)
def plan_all(
    grid: Grid, steps: Floats, status: Codes, prices: Floats, to_go: Floats, start: Floats
) -> tuple[float, Floats]:
    """Plan every component at its prices. Return their total, and how much each acts when.

    `to_go` is [component, period, age]. If it has one row, that row is used as scratch.
    `start` is each component's initial age, as a position on the grid.
    """
    components, periods = prices.shape
    reach, below, share = grid.reach, grid.below, grid.share
    usage = np.zeros((components, periods))
    mass = np.zeros((periods + 1, len(grid.ages)))
    total = 0.0
    for i in range(components):
        table = to_go[min(i, len(to_go) - 1)]
        plan_backwards(grid, steps, i, status, prices[i], table)
        low = int(start[i])
        high, up = low + 1, start[i] - low
        total += (1 - up) * table[0, low] + up * table[0, high]

        # Follow the best plan. An age between two grid ages is split between them.
        mass[0, low], mass[0, high] = 1 - up, up
        for t in range(periods):
            first, last, low, high = low, min(high, reach[t] - 1), len(grid.ages), 0
            for g in range(first, last + 1):
                here, mass[t, g] = mass[t, g], 0.0
                if here < 1e-3:
                    continue
                j, up = np.int64(below[i, IDLE, g]), share[i, IDLE, g]
                idle = steps[i, IDLE, g] + (1 - up) * table[t + 1, j] + up * table[t + 1, j + 1]
                if table[t, g] < idle * (1 - 1e-13):
                    usage[i, t] += here
                    j, up = np.int64(below[i, MAINTAIN, g]), share[i, MAINTAIN, g]
                    after = (1 - up) * table[t + 1, j] + up * table[t + 1, j + 1]
                    if steps[i, REPLACE, g] + table[t + 1, 0] < steps[i, MAINTAIN, g] + after:
                        j, up = 0, 0.0
                mass[t + 1, j] += here * (1 - up)
                mass[t + 1, j + 1] += here * up
                low, high = min(low, j), max(high, j + 1)
    return total, usage


def start_positions(parts: NDArray[Any], grid: Grid) -> Floats:
    """Each initial age as the index of the grid age below it, plus the weight of the next."""
    age, row = parts["initial_age"], np.arange(len(parts))
    j = np.searchsorted(grid.ages, age, side="right") - 1
    low, high = grid.scale[row, j], grid.scale[row, j + 1]
    return j + np.clip((age ** np.maximum(1, parts["shape"] - 1) - low) / (high - low), 0, 0.999999)
