"""Branch and bound over sets of patterns, under limits and requirements.

The node with the lowest bound has its prices tuned, and is split in two. A node of one pattern is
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
from mtlib._solvers.schedule.limits.prices import (
    FIRST_STEP,
    at_prices,
    first_prices,
    start_tuning,
    tune,
)
from mtlib._solvers.schedule.limits.selection import select
from mtlib._solvers.schedule.limits.terms import make_terms, split
from mtlib._solvers.schedule.search.bounds import UNDECIDED
from mtlib._solvers.schedule.search.depth_first import ROUNDING
from mtlib._solvers.schedule.search.problem import Problem
from mtlib.schedule.jobs import WORK, overload
from mtlib.schedule.machine import Codes, Floats

# Effort is counted in rounds, plans and nodes, not in seconds, so that runs repeat.
# Prices are tuned in up to so many spells of so many rounds. Once a spell closes less than this
# share of the gap to the incumbent, splitting the node gains more.
ROUNDS, SPELLS, PROGRESS = 20, 10, 0.02
# The clock is read after half a spell, or after so many cells of the tables: a tenth of a second.
CELLS_PER_CALL = 2e7
# HiGHS first gets a model that it solves in milliseconds, and a larger one at each attempt.
FIRST_PLANS, FIRST_NODES, GROWTH = 100, 25, 4
ATTEMPTS = 5  # the last has 25,600 plans, and a larger model would seldom be solved
NEARLY = 0.999  # of the incumbent: a bound this close says well enough what can be reached
RISES = (0, 0.002, 0.01, 0.03, 0.1)  # in a requirement's price: the least that meets it is best
EXTRA_SHUTDOWNS = (0, 1, -1, 2, -2)  # the best count is seldom further from the bound's own
NEIGHBOURS_PER_NODE = 2  # so that trying patterns does not crowd out the branching


@dataclass(order=True)
class Node:
    """A set of patterns that waits to be searched. The lowest `priority` comes first."""

    priority: float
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
        self.everything = agreeing_with(problem.status if terms.charges.any() else problem.all_open)
        self.rounds = int(np.clip(CELLS_PER_CALL // (1 + problem.to_go.size), 1, ROUNDS // 2))
        self.nodes = [Node(0.0, 0.0, self.everything, first_prices(terms))]  # a heap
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
            if node.bound >= self.cutoff:
                self._close(node)
            elif node.attempt:
                self._settle(node)
            elif UNDECIDED in node.patterns.status:
                self._branch(node)
            else:
                self._try(node.patterns.status, node.prices, node.bound)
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

    def _branch(self, node: Node) -> None:
        """Tune a node's prices and split it. Then try some patterns, to improve the incumbent."""
        use, _ = self._tune(node)
        if node.bound >= self.cutoff:
            self._close(node)
            return
        still_a_set = UNDECIDED in node.patterns.status
        for half in halves(node.patterns, use) if still_a_set else [node.patterns]:
            heapq.heappush(self.nodes, Node(node.bound, node.bound, half, node.prices))
        self._guess(node, use)

    def _guess(self, node: Node, use: Floats) -> None:
        """Try even spacings once, then the likeliest pattern, then some near the incumbent."""
        if not self.tried:
            counts = round(use.sum()) + np.array(EXTRA_SHUTDOWNS)
            for count in counts[(counts >= 0) & (counts < len(use))]:
                if not self.tried or not self.clock.expired():
                    self._try(evenly_spaced(self.everything, count), node.prices, node.bound)
        if not self.clock.expired():
            self._try(likeliest(node.patterns, use), node.prices, node.bound)
        for _ in range(NEIGHBOURS_PER_NODE):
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
            spread = _spread_prices(node.prices, pattern)
            nearby = neighbours(pattern, self.everything.status)
            self.promising = [(neighbour, spread) for neighbour in nearby]

    def _tune(self, node: Node) -> tuple[Floats, float]:
        """Raise a node's bound until it stalls, and drop the patterns that its prices rule out.

        Returns each period's use, and the bound at the node's new prices.
        """
        terms, patterns = self.terms, node.patterns
        tuning = start_tuning(terms, patterns.status, node.prices)
        node.prices = tuning.prices
        bound, step = -math.inf, FIRST_STEP
        for _ in range(SPELLS):
            before = bound
            for _ in range(ROUNDS // self.rounds):
                bound, step = tune(terms, patterns, tuning, bound, step, self.cutoff, self.rounds)
                self.clock.steps += self.rounds * len(node.prices)
                node.bound = max(node.bound, bound)
                if bound >= self.cutoff or self.clock.expired():
                    return tuning.use, bound
            if bound - before < PROGRESS * (self.cutoff - bound):
                break
        charges = at_prices(terms, patterns.status, node.prices).charges
        node.patterns = narrowed(patterns, charges, self.tie - bound)
        return tuning.use, bound

    def _settle(self, node: Node) -> None:
        """Make one attempt to prove the best schedule on a pattern. If it fails, queue another."""
        _, bound = self._tune(node)
        if node.bound >= self.cutoff:
            self._close(node)
            return
        fitting = self._fit_in_turn(node)
        if node.bound < self.cutoff and self._is_worth_highs(node):
            self._choose(node, fitting, margin=self.value - bound)
        node.attempt += 1
        if node.bound >= self.cutoff:
            self._close(node)
        elif node.attempt == ATTEMPTS:
            self.unsettled = min(self.unsettled, node.bound)
            self._close(node)
        else:
            node.priority = self._postponed(node)
            heapq.heappush(self.nodes, node)

    def _is_worth_highs(self, node: Node) -> bool:
        """HiGHS is slow, so a first attempt uses it only on a pattern that could halve the gap."""
        return node.attempt > 0 or node.bound <= (self.value + self.bound) / 2

    def _postponed(self, node: Node) -> float:
        """A node's priority. Each further attempt that fails moves it halfway to the incumbent."""
        return self.value - (self.value - node.bound) / 2 ** (node.attempt - 1)

    def _fit_in_turn(self, node: Node) -> Codes:
        """Offer a quick schedule and return it. Requirements' prices rise until they are met."""
        prices = node.prices.copy()
        required = split(prices, len(node.patterns.status)).required
        for rise in RISES:
            required *= 1 + rise
            codes = choice.in_turn(self.terms, node.patterns.status, prices)
            if self.offer(self.problem.completed(codes)) or self.clock.expired():
                break
        return codes

    def _choose(self, node: Node, fitting: Codes, margin: float) -> None:
        """Let HiGHS choose among the `fitting` plans and those within `margin` of the best."""
        terms, pattern, growth = self.terms, node.patterns.status, GROWTH**node.attempt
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
        nodes = FIRST_NODES * growth
        codes, bound = select(
            terms, pattern, owners, plans, self.value, self.clock, nodes=nodes, by_job=by_job
        )
        if codes is not None:
            self.offer(self.problem.completed(codes))
        node.bound = max(node.bound, min(bound, found.beyond))


def _spread_prices(prices: Floats, pattern: Codes) -> Floats:
    """Give the periods near each shutdown the prices of its limits, so that it can be moved."""
    prices, periods, stops = prices.copy(), len(pattern), np.flatnonzero(pattern)
    for by_period in split(prices, periods).crew.T:
        by_period[:] = np.interp(np.arange(periods), stops, by_period[stops])
    return prices
