"""Search a group of boxes that no plane rules out, by listing the schedules that could be inside.

Every pattern of shutdowns whose best weighted value is under a box's corner has to be tried.
Nearly all of them miss, so similar patterns are first tried together, as their *union*: one pattern
that has the shutdowns of them all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._front import boxes
from mtlib.schedule._front.archive import Archive
from mtlib.schedule._search.listing import like_first, list_schedules
from mtlib.schedule._search.patterns import Search
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import COST, Floats

MAX_EXTRA = 5  # a union with more shutdowns beyond the number allowed seldom rules anything out


def directions_for(search: Search, with_cost: bool = True) -> Floats:
    """Directions that hem in a group of boxes: the weights, some tilts of them, and the axes.

    Without `with_cost`, cost is left out if it has no weight. That is much quicker.
    """
    weights = np.array(search.weights)
    tilts = [weights * (1 + tilt * np.eye(3)) for tilt in (-1, -0.3, 0.3)]
    axes = np.eye(3) if with_cost or weights[COST] else np.delete(np.eye(3), COST, axis=0)
    directions = np.vstack([weights, *tilts, axes])
    return directions[directions.any(axis=1)]


def reachable(
    search: Search, pattern: Codes, directions: Floats, corners: Floats, cap: int
) -> NDArray[np.bool_]:
    """Which boxes a schedule on this pattern may enter, if it pays only the search's downtime."""
    heights = corners @ directions.T
    found = list_schedules(search, pattern, directions, heights.max(axis=0), cap)
    return boxes.occupied(corners, found.points) | (heights[:, 0] > found.lost)


class BoxGroup:
    """Boxes to be filled or shown empty, for the weights and number of shutdowns of a search."""

    def __init__(self, archive: Archive, search: Search, corners: Floats, tolerance: float):
        self.archive, self.search = archive, search
        self.corners, self.tolerance = corners, tolerance
        self.weights, self.directions = np.array(search.weights), directions_for(search)
        self.quick_directions = directions_for(search, with_cost=False)
        self.missed = math.inf  # the least value of any schedule that was passed over

    def search_all(self) -> Floats:
        """Search the boxes, and return those that are still in doubt."""
        self.search.limit = self._highest(self.corners)
        for values, patterns in self.search.patterns(math.inf, batch=4096):
            self._sift(self.corners, values, patterns)
        return self.corners[self.corners @ self.weights > min(self.missed, self.search.unexplored)]

    def _highest(self, corners: Floats) -> float:
        """Every point in the boxes has a weighted value under this."""
        return float((corners @ self.weights).max(initial=0))

    def _cut(self, corners: Floats, seen: int) -> Floats:
        """What is left of the boxes by the points after the first `seen`."""
        if seen == len(self.archive.points):
            return corners
        return self.archive.doubtful(corners, self.search.most, seen, self.tolerance)

    def _sift(self, corners: Floats, values: Floats, patterns: Codes) -> None:
        """Try some patterns together, and then in halves on the boxes that they may enter."""
        count = values.searchsorted(self._highest(corners))
        if count == 0:
            return
        if self.search.clock.expired():
            self.missed = min(self.missed, values[0])
            return
        values, patterns, problem = values[:count], patterns[:count], self.search.problem
        union = patterns.max(axis=0)
        if count == 1 or (count > 2 and problem.paid(union) <= self.search.most + MAX_EXTRA):
            cap = problem.usual_cap
            corners = corners[reachable(self.search, union, self.quick_directions, corners, cap)]
        if len(corners) and count == 1:
            self._fill(corners, float(values[0]), union)
        elif len(corners):
            like_best, seen = like_first(patterns), len(self.archive.points)
            self._sift(corners, values[like_best], patterns[like_best])
            self._sift(self._cut(corners, seen), values[~like_best], patterns[~like_best])

    def _fill(self, corners: Floats, value: float, pattern: Codes) -> None:
        """Add the schedules on one pattern to the archive, until none is left in the boxes."""
        for cap in self.search.problem.caps:
            limits, seen = (corners @ self.directions.T).max(axis=0), len(self.archive.points)
            found = list_schedules(self.search, pattern, self.directions, limits, cap)
            if boxes.occupied(corners, found.points).any():
                self.archive.take(found, self.tolerance)
                corners, self.corners = self._cut(corners, seen), self._cut(self.corners, seen)
                self.search.limit = self._highest(self.corners)
            corners = corners[corners @ self.weights > max(value, found.lost)]
            if not len(corners) or self.search.clock.expired():
                break
        if len(corners):
            self.missed = min(self.missed, max(value, found.lost))
