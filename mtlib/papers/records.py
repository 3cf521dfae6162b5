"""Cases whose failure law can be fitted to the user's records."""

import math
import re
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from mtlib import fit
from mtlib.errors import InfeasibleError, InputError
from mtlib.papers.case import parameter, sentences
from mtlib.papers.files import RECORD_OPTIONS, RecordsCase
from mtlib.papers.ranking import ranked
from mtlib.result import Result, readable
from mtlib.tables import Log
from mtlib.tables.units import SECONDS, is_unit, usual_name
from mtlib.wording import listing, plural

NO_RECORDS = "No failure records were given, so the failure law above is taken as certain."
MOVES = " The table shows how far the advice moves over the fits that the records allow."
FAMILIES = (
    "Here is each family of lives, fitted to the same records. A lower AIC is a better fit, and a "
    "few points mean little. The table lifetimes, among the results, has the records as read."
)

#: At how many points round the edge of a fit's confidence region a case is solved again.
PLAUSIBLE_FITS = 12
#: Advice is called an extrapolation if it goes beyond this many times what the records show.
EXTRAPOLATION = 2
#: How the names of a day, a week, a month and a year begin.
_DAYS_OR_MORE = re.compile(r"(?<![a-z])(d|w|mo|mth|y)", re.I)

Fit = fit.LifeFit | fit.PowerLawFit


def describe(fitted: Fit) -> str:
    """A fit and its intervals in words."""
    values, estimates = fitted.as_dict(), []
    for name in ("shape", "scale", "rate"):
        if name in values:
            low, high = values[f"{name}_interval"]
            spread = f"95% interval {readable(low, 4)} to {readable(high, 4)}"
            spread = "fixed" if low == high else spread
            estimates.append(f"{name} {readable(values[name], 4)} ({spread})")
    family = getattr(fitted, "family", "weibull")
    law = "" if family == "weibull" else f"the {family} life "
    found = f"{fitted.failure_count:,} failures give {law}{' and '.join(estimates)}."
    return sentences(found, doubt_of_wear_out(fitted))


def doubt_of_wear_out(fitted: Fit) -> str:
    """A sentence, if the fit leaves it open whether the unit wears out."""
    return "The records do not prove wear-out." if leaves_wear_out_open(fitted) else ""


def leaves_wear_out_open(fitted: Fit) -> bool:
    """Whether the shape may be 1 or less. A lognormal's shape is only a spread."""
    low, high = fitted.shape_interval
    return low <= 1 and low < high and getattr(fitted, "family", "") != "lognormal"


def _singular(unit: str) -> str:
    """A unit's name without its plural s. A symbol such as ``ms`` keeps its own."""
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
    @abstractmethod
    def fitted(self) -> Any:
        """The fit to the records, or None. A case of many components has each one's, by name."""

    @property
    def _fits(self) -> dict[str, Any]:
        """Each fit by its component's name. The name is blank if there is only the one."""
        if isinstance(self.fitted, dict):
            return self.fitted
        return {"": self.fitted} if self.fitted else {}

    @property
    def _dated_log(self) -> Log | None:
        """The log, if the records are one and it has dates."""
        return self.log if self.log and self.log.until is not None else None

    @property
    def _running_log(self) -> Log | None:
        """The dated log, if something is still in service at its end."""
        log = self._dated_log
        return log if log and len(log.in_service) else None

    # Units of time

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
        if SECONDS.get(unit, 0) >= SECONDS["day"] and (log := self._running_log):
            gain = float(log.in_service["per_day"].mean())
            if gain > 0:
                return gain * SECONDS[unit] / SECONDS["day"]
        return super()._length(unit)

    def _length_if_known(self, unit: str) -> float | None:
        try:
            return self._length(usual_name(unit.lower()))
        except ValueError:
            return None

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

    def span(self, amount: float) -> str:
        """A length of time in words, such as ``2.433 months``."""
        is_symbol = len(self.clock) < 3  # such as km
        return f"{readable(amount, 4)} {self.clock if is_symbol else plural(amount, self.clock)}"

    # What is said beside the advice

    def _extrapolation(self, subject: str, age: float, oldest: float) -> str:
        """A sentence, if the advice takes a unit to an `age` far beyond the `oldest` on record."""
        if age > EXTRAPOLATION * oldest:
            return f"{subject} is an extrapolation: no record goes past {self.span(oldest)}."
        return ""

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
        found = [*self._fit_warnings(), self._mixed_units(), self._resting_days()]
        return [*filter(None, found), *super().warnings(result)]

    def _fit_warnings(self) -> list[str]:
        """The reader's warnings and those of each fit, by how far they would move the fit."""
        if self.records is None:
            return []

        def refit(**reading: Any) -> dict[str, Any]:
            return self.replace(**self._for_table(self._kind, reading))._fits

        return ranked(self.records.attrs["warnings"], self._fits, refit)

    @property
    def _own_unit(self) -> str:
        return _singular(usual_name(self.clock.lower()))

    def _mixed_units(self) -> str:
        """A warning if the tables' headings name units that could not be converted."""
        places = {self._own_unit: "the results"}
        for frame in self._frames.values():
            for column, unit in frame.attrs["units"].items():
                if self._length_if_known(unit) is None:
                    place = f"{column} in {frame.attrs['source']}"
                    places.setdefault(_singular(usual_name(unit)), place)
        stated = [f"{unit} for {place}" for unit, place in places.items() if is_unit(unit)]
        if len(stated) < 2:
            return ""
        remedy = "Use one for all" if is_unit(self._own_unit) else "Set time_unit, and they will be"
        return f"The units differ, and are not converted: {listing(stated)}. {remedy}."

    def _resting_days(self) -> str:
        """A warning if days were converted to hours, with no dates to show how long units run."""
        undated = self.records is not None and not self._dated_log
        long = [name for name, text in self._with_unit.items() if _DAYS_OR_MORE.search(str(text))]
        if not (long and undated and SECONDS.get(self._own_unit, math.inf) < SECONDS["day"]):
            return ""
        return (
            f"A day is taken as 24 hours of age in {listing(long)}. If the records count "
            f"running time and the units rest, give the running {self._own_unit}s."
        )

    # How far the advice moves with the fit

    @property
    def _plausible_count(self) -> int:
        return PLAUSIBLE_FITS

    @abstractmethod
    def _solve_plausible(self, k: int) -> Result:
        """The result at the k-th point round the edge of the fit's confidence region."""

    def _measures(self, result: Any) -> dict[str, float]:
        """The figures of a result whose movement is shown."""
        return {name: getattr(result, name) for name in self.headline}

    def sensitivity(self, result: Result) -> pd.DataFrame:
        """How far the headline results move round the edge of the fit's 95% confidence region."""
        rows, unmet = [self._measures(result)], 0
        for k in range(self._plausible_count):
            try:
                rows.append(self._measures(self._solve_plausible(k)))
            except (InfeasibleError, InputError):
                unmet += 1
        values = pd.DataFrame(rows, dtype=float).rename(columns=lambda name: name.replace("_", " "))
        columns = {"fitted": values.iloc[0], "lowest": values.min(), "highest": values.max()}
        table = pd.DataFrame(columns).reset_index(names="result")
        if unmet:
            table["note"] = f"{unmet} of {self._plausible_count} fits have no answer"
        return table
