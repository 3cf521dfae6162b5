"""Branch and bound over patterns of shutdowns, for one weighting of the objectives.

A region's prices are tuned to raise its bound, and it is then explored depth first. If that takes
too long, the region is split on its most doubtful period, and each half gets prices of its own.
"""

import heapq
import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.search import bounds, depth_first
from mtlib._solvers.schedule.search.bounds import UNDECIDED
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.plans import best_plans
from mtlib._solvers.schedule.search.problem import Problem
from mtlib._solvers.schedule.search.regions import PatternRegion
from mtlib.schedule.machine import COST, Codes, Floats

# Work is counted in steps of one label through one period, not in seconds, so that runs repeat.
EFFORT = 2_000_000  # about a tenth of a second
# A region is split after about the work that tuning new prices would take. On a large machine that
# is more: enough for this many dives from the first period to the last.
SPLIT_AFTER, DIVES = 200_000, 40
MAX_LABELS = 4_000_000  # of one component over all periods: about 130 MB, and a second
HURRIED_LABELS = 16  # in one period, when time is up: so few that the plan ends at once
# Rounds of tuning, and the size of the first step. A half starts from its parent's good prices.
ROOT_TUNING, TUNING = (40, 2.0), (20, 0.5)
LAST_STEP = 0.05  # small enough for the prices to settle
RECENT_ROUNDS = 5  # one round's use of a period is all or nothing, so take a mean of these
LEAST_PRICE = 1e-3  # of the bound for each period: a step multiplies, so zero could not grow

Batch = tuple[Floats, Codes]  # values, lowest first, and their patterns


class Planned(NamedTuple):
    """A schedule on a pattern, and its value when every shutdown of the pattern is paid for."""

    codes: Codes
    value: float
    bound: float  # on every schedule of the pattern: the value, unless labels were dropped


class PatternSearch:
    """The patterns with `fewest` to `most` paid shutdowns whose value is under `cutoff`.

    The caller may lower `cutoff` at any time.
    """

    def __init__(self, problem: Problem, weights: Floats, fewest: int, most: int, clock: Clock):
        self.problem, self.fewest, self.most, self.clock = problem, fewest, most, clock
        self.weights = tuple(float(weight) for weight in weights)
        self.steps = bounds.step_values(problem.parts, self.weights, problem.grid)
        self.constant = float(weights @ problem.constant)
        self.charge = self.weights[COST] * problem.downtime_cost  # the value of one shutdown

        self.cutoff, self.work = math.inf, 0
        self.unexplored = 0.0  # a bound on the regions that are left
        self.unproven = math.inf  # a bound on the patterns that were only planned roughly
        self.incumbent: Codes | None = None  # a pattern
        self.incumbent_plan: Planned | None = None  # its schedule, if that has been made
        self.ties = problem.status.copy()  # every pattern that ties with it agrees with this

        components, periods = len(problem.parts), len(problem.status)
        equal_shares = np.full((components, periods), 1 / max(1, components))
        shutdowns_are_free = self.charge == 0 and most == problem.max_shutdowns
        status = problem.all_open if shutdowns_are_free else problem.status
        self.root = PatternRegion(0.0, status, equal_shares, self.charge)
        self.most_labels = MAX_LABELS // periods  # of one component in one period, in a plan
        self.root_tuning, self.split_after = ROOT_TUNING, SPLIT_AFTER

    @property
    def bound(self) -> float:
        """No pattern that has not been yielded is better than this."""
        return min(self.unexplored, self.unproven, self.cutoff)

    def rules_out_all(self) -> bool:
        """Whether it is proven that no pattern is under the cutoff, or ties with it."""
        least = min(self.unexplored, self.unproven)
        return self.incumbent is None and least > self.cutoff * (1 + ROUNDING)

    def spend(self, steps: int) -> None:
        """Count work, for this search and on the clock."""
        self.work += steps
        self.clock.steps += steps

    def minimise(self, effort: float = math.inf) -> Codes | None:
        """The best schedule found under `cutoff`, whose value becomes the new cutoff."""
        for values, patterns in self.patterns(effort, batch=1):
            self.cutoff = min(self.cutoff, float(values[0]))
            self.incumbent, self.incumbent_plan = patterns[0], None
        return self.schedule()

    def schedule(self) -> Codes | None:
        """The schedule on the incumbent pattern, if there is one."""
        if self.incumbent is None:
            return None
        return (self.incumbent_plan or self.plan(self.incumbent)).codes

    def optimum(self, effort: float = math.inf) -> Codes:
        """The best schedule found, when there is no cutoff to beat."""
        codes = self.minimise(effort)
        assert codes is not None  # the first guess is always accepted
        return codes

    def offer(self, pattern: Codes, is_last: bool = False) -> None:
        """Plan a pattern, and keep it if it is the best so far.

        If this `is_last` look at the pattern, what a rough plan leaves open stays unproven.
        """
        planned = self.plan(pattern)
        if is_last and planned.bound < planned.value:
            self.unproven = min(self.unproven, planned.bound)
        if planned.value > self.cutoff * (1 + ROUNDING):
            return
        improves = planned.value <= self.cutoff * (1 - ROUNDING)
        depth_first.note_tie(self.ties, pattern, len(pattern), pattern, improves)
        if improves or self.incumbent is None or pattern.tobytes() < self.incumbent.tobytes():
            self.cutoff = min(self.cutoff, planned.value)  # a tie goes to the later shutdowns
            self.incumbent, self.incumbent_plan = pattern, planned

    def plan(self, pattern: Codes) -> Planned:
        """The best schedule on a pattern. Once time is up, a long one is finished roughly."""
        problem = self.problem
        least = bounds.bounds_on_pattern(problem.grid, self.steps, pattern, problem.scratch)
        codes = np.empty((len(least), len(pattern)), np.int8)
        value, excess = self.constant + self.charge * problem.paid(pattern), 0.0
        done, most_labels = 0, self.most_labels
        while done < len(codes):
            if done and self.clock.expired():
                most_labels = HURRIED_LABELS
            done, own, lost = best_plans(
                problem.wear, self.weights, problem.scratch, least, pattern, codes,
                done, most_labels, EFFORT,
            )  # fmt: skip
            value, excess = value + own, excess + lost
        self.spend(2 * codes.size)  # one pass backwards, and one forwards
        return Planned(problem.completed(codes), value, value - excess)

    def patterns(self, effort: float, batch: int) -> Iterator[Batch]:
        """Yield batches of patterns, until they, effort or time run out.

        A batch of 1 asks only for improvements on the incumbent.
        """
        regions = [self.root]
        while regions and self._is_worth_exploring(regions[0]):
            region = heapq.heappop(regions)
            use = self._tune_prices(region)
            self.unexplored = min([region, *regions[:1]]).bound
            not_reached = math.inf
            if self._is_worth_exploring(region):
                if batch == 1:
                    guess = region.likely_pattern(use, self._counts(region))
                    self.offer(guess, is_last=UNDECIDED not in region.status)
                if UNDECIDED in region.status:
                    not_reached = yield from self._explore(region, batch)
                elif batch > 1:
                    yield np.array([self.plan(region.status).bound]), region.status[None]
            if not_reached < math.inf:
                for half in region.halves(use, not_reached):
                    if self._counts(half):
                        heapq.heappush(regions, half)
            self.unexplored = regions[0].bound if regions else math.inf
            if self.work > effort or self.clock.expired():
                return

    def _is_worth_exploring(self, region: PatternRegion) -> bool:
        return region.bound <= self.cutoff * (1 + ROUNDING)

    def _counts(self, region: PatternRegion) -> range:
        """How many of the undecided periods may become shutdowns."""
        paid = self.problem.paid(region.status)
        undecided = int(np.count_nonzero(region.status == UNDECIDED))
        return range(max(0, self.fewest - paid), min(undecided, self.most - paid) + 1)

    def _tune_prices(self, region: PatternRegion) -> Floats:
        """Raise the region's bound by subgradient steps on its prices, and keep the best prices.

        Returns each period's use, from 0 to 1: the share of its price that the components pay.
        """
        problem, trial = self.problem, replace(region)
        undecided, counts = region.status == UNDECIDED, self._counts(region)
        settled = self.constant + self.charge * problem.paid(region.status)
        rounds, first_step = self.root_tuning if region is self.root else TUNING
        recent_use, highest = np.zeros(len(undecided)), -math.inf
        for done in range(rounds if undecided.any() else 1):
            bound, usage, use = self._bound_at_prices(trial, problem.to_go[:1])
            self.spend(usage.size)
            least_favourable = counts[-1] if trial.total_price > self.charge else counts[0]
            bound += settled + (self.charge - trial.total_price) * least_favourable
            if bound > highest:
                highest, region.shares, region.total_price = bound, trial.shares, trial.total_price
            recent_use += (use - recent_use) / RECENT_ROUNDS
            if highest > self.cutoff or self.clock.expired():
                break

            step = first_step * (LAST_STEP / first_step) ** (done / rounds)
            trial.shares = bounds.shifted_shares(trial.shares, usage, use, step)
            if self.fewest or self.most < problem.max_shutdowns:  # else the charge is best
                wanted = float(use @ undecided)
                least_price = LEAST_PRICE * abs(bound) / len(undecided)
                trial.steer_total_price(self.charge, wanted, counts, step, least_price)
        region.bound = max(region.bound, highest)
        return recent_use

    def _bound_at_prices(
        self, region: PatternRegion, to_go: Floats
    ) -> tuple[float, Floats, Floats]:
        return bounds.bound_at_prices(
            self.problem.grid, self.steps, region.status, region.shares, region.total_price, to_go
        )

    def _explore(self, region: PatternRegion, batch: int) -> Generator[Batch, None, float]:
        """Yield the region's patterns. Return a bound on those that were not reached."""
        problem, status = self.problem, region.status
        components, periods = region.shares.shape
        self._bound_at_prices(region, problem.to_go)
        unpaid = region.unpaid(self.charge, self._counts(region))
        paid = self.charge * (problem.paid(status) + np.arange(unpaid.shape[1]))
        downtime = self.constant + paid + unpaid

        stack, rows = depth_first.start(problem.parts, periods, region.bound)
        waiting, split_after = 1, max(self.split_after, DIVES * components * periods)
        while waiting:
            values, patterns = np.empty(batch), np.empty((batch, periods), np.int8)
            incumbent = problem.all_open if self.incumbent is None else self.incumbent
            rows, waiting, found, spent = depth_first.descend(
                problem.wear, self.weights, problem.to_go, status, downtime,
                stack, rows, waiting, self.cutoff, incumbent, min(split_after, EFFORT),
                values, patterns, self.ties,
            )  # fmt: skip
            split_after -= spent
            self.spend(spent)
            if found:
                order = np.argsort(values[:found], kind="stable")
                yield values[order], patterns[order]
            if waiting and (split_after <= 0 or self.clock.expired()):
                return float(stack.nodes["bound"][:waiting].min())
        return math.inf
