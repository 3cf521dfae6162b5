"""A year of one machine: as a log has it, and as a schedule expects it."""

import pandas as pd

from mtlib.papers import past
from mtlib.papers.repairs import ONLY_UNIT
from mtlib.result import readable
from mtlib.schedule import Evaluation, Machine
from mtlib.tables import Log

_WHOLE_LOG, _LAST_YEAR, _ADVISED = "in the log", "in the log's last year", "advised"
#: A horizon that goes into a year more often than this is not scaled up to one in the advice.
_WELL_UNDER_A_YEAR = 1.1


def expected(nothing: Evaluation, advised: Evaluation, per_year: float) -> dict[str, past.Yearly]:
    """The mean year of doing nothing and of the advice, with so many horizons `per_year`."""
    rows = {}
    for name, plan in {"doing nothing": nothing, _ADVISED: advised}.items():
        failures, jobs = -plan.log_reliability, int((plan.actions != "-").to_numpy().sum())
        rows[name] = past.Yearly(failures * per_year, jobs * per_year, plan.cost * per_year)
    return rows


def in_the_log(machine: Machine, log: Log, unit: str | None) -> dict[str, past.Yearly]:
    """The mean year of a unit, or of the average one. A long log's last year has its own row."""
    events = log.events
    if unit is not None:
        events = events[events["unit"].replace("", ONLY_UNIT) == unit]
    rows, cut = {_WHOLE_LOG: _priced(machine, events, log.until)}, log.until - past.YEAR
    if events["date"].min() <= cut - past.YEAR:
        # Each part's last row before the cut says whether it was being watched then.
        opening = events[events["date"] <= cut].groupby(past.PART).tail(1).assign(date=cut)
        recent = pd.concat([opening, events[events["date"] > cut]])
        rows[_LAST_YEAR] = _priced(machine, recent, log.until)
    return rows


def saving(rows: dict[str, past.Yearly], per_year: float) -> str:
    """The advice beside the log, in words, with so many horizons `per_year`."""
    if per_year > _WELL_UNDER_A_YEAR:
        happened, advised = rows[_WHOLE_LOG].cost / per_year, rows[_ADVISED].cost / per_year
        return (
            f"At your prices, the log cost {readable(happened, 4)} in as long, on average: this "
            f"is {past.more_or_less(advised - happened)}."
        )
    text = past.saving(rows[_WHOLE_LOG], rows[_ADVISED])
    if _LAST_YEAR in rows:
        text += f" The log's last year cost {readable(rows[_LAST_YEAR].cost, 4)}."
    return text


def _priced(machine: Machine, events: pd.DataFrame, until: pd.Timestamp) -> past.Yearly:
    """The mean year of some events. Each day on which a unit had a planned job is a shutdown."""
    prices = machine.components.set_index("component")
    prices = prices[["failure_cost", "maintenance_cost", "replacement_cost"]]
    rows, years = [past.Yearly(0, 0, 0)], 0.0
    for name, own in events.groupby("component"):
        if (counted := past.Past.of(own, until)).years:
            rows.append(counted.yearly(1, *prices.loc[name or prices.index[0]]))
            years = max(years, counted.years)
    jobs = events[past.is_watched(events) & events["event"].isin(["planned", "installed"])]
    if shutdowns := jobs.groupby(["unit", jobs["date"].dt.normalize()]).ngroups:
        rows.append(past.Yearly(0, 0, shutdowns * machine.downtime_cost / years))
    return past.Yearly(**pd.DataFrame(map(vars, rows)).sum())
