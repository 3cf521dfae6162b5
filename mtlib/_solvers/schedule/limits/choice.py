"""With the pattern given: a quick schedule, and the plans from which a better one may be made."""

import math
from typing import NamedTuple

import numpy as np

from mtlib._solvers.clock import Clock
from mtlib._solvers.schedule.compiled import compiled
from mtlib._solvers.schedule.limits import plans
from mtlib._solvers.schedule.limits.prices import at_prices
from mtlib._solvers.schedule.limits.terms import MEASURES, JobTerms, split
from mtlib._solvers.schedule.search.labels import Ints
from mtlib.schedule.machine import COST, RELIABILITY, Codes, Floats

MAX_LABELS = 1_000_000  # of one component, over all periods: 32 MB
# A component may list this many times its even share of the plans, since some have far more that
# are nearly best than others. However many components there are, each may list a few.
UNEVENNESS, FEWEST_PLANS = 4, 8
PASSES = (1.0, 0.0)  # the share of the limits' prices that is charged in each pass of `in_turn`


class Candidates(NamedTuple):
    """Plans to choose from."""

    owners: Ints  # the component of each
    codes: Codes  # [plan, period]
    bound: float  # on every schedule of the pattern
    beyond: float  # on every schedule of the pattern that needs some other plan


def in_turn(terms: JobTerms, pattern: Codes, prices: Floats) -> Codes:
    """A schedule within the limits, which may miss the requirements.

    Each component takes its best plan at the prices, in the room that the others have left. Each
    then chooses again with no prices, to take up any room that is spare.
    """
    own, crew, _ = split(prices, len(pattern))
    weights, room, _, _ = at_prices(terms, pattern, prices)
    codes = np.zeros(own.shape, np.int8)
    order = _most_at_stake_first(terms, weights)
    for share in PASSES:
        _plan_in_turn(terms, order, weights, own, share * crew, room, codes)
    return codes


def _most_at_stake_first(terms: JobTerms, weights: Floats) -> Ints:
    """The components, in the order of what their failures would be worth at the greatest age."""
    per_failure = weights[COST] * terms.wear.parts["failure_cost"] + weights[RELIABILITY]
    return np.argsort(-per_failure * terms.grid.failures[:, -1], kind="stable")


@compiled
def _plan_in_turn(
    terms: JobTerms, order: Ints, weights: Floats, own: Floats, crew: Floats, room: Floats,
    codes: Codes,
) -> None:  # fmt: skip
    tables = plans.make_tables(terms)
    for i in order:
        _take_room(terms, i, codes[i], -1.0, room)
        plans.bound_plans(terms, i, weights, own, crew, room, tables)
        plans.follow(terms.wear, i, weights, tables, codes[i])
        _take_room(terms, i, codes[i], 1.0, room)


@compiled
def _take_room(terms: JobTerms, i: int, plan: Codes, sign: float, room: Floats) -> None:
    for t in range(len(plan)):
        for measure in range(MEASURES):
            room[t, measure] -= sign * terms.sizes[i, plan[t], measure]


def candidates(
    terms: JobTerms, pattern: Codes, prices: Floats, margin: float, most: int, clock: Clock
) -> Candidates | None:
    """About `most` of the plans whose reduced cost is under `margin`, the least first.

    A schedule is worth at least the bound plus its plans' reduced costs. None means time ran out.
    """
    own, crew, _ = split(prices, len(pattern))
    weights, room, charges, bound = at_prices(terms, pattern, prices)
    bound += charges @ pattern
    width = min(max(FEWEST_PLANS, UNEVENNESS * most // len(own)), MAX_LABELS // len(pattern))
    tables = plans.make_tables(terms)
    listed, reduced_costs, nearest_left_out = [], [], math.inf
    for i in range(len(own)):
        if clock.expired():
            return None
        cutoff = plans.bound_plans(terms, i, weights, own, crew, room, tables) + margin
        codes, values, left_out = plans.cheapest_plans(
            terms.wear, i, weights, tables, cutoff, width
        )
        least = min([left_out, *values[:1]])
        bound += least
        nearest_left_out = min(nearest_left_out, left_out - least)
        listed.append(codes)
        reduced_costs.append(values - least)

    owners = np.repeat(np.arange(len(own)), list(map(len, listed)))
    reduced = np.concatenate(reduced_costs)
    order = np.argsort(reduced, kind="stable")
    kept, dropped = np.sort(order[: most + len(own)]), order[most + len(own) :]
    beyond = bound + min([nearest_left_out, *reduced[dropped[:1]]])
    return Candidates(owners[kept], np.concatenate(listed)[kept], bound, beyond)
