"""Warnings of numbers that were read as ages, and behave as something else."""

from collections.abc import Iterator

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Indices, Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables.warnings import RecordsWarning, suggest
from mtlib.wording import rows_in_words

#: The chance that sound records set off one of the statistical checks of their ages or dates.
FALSE_ALARM = 0.005


def warnings(draft: Draft) -> Iterator[RecordsWarning]:
    for check in (_rising, _overlapping, _falling, _too_short):
        yield from check(draft)


def rows_of(draft: Draft, rows: Indices) -> str:
    """Some of a draft's rows in words, by their numbers in the file."""
    return rows_in_words(draft.source.rows[row].number for row in rows)


def _rising(draft: Draft) -> Iterator[RecordsWarning]:
    """Ages that only rise within a unit may be a meter's readings."""
    if not (draft.of_lives and draft.is_open("meter")):
        return
    if draft.has("count", "entry", "lower", "failure_count"):
        return
    if draft.has("date"):
        candidates, taken = draft.free(is_measure), "The ages follow from the dates"
    elif draft.has("time"):
        candidates, taken = [draft["time"]], "Each is taken as a life"
    else:
        return
    for column in candidates:
        unit, headed = evidence.rises_within(column, draft), column.says(vocabulary.METER)
        if unit:
            suits = not draft.has("date") or column.like_ages or headed
            if not (suits or evidence.like_readings(column, draft)):
                continue
            within, likely = f" within each {draft.heading(unit)}", not unit.says(vocabulary.PLACE)
        elif _rises_as_one_meter(column, draft):
            within, likely = "", headed
        else:
            continue
        also = {"unit": unit} if unit and not draft.has("unit") else {}
        text = (
            f"The numbers under {draft.heading(column)} only rise{within}, as a meter's readings "
            f"do. {taken}. If a life is the difference between two readings,"
        )
        remedy = draft.remedy(meter=column, **also)
        yield suggest(text, remedy, if_not=draft.remedy(meter=None), likely=likely)


def is_measure(column: Profile) -> bool:
    """Whether a column holds amounts that are no labels, and could measure a life."""
    return column.amounts and not (column.identifies or column.says(vocabulary.NOT_A_LIFE))


def _rises_as_one_meter(column: Profile, draft: Draft) -> bool:
    """Whether all the rows could be the readings of one unit, and are not just sorted lives."""
    dates = evidence.dates_of(draft)
    suits = column.says(vocabulary.METER) or (dates and column.like_ages)
    if not suits or evidence.likely_unit(draft):
        return False
    one_unit = np.zeros_like(column.codes)
    return evidence.only_rise(column.numbers, one_unit, dates.days if dates else None)


def _overlapping(draft: Draft) -> Iterator[RecordsWarning]:
    """If all of a unit's lives begin together, their ends may be the events of a log."""
    if not draft.has("installed"):
        return
    start = draft["installed"]
    clock = "date" if start.dated else "meter"
    if not (draft.is_open(clock) and evidence.units_recur(draft)):
        return
    parts = evidence.owners(draft)
    several_rows_each = 2 * parts.max() < parts.size
    if several_rows_each and start.is_fixed_by(parts):
        remedy = draft.remedy(**{clock: draft["removed"]})
        yield RecordsWarning(
            f"Each row is taken as a life from {draft.heading(start)}, which is the same on all of "
            f"a unit's rows. If they are one part's events in turn, give {remedy}; if they are "
            f"different parts, {draft.remedy(**{clock: None})}.",
            remedy,
        )


def _falling(draft: Draft) -> Iterator[RecordsWarning]:
    """The ages of a unit's repairs rise. If they often fall, they may be the times between."""
    if draft.of_lives or not draft.has("time") or not draft.is_open("gap"):
        return
    ages = draft["time"]
    if draft.has("last_age"):
        positions = range(ages.position, draft.roles["last_age"] + 1)
        steps = np.diff([draft.source.profile(p).numbers for p in positions], axis=0).T
    else:
        named = draft.has("unit", "component")
        histories = evidence.owners(draft) if named else np.zeros_like(ages.codes)
        if evidence.only_rise(-ages.numbers, histories):  # the newest rows come first
            return
        steps = evidence.steps(ages.numbers, histories)[:, None]
    rows = np.flatnonzero((steps < 0).any(axis=1))
    if not rows.size:
        return
    text = f"The ages under {draft.heading(ages)} are not in order: see {rows_of(draft, rows)}."
    if np.sum(steps < 0) > np.sum(steps > 0) / 4:  # too often for slips of order
        more = "They are taken from new, but look like gaps. If they are the times between repairs,"
        yield suggest(f"{text} {more}", draft.remedy(gap=ages), if_not=draft.remedy(gap=None))
    else:
        yield RecordsWarning(f"{text} They were sorted. Check that none is mistyped.", likely=False)


def _too_short(draft: Draft) -> Iterator[RecordsWarning]:
    """Beside dates, numbers far shorter than the time between them may be a job's length."""
    if not (draft.has("time") and draft.is_open("date")):
        return
    ages, dates = draft["time"], evidence.dates_of(draft)
    if dates and (ages.unit or ages.says("duration")) and evidence.is_too_short(ages, draft):
        text = (
            f"The ages under {draft.heading(ages)} are far shorter than the time between the "
            "dates. If they are the length of a job, and the file is a dated log,"
        )
        yield suggest(text, draft.remedy(date=dates), if_not=draft.remedy(date=None))
