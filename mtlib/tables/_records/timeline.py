"""Turn a log of events, by date or by a meter, into lives or repair histories.

A log's `clock` is its meter's reading or else its date, in seconds. Ages are differences of it.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.table import Table
from mtlib.tables._log import Log
from mtlib.tables._profile import Floats
from mtlib.tables._vocabulary import Event

OWNERS = ["unit", "component"]
DAY = units.SECONDS["day"]
_FLAGS = (Event.FAILURE, Event.PLANNED, Event.INSTALLED, Event.END)


def seconds(dates: Any) -> Floats:
    """Dates as a clock."""
    return (np.asarray(dates, "datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


class Moments(NamedTuple):
    """What happened to each part of each unit, in order. Each field has an item for each moment."""

    unit: np.ndarray
    component: np.ndarray
    #: A number for the unit and component together.
    part: np.ndarray
    date: np.ndarray
    clock: Floats
    mode: np.ndarray
    #: The table's first row for the moment.
    row: np.ndarray
    #: How many of its rows record each event.
    failure: np.ndarray
    planned: np.ndarray
    installed: np.ndarray
    end: np.ndarray


def moments(
    table: Table, frame: pd.DataFrame, events: pd.Series, until: pd.Timestamp | None, within: float
) -> Moments:
    """The moments of a log's rows.

    A failure and the installation that follows it at the same time are one moment, and so are rows
    that follow a failure `within` that much of the clock.
    """
    values.check_alike(table, frame, *OWNERS)
    blank = np.full(len(frame), "", object)
    unit, component, mode = (np.asarray(frame.get(n, blank), object) for n in (*OWNERS, "mode"))
    date = np.asarray(frame.get("date", np.full(len(frame), "NaT")), "datetime64[us]")
    clock = frame["meter"].to_numpy() if "meter" in frame else seconds(date)
    event = np.asarray(events, str)

    row = np.arange(len(frame)) if until is None else np.flatnonzero(date <= until.to_datetime64())
    if not row.size:
        raise InputError(f"{table.grid.place}: every row is later than observed_until")
    if late := len(frame) - row.size:
        table.notes.append(f"Rows after observed_until are left out: {late:,}.")
    row, component = _for_each_part(table, row, unit, component, event)
    units_, parts = (pd.factorize(names, sort=True)[0] for names in (unit[row], component))
    part = units_ * (parts.max() + 1) + parts
    day = np.nan_to_num(seconds(date[row]))
    order = np.lexsort((event[row] != Event.FAILURE, clock[row], day, part))
    row, component, part = row[order], component[order], part[order]

    event, step = event[row], np.diff(clock[row], prepend=np.nan)
    same_part = np.diff(part, prepend=-1) == 0
    # A run of rows, each soon after the one before, is one failure from its first failure on.
    index = np.arange(row.size)
    run = np.maximum.accumulate(np.where(same_part & (step >= 0) & (step <= within), 0, index))
    failure = np.maximum.accumulate(np.where(event == Event.FAILURE, index, -1))
    merged = (np.r_[-1, failure[:-1]] >= run) & (within > 0)
    first = np.flatnonzero(~(merged | (same_part & (step == 0))))
    counted = {flag.value: (event == flag) & ~(merged & (flag in _FLAGS[:2])) for flag in _FLAGS}
    counts = {name: np.add.reduceat(flags.astype(int), first) for name, flags in counted.items()}
    counts["end"] *= counts["installed"] == 0
    row = row[first]
    owners = unit[row], component[first], part[first]
    return Moments(*owners, date[row], clock[row], mode[row], row, **counts)


def _for_each_part(
    table: Table, row: np.ndarray, unit: np.ndarray, component: np.ndarray, event: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Repeat a row that names no component for each of those that its own unit has."""
    named = component[row] != ""
    if named.all() or not named.any():
        return row, component[row]
    for index in row[~named & ~np.isin(event[row], (Event.INSTALLED, Event.END))]:
        table.refuse(index, "component", "the value is missing")
    parts = pd.DataFrame({"unit": unit, "component": component})[component != ""].drop_duplicates()
    spread = pd.DataFrame({"row": row[~named], "unit": unit[row[~named]]}).merge(parts)
    return (
        np.r_[row[named], spread["row"].to_numpy(int)],
        np.r_[component[row[named]], spread["component"].to_numpy(object)],
    )


class Timeline:
    """A log's moments, with how far each unit's clock had come when the log ended.

    Parameters
    ----------
    until
        The date at which the log ends.
    length
        How much of the clock is one unit of age.
    meters
        For a log by a meter: each unit's last ``clock``, and how much it gains ``per_day``.
    """

    def __init__(
        self, at: Moments, until: pd.Timestamp | None, length: float, meters: pd.DataFrame | None
    ) -> None:
        self.at, self.until, self.length = at, until, length
        self.by_meter = meters is not None
        self.is_last = np.diff(at.part, append=-1) != 0
        if meters is None:
            self.end, self.per_day = np.full((at.row.size, 2), [seconds(until), DAY]).T
        else:
            end, self.per_day = meters.reindex(at.unit)[["clock", "per_day"]].to_numpy().T
            self.end = np.fmax(end, at.clock)

    def lives(self) -> tuple[dict[str, np.ndarray], Log]:
        """A life from each moment to the next of its part, with the ``row`` at which it begins."""
        at = self.at

        def following(column: np.ndarray, at_the_end: Any) -> np.ndarray:
            return np.where(self.is_last, at_the_end, np.roll(column, -1))

        lives = {
            "row": at.row,
            "unit": at.unit,
            "component": at.component,
            "start": at.date,
            "end": following(at.date, np.datetime64(self.until or "NaT", "us")),
            "time": (following(at.clock, self.end) - at.clock) / self.length,
            "failed": following(at.failure > 0, False),
            "mode": following(at.mode, ""),
        }
        kept = (at.end == 0) & (lives["time"] > 0)
        # Whatever else happened at a moment, one new part went in.
        kinds = [Event.FAILURE, Event.INSTALLED, Event.END]
        event = np.select([at.failure > 0, at.installed > 0, at.end > 0], kinds, Event.PLANNED)
        log = self._log(np.arange(event.size), event, at.date, at.clock)
        return {name: column[kept] for name, column in lives.items()}, log

    def histories(self, table: Table) -> tuple[dict[str, np.ndarray], Log]:
        """The age at each failure, at each PM and at the end, counted from the installation."""
        at = self.at
        failed, installed, ended = at.failure > 0, at.installed > 0, at.end > 0
        planned = (at.planned > 0) & ~installed
        before, after = self._installations()
        born, reborn = (np.append(at.clock, np.nan)[moment] for moment in (before, after))
        if self.by_meter:  # where nothing was installed, a meter counts from new
            as_built = ~pd.Series(at.unit).isin(at.unit[installed]).to_numpy()
            born, reborn = np.where(as_built, 0, born), np.where(as_built, 0, reborn)
        if np.isnan(reborn).all():
            raise InputError(
                f"{table.grid.place}: no unit has a row 'installed', so no age is known. Add "
                "one for each unit, or give the log as lifetimes if each row puts in a new part"
            )
        # A moment may give a row of each of these kinds. The last two end a history.
        watched = ~np.r_[False, (ended & ~self.is_last)[:-1]]
        kinds = [failed, planned, (installed | ended) & watched, self.is_last & ~ended]
        kind, moment = np.nonzero(kinds)
        running = kind == 3
        start = np.where(running, reborn[moment], born[moment])
        age = np.where(running, self.end[moment], at.clock[moment]) - start
        order = np.lexsort((kind, age, start, at.part[moment]))
        order = order[((age > 0) | (running & (age == 0)))[order]]
        kind, moment, start, age = kind[order], moment[order], start[order], age[order]

        # A part that was installed again starts a history of its own.
        nth = pd.Series(start).groupby(at.part[moment]).rank(method="dense").astype(int)
        names = zip(np.where(at.unit == "", "1", at.unit)[moment], nth, strict=True)
        named = [f"{unit} (installation {n})" if n > 1 else unit for unit, n in names]
        histories = {
            "row": at.row[moment],
            "component": at.component[moment],
            "unit": np.array(named, object),
            "date": np.where(kind == 3, np.datetime64(self.until or "NaT", "us"), at.date[moment]),
            "age": age / self.length,
            "failed": kind == 0,
            "planned": kind == 1,
        }
        moment, event = np.nonzero(np.transpose([failed, planned, installed, ended]))
        since = np.append(at.date, np.datetime64("NaT"))[after]
        return histories, self._log(moment, np.array(_FLAGS)[event], since, reborn)

    def _installations(self) -> tuple[np.ndarray, np.ndarray]:
        """The moment at which the part went in that ran up to each moment, and that ran on from it.

        A part with no installation of its own is as old as its unit. With neither, it is -1.
        """
        at, installed = self.at, np.flatnonzero(self.at.installed)
        starts = np.r_[True, self.is_last[:-1]]
        own = np.maximum.accumulate(np.where(at.installed > 0, np.arange(starts.size), -1))
        own = np.where((own >= 0) & (at.part[own] == at.part), own, -1)
        latest_first = installed[np.argsort(-at.clock[installed], kind="stable")]
        first = dict(zip(at.unit[latest_first], latest_first, strict=True))
        of_unit = np.array([first.get(unit, -1) for unit in at.unit])
        since = np.append(at.clock, np.nan)[of_unit]
        after = np.where(own >= 0, own, np.where(since <= at.clock, of_unit, -1))
        before = np.where(starts, -1, np.roll(after, 1))
        inherited = (before < 0) & (since < at.clock) & (at.installed == 0)
        return np.where(inherited, of_unit, before), after

    def _log(self, moment: np.ndarray, event: np.ndarray, since: np.ndarray, born: Floats) -> Log:
        """The log of those events. After each moment, its part dates from `since` and `born`."""
        at = self.at
        events = {name: getattr(at, name)[moment] for name in (*OWNERS, "date")} | {"event": event}
        in_service = {
            "unit": at.unit,
            "component": at.component,
            "since": since,
            "age": (self.end - born) / self.length,
            "per_day": self.per_day / self.length,
        }
        running = self.is_last & (at.end == 0) & ~np.isnan(born)
        in_service = {name: column[running] for name, column in in_service.items()}
        return Log(pd.DataFrame(events), pd.DataFrame(in_service), self.until)


def meters(unit: np.ndarray, date: np.ndarray, reading: Floats) -> pd.DataFrame:
    """Each unit's last reading as its ``clock``, and what its meter gained ``per_day``."""
    rows = pd.DataFrame({"day": seconds(date) / DAY, "clock": reading}, unit)
    by_unit = rows.dropna(subset="clock").sort_values(["day", "clock"]).groupby(level=0)
    gained = by_unit.last() - by_unit.first()
    return by_unit.last().assign(per_day=gained["clock"] / gained["day"].where(gained["day"] > 0))
