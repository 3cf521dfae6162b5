"""Records of every kind in one form: stretches of life that may end in a failure."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.intp]


class Lives(NamedTuple):
    """Each row is `weight` units that ran from age `entry` to `lower`, and failed by `upper`.

    A failure at a known age has `upper` equal to `lower`, and a suspension has it infinite.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    weight: Floats

    @property
    def failed(self) -> Flags:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Flags:
        return self.lower == self.upper

    @property
    def age(self) -> Floats:
        """The age at which each row was last seen, failed or not."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def midway(self) -> Floats:
        """The age at which each row ended, if each failure was midway between its bounds."""
        return (self.lower + self.age) / 2

    @property
    def failure_count(self) -> int:
        return int(self.weight @ self.failed)

    def failures_by(self, groups: Codes) -> Floats:
        """The failures in each group, given the group of each row."""
        return np.bincount(groups, self.weight * self.failed).astype(float)

    def take(self, rows: Flags | Codes) -> "Lives":
        return Lives(*(column[rows] for column in self))


def new_lives(ages: Floats, failed: Flags) -> Lives:
    """One unit for each age, watched from new."""
    return Lives(np.zeros(ages.size), ages, np.where(failed, ages, np.inf), np.ones(ages.size))


class Histories(NamedTuple):
    """Repair histories as lives, with the unit of each and the row that it came from."""

    lives: Lives
    units: Codes
    rows: Codes
    #: Whether each stretch ends in a PM.
    planned: Flags


def chained(
    units: Codes, ages: Floats, failed: Flags, planned: Flags, entry: Floats, count: Floats
) -> Histories:
    """Cut each unit's history at its rows.

    A minimal repair leaves the hazard as it was, so each stretch is a life that enters at the age
    of the row before. At one age, a failure comes before a PM. Further failures at the same age
    are a stretch of no length, and are put after all the others.
    """
    rows = np.lexsort((~planned, ~failed, ages, units))
    first = np.diff(units[rows], prepend=-1) != 0
    start = np.where(first, entry[rows], np.roll(ages[rows], 1))
    several = np.flatnonzero(failed & (count > 1))
    start, weight = np.r_[start, ages[several]], np.r_[np.ones(rows.size), count[several] - 1]
    rows = np.r_[rows, several]
    lives = Lives(start, ages[rows], np.where(failed, ages, np.inf)[rows], weight)
    return Histories(lives, units[rows], rows, planned[rows])
