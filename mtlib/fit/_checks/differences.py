"""Tests of whether lives clearly differ: between groups, along a trend, or between modes.

Each is a likelihood-ratio test between two Weibull regressions. The deviance is scaled down where
failures are few, and where the records scatter more than Weibull lives would.
"""

import math

import numpy as np
from scipy import special

from mtlib.fit._checks.regression import Regression, regress
from mtlib.fit._lives import Codes, Flags, Floats, Lives

#: The chance that one test finds a difference where there is none.
LEVEL = 0.002
#: Hazards or shapes that are within this ratio are alike, however many records tell them apart.
ALIKE = 1.25
#: Shapes are compared among this many groups or modes: those with the most failures.
MOST_SHAPES = 8
#: It takes this many failures to say anything of a hazard, and one more for a group's own shape.
LEAST_FAILURES = 3


def group(lives: Lives, codes: Codes, units: Codes | None = None) -> int | None:
    """If the groups differ, the one that fails soonest, or else wears out most sharply.

    Rows of the same one of the `units` are not taken to be independent.
    """
    names, groups = np.unique(codes, return_inverse=True)
    failures = lives.failures_by(groups)
    if names.size < 2 or failures.sum() < LEAST_FAILURES:
        return None
    pooled = regress(lives)
    apart = regress(lives, groups, start=pooled.shapes[0])
    deviance = _deviance(apart, pooled)
    if _only_ages_cut_up(lives.age, lives.weight, groups, deviance):
        return None
    deviance *= _few(failures.sum(), int(np.sum(failures > 0)))
    deviance /= _scatter(lives, pooled, apart, units, names.size)
    if _clear(deviance, names.size - 1) and np.ptp(apart.levels) > math.log(ALIKE):
        enough = failures >= min(LEAST_FAILURES, failures.max())
        return int(names[np.argmax(np.where(enough, apart.levels, -np.inf))])

    chosen = _commonest(failures, at_least=LEAST_FAILURES + 1)
    if chosen.size < 2:
        return None
    if chosen.size < names.size:
        rows = np.isin(groups, chosen)
        lives, groups = lives.take(rows), np.searchsorted(chosen, groups[rows])
        apart = regress(lives, groups)
    deviance, steepest = _shapes(lives, groups, apart, ranked=False)
    return int(names[chosen[steepest]]) if _clear(deviance, chosen.size - 1) else None


def trend(lives: Lives, codes: Codes, units: Codes | None = None) -> int:
    """1 if the hazard clearly rises with the rank of the codes, -1 if it falls, and 0 otherwise."""
    if lives.failure_count < LEAST_FAILURES or not np.ptp(codes):
        return 0
    pooled = regress(lives)
    sloped = regress(lives, trend=_ranks(codes, lives.weight), start=pooled.shapes[0])
    deviance = _deviance(sloped, pooled) * _few(lives.failure_count, 2)
    deviance /= _scatter(lives, pooled, sloped, units, 2)
    rise = 3 * abs(sloped.slope)  # from low ranks to high, which lie about 3 deviations apart
    return int(np.sign(sloped.slope)) if _clear(deviance, 1) and rise > math.log(ALIKE) else 0


def mode(lives: Lives, codes: Codes) -> int | None:
    """If the modes of failure differ in shape, the one that wears out most sharply.

    Modes compete, so each is fitted with the others' failures as suspensions. If their shapes are
    the same, a failure's age says nothing of its mode, and the pooled fit is right.
    """
    known = lives.failed & (codes >= 0)
    chosen = _commonest(lives.take(known).failures_by(codes[known]), at_least=2)
    rows = known & np.isin(codes, chosen)
    if chosen.size < 2 or 2 * (lives.weight @ rows) < lives.weight @ known:  # no main modes
        return None
    ages, weight, modes = lives.age[rows], lives.weight[rows], np.searchsorted(chosen, codes[rows])
    if not np.ptp(ages):
        return None
    # Kruskal and Wallis's test holds for any life, and must agree at 5%.
    totals = np.bincount(modes, weight * _ranks(ages, weight))
    statistic = np.sum(totals**2 / np.bincount(modes, weight))
    if special.chdtrc(chosen.size - 1, statistic) > 0.05:
        return None
    copies = [_as_only_failures(lives, known & (codes == code)) for code in chosen]
    stacked = Lives(*np.concatenate(copies, axis=1))
    groups = np.repeat(np.arange(chosen.size), codes.size)
    deviance, steepest = _shapes(stacked, groups, regress(stacked, groups), ranked=True)
    if _clear(deviance, chosen.size - 1) and not _only_ages_cut_up(ages, weight, modes, deviance):
        return int(chosen[steepest])
    return None


def _as_only_failures(lives: Lives, rows: Flags) -> Lives:
    """The lives with every failure outside these rows turned into a suspension."""
    lower, upper = np.where(rows, lives.lower, lives.midway), np.where(rows, lives.upper, np.inf)
    return lives._replace(lower=lower, upper=upper)


def _shapes(lives: Lives, groups: Codes, shared: Regression, *, ranked: bool) -> tuple[float, int]:
    """The scaled deviance of the fit with a `shared` shape, and the group with the highest shape.

    Unless a test of ranks has agreed, a freak life or a few close ones could be all the evidence,
    so the scaling is harsher.
    """
    own = regress(lives, groups, own_shapes=True, start=shared.shapes[0])
    deviance = _deviance(own, shared) if own.shapes.max() > ALIKE * own.shapes.min() else 0
    fewness = float(np.mean(1 / lives.failures_by(groups)))
    if ranked:
        deviance /= (1 + 0.5 * fewness) * max(1, own.shape_scatter)
    else:
        deviance /= (1 + 2 * fewness) * max(1, own.shape_scatter, shared.shape_scatter)
    return deviance, int(own.shapes.argmax())


def _deviance(fuller: Regression, simpler: Regression) -> float:
    return 2 * (fuller.log_likelihood - simpler.log_likelihood)


def _clear(deviance: float, freedom: int) -> bool:
    """Among very many groups, a slight excess over χ² is the approximation's and not theirs."""
    return deviance > max(special.chdtri(freedom, LEVEL), 1.5 * freedom)


def _few(failures: float, parameters: int) -> float:
    """Bartlett's correction, as for an analysis of variance."""
    return 1 - (parameters + 2) / (2 * failures)


def _scatter(
    lives: Lives, pooled: Regression, fitted: Regression, units: Codes | None, parameters: int
) -> float:
    """How many times more the failures scatter than the regression expects, and at least 1."""
    if units is None:
        # A freak life shows in the pooled fit, even if the other fit has a way to excuse it.
        squares = max(float(lives.weight @ fit.residuals**2) for fit in (pooled, fitted))
        return max(1, squares / lives.failure_count)
    count = np.unique(units).size
    if count <= parameters:
        return math.inf
    squares = float(np.sum(np.bincount(units, lives.weight * fitted.residuals) ** 2))
    return max(1, squares / lives.failure_count * count / (count - parameters))


def _commonest(failures: Floats, at_least: int) -> Codes:
    """The groups whose shapes are compared, in order."""
    most = np.argsort(-failures, kind="stable")[:MOST_SHAPES]
    return np.sort(most[failures[most] >= at_least])


def _ranks(values: Floats | Codes, weight: Floats) -> Floats:
    """Mid-ranks, with a mean of 0 and a variance of 1."""
    _, place = np.unique(values, return_inverse=True)
    share = np.bincount(place, weight) / weight.sum()
    ranks = np.cumsum(share) - share / 2 - 0.5
    return np.asarray(ranks[place] / math.sqrt(share @ ranks**2))


def _only_ages_cut_up(ages: Floats, weight: Floats, groups: Codes, deviance: float) -> bool:
    """Whether the groups are bands of age that explain no more than bands of any ages would.

    Knowing a life's band is worth the bands' entropy, even if all are from one population.
    """
    sizes = np.bincount(groups, weight)
    low, high = np.full(sizes.size, np.inf), np.zeros(sizes.size)
    np.minimum.at(low, groups, ages)
    np.maximum.at(high, groups, ages)
    order = np.lexsort((high, low))
    if np.any(low[order][1:] <= high[order][:-1]):
        return False
    return bool(np.all(low == high) or deviance < -2 * sizes @ np.log(sizes / sizes.sum()) + 2)
