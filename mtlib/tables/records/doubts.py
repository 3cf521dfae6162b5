"""Warn of columns that have no role, but look as if they should."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.tables import units
from mtlib.tables.records import find_ages, status
from mtlib.tables.records.find_outcomes import LIKELY_COUNT, like_counts
from mtlib.tables.records.looks import NOT_A_LIFE, Look
from mtlib.tables.records.roles import Roles
from mtlib.tables.records.status import Event

# Words of headings
_NO_AGE = r"left|remaining|per|mean|mtbf|mttf|expected|rated|design|warranty|interval|of day|year"
_NO_AGE += "|starts"
_PERHAPS_COUNT = rf"{LIKELY_COUNT}|w|weights?|number|num|pcs"
_PERHAPS_COUNT += r"|(?:number |no |n )?(?:failures|failed|events)"
_WHAT_WAS_DONE = r"type|action|activity|work|done|job|task|why|description|text"


def about_unused(roles: Roles) -> list[str]:
    """A sentence for each doubt."""
    return [*_truncation(roles), *_status(roles), *_count(roles), *_ages(roles), *_log(roles)]


def _truncation(roles: Roles) -> Iterator[str]:
    for look in roles.free(lambda look: look.says(r"trunc\w*|tr") and look.amounts)[:1]:
        if not (roles.has("entry") and look.says("code|type")):
            yield (
                f"Column {roles.table.heading(look.position)} looks like a truncation that the fit "
                "does not allow for. If lives were recorded only when they ended before that age, "
                "the true life is longer than the fitted one."
            )


def _status(roles: Roles) -> Iterator[str]:
    """Every row counts as a failure, though some column speaks of what happened."""
    table = roles.table
    stated = ("failure_count", "suspension_count", "suspension_time", "upper", "removed")
    if roles.statuses or roles.has(*stated) or table.named.keys() & {"failed", "censored", "mode"}:
        return

    def speaks(look: Look) -> bool:
        if look.numeric or look.dated or len(look.distinct) < 2:
            return False
        if roles.has("date"):
            planned = any(Event.SUSPENDED in status.mentions(str(cell)) for cell in look.distinct)
            return planned or look.says(_WHAT_WAS_DONE)
        coded = len(look.distinct) < 4 and look.repeats and not look.has_blanks
        said = {status.meaning(str(cell)) for cell in look.distinct if len(str(cell)) > 1}
        return coded and Event.FAILED in said

    for look in roles.free(speaks)[:1]:
        yield (
            f"Every row counts as a failure, but column {table.heading(look.position)} may say "
            f"otherwise. {status.how_to_read(table, look.position)}. If every row is a failure, "
            f"give {table.option('failed', None)}."
        )


def _count(roles: Roles) -> Iterator[str]:
    table = roles.table
    if roles.is_open("count", "failure_count", "date"):
        for look in roles.free(lambda look: _may_count(roles, look)):
            yield (
                f"Column {table.heading(look.position)} may say how many times each row counts. "
                f"If it does, give {table.option('count', look.position)}."
            )


def _may_count(roles: Roles, look: Look) -> bool:
    if not (look.amounts and look.whole) or look.counts_rows or look.has_blanks:
        return False
    if look.is_headed(r"n|(?:number|num|no) of \w+") and not look.unit:
        return True
    if look.is_headed(_PERHAPS_COUNT):
        grouped = roles.has("upper") or (roles.has("time") and roles.look("time").has_ranges)
        return grouped or (look.numbers.min() <= 2 and len(look.distinct) < len(look.cells))
    if look.says(NOT_A_LIFE):
        return False
    plural = look.is_headed(r"\w{3,}s") and not look.unit
    return like_counts(look) and (plural or np.mean(look.numbers == 1) >= 0.4)


def _ages(roles: Roles) -> Iterator[str]:
    """Another column of ages may be the entry, or the life itself."""
    table = roles.table
    name = next((name for name in (roles.age, "upper") if roles.has(name)), None)
    if not name:
        return
    ages = roles.look(name)

    def is_rival(look: Look) -> bool:
        if look.says(_NO_AGE) or look.like_times_of_day:
            return False
        return look.amounts if look.is_an_age("start|begin") else roles.of_lives and look.like_ages

    for look in roles.free(is_rival):
        ratios = pd.Series(look.numbers) / ages.numbers
        if len(look.distinct) < 2 or ratios.max() <= 1.1 * ratios.min():  # the same in another unit
            continue
        heading = table.heading(look.position)
        alike = units.usual_name(look.unit) in ("", units.usual_name(ages.unit))
        if look.never_exceeds(ages) and alike and roles.is_open("entry"):
            yield (
                f"Column {heading} may hold the ages at which observation began. If so, give "
                f"{table.option('entry', look.position)}; if not, {table.option('entry', None)}."
            )
        elif look.like_ages and ages.words == ["age"] and name not in table.named:
            yield (
                f"The ages are read from {table.heading(ages.position)}. If they are under "
                f"{heading}, give {table.option(name, look.position)}."
            )


def _log(roles: Roles) -> Iterator[str]:
    """Beside dates, the numbers may be no ages: a job's length, or a meter's reading."""
    table = roles.table
    if not roles.has(roles.age) or roles.age in table.named:
        return
    ages = roles.look(roles.age)
    for dated in roles.free(lambda look: look.dated)[:1]:
        subject = f"The ages under {table.heading(ages.position)}"
        remedy = f"the file is a dated log, give {table.option('date', dated.position)}."
        if _outlasts_the_ages(roles, dated):
            yield (
                f"{subject} are far shorter than the time between the dates. If they are the "
                f"length of a job, and {remedy}"
            )
        elif roles.of_lives and find_ages.like_a_meter(roles, ages, dated):
            yield f"{subject} rise with the dates. If they are a meter's readings, and {remedy}"


def _outlasts_the_ages(roles: Roles, dated: Look) -> bool:
    """Whether the ages are too short to fill a tenth of the time that each unit's rows span."""
    ages, days = roles.look(roles.age), find_ages.days(dated)
    unit = units.usual_name(ages.unit or "hour" * ages.says("duration"))
    if unit not in ("second", "minute", "hour") or days.count() < 3:
        return False
    by_unit = days.groupby(np.array(find_ages.unit_names(roles)))
    span = (by_unit.max() - by_unit.min()).dt.total_seconds().sum()
    return np.nansum(ages.numbers) * units.SECONDS[unit] < span / 10
