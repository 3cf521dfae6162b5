"""The leanest plan among those that come closest to the goals."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mtlib._solvers.clock import Clock
from mtlib.errors import InputError, number
from mtlib.goals import Goal
from mtlib.resources.feasibility import require_feasible
from mtlib.resources.plant import CLOSE, Outcome, Plant


@dataclass(frozen=True, kw_only=True)
class PlantAims:
    """The three goals of Eq. (8) and their weights. A miss counts as a share of its goal."""

    availability: float
    pm_cost: float
    reserve_cost: float | None = None
    weights: tuple[float, ...] = (1, 1, 1)

    def __post_init__(self) -> None:
        number("the availability goal", self.availability, at_least=0, at_most=1)
        number("the PM cost goal", self.pm_cost, at_least=0)
        number("the reserve cost goal", self.reserve_cost or 0, at_least=0)
        weights = [number("a goal's weight", weight, above=0) for weight in self.weights]
        if len(weights) != 3:
            raise InputError("the goals need three weights")

    def on(self, achieved: Any) -> dict[str, Goal]:
        """The goals, on a Pyomo model's expressions or on an `Outcome`'s numbers."""
        sides = {"availability": "under", "pm_cost": "over", "reserve_cost": "over"}
        goals = {}
        for (name, side), weight in zip(sides.items(), self.weights, strict=True):
            target = getattr(self, name)
            if target is not None:
                penalty = {side: weight / (target or 1)}
                goals[name] = Goal(getattr(achieved, name), target, **penalty)
        return goals

    def missed(self, outcome: Outcome) -> dict[str, Goal]:
        """The goals that an outcome misses by more than rounding."""
        allowed = 2 * CLOSE  # the search allows CLOSE, and the evaluator has rounding of its own
        return {
            name: goal
            for name, goal in self.on(outcome).items()
            if goal.penalty() > allowed * goal.target * (goal.under or goal.over)
        }


@dataclass(frozen=True)
class PlantPlan(Outcome):
    """An `Outcome` with its total `cost` and its weighted `deviation` from the goals.

    `gap` is the proven relative gap: of the cost if the goals are met, else of the deviation.
    """

    cost: float
    deviation: float
    gap: float


def optimal_plan(
    plant: Plant,
    aims: PlantAims,
    *,
    labour_cost: float = 0,
    gap: float = 1e-3,
    time_limit: float | None = 60,
) -> PlantPlan:
    """Minimise the deviation from the goals, Eq. (8), and then the cost.

    The cost is that of preventive work, reserves and holding, plus `labour_cost` for each unit
    of labour. The search works until it has proven the relative `gap`, or for `time_limit`
    seconds (None is no limit), and always has a feasible plan to return. Labour is then trimmed to
    what the chosen counts and the goals need. A goal that is missed by a billionth counts as met.

    Raises
    ------
    InfeasibleError
        If there are `shortages`, and only then.
    """
    from mtlib._solvers.resources.stages import leanest_plan

    wage = number("labour_cost", labour_cost, at_least=0)
    gap = number("gap", gap, at_least=0)
    clock = Clock(time_limit)
    require_feasible(plant)
    outcome, of_deviation, of_cost = leanest_plan(plant, aims, wage, gap, clock)
    missed = aims.missed(outcome)
    return PlantPlan(
        **vars(outcome),
        cost=outcome.pm_cost + outcome.reserve_cost + outcome.holding_cost + wage * outcome.labour,
        deviation=float(sum(goal.penalty() for goal in missed.values())),
        gap=of_deviation if missed else of_cost,
    )


def reachable(
    plant: Plant, aims: PlantAims, *, gap: float = 1e-3, time_limit: float | None = 60
) -> pd.Series:
    """How far each goal, and the holding limit, can be tightened at no cost to the other goals."""
    from mtlib._solvers.resources.stages import best_in

    clock, best = Clock(time_limit), {}
    require_feasible(plant)
    names = ["availability", "pm_cost", "reserve_cost", "holding_cost"]
    for done, name in enumerate(names):
        outcome = best_in(name, plant, aims, gap, clock.share(1 / (len(names) - done)))
        best[name] = getattr(outcome, name)
    return pd.Series(best)
