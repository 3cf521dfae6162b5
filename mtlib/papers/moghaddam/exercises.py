"""The answers to the exercises of Moghaddam's notebook."""

from dataclasses import replace
from itertools import product

import numpy as np

from mtlib import schedule
from mtlib.papers.exercise import Exercise
from mtlib.papers.moghaddam import Case

__all__: list[str] = []


def _three_plans() -> list[float]:
    machine = Case().machine
    part = machine.components.head(1).assign(
        rate=0.01, shape=2, maintenance_cost=100, replacement_cost=400, failure_cost=5000
    )
    small = replace(machine, components=part, periods=6, downtime_cost=200)
    return [schedule.evaluate(small, [plan]).cost for plan in ("------", "--r---", "--m---")]


def _dearest_shutdown() -> float:
    """By bisection on whether the optimum stops at all."""
    machine, low, high = Case().machine, 0.0, 1e6
    while high - low > 0.01:
        middle = (low + high) / 2
        stops = schedule.optimize(replace(machine, downtime_cost=middle)).shutdowns
        low, high = (middle, high) if stops else (low, middle)
    return high


def _with_a_calendar() -> float:
    return Case(forbidden_periods=tuple(range(9, 16)), planned_shutdowns=(18,)).solve().cost


def _waiting_for_spares() -> float:
    """By enumeration, with the ranges of the machine that has no such rule."""
    machine = Case(periods=4, period_length=6, downtime_cost=1000).machine
    tiny = replace(machine, components=machine.components.head(2))
    strings = [(*actions, "-") for actions in product("-mr", repeat=3)]
    plans = np.array(list(product(strings, repeat=2)))
    scores = [schedule.evaluate(tiny, plan) for plan in plans]
    values = np.array([[s.cost, -s.reliability, -s.availability] for s in scores])
    spans = np.ptp(values[values.argmin(axis=0)], axis=0)
    deviations = np.maximum((values - [26_500, -0.25, -0.972]) / spans, 0) @ [0.4, 0.4, 0.2]
    too_soon = (plans[:, :, 1:] == "r") & (plans[:, :, :-1] == "r")
    return float(deviations[~too_soon.any(axis=(1, 2))].min())


def _bound_from_fees() -> float:
    """Each component is a machine of its own, whose shutdown costs its fee."""
    machine = Case().machine
    parts = machine.components
    fees = machine.downtime_cost * parts["replacement_cost"] / parts["replacement_cost"].sum()
    return sum(
        schedule.optimize(replace(machine, components=parts.loc[[i]], downtime_cost=fee)).cost
        for i, fee in fees.items()
    )


EXERCISES = {
    1: Exercise(
        _three_plans,
        "From age x to age y, expect λ(y² − x²) failures. Maintenance leaves the share φ of the "
        "age, and either action needs a shutdown.",
    ),
    2: Exercise(
        _dearest_shutdown,
        "Compare the cost with no shutdown and that with the best single one, leaving out what "
        "the stop itself costs.",
        tolerance=3e-5,
    ),
    3: Exercise(
        _with_a_calendar,
        "Both month 9 and month 15 are forbidden, and the holiday is a planned shutdown.",
        tolerance=1e-5,
    ),
    4: Exercise(
        _waiting_for_spares,
        "For each component, add up r over two periods in a row. Use the copy's variables, not "
        "the original's.",
        tolerance=2e-3,
    ),
    5: Exercise(
        _bound_from_fees,
        "Call alone for each component, with its own fee in every month, and add up the results. "
        "The fees already pay for the shutdowns.",
        tolerance=1e-5,
    ),
}
