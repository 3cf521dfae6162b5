"""Branch and bound for the best schedule whose losses are within given ceilings.

The ceilings are moved into the objective with multipliers (Lagrangian relaxation). A small linear
programme over the known schedules proposes them, and a weighted search adds a schedule to it
(column generation). That gives a dual bound for each span of the number of shutdowns. Spans are
split down to one number. What then lies between the bound and the incumbent is listed in full.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mtlib._solvers import highs
from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.labels import NOISE
from mtlib._solvers.schedule.search.listing import list_schedules
from mtlib._solvers.schedule.search.patterns import EFFORT, PatternSearch
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.machine import COST, Codes, Floats, paid_shutdowns

BATCH = 4096  # patterns that are sorted together, so that the likeliest lower the incumbent early
MAX_COLUMNS = 30  # new ones in one attempt on a span. With two multipliers, few are ever needed.
LP_TOLERANCE = 1e-7  # that of HiGHS: a column that gains less would not move the multipliers
FAINT = 1e-3  # a weight that only breaks ties, in a linear programme whose rows are near 1
LARGEST = 1e6  # entry of that programme: larger numbers upset HiGHS
TUNING_EFFORT = EFFORT / 10  # a column need not be the best, so its search is a short one


@dataclass(order=True)
class Span:
    """The schedules with `fewest` to `most` paid shutdowns, and a bound on their objective."""

    attempt: int
    bound: float
    fewest: int = field(compare=False)
    most: int = field(compare=False)


class ScheduleColumn(NamedTuple):
    """A schedule that the search has met, whether or not it is within the ceilings."""

    losses: Floats
    shutdowns: int  # that are paid for
    pattern: Codes


class RequirementSearch:
    """Minimise ``objective @ losses`` with ``losses <= ceilings``.

    Some schedule that is within the ceilings must be offered before `solve`.
    """

    def __init__(self, problem: Problem, objective: Floats, ceilings: Floats, clock: Clock):
        self.problem, self.objective, self.ceilings = problem, objective, ceilings
        self.clock = clock
        self.limited = np.flatnonzero(np.isfinite(ceilings))  # the losses that have a ceiling
        self.charge = float(objective[COST]) * problem.downtime_cost
        self.columns: list[ScheduleColumn] = []
        self.value, self.incumbent = math.inf, problem.idle
        self.spans = [Span(0, 0.0, 0, problem.max_shutdowns)]
        self.closed: list[Span] = []

    @property
    def bound(self) -> float:
        """No schedule within the ceilings is better than this."""
        return min([self.value, *(span.bound for span in self.spans)])

    def offer(self, codes: Codes) -> None:
        """Note a schedule, and keep it if it is the best within the ceilings."""
        problem = self.problem
        losses = problem.losses(codes)
        shutdowns = min(int(paid_shutdowns(problem.machine, codes)), problem.max_shutdowns)
        self.columns.append(ScheduleColumn(losses, shutdowns, problem.pattern_of(codes)))
        if (losses <= self.ceilings).all() and self.objective @ losses < self.value:
            self.value, self.incumbent = float(self.objective @ losses), codes

    def solve(self, enough: float = 0.0) -> None:
        """Search until the best is proven, or is as low as `enough`, or time runs out."""
        while self.spans and self.value > enough and not self.clock.expired():
            span = self.spans[0]  # it stays in the list meanwhile, for the sake of `bound`
            if self._may_improve(span):
                left = self._work_on(span)
            else:
                left = []
                self.closed.append(span)
            self.spans = [*self.spans[1:], *left]
            heapq.heapify(self.spans)

    def among_ties(self, objective: Floats, clock: Clock) -> "RequirementSearch":
        """A search for another objective, of the spans in which a schedule may tie on this one."""
        again = RequirementSearch(self.problem, objective, self.ceilings, clock)
        again.columns = self.columns.copy()
        tie = self.value * (1 + ROUNDING)
        tied = [span for span in self.closed + self.spans if span.bound <= tie]
        again.spans = [Span(0, 0.0, span.fewest, span.most) for span in tied]
        return again

    def _may_improve(self, span: Span) -> bool:
        return span.bound < self.value * (1 - ROUNDING)

    def _work_on(self, span: Span) -> list[Span]:
        """Make one attempt on a span. Return what is left of it."""
        weights, shutdowns = self._tune_weights(span)
        if span.attempt == 0 and self.charge and span.fewest < span.most:
            middle = int(np.clip(shutdowns, span.fewest, span.most - 1))
            return [
                Span(0, max(span.bound, self.charge * fewest), fewest, most)
                for fewest, most in ((span.fewest, middle), (middle + 1, span.most))
            ]
        if span.attempt > 0 and self._may_improve(span):
            self._exhaust(span, weights)
        span.attempt += 1
        return [span]

    def _allowance(self, weights: Floats) -> float:
        """What the multipliers in `weights` add to a schedule that is just at the ceilings."""
        return float((weights - self.objective)[self.limited] @ self.ceilings[self.limited])

    def _cutoff(self, weights: Floats) -> float:
        """Any improvement on the incumbent has a weighted value under this."""
        return self.value * (1 - ROUNDING / 2) + self._allowance(weights)

    def _search(self, span: Span, weights: Floats) -> PatternSearch:
        """A search of the span for schedules that could be improvements."""
        search = PatternSearch(self.problem, weights, span.fewest, span.most, self.clock)
        search.cutoff = self._cutoff(weights)
        return search

    def _raise_bound(self, span: Span, weights: Floats, weighted: float) -> None:
        """Turn a bound on the weighted value into one on the objective."""
        beaten = weighted >= self._cutoff(weights)
        span.bound = max(span.bound, self.value if beaten else weighted - self._allowance(weights))

    def _tune_weights(self, span: Span) -> tuple[Floats, float]:
        """Find the best weights for the span, and the number of shutdowns that they point to."""
        for _ in range(MAX_COLUMNS):
            weights, best_known, mixture = self._multipliers(span)
            search = self._search(span, weights)
            if (codes := search.minimise(TUNING_EFFORT)) is not None:
                self.offer(codes)
            self._raise_bound(span, weights, search.bound)
            if search.rules_out_all():
                span.bound = math.inf
            nothing_new = codes is None or search.cutoff >= best_known * (1 - LP_TOLERANCE)
            if nothing_new or span.bound >= self.value or self.clock.expired():
                break
        for mixed in np.flatnonzero(mixture):  # a good schedule is likely on one of their patterns
            if self._may_improve(span) and not self.clock.expired():
                self._offer_best_on(search, self.columns[mixed].pattern, self.problem.usual_cap)
        shutdowns = [column.shutdowns for column in self.columns[: len(mixture)]]
        return weights, float(mixture @ shutdowns)

    def _multipliers(self, span: Span) -> tuple[Floats, float, Floats]:
        """The best mixture of known schedules: its dual weights, their value and the mixture."""
        points = np.array([column.losses for column in self.columns])
        shutdowns = np.array([column.shutdowns for column in self.columns])
        points[:, COST] += self.problem.downtime_cost * np.maximum(0, span.fewest - shutdowns)
        inside, unavoidable = shutdowns <= span.most, self.charge * span.fewest

        # Measure the objective against the incumbent, and each limited loss against its ceiling.
        scales = np.append(self.value - unavoidable, self.ceilings[self.limited])
        table = np.column_stack([points @ self.objective - unavoidable, points[:, self.limited]])
        scaled = np.minimum(table[inside] / scales, LARGEST).T

        weights, mixture = self.objective.copy(), np.zeros(len(points))
        if answer := _best_mixture(scaled, for_listing=span.attempt > 0):
            mixture[inside], duals = answer  # any weights give a true bound; these are the best
            weights[self.limited] += duals * scales[0] / scales[1:]
        return weights, float((points[inside] @ weights).min()), mixture

    def _exhaust(self, span: Span, weights: Floats) -> None:
        """List every schedule in the span that could beat the incumbent, with bounded effort."""
        search, missed = self._search(span, weights), math.inf
        effort = EFFORT * 4**span.attempt  # so that the failed attempts add only a third
        # Listing is slow whatever the prices, so split later than usual, but within about a second.
        search.split_after = min(effort // 4, 10 * EFFORT)
        for values, patterns in search.patterns(effort, BATCH):
            for value, pattern in zip(values, patterns, strict=True):  # the best first
                if value >= search.cutoff:
                    break
                if search.work > effort or self.clock.expired():
                    missed = min(missed, value)
                    break
                missed = min(missed, self._exhaust_pattern(search, value, pattern))
        self._raise_bound(span, weights, min(missed, search.bound))

    def _exhaust_pattern(self, search: PatternSearch, bound: float, pattern: Codes) -> float:
        """List one pattern with ever more room. Return a bound on what is still left out."""
        for cap in self.problem.caps:
            if bound < search.cutoff and not self.clock.expired():
                bound = max(bound, self._offer_best_on(search, pattern, cap))
        return bound

    def _offer_best_on(self, search: PatternSearch, pattern: Codes, cap: int) -> float:
        """Offer the best schedule on one pattern. Return a bound on any that were left out."""
        weights = np.array(search.weights)
        directions = np.vstack([weights, self.objective, np.eye(3)[self.limited]])
        ceilings = self.ceilings[self.limited] / NOISE  # the evaluator adds in another order
        limits = np.array([self._cutoff(weights), self.value * (1 - ROUNDING / 2), *ceilings])
        found = list_schedules(search, pattern, directions, limits, min(cap, self.problem.caps[-1]))
        if len(found.points):
            self.offer(found.actions([np.argmin(found.points @ self.objective)])[0])
            search.cutoff = self._cutoff(weights)
        return float(found.lost)


def _best_mixture(scaled: Floats, for_listing: bool) -> tuple[Floats, Floats] | None:
    """Mix the columns of `scaled`. Return their shares, and a multiplier for each ceiling.

    The first row is the objective, and the others have a ceiling of 1. The best mixture within
    the ceilings gives the highest bound. The one `for_listing` is under 1 in every row by as much
    as it can be, which gives the fewest patterns to list.
    """
    schedules = scaled.shape[1]  # one more variable is the amount by which the rows exceed 1
    if for_listing:
        goal, rows, least_excess = np.append(FAINT * scaled[0], 1), scaled, -1
    else:
        goal, rows, least_excess = np.append(scaled[0], 1 / FAINT), scaled[1:], 0
    matrix = np.block([[rows, -np.ones((len(rows), 1))], [np.ones(schedules), 0]])
    at_least = np.append(np.full(len(rows), -np.inf), 1)  # the last row sums the shares
    least = np.append(np.zeros(schedules), least_excess)
    model = highs.model(goal, matrix, (at_least, 1), (least, np.inf), options={})
    if highs.run(model, Clock(None)) != highs.Status.kOptimal:
        return None
    solution = model.getSolution()
    shares, duals = np.array(solution.col_value[:-1]), np.negative(solution.row_dual[:-1]).clip(0)
    return shares, duals[1:] / (FAINT + duals[0]) if for_listing else duals
