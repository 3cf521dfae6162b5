"""Age replacement: a unit is renewed when it fails or reaches a set age, whichever comes first.

Beside it stands block replacement, which renews the unit on a fixed calendar, whatever its age.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, optimize, special

from mtlib import lifetime
from mtlib.errors import InputError, number
from mtlib.lifetime import Floats, Lifetime
from mtlib.result import Result

__all__ = ["AgePolicy", "availability", "block_cost_rate", "cost_rate", "optimal_age"]


@dataclass(frozen=True)
class AgePolicy(Result):
    """The best replacement age (inf: run to failure) and its cost per unit of time."""

    age: Any
    cost_rate: Any


def _amounts(name: str, value: ArrayLike, *, positive: bool = False) -> Floats:
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if not np.all(np.isfinite(array) & (array > 0 if positive else array >= 0)):
        raise InputError(f"{name} must be finite and {'above' if positive else 'at least'} 0")
    return array


def _per_cycle(
    life: Lifetime, age: ArrayLike, kind: str, planned: ArrayLike, failed: ArrayLike
) -> Any:
    """The mean cost or time of the replacement that ends a cycle."""
    planned, failed = _amounts(f"preventive_{kind}", planned), _amounts(f"failure_{kind}", failed)
    with np.errstate(over="ignore"):
        return planned + (failed - planned) * life.cdf(age)


def cycle_length(
    life: Lifetime, age: ArrayLike, *, preventive_time: ArrayLike = 0, failure_time: ArrayLike = 0
) -> Any:
    """Mean time from one new unit to the next: E(c), Hoseini et al.'s Eq. (16)."""
    running = lifetime.truncated_mean(life, age)
    return running + _per_cycle(life, age, "time", preventive_time, failure_time)


def cost_rate(
    life: Lifetime,
    age: ArrayLike,
    *,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    preventive_time: ArrayLike = 0,
    failure_time: ArrayLike = 0,
) -> Any:
    """Long-run cost per unit of time: C(t_p), Hoseini et al.'s Eq. (1).

    >>> from scipy.stats import expon
    >>> float(cost_rate(expon(scale=1000), np.inf, preventive_cost=1, failure_cost=5))
    0.005
    """
    length = cycle_length(life, age, preventive_time=preventive_time, failure_time=failure_time)
    with np.errstate(divide="ignore"):
        return _per_cycle(life, age, "cost", preventive_cost, failure_cost) / length


def availability(
    life: Lifetime, age: ArrayLike, *, preventive_time: ArrayLike, failure_time: ArrayLike
) -> Any:
    """Long-run share of time in service: A(t_p), Hoseini et al.'s Eq. (2).

    >>> from scipy.stats import expon
    >>> float(availability(expon(scale=9), np.inf, preventive_time=0.5, failure_time=1))
    0.9
    """
    length = cycle_length(life, age, preventive_time=preventive_time, failure_time=failure_time)
    return lifetime.truncated_mean(life, age) / length


def expected_failures(life: Lifetime, span: float, *, failure_time: float = 0) -> float:
    """Mean number of failures within `span` of a new unit's start: the renewal function.

    Each failure stops the unit for `failure_time`, and a new one then starts. The time between
    starts is put on a grid that keeps its mean, which is good to about one part in 10,000.

    >>> from scipy.stats import expon
    >>> round(expected_failures(expon(scale=0.5), 3), 4)
    6.0
    """
    points = 8192
    grid, step = np.linspace(0, number("span", span, above=0), points + 1, retstep=True)
    stop = number("failure_time", failure_time, at_least=0)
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


def block_cost_rate(
    life: Lifetime,
    interval: float,
    *,
    preventive_cost: float,
    failure_cost: float,
    preventive_time: float = 0,
    failure_time: float = 0,
) -> float:
    """Long-run cost per unit of time of replacing at shutdowns `interval` apart, and at failure.

    A shutdown starts on time, even during a repair, and `preventive_time` is part of the interval.

    >>> from scipy.stats import expon
    >>> round(block_cost_rate(expon(scale=10), 2, preventive_cost=1, failure_cost=5), 4)
    1.0
    """
    planned = number("preventive_cost", preventive_cost, at_least=0)
    failed = number("failure_cost", failure_cost, at_least=0)
    stop = number("preventive_time", preventive_time, at_least=0)
    if number("interval", interval) <= stop:
        raise InputError("interval must be longer than preventive_time, or the unit never runs")
    failures = expected_failures(life, interval - stop, failure_time=failure_time)
    return (planned + failed * failures) / interval


def optimal_age(
    life: Lifetime, *, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> AgePolicy:
    """The replacement age of least cost rate. Costs and the lifetime's parameters broadcast.

    The age solves h(T) μ_T − F(T) = c_p / (c_r − c_p). A Weibull has at most one root. For other
    lifetimes the condition is scanned at 340 quantiles, and each root is compared with running
    to failure. The age is inf where running to failure is best.

    >>> from scipy.stats import weibull_min
    >>> best = optimal_age(weibull_min(2.5, scale=1000), preventive_cost=1, failure_cost=5)
    >>> round(best.age, 3)
    493.047
    """
    planned = _amounts("preventive_cost", preventive_cost, positive=True)
    failed = _amounts("failure_cost", failure_cost)
    given = lifetime.parameters(lifetime.checked(life))
    try:
        planned, failed, *values = np.broadcast_arrays(planned, failed, *given.values())
    except ValueError:
        raise InputError("the costs and the lifetime's parameters differ in length") from None

    if weibull := lifetime.weibull_parameters(life):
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
    return AgePolicy(age, rate) if age.ndim else AgePolicy(float(age), float(rate))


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
        grid = lifetime.landmarks(life)
        grid = np.insert(grid, 0, grid[0] / 2)
        rising = slope(grid) > 0
        for i in np.flatnonzero(~rising[:-1] & rising[1:]):
            candidates.append(optimize.brentq(slope, grid[i], grid[i + 1], xtol=grid[i] * 1e-14))
    rates = cost_rate(life, candidates, preventive_cost=planned, failure_cost=failed)
    best = int(np.argmin(rates))
    if rates[best] > rates[0] * (1 - 1e-12):  # a saving within rounding error is none
        best = 0
    return candidates[best], rates[best]
