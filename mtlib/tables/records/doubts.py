"""Warn of columns that have no role, but look as if they should."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.tables import units
from mtlib.tables.records import find_owners, remedies, vocabulary
from mtlib.tables.records.find_outcomes import LIKELY_COUNT, like_counts
from mtlib.tables.records.looks import NOT_A_LIFE, Look
from mtlib.tables.records.roles import Roles
from mtlib.tables.records.vocabulary import Event

# Words of headings
_NO_AGE = r"left|remaining|per|mean|mtbf|mttf|expected|rated|design|warranty|interval|of day|year"
_NO_AGE += "|starts|ln|log"
_PERHAPS_COUNT = rf"{LIKELY_COUNT}|w|weights?|number|num|pcs|multiplicity"
_PERHAPS_COUNT += r"|(?:number |no |n )?(?:failures|failed|events)"
_ENDING = r"fail\w*|remov\w*|replac\w*"
_WHAT_WAS_DONE = r"type|action|activity|work|done|job|task|why|description|text"


def about_unused(roles: Roles) -> list[str]:
    """A sentence for each doubt."""
    kinds = (_truncation, _status, _count, _ages, _end, _log, find_owners.doubts)
    return [sentence for kind in kinds for sentence in kind(roles)]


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
        if look.says(_ENDING) and look.distinct and look.has_blanks:  # as a date of failure has
            return True
        if look.numeric or look.dated or len(look.distinct) < 2:
            return False
        if roles.has("date"):
            planned = any(
                Event.SUSPENDED in vocabulary.mentions(str(cell)) for cell in look.distinct
            )
            return planned or look.says(_WHAT_WAS_DONE)
        coded = len(look.distinct) < 4 and look.repeats and not look.has_blanks
        said = {vocabulary.meaning(str(cell)) for cell in look.distinct if len(str(cell)) > 1}
        return look.says(r"remov\w*|disposition") or (coded and Event.FAILED in said)

    for look in roles.free(speaks)[:1]:
        remedy = remedies.how_to_read(table, look.position)
        if look.dated or look.numeric:
            remedy = f"If only failures have a value, give {table.option('failed', look.position)}"
        yield (
            f"Every row counts as a failure, but column {table.heading(look.position)} may say "
            f"otherwise. {remedy}. If every row is a failure, "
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
        for look in roles.free(lambda look: look.says(r"cum\w* fail\w*") and look.whole):
            if np.any(np.diff(look.numbers) > 1):
                yield (
                    f"Each row counts once, though {table.heading(look.position)} rises by more. "
                    "Add a column 'count' with the failures of each row."
                )


def _may_count(roles: Roles, look: Look) -> bool:
    if not (look.amounts and look.whole) or look.counts_rows or look.has_blanks:
        return False
    if look.is_headed(r"n|(?:number|num|no) of \w+") and not look.unit:
        return True
    if look.is_headed(_PERHAPS_COUNT):
        grouped = roles.has("lower")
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


def _end(roles: Roles) -> Iterator[str]:
    """Beside repairs, a later age that rows share may be the end of their unit's observation."""
    table = roles.table
    if roles.has("age") and roles.is_open("end") and not roles.statuses:
        for look in roles.free(lambda look: look.like_ages and not look.says(_NO_AGE)):
            if look.repeats and roles.look("age").never_exceeds(look):
                yield (
                    f"Observation ends at each unit's last failure. If it ended at the age under "
                    f"{table.heading(look.position)}, give {table.option('end', look.position)}."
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
        elif roles.of_lives and find_owners.like_a_meter(roles, ages, dated):
            yield f"{subject} rise with the dates. If they are a meter's readings, and {remedy}"


def _outlasts_the_ages(roles: Roles, dated: Look) -> bool:
    """Whether the ages are too short to fill a tenth of the time that each unit's rows span."""
    ages, days = roles.look(roles.age), dated.days
    unit = units.usual_name(ages.unit or "hour" * ages.says("duration"))
    if unit not in ("second", "minute", "hour") or days.count() < 3:
        return False
    by_unit = days.groupby(np.array(find_owners.unit_names(roles)))
    span = (by_unit.max() - by_unit.min()).dt.total_seconds().sum()
    return np.nansum(ages.numbers) * units.SECONDS[unit] < span / 10
