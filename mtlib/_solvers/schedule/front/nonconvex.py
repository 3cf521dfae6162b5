"""Search a group of boxes that no plane rules out, by listing the schedules that could be inside.

Every pattern of shutdowns whose best weighted value is under a box's corner has to be tried.
"""

import math

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.front import boxes
from mtlib._solvers.schedule.front.archive import NOVELTY, Archive
from mtlib._solvers.schedule.front.screen import Screen, next_to_enter, try_pattern
from mtlib._solvers.schedule.search.listing import list_schedules
from mtlib._solvers.schedule.search.patterns import EFFORT, PatternSearch
from mtlib._solvers.schedule.search.problem import MONEY, Problem
from mtlib.schedule.machine import AVAILABILITY, COST, RELIABILITY, Codes, Floats

BATCH = 16_384  # patterns at a time: enough that the Python around them takes no time
FIRST_PRICE = 50  # times less than the cutoff: a shutdown's price, which tuning soon corrects
SPLIT_AFTER = 25 * EFFORT  # late, since each half lists the patterns again that were tried already
SCREEN_EFFORT = EFFORT // 10  # between two looks at the clock


def layer_search(
    problem: Problem, weights: Floats, layer: int, cutoff: float, clock: Clock
) -> PatternSearch:
    """A search for the schedules of one layer whose value is under a cutoff."""
    search = PatternSearch(problem, weights, layer, layer, clock)
    search.cutoff = cutoff
    search.root.total_price = float(cutoff) / FIRST_PRICE
    return search


def directions_for(weights: Floats) -> Floats:
    """Directions that hem in a group of boxes: the weights, and the three axes."""
    return np.vstack([weights, np.eye(3)])


def within_reach(problem: Problem, weights: Floats, corners: Floats, clock: Clock) -> Floats:
    """Drop the boxes that no schedule enters even with every shutdown open, and free.

    It is tried only if the weights are on reliability and availability alone. Otherwise it is
    slow, and seldom succeeds.
    """
    if weights[COST] or not (weights[RELIABILITY] and weights[AVAILABILITY]) or clock.expired():
        return corners
    search = PatternSearch(problem, weights, 0, problem.max_shutdowns, clock)
    entered = np.full(len(corners), True)
    screen = _screen(search, corners, problem.caps[-1])
    search.spend(try_pattern(screen, problem.all_open, entered))
    return corners[entered]


def _screen(search: PatternSearch, corners: Floats, cap: int) -> Screen:
    """A screen for schedules that pay for the search's fewest shutdowns.

    If cost has no weight, the components' own costs are taken as zero. Far more plans are then
    dominated, which is much quicker.
    """
    problem, directions = search.problem, directions_for(np.array(search.weights))
    wear = problem.wear
    if not search.weights[COST]:
        wear = wear._replace(parts=wear.parts.copy())
        for name in MONEY:
            wear.parts[name] = 0
    own = corners - problem.constant
    own[:, COST] -= problem.downtime_cost * search.fewest
    return Screen(
        problem.grid, search.steps, problem.scratch, wear, search.weights,
        directions, cap, own, own @ directions.T,
    )  # fmt: skip


class BoxGroup:
    """Boxes to be filled or shown empty, for the weights and the layer of a search.

    Of the archive it reads only the planes, which must not change meanwhile.
    """

    def __init__(self, archive: Archive, search: PatternSearch, tolerance: float):
        self.archive, self.search, self.tolerance = archive, search, tolerance
        self.weights = np.array(search.weights)
        self.found: list[Codes] = []  # stacks of the schedules that filled boxes
        self.missed = math.inf  # no schedule that was passed over has a value under this

    def clear(self, corners: Floats) -> Floats:
        """Search the boxes, and return those that are still in doubt."""
        self._set_boxes(corners)
        self.search.split_after = SPLIT_AFTER
        for values, patterns in self.search.patterns(math.inf, BATCH):
            self._try_each(values, patterns)
        return self.corners[self.corners @ self.weights > min(self.missed, self.search.unexplored)]

    def _set_boxes(self, corners: Floats) -> None:
        self.corners = corners
        self.search.cutoff = float((corners @ self.weights).max(initial=0))
        self.screen = _screen(self.search, corners, self.search.problem.usual_cap)

    def _try_each(self, values: Floats, patterns: Codes) -> None:
        """Fill the boxes from each of these patterns that may enter one. The best comes first."""
        search, row = self.search, 0
        own_values = values - (search.constant + search.charge * search.most)
        while row < len(values):
            if search.clock.expired():
                self.missed = min(self.missed, values[row])
                return
            row, may_enter, work = next_to_enter(
                self.screen, own_values, patterns, row, SCREEN_EFFORT
            )
            search.spend(work)
            if may_enter:
                self._fill(patterns[row], values[row])
                row += 1

    def _fill(self, pattern: Codes, bound: float) -> None:
        """Take schedules from one pattern, with ever more room, until none is left in the boxes."""
        search, directions, corners = self.search, self.screen.directions, self.corners
        for cap in search.problem.caps:
            if not len(corners) or search.clock.expired():
                break
            limits = (corners @ directions.T).max(axis=0)
            found = list_schedules(search, pattern, directions, limits, cap)
            if boxes.occupied(corners, found.points).any():
                shrunk = found.points / (1 + self.tolerance)
                corners, used = boxes.carve(corners, shrunk, 1 + self.tolerance * NOVELTY)
                self.found.append(found.actions(np.flatnonzero(used)))
                left, _ = boxes.carve(self.corners, shrunk[used], 1.0)
                self._set_boxes(self.archive.doubtful(left, search.most))
            bound = max(bound, found.lost)
            corners = corners[corners @ self.weights > bound]
        if len(corners):
            self.missed = min(self.missed, bound)
