"""A region is a set of patterns in which some periods are fixed, with prices of its own.

In each undecided period the components pay `total_price` between them, in `shares`. Any shares
give a true bound. So does a total other than a shutdown's real cost, its *charge*, once the
difference is put right for the least favourable number of shutdowns.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from mtlib._solvers.schedule.search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule.machine import Codes, Floats


@dataclass(order=True)
class PatternRegion:
    """The patterns that agree with `status`, with a lower bound on their value."""

    bound: float
    status: Codes = field(compare=False)
    shares: Floats = field(compare=False)  # [component, period]: positive; a column sums to 1
    total_price: float = field(compare=False)

    def halves(self, use: Floats, bound: float) -> list["PatternRegion"]:
        """Split on the most doubtful period: the one whose `use` is nearest to a half."""
        period = np.argmax(np.where(self.status == UNDECIDED, use * (1 - use), -1))
        halves = []
        for choice in (CLOSED, OPEN):
            status = self.status.copy()
            status[period] = choice
            halves.append(replace(self, bound=max(self.bound, bound), status=status))
        return halves

    def likely_pattern(self, use: Floats, counts: range) -> Codes:
        """Round the `use` of each period to a pattern, opening a number of periods in `counts`."""
        pattern = self.status.copy()
        undecided = np.flatnonzero(pattern == UNDECIDED)
        pattern[undecided] = CLOSED
        if count := min(max(round(use[undecided].sum()), counts[0]), counts[-1]):
            # Cut the use into equal parts, and open the period in the middle of each.
            use_so_far = np.cumsum(use[undecided] + 1e-9)  # so that it rises even with no use
            parts = np.arange(count)
            middles = use_so_far.searchsorted((parts + 0.5) / count * use_so_far[-1])
            # Where two fall together the second moves on, as far as there are periods left.
            closed_before = np.maximum.accumulate(middles - parts)
            closed_before = np.maximum(0, np.minimum(closed_before, len(undecided) - count))
            pattern[undecided[closed_before + parts]] = OPEN
        return pattern

    def steer_total_price(
        self, charge: float, wanted: float, counts: range, step: float, least_price: float
    ) -> None:
        """If the components want a number of shutdowns outside `counts`, ask more or less."""
        target: float = counts[-1] if self.total_price > charge else counts[0]
        if self.total_price == charge:
            target = min(max(wanted, counts[0]), counts[-1])
        if wanted != target:
            price = max(self.total_price, least_price)
            # Shutdowns fall about as the square root of their price, so a full step is the square.
            price *= ((wanted + 1) / (target + 1)) ** (2 * min(1.0, step))
            crossed = (price - charge) * (self.total_price - charge) < 0
            self.total_price = charge if crossed and len(counts) > 1 else price

    def unpaid(self, charge: float, counts: range) -> Floats:
        """By [period, shutdowns so far]: the least that the prices leave unpaid of later shutdowns.

        It is infinite where the number of shutdowns can no longer end within `counts`.
        """
        undecided = self.status == UNDECIDED
        still_undecided = np.append(undecided[::-1].cumsum()[::-1], 0)
        so_far = np.arange(counts[-1] + 2)
        fewest = np.maximum(0, counts[0] - so_far)
        most = np.minimum(still_undecided[:, None], counts[-1] - so_far)
        unpaid = (charge - self.total_price) * (most if self.total_price > charge else fewest)
        return np.where(fewest <= most, unpaid, math.inf)
