"""Warn of columns that have no role, but look as if they should."""

import numpy as np
import pandas as pd

from mtlib.tables import dates, units
from mtlib.tables.records.find_outcomes import PERHAPS_COUNT, like_counts
from mtlib.tables.records.looks import Look
from mtlib.tables.records.roles import Roles


def about_unused(roles: Roles) -> list[str]:
    """A sentence for each doubt."""
    table, found = roles.table, []
    for look in roles.free(lambda look: look.says(r"trunc\w*|tr") and look.amounts)[:1]:
        found.append(
            f"Column {table.heading(look.position)} looks like a truncation that the fit does not "
            "allow for. If lives were recorded only when they ended before that age, the true life "
            "is longer than the fitted one."
        )
    if not roles.has("count", "failure_count", "date") and "count" not in table.named:
        found += [
            f"Column {table.heading(look.position)} may say how many times each row counts. If it "
            f"does, give {table.option('count', look.position)}."
            for look in roles.free(_may_count)
        ]
    if roles.has(roles.age) and roles.age not in table.named:
        found += [
            f"The ages under {table.heading(table.positions[roles.age])} are far shorter than the "
            "time between the dates. If they are the length of a job, and the file is a dated "
            f"log, give {table.option('date', look.position)}."
            for look in roles.free(lambda look: look.dated)[:1]
            if _outlasts_the_ages(roles, look)
        ]
    return found


def _may_count(look: Look) -> bool:
    if not (look.amounts and look.whole) or look.counts_rows:
        return False
    if look.is_headed(rf"{PERHAPS_COUNT}|(?:(?:number|no|n) (?:of )?)?(?:failures|failed|events)"):
        return look.numbers.min() <= 2 and len(look.distinct) < len(look.cells)
    return like_counts(look) and np.mean(look.numbers == 1) >= 0.4


def _outlasts_the_ages(roles: Roles, look: Look) -> bool:
    """Whether the ages are too short to fill even a tenth of the time that the dates span."""
    unit = units.usual_name(roles.table.units.get(roles.age, "hour"))
    written = dates.Dates(look.cells, "")
    days = pd.Series([day for cell in look.distinct if (day := written.read_or_none(cell))])
    if unit not in ("second", "minute", "hour") or len(days) < 3:
        return False
    ages = roles.look(roles.age)
    if roles.age not in roles.table.units and not ages.says("duration"):
        return False
    return (
        np.nansum(ages.numbers) * units.SECONDS[unit]
        < (days.max() - days.min()).total_seconds() / 10
    )
