"""Fit a Weibull life to lifetimes, and a power law to repair histories.

Both have the cumulative hazard ``rate * t**shape``, and so one likelihood: each failure adds its
log hazard, and each unit takes off its cumulative hazard at the age when it was last seen.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, stats

from mtlib.errors import InputError, number, one_of, whole_number
from mtlib.result import Result

__all__ = [
    "PowerLawFit",
    "WeibullFit",
    "alpha_from_scale",
    "by_component",
    "from_lifetimes",
    "from_repairs",
    "power_law",
    "rate_from_scale",
    "scale_from_alpha",
    "scale_from_rate",
    "weibull",
]

Floats = NDArray[np.float64]
Interval = tuple[float, float]


def rate_from_scale(scale: float, shape: float) -> float:
    """The λ for which λ·t^β equals (t/scale)^β.

    Examples
    --------
    >>> round(rate_from_scale(scale=10, shape=2), 12)
    0.01
    """
    return _power("rate", number("scale", scale, above=0), -number("shape", shape, above=0))


def scale_from_rate(rate: float, shape: float) -> float:
    """The scale for which (t/scale)^β equals λ·t^β.

    Examples
    --------
    >>> round(scale_from_rate(rate=0.01, shape=2), 12)
    10.0
    """
    return _power("scale", number("rate", rate, above=0), -1 / number("shape", shape, above=0))


def alpha_from_scale(scale: float, shape: float) -> float:
    """The α for which t^β/α equals (t/scale)^β.

    Examples
    --------
    >>> alpha_from_scale(scale=10, shape=2)
    100.0
    """
    return _power("alpha", number("scale", scale, above=0), number("shape", shape, above=0))


def scale_from_alpha(alpha: float, shape: float) -> float:
    """The scale for which (t/scale)^β equals t^β/α.

    Examples
    --------
    >>> round(scale_from_alpha(alpha=100, shape=4), 4)
    3.1623
    """
    return _power("scale", number("alpha", alpha, above=0), 1 / number("shape", shape, above=0))


def _power(name: str, base: float, exponent: float) -> float:
    _in_range(name, exponent * math.log(base))
    return base**exponent


def _in_range(name: str, log_value: float) -> float:
    """The value with this logarithm, if a float can hold it at full precision."""
    if abs(log_value) > 708:
        raise InputError(
            f"the {name} would be about 1e{log_value / math.log(10):.0f}, beyond the range of a "
            "number: use a unit of time in which the ages are nearer to 1"
        )
    return math.exp(log_value)


class _Likelihood:
    """The likelihood, in times divided by the longest so that their unit cannot matter.

    Write u for the log of expected over observed failures. The deviance is the sum of a term in
    the shape alone and 2n(exp(u) - 1 - u). In the signed roots of the two terms, the edge of a
    likelihood region is a circle, and an angle names each point on it.
    """

    def __init__(self, failures: Floats, ends: Floats) -> None:
        if not failures.size:
            raise InputError("no finite fit: there are no failures, so any long life fits the data")
        longest = ends.max()
        self.count = failures.size
        self.log_unit = math.log(longest)
        self.mean_log = float(np.mean(np.log(failures) - self.log_unit))
        if self.mean_log > -1e-12:
            raise InputError(
                f"no finite fit: every failure is at {longest:,.12g} and nothing was seen to "
                "last longer, so the likelihood grows for ever with the shape. A fit needs a "
                "failure at another age, or a unit that was still running later"
            )
        ages, self.weights = np.unique(ends[ends > 0], return_counts=True)
        self.logs = np.log(ages) - self.log_unit
        self.shape = math.exp(_root(self._slope, -math.log(-self.mean_log) - 1, 1))
        self.peak = self._profile(self.shape)

    def _log_exposure(self, shape: float) -> float:
        return math.log(np.sum(self.weights * np.exp(shape * self.logs)))

    def _slope(self, log_shape: float) -> float:
        shape = math.exp(log_shape)
        exposure = self.weights * np.exp(shape * self.logs)
        return float(1 / shape + self.mean_log - np.sum(exposure * self.logs) / exposure.sum())

    def _profile(self, shape: float) -> float:
        return self.count * (math.log(shape) + shape * self.mean_log - self._log_exposure(shape))

    def point(self, radius: float = 0, angle: float = 0) -> tuple[float, float]:
        """The shape and log scale where the deviance is the square of `radius`."""
        across, up = radius * math.cos(angle), radius * math.sin(angle)
        shape, u = self.shape, 0.0
        if abs(across) > 1e-4:  # below this, rounding hides the fall in likelihood
            floor = self.peak - across**2 / 2
            shape *= math.exp(
                _root(lambda s: self._profile(self.shape * math.exp(s)) - floor, 0, across)
            )
        if abs(up) > 1e-4:
            u = _root(lambda v: up**2 - 2 * self.count * (math.expm1(v) - v), 0, up)
        return shape, self.log_unit + (self._log_exposure(shape) - math.log(self.count) - u) / shape

    def edge(self, confidence: float, count: int) -> list[tuple[float, float]]:
        radius = _radius(confidence)
        count = whole_number("count", count, at_least=1, at_most=10_000)
        return [self.point(radius, 2 * math.pi * k / count) for k in range(count)]

    def interval(self, confidence: float, log_of: Callable[[float, float], float]) -> Interval:
        """The profile interval of a quantity, given its log from the shape and log scale."""
        radius, step = _radius(confidence), math.pi / 6
        coarse = np.array([log_of(*point) for point in self.edge(confidence, 12)])

        def extreme(sign: int) -> float:
            near = step * np.argmin(sign * coarse)
            found = optimize.minimize_scalar(
                lambda angle: sign * log_of(*self.point(radius, angle)),
                bounds=(near - step, near + step),
                method="bounded",
            )
            with np.errstate(over="ignore"):
                return float(np.exp(sign * found.fun))

        return extreme(1), extreme(-1)


def _root(falling: Callable[[float], float], start: float, direction: float) -> float:
    """Where a function that is positive at `start` reaches zero, on the side of `direction`."""
    step = math.copysign(0.5, direction)
    while falling(start + step) > 0:
        start += step
    return float(optimize.brentq(falling, start, start + step, xtol=1e-14))


def _radius(confidence: float) -> float:
    return float(stats.norm.isf((1 - number("confidence", confidence, above=0, below=1)) / 2))


class Weibull(NamedTuple):
    """The parameters of a Weibull life."""

    shape: float
    scale: float

    @property
    def distribution(self) -> Any:
        """The life as a frozen SciPy distribution."""
        return stats.weibull_min(self.shape, scale=self.scale)


class PowerLaw(NamedTuple):
    """The parameters of a power law."""

    rate: float
    shape: float


@dataclass(frozen=True, eq=False)
class _Fit(Result):
    _likelihood: _Likelihood = field(repr=False)

    def band(self, ages: ArrayLike, confidence: float | None = None) -> tuple[Floats, Floats]:
        """Pointwise profile limits of the cumulative hazard (t/scale)^β at positive `ages`.

        The confidence is that of the fit, unless another is given.
        """
        level = self.as_dict()["confidence"] if confidence is None else confidence
        shapes, log_scales = np.array(self._likelihood.edge(level, 120)).T
        logs = shapes * np.subtract.outer(np.log(ages), log_scales)
        with np.errstate(over="ignore"):
            return np.exp(logs.min(axis=-1)), np.exp(logs.max(axis=-1))


@dataclass(frozen=True, eq=False)
class WeibullFit(_Fit):
    """A Weibull life with survival exp(-(t/scale)^shape), and profile-likelihood intervals."""

    shape: float
    scale: float
    shape_interval: Interval
    scale_interval: Interval
    confidence: float
    failure_count: int
    suspension_count: int
    failures: Floats = field(repr=False)
    suspensions: Floats = field(repr=False)

    @property
    def distribution(self) -> Any:
        """The fitted life as a frozen SciPy distribution."""
        return Weibull(self.shape, self.scale).distribution

    def plausible(self, confidence: float = 0.95, count: int = 12) -> list[Weibull]:
        """Named pairs ``(shape, scale)`` round the edge of the likelihood region.

        The region's projections are the profile intervals. Each pair has a ``distribution``.
        """
        return [
            Weibull(shape, _in_range("scale at the edge of the confidence region", log_scale))
            for shape, log_scale in self._likelihood.edge(confidence, count)
        ]


@dataclass(frozen=True, eq=False)
class PowerLawFit(_Fit):
    """Expected failures ``rate * t**shape`` by age t, and profile-likelihood intervals."""

    rate: float
    shape: float
    rate_interval: Interval
    shape_interval: Interval
    confidence: float
    failure_count: int
    unit_count: int
    failures: Floats = field(repr=False)
    ends: Floats = field(repr=False)

    def plausible(self, confidence: float = 0.95, count: int = 12) -> list[PowerLaw]:
        """Named pairs ``(rate, shape)`` round the edge of the likelihood region.

        The region's projections are the profile intervals.
        """
        return [
            PowerLaw(_in_range("rate at the edge of the confidence region", -b * log_scale), b)
            for b, log_scale in self._likelihood.edge(confidence, count)
        ]


def _ages(name: str, values: Any, *, zero: bool = False) -> Floats:
    """A sorted array of positive ages, or of ages from zero."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of ages, not {values!r}")
    bound = {"at_least" if zero else "above": 0}
    return np.sort([number(f"each of the {name}", value, **bound) for value in values])


def weibull(
    failures: ArrayLike, suspensions: ArrayLike = (), *, confidence: float = 0.95
) -> WeibullFit:
    """Fit a two-parameter Weibull life by maximum likelihood.

    Parameters
    ----------
    failures
        The ages at which units failed.
    suspensions
        The ages at which units were removed unfailed, or last seen running.
    confidence
        The level of the two-sided intervals.

    Raises
    ------
    InputError
        If an age is not valid, or the data have no finite fit.

    Examples
    --------
    >>> life = weibull([54, 187, 216, 240, 244, 335, 361, 373, 375, 386], [500] * 10)
    >>> round(life.shape, 4), round(life.scale, 1)
    (1.7208, 606.5)
    """
    failed, suspended = _ages("failures", failures), _ages("suspensions", suspensions, zero=True)
    likelihood = _Likelihood(failed, np.concatenate([failed, suspended]))
    shape, log_scale = likelihood.point()
    lowest, highest = sorted(b for b, _ in likelihood.edge(confidence, 2))
    return WeibullFit(
        likelihood,
        shape=shape,
        scale=_in_range("scale", log_scale),
        shape_interval=(lowest, highest),
        scale_interval=likelihood.interval(confidence, lambda _, log_scale: log_scale),
        confidence=float(confidence),
        failure_count=failed.size,
        suspension_count=suspended.size,
        failures=failed,
        suspensions=suspended,
    )


def power_law(histories: Any, ends: Any = None, *, confidence: float = 0.95) -> PowerLawFit:
    """Fit expected failures λ·t^β to the repair histories of like units, by maximum likelihood.

    Parameters
    ----------
    histories
        The ages at which one unit failed, counted from new; or a list of such lists, one a unit.
    ends
        The age at which observation ended: one for all units, or a list with one for each.
        ``None``, alone or in the list, means that it ended at the unit's last failure.
    confidence
        The level of the two-sided intervals.

    Raises
    ------
    InputError
        If an age is not valid, or the data have no finite fit.

    Examples
    --------
    >>> wear = power_law([[11, 17, 21], [14, 23]], ends=24)
    >>> round(wear.rate, 6), round(wear.shape, 3)
    (0.000444, 2.717)
    """
    if isinstance(histories, str) or not isinstance(histories, Iterable):
        raise InputError(f"histories must be a list of ages, or of lists, not {histories!r}")
    listed = list(histories)
    several = any(isinstance(item, Iterable) and not isinstance(item, str) for item in listed)
    units = [_ages("failure ages", item) for item in (listed if several else [listed])]
    stops = list(ends) if np.ndim(ends) else [ends] * len(units)
    if len(stops) != len(units):
        raise InputError(f"there are {len(units)} histories but {len(stops)} ends")
    for k, ages in enumerate(units):
        if stops[k] is None and not ages.size:
            raise InputError(
                f"no finite fit: history {k + 1} has no failures and no end of observation"
            )
        last = ages.max(initial=0)
        stop = last if stops[k] is None else stops[k]
        stops[k] = number(f"the end of history {k + 1}", stop, at_least=last)

    failures, last_seen = np.sort(np.concatenate(units)), np.sort(stops)
    likelihood = _Likelihood(failures, last_seen)
    shape, log_scale = likelihood.point()
    lowest, highest = sorted(b for b, _ in likelihood.edge(confidence, 2))
    return PowerLawFit(
        likelihood,
        rate=_in_range("rate", -shape * log_scale),
        shape=shape,
        rate_interval=likelihood.interval(confidence, lambda b, log_scale: -b * log_scale),
        shape_interval=(lowest, highest),
        confidence=float(confidence),
        failure_count=failures.size,
        unit_count=len(units),
        failures=failures,
        ends=last_seen,
    )


def _failed(table: pd.DataFrame, ages: str) -> NDArray[np.bool_]:
    """Which rows are failures, in a table that must have a column of `ages`."""
    if ages not in table:
        raise InputError(f"the table has no column {ages!r}")
    if "failed" not in table:
        return np.ones(len(table), dtype=bool)
    if not table["failed"].isin([True, False]).all():
        raise InputError("column 'failed' must hold only True and False")
    return table["failed"].to_numpy(dtype=bool)


def _located(error: InputError, table: pd.DataFrame, component: str | None = None) -> InputError:
    place = [table.attrs.get("source"), component and f"component {component!r}"]
    where = ", ".join(filter(None, place))
    return InputError(f"{where}: {error}" if where else str(error))


def from_lifetimes(lifetimes: pd.DataFrame, *, confidence: float = 0.95) -> WeibullFit:
    """Fit a Weibull life to a table from `mtlib.tables.read_lifetimes`.

    Examples
    --------
    >>> log = pd.DataFrame({"time": [3, 5, 6, 8], "failed": [True, True, True, False]})
    >>> round(from_lifetimes(log).shape, 2)
    2.58
    """
    failed = _failed(lifetimes, "time")
    try:
        return weibull(lifetimes["time"][failed], lifetimes["time"][~failed], confidence=confidence)
    except InputError as error:
        raise _located(error, lifetimes) from None


def from_repairs(
    repairs: pd.DataFrame, component: str | None = None, *, confidence: float = 0.95
) -> PowerLawFit:
    """Fit a power law to a table from `mtlib.tables.read_repairs`.

    If the table covers several components, name the one to fit.

    Examples
    --------
    >>> log = pd.DataFrame({"age": [11, 17, 21, 24], "failed": [True, True, True, False]})
    >>> round(from_repairs(log).shape, 2)
    2.38
    """
    names = list(repairs["component"].unique()) if "component" in repairs else []
    try:
        rows = repairs.assign(failed=_failed(repairs, "age"))
        if component is not None:
            if not names:
                raise InputError("the table has no column 'component'")
            rows = rows[rows["component"] == one_of("component", component, names)]
        elif len(names) > 1:
            raise InputError(
                f"the table covers {len(names)} components, among them {names[0]!r} and "
                f"{names[1]!r}, but one fit describes one: keep the rows of one component"
            )
        ages, failed = rows["age"].to_numpy(), rows["failed"].to_numpy()
        units = (
            list(rows.groupby("unit", dropna=False).indices.values())
            if "unit" in rows
            else [np.arange(len(rows))]
        )
        histories = [ages[unit][failed[unit]] for unit in units]
        ends = [max(ages[unit][~failed[unit]], default=None) for unit in units]
        return power_law(histories, ends, confidence=confidence)
    except InputError as error:
        raise _located(error, repairs, component) from None


def by_component(repairs: pd.DataFrame, *, confidence: float = 0.95) -> dict[str, PowerLawFit]:
    """Fit a power law to each component of a repairs table, in the table's order.

    Examples
    --------
    >>> log = pd.DataFrame({"component": ["pump"] * 3 + ["fan"] * 2, "age": [11, 17, 21, 4, 9]})
    >>> list(by_component(log))
    ['pump', 'fan']
    """
    if "component" not in repairs:
        raise _located(InputError("the table has no column 'component'"), repairs)
    return {
        str(name): from_repairs(rows, name, confidence=confidence)
        for name, rows in repairs.groupby("component", sort=False)
    }
