"""A machine, prepared for searching."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtlib._solvers.rounding import rounded
from mtlib._solvers.schedule.search import bounds, wear
from mtlib._solvers.schedule.search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule.machine import (
    COST,
    IDLE,
    MAINTAIN,
    REPLACE,
    Codes,
    Floats,
    Machine,
    own_losses,
    paid_shutdowns,
)

MONEY = ("failure_cost", "maintenance_cost", "replacement_cost")
# The search keeps 12 digits of each number, which is well within its margin for rounding.
unit_free = partial(rounded, bits=41)

# How many plans of a component to list: few at first, and more for the patterns that need them.
CAPS = 64, 256, 1024
# Adding up the lists takes time in proportion to components × cap². This much takes about a second,
# which is as long as a compiled step may keep the clock waiting.
MOST_SUMS = 4e6


class Problem:
    """What every search on one machine shares.

    A component with a shape of 1 or less fails no more often with age. No action on it can improve
    any objective, so it is left alone and only adds a constant.

    The search has units of its own: time is in periods, and money is in shares of the machine's
    largest cost. Its numbers are also rounded, to remove the error of converting them. So it takes
    the same steps, and breaks ties the same way, whatever units the machine came in.
    """

    def __init__(self, machine: Machine):
        self.machine, periods = machine, machine.periods
        self.money = max(machine.downtime_cost, *(machine._parts[name].max() for name in MONEY))
        self.downtime_cost = float(unit_free(machine.downtime_cost / self.money))
        self.all_parts = _in_own_units(machine._parts, self.money)
        self.wearing = (self.all_parts["shape"] > 1) & (self.all_parts["rate"] > 0)
        self.parts = self.all_parts[self.wearing]
        self.idle = np.zeros((len(self.wearing), periods), np.int8)
        self.instead = _better_actions(self.parts)
        self.constant = np.zeros(3)
        if not self.wearing.all():
            self.constant = own_losses(self.all_parts[~self.wearing], self.idle[~self.wearing])

        self.status = np.full(periods, UNDECIDED if machine.downtime_cost else OPEN, np.int8)
        self.status[[t - 1 for t in machine.planned_shutdowns]] = OPEN
        self.status[[t - 1 for t in machine.forbidden_periods]] = CLOSED
        self.status[-1] = CLOSED  # an action at the very end gains nothing
        self.max_shutdowns = int((self.status == UNDECIDED).sum())  # that have to be paid for
        self.all_open = np.minimum(self.status, OPEN)  # the pattern with every shutdown allowed

        self.grid = bounds.make_grid(self.parts, periods)
        self.wear = wear.make_wear(self.parts, self.grid.ages)
        size = len(self.parts), periods + 1, len(self.grid.ages)
        self.to_go = np.zeros(size)  # bounds by [component, period, cell], at a region's prices
        self.scratch = np.zeros(size)  # the same on one pattern, needed while the first are in use

        widest = int(np.sqrt(MOST_SUMS / max(4, len(self.parts))))
        self.caps = sorted({min(cap, widest) for cap in CAPS})
        self.usual_cap = min(CAPS[0], max(8, widest // 8))  # for a quick look, which proves nothing

    def weights(self, weights: Floats) -> Floats:
        """The same objective in the search's units, with a largest weight of 1."""
        converted = weights / weights.max() * [self.money, 1, 1]
        return unit_free(converted / converted.max())

    def losses(self, codes: Codes) -> Floats:
        """The losses of a schedule, or of a stack of them, in the search's units."""
        totals = own_losses(self.all_parts, codes)
        totals[..., COST] += self.downtime_cost * paid_shutdowns(self.machine, codes)
        return totals

    def pattern_of(self, codes: Codes) -> Codes:
        """The pattern of a schedule. A free shutdown is open, whether it is used or not."""
        return (codes.any(axis=0) | (self.status == OPEN)) * self.all_open

    def paid(self, pattern: Codes) -> int:
        """How many shutdowns of a pattern have to be paid for."""
        return int(np.count_nonzero((pattern == OPEN) & (self.status == UNDECIDED)))

    def completed(self, codes: Codes) -> Codes:
        """Schedules of the wearing components, with the others added and no action wasted."""
        result = np.zeros((*codes.shape[:-2], *self.idle.shape), np.int8)
        result[..., self.wearing, :] = self.instead[np.arange(len(self.parts))[:, None], codes]
        return result


def _better_actions(parts: NDArray[Any]) -> Codes:
    """By [component, action]: the same action, or another that is better and in no way worse.

    An objective that leaves out cost or time cannot tell the two apart.
    """
    dearer = parts["maintenance_cost"] - parts["replacement_cost"]
    slower = parts["maintenance_time"] - parts["replacement_time"]
    maintenance = np.sign([dearer, slower, parts["keep"]])  # above 0 where it is the worse
    is_worse, is_better = (maintenance > 0).any(axis=0), (maintenance < 0).any(axis=0)
    instead = np.tile(np.array([IDLE, MAINTAIN, REPLACE], np.int8), (len(parts), 1))
    instead[is_worse & ~is_better, MAINTAIN] = REPLACE
    instead[is_better & ~is_worse, REPLACE] = MAINTAIN
    instead[parts["keep"] == 1, MAINTAIN] = IDLE
    return instead


def _in_own_units(parts: NDArray[Any], money: float) -> NDArray[Any]:
    result = parts.copy()
    for name in MONEY:
        result[name] = unit_free(parts[name] / money)
    for name in ("rate", "initial_age", "maintenance_time", "replacement_time"):
        result[name] = unit_free(parts[name])
    result["keep"] = 1 - unit_free(1 - parts["keep"])
    return result
