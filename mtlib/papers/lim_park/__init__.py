"""Lim & Park: a replacement age with a (Q, R) stock of spares."""

import math
from functools import cached_property
from typing import Any

from mtlib import spares
from mtlib._solvers.spares.joint import TOLERANCE
from mtlib.papers.case import parameter, sentences
from mtlib.papers.lives import FEW, LifetimeCase
from mtlib.result import readable

#: Safety stock is mentioned if it adds this share to the cost, and `joint` if it saves this share.
DEAR_SAFETY_STOCK, JOINT_SAVING = 0.05, 0.01
#: Below this service level, the waiting that the model leaves out is too frequent to pass over.
POOR_SERVICE = 0.8
#: A mean life misleads if a smaller share of the parts reaches it.
SKEWED = 0.1


class LimParkCase(LifetimeCase):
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
    joint: bool = parameter(
        False, "Choose T, Q and R together, and pay for safety stock", since=2, setting=True
    )

    @property
    def costs(self) -> dict[str, float]:
        """The four costs, as keyword arguments."""
        return self.pick("preventive_cost", "failure_cost", "order_cost", "holding_cost")

    @property
    def supply(self) -> dict[str, float]:
        """The lead time and the service level, as keyword arguments."""
        return self.pick("lead_time", "service_level")

    def solve(self) -> spares.SparesPolicy:
        return self._jointly if self.joint else self._optimum(joint=False)

    def _optimum(self, joint: bool) -> spares.SparesPolicy:
        inputs: dict[str, Any] = self.costs | self.supply
        return spares.optimal_policy(self.life, **inputs, joint=joint, fleet_size=self.fleet)

    @cached_property
    def _jointly(self) -> spares.SparesPolicy:
        return self._optimum(joint=True)

    def idle(self) -> dict[str, str]:
        reasons = super().idle()
        if not self.lead_time:
            reasons |= dict.fromkeys(["service_level", "joint"], "lead_time is 0")
            if not self.order_cost:
                reasons["holding_cost"] = "lead_time and order_cost are 0, so nothing is held"
        return reasons

    def _measures(self, result: Any) -> dict[str, float]:
        return super()._measures(result) | {"spares_at_reorder": result.spares_at_reorder}

    def _saving(self, result: spares.SparesPolicy) -> float:
        """The share of the cost that is saved, against the best policy of running to failure."""
        life, fleet = self.life, self.fleet
        quantity = int(spares.best_quantity(life.mean(), self.order_cost, self.holding_cost, fleet))
        costs: dict[str, Any] = self.costs | {"fleet_size": fleet}
        if not self.joint:
            return 1 - result.cost_rate / spares.cost_rate(life, math.inf, quantity, **costs)
        point = spares.reorder_point(life, math.inf, **self.supply, fleet_size=fleet)
        never = spares.evaluate(life, math.inf, quantity, point, **costs, lead_time=self.lead_time)
        return 1 - result.full_cost_rate / never.full_cost_rate

    def _replaces_early(self, result: spares.SparesPolicy) -> bool:
        """Whether the advice is to replace a working part, and not to run it to failure."""
        return math.isfinite(self._advised_age(result))

    def _serves(self, age: float, result: spares.SparesPolicy) -> bool:
        """Whether the result's reorder point would be enough at another age."""
        level = spares.achieved_service(
            self.life, age, result.reorder_point, lead_time=self.lead_time, fleet_size=self.fleet
        )
        return level >= self.service_level

    def _advice(self, result: spares.SparesPolicy) -> str:
        rate, side = (result.full_cost_rate, "with") if self.joint else (result.cost_rate, "before")
        cost = f"{readable(rate)} per {self.clock} {side} safety stock"
        if self._replaces_early(result):
            cost += f", {100 * self._saving(result):.3g}% less than running to failure"
        return sentences(
            self._action(result),
            f"Order {result.order_quantity:,} {_when_to_order(result)}.",
            f"That costs {cost}, and {self._service(result)} of orders arrive in time.",
            self._safety_cost(result),
        )

    def _service(self, result: spares.SparesPolicy) -> str:
        """The service level in words. It is a lower bound for a fleet, or if orders overlap."""
        level = f"{result.service_level:.2%}"
        if not self.lead_time:
            return level
        if result.service_level > 0.9999:  # it would be rounded to certainty
            return "over 99.99%"
        is_bound = self.fleet > 1 or result.spares_at_reorder >= result.order_quantity
        return f"at least {level}" if is_bound else level

    def _action(self, result: spares.SparesPolicy) -> str:
        if math.isinf(result.age):
            return "Run to failure: planned replacement saves nothing here."
        if not self._replaces_early(result):
            return (
                f"Run to failure: under {FEW:.0%} of parts would reach the best age, "
                f"{self.span(result.age)}."
            )
        last_digit = 10.0 ** (math.floor(math.log10(result.age)) - 3)  # of the four that are shown
        age = last_digit * round(result.age / last_digit)
        if not self._serves(age, result):  # rounding must not cost the service level
            age += last_digit
        return f"Replace the part at failure or at an age of {self.span(age)}."

    def _safety_cost(self, result: spares.SparesPolicy) -> str:
        """A sentence on the cost of the safety stock, if that is left out and is not small."""
        safety = result.full_cost_rate - result.cost_rate
        if self.joint or safety <= DEAR_SAFETY_STOCK * result.cost_rate:
            return ""
        return f"Holding the safety stock adds {readable(safety, 4)} per {self.clock}."

    def _which_fleet(self, result: Any) -> str:
        said = super()._which_fleet(result)
        if self.fleet > 1 and not self.in_service and self._replaces_early(result):
            said += (
                " Their ages are taken as mixed: parts that were fitted together will fall due "
                "together, so order their spares ahead."
            )
        return said

    def warnings(self, result: spares.SparesPolicy) -> list[str]:
        found, planned = super().warnings(result), self._replaces_early(result)
        if self.lead_time:  # the order that the first of a bunch sets off comes too late for it
            found.append(self._due_together(result, result.spares_at_reorder + 1, self.lead_time))
        found.append(self._joint_would_save(result))
        if result.gap > TOLERANCE:
            found.append(
                "The search for joint met its limit, so the policy is not proven best. No other "
                f"can save more than {100 * result.gap:.2g}%."
            )
        if self.joint and planned and not self._serves(0.999 * result.age, result):
            found.append(
                "With joint, the age is the shortest at which these spares are enough. Replace any "
                "earlier, and service_level is missed."
            )
        if self.joint and planned and self.holding_cost * self.lead_time > self.preventive_cost:
            found.append(
                "Holding a spare for one lead time costs more than a planned replacement, so the "
                "model gains by using spares up. Check holding_cost and its unit of time."
            )
        if result.service_level < POOR_SERVICE:
            found.append(
                "Stockouts are frequent at this service_level. The cost takes every machine to be "
                "always running, and charges nothing for waiting."
            )
        if not planned and (share := self.life.sf(self.life.mean())) < SKEWED:
            found.append(
                f"With this shape, the cost rests on a mean life of {self.span(self.life.mean())}, "
                f"which only {100 * share:.2g}% of units reach. Half fail by "
                f"{self.span(self.life.median())}, so expect a higher cost for a long time."
            )
        return list(filter(None, found))

    def _joint_would_save(self, result: spares.SparesPolicy) -> str:
        """A warning if the safety stock is dear, and another age would cost less in all."""
        if not self._safety_cost(result):
            return ""
        saving, age = 1 - self._jointly.full_cost_rate / result.full_cost_rate, self._jointly.age
        if saving <= JOINT_SAVING:
            return ""
        policy = f"an age of {self.span(age)}" if age < math.inf else "running to failure"
        return (
            "The choice of age ignores what the safety stock costs. Set joint to true: "
            f"{policy} would cost {100 * saving:.2g}% less in all."
        )


def _when_to_order(policy: spares.SparesPolicy) -> str:
    """When to order, in a storekeeper's words."""
    if policy.spares_at_reorder < 0:
        return "only when a part is needed and the shelf is empty"
    if policy.spares_at_reorder == 0:
        return "when the last spare leaves the shelf and none is on order"
    return f"whenever the spares on the shelf and on order fall to {policy.spares_at_reorder:,}"


#: The name by which the notebooks and `mtlib.papers.case_class` know it.
Case = LimParkCase
