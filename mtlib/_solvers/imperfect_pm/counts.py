"""The best interval for each count N, and the bound that says when N is large enough."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mtlib._solvers.imperfect_pm.spacing import best_spacing
from mtlib.errors import InfeasibleError
from mtlib.imperfect_pm import MAX_INTERVALS, Equipment, Plan, UnequalPlan, evaluate
from mtlib.lifetime import Floats

#: The counts at which unequal intervals are tried: every one at first, then steps of a twentieth.
_UNEQUAL_COUNTS = np.append(np.arange(1, 64), np.geomspace(64, 1024, 57).round().astype(int))
#: The most counts of each round of the search, for equal intervals and for unequal ones.
_EQUAL_ROUNDS = (64, 256, 1024, 4096, 16_384, MAX_INTERVALS)
_UNEQUAL_ROUNDS = (16, 32, 64, 128, 256, 512, 1024)
#: Beyond its last round, the bound takes the counts in this many blocks, up to this count.
_BLOCKS, _ENDLESS = 1000, 1e12
#: The intervals that are searched, in any unit, and the halvings that narrow them to every digit.
_SHORTEST, _LONGEST, _HALVINGS = 1e-100, 1e100, 62
#: Costs within the first share are equal, and a gap below the second is none. Both are rounding.
_TIE, _NO_GAP = 1e-12, 1e-9


class _Optima(NamedTuple):
    """The best mean interval at each count, and what it achieves; NaN if none is feasible."""

    interval: Floats
    cost_rate: Floats
    availability: Floats


def _last(holds: Callable[[Floats], ArrayLike], low: Floats, high: Floats) -> Floats:
    """Bisect in logs for the last h, going from `low` to `high`, at which a condition holds."""
    for _ in range(_HALVINGS):
        middle = np.sqrt(low) * np.sqrt(high)
        inside = holds(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


def _best_intervals(
    e: Equipment, n: NDArray[Any], wear: Floats, floor: float, replacement_cost: float
) -> _Optima:
    """The best mean interval h at each count n.

    For each interval of a cycle there are k h^β failures, where k is the rate times the `wear`, a
    fixed cost f and a PM time p. The cost rate (c k h^β + f) / (h + p) has one minimum, and the
    floor allows one range of h.
    """
    c = e.failure_cost
    p = (n - 1) / n * e.pm_time(n / 2)
    f = (replacement_cost + (n - 1) * e.pm_cost(n / 2)) / n + e.downtime_cost * p
    tiny, huge = np.full(n.size, _SHORTEST), np.full(n.size, _LONGEST)
    if e.repair_time > 0:
        floor += 1e-13  # so that rounding cannot take a plan below it

    with np.errstate(over="ignore", invalid="ignore"):
        k = e.rate * wear

        def per_time(amount: float, h: Floats) -> Floats:
            """An amount for each failure, as one for each unit of time."""
            return amount * k * h ** (e.shape - 1) if amount else np.zeros(n.size)

        def feasible(h: Floats) -> ArrayLike:
            return per_time(e.repair_time, h) + floor * p / h <= 1 - floor

        def cost_falls(h: Floats) -> ArrayLike:
            return per_time(c, h) * ((e.shape - 1) * h + e.shape * p) <= f

        def slack_grows(h: Floats) -> ArrayLike:
            return per_time(e.repair_time, h) * (e.shape - 1) * h <= floor * p

        # If the cheapest h is below the floor, go towards it from the h that has the most slack.
        cheapest, safest = _last(cost_falls, tiny, huge), _last(slack_grows, tiny, huge)
        h = np.where(feasible(cheapest), cheapest, _last(feasible, safest, cheapest))
        h = np.where(feasible(h), h, np.nan)
        cost_rate = (per_time(c, h) * h + f) / (h + p)
        return _Optima(h, cost_rate, (1 - per_time(e.repair_time, h)) * h / (h + p))


def _equal_wear(e: Equipment, most: int) -> Floats:
    """For each count up to `most`, the failures as a multiple of those if PM were perfect."""
    start = e.starting_ages(np.ones(most))
    with np.errstate(over="ignore", invalid="ignore"):
        return np.cumsum((start + 1) ** e.shape - start**e.shape) / np.arange(1, most + 1)


def _unequal_counts(most: int) -> NDArray[Any]:
    return _UNEQUAL_COUNTS[most >= _UNEQUAL_COUNTS]


def _unequal_wear(e: Equipment, counts: NDArray[Any]) -> Floats:
    return np.array([best_spacing(e, n).wear for n in counts])


def _bound_beyond(e: Equipment, count: ArrayLike, wear: ArrayLike, floor: float) -> float:
    """A cost rate that no cycle can beat if it has at least this `count` and `wear`.

    Given arrays, the bound holds for the cycles beyond every pair of them.

    Make the replacement free. A longer cycle then only adds wear, PM cost and PM time. More of its
    intervals end in a PM, which cannot help: shrink the intervals and their PMs by one factor, and
    only the failures change, which grow rarer. Its PMs are also longer. That time costs `stopped`
    for each unit, and the floor limits its share of the cycle.
    """
    costs = _best_intervals(e, np.atleast_1d(count), np.atleast_1d(wear), floor, 0).cost_rate
    if np.isnan(costs).all():
        return np.inf
    free = float(np.nanmin(costs))
    stopped = e.downtime_cost + e.pm_cost_step / e.pm_time_step if e.pm_time_step else np.inf
    return free if stopped >= free else floor * free + (1 - floor) * stopped


def _cheapest(costs: Floats) -> int:
    """The position of the first cost that is least, but for rounding."""
    return int(np.argmax(costs <= np.nanmin(costs) * (1 + _TIE)))


def _gap(bound: float, cost: float) -> float:
    return float(1 - bound / cost) if bound < cost * (1 - _NO_GAP) else 0.0


def table(e: Equipment, most: int, floor: float, unequal: bool) -> pd.DataFrame:
    """The rows of `mtlib.imperfect_pm.plans_by_count`."""
    counts = _unequal_counts(most) if unequal else np.arange(1, most + 1)
    wear = _unequal_wear(e, counts) if unequal else _equal_wear(e, most)
    best = _best_intervals(e, counts, wear, floor, e.replacement_cost)
    rows = pd.DataFrame({"intervals_per_cycle": counts, **best._asdict()})
    return rows.dropna().reset_index(drop=True)


def best_equal(e: Equipment, floor: float) -> Plan:
    """Try four times as many counts at each round, until the bound rules out all the rest."""
    for most in _EQUAL_ROUNDS:
        counts, wear = np.arange(1, most + 1), _equal_wear(e, most)
        intervals, costs, _ = _best_intervals(e, counts, wear, floor, e.replacement_cost)
        if np.isnan(costs).all():
            remedy = "frequent replacement reaches any level short of 1"
            if floor < 1:
                remedy = "with so little wear-out, only a vanishing interval would prevent enough"
            raise InfeasibleError(
                f"availability {floor:.15g} cannot be reached, because repairs take time; {remedy}"
            )
        best = _cheapest(costs)
        gap = _gap(_bound_beyond(e, most, wear[-1], floor), costs[best])
        if not gap:
            break
    score = evaluate(e, np.full(best + 1, intervals[best]))
    return Plan(float(intervals[best]), best + 1, score.cost_rate, score.availability, gap)


def best_unequal(e: Equipment, floor: float, equal_count: int) -> UnequalPlan:
    """Search as for equal intervals, with the wear of the best spacing. It is never dearer."""
    for most in _UNEQUAL_ROUNDS:
        counts = np.union1d(_unequal_counts(most), equal_count)
        wear = _unequal_wear(e, counts)
        intervals, costs, _ = _best_intervals(e, counts, wear, floor, e.replacement_cost)
        best = _cheapest(costs)
        if _bound_beyond(e, most, best_spacing(e, most).wear, floor) >= costs[best]:
            break
    lengths = intervals[best] * best_spacing(e, counts[best]).shares
    score = evaluate(e, lengths)
    return UnequalPlan(
        interval=float(intervals[best]),
        intervals_per_cycle=lengths.size,
        **score.as_dict(),
        gap=_gap(_unequal_bound(e, floor, most), score.cost_rate),
        intervals=tuple(lengths.tolist()),
    )


def _unequal_bound(e: Equipment, floor: float, most: int) -> float:
    """A cost rate that no cycle can beat, whatever its intervals.

    The wear is at least 1. A spacing that is proven best bounds the wear of longer cycles too, as
    long as none of their PMs takes back more than its last one. Eq. (2) falls and then rises, so
    only a cycle's last PM need be looked at. Counts above `most` are taken in blocks.
    """
    last = np.append(np.arange(1, most), np.geomspace(most, _ENDLESS, _BLOCKS).round())
    first = np.append(1, last[:-1] + 1)
    wear = np.ones(last.size)
    for n in _unequal_counts(most):
        spacing = best_spacing(e, n)
        if spacing.proven:
            weaker = e.age_reduction(last - 1) <= e.age_reduction(n - 1)
            wear[(first >= n) & weaker] = spacing.wear
    near = _best_intervals(e, first[:most], wear[:most], floor, e.replacement_cost).cost_rate
    return min(float(np.nanmin(near)), _bound_beyond(e, first[most:], wear[most:], floor))
