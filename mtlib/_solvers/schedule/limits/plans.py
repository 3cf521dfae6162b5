"""One component's plans, when each of its jobs has a price.

`fees` is [action, period]: the prices that an action pays, or infinity if it does not fit. The
bounds in `to_go` are those of `search.bounds`.
"""

from typing import NamedTuple

import numpy as np

from mtlib._solvers.schedule.compiled import compiled, inlined, inner
from mtlib._solvers.schedule.limits.terms import MEASURES, JobTerms
from mtlib._solvers.schedule.search.bounds import plan_backwards, set_steps
from mtlib._solvers.schedule.search.dominance import ascending
from mtlib._solvers.schedule.search.wear import Wear, at_age, next_age, step, weighted
from mtlib.schedule.machine import IDLE, MAINTAIN, REPLACE, Codes, Floats

SLACK = 1e-10  # of a job, by which a load may pass its limit through rounding

# The columns of a label. LINK is 3 × the rank of its parent + the action taken.
AGE, VALUE, BOUND, LINK = range(4)


class Tables(NamedTuple):
    """What `bound_plans` works out for one component. It is overwritten for the next."""

    fees: Floats
    steps: Floats  # [action, cell]
    to_go: Floats  # [period, cell]


@compiled
def make_tables(terms: JobTerms) -> Tables:
    """Empty tables."""
    periods, cells = len(terms.room), len(terms.grid.ages)
    return Tables(np.zeros((3, periods)), np.zeros((3, cells)), np.zeros((periods + 1, cells)))


@inner
def bound_plans(
    terms: JobTerms,
    i: int,
    weights: Floats,
    own: Floats,
    crew: Floats,
    room: Floats,
    tables: Tables,
) -> float:
    """Fill the tables for component `i`, and return a bound on its plans that fit into `room`."""
    fees, steps, to_go = tables
    for action in (MAINTAIN, REPLACE):
        for t in range(len(room)):
            fee = own[i, t]
            for measure in range(MEASURES):
                size = terms.sizes[i, action, measure]
                fits = size * (1 - SLACK) <= room[t, measure] or size == 0
                fee += crew[t, measure] * size if fits else np.inf
            fees[action, t] = fee
    set_steps(terms.wear.parts[i], weights, terms.grid, i, steps)
    return plan_backwards(terms.grid, i, steps, fees[MAINTAIN], fees[REPLACE], to_go)


@inlined
def _act(
    wear: Wear, i: int, weights: Floats, tables: Tables, t: int, age: float, action: int
) -> tuple[float, float, float]:
    """One period: the next age, the period's value with its fee, and a bound on the rest."""
    value = tables.fees[action, t] + weighted(weights, step(wear, i, age, action))
    age = next_age(wear, i, age, action)
    return age, value, at_age(wear, i, age, tables.to_go[t + 1])


@inner
def follow(wear: Wear, i: int, weights: Floats, tables: Tables, plan: Codes) -> None:
    """Fill `plan` with what looks best at each step. It is the best, or very nearly."""
    age = wear.parts[i].initial_age
    for t in range(len(plan)):
        plan[t], least = IDLE, np.inf
        if min(tables.fees[MAINTAIN, t], tables.fees[REPLACE, t]) < np.inf:
            for action in range(3):
                _, value, rest = _act(wear, i, weights, tables, t, age, action)
                if value + rest < least:
                    plan[t], least = action, value + rest
        age = next_age(wear, i, age, plan[t])


@inner
def add_losses(wear: Wear, i: int, plan: Codes, losses: Floats) -> None:
    """Add a plan's three losses to `losses`."""
    age = wear.parts[i].initial_age
    for action in plan:
        for loss, amount in enumerate(step(wear, i, age, action)):
            losses[loss] += amount
        age = next_age(wear, i, age, action)


@compiled
def cheapest_plans(
    wear: Wear, i: int, weights: Floats, tables: Tables, cutoff: float, width: int
) -> tuple[Codes, Floats, float]:
    """Up to `width` plans worth less than `cutoff`, their values, and a bound on all the others.

    No plan is dropped for being dominated: a dearer one may use a period that has room.
    """
    periods = tables.fees.shape[1]
    labels, children = np.empty((periods + 1, width, 4)), np.empty((3 * width, 4))
    order = np.empty((2, 3 * width), np.int64)
    labels[0, 0, AGE], labels[0, 0, VALUE] = wear.parts[i].initial_age, 0.0
    kept, left_out = 1, cutoff
    for t in range(periods):
        count = np.int64(0)
        for link in range(3 * kept):
            parent, action = divmod(link, 3)
            if tables.fees[action, t] < np.inf:
                age, value, rest = _act(wear, i, weights, tables, t, labels[t, parent, AGE], action)
                value += labels[t, parent, VALUE]
                if value + rest < cutoff:
                    children[count, AGE], children[count, VALUE] = age, value
                    children[count, BOUND], children[count, LINK] = value + rest, link
                    count += 1
        ranked = order[ascending(children, np.int64(BOUND), count, order)]
        kept = min(int(count), width)
        if count > width:
            left_out = min(left_out, children[ranked[width], BOUND])
        for rank in range(kept):
            for column in range(4):
                labels[t + 1, rank, column] = children[ranked[rank], column]

    plans, values = np.empty((kept, periods), np.int8), np.empty(kept)
    for plan in range(kept):
        values[plan], rank = labels[periods, plan, VALUE], plan
        for t in range(periods, 0, -1):
            rank, plans[plan, t - 1] = divmod(int(labels[t, rank, LINK]), 3)
    return plans, values, left_out
