"""What is known of the front: schedules that bound it from above, and planes from below."""

import math
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from mtlib.schedule._front import boxes
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.evaluation import losses, paid_shutdowns
from mtlib.schedule.machine.objectives import Floats

FAR = 1e150  # the top of a box that is open in some direction


def _lattice() -> tuple[Floats, NDArray[np.bool_]]:
    """Weights that sum to 1, and a coarse subset of them. The first three take one each."""
    reliability = np.append(0, expit(np.arange(-7, 7, 0.05)))[:, None]
    cost = np.concatenate([[0, 1], expit(np.linspace(-2.8, 2.8, 9))])  # its share of the rest
    rest = 1 - reliability
    shares = np.stack(np.broadcast_arrays(rest * cost, reliability, rest * (1 - cost)), axis=-1)
    coarse = np.zeros(shares.shape[:2], bool)
    coarse[::4, :2] = coarse[::4, 2::2] = True
    return np.vstack([np.eye(3), shares.reshape(-1, 3)[2:]]), np.append(True, coarse)


LATTICE, COARSE = _lattice()


class Archive:
    """Tables are by [k, j]: k paid shutdowns, and the j-th weights of the lattice.

    The weights are scaled for objectives of the `typical` sizes.
    """

    def __init__(self, problem: Problem, typical: Floats):
        self.problem, self.weights = problem, LATTICE / np.where(typical > 0, typical, 1)
        self.points: list[Floats] = []
        self.scores: list[Floats] = []  # the same points from the evaluator, in the machine's units
        self.packed: list[bytes] = []  # the schedule behind each point
        self.size = 0  # bytes
        self.corners = np.full((1, 3), FAR)  # of the boxes that the points leave uncovered

        downtime = problem.downtime_cost * np.arange(problem.most + 1)
        self.downtime = np.outer(downtime, self.weights[:, 0])
        self.lowest = np.zeros(self.downtime.shape)  # no schedule's value is under this
        self.known = np.full(self.downtime.shape, math.inf)  # some schedule's is this or less

    def add(self, schedules: Codes) -> None:
        """Score some schedules, and keep those that nothing known dominates."""
        machine = self.problem.machine
        points = self.problem.losses(schedules)
        counts = np.minimum(paid_shutdowns(machine, schedules), self.problem.most)
        for k in np.unique(counts):
            values = (points[counts == k] @ self.weights.T).min(axis=0)
            later = values + (self.downtime[k:] - self.downtime[k])
            self.known[k:] = np.minimum(self.known[k:], later)
        self.corners, used = boxes.carve(self.corners, points, 1.0)
        if used.any():
            self.scores.extend(losses(machine, schedules[used]))
        for n in np.flatnonzero(used):
            self.points.append(points[n])
            self.packed.append(zlib.compress(schedules[n].tobytes(), 1))
            self.size += len(self.packed[-1]) + 500

    def take(self, points: Floats, actions: Callable[[Any], Codes], tolerance: float) -> None:
        """Add the schedules that are new by an eighth of the tolerance.

        Keeping more points than the tolerance needs makes the boxes shallower, and so the proof
        shorter.
        """
        new = np.flatnonzero(boxes.carve(self.corners, points, 1 + tolerance / 8)[1])
        batch = 1 + 1_000_000 // self.problem.idle.size
        for start in range(0, len(new), batch):
            self.add(actions(new[start : start + batch]))

    def prove(self, k: int, j: int, bound: float) -> None:
        """Note a plane for `k` shutdowns. With fewer, only their cost can be saved."""
        fewer = bound * (1 - 1e-10) - (self.downtime[k, j] - self.downtime[: k + 1, j])
        self.lowest[: k + 1, j] = np.maximum(self.lowest[: k + 1, j], fewer)

    def depth(self, tops: Floats, k: int) -> Floats:
        """The factor by which each box must shrink to lie under a plane for `k` shutdowns."""
        return boxes.nearest(tops, self.weights, self.lowest[k])[1]

    def doubtful(self, tops: Floats, k: int, seen: int, tolerance: float) -> Floats:
        """What is left of the boxes, given the planes and the points after the first `seen`."""
        if news := self.points[seen:]:
            tops = boxes.carve(tops, np.array(news) / (1 + tolerance), 1.0)[0]
        return tops[self.depth(tops, k) > 1]
