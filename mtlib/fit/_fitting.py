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
from mtlib.fit._estimate.effect import EffectLikelihood, _region
from mtlib.fit._estimate.families import Life, Weibull
from mtlib.fit._estimate.likelihood import peaked
from mtlib.fit._estimate.region import Region
from mtlib.fit._fits import LifeFit, PMFit, PowerLawFit, TableWarnings
from mtlib.fit._forms import in_range
from mtlib.fit._lives import Floats, Histories, Lives, chained, new_lives
from mtlib.fit._pm import EffectiveAges, PMRule, share_kept
from mtlib.fit._rows import Rows, _histories, _lives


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
        rows = Rows.of(lifetimes).counted()
        lives = _lives(rows)
        warnings = partial(splits.of_lifetimes, rows, lives)
        return fit_life(lives, family, fixed_shape, confidence, warnings)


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
            parts = rows.by("component")
            rows = parts[one_of("component", component, parts)]
        elif "component" in rows.frame and len(names := rows.frame["component"].unique()) > 1:
            heading = repairs.attrs.get("headings", {}).get("component", "component")
            raise InputError(
                f"the table covers {len(names)} components, among them {names[0]!r} and "
                f"{names[1]!r}, but one fit describes one: keep the rows of one component, "
                f"such as with {splits.where(heading, str(names[0]))}"
            )
        return _power_law(rows, pm, fixed_shape, confidence)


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
        parts = Rows.of(repairs).by("component")
    fits = {}
    for name, rows in parts.items():
        with _located(repairs, name):
            rule = pm.get(name) if isinstance(pm, Mapping) else pm
            fits[name] = _power_law(rows, rule, fixed_shape, confidence)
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
        rows = Rows.of(repairs).counted()
        ages = EffectiveAges(_histories(rows), pm)
    own, lives = slice(len(rows.frame)), ages.at(pm.usual).lives
    return rows.frame.iloc[ages.histories.rows[own]].assign(
        start=lives.entry[own], reached=lives.lower[own], left=ages.after(pm.usual)[own]
    )


@contextmanager
def _located(table: pd.DataFrame, component: str | None = None) -> Iterator[None]:
    """Put the file and the component at the head of a refusal."""
    try:
        yield
    except InputError as error:
        place = [table.attrs.get("source"), component and f"component {component!r}"]
        where = ", ".join(filter(None, place))
        raise InputError(f"{where}: {error}" if where else str(error)) from None


def _power_law(
    rows: Rows, pm: PMRule | None, fixed_shape: float | None, confidence: float
) -> PowerLawFit:
    rows = rows.counted()
    histories, warnings = _histories(rows), partial(splits.of_repairs, rows)
    if histories.planned.any():
        rule = pm or share_kept()
        return fit_with_pms(histories, rule, fixed_shape, confidence, warnings)
    return fit_power_law(histories, fixed_shape, confidence, warnings)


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
    failed, suspended = _ages("failures", failures), _ages("suspensions", suspensions, zero=True)
    ages = np.concatenate([failed, suspended])
    records = new_lives(ages, np.arange(ages.size) < failed.size)
    return fit_life(records, Weibull, None, confidence)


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

    owners = np.repeat(np.arange(len(units)), [ages.size for ages in units])
    ages = np.concatenate([*units, stops])
    unit, failed = np.r_[owners, np.arange(len(units))], np.arange(ages.size) < owners.size
    records = chained(
        unit,
        ages,
        failed,
        planned=np.zeros(ages.size, bool),
        entry=np.zeros(ages.size),
        count=np.ones(ages.size),
    )
    return fit_power_law(records, None, confidence)


def _ages(name: str, values: Any, *, zero: bool = False) -> Floats:
    """A sorted array of positive ages, or of ages from zero."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of ages, not {values!r}")
    bound = {"at_least" if zero else "above": 0}
    return np.sort([number(f"each of the {name}", value, **bound) for value in values])


def fit_life(
    lives: Lives,
    family: type[Life],
    fixed_shape: float | None,
    confidence: float,
    table_warnings: TableWarnings = list,
) -> LifeFit:
    region = Region(peaked(lives, family, fixed_shape), confidence)
    return LifeFit(
        region,
        _table_warnings=table_warnings,
        lives=lives,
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


def fit_power_law(
    histories: Histories,
    fixed_shape: float | None,
    confidence: float,
    table_warnings: Callable[[Histories], list[str]] = lambda _: [],
) -> PowerLawFit:
    lives = histories.lives
    region = Region(peaked(lives, Weibull, fixed_shape), confidence)
    return PowerLawFit(
        region,
        _table_warnings=partial(table_warnings, histories),
        lives=lives,
        **power_law_fields(region, histories),
    )


def power_law_fields(region: Region, histories: Histories) -> dict[str, Any]:
    """The estimates and counts of a `PowerLawFit`."""
    lives, shape = histories.lives, region.likelihood.shape
    ends = np.zeros(histories.units.max() + 1)
    np.maximum.at(ends, histories.units, lives.lower)
    listed = lives.take(np.unique(histories.rows, return_index=True)[1])
    return {
        "rate": in_range("rate", -shape * region.likelihood.log_scale),
        "shape": shape,
        "rate_interval": region.interval(lambda b, log_scale: -b * log_scale),
        "shape_interval": region.shape_interval,
        "confidence": region.confidence,
        "failure_count": lives.failure_count,
        "unit_count": ends.size,
        "failures": np.sort(listed.upper[listed.failed]),
        "ends": np.sort(ends),
    }


def fit_with_pms(
    histories: Histories,
    rule: PMRule,
    fixed_shape: float | None,
    confidence: float,
    table_warnings: Callable[[Histories], list[str]],
) -> PMFit:
    ages = EffectiveAges(histories, rule)
    # Records that have no fit at all are refused here, with the reason.
    profile = EffectLikelihood(
        ages, peaked(ages.at(rule.usual).lives, Weibull, fixed_shape).fixed_shape
    )
    region, effect, source = _region(profile, number("confidence", confidence, above=0, below=1))
    effective = ages.at(effect)
    return PMFit(
        region,
        _table_warnings=partial(table_warnings, effective),
        _profile=profile,
        lives=effective.lives,
        **power_law_fields(region, histories),
        pm_count=int(histories.planned.sum()),
        effect=effect,
        effect_interval=(effect, effect) if source == "given" else profile.interval(confidence),
        effect_source=source,
    )
