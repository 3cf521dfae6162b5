"""The columns that a fit does not use, and which of them could say anything about the lives."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.fit._lives import Codes, Flags, Floats
from mtlib.fit._rows import Rows
from mtlib.tables.warnings import holds_dates, is_a_label, is_written_afterwards

#: The columns of records that hold their ages, dates and events.
_USED = {"time", "age", "failed", "count", "entry", "lower", "upper", "start", "end", "date"}
_USED |= {"planned", "installed"}
#: A column still follows a rule if one row in this many is a slip.
_ROWS_PER_SLIP = 10


class Covariate(NamedTuple):
    """A column that may bear on the lives."""

    heading: str
    #: Its name in the records, or None if it is only in the file.
    name: str | None
    #: For each row, the position of its value among the `values`, or -1 if it is blank.
    codes: Codes
    #: The distinct values. Numbers are in order.
    values: np.ndarray

    @property
    def numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    @property
    def names_parts(self) -> bool:
        return self.name in ("unit", "component")

    @property
    def filled(self) -> Flags:
        """Whether each row has a value."""
        return self.codes >= 0

    @property
    def repeats(self) -> bool:
        """Whether its values come back often enough to name groups: twice each, on average."""
        return 2 * self.values.size <= int(self.filled.sum()) + 1

    def cell(self, code: int) -> str:
        return f"{self.values[code]:.15g}" if self.numeric else str(self.values[code])

    def take(self, rows: Flags | Codes) -> "Covariate":
        return self._replace(codes=self.codes[rows])


def passed_over(rows: Rows, ages: str) -> dict[str, Any]:
    """The reader's record of the file, if the frame's index still leads to the rows it read."""
    file: dict[str, Any] = rows.attrs.get("passed_over") or {}
    labels, read = rows.frame.index.to_numpy(), np.asarray(file.get("ages", []), float)
    if labels.dtype.kind not in "iu" or not np.all((labels >= 0) & (labels < read.size)):
        return {}
    return file if np.array_equal(read[labels], rows.numbers(ages), equal_nan=True) else {}


def covariates(rows: Rows, file: dict[str, Any]) -> Iterator[Covariate]:
    """The frame's further columns and the `file`'s, except constants, dates and remarks."""
    frame, headings = rows.frame, rows.attrs.get("headings", {})
    columns: list[tuple[str, str | None, pd.Series]] = [
        (str(headings.get(name, name)), str(name), frame.iloc[:, position])
        for position, name in enumerate(frame.columns)
        if name not in _USED
    ]
    for heading, cells in file.get("columns", {}).items():
        columns.append((str(heading), None, pd.Series(cells).iloc[frame.index]))
    for heading, name, cells in columns:
        if cells.dtype.kind in "Mm":
            continue
        codes, values = _coded(cells)
        if not np.ptp(codes) or holds_dates(heading, values):
            continue
        if name in ("mode", "unit", "component") or not is_written_afterwards(heading):
            yield Covariate(heading, name, codes, values)


def _coded(cells: pd.Series) -> tuple[Codes, np.ndarray]:
    if cells.dtype.kind in "iuf":
        numbers = cells.to_numpy(dtype=float, na_value=np.nan)
        return pd.factorize(np.where(np.isfinite(numbers), numbers, np.nan), sort=True)
    texts = cells.astype(str).to_numpy(dtype=object)
    return pd.factorize(np.where(cells.isna().to_numpy() | (texts == ""), None, texts))


def follows_status(column: Covariate, failed: Flags) -> bool:
    """Whether a row's value tells if it failed, as a failure mode or a cost of repair does."""
    if failed.all() or column.names_parts:
        return False
    of_failures = column.codes[column.filled & failed]
    of_others = column.codes[column.filled & ~failed]
    if not of_failures.size or not of_others.size:
        return True
    if column.numeric and not column.repeats and np.ptp(of_others):  # amounts in separate ranges
        return bool(of_failures.min() > of_others.max() or of_failures.max() < of_others.min())
    if column.numeric or not column.repeats:
        return not np.isin(of_failures, of_others).any()
    counts = [np.bincount(each, minlength=column.values.size) for each in (of_failures, of_others)]
    slips = np.minimum(*counts).sum()
    return bool(slips <= min(of_failures.size, of_others.size) / _ROWS_PER_SLIP)


def may_group(column: Covariate, ages: list[Floats]) -> bool:
    """Whether its values could name groups: they repeat, and do not just follow one of `ages`."""
    if not column.repeats:
        return False
    if not column.numeric or column.names_parts or column.values.size <= 4:
        return True  # so few numbers are settings, such as loads, even if the ages follow them
    values, ages = _where_filled(column, ages)
    # A count that starts again, and nearly always goes on to a longer life, ranks the lives.
    longer = (np.diff(ages[0]) >= 0)[abs(np.diff(values)) == 1]
    if _counts_rows(values) and longer.mean() > 1 - 1 / _ROWS_PER_SLIP:
        return False
    return not any(_in_proportion(values, each) for each in ages)


def may_shift(column: Covariate, ages: list[Floats]) -> bool:
    """Whether it holds amounts that could shift the lives: not labels, nor one of `ages` again."""
    if not column.numeric or column.names_parts or is_a_label(column.heading):
        return False
    values, ages = _where_filled(column, ages)
    if np.unique(values).size < 2 or _is_serial(values):
        return False
    return not any(_in_order(values, each) or _in_proportion(values, each) for each in ages)


def _where_filled(column: Covariate, ages: list[Floats]) -> tuple[Floats, list[Floats]]:
    """The value and the ages of each row that is not blank."""
    filled = column.filled
    return column.values[column.codes[filled]], [each[filled] for each in ages]


def _counts_rows(values: Floats) -> bool:
    """Whether most rows go on by one from the row before, as in a count that starts again."""
    steps = np.diff(values)
    return bool(values.size > 3 and max(np.mean(steps == 1), np.mean(steps == -1)) > 0.6)


def _is_serial(values: Floats) -> bool:
    """Whole numbers that count the rows, or that never repeat and lie close for their size."""
    if np.any(values % 1):
        return False
    low, high, steps = values.min(), values.max(), np.diff(values)
    in_order = np.all(steps > 0) and (steps.min() == 1 or low >= 1000)
    close = high - low < 2 * values.size or (low >= 10_000 and high < 1.5 * low)
    return _counts_rows(values) or (np.unique(values).size == values.size and (in_order or close))


def _in_order(values: Floats, ages: Floats) -> bool:
    """Whether the values rise with the ages, or fall, without exception."""
    orders = (signed[np.lexsort((signed, ages))] for signed in (values, -values))
    return bool(np.ptp(ages)) and any(np.all(np.diff(ordered) >= 0) for ordered in orders)


def _in_proportion(values: Floats, ages: Floats) -> bool:
    """Whether the values are the ages in another unit, but for noise.

    Their logs then rise with a slope of 1. It may be off by 0.15, as rounding makes it, and by 2.5
    standard errors. It must also be well above 0, which wide noise would otherwise let pass.
    """
    positive = (values > 0) & (ages > 0)
    if positive.sum() < max(4, values.size / 2) or not np.ptp(ages[positive]):
        return False
    x, y = (logs - logs.mean() for logs in (np.log(ages[positive]), np.log(values[positive])))
    slope = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - slope * x) ** 2) / (x.size - 2) / (x @ x))
    return bool(abs(slope - 1) < 0.15 + 2.5 * error and slope > 0.6)
