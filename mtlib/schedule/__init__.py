"""Maintenance of many components that share their shutdowns (Moghaddam, 2021).

`mtlib.schedule.programme` holds the same model in Pyomo.
"""

from mtlib.schedule.front import Front, pareto_front
from mtlib.schedule.goals import Compromise, goal_programme, objective_ranges, random_goals
from mtlib.schedule.machine import (
    Evaluation,
    Machine,
    evaluate,
    read_components,
    shutdown_loads,
    work_list,
)
from mtlib.schedule.optimum import Optimum, optimize

__all__ = [
    "Compromise",
    "Evaluation",
    "Front",
    "Machine",
    "Optimum",
    "evaluate",
    "goal_programme",
    "objective_ranges",
    "optimize",
    "pareto_front",
    "random_goals",
    "read_components",
    "shutdown_loads",
    "work_list",
]
