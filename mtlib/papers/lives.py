"""Cases about one part that is thrown away when it fails."""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mtlib import fit, lifetime, replacement
from mtlib.papers import fleet, past
from mtlib.papers.case import parameter, sentences
from mtlib.papers.records import FittedCase, doubt_of_wear_out
from mtlib.result import Exhibit, Result
from mtlib.wording import some_of

#: An age that a smaller share of the parts reaches is called running to failure.
FEW = 0.01


class LifetimeCase(FittedCase):
    """A case about a fleet of one kind of part.

    Each paper declares `shape`, `scale`, `preventive_cost` and `failure_cost`, with its own values.
    """

    fitted_parameters = ("shape", "scale")

    distribution: str = parameter(
        "weibull", "The lifetime: weibull, exponential, lognormal, gamma or a name in scipy.stats"
    )
    shape: float
    scale: float
    lifetimes: Path | None = parameter(
        None,
        "A table of ages at failure or suspension, or a dated log, to fit the lifetime to",
        "file",
    )
    fleet_size: int | None = parameter(
        None,
        "How many of the part run at once and share the store; by default, as in a log, or else 1",
        since=3,
        ge=1,
    )
    failure_mode: str | tuple[str, ...] | None = parameter(
        None, "Fit this mode of failure; the others count as suspensions", since=2
    )

    @cached_property
    def fitted(self) -> fit.LifeFit | None:
        """The fit to the `lifetimes`, if they are given."""
        if self.records is None:
            return None
        return fit.from_lifetimes(self.records, self.distribution, self.fixed_shape)

    @cached_property
    def life(self) -> Any:
        """The lifetime as a frozen SciPy distribution."""
        if self.fitted:
            return self.fitted.distribution
        return lifetime.distribution(self.distribution, self.shape, self.scale)

    @property
    def in_service(self) -> int:
        """How many parts a log has in service at its end. It is 0 with no log."""
        return len(self.log.in_service) if self.log else 0

    @property
    def fleet(self) -> int:
        """The size of the fleet: as given, or as in the log, or else 1."""
        return self.fleet_size or self.in_service or 1

    @property
    def _job_costs(self) -> dict[str, float]:
        return self.pick("preventive_cost", "failure_cost")

    @property
    def _job_times(self) -> dict[str, float]:
        """The durations of the two kinds of replacement, if the model has any."""
        return {}

    @property
    def jobs(self) -> dict[str, float]:
        """The costs of the two kinds of replacement, and any durations, as keyword arguments."""
        return self._job_costs | self._job_times

    def idle(self) -> dict[str, str]:
        no_shape = {} if self.life.dist.numargs else {"shape": "this distribution has none"}
        return no_shape | super().idle()

    def inputs(self) -> pd.DataFrame:
        """The size of the fleet is listed even if it was not given."""
        if self.fleet_size:
            return super().inputs()
        table = self.replace(fleet_size=self.fleet).inputs()
        source = "the log" if self.in_service else "default"
        table.loc[table["parameter"] == "fleet_size", "source"] = source
        return table

    def _solve_plausible(self, k: int) -> Result:
        assert self.fitted
        law = self.fitted.plausible()[k]
        certain = {"lifetimes": None, "shape": law.shape, "scale": law.scale}
        return self.replace(**certain, fleet_size=self.fleet).solve()

    def _advised_age(self, result: Any) -> float:
        """The age at which the advice replaces a part. It is inf for running to failure."""
        age = getattr(result, self.headline[0])
        return age if self.life.sf(age) >= FEW else math.inf

    # What is said after the advice

    def _caveats(self, result: Any) -> list[str]:
        return [self._which_fleet(result), self._saving_on_the_log(result), *self._doubts(result)]

    def _which_fleet(self, result: Any) -> str:
        """The fleet that the advice is for, and where its size came from."""
        whose = f"This is for {_parts(self.fleet)} in service"
        if self.fleet > 1:
            whose += ", which share one store"
        if self.fleet_size:
            differs = self.in_service not in (0, self.fleet)
            return sentences(f"{whose}.", f"The log has {self.in_service:,}." if differs else "")
        if self.in_service:
            return f"{whose}, as at the end of the log; fleet_size sets another number."
        return "" if self.records is None else f"{whose}. If there are more, set fleet_size."

    def _saving_on_the_log(self, result: Any) -> str:
        if not (happened := self._happened()):
            return ""
        advised = self._expected(self._advised_age(result), self._year())
        return past.saving(happened, advised, self._is_about_the_cheapest(result))

    def _is_about_the_cheapest(self, result: Any) -> bool:
        """Whether no other age, listed or not, would cost much less."""
        return True

    def _doubts(self, result: Any) -> list[str]:
        """Sentences on how far the records support the advice."""
        if self.records is None or not self.fitted:
            return []
        said, age = [], self._advised_age(result)
        if self.failure_mode is not None:
            said.append("Failures outside failure_mode are left out, though they use spares too.")
        if math.isfinite(age):
            said.append(self._extrapolation("That age", age, self.records["time"].max()))
            said.append(doubt_of_wear_out(self.fitted))
        return said

    # Warnings of what the records show and the model does not see. Each is blank if all is well.

    def warnings(self, result: Any) -> list[str]:
        found = [self._mixed_parts(), self._unknown_fleet(), self._scrapped(), self._missed()]
        return [*super().warnings(result), *filter(None, found)]

    def _mixed_parts(self) -> str:
        names = [] if self.log is None else self.log.events["component"].unique().tolist()
        chosen: set[str] = set()
        for cells in (self.where or {}).values():
            chosen.update(map(str.casefold, [cells] if isinstance(cells, str) else cells))
        if len(names) < 2 or chosen >= {name.casefold() for name in names}:
            return ""
        return (
            f"The log's components ({some_of(names)}) are taken as one kind of part, with "
            "one life and one store. Choose one with where, or name them all there if they share "
            "a spare."
        )

    def _unknown_fleet(self) -> str:
        if self.records is None or self.fleet_size or self.in_service:
            return ""
        if self.log:
            count, why = self.log.events["unit"].nunique(), "none is in service at the log's end"
        else:
            count = self.records.attrs.get("unit_count", 1)
            why = "the records have no dates to say how many run at once"
        if count < 2:
            return ""
        return (
            f"The records name {count:,} units, but the stock and the costs are for one, since "
            f"{why}. Set fleet_size."
        )

    def _scrapped(self) -> str:
        if not self.log or (old := fleet.perhaps_scrapped(self.log, self.records)).empty:
            return ""
        names = (old["unit"] + " " + old["component"]).str.strip().replace("", "the part")
        return (
            f"The log has {some_of(names)} in service at over twice the age of any part "
            "that came out. If a unit was scrapped, give it a row 'end': without one, the life "
            "looks too long and the fleet too large."
        )

    def _missed(self) -> str:
        if self.records is None or not self._dated_log:
            return ""
        since = past.start_of_last_part(self._dated_log)
        seen, expected = fleet.failures_since(since, self.records, self.life)
        if not past.clearly_misses(seen, expected):
            return ""
        return (
            "The fitted life does not describe the end of the log. "
            f"{past.miss_in_words(since, seen, expected)}. If the parts, "
            "their duty or the way of recording changed, keep only the rows since the change."
        )

    def _due_together(
        self, result: Any, covered: float = math.inf, within: float = math.inf
    ) -> str:
        """A warning if more parts fall due `within` a time than is usual, or is `covered`."""
        age = self._advised_age(result)
        if not self.log or self.in_service < 2 or math.isinf(age):
            return ""
        bunch = fleet.largest_bunch(self.log, self.life, age, within)
        if not (bunch.rare or bunch.survivors > covered):
            return ""
        when = "fall due together"
        if self.log.until is not None and (date := past.dates(self.log.until, bunch.days)[0]):
            when += f", by {date}"
        if bunch.overdue == bunch.parts:
            when = "are overdue"
        elif bunch.overdue:
            when += f", counting {bunch.overdue:,} overdue"
        ahead = "Order their spares ahead" if bunch.survivors > covered else "Plan for them"
        return (
            f"{bunch.parts:,} of the {self.in_service:,} parts in service {when}. {ahead}, and "
            "spread the work if you can: parts that are fitted together fall due together again."
        )

    # The tables for a planner

    def _year(self) -> float:
        """The age that a part gains in a year, or nan if that is not known."""
        if self._running_log:
            return past.age_in_a_year(self._running_log)
        return self._length_if_known("year") or math.nan

    def _happened(self) -> past.Yearly | None:
        """A year of the fleet at the log's rates, if there is a dated log."""
        if self.records is None or not (log := self._dated_log):
            return None
        counted = past.Past.of(log.events, log.until)
        if self.failure_mode is not None:  # as under the advice, the other modes are left out
            counted = replace(counted, failures=int(self.records["failed"].sum()))
        if not (counted.years > 0 and self._year() > 0):
            return None
        planned = self.jobs["preventive_cost"]
        return counted.yearly(self.fleet, self.jobs["failure_cost"], planned, planned)

    def _expected(self, age: float, span: float) -> past.Yearly:
        """What the fleet can expect in a span of time, in the long run."""
        cycle = float(replacement.cycle_length(self.life, age, **self._job_times))
        jobs = self.fleet * span / cycle
        failures, planned = jobs * float(self.life.cdf(age)), jobs * float(self.life.sf(age))
        cost = failures * self.jobs["failure_cost"] + planned * self.jobs["preventive_cost"]
        return past.Yearly(failures, planned, cost)

    def plant_tables(self, result: Any) -> list[Exhibit]:
        age, year = self._advised_age(result), self._year()
        span, per = (year, "") if year > 0 else (1, self.clock)
        happened = self._happened()
        rows = {"as in the log": happened} if happened else {}
        rows["this advice"] = self._expected(age, span)
        rows["run to failure"] = self._expected(math.inf, span)
        caption = (
            f"The replacements of {_parts(self.fleet)} in service, and their cost at your prices. "
            "A policy's figures are long-run averages. Ordering and holding spares are left out."
        )
        exhibits = [past.comparison(caption, rows, per)]
        if self.log and self.in_service:
            order = "The overdue come first." if math.isfinite(age) else "None falls due."
            caption = f"Each part in service, with its age ({self.clock}) at the log's end. {order}"
            exhibits.insert(0, Exhibit("due", caption, past.due(self.log, age)))
        return exhibits


def _parts(count: int) -> str:
    return "one part" if count == 1 else f"{count:,} parts"
