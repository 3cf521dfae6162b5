"""The entries to the search for a plan, which improves one thing at a time.

Each stage gets a share of the time that is left, so that a hard one cannot starve those after it.
"""

import math

from mtlib._solvers.clock import Clock
from mtlib._solvers.resources.descent import Descent
from mtlib._solvers.resources.linear import Linear, Targets, exceeds
from mtlib.resources.optimum import PlantAims
from mtlib.resources.plant import CLOSE, Outcome, Plant

ROUGH_GAP = 0.2  # a first rise in availability needs no proof, and often meets every goal


def leanest_plan(
    plant: Plant, aims: PlantAims, wage: float, gap: float, clock: Clock
) -> tuple[Outcome, float, float]:
    """The cheapest of the plans nearest to the goals, and the gaps of its deviation and cost."""
    linear = Linear(plant, wage)
    search = Descent(linear, _targets(plant, aims))
    of_deviation = _approach(search, gap, clock)
    of_cost = search.minimise("cost", search.held(), gap=gap, clock=clock.share(0.9))
    if plant.measure == "index":  # with the counts fixed this is quick, so its gap can be small
        search.fix_counts()
        search.minimise("labour", search.held(), gap=gap / 1000, clock=clock)
    return linear.outcome(search.incumbent), of_deviation, of_cost


def best_in(name: str, plant: Plant, aims: PlantAims, gap: float, clock: Clock) -> Outcome:
    """The best plan in one field of `Outcome`, among those nearest to the other goals."""
    linear, own = Linear(plant, 0), "loss" if name == "availability" else name
    search = Descent(linear, _targets(plant, aims, but=own))
    _approach(search, gap, clock)
    search.minimise(own, search.held(), gap=gap, clock=clock)
    return linear.outcome(search.incumbent)


def _targets(plant: Plant, aims: PlantAims, but: str = "") -> Targets:
    """The goals, or all `but` one, as limits. Only the ratios of their weights matter."""
    series = plant.structure == "series"
    limits = {"loss": None, "pm_cost": aims.pm_cost, "reserve_cost": aims.reserve_cost}
    if goal := min(aims.availability, 1 - CLOSE):
        limits["loss"] = -math.log(goal) if series else math.log1p(-goal)
    most = {name: limit for name, limit in limits.items() if limit is not None and name != but}
    weights = [weight / max(aims.weights) for weight in aims.weights]
    return Targets(most, dict(zip(limits, weights, strict=True)), series)


def _approach(search: Descent, gap: float, clock: Clock) -> float:
    """Minimise the deviation from the goals, Eq. (8), and return its gap."""

    def raise_availability(gap: float) -> None:
        limits, goal = search.held(), search.targets.most.get("loss", math.inf)
        if exceeds(limits.pop("loss", goal), goal):
            search.minimise("loss", limits, gap=gap, clock=clock.share(0.3), enough=goal)

    raise_availability(ROUGH_GAP)
    proven = search.minimise("deviation", {}, gap=gap, clock=clock.share(0.6))
    raise_availability(gap)  # one that is tiny, or lightly weighted, is lost in the deviation's gap
    return proven if search.value("deviation") else 0.0
