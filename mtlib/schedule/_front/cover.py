"""Cover every schedule with a known one, to a given tolerance.

The known points leave boxes of objective space uncovered. Each box is shrunk by the tolerance and
must then be shown empty, in each layer: for each number of shutdowns. A survey finds points, and
planes under which most boxes lie. The other boxes sit where the front is not convex, and are
searched one group at a time.
"""

import math

import numpy as np

from mtlib.schedule._front.archive import COARSE, Archive
from mtlib.schedule._front.boxes import nearest_planes
from mtlib.schedule._front.layer import Layer
from mtlib.schedule._front.nonconvex import directions_for, reachable
from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.patterns import EFFORT, Search
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.objectives import COST, Floats


class Cover:
    """An archive, and the tolerance to which it is proven to cover every schedule."""

    def __init__(self, problem: Problem, clock: Clock):
        self.problem, self.archive = problem, _archive_of_the_extremes(problem, clock)
        counts = range(problem.max_shutdowns + 1)
        self.layers = [Layer(self.archive, shutdowns, clock) for shutdowns in counts]
        self.stopped = self.layers[0].stopped
        self.tolerance = math.inf
        self._record([self.archive.corners for _ in counts], 0.0)

    def refine(self, tolerance: float) -> None:
        """Prove this tolerance, or as much as time allows."""
        for attempt in range(4):  # a coarse tolerance needs little effort, so try that first
            left = [layer.survey(tolerance, attempt) for layer in self.layers]
            self._record(left, tolerance)
            if self.tolerance <= tolerance or self.stopped():
                return
            if not any(layer.ran_out_of_effort for layer in self.layers):
                break

        archive = self.archive
        corners, seen = self._screen(archive.corners / (1 + tolerance)), len(archive.points)
        for shutdowns, layer in enumerate(self.layers):
            if not self.stopped():
                doubtful = archive.doubtful(corners, shutdowns, seen, tolerance)
                left[shutdowns] = layer.clear(doubtful, tolerance)
        self._record(left, tolerance)

    def _record(self, left: list[Floats], tolerance: float) -> None:
        """Note what is proven when these boxes, layer by layer, are left at this tolerance."""
        depth = max(
            self.archive.depth(corners, shutdowns).max(initial=1.0)
            for shutdowns, corners in enumerate(left)
        )
        self.tolerance = min(self.tolerance, tolerance + (1 + tolerance) * (float(depth) - 1))

    def _screen(self, corners: Floats) -> Floats:
        """Drop the boxes whose reliability and availability no schedule has, at any cost."""
        archive, problem = self.archive, self.problem
        levels = archive.least_found[-1] * COARSE * (archive.weights[:, COST] == 0)
        planes, depth = nearest_planes(corners, archive.weights, levels)
        shallow = depth < 1.02  # deeper boxes are seldom empty
        kept, cap = np.ones(len(corners), bool), min(256, problem.caps[-1])
        for weighting in np.unique(planes[shallow]):
            if not self.stopped():
                group = shallow & (planes == weighting)
                search = self.layers[-1].search(weighting)
                directions = directions_for(search, with_cost=False)
                kept[group] = reachable(search, problem.all_open, directions, corners[group], cap)
        return corners[kept]


def _archive_of_the_extremes(problem: Problem, clock: Clock) -> Archive:
    """Start from the best schedule for each objective. They also show each one's typical size."""
    searches = [Search(problem, alone, 0, problem.max_shutdowns, clock) for alone in np.eye(3)]
    extremes = np.array([search.optimum(10 * EFFORT) for search in searches])
    points = problem.losses(extremes)
    high = points.max(axis=0)
    low = np.maximum(points.min(axis=0), high / 100)
    archive = Archive(problem, typical=np.sqrt(low * high))
    archive.add(np.array([*extremes, problem.idle]))
    for loss, search in enumerate(searches):  # the first three weightings count one loss each
        archive.proven[:, loss] = search.bound * archive.weights[loss, loss]
    return archive
