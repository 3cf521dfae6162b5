"""How HiGHS and SCIP are run, and what that assumes of highspy and Pyomo."""

import threading
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from mtlib._solvers import clock, highs, pyomo_models
from mtlib._solvers.clock import Clock
from mtlib.goals import solvers


def small_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(1.5, None))
    model.cost = pyo.Objective(expr=model.x)
    return model


def small_programme(**options):
    return highs.model([1], [[2]], (3, np.inf), (0, 9), whole=True, options=options)


def test_highs_stops_when_time_is_up():
    sizes = np.random.default_rng(0).integers(0, 100, (8, 70))  # a market split takes hours
    halves, options = sizes.sum(axis=1) // 2, {"mip_max_nodes": 100_000}
    model = highs.model(np.zeros(70), sizes, (halves, halves), (0, 1), whole=True, options=options)
    assert highs.run(model, Clock(0.1)) == highs.Status.kTimeLimit


@pytest.mark.parametrize(
    "solve",
    [
        lambda: highs.run(small_programme(), Clock(None)),
        lambda: solvers.run("highs", small_model()),
    ],
    ids=["arrays", "pyomo"],
)
def test_a_thread_that_ran_highs_resets_its_scheduler(solve, monkeypatch):
    calls, run = [], highspy.Highs.run

    def note(name):
        calls.append((name, threading.current_thread()))

    monkeypatch.setattr(highspy.Highs, "run", lambda self: note("run") or run(self))
    monkeypatch.setattr(highspy.Highs, "resetGlobalScheduler", lambda *_: note("reset"))
    solve()
    assert calls == [("run", calls[0][1]), ("reset", calls[0][1])]


def test_waiting_for_another_solve_does_not_count(monkeypatch):
    now, in_turn = [0.0], pyomo_models._in_turn

    def after_an_hour(task):
        now[0] += 3600
        in_turn(task)

    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(pyomo_models, "_in_turn", after_an_hour)
    assert solvers.run("highs", small_model(), time_limit=60).solver_config.time_limit == 60


def test_resetting_the_scheduler_releases_the_threads_workers():
    # HiGHS refuses another number of threads for as long as it has a scheduler.
    def ends_well(threads):
        return small_programme(threads=threads).run() == highspy.HighsStatus.kOk

    def on_one_thread():
        outcomes = [ends_well(1), ends_well(2)]
        highs.release_threads()
        outcomes.append(ends_well(2))
        highs.release_threads()
        return outcomes

    assert Clock(None).run(on_one_thread) == [True, False, True]


def test_pyomos_private_names_still_reach_the_solvers():
    engines = {name: kind() for name, kind in pyomo_models.SOLVERS.items()}
    for engine in engines.values():
        engine.interrupt()  # before there is a model
        engine.solve(small_model())
        engine.interrupt()
    assert engines["highs"]._solver_model.getOptions().time_limit == 0
    scip = engines["scip"]._solver_model
    assert scip.getParam("limits/time") == 0 and not scip.getParam("misc/catchctrlc")
