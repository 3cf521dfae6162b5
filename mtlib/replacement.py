"""Age replacement: a unit is renewed when it fails or reaches a set age, whichever comes first.

Beside it stands block replacement, which renews the unit on a fixed calendar, whatever its age.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
    """Costs or times as an array, if none is negative."""
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    allowed, bound = (array > 0, "above 0") if positive else (array >= 0, "at least 0")
    if not np.all(np.isfinite(array) & allowed):
        raise InputError(f"{name} must be finite and {bound}")
    return array


def _per_cycle(
    life: Lifetime, age: ArrayLike, kind: str, planned: ArrayLike, failed: ArrayLike
) -> Any:
    """The mean cost or time, as `kind` says, of the replacement that ends a cycle."""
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

    Each failure stops the unit for `failure_time`, and a new one then starts.

    >>> from scipy.stats import expon
    >>> round(expected_failures(expon(scale=0.5), 3), 4)
    6.0
    """
    from mtlib._solvers.replacement import renewal_function

    stop = number("failure_time", failure_time, at_least=0)
    return renewal_function(life, number("span", span, above=0), stop)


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

    The age solves h(T) μ_T − F(T) = c_p / (c_r − c_p). It is inf where running to failure
    is best.

    >>> from scipy.stats import weibull_min
    >>> best = optimal_age(weibull_min(2.5, scale=1000), preventive_cost=1, failure_cost=5)
    >>> round(best.age, 3)
    493.047
    """
    from mtlib._solvers.replacement import best_ages

    planned = _amounts("preventive_cost", preventive_cost, positive=True)
    failed = _amounts("failure_cost", failure_cost)
    age, rate = best_ages(life, planned, failed)
    return AgePolicy(age, rate) if age.ndim else AgePolicy(float(age), float(rate))
