"""A machine, prepared for searching."""

import numpy as np

from mtlib.schedule import bounds, labels
from mtlib.schedule.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule.machine import Codes, Machine, losses


class Problem:
    """What every search on one machine shares.

    A component with a shape of 1 or less fails no more often with age. No action on it can improve
    any objective, so it is left alone and only adds a constant.
    """

    def __init__(self, machine: Machine):
        self.machine, periods = machine, machine.periods
        self.wearing = (machine._parts["shape"] > 1) & (machine._parts["rate"] > 0)
        self.parts = machine._parts[self.wearing]
        self.idle = np.zeros((len(self.wearing), periods), np.int8)
        self.constant = losses(machine, self.idle, ~self.wearing)

        self.status = np.full(periods, UNDECIDED if machine.downtime_cost else OPEN, np.int8)
        self.status[[t - 1 for t in machine.planned_shutdowns]] = OPEN
        self.status[[t - 1 for t in machine.forbidden_periods]] = CLOSED
        self.status[-1] = CLOSED  # an action at the very end gains nothing
        self.most = int((self.status == UNDECIDED).sum())  # paid shutdowns
        self.all_open = np.minimum(self.status, OPEN)

        self.grid = bounds.make_grid(self.parts, periods)
        self.wear = labels.make_wear(self.parts, self.grid.ages)
        size = len(self.parts), periods + 1, len(self.grid.ages)
        self.to_go, self.scratch = np.zeros(size), np.zeros(size)

        # How many plans of a component to list: few at first, and never so many that one compiled
        # step takes more than about a second.
        widest = int(np.sqrt(4e6 / max(4, len(self.parts))))
        self.caps = sorted({min(cap, widest) for cap in (64, 256, 1024)})
        self.usual_cap = min(64, max(8, widest // 8))

    def paid(self, pattern: Codes) -> int:
        """How many shutdowns of a pattern have to be paid for."""
        return int(np.count_nonzero((pattern == OPEN) & (self.status == UNDECIDED)))

    def whole(self, codes: Codes) -> Codes:
        """Schedules of the wearing components, with the others added."""
        result = np.zeros((*codes.shape[:-2], *self.idle.shape), np.int8)
        result[..., self.wearing, :] = codes
        return result
