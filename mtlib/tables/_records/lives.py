"""Turn the columns of a table of lives, in any of their layouts, into times and failures."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mtlib.tables._cells.table import Table
from mtlib.tables._records.calendar import Calendar
from mtlib.tables._records.refusals import FAILS_AT_ZERO, MISSING, refuse_first
from mtlib.tables._vocabulary import FAILURES, Event


def from_columns(
    table: Table, frame: pd.DataFrame, events: pd.Series | None, calendar: Calendar | None
) -> pd.DataFrame:
    """``time, failed`` and the optional columns, labelled by the table's rows.

    `events` is None if there is no status, and the layout itself tells which lives failed.
    """
    if "installed" in frame:
        events = _set_time_in_service(table, frame, events, calendar)
    if "lower" in frame or "upper" in frame:
        events = _set_bounds(table, frame, events)
    elif events is not None:  # a failure may lie before its one age, but not between two
        problem = "this failure lies between two ages, but there is one column of them"
        remedy = 'Give -p columns "lower=HEADING, upper=HEADING"'
        refuse_first(table, events == Event.BETWEEN, "time", f"{problem}. {remedy}")
        if (before := events == Event.BEFORE).any():
            frame["lower"] = np.where(before, 0, np.nan)
            frame["upper"] = frame["time"].where(before)
    frame["failed"] = True if events is None else events.isin(FAILURES)

    if "suspension_time" in frame:
        suspensions = frame.assign(time=frame["suspension_time"], failed=False)
        frame = pd.concat([frame, suspensions]).dropna(subset="time")
    elif "failure_count" in frame or "suspension_count" in frame:
        frame = _from_tallies(table, frame)

    role = next(role for role in ("time", "upper", "removed", "lower") if role in table.positions)
    refuse_first(table, frame["failed"] & (frame["time"] == 0), role, FAILS_AT_ZERO)
    if "entry" in frame:
        frame["entry"] = frame["entry"].fillna(0)
        refuse_first(
            table,
            frame["entry"] > frame["time"],
            "entry",
            "observation cannot begin after the life has ended: both ages count from new. If "
            'another column has the life\'s end, add "time=HEADING" to -p columns. If '
            f"this one is something else, give {table.option('entry', None)}",
        )
    return frame


def _failed_unless_blank(ends: pd.Series) -> pd.Series:
    """The events of rows with no status: a life that has no end is still running."""
    return pd.Series(Event.FAILURE, ends.index, object).mask(ends.isna(), Event.PLANNED)


def _set_time_in_service(
    table: Table, frame: pd.DataFrame, events: pd.Series | None, calendar: Calendar | None
) -> pd.Series:
    """Set the time of rows that each give a life's two dates or readings. Return their events.

    A time between dates is in seconds.
    """
    start, end = frame.pop("installed"), frame.pop("removed")
    if events is None:
        events = _failed_unless_blank(end)
    needs_an_end = events.isin(FAILURES) | (calendar is None)
    refuse_first(table, needs_an_end & end.isna(), "removed", MISSING)
    refuse_first(table, end < start, "removed", "this is before the part was installed")
    if calendar is None:
        frame["time"] = end - start
        return events
    running = end.isna() | (end > calendar.until)
    frame["start"], frame["end"] = start, end.mask(running, start.clip(lower=calendar.until))
    frame["time"] = (frame["end"] - start).dt.total_seconds()
    return events.mask(running, Event.PLANNED)


def _set_bounds(table: Table, frame: pd.DataFrame, events: pd.Series | None) -> pd.Series:
    """Set each row's time and bounds from the ages at its inspections, and return its event."""
    blank = pd.Series(np.nan, frame.index)
    time, lower, given_upper = (frame.get(role, blank) for role in ("time", "lower", "upper"))
    upper = given_upper.fillna(time)
    role = next(role for role in ("upper", "time", "lower") if role in frame)
    refuse_first(table, lower.isna() & upper.isna(), role, MISSING)
    if events is None:
        events = _failed_unless_blank(upper)
    failed = events.isin(FAILURES)

    # A failure that has only a time, or only a lower bound, was at exactly that age.
    exact = (events == Event.FAILURE) & given_upper.isna() & (lower.isna() | time.isna())
    upper = upper.mask(upper.isna() | ((upper == 0) & ~failed), lower)
    lower = lower.mask(events == Event.BEFORE).fillna(0).mask(exact, upper)
    for row in frame.index[lower > upper][:1]:
        table.refuse(row, role, f"this is before the row's earlier age, {lower[row]:.12g}")
    last_seen = time.fillna(frame.get("lower", upper)).fillna(upper)
    frame["time"] = upper.where(failed, last_seen)
    between = failed & (lower < upper)
    frame["lower"], frame["upper"] = lower.where(between), upper.where(between)
    return events


def _from_tallies(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A row of failures and a row of suspensions for each age at which both are counted."""
    if "failure_count" in frame:
        failures = frame["failure_count"].fillna(0)
    else:  # beside a count of suspensions, the rows themselves are the failures
        failures = frame.get("count", 1)
    if "suspension_count" in frame:
        suspensions = frame["suspension_count"].fillna(0)
    else:  # beside a count of failures, the column 'count' is the total
        suspensions = frame.get("count", failures) - failures
        refuse_first(table, suspensions < 0, "count", "this is less than the row's failures")
    unbounded = frame.drop(columns=["lower", "upper"], errors="ignore")
    both = pd.concat(
        [frame.assign(count=failures), unbounded.assign(count=suspensions, failed=False)]
    )
    return both[both["count"] > 0].astype({"count": "int64"}).sort_index(kind="stable")


def keep_modes(frame: pd.DataFrame, modes: Iterable[str]) -> pd.DataFrame:
    """Turn the failures of every other mode into suspensions, when they were last seen running."""
    other = frame["failed"] & ~frame["mode"].isin(list(modes))
    result = frame.assign(failed=frame["failed"] & ~other)
    if "lower" in frame:
        seen = np.fmax(frame["lower"], frame.get("entry", 0))
        result["time"] = frame["time"].mask(other & frame["lower"].notna(), seen)
        result["lower"], result["upper"] = frame["lower"].mask(other), frame["upper"].mask(other)
    return result
