"""Exact forward steps. A label is one way for a component to reach a period: an age and a value.

With a shape above 1 a younger component is never worse off, so a label is kept only if it is
cheaper than every younger one. Labels are rows of one table, stored from young to old. An array of
*edges* says where each component's labels start, and where the last component's end.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib._solvers.schedule.search.wear import Wear, at_age, next_age, step, weighted
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Floats

Ints = NDArray[np.int64]

# The columns of a label. LINK is 3 × the row of its parent + the action taken. REDUCED is scratch
# for its reduced cost: how much choosing it would add to the bound.
AGE, VALUE, LINK, REDUCED = range(4)
COLUMNS = 4

NOISE = 1 + 1e-13  # sums that differ by less differ only in the order of their terms


@compiled
def with_room(rows: Floats, size: int) -> Floats:
    """The same rows, in an array of at least this size."""
    if len(rows) >= size:
        return rows
    larger = np.empty((2 * size, rows.shape[1]))
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            larger[row, column] = rows[row, column]
    return larger


@inner
def advance(
    wear: Wear, weights: Any, lowest: int, rows: Floats, old: Ints, new: Ints, may_act: bool
) -> None:
    """Take labels through one period, for the components from `lowest` up.

    `old` holds the edges of their labels. The successors are written from row ``new[0]``, and the
    other edges in `new` are filled in to match.
    """
    end = new[0]
    for edge in range(len(old) - 1):
        i, first, last = lowest + edge, old[edge], old[edge + 1]
        cheapest = np.inf
        if may_act:  # one label for replacement: of equals, the one that has waited longest
            for row in range(first, last):
                value = rows[row, VALUE] + weighted(weights, step(wear, i, rows[row, AGE], REPLACE))
                if value <= cheapest * NOISE:
                    rows[end, AGE], rows[end, VALUE] = 0.0, value
                    rows[end, LINK] = 3 * row + REPLACE
                    cheapest = value
            end += 1

        # Merge the idle and the maintained by age, keeping what beats everything younger.
        idle, maintained = first, first if may_act else last  # the next row of each
        while idle < last:
            age = next_age(wear, i, rows[idle, AGE], IDLE)
            if maintained < last and next_age(wear, i, rows[maintained, AGE], MAINTAIN) < age:
                row, action, maintained = maintained, MAINTAIN, maintained + 1
                age = next_age(wear, i, rows[row, AGE], MAINTAIN)
            else:
                row, action, idle = idle, IDLE, idle + 1
            value = rows[row, VALUE] + weighted(weights, step(wear, i, rows[row, AGE], action))
            if value < cheapest or (value == cheapest and action == IDLE):
                rows[end, AGE], rows[end, VALUE], rows[end, LINK] = age, value, 3 * row + action
                cheapest, end = value, end + 1
        new[edge + 1] = end


@inner
def prune(
    wear: Wear, to_go: Floats, t: int, lowest: int, rows: Floats, edges: Ints, cutoff: float
) -> float:
    """Bound the total that the labels lead to, and drop those that cannot stay under `cutoff`."""
    total = 0.0
    for edge in range(len(edges) - 1):
        i, least = lowest + edge, np.inf
        for row in range(edges[edge], edges[edge + 1]):
            rows[row, REDUCED] = rows[row, VALUE] + at_age(wear, i, rows[row, AGE], to_go[i, t])
            least = min(least, rows[row, REDUCED])
        for row in range(edges[edge], edges[edge + 1]):
            rows[row, REDUCED] -= least
        total += least
    if total <= cutoff:
        first = end = edges[0]
        for edge in range(len(edges) - 1):
            for row in range(first, edges[edge + 1]):
                if rows[row, REDUCED] <= cutoff - total:
                    rows[end, AGE], rows[end, VALUE] = rows[row, AGE], rows[row, VALUE]
                    rows[end, LINK] = rows[row, LINK]
                    end += 1
            first, edges[edge + 1] = edges[edge + 1], end
    return total
