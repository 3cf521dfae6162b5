"""A mixed-integer linear programme that is built a variable and a row at a time."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np
from scipy import sparse

from mtlib._solvers import highs
from mtlib._solvers.clock import Clock
from mtlib._solvers.highs import Status
from mtlib._solvers.rounding import rounded

#: HiGHS's tolerance on constraints and on whole numbers. Much less, and its presolve errs.
TOLERANCE = 1e-8
#: A row that is eased or tightened by this much is well clear of that tolerance.
MARGIN = 10 * TOLERANCE
#: HiGHS gets this share of the time left. The rest is for it to overrun, and to use its answer.
SOLVER_SHARE = 0.7

# HiGHS is given 11 digits of each number, which is well within its tolerance.
_unit_free = partial(rounded, bits=36)


class Milp:
    """Variables, known by their positions, and constraints on them.

    >>> milp = Milp()
    >>> x = milp.variable(0, 9, whole=True)
    >>> milp.require({x: 2}, at_least=3)
    >>> milp.minimise({x: 1}, gap=0, clock=Clock(None))
    (array([2.]), 2.0)
    """

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._rows: list[Mapping[int, float]] = []
        self._sides: list[tuple[float, float]] = []

    def variable(self, lower: float = 0, upper: float = np.inf, *, whole: bool = False) -> int:
        """Add a variable."""
        self._variables.append((lower, upper, whole))
        return len(self._variables) - 1

    def bounds(self, columns: Iterable[int]) -> np.ndarray:
        """The lower and the upper bounds of some variables."""
        return np.array([self._variables[column][:2] for column in columns], float).reshape(-1, 2).T

    def require(
        self, terms: Mapping[int, float], *, at_least: float = -np.inf, at_most: float = np.inf
    ) -> None:
        """Bound a sum. The `terms` give each variable's coefficient."""
        self._rows.append(terms)
        self._sides.append((at_least, at_most))

    def minimise(
        self, terms: Mapping[int, float], *, gap: float, clock: Clock
    ) -> tuple[np.ndarray | None, float]:
        """The best values found, if any, and a dual bound, to be within `gap` of them."""
        lower, upper, whole = _unit_free(self._variables).T
        costs = np.zeros(len(lower))
        costs[list(terms)] = _unit_free(list(terms.values()))
        entries = _unit_free([value for row in self._rows for value in row.values()])
        columns = [column for row in self._rows for column in row]
        starts = np.cumsum([0, *map(len, self._rows)])
        matrix = sparse.csr_array((entries, columns, starts), (len(self._rows), len(lower)))
        at_least, at_most = _unit_free(self._sides).T
        options = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": float(gap),
            "mip_feasibility_tolerance": TOLERANCE,
            "primal_feasibility_tolerance": TOLERANCE,
        }
        model = highs.model(
            costs, matrix, (at_least, at_most), (lower, upper), whole=whole, options=options
        )
        for presolve in "on", "off":  # presolve can call a feasible programme infeasible
            model.setOptionValue("presolve", presolve)
            model.setOptionValue("time_limit", SOLVER_SHARE * clock.left())
            if (status := highs.run(model, clock)) != Status.kInfeasible:
                break
            model.clearSolver()
        info = model.getInfo()
        if info.primal_solution_status != highs.FEASIBLE:
            return None, -np.inf
        linear_bound = info.objective_function_value if status == Status.kOptimal else -np.inf
        bound = info.mip_dual_bound if whole.any() else linear_bound
        return np.array(model.getSolution().col_value), bound
