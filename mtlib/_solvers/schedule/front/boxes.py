"""The part of objective space that no known schedule covers, as a list of boxes.

A box is given by its top corner, and holds the points that are below it in all three losses.
Here x, y and z are those losses.
"""

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib.schedule.machine import Floats


@compiled
def carve(boxes: Floats, points: Floats, margin: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Remove from the boxes all that the points dominate, and say which points were used.

    A point is used only if it still lies in a box after it is multiplied by `margin`.
    """
    used, least = np.zeros(len(points), np.bool_), np.full(3, np.inf)
    for point in range(len(points)):
        for loss in range(3):
            least[loss] = min(least[loss], points[point, loss])

    # Set aside the boxes that no point can reach. The others are held by [loss, box], for speed.
    aside, corners = np.empty((len(boxes), 3)), np.empty((3, len(boxes) + 16))
    hit, untouched, count = np.empty_like(corners), 0, np.int64(0)
    for box in range(len(boxes)):  # each is copied to both, and only one copy is counted
        near = (least[0] < boxes[box, 0]) & (least[1] < boxes[box, 1]) & (least[2] < boxes[box, 2])
        for loss in range(3):
            aside[untouched, loss] = corners[loss, count] = boxes[box, loss]
        untouched, count = untouched + (not near), count + near

    for point in range(len(points)):
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        used[point] = _in_any(corners, count, x * margin, y * margin, z * margin)
        if used[point]:
            hits = _take_out(corners, count, x, y, z, hit)
            count -= hits
            if count + 3 * hits > corners.shape[1]:
                corners = np.concatenate((corners, corners, corners), axis=1)
                hit = np.concatenate((hit, hit, hit), axis=1)
            count = _add_remains(corners, count, points[point], hit, hits)

    result = np.empty((untouched + count, 3))
    for box in range(len(result)):
        for loss in range(3):
            kept = aside[box, loss] if box < untouched else corners[loss, box - untouched]
            result[box, loss] = kept
    return result, used


@inner
def _in_any(corners: Floats, count: int, x: float, y: float, z: float) -> bool:
    """Whether a point is in any of the first boxes. A loop with no branch is the faster."""
    xs, ys, zs, inside = corners[0], corners[1], corners[2], False
    for box in range(count):
        inside |= (x < xs[box]) & (y < ys[box]) & (z < zs[box])
    return inside


@inner
def _take_out(corners: Floats, count: int, x: float, y: float, z: float, hit: Floats) -> int:
    """Move the boxes that hold a point from `corners` to `hit`. Return their number."""
    xs, ys, zs, hits = corners[0], corners[1], corners[2], 0
    for box in range(count - 1, -1, -1):
        if (x < xs[box]) & (y < ys[box]) & (z < zs[box]):
            count -= 1
            for loss in range(3):
                hit[loss, hits], corners[loss, box] = corners[loss, box], corners[loss, count]
            hits += 1
    return hits


@inner
def _add_remains(corners: Floats, count: int, point: Floats, hit: Floats, hits: int) -> int:
    """Add to `corners` what a point leaves of the boxes that it hit. Return the new count.

    Each box leaves three, each cut short in one loss. Those that lie inside another are dropped.
    """
    for cut in range(3):
        across, along = (cut + 1) % 3, (cut + 2) % 3
        widths, lengths = hit[across], hit[along]
        for box in range(hits):
            for other in range(hits):
                within = widths[box] <= widths[other] and lengths[box] <= lengths[other]
                if within and (
                    other < box or widths[box] < widths[other] or lengths[box] < lengths[other]
                ):
                    break
            else:
                corners[across, count], corners[along, count] = widths[box], lengths[box]
                corners[cut, count] = point[cut]
                count += 1
    return count


@compiled
def occupied(boxes: Floats, points: Floats) -> NDArray[np.bool_]:
    """Which boxes hold at least one of the points."""
    result = np.zeros(len(boxes), np.bool_)
    for box in range(len(boxes)):
        x, y, z = boxes[box, 0], boxes[box, 1], boxes[box, 2]
        for point in range(len(points)):
            if points[point, 0] < x and points[point, 1] < y and points[point, 2] < z:
                result[box] = True
                break
    return result


@compiled
def nearest_planes(
    boxes: Floats, weights: Floats, levels: Floats
) -> tuple[NDArray[np.int64], Floats]:
    """For each box, the plane ``weights @ losses = level`` that gives the least depth, and that.

    Planes at level zero are ignored, and a box with no room in some loss has depth zero.
    """
    nearest, depth = np.zeros(len(boxes), np.int64), np.full(len(boxes), np.inf)
    x, y, z = boxes[:, 0].copy(), boxes[:, 1].copy(), boxes[:, 2].copy()
    for plane in range(len(weights)):
        level = levels[plane]
        if level > 0:
            per_x, per_y = weights[plane, 0] / level, weights[plane, 1] / level
            per_z = weights[plane, 2] / level
            for box in range(len(boxes)):
                height = per_x * x[box] + per_y * y[box] + per_z * z[box]
                nearest[box] = plane if height < depth[box] else nearest[box]
                depth[box] = min(height, depth[box])
    for box in range(len(boxes)):
        if min(x[box], y[box], z[box]) <= 0:
            depth[box] = 0.0
    return nearest, depth
