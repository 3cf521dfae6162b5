"""Run HiGHS or SCIP on a Pyomo model, from any thread, so that Ctrl-C stops it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mtlib._solvers.clock import Clock
from mtlib.errors import one_of

if TYPE_CHECKING:
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.results import Results

__all__ = ["run"]


def run(
    solver: str, model: pyo.ConcreteModel, *, time_limit: float | None = None, **settings: Any
) -> Results:
    """Solve with ``"highs"`` or ``"scip"`` and Pyomo's `settings`. No solution is loaded.

    Solves take turns. Waiting for another thread's solve does not count towards `time_limit`.

    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(domain=pyo.Integers, bounds=(1.5, None))
    >>> model.cost = pyo.Objective(expr=model.x)
    >>> run("scip", model).incumbent_objective
    2.0
    """
    from mtlib._solvers import pyomo_models

    one_of("solver", solver, pyomo_models.SOLVERS)
    return pyomo_models.run(solver, model, Clock(time_limit), **settings)
