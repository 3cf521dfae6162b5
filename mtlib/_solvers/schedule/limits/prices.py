"""The bound that prices give on a set of patterns, and how the prices are tuned to raise it.

At any prices of zero or more, let each component take its cheapest plan, and the machine its
cheapest pattern. No schedule that keeps the rules is worth less than their total.

The prices are tuned by the volume algorithm (Barahona and Anbil, 2000). Each trial moves from the
best prices so far, in proportion to a running mean of how far each rule has been broken.
"""

from typing import NamedTuple

import numpy as np

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib._solvers.schedule.limits import plans
from mtlib._solvers.schedule.limits.patterns import Patterns, cheapest
from mtlib._solvers.schedule.limits.terms import MEASURES, JobTerms, split
from mtlib._solvers.schedule.search.bounds import CLOSED, UNDECIDED
from mtlib.schedule.machine import IDLE, Codes, Floats

# A trial aims to raise the bound by a *step's* share of the way to the incumbent's value.
FIRST_STEP = 0.03  # short, since a node starts from its parent's good prices
LONGER, SHORTER = 1.3, 0.92  # the step's factor when it was too short, and when it failed
LONGEST_STEP = 2.0  # a longer subgradient step need not converge
OVERSHOOT = 1e-3  # of that value: to aim just over it lets the bound reach it, and close the node
MAX_AIM = 0.05  # of that value, so that a poor incumbent does not throw the prices far off
NEWEST = 0.1  # the latest trial's weight in the running means, which so span about ten trials
# With both limits and requirements, a move of all the prices in proportion is made this much
# longer. A dearer requirement makes every job worth more, so the others have to rise with it.
STRETCH = 20.0
REQUIREMENT_SCALE = 10  # for each component: its price is for the whole machine, so it moves far


class Tuning(NamedTuple):
    """The state of the volume algorithm, which `tune` updates in place, and how prices move."""

    prices: Floats  # the best so far
    excess: Floats  # the running mean of how far each rule is broken
    use: Floats  # [period]: the running mean of the pattern
    scales: Floats  # each price moves in proportion to its entry
    stretch: float


class Priced(NamedTuple):
    """The problem, once its rules are replaced by their prices."""

    weights: Floats  # of the three losses
    room: Floats  # [period, measure]: none in a closed period
    charges: Floats  # [period]: a shutdown's value, less what it earns
    constant: float  # the rest of the bound


def first_prices(terms: JobTerms) -> Floats:
    """Equal shares of each shutdown's value, and no price on a limit or a requirement."""
    components, periods = len(terms.sizes), len(terms.room)
    prices = np.zeros((components + MEASURES) * periods + 3)
    split(prices, periods).own[:] = terms.charges / max(1, components)
    return prices


def start_tuning(terms: JobTerms, status: Codes, prices: Floats) -> Tuning:
    """Start from a copy of these prices. A job pays no share of a period that is decided."""
    periods, has_ceiling = len(status), np.isfinite(terms.ceilings)
    prices, scales = prices.copy(), np.ones(len(prices))
    split(prices, periods).own[:, status != UNDECIDED] = 0
    _, crew, required = split(scales, periods)
    crew[:] = _crew_scales(terms)
    required[:] = REQUIREMENT_SCALE * len(terms.sizes) * has_ceiling
    stretch = STRETCH if required.any() and terms.binds.any() else 0.0
    return Tuning(prices, np.zeros(len(prices)), np.zeros(periods), scales, stretch)


def _crew_scales(terms: JobTerms) -> Floats:
    """A limit's price is paid by every job in its period, so it moves less than one job's own."""
    return terms.binds / np.maximum(1, terms.room)


@compiled
def tune(
    terms: JobTerms, patterns: Patterns, tuning: Tuning,
    bound: float, step: float, cutoff: float, rounds: int,
) -> tuple[float, float]:  # fmt: skip
    """Try so many prices, or stop once the bound reaches `cutoff`. Return the bound and the step.

    A `bound` of −∞ starts afresh.
    """
    prices, mean_excess, use, _, _ = tuning
    periods = len(use)
    trial, excess = np.empty(len(prices)), np.empty(len(prices))
    pattern = np.empty(periods, np.int8)
    for _ in range(rounds):
        fresh = bound == -np.inf
        aim = 0.0 if fresh else step * min(cutoff - bound + OVERSHOOT * cutoff, MAX_AIM * cutoff)
        _move(tuning, aim, trial)
        value = _bound_at(terms, patterns, trial, excess, pattern)

        share = 1.0 if fresh else NEWEST
        slope = 0.0  # of the bound at the trial, in the direction of the move
        for n in range(len(prices)):
            slope += excess[n] * (trial[n] - prices[n])
            mean_excess[n] += share * (excess[n] - mean_excess[n])
        for t in range(periods):
            use[t] += share * (pattern[t] - use[t])
        if value > bound:
            bound = value
            if slope > 0:
                step = min(LONGEST_STEP, step * LONGER)
            for n in range(len(prices)):
                prices[n] = trial[n]
        else:
            step *= SHORTER
        if bound >= cutoff:
            break
    return bound, step


@inner
def _move(tuning: Tuning, aim: float, trial: Floats) -> None:
    """Fill `trial` with prices that would raise the bound by `aim`, if `excess` were its slope."""
    prices, excess, _, scales, stretch = tuning
    slope, along, size = 1e-9, 0.0, 1e-300  # just over zero, since they will be divisors
    for n in range(len(prices)):
        if scales[n] > 0 and (excess[n] > 0 or prices[n] > 0):
            slope += scales[n] * excess[n] ** 2
            along += prices[n] * excess[n]
            size += prices[n] ** 2 / scales[n]
    growth = stretch * along / size
    length = aim / (slope + growth * along)
    for n in range(len(prices)):
        trial[n] = max(0.0, prices[n] + length * (scales[n] * excess[n] + growth * prices[n]))


@compiled
def _bound_at(
    terms: JobTerms, patterns: Patterns, prices: Floats, excess: Floats, pattern: Codes
) -> float:
    """The bound at these prices. Fills the cheapest `pattern`, and each rule's `excess`."""
    periods, status = len(pattern), patterns.status
    own, crew, _ = split(prices, periods)
    over_own, over_crew, losses = split(excess, periods)
    weights, room, charges, total = at_prices(terms, status, prices)
    total += cheapest(patterns, charges, np.empty((periods + 1, periods + 1)), pattern)
    for t in range(periods):
        for measure in range(MEASURES):
            over_crew[t, measure] = -room[t, measure] * pattern[t]
    for loss in range(3):
        losses[loss] = terms.constant[loss]

    tables, plan = plans.make_tables(terms), np.empty(periods, np.int8)
    for i in range(len(own)):
        total += plans.bound_plans(terms, i, weights, own, crew, room, tables)
        plans.follow(terms.wear, i, weights, tables, plan)
        plans.add_losses(terms.wear, i, plan, losses)
        for t in range(periods):
            over_own[i, t] = (plan[t] != IDLE) - pattern[t] if status[t] == UNDECIDED else 0
            if plan[t] != IDLE:
                for measure in range(MEASURES):
                    over_crew[t, measure] += terms.sizes[i, plan[t], measure]
    for loss in range(3):
        losses[loss] = losses[loss] / terms.ceilings[loss] - 1
    return total


@compiled
def at_prices(terms: JobTerms, status: Codes, prices: Floats) -> Priced:
    """The problem at these prices, for the patterns that agree with a status."""
    periods = len(status)
    own, crew, required = split(prices, periods)
    weights, room, charges = np.empty(3), np.empty((periods, MEASURES)), np.empty(periods)
    constant = 0.0
    for loss in range(3):  # a requirement's price is for the whole of its ceiling
        weights[loss] = terms.objective[loss] + required[loss] / terms.ceilings[loss]
        constant += weights[loss] * terms.constant[loss] - required[loss]
    for t in range(periods):
        charges[t] = terms.charges[t]
        for measure in range(MEASURES):
            room[t, measure] = 0.0 if status[t] == CLOSED else terms.room[t, measure]
            charges[t] -= crew[t, measure] * room[t, measure]
        for i in range(len(own)):
            charges[t] -= own[i, t]
    return Priced(weights, room, charges, constant)
