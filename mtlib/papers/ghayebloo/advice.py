"""A plan in words, and what must be said beside it."""

import math

from mtlib.goals import Goal
from mtlib.papers.case import sentences
from mtlib.resources import Plant, PlantAims, PlantPlan
from mtlib.resources.plant import ACTIVITIES
from mtlib.result import readable
from mtlib.wording import listing

#: A search that ends by itself has proven this gap.
GAP = 1e-3
#: Labour is called idle if there is this many times as much of it as there is work.
_IDLE = 1.01


def _share(value: float, against: float = 1) -> str:
    """A share, with enough digits to tell it from another."""
    apart = min(abs(against - value) or 1, abs(1 - value) or 1)
    digits = min(11, max(4, 2 - math.floor(math.log10(apart))))
    return f"{value:.{digits}g}"


def advice(plant: Plant, aims: PlantAims, plan: PlantPlan, without_floor: PlantPlan | None) -> str:
    """What to provide, what that achieves, and how far it is proven to be best.

    `without_floor` is a plan with a `min_share` of 0 that meets the goals which this one misses.
    """
    return sentences(_provision(plant, plan), _verdict(plant, aims, plan, without_floor))


def _provision(plant: Plant, plan: PlantPlan) -> str:
    """What to provide, and what that costs and achieves."""
    counts = plan.machines[[*ACTIVITIES, "reserves"]].sum()
    reserves = f" and {counts['reserves']:,} reserve systems" if counts["reserves"] else ""
    reached = f"availability index is {_share(plan.availability)}"
    if plant.measure == "uptime":
        reached = (
            f"uptime is {_share(plan.availability)} of "
            f"{readable(plant.operating_time)} {plant.time_unit}s"
        )
    return (
        f"Plan {counts['inspections']:,} inspections, {counts['services']:,} services and "
        f"{counts['tests']:,} tests, with {readable(plan.labour, 4)} {plant.labour_unit}s of "
        f"labour, and hold {int(plan.spare_parts['stock'].sum()):,} spare parts{reserves}. "
        f"That costs {readable(plan.cost)}, and the plant's {reached}."
    )


def _verdict(
    plant: Plant, aims: PlantAims, plan: PlantPlan, without_floor: PlantPlan | None
) -> str:
    """Whether the plan meets the goals, what keeps it from them, and what is proven."""
    missed = aims.missed(plan)
    misses = "; ".join(_miss(name, goal) for name, goal in missed.items())
    proof = f" (proven to within {readable(100 * plan.gap, 2)}%)" if plan.gap else ""
    if without_floor:
        return (
            f"The floor, min_share ({readable(plant.min_share)}), keeps it from the goals: "
            f"{misses}. With min_share 0 every goal is met, at a cost of "
            f"{readable(without_floor.cost)}."
        )
    if plan.gap > GAP and missed:
        return f"It is the closest to the goals that was found: {misses}."
    if plan.gap > GAP:
        return "It is the cheapest that was found to meet the goals."
    if missed:
        return (
            f"The goals cannot all be met. This plan comes closest{proof}: {misses}. "
            f"Ease {listing([f'{name}_goal' for name in missed])}, or raise the machines' maxima."
        )
    return f"No cheaper plan meets the goals{proof}."


def _miss(name: str, goal: Goal) -> str:
    """What a plan reaches, beside a goal that it misses."""
    reached, target = readable(goal.expression), readable(goal.target)
    if name == "availability":
        reached, target = _share(goal.expression, goal.target), readable(goal.target, 11)
    label = name.replace("_", " ").replace("pm", "PM")
    return f"{label} reaches {reached} against a goal of {target}"


def warnings(plant: Plant, plan: PlantPlan) -> list[str]:
    """What the search left unproven, what the measure leaves out, and what the floors force."""
    found = []
    if plan.gap > GAP:
        better = "miss the goals by" if plan.deviation else "cost"
        found.append(
            f"The search stopped before its proof: another plan might {better} up to "
            f"{readable(100 * plan.gap, 2)}% less. A longer time_limit may find it."
        )
    if plant.measure == "index":
        found.append(_what_the_index_is(plant, plan))
    elif not plant.spare_parts.empty:
        found.append(
            "Uptime assumes that no repair waits for a part, so spare parts are held at the least "
            "that min_share allows. That is no advice on how many you need."
        )
    return found if plan.gap > GAP else found + _floors(plant, plan)


def _what_the_index_is(plant: Plant, plan: PlantPlan) -> str:
    text = (
        "The paper's index scores how well each machine is provided for. It is not a share of "
        "time, and does not depend on how often a machine fails or how long a repair takes."
    )
    work, unit = plan.machines["workload"].sum(), f"{plant.labour_unit}s"
    if plan.labour > _IDLE * work:
        text += (
            f" It rewards idle labour: the plan holds {readable(plan.labour, 4)} {unit} for "
            f"{readable(work, 3)} {unit} of work."
        )
    return text + " Set measure to uptime to plan by the time that machines are down."


def _floors(plant: Plant, plan: PlantPlan) -> list[str]:
    """Name the resources of which every machine has the least allowed, where that is not 0."""
    amounts = {
        name: (plan.machines[name], plant.machines[f"max_{name}"])
        for name in [*ACTIVITIES, "reserves"]
    }
    if plant.measure == "index":
        amounts["spare parts"] = plan.spare_parts["stock"], plan.spare_parts["max_stock"]
    lowest = [name for name, (has, most) in amounts.items() if (has == plant.least(most)).all()]
    forced = [name for name in lowest if amounts[name][0].any()]
    if not forced:
        return []
    floor = f"the least that min_share ({readable(plant.min_share)}) allows"
    if len(lowest) < len(amounts):
        return [
            f"The floors decide the {listing(forced)}: every machine has {floor}. With a lower "
            "min_share the plan might have fewer."
        ]
    return [
        f"The floors decide this plan: every count is {floor}. "
        "Lower min_share to let the goals decide."
    ]
