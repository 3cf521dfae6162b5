"""What the schedule benchmarks share: machines, fresh processes and tables."""

import multiprocessing

import numpy as np
import pandas as pd

from mtlib import schedule

TIMES = {"maintenance_time": 4 / 480, "replacement_time": 16 / 480}


def paper(periods=24):
    """Moghaddam (2021), Table 3."""
    replacement = np.array([2369, 3000, 1844, 2728, 2269, 2569, 2260, 1813, 2872, 2716])
    components = pd.DataFrame(
        {
            "component": range(1, 11),
            "rate": np.array([34, 31, 28, 37, 30, 25, 21, 18, 24, 22]) / 10_000,
            "shape": [2.18, 2.04, 2.08, 1.94, 1.81, 2.15, 2.18, 1.93, 1.87, 2.13],
            "maintenance_cost": [592, 750, 461, 682, 567, 642, 565, 453, 718, 679],
            "replacement_cost": replacement,
            "failure_cost": 3 * replacement,
        }
    )
    return schedule.Machine(components, periods=periods, downtime_cost=12_500, **TIMES)


def random_machine(kind, size, periods, downtime_cost=12_500, seed=0):
    """Parts "alike", in the ranges of Table 3, or "diverse". Rates are as in Table 3."""
    shapes, prices, shares = {
        "alike": ((1.8, 2.2), (1800, 3000), (0.25, 0.25)),
        "diverse": ((1.2, 3.0), (300, 9000), (0.1, 0.8)),
    }[kind]
    rng = np.random.default_rng(seed)
    price = rng.uniform(*prices, size)
    components = pd.DataFrame(
        {
            "component": range(1, size + 1),
            "rate": rng.uniform(0.0018, 0.0037, size),
            "shape": rng.uniform(*shapes, size),
            "maintenance_cost": price * rng.uniform(*shares, size),
            "replacement_cost": price,
            "failure_cost": 3 * price,
        }
    )
    return schedule.Machine(components, periods=periods, downtime_cost=downtime_cost, **TIMES)


def apart(function, *arguments, patience=None):
    """The result from a fresh process, or None if it takes longer than `patience`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(patience)
        except multiprocessing.TimeoutError:
            return None


def show(title, headings, rows):
    """Print a Markdown table."""
    print(f"### {title}\n")
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
