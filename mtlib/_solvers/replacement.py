"""The numerics behind `mtlib.replacement`: the best age, and the renewal function."""

from typing import Any

import numpy as np
from scipy import fft, optimize, special

from mtlib import lifetime
from mtlib._solvers.lifetime import landmarks, parameters, weibull_parameters
from mtlib.errors import InputError
from mtlib.lifetime import Floats, Lifetime
from mtlib.replacement import cost_rate

#: The steps of the renewal function's grid. It is then good to about one part in 10,000.
_STEPS = 8192
#: The last term of a power series is damped to this share, and the transform is this many times as
#: long as the series. What wraps round is then 1e-12 of its size.
_DAMPING, _PADDING = 1e-3, 4
#: Beyond this log of the cumulative hazard, F = 1 to every digit, and the asymptote is the root.
_SURE_TO_FAIL = 6
#: Halley's method starts no higher than this, unless the asymptote for old ages is higher.
_HIGHEST_START = 4.0
#: It stops at a step this small, since the error left is about the cube of the step.
_LAST_STEP = 1e-5


def renewal_function(life: Lifetime, span: float, stop: float) -> float:
    """Mean number of failures within `span`, if each stops the unit for a time `stop`.

    The time between starts is put on a grid that keeps its mean.
    """
    grid, step = np.linspace(0, span, _STEPS + 1, retstep=True)
    edges = np.append(grid, span + step)
    within = np.minimum(edges, stop) + lifetime.truncated_mean(life, np.maximum(edges - stop, 0))
    longer = np.diff(within) / step  # the chance that the next start is beyond each point
    # The starts at each point are the power series 1 / ((1 − z) longer(z)). Damping the terms
    # keeps the transform from wrapping round.
    damping, size = _DAMPING ** (np.arange(_STEPS + 1) / _STEPS), _PADDING * _STEPS
    inverse = fft.irfft(1 / fft.rfft(longer * damping, size), size)[: _STEPS + 1] / damping
    starts = np.cumsum(inverse)
    with np.errstate(over="ignore"):
        return float(starts @ life.cdf(grid[::-1]))


def best_ages(life: Lifetime, planned: Floats, failed: Floats) -> tuple[Floats, Floats]:
    """The best age and its cost rate, for each set of costs and of the lifetime's parameters.

    A Weibull's condition has at most one root. For other lifetimes it is scanned at the
    `landmarks`, and each root is compared with running to failure.
    """
    given = parameters(lifetime.checked(life))
    try:
        planned, failed, *values = np.broadcast_arrays(planned, failed, *given.values())
    except ValueError:
        raise InputError("the costs and the lifetime's parameters differ in length") from None

    if weibull := weibull_parameters(life):
        shape, scale = (np.broadcast_to(value, planned.shape) for value in weibull)
        age = np.full(planned.shape, np.inf)
        pays = (shape > 1) & (failed > planned)
        ratio = planned[pays] / (failed - planned)[pays]
        age[pays] = _weibull_root(shape[pays], scale[pays], ratio)
        rate = cost_rate(life, age, preventive_cost=planned, failure_cost=failed)
    else:
        age, rate = np.empty(planned.shape), np.empty(planned.shape)
        for i in np.ndindex(planned.shape):
            one = life.dist(**{name: value[i] for name, value in zip(given, values, strict=True)})
            age[i], rate[i] = _scan(one, float(planned[i]), float(failed[i]))
    return age, rate


def _weibull_root(shape: Floats, scale: Floats, ratio: Floats) -> Floats:
    """The age at which h μ − F = ratio, by Halley's method on y, the log of the cumulative hazard.

    In logs the left side is nearly straight, so the search starts from its two asymptotes.
    """
    a, b = 1 / shape, (shape - 1) / shape
    gamma = special.gamma(a)
    young, old = np.log(ratio / (shape - 1)), np.log((1 + ratio) / gamma) / b
    y = np.where(old > 0, np.maximum(young, old), young)
    y = np.minimum(y, np.maximum(old, _HIGHEST_START))
    todo = np.flatnonzero(y < _SURE_TO_FAIL)
    for _ in range(60):  # three rounds are usual
        hazard, power = np.exp(np.minimum(y[todo], 700)), b[todo]  # so that it cannot overflow
        h_mu = np.exp(power * y[todo]) * gamma[todo] * special.gammainc(a[todo], hazard)
        left_side = h_mu + np.expm1(-hazard)
        slope = power * h_mu / left_side
        curvature = power + hazard * np.exp(-hazard) / h_mu - slope  # as a share of the slope
        step = np.log(left_side / ratio[todo]) / slope
        step /= np.clip(1 - step * curvature / 2, 0.5, 2)  # at most double or halve Newton's step
        y[todo] -= step
        todo = todo[np.abs(step) > _LAST_STEP]
        if not todo.size:
            break
    with np.errstate(over="ignore"):
        return scale * np.exp(a * y)


def _scan(life: Lifetime, planned: float, failed: float) -> tuple[float, float]:
    """The best age of one lifetime, and its cost rate."""

    def slope(age: Any) -> Any:
        """A value that has the sign of the cost rate's derivative."""
        extra, survival = failed - planned, life.sf(age)
        gain = extra * life.pdf(age) * lifetime.truncated_mean(life, age)
        return gain - survival * (planned + extra * life.cdf(age))

    candidates = [np.inf]
    if failed > planned:
        grid = landmarks(life)
        grid = np.insert(grid, 0, grid[0] / 2)
        rising = slope(grid) > 0
        for i in np.flatnonzero(~rising[:-1] & rising[1:]):
            candidates.append(optimize.brentq(slope, grid[i], grid[i + 1], xtol=grid[i] * 1e-14))
    rates = cost_rate(life, candidates, preventive_cost=planned, failure_cost=failed)
    best = int(np.argmin(rates))
    if rates[best] > rates[0] * (1 - 1e-12):  # a saving within rounding error is none
        best = 0
    return candidates[best], rates[best]
