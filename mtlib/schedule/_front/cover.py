"""Cover every schedule with a known one, to a given tolerance.

The known points leave boxes of objective space uncovered. Each box is shrunk by the tolerance and
must then be shown empty, for each number of shutdowns k. A survey finds points, and planes under
which most boxes lie. The other boxes sit in hollows of the front, and are searched one group at a
time.
"""

import math

import numpy as np

from mtlib.schedule._front import boxes
from mtlib.schedule._front.archive import COARSE, LATTICE, Archive
from mtlib.schedule._front.nonconvex import Hollows, reachable, sides_for
from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.patterns import EFFORT, Search
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import Floats

MAX_BYTES = 400_000_000  # of schedules and prices


class Cover:
    """An archive, and the tolerance to which it is proven to cover every schedule."""

    def __init__(self, problem: Problem, clock: Clock):
        self.problem, self.clock = problem, clock
        searches = [Search(problem, axis, 0, problem.most, clock) for axis in np.eye(3)]
        extremes = np.array([search.optimum(10 * EFFORT) for search in searches])
        payoff = problem.losses(extremes)
        high = payoff.max(axis=0)
        low = np.maximum(payoff.min(axis=0), high / 100)
        self.archive = archive = Archive(problem, np.sqrt(low * high))
        archive.add(np.array([*extremes, problem.idle]))
        for j, search in enumerate(searches):
            archive.lowest[:, j] = search.bound * archive.weights[j, j]
        self.relaxed: set[int] = set()
        self.patterns: dict[tuple[int, int], Codes] = {}  # the best found, by (k, j)
        self.prices: list[dict[int, tuple[Floats, float]]] = [{} for _ in archive.known]
        self.unfinished = 0  # searches that ran out of effort
        self.tolerance = math.inf
        self.measure([archive.corners] * (problem.most + 1), 0.0)

    def stopped(self) -> bool:
        """Whether time or memory has run out."""
        return self.clock.expired() or self.archive.size > MAX_BYTES

    def measure(self, left: list[Floats], tolerance: float) -> None:
        """Record what is proven when these boxes, for each k, are left at this tolerance."""
        depth = max(self.archive.depth(tops, k).max(initial=1.0) for k, tops in enumerate(left))
        self.tolerance = min(self.tolerance, tolerance + (1 + tolerance) * (float(depth) - 1))

    def refine(self, tolerance: float) -> None:
        """Prove this tolerance, or as much as time allows."""
        archive, counts = self.archive, range(self.problem.most + 1)
        for attempt in range(4):  # a coarse tolerance needs little effort, so try that first
            unfinished = self.unfinished
            left = [self.survey(k, tolerance, attempt) for k in counts]
            self.measure(left, tolerance)
            if self.tolerance <= tolerance or self.stopped():
                return
            if self.unfinished == unfinished:
                break
        tops, seen = self.screen(archive.corners / (1 + tolerance)), len(archive.points)
        for k in counts:
            if not self.stopped():
                left[k] = self.clear(archive.doubtful(tops, k, seen, tolerance), k, tolerance)
        self.measure(left, tolerance)

    def survey(self, k: int, tolerance: float, attempt: int) -> Floats:
        """Find planes and points near the boxes, deepest first. Return the boxes left."""
        archive = self.archive
        tops = archive.doubtful(archive.corners / (1 + tolerance), k, len(archive.points), 0)
        solved, visited = np.zeros((2, len(archive.weights)), bool)
        while len(tops) and not self.stopped():
            vague = archive.known[k] > archive.lowest[k] * (1 + tolerance / 4)
            choice, depth = boxes.nearest(tops, archive.weights, archive.known[k] * COARSE)
            depth[(visited if attempt == 0 else visited | ~(vague | solved))[choice]] = 0
            if not depth.any():
                break
            j, seen = int(choice[np.argmax(depth)]), len(archive.points)
            group = tops[choice == j]
            if j not in self.relaxed:
                self.relax(j)
            elif not solved[j] and (vague[j] or (k, j) not in self.patterns):
                effort = EFFORT * min(1, 0.002 / tolerance) * 8**attempt
                self.solve(k, j, (group @ archive.weights[j]).max(), effort)
                solved[j] = True
            else:
                visited[j] = True
                if (k, j) in self.patterns:
                    search = self.search(k, j)
                    sides = sides_for(search)
                    limits = (group @ sides.T).max(axis=0) * (1 + tolerance)
                    cap = self.problem.usual_cap
                    archive.take(
                        *search.schedules(self.patterns[k, j], sides, limits, cap)[:2], tolerance
                    )
            tops = archive.doubtful(tops, k, seen, tolerance)
        return tops

    def relax(self, j: int) -> None:
        """Let every component act when it likes: a plane for every number of shutdowns."""
        archive = self.archive
        plan = self.search(self.problem.most, j).plan(self.problem.all_open)
        archive.prove(self.problem.most, j, plan.bound)
        archive.add(plan.codes[None])
        self.relaxed.add(j)

    def solve(self, k: int, j: int, limit: float, effort: float) -> None:
        """Minimise one weighted sum with `k` shutdowns, or show that it is over the limit."""
        search = self.search(k, j)
        search.limit = min(limit, self.archive.known[k, j]) * (1 + 1e-9)
        search.patience = int(min(effort, EFFORT))
        codes = search.minimise(effort)
        self.unfinished += search.bound < search.limit
        self.archive.prove(k, j, search.bound)
        self.archive.size += search.root.shares.nbytes * (j not in self.prices[k])
        self.prices[k][j] = search.root.shares, search.root.level
        if codes is not None and search.best is not None:
            self.archive.add(codes[None])
            self.patterns[k, j] = search.best

    def search(self, k: int, j: int) -> Search:
        """A search with `k` shutdowns, which starts from the prices of the most similar one."""
        known, tuned = self.archive.known[k], list(self.prices[k])
        search = Search(self.problem, self.archive.weights[j], k, k, self.clock)
        search.root.level, search.patience = known[j] / 50, 5 * EFFORT
        if tuned:
            nearest = tuned[np.abs(LATTICE[tuned] - LATTICE[j]).sum(axis=1).argmin()]
            shares, level = self.prices[k][nearest]
            search.root.shares = 0.7 * shares + 0.3 * search.root.shares
            search.root.level = level * known[j] / (known[nearest] or 1.0)
            search.tuning = 30, 0.7
        return search

    def screen(self, tops: Floats) -> Floats:
        """Drop the boxes whose reliability and availability no schedule has, at any cost."""
        archive, problem = self.archive, self.problem
        levels = archive.known[-1] * COARSE * (archive.weights[:, 0] == 0)
        choice, depth = boxes.nearest(tops, archive.weights, levels)
        near, kept = depth < 1.02, np.ones(len(tops), bool)  # deeper boxes are seldom empty
        for j in np.unique(choice[near]):
            if not self.stopped():
                group, search = near & (choice == j), self.search(problem.most, j)
                sides, cap = sides_for(search, with_cost=False), min(256, problem.caps[-1])
                kept[group] = reachable(search, problem.all_open, sides, tops[group], cap)
        return tops[kept]

    def clear(self, tops: Floats, k: int, tolerance: float) -> Floats:
        """Fill the boxes or show them empty, deepest first. Return those that resist."""
        archive, resisting = self.archive, []
        while len(tops) and not self.stopped():
            choice, depth = boxes.nearest(tops, archive.weights, archive.known[k])
            j, seen = int(choice[np.argmax(depth)]), len(archive.points)
            values = tops @ archive.weights[j]
            group = values <= values[choice == j].max()
            hollows = Hollows(archive, self.search(k, j), tops[group], tolerance)
            resisting.append(hollows.resisting())
            tops = archive.doubtful(tops[~group], k, seen, tolerance)
        return np.vstack([tops, *resisting])
