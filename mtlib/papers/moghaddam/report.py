"""The tables and sentences of a report, in a planner's terms: jobs, failures and time lost."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from mtlib import schedule
from mtlib.papers.moghaddam.compromise import NEGLIGIBLE, rounded_up
from mtlib.result import readable
from mtlib.schedule import Evaluation, Front, Machine
from mtlib.schedule.checks import LIMITS
from mtlib.schedule.machine import COST, MAINTAIN, REPLACE, in_periods, own_losses
from mtlib.tables.units import SECONDS, usual_name
from mtlib.wording import plural

#: A front with a tolerance above this has too few points to show its shape.
SPARSE = 0.5
#: The prices of a failure that fill such a front in, as multiples of what the cheapest schedule
#: spends for each of its failures. They span both ends of the trade-off.
_FILLING_PRICES = np.geomspace(0.3, 30, 6)


def action(plan: Evaluation, dates: list[str]) -> str:
    """What to do. `dates` has the end of each period, or is empty."""
    if not (stops := plan.shutdowns):
        return "Run to failure: repair what fails, and plan no maintenance."
    jobs = plan.actions.to_numpy()
    text = (
        f"Shut down at the end of {plural(len(stops), 'period')} {', '.join(map(str, stops))}, for "
        f"the jobs in the schedule (replacements: {(jobs == 'r').sum():,}; maintenance: "
        f"{(jobs == 'm').sum():,})."
    )
    first = dates[stops[0] - 1] if dates else ""
    return f"{text} The first stop is on {first}." if first else text


def in_words(plan: Evaluation) -> str:
    """A schedule's cost and expected failures."""
    return f"a cost of {readable(plan.cost)} and {readable(-plan.log_reliability, 3)} failures"


def for_a_planner(
    table: pd.DataFrame, period: str, duration: str, dates: list[str], clock: str
) -> pd.DataFrame:
    """A table with a date beside its column of periods, and its durations in a handy unit too."""
    table = table.copy()
    if dates:
        table.insert(list(table).index(period) + 1, "date", [dates[t - 1] for t in table[period]])
    if (own := usual_name(clock.lower())) in SECONDS:
        seconds = table[duration].astype(float) * SECONDS[own]
        unit = _handy_unit(seconds[seconds > 0].median() / SECONDS["hour"])
        if unit != own:
            place = list(table).index(duration) + 1
            table.insert(place, f"{duration}_in_{unit}s", (seconds / SECONDS[unit]).round(1))
    return table


def _handy_unit(hours: float) -> str:
    """The unit in which a person would speak of a job of so many hours."""
    if hours < 1:
        return "minute"
    return "day" if hours > 3 * 24 else "hour"


def due(machine: Machine, start: pd.DataFrame, jobs: pd.DataFrame) -> pd.DataFrame:
    """The components in `start`, each with its first job in a work list, the soonest first."""
    first = jobs.drop_duplicates("component").filter(["component", "action", "period", "date"])
    first = first.rename(columns={"action": "next_job", "date": "due"}).astype({"period": "Int64"})
    texts = dict.fromkeys(first.columns.drop("period"), str)  # an empty list has no types
    table = start.merge(first.astype(texts), how="left")
    table = table.fillna({"next_job": "none", "due": ""})
    soonest = min(set(range(1, machine.periods + 2)) - set(machine.forbidden_periods))
    table["overdue"] = table["period"].eq(soonest).fillna(False) & (table["effective_age"] > 0)
    table = table.sort_values(["period", "overdue"], ascending=[True, False], ignore_index=True)
    sources = ["age_from", "age_kept", "age_kept_from"]
    return table.drop(columns=sources).join(table[sources])


def outcomes(machine: Machine, plans: Iterable[Evaluation]) -> pd.DataFrame:
    """Each schedule's cost, expected failures and time lost.

    Time lost is the summed duration of its jobs and of its expected repairs: what it would cost
    if the price of each were its duration.
    """
    timed = in_periods(machine.components, machine.period_length, machine.periods)
    timed["maintenance_cost"] = machine.components["maintenance_time"]
    timed["replacement_cost"] = timed["failure_cost"] = machine.components["replacement_time"]
    rows = []
    for plan in plans:
        cells = plan.actions.to_numpy()
        codes = MAINTAIN * (cells == "m") + REPLACE * (cells == "r")
        rows.append([plan.cost, -plan.log_reliability, own_losses(timed, codes)[COST]])
    return pd.DataFrame(rows, columns=["cost", "expected_failures", "time_lost"])


def alternatives(machine: Machine, plans: Mapping[str, Evaluation]) -> pd.DataFrame:
    """Schedules side by side, under their labels."""
    rows = [
        [label, p.cost, p.reliability, p.availability, len(p.shutdowns), getattr(p, "gap", None)]
        for label, p in plans.items()
    ]
    headings = ["schedule", "cost", "reliability", "availability", "shutdowns", "gap"]
    return pd.DataFrame(rows, columns=headings).join(
        outcomes(machine, plans.values()).drop(columns="cost")
    )


def trade_off(front: Front, seconds: float | None) -> pd.DataFrame:
    """The `outcomes` of the points that beat every cheaper one on reliability or availability.

    A sparse front is filled in, within `seconds`, by putting ever higher prices on a failure.
    """
    others = front.losses[:, 1:]  # the points are in order of cost
    points = np.flatnonzero((others == np.minimum.accumulate(others)).any(axis=1))
    plans = [front.schedule(point) for point in points.tolist()]
    cost, failures, _ = front.losses[0]
    if front.tolerance > SPARSE and cost > 0 and failures > 0:
        prices = cost / failures * _FILLING_PRICES
        each = None if seconds is None else seconds / len(prices)
        plans += [
            schedule.optimize(front.machine, {"cost": 1, "reliability": price}, time_limit=each)
            for price in prices
        ]
    return outcomes(front.machine, plans).drop_duplicates().sort_values("cost")


def tolerance_in_words(front: Front, wanted: float) -> str:
    """What is proven of the chart, and how to prove more."""
    if front.tolerance == np.inf:
        return "The search for the front ended before it proved a tolerance: raise time_limit."
    reached = f"{rounded_up(100 * front.tolerance)}%"
    words = (
        f"The search reached a tolerance of {reached}: no schedule beats every point of the front "
        "by more than that."
    )
    if front.tolerance > wanted + NEGLIGIBLE:
        words += (
            " It was cut short, so another run may show other points. For a finer chart, lower "
            "front_tolerance, and the search may take the whole time_limit."
        )
    return words


def shutdowns(machine: Machine, plan: Evaluation, most_names: int | None = None) -> pd.DataFrame:
    """Each shutdown's jobs, and its load beside any limit. A longer list of names is cut short."""

    def names(period: int, symbol: str) -> str:
        every = plan.actions.index[plan.actions[period] == symbol]
        listed = every[:most_names]
        rest = len(every) - len(listed)
        return ", ".join(map(str, listed)) + (f" and {rest:,} more" if rest else "")

    jobs = [[t, names(t, "r"), names(t, "m")] for t in plan.shutdowns]
    loads = schedule.shutdown_loads(machine, plan.actions).replace(np.inf, np.nan)
    table = pd.DataFrame(jobs, columns=["end of period", "replace", "maintain"])
    unset = [name for name in LIMITS if getattr(machine, name) is None]
    return table.join(loads.drop(columns=unset).reset_index(drop=True))
