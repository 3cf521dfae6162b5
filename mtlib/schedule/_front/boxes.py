"""The part of objective space that no known schedule covers, as a list of boxes.

A box is given by its top corner, and holds the points that are below it in all three objectives.
"""

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search.compiled import compiled
from mtlib.schedule.machine.objectives import Floats


@compiled
def carve(boxes: Floats, points: Floats, margin: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Remove from the boxes all that the points dominate, and say which points were used.

    A point is used only if it still lies in a box after it is multiplied by `margin`.
    """
    used, least = np.zeros(len(points), np.bool_), np.full(3, np.inf)
    for n in range(len(points)):
        for k in range(3):
            least[k] = min(least[k], points[n, k])

    # Set aside the boxes that no point can reach. The others get a row for each objective.
    aside, corners = np.empty((len(boxes), 3)), np.empty((3, len(boxes) + 16))
    hit, untouched, count = np.empty_like(corners), 0, 0
    for b in range(len(boxes)):
        near = (least[0] < boxes[b, 0]) & (least[1] < boxes[b, 1]) & (least[2] < boxes[b, 2])
        for k in range(3):
            aside[untouched, k] = corners[k, count] = boxes[b, k]
        untouched, count = untouched + (not near), count + near

    for n in range(len(points)):
        x, y, z, hits = points[n, 0], points[n, 1], points[n, 2], 0
        xs, ys, zs = corners[0], corners[1], corners[2]
        for b in range(count):
            used[n] |= (x * margin < xs[b]) & (y * margin < ys[b]) & (z * margin < zs[b])
        if not used[n]:
            continue
        for b in range(count - 1, -1, -1):
            if (x < xs[b]) & (y < ys[b]) & (z < zs[b]):
                count -= 1
                for k in range(3):
                    hit[k, hits], corners[k, b] = corners[k, b], corners[k, count]
                hits += 1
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
    result = np.empty((untouched + count, 3))
    for b in range(len(result)):
        for k in range(3):
            result[b, k] = aside[b, k] if b < untouched else corners[k, b - untouched]
    return result, used


@compiled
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


@compiled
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
