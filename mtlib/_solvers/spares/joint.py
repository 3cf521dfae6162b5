"""Choose the age, the order quantity and the reorder point together, by branch and bound.

Given the age, the best Q has a formula and the best R is the least that meets the service level.
So the search is over the age alone. The cost is a saw-tooth in it, since R falls by whole steps.

Over a range of ages, the mean life, the chance of failure and R are all monotone. Taking each at
its cheaper end gives a cost that no age in the range can beat. Ranges that might hold a better
policy are halved. R is dear to compute, so it is found only for the most promising range.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from mtlib import lifetime
from mtlib._solvers.lifetime import landmarks
from mtlib._solvers.spares.alternation import LEAST_SAVING
from mtlib._solvers.spares.demand import MAX_LIVES_PER_LEAD_TIME
from mtlib._solvers.spares.steps import ReorderSteps
from mtlib.lifetime import Floats
from mtlib.spares import best_quantity

#: The gap at which the search stops.
TOLERANCE = 1e-6
#: It also stops at either of these limits, which take some seconds to reach.
_MOST_AGES, _MOST_WORK = 50_000, 1000


@dataclass
class JointSearch:
    """The costs of one search, and what it has learnt of the reorder points."""

    steps: ReorderSteps
    preventive_cost: float
    failure_cost: float
    order_cost: float
    holding_cost: float

    def run(self, age: float, point: int) -> tuple[float, int, float]:
        """Improve on a policy that meets the service level. Return the age, R and the gap."""
        steps = self.steps
        steps.note(point, min(age, steps.last_age))
        ages = np.union1d(landmarks(steps.life), [0, age, math.inf])
        while True:
            ages = np.union1d(ages, [*steps.enough_from.values(), *steps.short_until.values()])
            costs, bounds = self._cost(ages, steps.enough(ages[1:]), steps.needed(ages[:-1]))
            promising = bounds < costs.min() * (1 - TOLERANCE)
            if not promising.any() or ages.size > _MOST_AGES:
                break
            # The last range has no end, so it is split at about four times its start.
            middles = np.minimum((ages[:-1] + ages[1:]) / 2, 4 * ages[:-1] + ages[1] / 2)
            if not self._learn(float(middles[np.argmin(bounds)]), costs.min()):
                halves = np.setdiff1d(middles[promising], ages)
                if not halves.size:
                    break
                ages = np.union1d(ages, halves)
        age = self._polish(ages, costs)
        return age, int(steps.enough(age)), max(TOLERANCE, float(1 - bounds.min() / costs.min()))

    def _learn(self, age: float, incumbent: float) -> bool:
        """Learn more of R near an age, if it is in doubt and could beat the incumbent's cost."""
        steps = self.steps
        lives = steps.lead_time / lifetime.truncated_mean(steps.life, age)
        if steps.work > _MOST_WORK or lives > MAX_LIVES_PER_LEAD_TIME:
            return False
        needed = steps.needed(age)
        if needed >= steps.enough(age) or self._cost_at(age, needed) >= incumbent:
            return False
        return steps.narrow(age)

    def _cost(self, ages: Floats, enough: Floats, needed: Floats) -> tuple[Floats, Floats]:
        """For the range between each two ages: the full cost rate at its end, and a lower bound."""
        life, fleet = self.steps.life, self.steps.fleet_size
        with np.errstate(over="ignore", divide="ignore"):
            mean = lifetime.truncated_mean(life, ages)
            extra = self.failure_cost - self.preventive_cost
            job = self.preventive_cost + extra * life.cdf(ages)
            no_safety = fleet - 1 + fleet * self.steps.lead_time / mean  # the R that holds none
            quantity = best_quantity(mean[1:], self.order_cost, self.holding_cost, fleet)

            def rate(job: Floats, safety: Floats) -> Floats:
                """Eq. (5) at each range's end, with the holding of safety stock."""
                replacing = fleet * (self.order_cost / quantity + job) / mean[1:]
                return replacing + self.holding_cost * ((quantity - 1) / 2 + np.maximum(safety, 0))

            cheaper = np.minimum(job[:-1], job[1:])
            return rate(job[1:], enough - no_safety[1:]), rate(cheaper, needed - no_safety[:-1])

    def _cost_at(self, age: float, point: Floats) -> float:
        return float(self._cost(np.array([age, age]), point, point)[0][0])

    def _polish(self, ages: Floats, costs: Floats) -> float:
        """The best age on the incumbent's step, near its own. Running to failure wins a tie."""
        if costs[-1] <= costs.min() * (1 + LEAST_SAVING):
            return math.inf
        i = int(np.argmin(costs)) + 1
        best, point = float(ages[i]), self.steps.enough(ages[i])
        if self.steps.work <= _MOST_WORK:
            self.steps.locate(int(point), best)
        start = self.steps.enough_from[int(point)]
        found = optimize.minimize_scalar(
            lambda x: self._cost_at(x * best, point),
            bounds=(max(ages[i - 1], start) / best, min(ages[i + 1] / best, 2)),
            options={"xatol": 1e-10},  # so that only rounding limits it
        )
        return min(start, best, float(found.x * best), key=lambda age: self._cost_at(age, point))
