"""Lower bounds on what a component still has to pay, from each period and age.

The cost of each shutdown is shared among the components as prices. A component that pays its own
price whenever it acts can plan alone, and the sum of such plans never exceeds the true optimum.

Each component plans backwards on a grid of ages. With a shape above 1, the value of any fixed plan
is increasing and concave in ``age ** max(1, shape - 1)``, and so is the least over all plans.
Interpolating in that variable therefore errs only downwards, and the table is a true bound.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search.compiled import compiled, inner
from mtlib.schedule.machine.actions import IDLE, MAINTAIN, REPLACE, Codes
from mtlib.schedule.machine.objectives import Floats

# The status of a period: no shutdown, a shutdown that is paid for, or still to be decided.
CLOSED, OPEN, UNDECIDED = 0, 1, 2

TABLE_ENTRIES = 30_000_000


class Grid(NamedTuple):
    """Ages at which bounds are kept, and where one period leads from each."""

    ages: Floats  # [age]: evenly spaced from zero, then ever wider
    reach: NDArray[np.int64]  # [period]: how many ages can matter at its start
    start: Floats  # [component]: its initial age, as a grid index plus the weight of the next
    failures: Floats  # [component, age]: expected in one period
    below: NDArray[np.uint16]  # [component, IDLE or MAINTAIN, age]: the grid age under the next
    share: Floats  # and the weight of the one above


def make_grid(parts: NDArray[Any], periods: int) -> Grid:
    """Lay out two ages to a period, or fewer if memory demands it."""
    room = TABLE_ENTRIES // ((len(parts) + 1) * (periods + 1))
    density = 2 if room >= 2 * min(periods, 48) else 1
    even = min(periods, 48, room // density)
    ages = np.arange(even * density + 1) / density
    initial = parts["initial_age"].max(initial=0)
    if initial + periods > even:
        count = int(min(32, np.ceil(initial + periods - even)))
        ages = np.append(ages, np.geomspace(even, initial + periods, count + 1)[1:])

    def place(age: Floats) -> tuple[NDArray[np.int64], Floats]:
        j = np.minimum(np.searchsorted(ages, age, side="right"), len(ages) - 1) - 1
        power = np.maximum(1, part["shape"] - 1)
        scale, row = ages**power, np.arange(len(parts))[:, None]
        low, high = scale[row, j], scale[row, j + 1]
        return j, np.clip((age**power - low) / (high - low), 0, 1)

    part = parts[:, None]
    j, up = place(part["initial_age"])
    below, share = zip(
        place(np.tile(ages + 1, part.shape)), place(part["keep"] * (ages + 1)), strict=True
    )

    older = np.minimum(np.searchsorted(ages, ages + 1), len(ages) - 1)
    reach = [min(int(np.searchsorted(ages, initial)) + 1, len(ages) - 1)]
    for _ in range(periods):
        reach.append(older[reach[-1]])
    failures = part["rate"] * ((ages + 1) ** part["shape"] - ages ** part["shape"])
    return Grid(
        ages,
        np.array(reach) + 1,
        np.minimum(up[:, 0], 1 - 1e-9) + j[:, 0],
        failures,
        np.stack(below, axis=1).astype(np.uint16),
        np.stack(share, axis=1),
    )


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


@inner
def plan_backwards(
    grid: Grid, steps: Floats, i: int, status: Codes, prices: Floats, to_go: Floats
) -> float:
    """Fill ``to_go[period, age]`` for component `i`, which pays ``prices[period]`` to act.

    Returns the value at its initial age.
    """
    reach, below, share = grid.reach, grid.below, grid.share
    for t in range(len(status) - 1, -1, -1):
        for g in range(reach[t]):
            low, high = to_go[t + 1, below[i, IDLE, g]], to_go[t + 1, below[i, IDLE, g] + 1]
            to_go[t, g] = steps[i, IDLE, g] + low + share[i, IDLE, g] * (high - low)
        if status[t] != CLOSED:
            price, new = prices[t], to_go[t + 1, 0]
            for g in range(reach[t]):
                j = below[i, MAINTAIN, g]
                low, high = to_go[t + 1, j], to_go[t + 1, j + 1]
                maintained = steps[i, MAINTAIN, g] + low + share[i, MAINTAIN, g] * (high - low)
                to_go[t, g] = min(to_go[t, g], price + min(maintained, steps[i, REPLACE, g] + new))
    g = int(grid.start[i])
    return to_go[0, g] + (grid.start[i] - g) * (to_go[0, g + 1] - to_go[0, g])


@compiled
def plan_freely(grid: Grid, steps: Floats, pattern: Codes, to_go: Floats) -> Floats:
    """Fill `to_go` for every component on shutdowns that are paid for. Return their bounds."""
    least, no_prices = np.empty(len(steps)), np.zeros(len(pattern))
    for i in range(len(steps)):
        least[i] = plan_backwards(grid, steps, i, pattern, no_prices, to_go[i])
    return least


@compiled
def plan_all(
    grid: Grid, steps: Floats, status: Codes, prices: Floats, to_go: Floats
) -> tuple[float, Floats]:
    """Plan every component at its prices. Return their total, and how much each acts when.

    `to_go` is [component, period, age]. If it has one row, that row is used as scratch.
    """
    components, periods = prices.shape
    reach, below, share = grid.reach, grid.below, grid.share
    usage = np.zeros((components, periods))
    mass = np.zeros((periods + 1, len(grid.ages)))
    total = 0.0
    for i in range(components):
        table = to_go[min(i, len(to_go) - 1)]
        total += plan_backwards(grid, steps, i, status, prices[i], table)

        # Follow the best plan. An age between two grid ages is split between them.
        low = int(grid.start[i])
        high, up = low + 1, grid.start[i] - low
        mass[0, low], mass[0, high] = 1 - up, up
        for t in range(periods):
            first, last, low, high = low, min(high, reach[t] - 1), len(grid.ages), 0
            for g in range(first, last + 1):
                here, mass[t, g] = mass[t, g], 0.0
                if here < 1e-3:
                    continue
                j, up = int(below[i, IDLE, g]), share[i, IDLE, g]
                idle = steps[i, IDLE, g] + (1 - up) * table[t + 1, j] + up * table[t + 1, j + 1]
                if table[t, g] < idle * (1 - 1e-13):
                    usage[i, t] += here
                    j, up = int(below[i, MAINTAIN, g]), share[i, MAINTAIN, g]
                    after = (1 - up) * table[t + 1, j] + up * table[t + 1, j + 1]
                    if steps[i, REPLACE, g] + table[t + 1, 0] < steps[i, MAINTAIN, g] + after:
                        j, up = 0, 0.0
                mass[t + 1, j] += here * (1 - up)
                mass[t + 1, j + 1] += here * up
                low, high = min(low, j), max(high, j + 1)
    return total, usage
