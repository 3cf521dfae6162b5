"""Run HiGHS or SCIP on a Pyomo model, from any thread, so that Ctrl-C stops it.

Pyomo captures a solver's output by swapping the whole process's file descriptors, so two solves
at once deadlock. Every solve therefore takes its turn on one thread, and the caller, who only
waits, is free to hear Ctrl-C.
"""

import os
from concurrent.futures import Future, wait
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import Results
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from mtlib.errors import number, one_of

__all__ = ["run"]

LONGEST = 1e20  # SCIP refuses a longer time limit
PATIENCE = 1.5  # seconds for a solver to stop, after which it is left to do so unwatched


class _Highs(Highs):
    def interrupt(self) -> None:
        if (highs := self._solver_model) is not None:
            highs.setOptionValue("time_limit", 0.0)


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


def _serve(queue: SimpleQueue) -> None:
    while True:
        job, solve = queue.get()
        if job.set_running_or_notify_cancel():
            try:
                job.set_result(solve())
            except BaseException as error:
                job.set_exception(error)


def _solver_queue() -> SimpleQueue:
    """Start the thread on first use. A ThreadPoolExecutor starts two if Ctrl-C comes just then."""
    if os.getpid() not in _queues:
        queue: SimpleQueue = SimpleQueue()
        Thread(target=_serve, args=[queue], name="solver", daemon=True).start()
        _queues.setdefault(os.getpid(), queue)
    return _queues[os.getpid()]


def run(
    solver: str, model: pyo.ConcreteModel, *, time_limit: float | None = None, **settings: Any
) -> Results:
    """Solve with ``"highs"`` or ``"scip"`` and Pyomo's `settings`. No solution is loaded.

    Waiting for another thread's solve does not count towards `time_limit`.

    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(domain=pyo.Integers, bounds=(1.5, None))
    >>> model.cost = pyo.Objective(expr=model.x)
    >>> run("scip", model).incumbent_objective
    2.0
    """
    engine = SOLVERS[one_of("solver", solver, SOLVERS)]()
    if time_limit is not None:
        time_limit = number("time_limit", min(time_limit, LONGEST), above=0)
    settings |= {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    job: Future[Results] = Future()
    try:
        _solver_queue().put((job, partial(engine.solve, model, time_limit=time_limit, **settings)))
        while not job.done():
            wait([job], timeout=0.1)  # an endless wait is deaf to Ctrl-C on Windows
    except BaseException:
        _stop(job, engine)
        raise
    return job.result()


def _stop(job: Future, engine: _Highs | _Scip) -> None:
    """Cut the time limit to nothing, again and again: a solver yet to start would reset it."""

    def insist() -> None:
        while not job.done():
            engine.interrupt()
            wait([job], timeout=0.02)

    if not job.cancel():
        Thread(target=insist).start()
        wait([job], timeout=PATIENCE)
