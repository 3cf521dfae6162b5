"""Warnings of dates that would move the start or the end of observation."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.tables._cells.table import as_text
from mtlib.tables._checks.ages import FALSE_ALARM, rows_of
from mtlib.tables._reading.draft import Draft
from mtlib.tables._records.calendar import Calendar
from mtlib.tables._records.make import MadeRecords
from mtlib.tables._records.moments import DAY, Moments, seconds
from mtlib.tables._vocabulary import Event
from mtlib.tables.warnings import RecordsWarning, Remedy, suggest

#: A gap of no more days than this is never far: a plant may stand for a month.
_FAR_DAYS = 30
#: Stray dates are few: up to three, or one date in twenty if that is more.
_FEW_STRAYS, _DATES_PER_STRAY = 3, 20


def warnings(draft: Draft, made: MadeRecords) -> Iterator[RecordsWarning]:
    """A date far from all the others is an open order, a slip, or from before records were kept."""
    if made.calendar:
        dates, until = made.calendar.dates, made.calendar.until
        dates = dates[: dates.searchsorted(until, "right")]
        yield from _far_after(draft, dates, made.moments)
        if not draft.has("meter"):
            yield from _far_before(draft, dates)
            yield from _later_end(draft, made.calendar)


def _far_after(
    draft: Draft, dates: pd.DatetimeIndex, moments: Moments | None
) -> Iterator[RecordsWarning]:
    days = seconds(dates) / DAY
    count = _strays_at_the_end(np.diff(days))
    if not count:
        return
    if moments is not None:
        ended = moments.ended[moments.date >= dates[-count].to_datetime64()]
        if ended.size and ended.all():  # those rows only say when observation ended
            return
    whole = draft.on(draft.source.whole)
    dated = [whole[role].days for role in ("date", "installed", "removed") if draft.has(role)]
    rows = np.flatnonzero(np.any(np.array(dated) > days[-count] - 1, axis=0))
    usual_end = f"{dates[-count - 1]:%Y-%m-%d}"
    text = (
        f"A date lies far from all the others: in {rows_of(whole, rows)} it is "
        f"{dates[-count]:%Y-%m-%d} or later, and the rest end on {usual_end}. Every part is taken "
        "to have run until then. If it is a slip, or has not happened yet,"
    )
    yield suggest(text, Remedy(observed_until=usual_end), then="Without it")


def _far_before(draft: Draft, dates: pd.DatetimeIndex) -> Iterator[RecordsWarning]:
    days = seconds(dates) / DAY
    count = _strays_at_the_end(np.diff(days)[::-1])
    if not (count and draft.has("date")):
        return
    column = draft["date"]
    rows = np.flatnonzero(column.days < days[count - 1] + 1)
    if not rows.size:
        return
    text = (
        f"A date lies far from all the others: in {rows_of(draft, rows)} it is "
        f"{dates[count - 1]:%Y-%m-%d} or earlier, and the rest begin on {dates[count]:%Y-%m-%d}. "
        "If it is a slip, or failures went unrecorded in between,"
    )
    if draft.of_lives:
        cells = sorted({as_text(cell) for cell in column.values[column.codes[rows]]})
        remedy = draft.meaning(column.position, dict.fromkeys(cells, Event.IGNORE))
        yield suggest(text, remedy, then="Without it")
    else:  # a history cannot do without the installation that its ages count from
        yield RecordsWarning(f"{text} the fit is wrong.")


def _strays_at_the_end(gaps: np.ndarray) -> int:
    """How many of the last dates lie beyond a gap that is too long for chance."""
    dates = gaps.size + 1
    most = min(max(_FEW_STRAYS, dates // _DATES_PER_STRAY), dates - 4)  # and four are left
    long = np.flatnonzero(gaps[::-1][: max(0, most)] > _FAR_DAYS)
    for count in (long[::-1] + 1).tolist():
        gap, others = gaps[-count], gaps[:-count]
        span = others.sum()
        # Among dates at random, the chance of such a gap is (1 + gap / span) ** -(other gaps).
        rare = others.size * math.log1p(gap / span) > -math.log(FALSE_ALARM / count)
        # Dates also come in bursts, so the gap must dwarf the others and add much to the span.
        if rare and gap > max(2 * others.max(), span / 4):
            return count
    return 0


def _later_end(draft: Draft, calendar: Calendar) -> Iterator[RecordsWarning]:
    """One date on every row, after all the others, may be when observation ended."""
    if calendar.given:
        return
    for column in draft.free(lambda column: column.dated and len(column.distinct) == 1):
        day = np.nanmax([0, *column.days])
        if day * DAY > seconds(calendar.until):
            yield suggest(
                f"Observation is taken to end on {calendar.until:%Y-%m-%d}, the last date of the "
                f"records. If it went on to the date under {draft.heading(column)},",
                Remedy(observed_until=f"{pd.Timestamp(day, unit='D'):%Y-%m-%d}"),
            )
