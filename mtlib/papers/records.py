"""Cases whose failure law can be fitted to the user's records."""

import math
import re
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from mtlib import fit
from mtlib.errors import InfeasibleError, InputError
from mtlib.papers.case import parameter
from mtlib.papers.files import RECORD_OPTIONS, RecordsCase
from mtlib.result import Result, readable
from mtlib.tables.units import SECONDS, is_unit, usual_name
from mtlib.wording import listing

__all__: list[str] = []

NO_RECORDS = "No failure records were given, so the failure law above is taken as certain."
MOVES = " The table shows how far the advice moves over the fits that the records allow."
UNPROVEN = " The records do not prove wear-out."
_DAYS_OR_MORE = re.compile(r"(?<![a-z])(d|w|mo|mth|y)", re.I)  # how those units begin
FAMILIES = (
    "Here is each family of lives, fitted to the same records. A lower AIC is a better fit, and a "
    "few points mean little. The table lifetimes, among the results, has the records as read."
)


def describe(fitted: fit.LifeFit | fit.PowerLawFit) -> str:
    """A fit and its intervals in words."""
    values, estimates = fitted.as_dict(), []
    for name in (name for name in ("shape", "scale", "rate") if name in values):
        low, high = values[f"{name}_interval"]
        spread = f"95% interval {readable(low, 4)} to {readable(high, 4)}"
        estimates.append(
            f"{name} {readable(values[name], 4)} ({'fixed' if low == high else spread})"
        )
    family = getattr(fitted, "family", "weibull")
    law = "" if family == "weibull" else f"the {family} life "
    text = f"{fitted.failure_count:,} failures give {law}{' and '.join(estimates)}."
    return text + UNPROVEN * leaves_wear_out_open(fitted)


def leaves_wear_out_open(fitted: fit.LifeFit | fit.PowerLawFit) -> bool:
    """Whether the shape may be 1 or less. A lognormal's shape is only a spread."""
    low, high = fitted.shape_interval
    return low <= 1 and low < high and getattr(fitted, "family", "") != "lognormal"


def _singular(unit: str) -> str:
    return unit.removesuffix("s") if len(unit) > 2 else unit


class FittedCase(RecordsCase):
    """A case that may take its failure law from a table of records."""

    #: The parameters that the records stand in for.
    fitted_parameters: ClassVar[tuple[str, ...]] = ()

    fixed_shape: float | None = parameter(
        None, "A shape known from experience, which the fit then keeps", since=2, gt=0
    )

    @cached_property
    def records(self) -> pd.DataFrame | None:
        """The table of records, if there is one."""
        if (records := super().records) is None:
            return None
        for name in filter(self.changed, self.fitted_parameters):
            remedy = "give it as fixed_shape" if name == "shape" else "leave it out"
            raise InputError(
                f"{name} is set, and is also fitted to {records.attrs['source']}: {remedy}"
            )
        return records

    @property
    def _plausible_count(self) -> int:
        """At how many points of the fit's confidence region the case is solved again."""
        return 12

    @abstractmethod
    def _solve_plausible(self, k: int) -> Result:
        """The result at the k-th of those points round the fit's confidence region."""

    @property
    def clock(self) -> str:
        """The unit of time: as named, or else as the records' heading has it."""
        units = {} if self.records is None else self.records.attrs["units"]
        heading = _singular(units.get("time") or units.get("age") or "")
        named = _singular(self.time_unit)
        if not self.changed("time_unit"):
            return heading or named
        if heading and usual_name(heading) != usual_name(named.lower()):
            raise InputError(
                f"time_unit is {named!r}, but the records are in {heading!r}. It converts no "
                "ages: leave it out, and give every time in the records' unit"
            )
        return named

    def _length(self, unit: str) -> float:
        """Where ages are a meter's readings, a day is what the meter gains in one, on average."""
        if SECONDS.get(unit, 0) >= SECONDS["day"] and self.log and self.log.until is not None:
            gain = float(self.log.in_service["per_day"].mean())
            if gain > 0:
                return gain * SECONDS[unit] / SECONDS["day"]
        return super()._length(unit)

    def in_clock(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table with its times converted from the units that its headings name.

        A rate of failures that was given as a characteristic life is converted too.
        """
        result = frame.copy()
        for column, unit in frame.attrs["units"].items():
            if (length := self._length_if_known(unit)) is None:
                continue
            if column == "characteristic_life":
                result["rate"] = result["rate"] * length ** -result["shape"]
            elif column in result:
                result[column] = result[column] * length
        return result

    def _length_if_known(self, unit: str) -> float | None:
        try:
            return self._length(usual_name(unit.lower()))
        except ValueError:
            return None

    def span(self, amount: float) -> str:
        """A length of time in words, such as ``2.433 months``."""
        plural = "" if amount == 1 or len(self.clock) < 3 else "s"
        return f"{readable(amount, 4)} {self.clock}{plural}"

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        if not self.changed("time_unit"):
            reasons["time_unit"] = "it names no unit"
        if self.records is None:
            return reasons | dict.fromkeys(RECORD_OPTIONS, "no records are given")
        for name in self.fitted_parameters:
            keep = ". To keep it, give it as fixed_shape" if name == "shape" else ""
            reasons[name] = f"it is fitted to {self.records.attrs['source']}{keep}"
        return reasons

    def warnings(self, result: Any) -> list[str]:
        return [*self._fit_warnings(), *self._unit_warnings(), *super().warnings(result)]

    def _unit_warnings(self) -> list[str]:
        """Units that could not be converted, and days that may not be running days."""
        own, found = _singular(usual_name(self.clock.lower())), []
        places = {own: "the results"}
        for frame in self._frames.values():
            for column, unit in frame.attrs["units"].items():
                if self._length_if_known(unit) is None:
                    place = f"{column} in {frame.attrs['source']}"
                    places.setdefault(_singular(usual_name(unit)), place)
        stated = [f"{unit} for {place}" for unit, place in places.items() if is_unit(unit)]
        if len(stated) > 1:
            remedy = "Use one for all" if is_unit(own) else "Set time_unit, and they will be"
            found.append(f"The units differ, and are not converted: {listing(stated)}. {remedy}.")
        undated = self.records is not None and (self.log is None or self.log.until is None)
        long = [name for name, text in self._stated.items() if _DAYS_OR_MORE.search(str(text))]
        if long and undated and SECONDS.get(own, math.inf) < SECONDS["day"]:
            found.append(
                f"A day is taken as 24 hours of age in {listing(long)}. If the records count "
                f"running time and the units rest, give the running {own}s."
            )
        return found

    def _measures(self, result: Any) -> dict[str, float]:
        return {name: getattr(result, name) for name in self.headline}

    def sensitivity(self, result: Result) -> pd.DataFrame:
        """How far the headline results move round the edge of the fit's 95% confidence region."""
        rows, unmet = [self._measures(result)], 0
        for k in range(self._plausible_count):
            try:
                rows.append(self._measures(self._solve_plausible(k)))
            except (InfeasibleError, InputError):
                unmet += 1
        values = pd.DataFrame(rows, dtype=float)
        table = pd.DataFrame(
            {"fitted": values.iloc[0], "lowest": values.min(), "highest": values.max()}
        )
        table = (
            table.rename(lambda name: name.replace("_", " ")).rename_axis("result").reset_index()
        )
        note = f"{unmet} of {self._plausible_count} fits have no answer"
        return table.assign(note=note) if unmet else table
