"""Cover every schedule with a known one, to a given tolerance.

The known points leave boxes of objective space uncovered. Each box is shrunk by the tolerance and
must then be shown empty, in each layer. Weighted sums find points, and planes under which most
boxes lie. The other boxes sit where the front is not convex, and are searched in groups.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.front.archive import Archive
from mtlib._solvers.schedule.front.boxes import nearest_planes
from mtlib._solvers.schedule.front.nonconvex import BoxGroup, layer_search, within_reach
from mtlib._solvers.schedule.front.weighted_sums import WeightedSums, with_few_labels
from mtlib._solvers.schedule.front.workers import Workers
from mtlib._solvers.schedule.search.dominance import efficient
from mtlib._solvers.schedule.search.patterns import EFFORT, PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib._solvers.schedule.search.ties import efficient_optimum
from mtlib.schedule.machine import Codes, Floats, Machine

Covering = tuple[Floats, tuple[bytes, ...], float]

HUGE = 50_000  # components × periods, from which even a first guess at a pattern takes seconds
ROUGH = 0.05  # above this tolerance, a quick guess at the best for each loss will do
LAST_HALVING = 2e-4  # only small machines get this far, and they have few points left to find
MOST_HALVINGS = 30  # from a tolerance of 1, that reaches the finest that can be asked for
EXTREME_EFFORT = 10 * EFFORT  # about a second, for the best schedule in each loss alone
SIZE_RATIO = 100  # a loss may be zero, so its typical size is taken from this range at most


def cover_front(machine: Machine, wanted: float, clock: Clock) -> Covering:
    """The losses of efficient schedules, those schedules compressed, and the tolerance proven."""
    return clock.run(lambda: _cover(Problem(machine), wanted, clock))


def _cover(problem: Problem, wanted: float, clock: Clock) -> Covering:
    if len(problem.parts) == 1 and not problem.machine.planned_shutdowns:
        _pay_with_each_action(problem)
    with Workers(problem, clock) as workers:
        cover = Cover(problem, workers)
        clock.measure = lambda: cover.tolerance
        for step in _halvings(wanted):
            if step < cover.tolerance and not cover.stopped():
                cover.refine(step)
        cover.find_extremes()
    points = np.array(cover.archive.scores)
    rows = efficient(points)
    return points[rows], tuple(cover.archive.packed[row] for row in rows), cover.tolerance


def _halvings(wanted: float) -> list[float]:
    """The tolerances to prove in turn, so that a run that is cut short has proven one of them."""
    doubled = [wanted * 2**doublings for doublings in range(MOST_HALVINGS, 0, -1)]
    return [*(step for step in doubled if LAST_HALVING < step < 1), wanted]


def _pay_with_each_action(problem: Problem) -> None:
    """A lone component shares no shutdown, so there are no patterns to search."""
    for parts in (problem.parts, problem.all_parts):
        parts["maintenance_cost"] += problem.downtime_cost
        parts["replacement_cost"] += problem.downtime_cost
    problem.downtime_cost, problem.max_shutdowns, problem.status = 0.0, 0, problem.all_open


class Cover:
    """An archive, and the tolerance to which it is proven to cover every schedule."""

    def __init__(self, problem: Problem, workers: Workers):
        self.workers, self.clock = workers, workers.clock
        self.layers = range(problem.max_shutdowns + 1)

        # Start from a good schedule for each objective. They show each one's typical size.
        extremes = list(workers.run(partial(self._guess_extreme, loss) for loss in range(3)))
        schedules = np.array([*(codes for codes, _ in extremes), problem.idle])
        points = problem.losses(schedules[:3])
        high = points.max(axis=0)
        low = np.maximum(points.min(axis=0), high / SIZE_RATIO)
        self.archive = archive = Archive(problem, typical=np.sqrt(low * high))
        archive.add(schedules)
        for loss, (_, bound) in enumerate(extremes):  # the first weightings count one loss each
            archive.proven[:, loss] = bound * archive.weights[loss, loss]

        self.has_extremes, self.tolerance = False, math.inf
        self._record([archive.corners for _ in self.layers], 0.0)

    def stopped(self) -> bool:
        """Whether time or memory has run out."""
        return self.clock.expired() or self.archive.is_full()

    def find_extremes(self) -> None:
        """Search in earnest for the best schedule for each loss, unless that has been done."""
        if not self.has_extremes and not self.stopped():
            jobs = [partial(self._extreme, loss) for loss in range(3)]
            self.archive.add(np.array(list(self.workers.run(jobs))))
            self.has_extremes = True

    def refine(self, tolerance: float) -> None:
        """Prove this tolerance, or as much as time allows."""
        if tolerance < ROUGH:
            self.find_extremes()
        archive, seen = self.archive, len(self.archive.points)
        left = WeightedSums(archive, self.workers, tolerance).run()
        self._record(left, tolerance)
        if self.tolerance <= tolerance or self.stopped():
            return

        for layer in self.layers:
            if len(left[layer]) and not self.stopped():
                corners = archive.doubtful(archive.cut(left[layer], seen, tolerance), layer)
                left[layer] = self._clear(layer, corners, tolerance)
        self._record(left, tolerance)

    def _extreme(self, loss: int, problem: Problem) -> Codes:
        """The best schedule found for one loss."""
        search = PatternSearch(problem, np.eye(3)[loss], 0, problem.max_shutdowns, self.clock)
        return efficient_optimum(search, search.optimum(EXTREME_EFFORT))

    def _guess_extreme(self, loss: int, problem: Problem) -> tuple[Codes, float]:
        """A quick schedule that is good in one loss, and a bound on that loss."""
        search = PatternSearch(problem, np.eye(3)[loss], 0, problem.max_shutdowns, self.clock)
        if problem.idle.size < HUGE:
            return with_few_labels(search).optimum(0), search.bound
        planned = with_few_labels(search).plan(problem.all_open)
        return planned.codes, planned.bound - search.charge * problem.max_shutdowns

    def _record(self, left: list[Floats], tolerance: float) -> None:
        """Note what is proven when these boxes, layer by layer, are left at this tolerance."""
        depth = max(
            self.archive.depth(corners, layer).max(initial=1.0)
            for layer, corners in enumerate(left)
        )
        self.tolerance = min(self.tolerance, tolerance + (1 + tolerance) * (float(depth) - 1))

    def _clear(self, layer: int, corners: Floats, tolerance: float) -> Floats:
        """Fill the boxes or show them empty, in one layer. Return those that resist."""
        archive, resisting = self.archive, [corners[:0]]

        def clear(weights: Floats, boxes: Floats, problem: Problem) -> tuple[Floats, list[Codes]]:
            boxes = within_reach(problem, weights, boxes, self.clock)
            if not len(boxes) or self.clock.expired():
                return boxes, []
            search = layer_search(problem, weights, layer, (boxes @ weights).max(), self.clock)
            group = BoxGroup(archive, search, tolerance)
            return group.clear(boxes), group.found

        jobs = [partial(clear, *group) for group in self._groups(layer, corners)]
        for left, found in self.workers.run(jobs):
            resisting.append(left)
            if found:
                archive.add(np.concatenate(found))
        return np.vstack(resisting)

    def _groups(self, layer: int, corners: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Share out the boxes among weights, deepest first."""
        weights = self.archive.weights
        planes, depth = nearest_planes(corners, weights, self.archive.least_found[layer])
        while len(corners):
            weighting = planes[np.argmax(depth)]
            values = corners @ weights[weighting]
            chosen = values <= values[planes == weighting].max()
            yield weights[weighting], corners[chosen]
            corners, planes, depth = corners[~chosen], planes[~chosen], depth[~chosen]
