"""The answers to the exercises of Guo et al.'s notebook."""

from itertools import count

import numpy as np

from mtlib import imperfect_pm
from mtlib.imperfect_pm import Equipment
from mtlib.papers.exercise import Exercise
from mtlib.papers.guo import Case

_INTERVALS = np.geomspace(1, 50, 20_000)


def _costs(e: Equipment, starts: list[float], replacement_cost: float) -> np.ndarray:
    """Eq. (20) at each of a grid of intervals. `starts` are effective ages, in intervals."""
    x, pms = np.array(starts), np.arange(1, len(starts))
    failures = e.rate * np.sum((x + 1) ** e.shape - x**e.shape) * _INTERVALS**e.shape
    stopped = e.pm_time_step * pms.sum()
    spent = failures * e.repair_cost + e.pm_cost(pms).sum() + replacement_cost
    spent += e.downtime_cost * (failures * e.repair_time + stopped)
    return spent / (x.size * _INTERVALS + stopped)


def _no_pm() -> float:
    equipment = Case(rate=0.004, shape=2.5).equipment
    return imperfect_pm.plans_by_count(equipment, 1, min_availability=0)["interval"][0]


def _most_available() -> list[float]:
    table = imperfect_pm.plans_by_count(Case(pm_time_step=0.08).equipment, 30, min_availability=0)
    return [*table.drop(columns="cost_rate").loc[table["availability"].idxmax()]]


def _regrets() -> list[float]:
    kept, truths = Case().solve().lengths(), [Case(shape=2.8), Case(shape=3.2)]
    return [
        100 * imperfect_pm.evaluate(truth.equipment, kept).cost_rate / truth.solve().cost_rate - 100
        for truth in truths
    ]


def _stopping_count() -> list[float]:
    case = Case(count_effect=0.0025, min_availability=0)
    e, least = case.equipment, case.solve().cost_rate
    enough = (n for n in count(2) if _costs(e, [*e.starting_ages(np.ones(n))], 0).min() > least)
    return [least, next(enough)]


def _whole_age() -> list[float]:
    e, starts, plans = Case().equipment, [0.0], []
    for n in range(1, 61):
        costs = _costs(e, starts, e.replacement_cost)
        plans.append([n, _INTERVALS[costs.argmin()], costs.min()])
        starts.append(float(1 - e.age_reduction(n)) * (starts[-1] + 1))
    return min(plans, key=lambda plan: plan[-1])


EXERCISES = {
    1: Exercise(_no_pm, "D is 0 and n is λT^β. A repair also costs its downtime: half a day."),
    2: Exercise(
        _most_available,
        "Minimise the cost over T for each N, and only then compare availabilities, as shares.",
    ),
    3: Exercise(
        _regrets,
        "Score the old plan with the true shape, and divide by the least cost at that shape. "
        "Give the excess as a percentage, not a share.",
        tolerance=5e-3,
    ),
    4: Exercise(
        _stopping_count,
        "b is count_effect. The bound and the least cost must both use the changed equipment.",
    ),
    5: Exercise(_whole_age, "Only the effective ages change. Build them one PM at a time."),
}
