"""Random plants, and the best plan for a small one by trying every plan."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mtlib import resources
from mtlib.papers.ghayebloo import Case

ACTIVITIES = {"inspections": "inspection", "services": "service", "tests": "test"}
PAPER = Case().plant


def random_plant(rng, size, structure, measure, *, most=3, kinds=1, min_share=None):
    """A feasible plant, in hours, whose labour and holding limit may bind."""
    names = [f"m{i}" for i in range(size)]
    table = {
        "machine": names,
        "max_labour": 1e9,
        "max_failures": rng.integers(0, 10, size),
        "mttr": rng.uniform(0.5, 6, size),
        "max_reserves": rng.choice([0, 0, 1, 2], size),
        "reserve_price": rng.uniform(5, 30, size),
        "reserve_holding_cost": rng.uniform(0, 2, size),
    }
    for count, activity in ACTIVITIES.items():
        table[f"max_{count}"] = rng.integers(0, most + 1, size)
        table[f"{activity}_cost"] = rng.uniform(1, 9, size)
        table[f"{activity}_time"] = rng.uniform(0.3, 2, size)
    stock = pd.DataFrame(product(names, range(kinds)), columns=["machine", "part"])
    stock["max_stock"] = rng.integers(0, most + 1, len(stock))
    stock["holding_cost"] = rng.uniform(0.5, 2, len(stock))
    plant = replace(
        PAPER,
        machines=pd.DataFrame(table),
        spare_parts=stock,
        time_unit="hour",
        structure=structure,
        measure=measure,
        operating_time=rng.uniform(100, 300) * size,
        min_share=rng.choice([0, 0.3, 0.5]) if min_share is None else min_share,
    )
    labour = plant.workload(plant.lightest()) * rng.uniform(1, 2.5, size)
    least, full = (outcome.holding_cost for outcome in extremes(plant))
    return replace(
        plant,
        machines=plant.machines.assign(max_labour=labour),
        holding_limit=least + rng.uniform(0, 1.3) * (full - least),
    )


def extremes(plant):
    """The outcomes with the least and with the most of everything."""
    most = plant.machines[[f"max_{name}" for name in ["labour", "reserves", *ACTIVITIES]]]
    most, stock = most.rename(columns=lambda name: name[4:]), plant.spare_parts["max_stock"]
    return (
        resources.evaluate(plant, most.apply(plant.least), plant.least(stock)),
        resources.evaluate(plant, most, stock),
    )


def random_aims(rng, plant):
    """Goals that may be easy, hard or in conflict."""
    least, full = extremes(plant)

    def between(name, low, high):
        a, b = getattr(least, name), getattr(full, name)
        return a + rng.uniform(low, high) * (b - a)

    return resources.PlantAims(
        availability=float(np.clip(between("availability", 0.3, 1.02), 0, 0.99999)),
        pm_cost=between("pm_cost", 0.1, 1.2),
        reserve_cost=rng.choice([None, between("reserve_cost", 0, 1.2)]),
        weights=tuple(rng.uniform(0.2, 5, 3)),
    )


def options(plant, i):
    """Availability, three costs and the workload of each choice for a machine, from scratch."""
    m = plant.machines.iloc[i]
    parts = plant.spare_parts[plant.spare_parts["machine"] == m.machine]
    most = np.array([m.max_reserves, m.max_inspections, m.max_services, m.max_tests])
    tops = [*most, *parts["max_stock"]]
    for choice in product(*(range(int(np.ceil(n * plant.min_share)), int(n) + 1) for n in tops)):
        counts, stock = np.array(choice[:4]), np.array(choice[4:])
        shares = counts / most.clip(1)
        prevented = shares[1:] @ [0.3, 0.4, 0.3]
        work = counts[1:] @ [m.inspection_time, m.service_time, m.test_time]
        work += m.max_failures * (1 - prevented) * m.mttr
        if work > m.max_labour + 1e-9:
            continue
        if plant.measure == "uptime":
            availability = 1 - (work / plant.operating_time) ** (1 + counts[0])
        else:  # with all the labour
            terms = [(0.3, 1)] * bool(m.max_labour) + [(0.2, prevented)]
            terms += [(0.1, share) for share in shares[most > 0]]
            terms += [(0.2, np.mean(stock / parts["max_stock"]))] if len(parts) else []
            availability = sum(w * share for w, share in terms) / sum(w for w, _ in terms)
        pm = counts[1:] @ [m.inspection_cost, m.service_cost, m.test_cost]
        holding = counts[0] * m.reserve_holding_cost + stock @ parts["holding_cost"].to_numpy()
        yield availability, pm, counts[0] * m.reserve_price, holding, work


def enumerate_plans(plant, aims, wage=0):
    """The least deviation, and the least cost that has it. A wage is for uptime only."""
    series = plant.structure == "series"
    factor, sums = np.ones(1), np.zeros((1, 4))
    for i in range(len(plant.machines)):
        own = np.array(list(options(plant, i)))
        factor = np.outer(factor, own[:, 0] if series else 1 - own[:, 0]).ravel()
        sums = (sums[:, None] + own[None, :, 1:]).reshape(-1, 4)
    availability, (pm, reserves, holding, work) = factor if series else 1 - factor, sums.T
    misses = [(aims.availability - availability) / (aims.availability or 1)]
    for cost, goal in (pm, aims.pm_cost), (reserves, aims.reserve_cost):
        misses.append(0 * cost if goal is None else (cost - goal) / (goal or 1))
    deviation = np.array(aims.weights) @ np.where(np.array(misses) > 1e-9, misses, 0)
    deviation[holding > plant.holding_limit + 1e-9] = np.inf
    cost = pm + reserves + holding + wage * work
    return deviation.min(), cost[deviation <= deviation.min() * (1 + 1e-9)].min()
