"""The entries to the search for a plan, which improves one thing at a time.

Each stage gets a share of the time that is left, so that a hard one cannot starve those after it.
"""

import math

from mtlib._solvers.clock import Clock
from mtlib._solvers.resources.descent import PlanSearch
from mtlib._solvers.resources.linear import Linear, Targets, exceeds
from mtlib.resources.optimum import PlantAims
from mtlib.resources.plant import CLOSE, Outcome, Plant

ROUGH_GAP = 0.2  # a first rise in availability needs no proof, and often meets every goal
LABOUR_GAP = 1000  # times smaller than the gap asked for: with the counts fixed, a proof is quick
# The shares of the time left. The stages whose gaps are reported get the most.
AVAILABILITY_SHARE, DEVIATION_SHARE, COST_SHARE = 0.3, 0.6, 0.9


def leanest_plan(
    plant: Plant, aims: PlantAims, wage: float, gap: float, clock: Clock
) -> tuple[Outcome, float, float]:
    """The cheapest of the plans nearest to the goals, and the gaps of its deviation and cost."""
    linear = Linear(plant, wage)
    search = PlanSearch(linear, _targets(plant, aims))
    of_deviation = _approach(search, gap, clock)
    of_cost = search.minimise("cost", search.held(), gap=gap, clock=clock.share(COST_SHARE))
    if plant.measure == "index":  # for uptime, labour is the workload and cannot be trimmed
        search.fix_counts()
        search.minimise("labour", search.held(), gap=gap / LABOUR_GAP, clock=clock)
    return linear.outcome(search.incumbent), of_deviation, of_cost


def best_in(name: str, plant: Plant, aims: PlantAims, gap: float, clock: Clock) -> Outcome:
    """The best plan in one field of `Outcome`, among those nearest to the other goals."""
    linear = Linear(plant, wage=0)
    own = "loss" if name == "availability" else name
    search = PlanSearch(linear, _targets(plant, aims, but=own))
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


def _approach(search: PlanSearch, gap: float, clock: Clock) -> float:
    """Minimise the deviation from the goals, Eq. (8), and return its gap."""
    _raise_availability(search, ROUGH_GAP, clock)
    proven = search.minimise("deviation", {}, gap=gap, clock=clock.share(DEVIATION_SHARE))
    # An availability that is tiny, or lightly weighted, is lost in the deviation's gap.
    _raise_availability(search, gap, clock)
    return proven if search.value("deviation") else 0.0


def _raise_availability(search: PlanSearch, gap: float, clock: Clock) -> None:
    """If availability is under its goal, raise it towards that, at no cost to the other goals."""
    goal = search.targets.most.get("loss")
    if goal is not None and exceeds(search.value("loss"), goal):
        limits = {name: most for name, most in search.held().items() if name != "loss"}
        search.minimise("loss", limits, gap=gap, clock=clock.share(AVAILABILITY_SHARE), enough=goal)
