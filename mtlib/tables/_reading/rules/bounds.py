"""Tests for the columns of other ages than the life's own: its bounds, its entry and its end."""

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.rules import ages


def of_suspensions(column: Profile, draft: Draft) -> bool:
    """Beside ages of failures, those of suspensions are headed so, or fill just their gaps."""
    if draft.has("time"):
        found = [draft["time"]] if draft["time"].says(f"{vocabulary.FAILING}|ttf") else []
    else:
        found = draft.free(lambda other: other.amounts and other.says(vocabulary.FAILING))
    if not (found and column.amounts) or column is found[0]:
        return False
    fills_gaps = np.all(np.isnan(column.numbers) != np.isnan(found[0].numbers))
    return column.says(vocabulary.SURVIVING) or bool(column.like_ages and fills_gaps)


def _is_earlier(column: Profile, draft: Draft) -> bool:
    """Whether it holds ages that are never after the life's own, if those are known yet."""
    own = draft.first_of("upper", "time")
    return _may_be_ages(column, draft) and (not own or column.never_exceeds(own))


def _is_later(column: Profile, draft: Draft) -> bool:
    """Whether it holds ages that are never before the life's own, if those are known yet."""
    own = draft.first_of("upper", "time")
    return _may_be_ages(column, draft) and (not own or own.never_exceeds(column))


def _may_be_ages(column: Profile, draft: Draft) -> bool:
    return ages.are_numbers(column, draft) and not column.like_times_of_day


def is_lower(column: Profile, draft: Draft) -> bool:
    """A heading such as 'hours left' or 'low' is too vague, unless another is its opposite."""
    if not _is_earlier(column, draft):
        return False
    uppers = draft.free(lambda other: other.is_an_age(vocabulary.UPPER) and _is_later(other, draft))
    return column.says("lower|last|previous") or bool(uppers)


def starts_an_interval(column: Profile, draft: Draft) -> bool:
    """'Start' and 'End' bound an interval in grouped data, or beside 'left' and 'interval'."""
    grouped = not draft.statuses and draft.has("count", "failure_count")
    intervals = grouped or any(map(evidence.has_intervals, draft.statuses))
    return intervals and _is_earlier(column, draft)


def is_upper(column: Profile, draft: Draft) -> bool:
    """Whether it is the opposite of the lower bound: 'Upper' to 'Lower', or 'End' to 'Start'."""
    if column.is_an_age(vocabulary.STOP) and draft["lower"].says(vocabulary.START):
        return True
    return column.is_an_age(vocabulary.UPPER) and _is_later(column, draft)


def names_entry(column: Profile) -> bool:
    """The heading 'tl' stands for truncated on the left."""
    return column.says(vocabulary.ENTRY) or column.is_headed("tl")


def is_entry(column: Profile, draft: Draft) -> bool:
    """An 'Entry' may also be the number of the row."""
    return ages.are_numbers(column, draft) and not column.identifies


def truncates(column: Profile, draft: Draft) -> bool:
    """A truncation is the entry if it comes before the life's end, and is no flag of 1 and 0."""
    return (column.amounts or column.says(r"\w*time")) and _is_earlier(column, draft)


def starts_watching(column: Profile, draft: Draft) -> bool:
    """A 'Start' is the entry if it is headed as an age, or stands beside a 'Stop'."""
    if not (column.amounts and _is_earlier(column, draft)):
        return False
    stops = draft.free(lambda other: other.is_an_age(vocabulary.STOP) and other.numeric)
    return column.like_ages or bool(stops)


def ends_watching(column: Profile, draft: Draft) -> bool:
    """A unit's rows share the age at its end. Beside a row of ages, any later age will do."""
    if not (column.numeric and draft["time"].never_exceeds(column)):
        return False
    headed = column.says(vocabulary.UNTIL)
    if draft.has("last_age"):
        headed = headed or (column.like_ages and not column.says(vocabulary.NOT_AN_AGE))
        return headed and all(each.never_exceeds(column) for each in ages.row_of_ages(draft))
    return headed and (column.repeats or len(column.distinct) == 1 or draft["time"].has_blanks)
