"""Cut a log's moments into lives or repair histories, and find what is in service at its end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells import values
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import Table
from mtlib.tables._profile import Floats, Indices
from mtlib.tables._reading import words
from mtlib.tables._reading.value import Reading
from mtlib.tables._records import layout
from mtlib.tables._records.moments import DAY, Moments, latest, seconds
from mtlib.tables._vocabulary import Event

#: Records as a column for each name. The column ``row`` has the table's row behind each record.
Columns = dict[str, np.ndarray]

#: The kinds of row in a history, in the order that they take at one age. The last two end it: at
#: a row of the log, or when the log ends.
_FAILURE, _PM, _ENDED, _RUNNING = range(4)


@dataclass(frozen=True, eq=False)
class Log:
    """What happened to each unit's parts, and which are in service at the end.

    A unit or a component that the log does not name is ``""``.
    """

    #: ``unit, component, date, event``, in order for each part. The event is ``failure``,
    #: ``planned``, ``installed`` or ``end``. Rows that the reader merged or left out are not here.
    events: pd.DataFrame
    #: ``unit, component, since, age, per_day``: when each part went in, its age at the end in the
    #: records' unit of time, and the age that it gains in a day. A log without dates has no
    #: ``date``, ``since`` or ``per_day``: they are missing values.
    in_service: pd.DataFrame
    #: When the log ends, or None if it has no dates.
    until: pd.Timestamp | None


class Timeline:
    """A log's moments, with how far each unit's clock had come when the log ended.

    Parameters
    ----------
    until
        The date at which the log ends.
    length
        How much of the clock is one unit of age.
    meters
        For a log by a meter, what `meters_of` gives.
    """

    def __init__(
        self, at: Moments, until: pd.Timestamp | None, length: float, meters: pd.DataFrame | None
    ) -> None:
        self.at, self.until, self.length = at, until, length
        self.by_meter = meters is not None
        self.end_date = np.datetime64(until or "NaT", "us")
        #: Whether each moment is the last of its part.
        self.is_last = np.diff(at.part, append=-1) != 0
        if meters is None:
            self.end_clock = np.full(at.row.size, seconds(until))
            self.per_day = np.full(at.row.size, DAY)
        else:
            own = meters.reindex(at.unit)
            self.end_clock = np.fmax(own["clock"].to_numpy(), at.clock)
            self.per_day = own["per_day"].to_numpy()

    def lives(self) -> tuple[Columns, Log]:
        """A life from each moment to the next of its part, with the row at which it begins."""
        at = self.at

        def following(column: np.ndarray, at_the_end: Any) -> np.ndarray:
            return np.where(self.is_last, at_the_end, np.roll(column, -1))

        lives = {
            "row": at.row,
            "unit": at.unit,
            "component": at.component,
            "start": at.date,
            "end": following(at.date, self.end_date),
            "time": (following(at.clock, self.end_clock) - at.clock) / self.length,
            "failed": following(at.failed, False),
            "mode": following(at.mode, ""),
        }
        kept = ~at.ended & (lives["time"] > 0)
        # Whatever else happened at a moment, one new part went in, so it is one event.
        events = [Event.FAILURE, Event.INSTALLED, Event.END]
        event = np.select([at.failed, at.installed, at.ended], events, Event.PLANNED)
        log = self._log(np.arange(event.size), event, at.date, at.clock)
        return {name: column[kept] for name, column in lives.items()}, log

    def histories(self, table: Table) -> tuple[Columns, Log]:
        """The age at each failure, at each PM and at the end, counted from the installation."""
        at = self.at
        before, after = self._installations()
        new_before, new_after = self._clock_when_new(before), self._clock_when_new(after)
        if np.isnan(new_after).all():
            raise InputError(
                f"{table.grid.place}: no unit has a row 'installed', so no age is known. Add "
                "one for each unit, or give the log as lifetimes if each row puts in a new part"
            )
        planned = at.planned & ~at.installed
        watched = ~np.r_[False, (at.ended & ~self.is_last)[:-1]]  # since the moment before
        ends = [(at.installed | at.ended) & watched, self.is_last & ~at.ended]
        kind, moment = np.nonzero([at.failed, planned, *ends])
        running = kind == _RUNNING
        start = np.where(running, new_after[moment], new_before[moment])
        age = np.where(running, self.end_clock[moment], at.clock[moment]) - start
        has_an_age = (age > 0) | (running & (age == 0))
        order = np.lexsort((kind, age, start, at.part[moment]))
        order = order[has_an_age[order]]
        kind, moment = kind[order], moment[order]
        histories = {
            "row": at.row[moment],
            "component": at.component[moment],
            "unit": self._history_names(moment, start[order]),
            "date": np.where(kind == _RUNNING, self.end_date, at.date[moment]),
            "age": age[order] / self.length,
            "failed": kind == _FAILURE,
            "planned": kind == _PM,
        }

        events = np.array([Event.FAILURE, Event.PLANNED, Event.INSTALLED, Event.END])
        moment, which = np.nonzero(np.transpose([at.failed, planned, at.installed, at.ended]))
        since = np.where(after >= 0, at.date[after], np.datetime64("NaT"))
        return histories, self._log(moment, events[which], since, new_after)

    def _installations(self) -> tuple[Indices, Indices]:
        """The moments that installed the part in service just before each moment, and just after.

        A part with no installation of its own is as old as its unit. With neither, it is -1.
        """
        at = self.at
        own = latest(at.installed)
        own = np.where(at.part[own] == at.part, own, -1)

        # A unit dates from the first installation of any of its parts.
        installed = np.flatnonzero(at.installed)
        latest_first = installed[np.argsort(-at.clock[installed], kind="stable")]
        first = dict(zip(at.unit[latest_first], latest_first, strict=True))
        of_unit = np.array([first.get(unit, -1) for unit in at.unit])
        unit_new = np.where(of_unit >= 0, at.clock[of_unit], np.nan)

        after = np.select([own >= 0, unit_new <= at.clock], [own, of_unit], -1)
        is_first = np.roll(self.is_last, 1)
        before = np.where(is_first, -1, np.roll(after, 1))
        as_old_as_unit = (before < 0) & (unit_new < at.clock) & ~at.installed
        return np.where(as_old_as_unit, of_unit, before), after

    def _clock_when_new(self, installation: Indices) -> Floats:
        """The clock at those installations, or NaN where there was none."""
        at = self.at
        clock = np.where(installation >= 0, at.clock[installation], np.nan)
        if self.by_meter:  # on a unit where nothing was installed, the meter counts from new
            clock[~pd.Index(at.unit).isin(at.unit[at.installed])] = 0
        return clock

    def _history_names(self, moment: Indices, start: Floats) -> np.ndarray:
        """The units' names. A part that was installed again starts a history of its own."""
        units = np.where(self.at.unit == "", "1", self.at.unit)[moment]
        numbers = pd.Series(start).groupby(self.at.part[moment]).rank(method="dense").astype(int)
        names = [
            f"{unit} (installation {number})" if number > 1 else unit
            for unit, number in zip(units, numbers, strict=True)
        ]
        return np.array(names, object)

    def _log(self, moment: Indices, event: np.ndarray, since: np.ndarray, new_at: Floats) -> Log:
        """The log of those events.

        `since` and `new_at` have the date and the clock at which the part went in that is in
        service after each moment.
        """
        at = self.at
        events = {name: getattr(at, name)[moment] for name in ("unit", "component", "date")}
        running = self.is_last & ~at.ended & ~np.isnan(new_at)
        in_service = {
            "unit": at.unit[running],
            "component": at.component[running],
            "since": since[running],
            "age": (self.end_clock - new_at)[running] / self.length,
            "per_day": self.per_day[running] / self.length,
        }
        return Log(pd.DataFrame(events | {"event": event}), pd.DataFrame(in_service), self.until)


def meters_of(source: Source, reading: Reading, until: pd.Timestamp | None) -> pd.DataFrame:
    """Each unit's last reading as its ``clock``, and what its meter gained ``per_day``.

    They come from the unit's rows about any part, and not just the selected one.
    """
    component = reading.columns.get("component")
    where = {position: cells for position, cells in reading.where.items() if position != component}
    key = ("meters", layout.rows_key(reading), repr(where))
    return source.whole.once(key, lambda: _meters(source.whole.select(where), reading, until))


def _meters(source: Source, reading: Reading, until: pd.Timestamp | None) -> pd.DataFrame:
    source = source.take(np.flatnonzero(~words.ignored(source, reading.words)))
    table = layout.lay_out(source, reading).table
    numbers = layout.first_pass(source, reading).numbers
    # A bad cell in another part's row is no reason to refuse, so the problems are dropped.
    read = {column.name: values.of_column(table, column, numbers, {}) for column in table.columns}
    rows = pd.DataFrame({"unit": read.get("unit", ""), "clock": np.array(read["meter"], float)})
    rows["day"] = seconds(pd.Series(read.get("date"), rows.index, "datetime64[us]")) / DAY
    if until is not None:
        rows = rows[rows["day"] <= seconds(until) / DAY]
    by_unit = rows.dropna(subset="clock").sort_values(["day", "clock"]).groupby("unit")
    gained = by_unit.last() - by_unit.first()
    return by_unit.last().assign(per_day=gained["clock"] / gained["day"].where(gained["day"] > 0))
