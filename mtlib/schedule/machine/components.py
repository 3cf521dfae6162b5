"""The table of components: read it, check it, and turn it into records to compute with."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib import tables
from mtlib.errors import InputError, number, whole_number

MAX_COMPONENTS = 10_000
MAX_DECISIONS = 600_000  # components × periods
MAX_AGE = 100_000  # periods

REQUIRED = ("rate", "shape", "maintenance_cost", "replacement_cost", "failure_cost")
OPTIONAL = ("maintenance_time", "replacement_time", "initial_age")

# A component with time counted in periods. `keep` is the share of its age left by maintenance.
PART = np.dtype(
    [
        (name, np.float64)
        for name in (
            "rate",
            "shape",
            "keep",
            "initial_age",
            "failure_cost",
            "maintenance_cost",
            "replacement_cost",
            "maintenance_time",
            "replacement_time",
        )
    ]
)


def read_components(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a table of components from a CSV, TSV or xlsx file.

    Parameters
    ----------
    path : str or path
        A table with the columns that `Machine` describes.

    Returns
    -------
    pandas.DataFrame
        A row for each component, ready for `Machine`.

    Examples
    --------
    >>> from importlib.resources import files
    >>> "failure_cost" in read_components(files("mtlib") / "examples/components.csv")
    True
    """
    return tables.read_components(path)


def checked_table(table: Any, defaults: dict[str, float], periods: int) -> pd.DataFrame:
    """Check the table of components, and fill in its optional columns."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"components must be a DataFrame, not {type(table).__name__}: see read_components"
        )
    whole_number("the number of components", len(table), at_least=1, at_most=MAX_COMPONENTS)
    whole_number("components × periods", len(table) * periods, at_most=MAX_DECISIONS)
    if "characteristic_life" in table.columns and "rate" not in table.columns:
        table = table.assign(rate=np.nan)
    _check_headings(table.columns)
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


def _check_headings(headings: pd.Index) -> None:
    if missing := [name for name in ("component", *REQUIRED) if name not in headings]:
        raise InputError(f"components has no column {', '.join(missing)}")
    if headings.has_duplicates:
        raise InputError(f"components repeats column {headings[headings.duplicated()][0]}")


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
    if abs(shape * np.log10(life)) > 300:
        raise InputError(f"characteristic_life {whose} gives a rate out of range: check the units")
    return life**-shape


def in_periods(components: pd.DataFrame, length: float, periods: int) -> NDArray[Any]:
    """The components as records, with one period as the unit of time."""
    parts = np.zeros(len(components), PART)
    for name in REQUIRED:
        parts[name] = components[name]
    with np.errstate(all="ignore"):
        own = components.get("age_kept", np.nan)
        by_price = 1 - parts["maintenance_cost"] / parts["replacement_cost"]
        parts["keep"] = np.where(np.isnan(own), by_price, own)
        for name in ("initial_age", "maintenance_time", "replacement_time"):
            parts[name] = components[name] / length
        parts["rate"] *= length ** parts["shape"]
        wear = (parts["initial_age"] + periods + 1) ** parts["shape"]
        money = parts["failure_cost"] + parts["maintenance_cost"] + parts["replacement_cost"]
        time = parts["maintenance_time"] + parts["replacement_time"]
        size = np.maximum(wear, (1 + parts["rate"] * wear) * (1 + money + time))
    for broken, reason in (
        (parts["initial_age"] > MAX_AGE, f"has an initial_age of over {MAX_AGE:,} periods"),
        (~(size < 1e100), "has failures or costs too large to compute: check the units"),
    ):
        if broken.any():
            raise InputError(f"component {components['component'][broken].tolist()[0]!r} {reason}")
    return parts
