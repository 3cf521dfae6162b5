"""Improve a plan in one respect at a time, with a proof of how much more could be gained."""

from collections.abc import Mapping

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.resources.linear import Linear, Targets, exceeds
from mtlib._solvers.resources.relaxation import Relaxation
from mtlib.resources.plant import CLOSE

#: A smaller relative gap is within the solver's tolerances, and counts as none.
PROVEN = 1e-6
#: The share of the gap that HiGHS may leave. The rest is for the error of the lines.
SOLVER_GAP = 0.8
#: A round need only make the gap this many times smaller, so early rounds are quick.
ROUND_GAIN = 20


class PlanSearch:
    """The `incumbent`, the best decisions so far, is always feasible, whatever a solver says."""

    def __init__(self, linear: Linear, targets: Targets) -> None:
        self.linear, self.targets = linear, targets
        self.incumbent = linear.staffed(linear.decisions(linear.plant.lightest()), -np.inf)
        self.lower, self.upper = linear.lower.copy(), linear.upper.copy()
        self.lower[linear.labour] = linear.needed(self.incumbent).clip(max=1)

    def value(self, name: str, decisions: np.ndarray | None = None) -> float:
        """The loss, the deviation or one of the sums, of the incumbent or of these decisions."""
        decisions = self.incumbent if decisions is None else decisions
        if name == "loss":
            return self.linear.loss(decisions)
        if name == "deviation":
            values = {goal: self.value(goal, decisions) for goal in self.targets.most}
            return self.targets.deviation(values)
        return float(self.linear.prices[name] @ decisions)

    def held(self) -> dict[str, float]:
        """Limits that let no goal be missed by more than it is."""
        return {name: max(most, self.value(name)) for name, most in self.targets.most.items()}

    def fix_counts(self) -> None:
        """Leave only the labour to be chosen."""
        self.lower, self.upper = self.incumbent.copy(), self.incumbent.copy()
        self.lower[self.linear.labour] = self.linear.needed(self.incumbent).clip(max=1)
        self.upper[self.linear.labour] = 1

    def minimise(
        self,
        name: str,
        limits: Mapping[str, float],
        *,
        gap: float,
        clock: Clock,
        enough: float = -np.inf,
    ) -> float:
        """Lower a `value` within `limits` that the incumbent meets. Return the relative gap.

        It stops at the `gap`, when the `clock` expires, or when the value is low `enough`.
        """
        descent = Descent(self, name, limits)
        descent.run(gap, enough, clock)
        return descent.gap()


class Descent:
    """One call of `PlanSearch.minimise`. It improves the search's incumbent, and a dual `bound`."""

    def __init__(self, search: PlanSearch, name: str, limits: Mapping[str, float]) -> None:
        linear = search.linear
        self.search, self.name, self.lower = search, name, search.lower.copy()
        self.limits = {"holding_cost": linear.plant.holding_limit, **limits}
        self.most_loss = self.staffed_for = limits.get("loss", np.inf)
        if name not in linear.prices or not linear.prices[name][linear.labour].any():
            self.lower[linear.labour] = 1  # labour is free here, so all of it is taken for now
            self.staffed_for = -np.inf
        if name in linear.prices:
            self.bound = search.value(name, self.lower)
        else:
            self.bound = -np.inf if name == "loss" else 0.0

    @property
    def value(self) -> float:
        """That of the incumbent."""
        return self.search.value(self.name)

    def gap(self) -> float:
        """The share of the incumbent's value that the bound leaves unproven."""
        value = self.value
        share = min(1.0, max(0.0, value - self.bound) / (abs(value) or CLOSE**2))
        return share if share > PROVEN else 0.0

    def run(self, gap: float, enough: float, clock: Clock) -> None:
        """Solve the relaxation, score its answer exactly, refine it there, and solve it again."""
        search = self.search

        def unfinished() -> bool:
            return self.gap() > gap and self.value > enough and not clock.expired()

        self._offer(search.incumbent)
        self._offer(self.lower)
        if not unfinished():
            return
        bounds = self.lower, search.upper
        relaxation = Relaxation(search.linear, search.targets, self.name, self.limits, bounds)
        while unfinished():
            before = self.value, self.bound
            found, bound = self._solve(relaxation, gap, clock)
            if found is None:
                return
            self.bound = max(self.bound, bound)
            excess = self._offer(found)
            refined = relaxation.refine(found)
            if excess > 0 and unfinished():
                refined |= self._repair(relaxation, gap, clock, excess)
            if not refined and (self.value, self.bound) == before:
                return

    def _repair(self, relaxation: Relaxation, gap: float, clock: Clock, excess: float) -> bool:
        """Seek a feasible plan, by lowering the loss's limit by the last answer's `excess`.

        That proves no bound. Returns whether the lines were refined.
        """
        found, _ = self._solve(relaxation, gap, clock, excess)
        if found is None:
            return False
        self._offer(found)
        return relaxation.refine(found)

    def _offer(self, decisions: np.ndarray) -> float:
        """Keep decisions that are feasible and better. Return the excess of their loss."""
        search, linear = self.search, self.search.linear
        decisions = linear.staffed(decisions, self.staffed_for)
        feasible = not exceeds(linear.needed(decisions).max(), 1) and not any(
            exceeds(search.value(name, decisions), most) for name, most in self.limits.items()
        )
        if feasible and exceeds(self.value, search.value(self.name, decisions)):
            search.incumbent = decisions
        return linear.loss(decisions) - self.most_loss

    def _solve(
        self, relaxation: Relaxation, gap: float, clock: Clock, excess: float = 0
    ) -> tuple[np.ndarray | None, float]:
        """The relaxation's decisions, if HiGHS finds any, and its dual bound."""
        unit, labour = abs(self.value) or 1.0, self.search.linear.labour
        milp, objective = relaxation.build(unit, excess)
        allowed = SOLVER_GAP * max(gap, PROVEN, self.gap() / ROUND_GAIN)
        found, bound = milp.minimise(objective, gap=allowed, clock=clock)
        if found is None:
            return None, -np.inf
        found = found[: len(self.lower)].clip(self.lower, self.search.upper)
        found[labour.stop :] = found[labour.stop :].round()  # all but labour are counts
        return found, bound * unit
