"""The best schedule whose reliability and availability reach given levels.

The two requirements are moved into the objective with multipliers, which a small linear programme
over the known schedules proposes. That gives a bound for each range of the number of shutdowns.
Ranges are split down to one number. What then lies between bound and best is listed in full.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linprog

from mtlib.schedule.bounds import OPEN
from mtlib.schedule.clock import Clock
from mtlib.schedule.machine import Codes, Floats, losses, paid_shutdowns
from mtlib.schedule.search import EFFORT, ROUNDING, Problem, Search, caps


@dataclass(order=True)
class Span:
    """The schedules with `fewest` to `most` paid shutdowns, and a bound on their objective."""

    attempt: int
    bound: float
    fewest: int
    most: int
    weights: Floats | None = field(default=None, compare=False)  # once they are settled


class Constrained:
    """Minimise ``objective @ y`` with ``y <= ceilings``, where y holds the three losses."""

    def __init__(self, problem: Problem, objective: Floats, ceilings: Floats, clock: Clock):
        self.problem, self.objective, self.ceilings = problem, objective, ceilings
        self.clock = clock
        self.held = np.flatnonzero(np.isfinite(ceilings))
        self.known: list[tuple[Floats, int, Codes]] = []  # losses, paid shutdowns, periods used
        self.value = math.inf
        self.best: Codes | None = None
        self.spans = [Span(0, 0.0, 0, problem.most)]

    @property
    def bound(self) -> float:
        """No schedule that meets the requirements is better than this."""
        return min([self.value, *(span.bound for span in self.spans)])

    def offer(self, codes: Codes) -> None:
        """Note a schedule, and keep it if it is the best that meets the requirements."""
        point = losses(self.problem.machine, codes)
        used = np.where(codes.any(axis=0) | (self.problem.status == OPEN), OPEN, 0).astype(np.int8)
        self.known.append((point, int(paid_shutdowns(self.problem.machine, codes)), used))
        if (point <= self.ceilings).all() and self.objective @ point < self.value:
            self.value, self.best = float(self.objective @ point), codes

    def solve(self, enough: float = 0.0) -> None:
        """Search until the best is proven, or is as low as `enough`, or time runs out."""
        charged = self.objective[0] * self.problem.machine.downtime_cost > 0
        while self.spans and self.value > enough:
            span, parts = self.spans[0], []
            if span.bound < self.value * (1 - ROUNDING):
                if span.weights is None:
                    count = self.settle(span)
                    parts = [span]
                    if charged and span.fewest < span.most:
                        middle = int(np.clip(count, span.fewest, span.most - 1))
                        ends = (span.fewest, middle), (middle + 1, span.most)
                        parts = [Span(0, span.bound, *end) for end in ends]
                else:
                    self.exhaust(span, span.weights)
                    parts = [span]
                span.attempt += 1
            self.spans = [*self.spans[1:], *parts]
            heapq.heapify(self.spans)
            if self.clock.expired():
                break

    def limit(self, weights: Floats) -> float:
        """Any improvement on the best has a weighted value under this."""
        return self.value * (1 - ROUNDING / 2) + self.allowance(weights)

    def allowance(self, weights: Floats) -> float:
        """What the multipliers in `weights` add to a schedule that just meets the requirements."""
        return float((weights - self.objective)[self.held] @ self.ceilings[self.held])

    def settle(self, span: Span) -> float:
        """Find the weights that bound the span best. Return the shutdowns that they point to."""
        for _ in range(30):
            weights, promise, mixture = self.multipliers(span)
            search = Search(self.problem, weights, span.fewest, span.most, self.clock)
            search.limit = self.limit(weights)
            if (codes := search.minimise(EFFORT)) is not None:
                self.offer(codes)
            span.weights = weights
            self.raise_bound(span, weights, search.bound)
            if codes is None or search.limit >= promise * (1 - 1e-7) or self.clock.expired():
                break
        if span.bound < self.value * (1 - ROUNDING):
            for n in np.flatnonzero(mixture):
                self.fill(search, self.known[n][2], 16)
        return float(mixture @ [count for _, count, _ in self.known[: len(mixture)]])

    def raise_bound(self, span: Span, weights: Floats, weighted_bound: float) -> None:
        """Turn a bound on the weighted value into one on the objective."""
        beaten = weighted_bound >= self.limit(weights)
        span.bound = max(
            span.bound, self.value if beaten else weighted_bound - self.allowance(weights)
        )

    def multipliers(self, span: Span) -> tuple[Floats, float, Floats]:
        """The best mixture of known schedules: its dual weights, their value and the mixture."""
        points = np.array([point for point, _, _ in self.known])
        counts = np.array([count for _, count, _ in self.known])
        points[:, 0] += self.problem.machine.downtime_cost * np.maximum(0, span.fewest - counts)
        inside = np.flatnonzero(counts <= span.most)
        values, ceilings = points[inside] @ self.objective, self.ceilings[self.held]
        unit = min(self.value, values.max()) or 1.0
        rows = np.minimum(points[inside][:, self.held] / ceilings, 1e6).T
        answer = linprog(  # a requirement may be broken, at a high price
            np.append(np.minimum(values / unit, 1e6), np.full(len(rows), 1e3)),
            A_ub=np.hstack([rows, -np.eye(len(rows))]),
            b_ub=np.ones(len(rows)),
            A_eq=[np.append(np.ones(len(inside)), np.zeros(len(rows)))],
            b_eq=[1],
        )
        weights, mixture = self.objective.copy(), np.zeros(len(points))
        if answer.success:  # any weights give a true bound; these are merely the best
            weights[self.held] += np.maximum(0, -answer.ineqlin.marginals) * unit / ceilings
            mixture[inside] = answer.x[: len(inside)]
        return weights, float((points[inside] @ weights).min()), mixture

    def exhaust(self, span: Span, weights: Floats) -> None:
        """List every schedule in the span that could beat the best, with bounded effort."""
        effort, missed = EFFORT * 4 ** (span.attempt - 1), math.inf
        search = Search(self.problem, weights, span.fewest, span.most, self.clock)
        search.limit = self.limit(weights)
        for values, patterns in search.patterns(effort):
            for value, pattern in zip(values, patterns, strict=True):
                if search.work > effort or self.clock.expired():
                    missed = min(missed, value)
                    break
                lost = value
                for cap in caps(self.problem, span.attempt):
                    if lost < search.limit:
                        lost = max(value, self.fill(search, pattern, cap))
                        search.limit = self.limit(weights)
                missed = min(missed, lost)
        self.raise_bound(span, weights, min(missed, search.bound))

    def fill(self, search: Search, pattern: Codes, cap: int) -> float:
        """Offer the best schedule on one pattern. Return a bound on any that were left out."""
        weights = np.array(search.weights)
        sides = np.vstack([weights, self.objective, np.eye(3)[self.held]])
        ceilings = self.ceilings[self.held] * (1 - 1e-13)  # the evaluator adds in another order
        limits = np.array([self.limit(weights), self.value * (1 - ROUNDING / 2), *ceilings])
        points, actions, lost = search.schedules(pattern, sides, limits, cap)
        if len(points):
            self.offer(actions([np.argmin(points @ self.objective)])[0])
        return lost
