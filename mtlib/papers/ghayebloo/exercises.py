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

# The lesson's line: the hours that its press, robot and oven spend in repair with no PM, and the
# hours for which it is wanted.
_REPAIRS, _HOURS = np.array([20 * 6, 16 * 3, 2 * 4]), 2000
# Every number of inspections and of services that one machine can have.
_INSPECTIONS, _SERVICES = np.array(list(product(range(13), repeat=2))).T


EXERCISES: dict[int, Exercise] = {}


def _workload(repairs: Any, inspections: Any, services: Any) -> Any:
    """A machine's hours of PM, and of the repairs that PM does not prevent."""
    return 0.5 * inspections + 2 * services + repairs * (1 - 0.02 * inspections - 0.05 * services)


def _series(press: Any, robot: Any, oven: Any) -> Any:
    """The line's uptime, from each machine's share of time down."""
    return (1 - press) * (1 - robot) * (1 - oven)


def _added(press: Any, robot: Any, oven: Any) -> Any:
    return 1 - press - robot - oven


_ADDED = "You added the machines' times down. Their stops can overlap, so multiply their uptimes."


def _by_hand(
    remaining: float = 0.6, pm_hours: float = 13, uptime: Callable[..., Any] = _series
) -> list[float]:
    hours = pm_hours + _REPAIRS[1] * remaining
    down = np.array([_REPAIRS[0], hours, _REPAIRS[2]]) / _HOURS
    return [16 * remaining, hours, 100 * (1 - uptime(*down))]


EXERCISES[1] = Exercise(
    _by_hand,
    "Find the share of failures that remain, and then the workload. The line is up only if "
    "all three machines are, and the other two still have their repairs.",
    Mistake("The workload includes the time that the PM itself takes.", pm_hours=0),
    Mistake(
        "Each job prevents a share of the whole year's failures, so the shares add up.",
        remaining=0.98**10 * 0.95**4,
    ),
    Mistake(_ADDED, uptime=_added),
    Mistake(
        "The last item is the time for which the line is down, and you gave its uptime.",
        uptime=lambda *down: 1 - _series(*down),
    ),
    tolerance=0.005,
    items=("the failures that remain", "the workload", "the percentage of time down"),
)


def _two_goals(under: float = 1 / 60, over: float = 1 / 300) -> list[float]:
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 12)), pyo.Var(bounds=(0, 12))
    level = [Goal(2 * m.x + 5 * m.y, 60, under=under), Goal(10 * m.x + 40 * m.y, 300, over=over)]
    (penalty,) = goals.solve(m, [level]).levels
    return [m.y.value, penalty]


EXERCISES[2] = Exercise(
    _two_goals,
    "Inspections are the better value, so use them up. Then the optimum is where one goal is "
    "met exactly: try each, and divide each miss by its goal.",
    Mistake("Divide each miss by its goal before you add them.", under=1, over=1),
    Mistake(
        "That plan meets the first goal exactly. Compare it with the one that meets the second.",
        under=1,
    ),
    tolerance=0.005,
    items=("the services", "the least z"),
)


def _least_cost(
    goal: float = 0.95, uptime: Callable[..., Any] = _series, inspections: float = 15
) -> int:
    """By enumeration. PM adds to the oven's workload, so the oven gets none."""
    press, robot = (
        _workload(repairs, _INSPECTIONS, _SERVICES) / _HOURS for repairs in _REPAIRS[:2]
    )
    allowed = uptime(press[:, None], robot, _REPAIRS[2] / _HOURS) >= goal
    allowed = allowed & (np.add.outer(_INSPECTIONS, _INSPECTIONS) <= inspections)
    cost = 10 * _INSPECTIONS + 40 * _SERVICES
    return int(np.add.outer(cost, cost)[allowed].min())


EXERCISES[3] = Exercise(
    _least_cost,
    "Make the uptime a hard constraint, and minimise the cost itself. A goal programme stops "
    "at any plan that meets its goals. Jobs are whole numbers.",
    Mistake(
        "That is the cost without the limit. It applies to the sum over the machines.",
        inspections=math.inf,
    ),
    Mistake(_ADDED, uptime=_added),
    Mistake(
        "That is the amount over the budget. Give the whole cost.", lambda: _least_cost() - 500
    ),
    items=("the least cost",),
)


def _lightest(floor: int) -> np.ndarray:
    """Each machine's least workload, with at least `floor` jobs of each kind."""
    allowed = np.minimum(_INSPECTIONS, _SERVICES) >= floor
    return _workload(_REPAIRS[:, None], _INSPECTIONS[allowed], _SERVICES[allowed]).min(axis=1)


def _extra_hours(needed: Callable[[int], np.ndarray] = _lightest, least: float = 0) -> list[float]:
    with_floor, without = (np.maximum(needed(floor) - [45, 40, 15], least) for floor in (4, 0))
    return [*with_floor, without.sum()]


EXERCISES[4] = Exercise(
    _extra_hours,
    "Make the limits on labour elastic, and minimise the total stretch. Do that once with the "
    "floor and once without it.",
    Mistake(
        "You gave every machine the least PM. On some, more PM makes less work in all.",
        needed=lambda floor: _workload(_REPAIRS, floor, floor),
    ),
    Mistake(
        "You gave every machine full PM. On the oven, that makes more work in all.",
        needed=lambda floor: _workload(_REPAIRS, 12, 12),
    ),
    Mistake(
        "A stretch cannot be negative. One machine's spare hours do not help another.",
        least=-math.inf,
    ),
    Mistake(
        "The floor is not the only cause. Stretch the model again with no floor.",
        lambda: [*_extra_hours()[:3], 0],
    ),
    tolerance=0.005,
    items=("the press", "the robot", "the oven", "the total with no floor"),
)


def _two_presses(press: Any, robot: Any, oven: Any) -> Any:
    return _series(press**2, robot, oven)


EXERCISES[5] = Exercise(
    partial(_least_cost, goal=0.974, uptime=_two_presses, inspections=math.inf),
    "The two presses are in parallel, and that pair is in series with the robot and the oven.",
    Mistake(
        "The standby can be down too. The line stops if both presses are down at once.",
        uptime=lambda press, *rest: _series(0 * press, *rest),
    ),
    Mistake(
        "The standby can stand in for the press alone, and not for the whole line.",
        uptime=lambda *down: 1 - (1 - _series(*down)) * down[0],
    ),
    items=("the least cost",),
)


# The exercises that saved handouts set, on the paper's inputs.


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
