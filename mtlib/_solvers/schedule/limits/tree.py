"""Branch and bound over sets of patterns, under limits and requirements.

The set with the lowest bound has its prices tuned, and is split in two. A set of one pattern is
settled by choosing among the plans that are nearly best at its prices, more at each attempt.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.limits import choice
from mtlib._solvers.schedule.limits.patterns import (
    Patterns,
    agreeing_with,
    evenly_spaced,
    halves,
    likeliest,
    narrowed,
    neighbours,
)
from mtlib._solvers.schedule.limits.prices import FIRST_STEP, Tuning, at_prices, tune
from mtlib._solvers.schedule.limits.selection import Effort, select
from mtlib._solvers.schedule.limits.terms import MEASURES, make_terms, split
from mtlib._solvers.schedule.search.bounds import UNDECIDED
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.jobs import WORK, overload
from mtlib.schedule.machine import Codes, Floats

# Effort is counted in rounds, plans and nodes, not in seconds, so that runs repeat.
# Prices are tuned in up to so many spells of so many rounds. Once a spell closes less than this
# share of the gap to the incumbent, splitting the node gains more.
ROUNDS, SPELLS, PROGRESS = 20, 10, 0.02
# HiGHS first gets a model that it solves in milliseconds, and four times more at each attempt.
FIRST_PLANS, FIRST_NODES = 100, 25
ATTEMPTS = 5  # the last has 25,600 plans, and a larger model would seldom be solved
STRETCH = 20.0  # with both limits and requirements: see `prices._move`
NEARLY = 0.999  # of the incumbent: a bound this close makes a rough answer
RISES = (0, 0.002, 0.01, 0.03, 0.1)  # in a requirement's price: the least that meets it is best


@dataclass(order=True)
class Node:
    """A set of patterns that waits its turn."""

    turn: float
    bound: float = field(compare=False)
    patterns: Patterns = field(compare=False)
    prices: Floats = field(compare=False)
    attempt: int = field(default=0, compare=False)  # those made so far on its one pattern


class LimitSearch:
    """Minimise ``objective @ losses`` with ``losses <= ceilings``, within the machine's limits.

    Some schedule that meets the requirements must be offered before `solve`.
    """

    def __init__(self, problem: Problem, objective: Floats, ceilings: Floats, clock: Clock):
        self.problem, self.clock = problem, clock
        self.terms = terms = make_terms(problem, objective, ceilings)
        self.value, self.incumbent = math.inf, problem.idle
        self.promising: list[tuple[Codes, Floats]] = []  # patterns to try, with their prices
        self.tried: set[bytes] = set()  # the patterns that have had a node of their own
        components, periods = len(problem.parts), len(problem.status)

        # A limit's price is paid by every job in its period, so it moves less than one job's own.
        # A requirement's is for the whole machine's loss, so it moves more.
        self.scales = np.ones((components + MEASURES) * periods + 3)
        _, crew, required = split(self.scales, periods)
        crew[:] = terms.binds / np.maximum(1, terms.room)
        required[:] = 10 * components * np.isfinite(ceilings)
        self.stretch = STRETCH if required.any() and terms.binds.any() else 0.0

        prices = np.zeros(len(self.scales))  # at first, equal shares of each shutdown
        split(prices, periods)[0][:] = terms.charges / max(1, components)
        status = problem.status if terms.charges.any() else problem.all_open
        self.everything = agreeing_with(status)
        # So many rounds take at most about a tenth of a second, and then the clock is read.
        self.rounds = int(np.clip(2e7 // (1 + problem.to_go.size), 1, 10))
        self.nodes = [Node(0.0, 0.0, self.everything, prices)]
        self.closed: list[Node] = []  # those that are done with, and may hold a tie
        self.current = math.inf  # a bound on the node that is being worked on
        self.unsettled = math.inf  # and on the patterns that had too many plans to settle

    @property
    def bound(self) -> float:
        """No schedule that keeps the rules is better than this."""
        return min(self.value, self.current, self.unsettled, *(node.bound for node in self.nodes))

    @property
    def cutoff(self) -> float:
        """An improvement is worth less than this."""
        return self.value * (1 - ROUNDING)

    @property
    def tie(self) -> float:
        """A tie is worth no more than this."""
        return self.value * (1 + ROUNDING)

    def offer(self, codes: Codes) -> bool:
        """Say whether a schedule keeps the rules, and keep it if it is the best that does."""
        losses = self.problem.losses(codes)
        if any(losses > self.terms.ceilings) or overload(self.problem.machine, codes):
            return False
        if (value := float(self.terms.objective @ losses)) < self.cutoff:
            self.value, self.incumbent = value, codes
        return True

    def solve(self, enough: float = 0.0) -> None:
        """Search until the best is proven or time runs out, or it is known whether `enough` is met.

        If it cannot be, the search goes on until it can say nearly how close a schedule comes.
        """
        while self.nodes and self.value > enough:
            node = heapq.heappop(self.nodes)
            self.current = node.bound
            if node.bound < self.cutoff:
                (self._settle if node.attempt else self._explore)(node)
            else:
                self._close(node)
            self.current = math.inf
            if self.clock.expired() or (enough and self.bound > max(enough, NEARLY * self.value)):
                return

    def among_ties(self, objective: Floats, clock: Clock) -> "LimitSearch":
        """A search for another objective, of the nodes in which a schedule may tie on this one."""
        again = LimitSearch(self.problem, objective, self.terms.ceilings, clock)
        if self.terms.charges.any():  # otherwise shutdowns were free, and any pattern may tie
            tied = [node for node in self.closed + self.nodes if node.bound <= self.tie]
            again.nodes = [Node(0.0, 0.0, node.patterns, node.prices) for node in tied]
        return again

    def _close(self, node: Node) -> None:
        if node.bound <= self.tie:
            self.closed.append(node)

    def _explore(self, node: Node) -> None:
        """Tune a node's prices and split it. Then try some patterns, to improve the incumbent."""
        if UNDECIDED not in node.patterns.status:
            self._try(node.patterns.status, node.prices, node.bound)
            return
        use, _ = self._tune(node)
        if node.bound >= self.cutoff:
            self._close(node)
            return
        still_a_set = UNDECIDED in node.patterns.status
        for half in halves(node.patterns, use) if still_a_set else [node.patterns]:
            heapq.heappush(self.nodes, Node(node.bound, node.bound, half, node.prices))
        self._guess(node, use)

    def _guess(self, node: Node, use: Floats) -> None:
        """Try even spacings once; then the node's likeliest pattern, and two near the incumbent."""
        if not self.tried:
            counts = round(use.sum()) + np.array([0, 1, -1, 2, -2])
            for count in counts[(counts >= 0) & (counts < len(use))]:
                if not self.tried or not self.clock.expired():
                    self._try(evenly_spaced(self.everything, count), node.prices, node.bound)
        if not self.clock.expired():
            self._try(likeliest(node.patterns, use), node.prices, node.bound)
        for _ in range(2):
            if self.promising and not self.clock.expired():
                self._try(*self.promising.pop(), self.bound)

    def _try(self, pattern: Codes, prices: Floats, bound: float) -> None:
        """Give a pattern a node of its own. If it holds a better schedule, note its neighbours."""
        if pattern.tobytes() in self.tried:
            return
        self.tried.add(pattern.tobytes())
        node, before = Node(bound, bound, agreeing_with(pattern), prices), self.value
        self._settle(node)
        if self.value < before and pattern.any():
            prices, periods, stops = node.prices.copy(), len(pattern), np.flatnonzero(pattern)
            for by_period in split(prices, periods)[1].T:  # so that a stop's price moves with it
                by_period[:] = np.interp(np.arange(periods), stops, by_period[stops])
            self.promising = [
                (near, prices) for near in neighbours(pattern, self.everything.status)
            ]

    def _tune(self, node: Node) -> tuple[Floats, float]:
        """Raise a node's bound until it stalls, and drop the patterns that its prices rule out.

        Returns each period's use, and the bound at the node's new prices.
        """
        periods = len(self.problem.status)
        node.prices = node.prices.copy()
        split(node.prices, periods)[0][:, node.patterns.status != UNDECIDED] = 0
        tuning = Tuning(node.prices, np.zeros(len(node.prices)), np.zeros(periods))
        bound, step = -math.inf, FIRST_STEP
        for _ in range(SPELLS):
            before = bound
            for _ in range(ROUNDS // self.rounds):
                bound, step = tune(
                    self.terms,
                    node.patterns,
                    tuning,
                    self.scales,
                    self.stretch,
                    bound,
                    step,
                    self.cutoff,
                    self.rounds,
                )
                self.clock.steps += self.rounds * len(node.prices)
                node.bound = max(node.bound, bound)
                if bound >= self.cutoff or self.clock.expired():
                    return tuning.use, bound
            if bound - before < PROGRESS * (self.cutoff - bound):
                break
        _, _, charges, _ = at_prices(self.terms, node.patterns.status, node.prices)
        node.patterns = narrowed(node.patterns, charges, self.tie - bound)
        return tuning.use, bound

    def _settle(self, node: Node) -> None:
        """Make one attempt to prove the best schedule on a pattern. If it fails, queue another."""
        _, bound = self._tune(node)
        if node.bound >= self.cutoff:
            self._close(node)
            return
        fitting = self._fit_in_turn(node)

        # HiGHS is slow, and this pattern may not be the best. So at first it is asked only if it
        # could close most of the whole gap, and then only for a rough answer.
        worthwhile = (self.value + self.bound) / 2
        if node.bound < self.cutoff and (node.attempt or node.bound <= worthwhile):
            self._choose(node, fitting, margin=self.value - bound)
        node.attempt += 1
        if node.bound >= self.cutoff:
            self._close(node)
        elif node.attempt == ATTEMPTS:
            self.unsettled = min(self.unsettled, node.bound)
            self._close(node)
        else:  # each failed attempt moves its turn halfway to the incumbent
            node.turn = self.value - (self.value - node.bound) / 2 ** (node.attempt - 1)
            heapq.heappush(self.nodes, node)

    def _fit_in_turn(self, node: Node) -> Codes:
        """Offer a quick schedule and return it. Requirements' prices rise until they are met."""
        prices = node.prices.copy()
        _, _, required = split(prices, len(node.patterns.status))
        for rise in RISES:
            required *= 1 + rise
            codes = choice.in_turn(self.terms, node.patterns.status, prices)
            if self.offer(self.problem.completed(codes)) or self.clock.expired():
                break
        return codes

    def _choose(self, node: Node, fitting: Codes, margin: float) -> None:
        """Let HiGHS choose among the `fitting` plans and those within `margin` of the best."""
        terms, pattern, growth = self.terms, node.patterns.status, 4**node.attempt
        most = FIRST_PLANS * growth
        found = choice.candidates(terms, pattern, node.prices, margin, most, self.clock)
        if found is None:
            return
        node.bound = max(node.bound, found.bound)
        if node.bound >= self.cutoff:
            return
        owners = np.append(found.owners, np.arange(len(fitting)))
        plans = np.vstack([found.codes, fitting])
        by_job = node.attempt > 0 and bool(terms.binds[:, WORK].any())
        effort = Effort(FIRST_NODES * growth, 0.0 if node.attempt else 1 - NEARLY, by_job)
        codes, bound = select(terms, pattern, owners, plans, self.value, effort, self.clock)
        if codes is not None:
            self.offer(self.problem.completed(codes))
        node.bound = max(node.bound, min(bound, found.beyond))
