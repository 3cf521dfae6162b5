"""Branch and bound over the shutdown periods, for one weighting of the objectives.

A *region* is a set of shutdown patterns in which some periods are fixed. Its prices are tuned to
raise its bound. It is then walked period by period with exact labels, many partial schedules at a
time. If the walk is too long, the region is split on its most doubtful period.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mtlib.schedule import bounds, labels, options
from mtlib.schedule.bounds import CLOSED, OPEN, UNDECIDED
from mtlib.schedule.clock import Clock
from mtlib.schedule.machine import Codes, Floats, Machine, losses

ROUNDING = 1e-11  # values that differ by less than this share count as equal
EFFORT = 300_000  # the work of a first attempt, in steps of one component through one period

K = dict(dens=2, its=60, its2=20, e0=2.0, e1=0.05, e2=0.5, width=4000, walk=60000, wmax=256)


class Problem:
    """What every search on one machine shares.

    A component with a shape of 1 or less fails no more often with age. Any action on it makes all
    three objectives no better, so it is left alone and only adds a constant.
    """

    def __init__(self, machine: Machine):
        self.machine, periods = machine, machine.periods
        self.wearing = (machine._parts["shape"] > 1) & (machine._parts["rate"] > 0)
        self.parts = machine._parts[self.wearing]
        self.grid = bounds.make_grid(self.parts, periods, K["dens"])
        self.start = bounds.start_positions(self.parts, self.grid)
        self.to_go = np.zeros((len(self.parts), periods + 1, len(self.grid.ages)))
        self.scratch = np.zeros(self.to_go.shape)

        self.status = np.full(periods, UNDECIDED if machine.downtime_cost else OPEN, np.int8)
        self.status[[t - 1 for t in machine.planned_shutdowns]] = OPEN
        self.status[[t - 1 for t in machine.forbidden_periods]] = CLOSED
        self.status[-1] = CLOSED  # an action at the very end gains nothing
        self.most = int((self.status == UNDECIDED).sum())
        self.all_open = np.minimum(self.status, OPEN)

        idle = np.zeros((len(machine._parts), periods), np.int8)
        self.constant = losses(machine, idle, ~self.wearing)

    def whole(self, codes: Codes) -> Codes:
        """Schedules of the wearing components, with the others added."""
        result = np.zeros((*codes.shape[:-2], len(self.wearing), self.machine.periods), np.int8)
        result[..., self.wearing, :] = codes
        return result


@dataclass(order=True)
class Region:
    """The patterns that agree with `status`, with a lower bound on their value."""

    bound: float
    status: Codes = field(compare=False)
    shares: Floats = field(compare=False)  # [component, period]: each column sums to 1
    level: float = field(compare=False)  # the sum of a period's prices


class Search:
    """The patterns with `fewest` to `most` paid shutdowns whose value is under `limit`.

    The caller may lower `limit` at any time. `floor` is a bound on every pattern not yet seen.
    """

    def __init__(self, problem: Problem, weights: Floats, fewest: int, most: int, clock: Clock):
        self.problem, self.fewest, self.most, self.clock = problem, fewest, most, clock
        self.weights = tuple(float(weight) for weight in weights)
        self.steps = bounds.step_values(problem.parts, weights, problem.grid)
        self.constant = float(weights @ problem.constant)
        self.charge = self.weights[0] * problem.machine.downtime_cost
        self.limit, self.floor, self.work = math.inf, 0.0, 0
        self.best: Codes | None = None  # if set, only patterns that improve on it are wanted
        shares = np.full((len(problem.parts), len(problem.status)), 1 / max(1, len(problem.parts)))
        free = self.charge == 0 and most == problem.most
        self.root = Region(0.0, problem.all_open if free else problem.status, shares, self.charge)
        self.regions = self.walked = 0
        self.rounds, self.patience = K["its"], K["walk"]

    def patterns(self, effort: float = math.inf) -> Iterator[tuple[Floats, Codes]]:
        """Yield batches of values and patterns, until none is left or effort or time runs out."""
        regions = [self.root]
        while regions:
            region = heapq.heappop(regions)
            self.regions += 1
            if region.bound > self.limit * (1 + ROUNDING):
                return
            others = regions[0].bound if regions else math.inf
            use = self.tune(region, others)
            undecided, left = region.status == UNDECIDED, math.inf
            if region.bound <= self.limit * (1 + ROUNDING):
                left = yield from self.walk(region)
            if left < math.inf:
                t = np.argmax(np.where(undecided, use * (1 - use), -1))
                for choice in (CLOSED, OPEN):
                    status = region.status.copy()
                    status[t] = choice
                    if self.counts(status):
                        bound = max(region.bound, left)
                        heapq.heappush(regions, replace(region, bound=bound, status=status))
            self.floor = regions[0].bound if regions else math.inf
            if self.work > effort or self.clock.expired():
                return

    def paid(self, status: Codes) -> int:
        """How many paid shutdowns are fixed."""
        return int(np.count_nonzero((status == OPEN) & (self.problem.status == UNDECIDED)))

    def counts(self, status: Codes) -> range:
        """How many of the undecided periods may become shutdowns."""
        paid, undecided = self.paid(status), int(np.count_nonzero(status == UNDECIDED))
        return range(max(0, self.fewest - paid), min(undecided, self.most - paid) + 1)

    def tune(self, region: Region, others: float) -> Floats:
        """Move each period's price towards the components that use it. Return each one's use."""
        problem, first = self.problem, region is self.root
        undecided, counts = region.status == UNDECIDED, self.counts(region.status)
        fixed = self.constant + self.charge * self.paid(region.status)
        shares, level, best = region.shares, region.level, -math.inf
        mean_use = np.zeros(len(undecided))
        rounds = self.rounds if first else K["its2"]
        for step in np.geomspace(K["e0"] if first else K["e2"], K["e1"], rounds):
            value, usage = bounds.plan_all(
                problem.grid, self.steps, region.status, shares * (level * undecided),
                problem.to_go[:1], problem.start,
            )  # fmt: skip
            self.work += len(shares) * len(undecided)
            count = counts[-1] if level > self.charge else counts[0]
            value += fixed + (self.charge - level) * count
            if value > best:
                best, region.shares, region.level = value, shares, level
                region.bound = max(region.bound, value)
                self.floor = min(others, region.bound)
            use = (usage * shares).sum(axis=0)
            mean_use += (use - mean_use) * 0.2
            if best > self.limit or not undecided.any() or self.clock.expired():
                break
            shares = shares * (1 + step * usage) / (1 + step * use)

            # If the number of shutdowns is out of range, charge more or less for them.
            wanted = use[undecided].sum()
            target = np.clip(wanted, counts[0], counts[-1]) if level == self.charge else count
            if wanted != target:
                moved = max(level, 1e-3 * abs(value) / len(undecided))
                moved *= ((wanted + 1) / (target + 1)) ** min(2.0, 2 * step)
                crossed = (moved - self.charge) * (level - self.charge) < 0
                level = self.charge if crossed and len(counts) > 1 else moved
        return mean_use

    def walk(self, region: Region) -> Generator[tuple[Floats, Codes], None, float]:
        """Yield the region's patterns. Return a bound on those not reached within the budget."""
        problem, status = self.problem, region.status
        parts, periods = problem.parts, len(status)
        undecided, counts = status == UNDECIDED, self.counts(status)
        prices = region.shares * (region.level * undecided)
        bounds.plan_all(problem.grid, self.steps, status, prices, problem.to_go, problem.start)
        fixed = self.constant + self.charge * self.paid(status)
        later = undecided.sum() - np.cumsum(undecided)
        width = int(np.clip(K["width"] // (len(parts) + 1), 2, K["wmax"]))

        age = parts["initial_age"]
        rows = np.column_stack([age, age ** parts["shape"], 0 * age, 0 * age])
        start = labels.Labels(rows, np.arange(len(parts) + 1)[None])
        stack = [(0, start, np.zeros(1, np.int64), status[None], np.array([region.bound]))]
        spent, dived = 0, False
        while stack:
            tired = spent > self.patience or self.clock.expired()
            if tired and dived and undecided.any():
                return min(bound[0] for *_, bound in stack)
            t, batch, members, patterns, bound = stack.pop()
            alive = np.flatnonzero(bound <= self.limits(patterns, t))
            if undecided[t]:
                patterns = np.repeat(patterns[alive], 2, axis=0)
                patterns[:, t] = np.tile([CLOSED, OPEN], len(alive))
                alive = np.repeat(alive, 2)
            else:
                patterns = patterns[alive]

            # What the shutdowns add: those made, and the least that the prices leave unpaid.
            made = np.count_nonzero((patterns == OPEN) & undecided, axis=1)
            fewest = np.maximum(0, counts[0] - made)
            most = np.minimum(later[t], counts[-1] - made)
            to_come = most if region.level > self.charge else fewest
            downtime = fixed + self.charge * made + (self.charge - region.level) * to_come
            possible = fewest <= most
            patterns, downtime, alive = patterns[possible], downtime[possible], alive[possible]

            limits = self.limits(patterns, t + 1)
            batch, bound = labels.expand(
                parts, self.weights, problem.grid, problem.to_go, t,
                batch, members[alive], patterns[:, t] == OPEN, limits - downtime,
            )  # fmt: skip
            bound += downtime
            spent += len(alive) * len(parts) + 300
            self.work += len(alive) * len(parts) + 300
            self.walked += len(alive)
            order = np.argsort(bound, kind="stable")
            order = order[bound[order] <= limits[order]]
            dived |= t + 1 == periods or not len(order)
            if t + 1 < periods:
                for n in reversed(range(0, len(order), width)):
                    chunk = order[n : n + width]
                    stack.append((t + 1, batch, chunk, patterns[chunk], bound[chunk]))
            elif len(order):
                yield bound[order], patterns[order]
        return math.inf

    def limits(self, patterns: Codes, decided: int) -> Floats:
        """The value that each partial pattern must stay under. A tie goes to the later shutdown."""
        if self.best is None or decided == 0:
            return np.full(len(patterns), self.limit * (1 + ROUNDING))
        change = patterns[:, :decided] - self.best[:decided]
        earlier = change[np.arange(len(change)), np.argmax(change != 0, axis=1)] > 0
        return self.limit * np.where(earlier, 1 - ROUNDING, 1 + ROUNDING)

    def minimise(self, effort: float = math.inf) -> Codes | None:
        """The best schedule found under `limit`, whose value becomes the new limit."""
        for values, patterns in self.patterns(effort):
            for value, pattern in zip(values.tolist(), patterns, strict=True):
                later = self.best is None or pattern.tobytes() < self.best.tobytes()
                if value <= self.limit * (1 + ROUNDING if later else 1 - ROUNDING):
                    self.limit, self.best = min(value, self.limit), pattern
        if self.best is None:
            return None
        return self.problem.whole(labels.best_plans(self.problem.parts, self.weights, self.best)[1])

    def optimum(self, effort: float = math.inf) -> Codes:
        """The best schedule found, when there is no limit to beat."""
        codes = self.minimise(effort)
        assert codes is not None  # the first dive always reaches the last period
        return codes

    def schedules(
        self, pattern: Codes, sides: Floats, limits: Floats, cap: int
    ) -> tuple[Floats, Callable[[Any], Codes], float]:
        """The efficient schedules on one pattern with ``sides @ objectives < limits``.

        The first side must be the search's weights. Returns their objectives, a function that
        gives the actions of chosen ones, and a bound on the value of any that `cap` left out.
        """
        problem = self.problem
        shared = problem.constant.copy()
        shared[0] += problem.machine.downtime_cost * max(
            self.fewest, min(self.most, self.paid(pattern))
        )
        offsets = sides @ shared
        plans, ranges, lost = options.list_options(
            problem.parts, self.weights, problem.grid, self.steps, problem.start, problem.scratch,
            pattern, limits[0] - offsets[0], cap,
        )  # fmt: skip
        sums, first, dropped = options.add_up(plans, ranges, sides, limits - offsets, 8 * cap)
        order = first + np.argsort(sums[first:, options.BOUND], kind="stable")
        self.work += len(plans) + len(sums)

        def actions(chosen: Any) -> Codes:
            shape = len(problem.parts), len(pattern)
            return problem.whole(options.trace(plans, sums, order[chosen], shape))

        return sums[order, :3] + shared, actions, min(lost, dropped) + offsets[0]

    @property
    def bound(self) -> float:
        """No pattern that has not been yielded is better than this."""
        return min(self.floor, self.limit)


def caps(problem: Problem, attempt: int) -> list[int]:
    """How many plans of a component to keep: few at first, and more with each attempt."""
    most = max(16, min(4096, 300_000 // (len(problem.parts) + 1)))  # bounds time and memory
    return sorted({min(most, 16 * 4**n) for n in range(attempt + 2)})
