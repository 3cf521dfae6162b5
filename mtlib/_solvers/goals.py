"""Minimise the levels of a goal programme in turn, scaled so that the solvers can be trusted."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from mtlib._solvers import pyomo_models
from mtlib._solvers.clock import Clock
from mtlib.errors import InfeasibleError, InputError
from mtlib.goals import Goal

#: A finished level may worsen by this much of its unit, or of its penalty if that is larger.
#: With less room, HiGHS can call the next level infeasible.
SLACK = 1e-7
#: A gap this small counts as none. It is the slack, and as much twice over for rounding.
PROVEN = 3 * SLACK
#: The widest ratio of two numbers that scaling will hand to a solver. Their tolerances are near
#: 1e-9, so the smaller number keeps three digits.
SPREAD = 1e6
#: Even once time is up, a level gets this long, in which to use the last level's solution.
LEAST_SECONDS = 1.0

# The tolerances must be under SLACK.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {"mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 1e-9},
    "scip": {
        "numerics/feastol": 1e-8,
        "constraints/nonlinear/branching/mixfractional": 0,  # not on integers first
    },
}
_NO_PRESOLVE: dict[str, dict[str, Any]] = {
    "highs": {"presolve": "off"},
    "scip": {"presolving/maxrounds": 0},
}
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


def minimise_in_turn(
    model: pyo.ConcreteModel,
    levels: Sequence[Sequence[Goal]],
    solver: str,
    gap: float,
    time_limit: float | None,
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Load the best solution into the model. Return each level's penalty, and each level's gap."""
    if any(model.component_data_objects(pyo.Objective, active=True)):
        raise InputError("the model has an objective of its own; deactivate it")
    clock = Clock(None if time_limit is None else max(time_limit, LEAST_SECONDS))
    model._goals = block = pyo.Block()
    block.deviation = pyo.VarList(domain=pyo.NonNegativeReals)
    block.rules = pyo.ConstraintList()
    block.objective = pyo.Objective(expr=0)
    bounds, units = [0.0] * len(levels), [_level_unit(level) for level in levels]
    try:
        for rank, (level, unit) in enumerate(zip(levels, units, strict=True)):
            penalty = sum(_add_goal(block, goal) for goal in level) / unit
            block.objective.set_value(penalty)
            outcome = _minimise(model, solver, gap, clock, warm=rank > 0)
            if outcome.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
                if rank:
                    break  # the last level's solution stands, and the gaps say what is unproven
                raise _failure(outcome.termination_condition)
            outcome.solution_loader.load_vars()
            _round_integers(model)
            bounds[rank] = max(0.0, outcome.objective_bound or 0.0) * unit
            reached = max(outcome.incumbent_objective, _penalty(level) / unit)
            block.rules.add(penalty <= reached + SLACK * max(1.0, reached))
    finally:
        model.del_component(block)
    penalties = tuple(map(_penalty, levels))
    return penalties, tuple(map(_gap, penalties, bounds, units))


def _penalty(level: Sequence[Goal]) -> float:
    return float(sum(goal.penalty() for goal in level))


def _gap(penalty: float, bound: float, unit: float) -> float:
    return 0.0 if penalty - bound <= PROVEN * max(unit, penalty) else 1 - bound / penalty


def _unit(goal: Goal) -> float:
    """The unit of a goal's deviations: its largest coefficient, or its target if that is less.

    Solvers' tolerances are absolute, so they must not meet the user's units or weights.
    """
    terms = generate_standard_repn(goal.expression, quadratic=False)
    largest = max(map(abs, terms.linear_coefs), default=0) or abs(goal.target) or 1.0
    if not goal.target:
        return largest
    return min(max(abs(goal.target), largest / SPREAD), largest)


def _level_unit(level: Sequence[Goal]) -> float:
    """The unit of a level's penalty: what a unit of deviation costs in its lightest goal."""
    costs = []
    for goal in level:
        costs += [weight * _unit(goal) for weight in (goal.under, goal.over) if weight]
    return max(min(costs), max(costs) / SPREAD) if costs else 1.0


def _add_goal(block: pyo.Block, goal: Goal) -> Any:
    """Add a goal's constraint and its two deviations, and return their penalty."""
    under, over, unit = block.deviation.add(), block.deviation.add(), _unit(goal)
    block.rules.add(goal.expression / unit + under - over == goal.target / unit)
    return goal.under * unit * under + goal.over * unit * over


def _minimise(
    model: pyo.ConcreteModel, solver: str, gap: float, clock: Clock, *, warm: bool
) -> Results:
    """Presolve can call a feasible model infeasible, so that verdict is checked without it."""
    start = {"warmstart_discrete_vars": warm} if solver == "scip" else {}
    for options in _OPTIONS[solver], _OPTIONS[solver] | _NO_PRESOLVE[solver]:
        outcome = pyomo_models.run(
            solver, model, clock, LEAST_SECONDS, rel_gap=gap, solver_options=options, **start
        )
        if outcome.termination_condition not in _INFEASIBLE:
            break
    return outcome


def _round_integers(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is not None:
            variable.set_value(round(variable.value))


def _failure(condition: TerminationCondition) -> Exception:
    if condition in _INFEASIBLE:
        return InfeasibleError("no solution meets the model's hard constraints")
    if condition == TerminationCondition.maxTimeLimit:
        return InputError("time_limit ran out before any solution was found; raise it")
    return RuntimeError(f"the solver ended with {condition.name}")
