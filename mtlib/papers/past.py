"""Set the advice beside a log: what really happened, and what falls due next."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from mtlib.result import Exhibit, readable
from mtlib.tables import Log

__all__: list[str] = []

YEAR = pd.Timedelta(days=365.25)
#: A count is a clear miss if chance alone would stray so far once in this many logs.
RARELY = 200
#: Counts within this ratio are alike, however many failures tell them apart.
ALIKE = 1.25
#: The share of a log's span, at its end, on which a fit is tried.
LAST_PART = 0.25
#: No date is given beyond this many days. A planner has no use for it, and pandas' dates end.
HORIZON = 100 * 365.25
_PART = ["unit", "component"]


@dataclass(frozen=True)
class Yearly:
    """What a year brings to the units that are in service."""

    failures: float
    planned_jobs: float
    cost: float


@dataclass(frozen=True)
class Past:
    """What a dated log counts. Each part is watched from its first row, which is not counted."""

    failures: int
    #: Rows that say ``planned``, and rows ``installed`` that took the place of a working part.
    planned: int
    installed: int
    #: The years for which parts were watched, added up.
    years: float

    @classmethod
    def of(cls, events: pd.DataFrame, until: pd.Timestamp) -> Self:
        """Count the events of a log, or those of some of its parts."""
        parts = events.groupby(_PART, sort=False)
        watched = parts["event"].shift(fill_value="end") != "end"
        spans = parts["date"].shift(-1).fillna(until) - events["date"]
        counts = events["event"][watched].value_counts()
        return cls(
            failures=int(counts.get("failure", 0)),
            planned=int(counts.get("planned", 0)),
            installed=int(counts.get("installed", 0)),
            years=float((spans[events["event"] != "end"] / YEAR).sum()),
        )

    def yearly(self, units: int, failure: float, planned: float, installed: float) -> Yearly:
        """The year of so many units, at the log's rates and at these prices of each event."""
        cost = self.failures * failure + self.planned * planned + self.installed * installed
        share = units / self.years
        return Yearly(self.failures * share, (self.planned + self.installed) * share, cost * share)


def age_in_a_year(log: Log) -> float:
    """The age that a part in service gains in a year, on average, in the records' unit."""
    return float(log.in_service["per_day"].mean() * (YEAR / pd.Timedelta(days=1)))


def comparison(caption: str, rows: dict[str, Yearly], per: str = "") -> Exhibit:
    """The figures of several ways of working, by their names: for a year, or `per` another span."""
    table = pd.DataFrame([{"policy": name} | vars(row) for name, row in rows.items()])
    suffix = f"_per_{per}".replace(" ", "_") if per else "_a_year"
    return Exhibit(
        "comparison", caption, table.set_index("policy").add_suffix(suffix).reset_index()
    )


def saving(happened: Yearly, advised: Yearly, cheapest: bool = True) -> str:
    """A sentence that answers "what do I save?", for advice that is the `cheapest` or is not."""
    gain = happened.cost - advised.cost
    luck = " A log can be cheap by luck, or because its parts were young." * cheapest
    return (
        "At your prices, the failures and planned jobs in the log cost "
        f"{readable(happened.cost, 4)} a year. Under this advice, expect "
        f"{readable(advised.cost, 4)}, which is {readable(abs(gain), 4)} "
        f"{'less.' if gain >= 0 else f'more.{luck}'}"
    )


def dates(start: pd.Timestamp, days: ArrayLike) -> list[str]:
    """The dates so many days after `start`, as text. One that is too far off is blank."""
    near = pd.Series(np.atleast_1d(days), dtype=float).where(lambda d: d.abs() < HORIZON)
    moments = start + pd.to_timedelta(near, unit="D").dt.round("s")
    return moments.dt.strftime("%Y-%m-%d").fillna("").tolist()


def due(log: Log, due_age: ArrayLike, **more: ArrayLike) -> pd.DataFrame:
    """Each part in service with its age and the date when it falls due, the overdue first.

    `due_age` and the columns in `more` hold for all, or for each row of ``log.in_service``.
    """
    parts = log.in_service
    names = [name for name in _PART if (parts[name] != "").any()]
    table = parts[[*names, "age"]].assign(**more, due_at_age=due_age)
    left = table["due_at_age"] - table["age"]
    if log.until is not None:
        left = left / parts["per_day"]
        table["due"] = dates(log.until, left)
    table["overdue"] = table["age"] > table["due_at_age"]
    return table.iloc[np.lexsort([-table["age"], left])].reset_index(drop=True)


def start_of_last_part(log: Log) -> pd.Timestamp:
    """When the part of a dated log begins on which a fit is tried."""
    return log.until - LAST_PART * (log.until - log.events["date"].min())


def clearly_misses(observed: int, expected: float) -> bool:
    """Whether a count of failures is too far from a Poisson count with that mean."""
    if expected / ALIKE < observed < expected * ALIKE:
        return False
    at_most = special.pdtr(observed, expected)
    at_least = special.pdtrc(observed - 1, expected) if observed else 1.0
    return bool(2 * min(at_most, at_least) < 1 / RARELY)
