"""Sort points of three losses, and drop those that another is at least as good as in all three."""

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search.compiled import compiled, inner
from mtlib.schedule.machine.objectives import Floats


@inner
def ascending(rows: Floats, column: int, size: int, order: NDArray[np.int64]) -> int:
    """Merge-sort the first rows by a column. The order is left in the returned row of `order`.

    This stands in for np.argsort, which allocates and takes seconds to compile.
    """
    side, run = 0, 1
    for n in range(size):
        order[0, n] = n
    while run < size:
        for start in range(0, size, 2 * run):
            a, middle, end = start, min(start + run, size), min(start + 2 * run, size)
            b = middle
            for n in range(start, end):
                if b == end or (
                    a < middle and rows[order[side, a], column] <= rows[order[side, b], column]
                ):
                    order[1 - side, n], a = order[side, a], a + 1
                else:
                    order[1 - side, n], b = order[side, b], b + 1
        side, run = 1 - side, 2 * run
    return side


@compiled
def undominated(points: Floats, size: int, column: int) -> NDArray[np.int64]:
    """Sort the first points by a column, and drop those that an earlier one dominates.

    The column must be 1, unless that is the same in every point.
    """
    order = np.empty((2, size), np.int64)
    kept, count = order[ascending(points, column, size, order)], 0
    rising, falling, steps = np.empty(size), np.empty(size), 0  # a staircase in the other two
    for n in kept:
        y, z = points[n, 0], points[n, 2]
        low, high = 0, steps
        while low < high:
            middle = (low + high) // 2
            if rising[middle] <= y:
                low = middle + 1
            else:
                high = middle
        if low and falling[low - 1] <= z:
            continue
        while high < steps and falling[high] >= z:
            high += 1
        shift = low + 1 - high  # the new step replaces those from low to high
        if shift:
            for s in range(steps - 1, high - 1, -1) if shift > 0 else range(high, steps, 1):
                rising[s + shift], falling[s + shift] = rising[s], falling[s]
        rising[low], falling[low], steps = y, z, steps + shift
        kept[count], count = n, count + 1
    return kept[:count]


def efficient(points: Floats) -> NDArray[np.int64]:
    """The rows that no other dominates, cheapest first. Rounding errors count as ties."""
    ranks = np.empty(points.shape)
    for k, values in enumerate(points.T):
        order = np.argsort(values)
        ranks[order, k] = np.cumsum(np.diff(values[order], prepend=0) > 1e-13 * values[order])
    rows = np.lexsort(ranks.T[::-1])
    rows = rows[undominated(ranks[rows], len(rows), 1)]
    return rows[np.lexsort(points[rows].T[::-1])]
