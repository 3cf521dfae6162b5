"""Hoseini et al.: one of the permitted replacement intervals, and an order quantity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from mtlib import intervals, replacement, simulate
from mtlib.intervals import GOALS, Aims, Choice, Supply
from mtlib.papers.case import parameter, sentences
from mtlib.papers.lives import FEW, LifetimeCase
from mtlib.result import readable

#: A list is questioned if its cheapest interval costs this many times what another age would.
FAR = 2
#: A listed interval is named if it saves this share of the chosen one's cost.
SAVING = 0.1
#: A calendar is simulated for this many lives at each interval, and at most so many for them all.
#: That gives a narrow margin without a wait.
SIMULATED_LIVES, SIMULATED_IN_ALL = 100_000, 2e6
#: An interval that spans more lives is not simulated: too few shutdowns would fit into the run.
MOST_LIVES = 100


@dataclass(frozen=True)
class ComparedChoice(Choice):
    """A choice, beside the cost rates of three other policies.

    They are the chosen interval on a fixed calendar (None if a planned replacement fills it),
    running to failure, and the age of least cost per unit of running time, listed or not. Each
    is for one unit, as `cost_rate` is, and `fleet_cost_rate` is the latter for the whole fleet.
    """

    block_cost_rate: float | None
    run_to_failure_cost_rate: float
    economic_age: float
    economic_cost_rate: float
    fleet_size: int = 1
    fleet_cost_rate: float = math.nan


class HoseiniCase(LifetimeCase):
    """The parameters of `mtlib.intervals`. The defaults are the paper's first example."""

    title = "Which replacement interval to use, and how many spares to order"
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
    budget: float = parameter(1000000, "Budget for all parts over the horizon", "money", ge=0)
    part_cost: float = parameter(8000, "Price of a part", "money", ge=0)
    order_cost: float = parameter(3000, "Cost of placing an order", "money", ge=0)
    holding_cost: float = parameter(1000, "Cost of holding a part for the horizon", "money", ge=0)
    max_cost_rate: float | None = parameter(None, "Drop dearer intervals", "money per time")
    min_availability: float | None = parameter(None, "Drop less available intervals", "0 to 1")
    max_residual_life: float | None = parameter(None, "Drop intervals that waste more life", "time")
    min_reliability: float | None = parameter(None, "Drop less reliable intervals", "0 to 1")
    choose: Literal["goals", "cheapest"] = parameter(
        "goals",
        "goals: by the weights and goals below; cheapest: by cost alone, within the budget",
        since=3,
        setting=True,
    )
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
    def _job_times(self) -> dict[str, float]:
        return self.pick("preventive_time", "failure_time")

    @property
    def supply(self) -> Supply:
        """The horizon, the budget and the costs of parts."""
        values = self.pick("horizon", "budget", "part_cost", "order_cost", "holding_cost")
        return Supply(**values, fleet_size=self.fleet)

    @property
    def aims(self) -> Aims:
        """The goals."""
        targets = {name: getattr(self, f"{name}_goal") for name in GOALS}
        return Aims(**targets, weights=self.goal_weights, priorities=self.priorities)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The intervals that pass the bounds, with their criteria and scores."""
        bounds = ["max_cost_rate", "min_availability", "max_residual_life", "min_reliability"]
        table = intervals.criteria(self.life, self.intervals, **self.jobs)
        table = intervals.screen(table, **self.pick(*bounds))
        return table.assign(score=intervals.scores(table, self.criteria_weights)["score"])

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        goals = [f"{name}_goal" for name in GOALS]
        for name, weight in zip(goals, self.goal_weights, strict=False):
            if not weight:
                reasons[name] = "its weight in goal_weights is 0"
        if len(self.intervals) == 1:  # only Q is left to choose, by the last goal
            moot = [*goals[:-1], "criteria_weights"]
            reasons |= dict.fromkeys(moot, "there is only one interval")
        if self.choose == "cheapest":
            moot = [*goals, "criteria_weights", "goal_weights", "priorities"]
            reasons |= dict.fromkeys(moot, "choose is cheapest")
        if not self.part_cost:
            reasons["budget"] = "part_cost is 0"
        return reasons

    def solve(self) -> ComparedChoice:
        if self.choose == "cheapest":
            choice = intervals.cheapest_choice(self.table, self.supply)
        else:
            choice = intervals.optimal_choice(self.table, self.supply, self.aims)
        age = replacement.optimal_age(self.life, **self._job_costs).age
        never, least = replacement.cost_rate(self.life, [math.inf, age], **self.jobs).tolist()
        return ComparedChoice(
            **vars(choice),
            block_cost_rate=self._block_cost_rate(choice.interval),
            run_to_failure_cost_rate=never,
            economic_age=age,
            economic_cost_rate=least,
            fleet_size=self.fleet,
            fleet_cost_rate=self.fleet * choice.cost_rate,
        )

    def _block_cost_rate(self, interval: float) -> float | None:
        if interval <= self.preventive_time:
            return None
        return replacement.block_cost_rate(self.life, interval, **self.jobs)

    def calendar(self) -> pd.DataFrame:
        """Each interval's cost rate by age and on a fixed calendar, and the latter simulated."""
        rows, run_length = [], min(SIMULATED_LIVES, SIMULATED_IN_ALL / len(self.table))
        for interval, by_age in self.table["cost_rate"].items():
            by_calendar, lives = self._block_cost_rate(interval), interval / self.life.mean()
            row = {"interval": interval, "by_age": by_age, "by_calendar": by_calendar}
            if by_calendar and lives <= MOST_LIVES:
                periods = round(run_length / (1 + lives)) + 2  # a margin needs two periods
                run = simulate.block_replacement(
                    self.life, interval=interval, **self.jobs, periods=periods, seed=0
                )
                row |= {"simulated": run.cost_rate.value, "margin": run.cost_rate.margin}
            rows.append(row)
        return pd.DataFrame(rows)

    def goal_table(self, result: ComparedChoice) -> pd.DataFrame:
        """Each goal that was in force, and the budget, beside what the choice achieves."""
        rows = [
            [name.replace("_", " "), getattr(self, f"{name}_goal"), getattr(result, name)]
            for name in (GOALS if self.choose == "goals" else ())
        ]
        rows.append(["purchases", self.budget, result.purchase_cost])
        return pd.DataFrame(rows, columns=["quantity", "goal", "achieved"])

    def _rate(self, cost_rate: float) -> str:
        return f"{readable(cost_rate, 5)} per {self.clock}"

    def _never_pays(self, result: ComparedChoice) -> bool:
        """Whether running to failure is as cheap as any age, listed or not."""
        cheapest = self.table["cost_rate"].min() * (1 + intervals.TIE)
        return math.isinf(result.economic_age) and result.run_to_failure_cost_rate <= cheapest

    def _advised_age(self, result: Any) -> float:
        return math.inf if self._never_pays(result) else super()._advised_age(result)

    def _is_about_the_cheapest(self, result: Any) -> bool:
        least = result.economic_cost_rate
        return self._never_pays(result) or least >= (1 - SAVING) * result.cost_rate

    def _misfit(self, result: ComparedChoice) -> str:
        """Why the listed intervals do not suit the part's life, if they do not."""
        first, last, age = min(self.intervals), max(self.intervals), result.economic_age
        unreached = age < first and self.life.sf(first) < FEW
        # Costs are compared per unit of running time, so that a long repair is no saving.
        least, *listed = replacement.cost_rate(self.life, [age, *self.intervals], **self._job_costs)
        if math.isinf(age) or not (unreached or min(listed) > FAR * least):
            return ""
        cheapest = replacement.cost_rate(self.life, self.intervals, **self.jobs).min()
        fault = "far apart"
        if not first <= age <= last:
            fault = "short" if age > last else "long"
        return (
            f"The listed intervals are too {fault} for a part whose mean life is "
            f"{self.span(self.life.mean())}: the cheapest costs {self._rate(cheapest)}, and an age "
            f"of {self.span(age)} would cost {self._rate(result.economic_cost_rate)}. "
            "Set intervals to those that you can use near that age."
        )

    def _passed_over(self, result: ComparedChoice) -> str:
        """A listed interval that is clearly cheaper than the chosen one, and why it lost."""
        cheaper = self.table[self.table["cost_rate"] < (1 - SAVING) * result.cost_rate]
        if cheaper.empty:
            return ""
        within = cheaper[self.supply.affords(cheaper["cycle_length"])]
        best = (cheaper if within.empty else within).nsmallest(1, "cost_rate").iloc[0]
        offer = f"an interval of {self.span(best.name)} would cost {self._rate(best['cost_rate'])}"
        if within.empty:
            needed = readable(self.supply.purchase_cost(best["cycle_length"]))
            return f"The budget is too small: {offer}, and needs a budget of {needed}."
        return f"The other goals outweigh cost: {offer}. Set choose to cheapest."

    def _dearer_than_failure(self, result: ComparedChoice) -> str:
        """That running to failure would be cheaper, if it would, and why it was not chosen."""
        never = result.run_to_failure_cost_rate
        if never >= result.cost_rate * (1 - intervals.TIE):
            return ""
        availability = replacement.availability(self.life, math.inf, **self._job_times)
        why = "Nothing in intervals is as cheap."
        if self.table["cost_rate"].min() <= never:
            why = "A listed interval is cheaper still: check choose and budget."
        elif len(self.table) < len(self.intervals):
            why = "Nothing in intervals that passes the bounds is as cheap."
        return (
            f"Running to failure would be cheaper, at {self._rate(never)}, with an availability of "
            f"{availability:.2%}. {why}"
        )

    def warnings(self, result: ComparedChoice) -> list[str]:
        found = [self._misfit(result)]
        if result.purchase_cost > self.budget * (1 + intervals.TIE):
            found.append(
                f"The parts cost {readable(result.purchase_cost)}, over the budget. To keep to it, "
                "put limits first in priorities."
            )
        found += [self._dearer_than_failure(result), self._passed_over(result)]
        return [*super().warnings(result), *filter(None, [*found, self._due_together(result)])]

    def _advice(self, result: ComparedChoice) -> str:
        age, order = self.span(result.interval), f"{result.order_quantity:,} at a time"
        cost = self._rate(result.cost_rate)
        if self.fleet > 1:
            cost += f" for each part and {readable(result.fleet_cost_rate, 5)} for the fleet"
        effects = f"Replacements then cost {cost}, availability is {result.availability:.2%}, and"
        stock = f"ordering and holding cost {readable(result.inventory_cost, 5)} over the horizon."
        check = "Check the list of intervals: none suits this part." if self._misfit(result) else ""
        if result.reliability < FEW:
            return sentences(
                check,
                f"Run to failure: under {FEW:.0%} of parts reach the chosen interval of {age}.",
                f"Order {order}. {effects} {stock}",
            )
        if self._never_pays(result):
            opening = "Run to failure: no planned replacement pays. If one must be made, replace"
        else:
            opening = f"{check} If one must be used, replace" if check else "Replace"
        return sentences(
            f"{opening} the part at failure or at an age of {age}, and order {order}.",
            f"{effects} {result.reliability:.1%} of parts last the interval.",
            stock.capitalize(),
            self._on_a_calendar(result),
        )

    def _on_a_calendar(self, result: ComparedChoice) -> str:
        """What the interval would cost if it ran between fixed shutdowns, and were not an age."""
        if result.block_cost_rate is None:
            return "No calendar can keep this interval, since a planned replacement fills it."
        each = " for each part" if self.fleet > 1 else ""
        return (
            "The age counts from the last replacement of either kind. On a fixed calendar, "
            f"with shutdowns {self.span(result.interval)} apart, replacements would cost "
            f"{self._rate(result.block_cost_rate)}{each}."
        )


#: The name by which the notebooks and `mtlib.papers.case_class` know it.
Case = HoseiniCase
