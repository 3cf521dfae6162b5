"""Make the records from the cells and their reading."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.grid import MAX_ROWS
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import Table, as_text
from mtlib.tables._log import Log
from mtlib.tables._profile import Indices
from mtlib.tables._reading import words
from mtlib.tables._reading.roles import STATUS
from mtlib.tables._reading.value import Reading
from mtlib.tables._records import histories, layout, lives
from mtlib.tables._records import timeline as log
from mtlib.tables._records.calendar import Calendar, calendar_of, unit_of_dates
from mtlib.tables._vocabulary import FAILURES, Event

_ORDER = {
    "lifetimes": "unit component start end time failed entry lower upper mode count",
    "repairs": "component unit date age failed planned entry count",
}
#: The columns that hold ages, in the file and in the records.
_AGES = "time age gap upper lower meter removed installed suspension_time entry end"


class Made(NamedTuple):
    """The records, with what they were made from."""

    frame: pd.DataFrame
    #: The rows that were read, and the one behind each of the frame's.
    source: Source
    origin: Indices
    calendar: Calendar | None
    log: Log | None
    moments: log.Moments | None


def make(source: Source, reading: Reading) -> Made:
    """The records of the selected rows."""
    options, roles = reading.options, reading.columns
    if (out := words.ignored(source, reading.words)).all():
        raise InputError(f"{source.table.grid.place}: events leaves out every row")
    source = source.take(np.flatnonzero(~out)) if out.any() else source
    table, origin, marks = layout.lay_out(source, reading)
    frame = values.frame(table, layout.survey(source, reading))
    frame.attrs = {}  # which pandas would copy at every step
    events = _events(table, source, reading, origin, marks)

    # The unit of the records, and its length in seconds or in the file's own unit
    calendar, length = calendar_of(source, reading), 1.0
    if calendar and "meter" not in roles:
        unit, length = f"{unit_of_dates(reading)}s", units.SECONDS[unit_of_dates(reading)]
        table.notes.append(calendar.note(f"the ages in {unit}"))
    else:
        unit, length = _converted(table, _one_unit(table, source, reading), options.time_unit)

    plant = moments = None
    if reading.is_log:
        until, by_meter = calendar.until if calendar else None, "meter" in roles
        within = (options.merge_within or 0) * (1 if by_meter else log.DAY)
        moments = log.moments(table, frame, lives.or_all_failed(table, events), until, within)
        meters = _meters(source, reading, calendar) if by_meter else None
        result, plant = _from_log(table, log.Timeline(moments, until, length, meters), reading)
    else:
        result = _from_ages(table, frame, events, calendar, reading)
        for name in {"time", "age", "entry", "lower", "upper"} & set(result):
            result[name] = result[name] / length
    if options.failure_mode:
        modes = source.whole.profile(roles["mode"])
        chosen = modes.codes[source.whole.matching(modes.position, options.failure_mode)]
        result = lives.keep_modes(result, map(as_text, modes.values[np.unique(chosen)]))

    result = _repeated(table, result)
    origin = origin[result.index]
    names = [name for name in _ORDER[options.kind].split() if name in result]
    names = [name for name in names if name != "planned" or result[name].any()]
    result = (result if names == list(result) else result[names]).reset_index(drop=True)
    result.attrs = _attributes(table, source, reading, result, origin, unit)
    return Made(result, source, origin, calendar, plant, moments)


def _from_log(table: Table, timeline: log.Timeline, reading: Reading) -> tuple[pd.DataFrame, Log]:
    """The records, labelled by the table's rows, with just the columns that the log has."""
    of_lives = reading.options.kind == "lifetimes"
    found, plant = timeline.lives() if of_lives else timeline.histories(table)
    absent = ({"unit", "component", "mode"} if of_lives else {"component"}) - reading.columns.keys()
    absent |= {"row"} if timeline.until else {"row", "start", "end", "date"}
    return pd.DataFrame({n: c for n, c in found.items() if n not in absent}, found["row"]), plant


def _from_ages(
    table: Table,
    frame: pd.DataFrame,
    events: pd.Series | None,
    calendar: Calendar | None,
    reading: Reading,
) -> pd.DataFrame:
    if reading.options.kind == "repairs":
        return histories.from_columns(table, frame, lives.or_all_failed(table, events))
    if "installed" in frame:
        events = lives.spells(table, calendar, frame, events)
    return lives.from_columns(table, frame, events)


def _events(
    table: Table, source: Source, reading: Reading, origin: Indices, marks: pd.Series | None
) -> pd.Series | None:
    """What each row records, or None if nothing says. Two statuses must agree."""
    meanings = np.array([*(word.meaning for word in reading.words), None], object)
    said = {
        position: pd.Series(meanings[places][origin], dtype=object)
        for position, places in words.of_rows(source, reading.words).items()
    }
    positions = dict.fromkeys(reading.columns[role] for role in STATUS if role in reading.columns)
    statuses = [(position, said.pop(position)) for position in positions]
    statuses += [] if marks is None else [(table.positions["time"], marks)]
    events = None
    for position, more in statuses:
        if events is None:
            events = more.where(more.notna(), Event.FAILURE)
            continue
        for index in more.index[more.notna() & (events.isin(FAILURES) != more.isin(FAILURES))]:
            table.refuse(index, position, "this contradicts the row's other status")
        events = events.mask(more.isin([Event.BEFORE, Event.BETWEEN]), more)
    for overruling in (each for each in said.values() if each.notna().any()):
        events = overruling.where(overruling.notna(), Event.FAILURE if events is None else events)
    return events


def _one_unit(table: Table, source: Source, reading: Reading) -> str:
    """The unit of the ages, which their headings, their cells or a column of units may give."""
    stated = {name: table.units[name] for name in _AGES.split() if table.units.get(name)}
    known = [name for name, unit in stated.items() if units.is_unit(unit)]
    for name in known[1:]:
        if units.usual_name(stated[name]) != units.usual_name(stated[known[0]]):
            values.refuse_units(table, known[0], name, "time")
    unit = next(iter(stated.values()), "")
    named = [p for role, p in reading.columns.items() if role == "unit"]
    for p in map(source.profile, [*reading.unused, *named]):
        cells = [str(cell) for cell in p.values[: len(units.SECONDS) + 1]]
        said = [units.usual_name(cell.lower()) for cell in cells]
        if set(said) <= set(units.SECONDS) and max(map(len, cells)) > 1:
            for code in (code for code, each in enumerate(said) if each != said[0]):
                problem = f"this row is in {cells[code]}, but the first in {cells[0]}"
                table.refuse(
                    int(np.argmax(p.codes == code)), p.position, f"{problem}: use one unit of time"
                )
            unit = unit or cells[0].lower()
    return unit


def _converted(table: Table, unit: str, wanted: str | None) -> tuple[str, float]:
    """The unit of the records, and its length in the file's unit."""
    have, want = (units.usual_name(text.strip().lower()) for text in (unit, wanted or ""))
    if have == want or not {have, want} <= set(units.SECONDS):
        return unit, 1
    table.notes.append(f"The ages are in {have}s, and were converted to {want}s.")
    return f"{want}s", units.SECONDS[want] / units.SECONDS[have]


def _meters(source: Source, reading: Reading, calendar: Calendar | None) -> pd.DataFrame:
    """Each unit's meter, from its rows about any part, and not just the selected one."""
    of_the_unit = {
        p: cells for p, cells in reading.where.items() if p != reading.columns.get("component")
    }

    def make() -> pd.DataFrame:
        rows = source.whole.select(of_the_unit)
        rows = rows.take(np.flatnonzero(~words.ignored(rows, reading.words)))
        table, numbers = (
            layout.lay_out(rows, reading).table,
            layout.survey(source, reading).numbers,
        )
        read = {c.name: values.of_column(table, c, numbers, {}) for c in table.columns}
        unit = np.array(read.get("unit", [""] * len(rows.at)), object)
        date = pd.Series(read.get("date", [None] * len(rows.at)), dtype="datetime64[us]").to_numpy()
        kept = date <= calendar.until.to_datetime64() if calendar else np.ones(unit.size, bool)
        return log.meters(unit[kept], date[kept], np.array(read["meter"], float)[kept])

    ignoring = tuple(w[:2] for w in reading.words if w.meaning is Event.IGNORE)
    name = (
        "meters",
        *reading.columns.items(),
        repr(of_the_unit),
        ignoring,
        calendar and calendar.until,
    )
    return source.whole.once(name, make)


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


class _Shared(dict):
    """pandas copies a frame's attrs at every step, which is slow for long lists."""

    def __deepcopy__(self, _: Any) -> "_Shared":
        return self


def _attributes(
    table: Table, source: Source, reading: Reading, frame: pd.DataFrame, origin: Indices, unit: str
) -> dict[str, Any]:
    """What the fit should know of the file: above all, the columns that might split the records."""
    age, roles = "time" if "time" in frame else "age", reading.columns
    unused = [p for p in map(source.profile, reading.unused) if not p.dated]
    if "suspension_time" in roles:
        unused = []
    elif reading.is_log and age == "time":
        # To select on what differs between a part's rows would join its lives together.
        owner = np.zeros(len(source.at), np.intp)
        for p in (source.profile(roles[name]) for name in log.OWNERS if name in roles):
            owner = p.within(owner)
        unused = [p for p in unused if p.is_fixed_by(owner)]
    others = {
        p.heading or str(p.position + 1): (
            p.numbers if p.numeric else np.array(list(map(as_text, p.values)), object)[p.codes]
        )[origin].tolist()
        for p in unused
    }
    return {
        "source": reading.source,
        "units": {age: unit} if unit else {},
        "notes": [*table.notes, *values.unused_note(table)],
        "headings": {role: table.title(p) or str(p + 1) for role, p in roles.items()},
        "passed_over": _Shared(ages=frame[age].tolist(), rows=origin.tolist(), columns=others),
    }
