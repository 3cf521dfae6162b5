"""A table's warnings: its reader's, and one for each unused column that splits the records."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtlib.fit._checks import columns, differences
from mtlib.fit._checks.columns import Covariate
from mtlib.fit._lives import Codes, Histories, Lives
from mtlib.fit._rows import Rows
from mtlib.tables.warnings import RecordsWarning, Remedy

#: The `columns` and the `where` that the table was read with, which a remedy must keep; and under
#: ``statuses``, how to read each column that may be the status as such.
Given = Mapping[str, Mapping[str, Any]]


def of_lifetimes(rows: Rows, lives: Lives) -> list[str]:
    # The reader repeats a row as often as it counts. That is no group, so join the copies again.
    file = columns.passed_over(rows, "time")
    origin = np.take(file["rows"], rows.frame.index) if "rows" in file else range(lives.age.size)
    keys = np.array([origin, lives.lower, lives.upper])
    first = np.flatnonzero(np.r_[True, np.any(keys[:, 1:] != keys[:, :-1], axis=0)])
    lives = lives.take(first)._replace(weight=np.add.reduceat(lives.weight, first))
    aged = lives.age > 0
    found = [
        _of_lives(column.take(first[aged]), lives.take(aged), rows.attrs.get("given", {}))
        for column in columns.covariates(rows, file)
    ]
    return [*rows.attrs.get("warnings", []), *filter(None, found)]


def of_repairs(rows: Rows, histories: Histories) -> list[str]:
    aged = histories.lives.age > 0
    lives, units = histories.lives.take(aged), histories.units[aged]
    found = [
        _of_histories(column.take(histories.rows[aged]), lives, units, rows.attrs.get("given", {}))
        for column in columns.covariates(rows, columns.passed_over(rows, "age"))
    ]
    return [*rows.attrs.get("warnings", []), *filter(None, found)]


def where(heading: str, cell: str, given: Given | None = None) -> Remedy:
    """The option that also keeps only the rows with this cell."""
    return Remedy(where={**(given or {}).get("where", {}), heading: cell})


def _of_lives(column: Covariate, lives: Lives, given: Given) -> str | None:
    """A column either says how each life ended, or describes the part."""
    as_mode = Remedy(columns={**given.get("columns", {}), "mode": column.heading})
    if column.name == "mode" or columns.follows_status(column, lives.failed):
        if (code := differences.mode(lives, column.codes)) is None:
            return None
        remedy = Remedy({} if column.name == "mode" else as_mode, failure_mode=column.cell(code))
        return RecordsWarning(
            f"Column {column.heading!r} holds failure modes that come at clearly different ages, "
            "so one life describes none of them. Fit the mode that replacement prevents, such as "
            f"with {remedy}.{_if_a_status(column, given)}",
            remedy,
            "For that mode",
        )
    ages = [lives.age, lives.lower, lives.age - lives.entry]
    grouped, measured = columns.may_group(column, ages), columns.may_shift(column, ages)
    warning = _split(column, lives, given, "lives", grouped=grouped, measured=measured)
    if warning and lives.failed.all() and not column.names_parts and not column.numeric:
        more = f"If it is the mode of failure, use {as_mode} and -p failure_mode instead."
        return RecordsWarning(f"{warning} {more}", warning.instead, warning.then)
    return warning


def _of_histories(column: Covariate, lives: Lives, units: Codes, given: Given) -> str | None:
    """A column either describes each unit, or says what kind each failure was."""
    if column.name == "unit":
        return _split(column, lives, given, "histories", grouped=True, measured=False)
    filled, codes = column.filled, np.full(units.max() + 1, -1)
    codes[units[filled]] = column.codes[filled]
    if np.array_equal(codes[units[filled]], column.codes[filled]):  # each unit has one value
        return _of_units(column._replace(codes=codes), lives, units, given)
    if column.numeric or (code := differences.mode(lives, column.codes)) is None:
        return None
    return RecordsWarning(
        f"Column {column.heading!r} holds kinds of failure that come at clearly different ages, so "
        "one power law describes none of them. Fit one kind at a time, such as with "
        f"{where(column.heading, column.cell(code), given)}, and give each unit's end of "
        f"observation for that kind too.{_if_a_status(column, given)}",
        likely=False,
    )


def _of_units(column: Covariate, lives: Lives, units: Codes, given: Given) -> str | None:
    """The warning for a column with a value for each unit, and not for each row."""
    by_row, failures = column.take(units), lives.failures_by(units)
    is_a_tally = column.numeric and np.array_equal(column.values[by_row.codes], failures[units])
    if is_a_tally or columns.follows_status(by_row, lives.failed):
        return None
    ends = np.zeros(column.codes.size)
    np.maximum.at(ends, units, lives.age)
    grouped = column.values.size < int(column.filled.sum()) or column.values.size == 1
    measured = columns.may_shift(column, [ends, failures])
    return _split(by_row, lives, given, "histories", units, grouped=grouped, measured=measured)


def _split(
    column: Covariate,
    lives: Lives,
    given: Given,
    records: str,
    units: Codes | None = None,
    *,
    grouped: bool,
    measured: bool,
) -> RecordsWarning | None:
    """The warning for a column that describes the parts, if it splits the `records`.

    Its values are compared as groups if it is `grouped`, and then as amounts if it is `measured`.
    """
    codes = column.codes
    if column.values.size == 1 and not column.numeric:  # a mark on some rows, and blank on the rest
        codes = np.where(codes < 0, 1, codes)
    known = codes >= 0
    lives, codes, units = lives.take(known), codes[known], None if units is None else units[known]
    if grouped and (code := differences.group(lives, codes, units)) is not None:
        remedy = where(column.heading, column.cell(min(code, column.values.size - 1)), given)
        return RecordsWarning(
            f"Column {column.heading!r} splits the {records} into groups that clearly differ, so "
            f"one fit describes none of them. Fit one group at a time, such as with {remedy}."
            f"{_if_a_status(column, given)}",
            remedy,
            "For that group",
        )
    direction = differences.trend(lives, codes, units) if measured else 0
    if not direction:
        return None
    text = (
        f"Column {column.heading!r} clearly splits the {records}: failures come "
        f"{'sooner' if direction > 0 else 'later'} as it rises, so one fit describes only the mix."
    )
    if not grouped:
        return RecordsWarning(
            f"{text} Mark the rows that are like your case with yes in a new column, say 'alike', "
            f"and fit them with {where('alike', 'yes', given)}."
        )
    remedy = where(column.heading, column.cell(int(np.bincount(codes).argmax())), given)
    text += f" Fit the rows that are like your case, such as with {remedy}."
    return RecordsWarning(text, remedy, "For those rows")


def _if_a_status(column: Covariate, given: Given) -> str:
    """Failures and planned work differ too, and to select either would bias the fit."""
    ways = given.get("statuses", {}).get(column.heading)
    return f" But if it says which rows are failures, do not select on it. {ways}." if ways else ""
