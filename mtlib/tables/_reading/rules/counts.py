"""Tests for the columns that count lives."""

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Profile
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.rules import ages


def is_in_no_log(_: Profile, draft: Draft) -> bool:
    """Whether the file will not turn out to be a log, in which a quantity is of parts used."""
    if draft.is_log:
        return False
    if draft.has("time", "gap", "installed", "upper") or draft.free(lambda each: each.like_ages):
        return True
    return not draft.free_dates() or bool(ages.spells(draft).starts)


def of_lives(column: Profile, draft: Draft) -> bool:
    """A heading such as 'Number of units' is clear. Under 'n', the numbers must be like counts."""
    likely = column.is_headed(vocabulary.LIKELY_COUNT) and column.like_counts
    if not (column.is_headed(vocabulary.COUNT) or likely):
        return False
    return are_whole(column, draft) and not column.has_blanks and is_in_no_log(column, draft)


def are_whole(column: Profile, _: Draft) -> bool:
    """Whether it holds whole numbers that have no unit."""
    return column.whole and not column.unit


def of_failures(column: Profile, draft: Draft) -> bool:
    """Whole numbers under 'Failures' are counts if another column has the ages."""
    if not are_whole(column, draft) or column.says(vocabulary.SURVIVING):
        return False
    if draft.denies("failed", "status"):
        return False
    outcomes = f"{vocabulary.FAILING}|{vocabulary.SURVIVING}"
    others = draft.free(lambda other: other.amounts and not other.says(outcomes))
    has_ages = any(other.like_ages or not other.identifies for other in others)
    return has_ages or draft.has("time", "upper")


def of_both_outcomes(draft: Draft) -> bool:
    """Whether failures and suspensions each have a column of counts, not just of 1 and 0."""

    def headed(pattern: str) -> Profile | None:
        found = (each for each in draft.source.profiles if each.is_headed(pattern))
        return next((each for each in found if are_whole(each, draft)), None)

    failures, survivors = headed(vocabulary.FAILURE_COUNT), headed(vocabulary.SUSPENSION_COUNT)
    if not (failures and survivors):
        return False
    both_in_a_row = failures.says("failures") and np.any(failures.numbers + survivors.numbers > 1)
    return bool(both_in_a_row or failures.amounts or survivors.amounts)
