"""The dates of a file of records, and when its observation ended."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.tables._cells.dates import Dates
from mtlib.tables._cells.source import Source
from mtlib.tables._reading import words
from mtlib.tables._reading.value import Reading
from mtlib.tables._records import layout


class Calendar(NamedTuple):
    """The dates of a file."""

    #: Its distinct dates in order, whatever `where` selects.
    dates: pd.DatetimeIndex
    #: When observation ended, and whether the user gave that date.
    until: pd.Timestamp
    given: bool


def calendar_of(source: Source, reading: Reading) -> Calendar | None:
    """The calendar of a file that has dates. Rows that are ignored do not prolong it."""
    key = ("calendar", layout.rows_key(reading))
    return source.whole.once(key, lambda: _calendar(source.whole, reading))


def _calendar(source: Source, reading: Reading) -> Calendar | None:
    table, until = layout.whole(source, reading), reading.options.observed_until
    profiles = [source.profile(table.positions[c.name]) for c in table.columns if c.kind == "date"]
    if not profiles:
        return None
    kept, style = ~words.ignored(source, reading.words), table.dates
    cells = np.concatenate([profile.values[np.unique(profile.codes[kept])] for profile in profiles])
    dates = pd.DatetimeIndex(map(style.read_or_none, cells)).dropna().unique().sort_values()
    if until is None:
        return Calendar(dates, dates[-1], given=False)
    try:  # the user's date is read in the way that the file writes its own
        style = Dates([*set(style.cells), until], style.hint, style.epoch)
        end = pd.Timestamp(style.read(str(until)))
    except InputError as error:
        raise InputError(f"observed_until: {error}") from None
    # A day includes the rows that have a time on that day.
    return Calendar(dates, max([end, *dates[dates.normalize() == end.normalize()]]), given=True)
