"""Hoseini et al.: one of the permitted shutdown intervals, and an order quantity."""

import math
from functools import cached_property

import pandas as pd

from mtlib import intervals, replacement
from mtlib.intervals import Aims, Choice, Supply
from mtlib.papers.case import parameter
from mtlib.papers.records import LifetimeCase
from mtlib.result import readable

_GOALS = [*intervals.CRITERIA, "score", "inventory_cost"]


class Case(LifetimeCase):
    """The parameters of `mtlib.intervals`. The defaults are the paper's first example."""

    title = "Which shutdown interval to use, and how many spares to order"
    headline = ("interval", "order_quantity", "cost_rate", "inventory_cost")

    shape: float = parameter(2, "The lifetime's shape", gt=0)
    scale: float = parameter(1, "The lifetime's scale", "time", gt=0)
    intervals: tuple[float, ...] = parameter(
        (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5), "The permitted intervals", "time"
    )
    preventive_cost: float = parameter(30000, "Cost of a planned replacement", "money", gt=0)
    failure_cost: float = parameter(50000, "Cost of a replacement after failure", "money", ge=0)
    preventive_time: float = parameter(0.009, "Duration of a planned replacement", "time", ge=0)
    failure_time: float = parameter(0.022, "Duration of a replacement after failure", "time", ge=0)
    horizon: float = parameter(12, "The planning horizon", "time", gt=0)
    budget: float = parameter(1000000, "Budget for parts over the horizon", "money", ge=0)
    part_cost: float = parameter(8000, "Price of a part", "money", ge=0)
    order_cost: float = parameter(3000, "Cost of placing an order", "money", ge=0)
    holding_cost: float = parameter(1000, "Cost of holding a part for the horizon", "money", ge=0)
    max_cost_rate: float | None = parameter(None, "Drop dearer intervals", "money per time")
    min_availability: float | None = parameter(None, "Drop less available intervals", "0 to 1")
    max_residual_life: float | None = parameter(None, "Drop intervals that waste more life", "time")
    min_reliability: float | None = parameter(None, "Drop less reliable intervals", "0 to 1")
    criteria_weights: tuple[float, ...] = parameter(
        (1, 1, 1, 1), "AHP weights of cost, availability, residual life, reliability"
    )
    cost_rate_goal: float = parameter(150000, "Goal for the cost rate", "money per time", ge=0)
    availability_goal: float = parameter(1, "Goal for availability", "0 to 1", ge=0, le=1)
    residual_life_goal: float = parameter(
        -1, "Goal for residual life; 0 or less asks for the least", "time"
    )
    reliability_goal: float = parameter(0.7, "Goal for reliability", "0 to 1", ge=0, le=1)
    score_goal: float = parameter(0.2, "Goal for the AHP score", "0 to 1", ge=0, le=1)
    inventory_cost_goal: float = parameter(15000, "Goal for ordering and holding", "money", ge=0)
    goal_weights: tuple[float, ...] = parameter((1, 1, 1, 1, 1, 1), "Weights of those six goals")
    priorities: tuple[str, ...] = parameter(
        ("limits", "joint", "criteria"), "The order of the three levels of goals"
    )

    @property
    def jobs(self) -> dict[str, float]:
        """The costs and times of the two kinds of replacement, as keyword arguments."""
        return self.pick("preventive_cost", "failure_cost", "preventive_time", "failure_time")

    @property
    def supply(self) -> Supply:
        """The horizon, the budget and the costs of parts."""
        return Supply(**self.pick("horizon", "budget", "part_cost", "order_cost", "holding_cost"))

    @property
    def aims(self) -> Aims:
        """The goals."""
        targets = {name: getattr(self, f"{name}_goal") for name in _GOALS}
        return Aims(**targets, weights=self.goal_weights, priorities=self.priorities)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The intervals that pass the bounds, with their criteria and scores."""
        bounds = ["max_cost_rate", "min_availability", "max_residual_life", "min_reliability"]
        table = intervals.criteria(self.life, self.intervals, **self.jobs)
        table = intervals.screen(table, **self.pick(*bounds))
        return table.assign(score=intervals.scores(table, self.criteria_weights)["score"])

    def solve(self) -> Choice:
        return intervals.optimal_choice(self.table, self.supply, self.aims)

    def _advice(self, result: Choice) -> str:
        text = (
            f"replace the part at failure or at an age of {self.span(result.interval)}, and order "
            f"{result.order_quantity:,} at a time. Replacements then cost "
            f"{readable(result.cost_rate)} per {self.clock}, availability is "
            f"{result.availability:.2%}, and {result.reliability:.1%} of parts last the interval. "
            f"Ordering and holding cost {readable(result.inventory_cost, 5)} over the horizon."
        )
        if result.purchase_cost > self.budget:
            text += f" The parts cost {readable(result.purchase_cost)}, which is over the budget."
        never = replacement.cost_rate(self.life, math.inf, **self.jobs)
        best = replacement.optimal_age(self.life, **self.pick("preventive_cost", "failure_cost"))
        if math.isinf(best.age) and never <= self.table["cost_rate"].min() * (1 + 1e-9):
            return (
                f"Run to failure: at {readable(never)} per {self.clock}, no listed interval is "
                f"cheaper. If one must be used, {text}"
            )
        if never < result.cost_rate * (1 - 1e-9):
            text += f" Running to failure would be cheaper, at {readable(never)} per {self.clock}."
        return text[0].upper() + text[1:]
