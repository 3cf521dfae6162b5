"""The leanest plan among those that come closest to the goals."""

from dataclasses import dataclass, replace

import pandas as pd
import pyomo.environ as pyo

from mtlib import goals
from mtlib.errors import InputError, number
from mtlib.goals import Goal
from mtlib.resources.plant import (
    ACTIVITIES,
    Outcome,
    Plant,
    evaluate,
    require_feasible,
)
from mtlib.resources.programme import programme


@dataclass(frozen=True, kw_only=True)
class Aims:
    """The three goals of Eq. (8) and their weights. A miss counts as a share of its goal."""

    availability: float
    pm_cost: float
    reserve_cost: float | None = None
    weights: tuple[float, ...] = (1, 1, 1)

    def __post_init__(self) -> None:
        number("the availability goal", self.availability, at_least=0, at_most=1)
        number("the PM cost goal", self.pm_cost, at_least=0)
        number("the reserve cost goal", self.reserve_cost or 0, at_least=0)
        if len([number("a goal's weight", w, above=0) for w in self.weights]) != 3:
            raise InputError("the goals need three weights")

    def on(self, achieved: pyo.ConcreteModel | Outcome) -> dict[str, Goal]:
        """The goals, on a model's expressions or on an outcome's numbers."""
        sides = {"availability": "under", "pm_cost": "over", "reserve_cost": "over"}
        return {
            name: Goal(getattr(achieved, name), target, **{side: weight / (target or 1)})
            for (name, side), weight in zip(sides.items(), self.weights, strict=True)
            if (target := getattr(self, name)) is not None
        }


@dataclass(frozen=True)
class Plan(Outcome):
    """An `Outcome` with its total `cost` and its weighted `deviation` from the goals.

    `gap` is the proven relative gap: of the cost if the goals are met, else of the deviation.
    """

    cost: float
    deviation: float
    gap: float


def _model(plant: Plant) -> pyo.ConcreteModel:
    require_feasible(plant)
    return programme(plant)


def _solved(variable: pyo.Var) -> float:
    """A variable that is in no constraint has no value, and stays at its least."""
    return variable.lb if variable.value is None else variable.value


def _outcome(plant: Plant, model: pyo.ConcreteModel) -> Outcome:
    """Re-score the solver's answer."""
    kinds = ["reserves", *ACTIVITIES]
    counts = pd.DataFrame({k: [round(_solved(model.number[i, k])) for i in model.I] for k in kinds})
    share = pd.Series([_solved(model.labour_share[i]) for i in model.I]).clip(plant.min_share, 1)
    counts["labour"] = (share * plant.machines["max_labour"]).clip(lower=plant.workload(counts))
    return evaluate(plant, counts, pd.Series([round(_solved(model.stock[j])) for j in model.J]))


def optimal_plan(
    plant: Plant, aims: Aims, *, labour_cost: float = 0, gap: float = 1e-3, time_limit: float = 60
) -> Plan:
    """Minimise the deviation from the goals, Eq. (8), and then the cost.

    The cost is that of preventive work, reserves and holding, plus `labour_cost` for each unit
    of labour. SCIP works until it has proven the relative `gap`, or for `time_limit` seconds.
    Labour is then trimmed to what the chosen counts and the goals need. A goal that is missed by
    less than a millionth counts as met.

    Raises
    ------
    InfeasibleError
        If there are `shortages`.
    """
    wage = number("labour_cost", labour_cost, at_least=0)
    model = _model(plant)

    def cost(x: pyo.ConcreteModel | Outcome) -> float:
        return x.pm_cost + x.reserve_cost + x.holding_cost + wage * x.labour

    levels = [list(aims.on(model).values()), [Goal(cost(model), 0, over=1)]]
    gaps = goals.solve(model, levels, solver="scip", gap=gap, time_limit=time_limit).gaps

    for count in [*model.number.values(), *model.stock.values()]:
        count.fix(_solved(count))
    wanted = levels[0][0]
    spare = 5e-7 * (plant.structure == "series")  # so that the solver's slack stays above the goal
    levels = [
        [replace(wanted, target=wanted.target * (1 + spare))],
        [Goal(model.labour, 0, over=1)],
    ]
    goals.solve(model, levels, solver="scip", gap=gap / 1000, time_limit=time_limit)

    outcome = _outcome(plant, model)
    deviation = sum(miss for goal in aims.on(outcome).values() if (miss := goal.penalty()) > 1e-6)
    return Plan(
        **vars(outcome), cost=cost(outcome), deviation=float(deviation), gap=gaps[0] or gaps[1]
    )


def reachable(plant: Plant, aims: Aims, *, gap: float = 1e-3, time_limit: float = 60) -> pd.Series:
    """How far each goal, and the holding limit, can be tightened at no cost to the other goals."""
    best = {}
    for name in ("availability", "pm_cost", "reserve_cost", "holding_cost"):
        model = _model(plant)
        others = [goal for other, goal in aims.on(model).items() if other != name]
        value = getattr(model, name)
        utmost = Goal(value, 1, under=1) if name == "availability" else Goal(value, 0, over=1)
        goals.solve(model, [others, [utmost]], solver="scip", gap=gap, time_limit=time_limit / 4)
        best[name] = getattr(_outcome(plant, model), name)
    return pd.Series(best)
