"""The answers to the notebook's exercises, each by another route than its solution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from mtlib import goals, resources
from mtlib.goals import Goal
from mtlib.papers.exercise import Exercise, Mistake
from mtlib.papers.ghayebloo import GhayeblooCase
from mtlib.resources.programme import programme

__all__: list[str] = []

# The lesson's line: the hours that its press, robot and oven spend in repair with no PM, and the
# hours for which it is wanted.
_REPAIRS, _HOURS = np.array([20 * 6, 16 * 3, 2 * 4]), 2000
# Every number of inspections and of services that one machine can have.
_X, _Y = np.array(list(product(range(13), repeat=2))).T


def _workload(repairs: Any, x: Any, y: Any) -> Any:
    return 0.5 * x + 2 * y + repairs * (1 - 0.02 * x - 0.05 * y)


def _series(press: Any, robot: Any, oven: Any) -> Any:
    """The line's uptime, from each machine's share of time down."""
    return (1 - press) * (1 - robot) * (1 - oven)


def _added(press: Any, robot: Any, oven: Any) -> Any:
    return 1 - press - robot - oven


def _by_hand(
    remaining: float = 0.6, pm_hours: float = 13, uptime: Callable[..., Any] = _series
) -> list[float]:
    hours = pm_hours + _REPAIRS[1] * remaining
    down = np.array([_REPAIRS[0], hours, _REPAIRS[2]]) / _HOURS
    return [16 * remaining, hours, 100 * (1 - uptime(*down))]


def _two_goals(under: float = 1 / 60, over: float = 1 / 300) -> list[float]:
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 12)), pyo.Var(bounds=(0, 12))
    level = [Goal(2 * m.x + 5 * m.y, 60, under=under), Goal(10 * m.x + 40 * m.y, 300, over=over)]
    (penalty,) = goals.solve(m, [level]).levels
    return [m.y.value, penalty]


def _least_cost(goal: float, uptime: Callable[..., Any], inspections: int = 36) -> int:
    """By enumeration. PM adds to the oven's workload, so the oven gets none."""
    press, robot = (_workload(repairs, _X, _Y) / _HOURS for repairs in _REPAIRS[:2])
    allowed = uptime(press[:, None], robot, _REPAIRS[2] / _HOURS) >= goal
    allowed = allowed & (np.add.outer(_X, _X) <= inspections)
    cost = 10 * _X + 40 * _Y
    return int(np.add.outer(cost, cost)[allowed].min())


def _lightest(floor: int) -> np.ndarray:
    allowed = np.minimum(_X, _Y) >= floor
    return _workload(_REPAIRS[:, None], _X[allowed], _Y[allowed]).min(axis=1)


def _extra_hours(needed: Callable[[int], np.ndarray], least: float = 0) -> list[float]:
    with_floor, without = (np.maximum(needed(floor) - [45, 40, 15], least) for floor in (4, 0))
    return [*with_floor, without.sum()]


_ADDED = "You added the machines' times down. Their stops can overlap, so multiply their uptimes."

EXERCISES = {
    1: Exercise(
        _by_hand,
        "Find the share of failures that remain, and then the workload. The line is up only if "
        "all three machines are, and the other two still have their repairs.",
        tolerance=0.005,
        items=("the failures that remain", "the workload", "the percentage of time down"),
        mistakes=(
            Mistake(
                partial(_by_hand, pm_hours=0),
                "The workload includes the time that the PM itself takes.",
            ),
            Mistake(
                partial(_by_hand, remaining=0.98**10 * 0.95**4),
                "Each job prevents a share of the whole year's failures, so the shares add up.",
            ),
            Mistake(partial(_by_hand, uptime=_added), _ADDED),
            Mistake(
                partial(_by_hand, uptime=lambda *down: 1 - _series(*down)),
                "The last item is the time for which the line is down, and you gave its uptime.",
            ),
        ),
    ),
    2: Exercise(
        _two_goals,
        "Inspections are the better value, so use them up. Then the optimum is where one goal is "
        "met exactly: try each, and divide each miss by its goal.",
        tolerance=0.005,
        items=("the services", "the least z"),
        mistakes=(
            Mistake(partial(_two_goals, 1, 1), "Divide each miss by its goal before you add them."),
            Mistake(
                partial(_two_goals, under=1),
                "That plan meets the first goal exactly. Compare it with the one that meets the "
                "second.",
            ),
        ),
    ),
    3: Exercise(
        partial(_least_cost, 0.95, _series, inspections=15),
        "Make the uptime a hard constraint, and minimise the cost itself. A goal programme stops "
        "at any plan that meets its goals. Jobs are whole numbers.",
        items=("the least cost",),
        mistakes=(
            Mistake(
                partial(_least_cost, 0.95, _series),
                "That is the cost without the limit. It applies to the sum over the machines.",
            ),
            Mistake(partial(_least_cost, 0.95, _added, inspections=15), _ADDED),
            Mistake(
                lambda: _least_cost(0.95, _series, inspections=15) - 500,
                "That is the amount over the budget. Give the whole cost.",
            ),
        ),
    ),
    4: Exercise(
        partial(_extra_hours, _lightest),
        "Make the limits on labour elastic, and minimise the total stretch. Do that once with the "
        "floor and once without it.",
        tolerance=0.005,
        items=("the press", "the robot", "the oven", "the total with no floor"),
        mistakes=(
            Mistake(
                partial(_extra_hours, lambda floor: _workload(_REPAIRS, floor, floor)),
                "You gave every machine the least PM. On some, more PM makes less work in all.",
            ),
            Mistake(
                partial(_extra_hours, lambda floor: _workload(_REPAIRS, 12, 12)),
                "You gave every machine full PM. On the oven, that makes more work in all.",
            ),
            Mistake(
                partial(_extra_hours, _lightest, least=-math.inf),
                "A stretch cannot be negative. One machine's spare hours do not help another.",
            ),
            Mistake(
                lambda: [*_extra_hours(_lightest)[:3], 0],
                "The floor is not the only cause. Stretch the model again with no floor.",
            ),
        ),
    ),
    5: Exercise(
        partial(_least_cost, 0.974, lambda press, *rest: _series(press**2, *rest)),
        "The two presses are in parallel, and that pair is in series with the robot and the oven.",
        items=("the least cost",),
        mistakes=(
            Mistake(
                partial(_least_cost, 0.974, lambda press, *rest: _series(0 * press, *rest)),
                "The standby can be down too. The line stops if both presses are down at once.",
            ),
            Mistake(
                partial(_least_cost, 0.974, lambda *down: 1 - (1 - _series(*down)) * down[0]),
                "The standby can stand in for the press alone, and not for the whole line.",
            ),
        ),
    ),
}


def _only(*names: str) -> resources.Plant:
    """The paper's plant, with only these machines."""
    plant = GhayeblooCase().plant
    machines, parts = (t[t["machine"].isin(names)] for t in (plant.machines, plant.spare_parts))
    return replace(plant, machines=machines, spare_parts=parts)


def _one_machine() -> list[float]:
    plant = _only("9")
    counts = {"labour": 391, "reserves": 0, "inspections": 6, "services": 9, "tests": 12}
    outcome = resources.evaluate(plant, pd.DataFrame([counts]), plant.spare_parts["max_stock"] / 2)
    row = outcome.machines.iloc[0]
    return [row["failures"], 60 * row["workload"], (row["availability"] - 0.2) / 0.6]


def _small_crew() -> float:
    m = programme(replace(_only("1", "2", "3", "4"), structure="series"))
    m.structure.deactivate()
    m.capped = pyo.Var(m.I, bounds=(0.1, 1))
    m.rules = pyo.ConstraintList()
    for i in m.I:
        m.rules.add(m.capped[i] <= (m.machine_availability[i] - 0.2) / 0.6)
    m.rules.add(sum(pyo.log(m.capped[i]) for i in m.I) >= math.log(0.8))
    m.rules.add(m.labour <= 2500)
    cost = Goal(m.pm_cost + m.holding_cost, 0, over=1)
    return goals.solve(m, [[cost]], solver="scip", gap=1e-3).levels[0]


def _reserve_robot() -> list[float]:
    m = _only("1").machines.iloc[0]
    counts = np.array(list(product(range(13), repeat=3)))
    down = counts @ m[["inspection_time", "service_time", "test_time"]].to_numpy(float)
    down += m["max_failures"] * (1 - counts @ [0.3, 0.4, 0.3] / 12) * m["mttr"]
    cost = counts @ m[["inspection_cost", "service_cost", "test_cost"]].to_numpy(float)
    options = [(cost + 100 * r, 1 - (down / 24_000) ** (1 + r)) for r in range(3)]
    return [
        min(costs[uptime >= goal].min(initial=np.inf) for costs, uptime in options)
        for goal in (0.98, 0.9995)
    ]


EARLIER = {
    1: Exercise(
        _one_machine,
        "Take the shares first, then Eq. (14). The workload includes the repairs. Eq. (16) "
        "subtracts the share of failures that remain, and the case has no reserves.",
        tolerance=0.005,
    ),
    3: Exercise(
        _small_crew,
        "The variable labour is a share of each machine's maximum, so multiply before you add.",
        tolerance=0.004,
    ),
    4: Exercise(
        _reserve_robot,
        "operating_time is in minutes, and min_share must be 0, or a reserve is forced on you.",
        tolerance=0.002,
    ),
}
