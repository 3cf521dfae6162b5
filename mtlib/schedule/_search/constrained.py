"""The best schedule whose reliability and availability reach given levels.

The requirements are moved into the objective with multipliers, which a small linear programme over
the known schedules proposes. That gives a bound for each span of the number of shutdowns. Spans
are split down to one number. What then lies between the bound and the best is listed in full.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import linprog

from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.depth_first import ROUNDING
from mtlib.schedule._search.patterns import EFFORT, Search, like_first
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.evaluation import paid_shutdowns
from mtlib.schedule.machine.objectives import Floats


@dataclass(order=True)
class Span:
    """The schedules with `fewest` to `most` paid shutdowns, and a bound on their objective."""

    attempt: int
    bound: float
    fewest: int = field(compare=False)
    most: int = field(compare=False)


class Constrained:
    """Minimise ``objective @ y`` with ``y <= ceilings``, where y holds the three losses.

    Some schedule that meets the requirements must be offered before `solve`.
    """

    def __init__(self, problem: Problem, objective: Floats, ceilings: Floats, clock: Clock):
        self.problem, self.objective, self.ceilings = problem, objective, ceilings
        self.clock, self.held = clock, np.flatnonzero(np.isfinite(ceilings))
        self.charge = float(objective[0]) * problem.downtime_cost
        self.known: list[tuple[Floats, int, Codes]] = []  # losses, paid shutdowns, pattern
        self.value, self.best = math.inf, problem.idle
        self.spans = [Span(0, 0.0, 0, problem.most)]

    @property
    def bound(self) -> float:
        """No schedule that meets the requirements is better than this."""
        return min([self.value, *(span.bound for span in self.spans)])

    def offer(self, codes: Codes) -> None:
        """Note a schedule, and keep it if it is the best that meets the requirements."""
        problem = self.problem
        point, count = problem.losses(codes), paid_shutdowns(problem.machine, codes)
        pattern = (codes.any(axis=0) | (problem.status == problem.all_open)) * problem.all_open
        self.known.append((point, min(int(count), problem.most), pattern))
        if (point <= self.ceilings).all() and self.objective @ point < self.value:
            self.value, self.best = float(self.objective @ point), codes

    def solve(self, enough: float = 0.0) -> None:
        """Search until the best is proven, or is as low as `enough`, or time runs out."""
        while self.spans and self.value > enough and not self.clock.expired():
            span, parts = self.spans[0], []
            if span.bound < self.value * (1 - ROUNDING):
                parts = [span]
                weights, count = self.settle(span)
                if span.attempt > 0:
                    self.exhaust(span, weights)
                elif self.charge and span.fewest < span.most:
                    middle = int(np.clip(count, span.fewest, span.most - 1))
                    ends = (span.fewest, middle), (middle + 1, span.most)
                    parts = [Span(0, max(span.bound, self.charge * a), a, b) for a, b in ends]
                span.attempt += 1
            self.spans = [*self.spans[1:], *parts]
            heapq.heapify(self.spans)

    def allowance(self, weights: Floats) -> float:
        """What the multipliers in `weights` add to a schedule that just meets the requirements."""
        return float((weights - self.objective)[self.held] @ self.ceilings[self.held])

    def limit(self, weights: Floats) -> float:
        """Any improvement on the best has a weighted value under this."""
        return self.value * (1 - ROUNDING / 2) + self.allowance(weights)

    def search(self, span: Span, weights: Floats) -> Search:
        """A search of the span for schedules that could be improvements."""
        search = Search(self.problem, weights, span.fewest, span.most, self.clock)
        search.limit = self.limit(weights)
        return search

    def raise_bound(self, span: Span, weights: Floats, weighted: float) -> None:
        """Turn a bound on the weighted value into one on the objective."""
        beaten = weighted >= self.limit(weights)
        span.bound = max(span.bound, self.value if beaten else weighted - self.allowance(weights))

    def settle(self, span: Span) -> tuple[Floats, float]:
        """Find the best weights for the span, and the number of shutdowns that they point to."""
        for _ in range(30):
            weights, promise, mixture = self.multipliers(span)
            search = self.search(span, weights)
            if (codes := search.minimise(EFFORT / 10)) is not None:
                self.offer(codes)
            self.raise_bound(span, weights, search.bound)
            settled = codes is None or search.limit >= promise * (1 - 1e-7)
            if settled or span.bound >= self.value or self.clock.expired():
                break
        for n in np.flatnonzero(mixture):  # a good schedule is likely on one of these patterns
            if span.bound < self.value * (1 - ROUNDING) and not self.clock.expired():
                self.fill(search, self.known[n][2], self.problem.usual_cap)
        return weights, float(mixture @ [count for _, count, _ in self.known[: len(mixture)]])

    def multipliers(self, span: Span) -> tuple[Floats, float, Floats]:
        """The best mixture of known schedules: its dual weights, their value and the mixture.

        At the first attempt it is the best that meets the requirements, which gives the highest
        bound. Later it beats both them and the best schedule by as much as it can, which gives
        the fewest patterns to list.
        """
        points = np.array([point for point, _, _ in self.known])
        counts = np.array([count for _, count, _ in self.known])
        points[:, 0] += self.problem.downtime_cost * np.maximum(0, span.fewest - counts)
        inside, fixed = counts <= span.most, self.charge * span.fewest
        tops = np.append(self.value - fixed, self.ceilings[self.held])
        rows = (
            np.column_stack([points @ self.objective - fixed, points[:, self.held]])[inside] / tops
        )
        rows, size = np.minimum(rows, 1e6).T, int(inside.sum())
        if span.attempt == 0:  # the last variable breaks the requirements, at a high price
            goal, rows, least = np.append(rows[0], 1e3), rows[1:], 0
        else:
            goal, least = np.append(1e-3 * rows[0], 1), -1
        answer = linprog(
            goal,
            A_ub=np.column_stack([rows, -np.ones(len(rows))]),
            b_ub=np.ones(len(rows)),
            A_eq=[[1] * size + [0]],
            b_eq=[1],
            bounds=[(0, None)] * size + [(least, None)],
        )
        weights, mixture = self.objective.copy(), np.zeros(len(points))
        if answer.success:  # any weights give a true bound; these are merely the best
            duals = np.maximum(0, -answer.ineqlin.marginals)
            duals = duals if span.attempt == 0 else duals[1:] / (1e-3 + duals[0])
            weights[self.held] += duals * tops[0] / tops[1:]
            mixture[inside] = answer.x[:size]
        return weights, float((points[inside] @ weights).min()), mixture

    def exhaust(self, span: Span, weights: Floats) -> None:
        """List every schedule in the span that could beat the best, with bounded effort."""
        if span.bound >= self.value * (1 - ROUNDING):
            return
        search, missed = self.search(span, weights), math.inf
        effort = EFFORT * 4**span.attempt
        search.patience = min(effort // 4, 10 * EFFORT)
        trust = 0.0  # above zero while trying patterns together saves more work than it takes
        for batch in search.patterns(effort, 4096):
            groups = [batch]
            while groups:
                values, patterns = groups.pop()
                if values[0] >= search.limit:
                    continue
                if search.work > effort or self.clock.expired():
                    missed = min(missed, values[0])
                elif len(values) == 1:
                    lost, trust = values[0], trust + 0.02
                    for cap in self.problem.caps:
                        if lost < search.limit and not self.clock.expired():
                            lost = max(lost, self.fill(search, patterns[0], cap))
                    missed = min(missed, lost)
                else:
                    if trust >= -20:
                        points, _, lost = self.improvements(search, patterns.max(axis=0), 64)
                        if len(points) == 0 and lost >= search.limit:
                            trust = min(100, trust + len(values) - 1)
                            continue
                        trust -= 2
                    like = like_first(patterns)
                    groups += [(values[half], patterns[half]) for half in (~like, like)]
        self.raise_bound(span, weights, min(missed, search.bound))

    def improvements(self, search: Search, pattern: Codes, cap: int) -> Any:
        """`Search.schedules` for those that meet the requirements and beat the best."""
        weights = np.array(search.weights)
        sides = np.vstack([weights, self.objective, np.eye(3)[self.held]])
        ceilings = self.ceilings[self.held] * (1 - 1e-13)  # the evaluator adds in another order
        limits = np.array([self.limit(weights), self.value * (1 - ROUNDING / 2), *ceilings])
        return search.schedules(pattern, sides, limits, min(cap, self.problem.caps[-1]))

    def fill(self, search: Search, pattern: Codes, cap: int) -> float:
        """Offer the best schedule on one pattern. Return a bound on any that were left out."""
        points, actions, lost = self.improvements(search, pattern, cap)
        if len(points):
            self.offer(actions([np.argmin(points @ self.objective)])[0])
            search.limit = self.limit(np.array(search.weights))
        return float(lost)
