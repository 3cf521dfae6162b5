"""Sets of patterns, and the cheapest pattern in a set when each shutdown has a net charge.

A set says how many shutdowns there may have been before each period. Neighbouring periods stand in
for each other, so closing one barely moves a bound. Asking whether the third shutdown has come by
period 12 moves it much more.
"""

from typing import NamedTuple

import numpy as np

from mtlib._solvers.schedule.compiled import compiled, inner
from mtlib._solvers.schedule.search.bounds import CLOSED, OPEN, UNDECIDED
from mtlib._solvers.schedule.search.labels import Ints
from mtlib.schedule.machine import Codes, Floats

# A set is split on its total of shutdowns, unless its use puts that this near a whole number.
NEARLY_WHOLE = 0.05


class Patterns(NamedTuple):
    """Those that agree with `status`, and have ``fewest[t]`` to ``most[t]`` shutdowns before t."""

    status: Codes
    fewest: Ints
    most: Ints


def agreeing_with(status: Codes) -> Patterns:
    """Every pattern that agrees with a status."""
    fewest, most = (np.append(0, np.cumsum(stops)) for stops in (status == OPEN, status != CLOSED))
    return Patterns(status, fewest, most)


def halves(patterns: Patterns, use: Floats) -> list[Patterns]:
    """Split a set on its most fractional count, given each period's `use` from 0 to 1."""
    status, fewest, most = patterns
    so_far = np.clip(np.append(0, np.cumsum(use)), fewest, most)
    cuts = np.minimum(so_far.astype(int), most - 1)
    fractional = np.where(fewest < most, 0.5 - abs(so_far - cuts - 0.5), -1)
    t = len(status) if fractional[-1] > NEARLY_WHOLE else int(np.argmax(fractional))
    fewer, more = most.copy(), fewest.copy()
    fewer[t], more[t] = cuts[t], cuts[t] + 1
    both = Patterns(status, fewest, fewer), Patterns(status, more, most)
    return [narrowed(half, np.zeros(len(status)), 0.0) for half in both]


@inner
def cheapest(patterns: Patterns, charges: Floats, to_go: Floats, pattern: Codes) -> float:
    """Fill ``to_go[period, shutdowns so far]`` and the cheapest `pattern`. Return its charges."""
    status, fewest, most = patterns
    for count in range(fewest[-1], most[-1] + 1):
        to_go[len(status), count] = 0.0
    for t in range(len(status) - 1, -1, -1):
        for count in range(fewest[t], most[t] + 1):
            to_go[t, count] = min(_choices(patterns, charges, to_go, t, count))
    count = 0
    for t in range(len(status)):
        running, stopping = _choices(patterns, charges, to_go, t, count)
        pattern[t] = OPEN if stopping < running else CLOSED
        count += pattern[t]
    return to_go[0, 0]


@inner
def _choices(
    patterns: Patterns, charges: Floats, to_go: Floats, t: int, count: int
) -> tuple[float, float]:
    """The least charges from period `t` on, if the machine keeps running in it and if it stops."""
    status, fewest, most = patterns
    running = stopping = np.inf
    if status[t] != OPEN and fewest[t + 1] <= count <= most[t + 1]:
        running = to_go[t + 1, count]
    if status[t] != CLOSED and fewest[t + 1] <= count + 1 <= most[t + 1]:
        stopping = charges[t] + to_go[t + 1, count + 1]
    return running, stopping


def narrowed(patterns: Patterns, charges: Floats, margin: float) -> Patterns:
    """The least set that holds those patterns whose charges are within `margin` of the cheapest."""
    result = Patterns(*map(np.zeros_like, patterns))
    result.fewest[1:] = len(charges)
    rounding = 1e-12 * abs(charges).sum()  # the charges are added up in two different orders
    _narrow(patterns, charges, margin + rounding, result)
    return result


@compiled
def _narrow(patterns: Patterns, charges: Floats, margin: float, result: Patterns) -> None:
    """Widen `result` to hold each choice that lies on some pattern within the margin."""
    periods = len(charges)
    to_go = np.empty((periods + 1, periods + 1))
    limit = cheapest(patterns, charges, to_go, result.status) + margin
    so_far = np.full((periods + 1, periods + 1), np.inf)
    so_far[0, 0] = 0.0
    for t in range(periods):
        runs = stops = False
        for count in range(result.fewest[t], result.most[t] + 1):
            for stop, rest in enumerate(_choices(patterns, charges, to_go, t, count)):
                total, after = so_far[t, count] + rest, count + stop
                if total <= limit and total < np.inf:
                    runs, stops = runs or stop == CLOSED, stops or stop == OPEN
                    paid = so_far[t, count] + stop * charges[t]
                    so_far[t + 1, after] = min(so_far[t + 1, after], paid)
                    result.fewest[t + 1] = min(result.fewest[t + 1], after)
                    result.most[t + 1] = max(result.most[t + 1], after)
        if runs and stops:
            result.status[t] = UNDECIDED
        else:
            result.status[t] = OPEN if stops else CLOSED


def likeliest(patterns: Patterns, use: Floats) -> Codes:
    """The pattern of the set that is nearest to stopping in the middle of each unit of `use`."""
    so_far, periods = np.cumsum(use), len(use)
    counts = np.floor(so_far * round(so_far[-1]) / max(so_far[-1], 1e-9) + 0.5)
    # Reward those stops, and charge for any other: less if it is used more, but never nothing.
    charges = np.where(np.diff(counts, prepend=0) > 0, -1.0, 1.001 - use)
    pattern = np.empty(periods, np.int8)
    cheapest(patterns, charges, np.empty((periods + 1, periods + 1)), pattern)
    return pattern


def evenly_spaced(patterns: Patterns, count: int) -> Codes:
    """The pattern of the set that is nearest to cutting the horizon into equal parts."""
    use = np.zeros(len(patterns.status))
    use[np.rint(np.linspace(0, len(use), count + 2)[1:-1]).astype(int) - 1] = 1
    return likeliest(patterns, use)


def neighbours(pattern: Codes, status: Codes) -> list[Codes]:
    """The patterns with one shutdown, or all from one on, a period sooner or later."""
    stops, found = np.flatnonzero(pattern), []
    for moved in [stops >= stop for stop in stops] + [stops == stop for stop in stops[:-1]]:
        for shift in (-1, 1):
            stopped = np.isin(np.arange(len(pattern)), stops + shift * moved)
            found.append(np.where(status == UNDECIDED, stopped, status).astype(np.int8))
    return found
