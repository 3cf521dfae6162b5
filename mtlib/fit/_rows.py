"""A table's rows as checked arrays, with what its reader noted about the file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.fit._lives import Codes, Flags, Floats, Histories, Lives, chained


@dataclass(frozen=True)
class Rows:
    """The notes are kept apart from the frame, since pandas copies them at every step."""

    frame: pd.DataFrame
    attrs: dict[Any, Any]

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Rows":
        return cls(pd.DataFrame(table, copy=True), dict(table.attrs))

    def take(self, rows: Flags | Codes) -> "Rows":
        return replace(self, frame=self.frame.iloc[rows])

    def by(self, name: str) -> dict[str, "Rows"]:
        """The rows with each value of a column, in the table's order."""
        self.need(name)
        codes, values = pd.factorize(self.frame[name])
        return {str(value): self.take(codes == k) for k, value in enumerate(values)}

    def need(self, name: str) -> None:
        if name not in self.frame:
            raise InputError(f"the table has no column {name!r}")

    def refuse(self, bad: Flags, problem: str) -> None:
        if bad.any():
            raise InputError(f"at index {self.frame.index[bad.argmax()]}, {problem}")

    def numbers(self, name: str, infinite: bool = False) -> Floats:
        """A column of numbers from zero, with NaN where it is blank or absent."""
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        column = self.frame[name].infer_objects()
        if column.dtype.kind not in "iuf" and column.notna().any():
            raise InputError(f"column {name!r} must hold only numbers")
        values = column.to_numpy(dtype=float, na_value=np.nan)
        self.refuse(values < 0, f"{name!r} must be at least 0")
        self.refuse(np.isinf(values) & (not infinite), f"{name!r} must be a finite number")
        return np.asarray(values)

    def flags(self, name: str, unless_given: Flags) -> Flags:
        if name not in self.frame:
            return unless_given
        column = self.frame[name]
        if column.dtype != bool and not column.isin([True, False]).all():
            raise InputError(f"column {name!r} must hold only True and False")
        return np.asarray(column, dtype=bool)

    def check_ages(self, ages: Floats, failed: Flags) -> None:
        self.refuse(np.isnan(ages), "the age must be a finite number, but is missing")
        self.refuse(failed & (ages == 0), "the age of a failure must be above 0")

    def counts(self) -> Floats:
        if "count" not in self.frame:
            return np.ones(len(self.frame))
        counts = self.numbers("count")
        self.refuse(counts != np.round(counts), "'count' must be a whole number")
        return counts

    def counted(self) -> "Rows":
        """Without the rows whose count is zero."""
        return self.take(self.counts() > 0) if "count" in self.frame else self


def _first(*choices: Floats) -> Floats:
    """For each row, the first of the choices that is not blank."""
    return np.select([~np.isnan(choice) for choice in choices], choices, np.nan)


def _lives(rows: Rows) -> Lives:
    if not {"lower", "upper"} <= set(rows.frame):
        rows.need("time")
    time, lower, upper = rows.numbers("time"), rows.numbers("lower"), rows.numbers("upper", True)
    bounded = np.isfinite(upper)
    failed = rows.flags("failed", unless_given=bounded | (np.isnan(upper) & ~np.isnan(time)))
    age = np.where(failed, _first(np.where(bounded, upper, np.nan), time), _first(time, lower))
    rows.check_ages(age, failed)
    lower = np.where(failed, _first(lower, np.where(bounded, 0, age)), age)
    rows.refuse(lower > age, "'lower' must not be above 'upper'")
    entry = np.nan_to_num(rows.numbers("entry"))
    rows.refuse(entry > age, "'entry' must not be above the age at which the unit was last seen")
    return Lives(entry, np.maximum(lower, entry), np.where(failed, age, np.inf), rows.counts())


def _histories(rows: Rows) -> Histories:
    rows.need("age")
    age = rows.numbers("age")
    planned = rows.flags("planned", unless_given=np.zeros(age.size, bool))
    failed = rows.flags("failed", unless_given=~planned)
    rows.refuse(failed & planned, "a row is both a failure and a PM: give each a row of its own")
    rows.check_ages(age, failed)
    units = pd.factorize(rows.frame.get("unit", np.zeros(age.size)), use_na_sentinel=False)[0]

    def highest(values: Floats) -> Floats:
        return np.asarray(pd.Series(values).groupby(units).transform("max"))

    given = rows.numbers("entry")
    entry = np.nan_to_num(highest(given))
    rows.refuse(given < entry, "'entry' must be the same on every row of a unit")
    rows.refuse(entry > age, "'entry' must not be above the age")
    end = highest(np.where(failed | planned, np.nan, age))
    rows.refuse(age > end, "this failure or PM is after the end of observation of its unit")
    return chained(units, age, failed, planned, entry, rows.counts())
