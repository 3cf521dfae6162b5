"""Sort a log's rows into what happened to each part of each unit, moment by moment.

A log's `clock` is its meter's reading or else its date, in seconds. Ages are differences of it.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.table import Table
from mtlib.tables._profile import Floats, Indices
from mtlib.tables._records.refusals import MISSING
from mtlib.tables._vocabulary import Event

#: The roles that say whose row it is.
OWNERS = ("unit", "component")
DAY = units.SECONDS["day"]


def seconds(dates: Any) -> Floats:
    """Dates as a clock."""
    return (np.asarray(dates, "datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


class Moments(NamedTuple):
    """What happened to each part of each unit, in order. Each field has an item for each moment."""

    unit: np.ndarray
    component: np.ndarray
    #: A number for the unit and component together.
    part: Indices
    date: np.ndarray
    clock: Floats
    mode: np.ndarray
    #: The table's first row for the moment.
    row: Indices
    #: How many of its rows record a failure, and whether any records each of the other events.
    failure_count: Indices
    planned: np.ndarray
    installed: np.ndarray
    ended: np.ndarray

    @property
    def failed(self) -> np.ndarray:
        return self.failure_count > 0


def moments_of(
    table: Table, frame: pd.DataFrame, events: pd.Series, until: pd.Timestamp | None, within: float
) -> Moments:
    """The moments of a log's rows, up to a date.

    A failure and the installation that follows it at the same time are one moment, and so are rows
    that follow a failure `within` that much of the clock.
    """
    values.check_alike(table, frame, *OWNERS)
    blank = np.full(len(frame), "", object)
    unit, component, mode = (np.asarray(frame.get(n, blank), object) for n in (*OWNERS, "mode"))
    date = np.asarray(frame.get("date", np.full(len(frame), "NaT")), "datetime64[us]")
    clock = frame["meter"].to_numpy() if "meter" in frame else seconds(date)
    event = np.asarray(events, str)

    rows = np.arange(date.size) if until is None else np.flatnonzero(date <= until.to_datetime64())
    if not rows.size:
        raise InputError(f"{table.grid.place}: every row is later than observed_until")
    if rows.size < date.size:
        table.notes.append(f"Rows after observed_until are left out: {date.size - rows.size:,}.")
    rows, component = _for_each_part(table, rows, unit, component, event)
    unit_codes = pd.factorize(unit[rows], sort=True)[0]
    component_codes = pd.factorize(component, sort=True)[0]
    part = unit_codes * (component_codes.max() + 1) + component_codes

    # Sort by part, date and clock. At one time, a failure comes first.
    dated = np.nan_to_num(seconds(date[rows]))
    order = np.lexsort((event[rows] != Event.FAILURE, clock[rows], dated, part))
    rows, component, part = rows[order], component[order], part[order]
    event = event[rows]

    # The time since the same part's row before, which is NaN on its first row
    step = np.where(np.diff(part, prepend=-1) == 0, np.diff(clock[rows], prepend=np.nan), np.nan)
    merged = _soon_after_a_failure(event, step, within)
    first = np.flatnonzero(~merged & (step != 0))
    installed = np.logical_or.reduceat(event == Event.INSTALLED, first)
    rows = rows[first]
    return Moments(
        unit=unit[rows],
        component=component[first],
        part=part[first],
        date=date[rows],
        clock=clock[rows],
        mode=mode[rows],
        row=rows,
        failure_count=np.add.reduceat((event == Event.FAILURE) & ~merged, first, dtype=np.intp),
        planned=np.logical_or.reduceat((event == Event.PLANNED) & ~merged, first),
        installed=installed,
        ended=np.logical_or.reduceat(event == Event.END, first) & ~installed,
    )


def latest(flags: np.ndarray) -> Indices:
    """For each position, the last one up to it that is flagged, or -1 if there is none."""
    return np.maximum.accumulate(np.where(flags, np.arange(flags.size), -1))


def _for_each_part(
    table: Table, rows: Indices, unit: np.ndarray, component: np.ndarray, event: np.ndarray
) -> tuple[Indices, np.ndarray]:
    """The rows and their components. A row with none is repeated for each that its unit has."""
    is_named = component[rows] != ""
    if is_named.all() or not is_named.any():
        return rows, component[rows]
    named, unnamed = rows[is_named], rows[~is_named]
    for row in unnamed[~np.isin(event[unnamed], (Event.INSTALLED, Event.END))][:1]:
        table.refuse(row, "component", MISSING)
    parts = pd.DataFrame({"unit": unit, "component": component})[component != ""].drop_duplicates()
    repeated = pd.DataFrame({"row": unnamed, "unit": unit[unnamed]}).merge(parts)
    return (
        np.r_[named, repeated["row"].to_numpy(int)],
        np.r_[component[named], repeated["component"].to_numpy(object)],
    )


def _soon_after_a_failure(event: np.ndarray, step: Floats, within: float) -> np.ndarray:
    """Whether each row follows a failure in a run of rows, each `within` reach of the last."""
    if not within:
        return np.zeros(event.size, bool)
    start_of_run = latest(~((step >= 0) & (step <= within)))
    failure_before = np.r_[-1, latest(event == Event.FAILURE)[:-1]]
    return failure_before >= start_of_run
