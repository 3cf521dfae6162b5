"""The unit in which the records count their ages."""

import numpy as np

from mtlib.errors import InputError
from mtlib.tables import units
from mtlib.tables._cells import values
from mtlib.tables._cells.source import Source
from mtlib.tables._cells.table import Table
from mtlib.tables._profile import Profile
from mtlib.tables._reading.value import Reading
from mtlib.tables._records.calendar import Calendar
from mtlib.wording import listing

#: The roles whose columns hold ages. The first that has a unit speaks for them all.
_AGES = (
    *("time", "age", "gap", "upper", "lower", "meter", "removed", "installed"),
    *("suspension_time", "entry", "end"),
)


def of_dates(table: Table, reading: Reading, calendar: Calendar) -> tuple[str, float]:
    """The unit of ages that come from dates, and its length in seconds."""
    wanted = reading.options.time_unit
    unit = _usual(wanted or "day")
    if unit not in units.SECONDS:
        raise InputError(
            f"{reading.source} has dates, so time_unit must be one of "
            f"{listing(list(units.SECONDS), 'or')}, not {wanted!r}"
        )
    whence = "" if calendar.given else ", the file's last date (see observed_until)"
    table.notes.append(
        f"The dates give the ages in {unit}s, observed until {calendar.until:%Y-%m-%d}{whence}."
    )
    return f"{unit}s", units.SECONDS[unit]


def of_numbers(table: Table, reading: Reading, source: Source) -> tuple[str, float]:
    """The unit of ages that are written as numbers, and its length in the file's own unit.

    The file may give its unit in the ages' headings, in their cells, or in a column of units.
    """
    unit = _stated_with_the_ages(table)
    # A column that is headed 'unit' may hold units of time, and not machines.
    headed_unit = [reading.columns["unit"]] if "unit" in reading.columns else []
    for position in [*reading.unused, *headed_unit]:
        in_column = _stated_in_a_column(table, source.profile(position))
        unit = unit or in_column
    have, want = _usual(unit), _usual(reading.options.time_unit or "")
    if have == want or not {have, want} <= units.SECONDS.keys():
        return unit, 1
    table.notes.append(f"The ages are in {have}s, and were converted to {want}s.")
    return f"{want}s", units.SECONDS[want] / units.SECONDS[have]


def _usual(unit: str) -> str:
    return units.usual_name(unit.strip().lower())


def _stated_with_the_ages(table: Table) -> str:
    """The unit that the columns of ages state. They must agree."""
    stated = {role: table.units[role] for role in _AGES if table.units.get(role)}
    known = [role for role, unit in stated.items() if units.is_unit(unit)]
    for role in known[1:]:
        if units.usual_name(stated[role]) != units.usual_name(stated[known[0]]):
            values.refuse_units(table, known[0], role, "time")
    return next(iter(stated.values()), "")


def _stated_in_a_column(table: Table, column: Profile) -> str:
    """The unit that every cell of a column names, or "" if it is no column of units."""
    cells = [str(cell) for cell in column.values[: len(units.SECONDS) + 1]]
    named = [units.usual_name(cell.lower()) for cell in cells]
    only_letters = max(map(len, cells)) <= 1  # such as S for suspended, or H for high
    if only_letters or not set(named) <= units.SECONDS.keys():
        return ""
    for code, unit in enumerate(named):
        if unit != named[0]:
            table.refuse(
                int(np.argmax(column.codes == code)),
                column.position,
                f"this row is in {cells[code]}, but the first in {cells[0]}: use one unit of time",
            )
    return cells[0].lower()
