"""Maintenance of many components that share their shutdowns (Moghaddam, 2021).

Read `machine.py` first: it has the data, the equations and `evaluate`. `optimum.py` and `front.py`
say what is optimised and what is proven, and hand the work to `mtlib._solvers`. `goals.py` is the
paper's goal programme, and `jobs.py` lists a schedule's work. `mtlib.schedule.programme` holds the
same model in Pyomo.
"""

from mtlib.schedule.front import Front, pareto_front
from mtlib.schedule.goals import (
    Compromise,
    deviations,
    goal_programme,
    objective_ranges,
    random_goals,
)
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
    "deviations",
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
