"""The scheduling problem in Pyomo: as Moghaddam states it, and as an integer linear programme.

Neither model shares any arithmetic with `evaluate` or `optimize`, so each is a check on them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from mtlib.errors import InfeasibleError, InputError, number, one_of, whole_number
from mtlib.goals import solvers
from mtlib.result import Result
from mtlib.schedule.checks import weights_of
from mtlib.schedule.jobs import action_codes
from mtlib.schedule.machine import (
    AVAILABILITY,
    OBJECTIVES,
    RELIABILITY,
    SYMBOLS,
    Machine,
    evaluate,
)

__all__ = ["Solution", "linear_model", "nonlinear_model", "set_actions", "solve"]

MAX_LIVES = 20_000_000  # merely to list more would take many minutes

Life = tuple[int, tuple[int, ...], int]  # new after period `start`, maintained, until `end`


def nonlinear_model(machine: Machine, objective: str = "cost") -> pyo.ConcreteModel:
    """Moghaddam's mixed-integer non-linear programme, Eqs. (13), (16) and (19) to (25).

    All three objectives are on the model, as ``cost``, ``reliability`` and ``availability``.
    The last two are optimised through their logarithms. Components are numbered from 0.
    """
    part = list(machine.components.itertuples())
    length = machine.period_length
    model = pyo.ConcreteModel("schedule")
    model.machine = machine
    model.N = pyo.RangeSet(0, len(part) - 1)
    model.T = pyo.RangeSet(1, machine.periods)
    model.m = pyo.Var(model.N, model.T, domain=pyo.Binary)  # Eq. (24)
    model.r = pyo.Var(model.N, model.T, domain=pyo.Binary)
    model.idle = pyo.Var(model.N, model.T, domain=pyo.Binary)  # 1 − (m + r)
    model.x = pyo.Var(
        model.N, model.T, bounds=lambda _, i, t: (0, part[i].initial_age + t * length)
    )
    m, r, x, cells = model.m, model.r, model.x, model.N * model.T

    @model.Constraint(cells)
    def ageing(_: Any, i: int, t: int) -> Any:  # Eqs. (20) to (22)
        if t == 1:
            return x[i, t] == part[i].initial_age
        kept = (1 - m[i, t - 1]) * (1 - r[i, t - 1]) + _age_kept(part[i]) * m[i, t - 1]
        return x[i, t] == kept * (x[i, t - 1] + length)

    @model.Constraint(cells)
    def one_action(_: Any, i: int, t: int) -> Any:  # Eq. (23)
        return m[i, t] + r[i, t] + model.idle[i, t] == 1

    for t in machine.forbidden_periods:
        model.idle[:, t].setlb(1)

    model.limits = pyo.ConstraintList()
    for t, sizes, most in _limits(machine):
        model.limits.add(
            sum(sizes[i][0] * m[i, t] + sizes[i][1] * r[i, t] for i in model.N) <= most
        )

    @model.Expression(cells)
    def failures(_: Any, i: int, t: int) -> Any:  # Eq. (11)
        return part[i].rate * ((x[i, t] + length) ** part[i].shape - x[i, t] ** part[i].shape)

    @model.Expression(model.T)
    def shutdown(_: Any, t: int) -> Any:  # Eq. (12)
        return 1 - pyo.prod(model.idle[i, t] for i in model.N)

    @model.Expression()
    def cost(_: Any) -> Any:  # Eq. (13)
        paid = [t for t in model.T if t not in machine.planned_shutdowns]
        return machine.downtime_cost * sum(model.shutdown[t] for t in paid) + sum(
            part[i].failure_cost * model.failures[i, t]
            + part[i].maintenance_cost * m[i, t]
            + part[i].replacement_cost * r[i, t]
            for i, t in cells
        )

    @model.Expression(cells)
    def time_lost(_: Any, i: int, t: int) -> Any:  # Eq. (18)
        replacements = model.failures[i, t] + r[i, t]
        return part[i].replacement_time * replacements + part[i].maintenance_time * m[i, t]

    loss = {
        "cost": model.cost,
        "reliability": sum(model.failures[cell] for cell in cells),
        "availability": sum(pyo.log(1 + model.time_lost[cell] / length) for cell in cells),
    }
    model.reliability = pyo.Expression(expr=pyo.exp(-loss["reliability"]))  # Eq. (16)
    model.availability = pyo.Expression(expr=pyo.exp(-loss["availability"]))  # Eq. (19)
    model.objective = pyo.Objective(expr=loss[one_of("objective", objective, OBJECTIVES)])
    return model


def _age_kept(part: Any) -> float:
    """The share of its age that maintenance leaves: the component's own, or else Eq. (6)."""
    own = getattr(part, "age_kept", math.nan)
    return 1 - part.maintenance_cost / part.replacement_cost if math.isnan(own) else own


def _limits(machine: Machine) -> Iterator[tuple[int, list[list[float]], float]]:
    """Each limit: its period, what each component's two actions take of it, and its size."""
    times = machine.components[["maintenance_time", "replacement_time"]].to_numpy()
    longest = times.max() or 1.0  # the unit of work, since solvers' tolerances are absolute
    for t, (jobs, work) in enumerate(machine._limits.tolist(), start=1):
        if jobs < math.inf:
            yield t, np.ones_like(times).tolist(), jobs
        if work < math.inf:
            yield t, (times / longest).tolist(), float(work / longest)


def set_actions(model: pyo.ConcreteModel, actions: Any) -> None:
    """Put a schedule into a `nonlinear_model`, with the ages that its own constraints imply.

    ``pyo.value(model.cost)`` and the other two objectives then score that schedule.

    Examples
    --------
    >>> pump = pd.DataFrame({"component": ["pump"], "rate": 0.01, "shape": 2,
    ...     "maintenance_cost": 100, "replacement_cost": 400, "failure_cost": 5000})
    >>> machine = Machine(pump, periods=6, downtime_cost=200, maintenance_time=0.01,
    ...     replacement_time=0.03)
    >>> model = nonlinear_model(machine)
    >>> set_actions(model, ["--r---"])
    >>> round(pyo.value(model.cost))
    1500
    """
    codes = action_codes(model.machine, actions)
    for i, t in model.N * model.T:
        for code, variable in enumerate((model.idle, model.m, model.r)):
            variable[i, t].value = int(codes[i, t - 1] == code)
        _, age = model.ageing[i, t].expr.args
        model.x[i, t].set_value(pyo.value(age), skip_validation=True)


def linear_model(
    machine: Machine,
    objective: str | Mapping[str, float] = "cost",
    *,
    min_reliability: float = 0.0,
    min_availability: float = 0.0,
    max_maintenances: int | None = None,
) -> pyo.ConcreteModel:
    """The same problem as a mixed-integer linear programme, with a variable for each life.

    A life runs from one replacement to the next, with maintenance in given periods. Its three
    losses are constants, and a component's lives must join up to span the horizon. The number of
    lives doubles with each period, so beyond about 14 periods set `max_maintenances`, the most in
    one life. The model is then exact only if some optimum needs no more.
    The other arguments are those of `optimize`.
    """
    weights = weights_of(objective)
    levels = {RELIABILITY: min_reliability, AVAILABILITY: min_availability}
    for loss, level in levels.items():
        number(f"min_{OBJECTIVES[loss]}", level, at_least=0, at_most=1)
    ceilings = {loss: -math.log(level) for loss, level in levels.items() if level > 0}
    criteria = np.vstack([weights, np.eye(3)[list(ceilings)]])
    lives = dict(_lives(machine, criteria, max_maintenances))
    starting, ending, acting = defaultdict(list), defaultdict(list), defaultdict(list)
    for n, (i, (start, maintained, end)) in enumerate(lives):
        starting[i, start].append(n)
        ending[i, end].append(n)
        for t in (*maintained, end):
            acting[i, t].append(n)

    model = pyo.ConcreteModel("lives")
    model.machine, model.lives = machine, list(lives)
    model.N = pyo.RangeSet(0, len(machine.components) - 1)
    model.T = pyo.RangeSet(1, machine.periods - 1)  # nothing is gained by acting in the last
    model.used = pyo.Var(range(len(lives)), domain=pyo.Binary)
    model.shutdown = pyo.Var(model.T, domain=pyo.Binary)

    def total(members: list[int]) -> Any:
        return pyo.quicksum(model.used[n] for n in members)

    @model.Constraint(model.N)
    def one_first_life(_: Any, i: int) -> Any:
        return total(starting[i, 0]) == 1

    @model.Constraint(model.N, model.T)
    def lives_join_up(_: Any, i: int, t: int) -> Any:
        if not starting[i, t] and not ending[i, t]:
            return pyo.Constraint.Skip
        return total(ending[i, t]) == total(starting[i, t])

    @model.Constraint(model.N, model.T)
    def action_needs_shutdown(_: Any, i: int, t: int) -> Any:
        return total(acting[i, t]) <= model.shutdown[t]

    model.limits = pyo.ConstraintList()
    for t, sizes, most in _limits(machine):
        if t in model.T:
            load = pyo.quicksum(
                sizes[i][n in ending[i, t]] * model.used[n] for i in model.N for n in acting[i, t]
            )
            model.limits.add(load <= most * model.shutdown[t])

    @model.Expression(range(len(criteria)))
    def criterion(_: Any, c: int) -> Any:  # the objective, then each requirement
        paid = sum(model.shutdown[t] for t in model.T if t not in machine.planned_shutdowns)
        own = pyo.quicksum(values[c] * model.used[n] for n, values in enumerate(lives.values()))
        return own + float(criteria[c, 0]) * machine.downtime_cost * paid

    model.objective = pyo.Objective(expr=model.criterion[0])
    model.requirements = pyo.ConstraintList()
    for c, ceiling in enumerate(ceilings.values(), start=1):
        model.requirements.add(model.criterion[c] <= ceiling)
    return model


def _lives(
    machine: Machine, criteria: Any, max_maintenances: int | None
) -> Iterator[tuple[tuple[int, Life], list[float]]]:
    """Each component's lives with their values, less those that one change improves outright."""
    last = machine.periods
    allowed = [t for t in range(1, last) if t not in machine.forbidden_periods]
    most = last if max_maintenances is None else whole_number("max_maintenances", max_maintenances)
    count = len(machine.components) * sum(
        math.comb(len(allowed) + 2, n + 2) for n in range(most + 1)
    )
    if count > MAX_LIVES:
        raise InputError(f"the linear model would have {count:,} lives: lower max_maintenances")
    limited = machine.has_limits
    for i, part in enumerate(machine.components.itertuples()):
        value = _life_values(machine, part, criteria)
        extra = criteria[:, 0] * machine.downtime_cost
        for start, end in combinations([0, *allowed, last], 2):
            between = [t for t in allowed if start < t < end]
            for size in range(min(most, len(between)) + 1):
                for done in combinations(between, size):
                    own = value(start, done, end)
                    if not any(
                        (rival <= own).all() and (rival < own).any()
                        for rival in _rivals(value, (start, done, end), between, extra, limited)
                    ):
                        yield (i, (start, done, end)), own.tolist()


def _rivals(
    value: Any, life: Life, between: list[int], shutdown: Any, limited: bool
) -> Iterator[Any]:
    """The values of a life with one maintenance left out, or with one more replacement."""
    start, done, end = life
    for t in done:
        yield value(start, tuple(u for u in done if u != t), end)
    if limited:  # there may be no room for a replacement
        return
    for t in (*done, *between):
        before, after = tuple(u for u in done if u < t), tuple(u for u in done if u > t)
        yield value(start, before, t) + value(t, after, end) + (t not in done) * shutdown


def _life_values(machine: Machine, part: Any, criteria: Any) -> Any:
    """A function that values a life of this component. Lives of one pattern are valued once."""
    length = machine.period_length

    @cache
    def pattern(age: float, maintained: tuple[int, ...], periods: int, replaced: bool) -> Any:
        loss = np.zeros(3)
        for t in range(1, periods + 1):
            failures = part.rate * ((age + length) ** part.shape - age**part.shape)
            m, r = t in maintained, replaced and t == periods
            price = part.maintenance_cost * m + part.replacement_cost * r
            time = part.maintenance_time * m + part.replacement_time * (r + failures)
            loss += part.failure_cost * failures + price, failures, math.log1p(time / length)
            age = (age + length) * (_age_kept(part) if m else 1)
        return criteria @ loss

    def value(start: int, done: tuple[int, ...], end: int) -> Any:
        age = 0.0 if start else part.initial_age
        return pattern(age, tuple(t - start for t in done), end - start, end < machine.periods)

    return value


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
        rel_gap=1e-9,
        solver_options={"mip_feasibility_tolerance": 1e-9} if linear else {},
    )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        raise InfeasibleError("no schedule meets the requirements: optimize says what can be met")
    optimal = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    seconds = results.timing_info.highs_time if linear else results.timing_info.scip_time
    if results.solution_status == SolutionStatus.noSolution:
        return Solution(False, math.inf, bound, None, seconds)

    results.solution_loader.load_vars()
    actions = np.full((len(machine.components), machine.periods), "-")
    if linear:
        for (i, (_, maintained, end)), used in zip(model.lives, model.used.values(), strict=True):
            if used.value > 0.5:
                actions[i, [t - 1 for t in maintained]] = "m"
                actions[i, end - 1] = "r" if end < machine.periods else "-"
    else:
        for i, t in model.N * model.T:
            actions[i, t - 1] = SYMBOLS[round(model.m[i, t].value + 2 * model.r[i, t].value)]
    table = evaluate(machine, actions).actions
    return Solution(optimal, results.incumbent_objective, bound, table, seconds)
