"""The answers to the notebook's exercises, each by another route than its solution."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from mtlib import goals, resources
from mtlib.goals import Goal
from mtlib.papers.exercise import Exercise
from mtlib.papers.ghayebloo import Case
from mtlib.resources.programme import programme

__all__: list[str] = []


def _only(*names: str) -> resources.Plant:
    """The paper's plant, with only these machines."""
    plant = Case().plant
    machines, parts = (t[t["machine"].isin(names)] for t in (plant.machines, plant.spare_parts))
    return replace(plant, machines=machines, spare_parts=parts)


def _one_machine() -> list[float]:
    plant = _only("9")
    counts = {"labour": 391, "reserves": 0, "inspections": 6, "services": 9, "tests": 12}
    outcome = resources.evaluate(plant, pd.DataFrame([counts]), plant.spare_parts["max_stock"] / 2)
    row = outcome.machines.iloc[0]
    return [row["failures"], 60 * row["workload"], (row["availability"] - 0.2) / 0.6]


def _two_goals() -> list[float]:
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 12)), pyo.Var(bounds=(0, 12))
    level = [
        Goal(2 * m.x + 5 * m.y, 60, under=1 / 60),
        Goal(10 * m.x + 40 * m.y, 300, over=1 / 300),
    ]
    (penalty,) = goals.solve(m, [level]).levels
    return [m.y.value, penalty]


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


EXERCISES = {
    1: Exercise(
        _one_machine,
        "Take the shares first, then Eq. (14). The workload includes the repairs. Eq. (16) "
        "subtracts the share of failures that remain, and the case has no reserves.",
        tolerance=0.005,
    ),
    2: Exercise(
        _two_goals,
        "Inspections are the better value, so use them up. Then the optimum is where one goal is "
        "met exactly: try each, and divide each miss by its goal.",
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
