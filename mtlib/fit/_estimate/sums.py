"""The records reduced to the few terms that a likelihood has to add up."""

import math
from typing import NamedTuple

import numpy as np

from mtlib.fit._lives import Flags, Floats, Lives, distinct_pairs

#: Many ages are put in this many bins of equal width, which are cut again into as many of equal
#: numbers. That is enough to keep about nine digits of a sum.
BINS = 256


class WeightedLogs(NamedTuple):
    """Log ages, and the weight of each."""

    x: Floats
    weight: Floats


class Sums(NamedTuple):
    """Ages are divided by the longest, so that their unit cannot matter."""

    log_unit: float
    #: Failures at a known age.
    failures: WeightedLogs
    #: The age to which each other unit is known to have run; and each entry, of negative weight.
    survivals: WeightedLogs
    #: Failures between two ages, with a row of `x` for each end.
    intervals: WeightedLogs

    @property
    def failure_count(self) -> float:
        return float(self.failures.weight.sum() + self.intervals.weight.sum())


def sums(lives: Lives) -> Sums:
    log_unit = math.log(lives.age.max())

    def terms(ages: Floats, rows: Flags) -> WeightedLogs:
        rows = rows & (ages > 0)
        return _condensed(np.log(ages[rows]) - log_unit, lives.weight[rows])

    exact = lives.exact
    watched = lives.lower > lives.entry
    ends, entries = terms(lives.lower, watched & ~exact), terms(lives.entry, watched | exact)
    survivals = WeightedLogs(np.r_[ends.x, entries.x], np.r_[ends.weight, -entries.weight])
    between = lives.take(lives.failed & ~exact)
    bounds, weight = distinct_pairs(between.lower, between.upper, between.weight)
    with np.errstate(divide="ignore"):
        intervals = WeightedLogs(np.log(bounds) - log_unit, weight)
    return Sums(log_unit, terms(lives.lower, exact), survivals, intervals)


def _condensed(x: Floats, weight: Floats) -> WeightedLogs:
    """At most 4 * BINS terms that give the same sum of any smooth function.

    Equal ages are merged. If many remain, they are put in bins that are both narrow and few in
    members, and each bin is replaced by the two points with its first four moments: Gauss's rule.
    """
    if not x.size:
        return WeightedLogs(x, weight)
    order = np.argsort(x)
    x, weight = x[order], weight[order]
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    if starts.size <= 4 * BINS:
        return WeightedLogs(x[starts], np.add.reduceat(weight, starts))

    even = np.searchsorted(x, np.linspace(x[0], x[-1], BINS, endpoint=False))
    starts = np.union1d(even, np.arange(BINS) * x.size // BINS)
    total = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(weight * x, starts) / total
    offset = x - np.repeat(mean, np.diff(starts, append=x.size))
    squares = weight * offset**2
    variance = np.add.reduceat(squares, starts) / total + 1e-60  # never 0, as it is a divisor
    # The two points are `reach` to each side of a centre, which the skew moves from the mean.
    lean = np.add.reduceat(squares * offset, starts) / total / (2 * variance)
    reach = np.sqrt(lean**2 + variance)
    share = (1 + lean / reach) / 2
    return WeightedLogs(
        np.r_[mean + lean - reach, mean + lean + reach], np.r_[total * share, total * (1 - share)]
    )
