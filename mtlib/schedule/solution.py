"""Solve either model of `mtlib.schedule.programme`, and read the schedule from its variables."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from mtlib.errors import InfeasibleError, number
from mtlib.goals import solvers
from mtlib.result import Result
from mtlib.schedule.machine import SYMBOLS, Machine, evaluate

TOLERANCE = 1e-9  # far under the solvers' defaults, so that their answers can check `optimize`


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """How a solver ended.

    Attributes
    ----------
    optimal : bool
        Whether the solver proved its schedule best.
    value, bound : float
        The objective of the best schedule found (inf if none was), and the proven lower bound.
    actions : pandas.DataFrame or None
        That schedule, for `evaluate`.
    solver_seconds : float
        The time in the solver itself, without building the model.
    """

    optimal: bool
    value: float
    bound: float
    actions: pd.DataFrame | None = field(repr=False)
    solver_seconds: float = field(repr=False)


def solve(model: pyo.ConcreteModel, *, time_limit: float | None = 60.0) -> Solution:
    """Solve a `linear_model` on HiGHS or a `nonlinear_model` on SCIP, to a gap of 1e-9.

    Examples
    --------
    >>> from mtlib.schedule.programme import linear_model, nonlinear_model
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> [round(solve(build(machine)).value) for build in (linear_model, nonlinear_model)]
    [1500, 1500]
    """
    linear, machine = hasattr(model, "lives"), model.machine
    results = solvers.run(
        "highs" if linear else "scip",
        model,
        time_limit=None if time_limit is None else number("time_limit", time_limit, above=0),
        rel_gap=TOLERANCE,
        solver_options={"mip_feasibility_tolerance": TOLERANCE} if linear else {},
    )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        raise InfeasibleError("no schedule meets the requirements: optimize says what can be met")
    optimal = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    seconds = results.timing_info.highs_time if linear else results.timing_info.scip_time
    if results.solution_status == SolutionStatus.noSolution:
        return Solution(False, math.inf, bound, None, seconds)

    results.solution_loader.load_vars()
    table = evaluate(machine, _actions(model, machine, linear)).actions
    return Solution(optimal, results.incumbent_objective, bound, table, seconds)


def _actions(model: pyo.ConcreteModel, machine: Machine, linear: bool) -> Any:
    """The schedule that the model's variables hold."""
    actions = np.full((len(machine.components), machine.periods), "-")
    if linear:
        for (i, life), used in zip(model.lives, model.used.values(), strict=True):
            if round(used.value):
                actions[i, [t - 1 for t in life.maintained]] = "m"
                actions[i, life.end - 1] = "r" if life.end < machine.periods else "-"
    else:
        for i, t in model.N * model.T:
            actions[i, t - 1] = SYMBOLS[round(model.m[i, t].value + 2 * model.r[i, t].value)]
    return actions
