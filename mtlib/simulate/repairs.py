"""Simulate minimal repair: one unit with imperfect maintenance, or a machine on a schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mtlib.errors import InputError, number, whole_number
from mtlib.result import Result
from mtlib.simulate.estimate import Estimate, mean, ratio

#: More failures than this between two stops are taken for a slip in the rate or the unit of time.
_MOST_FAILURES = 100_000


def _failures(
    rng: np.random.Generator, rate: float, shape: float, start: float, end: float, histories: int
) -> tuple[NDArray[np.int64], list[float]]:
    """Draw failure after failure between two ages. Return the counts, and the first history's ages.

    The next failure is a Weibull life, given survival to the present age.
    """
    counts = np.zeros(histories, np.int64)
    first: list[float] = []
    running, age = np.arange(histories), np.full(histories, float(start))
    for _ in range(_MOST_FAILURES):
        age = (age**shape + rng.exponential(size=age.size) / rate) ** (1 / shape)
        running, age = running[age < end], age[age < end]
        if not running.size:
            return counts, first
        counts[running] += 1
        if running[0] == 0:
            first.append(float(age[0]))
    raise InputError(f"there are over {_MOST_FAILURES:,} failures between two stops")


@dataclass(frozen=True)
class CycleRun(Result):
    """Measures of a cycle, and one history: the time, age and kind of each event."""

    cost_rate: Estimate
    availability: Estimate
    failures: Estimate
    history: pd.DataFrame = field(repr=False)


def imperfect_maintenance(
    equipment: Any, intervals: Sequence[float], *, histories: int = 20_000, seed: int = 0
) -> CycleRun:
    """Run cycles of an `mtlib.imperfect_pm.Equipment`, which supplies the data of each PM.

    Repairs take their time out of the interval; a PM stops the clock of the next one.
    """
    e, rng = equipment, np.random.default_rng(seed)
    failures = np.zeros(whole_number("histories", histories, at_least=2))
    clock = age = spent = stopped = 0.0
    events = [(0.0, 0.0, "start")]
    for i, interval in enumerate(intervals, start=1):
        number("an interval", interval, above=0)
        counts, ages = _failures(rng, e.rate, e.shape, age, age + interval, histories)
        failures += counts
        events += [(clock + at - age, at, "failure") for at in ages]
        clock, age = clock + interval, age + interval
        if i == len(intervals):
            events.append((clock, age, "replacement"))
            spent += e.replacement_cost
        else:
            events.append((clock, age, "PM"))
            age -= float(e.age_reduction(i)) * interval
            spent += float(e.pm_cost(i))
            took = float(e.pm_time(i))
            clock, stopped = clock + took, stopped + took
            events.append((clock, age, "start"))
    down = stopped + failures * e.repair_time
    length = np.full(histories, clock)
    return CycleRun(
        cost_rate=ratio(spent + failures * e.repair_cost + down * e.downtime_cost, length),
        availability=ratio(clock - down, length),
        failures=mean(failures),
        history=pd.DataFrame(events, columns=["time", "age", "event"]),
    )


@dataclass(frozen=True)
class ScheduleRun(Result):
    """Measures over the horizon, each history's cost, and the first history's failures.

    `reliability` is the share of histories with no failure. `uptime` is running time over running
    and stopped time, when jobs are done one after another.
    """

    cost: Estimate
    reliability: Estimate
    failures: Estimate
    uptime: Estimate
    costs: NDArray[np.float64] = field(repr=False)
    history: pd.DataFrame = field(repr=False)


def scheduled_machine(
    machine: Any, actions: pd.DataFrame, *, histories: int = 20_000, seed: int = 0
) -> ScheduleRun:
    """Run a `mtlib.schedule.Machine` on the ``actions`` of an evaluated or optimised schedule.

    A failure is repaired without changing the age, and takes as long as a replacement.
    """
    rng, length = np.random.default_rng(seed), machine.period_length
    if actions.shape != (len(machine.components), machine.periods):
        raise InputError("actions must have a row for each component and a column for each period")
    costs, failures, stopped = np.zeros((3, whole_number("histories", histories, at_least=2)))
    events, shutdowns = [], set()
    for part, row in zip(machine.components.itertuples(), actions.to_numpy(), strict=True):
        age, kept = part.initial_age, getattr(part, "age_kept", np.nan)
        if np.isnan(kept):  # maintenance removes age by the share of the price paid
            kept = 1 - part.maintenance_cost / part.replacement_cost
        for period, action in enumerate(row, start=1):
            counts, ages = _failures(rng, part.rate, part.shape, age, age + length, histories)
            events += [(part.component, period - 1 + (at - age) / length) for at in ages]
            failures += counts
            costs += counts * part.failure_cost
            stopped += counts * part.replacement_time
            age += length
            if action == "m":
                costs += part.maintenance_cost
                stopped += part.maintenance_time
                age *= kept
                shutdowns.add(period)
            elif action == "r":
                costs += part.replacement_cost
                stopped += part.replacement_time
                age = 0.0
                shutdowns.add(period)
    costs += machine.downtime_cost * len(shutdowns.difference(machine.planned_shutdowns))
    running = np.full(histories, machine.periods * length)
    return ScheduleRun(
        cost=mean(costs),
        reliability=mean(failures == 0),
        failures=mean(failures),
        uptime=ratio(running, running + stopped),
        costs=costs,
        history=pd.DataFrame(events, columns=["component", "periods"]),
    )
