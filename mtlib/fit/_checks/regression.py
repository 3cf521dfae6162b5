"""A Weibull whose hazard and shape may differ between rows, for tests of whether they do."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from mtlib.fit._estimate.families import Weibull
from mtlib.fit._estimate.likelihood import Likelihood
from mtlib.fit._estimate.sums import sums
from mtlib.fit._lives import Codes, Floats, Lives

#: The search runs in standard errors. It stops within a hundredth of one, which no test can feel.
_SEARCH = {"ftol": 1e-14, "gtol": 0.01, "maxiter": 200}
#: Limits on logs, far outside any real fit, that keep a wild step of the search finite.
_LOG_HAZARDS, _LEVELS, _LOG_SHAPES = (-300, 60), (-60, 60), (-7, 20)


class Regression(NamedTuple):
    log_likelihood: float
    #: The log of each group's hazard, and its shape; and the rise in log hazard along the trend.
    levels: Floats
    shapes: Floats
    slope: float
    #: For each row, its failures less those expected.
    residuals: Floats
    #: How many times more the rows scatter about their shape than Weibull lives would.
    shape_scatter: float


@np.errstate(over="ignore")
def regress(
    lives: Lives,
    groups: Codes | None = None,
    *,
    own_shapes: bool = False,
    trend: Floats | None = None,
    start: float | None = None,
) -> Regression:
    """Fit log H(t) = level of the group + slope × trend + shape × log t, from the shape `start`."""
    weight = lives.weight
    groups = np.zeros(weight.size, int) if groups is None else groups
    trend = np.zeros(weight.size) if trend is None else trend
    shape_of = groups if own_shapes else np.zeros_like(groups)
    failures, shape_failures = lives.failures_by(groups), lives.failures_by(shape_of)
    rows = _LogAges(lives, shape_of)

    # The search runs in rough standard errors, from a start that expects each group's failures.
    shape = start or _rough_shape(lives)
    exposure = np.bincount(groups, weight * rows.exposure(shape))
    levels = np.log((failures + 1e-6) / (exposure + 1e-300)).clip(*_LEVELS)
    origin = np.concatenate([levels, np.full(shape_failures.size, np.log(shape)), [0]])
    errors = np.concatenate([failures + 0.5, 2 * shape_failures, [failures.sum()]]) ** -0.5

    def parameters(steps: Floats) -> tuple[Floats, Floats, float]:
        """The levels, the log shapes and the slope."""
        point = origin + errors * steps
        return point[: failures.size], point[failures.size : -1].clip(*_LOG_SHAPES), point[-1]

    def terms(steps: Floats) -> _Terms:
        levels, log_shapes, slope = parameters(steps)
        return rows.terms(levels[groups] + slope * trend, log_shapes[shape_of])

    def loss(steps: Floats) -> tuple[float, Floats]:
        at = terms(steps)
        by_level, by_shape = weight * at.by_level, weight * at.by_shape
        slopes = np.bincount(groups, by_level), np.bincount(shape_of, by_shape), [by_level @ trend]
        return -float(weight @ at.log_likelihood), -errors * np.concatenate(slopes)

    found = optimize.minimize(loss, 0 * origin, jac=True, method="L-BFGS-B", options=_SEARCH)
    levels, log_shapes, slope = parameters(found.x)
    best = terms(found.x)
    information = max(weight @ best.curvature, failures.sum())
    scatter = weight @ (best.by_shape - best.by_level) ** 2 / information
    return Regression(-found.fun, levels, np.exp(log_shapes), slope, best.by_level, scatter)


class _Terms(NamedTuple):
    """Each row's log likelihood, its slopes in level and log shape, and its curvature in that."""

    log_likelihood: Floats
    by_level: Floats
    by_shape: Floats
    curvature: Floats


class _LogAges:
    """The logs of the rows' ages, from the centre of the failures that share each row's shape."""

    def __init__(self, lives: Lives, shape_of: Codes) -> None:
        self.exact, self.between = lives.exact, np.flatnonzero(lives.failed & ~lives.exact)
        logs = np.log(lives.age)
        totals = np.bincount(shape_of, lives.weight * lives.failed * logs)
        #: When each row was last seen, failed or not.
        self.last = logs - (totals / lives.failures_by(shape_of))[shape_of]
        #: When it entered, and when it was last seen running. An age of zero has no hazard.
        ages = np.array([lives.entry, lives.lower])
        self.positive = ages > 0
        self.running = np.log(np.where(self.positive, ages / lives.age, 1)) + self.last

    def exposure(self, shape: float) -> Floats:
        """Each row's cumulative hazard while it was watched, at a level of 0."""
        return _hazard(shape * self.last) - self.positive[0] * _hazard(shape * self.running[0])

    def terms(self, level: Floats, log_shape: Floats) -> _Terms:
        """The terms at each row's level and log shape."""
        shape, exact, between = np.exp(log_shape), self.exact, self.between
        powers = shape * self.running
        hazards = self.positive * _hazard(level + powers)
        moments = hazards * powers
        survived = hazards[0] - hazards[1]
        value = survived + exact * (log_shape + level + powers[1])
        by_level = survived + exact
        by_shape = moments[0] - moments[1] + exact * (1 + powers[1])
        if between.size:  # add the log of the chance of failing between the two ages
            power = (shape * self.last)[between]
            upper = _hazard(level[between] + power)
            gap = np.maximum(upper - hazards[1, between], 1e-150)
            chance = -np.expm1(-gap)
            value[between] += np.log(chance)
            by_level[between] += gap * np.exp(-gap) / chance
            by_shape[between] += (upper * power - moments[1, between]) * np.exp(-gap) / chance
        return _Terms(value, by_level, by_shape, moments[1] * powers[1] - moments[0] * powers[0])


def _hazard(logs: Floats) -> Floats:
    return np.exp(logs.clip(*_LOG_HAZARDS))


def _rough_shape(lives: Lives) -> float:
    """The shape if each failure between two ages had been midway, which is quick to find."""
    seen = lives.midway
    midway = lives._replace(lower=seen, upper=np.where(lives.failed, seen, np.inf))
    likelihood = Likelihood(sums(midway), Weibull)
    return likelihood.shape if likelihood.has_peak else 1.0
