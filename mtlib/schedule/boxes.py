"""The part of objective space that no known schedule covers, as a list of boxes.

A box is given by its top corner, and holds the points that are below it in all three objectives.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from mtlib.schedule.machine import Floats


@njit(cache=True)
def carve(boxes: Floats, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Remove from the boxes all that the points dominate. Also say which points lay in a box."""
    count, useful = len(boxes), np.zeros(len(points), np.bool_)
    corners = np.empty((3, 2 * count + 16))  # a row for each objective, which scans faster
    for b in range(count):
        for k in range(3):
            corners[k, b] = boxes[b, k]
    hit = np.empty_like(corners)
    for n in range(len(points)):
        x, y, z, hits = points[n, 0], points[n, 1], points[n, 2], 0
        for b in range(count - 1, -1, -1):
            if (x < corners[0, b]) & (y < corners[1, b]) & (z < corners[2, b]):
                count -= 1
                for k in range(3):
                    hit[k, hits], corners[k, b] = corners[k, b], corners[k, count]
                hits += 1
        useful[n] = hits > 0
        if count + 3 * hits > corners.shape[1]:
            corners = np.concatenate((corners, corners, corners), axis=1)
            hit = np.concatenate((hit, hit, hit), axis=1)

        # Each box that was hit leaves three, cut short in one objective. Some lie inside others.
        for k in range(3):
            i, j = (k + 1) % 3, (k + 2) % 3
            for a in range(hits):
                for b in range(hits):
                    within = hit[i, a] <= hit[i, b] and hit[j, a] <= hit[j, b]
                    if within and (b < a or hit[i, a] < hit[i, b] or hit[j, a] < hit[j, b]):
                        break
                else:
                    corners[i, count], corners[j, count] = hit[i, a], hit[j, a]
                    corners[k, count] = points[n, k]
                    count += 1
    return corners[:, :count].T.copy(), useful


@njit(cache=True)
def undominated(points: Floats, order: NDArray[np.int64]) -> NDArray[np.int64]:
    """The entries of `order`, which sorts the points by cost, that no earlier one dominates."""
    kept, count = np.empty_like(order), 0
    rising, falling, steps = np.empty(len(order)), np.empty(len(order)), 0  # a staircase
    for n in order:
        y, z = points[n, 1], points[n, 2]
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


@njit(cache=True)
def occupied(boxes: Floats, points: Floats) -> NDArray[np.bool_]:
    """Which boxes hold at least one of the points."""
    result = np.zeros(len(boxes), np.bool_)
    for b in range(len(boxes)):
        for n in range(len(points)):
            if (
                points[n, 0] < boxes[b, 0]
                and points[n, 1] < boxes[b, 1]
                and points[n, 2] < boxes[b, 2]
            ):
                result[b] = True
                break
    return result


@njit(cache=True)
def nearest(boxes: Floats, weights: Floats, levels: Floats) -> tuple[NDArray[np.int64], Floats]:
    """For each box, the plane ``weights @ y = level`` that its top is least above, as a ratio.

    Planes at level zero are ignored, and a box with no room in some objective has ratio zero.
    """
    choice, ratio = np.zeros(len(boxes), np.int64), np.full(len(boxes), np.inf)
    x, y, z = boxes[:, 0].copy(), boxes[:, 1].copy(), boxes[:, 2].copy()
    for j in range(len(weights)):
        if levels[j] > 0:
            a, b, c = (
                weights[j, 0] / levels[j],
                weights[j, 1] / levels[j],
                weights[j, 2] / levels[j],
            )
            for n in range(len(boxes)):
                height = a * x[n] + b * y[n] + c * z[n]
                choice[n] = j if height < ratio[n] else choice[n]
                ratio[n] = min(height, ratio[n])
    for n in range(len(boxes)):
        if min(x[n], y[n], z[n]) <= 0:
            ratio[n] = 0.0
    return choice, ratio
