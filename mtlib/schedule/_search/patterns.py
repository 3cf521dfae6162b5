"""Branch and bound over patterns of shutdowns, for one weighting of the objectives.

A *region* is a set of patterns in which some periods are fixed. Its prices are tuned to raise its
bound, and it is then walked period by period. If the walk is too long, the region is split on its
most doubtful period, and each half gets prices of its own.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search import bounds, depth_first, labels, listing
from mtlib.schedule._search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule._search.clock import Clock
from mtlib.schedule._search.depth_first import ROUNDING
from mtlib.schedule._search.problem import Problem
from mtlib.schedule.machine.actions import Codes
from mtlib.schedule.machine.objectives import Floats

# Work is counted in steps of one label through one period, not in seconds, so that runs repeat.
EFFORT = 2_000_000  # about a tenth of a second
PATIENCE = 200_000  # the work after which a walk is given up,
DIVES = 40  # unless that is less than this much for each component and period
MAX_LABELS = 4_000_000  # of one component over all periods: about 130 MB, and a second
HURRIED_LABELS = 16  # in one period, when time is up


class Plan(NamedTuple):
    """A schedule on a pattern, and its value when every shutdown of the pattern is paid for."""

    codes: Codes
    value: float
    bound: float  # on every schedule of the pattern: the value, unless labels were dropped


@dataclass(order=True)
class Region:
    """The patterns that agree with `status`, with a lower bound on their value."""

    bound: float
    status: Codes = field(compare=False)
    shares: Floats = field(compare=False)  # [component, period]: each column sums to 1
    level: float = field(compare=False)  # the sum of a period's prices

    def prices(self) -> Floats:
        """What each component pays to act in each period."""
        return self.shares * (self.level * (self.status == UNDECIDED))


class Search:
    """The patterns with `fewest` to `most` paid shutdowns whose value is under `limit`.

    The caller may lower `limit` at any time.
    """

    def __init__(self, problem: Problem, weights: Floats, fewest: int, most: int, clock: Clock):
        self.problem, self.fewest, self.most, self.clock = problem, fewest, most, clock
        self.weights = tuple(float(weight) for weight in weights)
        self.steps = bounds.step_values(problem.parts, weights, problem.grid)
        self.constant = float(weights @ problem.constant)
        self.charge = self.weights[0] * problem.downtime_cost
        self.limit, self.floor, self.work = math.inf, 0.0, 0
        self.best: Codes | None = None
        self.best_plan: Plan | None = None  # on that pattern, if it has been made
        self.unproven = math.inf  # a bound on the patterns that were only planned roughly

        shares = np.full((len(problem.parts), len(problem.status)), 1 / max(1, len(problem.parts)))
        free = self.charge == 0 and most == problem.most
        self.root = Region(0.0, problem.all_open if free else problem.status, shares, self.charge)
        self.tuning = 40, 2.0  # at the root: the number of steps, and the first's size
        self.patience = PATIENCE

    @property
    def bound(self) -> float:
        """No pattern that has not been yielded is better than this."""
        return min(self.floor, self.unproven, self.limit)

    def minimise(self, effort: float = math.inf) -> Codes | None:
        """The best schedule found under `limit`, whose value becomes the new limit."""
        for values, patterns in self.patterns(effort, batch=1):
            self.limit, self.best = min(self.limit, float(values[0])), patterns[0]
            self.best_plan = None
        return None if self.best is None else (self.best_plan or self.plan(self.best)).codes

    def optimum(self, effort: float = math.inf) -> Codes:
        """The best schedule found, when there is no limit to beat."""
        codes = self.minimise(effort)
        assert codes is not None  # the first guess is always accepted
        return codes

    def plan(self, pattern: Codes) -> Plan:
        """The best schedule on a pattern. Once time is up, a long one is finished roughly."""
        problem = self.problem
        least = bounds.plan_freely(problem.grid, self.steps, pattern, problem.scratch)
        codes = np.empty((len(least), len(pattern)), np.int8)
        value, excess = self.constant + self.charge * problem.paid(pattern), 0.0
        done, most_labels = 0, MAX_LABELS // len(pattern)
        while done < len(codes):
            if done and self.clock.expired():
                most_labels = HURRIED_LABELS
            done, own, lost = labels.best_plans(
                problem.wear, self.weights, problem.scratch, least, pattern, codes,
                done, most_labels, EFFORT,
            )  # fmt: skip
            value, excess = value + own, excess + lost
        self.work += 2 * codes.size
        return Plan(problem.whole(codes), value, value - excess)

    def guess(self, region: Region, use: Floats) -> None:
        """Round the use of each period to a pattern, and keep that if it is the best so far."""
        pattern, counts = region.status.copy(), self.counts(region.status)
        undecided = np.flatnonzero(pattern == UNDECIDED)
        pattern[undecided] = CLOSED
        if count := min(max(round(use[undecided].sum()), counts[0]), counts[-1]):
            total = np.cumsum(use[undecided] + 1e-9)
            steps = np.arange(count)
            chosen = total.searchsorted((steps + 0.5) / count * total[-1])
            spare = np.minimum(np.maximum.accumulate(chosen - steps), len(undecided) - count)
            pattern[undecided[np.maximum(0, spare) + steps]] = OPEN  # no period is taken twice
        plan = self.plan(pattern)
        if not len(undecided) and plan.bound < plan.value:  # no walk will follow
            self.unproven = min(self.unproven, plan.bound)
        later = self.best is None or pattern.tobytes() < self.best.tobytes()
        if plan.value <= self.limit * (1 + ROUNDING if later else 1 - ROUNDING):
            self.limit, self.best, self.best_plan = min(self.limit, plan.value), pattern, plan

    def patterns(self, effort: float, batch: int) -> Iterator[tuple[Floats, Codes]]:
        """Yield sorted batches of values and patterns, until they, effort or time run out.

        A batch of 1 asks only for improvements on `best`.
        """
        regions = [self.root]
        while regions and regions[0].bound <= self.limit * (1 + ROUNDING):
            region = heapq.heappop(regions)
            use, left = self.tune(region), math.inf
            self.floor = min([region, *regions[:1]]).bound
            if region.bound <= self.limit * (1 + ROUNDING):
                if batch == 1:
                    self.guess(region, use)
                if UNDECIDED in region.status:
                    left = yield from self.walk(region, batch)
                elif batch > 1:
                    yield np.array([self.plan(region.status).bound]), region.status[None]
            if left < math.inf:
                t = np.argmax(np.where(region.status == UNDECIDED, use * (1 - use), -1))
                for choice in (CLOSED, OPEN):
                    half = replace(
                        region, bound=max(region.bound, left), status=region.status.copy()
                    )
                    half.status[t] = choice
                    if self.counts(half.status):
                        heapq.heappush(regions, half)
            self.floor = regions[0].bound if regions else math.inf
            if self.work > effort or self.clock.expired():
                return

    def counts(self, status: Codes) -> range:
        """How many of the undecided periods may become shutdowns."""
        paid, undecided = self.problem.paid(status), int(np.count_nonzero(status == UNDECIDED))
        return range(max(0, self.fewest - paid), min(undecided, self.most - paid) + 1)

    def tune(self, region: Region) -> Floats:
        """Move each period's price towards the components that use it. Return each period's use."""
        problem, trial = self.problem, replace(region)
        undecided, counts = region.status == UNDECIDED, self.counts(region.status)
        fixed = self.constant + self.charge * problem.paid(region.status)
        rounds, largest = self.tuning if region is self.root else (20, 0.5)
        mean_use, best = np.zeros(len(undecided)), -math.inf
        for n in range(rounds):
            value, usage = bounds.plan_all(
                problem.grid, self.steps, region.status, trial.prices(), problem.to_go[:1]
            )
            self.work += usage.size
            count: float = counts[-1] if trial.level > self.charge else counts[0]
            value += fixed + (self.charge - trial.level) * count
            if value > best:
                best, region.shares, region.level = value, trial.shares, trial.level
            use = (usage * trial.shares).sum(axis=0)
            mean_use += (use - mean_use) / 5
            if best > self.limit or not undecided.any() or self.clock.expired():
                break
            step = largest * (0.05 / largest) ** (n / rounds)
            trial.shares = trial.shares * (1 + step * usage) / (1 + step * use)

            # If the number of shutdowns is out of range, charge more or less for them.
            wanted = float(use[undecided].sum())
            if trial.level == self.charge:
                count = min(max(wanted, counts[0]), counts[-1])
            if wanted != count:
                level = max(trial.level, 1e-3 * abs(value) / len(undecided))
                level *= ((wanted + 1) / (count + 1)) ** min(2.0, 2 * step)
                crossed = (level - self.charge) * (trial.level - self.charge) < 0
                trial.level = self.charge if crossed and len(counts) > 1 else level
        region.bound = max(region.bound, best)
        return mean_use

    def downtime(self, region: Region) -> Floats:
        """By [period, shutdowns made]: their cost, and the least that the prices leave unpaid."""
        counts, undecided = self.counts(region.status), region.status == UNDECIDED
        made, later = np.arange(counts[-1] + 2), np.append(undecided[::-1].cumsum()[::-1], 0)
        fewest = np.maximum(0, counts[0] - made)
        most = np.minimum(later[:, None], counts[-1] - made)
        unpaid = (self.charge - region.level) * (most if region.level > self.charge else fewest)
        paid = self.charge * (self.problem.paid(region.status) + made)
        return np.where(fewest <= most, self.constant + paid + unpaid, math.inf)

    def walk(self, region: Region, batch: int) -> Generator[tuple[Floats, Codes], None, float]:
        """Yield the region's patterns. Return a bound on those that were not reached."""
        problem, status, downtime = self.problem, region.status, self.downtime(region)
        components, periods = region.shares.shape
        bounds.plan_all(problem.grid, self.steps, status, region.prices(), problem.to_go)
        stack, rows = depth_first.start(problem.parts, periods, region.bound)
        size, patience = 1, max(self.patience, DIVES * components * periods)
        while size:
            values, patterns = np.empty(batch), np.empty((batch, periods), np.int8)
            rows, size, found, spent = depth_first.descend(
                problem.wear, self.weights, problem.to_go, status, downtime, stack, rows, size,
                self.limit, problem.all_open if self.best is None else self.best,
                min(patience, EFFORT),
                values, patterns,
            )  # fmt: skip
            patience, self.work = patience - spent, self.work + spent
            if found:
                order = np.argsort(values[:found], kind="stable")
                yield values[order], patterns[order]
            if size and (patience <= 0 or self.clock.expired()):
                return float(stack.nodes["bound"][:size].min())
        return math.inf

    def schedules(
        self, pattern: Codes, sides: Floats, limits: Floats, cap: int
    ) -> tuple[Floats, Callable[[Any], Codes], float]:
        """The efficient schedules on one pattern with ``sides @ objectives < limits``.

        The first side must be the search's weights. An objective that no side involves is
        ignored, and given as zero. Returns the objectives, a function that gives the actions
        of chosen schedules, and a bound on the value of any that `cap` left out.
        """
        problem = self.problem
        count = self.most if self.fewest == self.most else min(self.most, problem.paid(pattern))
        shared = problem.constant.copy()
        shared[0] += problem.downtime_cost * count
        offsets, involved = sides @ shared, sides.any(axis=0)
        least = bounds.plan_freely(problem.grid, self.steps, pattern, problem.scratch)
        plans, ranges, lost = listing.list_options(
            problem.wear, self.weights, problem.scratch, least, pattern, limits[0] - offsets[0], cap
        )
        plans[:, :3] *= involved
        sums, first, dropped = listing.add_up(plans, ranges, sides, limits - offsets, cap)
        self.work += 2 * (len(plans) + len(sums)) + 500

        def actions(chosen: Any) -> Codes:
            rows = first + np.asarray(chosen)
            return problem.whole(listing.trace(plans, sums, rows, len(ranges), pattern))

        return sums[first:, :3] + shared * involved, actions, min(lost, dropped) + offsets[0]


def like_first(patterns: Codes) -> NDArray[np.bool_]:
    """Split distinct patterns in two, at the first period in which they differ."""
    stops = patterns[:, np.argmax(patterns.max(axis=0) > patterns.min(axis=0))]
    return stops == stops[0]
