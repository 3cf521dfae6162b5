"""Truncated moments and mean residual life of any frozen SciPy lifetime."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from mtlib._solvers.lifetime import integral, parameters, tail_residual_life, weibull_parameters
from mtlib._solvers.lifetime import landmarks as landmarks
from mtlib.errors import InputError, number, one_of

__all__ = ["distribution", "mean_residual_life", "truncated_mean", "truncated_variance"]

Lifetime = Any  # a frozen continuous distribution of scipy.stats
Floats = NDArray[np.float64]

_ALIASES = {"weibull": "weibull_min", "exponential": "expon", "lognormal": "lognorm"}
#: A life may be negative with this chance, so that a normal one far above zero can be used.
_NEGLIGIBLE_NEGATIVE = 1e-4
#: Below this cumulative hazard, a mean time in service equals the age to every digit.
_NO_HAZARD = 1e-17
#: Below this chance of survival, a difference of two means has lost too many digits.
_FAR_TAIL = 1e-4


def distribution(name: str, shape: float, scale: float) -> Lifetime:
    """A lifetime by name: weibull, exponential, lognormal, gamma, or SciPy's name for another.

    `shape` and `scale` are SciPy's. A distribution that has no shape ignores it.

    >>> float(distribution("exponential", shape=1, scale=0.5).mean())
    0.5
    """
    known = [key for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)]
    name = one_of("distribution", name.strip().lower(), [*_ALIASES, *known])
    family = getattr(stats, _ALIASES.get(name, name))
    if family.numargs > 1:
        raise InputError(f"distribution {name!r} has several shapes; use it from Python")
    shapes = [number("shape", shape, above=0)] if family.numargs else []
    return checked(family(*shapes, scale=number("scale", scale, above=0)))


def checked(life: Lifetime) -> Lifetime:
    """Return `life` if it can be a lifetime."""
    if not isinstance(getattr(life, "dist", None), stats.rv_continuous):
        raise InputError(
            "life must be a frozen continuous SciPy distribution, "
            "such as scipy.stats.weibull_min(2, scale=100)"
        )
    with np.errstate(all="ignore"):
        start = life.support()[0]
    finite = all(np.all(np.isfinite(value)) for value in parameters(life).values())
    if not finite or np.any(np.isnan(start)):
        raise InputError(f"the {life.dist.name} lifetime has an invalid shape or scale")
    if np.any(start < 0) and np.any(life.cdf(0) > _NEGLIGIBLE_NEGATIVE):
        raise InputError(f"this {life.dist.name} distribution gives negative lifetimes")
    return life


def _ages(age: ArrayLike) -> Floats:
    """Ages as an array, if none is negative. Infinity means never."""
    array = np.asarray(age, float)
    if not np.all(array >= 0):
        raise InputError("an age must be a number of at least 0")
    return array


def truncated_mean(life: Lifetime, age: ArrayLike) -> Any:
    """Mean time in service of a unit replaced at `age` or at failure: μ_T, Lim & Park's Eq. (2).

    It is the integral of the chance of survival up to that age. A Weibull's has a closed form.

    >>> round(float(truncated_mean(stats.expon(), 1.0)), 4)
    0.6321
    """
    age = _ages(age)
    if weibull := weibull_parameters(checked(life)):
        shape, scale = weibull
        with np.errstate(over="ignore"):
            hazard = (age / scale) ** shape
        mean = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
        return np.where(hazard < _NO_HAZARD, age, mean)[()]  # [()] makes one age give one number
    never = np.isinf(age)
    mean = integral(life.sf, life, np.where(never, 0.0, age))
    if never.any():
        mean = np.where(never, life.mean(), mean)
    return mean[()]


def truncated_variance(life: Lifetime, age: float) -> float:
    """Variance of the time in service: σ_T², Lim & Park's Eq. (9).

    >>> round(truncated_variance(stats.uniform(), 1.0), 4)
    0.0833
    """
    mean = float(truncated_mean(life, age))
    if np.isinf(age):
        return float(life.var())

    def spread(t: Floats) -> Floats:  # positive on both sides of the mean, so nothing cancels
        return 2 * (t - mean) * np.where(t < mean, -life.cdf(t), life.sf(t))

    with np.errstate(over="ignore"):
        return float(integral(spread, life, np.array([mean, age]))[1])


def mean_residual_life(life: Lifetime, age: ArrayLike) -> Any:
    """Mean life left in a unit that has reached `age`: m(t), Hoseini et al.'s Eq. (3).

    >>> round(float(mean_residual_life(stats.expon(scale=0.5), 3.0)), 6)
    0.5
    """
    mean = checked(life).mean()

    def left(t: float) -> float:
        if life.sf(t) > _FAR_TAIL:
            return (mean - truncated_mean(life, t)) / life.sf(t)
        return tail_residual_life(life, t)

    with np.errstate(over="ignore", divide="ignore"):
        return np.vectorize(left, otypes=[float])(_ages(age))[()]
