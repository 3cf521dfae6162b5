"""Time the cheapest schedule in turns with an earlier release. It needs the git history.

Each turn is a fresh process, which solves every machine. A machine's time is its median over the
turns, and a row gives the mean of three seeds.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from report_time import RELEASE, ROOT, unpack
from schedule_machines import paper, random_machine, show

from mtlib import schedule

TURNS, SEEDS = 5, 3
LEAST_SECONDS = 0.3  # a quicker solve is repeated, since one alone is mostly noise
CASES = [  # kind, components, periods, downtime cost
    ("diverse", 6, 48, 900),
    ("diverse", 50, 36, 12_500),
    ("alike", 200, 36, 12_500),
    ("diverse", 200, 36, 900),
    ("diverse", 200, 36, 12_500),
    ("alike", 500, 24, 12_500),
]


def machines():
    yield "10 × 24, the paper's", [paper()] * SEEDS
    for case in CASES:
        name = "{1} × {2}, {0}, downtime {3:,}".format(*case)
        yield name, [random_machine(*case, seed) for seed in range(SEEDS)]


def solve(machine):
    """The mean seconds of a solve, and the cost."""
    start, costs = time.perf_counter(), []
    while time.perf_counter() < start + LEAST_SECONDS:
        costs.append(schedule.optimize(machine).cost)
    return (time.perf_counter() - start) / len(costs), costs[0]


def turn(source):
    """By [row, seed]: the seconds and the cost, with the mtlib in the folder `source`."""
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--turn"]
    return json.loads(subprocess.check_output(command, env=environment))


def main():
    with TemporaryDirectory() as folder:
        sources = unpack(Path(folder)), ROOT
        turns = [[turn(source) for source in sources] for _ in range(TURNS)]
    then, now = np.median(turns, axis=0).mean(axis=2)
    assert np.allclose(then[:, 1], now[:, 1], rtol=1e-9), "the costs differ"
    rows = [
        (name, f"{old:.3g}", f"{new:.3g}", f"{old / new:.2f}")
        for (name, _), old, new in zip(machines(), then[:, 0], now[:, 0], strict=True)
    ]
    show("Minimum cost", ("machine", f"{RELEASE}, s", "now, s", "times as fast"), rows)


if __name__ == "__main__":
    if "--turn" in sys.argv:
        solve(paper(6))  # compiles, or loads the cache
        print(json.dumps([[solve(machine) for machine in row] for _, row in machines()]))
    else:
        main()
