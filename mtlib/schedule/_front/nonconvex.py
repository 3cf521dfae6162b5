"""Search a group of boxes that no plane rules out, by listing the schedules that could be inside.

Every pattern of shutdowns whose best weighted value is under the boxes' tops has to be tried.
Nearly all of them miss, so similar patterns are first tried together, as one that has the shutdowns
of them all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._front import boxes
from mtlib.schedule._front.archive import Archive
from mtlib.schedule._search.patterns import Search, like_first
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import Floats

MAX_EXTRA = 5  # a union with more shutdowns beyond the number allowed seldom rules anything out


def sides_for(search: Search, with_cost: bool = True) -> Floats:
    """Directions that hem in a group of boxes: the weights, some tilts of them, and the axes.

    Without `with_cost`, cost is left out if it has no weight. That is much quicker.
    """
    weights = np.array(search.weights)
    tilts = [weights * (1 + tilt * np.eye(3)) for tilt in (-1, -0.3, 0.3)]
    sides = np.vstack([weights, *tilts, np.eye(3)[0 if with_cost or weights[0] else 1 :]])
    return sides[sides.any(axis=1)]


def reachable(
    search: Search, pattern: Codes, sides: Floats, tops: Floats, cap: int
) -> NDArray[np.bool_]:
    """Which boxes a schedule on this pattern may enter, if it pays only the search's downtime."""
    heights = tops @ sides.T
    points, _, lost = search.schedules(pattern, sides, heights.max(axis=0), cap)
    return boxes.occupied(tops, points) | (heights[:, 0] > lost)


class Hollows:
    """Boxes to be filled or shown empty, for the weights and number of shutdowns of a search."""

    def __init__(self, archive: Archive, search: Search, tops: Floats, tolerance: float):
        self.archive, self.search, self.tops, self.tolerance = archive, search, tops, tolerance
        self.sides, self.quick_sides = sides_for(search), sides_for(search, with_cost=False)
        self.missed = math.inf  # the least value of any schedule that was passed over

    def resisting(self) -> Floats:
        """Search the boxes, and return those that are still in doubt."""
        self.search.limit = self.highest(self.tops)
        for values, patterns in self.search.patterns(math.inf, batch=4096):
            self.sift(self.tops, values, patterns)
        return self.tops[self.tops @ self.sides[0] > min(self.missed, self.search.floor)]

    def highest(self, tops: Floats) -> float:
        """Every point in the boxes has a weighted value under this."""
        return float((tops @ self.sides[0]).max(initial=0))

    def cut(self, tops: Floats, seen: int) -> Floats:
        """What is left of the boxes by the points after the first `seen`."""
        if seen == len(self.archive.points):
            return tops
        return self.archive.doubtful(tops, self.search.most, seen, self.tolerance)

    def sift(self, tops: Floats, values: Floats, patterns: Codes) -> None:
        """Try some patterns together, and then in halves on the boxes that they may enter."""
        count = values.searchsorted(self.highest(tops))
        if count == 0:
            return
        if self.search.clock.expired():
            self.missed = min(self.missed, values[0])
            return
        values, patterns, problem = values[:count], patterns[:count], self.search.problem
        union = patterns.max(axis=0)
        if count == 1 or (count > 2 and problem.paid(union) <= self.search.most + MAX_EXTRA):
            tops = tops[reachable(self.search, union, self.quick_sides, tops, problem.usual_cap)]
        if len(tops) and count == 1:
            self.fill(tops, float(values[0]), union)
        elif len(tops):
            like_best, seen = like_first(patterns), len(self.archive.points)
            self.sift(tops, values[like_best], patterns[like_best])
            self.sift(self.cut(tops, seen), values[~like_best], patterns[~like_best])

    def fill(self, tops: Floats, value: float, pattern: Codes) -> None:
        """Add the schedules on one pattern to the archive, until none is left in the boxes."""
        for cap in self.search.problem.caps:
            limits, seen = (tops @ self.sides.T).max(axis=0), len(self.archive.points)
            points, actions, lost = self.search.schedules(pattern, self.sides, limits, cap)
            if boxes.occupied(tops, points).any():
                self.archive.take(points, actions, self.tolerance)
                tops, self.tops = self.cut(tops, seen), self.cut(self.tops, seen)
                self.search.limit = self.highest(self.tops)
            tops = tops[tops @ self.sides[0] > max(value, lost)]
            if not len(tops) or self.search.clock.expired():
                break
        if len(tops):
            self.missed = min(self.missed, max(value, lost))
