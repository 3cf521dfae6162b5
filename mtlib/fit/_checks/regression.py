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
    weight, exact, between = lives.weight, lives.exact, np.flatnonzero(lives.failed & ~lives.exact)
    groups = np.zeros(weight.size, int) if groups is None else groups
    trend = np.zeros(weight.size) if trend is None else trend
    shape_of = groups if own_shapes else np.zeros_like(groups)
    failures, shape_failures = lives.failures_by(groups), lives.failures_by(shape_of)

    # Log ages are from the centre of the failures that share a shape. `last` is when each row was
    # last seen, and `running` when it entered and when it was last seen running.
    last = np.log(lives.age)
    last -= (np.bincount(shape_of, weight * lives.failed * last) / shape_failures)[shape_of]
    ages = np.array([lives.entry, lives.lower])
    begun = ages > 0  # an age of zero has no hazard
    running = np.log(np.where(begun, ages / lives.age, 1)) + last

    def terms(levels: Floats, log_shapes: Floats, slope: float) -> tuple[Floats, ...]:
        """Each row's log likelihood, its slopes in level and log shape, and its curvature."""
        level, shape = levels[groups] + slope * trend, np.exp(log_shapes)[shape_of]
        powers = shape * running
        hazards = begun * _hazard(level + powers)
        moments = hazards * powers
        survived = hazards[0] - hazards[1]
        value = survived + exact * (log_shapes[shape_of] + level + powers[1])
        by_level = survived + exact
        by_shape = moments[0] - moments[1] + exact * (1 + powers[1])
        if between.size:  # add the log of the chance of failing between the two ages
            power = (shape * last)[between]
            upper = _hazard(level[between] + power)
            gap = np.maximum(upper - hazards[1, between], 1e-150)
            chance = -np.expm1(-gap)
            value[between] += np.log(chance)
            by_level[between] += gap * np.exp(-gap) / chance
            by_shape[between] += (upper * power - moments[1, between]) * np.exp(-gap) / chance
        return value, by_level, by_shape, moments[1] * powers[1] - moments[0] * powers[0]

    # The search runs in rough standard errors, from a start that expects each group's failures.
    shape = start or _rough_shape(lives)
    exposure = _hazard(shape * last) - begun[0] * _hazard(shape * running[0])
    levels = np.log((failures + 1e-6) / (np.bincount(groups, weight * exposure) + 1e-300))
    origin = np.r_[levels.clip(*_LEVELS), np.full(shape_failures.size, np.log(shape)), 0]
    errors = np.r_[failures + 0.5, 2 * shape_failures, failures.sum()] ** -0.5

    def parameters(steps: Floats) -> tuple[Floats, Floats, float]:
        point = origin + errors * steps
        return point[: failures.size], point[failures.size : -1].clip(*_LOG_SHAPES), point[-1]

    def loss(steps: Floats) -> tuple[float, Floats]:
        value, by_level, by_shape, _ = terms(*parameters(steps))
        by_level, by_shape = weight * by_level, weight * by_shape
        slopes = np.bincount(groups, by_level), np.bincount(shape_of, by_shape), [by_level @ trend]
        return -float(weight @ value), -errors * np.concatenate(slopes)

    found = optimize.minimize(loss, 0 * origin, jac=True, method="L-BFGS-B", options=_SEARCH)
    levels, log_shapes, slope = parameters(found.x)
    _, residuals, by_shape, curvature = terms(levels, log_shapes, slope)
    scatter = weight @ (by_shape - residuals) ** 2 / max(weight @ curvature, failures.sum())
    return Regression(-found.fun, levels, np.exp(log_shapes), slope, residuals, scatter)


def _hazard(logs: Floats) -> Floats:
    return np.exp(logs.clip(*_LOG_HAZARDS))


def _rough_shape(lives: Lives) -> float:
    """The shape if each failure between two ages had been midway, which is quick to find."""
    seen = lives.midway
    midway = lives._replace(lower=seen, upper=np.where(lives.failed, seen, np.inf))
    likelihood = Likelihood(sums(midway), Weibull)
    return likelihood.shape if likelihood.has_peak else 1.0
