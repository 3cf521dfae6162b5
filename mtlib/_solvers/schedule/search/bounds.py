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

from mtlib._solvers.schedule.compiled import compiled, inlined, inner
from mtlib._solvers.schedule.search.labels import NOISE
from mtlib._solvers.schedule.search.wear import interpolate, on_scale, price_of, weighted
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Codes, Floats

# The status of a period: no shutdown, a shutdown that is paid for, or still to be decided.
CLOSED, OPEN, UNDECIDED = 0, 1, 2

TABLE_ENTRIES = 30_000_000  # 240 MB for one table of bounds
EVEN_PERIODS = 48  # few plans let a component grow older, so the grid can be coarse beyond this
WIDE_CELLS = 32  # that cover the ages beyond
LEAST_MASS = 1e-3  # less is too little to steer the prices, and the bound does not use it


class AgeGrid(NamedTuple):
    """Ages at which bounds are kept, and where one period leads from each.

    Any other age lies in a *cell*, some share of the way *up* from one grid age to the next.
    """

    ages: Floats  # [cell]: evenly spaced from zero, then ever wider
    per_period: int  # cells, where they are evenly spaced
    even: int  # how many of the first ages are exactly a period younger than a later one
    reach: NDArray[np.int64]  # [period]: how many cells can matter at its start
    start: Floats  # [component]: its initial age, as the cell plus how far up
    failures: Floats  # [component, cell]: expected in one period
    unavailable: Floats  # [component, action, cell]: one period's −ln availability
    next_cell: NDArray[np.uint16]  # [component, IDLE or MAINTAIN, cell]: a period later
    next_up: Floats  # and how far up that cell


def make_grid(parts: NDArray[Any], periods: int) -> AgeGrid:
    """The grid for these components."""
    part, oldest = parts[:, None], parts["initial_age"].max(initial=0)
    ages = _grid_ages(len(parts), periods, oldest)
    start_cell, start_up = _locate(parts, ages, part["initial_age"])
    idle_cell, idle_up = _locate(parts, ages, np.tile(ages + 1, part.shape))
    maintained_cell, maintained_up = _locate(parts, ages, part["keep"] * (ages + 1))

    a_period_older = np.minimum(np.searchsorted(ages, ages + 1), len(ages) - 1)
    per_period = int(a_period_older[0])
    last_cell = [min(int(np.searchsorted(ages, oldest)) + 1, len(ages) - 1)]
    for _ in range(periods):
        last_cell.append(a_period_older[last_cell[-1]])
    failures = part["rate"] * ((ages + 1) ** part["shape"] - ages ** part["shape"])
    times = np.zeros(part.shape), part["maintenance_time"], part["replacement_time"]
    repairs = part["replacement_time"] * failures
    return AgeGrid(
        ages=ages,
        per_period=per_period,
        even=int(np.cumprod(ages[:-per_period] + 1 == ages[per_period:]).sum()),
        reach=np.array(last_cell) + 1,
        start=np.minimum(start_up[:, 0], 1 - 1e-9) + start_cell[:, 0],  # never the next cell
        failures=failures,
        unavailable=np.log1p(np.stack([repairs + time for time in times], axis=1)),
        next_cell=np.stack([idle_cell, maintained_cell], axis=1).astype(np.uint16),
        next_up=np.stack([idle_up, maintained_up], axis=1),
    )


def _grid_ages(components: int, periods: int, oldest: float) -> Floats:
    """Two ages to a period, or one if memory demands it. Then ever wider cells."""
    room = TABLE_ENTRIES // ((components + 1) * (periods + 1))
    per_period = 2 if room >= 2 * min(periods, EVEN_PERIODS) else 1
    even_until = min(periods, EVEN_PERIODS, room // per_period)
    ages = np.arange(even_until * per_period + 1) / per_period
    if oldest + periods > even_until:
        count = int(min(WIDE_CELLS, np.ceil(oldest + periods - even_until)))
        ages = np.append(ages, np.geomspace(even_until, oldest + periods, count + 1)[1:])
    return ages


def _locate(parts: NDArray[Any], ages: Floats, age: Floats) -> tuple[NDArray[np.int64], Floats]:
    """The cell of each ``age[component, :]``, and how far up the cell it lies."""
    cell = np.minimum(np.searchsorted(ages, age, side="right"), len(ages) - 1) - 1
    shape = parts["shape"][:, None]
    scale, component = on_scale(shape, ages), np.arange(len(parts))[:, None]
    low, high = scale[component, cell], scale[component, cell + 1]
    return cell, np.clip((on_scale(shape, age) - low) / (high - low), 0, 1)


@compiled
def step_values(parts: NDArray[Any], weights: Any, grid: AgeGrid) -> Floats:
    """The value of one period, by [component, action, cell]."""
    steps = np.empty(grid.unavailable.shape)
    for i in range(len(parts)):
        set_steps(parts[i], weights, grid, i, steps[i])
    return steps


@inlined
def set_steps(part: Any, weights: Any, grid: AgeGrid, i: int, steps: Floats) -> None:
    """Fill ``steps[action, cell]`` with the value of one period for component `i`."""
    for action in range(3):
        for cell, failures in enumerate(grid.failures[i]):
            cost = part.failure_cost * failures + price_of(part, action)
            losses = cost, failures, grid.unavailable[i, action, cell]
            steps[action, cell] = weighted(weights, losses)


@inner
def plan_backwards(
    grid: AgeGrid, i: int, steps: Floats, to_maintain: Floats, to_replace: Floats, to_go: Floats
) -> float:
    """Fill ``to_go[period, cell]`` for component `i`, and return the value at its initial age.

    Besides its `steps`, it pays ``to_maintain[period]`` or ``to_replace[period]`` to act. An
    action that is not allowed has an infinite price.
    """
    idle_cell, idle_up = grid.next_cell[i, IDLE], grid.next_up[i, IDLE]
    kept_cell, kept_up = grid.next_cell[i, MAINTAIN], grid.next_up[i, MAINTAIN]
    for t in range(len(to_maintain) - 1, -1, -1):
        now, later, cells = to_go[t], to_go[t + 1], grid.reach[t]
        a_period_older = later[grid.per_period :]
        for cell in range(min(cells, grid.even)):  # most cells: a plain sum is much the faster
            now[cell] = steps[IDLE, cell] + a_period_older[cell]
        for cell in range(grid.even, cells):
            now[cell] = steps[IDLE, cell] + interpolate(later, idle_cell[cell], idle_up[cell])

        price, as_new = to_maintain[t], to_replace[t] + later[0]
        if min(price, as_new) < np.inf:
            for cell in range(cells):
                after = interpolate(later, kept_cell[cell], kept_up[cell])
                maintained = price + steps[MAINTAIN, cell] + after
                now[cell] = min(now[cell], maintained, steps[REPLACE, cell] + as_new)
    cell = int(grid.start[i])
    return interpolate(to_go[0], cell, grid.start[i] - cell)


@compiled
def bounds_on_pattern(grid: AgeGrid, steps: Floats, pattern: Codes, to_go: Floats) -> Floats:
    """Fill `to_go` for every component on shutdowns that are paid for. Return their bounds."""
    least, prices = np.empty(len(steps)), np.empty(len(pattern))
    for t in range(len(pattern)):
        prices[t] = _price(pattern[t], 0.0)
    for i in range(len(steps)):
        least[i] = plan_backwards(grid, i, steps[i], prices, prices, to_go[i])
    return least


@compiled
def bound_at_prices(
    grid: AgeGrid, steps: Floats, status: Codes, shares: Floats, total_price: float, to_go: Floats
) -> tuple[float, Floats, Floats]:
    """Plan every component, when it pays its share of `total_price` to act in an undecided period.

    Returns their total value, how much each acts in each period, and each period's *use*: the
    share of its price that is paid. `to_go` is [component, period, cell]. If it has one row, that
    row is used as scratch.
    """
    components, periods = shares.shape
    usage, mass = np.zeros((components, periods)), np.zeros((periods + 1, len(grid.ages)))
    total, prices, use = 0.0, np.empty(periods), np.zeros(periods)
    for i in range(components):
        for t in range(periods):
            prices[t] = _price(status[t], shares[i, t] * total_price)
        table = to_go[min(i, len(to_go) - 1)]
        total += plan_backwards(grid, i, steps[i], prices, prices, table)
        _follow_plan(grid, steps, i, table, mass, usage[i])
        for t in range(periods):
            use[t] += usage[i, t] * shares[i, t]
    return total, usage, use


@inlined
def _price(status: int, if_undecided: float) -> float:
    """What it costs to act in a period."""
    return np.inf if status == CLOSED else 0.0 if status == OPEN else if_undecided


@compiled
def shifted_shares(shares: Floats, usage: Floats, use: Floats, step: float) -> Floats:
    """Move each period's price towards the components that act in it. The shares still sum to 1."""
    shifted = np.empty(shares.shape)
    for i in range(len(shares)):
        for t in range(len(use)):
            shifted[i, t] = shares[i, t] * (1 + step * usage[i, t]) / (1 + step * use[t])
    return shifted


@inlined
def _follow_plan(
    grid: AgeGrid, steps: Floats, i: int, to_go: Floats, mass: Floats, usage: Floats
) -> None:
    """Add to ``usage[period]`` how much component `i` acts, if it does what `to_go` says is best.

    An age inside a cell is split between the cell's ends. ``mass[period, cell]`` is scratch that
    holds the shares.
    """
    next_cell, next_up = grid.next_cell, grid.next_up
    low = int(grid.start[i])  # the mass is in the cells from low to high
    high, up = low + 1, grid.start[i] - low
    mass[0, low], mass[0, high] = 1 - up, up
    for t in range(len(usage)):
        first, last = low, min(high, grid.reach[t] - 1)
        low, high = len(grid.ages), 0
        for cell in range(first, last + 1):
            here, mass[t, cell] = mass[t, cell], 0.0
            if here < LEAST_MASS:
                continue
            below, up = int(next_cell[i, IDLE, cell]), next_up[i, IDLE, cell]
            idle = steps[i, IDLE, cell] + interpolate(to_go[t + 1], below, up)
            if to_go[t, cell] * NOISE < idle:
                usage[t] += here
                below, up = int(next_cell[i, MAINTAIN, cell]), next_up[i, MAINTAIN, cell]
                after = interpolate(to_go[t + 1], below, up)
                if steps[i, REPLACE, cell] + to_go[t + 1, 0] < steps[i, MAINTAIN, cell] + after:
                    below, up = 0, 0.0
            mass[t + 1, below] += here * (1 - up)
            mass[t + 1, below + 1] += here * up
            low, high = min(low, below), max(high, below + 1)
