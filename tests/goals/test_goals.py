import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from mtlib import InfeasibleError, InputError, ahp, goals
from mtlib._solvers import pyomo_models
from mtlib._solvers.clock import Clock
from mtlib.goals import Goal


def comparisons(a, b, c):
    return [[1, a, b], [1 / a, 1, c], [1 / b, 1 / c, 1]]


def test_ahp_agrees_with_the_readme_of_ahpy():
    found = ahp.priorities(comparisons(1 / 4, 4, 9))
    assert found.weights == approx([0.217, 0.717, 0.066], abs=5e-4)
    assert found.consistency_ratio == approx(0.035, abs=5e-4)


def test_the_two_ahp_methods_differ_on_an_inconsistent_matrix():
    matrix = comparisons(9, 9, 9)
    assert ahp.priorities(matrix).weights == approx([0.77849, 0.17993, 0.04158], abs=5e-6)
    assert ahp.priorities(matrix, "column_mean").weights == approx(
        [0.72733, 0.22116, 0.05151], abs=5e-6
    )


def test_ahp_names_entries_that_are_not_reciprocals():
    with pytest.raises(InputError, match=r"\(1, 2\)"):
        ahp.priorities([[1, 2], [2, 1]])


def whole_numbers(count, most=None):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.NonNegativeIntegers, bounds=(0, most))
    return model, list(model.x.values())


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_weighted_goals_agree_with_the_tests_of_goalp(solver):
    model, x = whole_numbers(3)
    rows = [((20, 12, 40), 1200, 1, 5), ((11, 16, 8), 1000, 10, 1), ((4, 3, 6), 200, 1, 10)]
    level = [Goal(np.dot(a, x), b, under / b, over / b) for a, b, under, over in rows]
    goals.solve(model, [level], solver=solver)
    assert [v.value for v in x] == [1, 61, 2]


def test_lexicographic_goals_agree_with_ignizios_example():
    model, (x, y) = whole_numbers(2)
    levels = [
        [Goal(x, 30, over=1), Goal(y, 15, over=1)],
        [Goal(8 * x + 12 * y, 1000, under=1)],
        [Goal(x + 2 * y, 40, over=1)],
        [Goal(x, 30, under=1), Goal(y, 15, under=1.5)],
    ]
    assert goals.solve(model, levels).levels == (0, 580, 20, 0)
    assert (x.value, y.value) == (30, 15)


@pytest.mark.parametrize("seed", range(10))
def test_levels_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    a, b, w = rng.integers(-5, 9, (3, 3)), rng.integers(0, 30, 3), rng.integers(0, 4, (3, 2))
    model, x = whole_numbers(3, 4)
    levels = [[Goal(np.dot(a[k].tolist(), x), b[k], *w[k].tolist())] for k in range(3)]
    excess = np.array(list(np.ndindex(5, 5, 5))) @ a.T - b
    penalties = w[:, 0] * np.maximum(-excess, 0) + w[:, 1] * np.maximum(excess, 0)
    assert goals.solve(model, levels).levels == approx(min(map(tuple, penalties)))


def test_hard_constraints_that_clash_raise():
    model, (x,) = whole_numbers(1, 3)
    model.rule = pyo.Constraint(expr=x >= 5)
    with pytest.raises(InfeasibleError):
        goals.solve(model, [[Goal(x, 0, over=1)]])


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seed", range(12))
def test_neither_the_scale_of_the_weights_nor_the_goals_units_matter(solver, seed):
    rng = np.random.default_rng(seed)
    a, b, w = rng.integers(-5, 9, (6, 3)), rng.integers(0, 30, 6), rng.integers(0, 4, (6, 2))
    units, scales = 10.0 ** rng.integers(-9, 10, 6), 10.0 ** rng.choice([-9, -6, 6, 9], 3)
    model, x = whole_numbers(3, 4)
    each = [
        Goal(np.dot((a[k] * u).tolist(), x), b[k] * u, *(w[k] * scales[k // 2] / u).tolist())
        for k, u in enumerate(units)
    ]
    reached = goals.solve(model, [each[:2], each[2:4], each[4:]], solver=solver)
    excess = np.array(list(np.ndindex(5, 5, 5))) @ a.T - b
    penalties = w[:, 0] * np.maximum(-excess, 0) + w[:, 1] * np.maximum(excess, 0)
    best = min(map(tuple, penalties.reshape(-1, 3, 2).sum(axis=2)))
    assert reached.levels / scales == approx(best, abs=1e-9) and not any(reached.gaps)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("heavy", [1, 1e6])
def test_a_light_goal_is_not_given_up_for_a_later_level(solver, heavy):
    model, (x, y) = whole_numbers(2, 100)
    first = [Goal(x, 80, under=1e-6), Goal(y, 50, under=heavy)]
    goals.solve(model, [first, [Goal(x + y, 0, over=1)]], solver=solver)
    assert (x.value, y.value) == (80, 50)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("seconds", [1e30, float("inf")])
def test_a_huge_time_limit_is_harmless(solver, seconds):
    model, (x,) = whole_numbers(1)
    assert goals.solve(model, [[Goal(x, 3, 1, 1)]], solver=solver, time_limit=seconds).gaps == (0,)


def test_a_false_verdict_of_presolve_is_not_believed(monkeypatch):
    model, (x,) = whole_numbers(1, 3)
    clash, (y,) = whole_numbers(1, 3)
    clash.rule, run = pyo.Constraint(expr=y >= 5), pyomo_models.run

    def faulty(solver, model, *time, **settings):
        believed = model if "presolve" in settings["solver_options"] else clash
        return run(solver, believed, *time, **settings)

    monkeypatch.setattr(pyomo_models, "run", faulty)
    assert goals.solve(model, [[Goal(x, 5, under=1)]]).levels == (2,)


@pytest.mark.parametrize(("spent", "allowed"), [(20, [50, 30, 10]), (60, [50, 1, 1])])
def test_the_levels_share_one_time_limit(spent, allowed, monkeypatch):
    limits, solve = [], pyomo_models._Highs.solve

    def slow(engine, model, **settings):
        limits.append(settings["time_limit"])
        return solve(engine, model, **settings)

    monkeypatch.setattr(pyomo_models._Highs, "solve", slow)
    monkeypatch.setattr(Clock, "seconds", lambda _: spent * len(limits))
    model, x = whole_numbers(3)
    assert goals.solve(model, [[Goal(v, 3, 1, 1)] for v in x], time_limit=50).levels == (0, 0, 0)
    assert limits == allowed


def market_split(rows):
    """Cornuéjols and Dawande's problem: with six rows, no solver ends it in an hour."""
    model, x = whole_numbers(10 * rows - 10, 1)
    a = np.random.default_rng(0).integers(0, 100, (rows, len(x))).tolist()
    return model, [[Goal(np.dot(row, x), sum(row) // 2, 1, 1) for row in a]]


def in_a_process(code):
    """A deadlock or a stray Ctrl-C must not take the test run with it."""
    start = f"import sys; sys.path.append({str(Path(__file__).parent)!r}); from test_goals import *"
    done = subprocess.run(
        [sys.executable, "-c", start + code], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.slow
def test_threads_can_solve_at_once():
    code = """
from concurrent.futures import ThreadPoolExecutor
def solve(solver):
    return goals.solve(*market_split(2), solver=solver).levels
print(len(set(ThreadPoolExecutor(4).map(solve, ["highs", "scip"] * 4))))
"""
    assert in_a_process(code) == ["1"]


@pytest.mark.slow
def test_scip_can_print_more_than_a_pipe_holds():
    code = """
model, (level,) = market_split(6)
model.rules = pyo.Constraint(range(6), rule=lambda _, k: level[k].expression == level[k].target)
loud = {"display/verblevel": 5, "display/freq": 1, "limits/nodes": 1000}
print(len(goals.solvers.run("scip", model, solver_options=loud).solver_log))
"""
    assert int(in_a_process(code)[0]) > 2**16


@pytest.mark.slow
def test_ctrl_c_stops_a_solver_and_the_next_solve_works():
    code = """
import signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
for solver in "highs", "scip":
    model, levels = market_split(6)
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    try:
        goals.solve(model, levels, solver=solver)
    except KeyboardInterrupt:
        gaps = goals.solve(model, [levels[0][:1]], solver=solver).gaps
        print(solver, *gaps)
"""
    assert in_a_process(code) == ["highs", "0.0", "scip", "0.0"]
