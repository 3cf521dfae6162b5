"""Labour, spares, reserve systems and preventive effort for a plant, after Ghayebloo & Babaei.

A plant's `measure` says what availability means: the paper's index of how well a machine is
provided for, kept between 0 and 1, or its uptime, which is a share of time.

Read `plant.py` first: it has the data, the equations and `evaluate`. `optimum.py` has the goals,
and hands the search to `mtlib._solvers`. `programme.py` holds the paper's form in Pyomo.
"""

from mtlib.resources.feasibility import shortages
from mtlib.resources.optimum import PlantAims, PlantPlan, optimal_plan, reachable
from mtlib.resources.plant import Outcome, Plant, evaluate, mean_repair_times

__all__ = [
    "Aims",
    "Outcome",
    "Plan",
    "Plant",
    "PlantAims",
    "PlantPlan",
    "evaluate",
    "mean_repair_times",
    "optimal_plan",
    "reachable",
    "shortages",
]

#: The name under which `PlantAims` was released.
Aims = PlantAims
#: The name under which `PlantPlan` was released.
Plan = PlantPlan
