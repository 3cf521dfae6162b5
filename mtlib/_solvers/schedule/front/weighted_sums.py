"""The weighted-sum method. Its searches prove planes, and find most of the front's points."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mtlib._solvers.schedule.front.archive import COARSE, Archive
from mtlib._solvers.schedule.front.boxes import nearest_planes
from mtlib._solvers.schedule.front.nonconvex import directions_for, layer_search
from mtlib._solvers.schedule.front.workers import Workers
from mtlib._solvers.schedule.search.listing import list_schedules
from mtlib._solvers.schedule.search.patterns import EFFORT, PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.machine import Codes, Floats

# A job leaves the archive as it is, and returns a note: a function that puts its findings in.
Note = Callable[[], None]
Job = Callable[[Problem], Note]

ROUND = 8  # jobs that run side by side: a fixed number, so that the cores do not change the front
LARGE = 1000  # components × periods, from which exact plans take most of the time
FEW_LABELS = 48  # in one period. What that loses is far less than such a front's tolerance.
FINE = 0.004  # the tolerance from which a search gets its full effort. A coarser one needs less.
CLOSE_ENOUGH = 1 / 4  # of the tolerance: closing a smaller gap would rule out few more boxes


def with_few_labels(search: PatternSearch) -> PatternSearch:
    """On a large machine, plan with few labels: often many times as fast, and 0.1% worse."""
    if search.problem.idle.size > LARGE:
        search.most_labels = FEW_LABELS
    return search


class WeightedSums:
    """The weighted searches at one tolerance, each for the boxes that are nearest its plane.

    A weighting has up to three jobs, each dearer than the last: `_relax` for all the layers at
    once, and then `_minimise` and `_list_neighbours` in each.
    """

    def __init__(self, archive: Archive, workers: Workers, tolerance: float):
        self.archive, self.workers, self.clock = archive, workers, workers.clock
        self.tolerance = tolerance
        self.minimised: set[tuple[int, int]] = set()  # by layer and weighting
        self.listed: set[tuple[int, int]] = set()

    def run(self) -> list[Floats]:
        """Return the boxes that are left in each layer."""
        layers = range(len(self.archive.proven))
        self._work(0, layers, self._first_job)  # on a large machine, this does most of the work
        return [self._work(layer, [layer], partial(self._next_job, layer)) for layer in layers]

    def _work(
        self, layer: int, guides: Sequence[int], job_for: Callable[[int, Floats], Job | None]
    ) -> Floats:
        """Give jobs to weightings, for a layer's deepest boxes first. Return the boxes left.

        A box goes to the weighting that is nearest to ruling it out, going by the least values
        found in the `guides`, which are layers.
        """
        archive = self.archive
        corners = archive.doubtful(archive.corners / (1 + self.tolerance), layer)
        while len(corners) and not (self.clock.expired() or archive.is_full()):
            levels = archive.least_found[guides].min(axis=0) * COARSE
            planes, depth = nearest_planes(corners, archive.weights, levels)
            jobs: list[Job] = []
            deepest_first = planes[np.argsort(-depth, kind="stable")].tolist()
            for weighting in dict.fromkeys(deepest_first):
                if job := job_for(weighting, corners[planes == weighting]):
                    jobs.append(job)
                if len(jobs) == ROUND:
                    break
            if not jobs:
                break
            seen = len(archive.points)
            for note in self.workers.run(partial(self._if_in_time, job) for job in jobs):
                note()
            corners = archive.doubtful(archive.cut(corners, seen, self.tolerance), layer)
        return corners

    def _if_in_time(self, job: Job, problem: Problem) -> Note:
        return (lambda: None) if self.clock.expired() else job(problem)

    def _first_job(self, weighting: int, _: Floats) -> Job | None:
        """A weighting's relaxation, unless it has had that at any tolerance."""
        if weighting in self.archive.relaxed:
            return None
        self.archive.relaxed.add(weighting)
        return partial(self._relax, weighting)

    def _next_job(self, layer: int, weighting: int, corners: Floats) -> Job | None:
        """The first of a weighting's three jobs that it has not had in this layer, and needs."""
        archive, entry = self.archive, (layer, weighting)
        if job := self._first_job(weighting, corners):
            return job

        if entry not in self.minimised:
            self.minimised.add(entry)
            highest_box = (corners @ archive.weights[weighting]).max()
            incumbent, bound = archive.least_found[entry], archive.proven[entry]
            if incumbent > bound * (1 + self.tolerance * CLOSE_ENOUGH):
                effort = EFFORT * min(1, FINE / self.tolerance)
                return partial(self._minimise, *entry, min(highest_box, incumbent), effort)
            if entry not in archive.best_patterns:  # the listing needs one, and a guess will do
                return partial(self._minimise, *entry, highest_box, 0)

        if entry not in self.listed and entry in archive.best_patterns:
            self.listed.add(entry)
            return partial(self._list_neighbours, *entry, archive.best_patterns[entry], corners)
        return None

    def _relax(self, weighting: int, problem: Problem) -> Note:
        """Let every component act when it likes: a plane for every layer at once."""
        archive, most = self.archive, problem.max_shutdowns
        search = PatternSearch(problem, archive.weights[weighting], most, most, self.clock)
        planned = with_few_labels(search).plan(problem.all_open)

        def note() -> None:
            archive.prove(most, weighting, planned.bound)
            archive.add(planned.codes[None])

        return note

    def _minimise(
        self, layer: int, weighting: int, cutoff: float, effort: float, problem: Problem
    ) -> Note:
        """Minimise one weighted sum, or show that it is above a cutoff."""
        archive = self.archive
        cutoff *= 1 + 1e-9  # more than rounding, so that a tie gives its pattern
        search = layer_search(problem, archive.weights[weighting], layer, cutoff, self.clock)
        search.split_after = int(effort)
        codes = with_few_labels(search).minimise(effort)

        def note() -> None:
            archive.prove(layer, weighting, search.bound)
            if codes is not None and search.incumbent is not None:
                archive.add(codes[None])
                archive.best_patterns[layer, weighting] = search.incumbent

        return note

    def _list_neighbours(
        self, layer: int, weighting: int, pattern: Codes, corners: Floats, problem: Problem
    ) -> Note:
        """List the schedules near these boxes, on the best pattern for their weighting."""
        archive, weights = self.archive, self.archive.weights[weighting]
        search = PatternSearch(problem, weights, layer, layer, self.clock)
        directions = directions_for(weights)
        limits = (corners @ directions.T).max(axis=0) * (1 + self.tolerance)
        found = list_schedules(search, pattern, directions, limits, problem.usual_cap)
        return partial(archive.take, found, self.tolerance)
