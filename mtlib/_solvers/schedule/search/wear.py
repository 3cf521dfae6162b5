"""What one period does to a component of a given age, with a memo of the ages met lately.

Powers and logarithms would otherwise take most of a search's time, and the same few ages recur.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import inlined, inner
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Floats

# The columns of the memo: an age, one period's failures, the age's cell on the grid and how far up
# the cell it lies, and from UNAVAILABLE on, one period's −ln availability for each action.
AGE, FAILURES, CELL, UP, UNAVAILABLE = range(5)
COLUMNS = 8  # one is padding, so that an entry fills a line of the processor's cache

MOST_SLOTS = 2048  # of one component: a search seldom meets more than a few hundred of its ages
MOST_ENTRIES = 1_000_000  # 64 MB


class Wear(NamedTuple):
    """The components that wear out, and their memo.

    The search goes through the components in turn, and they often have the same age. So the
    entries of one slot lie side by side in memory.
    """

    parts: NDArray[Any]
    ages: Floats  # those of the grid
    scale: Floats  # [component, cell]: the same ages `on_scale`
    memo: Floats  # [slot, component, column]


def make_wear(parts: NDArray[Any], ages: Floats) -> Wear:
    """An empty memo. The number of slots is a power of 2, for the sake of the hash."""
    slots = 2 ** int(np.log2(min(MOST_SLOTS, MOST_ENTRIES / (len(parts) + 1))))
    scale = on_scale(parts["shape"][:, None], ages)
    return Wear(parts, ages, scale, np.full((slots, len(parts), COLUMNS), -1.0))


@inlined
def on_scale(shape: Any, age: Any) -> Any:
    """An age on the scale along which bounds are interpolated. `bounds` says why."""
    return age ** np.maximum(1.0, shape - 1)


@inlined
def step(wear: Wear, i: int, age: float, action: int) -> tuple[float, float, float]:
    """The three losses of a period that component `i` starts at this age, and ends by acting."""
    part, slot = wear.parts[i], _recall(wear, i, age)
    failures = wear.memo[slot, i, FAILURES]
    unavailability = wear.memo[slot, i, UNAVAILABLE + action]
    return part.failure_cost * failures + price_of(part, action), failures, unavailability


@inlined
def price_of(part: Any, action: int) -> float:
    """What an action costs."""
    if action == IDLE:
        return 0.0
    return part.maintenance_cost if action == MAINTAIN else part.replacement_cost


@inlined
def next_age(wear: Wear, i: int, age: float, action: int) -> float:
    """The age at which such a period leaves the component."""
    if action == IDLE:
        return age + 1
    return wear.parts[i].keep * (age + 1) if action == MAINTAIN else 0.0


@inlined
def weighted(weights: Any, losses: tuple[float, float, float]) -> float:
    """The value of three losses."""
    return weights[0] * losses[0] + weights[1] * losses[1] + weights[2] * losses[2]


@inlined
def at_age(wear: Wear, i: int, age: float, by_cell: Floats) -> float:
    """A bound at any age of component `i`, from those at the ages of the grid."""
    slot = _recall(wear, i, age)
    return interpolate(by_cell, int(wear.memo[slot, i, CELL]), wear.memo[slot, i, UP])


@inlined
def interpolate(by_cell: Floats, cell: int, up: float) -> float:
    """A bound at the age that lies a share of the way `up` a cell."""
    return by_cell[cell] + up * (by_cell[cell + 1] - by_cell[cell])


@inlined
def _recall(wear: Wear, i: int, age: float) -> int:
    """The slot of the memo that holds this age of component `i`, until the next call."""
    slot = int(age * 40503) & (wear.memo.shape[0] - 1)  # a hash: 2¹⁶ ÷ the golden ratio
    if wear.memo[slot, i, AGE] != age:
        _work_out(wear.parts[i], wear.ages, wear.scale[i], age, wear.memo[slot, i])
    return slot


@inner
def _work_out(part: Any, ages: Floats, scale: Floats, age: float, entry: Floats) -> None:
    """Fill one entry of the memo (Eqs. 11 and 18)."""
    failures = part.rate * ((age + 1) ** part.shape - age**part.shape)
    entry[AGE], entry[FAILURES] = age, failures
    repairs = part.replacement_time * failures
    entry[UNAVAILABLE + IDLE] = np.log1p(repairs)
    entry[UNAVAILABLE + MAINTAIN] = np.log1p(repairs + part.maintenance_time)
    entry[UNAVAILABLE + REPLACE] = np.log1p(repairs + part.replacement_time)

    cell, above = 0, len(ages) - 1
    while above - cell > 1:
        middle = (cell + above) // 2
        cell, above = (middle, above) if ages[middle] <= age else (cell, middle)
    up = (on_scale(part.shape, age) - scale[cell]) / (scale[cell + 1] - scale[cell])
    entry[CELL], entry[UP] = cell, min(1.0, up)
