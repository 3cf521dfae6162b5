"""Cases about units that are repaired and run on: where each stands, and how the fit has fared."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mtlib import fit
from mtlib.papers import past
from mtlib.papers.records import FittedCase
from mtlib.result import Result
from mtlib.tables import Log

#: The reader names a unit's later histories with an ending, as in ``Press 1 (installation 2)``.
_LATER = r" \((?:installation|window) (\d+)\)$"
#: What the one unit is called, in records that name none.
ONLY_UNIT = "1"


def current(records: pd.DataFrame, log: Log | None, component: str | None = None) -> pd.DataFrame:
    """The rows of each unit's latest history, under its plain name, if it is still in service."""
    labels = pd.Series(records.get("unit", ONLY_UNIT), records.index).astype(str)
    names = labels.str.replace(_LATER, "", regex=True)
    nth = labels.str.extract(_LATER, expand=False).astype(float).fillna(1)
    keep = nth == nth.groupby(names.to_numpy()).transform("max")
    if log is not None:
        parts = log.in_service
        parts = parts[parts["component"] == component] if component else parts
        keep &= names.isin(parts["unit"].replace("", ONLY_UNIT))
    return records.assign(unit=names)[keep]


def failures_since(
    since: pd.Timestamp, ages: pd.DataFrame, fitted: fit.PowerLawFit, per_day: float
) -> tuple[int, float]:
    """A log's failures after a date, and the number that the fit expects of the same units.

    `ages` is from `fit.effective_ages`, so each unit has the PMs that it really had. Before its
    first row, a unit is taken to have gained an age of `per_day` each day.
    """
    gained = ages["reached"] - ages["start"]
    days = (ages["date"] - ages.groupby("unit")["date"].shift()) / past.DAY
    days = days.fillna(gained / per_day)
    share_after = ((ages["date"] - since) / past.DAY / days).clip(0, 1).fillna(0)
    ends = np.array([ages["reached"] - share_after * gained, ages["reached"]]).clip(min=0)
    before, after = fitted.cumulative_hazard(ends)
    return int((ages["failed"] & (ages["date"] > since)).sum()), float(np.sum(after - before))


class RepairsCase(FittedCase):
    """A case whose records are repair histories, which may hold PMs."""

    @cached_property
    def _histories(self) -> dict[str, pd.DataFrame]:
        """The records, under the same names as the `_fits`."""
        return {} if self.records is None else {"": pd.DataFrame(self.records)}

    @property
    def _pm_fits(self) -> dict[str, fit.PMFit]:
        """The fits to records that hold PMs."""
        return {name: each for name, each in self._fits.items() if isinstance(each, fit.PMFit)}

    @cached_property
    def _effective_ages(self) -> dict[str, pd.DataFrame]:
        """Each fit's records in effective age."""
        ages = {}
        for name, fitted in self._fits.items():
            rule = fit.share_kept(1)
            if isinstance(fitted, fit.PMFit):
                rule = replace(fitted.rule, effect=fitted.effect)
            ages[name] = fit.effective_ages(self._histories[name], rule)
        return ages

    def sensitivity(self, result: Result) -> pd.DataFrame:
        """How far the results move over the fits that the records allow, and each PM's effect."""
        table = super().sensitivity(result)
        for name, each in self._pm_fits.items():
            if each.effect_source != "given":
                label = each.rule.name.replace("_", " ") + (f" of {name}" if name else "")
                row = [label, each.effect, *each.effect_interval, ""]  # the note may be absent
                table.loc[len(table)] = row[: table.shape[1]]
        return table

    def warnings(self, result: Any) -> list[str]:
        return [*super().warnings(result), *filter(None, [self._missed()])]

    def _missed(self) -> str:
        """A warning if the fit, run on the past as it was, misses the last part of the log."""
        if not (log := self._running_log) or not self._fits:
            return ""
        since, per_day = past.start_of_last_part(log), log.in_service["per_day"].mean()
        rows = [
            failures_since(since, self._effective_ages[name], each, per_day)
            for name, each in self._fits.items()
        ]
        counts = pd.DataFrame(rows, index=list(self._fits), columns=["seen", "expected"])
        seen, expected = int(counts["seen"].sum()), float(counts["expected"].sum())
        if not past.clearly_misses(seen, expected):
            return ""
        miss = f"{past.miss_in_words(since, seen, expected)} of the same units with the same PMs"
        if len(counts) > 1:
            excess = counts["seen"] - counts["expected"]
            miss += f", and {excess.idxmax() if seen > expected else excess.idxmin()} differs most"
        cause = "Something has changed, such as the load or the way of working"
        if seen < expected:
            cause += ", or the log is not complete up to its end (see observed_until)"
        return (
            f"The fit misses the end of the log. {miss}. {cause}. Expect "
            f"{'more' if seen > expected else 'fewer'} failures than the advice says."
        )
