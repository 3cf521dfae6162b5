"""Tests for the columns that the ages come from: ages, rows of ages, dates and meters."""

import re
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables._profile import Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables._vocabulary import Event

#: Lives form a chain if more than this many rows, and one row in this many, begin where another
#: ended. Each unit's first row does not, and a few rows could do so by chance.
_CHAINED = 3
_NUMBERING = re.compile(r"\d+(?:st|nd|rd|th)?|\W")

# ---- A column of ages


def are_numbers(column: Profile, _: Draft) -> bool:
    """Whether it holds numbers, or is empty."""
    return column.numeric or not column.distinct


def are_amounts(column: Profile, _: Draft) -> bool:
    return column.amounts


def are_no_dates_or_labour(column: Profile, draft: Draft) -> bool:
    """A column headed 'Time' may hold dates or times of day, and 'Hours' in a log the labour."""
    return not (column.dated or _is_beside_a_log(column, draft))


def _is_beside_a_log(column: Profile, draft: Draft) -> bool:
    """Whether the rows are dated events, and these numbers only something more about them."""
    if not draft.free_dates():
        return False
    if column.like_times_of_day:
        return True
    if not draft.of_lives and _rise_with_dates(column, draft):
        return False
    others = [other for other in draft.source.profiles if other is not column]
    if any(map(_has_installations, filter(evidence.holds_statuses, others))):
        return True
    if column.says(vocabulary.LIFE) or not evidence.units_recur(draft):
        return False
    return evidence.is_too_short(column, draft)


def _has_installations(status: Profile) -> bool:
    return Event.INSTALLED in evidence.events_in(status)


def _are_ages(column: Profile, draft: Draft) -> bool:
    if not column.like_ages or _is_in_a_spell(column, draft):
        return False
    return not _is_beside_a_log(column, draft)


def are_ages_or_their_rival(column: Profile, draft: Draft) -> bool:
    """Whether it holds amounts under a heading that suits an age, or dates that would do as well.

    Where each unit has several dated rows, a vague heading is no proof of ages. Unless they agree
    with the dates, both columns are candidates, so the user is asked.
    """
    if not column.dated:
        return _are_ages(column, draft)
    found = draft.free(lambda other: _are_ages(other, draft))
    if not (found and evidence.units_recur(draft)) or evidence.follows_dates(found[0], draft):
        return False
    return draft.of_lives or not _rise_with_dates(found[0], draft)


def likeliest(found: list[Profile], draft: Draft) -> list[Profile]:
    """Of a unit's repairs, the ages rise from row to row. The end of observation comes last."""
    if not draft.of_lives:
        histories = evidence.owners(draft)
        if rising := [each for each in found if evidence.only_rise(each.numbers, histories)]:
            return rising
    return [each for each in found if not each.says(vocabulary.UNTIL)] or found


def are_nothing_else(column: Profile, draft: Draft) -> bool:
    """Whether it holds amounts that are no serial numbers, money or codes, or is all there is."""
    if not column.amounts:
        return False
    alone = len(draft.free()) == 1
    return alone or not (column.identifies or column.like_money or column.like_codes)


def no_units(found: list[Profile], _: Draft) -> list[Profile]:
    """Serial numbers that repeat are more likely those of units."""
    return [each for each in found if not (each.like_serials and each.repeats)] or found


# ---- Dates and meters


def are_dates(column: Profile, _: Draft) -> bool:
    return column.dated


def are_all_dates(column: Profile, _: Draft) -> bool:
    """Beside a meter the dates are not needed, so they are used only if every one is clear."""
    return column.dated and not np.isnan(column.days).any()


def _rise_with_dates(column: Profile, draft: Draft) -> bool:
    """Whether each unit's numbers rise with its dates, as a meter's readings do."""
    dated, unit = evidence.dates_of(draft), evidence.likely_unit(draft)
    groups = unit.codes if unit else np.zeros_like(column.codes)
    return bool(dated and evidence.only_rise(column.numbers, groups, dated.days))


def are_readings(column: Profile, draft: Draft) -> bool:
    """A meter's readings rise. Without dates, the heading or the order of rows must show it."""
    if not column.amounts:
        return False
    headed = column.says(vocabulary.METER)
    only_number = draft.free(lambda other: are_nothing_else(other, draft)) == [column]
    if not (headed or column.like_ages or only_number) or _is_in_a_spell(column, draft):
        return False
    if draft.free(lambda other: other is not column and _are_ages(other, draft)):
        return False  # the lives stand beside it
    if not draft.free_dates():
        return (headed and evidence.units_recur(draft)) or evidence.like_readings(column, draft)
    if not column.like_ages or _is_beside_a_log(column, draft):
        return False  # the dates will do, and a warning offers the meter
    one_machine = headed and not evidence.likely_unit(draft)
    return (one_machine or evidence.units_recur(draft)) and _rise_with_dates(column, draft)


def are_readings_from_new(column: Profile, draft: Draft) -> bool:
    """Repairs with no installation have no ages, unless a meter gives them."""
    if column.identifies or any(map(_has_installations, draft.statuses)):
        return False
    return evidence.like_readings(column, draft)


# ---- Lives between two dates, or two readings


class Spells(NamedTuple):
    """The columns of the dates or readings at which each part went in, and came out."""

    starts: list[Profile]
    ends: list[Profile]


def starts_spells(column: Profile, draft: Draft) -> bool:
    return column in spells(draft).starts


def ends_spells(column: Profile, draft: Draft) -> bool:
    return column in spells(draft).ends


def _is_in_a_spell(column: Profile, draft: Draft) -> bool:
    return any(column in side for side in spells(draft))


def spells(draft: Draft) -> Spells:
    """The columns between which each part served, by their headings or else by their cells."""
    if not draft.of_lives:
        return Spells([], [])
    dates = [each for each in draft.source.profiles if each.dated]
    amounts = [each for each in draft.source.profiles if each.amounts]

    def bound_jobs(start: Profile, end: Profile) -> bool:
        return start.dated and evidence.lie_close(start, end, draft)

    for alike in (dates, amounts):
        starts = [each for each in alike if each.says(vocabulary.INSTALLED)]
        ends = [each for each in alike if each.says(vocabulary.REMOVED) and each not in starts]
        if starts and ends and not bound_jobs(starts[0], ends[0]):
            return Spells(starts, ends)
    pair = dates or [each for each in amounts if each.says(vocabulary.METER)]
    if len(pair) == 2:
        for start, end in permutations(pair):
            if _form_a_chain(start, end, draft) and not bound_jobs(start, end):
                return Spells([start], [end])
    return Spells([], [])


def _form_a_chain(start: Profile, end: Profile, draft: Draft) -> bool:
    """Whether lives often begin where the one before ended, in the file or in their history."""
    starts, ends = start.clock, end.clock
    for order in (np.arange(starts.size), np.lexsort((starts, evidence.owners(draft)))):
        chained = (starts[order][1:] == ends[order][:-1]) & (ends > starts)[order][:-1]
        if chained.sum() > max(_CHAINED, starts.size / _CHAINED):
            return True
    return False


# ---- A row of ages for each unit


def opens_a_row(column: Profile, draft: Draft) -> bool:
    return row_of_ages(draft)[:1] == [column]


def closes_a_row(column: Profile, draft: Draft) -> bool:
    row = row_of_ages(draft)
    return row[-1:] == [column] and row[0] in (draft.first_of("time"), draft.first_of("gap"))


def row_of_ages(draft: Draft) -> list[Profile]:
    """Neighbouring columns that hold one list of ages for each row.

    They are unheaded, or headed 'Failure 1' and so on; or else they rise and thin out. Two columns
    could be any two measures, unless their headings are alike.
    """
    row = _longest_run(draft, _is_headed_alike)
    if len(row) > 2 or (len(row) == 2 and any(column.heading for column in row)):
        return row
    row = _longest_run(draft, _is_no_less)
    return row if len(row) > 2 and row[-1].has_blanks and row[-2].has_blanks else []


def _longest_run(
    draft: Draft, continues: Callable[[list[Profile], Profile], bool]
) -> list[Profile]:
    """The most neighbouring columns of numbers of which each continues those before it."""
    runs: list[list[Profile]] = [[]]
    for column in draft.source.profiles:
        if not are_numbers(column, draft):
            continue
        run = runs[-1]
        if run and column.position == run[-1].position + 1 and continues(run, column):
            run.append(column)
        elif column.distinct:
            runs.append([column])
    return max(runs, key=len)


def _is_headed_alike(run: list[Profile], column: Profile) -> bool:
    """Whether its heading is the first one's but for a number, or is only a number."""
    first = _NUMBERING.sub("", run[0].heading.lower())
    own = _NUMBERING.sub("", column.heading.lower())
    return own in ("", first) and (bool(first) or run[0].amounts)


def _is_no_less(run: list[Profile], column: Profile) -> bool:
    if run[0].identifies or (run[0].like_tags and len(run) == 1):  # the units' own numbers
        return False
    return bool(np.all((column.numbers >= run[-1].numbers) | np.isnan(column.numbers)))
