"""Sort points of three losses, and drop those that another is at least as good as in all three."""

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib._solvers.schedule.search.labels import NOISE
from mtlib.schedule.machine import AVAILABILITY, COST, RELIABILITY, Floats


@inner
def ascending(rows: Floats, column: int, size: int, order: NDArray[np.int64]) -> int:
    """Merge-sort the first rows by a column. The order is left in the returned row of `order`.

    This stands in for np.argsort, which allocates and takes seconds to compile.
    """
    source, run = 0, 1  # each pass merges runs from one row of `order` into the other
    for place in range(size):
        order[0, place] = place
    while run < size:
        for start in range(0, size, 2 * run):
            middle, end = min(start + run, size), min(start + 2 * run, size)
            left, right = start, middle
            for place in range(start, end):
                if right == end or (
                    left < middle
                    and rows[order[source, left], column] <= rows[order[source, right], column]
                ):
                    order[1 - source, place] = order[source, left]
                    left += 1
                else:
                    order[1 - source, place] = order[source, right]
                    right += 1
        source, run = 1 - source, 2 * run
    return source


@compiled
def undominated(points: Floats, size: int, column: int) -> NDArray[np.int64]:
    """Sort the first points by a column, and drop those that an earlier one dominates.

    The column must be RELIABILITY, unless that is the same in every point. The other two losses
    of the points so far make a staircase, on which cost rises as unavailability falls.
    """
    order = np.empty((2, size), np.int64)
    kept, count = order[ascending(points, column, size, order)], 0
    rising, falling, stairs = np.empty(size), np.empty(size), 0
    for point in kept:
        cost, unavailability = points[point, COST], points[point, AVAILABILITY]
        low, high = 0, stairs  # bisect for the first stair that costs more
        while low < high:
            middle = (low + high) // 2
            if rising[middle] <= cost:
                low = middle + 1
            else:
                high = middle
        if low and falling[low - 1] <= unavailability:
            continue

        while high < stairs and falling[high] >= unavailability:
            high += 1
        shift = low + 1 - high  # the new stair replaces those from low to high
        if shift:
            later_stairs = range(stairs - 1, high - 1, -1) if shift > 0 else range(high, stairs, 1)
            for stair in later_stairs:  # in the order that overwrites none before it has moved
                rising[stair + shift], falling[stair + shift] = rising[stair], falling[stair]
        rising[low], falling[low], stairs = cost, unavailability, stairs + shift
        kept[count], count = point, count + 1
    return kept[:count]


def efficient(points: Floats) -> NDArray[np.int64]:
    """The rows that no other dominates, cheapest first. Rounding errors count as ties."""
    ranks = np.empty(points.shape)
    for loss, values in enumerate(points.T):
        order = np.argsort(values)
        rises = np.diff(values[order], prepend=0) > (NOISE - 1) * values[order]
        ranks[order, loss] = np.cumsum(rises)
    rows = np.lexsort(ranks.T[::-1])
    rows = rows[undominated(ranks[rows], len(rows), RELIABILITY)]
    return rows[np.lexsort(points[rows].T[::-1])]
