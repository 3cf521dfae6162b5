"""A layer is the schedules with one number of shutdowns. It shows which boxes they cannot enter."""

import numpy as np

from mtlib.schedule._front.archive import COARSE, LATTICE, Archive
from mtlib.schedule._front.boxes import nearest_planes
from mtlib.schedule._front.nonconvex import BoxGroup, directions_for
from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.listing import list_schedules
from mtlib.schedule._search.patterns import EFFORT, Search
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import Floats

MAX_BYTES = 400_000_000  # of what the archive and the layers keep


class Layer:
    """The searches with this many paid shutdowns. What they find goes into the shared archive."""

    def __init__(self, archive: Archive, shutdowns: int, clock: Clock):
        self.archive, self.shutdowns, self.clock = archive, shutdowns, clock
        self.problem = archive.problem
        # By weighting. These two are views, and so follow the archive.
        self.least_found, self.proven = archive.least_found[shutdowns], archive.proven[shutdowns]
        self.best_patterns: dict[int, Codes] = {}
        self.prices: dict[int, tuple[Floats, float]] = {}
        self.ran_out_of_effort = False  # in the last survey

    def stopped(self) -> bool:
        """Whether time or memory has run out."""
        return self.clock.expired() or self.archive.size > MAX_BYTES

    def search(self, weighting: int) -> Search:
        """A search of this layer, which starts from the prices of the most similar one."""
        weights, least_found = self.archive.weights[weighting], self.least_found
        search = Search(self.problem, weights, self.shutdowns, self.shutdowns, self.clock)
        search.root.total_price, search.patience = least_found[weighting] / 50, 5 * EFFORT
        if tuned := list(self.prices):
            nearest = tuned[np.abs(LATTICE[tuned] - LATTICE[weighting]).sum(axis=1).argmin()]
            shares, total = self.prices[nearest]
            search.root.shares = 0.7 * shares + 0.3 * search.root.shares
            search.root.total_price = total * least_found[weighting] / (least_found[nearest] or 1.0)
            search.tuning = 30, 0.7
        return search

    def survey(self, tolerance: float, attempt: int) -> Floats:
        """Find planes and points near the boxes, deepest first. Return the boxes left.

        A weighting has up to three turns, each dearer than the last: `_relax`, `_minimise` and
        `_list_neighbours`.
        """
        archive, self.ran_out_of_effort = self.archive, False
        corners = archive.corners / (1 + tolerance)
        corners = corners[archive.depth(corners, self.shutdowns) > 1]
        minimised, listed = np.zeros((2, len(archive.weights)), bool)
        while len(corners) and not self.stopped():
            vague = self.least_found > self.proven * (1 + tolerance / 4)
            finished = listed if attempt == 0 else listed | ~(vague | minimised)
            planes, depth = nearest_planes(corners, archive.weights, self.least_found * COARSE)
            depth[finished[planes]] = 0
            if not depth.any():
                break
            weighting, seen = int(planes[np.argmax(depth)]), len(archive.points)
            group = corners[planes == weighting]
            settled = weighting in self.best_patterns and not vague[weighting]
            if weighting not in archive.relaxed:
                self._relax(weighting)
            elif not (minimised[weighting] or settled):
                effort = EFFORT * min(1, 0.002 / tolerance) * 8**attempt
                self._minimise(weighting, group, effort)
                minimised[weighting] = True
            else:
                self._list_neighbours(weighting, group, tolerance)
                listed[weighting] = True
            corners = archive.doubtful(corners, self.shutdowns, seen, tolerance)
        return corners

    def clear(self, corners: Floats, tolerance: float) -> Floats:
        """Fill the boxes or show them empty, deepest first. Return those that resist."""
        archive, resisting = self.archive, []
        while len(corners) and not self.stopped():
            planes, depth = nearest_planes(corners, archive.weights, self.least_found)
            weighting, seen = int(planes[np.argmax(depth)]), len(archive.points)
            values = corners @ archive.weights[weighting]
            chosen = values <= values[planes == weighting].max()
            group = BoxGroup(archive, self.search(weighting), corners[chosen], tolerance)
            resisting.append(group.search_all())
            corners = archive.doubtful(corners[~chosen], self.shutdowns, seen, tolerance)
        return np.vstack([corners, *resisting])

    def _relax(self, weighting: int) -> None:
        """Let every component act when it likes: a plane for every layer at once."""
        archive, most = self.archive, self.problem.max_shutdowns
        search = Search(self.problem, archive.weights[weighting], most, most, self.clock)
        planned = search.plan(self.problem.all_open)
        archive.prove(most, weighting, planned.bound)
        archive.add(planned.codes[None])
        archive.relaxed.add(weighting)

    def _minimise(self, weighting: int, corners: Floats, effort: float) -> None:
        """Minimise one weighted sum, or show that it is above all these boxes."""
        archive, search = self.archive, self.search(weighting)
        highest = (corners @ archive.weights[weighting]).max()
        search.limit = min(highest, self.least_found[weighting]) * (1 + 1e-9)
        search.patience = int(min(effort, EFFORT))
        codes = search.minimise(effort)
        self.ran_out_of_effort |= search.bound < search.limit
        archive.prove(self.shutdowns, weighting, search.bound)
        archive.size += search.root.shares.nbytes * (weighting not in self.prices)
        self.prices[weighting] = search.root.shares, search.root.total_price
        if codes is not None and search.best is not None:
            archive.add(codes[None])
            self.best_patterns[weighting] = search.best

    def _list_neighbours(self, weighting: int, corners: Floats, tolerance: float) -> None:
        """Add the schedules near these boxes, from the best pattern for their weighting."""
        if weighting in self.best_patterns:
            search, pattern = self.search(weighting), self.best_patterns[weighting]
            directions = directions_for(search)
            limits = (corners @ directions.T).max(axis=0) * (1 + tolerance)
            found = list_schedules(search, pattern, directions, limits, self.problem.usual_cap)
            self.archive.take(found, tolerance)
