"""Lim & Park: a replacement age with a (Q, R) stock of spares."""

import math

from mtlib import spares
from mtlib.papers.case import parameter
from mtlib.papers.records import LifetimeCase
from mtlib.result import readable


class Case(LifetimeCase):
    """The parameters of `mtlib.spares.optimal_policy`."""

    title = "When to replace, and how many spares to keep"
    headline = ("age", "order_quantity", "reorder_point", "cost_rate")

    shape: float = parameter(4, "The lifetime's shape", gt=0)
    scale: float = parameter(3.16227766, "The lifetime's scale", "time", gt=0)
    preventive_cost: float = parameter(5000, "Cost of a planned replacement", "money", gt=0)
    failure_cost: float = parameter(10000, "Cost of a replacement after failure", "money", ge=0)
    order_cost: float = parameter(600, "Cost of placing an order", "money", ge=0)
    holding_cost: float = parameter(10, "Cost of holding one spare", "money per time", ge=0)
    lead_time: float = parameter(8, "Time from order to delivery", "time", ge=0)
    service_level: float = parameter(
        0.95, "Required chance that an order arrives in time", "0 to 1", gt=0, le=0.999999
    )

    @property
    def costs(self) -> dict[str, float]:
        """The four costs, as keyword arguments."""
        return self.pick("preventive_cost", "failure_cost", "order_cost", "holding_cost")

    def solve(self) -> spares.SparesPolicy:
        supply = self.pick("lead_time", "service_level")
        return spares.optimal_policy(self.life, **self.costs, **supply)

    def _advice(self, result: spares.SparesPolicy) -> str:
        never = spares.cost_rate(self.life, math.inf, result.order_quantity, **self.costs)
        if result.cost_rate >= never * (1 - 1e-9):
            action, saving = "Run to failure: planned replacement saves nothing here.", ""
        else:
            action = f"Replace the part at failure or at an age of {self.span(result.age)}."
            saving = f", {100 * (1 - result.cost_rate / never):.3g}% less than running to failure"
        moment = "the stock, counting the operating unit and open orders, falls to "
        moment += f"{result.reorder_point:,}"
        floor = "at least " if result.reorder_point > result.order_quantity else ""
        return (
            f"{action} Order {result.order_quantity:,} whenever "
            f"{moment if result.reorder_point else 'the last unit comes out'}. "
            f"That costs {readable(result.cost_rate)} per {self.clock} before safety stock"
            f"{saving}, and {floor}{result.service_level:.2%} of orders arrive in time."
        )
