"""Age replacement: a unit is renewed when it fails or reaches a set age, whichever comes first."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from mtlib import lifetime
from mtlib.errors import InputError
from mtlib.lifetime import Floats, Lifetime
from mtlib.result import Result

__all__ = ["AgePolicy", "availability", "cost_rate", "optimal_age"]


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
