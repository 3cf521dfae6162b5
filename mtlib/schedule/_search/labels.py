"""Exact forward steps. A label is one way for a component to reach a period: an age and a value.

With a shape above 1 a younger component is never worse off, so a label is kept only if it is
cheaper than every younger one. Labels are stored from young to old.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtlib.schedule._search.bounds import CLOSED
from mtlib.schedule._search.compiled import compiled, inlined, inner
from mtlib.schedule.machine.actions import IDLE, MAINTAIN, REPLACE, Codes
from mtlib.schedule.machine.objectives import Floats

Ints = NDArray[np.int64]

# The columns of a label. Its link is 3 × the row of its parent + the action taken.
AGE, VALUE, LINK, PROSPECT = range(4)
# The columns of the memo, after AGE: one period's failures, the age's cell on the grid and how far
# up the cell it lies, and one period's −ln availability for each action.
FAILURES, CELL, UP, UNAVAILABLE = range(1, 5)

NOISE = 1 + 1e-13  # sums that differ by less differ only in the order of their terms


class Wear(NamedTuple):
    """The components that wear out, with a memo of the ages met lately.

    Powers and logarithms would otherwise take most of the time, and the same few ages recur.
    """

    parts: NDArray[Any]
    ages: Floats  # those of the grid
    memo: Floats  # [component, slot, column]


def make_wear(parts: NDArray[Any], ages: Floats) -> Wear:
    """An empty memo, of at most 64 MB."""
    slots = 2 ** min(11, int(np.log2(1e6 / (len(parts) + 1))))
    return Wear(parts, ages, np.full((len(parts), slots, 8), -1.0))


@inner
def learn(part: Any, ages: Floats, age: float, entry: Floats) -> None:
    """Work out one entry of the memo (Eqs. 11 and 18)."""
    failures = part.rate * ((age + 1) ** part.shape - age**part.shape)
    entry[AGE], entry[FAILURES] = age, failures
    lost = part.replacement_time * failures
    entry[UNAVAILABLE + IDLE] = np.log1p(lost)
    entry[UNAVAILABLE + MAINTAIN] = np.log1p(lost + part.maintenance_time)
    entry[UNAVAILABLE + REPLACE] = np.log1p(lost + part.replacement_time)
    j, top = 0, len(ages) - 1
    while top - j > 1:
        middle = (j + top) // 2
        j, top = (middle, top) if ages[middle] <= age else (j, middle)
    power = max(1.0, part.shape - 1)
    low, high = ages[j] ** power, ages[j + 1] ** power
    entry[CELL], entry[UP] = j, min(1.0, (age**power - low) / (high - low))


@inlined
def recall(parts: NDArray[Any], ages: Floats, memo: Floats, i: int, age: float) -> int:
    """The slot of the memo that holds this age of component `i`."""
    slot = int(age * 40503) & (memo.shape[1] - 1)
    if memo[i, slot, AGE] != age:
        learn(parts[i], ages, age, memo[i, slot])
    return slot


@compiled
def with_room(rows: Floats, size: int) -> Floats:
    """The same rows, in an array of at least this size."""
    if len(rows) >= size:
        return rows
    larger = np.empty((2 * size, rows.shape[1]))
    for n in range(len(rows)):
        for column in range(rows.shape[1]):
            larger[n, column] = rows[n, column]
    return larger


@inner
def advance(
    wear: Wear, weights: Any, lowest: int, rows: Floats, old: Ints, new: Ints, may_act: bool
) -> None:
    """Take labels through one period, for the components from `lowest` up.

    The c-th component's labels are ``rows[old[c]:old[c + 1]]``. Their successors are written
    from row ``new[0]``, and `new` is filled in to match.
    """
    parts, ages, memo = wear
    end = new[0]
    for c in range(len(old) - 1):
        i, first, last = lowest + c, old[c], old[c + 1]
        part = parts[i]
        per_failure = weights[0] * part.failure_cost + weights[1]

        cheapest = np.inf
        if may_act:  # one label for replacement: of equals, the one that has waited longest
            for n in range(first, last):
                slot = recall(parts, ages, memo, i, rows[n, AGE])
                value = rows[n, VALUE] + per_failure * memo[i, slot, FAILURES]
                value += weights[0] * part.replacement_cost
                value += weights[2] * memo[i, slot, UNAVAILABLE + REPLACE]
                if value <= cheapest * NOISE:
                    rows[end, AGE], rows[end, VALUE], rows[end, LINK] = 0.0, value, 3 * n + REPLACE
                    cheapest = value
            end += 1

        # Merge the idle and the maintained by age, keeping what beats everything younger.
        idle, maintained = first, first if may_act else last
        while idle < last:
            n, action, age, price = idle, IDLE, rows[idle, AGE] + 1, 0.0
            if maintained < last and part.keep * (rows[maintained, AGE] + 1) < age:
                n, action, price = maintained, MAINTAIN, part.maintenance_cost
                age, maintained = part.keep * (rows[n, AGE] + 1), maintained + 1
            else:
                idle += 1
            slot = recall(parts, ages, memo, i, rows[n, AGE])
            value = rows[n, VALUE] + per_failure * memo[i, slot, FAILURES] + weights[0] * price
            value += weights[2] * memo[i, slot, UNAVAILABLE + action]
            if value < cheapest or (value == cheapest and action == IDLE):
                rows[end, AGE], rows[end, VALUE], rows[end, LINK] = age, value, 3 * n + action
                cheapest, end = value, end + 1
        new[c + 1] = end


@inner
def prune(
    wear: Wear, to_go: Floats, t: int, lowest: int, rows: Floats, edges: Ints, limit: float
) -> float:
    """Bound the total that the labels lead to, and drop those that cannot stay under `limit`."""
    parts, ages, memo = wear
    total = 0.0
    for c in range(len(edges) - 1):
        i, least = lowest + c, np.inf
        for n in range(edges[c], edges[c + 1]):
            slot = recall(parts, ages, memo, i, rows[n, AGE])
            j, up = int(memo[i, slot, CELL]), memo[i, slot, UP]
            rows[n, PROSPECT] = rows[n, VALUE] + (1 - up) * to_go[i, t, j] + up * to_go[i, t, j + 1]
            least = min(least, rows[n, PROSPECT])
        for n in range(edges[c], edges[c + 1]):
            rows[n, PROSPECT] -= least
        total += least
    if total <= limit:
        first = end = edges[0]
        for c in range(len(edges) - 1):
            for n in range(first, edges[c + 1]):
                if rows[n, PROSPECT] <= limit - total:
                    rows[end, AGE], rows[end, VALUE] = rows[n, AGE], rows[n, VALUE]
                    rows[end, LINK] = rows[n, LINK]
                    end += 1
            first, edges[c + 1] = edges[c + 1], end
    return total


@inner
def thin(rows: Floats, edges: Ints, most: int) -> float:
    """Keep about `most` of one component's labels. Return the most that this can lose.

    A label is dropped for a younger one that is nearly as cheap.
    """
    step = (rows[edges[0], VALUE] - rows[edges[1] - 1, VALUE]) / most
    kept = edges[0]
    for n in range(edges[0] + 1, edges[1]):
        if rows[n, VALUE] < rows[kept, VALUE] - step:
            kept += 1
            for column in (AGE, VALUE, LINK):
                rows[kept, column] = rows[n, column]
    edges[1] = kept + 1
    return step


@compiled
def best_plans(
    wear: Wear, weights: Any, to_go: Floats, least: Floats, status: Codes, codes: Codes,
    first: int, most_labels: int, budget: int,
) -> tuple[int, float, float]:  # fmt: skip
    """Fill `codes` with each component's best actions on given shutdowns, from the `first` on.

    `least` and `to_go` are its bounds. They are nearly exact, so a limit just above is tried first.
    Stops once `budget` labels are spent. Returns the next component, the value of the plans, and
    how far that can be above the best: zero, unless a period had over `most_labels`.
    """
    rows, total, excess = np.empty((256, 4)), 0.0, 0.0
    old, new = np.empty(2, np.int64), np.empty(2, np.int64)
    for i in range(first, len(codes)):
        if budget < 0:
            return i, total, excess
        margin, t, lost = 1e-4, 0, 0.0
        while t < len(status):
            if t == 0:
                rows[0, AGE], rows[0, VALUE], new[0], new[1] = wear.parts[i].initial_age, 0.0, 0, 1
            old[0], old[1], new[0] = new[0], new[1], new[1]
            budget -= old[1] - old[0]
            rows = with_room(rows, old[1] + 2 * (old[1] - old[0]) + 1)
            advance(wear, weights, i, rows, old, new, status[t] != CLOSED)
            t, limit = t + 1, least[i] * (1 + margin) if margin < 1 else np.inf
            if prune(wear, to_go, t, i, rows, new, limit) > limit:
                margin, t, lost = margin * 10, 0, 0.0
            elif new[1] - new[0] > most_labels:
                lost += thin(rows, new, most_labels // 2)
        # The oldest label is the cheapest. Of equals, take the fewest actions, and the latest.
        value, chosen, fewest = rows[new[1] - 1, VALUE], 0, len(status) + 1
        for n in range(new[0], new[1]):
            if rows[n, VALUE] <= value * NOISE:
                actions = trace_back(rows, n, codes[i])
                if actions < fewest:
                    chosen, fewest = n, actions
        trace_back(rows, chosen, codes[i])
        total, excess = total + value, excess + max(0.0, min(lost, value - least[i]))
    return len(codes), total, excess


@inner
def trace_back(rows: Floats, row: int, plan: Codes) -> int:
    """Fill `plan` with the actions that led to a label of the last period. Return their number."""
    actions = 0
    for t in range(len(plan) - 1, -1, -1):
        row, plan[t] = divmod(int(rows[row, LINK]), 3)
        actions += plan[t] != IDLE
    return actions
