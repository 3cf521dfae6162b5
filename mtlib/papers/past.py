"""Set the advice beside a log: what really happened, and what falls due next."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from mtlib.result import Exhibit, readable
from mtlib.tables import Log

DAY = pd.Timedelta(days=1)
YEAR = 365.25 * DAY
#: The columns of a log that together name a part.
PART = ["unit", "component"]
#: A count is a clear miss if chance alone would stray so far once in this many logs.
RARELY = 200
#: Counts within this ratio are alike, however many failures tell them apart.
ALIKE = 1.25
#: The share of a log's span, at its end, on which a fit is tried.
LAST_PART = 0.25
#: No date is given beyond this many days. A planner has no use for it, and pandas' dates end.
HORIZON = 100 * 365.25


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
        spans = events.groupby(PART, sort=False)["date"].shift(-1).fillna(until) - events["date"]
        counts = events["event"][is_watched(events)].value_counts()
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


def is_watched(events: pd.DataFrame) -> pd.Series:
    """Whether each event's part was being watched. It is not at its first, or after an end."""
    return events.groupby(PART, sort=False)["event"].shift(fill_value="end") != "end"


def age_in_a_year(log: Log) -> float:
    """The age that a part in service gains in a year, on average, in the records' unit."""
    return float(log.in_service["per_day"].mean() * (YEAR / DAY))


def comparison(caption: str, rows: dict[str, Yearly], per: str = "") -> Exhibit:
    """The figures of several ways of working, by their names: for a year, or `per` another span."""
    suffix = f"_per_{per}".replace(" ", "_") if per else "_a_year"
    table = pd.DataFrame(map(vars, rows.values()), index=list(rows)).add_suffix(suffix)
    return Exhibit("comparison", caption, table.reset_index(names="policy"))


def saving(happened: Yearly, advised: Yearly, cheapest: bool = True) -> str:
    """Sentences that answer "what do I save?", for advice that is the `cheapest` or is not."""
    text = (
        "At your prices, the failures and planned jobs in the log cost "
        f"{readable(happened.cost, 4)} a year. {outlook(advised, happened)}"
    )
    if cheapest and advised.cost > happened.cost:
        text += " A log can be cheap by luck, or because its parts were young."
    return text


def outlook(advised: Yearly, otherwise: Yearly) -> str:
    """A sentence on the cost of the advice, beside that of another way of working."""
    change = more_or_less(advised.cost - otherwise.cost)
    return f"Under this advice, expect {readable(advised.cost, 4)}, which is {change}."


def more_or_less(change: float) -> str:
    """``120 more``, or ``120 less``."""
    return f"{readable(abs(change), 4)} {'more' if change > 0 else 'less'}"


def dates(start: pd.Timestamp, days: ArrayLike) -> list[str]:
    """The dates so many days after `start`, as text. One that is too far off is blank."""
    offsets = pd.Series(np.atleast_1d(days), dtype=float)
    near = offsets.where(offsets.abs() < HORIZON)
    moments = start + pd.to_timedelta(near, unit="D").dt.round("s")
    return moments.dt.strftime("%Y-%m-%d").fillna("").tolist()


def due(log: Log, due_age: ArrayLike, **more: ArrayLike) -> pd.DataFrame:
    """Each part in service with its age and the date when it falls due, the overdue first.

    `due_age` and the columns in `more` hold for all, or for each row of ``log.in_service``.
    """
    parts = log.in_service
    names = [name for name in PART if (parts[name] != "").any()]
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


def miss_in_words(since: pd.Timestamp, observed: int, expected: float) -> str:
    """The failures in the last part of a log beside the fit's, as the start of a sentence."""
    return (
        f"Since {since:%Y-%m-%d} there were {observed:,} failures, where it expects "
        f"{readable(expected, 3)}"
    )
