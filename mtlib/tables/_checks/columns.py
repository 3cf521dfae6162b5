"""Warnings of columns that a reading leaves unused, or takes for one thing of two."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.tables import _vocabulary as vocabulary
from mtlib.tables import units
from mtlib.tables._cells.table import as_text
from mtlib.tables._checks.ages import is_measure
from mtlib.tables._profile import RANGE, Profile
from mtlib.tables._reading import evidence
from mtlib.tables._reading.draft import Draft
from mtlib.tables._reading.evidence import FEW, sounds_like_status
from mtlib.tables._reading.roles import STATUS
from mtlib.tables._reading.value import Reading
from mtlib.tables.warnings import RecordsWarning, Remedy, suggest
from mtlib.wording import listing

#: One part's rows are spaced more evenly than its unit's, and one fitter's less so. If splitting a
#: log by a column multiplies the scatter by less than these, it may name parts, or likely does.
_MAY_NAME_PARTS, _LIKELY_NAMES_PARTS = 1.1, 0.8
#: Two columns whose ratio varies by no more than this are the same ages in two units, rounded.
_SAME_RATIO = 1.1
#: Numbers whose median is within this factor of the ages' could be ages too.
_LIKE_SIZE = 10
#: Most rows of lives stand for one part, so a column of counts has at least this share of ones.
_ONES = 0.4


def warnings(draft: Draft, reading: Reading) -> Iterator[RecordsWarning]:
    unused = [draft.source.profile(position) for position in reading.unused]
    for check in (_units, _parts, _counts, _truncation, _other_ages, _unused_numbers, _guesses):
        yield from check(draft, unused)


def _units(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """An unused column may tell apart the units that are taken as one."""
    # Among ages of repairs with a status, each end of observation would show a further unit.
    pools_repairs = not draft.of_lives and (draft.has("gap") or not draft.has(*STATUS))
    if not ((draft.is_log or pools_repairs) and draft.is_open("unit")):
        return
    numbered = [c for c in unused if c.amounts and c.repeats and c.like_serials and not c.unit]
    labels = dict.fromkeys([*evidence.labels(unused), *numbered])
    if columns := [column for column in labels if not sounds_like_status(column)]:
        ways = " ".join(
            f"If {draft.heading(column)} names the units, give {draft.remedy(unit=column)}."
            for column in columns
        )
        yield RecordsWarning(
            f"The rows are taken as one unit's history. {ways} If they are, give "
            f"{draft.remedy(unit=None)}.",
            draft.remedy(unit=columns[0]),
        )


def _parts(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """In a log, an unused column may tell apart the parts of a unit."""
    if not (unused and draft.is_log) or draft.is_open("unit"):
        return
    owners, scatters = evidence.owners(draft), {}
    for column in evidence.labels(unused):
        if column.is_fixed_by(owners) or sounds_like_status(column):
            continue
        if column.says(vocabulary.PLACE):
            one = as_text(column.distinct[0])
            remedy = Remedy(where={**draft.options.where, column.heading: one})
            yield RecordsWarning(
                f"Rows that differ under {draft.heading(column)} are taken to be about the same "
                f"part. If they are not, select one, as with {remedy}, or give each part its own "
                "name.",
                remedy,
            )
        else:
            split = evidence.scatter(column.within(owners), draft)
            scatters[column] = split / (evidence.scatter(owners, draft) or 1)
    columns = [c for c, ratio in scatters.items() if np.isnan(ratio) or ratio < _MAY_NAME_PARTS]
    if columns and draft.is_open("component"):
        ways = " ".join(
            f"If {draft.heading(column)} names the part, give {draft.remedy(component=column)}."
            for column in columns
        )
        likely = [column for column in columns if scatters[column] < _LIKELY_NAMES_PARTS]
        yield RecordsWarning(
            f"Every row of a unit is taken to be about the same part. {ways}",
            draft.remedy(component=likely[0]) if likely else None,
            likely=bool(likely),
        )


def _counts(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """An unused column may say that a row stands for several lives."""
    if not draft.is_open("count", "failure_count", "date", "meter"):
        return
    for column in unused:
        if _may_count(draft, column):
            text = f"Column {draft.heading(column)} may say how many times each row counts."
            yield suggest(f"{text} If it does,", draft.remedy(count=column))
    for column in unused:
        if column.says(r"cum\w* fail\w*") and column.whole and np.any(np.diff(column.numbers) > 1):
            yield RecordsWarning(
                f"Each row counts once, though {draft.heading(column)} rises by more. Add a column "
                "'count' with the failures of each row."
            )


def _may_count(draft: Draft, column: Profile) -> bool:
    if not (column.amounts and column.whole):
        return False
    if column.like_money or column.counts_rows or column.has_blanks or column.unit:
        return False
    ages = draft.first_of("time")
    if ages and ages.in_even_steps and not column.identifies:  # a row for each period
        return True
    if column.is_headed(r"n|(?:number|num|no) of \w+"):
        return True
    if column.is_headed(vocabulary.PERHAPS_COUNT):
        ranges = ages is not None and any(RANGE.fullmatch(str(cell)) for cell in ages.sample)
        small = column.present.min() <= 2 and len(column.distinct) < len(column.codes)
        return draft.has("lower") or ranges or small
    suits = column.is_headed(r"\w{3,}s") or np.mean(column.numbers == 1) >= _ONES  # a plural noun
    return suits and column.like_counts and not column.says(vocabulary.NOT_A_LIFE)


def _truncation(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """The fit allows for lives that were seen only from some age on, but no other truncation."""
    column = next((c for c in unused if c.says(r"trunc\w*|tr") and c.amounts), None)
    if column and not (draft.has("entry") and column.says("code|type")):
        yield RecordsWarning(
            f"Column {draft.heading(column)} looks like a truncation that the fit does not allow "
            "for. If lives were recorded only when they ended before that age, the true life is "
            "longer than the fitted one."
        )


def _other_ages(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Another column of ages may be the entry, the end, or the life itself."""
    role = next(filter(draft.has, ("time", "upper")), None)
    if role is None:
        return
    ages = draft[role]
    for column in unused:
        if not _holds_other_ages(column, ages):
            continue
        heading, varies = draft.heading(column), len(column.distinct) > 1
        same_unit = units.usual_name(column.unit) in ("", units.usual_name(ages.unit))
        if varies and same_unit and column.never_exceeds(ages) and draft.is_open("entry"):
            if draft.of_lives or column.is_an_age(vocabulary.START):
                text = f"Column {heading} may hold the ages at which observation began. If so,"
                remedy, if_not = draft.remedy(entry=column), draft.remedy(entry=None)
                yield suggest(text, remedy, if_not, likely=False)
        elif not draft.of_lives:
            lacks_an_end = draft.is_open("end") and not draft.has(*STATUS)
            if lacks_an_end and column.repeats and ages.never_exceeds(column):
                text = "Observation ends at each unit's last failure. If it ended at the age under"
                yield suggest(f"{text} {heading},", draft.remedy(end=column))
        elif varies and column.like_ages and ages.words == ["age"]:
            text = f"The ages are read from {draft.heading(ages)}. If they are under {heading},"
            yield suggest(text, draft.remedy(**{role: column}), likely=False)


def _holds_other_ages(column: Profile, ages: Profile) -> bool:
    """Whether a column holds ages that are not just the `ages` again in another unit."""
    if column.says(vocabulary.NOT_AN_AGE) or column.like_times_of_day:
        return False
    if not (column.like_ages or (column.is_an_age(vocabulary.START) and column.amounts)):
        return False
    ratios = pd.Series(column.numbers) / ages.numbers
    return not ratios.max() <= _SAME_RATIO * ratios.min()  # with no ratio at all, they differ


def _unused_numbers(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Most of the numbers that are of the ages' size may have gone unread."""
    role = next(filter(draft.has, ("time", "gap")), None)
    if not (role and draft[role].present.size and draft.is_open("last_age")):
        return
    ages = draft[role]
    size = np.median(ages.present)
    amounts = [column for column in unused if is_measure(column) and not column.like_money]
    alike = [c for c in amounts if size / _LIKE_SIZE < np.median(c.present) < size * _LIKE_SIZE]
    count = sum(column.present.size for column in alike)
    if count <= ages.present.size:
        return
    text = (
        f"The ages are the {ages.present.size:,} numbers under {draft.heading(ages)}, and "
        f"{count:,} of a like size are not used, under "
        f"{listing([draft.heading(column) for column in alike[:FEW]])}."
    )
    if [column.position - ages.position for column in alike] == list(range(1, len(alike) + 1)):
        remedy = draft.remedy(**{role: ages}, last_age=alike[-1])
        # Lists of ages differ in length, and their columns have no names of their own.
        likely = any(c.has_blanks or not re.search(r"[^\W\d]", c.heading) for c in alike)
        yield suggest(f"{text} If each row is a list of ages,", remedy, likely=likely)
    else:
        text += " If they are ages too, give each a row of its own."
        yield RecordsWarning(text, likely=False)


def _guesses(draft: Draft, unused: list[Profile]) -> Iterator[RecordsWarning]:
    """Entry ages look just like a meter's readings, and exact failures like those found later."""
    # A pinned reading names every column, so its names do not show that the user chose them.
    chosen = {} if draft.options.pinned else draft.options.named
    guessed = draft.roles.keys() - chosen.keys()
    start = draft["entry"] if "entry" in guessed else None
    if start and start.is_an_age(vocabulary.START) and not start.says(vocabulary.ENTRY):
        if draft.of_lives and draft.has("time") and draft["time"].is_an_age("end|stop"):
            remedy = draft.remedy(installed=start, removed=draft["time"])
        else:
            remedy = draft.remedy(entry=None)
        text = f"Column {draft.heading(start)} is taken as the age at which observation began."
        yield suggest(f"{text} If it is the reading of a clock or a meter,", remedy, likely=False)
    if "failure_count" in guessed and draft.has("time") and not draft.has("upper"):
        text = (
            f"Column {draft.heading(draft['failure_count'])} is taken to count the failures at "
            "exactly each age. If they were only found then, having happened at any earlier age,"
        )
        yield suggest(text, draft.remedy(upper=draft["time"]), likely=False)
    if draft.has("failure_count") and draft.is_open("count", "suspension_count") and unused:
        yield RecordsWarning(
            "No column is known to count survivors, so every part is taken to have failed. If one "
            "does, name it as suspension_count in columns."
        )
