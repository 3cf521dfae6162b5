"""The checks of a machine, its actions, and weights and goals. No equation is here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import InputError, number, one_of, whole_number

if TYPE_CHECKING:
    from mtlib.schedule.machine import Codes, Floats, Machine

Limit = float | Mapping[int, float] | None

# Up to these sizes the search's tables stay under a gigabyte.
MAX_PERIODS = 400
MAX_COMPONENTS = 10_000
MAX_DECISIONS = 600_000  # components × periods
MAX_AGE = 100_000  # periods: beyond this, a period's failures lose too many digits to rounding
MAX_SIZE = 1e100  # of a cost or a number of failures, so that sums and products cannot overflow
MAX_EXPONENT = 300  # of ten: about the most that a float can hold

REQUIRED = ("rate", "shape", "maintenance_cost", "replacement_cost", "failure_cost")
OPTIONAL = ("maintenance_time", "replacement_time", "initial_age")
SYMBOLS = ("-", "m", "r")  # leave alone, maintain, replace
OBJECTIVES = ("cost", "reliability", "availability")
LIMITS = ("max_jobs", "max_work")


def checked_fields(machine: Machine) -> dict[str, Any]:
    """Check what a machine was given, and return the fields in the form that it keeps."""
    periods = whole_number("periods", machine.periods, at_least=1, at_most=MAX_PERIODS)
    length = number("period_length", machine.period_length, above=0)
    forbidden = _checked_periods("forbidden_periods", machine.forbidden_periods, periods)
    planned = _checked_periods("planned_shutdowns", machine.planned_shutdowns, periods)
    if both := sorted(set(forbidden) & set(planned)):
        raise InputError(f"period {both[0]} is both forbidden and a planned shutdown")
    defaults = {"initial_age": 0.0}
    for name in ("maintenance_time", "replacement_time"):
        if getattr(machine, name) is not None:
            defaults[name] = number(name, getattr(machine, name), at_least=0)
    return {
        "periods": periods,
        "period_length": length,
        "forbidden_periods": forbidden,
        "planned_shutdowns": planned,
        "components": _checked_table(machine.components, defaults, periods),
        **{name: checked_limit(name, getattr(machine, name), periods) for name in LIMITS},
        "downtime_cost": number("downtime_cost", machine.downtime_cost, at_least=0, below=MAX_SIZE),
    }


def _checked_table(table: Any, defaults: dict[str, float], periods: int) -> pd.DataFrame:
    """Check the table of components, and fill in its optional columns."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"components must be a DataFrame, not {type(table).__name__}: see read_components"
        )
    whole_number("the number of components", len(table), at_least=1, at_most=MAX_COMPONENTS)
    whole_number("components × periods", len(table) * periods, at_most=MAX_DECISIONS)
    if "characteristic_life" in table.columns and "rate" not in table.columns:
        table = table.assign(rate=np.nan)
    if missing := [name for name in ("component", *REQUIRED) if name not in table.columns]:
        raise InputError(f"components has no column {', '.join(missing)}")
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()]
        raise InputError(f"components repeats column {repeated[0]}")
    names = _checked_names(table["component"])
    if "characteristic_life" in table.columns:
        table = table.assign(rate=[_rate(row) for row in table.to_dict("records")])

    checked = pd.DataFrame({"component": names})
    for column in (*REQUIRED, *OPTIONAL):
        cells = table[column] if column in table.columns else [None] * len(table)
        checked[column] = [
            _checked_cell(column, name, cell, defaults)
            for name, cell in zip(names, cells, strict=True)
        ]
    dearer = checked["maintenance_cost"] > checked["replacement_cost"]
    if "age_kept" in table.columns:
        checked["age_kept"] = list(map(_age_kept, names, table["age_kept"]))
        dearer &= checked["age_kept"].isna()
    if dearer.any():
        raise InputError(
            f"maintenance_cost of component {names[dearer].tolist()[0]!r} is above its "
            "replacement_cost, so maintenance would leave a negative age: give its age_kept"
        )
    return checked


def _checked_names(column: pd.Series) -> pd.Series:
    names = column.reset_index(drop=True)
    if names.isna().any():
        raise InputError(f"the component in row {names.isna().argmax() + 1} has no name")
    if names.duplicated().any():
        raise InputError(f"component {names[names.duplicated()].tolist()[0]!r} is listed twice")
    return names


def _checked_cell(column: str, name: Any, value: Any, defaults: dict[str, float]) -> float:
    label = f"{column} of component {name!r}"
    if column in OPTIONAL and pd.isna(value) is True:
        if column not in defaults:
            raise InputError(f"{label} is missing: give {column} in the table or for all")
        value = defaults[column]
    positive = column in ("shape", "replacement_cost")
    return number(label, value, at_least=0, above=0 if positive else None)


def _age_kept(name: Any, cell: Any) -> float:
    """A blank stays blank, so that it follows the prices if the table is used again."""
    if pd.isna(cell) is True:
        return np.nan
    return number(f"age_kept of component {name!r}", cell, at_least=0, at_most=1)


def _rate(row: Mapping[Any, Any]) -> Any:
    """A row's own rate, or else the one that its characteristic life gives."""
    if pd.isna(row["rate"]) is not True:
        return row["rate"]
    whose = f"of component {row['component']!r}"
    if pd.isna(row["characteristic_life"]) is True:
        raise InputError(f"rate {whose} is missing: give it, or a characteristic_life")
    life = number(f"characteristic_life {whose}", row["characteristic_life"], above=0)
    shape = number(f"shape {whose}", row["shape"], above=0)
    if abs(shape * np.log10(life)) > MAX_EXPONENT:
        raise InputError(f"characteristic_life {whose} gives a rate out of range: check the units")
    return life**-shape


def check_sizes(parts: NDArray[Any], names: pd.Series, periods: int) -> None:
    """Refuse a component, as `in_periods` gives it, that is too old or too large to compute."""
    with np.errstate(all="ignore"):
        wear = (parts["initial_age"] + periods + 1) ** parts["shape"]
        money = parts["failure_cost"] + parts["maintenance_cost"] + parts["replacement_cost"]
        time = parts["maintenance_time"] + parts["replacement_time"]
        size = np.maximum(wear, (1 + parts["rate"] * wear) * (1 + money + time))
    if too_old := names[parts["initial_age"] > MAX_AGE].tolist():
        raise InputError(f"component {too_old[0]!r} has an initial_age of over {MAX_AGE:,} periods")
    if too_large := names[~(size < MAX_SIZE)].tolist():
        raise InputError(
            f"component {too_large[0]!r} has failures or costs too large to compute: "
            "check the units"
        )


def _checked_periods(name: str, values: Any, periods: int) -> tuple[int, ...]:
    """Check a list of period numbers, and sort it."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of period numbers, not {values!r}")
    label = f"a period in {name}"
    return tuple(sorted({whole_number(label, t, at_least=1, at_most=periods) for t in values}))


def checked_limit(name: str, limit: Any, periods: int) -> Limit:
    """Check a limit: none, one number for every period, or numbers by period."""
    check: Callable[..., float] = whole_number if name == "max_jobs" else number
    if limit is None:
        return None
    if not hasattr(limit, "items"):
        if isinstance(limit, str | list | tuple | np.ndarray):
            raise InputError(f"{name} must be a number or {{period: number}}, not {limit!r}")
        return check(name, limit, at_least=0)
    checked = {}
    for key, value in limit.items():
        written = int(key) if isinstance(key, str) and key.strip().isdecimal() else key
        period = whole_number(f"a period in {name}", written, at_least=1, at_most=periods)
        if period in checked:
            raise InputError(f"{name} gives period {period} twice")
        checked[period] = check(f"{name} of period {period}", value, at_least=0)
    return dict(sorted(checked.items()))


def by_period(limit: Limit, periods: int) -> list[float]:
    """A checked limit for each period in turn. It is infinite where there is none."""
    if isinstance(limit, Mapping):
        return [float(limit.get(period, np.inf)) for period in range(1, periods + 1)]
    return [np.inf if limit is None else float(limit)] * periods


def checked_actions(actions: Any, names: list[str], periods: int) -> Codes:
    """Check a table of actions, and give the place of each in `SYMBOLS`."""
    if isinstance(actions, pd.DataFrame):
        labels = [str(label) for label in actions.index]
        if sorted(labels) == sorted(names) and not actions.index.equals(pd.RangeIndex(len(names))):
            actions = actions.set_axis(labels).loc[names]
        elif len(labels) == len(names) and not all(isinstance(i, Real) for i in actions.index):
            raise InputError(f"actions has no row for component {min(set(names) - set(labels))!r}")
        actions = actions.to_numpy()
    try:
        rows = [list(row) for row in actions]
    except TypeError:
        raise InputError("actions must be a table with a row for each component") from None
    if len(rows) != len(names) or any(len(row) != periods for row in rows):
        raise InputError(f"actions must have {len(names)} rows (components) of {periods} periods")
    codes = np.zeros((len(names), periods), np.int8)
    for i, row in enumerate(rows):
        for t, cell in enumerate(row):
            symbol = "-" if pd.isna(cell) is True else str(cell).strip().lower() or "-"
            if symbol not in SYMBOLS:
                raise InputError(
                    f"the action of component {names[i]!r} in period {t + 1} must be "
                    f"'-', 'm' or 'r', not {cell!r}"
                )
            codes[i, t] = SYMBOLS.index(symbol)
    return codes


def weights_of(objective: object) -> Floats:
    """Check an objective, by name or as a mapping of weights, and put the weights in order."""
    if isinstance(objective, str):
        objective = {objective: 1}
    if not isinstance(objective, Mapping):
        raise InputError(f"give an objective's name, or weights by name, not {objective!r}")
    weights = np.zeros(3)
    for name, weight in objective.items():
        place = OBJECTIVES.index(one_of("objective", name, OBJECTIVES))
        weights[place] = number(f"the weight of {name}", weight, at_least=0)
    if not weights.any():
        raise InputError("at least one objective needs a weight above 0")
    return weights


def checked_goals(weights: object, goals: object) -> tuple[Floats, Floats]:
    """The weights, scaled to sum to 1 as in Eq. (28), and the goals, both in order."""
    shares = weights_of(weights)
    shares /= shares.max()  # so that their sum cannot overflow
    if not isinstance(goals, Mapping):
        raise InputError(f"goals must name cost, reliability or availability, not {goals!r}")
    levels = np.zeros(3)
    for name, goal in goals.items():
        place = OBJECTIVES.index(one_of("objective", name, OBJECTIVES))
        most = None if name == "cost" else 1
        levels[place] = number(f"the goal for {name}", goal, at_least=0, at_most=most)
    for name, share in zip(OBJECTIVES, shares, strict=True):
        if share and name not in goals:
            raise InputError(f"{name} has a weight but no goal")
    return shares / shares.sum(), levels
