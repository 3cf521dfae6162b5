"""Cover every schedule with a set of known ones, to an ever smaller tolerance.

The known points leave boxes of objective space uncovered. Each box is shrunk by the tolerance and
must then be shown empty, for each number of shutdowns. Most lie under a plane that a weighted
search has proven. For the rest, every schedule that could lie inside is listed.
"""

import math
import zlib

import numpy as np
from scipy.special import expit

from mtlib.schedule import boxes, labels
from mtlib.schedule.clock import Clock
from mtlib.schedule.machine import Codes, Floats, losses, paid_shutdowns
from mtlib.schedule.search import EFFORT, Problem, Search, caps

FAR = 1e150  # the top of a box that is open in some direction
MAX_STORED = 400_000_000  # bytes of schedules


class Cover:
    """The known schedules, and what has been proven about the others."""

    def __init__(self, problem: Problem, clock: Clock):
        self.problem, self.clock = problem, clock
        self.points: list[Floats] = []
        self.packed: list[bytes] = []
        self.stored = 0
        self.corners = np.full((1, 3), FAR)
        self.tolerance = math.inf

        searches = [Search(problem, axis, 0, problem.most, clock) for axis in np.eye(3)]
        extremes = np.array([search.optimum(20 * EFFORT) for search in searches])
        payoff = losses(problem.machine, extremes)
        self.weights = directions(np.sqrt(payoff.min(axis=0) * payoff.max(axis=0)))

        # By [number of shutdowns, weights]: the least value that is possible, and that is known.
        self.downtime = problem.machine.downtime_cost * np.arange(problem.most + 1)[:, None]
        self.downtime = self.downtime * self.weights[:, 0]
        self.lowest = np.zeros(self.downtime.shape)
        self.known = np.full(self.downtime.shape, math.inf)
        self.solved = np.zeros(self.downtime.shape, bool)
        self.lowest[:, :3] = [search.bound for search in searches] * self.weights[:3].diagonal()
        self.add(extremes)
        self.add(np.zeros_like(extremes[:1]))
        self.tolerance = self.depth([self.corners] * len(self.lowest)) - 1

    def add(self, schedules: Codes) -> Floats:
        """Score some schedules and keep those that no known one dominates."""
        machine = self.problem.machine
        points, counts = losses(machine, schedules), paid_shutdowns(machine, schedules)
        counts = np.minimum(counts, self.problem.most)
        for k in np.unique(counts):
            values = (points[counts == k] @ self.weights.T).min(axis=0) - self.downtime[k]
            self.known[k:] = np.minimum(self.known[k:], values + self.downtime[k:])
        self.corners, useful = boxes.carve(self.corners, points)
        for n in np.flatnonzero(useful):
            self.points.append(points[n])
            self.packed.append(zlib.compress(schedules[n].tobytes(), 1))
            self.stored += len(self.packed[-1]) + 500
        return points

    def stopped(self) -> bool:
        """Whether time or memory has run out."""
        return self.clock.expired() or self.stored > MAX_STORED

    def depth(self, tops: list[Floats]) -> float:
        """The factor by which the boxes of each number of shutdowns must shrink to be empty."""
        ratios = [boxes.nearest(top, self.weights, self.lowest[k])[1] for k, top in enumerate(tops)]
        return float(np.concatenate(ratios).max(initial=1.0))

    def open_boxes(self, tops: Floats, k: int) -> Floats:
        """The boxes that no proven plane shows to be empty of schedules with `k` shutdowns."""
        return tops[boxes.nearest(tops, self.weights, self.lowest[k])[1] > 1]

    def refine(self, tolerance: float) -> None:
        """Prove this tolerance, or as much as time allows."""
        pending: list[Floats] = []
        seen = []  # how many points were known when each list was last cut
        attempt = 0
        while not self.stopped() and (attempt == 0 or any(len(tops) for tops in pending)):
            for k in range(len(self.lowest)):
                if attempt == 0:
                    pending.append(self.corners / (1 + tolerance))
                elif news := self.points[seen[k] :]:
                    pending[k] = boxes.carve(pending[k], np.array(news) / (1 + tolerance))[0]
                pending[k] = self.clear(pending[k], k, tolerance, attempt)
                seen[k : k + 1] = [len(self.points)]
            attempt += 1
            self.tolerance = min(
                self.tolerance, tolerance + (1 + tolerance) * (self.depth(pending) - 1)
            )
            if DEBUG:
                print(
                    tolerance,
                    attempt,
                    self.tolerance,
                    len(self.points),
                    [len(p) for p in pending],
                    round(__import__("time").process_time(), 1),
                )

    def clear(self, tops: Floats, k: int, tolerance: float, attempt: int) -> Floats:
        """Fill the boxes or show them empty, for `k` shutdowns. Return those that resist."""
        resisting = []
        tops = self.open_boxes(tops, k)
        while len(tops) and not self.stopped():
            choice, ratio = boxes.nearest(tops, self.weights, self.known[k])
            j = choice[np.argmax(ratio)]
            values = tops @ self.weights[j]
            limit, before = values[choice == j].max(), len(self.points)
            if not self.solved[-1, j]:
                self.solve_freely(j)
            elif not self.solved[k, j] and self.known[k, j] > self.lowest[k, j] * (
                1 + tolerance / 2
            ):
                self.solve(k, j, limit, attempt)
            else:
                resisting.append(self.exhaust(tops[values <= limit], k, j, tolerance, attempt))
                tops = tops[values > limit]
            if news := self.points[before:]:
                tops = boxes.carve(tops, np.array(news) / (1 + tolerance))[0]
            tops = self.open_boxes(tops, k)
        return np.vstack([tops, *resisting])

    def prove(self, k: int, j: int, bound: float) -> None:
        """Note a bound for `k` shutdowns. With fewer, only their cost can be saved."""
        bounds = bound * (1 - 1e-10) - self.downtime[k, j] + self.downtime[: k + 1, j]
        self.lowest[: k + 1, j] = np.maximum(self.lowest[: k + 1, j], bounds)

    def solve_freely(self, j: int) -> None:
        """Let every component act when it likes: a bound for every number of shutdowns."""
        problem, weights = self.problem, self.weights[j]
        value, codes = labels.best_plans(problem.parts, tuple(weights.tolist()), problem.all_open)
        bounds = (value + weights @ problem.constant + self.downtime[:, j]) * (1 - 1e-10)
        self.lowest[:, j] = np.maximum(self.lowest[:, j], bounds)
        self.add(problem.whole(codes[None]))
        self.solved[-1, j] = True

    def search(self, k: int, j: int, limit: float) -> Search:
        """A search with `k` shutdowns, whose prices start from what one more seems to be worth."""
        search = Search(self.problem, self.weights[j], k, k, self.clock)
        near = slice(max(0, k - 1), k + 2)
        worth = np.ptp(self.known[near, j] - self.downtime[near, j]) / 2
        search.limit, search.root.level = limit * (1 + 1e-9), min(worth, 0.02 * self.known[k, j])
        search.rounds, search.patience = 20, 10 * EFFORT
        return search

    def solve(self, k: int, j: int, limit: float, attempt: int) -> None:
        """Minimise one weighted sum with `k` shutdowns, if it can be under the limit."""
        search = self.search(k, j, limit)
        if (codes := search.minimise(EFFORT * 4**attempt)) is not None:
            self.add(codes[None])
        self.prove(k, j, search.bound)
        self.solved[k, j] = codes is not None or search.bound < search.limit

    def exhaust(self, tops: Floats, k: int, j: int, tolerance: float, attempt: int) -> Floats:
        """List the schedules with `k` shutdowns in the boxes. Return the boxes left in doubt."""
        weights, effort = self.weights[j], EFFORT * 4**attempt
        tilts = [weights * (1 + tilt * np.eye(3)) for tilt in (-1, -0.3, 0.3)]
        sides = np.vstack([weights, np.eye(3), *tilts])
        search = self.search(k, j, (tops @ weights).max())
        least = missed = math.inf
        if (
            self.lowest[k, j] - self.downtime[k, j]
            < (self.lowest[-1, j] - self.downtime[-1, j]) * 1.02
        ):
            points, _, lost = search.schedules(
                self.problem.all_open,
                sides,
                (tops @ sides.T).max(axis=0),
                caps(self.problem, attempt)[-1],
            )
            tops = tops[boxes.occupied(tops, points) | (tops @ weights > lost)]
            search.limit = (tops @ weights).max(initial=0)
        for values, patterns in search.patterns(effort):
            least = min(least, values[0])
            for value, pattern in zip(values, patterns, strict=True):
                if search.work > effort or self.stopped():
                    missed = min(missed, value)
                    break
                lost = value
                for cap in caps(self.problem, attempt):
                    if lost < search.limit:
                        limits = (tops @ sides.T).max(axis=0)
                        points, actions, lost = search.schedules(pattern, sides, limits, cap)
                        lost = max(lost, value)
                        inside = np.flatnonzero(boxes.carve(tops, points)[1])
                        if len(inside):
                            tops, new = boxes.carve(tops, points[inside] / (1 + tolerance))
                            self.add(actions(inside[new]))
                            tops = self.open_boxes(tops, k)
                            search.limit = (tops @ weights).max(initial=0)
                missed = min(missed, lost)
        self.prove(k, j, min(least, search.bound))
        return tops[tops @ weights > min(missed, search.bound)]


DEBUG = False


def directions(typical: Floats) -> Floats:
    """A lattice of weights. The first three take one objective each."""
    reliability = np.append(0, expit(np.arange(-7, 7, 0.2)))[:, None]
    cost = np.concatenate([[0, 1], expit(np.linspace(-2.8, 2.8, 9))])
    shares = np.broadcast_arrays(
        (1 - reliability) * cost, reliability, (1 - reliability) * (1 - cost)
    )
    lattice = np.vstack([np.eye(3), np.reshape(shares, (3, -1)).T[2:]])
    return np.ascontiguousarray(lattice / np.where(typical > 0, typical, 1))
