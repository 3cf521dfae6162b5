"""Fit to lifetimes and to repairs, given as tables or as lists."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mtlib.errors import InputError, number, one_of
from mtlib.fit._checks import splits
from mtlib.fit._estimate import families
from mtlib.fit._estimate.effect import EffectLikelihood
from mtlib.fit._estimate.likelihood import checked_likelihood
from mtlib.fit._estimate.region import Region
from mtlib.fit._fits import LifeFit, PMFit, PowerLawFit, TableWarnings
from mtlib.fit._forms import in_range, log_rate
from mtlib.fit._lives import Floats, Histories, Lives, chained
from mtlib.fit._pm import EffectiveAges, PMRule, share_kept
from mtlib.fit._rows import Rows


def from_lifetimes(
    lifetimes: pd.DataFrame,
    distribution: str = "weibull",
    fixed_shape: float | None = None,
    *,
    confidence: float = 0.95,
) -> LifeFit:
    """Fit a life to a table from `mtlib.tables.read_lifetimes`, by maximum likelihood.

    Parameters
    ----------
    lifetimes
        Columns ``time`` and ``failed``. Optional are ``count``; ``entry``, the age when observation
        began; and ``lower`` and ``upper``, the ages between which a failure lies.
    distribution
        One of weibull, lognormal, gamma and exponential.
    fixed_shape
        A shape known from experience. Only the scale is then fitted.
    confidence
        The level of the two-sided intervals.

    Raises
    ------
    InputError
        If a value is not valid, or the data have no finite fit.

    Examples
    --------
    >>> log = pd.DataFrame({"time": [3, 5, 6, 8], "failed": [True, True, True, False]})
    >>> round(from_lifetimes(log).shape, 2)
    2.58
    >>> round(from_lifetimes(log, fixed_shape=2).scale, 2)
    6.68
    """
    family = families.named(distribution)
    with _located(lifetimes):
        rows = Rows.of(lifetimes).without_zero_counts()
        lives = rows.lives()
        warnings = partial(splits.of_lifetimes, rows, lives)
        return _fit_life(lives, family, fixed_shape, confidence, warnings)


def from_repairs(
    repairs: pd.DataFrame,
    component: str | None = None,
    *,
    pm: PMRule | None = None,
    fixed_shape: float | None = None,
    confidence: float = 0.95,
) -> PowerLawFit:
    """Fit a power law to a table from `mtlib.tables.read_repairs`.

    If the table covers several components, name the one to fit. A column ``entry`` gives the age
    at which observation of each unit began. The options are those of `from_lifetimes`.

    A column ``planned`` marks the rows that are preventive maintenance. The fit is then a `PMFit`,
    on effective age by the rule `pm`. The default is `share_kept`, with the share estimated.

    Examples
    --------
    >>> log = pd.DataFrame({"age": [11, 17, 21, 24], "failed": [True, True, True, False]})
    >>> round(from_repairs(log).shape, 2)
    2.38
    """
    with _located(repairs, component):
        rows = Rows.of(repairs)
        if component is not None:
            parts = rows.by_component()
            rows = parts[one_of("component", component, parts)]
        elif "component" in rows.frame and len(names := rows.frame["component"].unique()) > 1:
            heading = repairs.attrs.get("headings", {}).get("component", "component")
            raise InputError(
                f"the table covers {len(names)} components, among them {names[0]!r} and "
                f"{names[1]!r}, but one fit describes one: keep the rows of one component, "
                f"such as with {splits.where(heading, str(names[0]))}"
            )
        return _fit_repairs(rows, pm, fixed_shape, confidence)


def by_component(
    repairs: pd.DataFrame,
    *,
    pm: PMRule | Mapping[str, PMRule] | None = None,
    fixed_shape: float | None = None,
    confidence: float = 0.95,
) -> dict[str, PowerLawFit]:
    """Fit a power law to each component of a repairs table, in the table's order.

    The options are those of `from_repairs`. `pm` may give each component its own rule.

    Examples
    --------
    >>> log = pd.DataFrame({"component": ["pump"] * 3 + ["fan"] * 2, "age": [11, 17, 21, 4, 9]})
    >>> list(by_component(log))
    ['pump', 'fan']
    """
    with _located(repairs):
        parts = Rows.of(repairs).by_component()
    fits = {}
    for name, rows in parts.items():
        with _located(repairs, name):
            rule = pm.get(name) if isinstance(pm, Mapping) else pm
            fits[name] = _fit_repairs(rows, rule, fixed_shape, confidence)
    return fits


def effective_ages(repairs: pd.DataFrame, pm: PMRule) -> pd.DataFrame:
    """One component's repairs in order of unit and age, with three effective ages for each row.

    The unit ran from ``start`` to ``reached``, and the row's job ``left`` it at the third.

    Examples
    --------
    >>> log = pd.DataFrame({"age": [10, 14], "planned": [True, False]})
    >>> effective_ages(log, share_kept(0.25))
       age  planned  start  reached  left
    0   10     True    0.0     10.0   2.5
    1   14    False    2.5      6.5   6.5
    """
    with _located(repairs):
        rows = Rows.of(repairs).without_zero_counts()
        ages = EffectiveAges(rows.histories(), pm)
    lives = ages.at(pm.usual).lives
    own = slice(len(rows.frame))  # the stretches after these are the rows' further failures
    return rows.frame.iloc[ages.histories.rows[own]].assign(
        start=lives.entry[own], reached=lives.lower[own], left=ages.after(pm.usual)[own]
    )


def weibull(
    failures: ArrayLike, suspensions: ArrayLike = (), *, confidence: float = 0.95
) -> LifeFit:
    """Fit a two-parameter Weibull life by maximum likelihood.

    Parameters
    ----------
    failures
        The ages at which units failed.
    suspensions
        The ages at which units were removed unfailed, or last seen running.
    confidence
        As for `from_lifetimes`, which also refuses the same data.

    Examples
    --------
    >>> life = weibull([54, 187, 216, 240, 244, 335, 361, 373, 375, 386], [500] * 10)
    >>> round(life.shape, 4), round(life.scale, 1)
    (1.7208, 606.5)
    """
    failed = _sorted_ages("failures", failures, above=0)
    suspended = _sorted_ages("suspensions", suspensions, at_least=0)
    ages = np.r_[failed, suspended]
    failed_by = np.r_[failed, np.full(suspended.size, np.inf)]
    lives = Lives(np.zeros(ages.size), ages, failed_by, np.ones(ages.size))
    return _fit_life(lives, families.Weibull, None, confidence, table_warnings=list)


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
        As for `from_lifetimes`, which also refuses the same data.

    Examples
    --------
    >>> wear = power_law([[11, 17, 21], [14, 23]], ends=24)
    >>> round(wear.rate, 6), round(wear.shape, 3)
    (0.000444, 2.717)
    """
    if not _is_list(histories):
        raise InputError(f"histories must be a list of ages, or of lists, not {histories!r}")
    listed = list(histories)
    if not any(map(_is_list, listed)):
        listed = [listed]
    failures = [_sorted_ages("failure ages", history, above=0) for history in listed]
    ends = list(ends) if np.ndim(ends) else [ends] * len(failures)
    if len(ends) != len(failures):
        raise InputError(f"there are {len(failures)} histories but {len(ends)} ends")
    for unit, ages in enumerate(failures):
        name, last = f"history {unit + 1}", ages.max(initial=0)
        if ends[unit] is None:
            if not ages.size:
                raise InputError(f"no finite fit: {name} has no failures and no end of observation")
            ends[unit] = last
        ends[unit] = number(f"the end of {name}", ends[unit], at_least=last)

    # There is a row for each failure, and then one for each unit's end.
    units = np.arange(len(failures))
    failed_units = np.repeat(units, [ages.size for ages in failures])
    size = failed_units.size + units.size
    recorded = chained(
        units=np.r_[failed_units, units],
        ages=np.concatenate([*failures, ends]),
        failed=np.arange(size) < failed_units.size,
        planned=np.zeros(size, bool),
        entry=np.zeros(size),
        count=np.ones(size),
    )
    region = Region(checked_likelihood(recorded.lives, families.Weibull, None), confidence)
    return PowerLawFit(
        region, lives=recorded.lives, _table_warnings=list, **_estimates(region, recorded)
    )


def _is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def _sorted_ages(name: str, values: Any, **bound: float) -> Floats:
    if not _is_list(values):
        raise InputError(f"{name} must be a list of ages, not {values!r}")
    return np.sort([number(f"each of the {name}", value, **bound) for value in values])


@contextmanager
def _located(table: pd.DataFrame, component: str | None = None) -> Iterator[None]:
    """Put the file and the component at the head of a refusal."""
    try:
        yield
    except InputError as error:
        place = [table.attrs.get("source"), component and f"component {component!r}"]
        where = ", ".join(filter(None, place))
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def _fit_life(
    lives: Lives,
    family: type[families.LifeParameters],
    fixed_shape: float | None,
    confidence: float,
    table_warnings: TableWarnings,
) -> LifeFit:
    region = Region(checked_likelihood(lives, family, fixed_shape), confidence)
    return LifeFit(
        region,
        lives=lives,
        _table_warnings=table_warnings,
        shape=region.likelihood.shape,
        scale=in_range("scale", region.likelihood.log_scale),
        shape_interval=region.shape_interval,
        scale_interval=region.interval(lambda _, log_scale: log_scale),
        confidence=region.confidence,
        failure_count=lives.failure_count,
        suspension_count=int(lives.weight @ ~lives.failed),
        failures=np.sort(lives.upper[lives.failed]),
        suspensions=np.sort(lives.lower[~lives.failed]),
    )


def _fit_repairs(
    rows: Rows, rule: PMRule | None, fixed_shape: float | None, confidence: float
) -> PowerLawFit:
    """Fit one component's rows: in effective age if some are PMs, and otherwise as recorded."""
    rows = rows.without_zero_counts()
    fitted = recorded = rows.histories()
    result: Callable[..., PowerLawFit] = PowerLawFit
    if recorded.planned.any():
        ages = EffectiveAges(recorded, rule or share_kept())
        # Records that have no fit at all are refused here, with the reason.
        usual = checked_likelihood(ages.at(ages.rule.usual).lives, families.Weibull, fixed_shape)
        profile = EffectLikelihood(ages, usual.fixed_shape)
        found = profile.estimate(confidence)
        fitted, region = ages.at(found.effect), found.region
        result = partial(
            PMFit,
            _profile=profile,
            pm_count=int(recorded.planned.sum()),
            effect=found.effect,
            effect_interval=found.interval,
            effect_source=found.source,
        )
    else:
        region = Region(checked_likelihood(fitted.lives, families.Weibull, fixed_shape), confidence)
    warnings = partial(splits.of_repairs, rows, fitted)
    return result(
        region, lives=fitted.lives, _table_warnings=warnings, **_estimates(region, recorded)
    )


def _estimates(region: Region, recorded: Histories) -> dict[str, Any]:
    """The public fields of a `PowerLawFit`."""
    lives, best = recorded.lives, region.likelihood
    ends = np.zeros(recorded.units.max() + 1)
    np.maximum.at(ends, recorded.units, lives.lower)
    of_rows = lives.take(recorded.own_stretches)
    return {
        "rate": in_range("rate", log_rate(best.shape, best.log_scale)),
        "shape": best.shape,
        "rate_interval": region.interval(log_rate),
        "shape_interval": region.shape_interval,
        "confidence": region.confidence,
        "failure_count": lives.failure_count,
        "unit_count": ends.size,
        "failures": np.sort(of_rows.upper[of_rows.failed]),
        "ends": np.sort(ends),
    }
