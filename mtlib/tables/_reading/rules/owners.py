"""Tests for the columns that say whose row it is: the unit and the component."""

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Indices, Profile
from mtlib.tables._reading import evidence, roles
from mtlib.tables._reading.draft import Draft
from mtlib.tables._vocabulary import Event

#: To split ages by their true units removes all but a third of their falls, and leaves at most one
#: fall to six rises. Those that are left are slips.
_FALLS_PER_SLIP, _RISES_PER_SLIP = 3, 6
#: One column spaces its rows clearly more evenly if its scatter is under this share of another's.
_CLEARLY_LESS = 0.75


def best_part(found: list[Profile], _: Draft) -> list[Profile]:
    """'Part' beats 'Plant item'."""
    return [max(found, key=lambda column: column.is_called(roles.COMPONENT))]


def are_shared(column: Profile, draft: Draft) -> bool:
    """A serial number that no two rows share is the part's, and joins no rows into a history."""
    if draft.is_log:
        return len(column.distinct) < len(column.codes) or column.says(vocabulary.MACHINE)
    return column.repeats and not draft.of_lives


def best_named(found: list[Profile], _: Draft) -> list[Profile]:
    return evidence.named_units(found)[:1]


def own_the_meters(column: Profile, draft: Draft) -> bool:
    """Whether the meter's readings only rise within each of its values."""
    return column.repeats and column is evidence.rises_within(draft["meter"], draft)


def label_a_log(column: Profile, draft: Draft) -> bool:
    """Whether it holds names that rows share, and that do not describe the work."""
    if column.says(f"{vocabulary.WORK}|{vocabulary.OUTCOME}") or column.position in draft.given:
        return False
    phrases = [str(cell) for cell in column.distinct[: evidence.FEW] if " " in str(cell)]
    return evidence.is_label(column) and not any(map(vocabulary.hint, phrases))


def best_label(found: list[Profile], draft: Draft) -> list[Profile]:
    """A unit's rows are spaced by its lives, and those of a fitter's name as if at random.

    Failing that, a log says whose row it is before it says what happened, and who did it after.
    """
    parts = evidence.parts(draft)
    scatter = np.nan_to_num([evidence.scatter(each.within(parts), draft) for each in found], nan=1)
    least, next_least = np.sort(scatter)[:2]
    if least < _CLEARLY_LESS * next_least:
        return [found[scatter.argmin()]]
    for other in draft.source.profiles:
        if evidence.sounds_like_status(other) and other.repeats and not other.dated:
            found = [each for each in found if each.position < other.position] or found
            break
    return [each for each in found if each.like_tags] or found


def lead_the_rows(column: Profile, draft: Draft) -> bool:
    """Beside a row of ages each name stands only once, so the first column has the names."""
    return column.position == draft.source.table.filled[0] and not column.dated


def group_the_ages(column: Profile, draft: Draft) -> bool:
    """In repairs, a unit's ages rise and then start again, or one row ends each unit."""
    if column.dated or not column.repeats or (column.numeric and not column.whole):
        return False
    if draft.has("gap"):  # gaps have no order, but each unit's then stand together
        together = np.count_nonzero(np.diff(column.codes)) == len(column.values) - 1
        return together and not evidence.names_an_outcome(column)
    ages, parts = draft["time"].numbers, evidence.parts(draft)
    groups = column.within(parts)
    falls = np.sum(evidence.steps(ages, parts) < 0)
    if not falls:  # the file is sorted by age
        return any(_ends_each_once(status, groups) for status in draft.statuses)
    within = evidence.steps(ages, groups)
    most_slips = min(falls / _FALLS_PER_SLIP, np.sum(within >= 0) / _RISES_PER_SLIP)
    return bool(np.sum(within < 0) <= most_slips)


def _ends_each_once(status: Profile, groups: Indices) -> bool:
    """Whether a word that can end a history stands on just one row of each group."""
    for code, cell in enumerate(status.values[: evidence.MOST_WORDS]):
        ends = vocabulary.meaning(str(cell)) in (Event.END, Event.PLANNED)
        ends = ends or vocabulary.word(cell) == "0"
        if ends and np.array_equal(np.sort(groups[status.codes == code]), np.unique(groups)):
            return True
    return False


def finest(found: list[Profile], _: Draft) -> list[Profile]:
    """A unit's tag tells more histories apart than its site or its model does."""
    return [max(found, key=lambda column: len(column.distinct))]
