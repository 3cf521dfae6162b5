"""Periodic imperfect maintenance with minimal repair, after Guo et al. (2014).

A cycle has N intervals. Preventive maintenance (PM) ends each but the last, and takes back a share
of the age gained in it. A replacement ends the last. A repair leaves the age as it was.
"""

from mtlib.imperfect_pm.equipment import Equipment, Performance, evaluate
from mtlib.imperfect_pm.reward import break_even
from mtlib.imperfect_pm.search import MAX_INTERVALS as MAX_INTERVALS
from mtlib.imperfect_pm.search import Plan, UnequalPlan, optimal_plan, plans_by_count

__all__ = [
    "Equipment",
    "Performance",
    "Plan",
    "UnequalPlan",
    "break_even",
    "evaluate",
    "optimal_plan",
    "plans_by_count",
]
