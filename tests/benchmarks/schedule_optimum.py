"""The cheapest schedule against SCIP and HiGHS, its growth and its compile time, in four minutes.

Every run has a process of its own, one at a time. Times are wall seconds. A peer's time leaves out
building its model, and ours includes everything after the Machine is made.
"""

import argparse
import math
import os
import resource
import statistics
import tempfile
import time
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pyomo.environ as pyo
from schedule_machines import apart, paper, random_machine, show

from mtlib import schedule
from mtlib.schedule import programme

CASES = [  # kind, components, periods, downtime cost
    ("alike", 200, 36, 12_500),
    ("diverse", 6, 48, 900),
    ("diverse", 200, 36, 900),
    ("diverse", 200, 36, 12_500),
]


def ours(machines, time_limit):
    """A (seconds, result) for each machine, and the peak memory in MB."""
    schedule.optimize(paper(6))
    runs = []
    for machine in machines:
        start = time.perf_counter()
        best = schedule.optimize(machine, time_limit=time_limit)
        runs.append((time.perf_counter() - start, best))
    return runs, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def tightened(machine):
    """The paper's model with a binary for each shutdown, linear ageing and a floor on failures."""
    model = programme.nonlinear_model(machine)
    model.stop = pyo.Var(model.T, domain=pyo.Binary)
    model.link = pyo.Constraint(
        model.N, model.T, rule=lambda _, i, t: model.m[i, t] + model.r[i, t] <= model.stop[t]
    )
    for t in model.T:
        model.shutdown[t].set_value(model.stop[t])

    # With every shape above 1, a lower age is always better, so inequalities are enough.
    part, x = list(machine.components.itertuples()), model.x
    model.failed = pyo.Var(model.N, model.T, bounds=lambda _, i, t: (part[i].rate, None))
    model.rows = pyo.ConstraintList()
    for i, t in model.N * model.T:
        model.rows.add(model.failed[i, t] >= model.failures[i, t].expr)
        model.failures[i, t].set_value(model.failed[i, t])
        if t > 1:
            model.ageing[i, t].deactivate()
            removed = part[i].maintenance_cost / part[i].replacement_cost
            m, r = model.m[i, t - 1], model.r[i, t - 1]
            model.rows.add(x[i, t] >= x[i, t - 1] + 1 - (t - 1) * (removed * m + r))
            model.rows.add(x[i, t] >= (1 - removed) * (x[i, t - 1] + 1 - (t - 1) * r))
    return model


def peer(build, machine, time_limit):
    """Whether the peer finished, its seconds, the true cost of its schedule, and its bound."""
    model = build(machine)
    solution = programme.solve(model, time_limit=time_limit)
    cost = math.inf
    if solution.actions is not None:
        cost = schedule.evaluate(machine, solution.actions).cost
    return solution.optimal, solution.solver_seconds, cost, max(0, solution.bound)


def against(name, label, build, machine, seconds, best, time_limit):
    """A row of the table of peers."""
    run = apart(peer, build, machine, time_limit, patience=time_limit + 25)
    if run is None:
        return name, label, "no answer", "", "", "", ""
    done, spent, cost, bound = run
    assert cost >= best.cost * (1 - best.gap - 1e-8), "a peer has beaten our bound"
    return (
        name,
        label,
        "finished" if done else "time limit",
        f"{spent:.3g}",
        "no schedule" if cost == math.inf else f"{max(0, cost / best.cost - 1):.3%}",
        f"{bound / best.cost:.2%}",
        f"{'' if done else '> '}{spent / seconds:,.0f}×",
    )


def highs(most):
    return (
        f"HiGHS, maintenances a life ≤ {most}",
        partial(programme.linear_model, max_maintenances=most),
    )


def maintenances_needed(best):
    """The most maintenances in any one life of a schedule."""
    plans = map("".join, best.actions.to_numpy())
    return max(life.count("m") for plan in plans for life in plan.split("r"))


def first_calls():
    """The seconds that the first call of each kind takes in a new process."""
    seconds = []
    for call in (schedule.optimize, schedule.pareto_front):
        start = time.perf_counter()
        call(paper(6))
        seconds.append(f"{time.perf_counter() - start:.2f}")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seconds", type=float, default=8)
    parser.add_argument("--large-seconds", type=float, default=10)
    flags = parser.parse_args()
    scip = "SCIP, tightened", tightened

    runs, _ = apart(ours, [paper()] * 21, None)
    times, best = [seconds for seconds, _ in runs], runs[0][1]
    middle = statistics.median(times)
    rows = [("10 × 24, the paper's", f"{middle:.3g}", f"{max(times):.3g}", f"{best.gap:g}")]
    # No optimum has more shutdowns than the saving from free ones pays for, so this cap is exact.
    free = schedule.Machine(paper().components, periods=24, downtime_cost=0)
    exact = int((best.cost - schedule.optimize(free).cost) // paper().downtime_cost)
    peers = [
        against(rows[0][0], *rival, paper(), middle, best, flags.peer_seconds)
        for rival in (
            ("SCIP, the paper's model", programme.nonlinear_model),
            scip,
            highs(exact),
            highs(maintenances_needed(best)),
        )
    ]
    for case in CASES:
        machines = [random_machine(*case, seed) for seed in range(flags.seeds)]
        runs, _ = apart(ours, machines, 10)
        name, times = "{1} × {2}, {0}, downtime {3:,}".format(*case), [run[0] for run in runs]
        gap = max(best.gap for _, best in runs)
        rows.append((name, f"{statistics.median(times):.3g}", f"{max(times):.3g}", f"{gap:g}"))
        most = min(maintenances_needed(runs[0][1]), 0 if case[1] > 10 else 2)
        peers += [
            against(name, *rival, machines[0], *runs[0], flags.peer_seconds)
            for rival in ([scip, highs(most)] if case[1] <= 10 else [highs(most)])
        ]
    show(
        f"Minimum cost ({flags.seeds} seeds; 21 repeats of the paper's machine)",
        ("machine", "median s", "worst s", "worst gap"),
        rows,
    )
    show(
        f"Peers, on the first seed, with {flags.peer_seconds:g} s each",
        ("machine", "peer", "ended", "s", "cost over ours", "bound / our cost", "its time / ours"),
        peers,
    )
    print(
        f"On the paper's machine a cap of {exact} on the maintenances in a life is exact. Every "
        "other cap is read from our optimum (at most 2, or 0 for large machines), so HiGHS solves "
        "an easier problem than we do, and its bound holds only for that problem. SCIP is run only "
        "on the machines of ten components or fewer.\n"
    )

    rows = []
    for kind in ("alike", "diverse"):
        [(seconds, best)], memory = apart(
            ours, [random_machine(kind, 1000, 60)], flags.large_seconds
        )
        rows.append((kind, f"{best.gap:.3%}", f"{seconds:.3g}", f"{memory:,.0f}"))
    show(
        f"1000 × 60, with a limit of {flags.large_seconds:g} s",
        ("parts", "gap", "s", "peak MB"),
        rows,
    )

    rows = []
    for kind in ("alike", "diverse"):
        for size in ((50, 24), (500, 24), (50, 48)):
            machines = [random_machine(kind, *size, seed=n) for n in range(flags.seeds)]
            runs, memory = apart(ours, machines, flags.large_seconds)
            times, gap = [run[0] for run in runs], max(best.gap for _, best in runs)
            rows.append(
                (
                    kind,
                    "{} × {}".format(*size),
                    f"{statistics.median(times):.3g}",
                    f"{max(times):.3g}",
                    f"{gap:.2g}",
                    f"{memory:,.0f}",
                )
            )
    show(
        "Growth: ten times the components, and twice the periods",
        ("parts", "machine", "median s", "worst s", "worst gap", "peak MB, Python included"),
        rows,
    )

    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        rows = [(cache, *apart(first_calls)) for cache in ("empty", "filled")]
    show("First calls", ("Numba cache", "optimize, s", "then pareto_front, s"), rows)


if __name__ == "__main__":
    main()
