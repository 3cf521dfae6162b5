"""The scheduling problem in Pyomo: as Moghaddam states it, and as an integer linear programme.

Neither model shares any arithmetic with `evaluate` or `optimize`, so each is a check on them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mtlib._solvers.schedule.lives import useful_lives
from mtlib.errors import number, one_of
from mtlib.schedule.checks import weights_of
from mtlib.schedule.jobs import action_codes
from mtlib.schedule.machine import AVAILABILITY, COST, OBJECTIVES, RELIABILITY, Machine
from mtlib.schedule.solution import Solution, solve

__all__ = ["Solution", "linear_model", "nonlinear_model", "set_actions", "solve"]


def nonlinear_model(machine: Machine, objective: str = "cost") -> pyo.ConcreteModel:
    """Moghaddam's mixed-integer non-linear programme, Eqs. (13), (16) and (19) to (25).

    All three objectives are on the model, as ``cost``, ``reliability`` and ``availability``.
    The last two are optimised through their logarithms. Components are numbered from 0.
    """
    part = _components(machine)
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
        kept = (1 - m[i, t - 1]) * (1 - r[i, t - 1]) + part[i].age_kept * m[i, t - 1]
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


def _components(machine: Machine) -> list[Any]:
    """The rows of the table. One with no `age_kept` of its own is given that of Eq. (6)."""
    table = machine.components
    by_price = 1 - table["maintenance_cost"] / table["replacement_cost"]
    age_kept = table.get("age_kept", by_price).fillna(by_price)
    return list(table.assign(age_kept=age_kept).itertuples())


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
    >>> import pandas as pd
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
    criteria = np.vstack(
        [weights, np.eye(3)[list(ceilings)]]
    )  # the objective, then each requirement
    lives = dict(useful_lives(machine, _components(machine), criteria, max_maintenances))
    starting, ending, acting = defaultdict(list), defaultdict(list), defaultdict(list)
    for n, (i, life) in enumerate(lives):
        starting[i, life.start].append(n)
        ending[i, life.end].append(n)
        for t in (*life.maintained, life.end):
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
        if t not in model.T:
            continue
        load = []
        for i, (to_maintain, to_replace) in enumerate(sizes):
            for n in acting[i, t]:
                load.append((to_replace if n in ending[i, t] else to_maintain) * model.used[n])
        model.limits.add(pyo.quicksum(load) <= most * model.shutdown[t])

    @model.Expression(range(len(criteria)))
    def criterion(_: Any, c: int) -> Any:
        paid = sum(model.shutdown[t] for t in model.T if t not in machine.planned_shutdowns)
        own = pyo.quicksum(values[c] * model.used[n] for n, values in enumerate(lives.values()))
        return own + float(criteria[c, COST]) * machine.downtime_cost * paid

    model.objective = pyo.Objective(expr=model.criterion[0])
    model.requirements = pyo.ConstraintList()
    for c, ceiling in enumerate(ceilings.values(), start=1):
        model.requirements.add(model.criterion[c] <= ceiling)
    return model
