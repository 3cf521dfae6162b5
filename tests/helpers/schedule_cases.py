"""Small machines with awkward parts, and every schedule of each, scored without mtlib."""

import math
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from mtlib import schedule
from mtlib._solvers.clock import Clock

NAMES = ("cost", "reliability", "availability")
SIZES = [(1, 8), (2, 6), (3, 4), (2, 5), (5, 3), (4, 3), (2, 1), (1, 2)]  # components, periods


def table_3():
    """The components of Moghaddam (2021), Table 3."""
    replacement = np.array([2369, 3000, 1844, 2728, 2269, 2569, 2260, 1813, 2872, 2716])
    return pd.DataFrame(
        {
            "component": range(1, 11),
            "rate": np.array([34, 31, 28, 37, 30, 25, 21, 18, 24, 22]) / 10_000,
            "shape": [2.18, 2.04, 2.08, 1.94, 1.81, 2.15, 2.18, 1.93, 1.87, 2.13],
            "maintenance_cost": [592, 750, 461, 682, 567, 642, 565, 453, 718, 679],
            "replacement_cost": replacement,
            "failure_cost": 3 * replacement,
        }
    )


def cnc_machine(components=None, **changes):
    """The case study of Moghaddam (2021), with 480 working hours a month."""
    settings = {
        "periods": 24,
        "downtime_cost": 12_500,
        "maintenance_time": 4 / 480,
        "replacement_time": 16 / 480,
    }
    return schedule.Machine(table_3() if components is None else components, **settings | changes)


def awkward_machine(seed, size=None):
    """Parts that differ widely, some old, some that never wear, and a calendar with holes."""
    rng = np.random.default_rng(seed)
    n, periods = size or SIZES[seed % len(SIZES)]

    def mostly(usual, *odd):
        return np.where(rng.random(n) < 0.85, usual, rng.choice(odd, n))

    price = np.exp(rng.uniform(math.log(300), math.log(9000), n))
    shape = mostly(rng.uniform(1.2, 3.5, n), 0.6, 1.0, 2.0)
    components = pd.DataFrame(
        {
            "component": [f"part {i}" for i in range(n)],
            "rate": rng.uniform(0.1, 1.0, n) / rng.uniform(1.5, 4, n) ** shape,
            "shape": shape,
            "maintenance_cost": price * mostly(rng.uniform(0.1, 0.8, n), 0.0, 1.0),
            "replacement_cost": price,
            "failure_cost": price * mostly(rng.uniform(1, 10, n), 0.0, 50.0),
            "maintenance_time": mostly(rng.uniform(0.001, 0.05, n), 0.0, 0.3),
            "replacement_time": mostly(rng.uniform(0.01, 0.2, n), 0.0, 1.5),
            "initial_age": np.where(rng.random(n) < 0.5, 0, mostly(rng.uniform(0, 4, n), 40.0)),
        }
    )
    calendar = rng.choice(3, periods, p=[0.8, 0.1, 0.1])
    return schedule.Machine(
        components,
        periods=periods,
        downtime_cost=rng.choice([0, 1e-3, 300, 900, 3000, 12_500, 1e9]),
        forbidden_periods=np.flatnonzero(calendar == 1) + 1,
        planned_shutdowns=np.flatnonzero(calendar == 2) + 1,
        period_length=rng.choice([1.0, 1.0, 0.7]),
    )


def score_plan(part, plan, length):
    """Moghaddam's Eqs. (11), (15) and (18) for one component, a period at a time."""
    age, cost, failures, unavailability = part.initial_age, 0.0, 0.0, 0.0
    for action in plan:
        expected = part.rate * ((age + length) ** part.shape - age**part.shape)
        price = {"-": 0, "m": part.maintenance_cost, "r": part.replacement_cost}[action]
        time = {"-": 0, "m": part.maintenance_time, "r": part.replacement_time}[action]
        cost += part.failure_cost * expected + price
        failures += expected
        unavailability += math.log1p((part.replacement_time * expected + time) / length)
        kept = (part.replacement_cost - part.maintenance_cost) / part.replacement_cost
        if not math.isnan(getattr(part, "age_kept", math.nan)):
            kept = part.age_kept
        age = (age + length) * {"-": 1, "m": kept, "r": 0}[action]
    return cost, failures, unavailability


@cache
def brute_force(seed):
    """A machine, and the three losses of its every schedule."""
    machine = awkward_machine(seed)
    periods = range(1, machine.periods + 1)
    plans = list(product(*("-" if t in machine.forbidden_periods else "-mr" for t in periods)))
    used = np.array([int("".join("01"[a != "-"] for a in plan), 2) for plan in plans])
    totals, stops = np.zeros((1, 3)), np.zeros(1, int)
    for part in machine.components.itertuples():
        scores = np.array([score_plan(part, plan, machine.period_length) for plan in plans])
        totals = (totals[:, None] + scores).reshape(-1, 3)
        stops = (stops[:, None] | used).ravel()
    paid = sum(1 << (machine.periods - t) for t in periods if t not in machine.planned_shutdowns)
    totals[:, 0] += machine.downtime_cost * np.bitwise_count(stops & paid)
    if len(totals) > 20_000:  # what acts in the last period is dominated, and slow to keep
        totals = totals[stops % 2 == 0]
    return machine, totals


def every_schedule(machine):
    """The three losses of each schedule within the limits, worked out without mtlib."""
    periods = range(1, machine.periods)  # nothing is gained by acting in the last
    plans = list(product(*("-" if t in machine.forbidden_periods else "-mr" for t in periods)))
    most = [
        [limit.get(t, math.inf) if isinstance(limit, dict) else limit for t in periods]
        for limit in (math.inf if x is None else x for x in (machine.max_jobs, machine.max_work))
    ]
    totals, loads = np.zeros((1, 3)), np.zeros((1, 2, len(periods)))
    for part in machine.components.itertuples():
        size = {"-": (0, 0), "m": (1, part.maintenance_time), "r": (1, part.replacement_time)}
        taken = np.array([[size[action] for action in plan] for plan in plans]).swapaxes(1, 2)
        scores = [score_plan(part, (*plan, "-"), machine.period_length) for plan in plans]
        totals = (totals[:, None] + scores).reshape(-1, 3)
        loads = (loads[:, None] + taken).reshape(len(totals), 2, -1)
        fits = (loads <= np.array(most)).all(axis=(1, 2))
        totals, loads = totals[fits], loads[fits]
    paid = [t not in machine.planned_shutdowns for t in periods]
    totals[:, 0] += machine.downtime_cost * ((loads[:, 0] > 0) & paid).sum(axis=1)
    return totals


@cache
def small_front(seed, tolerance):
    return schedule.pareto_front(brute_force(seed)[0], tolerance)


def efficient(points):
    """The points that no other dominates."""
    kept = []
    points = points[np.argsort(points.sum(axis=1), kind="stable")]
    while len(points):
        kept.append(points[0])
        points = points[~(points * (1 + 1e-12) >= points[0]).all(axis=1)]
    return np.array(kept)


def stop_after(checks, monkeypatch):
    """Let time run out after so many looks at the clock, however fast the computer is."""
    answers = iter([False] * checks)
    monkeypatch.setattr(Clock, "expired", lambda _: next(answers, True))


def losses(result):
    return np.array([result.cost, -result.log_reliability, -result.log_availability])
