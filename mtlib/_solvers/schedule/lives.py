"""List the lives among which `programme.linear_model` chooses.

That model checks the searches, so nothing here shares their arithmetic, or that of `evaluate`.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mtlib.errors import InputError, whole_number
from mtlib.schedule.machine import COST, Floats, Machine

MAX_LIVES = 20_000_000  # merely to list more would take many minutes

Periods = tuple[int, ...]
Value = Callable[[int, Periods, int], Floats]  # of the life with these fields, by criterion


class Life(NamedTuple):
    """From one replacement to the next, or from period 0, or to the last period."""

    start: int
    maintained: Periods
    end: int


def useful_lives(
    machine: Machine, parts: list[Any], criteria: Floats, max_maintenances: int | None
) -> Iterator[tuple[tuple[int, Life], list[float]]]:
    """Each component's lives with their values, less those that one change improves outright.

    `criteria` has a row of weights on the three losses for each value.
    """
    last = machine.periods
    allowed = [t for t in range(1, last) if t not in machine.forbidden_periods]
    most = last if max_maintenances is None else whole_number("max_maintenances", max_maintenances)
    count = len(parts) * sum(math.comb(len(allowed) + 2, n + 2) for n in range(most + 1))
    if count > MAX_LIVES:
        raise InputError(f"the linear model would have {count:,} lives: lower max_maintenances")
    shutdown = criteria[:, COST] * machine.downtime_cost
    may_replace = not machine.has_limits  # otherwise there may be no room for a replacement
    for i, part in enumerate(parts):
        value = _value_of_lives(machine, part, criteria)
        for life, between in _every_life(allowed, last, most):
            own = value(*life)
            rivals = _rivals(value, life, between if may_replace else None, shutdown)
            if not any((rival <= own).all() and (rival < own).any() for rival in rivals):
                yield (i, life), own.tolist()


def _every_life(allowed: list[int], last: int, most: int) -> Iterator[tuple[Life, list[int]]]:
    """Each life with at most `most` maintenances, and the allowed periods inside it."""
    for start, end in combinations([0, *allowed, last], 2):
        between = [t for t in allowed if start < t < end]
        for size in range(min(most, len(between)) + 1):
            for maintained in combinations(between, size):
                yield Life(start, maintained, end), between


def _rivals(
    value: Value, life: Life, between: list[int] | None, shutdown: Floats
) -> Iterator[Floats]:
    """The values of a life with one maintenance left out, or with a replacement in `between`."""
    start, maintained, end = life
    for t in maintained:
        yield value(start, tuple(u for u in maintained if u != t), end)
    if between is None:
        return
    for t in (*maintained, *between):  # the likeliest first
        before, after = tuple(u for u in maintained if u < t), tuple(u for u in maintained if u > t)
        split = value(start, before, t) + value(t, after, end)
        yield split if t in maintained else split + shutdown


def _value_of_lives(machine: Machine, part: Any, criteria: Floats) -> Value:
    """A function that values a life of this component. Lives of one shape are valued once."""
    length = machine.period_length

    @cache
    def of_shape(age: float, maintained: Periods, periods: int, replaced: bool) -> Floats:
        loss = np.zeros(3)
        for t in range(1, periods + 1):
            failures = part.rate * ((age + length) ** part.shape - age**part.shape)
            m, r = t in maintained, replaced and t == periods  # the paper's two binaries
            price = part.maintenance_cost * m + part.replacement_cost * r
            time = part.maintenance_time * m + part.replacement_time * (r + failures)
            loss += part.failure_cost * failures + price, failures, math.log1p(time / length)
            age = (age + length) * (part.age_kept if m else 1)
        return criteria @ loss

    def value(start: int, maintained: Periods, end: int) -> Floats:
        age = 0.0 if start else part.initial_age
        since_start = tuple(t - start for t in maintained)
        return of_shape(age, since_start, end - start, end < machine.periods)

    return value
