"""Weighted and lexicographic goal programming on any Pyomo model."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from mtlib.errors import InfeasibleError, InputError, number, one_of
from mtlib.result import Result

__all__ = ["Attainment", "Goal", "solve"]

#: A finished level may worsen by this much, times its size if that is above 1. With less room,
#: HiGHS can call the next level infeasible.
SLACK = 1e-7

_SOLVERS: dict[str, tuple[str, dict[str, Any]]] = {
    "highs": ("highs", {"mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 1e-9}),
    "scip": (
        "scip_direct",
        {
            "numerics/feastol": 1e-8,
            "display/verblevel": 0,
            "constraints/nonlinear/branching/mixfractional": 0,  # not on integers first
        },
    ),
}


@dataclass(frozen=True)
class Goal:
    """An expression, its target, and the penalty for each unit `under` and `over` the target."""

    expression: Any
    target: float
    under: float = 0.0
    over: float = 0.0

    def __post_init__(self) -> None:
        number("a goal's target", self.target)
        number("a goal's weight", self.under, at_least=0)
        number("a goal's weight", self.over, at_least=0)

    def penalty(self) -> float:
        """The weighted deviation at the model's current values."""
        excess = pyo.value(self.expression) - self.target
        return self.over * max(0.0, excess) + self.under * max(0.0, -excess)


@dataclass(frozen=True)
class Attainment(Result):
    """The penalty left at each level, and the relative gap that the solver proved for each."""

    levels: tuple[float, ...]
    gaps: tuple[float, ...]


def solve(
    model: pyo.ConcreteModel,
    levels: Sequence[Sequence[Goal]],
    *,
    solver: str = "highs",
    gap: float = 0.0,
    time_limit: float | None = None,
) -> Attainment:
    """Minimise each level's penalty in turn, without worsening the levels before it.

    One level is weighted goal programming. The solution is loaded into the model's variables,
    and the model is otherwise left as it was. Use ``solver="scip"`` if it is not linear.
    When `time_limit` seconds have passed, the best solution so far is kept, with its gaps.

    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    >>> solve(model, [[Goal(model.x, 3, over=1)], [Goal(model.x, 10, under=1)]]).levels
    (0.0, 7.0)
    """
    name, options = _SOLVERS[one_of("solver", solver, _SOLVERS)]
    if not levels or not all(levels):
        raise InputError("there must be a level, and every level needs a goal")
    if any(model.component_data_objects(pyo.Objective, active=True)):
        raise InputError("the model has an objective of its own; deactivate it")
    deadline = None if time_limit is None else time.monotonic() + time_limit
    model._goals = block = pyo.Block()
    block.deviation = pyo.VarList(domain=pyo.NonNegativeReals)
    block.rules = pyo.ConstraintList()
    block.objective = pyo.Objective(expr=0)
    bounds = [0.0] * len(levels)
    try:
        for rank, level in enumerate(levels):
            penalty = 0
            for goal in level:
                under, over = block.deviation.add(), block.deviation.add()
                scale = max(goal.under, goal.over) or 1.0  # deviations in units of the penalty
                block.rules.add(scale * goal.expression + under - over == scale * goal.target)
                penalty += (goal.under * under + goal.over * over) / scale
            block.objective.set_value(penalty)
            outcome = SolverFactory(name).solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                rel_gap=gap,
                **({"warmstart_discrete_vars": rank > 0} if solver == "scip" else {}),
                time_limit=deadline and max(deadline - time.monotonic(), 1.0),
                solver_options=options,
            )
            if outcome.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
                if rank and outcome.termination_condition == TerminationCondition.maxTimeLimit:
                    break
                raise _failure(outcome.termination_condition, rank)
            outcome.solution_loader.load_vars()
            _round_integers(model)
            bounds[rank] = max(0.0, outcome.objective_bound or 0.0)
            reached = max(outcome.incumbent_objective, sum(goal.penalty() for goal in level))
            block.rules.add(penalty <= reached + SLACK * max(1.0, reached))
    finally:
        model.del_component(block)
    penalties = [float(sum(goal.penalty() for goal in level)) for level in levels]
    gaps = [
        0.0 if value - bound <= 3 * SLACK * max(1.0, value) else 1 - bound / value
        for value, bound in zip(penalties, bounds, strict=True)
    ]
    return Attainment(tuple(penalties), tuple(gaps))


def _round_integers(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is not None:
            variable.set_value(round(variable.value))


def _failure(condition: TerminationCondition, rank: int) -> Exception:
    ends = TerminationCondition
    if rank == 0 and condition in (ends.provenInfeasible, ends.infeasibleOrUnbounded):
        return InfeasibleError("no solution meets the model's hard constraints")
    if condition == ends.maxTimeLimit:
        return InputError("time_limit ran out before any solution was found; raise it")
    if condition == ends.interrupted:
        raise KeyboardInterrupt
    return RuntimeError(f"the solver ended level {rank + 1} with {condition.name}")
