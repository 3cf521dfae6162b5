"""The checks of what a user gives to `Plant`. No equation is here."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mtlib.errors import InputError, number, one_of

if TYPE_CHECKING:
    from mtlib.resources.plant import Plant

#: Each preventive activity, by the name of its count.
ACTIVITIES = {"inspections": "inspection", "services": "service", "tests": "test"}
MINUTES = {"second": 1 / 60, "minute": 1.0, "hour": 60.0, "day": 1440.0}
#: Beyond these sizes the search takes minutes.
MAX_MACHINES, MAX_STOCKS, MAX_STANDBY = 2_000, 50_000, 100

MACHINE_COLUMNS = ["machine", "max_labour", "max_failures", "mttr"]
MACHINE_COLUMNS += [f"{name}_{what}" for name in ACTIVITIES.values() for what in ("cost", "time")]
MACHINE_COLUMNS += [f"max_{count}" for count in ACTIVITIES]
RESERVE_COLUMNS = ["max_reserves", "reserve_price", "reserve_holding_cost"]  # a blank is 0
STOCK_COLUMNS = ["machine", "part", "max_stock", "holding_cost"]


def check_settings(plant: Plant) -> None:
    """Check all but the tables."""
    one_of("time_unit", plant.time_unit, MINUTES)
    one_of("labour_unit", plant.labour_unit, MINUTES)
    one_of("structure", plant.structure, ["parallel", "series"])
    if one_of("measure", plant.measure, ["index", "uptime"]) == "uptime":
        number("operating_time", plant.operating_time, above=0)
    number("holding_limit", plant.holding_limit, at_least=0)
    number("min_share", plant.min_share, at_least=0, at_most=1)
    for name, size in (("influences", 7), ("prevention", len(ACTIVITIES))):
        values = [number(name, value, at_least=0) for value in getattr(plant, name)]
        if len(values) != size:
            raise InputError(f"{name} must be {size} numbers")
    if sum(plant.prevention) > 1 + 1e-9:  # shares that sum to 1 may be over it by rounding
        raise InputError("the shares of failures prevented must sum to at most 1")


def checked_tables(
    machines: pd.DataFrame, spare_parts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Copies of the two tables, with the model's columns alone, and no stock that must be 0."""
    if not 1 <= len(machines) <= MAX_MACHINES or len(spare_parts) > MAX_STOCKS:
        raise InputError(
            f"a plant has 1 to {MAX_MACHINES:,} machines and at most {MAX_STOCKS:,} stocks"
        )
    machines = machines.copy()
    machines[RESERVE_COLUMNS] = machines.reindex(columns=RESERVE_COLUMNS).fillna(0.0)
    machines = _checked(machines, "machines", MACHINE_COLUMNS + RESERVE_COLUMNS, ["machine"])
    stocks = _checked(spare_parts, "spare_parts", STOCK_COLUMNS, ["machine", "part"])
    if unknown := sorted(set(stocks["machine"]) - set(machines["machine"]), key=str):
        raise InputError(f"spare_parts names machine {unknown[0]!r}, which is not in machines")
    return machines, stocks[stocks["max_stock"] > 0].reset_index(drop=True)


def check_measure(plant: Plant) -> None:
    """Check that the measure of availability suits the plant's checked tables."""
    if plant.measure == "uptime":
        number("max_reserves", plant.machines["max_reserves"].max(), at_most=MAX_STANDBY)
    elif plant.weights().isna().any(axis=None):
        raise InputError("influences must give weight to something that every machine has")


def _checked(table: pd.DataFrame, name: str, columns: list[str], key: list[str]) -> pd.DataFrame:
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"{name} has no column {missing[0]!r}")
    table = table[columns].reset_index(drop=True)
    if (twice := table.duplicated(key)).any():
        raise InputError(f"{name} lists {table.loc[twice.idxmax(), key].to_dict()} twice")
    for column in table.columns.drop(key):
        values = table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
        whole = column.startswith("max_") and column not in ("max_labour", "max_failures")
        bad = ~np.isfinite(values) | (values < 0) | (whole & (values % 1 > 0))
        if bad.any():
            raise InputError(
                f"{name}: {column} of machine {table['machine'][bad.idxmax()]!r} "
                f"must be a {'whole ' if whole else ''}number of at least 0"
            )
    return table
