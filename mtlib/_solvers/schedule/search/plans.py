"""With the shutdowns given, each component's best plan."""

from typing import Any

import numpy as np

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib._solvers.schedule.search.bounds import CLOSED
from mtlib._solvers.schedule.search.labels import (
    AGE,
    COLUMNS,
    LINK,
    NOISE,
    VALUE,
    Ints,
    advance,
    prune,
    with_room,
)
from mtlib._solvers.schedule.search.wear import Wear
from mtlib.schedule.machine import IDLE, Codes, Floats

FIRST_MARGIN = 1e-4  # a cutoff this far above a bound allows for the usual error of the grid


@compiled
def best_plans(
    wear: Wear, weights: Any, to_go: Floats, least: Floats, pattern: Codes, codes: Codes,
    first: int, most_labels: int, budget: int,
) -> tuple[int, float, float]:  # fmt: skip
    """Fill `codes` with the best actions of each component, from the `first` on.

    `least` and `to_go` are its bounds. They are nearly exact, so a close cutoff is tried first.
    Stops once `budget` labels are spent. Returns the next component, the value of the plans, and
    how far that can be above the best: zero, unless a period had over `most_labels`.
    """
    rows, total, excess = np.empty((256, COLUMNS)), 0.0, 0.0
    old, new = np.empty(2, np.int64), np.empty(2, np.int64)  # the edges of two periods' labels
    for i in range(first, len(codes)):
        if budget < 0:
            return i, total, excess
        margin, t, lost = FIRST_MARGIN, 0, 0.0
        while t < len(pattern):
            if t == 0:
                rows[0, AGE], rows[0, VALUE] = wear.parts[i].initial_age, 0.0
                new[0], new[1] = 0, 1
            old[0], old[1], new[0] = new[0], new[1], new[1]
            budget -= old[1] - old[0]
            rows = with_room(rows, old[1] + 2 * (old[1] - old[0]) + 1)
            advance(wear, weights, i, rows, old, new, pattern[t] != CLOSED)
            t += 1
            cutoff = least[i] * (1 + margin) if margin < 1 else np.inf
            if prune(wear, to_go, t, i, rows, new, cutoff) > cutoff:
                margin, t, lost = margin * 10, 0, 0.0  # too tight: start again
            elif new[1] - new[0] > most_labels:
                lost += _thin(rows, new, most_labels // 2)
        value = _choose(rows, new, codes[i])
        total += value
        excess += max(0.0, min(lost, value - least[i]))
    return len(codes), total, excess


@inner
def _thin(rows: Floats, edges: Ints, most: int) -> float:
    """Keep about `most` of one component's labels. Return the most that this can lose.

    A label is dropped for a younger one that is nearly as cheap.
    """
    step = (rows[edges[0], VALUE] - rows[edges[1] - 1, VALUE]) / most
    kept = edges[0]
    for row in range(edges[0] + 1, edges[1]):
        if rows[row, VALUE] < rows[kept, VALUE] - step:
            kept += 1
            for column in (AGE, VALUE, LINK):
                rows[kept, column] = rows[row, column]
    edges[1] = kept + 1
    return step


@inner
def _choose(rows: Floats, edges: Ints, plan: Codes) -> float:
    """Fill `plan` from the best label of the last period, and return its value.

    The oldest label is the cheapest. Of equals, take the fewest actions, and then the youngest,
    which acted latest.
    """
    value, chosen, fewest = rows[edges[1] - 1, VALUE], edges[0], len(plan) + 1
    for row in range(edges[0], edges[1]):
        if rows[row, VALUE] <= value * NOISE:
            actions = _trace_back(rows, row, plan)
            if actions < fewest:
                chosen, fewest = row, actions
    _trace_back(rows, chosen, plan)
    return value


@inner
def _trace_back(rows: Floats, row: int, plan: Codes) -> int:
    """Fill `plan` with the actions that led to a label of the last period. Return their number."""
    actions = 0
    for t in range(len(plan) - 1, -1, -1):
        row, plan[t] = divmod(int(rows[row, LINK]), 3)
        actions += plan[t] != IDLE
    return actions
