"""What is known of the front: schedules that bound it from above, and planes from below."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from mtlib._solvers.schedule.front import boxes
from mtlib._solvers.schedule.search.listing import Listing
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.machine import COST, Codes, Floats, losses, paid_shutdowns

FAR = 1e150  # the top of a box that is open in some direction
MARGIN = 1e-10  # each plane is lowered by this share, so that rounding cannot make it false
MAX_BYTES = 400_000_000  # of the schedules that are kept: a tenth of a small laptop's memory
BYTES_PER_POINT = 500  # besides its schedule: its losses, and their Python objects
BATCH_ACTIONS = 1_000_000  # that are scored at once, which takes tens of megabytes
# A point is kept if it is new by this share of the tolerance. Keeping more points than the
# tolerance needs makes the boxes shallower, and so the proof shorter.
NOVELTY = 1 / 8


def _lattice() -> tuple[Floats, NDArray[np.bool_]]:
    """Weightings that sum to 1, and which of them make a coarse subset.

    The first three count one objective each. Reliability's weight has the finest steps, since
    cost and availability mostly rise together, and reliability pulls against both. The steps are
    even in the logarithm of the odds, up to about 1,000 to 1 for reliability and 16 to 1 for cost.
    The coarse subset has every fourth step of reliability, and about every second one of cost.
    """
    reliability = np.append(0, expit(np.arange(-7, 7, 0.05)))[:, None]
    cost = np.concatenate([[0, 1], expit(np.linspace(-2.8, 2.8, 9))])  # its share of the rest
    rest = 1 - reliability
    shares = np.stack(np.broadcast_arrays(rest * cost, reliability, rest * (1 - cost)), axis=-1)
    coarse = np.zeros(shares.shape[:2], bool)
    coarse[::4, :2] = coarse[::4, 2::2] = True
    # The first two shares are availability alone and cost alone, which the identity has already.
    return np.vstack([np.eye(3), shares.reshape(-1, 3)[2:]]), np.append(True, coarse)


LATTICE, COARSE = _lattice()


class Archive:
    """The points found, the boxes that they leave, and the planes proven.

    Tables are by [shutdowns, weighting]: a number of paid shutdowns, and a row of `weights`.
    Those are the lattice's, scaled for objectives of the `typical` sizes.
    """

    def __init__(self, problem: Problem, typical: Floats):
        self.problem, self.weights = problem, LATTICE / np.where(typical > 0, typical, 1)
        self.points: list[Floats] = []
        self.scores: list[Floats] = []  # the same points from the evaluator, in the machine's units
        self.packed: list[bytes] = []  # the schedule behind each point
        self.size = 0  # bytes
        self.corners = np.full((1, 3), FAR)  # of the boxes that the points leave uncovered

        downtime = problem.downtime_cost * np.arange(problem.max_shutdowns + 1)
        self.downtime = np.outer(downtime, self.weights[:, COST])
        self.proven = np.zeros(self.downtime.shape)  # no schedule's value is under this
        self.least_found = np.full(self.downtime.shape, math.inf)  # some schedule's is this or less
        self.relaxed: set[int] = set()  # the weightings tried with every shutdown open
        self.best_patterns: dict[tuple[int, int], Codes] = {}

    def is_full(self) -> bool:
        """Whether the schedules take all the memory that they may."""
        return self.size > MAX_BYTES

    def add(self, schedules: Codes) -> None:
        """Score some schedules, and keep those that nothing known dominates."""
        machine = self.problem.machine
        points = self.problem.losses(schedules)
        counts = np.minimum(paid_shutdowns(machine, schedules), self.problem.max_shutdowns)
        for shutdowns in np.unique(counts):
            values = (points[counts == shutdowns] @ self.weights.T).min(axis=0)
            with_more = values + (self.downtime[shutdowns:] - self.downtime[shutdowns])
            self.least_found[shutdowns:] = np.minimum(self.least_found[shutdowns:], with_more)
        self.corners, used = boxes.carve(self.corners, points, 1.0)
        if used.any():
            self.scores.extend(losses(machine, schedules[used]))
        for row in np.flatnonzero(used):
            self.points.append(points[row])
            self.packed.append(zlib.compress(schedules[row].tobytes(), 1))
            self.size += len(self.packed[-1]) + BYTES_PER_POINT

    def take(self, found: Listing, tolerance: float) -> None:
        """Add the schedules that are new enough."""
        _, is_new = boxes.carve(self.corners, found.points, 1 + tolerance * NOVELTY)
        new = np.flatnonzero(is_new)
        batch = 1 + BATCH_ACTIONS // self.problem.idle.size
        for start in range(0, len(new), batch):
            self.add(found.actions(new[start : start + batch]))

    def prove(self, shutdowns: int, weighting: int, bound: float) -> None:
        """Note a plane for this many shutdowns. With fewer, only their cost can be saved."""
        up_to = np.s_[: shutdowns + 1, weighting]
        saved = self.downtime[shutdowns, weighting] - self.downtime[up_to]
        self.proven[up_to] = np.maximum(self.proven[up_to], bound * (1 - MARGIN) - saved)

    def depth(self, corners: Floats, shutdowns: int) -> Floats:
        """The factor by which each box must shrink to lie under a plane for this many shutdowns."""
        return boxes.nearest_planes(corners, self.weights, self.proven[shutdowns])[1]

    def doubtful(self, corners: Floats, shutdowns: int) -> Floats:
        """The boxes that no plane rules out for this many shutdowns."""
        return corners[self.depth(corners, shutdowns) > 1]

    def cut(self, corners: Floats, seen: int, tolerance: float) -> Floats:
        """What the points after the first `seen` leave of some shrunken boxes."""
        if new_points := self.points[seen:]:
            return boxes.carve(corners, np.array(new_points) / (1 + tolerance), 1.0)[0]
        return corners
