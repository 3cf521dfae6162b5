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


class Histories(NamedTuple):
    """Repair histories as lives, with the unit of each and the row that it came from."""

    lives: Lives
    units: Codes
    rows: Codes
    #: Whether each stretch ends in a PM.
    planned: Flags

    @property
    def own_stretches(self) -> Codes:
        """For each row, the stretch that ends at it, and not that of its further failures."""
        return np.unique(self.rows, return_index=True)[1]


def chained(
    units: Codes, ages: Floats, failed: Flags, planned: Flags, entry: Floats, count: Floats
) -> Histories:
    """Cut each unit's history into a chain of stretches, one for each of its rows.

    A minimal repair leaves the hazard as it was, so each stretch is a life that enters at the age
    of the row before. At one age, a failure comes before a PM.
    """
    order = np.lexsort((~planned, ~failed, ages, units))
    first_of_unit = np.diff(units[order], prepend=-1) != 0
    start = np.where(first_of_unit, entry[order], np.roll(ages[order], 1))
    # A row's further failures are a stretch of no length. These are put after all the others.
    repeated = np.flatnonzero(failed & (count > 1))
    rows = np.r_[order, repeated]
    lives = Lives(
        entry=np.r_[start, ages[repeated]],
        lower=ages[rows],
        upper=np.where(failed, ages, np.inf)[rows],
        weight=np.r_[np.ones(order.size), count[repeated] - 1],
    )
    return Histories(lives, units[rows], rows, planned[rows])


def distinct_pairs(first: np.ndarray, second: np.ndarray, weight: Floats) -> tuple[Floats, Floats]:
    """Merge equal pairs of numbers. Return them as two rows, and the total weight of each."""
    # As complex numbers, pairs are sorted much faster than as the columns of an array.
    pairs, place = np.unique(first + 1j * second, return_inverse=True)
    return np.array([pairs.real, pairs.imag]), np.bincount(place, weight).astype(float)
