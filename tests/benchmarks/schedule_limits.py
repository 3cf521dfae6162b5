"""Schedules under limits and requirements, against HiGHS. It takes under four minutes.

Every run has a process of its own, one at a time. Times are wall seconds. HiGHS's time leaves out
building its model, and ours includes everything after the Machine is made.
"""

import argparse
import math
import resource
import time
from dataclasses import replace

from schedule_machines import apart, paper, random_machine, show

from mtlib import schedule
from mtlib.schedule import programme

HOURS = 1 / 480  # of a period, as in the paper

CASES = [  # machine, limits, the share of the cheapest's failures allowed; seconds for us and HiGHS
    (None, {"max_jobs": 4}, None, 10, 10),
    (None, {"max_work": 56 * HOURS}, None, 10, 10),
    (("diverse", 30, 24), {"max_jobs": 12}, None, 10, 45),
    (("diverse", 200, 36), {"max_jobs": 60}, None, 30, 30),
    (("diverse", 200, 36), {}, 0.8, 20, 0),
    (("alike", 200, 36), {}, 0.8, 20, 0),
]


def ours(machine, levels, time_limit):
    """The result, its seconds, the seconds until 0.1% was proven, and the peak memory in MB."""
    small = replace(paper(12), max_work=56 * HOURS, downtime_cost=900)
    schedule.optimize(small, min_reliability=0.3)  # compiles, or loads what was compiled
    reports, start = [], time.perf_counter()
    best = schedule.optimize(
        machine, **levels, time_limit=time_limit, progress=lambda *report: reports.append(report)
    )
    seconds = time.perf_counter() - start
    close = min((at for at, gap in [*reports, (seconds, best.gap)] if gap <= 1e-3), default=None)
    return best, seconds, close, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def highs(machine, levels, time_limit):
    most = 1 if len(machine.components) <= 30 else 0  # or the model takes minutes to build
    model = programme.linear_model(machine, **levels, max_maintenances=most)
    return programme.solve(model, time_limit=time_limit)


def highs_cells(machine, levels, best, time_limit):
    """Its seconds, its own gap, and how much dearer its schedule is than ours."""
    if not time_limit:
        return "not run", "", ""
    solution = apart(highs, machine, levels, time_limit, patience=time_limit + 35)
    if solution is None:
        return "no answer", "", ""
    if solution.actions is None:
        return f"> {time_limit:g}", "no schedule", ""
    assert solution.value >= best.cost * (1 - best.gap - 1e-8), "HiGHS has beaten our bound"
    return (
        f"{solution.solver_seconds:.3g}",
        "proven" if solution.optimal else f"{1 - max(0, solution.bound) / solution.value:.2%}",
        f"{round(solution.value / best.cost - 1, 6) + 0:+.2%}",
    )


def row(size, limits, failures, our_seconds, peer_seconds):
    machine, levels = replace(random_machine(*size) if size else paper(), **limits), {}
    if failures:
        levels["min_reliability"] = math.exp(failures * schedule.optimize(machine).log_reliability)
        rule = f"{1 - failures:.0%} fewer failures"
    elif machine.max_jobs:
        rule = f"{machine.max_jobs} jobs a stop"
    else:
        rule = f"{machine.max_work / HOURS:.0f} hours a stop"
    best, seconds, close, memory = apart(ours, machine, levels, our_seconds)
    return (
        "{1} × {2}, {0}".format(*size) if size else "10 × 24, the paper's",
        rule,
        f"{best.cost:,.2f}",
        f"{best.gap:.3%}" if best.gap else "proven",
        f"{seconds:.3g}",
        "" if close is None else f"{close:.2g}",
        f"{memory:,.0f}",
        *highs_cells(machine, levels, best, peer_seconds),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=1, help="multiplies every time limit")
    factor = parser.parse_args().time
    headings = "machine", "rule", "cost", "gap", "s", "s to 0.1%", "MB"
    show(
        "The cheapest schedule under limits and requirements",
        (*headings, "HiGHS: s", "its gap", "its cost over ours"),
        [row(*case, factor * mine, factor * theirs) for *case, mine, theirs in CASES],
    )
    print(
        "HiGHS has `linear_model` with at most one maintenance in a life, or none for 200 "
        "components. That is an easier problem than ours, and its gap holds only for that problem. "
        "Memory includes Python.\n"
    )


if __name__ == "__main__":
    main()
