"""What the records say with no family assumed: the points against which a fit is drawn."""

from collections.abc import Callable

import numpy as np

from mtlib.fit._estimate.families import TINY
from mtlib.fit._lives import Codes, Floats, Lives, distinct_pairs

#: The fitted cumulative hazard at given ages. It stands in where no unit was being watched.
Hazard = Callable[[Floats], Floats]

#: Up to this many failures, each has a point of its own even if its age is shared.
MOST_POINTS = 1000
#: Turnbull's rounds stop when the chances change by far too little to be drawn.
_SETTLED_SHARE, _SETTLED_AMOUNT = 1e-6, 1e-13
#: The rounds are also limited. Large records get fewer, so that all add up about `_MOST_TERMS`.
_FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_TERMS = 50, 5000, 10**7
#: A cumulative hazard is capped here, so that the chance of surviving it does not underflow.
_MOST_HAZARD = 600
#: An age that is left with no more failures than this is on its way to none, and is not drawn.
_FEWEST_FAILURES = 0.01


def _below(values: Floats, weight: Floats, ages: Floats) -> Floats:
    """The weight of the values below each age."""
    order = np.argsort(values)
    return np.asarray(np.r_[0, np.cumsum(weight[order])][np.searchsorted(values[order], ages)])


def _failures(lives: Lives) -> tuple[Floats, Floats, Floats]:
    """The ages of failure, the failures at each, and the units that were watched up to it."""
    ages, place = np.unique(lives.upper[lives.failed], return_inverse=True)
    watched = _below(lives.entry, lives.weight, ages) - _below(lives.lower, lives.weight, ages)
    return ages, np.bincount(place, lives.weight[lives.failed]).astype(float), watched


def _unwatched(lives: Lives, ages: Floats, fitted: Hazard) -> Floats:
    """The fitted hazard, up to each age, of the stretches in which no unit was watched."""
    order = np.argsort(lives.entry)
    # A gap starts when all the earlier units have left, and ends when the next one enters.
    starts = np.r_[0, np.maximum.accumulate(lives.age[order])[:-1]]
    ends = lives.entry[order]
    starts, ends = starts[starts < ends], ends[starts < ends]
    return _below(ends, fitted(ends) - fitted(starts), np.nextafter(ages, np.inf))


def mean_failures(lives: Lives, fitted: Hazard) -> tuple[Floats, Floats]:
    """Nelson's mean cumulative failures of a unit, from the first age watched to the last."""
    failure_ages, failures, watched = _failures(lives)
    ages = np.r_[lives.entry.min(), failure_ages, lives.age.max()]
    steps = np.r_[0, failures / np.maximum(watched, 1), 0]
    unwatched = _unwatched(lives, ages, fitted)
    return ages, np.cumsum(steps) + unwatched - unwatched[0]


def hazards(lives: Lives, fitted: Hazard) -> tuple[Floats, Floats]:
    """Ages, and the cumulative hazard that the records show at each."""
    ages_are_known = np.all(lives.exact == lives.failed)
    ages, hazard = _johnson(lives) if ages_are_known else _turnbull(lives)
    hazard = hazard + _unwatched(lives, ages, fitted)
    return ages[np.isfinite(hazard)], hazard[np.isfinite(hazard)]


def _johnson(lives: Lives) -> tuple[Floats, Floats]:
    """Johnson's adjusted ranks, in which each failure leaves n / (n + 1) of the n at risk."""
    ages, failures, watched = _failures(lives)
    watched = np.maximum(watched, failures)
    steps = -np.log1p(-failures / (watched + 1))
    # Each point has the `place` of its age, and its `rank` among the failures of that age.
    if failures.sum() <= MOST_POINTS:
        place = np.repeat(np.arange(ages.size), failures.astype(int))
        rank = np.arange(place.size) - np.searchsorted(place, place) + 1.0
    else:
        place, rank = np.arange(ages.size), (failures + 1) / 2
    hazard = (np.cumsum(steps) - steps)[place] - np.log1p(-rank / (watched[place] + 1))
    if lives.entry.any():  # there is no one sample to take a median rank in
        return ages[place], hazard
    total = lives.weight.sum()
    # Benard's approximation to the median of the i-th of n is (i − 0.3) / (n + 0.4).
    benard = (-np.expm1(-hazard) * (total + 1) - 0.3) / (total + 0.4)
    return ages[place], -np.log1p(-benard)


def _turnbull(lives: Lives) -> tuple[Floats, Floats]:
    """Turnbull's estimate, by sharing each failure among the ages at which it could have been.

    Each round shares the failures out by the present chances of failing at each age, and then
    takes as the new chances the failures over the units at risk. This is the EM algorithm.
    """
    # Failures need only be put at an upper bound that directly follows a lower bound.
    lower = np.where(lives.exact, np.nextafter(lives.lower, 0), lives.lower)
    uppers = np.unique(np.r_[lives.upper[lives.failed], lives.entry])
    following = np.searchsorted(uppers, lower, side="right").clip(max=uppers.size - 1)
    ages = uppers[np.unique(following)]
    ages = ages[ages > 0]

    def covering(starts: Codes, stops: Codes, weight: Floats) -> Floats:
        """For each age, the weight of the slices ``ages[start:stop]`` that hold it."""
        begun = np.cumsum(np.bincount(starts, weight, ages.size + 1))
        ended = np.cumsum(np.bincount(stops, weight, ages.size + 1))
        return np.asarray((begun - ended)[:-1])

    # A row survived ages[entered:first]. If it failed, that was at one of ages[first:last].
    entered, first, last = np.searchsorted(ages, [lives.entry, lower, lives.upper], side="right")
    survivors = covering(np.minimum(entered, first), first, lives.weight)
    failed = lives.failed
    slices, weight = distinct_pairs(first[failed], last[failed], lives.weight[failed])
    first, last = slices.astype(int)

    chance = np.full(ages.size, min(0.5, lives.failure_count / lives.weight.sum()) / ages.size)
    for _ in range(min(_MOST_ROUNDS, _FEWEST_ROUNDS + _MOST_TERMS // (ages.size + weight.size))):
        hazard = np.r_[0, np.cumsum(-np.log1p(-chance))]
        survival = np.exp(-np.minimum(hazard, _MOST_HAZARD))  # up to each age, and past the last
        # Each slice's failures stand for this many new units. Those that reach an age are at risk,
        # except for the ones that would outlast the slice.
        cohort = weight / np.maximum(survival[first] - survival[last], TINY)
        reaching = np.maximum(covering(first, last, cohort), 0) * survival[:-1]
        outlasting = covering(first, last, cohort * survival[last])
        failures = reaching * chance
        at_risk = survivors + np.maximum(reaching - outlasting, failures)
        # One more unit at risk, as in Johnson's ranks, keeps the last point on the paper.
        chance, before = failures / (at_risk + 1), chance
        if np.allclose(chance, before, rtol=_SETTLED_SHARE, atol=_SETTLED_AMOUNT):
            break
    drawn = failures > _FEWEST_FAILURES
    return ages[drawn], np.cumsum(-np.log1p(-chance))[drawn]
