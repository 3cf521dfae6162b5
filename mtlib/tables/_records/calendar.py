"""When observation ended, and the unit in which ages are counted."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells.dates import Dates
from mtlib.tables._cells.source import Source
from mtlib.tables._reading import words
from mtlib.tables._reading.value import Reading
from mtlib.tables._records import layout
from mtlib.tables._vocabulary import Event
from mtlib.wording import listing


class Calendar(NamedTuple):
    """The dates of a file."""

    #: Its distinct dates in order, whatever `where` selects.
    dates: pd.DatetimeIndex
    until: pd.Timestamp
    given: bool

    def note(self, what: str) -> str:
        """Say what was made of the dates."""
        whence = "" if self.given else ", the file's last date (see observed_until)"
        return f"The dates give {what}, observed until {self.until:%Y-%m-%d}{whence}."


def calendar_of(source: Source, reading: Reading) -> Calendar | None:
    """The calendar of a file that has dates. Rows that are ignored do not prolong it."""
    ignoring = tuple((w.position, w.cell, w.meaning is Event.IGNORE) for w in reading.words)
    name = ("calendar", *reading.columns.items(), ignoring, reading.options.observed_until)
    return source.whole.once(name, lambda: _calendar(source.whole, reading))


def _calendar(source: Source, reading: Reading) -> Calendar | None:
    table, until = layout.whole(source, reading), reading.options.observed_until
    profiles = [source.profile(table.positions[c.name]) for c in table.columns if c.kind == "date"]
    if not profiles:
        return None
    kept, style = ~words.ignored(source, reading.words), table.dates
    cells = [cell for p in profiles for cell in p.values[np.unique(p.codes[kept])]]
    dates = pd.DatetimeIndex(map(style.read_or_none, cells)).dropna().unique().sort_values()
    if until is None:
        return Calendar(dates, dates[-1], given=False)
    try:
        end = pd.Timestamp(
            Dates([*set(style.cells), until], style.hint, style.epoch).read(str(until))
        )
    except InputError as error:
        raise InputError(f"observed_until: {error}") from None
    # A day includes the rows that have a time on that day.
    return Calendar(dates, max([end, *dates[dates.normalize() == end.normalize()]]), given=True)


def unit_of_dates(reading: Reading) -> str:
    """The unit of ages that come from dates."""
    named = reading.options.time_unit
    unit = units.usual_name((named or "day").strip().lower())
    if unit not in units.SECONDS:
        raise InputError(
            f"{reading.source} has dates, so time_unit must be one of "
            f"{listing(list(units.SECONDS), 'or')}, not {named!r}"
        )
    return unit
