"""The numerics behind `mtlib.replacement`: the best age, and the renewal function."""

from typing import Any

import numpy as np
from scipy import fft, optimize, special

from mtlib import lifetime
from mtlib._solvers.lifetime import landmarks, parameters, weibull_parameters
from mtlib.errors import InputError
from mtlib.lifetime import Floats, Lifetime
from mtlib.replacement import cost_rate


def renewal_function(life: Lifetime, span: float, stop: float) -> float:
    """Mean number of failures within `span`, if each stops the unit for a time `stop`.

    The time between starts is put on a grid that keeps its mean, which is good to about one part
    in 10,000.
    """
    points = 8192
    grid, step = np.linspace(0, span, points + 1, retstep=True)
    edges = np.append(grid, span + step)
    within = np.minimum(edges, stop) + lifetime.truncated_mean(life, np.maximum(edges - stop, 0))
    longer = np.diff(within) / step  # the chance that the next start is beyond each point
    # The starts at each point are the power series 1 / ((1 − z) longer(z)). Damping the terms
    # keeps the transform from wrapping round.
    damping, size = 1e-3 ** (np.arange(points + 1) / points), 4 * points
    inverse = fft.irfft(1 / fft.rfft(longer * damping, size), size)[: points + 1] / damping
    starts = np.cumsum(inverse)
    with np.errstate(over="ignore"):
        return float(starts @ life.cdf(grid[::-1]))


def best_ages(life: Lifetime, planned: Floats, failed: Floats) -> tuple[Floats, Floats]:
    """The best age and its cost rate, for each set of costs and of the lifetime's parameters.

    A Weibull's condition has at most one root. For other lifetimes it is scanned at 340
    quantiles, and each root is compared with running to failure.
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
            age[i], rate[i] = _search(one, float(planned[i]), float(failed[i]))
    return age, rate


def _weibull_root(shape: Floats, scale: Floats, ratio: Floats) -> Floats:
    """Solve h μ − F = ratio for y, the log of the cumulative hazard, by Halley's method.

    In logs the left side is nearly straight, so three steps from its asymptotes usually suffice.
    """
    a, b = 1 / shape, (shape - 1) / shape
    gamma = special.gamma(a)
    y = np.maximum(np.log(ratio / (shape - 1)), np.log((1 + ratio) / gamma) / b)
    y = np.where(y > 0, y, np.log(ratio / (shape - 1)))
    y = np.minimum(y, np.maximum(np.log((1 + ratio) / gamma) / b, 4.0))
    todo = np.flatnonzero(y < 6)  # beyond that F = 1 to every digit, and the asymptote is exact
    for _ in range(60):
        x, b_ = np.exp(np.minimum(y[todo], 700)), b[todo]
        hazard_mean = np.exp(b_ * y[todo]) * gamma[todo] * special.gammainc(a[todo], x)
        left = hazard_mean + np.expm1(-x)
        slope = b_ * hazard_mean / left
        curvature = b_ + x * np.exp(-x) / hazard_mean - slope  # as a share of the slope
        step = np.log(left / ratio[todo]) / slope
        step /= np.clip(1 - step * curvature / 2, 0.5, 2)
        y[todo] -= step
        todo = todo[np.abs(step) > 1e-5]  # the error left is about the cube of the step
        if not todo.size:
            break
    with np.errstate(over="ignore"):
        return scale * np.exp(a * y)


def _search(life: Lifetime, planned: float, failed: float) -> tuple[float, float]:
    def slope(age: Any) -> Any:
        """Has the sign of the cost rate's derivative."""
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
