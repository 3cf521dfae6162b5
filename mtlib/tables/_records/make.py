"""Make the records from the cells and their reading."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells import values
from mtlib.tables._cells.grid import MAX_ROWS
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import Table, as_text
from mtlib.tables._profile import Indices
from mtlib.tables._reading import words
from mtlib.tables._reading.roles import STATUS, TELLING
from mtlib.tables._reading.value import Reading
from mtlib.tables._records import histories, layout, lives, time_unit
from mtlib.tables._records.calendar import Calendar, calendar_of
from mtlib.tables._records.moments import DAY, Moments, moments_of
from mtlib.tables._records.refusals import refuse_first
from mtlib.tables._records.timeline import Log, Timeline, meters_of
from mtlib.tables._vocabulary import FAILURES, Event

#: The columns that records may have, in order. Any other was only a step towards them.
_COLUMNS = {
    "lifetimes": "unit component start end time failed entry lower upper mode count",
    "repairs": "component unit date age failed planned entry count",
}
#: In a table of lives, these columns tell failures from suspensions without a status.
_TELL_FAILURES = {*TELLING, "lower", "installed"}


class MadeRecords(NamedTuple):
    """The records, with what they were made from."""

    frame: pd.DataFrame
    #: The rows that were read, and the one behind each of the frame's.
    source: Source
    origin: Indices
    calendar: Calendar | None
    #: These are None unless the file is a log.
    log: Log | None
    moments: Moments | None


def make(source: Source, reading: Reading) -> MadeRecords:
    """The records of the selected rows."""
    options, roles = reading.options, reading.columns
    ignored = words.ignored(source, reading.words)
    if ignored.all():
        raise InputError(f"{source.table.grid.place}: events leaves out every row")
    if ignored.any():
        source = source.take(np.flatnonzero(~ignored))
    laid_out = layout.lay_out(source, reading)
    table = laid_out.table
    frame = values.frame(table, layout.first_pass(source, reading))
    frame.attrs = {}  # which pandas would copy at every step
    events = _events(laid_out, source, reading)

    calendar = calendar_of(source, reading)
    if calendar and "meter" not in roles:
        unit, length = time_unit.of_dates(table, reading, calendar)
    else:
        unit, length = time_unit.of_numbers(table, reading, source)
    if events is None and (reading.is_log or _TELL_FAILURES.isdisjoint(frame)):
        table.notes.append("There is no status column, so every row is a failure.")
        events = pd.Series(Event.FAILURE, frame.index, object)

    log = moments = None
    if reading.is_log:
        until, by_meter = calendar.until if calendar else None, "meter" in roles
        within = (options.merge_within or 0) * (1 if by_meter else DAY)
        moments = moments_of(table, frame, events, until, within)
        meters = meters_of(source, reading, until) if by_meter else None
        frame, log = _from_log(table, Timeline(moments, until, length, meters), reading)
    else:
        if options.kind == "repairs":
            frame = histories.from_columns(table, frame, events)
        else:
            frame = lives.from_columns(table, frame, events, calendar)
        for name in {"time", "age", "entry", "lower", "upper"} & set(frame):
            frame[name] = frame[name] / length
    if options.failure_mode:
        modes = source.whole.profile(roles["mode"])
        chosen = modes.codes[source.whole.matching(modes.position, options.failure_mode)]
        frame = lives.keep_modes(frame, map(as_text, modes.values[np.unique(chosen)]))

    frame = _repeated(table, frame)
    origin = laid_out.origin[frame.index]
    frame = _tidied(frame, options.kind)
    frame.attrs = {
        "source": reading.source,
        "units": {age_column(frame): unit} if unit else {},
        "notes": [*table.notes, *values.unused_note(table)],
        "headings": {role: table.title(p) or str(p + 1) for role, p in roles.items()},
    }
    return MadeRecords(frame, source, origin, calendar, log, moments)


def age_column(records: pd.DataFrame) -> str:
    """The name of the column that has the lives, or the ages at the repairs."""
    return "time" if "time" in records else "age"


def _events(laid_out: layout.Layout, source: Source, reading: Reading) -> pd.Series | None:
    """What each row records, or None if nothing says."""
    table, origin, marks = laid_out
    meanings = np.array([*(word.meaning for word in reading.words), None], object)
    by_column = {
        position: pd.Series(meanings[places][origin], dtype=object)
        for position, places in words.of_rows(source, reading.words).items()
    }
    positions = dict.fromkeys(reading.columns[role] for role in STATUS if role in reading.columns)
    statuses = [(position, by_column.pop(position)) for position in positions]
    if marks is not None:
        statuses.append((table.positions["time"], marks))

    # The first status sets the events. Any other must agree, and may say when the failure was.
    events = None
    for position, status in statuses:
        if events is None:
            events = status.where(status.notna(), Event.FAILURE)
        else:
            differs = status.notna() & (events.isin(FAILURES) != status.isin(FAILURES))
            refuse_first(table, differs, position, "this contradicts the row's other status")
            events = events.mask(status.isin([Event.BEFORE, Event.BETWEEN]), status)
    # A word in any other column overrules the status.
    for other in by_column.values():
        if other.notna().any():
            events = other.where(other.notna(), Event.FAILURE if events is None else events)
    return events


def _from_log(table: Table, timeline: Timeline, reading: Reading) -> tuple[pd.DataFrame, Log]:
    """The records, labelled by the table's rows, with just the columns that the log has."""
    if reading.options.kind == "lifetimes":
        columns, log = timeline.lives()
        absent = {"unit", "component", "mode"} - reading.columns.keys()
    else:
        columns, log = timeline.histories(table)
        absent = {"component"} - reading.columns.keys()
    if timeline.until is None:
        absent |= {"start", "end", "date"}
    rows = columns.pop("row")
    return pd.DataFrame({name: columns[name] for name in columns if name not in absent}, rows), log


def _repeated(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Each row as many times as its count, unless that makes too many rows."""
    if "count" not in frame:
        return frame
    if "count" in table.positions:
        heading = table.heading(table.positions["count"])
        table.notes.append(f"Column {heading} says how many times each row counts.")
    if frame["count"].astype(float).sum() > MAX_ROWS:
        return frame[frame["count"] > 0]
    return frame.iloc[np.repeat(np.arange(len(frame)), frame["count"])].drop(columns="count")


def _tidied(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Just the columns of the records, in order, with the rows numbered from 0."""
    names = [name for name in _COLUMNS[kind].split() if name in frame]
    if "planned" in names and not frame["planned"].any():
        names.remove("planned")
    if names != list(frame):  # selecting is slow, and a log's columns are right as they are
        frame = frame[names]
    return frame.reset_index(drop=True)
