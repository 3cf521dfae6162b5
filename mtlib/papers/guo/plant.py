"""A plan set against a log: each unit's next stop, and a year as it was and as advised."""

import numpy as np
import pandas as pd

from mtlib import imperfect_pm
from mtlib.imperfect_pm import Equipment, Plan
from mtlib.lifetime import Floats
from mtlib.papers import past
from mtlib.papers.guo.advice import priced
from mtlib.papers.repairs import ONLY_UNIT
from mtlib.result import readable
from mtlib.tables import Log

_AS_LOGGED, _WHOLE_LIVES, _ADVISED = "in the log", "as in the log, over whole lives", "advised"
#: A relative difference that is only rounding.
_ROUNDING = 1e-9
#: How many ends of life are tried for a unit that is older than planned. The cost is smooth.
_ENDS_TRIED = 12
#: The numbers of intervals that are tried for the log's own cycle: sparser where the cost is flat.
_COUNTS_TRIED = [round(count) for count in (*range(1, 30), *np.geomspace(30, 3000, 50))]


def next_stops(equipment: Equipment, plan: Plan, log: Log, ages: pd.DataFrame) -> pd.DataFrame:
    """Each unit's next stop. `ages` has the effective ages of the histories in service.

    It comes one interval after the last, or sooner if the unit grows older than the plan ever is.
    """
    equipment, lengths = priced(equipment, plan), plan.lengths()
    oldest = np.max(equipment.starting_ages(lengths) + lengths)
    histories = dict(list(ages.groupby("unit", sort=False)))
    rows = []
    for unit, age in zip(log.in_service["unit"], log.in_service["age"], strict=True):
        history = histories[unit or ONLY_UNIT]
        pm_ages = history["age"][history["planned"]].to_numpy() if "planned" in history else []
        last_pm, effective_age = max(pm_ages, default=0), history["left"].iloc[-1]
        after_last_pm = effective_age - (age - last_pm)
        interval = lengths[min(len(pm_ages), lengths.size - 1)]
        due_at = last_pm + min(interval, max(oldest - after_last_pm, 0))
        done = np.diff([0, *pm_ages, max(age, due_at)])
        job = "PM" if _worth_keeping(equipment, plan, done) else "replacement"
        rows.append((effective_age, len(pm_ages), job, due_at))
    table = pd.DataFrame(rows, columns=["effective_age", "pms_so_far", "next_job", "due_at"])
    columns = {str(name): column.to_numpy() for name, column in table.items()}
    return past.due(log, columns.pop("due_at"), **columns)


def _worth_keeping(equipment: Equipment, plan: Plan, done: Floats) -> bool:
    """Whether a unit should have a PM after the intervals that it has `done`, and not be replaced.

    It has no more PMs than the plan has. If its past leaves it older than the plan would, it is
    kept only if some of the plan's further intervals cost it less than the plan's rate.
    """
    planned, rest = np.split(plan.lengths(), [done.size])
    if not rest.size:
        return False

    def age_after_pm(intervals: Floats) -> float:
        return equipment.starting_ages(np.append(intervals, 1))[-1]

    if age_after_pm(done) <= age_after_pm(planned) * (1 + _ROUNDING):
        return True

    def excess(more: int) -> float:
        """What the unit's life costs above the plan's rate, with so many more intervals."""
        intervals = np.append(done.clip(min=_ROUNDING * plan.interval), rest[:more])
        rate = imperfect_pm.evaluate(equipment, intervals).cost_rate
        return (rate - plan.cost_rate) * _duration(equipment, intervals)

    ends = {round(more) for more in np.geomspace(1, rest.size, _ENDS_TRIED)}
    return min(map(excess, ends)) < excess(0)


def _duration(equipment: Equipment, intervals: Floats) -> float:
    """The length of a cycle, with the time that its PMs take."""
    return intervals.sum() + equipment.pm_time(np.arange(1, intervals.size)).sum()


def years(equipment: Equipment, plan: Plan, log: Log, ages: pd.DataFrame) -> dict[str, past.Yearly]:
    """A year of the units in service, as the log has it and under the plan.

    A log of young units looks cheap. Its way of working is then costed over whole lives too.
    """
    counted = past.Past.of(log.events, log.until)
    prices = equipment.failure_cost, _mean_pm_cost(equipment, log), equipment.replacement_cost
    happened = counted.yearly(len(log.in_service), *prices)
    advised = _expected(equipment, plan.lengths(), log)
    rows = {_AS_LOGGED: happened}
    if np.isfinite(plan.interval) and (happened.cost < advised.cost or not counted.installed):
        rows[_WHOLE_LIVES] = _expected(equipment, _usual_cycle(equipment, ages), log)
    return rows | {_ADVISED: advised}


def saving(rows: dict[str, past.Yearly]) -> str:
    """Those `years` in words."""
    if _WHOLE_LIVES not in rows:
        return past.saving(rows[_AS_LOGGED], rows[_ADVISED])
    return (
        f"At your prices, the log cost {readable(rows[_AS_LOGGED].cost, 4)} a year, but it does "
        "not yet pay for the units that are wearing out. Over their whole lives, going on as in "
        f"the log would cost {readable(rows[_WHOLE_LIVES].cost, 4)}, if they were replaced at the "
        f"best time. {past.outlook(rows[_ADVISED], rows[_WHOLE_LIVES])}"
    )


def _mean_pm_cost(equipment: Equipment, log: Log) -> float:
    """The mean cost of the log's PMs, with their downtime. Each is priced by its number."""
    events = log.events
    installation = (events["event"] == "installed").groupby(events["unit"]).cumsum()
    number = events.groupby(["unit", installation.to_numpy(), "event"]).cumcount() + 1
    pms = number[events["event"] == "planned"].to_numpy()
    if not pms.size:
        return 0.0
    return float(np.mean(equipment.pm_cost(pms) + equipment.downtime_cost * equipment.pm_time(pms)))


def _usual_cycle(equipment: Equipment, ages: pd.DataFrame) -> Floats:
    """The cheapest cycle with the log's median time between PMs, or with no PM if it has none."""
    if "planned" not in ages:
        return imperfect_pm.plans_by_count(equipment, 1, min_availability=0)["interval"].to_numpy()
    pms = ages[ages["planned"] & (ages["age"] > 0)]
    interval = (pms["age"] - pms.groupby("unit")["age"].shift(fill_value=0)).median()
    cycles = (np.full(count, interval) for count in _COUNTS_TRIED)
    return min(cycles, key=lambda lengths: imperfect_pm.evaluate(equipment, lengths).cost_rate)


def _expected(equipment: Equipment, lengths: Floats, log: Log) -> past.Yearly:
    """A year of the units in service, under a cycle with these intervals.

    It is the mean year of a cycle or, if the units are run to failure, their next year.
    """

    def failures(start: Floats, span: float | Floats) -> float:
        growth = (start + span) ** equipment.shape - start**equipment.shape
        return float(equipment.rate * growth.sum())

    year = past.age_in_a_year(log)
    if np.isinf(lengths[0]):
        count = failures(log.in_service["age"].to_numpy(), year)
        return past.Yearly(count, 0.0, count * equipment.failure_cost)
    time = year * len(log.in_service)
    cycles = float(time / _duration(equipment, lengths))
    return past.Yearly(
        failures=cycles * failures(equipment.starting_ages(lengths), lengths),
        planned_jobs=cycles * lengths.size,
        cost=time * imperfect_pm.evaluate(equipment, lengths).cost_rate,
    )
