"""Check a table's rows, and make lives or histories of them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mtlib.errors import InputError
from mtlib.fit._lives import Codes, Flags, Floats, Histories, Lives, chained


@dataclass(frozen=True)
class Rows:
    """A table, with what its reader noted about the file.

    The notes are kept apart from the frame, since pandas would copy them at every step.
    """

    frame: pd.DataFrame
    attrs: dict[Any, Any]

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Rows":
        return cls(pd.DataFrame(table, copy=True), dict(table.attrs))

    def take(self, rows: Flags | Codes) -> "Rows":
        return replace(self, frame=self.frame.iloc[rows])

    def without_zero_counts(self) -> "Rows":
        return self.take(self._counts() > 0) if "count" in self.frame else self

    def by_component(self) -> dict[str, "Rows"]:
        """The rows of each component, in the table's order."""
        self._need("component")
        codes, names = pd.factorize(self.frame["component"])
        return {str(name): self.take(codes == code) for code, name in enumerate(names)}

    def lives(self) -> Lives:
        """The rows of a table of lifetimes."""
        if not {"lower", "upper"} <= set(self.frame):
            self._need("time")
        time, lower = self.numbers("time"), self.numbers("lower")
        upper = self.numbers("upper", infinite=True)
        bounded = np.isfinite(upper)
        failed = self._flags("failed", default=bounded | (np.isnan(upper) & ~np.isnan(time)))

        # A failure came by its upper bound, and a suspension may be given by its lower one.
        age = np.where(failed, np.where(bounded, upper, time), _filled(time, lower))
        self._check_ages(age, failed)
        last_sound = np.where(failed, _filled(lower, np.where(bounded, 0, age)), age)
        self._refuse(last_sound > age, "'lower' must not be above 'upper'")
        entry = np.nan_to_num(self.numbers("entry"))
        self._refuse(
            entry > age, "'entry' must not be above the age at which the unit was last seen"
        )
        failed_by = np.where(failed, age, np.inf)
        return Lives(entry, np.maximum(last_sound, entry), failed_by, self._counts())

    def histories(self) -> Histories:
        """The rows of a table of one component's repairs."""
        self._need("age")
        age = self.numbers("age")
        planned = self._flags("planned", default=np.zeros(age.size, bool))
        failed = self._flags("failed", default=~planned)
        self._refuse(
            failed & planned, "a row is both a failure and a PM: give each a row of its own"
        )
        self._check_ages(age, failed)
        units = pd.factorize(self.frame.get("unit", np.zeros(age.size)), use_na_sentinel=False)[0]

        def highest_of_unit(values: Floats) -> Floats:
            return np.asarray(pd.Series(values).groupby(units).transform("max"))

        given = self.numbers("entry")
        entry = np.nan_to_num(highest_of_unit(given))
        self._refuse(given < entry, "'entry' must be the same on every row of a unit")
        self._refuse(entry > age, "'entry' must not be above the age")
        end = highest_of_unit(np.where(failed | planned, np.nan, age))
        self._refuse(age > end, "this failure or PM is after the end of observation of its unit")
        return chained(units, age, failed, planned, entry, self._counts())

    def numbers(self, name: str, *, infinite: bool = False) -> Floats:
        """A column of numbers from zero, with NaN where it is blank or absent."""
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        column = self.frame[name].infer_objects()
        if column.dtype.kind not in "iuf" and column.notna().any():
            raise InputError(f"column {name!r} must hold only numbers")
        values = column.to_numpy(dtype=float, na_value=np.nan)
        self._refuse(values < 0, f"{name!r} must be at least 0")
        if not infinite:
            self._refuse(np.isinf(values), f"{name!r} must be a finite number")
        return np.asarray(values)

    def _flags(self, name: str, default: Flags) -> Flags:
        if name not in self.frame:
            return default
        column = self.frame[name]
        if column.dtype != bool and not column.isin([True, False]).all():
            raise InputError(f"column {name!r} must hold only True and False")
        return np.asarray(column, dtype=bool)

    def _counts(self) -> Floats:
        if "count" not in self.frame:
            return np.ones(len(self.frame))
        counts = self.numbers("count")
        self._refuse(counts != np.round(counts), "'count' must be a whole number")
        return counts

    def _check_ages(self, ages: Floats, failed: Flags) -> None:
        self._refuse(np.isnan(ages), "the age must be a finite number, but is missing")
        self._refuse(failed & (ages == 0), "the age of a failure must be above 0")

    def _need(self, name: str) -> None:
        if name not in self.frame:
            raise InputError(f"the table has no column {name!r}")

    def _refuse(self, bad: Flags, problem: str) -> None:
        if bad.any():
            raise InputError(f"at index {self.frame.index[bad.argmax()]}, {problem}")


def _filled(values: Floats, otherwise: Floats) -> Floats:
    """The values, with each blank taken from `otherwise`."""
    return np.where(np.isnan(values), otherwise, values)
