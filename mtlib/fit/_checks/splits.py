"""A table's warnings: its reader's, and one for each unused column that splits the records."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtlib.fit._checks import columns, differences
from mtlib.fit._checks.columns import Factor
from mtlib.fit._lives import Codes, Histories, Lives
from mtlib.fit._rows import Rows
from mtlib.tables._reading.draft import Remedy
from mtlib.tables.warnings import RecordsWarning

#: The `columns` and the `where` that the table was read with, which a remedy must keep; and under
#: ``statuses``, how to read each column that may be the status as such.
Given = Mapping[str, Mapping[str, Any]]


def of_lifetimes(rows: Rows, lives: Lives) -> list[str]:
    keys = np.array([columns.file_rows(rows, "time"), lives.lower, lives.upper])
    first = np.flatnonzero(np.r_[True, np.any(keys[:, 1:] != keys[:, :-1], axis=0)])
    merged = lives.take(first)._replace(weight=np.add.reduceat(lives.weight, first))
    aged = merged.age > 0
    lives = merged.take(aged)
    given = rows.attrs.get("given", {})
    found = (_of_lives(c.take(first[aged]), lives, given) for c in columns.unused(rows, "time"))
    return [*rows.attrs.get("warnings", []), *filter(None, found)]


def of_repairs(rows: Rows, histories: Histories) -> list[str]:
    aged = histories.lives.age > 0
    lives, units = histories.lives.take(aged), histories.units[aged]
    found = (
        _of_histories(column.take(histories.rows[aged]), lives, units, rows.attrs.get("given", {}))
        for column in columns.unused(rows, "age")
    )
    return [*rows.attrs.get("warnings", []), *filter(None, found)]


def _of_lives(column: Factor, lives: Lives, read: Given) -> str | None:
    naming = Remedy(columns={**read.get("columns", {}), "mode": column.heading})
    if column.name == "mode" or columns.follows_status(column, lives.failed):
        if (code := differences.mode(lives, column.codes)) is None:
            return None
        remedy = Remedy({} if column.name == "mode" else naming, failure_mode=column.cell(code))
        return RecordsWarning(
            f"Column {column.heading!r} holds failure modes that come at clearly different ages, "
            "so one life describes none of them. Fit the mode that replacement prevents, such as "
            f"with {remedy}.{_if_a_status(column, read)}",
            remedy,
            "For that mode",
        )
    ages = [lives.age, lives.lower, lives.age - lives.entry]
    grouped, measured = columns.may_group(column, ages), columns.may_shift(column, ages)
    warning = _split(column, lives, read, "lives", grouped, measured)
    if warning and lives.failed.all() and not column.names_parts and not column.numeric:
        more = f"If it is the mode of failure, use {naming} and -p failure_mode instead."
        return RecordsWarning(f"{warning} {more}", warning.instead, warning.then)
    return warning


def _of_histories(column: Factor, lives: Lives, units: Codes, read: Given) -> str | None:
    """A column either describes each unit, or says what kind each failure was."""
    if column.name == "unit":
        return _split(column, lives, read, "histories", grouped=True, measured=False)
    given = column.codes >= 0
    of_unit = np.full(units.max() + 1, -1)
    of_unit[units[given]] = column.codes[given]
    if np.array_equal(of_unit[units[given]], column.codes[given]):
        ends = np.zeros(of_unit.size)
        np.maximum.at(ends, units, lives.age)
        totals = [ends, lives.failures_by(units)]
        unitwise, rowwise = column._replace(codes=of_unit), column._replace(codes=of_unit[units])
        tally = column.numeric and np.array_equal(column.values[of_unit[units]], totals[1][units])
        if tally or columns.follows_status(rowwise, lives.failed):
            return None
        grouped = column.values.size < int(np.sum(of_unit >= 0)) or column.values.size == 1
        measured = columns.may_shift(unitwise, totals)
        return _split(rowwise, lives, read, "histories", grouped, measured, units)
    if column.numeric or (code := differences.mode(lives, column.codes)) is None:
        return None
    return RecordsWarning(
        f"Column {column.heading!r} holds kinds of failure that come at clearly different ages, so "
        "one power law describes none of them. Fit one kind at a time, such as with "
        f"{where(column.heading, column.cell(code), read)}, and give each unit's end of "
        f"observation for that kind too.{_if_a_status(column, read)}",
        likely=False,
    )


def _split(
    column: Factor,
    lives: Lives,
    read: Given,
    records: str,
    grouped: bool,
    measured: bool,
    units: Codes | None = None,
) -> RecordsWarning | None:
    """The warning for a column that describes the units, if it splits them."""
    codes = column.codes
    if column.values.size == 1 and not column.numeric:  # a mark on some rows, and blank on the rest
        codes = np.where(codes < 0, 1, codes)
    given = codes >= 0
    lives, codes, units = lives.take(given), codes[given], None if units is None else units[given]
    if grouped and (code := differences.group(lives, codes, units)) is not None:
        remedy = where(column.heading, column.cell(min(code, column.values.size - 1)), read)
        return RecordsWarning(
            f"Column {column.heading!r} splits the {records} into groups that clearly differ, so "
            f"one fit describes none of them. Fit one group at a time, such as with {remedy}."
            f"{_if_a_status(column, read)}",
            remedy,
            "For that group",
        )
    if measured and (rising := differences.trend(lives, codes, units)):
        text = (
            f"Column {column.heading!r} clearly splits the {records}: failures come "
            f"{'sooner' if rising > 0 else 'later'} as it rises, so one fit describes only the mix."
        )
        if not grouped:
            return RecordsWarning(
                f"{text} Mark the rows that are like your case with yes in a new column, say "
                f"'alike', and fit them with {where('alike', 'yes', read)}."
            )
        remedy = where(column.heading, column.cell(int(np.bincount(codes).argmax())), read)
        text += f" Fit the rows that are like your case, such as with {remedy}."
        return RecordsWarning(text, remedy, "For those rows")
    return None


def _if_a_status(column: Factor, read: Given) -> str:
    """Failures and planned work differ too, and to select either would bias the fit."""
    if not (ways := read.get("statuses", {}).get(column.heading)):
        return ""
    return f" But if it says which rows are failures, do not select on it. {ways}."


def where(heading: str, cell: str, read: Given | None = None) -> Remedy:
    """The option that also keeps only the rows with this cell."""
    return Remedy(where={**(read or {}).get("where", {}), heading: cell})
