"""Run HiGHS or SCIP on a Pyomo model, from any thread, so that Ctrl-C stops it.

Pyomo captures a solver's output by swapping the whole process's file descriptors, so two solves
at once deadlock. Every solve therefore takes its turn on one thread.

Pyomo has no public way to interrupt a solver, so this uses its `_solver_model` and
`_create_solver_model`. The project sets an upper bound on Pyomo's version, and tests both names.
"""

import math
import os
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import Results
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from mtlib._solvers import highs, threads
from mtlib._solvers.clock import Clock


class _Highs(Highs):
    def solve(self, model: Any, **settings: Any) -> Results:
        try:
            return super().solve(model, **settings)
        finally:
            highs.release_threads()

    def interrupt(self) -> None:
        if (solver := self._solver_model) is not None:
            highs.interrupt(solver)


class _WithoutGil:
    """A SCIP model that lets Python run while it solves, and so empty the pipe it prints to."""

    def __init__(self, scip: Any) -> None:
        self.scip, self.optimize = scip, scip.optimizeNogil

    def __getattr__(self, name: str) -> Any:
        return getattr(self.scip, name)


class _Scip(ScipDirect):
    def _create_solver_model(self, model: Any, config: Any) -> tuple[Any, ...]:
        scip, *rest = super()._create_solver_model(model, config)
        scip.setParams({"misc/catchctrlc": False, "display/verblevel": 0})
        return _WithoutGil(scip), *rest

    def interrupt(self) -> None:
        if (scip := self._solver_model) is not None:
            scip.setParam("limits/time", 0.0)


SOLVERS: dict[str, type[_Highs | _Scip]] = {"highs": _Highs, "scip": _Scip}
_queues: dict[int, SimpleQueue] = {}  # by process, since a thread does not survive a fork


def run(
    solver: str, model: pyo.ConcreteModel, clock: Clock, least_seconds: float = 0, **settings: Any
) -> Results:
    """Solve with one of the `SOLVERS` and Pyomo's `settings`, and load no solution.

    The solver gets the time left on the `clock`, which stands still while it waits for its turn.
    """
    engine = SOLVERS[solver]()
    settings |= {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}

    def solve() -> Results:
        clock.resume()
        seconds = max(clock.left(), least_seconds)
        time_limit = None if seconds == math.inf else seconds  # SCIP refuses a huge limit
        return engine.solve(model, time_limit=time_limit, **settings)

    clock.pause()
    return threads.run(solve, stop=partial(threads.stop_solver, engine.interrupt), start=_in_turn)


def _in_turn(task: threads.Task) -> None:
    """Queue a task for the one thread, which starts on first use.

    A ThreadPoolExecutor would start two threads if Ctrl-C came just then.
    """
    if os.getpid() not in _queues:
        queue: SimpleQueue = SimpleQueue()
        Thread(target=_serve, args=[queue], name="solver", daemon=True).start()
        _queues.setdefault(os.getpid(), queue)
    _queues[os.getpid()].put(task)


def _serve(queue: SimpleQueue) -> None:
    while True:
        queue.get()()
