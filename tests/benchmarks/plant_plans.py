"""Time the search for a plant's plan, on the paper's plant and on random ones.

Run from the project's folder: python tests/benchmarks/plant_plans.py
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from mtlib import resources
from mtlib.papers.ghayebloo import Case

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))
from plants import random_aims, random_plant


def cases():
    plant, aims = Case().plant, Case().aims
    series, free = replace(plant, structure="series"), replace(plant, min_share=0)
    uptime = replace(free, structure="series", measure="uptime", operating_time=240_000)
    yield "the paper's", plant, aims
    yield "in series", series, aims
    yield "in series, goals in conflict", series, replace(aims, pm_cost=4000)
    yield "uptime of 0.995, in series, no floor", uptime, replace(aims, availability=0.995)
    yield "index of 0.999999, in parallel, no floor", free, replace(aims, availability=0.999999)
    for size in (200, 2000):
        for measure in ("index", "uptime"):
            rng = np.random.default_rng(1)
            plant = random_plant(rng, size, "series", measure, most=12, kinds=3, min_share=0.5)
            yield f"{size} random machines in series, {measure}", plant, random_aims(rng, plant)


if __name__ == "__main__":
    for name, plant, aims in cases():
        start = time.process_time()
        plan = resources.optimal_plan(plant, aims)
        print(f"{name}: {time.process_time() - start:.1f} s of CPU, gap {plan.gap:.2%}", flush=True)
